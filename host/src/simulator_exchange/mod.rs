//! The Simulator Exchange: everything that stands between one simulator and the agents of a run.
//!
//! It owns agent ids, positions, groups, sensing, routing and the counts of interactions. It owns
//! neither the order of events, which is the simulator's, nor any agent's state.

mod attributes;
mod border;
mod clustering;
mod continuous;
mod couplings;
mod engine;
mod letters;
mod misses;
mod post;
mod roster;
mod services;
mod simulation;
mod space;
mod spec;
mod suspects;
mod tally;
mod timers;
mod topics;
mod trace;
mod turn;
mod warnings;
mod world;

pub use border::{Content, Publication};
pub use simulation::{Inspection, Scene, Simulation, Sprite};
pub(crate) use spec::channels_agree;
pub use spec::{CouplingEnd, EFFECTIVE, Owner, PopulationSpec, REGULAR, RunSpec, StopRule};
pub use tally::{Attribution, Cause, Interaction};
pub use trace::{TraceLine, Tracer};
