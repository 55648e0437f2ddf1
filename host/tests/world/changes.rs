//! Values that change during a run.

use crate::common::{Sandbox, column, experiment};
use crate::sweeping::assert_has;
use crate::{refusal, run_with};
use serde_json::{Value, json};

/// Hosts that are all infected, and never recover unless something changes.
fn ward(changes: Value) -> Value {
    let params = json!({ "outbreak": 10, "check_chance": 1, "recovery_chance": 0, "resistance_chance": 1 });
    json!({
        "until": 5,
        "globals": { "price": 1 },
        "layers": { "soil": { "value": 64 } },
        "agents": [{ "use": "host", "count": 10, "params": params }],
        "changes": changes,
        "metrics": ["host.infected", "globals.price", "soil.mean"],
    })
}

#[test]
fn all_that_happens_at_the_time_of_a_change_has_the_new_values() {
    let sandbox = Sandbox::new();
    let file = sandbox.save(&ward(json!([
        { "at": 3, "set": { "host.recovery_chance": 1, "soil.decay": 0 } },
        { "at": 0.5, "set": { "globals.price": 9, "soil.decay": 0.5 } },
    ])));
    for simulator in ["dtss", "discrete", "devs", "dess"] {
        let results = sandbox.run(&file, &["--simulator", simulator]);
        assert_eq!(column(&results, 0, "host.infected"), [10.0, 10.0, 10.0, 0.0, 0.0, 0.0], "{simulator}");
        assert_eq!(column(&results, 0, "globals.price"), [1.0, 9.0, 9.0, 9.0, 9.0, 9.0], "{simulator}");
        assert_eq!(column(&results, 0, "soil.mean"), [64.0, 32.0, 16.0, 16.0, 16.0, 16.0], "{simulator}");
    }
}

#[test]
fn a_frame_can_vary_when_a_change_comes_and_what_it_sets() {
    let sandbox = Sandbox::new();
    let mut model = ward(json!([{ "at": 1, "set": { "globals.price": 0 } }]));
    model["frame"] =
        json!({ "use": "lattice", "vary": { "changes.0.at": [2, 4], "changes.0.globals.price": [7] } });
    let results = sandbox.run(&sandbox.save(&model), &[]);
    assert_eq!(column(&results, 0, "globals.price"), [1.0, 1.0, 7.0, 7.0, 7.0, 7.0]);
    assert_eq!(column(&results, 1, "globals.price"), [1.0, 1.0, 1.0, 1.0, 7.0, 7.0]);
}

#[test]
fn a_change_to_the_same_value_changes_no_number_and_one_to_another_changes_only_what_follows() {
    let sandbox = Sandbox::new();
    for (file, path, same, other) in [
        ("predator-prey.json", "rabbit.reproduce", 0.1, 0.9),
        ("flocking.json", "bird.vision", 5.0, 1.0),
        ("scripted-fox.json", "fox.Speed", 1.0, 3.0),
    ] {
        let series = |changes: Value| {
            let mut model: Value = serde_json::from_slice(&std::fs::read(experiment(file)).unwrap()).unwrap();
            model["changes"] = changes;
            let model = model.to_string().replace("srml/fox.srml", &experiment("srml/fox.srml"));
            let settings = ["until=12", "frame.replications=1", &format!("{path}={same}")];
            let results = run_with(&sandbox, &sandbox.write("changed.json", model), &settings);
            Vec::from_iter(sandbox.export(&results, "series").lines().map(String::from))
        };
        let [plain, kept, changed] = [
            json!([]),
            json!([{ "at": 6, "set": { path: same } }]),
            json!([{ "at": 6, "set": { path: other } }]),
        ]
        .map(series);
        assert_eq!(kept, plain, "{file}");
        assert!(changed[..7] == plain[..7] && changed != plain, "{file}");
    }
}

#[test]
fn what_is_integrated_bends_at_the_change() {
    let sandbox = Sandbox::new();
    for simulator in ["dess", "discrete", "devs"] {
        let file = sandbox.save(&json!({
            "until": 1,
            "simulator": { "use": simulator },
            "agents": [{ "use": "ball", "params": { "height": 100, "gravity": 2 } }],
            "changes": [{ "at": 0.25, "set": { "ball.gravity": 8 } }],
        }));
        let fallen = 2.0 * 0.25 * 0.25 / 2.0 + 2.0 * 0.25 * 0.75 + 8.0 * 0.75 * 0.75 / 2.0;
        let height = column(&sandbox.run(&file, &[]), 0, "ball.height")[1];
        assert!((height - (100.0 - fallen)).abs() < 1e-6, "{height} under {simulator}");
    }
}

#[test]
fn what_cannot_change_is_refused_with_its_place() {
    let sandbox = Sandbox::new();
    for (set, parts) in [
        (json!({ "host.spred_chance": 0 }), ["spred_chance", "did you mean"]),
        (json!({ "host.spread_chance": 2 }), ["spread_chance", "from 0 to 1"]),
        (json!({ "host.count": 5 }), ["host.count cannot change during a run", "a global"]),
        (json!({ "globals.prise": 5 }), ["prise", "did you mean \"price\"?"]),
    ] {
        let error = refusal(&sandbox, &ward(json!([{ "at": 1, "set": set }])));
        assert_has(&error, &[&parts[..], &[".json:"]].concat());
    }
}
