//! Layers, networks, globals, changes and data: their forms, and how they are drawn.

use crate::common::{column, experiment, rows};
use crate::window::Window;
use serde_json::{Value, json};

fn givers() -> Value {
    json!({ "until": 4, "world": { "width": 3, "height": 2 }, "agents": [{ "use": "giver", "count": 6 }] })
}

#[test]
fn a_layer_is_added_drawn_with_its_scale_and_removed() {
    let mut window = Window::on(&givers(), &[]);
    window.click("Edit layers");
    window.fill("Name of the new layer", "soil");
    window.fill("soil.formula", "x + 3 * y");
    window.fill("soil.decay", "0.5");
    assert_eq!(window.json()["layers"], json!({ "soil": { "formula": "x + 3 * y", "decay": 0.5 } }));
    window.assert_shows("soil from 0 to 5");
    window.run();
    window.click("Go to the start");
    window.click("Forward one sample");
    assert_eq!(window.shared().scene().unwrap().layers[0].values, [0.0, 0.5, 1.0, 1.5, 2.0, 2.5]);
    window.click("Draw soil");
    window.fill("soil.formula", "x +");
    window.assert_shows("at character 4");
    assert_eq!(window.unnamed(), []);
    window.click("Remove the layer soil");
    assert!(window.json().get("layers").is_none());
}

#[test]
fn a_network_that_a_kind_declares_is_laid_out_and_can_be_edited() {
    let mut window = Window::on(&json!({ "until": 2, "agents": [{ "use": "host", "count": 25 }] }), &[]);
    window.click("Edit networks");
    window.click("Edit contacts");
    window.choose("contacts.generate", "lattice");
    window.fill("contacts.degree", "4");
    window.assert_shows("40 links");
    assert_eq!(window.unnamed(), []);
    // Linked agents are drawn much nearer to each other than others are.
    let scene = window.shared().scene().unwrap();
    let places = Vec::from_iter(scene.sprites.iter().map(|it| it.look.position));
    let any: f64 = places.iter().flat_map(|&a| places.iter().map(move |&b| (a - b).length())).sum();
    let linked: f64 = scene.networks[0].lines.iter().map(|&[a, b]| (a - b).length()).sum();
    assert!(places.len() == 25 && linked / 40.0 < 0.5 * any / 600.0, "{linked} and {any}");
}

#[test]
fn a_global_and_a_change_to_it_are_made_in_the_forms() {
    let mut window = Window::on(&givers(), &[]);
    window.click("Edit globals");
    window.fill("Name of the new global", "tax");
    window.fill("globals.tax", "2");
    window.assert_shows("tax = 2");
    window.click("Edit changes");
    window.click("Add a change");
    window.choose("Add a value to change 0", "globals.tax");
    window.fill("changes.0.globals.tax", "7");
    window.fill("changes.0.at", "3");
    assert_eq!(window.unnamed(), []);
    window.run();
    assert_eq!(column(&window.results(), 0, "globals.tax"), [2.0, 2.0, 2.0, 7.0, 7.0]);
    window.click("Remove the global tax");
    assert_eq!(window.json()["changes"][0]["set"], json!({}));
}

#[test]
fn a_population_comes_from_a_file_and_is_recorded() {
    let mut window = Window::on(&json!({ "until": 1, "agents": [{ "use": "giver" }] }), &[]);
    window.sandbox.write("people.csv", "id,wealth\nann,5\nbob,9\n");
    window.click("Edit giver");
    window.click("Data in and out");
    window.fill("giver.from", "people.csv");
    window.click("Record giver in the table agents");
    window.fill("giver.record.attributes", "wealth");
    window.assert_shows("2 agents drawn");
    window.run();
    let agents = rows(&window.sandbox.export(&window.results(), "agents"));
    assert_eq!([&agents[1]["agent"], &agents[1]["wealth"]], ["bob", "9"]);
}

#[test]
fn playback_goes_through_the_changes_of_a_run_both_ways() {
    let mut window = Window::open(experiment("virus-lockdown.json"));
    window.run();
    let infected = column(&window.results(), 0, "host.infected");
    for time in [60, 20] {
        window.shared_mut().set_time(sosim_api::Time::from_units(time as f64).unwrap());
        window.settle();
        let scene = window.shared().scene().unwrap();
        let red = scene.sprites.iter().filter(|it| it.look.color == 0xe8_4a_3c).count();
        assert_eq!(red as f64, infected[time]);
    }
}
