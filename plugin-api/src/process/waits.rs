//! The things that a process can wait for.

use super::{Me, Outcome};
use crate::abi::{Blocked, Ticket};
use crate::resource::{Claim, Tickets};
use crate::{AgentId, Delay, Message, Payload, Record, Signal, Time};
use std::pin::Pin;
use std::task::{self, Poll};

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
            self.1.try_act(|me| me.tickets().release(self.0));
        }
    }
}

/// Takes a wait as far as it can go, and gives its value if it is over.
trait Step: Unpin {
    type Value;

    fn step(&mut self) -> Option<Self::Value>;
}

impl<T, F: FnMut() -> Option<T> + Unpin> Step for F {
    type Value = T;

    #[inline(always)]
    fn step(&mut self) -> Option<T> {
        self()
    }
}

/// A wait, for which an interrupt comes before all else.
struct Wait<S>(Me, S);

impl<S: Step> Future for Wait<S> {
    type Output = Outcome<S::Value>;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, _: &mut task::Context) -> Poll<Self::Output> {
        match self.0.take_interrupt() {
            Some(interrupt) => Poll::Ready(Err(interrupt)),
            None => self.1.step().map_or(Poll::Pending, |value| Poll::Ready(Ok(value))),
        }
    }
}

/// A wait for a request, which gives what `keep` makes of its ticket.
#[inline(always)]
fn requesting<T>(
    me: Me,
    request: impl Fn(Tickets) -> Ticket + Unpin,
    keep: impl Fn(Ticket) -> T + Unpin,
) -> impl Future<Output = Outcome<T>> + Unpin {
    let mut open = Hold(Ticket::NONE, me);
    Wait(me, move || {
        let is_met = me.act(|me| {
            let ticket = open.ticket(|| request(me.tickets()));
            me.tickets().redeem(ticket)
        });
        if !is_met {
            me.await_others();
        }
        is_met.then(|| keep(open.hand_over()))
    })
}

/// A span of time that starts when it is first awaited.
struct Timer<D> {
    me: Me,
    delay: D,
    due: Option<Time>,
}

impl<D: Delay + Unpin> Step for Timer<D> {
    type Value = ();

    /// It is never over at once, so that others get their turn.
    #[inline(always)]
    fn step(&mut self) -> Option<()> {
        let (Me(turn), delay) = (self.me, self.delay);
        let due = match self.due {
            Some(due) if due <= turn.now.get() => return Some(()),
            Some(due) => due,
            None => {
                *self.due.insert(turn.now.get() + delay.to_time().unwrap_or_else(|| refuse(delay, self.me)))
            }
        };
        turn.wake_at.set(turn.wake_at.get().min(due));
        if due == Time::NEVER {
            self.me.await_others();
        }
        None
    }
}

#[cold]
fn refuse(delay: impl Delay, me: Me) -> Time {
    me.act(|me| me.span(delay))
}

/// A timer, and where to write what is left of it.
struct Work<'a>(Timer<f64>, &'a mut f64);

impl Step for Work<'_> {
    type Value = ();

    #[inline(always)]
    fn step(&mut self) -> Option<()> {
        self.0.step()?;
        (*self.1, self.0.due) = (0.0, None);
        Some(())
    }
}

impl Drop for Work<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(due) = self.0.due {
            *self.1 = (due - self.0.me.0.now.get()).max(Time::ZERO).units();
        }
    }
}

/// Waits. Each starts when it is first awaited, and is given up if it is dropped before it is over.
impl Me {
    /// Waits for a span of time. Even with none, all else that is due goes first.
    #[inline]
    pub fn wait(self, delay: impl Delay + Unpin) -> impl Future<Output = Outcome> + Unpin {
        Wait(self, Timer { me: self, delay, due: None })
    }

    /// Waits for as long as is `left`, and counts that down. After an interrupt or a time limit, it is what remains.
    #[inline]
    pub fn work(self, left: &mut f64) -> impl Future<Output = Outcome> + Unpin {
        Wait(self, Work(Timer { me: self, delay: *left, due: None }, left))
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
        Wait(self, move || {
            let ticket = open.ticket(|| self.act(|me| me.tickets().get(claim)));
            while let Some(item) = self.act(|me| me.tickets().next_item(ticket).map(|item| item.read())) {
                if let Some(item) = item.filter(&mut suits) {
                    self.act(|me| me.tickets().take_item(open.hand_over()));
                    return Some(item);
                }
            }
            self.with(|state, _| state.gets_items = true);
            self.await_others();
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
        Wait(self, move || {
            // It is taken out, since `read` may use `me`.
            let mut mailbox = self.with(|state, _| std::mem::take(&mut state.mailbox));
            let value = mailbox.take(&mut seen, &mut read);
            self.with(|state, _| state.mailbox = mailbox);
            if value.is_none() {
                self.0.blocked.set(Blocked::BY_MESSAGES);
            }
            value
        })
    }
}
