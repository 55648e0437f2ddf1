//! Processes, resources and blocks.

#[path = "../common/mod.rs"]
mod common;

mod blocks;
mod deadlock;
mod declaring;
mod naive;
mod theory;
mod waits;

use serde_json::{Value, json};
use sosim::simulator_exchange::{Simulation, TraceLine};
use sosim::{Experiment, Registry};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::LazyLock;

/// The bundled libraries and the fixture, loaded into this process.
static REGISTRY: LazyLock<Registry> =
    LazyLock::new(|| Registry::from_libraries(common::registry(&["engine"]).libraries()));

/// Every simulator and rule for ties, with a step that divides whole times.
fn simulators() -> [Value; 6] {
    [
        json!({ "use": "discrete" }),
        json!({ "use": "dess" }),
        json!({ "use": "devs" }),
        json!({ "use": "devs", "params": { "ties": "select" } }),
        json!({ "use": "dtss" }),
        json!({ "use": "dtss", "params": { "update": "synchronous", "order": "fixed" } }),
    ]
}

/// A run that has come to its end.
struct Ended {
    run: Simulation,
    /// Each metric's last value.
    metrics: HashMap<String, f64>,
    trace: Vec<TraceLine>,
}

impl Ended {
    fn try_run(model: &Value, seed: u64, traced: bool) -> Result<Ended, String> {
        let experiment = Experiment::parse(&model.to_string()).unwrap_or_else(|error| panic!("{error}"));
        let spec =
            sosim::resolve::resolve(&experiment, &REGISTRY, seed).unwrap_or_else(|error| panic!("{error}"));
        let (names, trace) = (spec.metrics.clone(), Rc::new(RefCell::new(Vec::new())));
        let lines = trace.clone();
        let mut run = Simulation::new(
            spec,
            &REGISTRY,
            traced.then(|| Box::new(move |line| lines.borrow_mut().push(line)) as _),
        )?;
        let mut last = Vec::new();
        while let Some((_, values)) = run.sample()? {
            last = values.to_vec();
        }
        Ok(Ended { run, metrics: names.into_iter().zip(last).collect(), trace: trace.take() })
    }

    #[track_caller]
    fn run(model: &Value, seed: u64) -> Ended {
        Ended::try_run(model, seed, false).unwrap()
    }

    #[track_caller]
    fn traced(model: &Value) -> Ended {
        Ended::try_run(model, 1, true).unwrap()
    }

    /// What the players have said, each as its time, its index and its words, and in that order.
    fn said(&self) -> Vec<(f64, usize, &str)> {
        let lines = self.trace.iter().filter(|line| line.event == "say");
        let mut lines: Vec<_> = lines
            .map(|it| (it.time, it.agent.split_once('#').unwrap().1.parse().unwrap(), &*it.detail))
            .collect();
        lines.sort_by(|a, b| a.0.total_cmp(&b.0).then(usize::cmp(&a.1, &b.1)));
        lines
    }
}

/// An experiment with some resources, and a player for each part.
fn play(resources: Value, parts: Value) -> Value {
    json!({ "until": 40, "sample_every": 40, "resources": resources, "agents": [{ "use": "player", "params": { "parts": parts } }] })
}

/// The step that waits for one server for as long as it takes, and holds it during others.
fn hold(resource: &str, priority: i32, steps: Value) -> Value {
    json!({ "hold": [resource, priority, 1, 1e300, steps] })
}

/// An experiment whose blocks, each a kind with a name and parameters, are coupled as `couplings` says. A name
/// with no port stands for `out` or `in`, and a longer list is a chain.
fn flow(resources: Value, blocks: &[(&str, &str, Value)], couplings: &[&str]) -> Value {
    let agents =
        blocks.iter().map(|(kind, name, params)| json!({ "use": kind, "name": name, "params": params }));
    let couplings = couplings.iter().flat_map(|chain| chain.split(' ').zip(chain.split(' ').skip(1))).map(
        |(from, to)| {
            let from = if from.contains('.') { from.into() } else { format!("{from}.out") };
            json!({ "from": from, "to": format!("{}.in", to.split('.').next().unwrap()) })
        },
    );
    json!({ "until": 40, "sample_every": 40, "resources": resources, "agents": Vec::from_iter(agents), "couplings": Vec::from_iter(couplings) })
}

#[test]
fn the_manuals_example_runs() {
    let manual = std::fs::read_to_string(common::repository("docs/processes.md")).unwrap();
    let example = manual.split("```json\n").nth(1).unwrap().split("```").next().unwrap();
    let ended = Ended::run(&serde_json::from_str(example).unwrap(), 1);
    // Patients come every 10 on average, and each keeps one of two doctors for 15.
    assert!((ended.metrics["doctor.utilisation"] - 0.75).abs() < 0.06, "{:?}", ended.metrics);
}
