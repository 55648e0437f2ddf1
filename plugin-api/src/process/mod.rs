//! Agents that are one `async fn`, and read from top to bottom.
//!
//! ```
//! use sosim_api::prelude::*;
//! use sosim_api::process::{Live, Me, Outcome, Process, Running};
//!
//! const TELLER: Resource = Resource::new("teller");
//! const LOST: Metric = Metric::new("lost");
//!
//! struct Customer;
//!
//! impl Process for Customer {
//!     type Params = NoParams;
//!
//!     fn describe(_: &NoParams, kind: &mut Description) -> Result<()> {
//!         kind.resource(TELLER, json!({ "capacity": 2 })).counter(LOST, "How many have left unserved.");
//!         Ok(())
//!     }
//!
//!     async fn run(_: Live<NoParams>, me: Me) -> Outcome {
//!         me.wait(me.random().uniform(0.0, 60.0)).await?;
//!         match me.within(5.0, me.request(TELLER)).await? {
//!             Some(_teller) => me.wait(3.0).await?,
//!             None => me.add(LOST, 1.0),
//!         }
//!         Ok(())
//!     }
//! }
//!
//! sosim_api::plugin!(Kind::agent::<Running<Customer>>("customer", "Waits for a teller, but not for long."));
//! ```
//!
//! A process starts when its agent is spawned, and the agent dies when it returns. Between two waits it is a
//! handler like any other. There is no runtime and no thread: the agent's own timer and messages resume it.
//!
//! Every wait gives an [`Outcome`], which is an error if the process is interrupted. `?` passes that up, and
//! each [`Hold`] that goes out of scope on the way gives its servers back.

mod combining;
mod interrupt;
mod live;
mod mailbox;
mod me;
mod turn;
mod waits;

pub use combining::Either;
pub use interrupt::Interrupt;
pub use live::Live;
pub use me::{Draws, Me};
pub use waits::Hold;

use crate::abi::{Answering, Blocked};
use crate::resource::{Notice, Ticket};
use crate::{Agent, Bag, Context, Description, Look, Params, Placement, Result, Shape, Time};
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{self, Waker};
use turn::State;

/// What a wait gives, unless the process is interrupted.
pub type Outcome<T = ()> = std::result::Result<T, Interrupt>;

/// An agent that is one `async fn`. Offer it as `Kind::agent::<Running<Model>>`.
#[allow(unused_variables)]
pub trait Process: 'static {
    /// The parameters that the whole population shares.
    type Params: Params;

    /// See [`Agent::describe`]. A process has no place in the world, unless this sets a placement.
    fn describe(params: &Self::Params, kind: &mut Description) -> Result<()> {
        Ok(())
    }

    /// The agent's whole life. It can wait only for what `me` offers.
    fn run(params: Live<Self::Params>, me: Me) -> impl Future<Output = Outcome> + 'static;
}

/// The agent that runs a [`Process`].
pub struct Running<P> {
    life: Pin<Box<dyn Future<Output = Outcome>>>,
    me: Me,
    state: Option<Box<State>>,
    /// When the main timer is due, and what the host has been told.
    timer: Time,
    blocked: Blocked,
    process: PhantomData<P>,
}

impl<P> Running<P> {
    /// Goes on to the next wait that is not over.
    #[inline(always)]
    fn resume(&mut self, interrupted: bool, me: &mut Context) {
        let (turn, life) = (self.me.0, self.life.as_mut());
        turn.now.set(me.now());
        turn.interrupted.set(interrupted);
        turn.wake_at.set(Time::NEVER);
        turn.blocked.set(Blocked::NO);
        let task = &mut task::Context::from_waker(Waker::noop());
        if turn.loan.during(&mut (&mut self.state, &mut *me), || life.poll(task)).is_ready() {
            return me.die();
        }
        let wake_at = turn.wake_at.get();
        if std::mem::replace(&mut self.timer, wake_at) != wake_at {
            me.after(wake_at - me.now());
        }
        if wake_at == Time::NEVER || self.blocked != Blocked::NO {
            self.report(me);
        }
    }

    /// Tells the host whether only other agents can make the process go on.
    #[inline(never)]
    fn report(&mut self, me: &mut Context) {
        let blocked = if self.timer == Time::NEVER { self.me.0.blocked.get() } else { Blocked::NO };
        if self.timer == Time::NEVER && blocked == Blocked::NO {
            me.fail("the process awaits something that is none of the waits of `me`, and would never go on");
        } else if std::mem::replace(&mut self.blocked, blocked) != blocked {
            me.tickets().set_blocked(blocked);
        }
    }

    #[inline(never)]
    fn resume_with(&mut self, bag: Bag, me: &mut Context) {
        for message in bag.iter() {
            let (cause, lost, ticket) = match message.notice() {
                Some(Notice::Ready { .. }) => continue,
                Some(Notice::Interrupted(cause)) => (cause, None, Ticket::NONE),
                Some(Notice::Preempted { ticket, resource, .. }) => {
                    (Interrupt::PREEMPTED, Some(resource), ticket)
                }
                None => {
                    self.state.get_or_insert_default().mailbox.keep(message, me);
                    continue;
                }
            };
            self.state
                .get_or_insert_default()
                .interrupts
                .push_back((Interrupt::new(message.from(), cause, lost), ticket));
        }
        self.resume(self.state.as_ref().is_some_and(|it| !it.interrupts.is_empty()), me);
        // A wait for an item that the process has put aside must not hold up those behind it.
        if self.state.as_ref().is_some_and(|it| it.gets_items) {
            for message in bag.quietly() {
                if let Some(Notice::Ready { ticket, .. }) = message.notice() {
                    me.tickets().answer(ticket, Answering::DEFER);
                }
            }
        }
    }
}

impl<P: Process> Agent for Running<P> {
    type Params = Live<P::Params>;

    fn describe(params: &Self::Params, kind: &mut Description) -> Result<()> {
        kind.placement = Placement::Nowhere;
        P::describe(params, kind)
    }

    fn spawn(params: &Self::Params, me: &mut Context) -> Self {
        let (own, timer, blocked) = (Me::of_this_thread(), Time::NEVER, Blocked::NO);
        let life = Box::pin(P::run(params.clone(), own));
        let mut running = Running { life, me: own, state: None, timer, blocked, process: PhantomData };
        running.resume(false, me);
        running
    }

    #[inline(always)]
    fn transition(&mut self, _: &Self::Params, due: bool, bag: Bag, me: &mut Context) {
        if due {
            self.timer = Time::NEVER;
        }
        if bag.is_empty() { self.resume(false, me) } else { self.resume_with(bag, me) }
    }

    fn adapt(&mut self, old: &Self::Params, new: &Self::Params) {
        old.give_way_to(new);
    }

    fn look(&self, _: &Self::Params) -> Look {
        self.state.as_ref().and_then(|it| it.look).unwrap_or(Look::new(Shape::CIRCLE, 0x888888).size(0.8))
    }

    fn inspect(&self, _: &Self::Params) -> serde_json::Value {
        let wakes_at = (self.timer != Time::NEVER).then(|| self.timer.units());
        serde_json::json!({ "wakes at": wakes_at, "unread messages": self.state.as_ref().map_or(0, |it| it.mailbox.len()) })
    }
}
