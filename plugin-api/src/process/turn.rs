//! Lends a process its context. Its `async fn` outlives every handler, and so cannot borrow one itself.

use super::Interrupt;
use super::mailbox::Mailbox;
use crate::abi::{Blocked, Standing, Ticket};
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
    #[inline]
    pub fn interrupt(&mut self, me: &mut Context) -> Option<Interrupt> {
        loop {
            let (interrupt, ticket) = self.interrupts.pop_front()?;
            if ticket == Ticket::NONE || me.tickets().standing(ticket) != Standing::VOID {
                return Some(interrupt);
            }
        }
    }
}

type Work<'a> = &'a mut dyn FnMut(&mut State, &mut Context);

/// Hides the lifetime of a context.
trait Turn {
    fn lend(&mut self, work: Work);
}

impl Turn for (&mut State, &mut Context<'_>) {
    fn lend(&mut self, work: Work) {
        work(self.0, self.1);
    }
}

scoped_tls_hkt::scoped_thread_local!(static mut TURN: for<'a> &'a mut (dyn Turn + 'a));

/// Makes a state and a context available to [`with`] for the length of `work`.
#[inline(always)]
pub fn during<T>(state: &mut State, me: &mut Context, work: impl FnOnce() -> T) -> T {
    TURN.set(&mut (state, me), work)
}

fn lend(work: Work) {
    if TURN.is_set() {
        TURN.with(|turn| turn.lend(work));
    }
}

/// Works with the process that is running. There is none while a process is dropped.
#[inline(always)]
pub fn try_with<T>(work: impl FnOnce(&mut State, &mut Context) -> T) -> Option<T> {
    let (mut work, mut outcome) = (Some(work), None);
    lend(&mut |state, me| outcome = work.take().map(|work| work(state, me)));
    outcome
}

/// Works with the process that is running.
#[inline(always)]
#[track_caller]
pub fn with<T>(work: impl FnOnce(&mut State, &mut Context) -> T) -> T {
    try_with(work)
        .expect("`me` works only within its process; inside `me.act`, use the closure's own argument")
}
