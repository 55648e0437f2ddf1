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

    window.click("Episodes");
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
