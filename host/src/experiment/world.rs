//! The parts of an experiment that say what the agents share, what is recorded of it, and what changes.

use super::{is_default, one};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sosim_api::{FilePath, Neighbourhood};

fn is_one(value: &f64) -> bool {
    *value == 1.0
}

/// What holds of all the cells of the world.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Cells {
    /// How many agents a cell can hold; any number, unless a kind says otherwise.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 1), extend("unit" = "agents"))]
    pub capacity: Option<u32>,
    /// Whether each odd row is drawn half a cell to the right, as for a model on hexagons.
    #[serde(skip_serializing_if = "is_default")]
    pub hexagonal: bool,
}

/// A number for each cell of the world.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct LayerEntry {
    /// What each cell starts with, where there is no file and no formula.
    #[serde(skip_serializing_if = "is_default")]
    pub value: f64,
    /// What each cell starts with, as a formula in its column x and its row y. With a file, it counts
    /// only if it uses `value`, which is then the file's number.
    #[serde(skip_serializing_if = "is_default")]
    pub formula: Option<String>,
    /// A CSV file, an ESRI ASCII grid, a GeoTIFF or a PNG with a number for each cell, top row first.
    #[serde(skip_serializing_if = "is_default")]
    pub from: Option<FilePath>,
    /// What a cell starts with where the file says that it has no data.
    #[serde(skip_serializing_if = "is_default")]
    pub missing: f64,
    /// How much each cell gains in an update, up to its capacity.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 0))]
    pub regrow: f64,
    /// The most that a cell regrows to; what it started with, if this is left out.
    #[serde(skip_serializing_if = "is_default")]
    pub capacity: Option<f64>,
    /// The share of its value that each cell spreads evenly over its neighbours in an update.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 0, max = 1))]
    pub diffuse: f64,
    /// The cells that it spreads to.
    #[serde(skip_serializing_if = "is_default")]
    pub neighbours: Neighbourhood,
    /// The share of its value that each cell loses in an update.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 0, max = 1))]
    pub decay: f64,
    /// The time between updates.
    #[serde(default = "one::<f64>", skip_serializing_if = "is_one")]
    #[schemars(range(min = 1e-9, max = 9e9), extend("unit" = "time units"))]
    pub every: f64,
    /// The colour of its highest values in the window, as #rrggbb.
    #[serde(skip_serializing_if = "is_default")]
    pub color: Option<String>,
    /// Records it in the table `layers` throughout every run.
    #[serde(skip_serializing_if = "is_default")]
    pub record: Option<Recording>,
}

impl Default for LayerEntry {
    fn default() -> LayerEntry {
        LayerEntry {
            value: 0.0,
            formula: None,
            from: None,
            missing: 0.0,
            regrow: 0.0,
            capacity: None,
            diffuse: 0.0,
            neighbours: Neighbourhood::Moore,
            decay: 0.0,
            every: 1.0,
            color: None,
            record: None,
        }
    }
}

/// How the links of a network are drawn at the start of a run.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Copy, Debug, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Generator {
    /// Each pair is linked by chance.
    ErdosRenyi,
    /// A ring of neighbours, some of whose links are moved at random: a small world.
    WattsStrogatz,
    /// Each newcomer links to those who have many links already: a few hubs.
    BarabasiAlbert,
    /// A grid with 4 or 8 neighbours, or a line with 2.
    Lattice,
    /// Every pair is linked.
    Complete,
}

/// Links between agents.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct NetworkEntry {
    /// The population that is linked at the start. It can be left out where there is only one.
    #[serde(skip_serializing_if = "is_default")]
    pub among: Option<String>,
    /// How its links are drawn. With neither this nor a file, it starts with none.
    #[serde(skip_serializing_if = "is_default")]
    pub generate: Option<Generator>,
    /// In place of that: GraphML, or a CSV file with the columns `from`, `to` and perhaps `weight`.
    #[serde(skip_serializing_if = "is_default")]
    pub from: Option<FilePath>,
    /// How many links an agent has on average; 4, if this is left out.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 0), extend("unit" = "links"))]
    pub degree: Option<f64>,
    /// For erdos-renyi, in place of the degree: the chance that a pair is linked.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 0, max = 1))]
    pub probability: Option<f64>,
    /// For watts-strogatz: the chance that a link is moved.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 0, max = 1))]
    pub rewire: f64,
    /// For a lattice: whether opposite edges join.
    #[serde(skip_serializing_if = "is_default")]
    pub wrap: bool,
    /// Whether a link leads one way only; as a GraphML file says, if this is left out, or else not.
    #[serde(skip_serializing_if = "is_default")]
    pub directed: Option<bool>,
    /// Records it in the table `links` throughout every run.
    #[serde(skip_serializing_if = "is_default")]
    pub record: Option<Recording>,
}

/// When a layer or a network is recorded.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Recording {
    /// The time between records; that between samples, if this is left out.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 1e-9, max = 9e9), extend("unit" = "time units"))]
    pub every: Option<f64>,
}

/// What is recorded of each agent of a population, besides where it is.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct AgentRecording {
    /// The numbers that the agents expose, or the fields that they show when inspected.
    #[serde(skip_serializing_if = "is_default")]
    pub attributes: Vec<String>,
    /// The time between records; that between samples, if this is left out.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 1e-9, max = 9e9), extend("unit" = "time units"))]
    pub every: Option<f64>,
}

/// New values that take effect during each run.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// When. All that happens at this time has the new values.
    #[schemars(range(min = 0, max = 9e9), extend("unit" = "time units"))]
    pub at: f64,
    /// The paths of populations' parameters, of globals, of capacities, or of how layers change, each with its value.
    pub set: Map<String, Value>,
}
