//! One resource: its queues, and the rules by which it meets requests.

use super::queue::Queue;
use super::statistics::Statistics;
use super::tickets::{Request, Tickets};
use crate::experiment::{Order, ResourceKind};
use crate::simulator_exchange::world_spec::ResourceSpec;
use sosim_api::abi::{Deed, Standing, Usage};
use sosim_api::{AgentId, Time};
use std::collections::VecDeque;

/// The share by which an amount may miss, so that ten tenths make one.
const SLACK: f64 = 1e-9;

/// What has happened to a request, and is yet to be told.
#[derive(Clone, Copy, PartialEq)]
pub enum News {
    Granted,
    /// It is its turn to look at a store's items.
    Choosing,
    PreemptedBy(AgentId),
}

/// The requests of all resources, at one time.
pub struct Desk<'a> {
    pub tickets: &'a mut Tickets,
    pub news: &'a mut Vec<(u32, News)>,
    pub now: Time,
}

pub struct Resource {
    pub kind: ResourceKind,
    pub order: Order,
    preempts: bool,
    pub capacity: f64,
    pub level: f64,
    /// The requests to hold or take out, and those to put in.
    pub takers: Queue,
    pub givers: Queue,
    pub holders: Vec<u32>,
    /// Oldest first, each with a serial that counts from 1.
    pub items: VecDeque<(u64, u32)>,
    stocked: u64,
    /// The request that is looking at the items. Until it has done, no other may.
    pub chooser: Option<u32>,
    /// How many of the first takers are known to have no item to look at.
    settled: usize,
    pub statistics: Statistics,
    pub is_used: bool,
}

impl Resource {
    pub fn new(spec: &ResourceSpec, warmup: Time) -> Resource {
        Resource {
            kind: spec.kind,
            order: spec.order,
            preempts: spec.preempts,
            capacity: spec.capacity,
            level: spec.level,
            takers: Queue::default(),
            givers: Queue::default(),
            holders: Vec::new(),
            items: VecDeque::new(),
            stocked: 0,
            chooser: None,
            settled: 0,
            statistics: Statistics::new(warmup),
            is_used: false,
        }
    }

    #[inline]
    pub fn usage(&self) -> Usage {
        Usage { capacity: self.capacity, level: self.level, waiting: self.takers.len() + self.givers.len() }
    }

    /// To be called before any change.
    #[inline]
    pub fn catch_up(&mut self, now: Time) {
        self.statistics.pass(now, self.usage());
    }

    #[inline]
    pub fn enqueue(&mut self, number: u32, request: &Request) {
        self.is_used = true;
        match request.deed {
            Deed::FILL | Deed::PUT => _ = self.givers.add(request.key, number),
            _ => self.settled = self.settled.min(self.takers.add(request.key, number)),
        }
    }

    pub fn dequeue(&mut self, number: u32, request: &Request) {
        match request.deed {
            Deed::FILL | Deed::PUT => _ = self.givers.remove(request.key),
            _ => self.settled = self.settled.min(self.takers.remove(request.key)),
        }
        self.chooser.take_if(|chooser| *chooser == number);
    }

    /// Has the next search for a chooser start from the head of the queue.
    pub fn unsettle(&mut self) {
        self.settled = 0;
    }

    /// Takes back the servers that a request holds.
    #[inline]
    pub fn vacate(&mut self, number: u32, tickets: &mut Tickets) {
        let Request { place, amount, .. } = tickets[number];
        self.holders.swap_remove(place as usize);
        if let Some(&moved) = self.holders.get(place as usize) {
            tickets[moved].place = place;
        }
        self.level -= amount;
    }

    /// Meets every request that can be met. None overtakes one that is before it, but in a store.
    #[inline]
    pub fn serve(&mut self, desk: &mut Desk) {
        match self.kind {
            ResourceKind::Servers => self.serve_holders(desk),
            ResourceKind::Container => while self.serve_amount(desk) {},
            ResourceKind::Store => self.serve_items(desk),
        }
    }

    #[inline]
    pub fn grant(&mut self, number: u32, standing: Standing, desk: &mut Desk) {
        let request = &mut desk.tickets[number];
        self.statistics.grant(request.since, desk.now);
        (request.standing, request.since) = (standing, desk.now);
        desk.news.push((number, News::Granted));
    }

    #[inline]
    fn serve_holders(&mut self, desk: &mut Desk) {
        while let Some(first) = self.takers.get(0) {
            let amount = desk.tickets[first].amount;
            if self.level + amount > self.capacity && !(self.preempts && self.make_room(first, desk)) {
                return;
            }
            self.takers.remove_first();
            self.level += amount;
            desk.tickets[first].place = self.holders.len() as u32;
            self.holders.push(first);
            self.grant(first, Standing::HOLDING, desk);
        }
    }

    /// Pre-empts holders of a lower priority, if that makes room for a request. The lowest go first, and
    /// of equals the one that asked last.
    fn make_room(&mut self, number: u32, desk: &mut Desk) -> bool {
        let Request { owner, amount, priority, .. } = desk.tickets[number];
        let staying = self.holders.iter().map(|&it| &desk.tickets[it]).filter(|it| it.priority >= priority);
        if staying.fold(amount, |sum, it| sum + it.amount) > self.capacity {
            return false;
        }
        while self.level + amount > self.capacity
            && let Some(&lowest) = self.holders.iter().max_by_key(|&&it| desk.tickets[it].key)
        {
            self.vacate(lowest, desk.tickets);
            self.statistics.preempt(desk.now);
            desk.news.push((lowest, News::PreemptedBy(owner)));
            let request = &mut desk.tickets[lowest];
            (request.standing, request.since) = (Standing::PREEMPTED, desk.now);
            if request.job.is_some() {
                request.standing = Standing::WAITING;
                self.enqueue(lowest, request);
            }
        }
        true
    }

    /// Meets the first request of either queue of a container, and says whether it could.
    fn serve_amount(&mut self, desk: &mut Desk) -> bool {
        let first = |queue: &Queue| queue.get(0).map(|number| (number, desk.tickets[number].amount));
        let taker = first(&self.takers).filter(|&(_, amount)| amount * (1.0 - SLACK) <= self.level);
        let giver =
            first(&self.givers).filter(|&(_, amount)| self.level + amount <= self.capacity * (1.0 + SLACK));
        let number = match (taker, giver) {
            (Some((number, amount)), _) => {
                self.takers.remove_first();
                self.level = (self.level - amount).max(0.0);
                number
            }
            (_, Some((number, amount))) => {
                self.givers.remove_first();
                self.level = (self.level + amount).min(self.capacity);
                number
            }
            _ => return false,
        };
        self.grant(number, Standing::MET, desk);
        true
    }

    fn serve_items(&mut self, desk: &mut Desk) {
        while let Some(first) = self.givers.get(0).filter(|_| self.level < self.capacity) {
            self.givers.remove_first();
            (self.level, self.stocked, self.settled) = (self.level + 1.0, self.stocked + 1, 0);
            self.items.push_back((self.stocked, desk.tickets[first].place));
            self.grant(first, Standing::MET, desk);
        }
        let Some(&(newest, _)) = self.items.back().filter(|_| self.chooser.is_none()) else { return };
        while let Some(number) = self.takers.get(self.settled) {
            if desk.tickets[number].seen < newest && !desk.tickets[number].deferred {
                self.chooser = Some(number);
                return desk.news.push((number, News::Choosing));
            }
            self.settled += 1;
        }
    }
}
