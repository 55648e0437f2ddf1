//! The experiment file: what an analyst sets up, saves and runs.
//!
//! Reading one checks only its shape, so a setup whose plugin is missing still opens and saves.
//! [`Study`](crate::Study) checks it against the plugins.

mod file;
mod intervention;
mod paths;
mod resources;
mod world;

pub use file::Origin;
pub use intervention::Intervention;
pub use resources::{Order, ResourceEntry, ResourceKind};
pub use world::{AgentRecording, Cells, Change, Generator, LayerEntry, NetworkEntry, Recording};

use crate::bundled;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sosim_api::{Area, FilePath};
use std::collections::BTreeMap;

/// The version of the experiment format that this release writes, and the latest that it reads.
pub const FORMAT: u32 = 1;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn one<T: From<u8>>() -> T {
    T::from(1)
}

fn yes() -> bool {
    true
}

/// Agents, a simulator and an experimental frame, with all their settings.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// The JSON Schema that an editor checks the file with.
    #[serde(rename = "$schema", default, skip_serializing_if = "is_default")]
    pub schema: String,
    /// The version of the file format.
    #[serde(default = "one::<u32>")]
    #[schemars(range(min = 1))]
    pub format: u32,
    /// A title.
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: String,
    /// What the experiment shows.
    #[serde(default, skip_serializing_if = "is_default")]
    pub about: String,
    /// The number that the seeds of all runs come from.
    #[serde(default = "one::<u64>")]
    pub seed: u64,
    /// The time of the last sample.
    #[schemars(range(min = 0, max = 9e9), extend("unit" = "time units"))]
    pub until: f64,
    /// The time between samples.
    #[serde(default = "one::<f64>")]
    #[schemars(range(min = 1e-9, max = 9e9), extend("unit" = "time units"))]
    pub sample_every: f64,
    /// The time at the start that statistics leave out.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(min = 0, max = 9e9), extend("unit" = "time units"))]
    pub warmup: f64,
    /// Ends each run early, at the first sample where a metric is within bounds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stop: Option<Stop>,
    /// The extent of the world.
    #[serde(default)]
    pub world: Area,
    /// What holds of all its cells.
    #[serde(default, skip_serializing_if = "is_default")]
    pub cells: Cells,
    /// The numbers that any agent can read and write, each with its first value.
    #[serde(default, skip_serializing_if = "is_default")]
    pub globals: BTreeMap<String, f64>,
    /// The layers, by name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub layers: BTreeMap<String, LayerEntry>,
    /// The networks, by name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub networks: BTreeMap<String, NetworkEntry>,
    /// The resources, by name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub resources: BTreeMap<String, ResourceEntry>,
    /// The caps that end a runaway run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub limits: Limits,
    /// The simulator.
    #[serde(default = "default_simulator")]
    pub simulator: Choice,
    /// The experimental frame.
    #[serde(default)]
    pub frame: FrameChoice,
    /// The populations, in the order that a time-stepped simulator takes them.
    pub agents: Vec<Entry>,
    /// The coupled models that populations can be inside.
    #[serde(default, skip_serializing_if = "is_default")]
    pub models: Vec<CoupledModel>,
    /// The couplings between ports.
    #[serde(default, skip_serializing_if = "is_default")]
    pub couplings: Vec<Coupling>,
    /// The values that take effect during each run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub changes: Vec<Change>,
    /// What is done to the contact between the agents.
    #[serde(default, skip_serializing_if = "is_default")]
    pub intervention: Intervention,
    /// The metrics to record; all, if this is left out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub metrics: Option<Vec<String>>,
    /// The output plugins.
    #[serde(default, skip_serializing_if = "is_default")]
    pub outputs: Vec<Choice>,
    /// Where the experiment came from. It plays no part in comparisons.
    #[serde(skip)]
    pub origin: Origin,
}

fn default_simulator() -> Choice {
    Choice::new(bundled::DEFAULT_SIMULATOR)
}

/// A plugin and its parameters.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The id of the plugin.
    #[serde(rename = "use")]
    pub kind: String,
    /// Its parameters.
    #[serde(default, skip_serializing_if = "is_default")]
    pub params: Map<String, Value>,
}

impl Choice {
    /// A plugin with its default parameters.
    pub fn new(kind: &str) -> Choice {
        Choice { kind: kind.into(), params: Map::new() }
    }
}

/// An experimental frame, and what it varies.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct FrameChoice {
    /// The id of the plugin.
    #[serde(rename = "use")]
    pub kind: String,
    /// How many runs to make at each design point.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    pub replications: u64,
    /// Whether all design points use the same seeds, which sharpens comparisons between them.
    #[serde(skip_serializing_if = "is_default")]
    pub common_seeds: bool,
    /// The paths to vary, each with its values in the form that the frame takes.
    #[serde(skip_serializing_if = "is_default")]
    pub vary: Map<String, Value>,
    /// The frame's own parameters.
    #[serde(skip_serializing_if = "is_default")]
    pub params: Map<String, Value>,
}

