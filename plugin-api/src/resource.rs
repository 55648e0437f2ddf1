//! Resources for an agent that is no [process](crate::process): it makes a request, keeps the ticket, and is
//! told by a message when the request has been met.
//!
//! ```
//! use sosim_api::prelude::*;
//! use sosim_api::resource::Ticket;
//!
//! const TELLER: Resource = Resource::new("teller");
//!
//! struct Customer {
//!     ticket: Ticket,
//! }
//!
//! impl Customer {
//!     fn begin_if_served(&self, me: &mut Context) {
//!         if me.tickets().redeem(self.ticket) {
//!             me.after(3.0);
//!         }
//!     }
//! }
//!
//! impl Agent for Customer {
//!     type Params = NoParams;
//!
//!     fn spawn(_: &NoParams, me: &mut Context) -> Customer {
//!         let customer = Customer { ticket: me.tickets().request(TELLER) };
//!         customer.begin_if_served(me);
//!         customer
//!     }
//!
//!     fn receive(&mut self, _: &NoParams, message: Message, me: &mut Context) {
//!         if message.notice().is_some() {
//!             self.begin_if_served(me);
//!         }
//!     }
//!
//!     fn tick(&mut self, _: &NoParams, me: &mut Context) {
//!         // What a dead agent held is given back.
//!         me.die();
//!     }
//! }
//! ```

pub use crate::abi::{Blocked, Standing, Ticket, Usage};

use crate::abi::{Answering, Deed, INTERRUPT, PREEMPTED, READY, ROption, ResourcesRef, Wish};
use crate::agent::with_table;
use crate::{AgentId, Context, Message, Name, Payload, Resource, Signal, Value};

/// A resource, with the terms on which it is asked for. A plain [`Resource`] will do wherever one is taken.
#[derive(Clone, Copy, Debug)]
pub struct Claim(Wish);

impl From<Resource> for Claim {
    #[inline]
    fn from(Resource(resource): Resource) -> Claim {
        Claim(Wish { resource, priority: 0.0, amount: 1.0, job: ROption::RNone, impatient: false })
    }
}

impl Resource {
    /// See [`Claim::priority`].
    pub fn priority(self, priority: f64) -> Claim {
        Claim::from(self).priority(priority)
    }

    /// See [`Claim::servers`].
    pub fn servers(self, count: u32) -> Claim {
        Claim::from(self).servers(count)
    }
}

impl Claim {
    /// Where the order is by priority, the higher goes first. It is 0 unless it is set.
    pub fn priority(self, priority: f64) -> Claim {
        Claim(Wish { priority, ..self.0 })
    }

    /// Asks for several servers, which are granted all at once.
    pub fn servers(self, count: u32) -> Claim {
        Claim(Wish { amount: count.into(), ..self.0 })
    }

    /// Asks for servers on behalf of a job, so that any agent can [release](Tickets::release_job) them. A job
    /// that is pre-empted goes back to its place in the queue, and keeps its ticket.
    pub fn for_job(self, job: i64) -> Claim {
        Claim(Wish { job: ROption::RSome(job), ..self.0 })
    }

    /// Says whether that job will give up at some time, and so cannot be part of a deadlock.
    pub fn impatient(self, impatient: bool) -> Claim {
        Claim(Wish { impatient, ..self.0 })
    }
}

/// What a message about a wait says.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// A request has been met, or has [items to look at](Tickets::next_item).
    #[non_exhaustive]
    Ready {
        /// The request.
        ticket: Ticket,
        /// The job that it is for.
        job: Option<i64>,
    },
    /// The sender has taken servers away.
    #[non_exhaustive]
    Preempted {
        /// The request that held them.
        ticket: Ticket,
        /// The job that it is for.
        job: Option<i64>,
        /// The resource.
        resource: Resource,
    },
    /// The sender [interrupts](Context::interrupt), with this cause.
    Interrupted(Signal),
}

impl Message<'_> {
    /// What it says, if it is about a wait.
    #[inline]
    pub fn notice(&self) -> Option<Notice> {
        let channel = self.channel();
        if channel != READY && channel != PREEMPTED {
            return (channel == INTERRUPT).then(|| Notice::Interrupted(Signal(self.name())));
        }
        let mut numbers =
            self.values().map_while(|it| if let Value::Integer(it) = it { Some(it) } else { None });
        let (ticket, job) = (Ticket(numbers.next()? as u64), numbers.next());
        Some(match channel == READY {
            true => Notice::Ready { ticket, job },
            false => Notice::Preempted { ticket, job, resource: Resource(self.name()) },
        })
    }
}

/// The requests of the acting agent.
///
/// A request may be met at once, and then no message comes. So [redeem](Self::redeem) a ticket when it is
/// new, and again at each [`Notice::Ready`]. All of an agent's tickets are released when it dies.
pub struct Tickets<'a, 'w>(&'a mut Context<'w>);

