//! The warning of those who wait for each other for ever.

use crate::common::{Sandbox, experiment};
use crate::{Ended, flow, hold, play};
use serde_json::{Value, json};

/// The waits that a run's warning names.
#[track_caller]
fn stuck(model: &Value) -> Vec<String> {
    let warnings = Ended::run(model, 1).run.warnings();
    let waits = warnings
        .iter()
        .filter_map(|it| it.strip_prefix("deadlock: the run ends with waits that can never be over: "));
    waits.flat_map(|it| it.split("; ")).map(String::from).collect()
}

fn nested(first: &str, second: Value) -> Value {
    json!([hold(first, 0, json!([{ "wait": 1 }, second]))])
}

#[test]
fn a_circle_of_holders_is_named_while_others_go_on() {
    let (resources, busy) = (json!({ "a": {}, "b": {} }), json!([{ "wait": 99 }]));
    let [to_a, to_b] = ["a", "b"].map(|it| hold(it, 0, json!([])));
    let parts = json!([busy, [{ "wait": 2 }, to_a], nested("a", to_b.clone()), nested("b", to_a.clone())]);
    let expected = [
        "player#2 waits to hold b, which is held by player#3",
        "player#3 waits to hold a, which is held by player#2",
        "player#1 waits to hold a, which is held by player#2",
    ];
    assert_eq!(stuck(&play(resources.clone(), parts)), expected);
    // A time limit past the end of the run is still a way out, and so is a holder that is merely slow.
    let limited = json!({ "hold": ["a", 0, 1, 500, []] });
    assert_eq!(
        stuck(&play(resources.clone(), json!([nested("a", to_b.clone()), nested("b", limited)]))),
        [""; 0]
    );
    assert_eq!(
        stuck(&play(resources, json!([nested("b", busy[0].clone()), nested("a", to_b), [to_a]]))),
        [""; 0]
    );
}

#[test]
fn so_are_waits_for_ends_items_and_messages_and_a_request_that_is_too_large() {
    let resources = json!({ "shelf": { "kind": "store" }, "cranes": { "capacity": 2 } });
    let (end_of, busy) = (|other: u32| json!([{ "wait": 1 }, { "end_of": other }]), json!([{ "wait": 99 }]));
    let ends = stuck(&play(resources.clone(), json!([end_of(1), end_of(0), busy])));
    assert_eq!(ends, ["player#0 waits for the end of player#1", "player#1 waits for the end of player#0"]);
    let greedy = stuck(&play(resources.clone(), json!([[{ "hold": ["cranes", 0, 3, 1e300, []] }], busy])));
    assert_eq!(greedy, ["player#0 waits to hold 3 of cranes, whose capacity is 2"]);
    let [getter, listener] = [json!([{ "get": ["shelf", 0, 0] }]), json!([{ "receive": 0 }])];
    let both = stuck(&play(resources.clone(), json!([getter, listener])));
    assert_eq!(both, ["player#0 waits to get an item from shelf", "player#1 waits for a message"]);
    assert_eq!(stuck(&play(resources, json!([getter, listener, busy]))), [""; 0]);
}

#[test]
fn so_are_jobs_of_blocks() {
    let seize = |name, resource: &str| ("seize", name, json!({ "resource": resource }));
    let blocks = [
        ("source", "east", json!({ "gap": 9, "first": 0 })),
        ("source", "west", json!({ "gap": 9, "first": 1 })),
        ("delay", "eastwards", json!({ "time": 3 })),
        ("delay", "westwards", json!({ "time": 3 })),
        seize("a1", "a"),
        seize("b2", "b"),
        seize("b1", "b"),
        seize("a2", "a"),
    ];
    let waits =
        stuck(&flow(json!({ "a": {}, "b": {} }), &blocks, &["east a1 eastwards b2", "west b1 westwards a2"]));
    assert_eq!(
        waits[..2],
        [
            "a job from a2 waits to hold a, which is held by a job from a1",
            "a job from b2 waits to hold b, which is held by a job from b1"
        ]
    );
}

#[test]
fn the_philosophers_starve_unless_they_take_their_forks_in_order() {
    let (sandbox, file) = (Sandbox::new(), experiment("philosophers.json"));
    assert!(!sandbox.ok(&["run", &file]).contains("deadlock"));
    let summary = sandbox.ok(&["run", &file, "--out", "stuck.sqlite", "--set", "philosopher.Ordered=false"]);
    assert!(
        summary.contains("philosopher#Locke waits to hold fork0, which is held by philosopher#Kant"),
        "{summary}"
    );
}
