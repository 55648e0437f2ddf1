//! The emergence tab.

#![cfg(feature = "gui")]

mod common;
#[path = "common/window.rs"]
mod window;

use serde_json::json;
use window::Window;

#[test]
fn an_episode_is_told_marked_visited_and_saved() {
    let setup = json!({
        "until": 120,
        "world": { "width": 30, "height": 30 },
        "frame": { "use": "lattice", "vary": { "tractor.start": [50, 80] } },
        "agents": [{ "use": "grass", "params": { "grown": 1 } }, { "use": "tractor" }],
    });
    let mut window = Window::on(&setup, &[]);
    window.run();
    window.click("Plot");
    window.click("Episode at 50");
    assert_eq!(window.shared().time().units(), 50.0);

    window.click("Emergence");
    assert!(window.shows("Episode at time 50, attributed to tractor."), "{:#?}", window.texts());
    assert_eq!(window.unnamed(), []);
    window.click("Causes");
    assert!(window.shows("\"covered\" from tractor to grass"));
    window.click("Interactions");
    let contacts = window.results().interactions(0).unwrap();
    let (effective, regular) =
        contacts.iter().fold((0, 0), |sum, it| (sum.0 + it.effective, sum.1 + it.regular));
    assert!(window.shows(&format!("{effective} / {regular}")));

    window.click("Save report");
    window.save_as("field.html");
    assert!(window.sandbox.read("field.html").contains("Episode at time 80"));

    window.click("Over time");
    window.click("Design point");
    window.click("Point 1: tractor.start = 80");
    window.click("Show the world at time 80");
    assert_eq!((window.shared().run(), window.shared().time().units()), (Some(1), 80.0));
    assert_eq!(window.shared().scene().unwrap().time.units(), 80.0);
}

#[test]
fn a_csv_file_is_analysed_by_the_columns_that_are_chosen() {
    let mut window = Window::on(&json!({ "until": 1, "agents": [{ "use": "grass" }] }), &[]);
    let row = |day: u32| format!("{day},1,{}\n{day},2,4\n", if day < 22 { 3 } else { 9 });
    window.sandbox.write("ponds.csv", format!("day,pond,depth\n{}", (0..40).map(row).collect::<String>()));
    window.click("Emergence");
    window.click("Analyse a CSV file");
    window.pick_file("ponds.csv");
    window.wait_for("found no header row with a column called time");
    window.choose("Time column", "day");
    window.wait_for("time 0 comes twice");
    window.choose("Run column 1", "pond");
    window.wait_for("Run 1: At time 22 depth steps from 3 to 9");
    assert_eq!(window.unnamed(), []);
    window.click("Close the file");
    assert!(window.shows("There are no runs to analyse."));
}

#[test]
fn one_button_explains_and_shows_both_worlds() {
    let world = json!({ "width": 6, "height": 6 });
    let setup = json!({ "until": 12, "world": world, "simulator": { "use": "dtss" }, "agents": [{ "use": "giver", "count": 50 }] });
    let mut window = Window::on(&setup, &[]);
    window.click("Explain");
    window.wait_for("The givers become unequal in wealth");
    assert_eq!((&*window.shared().experiment().frame.kind, window.unnamed()), ("multi-run", vec![]));
    window.click("Save report");
    window.save_as("givers.html");
    assert!(window.sandbox.read("givers.html").contains("What emerges"));

    window.click("Watch: With \"giver senses giver\" cut");
    let job = window.results().run(window.shared().run().unwrap()).unwrap().job;
    assert_eq!((&job.values[0], job.replication), (&json!(["giver senses giver"]), 0));
}

#[test]
fn a_transition_is_marked_on_the_sweep_and_a_cycle_is_told() {
    let vary = json!({ "forest.density": { "from": 0.2, "to": 1, "step": 0.05 } });
    let (world, frame) = (
        json!({ "width": 30, "height": 30, "wrap": false }),
        json!({ "use": "lattice", "replications": 3, "vary": vary }),
    );
    let mut window = Window::on(
        &json!({ "until": 200, "sample_every": 100, "world": world, "frame": frame, "agents": [{ "use": "forest" }] }),
        &[],
    );
    window.run();
    window.click("Sweep");
    window.wait_for("forest.burnt changes in kind at forest.density = 0.");
    window.wait_for("Transition at 0.");

    let mut window = Window::open(common::experiment("lotka-volterra.json"));
    window.run();
    window.click("Emergence");
    window.wait_for("cycles with a period of");
}
