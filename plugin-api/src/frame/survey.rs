//! What a run tells of its channels and its patterns, when it is asked to.

use serde::{Deserialize, Serialize};

/// What a run has noted because the path `intervention.survey` was true.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Survey {
    /// The ways by which its agents reached each other after the set-up, in order of name.
    pub channels: Vec<Channel>,
    /// The patterns that were measured in its populations.
    pub patterns: Vec<Pattern>,
    /// How many wakings, questions and contacts it took. Unlike its time, this is the same on every machine.
    pub effort: u64,
    /// What the measuring of its patterns and the mixing took besides, in units of about the same cost.
    pub measuring: u64,
}

/// One population's sensing of one thing, or one kind of message between two populations.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Channel {
    /// What the paths `intervention.cut` and `intervention.mix` call it.
    pub name: String,
    /// What it goes through.
    pub medium: Medium,
    /// The population that senses or sends.
    pub from: String,
    /// The name of the group, the layer, the network, the global or the message.
    pub subject: String,
    /// The population at the other end, if the channel reaches all of one and no other.
    pub to: Option<String>,
    /// How often it was used.
    pub uses: u64,
    /// Whether it leads to a layer or a global that no agent changed, and so to no other agent.
    pub fixed: bool,
}

/// What a [`Channel`] goes through.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Medium {
    /// The members of a group are sensed.
    Group,
    /// A layer is read or taken from.
    Layer,
    /// The links of a network are followed.
    Network,
    /// A global is read.
    Global,
    /// Cells are found to be empty or taken.
    Cells,
    /// Agents that are already known are looked at, with no search.
    Watching,
    /// Messages are sent, agents are taken or asked, or a quantity is moved.
    #[default]
    #[serde(other)]
    Message,
}

impl Medium {
    /// Whether it has partners that others can stand in for.
    pub fn can_mix(self) -> bool {
        !matches!(self, Medium::Global | Medium::Cells)
    }
}

/// One pattern of one population, at the start of a run and at evenly spaced times after its warm-up.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Pattern {
    /// The name of its metric, such as `bird.aligned` or `giver.wealth.gini`.
    pub metric: String,
    /// Its readings, in order of time.
    pub readings: Vec<Reading>,
}

/// A [`Pattern`] at one time.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Reading {
    /// The time.
    pub time: f64,
    /// The value of the metric, if there were enough agents to give it one.
    pub value: Option<f64>,
    /// What the same agents would give with no order among them. For the spread or the inequality
    /// of an attribute, it is the value at the start.
    pub chance: Option<f64>,
}
