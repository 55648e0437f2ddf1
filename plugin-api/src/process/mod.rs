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
mod live;
mod mailbox;
mod me;
mod turn;
mod waits;

pub use combining::Either;
pub use live::Live;
pub use me::{Draws, Me};
pub use waits::Hold;

use crate::abi::{Answering, Blocked};
use crate::resource::{Notice, Ticket};
use crate::{
    Agent, AgentId, Bag, Context, Description, Look, Params, Placement, Resource, Result, Signal, Time,
};
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{self, Waker};
use turn::State;

/// What a wait gives, unless the process is interrupted.
pub type Outcome<T = ()> = std::result::Result<T, Interrupt>;

/// Why a wait was cut short.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interrupt {
    /// Who did it.
    pub by: AgentId,
    /// What that agent gave as the cause, or [`Interrupt::PREEMPTED`].
    pub cause: Signal,
    /// The resource whose servers were taken away, if any were.
    pub lost: Option<Resource>,
}

impl Interrupt {
    /// The cause when a request of a higher priority takes servers away.
    pub const PREEMPTED: Signal = Signal::new("preempted");
}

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
    state: State,
    /// When the main timer is due, and what the host has been told.
    timer: Time,
    blocked: Blocked,
    process: PhantomData<P>,
}

impl<P> Running<P> {
    /// Goes on to the next wait that is not over.
    #[inline]
    fn resume(&mut self, me: &mut Context) {
        (self.state.wake_at, self.state.blocked) = (Time::NEVER, Blocked::NO);
        let life = self.life.as_mut();
        let polled = self.me.0.during(&mut (&mut self.state, &mut *me), || {
            life.poll(&mut task::Context::from_waker(Waker::noop()))
        });
        let State { wake_at, blocked, .. } = self.state;
        if polled.is_ready() {
            return me.die();
        } else if wake_at == Time::NEVER && blocked == Blocked::NO {
            return me.fail(
                "the process awaits something that is none of the waits of `me`, and would never go on",
            );
        }
        if std::mem::replace(&mut self.timer, wake_at) != wake_at {
            me.after(wake_at - me.now());
        }
        let blocked = if wake_at == Time::NEVER { blocked } else { Blocked::NO };
        if std::mem::replace(&mut self.blocked, blocked) != blocked {
            me.tickets().set_blocked(blocked);
        }
    }

    #[inline(never)]
    fn resume_with(&mut self, bag: Bag, me: &mut Context) {
        for message in bag.iter() {
            let by = message.from();
            match message.notice() {
                None => self.state.mailbox.keep(message, me),
                Some(Notice::Ready { .. }) => {}
                Some(Notice::Interrupted(cause)) => {
                    self.state.interrupts.push_back((Interrupt { by, cause, lost: None }, Ticket::NONE));
                }
                Some(Notice::Preempted { ticket, resource, .. }) => {
                    let interrupt = Interrupt { by, cause: Interrupt::PREEMPTED, lost: Some(resource) };
                    self.state.interrupts.push_back((interrupt, ticket));
                }
            }
        }
        self.resume(me);
        // A wait for an item that the process has put aside must not hold up those behind it.
        for message in bag.quietly().filter(|_| self.state.gets_items) {
            if let Some(Notice::Ready { ticket, .. }) = message.notice() {
                me.tickets().answer(ticket, Answering::DEFER);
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
        let mut running =
            Running { life, me: own, state: State::default(), timer, blocked, process: PhantomData };
        running.resume(me);
        running
    }

    #[inline]
    fn transition(&mut self, _: &Self::Params, due: bool, bag: Bag, me: &mut Context) {
        if due {
            self.timer = Time::NEVER;
        }
        if bag.is_empty() { self.resume(me) } else { self.resume_with(bag, me) }
    }

    fn adapt(&mut self, old: &Self::Params, new: &Self::Params) {
        old.give_way_to(new);
    }

    fn look(&self, _: &Self::Params) -> Look {
        self.state.look
    }

    fn inspect(&self, _: &Self::Params) -> serde_json::Value {
        let wakes_at = (self.timer != Time::NEVER).then(|| self.timer.units());
        serde_json::json!({ "wakes at": wakes_at, "unread messages": self.state.mailbox.len() })
    }
}
