//! What a [`RunSpec`](super::RunSpec) says of all that its agents share, and of its changes.

use crate::data::{Formula, LinkFile, Raster};
use crate::experiment::{Order, ResourceKind};
use serde_json::{Map, Value};
use sosim_api::Neighbourhood;
use std::sync::Arc;

/// The most cells that a world can have if a number is kept for each.
pub const MAX_CELLS: u64 = 1 << 28;

#[derive(Clone, Debug)]
pub struct GlobalSpec {
    pub name: String,
    pub value: f64,
    pub about: String,
}

/// How a layer changes in each update: it diffuses, then decays, and then regrows.
#[derive(Clone, Copy, Debug)]
pub struct LayerRules {
    pub regrow: f64,
    /// `None` for what each cell started with.
    pub capacity: Option<f64>,
    pub diffuse: f64,
    pub decay: f64,
    pub neighbours: Neighbourhood,
}

#[derive(Clone, Debug)]
pub struct LayerSpec {
    pub name: String,
    /// What a cell starts with where the raster has nothing. The formula is applied to either.
    pub value: f64,
    pub raster: Option<Arc<Raster>>,
    pub formula: Option<Formula>,
    pub rules: LayerRules,
    /// The time between updates, and between records.
    pub every: f64,
    pub record: Option<f64>,
    pub color: u32,
}

/// The links that a network starts with.
#[derive(Clone, Debug)]
pub enum Wiring {
    None,
    Listed(Arc<LinkFile>),
    ByChance {
        probability: f64,
    },
    ByDegree {
        degree: f64,
    },
    SmallWorld {
        each_side: usize,
        rewire: f64,
    },
    Preferential {
        each: usize,
    },
    /// With no number of columns, it is as nearly square as it can be.
    Lattice {
        degree: u8,
        columns: Option<usize>,
        wrap: bool,
    },
}

#[derive(Clone, Debug)]
pub struct NetworkSpec {
    pub name: String,
    /// The population that is linked at the start.
    pub among: Option<usize>,
    pub directed: bool,
    pub wiring: Wiring,
    /// The time between records.
    pub record: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct ResourceSpec {
    pub name: String,
    pub kind: ResourceKind,
    pub order: Order,
    pub preempts: bool,
    /// It can be infinite.
    pub capacity: f64,
    pub level: f64,
}

/// What is recorded of each agent of a population, and how often.
#[derive(Clone, Debug)]
pub struct AgentRecord {
    pub attributes: Vec<String>,
    pub every: f64,
}

/// One thing that changes during a run.
#[derive(Clone, Debug)]
pub enum Changed {
    /// `values` holds every parameter that has changed so far.
    Params {
        population: usize,
        values: Map<String, Value>,
    },
    Layer {
        layer: usize,
        rules: LayerRules,
    },
    Global {
        global: usize,
        value: f64,
    },
    Capacity {
        resource: usize,
        capacity: f64,
    },
}
