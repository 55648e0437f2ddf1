//! Parameters that follow an experiment's changes.

use crate::{Params, Result};
use std::cell::OnceCell;
use std::ops::Deref;
use std::rc::Rc;

/// The parameters of a process. Use it as the parameters themselves: each time that a field is read, it has
/// the value that the experiment's `changes` have last given it.
pub struct Live<P>(Rc<Version<P>>);

/// A process may hold a reference into any version across a wait, so none is ever overwritten.
struct Version<P> {
    params: P,
    next: OnceCell<Rc<Version<P>>>,
}

impl<P> Live<P> {
    /// Parameters that have not been changed, as a [`Harness`](crate::testing::Harness) takes them.
    pub fn new(params: P) -> Live<P> {
        Live(Rc::new(Version { params, next: OnceCell::new() }))
    }

    pub(super) fn give_way_to(&self, new: &Live<P>) {
        self.0.next.get_or_init(|| new.0.clone());
    }
}

impl<P> Clone for Live<P> {
    fn clone(&self) -> Live<P> {
        Live(self.0.clone())
    }
}

impl<P> Deref for Live<P> {
    type Target = P;

    #[inline]
    fn deref(&self) -> &P {
        let mut version = &self.0;
        while let Some(next) = version.next.get() {
            version = next;
        }
        &version.params
    }
}

/// One by one, since a long chain would otherwise overflow the stack.
impl<P> Drop for Version<P> {
    fn drop(&mut self) {
        let mut next = self.next.take();
        while let Some(mut version) = next.and_then(Rc::into_inner) {
            next = version.next.take();
        }
    }
}

impl<P: Params> Params for Live<P> {
    type Declared = P::Declared;

    fn load(declared: P::Declared) -> Result<Live<P>> {
        P::load(declared).map(Live::new)
    }

    fn vary(&self, declared: P::Declared) -> Result<Live<P>> {
        P::vary(self, declared).map(Live::new)
    }
}
