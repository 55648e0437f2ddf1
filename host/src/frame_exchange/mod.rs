//! The Experimental Frame Exchange: turns a frame's plans into runs, and their outcomes back.
//!
//! A [`Study`] is an experiment that has been checked. Its [`Planner`] yields the runs, and a
//! [`Sweep`] makes and records them.

mod conduct;
mod idle_paths;
mod inputs;
mod merge;
mod options;
mod outputs;
mod planner;
mod progress;
mod study;
mod survey;
mod sweep;

pub use merge::{Merged, merge};
pub use options::{Existing, Options};
pub use planner::{Planner, Step};
pub use progress::{Progress, Stall};
pub use study::{MAX_METRICS, Study};
pub use sweep::{Ending, Sweep};
