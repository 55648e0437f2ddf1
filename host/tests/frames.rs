//! The designs of experiments, against formulas.

mod common;
mod frame_edges;
mod sweeping;

use common::*;
use serde_json::{Value, json};
use sosim::frame_exchange::Step;
use sosim::results::Statistics;
use sosim::{Experiment, Study};
use sosim_api::frame::{Outcome, Table};
use std::collections::HashSet;
use sweeping::*;

fn with_frame(frame: Value) -> Value {
    json!({ "until": 0, "frame": frame, "agents": [{ "use": "ishigami" }], "metrics": ["ishigami.value"] })
}

fn study(experiment: &Value) -> Study {
    Study::new(&Experiment::parse(&experiment.to_string()).unwrap(), &registry(&[])).unwrap()
}

/// The values of a frame's one path at each of its points.
fn draws(frame: &str, samples: usize, path: &str, spec: Value) -> Vec<Value> {
    let frame = json!({ "use": frame, "params": { "samples": samples }, "vary": { path: spec } });
    let mut planner = study(&with_frame(frame)).planner().unwrap();
    std::iter::from_fn(|| planner.next_job().unwrap()).map(|mut job| job.values.remove(0)).collect()
}

/// A frame's findings when the one metric is a function of the varied values; NaN is a failed run.
fn findings(experiment: &Value, function: impl Fn(&[f64]) -> f64) -> Vec<Table> {
    let (mut planner, mut unseen) = (study(experiment).planner().unwrap(), Vec::new());
    loop {
        match planner.step().unwrap() {
            Step::Run(job) => {
                let number = |it: &Value| it.as_f64().or(it.as_bool().map(f64::from)).unwrap();
                let value = function(&job.values.iter().map(number).collect::<Vec<_>>());
                let mut outcome = Outcome::default();
                (outcome.run, outcome.point, outcome.replication) = (job.run, job.point, job.replication);
                outcome.last.extend(value.is_finite().then_some(Some(value)));
                unseen.push(outcome);
            }
            step => {
                unseen.drain(..).for_each(|outcome| planner.observe(&outcome).unwrap());
                if step == Step::Done {
                    return planner.findings().unwrap();
                }
            }
        }
    }
}

fn numbers(table: &Table, column: &str) -> Vec<f64> {
    let place = table.columns.iter().position(|it| it == column).unwrap();
    table.rows.iter().map(|row| row[place].as_f64().unwrap()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], within: f64) {
    let near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= within);
    assert!(near && found.len() == expected.len(), "{found:?} is not within {within} of {expected:?}");
}

fn unit_cube(frame: &str, params: Value) -> Value {
    let unit = json!({ "min": 0, "max": 1 });
    let vary = json!({ "ishigami.x1": unit, "ishigami.x2": unit, "ishigami.x3": unit });
    with_frame(json!({ "use": frame, "params": params, "vary": vary }))
}

#[test]
fn the_sobol_indices_of_the_ishigami_agent_are_the_exact_ones() {
    let table = &Sandbox::new().run(&experiment("ishigami-sobol.json"), &[]).findings().unwrap()[0];
    for (index, exact) in [("first", [0.3139, 0.4424, 0.0]), ("total", [0.5576, 0.4424, 0.2437])] {
        assert_near(&numbers(table, index), &exact, 0.03);
        let [low, high] = ["low", "high"].map(|end| numbers(table, &format!("{index}_{end}")));
        assert!((0..3).all(|it| (low[it]..high[it]).contains(&exact[it]) && high[it] - low[it] < 0.2));
    }
}

#[test]
fn sobol_indices_bear_a_large_mean_and_a_constant() {
    let experiment = unit_cube("sensitivity", json!({ "metric": "ishigami.value", "samples": 512 }));
    let table = &findings(&experiment, |x| 1e6 + x[0] + 2.0 * x[1])[0];
    assert_near(&numbers(table, "first"), &[0.2, 0.8, 0.0], 0.03);
    assert_near(&numbers(table, "total"), &[0.2, 0.8, 0.0], 0.03);
    assert_has(&findings(&experiment, |_| 1.0)[0].about, &["does not vary"]);
    assert_has(&findings(&experiment, |_| f64::NAN)[0].about, &["2560", "0 of 512 samples"]);
}

#[test]
fn morris_effects_are_the_slopes_and_sigma_shows_what_is_not_linear() {
    let experiment = unit_cube("sensitivity", json!({ "metric": "ishigami.value", "method": "morris" }));
    let table = &findings(&experiment, |x| 3.0 * x[0] - 5.0 * x[1] + (x[2] - 0.5).powi(2))[0];
    // The third moves between 0 and 2/3 or between 1/3 and 1, where its slope is -1/3 or 1/3.
    assert_near(&numbers(table, "mu_star"), &[3.0, 5.0, 1.0 / 3.0], 1e-9);
    assert_near(&numbers(table, "mu")[..2], &[3.0, -5.0], 1e-9);
    assert_near(&numbers(table, "sigma"), &[0.0, 0.0, 1.0 / 3.0], 0.05);
}

