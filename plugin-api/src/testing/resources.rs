//! The resources of a [`Harness`](super::Harness)'s world, at which every request waits until the test meets it.

use super::stage::Stage;
use crate::abi::{self, Answering, Blocked, Deed, Envelope, Inbox, RSlice, Standing, Ticket, Usage, Wish};
use crate::{AgentId, Name};

#[derive(Default)]
pub struct Requests {
    /// By ticket: the resource, what it is asked for, and how far that has come.
    pub all: Vec<(Wish, Deed, Standing)>,
    /// The items that the test has put into each store, and that are yet to be shown.
    pub items: Vec<(Name, Name, Vec<u8>)>,
}

impl Requests {
    /// The oldest request for a resource that has come so far.
    pub fn find(&self, resource: Name, standing: Standing) -> Option<usize> {
        self.all.iter().position(|it| it.0.resource == resource && it.2 == standing)
    }
}

impl abi::Resources for Stage {
    fn request(&mut self, _: AgentId, deed: Deed, wish: &Wish, _: &Name, _: RSlice<'_, u8>) -> Ticket {
        self.requests.all.push((*wish, deed, Standing::WAITING));
        Ticket(self.requests.all.len() as u64 - 1)
    }

    /// The others never die, so this is met only if there is no such agent.
    fn watch(&mut self, _: AgentId, other: AgentId) -> Ticket {
        let standing =
            if self.others.iter().any(|it| it.id == other) { Standing::WAITING } else { Standing::MET };
        let wish =
            Wish { resource: Name::NONE, priority: 0.0, amount: 0.0, job: None.into(), impatient: false };
        self.requests.all.push((wish, Deed::WATCH, standing));
        Ticket(self.requests.all.len() as u64 - 1)
    }

    fn standing(&mut self, _: AgentId, ticket: Ticket) -> Standing {
        self.requests.all.get(ticket.0 as usize).map_or(Standing::VOID, |it| it.2)
    }

    fn answer(&mut self, _: AgentId, ticket: Ticket, how: Answering) {
        if let Some(request) =
            self.requests.all.get_mut(ticket.0 as usize).filter(|_| how != Answering::DEFER)
        {
            request.2 = Standing::VOID;
        }
    }

    fn next_item(&mut self, _: AgentId, ticket: Ticket, into: &mut Inbox) -> bool {
        let Requests { all, items } = &mut self.requests;
        let store = all.get(ticket.0 as usize).map(|it| it.0.resource);
        let Some(place) = items.iter().position(|it| Some(it.0) == store) else { return false };
        let (channel, name, fields) = items.remove(place);
        let envelope = Envelope { name, channel, from: AgentId::NONE, start: 0, end: fields.len() as u32 };
        *into = Inbox { count: 1, envelopes: vec![envelope].into(), bytes: fields.into() };
        true
    }

    fn release_job(&mut self, _: AgentId, resource: &Name, job: i64) -> Standing {
        let is_it = |it: &Wish| it.resource == *resource && it.job == Some(job).into();
        let request = self.requests.all.iter_mut().find(|it| is_it(&it.0) && it.2 != Standing::VOID);
        request.map_or(Standing::VOID, |it| std::mem::take(&mut it.2))
    }

    fn usage(&mut self, _: AgentId, resource: &Name) -> Usage {
        let of = |standing| {
            self.requests.all.iter().filter(move |it| it.0.resource == *resource && it.2 == standing)
        };
        let level = of(Standing::HOLDING).fold(0.0, |sum, it| sum + it.0.amount);
        Usage { capacity: f64::INFINITY, level, waiting: of(Standing::WAITING).count() }
    }

    // This matters only to the host's warning.
    fn set_blocked(&mut self, _: AgentId, _: Blocked) {}
}
