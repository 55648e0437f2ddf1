//! The [further table](super::Request) of what agents wait for: resources, and each other's ends.
//!
//! The host tells an agent of its tickets by messages on the channels [`READY`] and [`PREEMPTED`]. Such a
//! message has the name of the resource. Its first field is the ticket, and its second the job, if there is one.

// The lints below fire on the code that `sabi_trait` generates.
#![allow(unsafe_code, non_local_definitions, missing_docs)]
#![allow(clippy::undocumented_unsafe_blocks)]

use super::data::codes;
use super::{AgentId, Inbox, Name};
use abi_stable::std_types::{ROption, RSlice};
use abi_stable::{RMut, StableAbi, sabi_trait};
use serde::{Deserialize, Serialize};

/// The table of resources, lent to a population.
pub type ResourcesRef<'a> = Resources_TO<'a, RMut<'a, ()>>;

/// The channel that tells of a request that has been met, or that has items to look at.
pub const READY: Name = Name::new("#ready");
/// The channel that tells of servers that have been taken away.
pub const PREEMPTED: Name = Name::new("#preempted");
/// The channel of an interrupt. The name of the message is its cause.
pub const INTERRUPT: Name = Name::new("#interrupt");

/// One request of one agent. No other request of the run has the same ticket.
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ticket(pub u64);

impl Ticket {
    /// The ticket of a request that has failed the run.
    pub const NONE: Ticket = Ticket(u64::MAX);
}

impl Default for Ticket {
    fn default() -> Ticket {
        Ticket::NONE
    }
}

codes! {
    /// What a request is for.
    Deed(u32) {
        /// To hold servers.
        HOLD = 0,
        /// To take an amount out of a container.
        DRAW = 1,
        /// To put an amount into a container.
        FILL = 2,
        /// To take an item out of a store.
        GET = 3,
        /// To put an item into a store.
        PUT = 4,
        /// To hear of an agent's end.
        WATCH = 5,
    }
}

codes! {
    /// How far a request has come.
    Standing(u32) {
        /// It is closed, or is another agent's.
        VOID = 0,
        /// It is in a queue.
        WAITING = 1,
        /// It holds servers.
        HOLDING = 2,
        /// It has been met, and is yet to be used.
        MET = 3,
        /// Its servers have been taken away.
        PREEMPTED = 4,
    }
}

codes! {
    /// What an agent does with a ticket.
    Answering(u32) {
        /// It gives up waiting, or gives back what it has not used.
        RELEASE = 0,
        /// It uses a request that has been met, or takes the item that it was last shown.
        USE = 1,
        /// It will look at a store's items later, and lets those behind it go first until then.
        DEFER = 2,
    }
}

codes! {
    /// What keeps an agent from going on.
    Blocked(u32) {
        /// Nothing, or something that time will end.
        NO = 0,
        /// Its requests.
        BY_REQUESTS = 1,
        /// The lack of a message, and perhaps its requests too.
        BY_MESSAGES = 2,
    }
}

/// A request, less what it is for.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Wish {
    /// The resource.
    pub resource: Name,
    /// The higher goes first, where the resource's order is by priority.
    pub priority: f64,
    /// How many servers, or how much of a container's contents.
    pub amount: f64,
    /// The job that the servers are for, if they are not for the agent itself.
    pub job: ROption<i64>,
    /// Whether that job will give up waiting at some time.
    pub impatient: bool,
}

/// How a resource stands at one moment.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    /// How many servers it has, or how much it can hold. That can be infinite.
    pub capacity: f64,
    /// How many of its servers are in use, or how much it holds.
    pub level: f64,
    /// How many requests wait for it.
    pub waiting: usize,
}

/// What an agent can do with resources. `me` is the agent that asks.
#[sabi_trait]
pub trait Resources {
    /// Makes a request. The item is that of a [`Deed::PUT`]. There is no message if it is met at once.
    fn request(
        &mut self,
        me: AgentId,
        deed: Deed,
        wish: &Wish,
        item: &Name,
        fields: RSlice<'_, u8>,
    ) -> Ticket;

    /// Makes a request that is met by another agent's end.
    fn watch(&mut self, me: AgentId, other: AgentId) -> Ticket;

    /// How far a request has come.
    fn standing(&mut self, me: AgentId, ticket: Ticket) -> Standing;

    /// Closes a request, or defers it.
    fn answer(&mut self, me: AgentId, ticket: Ticket, how: Answering);

    /// Makes the next item that a request has not seen the only message of an inbox, if it is that
    /// request's turn. When there is none, the turn passes on.
    fn next_item(&mut self, me: AgentId, ticket: Ticket, into: &mut Inbox) -> bool;

    /// Releases a request that any agent has made for a job, and says how far that had come.
    fn release_job(&mut self, me: AgentId, resource: &Name, job: i64) -> Standing;

    /// How a resource stands.
    fn usage(&mut self, me: AgentId, resource: &Name) -> Usage;

    /// Says what keeps the agent from going on, for the warning of a deadlock.
    #[sabi(last_prefix_field)]
    fn set_blocked(&mut self, me: AgentId, how: Blocked);
}
