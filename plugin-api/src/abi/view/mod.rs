//! The part of the exchange's data that it lends to populations, so that the commonest verbs need
//! no call. For hosts.
//!
//! The host and the SDK run the same code on these types, so that code is as fixed as their layout:
//! to change either is to make a new version of the view. A plugin's own code never reaches them.
//! Every index is checked, and a verb that is in any doubt makes the call.

#![allow(unsafe_code)]

mod cells;
mod gauges;
mod groups;
mod turns;

pub use cells::{Cell, Cells, LONGEST_LIST, cell_of, whole};
pub use gauges::{Gauge, Gauges, Recent};
pub use groups::{Group, Groups, Layer, bits};
pub use turns::{Body, Slot, Turns};

use super::RVec;
use abi_stable::StableAbi;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

/// A box whose content can be lent in a [`View`] while its owner is borrowed.
pub struct Lent<T>(NonNull<T>);

// SAFETY: it owns its content as a box does, and a shared `Lent` gives only shared access.
unsafe impl<T: Sync> Sync for Lent<T> {}

impl<T: Default> Default for Lent<T> {
    fn default() -> Lent<T> {
        Lent(NonNull::from(Box::leak(Box::default())))
    }
}

impl<T> Deref for Lent<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the content lives until `drop`, and no view is in use while it is borrowed here.
        unsafe { self.0.as_ref() }
    }
}

impl<T> DerefMut for Lent<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`, and `self` is borrowed alone.
        unsafe { self.0.as_mut() }
    }
}

impl<T> Drop for Lent<T> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and is not used again.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// What a population is lent. It may keep the view, but uses it only between its calls on the
/// [`World`](super::World) that gave it.
#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct View<'a> {
    slots: NonNull<RVec<Slot>>,
    turns: NonNull<Turns>,
    groups: NonNull<Groups>,
    gauges: NonNull<Gauges>,
    borrow: PhantomData<&'a ()>,
}

/// A view, opened for the length of one verb.
pub(crate) struct Parts<'a> {
    pub slots: &'a mut [Slot],
    pub turns: &'a mut Turns,
    pub groups: &'a mut Groups,
    pub gauges: &'a mut Gauges,
}

impl View<'_> {
    /// Lends the exchange's data.
    ///
    /// # Safety
    /// The four must live for as long as any population that got the view is run. No reference into
    /// them may be held across a call of [`Population::run`](super::Population::run), or be used
    /// after the call on the world that made it has returned.
    pub unsafe fn new(
        slots: &Lent<RVec<Slot>>,
        turns: &Lent<Turns>,
        groups: &Lent<Groups>,
        gauges: &Lent<Gauges>,
    ) -> Self {
        View { slots: slots.0, turns: turns.0, groups: groups.0, gauges: gauges.0, borrow: PhantomData }
    }

    /// The view, to be kept by the population that asked for it.
    pub(crate) fn keep(self) -> View<'static> {
        let View { slots, turns, groups, gauges, .. } = self;
        View { slots, turns, groups, gauges, borrow: PhantomData }
    }

    /// Only a [`Context`](crate::Context) may call this, and it makes no call on the world until
    /// the parts are dropped.
    #[inline(always)]
    pub(crate) fn open(&mut self) -> Parts<'_> {
        // SAFETY: a context that has a view exists only within its population's `run`, on one thread.
        // By the contract of `new`, the data is then alive, and the host holds no reference into it.
        unsafe {
            Parts {
                slots: self.slots.as_mut().as_mut_slice(),
                turns: self.turns.as_mut(),
                groups: self.groups.as_mut(),
                gauges: self.gauges.as_mut(),
            }
        }
    }
}
