//! What agents wait for: servers, stores and containers, and each other's ends.

mod deadlock;
mod queue;
mod resource;
mod state;
mod statistics;
mod telling;
mod tickets;

pub use state::{Requester, ResourceState};
pub use telling::Audience;

use super::directory::Directory;
use super::mail::{Store, UNCOUNTED};
use super::measures::Measure;
use super::spec::RunSpec;
use crate::experiment::ResourceKind;
use queue::Queue;
use resource::{Desk, News, Resource};
use sosim_api::abi::{Answering, Blocked, Deed, Envelope, Inbox, Standing, Ticket, Usage, Wish};
use sosim_api::{AgentId, Name, Time};
use tickets::{Request, Tickets};

/// An error is the cause of the run's failure.
type Outcome<T> = Result<T, String>;

/// A change here leaves news, which must be [told](Resources::tell) before the next.
pub struct Resources {
    names: Directory,
    all: Vec<Resource>,
    tickets: Tickets,
    items: Store,
    /// The requests to hear of an end, in order of the agent that they watch.
    watchers: Queue,
    news: Vec<(u32, News)>,
    /// How many requests have been made.
    serial: u64,
}

/// The kind of resource that a deed needs, and what the deed is called.
fn needs(deed: Deed) -> (ResourceKind, &'static str) {
    match deed {
        Deed::DRAW => (ResourceKind::Container, "draw an amount from"),
        Deed::FILL => (ResourceKind::Container, "fill an amount into"),
        Deed::GET => (ResourceKind::Store, "get an item from"),
        Deed::PUT => (ResourceKind::Store, "put an item into"),
        _ => (ResourceKind::Servers, "request a server of"),
    }
}

impl Resources {
    pub fn new(spec: &RunSpec) -> Resources {
        Resources {
            names: Directory::new("resource", spec.resources.iter().map(|it| &it.name)),
            all: spec.resources.iter().map(|it| Resource::new(it, spec.warmup)).collect(),
            tickets: Tickets::default(),
            items: Store::default(),
            watchers: Queue::default(),
            news: Vec::new(),
            serial: 0,
        }
    }

    /// How many requests and items there are.
    pub fn size(&self) -> u64 {
        self.tickets.len() as u64 + self.items.in_flight()
    }

    /// Changes a resource, and then meets the requests that it can.
    #[inline(always)]
    fn change(&mut self, resource: usize, now: Time, change: impl FnOnce(&mut Resource, &mut Desk)) {
        let (resource, mut desk) =
            (&mut self.all[resource], Desk { tickets: &mut self.tickets, news: &mut self.news, now });
        resource.catch_up(now);
        change(resource, &mut desk);
        resource.serve(&mut desk);
    }

    #[inline]
    pub fn request(
        &mut self,
        owner: AgentId,
        deed: Deed,
        wish: &Wish,
        item: (&Name, &[u8]),
        now: Time,
    ) -> Outcome<Ticket> {
        let (resource, &Wish { priority, amount, job, impatient, .. }) =
            (self.names.find(&wish.resource)?, wish);
        let (Resource { kind, order, .. }, (needed, verb)) = (&self.all[resource], needs(deed));
        if *kind != needed || deed == Deed::WATCH {
            let (name, kind, needed) = (wish.resource, kind.word(), needed.word());
            return Err(format!(
                "it cannot {verb} {name}, whose kind is \"{kind}\"; that needs the kind \"{needed}\""
            ));
        } else if !(amount.is_finite() && amount >= 0.0) {
            return Err(format!(
                "an amount of {} must be zero or more, and this one is {amount}",
                wish.resource
            ));
        } else if priority.is_nan() {
            return Err(format!("the priority of a request for {} is NaN", wish.resource));
        }
        self.serial += 1;
        let request = Request {
            owner,
            job: job.into_option().filter(|_| deed == Deed::HOLD),
            impatient,
            deed,
            standing: Standing::WAITING,
            resource,
            amount,
            priority,
            since: now,
            key: queue::key(*order, priority, self.serial),
            place: if deed == Deed::PUT { self.items.write(item.0, owner, UNCOUNTED, item.1) } else { 0 },
            ..Request::default()
        };
        let number = self.tickets.open(request);
        self.change(resource, now, |resource, _| resource.enqueue(number, &request));
        Ok(self.tickets.ticket(number))
    }

    /// A request to hear of the end of an agent, which may have come already.
    pub fn watch(&mut self, owner: AgentId, other: AgentId, is_alive: bool, now: Time) -> Ticket {
        self.serial += 1;
        let (key, standing) =
            ((other.to_bits(), self.serial), if is_alive { Standing::WAITING } else { Standing::MET });
        let number = self.tickets.open(Request {
            owner,
            deed: Deed::WATCH,
            standing,
            since: now,
            key,
            ..Request::default()
        });
        if is_alive {
            self.watchers.add(key, number);
        }
        self.tickets.ticket(number)
    }

    #[inline]
    pub fn standing(&self, owner: AgentId, ticket: Ticket) -> Standing {
        self.tickets.number(owner, ticket).map_or(Standing::VOID, |number| self.tickets[number].standing)
    }

    #[inline]
    pub fn answer(&mut self, owner: AgentId, ticket: Ticket, how: Answering, out: &mut Audience) {
        let Some(number) = self.tickets.number(owner, ticket) else { return };
        let Request { deed, standing, resource, seen, .. } = self.tickets[number];
        let is_choosing = deed == Deed::GET && self.all[resource].chooser == Some(number);
        match how {
            Answering::RELEASE => self.release(number, out),
            Answering::USE if standing == Standing::MET => self.tickets.close(number),
            Answering::USE if is_choosing => self.take_item(number, seen, out),
            Answering::DEFER if is_choosing => self.change(resource, out.schedule.now, |store, desk| {
                (store.chooser, desk.tickets[number].deferred) = (None, true);
            }),
            _ => {}
        }
    }

