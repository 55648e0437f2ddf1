//! Each block, with times that are fixed.

use crate::{Ended, flow, simulators};
use serde_json::{Value, json};

/// The times at which jobs reach a sink, which must be the same under every simulator.
#[track_caller]
fn arrivals(mut model: Value, sink: &str) -> Vec<f64> {
    let all = simulators().map(|simulator| {
        model["simulator"] = simulator;
        let trace = Ended::traced(&model).trace.into_iter();
        Vec::from_iter(
            trace.filter(|it| it.agent == format!("{sink}#0") && it.event == "message").map(|it| it.time),
        )
    });
    assert!(all.iter().all(|times| *times == all[0]), "{all:?}");
    all[0].clone()
}

fn station(source: Value, seize: Value) -> Value {
    let blocks = [
        ("source", "in", source),
        ("seize", "queue", seize),
        ("delay", "work", json!({ "time": 7 })),
        ("release", "free", json!({ "resource": "desk" })),
        ("sink", "done", json!({})),
        ("sink", "lost", json!({})),
    ];
    flow(json!({ "desk": { "capacity": 2 } }), &blocks, &["in queue work free done", "queue.gave_up lost"])
}

#[test]
fn jobs_queue_give_up_and_are_turned_away() {
    let five = || json!({ "gap": 1, "most": 5 });
    assert_eq!(
        arrivals(station(five(), json!({ "resource": "desk" })), "done"),
        [8.0, 9.0, 15.0, 16.0, 22.0]
    );
    assert_eq!(
        arrivals(station(five(), json!({ "resource": "DESK", "servers": 2 })), "done"),
        [8.0, 15.0, 22.0, 29.0, 36.0]
    );
    assert_eq!(arrivals(station(five(), json!({ "resource": "desk", "patience": 6 })), "lost"), [11.0]);
    assert_eq!(arrivals(station(five(), json!({ "resource": "desk", "room": 1 })), "lost"), [4.0, 5.0]);
}

#[test]
fn a_batch_leaves_when_it_is_full_or_has_waited_enough() {
    let batched = |batch: Value| {
        let blocks = [
            ("source", "in", json!({ "gap": 2, "first": 0, "most": 7 })),
            ("batch", "box", batch),
            ("sink", "done", json!({})),
        ];
        arrivals(flow(json!({}), &blocks, &["in box done"]), "done")
    };
    assert_eq!(batched(json!({ "size": 3 })), [4.0, 10.0]);
    assert_eq!(batched(json!({ "size": 3, "patience": 5 })), [4.0, 10.0, 17.0]);
    assert_eq!(batched(json!({ "size": 3, "merge": false })), [4.0, 4.0, 4.0, 10.0, 10.0, 10.0]);
}

#[test]
fn a_branch_picks_the_shortest_queue() {
    let blocks = [
        ("source", "in", json!({ "gap": 1, "most": 9 })),
        ("branch", "fork", json!({ "shortest": ["a", "b", "c"] })),
        ("seize", "to-a", json!({ "resource": "a" })),
        ("seize", "to-b", json!({ "resource": "b" })),
        ("seize", "to-c", json!({ "resource": "c" })),
    ];
    let model = flow(
        json!({ "a": {}, "b": {}, "c": {} }),
        &blocks,
        &["in fork.a to-a", "fork.b to-b", "fork.c to-c"],
    );
    let metrics = Ended::run(&model, 1).metrics;
    assert_eq!(["a", "b", "c"].map(|it| metrics[&format!("{it}.waiting")]), [2.0; 3]);
}

#[test]
fn blocks_couple_to_the_other_stations_and_a_release_needs_a_seize() {
    let blocks = [
        ("arrivals", "in", json!({})),
        ("seize", "queue", json!({ "resource": "desk" })),
        ("server", "work", json!({})),
        ("release", "free", json!({ "resource": "desk" })),
        ("sink", "done", json!({})),
    ];
    let metrics = Ended::run(&flow(json!({ "desk": {} }), &blocks, &["in queue work free done"]), 1).metrics;
    assert!(metrics["done.served"] > 5.0 && metrics["done.served"] == metrics["work.served"]);
    let error =
        Ended::try_run(&flow(json!({ "desk": {} }), &blocks, &["in free done"]), 1, false).err().unwrap();
    assert!(error.contains("job 0 holds no server of desk; it must pass a seize block first"), "{error}");
}
