//! The files that a sweep names are read once, when it starts.

use crate::common::*;
use crate::sweeping::*;
use serde_json::{Value, json};

/// Makes three runs of a population, and edits files while the second is in progress.
fn edited_midway(sandbox: &Sandbox, population: Value, edits: &[(&str, &str)]) -> Option<i32> {
    let mut experiment =
        faulty(json!({ "gate": sandbox.path("gate") }), lattice(1, json!({ "faulty.at": [99, 1, 2] })));
    experiment["agents"][0] = population;
    sandbox.write("gate", "");
    let mut host =
        Background::run(sandbox, &[&sandbox.save(&experiment), "--out", "r.sqlite", "--jobs", "1"]);
    at_gate(sandbox, 1);
    edits.iter().for_each(|(file, text)| drop(sandbox.write(file, text)));
    open_gate(sandbox);
    host.status()
}

fn values(sandbox: &Sandbox, metric: &str) -> Vec<f64> {
    let results = open(sandbox, "r.sqlite");
    (0..results.counts().unwrap().ok).map(|run| last(&results, run, metric)).collect()
}

#[test]
fn an_edit_of_a_model_or_of_what_it_includes_changes_no_run() {
    let sandbox = sandbox();
    let part = |size: u32| {
        let set = format!(r#"<SetBlackboard output_key="size" value="{size}"/>"#);
        format!(r#"<root BTCPP_format="4"><BehaviorTree ID="part">{set}</BehaviorTree></root>"#)
    };
    let whole = r#"<root BTCPP_format="4" main_tree_to_execute="whole"><include path="parts/part.xml"/>
        <BehaviorTree ID="whole"><SubTree ID="part" _autoremap="true"/></BehaviorTree></root>"#;
    sandbox.write("whole.xml", whole);
    sandbox.write("parts/part.xml", part(7));
    let entity = json!({ "use": "entity", "params": { "tree": "whole.xml", "size": 0, "record": ["size"] } });
    assert_eq!(
        edited_midway(&sandbox, entity, &[("parts/part.xml", &part(8)), ("whole.xml", "<torn")]),
        Some(0)
    );
    assert_eq!(values(&sandbox, "entity.size"), [7.0; 3]);

    sandbox.write("whole.xml", whole);
    assert_has(&sandbox.refused(&["run", "r.sqlite", "--resume"]), &["the file parts/part.xml has changed"]);
}

#[test]
fn a_file_that_is_first_read_in_a_run_is_also_read_once() {
    let sandbox = sandbox();
    sandbox.write("number.txt", "3");
    let reader = json!({ "use": "reader", "params": { "late": "number.txt" } });
    assert_eq!(edited_midway(&sandbox, reader, &[("number.txt", "4")]), Some(0));
    assert_eq!(values(&sandbox, "reader.number"), [3.0; 3]);
}

#[test]
fn an_edit_under_a_plugin_that_reads_for_itself_stops_the_sweep() {
    let sandbox = sandbox();
    sandbox.write("number.txt", "3");
    let reader = json!({ "use": "reader", "params": { "direct": "number.txt" } });
    assert_eq!(edited_midway(&sandbox, reader, &[("number.txt", "4")]), Some(2));
    assert_has(&sandbox.read("errors"), &["number.txt: it was changed during the sweep"]);
    assert_eq!(values(&sandbox, "reader.number"), [3.0]);

    sandbox.write("number.txt", "3");
    sandbox.ok(&["run", "r.sqlite", "--resume"]);
    assert_eq!(values(&sandbox, "reader.number"), [3.0; 3]);
}

#[test]
fn a_plugin_can_still_write_a_file_that_a_parameter_names() {
    let sandbox = sandbox();
    let agents = json!([{ "use": "reader", "params": { "log": "log.txt" } }]);
    let file = sandbox.save(&json!({ "until": 1, "frame": { "replications": 3 }, "agents": agents }));
    assert!(sandbox.run(&file, &["--jobs", "1"]).warnings().unwrap().is_empty());
    let warnings = sandbox.run(&file, &["--jobs", "1"]).warnings().unwrap();
    assert_has(&warnings[0].text, &["log.txt changed during the sweep"]);
    assert_eq!((warnings.len(), sandbox.read("log.txt").lines().count()), (1, 6));
}

#[test]
#[ignore = "needs HELICS"]
fn federates_too_read_a_file_as_it_was_at_the_start() {
    let sandbox = Sandbox::with(&["faults", "contract"]);
    sandbox.write("number.txt", "3");
    let talker = |kind| json!({ "use": kind, "params": { "delay": 1, "spawns": false } });
    let reader = json!({ "use": "reader", "params": { "late": "number.txt" } });
    let waiter = json!({ "use": "faulty", "params": { "gate": sandbox.path("gate") } });
    let file = sandbox.save(&json!({
        "until": 5,
        "frame": lattice(1, json!({ "faulty.at": [99, 1, 2] })),
        "agents": [talker("caller"), talker("callee"), reader, waiter],
    }));
    sandbox.write("gate", "");
    let mut host = Background::run(&sandbox, &[&file, "--out", "r.sqlite", "--jobs", "1", "--federate"]);
    at_gate(&sandbox, 1);
    sandbox.write("number.txt", "4");
    open_gate(&sandbox);
    assert_eq!(host.status(), Some(0), "{}", sandbox.read("errors"));
    assert_eq!(values(&sandbox, "reader.number"), [3.0; 3]);
}