#[test]
fn optimize_finds_the_minimum_of_the_branin_agent_within_its_budget() {
    let sandbox = Sandbox::new();
    for seed in ["1", "2", "3"] {
        let results = sandbox.run(&experiment("branin-optimize.json"), &["--seed", seed]);
        let best = &rows(&sandbox.export(&results, "best"))[0];
        assert_near(&[best["best"].parse().unwrap()], &[0.3979], 0.01);
        assert_eq!(last(&results, best["point"].parse().unwrap(), "branin.value").to_string(), best["best"]);
        assert_eq!(results.counts().unwrap().total(), 300);
    }
}

#[test]
fn optimize_maximises_onto_a_bound_and_around_failures() {
    let mut experiment = unit_cube("optimize", json!({ "metric": "ishigami.value", "goal": "maximize" }));
    (experiment["frame"]["replications"], experiment["frame"]["params"]["budget"]) = (2.into(), 1001.into());
    let hill =
        |x: &[f64]| if x[2] < 0.3 { f64::NAN } else { x[0] - (x[1] - 0.25).powi(2) - (x[2] - 0.5).powi(2) };
    let best = &findings(&experiment, hill)[1];
    assert_eq!(numbers(best, "ishigami.x1"), [1.0]);
    assert_near(&["ishigami.x2", "ishigami.x3"].map(|it| numbers(best, it)[0]), &[0.25, 0.5], 0.01);
    assert_has(&best.about, &["in 1000 runs", "failed"]);
    assert!(findings(&experiment, |_| f64::NAN)[1].rows.is_empty());
}

#[test]
fn a_latin_hypercube_has_one_point_in_each_slice() {
    for samples in [1, 2, 7, 64, 1000] {
        let values = draws("latin-hypercube", samples, "ishigami.x1", json!({ "min": 0, "max": samples }));
        let slices: HashSet<_> = values.iter().map(|value| value.as_f64().unwrap() as usize).collect();
        assert_eq!(slices, (0..samples).collect());
    }
    // The mean of a product is that of independent paths only if their slices are paired at random.
    let effects = &findings(&unit_cube("latin-hypercube", json!({ "samples": 2000 })), |x| x[0] * x[1])[0];
    let rising = [0.05, 0.15, 0.25, 0.35, 0.45];
    assert_near(&numbers(effects, "mean"), &[rising, rising, [0.25; 5]].concat(), 0.04);
}

#[test]
fn distributions_have_their_means_and_deviations() {
    let half_normal = (2.0 / std::f64::consts::PI).sqrt();
    for (path, spec, mean, sd) in [
        ("ishigami.x1", json!({ "normal": { "mean": 5, "sd": 2 } }), 5.0, 2.0),
        ("ishigami.x1", json!({ "Log-Normal": { "mean": 5, "sd": 2 } }), 5.0, 2.0),
        ("ishigami.x1", json!({ "triangular": { "min": 0, "mode": 3, "max": 12 } }), 5.0, 6.5f64.sqrt()),
        ("ishigami.x1", json!({ "choice": [0, 9, 4], "weights": [3, 0, 1] }), 1.0, 3f64.sqrt()),
        ("ishigami.x1", json!([1, 3]), 2.0, 1.0),
        ("ishigami.count", json!({ "min": 3, "max": 7 }), 5.0, 2f64.sqrt()),
        // The path's own range cuts this one in half.
        (
            "until",
            json!({ "normal": { "mean": 0, "sd": 1 } }),
            half_normal,
            (1.0 - half_normal.powi(2)).sqrt(),
        ),
    ] {
        let values = draws("stochastic", 4000, path, spec);
        assert!(path != "ishigami.count" || values.iter().all(Value::is_u64));
        let found = Statistics::of(values.iter().map(|value| value.as_f64().unwrap()));
        // Four standard errors of the mean.
        assert_near(&[found.mean, found.sd], &[mean, sd], 4.0 * sd / 4000f64.sqrt());
    }
}

#[test]
fn multi_run_goes_on_until_the_interval_is_narrow_enough() {
    let sandbox = sandbox();
    let frame = json!({ "params": { "metric": "faulty.walk", "margin": 0.4 } });
    let file = sandbox.save(&faulty(json!({}), frame));
    let results = sandbox.run(&file, &[]);
    let runs = results.runs(0, 1000).unwrap();
    assert_eq!(runs.iter().map(|run| run.job.seed).collect::<HashSet<_>>().len(), runs.len());
    // Five steps have a variance of 5, so 1.96² × 5 / 0.4² = 120 runs are needed.
    assert!((80..200).contains(&runs.len()), "{}", runs.len());
    let found = Statistics::of((0..runs.len() as u64).map(|run| last(&results, run, "faulty.walk")));
    let mut margins = numbers(&results.findings().unwrap()[0], "margin");
    assert_near(&[margins.pop().unwrap()], &[found.margin], 1e-9);
    assert!(found.margin <= 0.4 && margins.iter().all(|&earlier| earlier > 0.4));
    assert_has(&sandbox.ok(&["run", &file, "--set", "frame.budget=30"]), &["30 runs: 30 ok", "NOT within"]);
}

