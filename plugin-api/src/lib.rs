//! Write agents, simulators, frames and outputs for sosim.
//!
//! A plugin is a crate with `crate-type = ["cdylib", "rlib"]` that depends on `sosim-api`, `serde`
//! and `schemars`. Copy its library into `plugins/`, and its kinds are there.
//!
//! ```
//! use sosim_api::prelude::*;
//!
//! const PREY: Group = Group::new("prey");
//! const EATEN: Signal = Signal::new("eaten");
//!
//! #[derive(serde::Deserialize, schemars::JsonSchema)]
//! struct Diet {
//!     /// Energy from one meal.
//!     gain: f64,
//!     /// Chance of a child in each turn.
//!     #[schemars(range(min = 0, max = 1))]
//!     reproduce: f64,
//! }
//!
//! #[derive(Clone)]
//! struct Fox {
//!     energy: f64,
//! }
//!
//! impl Agent for Fox {
//!     type Params = Diet;
//!
//!     fn spawn(diet: &Diet, me: &mut Context) -> Self {
//!         me.every(1.0);
//!         Fox { energy: diet.gain }
//!     }
//!
//!     fn tick(&mut self, diet: &Diet, me: &mut Context) {
//!         me.walk_randomly();
//!         self.energy -= 1.0;
//!         if me.take_here(PREY, EATEN) {
//!             self.energy += diet.gain;
//!         }
//!         if self.energy < 0.0 {
//!             me.die();
//!         } else if me.chance(diet.reproduce) {
//!             self.energy /= 2.0;
//!             me.hatch(self.clone());
//!         }
//!     }
//! }
//!
//! sosim_api::plugin!(Kind::agent::<Fox>("fox", "Eats whatever is prey."));
//! ```
//!
//! The fox knows no other kind: it finds rabbits through the group `prey`, and tells them their
//! fate by the message `eaten`.
//!
//! | To write | Implement |
//! |---|---|
//! | an agent | [`Agent`], [`process::Process`], [`decide::Decider`], [`devs::Atomic`] or [`machine::StateMachine`] |
//! | a simulator | [`simulator::Simulator`] |
//! | an experimental frame | [`frame::Frame`] |
//! | an output | [`output::Output`] |
//! | a node for behaviour trees | [`component::Component`] |
//!
//! # What holds under every simulator
//!
//! - A handler runs to completion. Nothing that it sends arrives before it returns.
//! - Immediate messages arrive next, in the order sent, before anything else that is due.
//! - No event happens before it is due, and a cancelled timer never fires.
//! - The same experiment and seed give the same run.

pub mod abi;
pub mod agent;
pub mod component;
pub mod decide;
pub mod describe;
pub mod devs;
mod error;
pub mod frame;
mod geometry;
pub mod machine;
mod message;
mod names;
mod neighbourhood;
pub mod output;
mod params;
mod plugin;
pub mod process;
mod random;
mod record;
pub mod resource;
pub mod sheet;
pub mod simulator;
pub mod testing;
pub mod text;

pub use abi::{AgentId, Interval, Link, Look, Model, Name, Neighbour, Pin, Point, Shape, Time};
pub use agent::{Agent, Context, Delay, Flow, Readings};
pub use describe::{Description, Placement};
pub use error::{Error, Result};
pub use geometry::Area;
pub use message::{Address, Bag, Message};
pub use names::{
    Attribute, End, Global, Group, InPort, Layer, Metric, Network, OutPort, Port, Resource, Signal, Topic,
};
pub use neighbourhood::Neighbourhood;
pub use params::{FilePath, NoParams, Params, schema_of};
pub use plugin::{Kind, KindInfo, Manifest, Plugin, Role};
pub use random::Random;
pub use record::{Field, FieldType, Payload, Record, Value, Values};
pub use serde_json::{self, json};

/// What most agents need.
pub mod prelude {
    pub use crate::{Agent, AgentId, Attribute, Bag, Context, Description, Error, Flow, Group, InPort, Kind};
    pub use crate::{Global, Layer, Neighbourhood, Network, Resource};
    pub use crate::{Look, Message, Metric, NoParams, OutPort, Placement, Point, Readings, Result};
    pub use crate::{Shape, Signal, Time, Topic, json, record, serde_json};
}
