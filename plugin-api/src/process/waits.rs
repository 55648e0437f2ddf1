//! The things that a process can wait for.

use super::turn::State;
use super::{Me, Outcome};
use crate::abi::{Blocked, Ticket};
use crate::resource::{Claim, Tickets};
use crate::{AgentId, Context, Delay, Message, Payload, Record, Signal, Time};
use std::future::poll_fn;
use std::task::Poll;

/// Servers that a process holds. They are given back when this is dropped.
#[must_use = "the servers are given back when this is dropped; keep it, as in `let _server = ...`"]
pub struct Hold(Ticket, Me);

impl Hold {
    /// Gives the servers back before the end of the scope.
    pub fn release(self) {}

    /// The ticket of a wait, which makes its request when it is first awaited.
    #[inline]
    fn ticket(&mut self, request: impl FnOnce() -> Ticket) -> Ticket {
        if self.0 == Ticket::NONE {
            self.0 = request();
        }
        self.0
    }

    #[inline]
    fn hand_over(&mut self) -> Ticket {
        std::mem::take(&mut self.0)
    }
}

impl Drop for Hold {
    #[inline]
    fn drop(&mut self) {
        if self.0 != Ticket::NONE {
            self.1.try_with(|_, me| me.tickets().release(self.0));
        }
    }
}

/// A wait that is over when `step` gives something. An interrupt comes first.
#[inline(always)]
fn waiting<T>(
    me: Me,
    mut step: impl FnMut(&mut State, &mut Context) -> Option<T> + Unpin,
) -> impl Future<Output = Outcome<T>> + Unpin {
    poll_fn(move |_| {
        me.with(|state, me| match state.interrupt(me) {
            Some(interrupt) => Poll::Ready(Err(interrupt)),
            None => step(state, me).map_or(Poll::Pending, |value| Poll::Ready(Ok(value))),
        })
    })
}

/// The same for a step that calls the process's own code, which may use `me`.
fn choosing<T>(
    me: Me,
    mut step: impl FnMut() -> Option<T> + Unpin,
) -> impl Future<Output = Outcome<T>> + Unpin {
    poll_fn(move |_| match me.with(State::interrupt) {
        Some(interrupt) => Poll::Ready(Err(interrupt)),
        None => step().map_or(Poll::Pending, |value| Poll::Ready(Ok(value))),
    })
}

/// A wait for a request, which gives what `keep` makes of its ticket.
#[inline(always)]
fn requesting<T>(
    me: Me,
    request: impl Fn(Tickets) -> Ticket + Unpin,
    keep: impl Fn(Ticket) -> T + Unpin,
) -> impl Future<Output = Outcome<T>> + Unpin {
    let mut open = Hold(Ticket::NONE, me);
    waiting(me, move |state, me| {
        let ticket = open.ticket(|| request(me.tickets()));
        if me.tickets().redeem(ticket) {
            return Some(keep(open.hand_over()));
        }
        state.await_request();
        None
    })
}

/// Whether a delay that starts at the first call is over. It never is at that call, so that others get their turn.
#[inline(always)]
fn is_over(due: &mut Option<Time>, delay: impl Delay, state: &mut State, me: &mut Context) -> bool {
    match *due {
        Some(due) if due <= me.now() => return true,
        Some(_) => {}
        None => *due = Some(me.now() + me.span(delay)),
    }
    match *due {
        Some(due) if due != Time::NEVER => state.wake_at = state.wake_at.min(due),
        // Only an interrupt can end it.
        _ => state.await_request(),
    }
    false
}

/// Time that is yet to be worked, and when that will be done.
struct Work<'a> {
    left: &'a mut f64,
    due: Option<Time>,
    me: Me,
}

impl Work<'_> {
    #[inline(always)]
    fn is_done(&mut self, state: &mut State, me: &mut Context) -> bool {
        let done = is_over(&mut self.due, *self.left, state, me);
        if done {
            (*self.left, self.due) = (0.0, None);
        }
        done
    }
}

impl Drop for Work<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(due) = self.due {
            self.me.try_with(|_, me| *self.left = (due - me.now()).max(Time::ZERO).units());
        }
    }
}

