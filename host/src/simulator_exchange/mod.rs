//! The Simulator Exchange: everything that stands between one simulator and the agents of a run.
//!
//! It owns neither the order of events, which is the simulator's, nor any agent's state. What it
//! does own is parted into services. Each module uses only those that are listed before it.
//!
//! | Module | Job |
//! |---|---|
//! | `agents` | Ids, slots and populations. |
//! | `log` | The failure, the warnings and the trace. |
//! | `metrics` | Counters, levels and means, their causes, and the counts of interactions. |
//! | `schedule` | The clock, timers, cohorts, and the events on their way to the simulator. |
//! | `space` | Positions, groups and attributes, and sensing them. |
//! | `group_layers` | Ground that stands in for a group. |
//! | `globals`, `layers`, `networks` | The numbers of the run, the numbers of each cell, and links. |
//! | `cells` | Which cells around one are free, and the way through them. |
//! | `federate` | What the other processes of a run are told. |
//! | `mail` | Messages, couplings and topics. |
//! | `resources` | Servers, stores and containers, with their queues and statistics. |
//! | `channels` | What passes between the agents, and which of it is cut or mixed. |
//! | `world` | The services together, and what concerns several: births, deaths and takings. |
//! | `delivery` | Walks a batch of events, and says whom to wake next. |
//! | `exchange` | The world with the populations that act in it. |
//! | `front` | The tables that plugins call. |
//! | `populate`, `agenda` | The start of a run; its changes and its populations' own steps. |
//! | `patterns` | How ordered a population is: in its places, its moves and its neighbours. |
//! | `sampler`, `surveyor`, `records`, `scene` | What is read off a run: metrics, patterns, rows, and a picture. |
//! | `simulation` | One run, from sample to sample. |

mod agenda;
mod agents;
mod attributes;
mod cells;
mod channels;
mod continuous;
mod delivery;
mod directory;
mod distribution;
mod exchange;
mod federate;
mod front;
mod globals;
mod group_layers;
mod layers;
mod layout;
mod length;
mod lists;
mod log;
mod mail;
mod measures;
mod metrics;
mod networks;
mod patterns;
mod pool;
mod populate;
mod records;
mod resources;
mod sampler;
mod scene;
mod schedule;
mod simulation;
mod space;
mod spec;
mod surveyor;
mod suspects;
mod world;
mod world_spec;

pub(crate) use distribution::Statistic;
pub use federate::{Content, Publication};
pub use log::{TraceLine, Tracer};
pub use metrics::{Attribution, Cause, Interaction};
pub(crate) use records::{AGENT_COLUMNS, Block, Detail};
pub use resources::{Requester, ResourceState};
pub use scene::{HeatMap, Scene, Sprite, Web};
pub use simulation::{Inspection, Simulation};
pub(crate) use spec::channels_agree;
pub use spec::{
    CouplingEnd, EFFECTIVE, Owner, PopulationSpec, REGULAR, RunSpec, SENSED, Shortcuts, StopRule,
};
pub(crate) use world_spec::{
    AgentRecord, Changed, GlobalSpec, LayerRules, LayerSpec, MAX_CELLS, NetworkSpec, ResourceSpec, Wiring,
};
