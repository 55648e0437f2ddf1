//! Hands what the host has lent for one handler to code that outlives every handler: a process's `async fn`, or
//! the functions that an interpreter calls back. Such code cannot borrow it in the ordinary way.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::NonNull;

/// Names a type that borrows for `'a` what the host has lent for `'w`. The last parameter only says that `'w`
/// is the longer.
pub trait Lendable<'a, 'w, Outlives = &'a &'w ()> {
    /// The type.
    type Borrowing;
}

/// A place through which a borrow can be reached for as long as it is lent.
pub struct Loan<L>(Cell<Option<NonNull<()>>>, PhantomData<fn(L) -> L>);

impl<L> Default for Loan<L> {
    fn default() -> Self {
        Loan(Cell::new(None), PhantomData)
    }
}

/// Puts a loan's earlier state back, also after a panic.
struct Restore<'a>(&'a Cell<Option<NonNull<()>>>, Option<NonNull<()>>);

impl Drop for Restore<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.set(self.1);
    }
}

impl<L: for<'a, 'w> Lendable<'a, 'w>> Loan<L> {
    /// Makes something available to [`Loan::with`] for the length of `work`.
    #[inline(always)]
    pub fn during<'a, 'w: 'a, R>(
        &self,
        lent: &mut <L as Lendable<'a, 'w>>::Borrowing,
        work: impl FnOnce() -> R,
    ) -> R {
        let _restore = Restore(&self.0, self.0.replace(Some(NonNull::from(lent).cast())));
        work()
    }

    /// Uses what is lent, if anything is and that is not in use already.
    #[inline(always)]
    pub fn with<R>(
        &self,
        work: impl for<'a, 'w> FnOnce(&mut <L as Lendable<'a, 'w>>::Borrowing) -> R,
    ) -> Option<R> {
        let restore = Restore(&self.0, self.0.take());
        // SAFETY: the pointer is there only while `during` holds the exclusive borrow that it came
        // from, and it is out of the cell while this reference lives. `work` must accept any
        // lifetimes, so it can neither keep a borrow nor store a shorter one.
        restore
            .1
            .map(|pointer| work(unsafe { pointer.cast::<<L as Lendable<'_, '_>>::Borrowing>().as_mut() }))
    }
}
