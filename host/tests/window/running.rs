//! Run, pause, step, stop, resume, and the table of runs.

use crate::common::{Sandbox, rows};
use crate::window::Window;
use crate::{meadow, meadow_with};
use egui::{Key, Modifiers};
use serde_json::json;
use sosim::Results;

/// Whether a run has reported a sample, which gives the plot a line to name.
fn sampled(window: &Window) -> bool {
    window.find("grass.grown").is_some()
}

#[test]
fn a_run_gives_the_command_lines_numbers_and_never_replaces_an_earlier_one() {
    let mut window = Window::on(&meadow_with(json!({ "frame": { "replications": 3 } })), &[]);
    window.run();
    window.assert_shows("3 runs done");
    let (first, plain) = (window.results(), window.sandbox.run("experiment.json", &[]));
    assert_eq!(window.sandbox.export(&first, "series"), window.sandbox.export(&plain, "series"));
    window.keys(Modifiers::COMMAND, Key::R);
    window.settle();
    assert_ne!(window.results().path(), first.path());
    assert_eq!(Results::open(first.path()).unwrap().counts().unwrap().ok, 3);
}

#[test]
fn a_step_takes_one_sample_and_the_plot_and_the_world_follow() {
    let mut window = Window::on(&meadow(), &[]);
    window.click("Step");
    window.wait_for("Paused at 0 of 1 run");
    window.wait_until("the first sample", sampled);
    window.wait_for("time 0 of 0");
    for time in 1..=3 {
        window.click("Step");
        window.wait_for(&format!("time {time} of {time}"));
    }
    assert_eq!(window.results().counts().unwrap().total(), 0);
    window.press("Continue");
    window.settle();
    window.assert_shows("time 12 of 12");
}

#[test]
fn in_real_time_a_long_run_shows_its_time_left_and_can_be_paused_and_stopped() {
    let mut window = Window::on(&meadow_with(json!({ "until": 5000, "sample_every": 0.05 })), &[]);
    window.find("Speed").unwrap().focus();
    window.harness.run_steps(2);
    while !window.shows("Real time") {
        window.keys(Modifiers::NONE, Key::ArrowLeft);
    }
    window.press("Run");
    window.wait_for(" left");
    window.click("Pause");
    window.wait_for("Paused at 0 of 1 run");
    assert!(window.shared().time().units() < 100.0);
    window.keys(Modifiers::COMMAND, Key::N);
    window.assert_shows("Stop the runs in progress?");
    window.click("Cancel");
    window.press("Stop");
    window.settle();
    window.assert_shows("Stopped at 0 of 1 run");
}

/// A window whose sweep of three runs was stopped after the first.
fn interrupted() -> Window {
    let mut window = Window::on(&meadow_with(json!({ "until": 1, "frame": { "replications": 3 } })), &[]);
    window.choose("Options", "Limit the runs made at once");
    window.keys(Modifiers::NONE, Key::Escape);
    window.click("Step");
    window.wait_until("the first sample", sampled);
    window.click("Step");
    window.wait_for("Paused at 1 of 3");
    window.press("Stop");
    window.settle();
    window
}

#[test]
fn resume_makes_only_the_missing_runs_and_refuses_a_changed_experiment() {
    let first = interrupted();
    first.assert_shows("Stopped at 1 of 3 runs");
    let file = first.results().path().to_owned();
    let mut window = Window::with(Sandbox::new(), &[], Some(file.clone()));
    window.fill("rabbit.count", "11");
    window.press("Resume");
    window.settle();
    window.assert_shows("cannot resume");
    window.assert_shows("Stopped at 1 of 3 runs");

    window.choose("Edit", "Undo");
    window.press("Resume");
    window.settle();
    window.assert_shows("3 runs done");
    assert_eq!(window.results().path(), file);
    let plain = first.sandbox.run("experiment.json", &[]);
    assert_eq!(first.sandbox.export(&window.results(), "series"), first.sandbox.export(&plain, "series"));
}

#[test]
fn a_failed_run_is_listed_with_its_cause_and_the_tables_are_exported() {
    let frame = json!({ "use": "lattice", "vary": { "fox.panic_at": [100, 3, 200] } });
    let mut window =
        Window::on(&json!({ "until": 5, "agents": [{ "use": "fox" }], "frame": frame }), &["fox"]);
    window.run();
    window.click("1 failed");
    window.assert_shows("3 runs ended, 1 failed");
    window.click("Run 1: failed");
    window.assert_shows("the fox has had enough");
    let listed = |window: &Window| -> Vec<_> {
        window.texts().into_iter().filter(|it| it.starts_with("Run ") && it.contains(':')).collect()
    };
    window.click("Sort by fox.panic_at");
    assert_eq!(listed(&window), ["Run 1: failed", "Run 0: ok", "Run 2: ok"]);
    window.click("Only the failed");
    assert_eq!(listed(&window), ["Run 1: failed"]);

    window.choose("Export a table", "runs as CSV…");
    window.save_as("runs.csv");
    let status: Vec<_> =
        rows(&window.sandbox.read("runs.csv")).iter().map(|row| row["status"].clone()).collect();
    assert_eq!(status, ["ok", "failed", "ok"]);
    window.choose("Export a table", "series as Parquet…");
    window.save_as("series.parquet");
    assert!(std::fs::read(window.sandbox.path("series.parquet")).unwrap().ends_with(b"PAR1"));

    window.click("World");
    window.click("Go to the end");
    window.assert_shows("The run cannot be shown at time 5");
}

#[test]
fn the_options_set_the_threads_of_each_run() {
    let experiment = json!({
        "until": 6,
        "simulator": { "use": "dtss", "params": { "update": "synchronous" } },
        "agents": [{ "use": "ponderer", "count": 800 }],
    });
    for (threads, is_shared) in [("1", false), ("2", true)] {
        let mut window = Window::on(&experiment, &["engine"]);
        window.choose("Options", "Set the threads of each run");
        window.fill("Set the threads of each run: how much", threads);
        window.keys(Modifiers::NONE, Key::Escape);
        window.run();
        assert_eq!(crate::common::last(&window.results(), 0, "ponderer.elsewhere") > 0.0, is_shared);
    }
}