impl<'w> Context<'w> {
    /// The agent's requests for [resources](crate::resource).
    #[inline]
    pub fn tickets(&mut self) -> Tickets<'_, 'w> {
        Tickets(self)
    }

    /// How a resource stands now.
    pub fn usage(&mut self, resource: Resource) -> Usage {
        with_table!(self, ResourcesRef, |table, me| table.usage(me, &resource.0))
    }
}

impl<'a> Tickets<'a, '_> {
    #[inline]
    fn ask(self, deed: Deed, wish: &Wish) -> Ticket {
        with_table!(self.0, ResourcesRef, |table, me| table.request(
            me,
            deed,
            wish,
            &Name::NONE,
            Default::default()
        ))
    }

    #[inline]
    pub(crate) fn answer(self, ticket: Ticket, how: Answering) {
        with_table!(self.0, ResourcesRef, |table, me| table.answer(me, ticket, how));
    }

    /// Asks for a server, to hold until the ticket is released.
    #[inline]
    pub fn request(self, servers: impl Into<Claim>) -> Ticket {
        self.ask(Deed::HOLD, &servers.into().0)
    }

    /// Asks to take an amount out of a container.
    pub fn draw(self, container: impl Into<Claim>, amount: f64) -> Ticket {
        self.ask(Deed::DRAW, &Wish { amount, ..container.into().0 })
    }

    /// Asks to put an amount into a container.
    pub fn fill(self, container: impl Into<Claim>, amount: f64) -> Ticket {
        self.ask(Deed::FILL, &Wish { amount, ..container.into().0 })
    }

    /// Asks to take an item out of a store. It is not redeemed, but ends when an item is [taken](Self::take_item).
    pub fn get(self, store: impl Into<Claim>) -> Ticket {
        self.ask(Deed::GET, &store.into().0)
    }

    /// Asks to put an item into a store. An item is anything that can be a message.
    pub fn put(self, store: impl Into<Claim>, item: &impl Payload) -> Ticket {
        let (wish, mut fields) = (store.into().0, std::mem::take(&mut self.0.locals.fields));
        fields.clear();
        item.write(&mut fields);
        let ticket = with_table!(self.0, ResourcesRef, |table, me| {
            table.request(me, Deed::PUT, &wish, &item.name(), fields.as_slice().into())
        });
        self.0.locals.fields = fields;
        ticket
    }

    /// Asks to be told when another agent has died. That is so at once of one that is not alive.
    pub fn watch(self, other: AgentId) -> Ticket {
        with_table!(self.0, ResourcesRef, |table, me| table.watch(me, other))
    }

    /// How far a request has come.
    #[inline]
    pub fn standing(self, ticket: Ticket) -> Standing {
        with_table!(self.0, ResourcesRef, |table, me| table.standing(me, ticket))
    }

    /// Says whether a request has been met. If so, that uses the ticket up, unless it holds servers.
    #[inline]
    pub fn redeem(self, ticket: Ticket) -> bool {
        let standing = self.0.tickets().standing(ticket);
        if standing == Standing::MET {
            self.answer(ticket, Answering::USE);
        }
        standing == Standing::MET || standing == Standing::HOLDING
    }

    /// The oldest item of the store that a [`get`](Self::get) has not been shown, if it is its turn. Others wait
    /// for that turn, so go on asking until there is none or one is [taken](Self::take_item).
    pub fn next_item(self, ticket: Ticket) -> Option<Message<'a>> {
        let mut item = std::mem::take(&mut self.0.locals.item);
        let found = with_table!(self.0, ResourcesRef, |table, me| table.next_item(me, ticket, &mut item));
        self.0.locals.item = item;
        let item = &self.0.locals.item;
        item.messages().first().filter(|_| found).map(|envelope| Message::kept(envelope, &item.bytes))
    }

    /// Takes the item that a request was last shown, which uses the ticket up.
    pub fn take_item(self, ticket: Ticket) {
        self.answer(ticket, Answering::USE);
    }

    /// Gives up waiting, or gives back servers, or an amount that was drawn and not yet redeemed.
    #[inline]
    pub fn release(self, ticket: Ticket) {
        self.answer(ticket, Answering::RELEASE);
    }

    /// Releases a request that any agent has made [for a job](Claim::for_job), and says how far that had come.
    pub fn release_job(self, resource: Resource, job: i64) -> Standing {
        with_table!(self.0, ResourcesRef, |table, me| table.release_job(me, &resource.0, job))
    }

    /// Says what keeps the agent from going on, until this is called again. Only agents that say so, as every
    /// process does, can be named in the warning of a deadlock.
    #[inline]
    pub fn set_blocked(self, how: Blocked) {
        with_table!(self.0, ResourcesRef, |table, me| table.set_blocked(me, how));
    }
}
