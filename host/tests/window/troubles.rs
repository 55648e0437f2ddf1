//! Warnings, stalled runs, plugins that crash, and files that must not be replaced.

use crate::window::Window;
use crate::{meadow, meadow_with};
use serde_json::{Value, json};

fn faulty(params: Value, vary: Value) -> Value {
    let (frame, agents) =
        (json!({ "use": "lattice", "vary": vary }), json!([{ "use": "faulty", "params": params }]));
    json!({ "until": 5, "frame": frame, "agents": agents })
}

#[test]
fn warnings_show_before_and_after_a_run_and_can_be_put_away() {
    let params = json!({ "in_check": "warn", "fault": "warn" });
    let window = Window::on(&faulty(params, json!({ "faulty.word": ["this is odd"] })), &["faults"]);
    window.assert_shows("⚠ faulty: this is odd");

    let mut window = Window::on(
        &faulty(json!({ "fault": "warn", "word": "odd" }), json!({ "faulty.x": [1, 2] })),
        &["faults"],
    );
    assert!(!window.shows("faulty: odd"));
    window.run();
    window.assert_shows("⚠ faulty: odd");
    window.click("Dismiss the warnings");
    assert!(!window.shows("faulty: odd"));
    window.click("1 warning");
    window.assert_shows("⚠ faulty: odd");
}

#[test]
fn a_stalled_run_is_named_and_abandoned_alone() {
    let mut window = Window::on(
        &faulty(json!({ "at": 2 }), json!({ "faulty.fault": ["none", "hang", "none"] })),
        &["faults"],
    );
    window.click("Options");
    window.click("Name a run that stalls for");
    window.fill("Name a run that stalls for: how much", "1");
    window.click("Options");
    window.press("Run");
    window.wait_for("run 1 has stood at time 2");
    window.press("Abandon run 1");
    window.settle();
    let errors = [0, 1, 2].map(|run| window.results().run(run).unwrap().error);
    assert_eq!(errors, [None, Some("abandoned by the user".into()), None]);
}

#[test]
fn the_window_outlives_a_check_a_frame_and_an_output_that_crash() {
    let window = Window::on(&faulty(json!({ "in_check": "segfault" }), json!({})), &["faults"]);
    window.assert_shows("the plugin faulty crashed: segmentation fault");

    let crashing = |kind: &str| json!({ "use": kind, "params": { "midway": "segfault" } });
    let with_output = json!({ "frame": { "replications": 2 }, "outputs": [crashing("faulty-output")] });
    for changes in [json!({ "frame": crashing("faulty-frame") }), with_output] {
        let mut window = Window::on(&meadow_with(changes), &["faults"]);
        window.run();
        window.assert_shows("crashed: segmentation fault");
        assert_eq!(window.results().counts().unwrap().ok, 2);
    }
}

#[test]
fn an_export_replaces_no_experiment_and_no_model() {
    let mut window = Window::on(&meadow(), &[]);
    window.sandbox.write("tree.xml", "<root/>");
    window.run();
    window.click("Runs");
    for (file, cause) in [("experiment.json", "it is the open file"), ("tree.xml", "it is a model")] {
        let before = window.sandbox.read(file);
        window.click("Export a table");
        window.click("runs as CSV…");
        window.save_as(file);
        window.click("Overwrite");
        window.settle();
        window.assert_shows(cause);
        assert_eq!(window.sandbox.read(file), before);
    }
}
