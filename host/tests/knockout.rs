//! The knockout frame, through its real library.

mod common;

use common::{Sandbox, column, experiment, last, rows};
use serde_json::{Value, json};
use std::collections::HashMap;

type Row = HashMap<String, String>;

fn figures<const N: usize>(table: &[Row], case: &str, metric: &str, columns: [&str; N]) -> [f64; N] {
    let row = table.iter().find(|row| row["case"] == case && row["metric"] == metric).expect("a row");
    columns.map(|name| row[name].parse().unwrap())
}

/// A small food chain.
fn field(params: Value) -> Value {
    let rabbit = json!({ "movement": "heading", "gain": 4, "reproduce": 0.04 });
    json!({
        "until": 30,
        "world": { "width": 15, "height": 15, "wrap": true },
        "frame": { "use": "knockout", "replications": 4, "params": params },
        "agents": [{ "use": "grass" }, { "use": "rabbit", "count": 20, "params": rabbit }, { "use": "wolf", "count": 5 }],
    })
}

#[test]
fn populations_that_never_touch_have_no_effect_on_each_other() {
    let (sandbox, mut setup) = (Sandbox::new(), field(json!({})));
    setup["agents"][1]["enabled"] = json!(false);
    for simulator in ["dtss", "discrete", "devs"] {
        let results = sandbox.run(&sandbox.save(&setup), &["--simulator", simulator]);
        // One of two alone is the other removed, so there are three points and not five.
        assert_eq!(results.counts().unwrap().ok, 3 * 4);
        let table = rows(&sandbox.export(&results, "knockout"));
        let untouched = [
            ("without wolf", "grass.grown"),
            ("grass alone", "grass.grown"),
            ("without grass", "wolf.alive"),
            ("wolf alone", "wolf.energy"),
        ];
        for (case, metric) in untouched {
            let [whole, effect @ ..] =
                figures(&table, case, metric, ["whole", "difference", "ci_low", "ci_high"]);
            assert!(whole != 0.0 && effect == [0.0; 3], "{case}: {metric} under {simulator}");
        }
    }
}

#[test]
fn the_interval_is_that_of_a_paired_t_test_on_common_seeds() {
    let sandbox = Sandbox::new();
    for measure in ["mean", "last"] {
        let params = json!({ "populations": ["Rabbit"], "alone": false, "measure": measure });
        let results = sandbox.run(&sandbox.save(&field(params)), &["--set", "warmup=11"]);
        assert_eq!(results.counts().unwrap().ok, 2 * 4);
        let value = |run| match measure {
            "mean" => column(&results, run, "grass.grown")[11..].iter().sum::<f64>() / 20.0,
            _ => last(&results, run, "grass.grown"),
        };
        let differences = [0, 1, 2, 3].map(|run| {
            assert_eq!(results.run(run).unwrap().job.seed, results.run(run + 4).unwrap().job.seed);
            value(run + 4) - value(run)
        });
        let mean = differences.iter().sum::<f64>() / 4.0;
        // The 97.5% point of t with three degrees of freedom.
        let margin = 3.182446 * (differences.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / 12.0).sqrt();
        let table = rows(&sandbox.export(&results, "knockout"));
        let found =
            figures(&table, "without rabbit", "grass.grown", ["n", "difference", "ci_low", "ci_high"]);
        let expected = [4.0, mean, mean - margin, mean + margin];
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{found:?} {expected:?}");
    }
}

#[test]
fn wolves_help_the_grass_that_they_never_touch() {
    let sandbox = Sandbox::new();
    let flags = ["--set", "frame.populations=[\"wolf\"]", "--set", "frame.replications=3"];
    let results = sandbox.run(&experiment("predator-prey-knockout.json"), &flags);
    assert!(results.interactions(0).unwrap().iter().all(|it| (&*it.from, &*it.to) != ("wolf", "grass")));
    let table = rows(&sandbox.export(&results, "knockout"));
    assert!(figures(&table, "without wolf", "grass.grown", ["ci_high"])[0] < 0.0);
    assert!(figures(&table, "without wolf", "rabbit.alive", ["ci_low"])[0] > 0.0);
    assert_eq!(figures(&table, "wolf alone", "interactions.effective", ["value"]), [0.0]);
}

#[test]
fn one_replication_has_no_interval_and_a_bad_design_is_refused() {
    let sandbox = Sandbox::new();
    let results = sandbox.run(&sandbox.save(&field(json!({}))), &["--set", "frame.replications=1"]);
    let table = rows(&sandbox.export(&results, "knockout"));
    assert!(!table.is_empty() && table.iter().all(|row| row["ci_low"].is_empty() && row["n"] == "1"));

    let error = sandbox.refused(&["check", &sandbox.save(&field(json!({ "populations": ["rabit"] })))]);
    assert!(error.contains("no population \"rabit\" is enabled; did you mean \"rabbit\"?"), "{error}");
    let lone = json!({ "until": 1, "frame": { "use": "knockout" }, "agents": [{ "use": "grass" }] });
    assert!(sandbox.refused(&["check", &sandbox.save(&lone)]).contains("at least two populations"));
}

/// The sleepers are many enough to decide when cancelled timers are swept out, and their events
/// fall between the steps of the ball.
#[test]
fn a_population_that_touches_nobody_changes_no_order_and_no_step() {
    let sandbox = Sandbox::new();
    let sleepers = json!({ "use": "hold", "count": 6000, "params": { "rate": 0.002 } });
    let file = sandbox.save(&json!({
        "until": 8,
        "world": { "width": 12, "height": 9 },
        "frame": { "use": "knockout", "replications": 2, "params": { "populations": ["hold"], "alone": false } },
        "agents": [{ "use": "grass" }, { "use": "rabbit", "count": 250 }, { "use": "ball" }, sleepers],
        "metrics": ["grass.grown", "rabbit.alive", "rabbit.energy", "ball.height"],
    }));
    for simulator in ["dtss", "discrete", "devs"] {
        let results = sandbox.run(&file, &["--simulator", simulator, "--set=simulator.step=0.0125"]);
        for (run, metric) in
            [0, 1].into_iter().flat_map(|run| results.metrics().iter().map(move |it| (run, it)))
        {
            assert_eq!(
                column(&results, run, metric),
                column(&results, run + 2, metric),
                "{metric}, {simulator}"
            );
        }
    }
}

#[test]
fn thousands_of_populations_fit_in_little_memory() {
    let sandbox = Sandbox::new();
    let entry =
        |number| json!({ "use": "hold", "name": format!("h{number}"), "count": 1, "params": { "rate": 9 } });
    let agents: Vec<_> = (0..7000).map(entry).collect();
    let setup =
        json!({ "until": 1, "limits": { "memory": 256 }, "metrics": ["h6999.alive"], "agents": agents });
    assert_eq!(last(&sandbox.run(&sandbox.save(&setup), &[]), 0, "h6999.alive"), 1.0);
}
