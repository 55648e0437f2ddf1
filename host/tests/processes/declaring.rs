//! Resources and blocks in the experiment file, through the real binary.

use crate::common::{Sandbox, experiment, last};
use serde_json::json;

#[test]
fn a_capacity_and_a_value_inside_a_distribution_can_be_varied_and_changed() {
    let sandbox = Sandbox::new();
    let mut model = crate::flow(
        json!({ "desk": {} }),
        &[
            ("source", "in", json!({ "gap": { "uniform": { "min": 1, "max": 1 } } })),
            ("seize", "queue", json!({ "resource": "desk" })),
        ],
        &["in queue"],
    );
    model["frame"] = json!({ "use": "lattice", "vary": { "desk.capacity": [2, 5] } });
    model["changes"] = json!([{ "at": 10, "set": { "in.gap.uniform.min": 10, "in.gap.uniform.max": 10 } }]);
    let results = sandbox
        .run(&sandbox.save(&model), &["--set", "in.gap.uniform.min=2", "--set", "in.gap.uniform.max=2"]);
    assert_eq!(
        [0, 1].map(|run| [last(&results, run, "desk.level"), last(&results, run, "desk.waiting")]),
        [[2.0, 6.0], [5.0, 3.0]]
    );
}

#[test]
fn a_resource_that_a_kind_declares_has_its_paths() {
    let sandbox = Sandbox::new();
    let vary = json!({ "teller.capacity": { "min": 1, "max": 2 } });
    let agents = json!([{ "use": "door", "params": { "rate": 50 } }, { "use": "customer" }]);
    let model = json!({ "until": 5, "agents": agents, "frame": { "use": "stochastic", "params": { "samples": 12 }, "vary": vary } });
    let results = sandbox.run(&sandbox.save(&model), &[]);
    let levels = std::collections::BTreeSet::from_iter(
        (0..12).map(|run| last(&results, run, "teller.level").to_string()),
    );
    assert_eq!(Vec::from_iter(levels), ["1", "2"]);
}

#[test]
fn a_slip_is_refused_with_its_place_and_its_mend() {
    let (sandbox, factory) = (Sandbox::new(), experiment("factory.json"));
    for (setting, cause) in [
        ("mill.capacity=1.5", "only that of a container can be 1.5"),
        ("mill.capacity=-1", "must be a number from 0"),
        ("mill.capcity=1", "did you mean \"capacity\"?"),
        ("mill.level=1", "only a container can start with a level"),
        ("mill.order=fifo", "choose from first-come"),
        ("to-mill.resource=mil", "there is no resource \"mil\"; did you mean \"mill\"?"),
        ("milling.time=-1", "a time must be a number of 0 or more, not -1"),
        ("milling.time=soon", "a time must be a number of 0 or more"),
        ("milling.time={\"exponental\":{\"mean\":1}}", "did you mean \"exponential\"?"),
        ("milling.time={\"min\":-1,\"max\":1}", "0 or more, not -1"),
        ("milling.time.exponential.mean=0", "give a \"mean\" above 0"),
        ("verdict.chances.pass=-1", "each weight must be 0 or more"),
    ] {
        let error = sandbox.refused(&["check", &factory, "--set", setting]);
        assert!(error.contains(cause), "{setting}: {error}");
    }
    for (resources, cause) in [
        (json!({ "a": { "preempt": true, "order": "last-come" } }), "json:6:"),
        (json!({ "a": { "kind": "store", "preempt": true } }), "only servers can be pre-empted"),
        (
            json!({ "a": { "kind": "container", "capacity": 1, "level": 2 } }),
            "2 is more than its capacity of 1",
        ),
        (json!({ "door": {} }), "two entries are called \"door\""),
    ] {
        let error = sandbox.refused(&[
            "check",
            &sandbox.save(&json!({ "until": 1, "resources": resources, "agents": [{ "use": "door" }] })),
        ]);
        assert!(error.contains(cause), "{resources}: {error}");
    }
}

#[test]
fn a_resource_that_nobody_asks_for_is_warned_of() {
    let sandbox = Sandbox::new();
    let model = json!({ "until": 5, "resources": { "tellers": { "capacity": 9 } }, "agents": [{ "use": "door" }, { "use": "customer" }] });
    assert!(
        sandbox.ok(&["run", &sandbox.save(&model)]).contains("tellers: no agent has asked for this resource")
    );
}

#[test]
fn a_value_cannot_be_varied_together_with_the_one_that_holds_it() {
    let sandbox = Sandbox::new();
    let source = json!({ "use": "source", "params": { "gap": { "exponential": { "mean": 1 } } } });
    let outer_first = json!({ "source.gap": [3], "source.gap.exponential.mean": [2] });
    let inner_first = json!({ "source.gap.exponential.mean": [2], "source.gap": [3] });
    for vary in [outer_first, inner_first] {
        let model = json!({ "until": 1, "agents": [source], "frame": { "use": "lattice", "vary": vary } });
        let refusal = sandbox.refused(&["check", &sandbox.save(&model)]);
        assert!(refusal.contains("together with a value that holds it"), "{refusal}");
    }
}