#[test]
fn a_billion_points_are_checked_without_being_made() {
    let (sandbox, range) = (Sandbox::new(), json!({ "from": 0.001, "to": 1, "step": 0.001 }));
    let vary = json!({ "ishigami.x1": range, "ishigami.x2": range, "ishigami.x3": range });
    let samples = json!({ "samples": 1_000_000_000 });
    for experiment in [
        with_frame(lattice(1, vary)),
        unit_cube("latin-hypercube", samples.clone()),
        unit_cube("stochastic", samples),
    ] {
        assert_has(&sandbox.ok(&["check", &sandbox.save(&experiment)]), &["1000000000 runs"]);
    }
}

#[test]
fn a_table_reads_alike_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let read = |bytes: &[u8], params: Value| {
        sandbox.write("points.csv", bytes);
        let mut frame = json!({ "use": "table", "params": params });
        frame["params"]["file"] = "points.csv".into();
        sandbox.save(&with_frame(frame))
    };
    let clean = "name,ishigami.x1,ishigami.count,ishigami.enabled\nÉté,0.5,1200,true\nb,-1.25,2,true\n";
    let saved = "Plan v1.2;;;\r\n;;;\r\nName;ishigami.x1;ishigami.count;ishigami.enabled;\r\n\
                 Été;0,5;1.200;WAHR;\r\n\r\nb;-1,25;2;TRUE;\r\n";
    let expected = sandbox.run(&read(clean.as_bytes(), json!({})), &[]);
    assert_eq!(json!(expected.run(1).unwrap().job.values), json!([-1.25, 2, true]));
    let wide: Vec<_> =
        format!("\u{feff}{}", saved.replace(';', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<_> = saved.chars().map(|it| it as u8).collect();
    for (bytes, params) in
        [(saved.as_bytes(), json!({})), (&wide, json!({})), (&latin, json!({ "encoding": "windows-1252" }))]
    {
        assert_eq!(tables(&sandbox, &sandbox.run(&read(bytes, params), &[])), tables(&sandbox, &expected));
    }
    for (bytes, cause) in [
        (&latin[..], "\"encoding\""),
        (b"ishigami.x1,ishigami.x2\n1,2\n\n3,x\n", "points.csv:4: ishigami.x2"),
        (b"ishigami.x1,ishigami.x2\n1,\n", "points.csv:2: ishigami.x2 has no value"),
        (b"ishigami.x1;ishigami.x2\n1.234;1\n", "points.csv:2"),
        (b"ishigami.x9\n1\n", "no parameter \"x9\""),
        (b"ishigami.count\n1\n2.5\n4\n", "whole number"),
        (b"ishigami.x1,x2\n1,2\n", "\"x2\" is not a path"),
        (b"ishigami.x1\n", "no rows"),
        (b"", "no header"),
    ] {
        assert_has(&sandbox.refused(&["check", &read(bytes, json!({}))]), &[cause]);
    }
}

#[test]
fn a_design_that_makes_no_sense_is_refused_with_its_cause() {
    let sandbox = Sandbox::new();
    let drawn = |spec: Value| json!({ "use": "stochastic", "vary": { "until": spec } });
    for (frame, cause) in [
        (lattice(1, json!({ "until": { "from": 0, "to": 1, "step": 0 } })), "never gets"),
        (drawn(json!({ "normol": { "mean": 1, "sd": 1 } })), "did you mean \"normal\""),
        (drawn(json!({ "normal": { "mean": 1, "sd": 0 } })), "above 0"),
        (drawn(json!({ "normal": { "mean": -50, "sd": 1 } })), "next to no values"),
        (drawn(json!({ "triangular": { "min": 1, "mode": 0, "max": 2 } })), "must rise"),
        (drawn(json!({ "choice": [1, 2], "weights": [1] })), "for each value"),
        (drawn(json!({ "min": -1, "max": 1 })), "until must be"),
        (json!({ "use": "optimize", "params": { "metric": "ishigami.value" } }), "needs paths"),
        (json!({ "params": { "metric": "ishigami.valeu", "margin": 1 } }), "did you mean"),
        (json!({ "params": { "metric": "ishigami.value", "margin": 0 } }), "above 0"),
        (json!({ "params": { "margin": 1 } }), "needs a \"metric\""),
    ] {
        assert_has(&sandbox.refused(&["check", &sandbox.save(&with_frame(frame))]), &[cause]);
    }
}

#[test]
fn each_ready_design_ends_with_a_finding_to_plot() {
    let sandbox = Sandbox::new();
    for name in ["morris", "latin-hypercube", "uncertain", "precision", "scenarios"] {
        let results = sandbox.run(&experiment(&format!("rabbits-{name}.json")), &["--set", "until=21"]);
        let table = &results.findings().unwrap()[0];
        let plotted = numbers(table, &table.chart.as_ref().unwrap().series[0].column);
        assert!(plotted.iter().any(|&value| value > 0.0), "{table:?}");
    }
}
