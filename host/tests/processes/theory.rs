//! Queues against the formulas of queueing theory, and the machine shop against SimPy.

use crate::common::{Sandbox, experiment, last, outside, rows};
use crate::{Ended, flow};
use serde_json::{Value, json};
use sosim::results::Statistics;
use sosim_api::Random;

fn bundled(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(experiment(name)).unwrap()).unwrap()
}

/// Asserts that the mean of each metric over 16 runs is within 4 standard errors of a value, and that those are
/// under 5% of it.
#[track_caller]
fn assert_means(mut model: Value, until: u32, expected: &[(&str, f64)]) {
    [model["until"], model["sample_every"], model["warmup"]] = [until, until, 100].map(Value::from);
    let runs: Vec<_> = (0..16).map(|seed| Ended::run(&model, seed).metrics).collect();
    for &(metric, value) in expected {
        let ours = Statistics::of(runs.iter().map(|run| run[metric]));
        let error = ours.sd / 4.0;
        println!("{metric}: {:.4} ± {error:.4} for {value:.4}", ours.mean);
        assert!(
            (ours.mean - value).abs() <= 4.0 * error && error < 0.05 * value,
            "{metric}: {ours:?} for {value}"
        );
    }
}

fn exponential(mean: f64) -> Value {
    json!({ "exponential": { "mean": mean } })
}

/// The terms of Erlang's formulas, load^k / k!, for k from 0 to the number of servers.
fn erlang_terms(load: f64, servers: u32) -> Vec<f64> {
    (0..=servers).map(|k| (1..=k).map(|it| load / f64::from(it)).product()).collect()
}

#[test]
fn the_bank_follows_erlangs_c_formula() {
    for (rate, service, servers) in [(2.0, 1.0, 3), (1.0, 0.6, 1), (1.5, 4.0, 8)] {
        let (load, terms) = (rate * service, erlang_terms(rate * service, servers));
        let (busy, last) = (load / f64::from(servers), terms[servers as usize]);
        let queued = last / (1.0 - busy) / (terms.iter().sum::<f64>() - last + last / (1.0 - busy));
        let wait = queued * service / (f64::from(servers) - load);
        let mut model = bundled("bank.json");
        model["resources"]["teller"]["capacity"] = servers.into();
        (model["agents"][0]["params"]["rate"], model["agents"][1]["params"]["service"]) =
            (rate.into(), service.into());
        let expected = [
            ("teller.wait", wait),
            ("teller.queue_length", rate * wait),
            ("teller.utilisation", busy),
            ("customer.time", wait + service),
        ];
        assert_means(model, 5000, &expected);
    }
}

#[test]
fn customers_with_no_patience_are_lost_by_erlangs_b_formula() {
    let (mut model, terms) = (bundled("bank.json"), erlang_terms(2.0, 3));
    model["agents"][1]["params"]["patience"] = 0.into();
    assert_means(model, 1100, &[("teller.gave_up", 2.0 * 1000.0 * terms[3] / terms.iter().sum::<f64>())]);
}

/// One desk, and for each class of jobs a source with a rate, a priority and a time of service.
fn desk(resource: Value, classes: &[(f64, i32, Value)]) -> Value {
    let names: Vec<_> = (0..classes.len())
        .map(|class| ["source", "seize", "delay", "release", "sink"].map(|kind| format!("{kind}{class}")))
        .collect();
    let blocks = classes.iter().zip(&names).flat_map(
        |((rate, priority, time), [source, seize, delay, release, sink])| {
            [
                ("source", source.as_str(), json!({ "gap": exponential(1.0 / rate) })),
                ("seize", seize, json!({ "resource": "desk", "priority": priority })),
                ("delay", delay, json!({ "time": time })),
                ("release", release, json!({ "resource": "desk" })),
                ("sink", sink, json!({})),
            ]
        },
    );
    let chains: Vec<_> = names.iter().map(|names| names.join(" ")).collect();
    flow(
        json!({ "desk": resource }),
        &Vec::from_iter(blocks),
        &Vec::from_iter(chains.iter().map(String::as_str)),
    )
}

#[test]
fn any_time_of_service_follows_pollaczek_and_khinchine() {
    // Each has a mean of 1, and this variance.
    for (time, variance) in [
        (json!(1), 0.0),
        (json!({ "min": 0, "max": 2 }), 1.0 / 3.0),
        (json!({ "triangular": { "min": 0, "mode": 0.5, "max": 2.5 } }), (0.25 + 6.25 - 1.25) / 18.0),
        (json!({ "log-normal": { "mean": 1, "sd": 0.8 } }), 0.64),
        (json!({ "normal": { "mean": 1, "sd": 0.2 } }), 0.04),
        (json!({ "choice": [0.5, 3], "weights": [4, 1] }), 1.0),
    ] {
        let wait = 0.6 * (1.0 + variance) / (2.0 * (1.0 - 0.6));
        assert_means(
            desk(json!({}), &[(0.6, 0, time)]),
            4000,
            &[("desk.wait", wait), ("sink0.time", wait + 1.0)],
        );
    }
}

/// The highest priority comes first. The times of service have the means 0.5, 1 and 1.
fn three_classes() -> [(f64, i32, Value); 3] {
    [(0.4, 2, exponential(0.5)), (0.2, 1, json!(1)), (0.25, -1, json!({ "min": 0, "max": 2 }))]
}

