//! Lends a process its context. Its `async fn` outlives every handler, and so cannot borrow one itself.

use super::mailbox::Mailbox;
use super::{Interrupt, Me};
use crate::abi::{Blocked, Lendable, Loan, Standing, Ticket};
use crate::{Context, Look, Time};
use std::cell::Cell;
use std::collections::VecDeque;

/// What a process keeps besides its `async fn`. Many never need any of it.
#[derive(Default)]
pub struct State {
    pub mailbox: Mailbox,
    /// Each with the ticket that was pre-empted, if one was.
    pub interrupts: VecDeque<(Interrupt, Ticket)>,
    /// Whether it has ever waited for an item of a store.
    pub gets_items: bool,
    pub look: Option<Look>,
}

/// The turn of whichever process is running on a thread. All that a wait for time needs is here, outside the loan.
#[derive(Default)]
pub struct Turn {
    pub loan: Loan<Turn>,
    pub now: Cell<Time>,
    /// Whether the process may have an interrupt.
    pub interrupted: Cell<bool>,
    /// The earliest time that any of its waits has asked for since it was resumed, and what else they need.
    pub wake_at: Cell<Time>,
    pub blocked: Cell<Blocked>,
}

impl<'a, 'w> Lendable<'a, 'w> for Turn {
    type Borrowing = (&'a mut Option<Box<State>>, &'a mut Context<'w>);
}

impl Me {
    pub(super) fn of_this_thread() -> Me {
        thread_local!(static TURN: &'static Turn = Box::leak(Box::default()));
        Me(TURN.with(|turn| *turn))
    }

    /// Works with the context of the process that is running. There is none while a process is dropped.
    #[inline(always)]
    pub(super) fn try_act<T>(self, work: impl FnOnce(&mut Context) -> T) -> Option<T> {
        self.0.loan.with(|(_, me)| work(me))
    }

    /// Works with the process that is running.
    #[track_caller]
    pub(super) fn with<T>(self, work: impl FnOnce(&mut State, &mut Context) -> T) -> T {
        self.0.loan.with(|(state, me)| work(state.get_or_insert_default(), me)).unwrap_or_else(|| misused())
    }

    /// Notes a wait that neither time nor a message can end.
    #[inline(always)]
    pub(super) fn await_others(self) {
        if self.0.blocked.get() == Blocked::NO {
            self.0.blocked.set(Blocked::BY_REQUESTS);
        }
    }

    /// The next interrupt. The loss of servers that the process has since let go of is none.
    #[inline(always)]
    pub(super) fn take_interrupt(self) -> Option<Interrupt> {
        if self.0.interrupted.get() { self.look_for_interrupt() } else { None }
    }

    #[cold]
    fn look_for_interrupt(self) -> Option<Interrupt> {
        let found = self.with(|state, me| {
            let mut interrupts = std::iter::from_fn(|| state.interrupts.pop_front());
            interrupts
                .find(|&(_, lost)| lost == Ticket::NONE || me.tickets().standing(lost) != Standing::VOID)
        });
        self.0.interrupted.set(found.is_some());
        found.map(|(interrupt, _)| interrupt)
    }
}

#[cold]
#[track_caller]
pub fn misused() -> ! {
    panic!("`me` works only within its process; inside `me.act`, use the closure's own argument")
}
