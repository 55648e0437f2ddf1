//! What can run is let through, and what is suspect is told once.

use crate::common::*;
use crate::sweeping::*;
use serde_json::{Value, json};

fn texts(results: &sosim::Results) -> Vec<String> {
    results.warnings().unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn a_value_that_no_run_has_is_not_held_against_an_experiment() {
    let sandbox = Sandbox::new();
    sandbox.write("rooms.csv", "room.low,room.high\n30,31\n35,36\n");
    let room = |frame: Value| {
        sandbox.save(
            &json!({ "until": 1, "frame": frame, "agents": [{ "use": "room", "params": { "low": 30 } }] }),
        )
    };
    let warm = json!({ "room.high": { "min": 31, "max": 33 } });
    for (frame, runs) in [
        (lattice(1, json!({ "room.high": [31, 32, 33] })), 3),
        (lattice(1, json!({ "room.low": [30, 33], "room.high": [34, 35] })), 4),
        (json!({ "use": "table", "params": { "file": "rooms.csv" } }), 2),
        (json!({ "use": "stochastic", "params": { "samples": 2, "metric": "room.alive" }, "vary": warm }), 2),
    ] {
        assert_eq!(sandbox.run(&room(frame), &["--simulator", "dess"]).counts().unwrap().ok, runs);
    }
    for highs in [[31, 29], [29, 31]] {
        let file = room(lattice(1, json!({ "room.high": highs })));
        assert_has(&sandbox.refused(&["check", &file]), &["high must be above low"]);
    }
}

#[test]
fn a_warning_is_told_once_in_the_summary_the_file_and_the_report() {
    let sandbox = sandbox();
    let params = json!({ "fault": "warn", "word": "<b>=odd", "at": 2 });
    let mut experiment = faulty(params, lattice(3, json!({ "faulty.at": [99, 2] })));
    experiment["agents"][0] =
        json!({ "use": "faulty", "name": "early", "params": { "in_check": "warn", "word": "hm" } });
    experiment["agents"].as_array_mut().unwrap().remove(1);
    let file = sandbox.save(&experiment);
    assert_eq!(sandbox.sosim(&["check", &file]).err, "warning: early: hm\n");

    let printed = sandbox.sosim(&["run", &file, "--out", "r.sqlite"]);
    let expected = ["early: hm", "faulty: <b>=odd (first in run 3)"];
    let told: Vec<_> = printed
        .out
        .lines()
        .chain(printed.err.lines())
        .filter_map(|it| it.strip_prefix("warning: "))
        .collect();
    assert_eq!((printed.status, told), (0, expected.to_vec()));
    let results = open(&sandbox, "r.sqlite");
    assert_eq!(sandbox.export(&results, "warnings"), "run,warning\n,early: hm\n3,faulty: <b>=odd\n");
    sandbox.ok(&["report", "r.sqlite", "--to", "r.html"]);
    assert_has(&sandbox.read("r.html"), &["faulty: &lt;b&gt;=odd"]);

    for shard in ["0", "1"] {
        sandbox.ok(&["run", &file, "--shard", &format!("{shard}/2"), "--out", shard]);
    }
    sandbox.ok(&["merge", "0", "1", "--out", "merged.sqlite"]);
    assert_eq!(texts(&open(&sandbox, "merged.sqlite")), expected);
}

#[test]
fn warnings_are_of_the_values_that_the_runs_have() {
    let sandbox = sandbox();
    let params = json!({ "in_check": "warn", "word": "unused" });
    let vary = json!({ "faulty.x": [0, 1], "faulty.word": ["a", "b"] });
    let file = sandbox.save(&faulty(params, lattice(1, vary)));
    assert_eq!(sandbox.sosim(&["check", &file]).err, "warning: faulty: a\nwarning: faulty: b\n");
    assert_eq!(texts(&sandbox.run(&file, &[])), ["faulty: a", "faulty: b"]);

    // Only the two values together give the last warning.
    let vary = json!({ "faulty.in_check": ["none", "warn"], "faulty.word": ["a", "b"] });
    let file = sandbox.save(&faulty(json!({ "word": "a" }), lattice(1, vary)));
    assert_eq!(texts(&sandbox.run(&file, &[])), ["faulty: a", "faulty: b (first in run 3)"]);
}

#[test]
fn what_a_knockout_takes_away_is_not_warned_of() {
    let sandbox = Sandbox::new();
    let warnings = |frame: &str, agents: Value| {
        let file = sandbox.save(&json!({ "until": 3, "frame": { "use": frame }, "agents": agents }));
        texts(&sandbox.run(&file, &["--simulator", "dtss"]))
    };
    let (grass, rabbits) = (json!({ "use": "grass" }), json!({ "use": "rabbit", "count": 5 }));
    assert_has(&warnings("multi-run", json!([rabbits])).concat(), &["senses the group \"plant\""]);
    assert_eq!(warnings("knockout", json!([grass, rabbits])), [""; 0]);
}

#[test]
fn a_varied_path_that_changes_nothing_is_named() {
    let sandbox = sandbox();
    let idle = |mut frame: Value| {
        frame["common_seeds"] = true.into();
        let mut experiment = faulty(json!({}), frame);
        experiment["metrics"] = json!(["faulty.walk", "grass.grown"]);
        texts(&sandbox.run(&sandbox.save(&experiment), &[]))
    };
    let (words, any) = (json!(["a", "b", "c"]), json!({ "min": 0, "max": 1 }));
    let word = ["varying faulty.word changed no recorded metric"];
    assert_eq!(idle(lattice(2, json!({ "faulty.word": words, "faulty.x": [0, 1] }))), word);
    assert_eq!(idle(lattice(2, json!({ "faulty.x": [0, 1], "faulty.word": words }))), word);
    assert_eq!(
        idle(json!({ "use": "stochastic", "vary": { "faulty.at": any } })),
        [word[0].replace("word", "at")]
    );
    // No two of these runs differ in one path alone, and one value is no variation.
    assert!(idle(json!({ "use": "stochastic", "vary": { "faulty.at": any, "faulty.x": any } })).is_empty());
    assert!(idle(lattice(2, json!({ "faulty.word": ["a"], "warmup": [0, 1] }))).is_empty());

    // These end alike, and differ on the way.
    let agents = json!([{ "use": "rabbit", "count": 5, "params": { "reproduce": 0 } }]);
    let frame = lattice(1, json!({ "rabbit.count": [5, 6] }));
    let starving = json!({ "until": 50, "frame": frame, "agents": agents, "metrics": ["rabbit.alive"] });
    let results = sandbox.run(&sandbox.save(&starving), &[]);
    assert_eq!([0, 1].map(|run| last(&results, run, "rabbit.alive")), [0.0; 2]);
    assert!(!texts(&results).concat().contains("varying"));
}
