//! Why a wait was cut short.

use crate::{AgentId, Resource, Signal};
use std::cell::RefCell;

type Why = (Signal, Option<Resource>);

/// Why a wait was cut short.
// Every wait hands back room for one, so it is kept small.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interrupt {
    by: AgentId,
    why: &'static Why,
}

impl Interrupt {
    /// The cause when a request of a higher priority takes servers away.
    pub const PREEMPTED: Signal = Signal::new("preempted");

    pub(super) fn new(by: AgentId, cause: Signal, lost: Option<Resource>) -> Interrupt {
        thread_local!(static KNOWN: RefCell<Vec<&'static Why>> = const { RefCell::new(Vec::new()) });
        let why = KNOWN.with_borrow_mut(|known| match known.iter().find(|&&&it| it == (cause, lost)) {
            Some(&why) => why,
            None => *known.push_mut(Box::leak(Box::new((cause, lost)))),
        });
        Interrupt { by, why }
    }

    /// Who did it.
    pub fn by(self) -> AgentId {
        self.by
    }

    /// What that agent gave as the cause, or [`Interrupt::PREEMPTED`].
    pub fn cause(self) -> Signal {
        self.why.0
    }

    /// The resource whose servers were taken away, if any were.
    pub fn lost(self) -> Option<Resource> {
        self.why.1
    }
}
