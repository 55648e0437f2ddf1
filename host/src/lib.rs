//! The sosim workbench as a library. The window and the command line are two fronts on it.
//!
//! ```
//! use sosim::{Experiment, Registry, Study};
//!
//! let registry = Registry::builtin();
//! let text = r#"{ "until": 10, "agents": [{ "use": "grass" }, { "use": "rabbit" }] }"#;
//! let study = Study::new(&Experiment::parse(text)?, &registry)?;
//! let job = study.planner()?.next_job()?.expect("one run");
//! let mut simulation = study.brief().simulation(&job, &registry, None)?;
//! while let Some((time, values)) = simulation.sample()? {
//!     println!("{time}: {values:?}");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Sweep`] makes all the runs of a study and records them, and [`Results`] reads them back.
//!
//! What is documented here keeps working in later releases. The modules `cli` and `gui` are public
//! only for the program and its tests, and may change.

pub mod analysis;
pub mod board;
pub mod bundled;
mod cell;
pub mod chart;
#[doc(hidden)]
pub mod cli;
pub mod cluster;
mod collector;
mod data;
mod door;
mod error;
pub mod experiment;
pub mod explanation;
pub mod federation;
mod files;
pub mod fom;
pub mod frame_exchange;
#[cfg(feature = "gui")]
#[doc(hidden)]
pub mod gui;
pub mod json;
pub mod live;
mod picture;
pub mod plugins;
mod program;
pub mod report;
pub mod resolve;
pub mod results;
pub mod schema;
pub mod ses;
pub mod simulator_exchange;
mod wire;
mod words;
pub mod worker;

pub use error::{Error, Problem, Result};
pub use experiment::Experiment;
pub use frame_exchange::{Study, Sweep};
pub use plugins::Registry;
pub use results::Results;
