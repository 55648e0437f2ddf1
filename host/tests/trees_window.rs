//! The tab of trees and topics.

#![cfg(feature = "gui")]

mod common;
#[path = "common/window.rs"]
mod window;

use serde_json::json;
use sosim_api::Time;
use window::Window;

fn go_to(window: &mut Window, time: f64) {
    window.shared_mut().set_time(Time::from_units(time).unwrap());
    window.wait_for(&format!("Who hears whom at time {time}"));
    window.settle();
}

#[track_caller]
fn assert_shows(window: &Window, texts: &[&str]) {
    for text in texts {
        assert!(window.shows(text), "no {text:?} in {:#?}", window.texts());
    }
}

#[test]
fn the_tree_and_the_graph_follow_the_playback() {
    let mut window = Window::open(common::experiment("firefighter.json"));
    window.click("Entities");
    window.click("firefighter#0");
    go_to(&mut window, 130.9);
    assert_shows(&window, &["Close to Fire?: FAILURE", "Motion: RUNNING", "Extinguish: IDLE"]);
    assert_shows(
        &window,
        &["firefighter#0 hears fire#0 on posChange", "extinguisher#0 hears firefighter#0 on entityCreate"],
    );
    assert!(!window.shows("fire#0 hears extinguisher#0 on detonate"));
    assert_eq!(window.unnamed(), []);

    window.click("Forward one sample");
    assert_shows(
        &window,
        &["Close to Fire?: SUCCESS", "Motion: HALTED", "Extinguish: RUNNING", "distance = 189.77"],
    );
    window.click("extinguisher#0");
    go_to(&mut window, 134.5);
    assert_shows(
        &window,
        &["The tree of extinguisher#0", "Is Launched?: SUCCESS", "fire#0 hears extinguisher#0 on detonate"],
    );
    go_to(&mut window, 134.7);
    assert_shows(&window, &["The selected agent is not alive", "No agent hears another"]);
    window.click("firefighter#0");
    assert_shows(&window, &["Fire is Out?: SUCCESS"]);
}

#[test]
fn a_node_shows_its_scripts() {
    let params = json!({
        "tree": common::experiment("trees/courier.xml"), "x": 10, "y": 10, "speed": 8, "rough": 0,
        "charge": 100, "reserve": 40, "delivered": 0, "stranded": 0,
    });
    let agents = json!([{ "use": "entity", "name": "courier", "params": params }]);
    let mut window = Window::on(&json!({ "until": 3, "agents": agents }), &[]);
    window.click("Entities");
    window.click("courier#0");
    go_to(&mut window, 1.0);
    assert_shows(
        &window,
        &["Change the battery: SKIPPED", "_skipIf: charge >= reserve", "_onHalted: stranded += 1"],
    );
}

#[test]
fn a_crowd_is_one_vertex_until_an_agent_of_it_is_selected() {
    let beacons = json!({ "use": "beacon", "count": 20, "params": { "reach": 99, "moves": false } });
    let mut window = Window::on(&json!({ "until": 3, "agents": [beacons] }), &["trees"]);
    window.click("Entities");
    assert_shows(&window, &["beacon ×20 hears beacon ×20 on news (380 pairs)"]);
    window.click("beacon ×20");
    assert_shows(
        &window,
        &["beacon#0 hears beacon ×19 on news (19 pairs)", "beacon#0 has no behaviour tree"],
    );
}
