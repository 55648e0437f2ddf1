//! The part of an experiment that cuts or mixes the contact between agents.

use super::is_default;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What is done to the channels of each run after time 0. A channel is one population's sensing
/// of one thing, or one kind of message between two populations.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Intervention {
    /// The channels through which nothing passes, such as "bird senses bird".
    #[serde(skip_serializing_if = "is_default")]
    pub cut: Vec<String>,
    /// The channels in which each partner is replaced by a random member of its population.
    #[serde(skip_serializing_if = "is_default")]
    pub mix: Vec<String>,
    /// Whether each run notes its channels and measures all its patterns.
    #[serde(skip_serializing_if = "is_default")]
    pub survey: bool,
    /// The most wakings, questions and contacts that a run may take; any number, if this is left out.
    #[serde(skip_serializing_if = "is_default")]
    pub effort: Option<u64>,
}

impl Intervention {
    /// Whether it changes what happens in a run.
    pub(crate) fn interferes(&self) -> bool {
        !(self.cut.is_empty() && self.mix.is_empty())
    }
}
