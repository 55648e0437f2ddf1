//! The metrics that every resource has.

use super::world_spec::ResourceSpec;
use crate::experiment::ResourceKind;

/// One metric of a resource.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Utilisation,
    QueueLength,
    Wait,
    GaveUp,
    Granted,
    Preempted,
    MeanLevel,
    Level,
    Waiting,
}

impl Measure {
    /// Each with the end of its name, and its meaning.
    pub const ALL: [(Measure, &str, &str); 9] = [
        (Measure::Utilisation, "utilisation", "The share of its capacity that has been in use, over time."),
        (Measure::QueueLength, "queue_length", "How many requests have waited, on average over time."),
        (Measure::Wait, "wait", "The mean time that a request waited before it was met."),
        (Measure::GaveUp, "gave_up", "How many requests have left its queue before they were met."),
        (Measure::Granted, "granted", "How many requests have been met."),
        (Measure::Preempted, "preempted", "How many holders have been pre-empted."),
        (Measure::MeanLevel, "mean_level", "Its level, on average over time."),
        (Measure::Level, "level", "How many of its servers are in use now, or how much it holds."),
        (Measure::Waiting, "waiting", "How many requests wait now."),
    ];

    /// Whether it says enough of a resource to be recorded by default.
    pub fn is_usual(self, resource: &ResourceSpec) -> bool {
        match self {
            Measure::Utilisation => resource.capacity.is_finite(),
            Measure::Preempted => resource.preempts,
            // That of servers is their utilisation, but for a factor.
            Measure::MeanLevel => resource.kind != ResourceKind::Servers,
            _ => true,
        }
    }
}
