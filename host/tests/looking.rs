//! Looking does not change the answer: no sample, trace, metric, drawing or inspection changes a run.

mod common;

use common::*;
use serde_json::json;
use sosim::simulator_exchange::{REGULAR, RunSpec, Simulation};
use sosim::{Experiment, Registry, Study};
use sosim_api::{Placement, Random, Time};
use std::collections::BTreeMap;

const SIMULATORS: [(&str, &str); 8] = [
    ("discrete", "{}"),
    ("devs", "{}"),
    ("devs", r#"{ "ties": "select", "step": 0.07 }"#),
    ("dtss", "{}"),
    ("dtss", r#"{ "order": "fixed", "step": 0.4 }"#),
    ("dtss", r#"{ "step": 0.3333333333333333 }"#),
    ("dtss", r#"{ "update": "synchronous" }"#),
    ("dess", "{}"),
];

/// The first run of each bundled experiment, made small.
fn bundled(registry: &Registry) -> Vec<(String, RunSpec)> {
    let files = std::fs::read_dir(repository("experiments")).unwrap().map(|entry| entry.unwrap().path());
    let files = files.filter(|file| file.extension().is_some_and(|it| it == "json" || it == "srml"));
    let shrink = |file: std::path::PathBuf| {
        let experiment = match sosim::ses::recognises(&file) {
            true => sosim::ses::experiment(&file, &[], registry),
            false => Experiment::open(&file, registry),
        };
        let study = Study::new(&experiment.unwrap(), registry).unwrap();
        let job = study.planner().unwrap().next_job().unwrap().unwrap();
        let mut spec = study.brief().spec(&job, registry).unwrap();
        let metrics = spec.populations.iter().flat_map(|population| population.metrics());
        spec.metrics = metrics.map(|(name, _)| name).chain([REGULAR.into()]).collect();
        let is_ground = |placement| placement == Placement::EveryCell;
        if spec.populations.iter().any(|it| is_ground(it.description.placement)) {
            (spec.world.width, spec.world.height) = (9, 8);
        }
        for population in &mut spec.populations {
            population.count =
                if is_ground(population.description.placement) { 72 } else { population.count.min(20) };
        }
        let agents: u64 = spec.populations.iter().map(|population| population.count).sum();
        spec.until = spec.until.min(units(if agents < 20 { 60.0 } else { 12.0 }));
        (spec.warmup, spec.stop, spec.sample_every) = (Time::ZERO, None, units(3.0));
        (file.file_name().unwrap().display().to_string(), spec)
    };
    let all: Vec<_> = files.map(shrink).collect();
    assert!(all.len() >= 37, "only {} experiments were found", all.len());
    all
}

fn units(units: f64) -> Time {
    Time::from_units(units).unwrap()
}

/// Every number that a run gives, by what it is. `look` is called before each sample.
fn answers(mut run: Simulation, mut look: impl FnMut(&mut Simulation)) -> BTreeMap<String, f64> {
    let (mut answers, metrics) = (BTreeMap::new(), run.spec().metrics.clone());
    while run.next_sample().is_some() {
        look(&mut run);
        let (time, values) = run.sample().unwrap().unwrap();
        answers
            .extend(metrics.iter().map(|metric| format!("{metric} at {time}")).zip(values.iter().copied()));
    }
    for row in run.interactions() {
        let contact = format!("{} from {} to {}", row.message, row.from, row.to);
        answers.insert(format!("regular {contact}"), row.regular as f64);
        answers.insert(format!("effective {contact}"), row.effective as f64);
    }
    let shares = run.attributions().into_iter().filter(|it| it.total() != 0.0);
    answers.extend(shares.map(|it| (format!("{} by {:?}", it.metric, it.cause), it.total())));
    answers
}

/// Stops somewhere short of the next sample, draws the world and inspects some agents.
fn pry(run: &mut Simulation, random: &mut Random) {
    let gap = run.next_sample().unwrap() - run.now();
    run.advance(run.now() + Time::from_ticks(random.below(gap.ticks() as usize) as i64)).unwrap();
    for sprite in run.scene().unwrap().sprites.iter().step_by(25) {
        run.inspect(sprite.id).unwrap().expect("what is drawn is alive");
    }
    run.hearers();
    run.warnings();
}

#[test]
fn no_way_of_looking_changes_any_bundled_experiment_under_any_simulator() {
    let (registry, mut random) = (registry(&[]), Random::new(1));
    for (file, mut spec) in bundled(&registry) {
        for (simulator, params) in SIMULATORS {
            (spec.simulator, spec.simulator_params) = (simulator.into(), params.into());
            let start = |spec: RunSpec, tracer| Simulation::new(spec, &registry, tracer).unwrap();
            let plain = answers(start(spec.clone(), None), |_| {});

            let mut close = spec.clone();
            close.sample_every = units([1.5, 1.0, 0.75, 0.6, 3.0 / 7.0][random.below(5)]);
            close.metrics.extend(spec.populations.iter().flat_map(|it| it.optional_metrics()).map(|it| it.0));
            let close = answers(start(close, Some(Box::new(drop))), |run| pry(run, &mut random));
            let mut distant = spec.clone();
            distant.sample_every = spec.until.max(units(1.0));
            distant.metrics = vec![random.choose(&spec.metrics).unwrap().clone()];
            let distant = answers(start(distant, None), |_| {});

            let adapts = simulator == "dess" && spec.populations.iter().any(|it| it.description.continuous);
            let tolerance = if adapts { 1e-6 } else { 0.0 };
            for (less, more) in [(&plain, &close), (&distant, &plain)] {
                for (what, &value) in less {
                    let other = more.get(what).copied();
                    let is_same =
                        |other: f64| (value - other).abs() <= tolerance || (value.is_nan() && other.is_nan());
                    assert!(
                        other.is_some_and(is_same),
                        "{file}, {simulator} {params}: {what} is {value} or {other:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn no_bundled_experiment_is_warned_of() {
    let registry = registry(&[]);
    for (file, spec) in bundled(&registry) {
        let mut run = Simulation::new(spec, &registry, None).unwrap();
        while run.sample().unwrap().is_some() {}
        assert_eq!(run.warnings(), [""; 0], "{file}");
    }
}

#[test]
fn samples_a_third_apart_meet_the_whole_numbers_and_the_steps() {
    let simulator = json!({ "use": "dtss", "params": { "step": 1.0 / 3.0 } });
    let agents = json!([{ "use": "echo", "params": { "every": 1.0 / 3.0 } }]);
    let experiment =
        json!({ "until": 700, "sample_every": 1.0 / 3.0, "simulator": simulator, "agents": agents });
    let mut run = simulation(&experiment, &registry(&["formalisms"]));
    let sent = run.spec().metrics.iter().position(|metric| metric == "echo.sent").unwrap();
    for number in 0..=2100 {
        let (time, values) = run.sample().unwrap().unwrap();
        assert_eq!((time, values[sent]), (units(f64::from(number) / 3.0), f64::from(number)));
    }
    assert_eq!(run.next_sample(), None);
}
