//! Entities: their trees, their components and their interests.

#[path = "../common/mod.rs"]
mod common;

mod components;
mod files;
mod interests;
mod nodes;
mod outside;
mod random;
mod scripts;
mod warnings;

use common::Sandbox;
use serde_json::{Value, json};
use sosim::simulator_exchange::{Simulation, TraceLine};
use sosim::{Experiment, Registry, resolve};
use sosim_api::{AgentId, Time};
use std::sync::{LazyLock, mpsc};

static REGISTRY: LazyLock<Registry> = LazyLock::new(|| common::registry(&["trees"]));

/// A file of version 4 with one tree. The nodes start on line 3.
fn file(nodes: &str) -> String {
    format!("<root BTCPP_format=\"4\">\n<BehaviorTree ID=\"Main\">\n{nodes}\n</BehaviorTree>\n</root>")
}

/// A run in this process.
struct Run {
    simulation: Simulation,
    lines: mpsc::Receiver<TraceLine>,
}

impl Run {
    /// Each entity is its name, the text of its tree file and its other parameters.
    fn of(entities: &[(&str, &str, Value)]) -> Result<Run, String> {
        let sandbox = Sandbox::new();
        let agents = entities.iter().map(|(name, tree, params)| {
            let mut params = params.clone();
            params["tree"] = json!(sandbox.path(&sandbox.write(&format!("{name}.xml"), tree)));
            json!({ "use": "entity", "name": name, "params": params })
        });
        Run::start(agents.collect())
    }

    fn start(agents: Value) -> Result<Run, String> {
        let world = json!({ "width": 100, "height": 100, "wrap": false });
        let experiment =
            json!({ "until": 100, "world": world, "simulator": { "use": "discrete" }, "agents": agents });
        let experiment = Experiment::parse(&experiment.to_string()).unwrap();
        let spec = resolve::resolve(&experiment, &REGISTRY, 1).map_err(|error| error.to_string())?;
        let (sender, lines) = mpsc::channel();
        let tracer = Box::new(move |line| sender.send(line).unwrap());
        Ok(Run { simulation: Simulation::new(spec, &REGISTRY, Some(tracer))?, lines })
    }

    /// One entity with these nodes.
    fn lone(nodes: &str, params: Value) -> Run {
        Run::of(&[("one", &file(nodes), params)]).unwrap()
    }

    fn go(&mut self, time: f64) -> Result<Vec<TraceLine>, String> {
        self.simulation.advance(Time::from_units(time).unwrap())?;
        Ok(self.lines.try_iter().collect())
    }

    /// The ticks of leaves up to a time, as `time name`.
    fn leaves(&mut self, time: f64) -> Vec<String> {
        let ticks =
            self.go(time).unwrap().into_iter().filter(|line| line.detail.starts_with(['S', 'F', 'R']));
        ticks
            .filter(|line| line.event != "halt")
            .map(|line| format!("{} {}", line.time, line.event))
            .collect()
    }

    /// What an entity that started the run says of itself at a time, with its position as `at`.
    fn inspect(&mut self, entity: u16, time: f64) -> Value {
        self.simulation.advance(Time::from_units(time).unwrap()).unwrap();
        let Some(seen) = self.simulation.inspect(AgentId::new(entity, entity.into(), 0)).unwrap() else {
            return Value::Null;
        };
        let mut state: Value = serde_json::from_str(&seen.state).unwrap();
        state["at"] = json!([seen.position.x, seen.position.y]);
        state
    }
}

/// Why a tree file is refused, or else why its run fails.
#[track_caller]
fn fault(tree: &str, params: Value) -> String {
    Run::of(&[("one", tree, params)]).and_then(|mut run| run.go(3.0)).expect_err("it must fail")
}

/// The warnings that a tree file gets before any run.
fn warnings(tree: impl AsRef<[u8]>, mut params: Value) -> Vec<String> {
    let sandbox = Sandbox::new();
    params["tree"] = json!(sandbox.path(&sandbox.write("one.xml", tree)));
    let experiment = json!({ "until": 1, "agents": [{ "use": "entity", "params": params }] });
    let experiment = Experiment::parse(&experiment.to_string()).unwrap();
    let warnings =
        resolve::resolve(&experiment, &REGISTRY, 1).unwrap().populations.remove(0).description.warnings;
    let folder = sandbox.path("").display().to_string();
    warnings.iter().map(|warning| warning.replace(&folder, "")).collect()
}

#[track_caller]
fn assert_says(error: &str, part: &str) {
    assert!(error.contains(part), "{part:?} is not in: {error}");
}
