//! The named numbers of a run.

use super::context::with_table;
use crate::abi::{GlobalsRef, Update};
use crate::{Context, Global};

/// Globals. Each must be declared, by [a kind](crate::Description::global) or by the experiment.
impl Context<'_> {
    /// The value of a global.
    #[inline]
    pub fn global(&mut self, global: Global) -> f64 {
        with_table!(self, GlobalsRef, |table, me| table.get(me, &global.0))
    }

    /// Sets a global.
    #[inline]
    pub fn set_global(&mut self, global: Global, value: f64) {
        with_table!(self, GlobalsRef, |table, me| table.update(me, &global.0, Update::SET, value));
    }

    /// Adds to a global.
    #[inline]
    pub fn add_global(&mut self, global: Global, amount: f64) {
        with_table!(self, GlobalsRef, |table, me| table.update(me, &global.0, Update::ADD, amount));
    }
}
