//! Lends a process its context. Its `async fn` outlives every handler, and so cannot borrow one itself.

use super::mailbox::Mailbox;
use super::{Interrupt, Me};
use crate::abi::{Blocked, Lendable, Loan, Standing, Ticket};
use crate::{Context, Look, Shape, Time};
use std::collections::VecDeque;

/// What a process keeps besides its `async fn`.
pub struct State {
    /// The earliest time that any of its waits has asked for since it was resumed, and what else they need.
    pub wake_at: Time,
    pub blocked: Blocked,
    /// Whether it has ever waited for an item of a store.
    pub gets_items: bool,
    pub mailbox: Mailbox,
    /// Each with the ticket that was pre-empted, if one was.
    pub interrupts: VecDeque<(Interrupt, Ticket)>,
    pub look: Look,
}

impl Default for State {
    #[inline]
    fn default() -> State {
        State {
            wake_at: Time::NEVER,
            blocked: Blocked::NO,
            gets_items: false,
            mailbox: Mailbox::default(),
            interrupts: VecDeque::new(),
            look: Look::new(Shape::CIRCLE, 0x888888).size(0.8),
        }
    }
}

impl State {
    /// Notes a wait that neither time nor a message can end.
    #[inline]
    pub fn await_request(&mut self) {
        if self.blocked == Blocked::NO {
            self.blocked = Blocked::BY_REQUESTS;
        }
    }

    /// The next interrupt. The loss of servers that the process has since let go of is none.
    #[inline(always)]
    pub fn interrupt(&mut self, me: &mut Context) -> Option<Interrupt> {
        if self.interrupts.is_empty() { None } else { self.next_interrupt(me) }
    }

    #[cold]
    fn next_interrupt(&mut self, me: &mut Context) -> Option<Interrupt> {
        loop {
            let (interrupt, ticket) = self.interrupts.pop_front()?;
            if ticket == Ticket::NONE || me.tickets().standing(ticket) != Standing::VOID {
                return Some(interrupt);
            }
        }
    }
}

pub struct Turn;

impl<'a, 'w> Lendable<'a, 'w> for Turn {
    type Borrowing = (&'a mut State, &'a mut Context<'w>);
}

impl Me {
    /// That of whichever process is running on this thread.
    pub(super) fn of_this_thread() -> Me {
        thread_local!(static LOAN: &'static Loan<Turn> = Box::leak(Box::default()));
        Me(LOAN.with(|loan| *loan))
    }

    /// Works with the process that is running. There is none while a process is dropped.
    #[inline(always)]
    pub(super) fn try_with<T>(self, work: impl FnOnce(&mut State, &mut Context) -> T) -> Option<T> {
        self.0.with(|(state, me)| work(state, me))
    }

    /// Works with the process that is running.
    #[inline(always)]
    #[track_caller]
    pub(super) fn with<T>(self, work: impl FnOnce(&mut State, &mut Context) -> T) -> T {
        self.try_with(work)
            .expect("`me` works only within its process; inside `me.act`, use the closure's own argument")
    }
}