/// For each class: its mean time of service, the load of those before it and of itself too, and the mean work
/// that is left of a job in service, summed over those classes.
const LOADS: [[f64; 4]; 3] =
    [[0.5, 0.0, 0.2, 0.1], [1.0, 0.2, 0.4, 0.2], [1.0, 0.4, 0.65, 0.2 + 0.25 * 2.0 / 3.0]];

#[test]
fn priorities_follow_cobham() {
    let [a, b, c] = LOADS.map(|[_, before, with, _]| LOADS[2][3] / (1.0 - before) / (1.0 - with));
    assert_means(
        desk(json!({ "order": "priority" }), &three_classes()),
        5000,
        &[("seize0.wait", a), ("seize1.wait", b), ("seize2.wait", c)],
    );
}

#[test]
fn pre_empted_jobs_resume_as_the_formula_for_that_says() {
    let [a, b, c] =
        LOADS.map(|[service, before, with, left]| (service + left / (1.0 - with)) / (1.0 - before));
    assert_means(
        desk(json!({ "preempt": true }), &three_classes()),
        4000,
        &[("sink0.time", a), ("sink1.time", b), ("sink2.time", c)],
    );
}

/// A fifth of the jobs go round again, so each station sees 1.25 for each that comes, and is busy 0.625 of the time.
#[test]
fn the_factory_is_a_jackson_network() {
    let busy = 0.625_f64;
    let [mills, inspector] = [2.0 * busy / (1.0 - busy * busy), busy / (1.0 - busy)];
    let expected = [
        ("finished.time", mills + inspector),
        ("mill.queue_length", mills - 2.0 * busy),
        ("inspector.queue_length", inspector - busy),
        ("mill.utilisation", busy),
    ];
    assert_means(bundled("factory.json"), 3000, &expected);
}

/// In a run that ends empty, the law holds exactly, whatever the order and the distributions.
#[test]
fn littles_law_holds_of_any_queue() {
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let order = *random.choose(&["first-come", "last-come", "priority"]).unwrap();
        let resource = json!({ "capacity": random.between(1, 3), "order": order, "preempt": order == "priority" && random.chance(0.5) });
        let mut class = |priority| {
            (random.uniform(0.3, 2.0), priority, json!({ "min": 0, "max": random.uniform(0.1, 4.0) }))
        };
        let mut model = desk(resource, &[class(0), class(1)]);
        [0, 5].into_iter().for_each(|source| model["agents"][source]["params"]["most"] = 30.into());
        model["until"] = 1000.into();
        model["simulator"] = crate::simulators()[seed as usize % 6].clone();
        let metrics = Ended::run(&model, seed).metrics;
        assert_eq!(metrics["sink0.served"] + metrics["sink1.served"], 60.0, "{model}");
        let (area, waits) =
            (metrics["desk.queue_length"] * 1000.0, metrics["desk.granted"] * metrics["desk.wait"]);
        let busy =
            metrics["desk.utilisation"] * model["resources"]["desk"]["capacity"].as_f64().unwrap() * 1000.0;
        let times = 30.0 * (metrics["sink0.time"] + metrics["sink1.time"]);
        assert!((area - waits).abs() < 1e-6 && (area + busy - times).abs() < 1e-6, "{metrics:?} in {model}");
    }
}

/// The repairman is never idle, and nothing that he has done is lost.
#[test]
fn the_odd_jobs_resume_after_each_repair() {
    let sandbox = Sandbox::new();
    for (file, breakdowns, done, machines) in [
        ("machine-shop.json", "machine.breakdowns", "odd-jobs.done", 1.0),
        ("scripted-shop.json", "machine.Breakdowns", "odd-jobs.Done", 10.0),
    ] {
        let results = sandbox.run(&experiment(file), &["--set", "frame.replications=1"]);
        let repairs =
            (machines * last(&results, 0, breakdowns)).round() - last(&results, 0, "repairman.waiting");
        let tasks = repairs + last(&results, 0, done);
        // An odd job is under way or in the queue, and so may a repair be.
        assert!((tasks - 40_320.0 / 30.0).abs() <= 2.0 && repairs > 900.0, "{repairs} of {tasks} in {file}");
    }
}

#[test]
#[ignore = "needs SimPy's figures, in SOSIM_OUTSIDE_DATA"]
fn the_machine_shop_agrees_with_simpy() {
    let sandbox = Sandbox::new();
    for (file, runs, machines) in [("machine-shop.json", 200, 1.0), ("scripted-shop.json", 30, 10.0)] {
        let results = sandbox.run(&experiment(file), &["--set", &format!("frame.replications={runs}")]);
        for row in rows(&std::fs::read_to_string(outside("peers/machine-shop.csv")).unwrap()) {
            let [n, mean, sd] = ["n", "mean", "sd"].map(|it| row[it].parse::<f64>().unwrap());
            let metric = results.metrics().iter().find(|it| it.eq_ignore_ascii_case(&row["metric"])).unwrap();
            let ours = Statistics::of((0..runs).map(|run| machines * last(&results, run, metric)));
            let errors = (ours.mean - mean).abs() / (ours.sd.powi(2) / runs as f64 + sd.powi(2) / n).sqrt();
            println!("{metric}: {:.1} is {errors:.2} standard errors from {mean}", ours.mean);
            assert!(errors <= 4.0, "{ours:?} for {row:?}");
        }
    }
}