/// Waits. Each starts when it is first awaited, and is given up if it is dropped before it is over.
impl Me {
    /// Waits for a span of time. Even with none, all else that is due goes first.
    #[inline]
    pub fn wait(self, delay: impl Delay + Unpin) -> impl Future<Output = Outcome> + Unpin {
        let mut due = None;
        waiting(self, move |state, me| is_over(&mut due, delay, state, me).then_some(()))
    }

    /// Waits for as long as is `left`, and counts that down. After an interrupt or a time limit, it is what remains.
    #[inline]
    pub fn work(self, left: &mut f64) -> impl Future<Output = Outcome> + Unpin {
        let mut work = Work { left, due: None, me: self };
        waiting(self, move |state, me| work.is_done(state, me).then_some(()))
    }

    /// Waits until another agent has died, as a process does when it returns.
    pub fn end_of(self, other: AgentId) -> impl Future<Output = Outcome> + Unpin {
        requesting(self, move |tickets| tickets.watch(other), drop)
    }

    /// Waits for a server.
    #[inline]
    pub fn request(self, servers: impl Into<Claim>) -> impl Future<Output = Outcome<Hold>> + Unpin {
        let claim = servers.into();
        requesting(self, move |tickets| tickets.request(claim), move |ticket| Hold(ticket, self))
    }

    /// Waits until a container has an amount, and takes that out.
    pub fn draw(self, container: impl Into<Claim>, amount: f64) -> impl Future<Output = Outcome> + Unpin {
        let claim = container.into();
        requesting(self, move |tickets| tickets.draw(claim, amount), drop)
    }

    /// Waits until a container has room for an amount, and puts that in.
    pub fn fill(self, container: impl Into<Claim>, amount: f64) -> impl Future<Output = Outcome> + Unpin {
        let claim = container.into();
        requesting(self, move |tickets| tickets.fill(claim, amount), drop)
    }

    /// Waits until a store has room for an item, and puts that in.
    pub fn put(
        self,
        store: impl Into<Claim>,
        item: impl Payload + Unpin,
    ) -> impl Future<Output = Outcome> + Unpin {
        let claim = store.into();
        requesting(self, move |tickets| tickets.put(claim, &item), drop)
    }

    /// Waits until a store has an item of this type, and takes out the oldest.
    pub fn get<M: Record>(self, store: impl Into<Claim>) -> impl Future<Output = Outcome<M>> + Unpin {
        self.get_where(store, |_| true)
    }

    /// Waits until a store has an item that suits, and takes out the oldest. `suits` is asked once for each item.
    pub fn get_where<M: Record>(
        self,
        store: impl Into<Claim>,
        mut suits: impl FnMut(&M) -> bool + Unpin,
    ) -> impl Future<Output = Outcome<M>> + Unpin {
        let (claim, mut open) = (store.into(), Hold(Ticket::NONE, self));
        choosing(self, move || {
            let ticket = open.ticket(|| self.act(|me| me.tickets().get(claim)));
            while let Some(item) = self.act(|me| me.tickets().next_item(ticket).map(|item| item.read())) {
                if let Some(item) = item.filter(&mut suits) {
                    self.act(|me| me.tickets().take_item(open.hand_over()));
                    return Some(item);
                }
            }
            self.with(|state, _| {
                state.gets_items = true;
                state.await_request();
            });
            None
        })
    }

    /// Waits for a message of this type. Messages are kept until they are received, and the oldest comes first.
    pub fn receive<M: Record>(self) -> impl Future<Output = Outcome<M>> + Unpin {
        self.receive_where(|message| message.read())
    }

    /// Waits for a signal, and gives its sender.
    pub fn receive_signal(self, signal: Signal) -> impl Future<Output = Outcome<AgentId>> + Unpin {
        self.receive_where(move |message| message.is(signal).then(|| message.from()))
    }

    /// Waits for a message that `read` makes something of, as in `me.receive_where(|message| message.on(IN))`.
    pub fn receive_where<T>(
        self,
        mut read: impl FnMut(Message) -> Option<T> + Unpin,
    ) -> impl Future<Output = Outcome<T>> + Unpin {
        let mut seen = 0;
        choosing(self, move || {
            let mut mailbox = self.with(|state, _| std::mem::take(&mut state.mailbox));
            let value = mailbox.take(&mut seen, &mut read);
            self.with(|state, _| {
                state.mailbox = mailbox;
                if value.is_none() {
                    state.blocked = Blocked::BY_MESSAGES;
                }
            });
            value
        })
    }
}
