//! Cohorts, multicasts and views change nothing.

use crate::{Numbers, REGISTRY, models, spec};
use serde_json::{Value, json};
use sosim::simulator_exchange::{RunSpec, Simulation, Tracer};
use std::fmt;
use std::sync::mpsc;

/// Whether cohorts and views are on.
type Way = (bool, bool);

const LONG: Way = (false, false);

/// How many models each test tries. `SOSIM_MODELS` asks for a longer search.
fn models() -> u64 {
    std::env::var("SOSIM_MODELS").map_or(24, |count| count.parse().unwrap())
}

/// The numbers and the warnings of a run.
fn run(spec: &RunSpec, way: Way, tracer: Option<Tracer>) -> (Numbers, Vec<String>) {
    let mut spec = spec.clone();
    (spec.shortcuts.cohorts, spec.shortcuts.views) = way;
    let mut run = Simulation::new(spec, &REGISTRY, tracer).unwrap();
    (Numbers::of(&mut run).unwrap(), run.warnings())
}

/// Where the traces of a way and of the long one part, to explain a failure.
fn parting(spec: &RunSpec, way: Way) -> String {
    let [quick, long] = [way, LONG].map(|way| {
        let (lines, trace) = mpsc::channel();
        run(spec, way, Some(Box::new(move |line| lines.send(line).unwrap())));
        Vec::from_iter(trace.iter().map(|it| format!("{} {} {} {}", it.time, it.agent, it.event, it.detail)))
    });
    let Some(first) = quick.iter().zip(&long).position(|(a, b)| a != b) else { return String::new() };
    let near = |trace: &[String]| trace[first.saturating_sub(3)..trace.len().min(first + 5)].join("\n");
    format!("The trace has:\n{}\nThat of the long way has:\n{}", near(&quick), near(&long))
}

fn every_way_agrees(simulator: Value, first_seed: u64, most: u64) {
    let (mut wakings, mut contacts) = (0.0, 0.0);
    for seed in first_seed..first_seed + models() * 3 / 2 {
        let model = models::gamblers(seed, &simulator, most);
        let model = if seed < first_seed + models() { model } else { models::sharing(model, seed) };
        let spec = spec(&model, seed);
        let (long, warnings) = run(&spec, LONG, None);
        for (way, traced) in
            [((true, false), false), ((false, true), false), ((true, true), false), ((true, true), true)]
        {
            let quick = run(&spec, way, traced.then(|| Box::new(drop) as Tracer));
            let case = fmt::from_fn(|out| {
                write!(out, "seed {seed}, way {way:?}, traced {traced}\n{}\n{model}", parting(&spec, way))
            });
            quick.0.assert_same(&long, &case);
            assert_eq!(quick.1, warnings, "{case}");
        }
        wakings += long.last("a.wakings");
        contacts += long.last("interactions.regular");
    }
    assert!(wakings.min(contacts) > 50.0 * models() as f64, "{wakings} wakings and {contacts} contacts");
}

fn dtss(params: Value) -> Value {
    json!({ "use": "dtss", "params": params })
}

#[test]
fn under_shuffled_steps() {
    every_way_agrees(dtss(json!({})), 0, 30);
}

#[test]
fn under_steps_in_a_fixed_order() {
    every_way_agrees(dtss(json!({ "order": "fixed", "step": 0.5 })), 100_000, 30);
}

#[test]
fn under_steps_in_which_populations_are_mixed() {
    every_way_agrees(dtss(json!({ "order": "mixed" })), 150_000, 30);
}

#[test]
fn under_synchronous_steps() {
    every_way_agrees(dtss(json!({ "update": "synchronous" })), 200_000, 30);
}

#[test]
fn under_steps_that_are_longer_than_the_periods() {
    every_way_agrees(dtss(json!({ "step": 2.5 })), 300_000, 30);
}

#[test]
fn under_discrete_events() {
    every_way_agrees(json!({ "use": "discrete" }), 400_000, 30);
}

#[test]
fn under_parallel_devs() {
    every_way_agrees(json!({ "use": "devs" }), 500_000, 30);
}

/// A cancelled event has a place in its round until it is swept out, so that must happen at the same time.
#[test]
fn under_parallel_devs_when_the_event_list_is_swept() {
    for seed in 550_250..550_250 + models() {
        let mut model = models::gamblers(seed, &json!({ "use": "devs" }), 1500);
        for entry in model["agents"].as_array_mut().unwrap() {
            // A message from all to all would take too long among so many.
            let deeds = entry["params"]["deeds"].as_array_mut().unwrap();
            deeds.retain(|deed| !["publish", "sense", "take"].contains(&deed[0].as_str().unwrap()));
            deeds.iter_mut().filter(|deed| deed[0] == "emit").for_each(|deed| deed[1] = json!(0.0002));
        }
        let spec = spec(&model, seed);
        let case = fmt::from_fn(|out| write!(out, "seed {seed}\n{}\n{model}", parting(&spec, (true, true))));
        run(&spec, (true, true), None).0.assert_same(&run(&spec, LONG, None).0, case);
    }
}

#[test]
fn under_classic_devs() {
    every_way_agrees(json!({ "use": "devs", "params": { "ties": "select" } }), 600_000, 30);
}

#[test]
fn under_adaptive_integration() {
    every_way_agrees(json!({ "use": "dess" }), 700_000, 30);
}
