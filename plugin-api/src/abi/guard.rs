//! Keeps panics on the plugin's side of the boundary, where they become errors.

use super::{Reply, reply};
use crate::{Error, Result};
use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

/// Makes guarded panics note their place in the source and print nothing.
pub(super) fn install_hook() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if GUARDED.get() {
                LOCATION.set(info.location().map(|at| format!("{}:{}", at.file(), at.line())));
            } else {
                previous(info);
            }
        }));
    });
}

/// Runs plugin code, turning a panic into an error.
#[inline]
pub(super) fn guard<T>(work: impl FnOnce() -> Result<T>) -> Reply<T> {
    // In a library, each use of a thread's own variable is a call, so there is only one.
    let outcome = GUARDED.with(|guarded| {
        let outer = guarded.replace(true);
        let outcome = panic::catch_unwind(AssertUnwindSafe(work));
        guarded.set(outer);
        outcome
    });
    match outcome {
        Ok(result) => reply(result),
        Err(payload) => reply(Err(describe(payload))),
    }
}

/// Runs plugin code whose failure nobody need hear of.
pub(crate) fn contain(work: impl FnOnce()) {
    let _ = guard(|| {
        work();
        Ok(())
    });
}

#[cold]
fn describe(payload: Box<dyn Any + Send>) -> Error {
    let text = payload.downcast_ref::<&str>().copied();
    let text = text.or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    let place = LOCATION.take().map(|at| format!(" at {at}")).unwrap_or_default();
    let error = Error::new(format!("panicked{place}: {}", text.unwrap_or("no message")));
    // Dropping a payload of an unknown type could panic again.
    std::mem::forget(payload);
    error
}

/// A plugin's value whose every use, and whose drop, is guarded.
pub(super) struct Guarded<T>(Option<T>);

impl<T> Guarded<T> {
    pub fn new(value: T) -> Self {
        Guarded(Some(value))
    }

    /// The answer to a question, unless that panics.
    pub fn ask<R>(&self, question: impl FnOnce(&T) -> R) -> Option<R> {
        guard(|| Ok(self.0.as_ref().map(question))).ok().into_option().flatten()
    }

    #[inline]
    pub fn with<R>(&mut self, work: impl FnOnce(&mut T) -> Result<R>) -> Reply<R> {
        guard(|| work(self.0.as_mut().expect("emptied only by drop")))
    }
}

impl<T> Drop for Guarded<T> {
    fn drop(&mut self) {
        // The work that the value did is complete, so there is nobody left to tell.
        contain(|| drop(self.0.take()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_with_its_place() {
        install_hook();
        let error = crate::abi::result(guard::<()>(|| panic!("no {}", "grass"))).unwrap_err();
        assert!(error.message.contains("guard.rs:"), "{error}");
        assert!(error.message.ends_with(": no grass"), "{error}");
    }

    #[test]
    fn a_panic_in_drop_is_contained() {
        struct Bomb<'a>(&'a Cell<bool>);
        impl Drop for Bomb<'_> {
            fn drop(&mut self) {
                self.0.set(true);
                panic!("in drop");
            }
        }
        let dropped = Cell::new(false);
        drop(Guarded::new(Bomb(&dropped)));
        assert!(dropped.get());
    }
}
