//! Which of a sweep's runs one results file is for.

use serde::{Deserialize, Serialize};
use std::fmt;

/// Some of the runs of a sweep. Each has the number and the seed that it has in the whole.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Part {
    /// All of them.
    #[default]
    Whole,
    /// Those whose number leaves `index` when it is divided by `count`.
    Shard {
        /// Which shard it is, from 0.
        index: u64,
        /// How many shards there are.
        count: std::num::NonZeroU64,
    },
    /// The one with this number.
    Only(u64),
}

impl Part {
    /// Whether a run is in it.
    pub fn holds(self, run: u64) -> bool {
        match self {
            Part::Whole => true,
            Part::Shard { index, count } => run % count == index,
            Part::Only(only) => run == only,
        }
    }

    /// Its first run from this number on, if the sweep is long enough to have that.
    pub(crate) fn first_from(self, run: u64) -> u64 {
        match self {
            Part::Whole => run,
            Part::Shard { index, count } => index
                .saturating_add(run.saturating_sub(index).div_ceil(count.get()).saturating_mul(count.get())),
            Part::Only(only) => only.max(run),
        }
    }

    /// How many runs it has of a sweep of so many.
    pub fn size(self, runs: u64) -> u64 {
        match self {
            Part::Whole => runs,
            Part::Shard { index, count } => runs.saturating_sub(index).div_ceil(count.get()),
            Part::Only(_) => 1,
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Part::Whole => f.write_str("the whole sweep"),
            Part::Shard { index, count } => write!(f, "shard {index}/{count}"),
            Part::Only(run) => write!(f, "run {run} alone"),
        }
    }
}
