//! The tables that plugins call. They check what they are given, and pass it on to the services.

mod agent;
mod further;
mod simulator;
mod threads;

use super::delivery::Batch;
use crate::plugins::Registry;
use threads::Pool;

/// What a run has at hand besides its world.
pub struct Resources {
    /// Where components come from.
    pub registry: Registry,
    /// Whether populations are lent views.
    pub views: bool,
    pub pool: Pool,
}

/// The exchange as it is lent to populations for the length of one batch.
pub struct Front<'a> {
    pub batch: Batch<'a>,
    pub resources: &'a Resources,
}
