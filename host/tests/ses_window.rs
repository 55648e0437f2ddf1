//! Pruning by clicking, and federations in the window.

#![cfg(feature = "gui")]

mod common;
#[path = "common/window.rs"]
mod window;

use common::{Sandbox, experiment};
use egui::{Key, Modifiers};
use serde_json::json;
use sosim::fom::ObjectModel;
use window::Window;

/// What is saved goes beside the file that is open.
fn on_a_copy(name: &str) -> Window {
    let sandbox = Sandbox::new();
    let file = sandbox.path(&sandbox.write(name, std::fs::read(experiment(name)).unwrap()));
    Window::with(sandbox, &[], Some(file))
}

fn populations(window: &Window) -> String {
    window.shared().experiment().agents.iter().map(|entry| entry.name()).collect::<Vec<_>>().join(" ")
}

#[test]
fn clicks_prune_the_warship_and_its_fom_is_saved() {
    let mut window = on_a_copy("warship.ses.json");
    window.wait_for("8 prunings");
    for (alternative, left) in
        [("Target1", "4 prunings"), ("Sensor2", "2 prunings"), ("Weapon2", "1 pruning")]
    {
        window.click(alternative);
        window.wait_for(left);
    }
    assert_eq!(populations(&window), "Target1 Maneuver Sensor2 CFCS Weapon2");
    assert!(window.shows("An object, from Maneuver to Target1, Sensor2, CFCS, Weapon2"));
    assert_eq!(window.unnamed(), []);

    window.keys(Modifiers::COMMAND, Key::Z);
    window.wait_for("2 prunings");
    window.click("Weapon1");
    window.click("Save FOM as FED");
    window.save_as("ship.fed");
    window.wait_for("Saved");
    assert!(window.shows("HLA 1.3 has no place for these"));
    assert_eq!(ObjectModel::open(&window.sandbox.path("ship.fed")).unwrap().classes.len(), 6);
    window.click("Clear picks");
    assert_eq!(window.shared().experiment().frame.kind, "prunings");
}

#[test]
fn errors_and_warnings_are_shown_and_an_invalid_pruning_cannot_be_run() {
    let ways = json!([{ "name": "Deaf", "use": "rabbit" }, { "name": "Radar", "use": "warship-sensor" }]);
    let parts =
        json!([{ "name": "Hull", "use": "warship-maneuver" }, { "name": "Other", "specialisation": ways }]);
    let sandbox = Sandbox::new();
    let family = json!({ "until": 5, "system": { "name": "All", "aspect": parts } });
    let file = sandbox.path(&sandbox.write("a.ses.json", family.to_string()));
    let mut window = Window::with(sandbox, &[], Some(file));
    window.click("Deaf");
    assert!(window.shows("no federation of Hull, Deaf") && window.shared().study().is_none());
    window.click("Radar");
    assert!(window.shows("Warning: Radar publishes Track"));
    window.run();
    assert_eq!(window.results().counts().unwrap().ok, 1);
}

#[test]
fn an_ordinary_experiment_shows_what_its_populations_share() {
    let mut window = on_a_copy("bmds.json");
    window.click("Federation");
    assert!(window.shows("An interaction, from satellite to command") && !window.shows("Warning:"));
    window.click("Save FOM as XML");
    window.save_as("raid.xml");
    window.wait_for("Saved");
    assert_eq!(ObjectModel::open(&window.sandbox.path("raid.xml")).unwrap().classes.len(), 10);
}
