//! Others, dealing, stages, cells, layers, networks and globals agree with the plainest way to keep them.

use crate::models::pick;
use crate::{Numbers, spec, start};
use serde_json::{Value, json};
use sosim_api::Random;

/// Has settlers check all that they do, in 30 worlds. The run fails at the first wrong answer.
fn settlers_agree(simulator: Value, first_seed: u64) {
    let (synchronous, mut totals) = (simulator["params"]["update"] == "synchronous", [0.0; 7]);
    for seed in first_seed..first_seed + 30 {
        let random = &mut Random::new(seed);
        let (width, height) = pick(&[(1, 1), (3, 2), (5, 5), (8, 8), (16, 17), (40, 3), (18, 16)], random);
        let capacity = pick(&[None, None, Some(1), Some(2)], random);
        let count = pick(&[3, 25, 60], random).min(capacity.map_or(60, |most| most * width * height));
        let customs = json!({
            "synchronous": synchronous,
            "directed": random.chance(0.5),
            "capacity": capacity,
            "turnover": pick(&[0.0, 0.05, 0.25], random),
        });
        let model = json!({
            "until": 7,
            "world": { "width": width, "height": height, "wrap": random.chance(0.5) },
            "simulator": simulator,
            "agents": [{ "use": "settler", "count": count, "params": customs }],
        });
        let mut spec = spec(&model, seed);
        spec.metrics
            .extend(["soil.sum", "ties.links", "settler.wealth.sum", "settler.ties.sum"].map(String::from));
        let numbers = Numbers::of(&mut start(&spec));
        let numbers = numbers.unwrap_or_else(|error| panic!("{error} with seed {seed} in {model}"));
        for (metric, truth) in [
            ("soil.sum", "settler.true_soil"),
            ("settler.wealth.sum", "settler.true_wealth"),
            ("settler.ties.sum", "settler.true_ends"),
            ("globals.taxes", "settler.true_taxes"),
        ] {
            assert_eq!(numbers.series(metric), numbers.series(truth), "{metric} with seed {seed} in {model}");
        }
        let sides = if customs["directed"] == true { 1.0 } else { 2.0 };
        assert_eq!(sides * numbers.last("ties.links"), numbers.last("settler.true_ends"), "seed {seed}");
        assert_eq!(numbers.last("interactions.effective"), numbers.last("settler.deals"), "seed {seed}");
        let counters = ["found", "ways", "deals", "first", "second", "third", "fourth"];
        for (total, counter) in totals.iter_mut().zip(counters) {
            *total += numbers.last(&format!("settler.{counter}"));
        }
    }
    assert!(totals.iter().all(|&total| total > 500.0), "{totals:?}");
    // With 3 degrees of freedom, chi squared exceeds 21 once in 10,000 times.
    let even = totals[3..].iter().sum::<f64>() / 4.0;
    let chi_squared: f64 = totals[3..].iter().map(|count| (count - even).powi(2) / even).sum();
    assert!(chi_squared < 21.0, "the choices are not uniform: {totals:?}");
}

#[test]
fn under_shuffled_steps() {
    settlers_agree(json!({ "use": "dtss" }), 0);
}

#[test]
fn under_steps_in_which_populations_are_mixed() {
    settlers_agree(json!({ "use": "dtss", "params": { "order": "mixed" } }), 100);
}

#[test]
fn under_synchronous_steps() {
    settlers_agree(json!({ "use": "dtss", "params": { "update": "synchronous" } }), 200);
}

#[test]
fn under_discrete_events() {
    settlers_agree(json!({ "use": "discrete" }), 300);
}

#[test]
fn under_parallel_devs() {
    settlers_agree(json!({ "use": "devs" }), 400);
}

#[test]
fn under_classic_devs() {
    settlers_agree(json!({ "use": "devs", "params": { "ties": "select" } }), 500);
}

#[test]
fn under_adaptive_integration() {
    settlers_agree(json!({ "use": "dess" }), 600);
}
