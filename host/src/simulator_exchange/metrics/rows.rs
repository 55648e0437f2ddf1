//! What a run tells of its interactions, and of the causes of its metrics.

use serde::{Deserialize, Serialize};

/// The contacts of one kind in a run.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Interaction {
    /// The sending population.
    pub from: String,
    /// The receiving population.
    pub to: String,
    /// The name of the message.
    pub message: String,
    /// How many contacts there were.
    pub regular: u64,
    /// How many of them had an outcome.
    pub effective: u64,
    /// How many agents sensing found, where the row is of a channel of sensing and those are counted.
    #[serde(default)]
    pub sensed: u64,
}

/// What was being handled when a metric changed.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// An agent of this population was being made.
    Spawn(String),
    /// An agent of this population acted of itself: on a timer, a step, a crossing or its own message.
    Own(String),
    /// An agent handled another's message.
    Message {
        /// The sending population.
        from: String,
        /// The receiving population.
        to: String,
        /// The name of the message.
        message: String,
    },
}

/// How much of one metric's value is owed to one cause.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attribution {
    /// The metric.
    pub metric: String,
    /// The cause.
    pub cause: Cause,
    /// Each sample at which the sum of the changes was not what it had been: its number, and the sum.
    pub history: Vec<(u32, f64)>,
}

impl Attribution {
    /// The sum of the changes up to and including a sample.
    pub fn through(&self, sample: u32) -> f64 {
        self.history[..self.history.partition_point(|entry| entry.0 <= sample)]
            .last()
            .map_or(0.0, |entry| entry.1)
    }

    /// The sum of all the changes.
    pub fn total(&self) -> f64 {
        self.through(u32::MAX)
    }
}
