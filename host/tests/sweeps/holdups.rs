//! Nothing hangs, and no plugin takes the host down.

use crate::common::*;
use crate::sweeping::*;
use rustix::process::Signal;
use serde_json::{Value, json};

/// Another program's query, which stays open.
fn open_query(sandbox: &Sandbox) -> rusqlite::Connection {
    let reader = rusqlite::Connection::open(sandbox.path("r.sqlite")).unwrap();
    reader.execute_batch("BEGIN").unwrap();
    reader.query_row("SELECT count(*) FROM runs", [], |_| Ok(())).unwrap();
    reader
}

fn wait_for_note(sandbox: &Sandbox, note: &str) {
    wait_until(note, || sandbox.read("errors").contains(note));
}

/// Bytes 18 and 19 of a database are 1 under the rollback journal, and 2 under the write-ahead log.
fn is_at_rest(sandbox: &Sandbox) -> bool {
    std::fs::read(sandbox.path("r.sqlite")).unwrap()[18..20] == [1, 1]
        && !sandbox.path("r.sqlite-wal").exists()
}

#[test]
fn a_sweep_goes_on_past_a_reader() {
    let sandbox = sandbox();
    let file = gated(&sandbox);
    sandbox.write("gate", "");
    let mut host = Background::run(&sandbox, &[&file, "--out", "r.sqlite"]);
    wait_for_runs(&sandbox, "r.sqlite", 4);
    let reader = open_query(&sandbox);
    open_gate(&sandbox);
    assert_eq!(host.status(), Some(0));
    drop(reader);
    assert_eq!(tables(&sandbox, &open(&sandbox, "r.sqlite")), tables(&sandbox, &sandbox.run(&file, &[])));
    assert!(is_at_rest(&sandbox));
}

#[test]
fn the_file_alone_holds_every_run_of_a_sweep_that_is_killed() {
    let sandbox = sandbox();
    let file = gated(&sandbox);
    sandbox.write("gate", "");
    let _host = Background::run(&sandbox, &[&file, "--out", "r.sqlite"]);
    wait_until("a copy of the file alone has the runs", || {
        let copied = std::fs::copy(sandbox.path("r.sqlite"), sandbox.path("copy.sqlite"));
        let runs = || sosim::Results::open(&sandbox.path("copy.sqlite")).and_then(|it| it.counts());
        copied.is_ok() && runs().is_ok_and(|counts| counts.ok == 4)
    });
}

#[test]
fn a_sweep_that_must_wait_for_a_reader_says_so_and_heeds_ctrl_c() {
    let sandbox = sandbox();
    let file = gated(&sandbox);
    sandbox.ok(&["run", &file, "--shard", "0/2", "--out", "part.sqlite"]);
    sandbox.ok(&["merge", "part.sqlite", "--partial", "--out", "r.sqlite"]);
    // A query that was open before the sweep began keeps the file from switching to the log.
    let reader = open_query(&sandbox);
    let mut host = Background::run(&sandbox, &["r.sqlite", "--resume"]);
    wait_for_note(&sandbox, "waiting for a program that is reading the results file");
    host.signal(Signal::INT);
    assert_eq!(host.status(), Some(130));

    let mut host = Background::run(&sandbox, &["r.sqlite", "--resume"]);
    wait_for_note(&sandbox, "waiting for a program");
    drop(reader);
    assert_eq!(host.status(), Some(0));
    assert!(is_at_rest(&sandbox));
    assert_eq!(open(&sandbox, "r.sqlite").counts().unwrap().ok, 12);
}

#[test]
fn a_run_whose_time_stands_still_is_named_and_can_be_abandoned_alone() {
    let sandbox = sandbox();
    let mut experiment =
        faulty(json!({ "at": 3 }), lattice(1, json!({ "faulty.fault": ["none", "hang", "none"] })));
    experiment["sample_every"] = 5.into();
    let mut host =
        Background::run(&sandbox, &[&sandbox.save(&experiment), "--out", "r.sqlite", "--patience", "2"]);
    wait_for_note(&sandbox, "run 1 has stood at time 3 for");
    let errors = sandbox.read("errors");
    let note = errors.lines().find(|line| line.contains("run 1 has stood at time 3")).unwrap();
    signal(
        note.split("kill -USR1 ").nth(1).unwrap().split('`').next().unwrap().parse().unwrap(),
        Signal::USR1,
    );
    assert_eq!(host.status(), Some(1));
    let errors = [0, 1, 2].map(|run| open(&sandbox, "r.sqlite").run(run).unwrap().error);
    assert_eq!(errors, [None, Some("abandoned by the user".into()), None]);
}

fn with(key: &str, kind: &str, params: Value) -> Value {
    let (mut experiment, entry) =
        (faulty(json!({}), json!({ "replications": 4 })), json!({ "use": kind, "params": params }));
    experiment[key] = if matches!(key, "agents" | "outputs") { json!([entry]) } else { entry };
    experiment
}

#[test]
fn a_plugin_that_crashes_before_the_runs_is_named_with_its_place() {
    let sandbox = sandbox();
    for (fault, cause) in [("segfault", "segmentation fault"), ("exit", "exit status 3"), ("overflow", "")] {
        for (key, kind, stage) in [
            ("agents", "faulty", "in_check"),
            ("simulator", "faulty-simulator", "at_start"),
            ("frame", "faulty-frame", "at_start"),
            ("outputs", "faulty-output", "at_start"),
        ] {
            let file = sandbox.save(&with(key, kind, json!({ stage: fault })));
            let errors = sandbox.refused(&["run", &file, "--out", "r.sqlite"]);
            assert_has(
                &errors,
                &[&format!("error: {file}:"), &format!("the plugin {kind} crashed: {cause}")],
            );
            assert!(!sandbox.path("r.sqlite").exists());
        }
    }
}

#[test]
fn a_frame_or_an_output_that_crashes_midway_costs_no_run() {
    let sandbox = sandbox();
    for (key, kind, stage, status, runs) in [
        ("frame", "faulty-frame", "midway", 2, 2),
        ("frame", "faulty-frame", "at_end", 2, 4),
        ("outputs", "faulty-output", "midway", 1, 4),
    ] {
        let file = sandbox.save(&with(key, kind, json!({ stage: "segfault" })));
        let printed = sandbox.sosim(&["run", &file, "--out", "r.sqlite", "--force"]);
        assert_has(&printed.err, &[&format!("the plugin {kind} crashed: segmentation fault")]);
        assert_eq!((printed.status, open(&sandbox, "r.sqlite").counts().unwrap().ok), (status, runs));
    }
}

#[test]
fn a_frame_or_an_output_that_hangs_is_named_and_ctrl_c_ends_it() {
    let sandbox = sandbox();
    for (key, kind) in [("frame", "faulty-frame"), ("outputs", "faulty-output")] {
        let file = sandbox.save(&with(key, kind, json!({ "midway": "hang" })));
        let mut host =
            Background::run(&sandbox, &[&file, "--out", "r.sqlite", "--force", "--patience", "0.2"]);
        wait_for_note(&sandbox, &format!("waiting for the plugin {kind}"));
        wait_for_runs(&sandbox, "r.sqlite", 2);
        host.signal(Signal::INT);
        assert_eq!(host.status(), Some(130), "{}", sandbox.read("errors"));
    }
}
