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
//! | `layers` | Ground that stands in for a group. |
//! | `federate` | What the other processes of a run are told. |
//! | `mail` | Messages, couplings and topics. |
//! | `world` | The services together, and what concerns several: births, deaths and takings. |
//! | `delivery` | Walks a batch of events, and says whom to wake next. |
//! | `exchange` | The world with the populations that act in it. |
//! | `front` | The tables that plugins call. |
//! | `simulation` | One run, from sample to sample. |

mod agents;
mod continuous;
mod delivery;
mod exchange;
mod federate;
mod front;
mod layers;
mod lists;
mod log;
mod mail;
mod metrics;
mod schedule;
mod simulation;
mod space;
mod spec;
mod suspects;
mod world;

pub use federate::{Content, Publication};
pub use log::{TraceLine, Tracer};
pub use metrics::{Attribution, Cause, Interaction};
pub use simulation::{Inspection, Scene, Simulation, Sprite};
pub(crate) use spec::channels_agree;
pub use spec::{CouplingEnd, EFFECTIVE, Owner, PopulationSpec, REGULAR, RunSpec, Shortcuts, StopRule};
