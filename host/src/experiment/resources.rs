//! The part of an experiment that says what its agents wait for.

use super::is_default;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a resource is.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ResourceKind {
    /// Servers, which are held for a time and then given back.
    #[default]
    Servers,
    /// A store of items, which are put in and taken out one by one.
    Store,
    /// A container of an amount, such as a tank of fuel.
    Container,
}

impl ResourceKind {
    /// What an experiment calls it.
    pub(crate) fn word(self) -> &'static str {
        match self {
            ResourceKind::Servers => "servers",
            ResourceKind::Store => "store",
            ResourceKind::Container => "container",
        }
    }
}

/// Which of the requests that wait for a resource is met first.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Copy, Debug, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Order {
    /// The one that came first.
    FirstCome,
    /// The one that came last.
    LastCome,
    /// The one with the highest priority, and of equals the one that came first.
    Priority,
}

/// Servers, a store or a container, with a queue.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct ResourceEntry {
    /// What it is.
    #[serde(skip_serializing_if = "is_default")]
    pub kind: ResourceKind,
    /// How many servers there are, or how much it can hold. If this is left out, there is one server, or no limit.
    #[serde(skip_serializing_if = "is_default", serialize_with = "plainly")]
    #[schemars(range(min = 0, max = 1e15))]
    pub capacity: Option<f64>,
    /// How much a container holds at the start.
    #[serde(skip_serializing_if = "is_default")]
    #[schemars(range(min = 0, max = 1e15))]
    pub level: f64,
    /// Which request is met first. If this is left out, that is the first to come, or with pre-emption the highest.
    #[serde(skip_serializing_if = "is_default")]
    pub order: Option<Order>,
    /// Whether a request takes servers away from holders of a lower priority.
    #[serde(skip_serializing_if = "is_default")]
    pub preempt: bool,
}

/// Writes a whole number with no point, since it is most often a count.
fn plainly<S: serde::Serializer>(number: &Option<f64>, out: S) -> Result<S::Ok, S::Error> {
    match *number {
        Some(whole) if whole as u64 as f64 == whole => out.serialize_some(&(whole as u64)),
        other => other.serialize(out),
    }
}