    fn take_item(&mut self, number: u32, serial: u64, out: &mut Audience) {
        let request = self.tickets[number];
        let Ok(place) = self.all[request.resource].items.binary_search_by_key(&serial, |it| it.0) else {
            return;
        };
        self.items.release(self.all[request.resource].items[place].1, 1);
        self.change(request.resource, out.schedule.now, |store, desk| {
            store.items.remove(place);
            store.level -= 1.0;
            store.dequeue(number, &request);
            store.grant(number, Standing::MET, desk);
        });
        self.tell(request.owner, self.tickets.ticket(number), out);
        self.tickets.close(number);
    }

    #[inline]
    fn release(&mut self, number: u32, out: &mut Audience) {
        let (request, now) = (self.tickets[number], out.schedule.now);
        if out.log.tracer.is_some() {
            self.trace_release(&request, out);
        }
        match (request.standing, request.deed) {
            (Standing::HOLDING, _) => {
                self.change(request.resource, now, |it, desk| it.vacate(number, desk.tickets))
            }
            (Standing::WAITING, Deed::WATCH) => _ = self.watchers.remove(request.key),
            (Standing::WAITING, deed) => {
                if deed == Deed::PUT {
                    self.items.release(request.place, 1);
                }
                self.change(request.resource, now, |resource, _| {
                    resource.dequeue(number, &request);
                    resource.statistics.give_up(now);
                });
            }
            (Standing::MET, Deed::DRAW) => {
                self.change(request.resource, now, |it, _| it.level += request.amount)
            }
            _ => {}
        }
        self.tickets.close(number);
    }

    /// Shows a request the next item that it has not seen, if it is its turn. With none left, the turn passes on.
    pub fn next_item(&mut self, owner: AgentId, ticket: Ticket, into: &mut Inbox, now: Time) -> bool {
        let number = self.tickets.number(owner, ticket).filter(|&it| self.tickets[it].deed == Deed::GET);
        let Some(number) = number else { return false };
        let Request { resource, seen, deferred, .. } = self.tickets[number];
        if deferred {
            self.tickets[number].deferred = false;
            self.change(resource, now, |store, _| store.unsettle());
        }
        let Resource { items, chooser, .. } = &self.all[resource];
        if *chooser != Some(number) {
            return false;
        }
        let Some(&(serial, item)) = items.get(items.partition_point(|it| it.0 <= seen)) else {
            self.change(resource, now, |store, _| store.chooser = None);
            return false;
        };
        self.tickets[number].seen = serial;
        let (item, channel) = (self.items.get(item), self.names.name(resource));
        into.count = 0;
        into.bytes.clear();
        into.bytes.extend_from_copy_slice(&item.fields);
        *into.add() =
            Envelope { name: item.name, channel, from: item.from, start: 0, end: item.fields.len() as u32 };
        true
    }

    /// Releases the request of a job, whoever made it. One that holds servers is found before one that waits.
    pub fn release_job(&mut self, name: &Name, job: i64, out: &mut Audience) -> Outcome<Standing> {
        let Resource { holders, takers, .. } = &self.all[self.names.find(name)?];
        let number =
            holders.iter().copied().chain(takers.iter()).find(|&it| self.tickets[it].job == Some(job));
        let standing = number.map_or(Standing::VOID, |number| self.tickets[number].standing);
        number.into_iter().for_each(|number| self.release(number, out));
        Ok(standing)
    }

    /// Releases all that a dead agent has asked for, and meets the requests that waited for its end.
    pub fn forget(&mut self, agent: AgentId, out: &mut Audience) {
        self.tickets.set_blocked(agent, Blocked::NO);
        // The latest goes first, so that one which waits is not granted what an earlier one gives back.
        while let Some(number) = { self.tickets.of(agent).next() } {
            self.release(number, out);
            self.tell(agent, Ticket::NONE, out);
        }
        let place = self.watchers.place_of((agent.to_bits(), 0));
        while let Some(number) =
            self.watchers.get(place).filter(|&it| self.tickets[it].key.0 == agent.to_bits())
        {
            self.watchers.remove(self.tickets[number].key);
            self.tickets[number].standing = Standing::MET;
            self.news.push((number, News::Granted));
        }
        self.tell(agent, Ticket::NONE, out);
    }

    #[inline]
    pub fn set_blocked(&mut self, agent: AgentId, how: Blocked) {
        self.tickets.set_blocked(agent, how);
    }

    /// Holders above a lower capacity keep their servers until they release them.
    pub fn set_capacity(&mut self, resource: usize, capacity: f64, now: Time) {
        self.change(resource, now, |resource, _| resource.capacity = capacity);
    }

    pub fn usage(&self, name: &Name) -> Outcome<Usage> {
        Ok(self.all[self.names.find(name)?].usage())
    }

    /// Those that no agent has made a request of.
    pub fn unused(&self) -> impl Iterator<Item = Name> {
        (0..self.all.len()).filter(|&it| !self.all[it].is_used).map(|it| self.names.name(it))
    }

    pub fn measure(&self, resource: usize, measure: Measure, now: Time) -> f64 {
        self.all[resource].statistics.read(measure, now, self.all[resource].usage())
    }
}