impl Default for FrameChoice {
    fn default() -> FrameChoice {
        let kind = bundled::DEFAULT_FRAME.into();
        FrameChoice { kind, replications: 1, common_seeds: false, vary: Map::new(), params: Map::new() }
    }
}

/// One population.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// The id of the kind of agent.
    #[serde(rename = "use")]
    pub kind: String,
    /// What paths and metrics call the population; its `use`, if this is left out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// How many agents there are at the start; the kind decides, if this is left out.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(max = 250_000_000), extend("unit" = "agents"))]
    pub count: Option<u64>,
    /// A CSV file with a row for each agent. Its columns are `id`, `x`, `y` and any of the parameters.
    #[serde(default, skip_serializing_if = "is_default")]
    pub from: Option<FilePath>,
    /// Records each agent in the table `agents`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub record: Option<AgentRecording>,
    /// Whether the population takes part.
    #[serde(default = "yes", skip_serializing_if = "Clone::clone")]
    pub enabled: bool,
    /// Of two events at one time, that of the higher priority goes first.
    #[serde(default, skip_serializing_if = "is_default")]
    pub priority: i16,
    /// The coupled model that it is inside.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inside: Option<String>,
    /// The kind's parameters.
    #[serde(default, skip_serializing_if = "is_default")]
    pub params: Map<String, Value>,
}

impl Entry {
    /// A population of a kind, with all its defaults.
    pub fn new(kind: &str) -> Entry {
        Entry {
            kind: kind.into(),
            name: None,
            count: None,
            from: None,
            record: None,
            enabled: true,
            priority: 0,
            inside: None,
            params: Map::new(),
        }
    }

    /// What paths and metrics call the population.
    pub fn name(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.kind)
    }
}

/// A box with ports, which holds populations and other coupled models.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CoupledModel {
    /// What couplings call it.
    pub name: String,
    /// The coupled model that it is inside.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inside: Option<String>,
    /// The names of its input ports.
    #[serde(default, skip_serializing_if = "is_default")]
    pub inputs: Vec<String>,
    /// The names of its output ports.
    #[serde(default, skip_serializing_if = "is_default")]
    pub outputs: Vec<String>,
}

/// Carries whatever reaches one port on to another.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Coupling {
    /// The first port, as `name.port`.
    pub from: String,
    /// The second port, as `name.port`.
    pub to: String,
}

/// A condition on a metric.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// The metric to watch.
    pub metric: String,
    /// Stop once it is this or more.
    #[serde(default, skip_serializing_if = "is_default")]
    pub at_least: Option<f64>,
    /// Stop once it is this or less.
    #[serde(default, skip_serializing_if = "is_default")]
    pub at_most: Option<f64>,
}

/// The caps that end a runaway run.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Copy, Debug, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// The most agents that may be alive at once.
    #[schemars(range(min = 1, max = 250_000_000), extend("unit" = "agents"))]
    pub agents: u64,
    /// The most messages that may be in flight at once, and the most requests and items that resources may have.
    #[schemars(range(min = 1, max = 4_000_000_000u32), extend("unit" = "messages"))]
    pub messages: u64,
    /// The longest chain of causes with no time passing.
    #[schemars(range(min = 1, max = 4_000_000_000u32), extend("unit" = "microsteps"))]
    pub microsteps: u32,
    /// The most memory that a worker process may take.
    #[schemars(range(min = 64, max = 1_000_000_000), extend("unit" = "MiB"))]
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { agents: 10_000_000, messages: 10_000_000, microsteps: 100_000, memory: 8192 }
    }
}

impl Default for Experiment {
    /// An experiment with no agents yet.
    fn default() -> Experiment {
        serde_json::from_value(serde_json::json!({ "until": 100, "agents": [] }))
            .expect("the needed keys are given")
    }
}

impl Experiment {
    /// The attributes that any population records, each once.
    pub(crate) fn recorded_attributes(&self) -> Vec<String> {
        let mut all = Vec::<String>::new();
        for name in self.agents.iter().flat_map(|entry| &entry.record).flat_map(|record| &record.attributes) {
            if sosim_api::text::find(name, all.iter().map(String::as_str)).is_none() {
                all.push(name.trim().into());
            }
        }
        all
    }

    /// The section and the name of each layer, network and resource.
    pub(crate) fn shared_names(&self) -> impl Iterator<Item = (&'static str, &str)> + Clone {
        (self.layers.keys().map(|name| ("layers", name.as_str())))
            .chain(self.networks.keys().map(|name| ("networks", name.as_str())))
            .chain(self.resources.keys().map(|name| ("resources", name.as_str())))
    }

    /// The JSON Schema of experiment files.
    pub fn json_schema() -> &'static Value {
        static SCHEMA: std::sync::LazyLock<Value> =
            std::sync::LazyLock::new(sosim_api::schema_of::<Experiment>);
        &SCHEMA
    }
}
