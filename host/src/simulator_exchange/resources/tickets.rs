//! The open requests of a run, each on a list of its owner's.

use super::queue::Key;
use crate::simulator_exchange::lists::entry;
use sosim_api::abi::{Blocked, Deed, Standing, Ticket};
use sosim_api::{AgentId, Time};
use std::ops::{Index, IndexMut};

/// Ends a list.
const END: u32 = u32::MAX;

/// One request. The exchange refers to it by its number, which is used again once it is closed.
#[derive(Clone, Copy, Default)]
pub struct Request {
    pub owner: AgentId,
    pub job: Option<i64>,
    pub impatient: bool,
    pub deed: Deed,
    pub standing: Standing,
    pub resource: usize,
    pub amount: f64,
    pub priority: f64,
    /// When it began to wait, or to hold.
    pub since: Time,
    /// Its place in the order of its queue.
    pub key: Key,
    /// Its place among the holders, or the item that it puts.
    pub place: u32,
    /// The serial of the last item that it was shown, and whether it has asked to see no more for now.
    pub seen: u64,
    pub deferred: bool,
}

#[derive(Clone, Copy)]
struct Entry {
    request: Request,
    generation: u32,
    /// Its neighbours on its owner's list.
    before: u32,
    after: u32,
}

/// What is kept for an agent's slot.
#[derive(Clone, Copy)]
struct Owner {
    latest: u32,
    blocked: Blocked,
}

#[derive(Default)]
pub struct Tickets {
    entries: Vec<Entry>,
    free: Vec<u32>,
    owners: Vec<Owner>,
}

impl Index<u32> for Tickets {
    type Output = Request;

    #[inline]
    fn index(&self, number: u32) -> &Request {
        &self.entries[number as usize].request
    }
}

impl IndexMut<u32> for Tickets {
    #[inline]
    fn index_mut(&mut self, number: u32) -> &mut Request {
        &mut self.entries[number as usize].request
    }
}

impl Tickets {
    #[inline]
    fn owner(&mut self, agent: AgentId) -> &mut Owner {
        entry(&mut self.owners, agent.slot(), Owner { latest: END, blocked: Blocked::NO })
    }

    /// How many are open.
    pub fn len(&self) -> usize {
        self.entries.len() - self.free.len()
    }

    #[inline]
    pub fn open(&mut self, request: Request) -> u32 {
        let number = self.free.pop().unwrap_or_else(|| {
            self.entries.push(Entry { request, generation: 0, before: END, after: END });
            self.entries.len() as u32 - 1
        });
        let after = std::mem::replace(&mut self.owner(request.owner).latest, number);
        let own = &mut self.entries[number as usize];
        (own.request, own.before, own.after) = (request, END, after);
        if let Some(next) = self.entries.get_mut(after as usize) {
            next.before = number;
        }
        number
    }

    #[inline]
    pub fn close(&mut self, number: u32) {
        let own = &mut self.entries[number as usize];
        (own.request.standing, own.generation) = (Standing::VOID, own.generation + 1);
        let (owner, before, after) = (own.request.owner, own.before, own.after);
        if own.generation < u32::MAX {
            self.free.push(number);
        }
        match self.entries.get_mut(before as usize) {
            Some(previous) => previous.after = after,
            None => self.owner(owner).latest = after,
        }
        if let Some(next) = self.entries.get_mut(after as usize) {
            next.before = before;
        }
    }

    #[inline]
    pub fn ticket(&self, number: u32) -> Ticket {
        Ticket(u64::from(self.entries[number as usize].generation) << 32 | u64::from(number))
    }

    /// The number of a ticket, if it is open and the agent's own.
    #[inline]
    pub fn number(&self, agent: AgentId, ticket: Ticket) -> Option<u32> {
        let Entry { request, generation, .. } = self.entries.get(ticket.0 as u32 as usize)?;
        let is_open = u64::from(*generation) == ticket.0 >> 32 && request.standing != Standing::VOID;
        (is_open && request.owner == agent).then_some(ticket.0 as u32)
    }

    /// The open requests of the agent that has a slot, the latest first.
    pub fn of(&self, agent: AgentId) -> impl Iterator<Item = u32> {
        let latest = self.owners.get(agent.slot()).map_or(END, |owner| owner.latest);
        let after = |&number: &u32| self.entries.get(number as usize).map(|it| it.after);
        std::iter::successors(Some(latest), after).take_while(|&number| number != END)
    }

    pub fn all(&self) -> impl Iterator<Item = &Request> {
        self.entries.iter().map(|it| &it.request).filter(|it| it.standing != Standing::VOID)
    }

    /// Whether any agent has ever waited for anything.
    pub fn has_owners(&self) -> bool {
        !self.owners.is_empty()
    }

    pub fn blocked(&self, agent: AgentId) -> Blocked {
        self.owners.get(agent.slot()).map_or(Blocked::NO, |owner| owner.blocked)
    }

    #[inline]
    pub fn set_blocked(&mut self, agent: AgentId, how: Blocked) {
        self.owner(agent).blocked = how;
    }
}
