//! Sends messages on their way: to an agent, out of a port, onto a topic.

use super::couplings::Target;
use super::letters::UNCOUNTED;
use super::roster::Slot;
use super::timers::later;
use super::world::{World, push};
use rustc_hash::FxHashMap;
use sosim_api::abi::{Actor, Event, Interest, Post, Reason, Route};
use sosim_api::{AgentId, Interval, Name, Time};
use std::ops::Range;

/// Numbers the ports and topics, so that an event can say which one its message came by.
pub struct Channels {
    names: Vec<Name>,
    numbers: FxHashMap<Name, u32>,
}

/// The channel of a message sent to the agent itself.
pub const DIRECT: u32 = 0;

impl Default for Channels {
    fn default() -> Channels {
        Channels { names: vec![Name::NONE], numbers: FxHashMap::default() }
    }
}

impl Channels {
    pub fn number(&mut self, name: Name) -> u32 {
        *self.numbers.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() as u32 - 1
        })
    }

    #[inline]
    pub fn name(&self, number: u32) -> &Name {
        &self.names[number as usize]
    }
}

/// A stored letter and when it arrives; `None` for immediately.
#[derive(Clone, Copy)]
pub struct Sending {
    pub letter: u32,
    pub due: Option<Time>,
}

impl World {
    #[inline(always)]
    pub fn dispatch(&mut self, sending: Sending, to: AgentId, channel: u32) {
        let Some(slot) = self.roster.get(to) else { return };
        let event = Event::new(sending.due.unwrap_or(self.now), to, Reason::MESSAGE);
        let event = Event { token: sending.letter, serial: channel, priority: slot.priority, ..event };
        self.letters.hold(sending.letter);
        if sending.due.is_some() { self.schedule(event) } else { self.schedule_immediately(event) }
    }

    #[inline(always)]
    pub fn send(&mut self, from: AgentId, post: &Post, fields: &[u8]) {
        let due = later(self.now, post.delay.max(Time::ZERO));
        if due == Time::NEVER {
            return;
        }
        let letter = self.letters.write(&post.name, from, UNCOUNTED, fields);
        let sending = Sending { letter, due: (!post.immediate).then_some(due) };
        match post.route {
            Route::PORT => self.emit(from, &post.channel, sending),
            Route::TOPIC => self.publish(from, &post.channel, sending),
            _ if self.is_elsewhere(post.to.population()) => {
                self.tell_message(from, &Name::NONE, post.to, sending)
            }
            _ if post.to.population() >= self.populations.len() => self.unaddressed.note(from, &post.name),
            _ => self.dispatch(sending, post.to, DIRECT),
        }
        self.letters.release(letter);
        if self.letters.in_flight() > self.limits.messages {
            self.exceed(from, self.limits.messages, "messages");
        }
    }

    #[inline(always)]
    fn emit(&mut self, from: AgentId, port: &Name, sending: Sending) {
        let junctions = self.roster.seen(from).map_or(u32::MAX, |slot| slot.junctions);
        let routes = match self.couplings.routes(from.population(), junctions, port) {
            Ok(routes) => routes,
            Err(cause) => return self.fail(from, cause),
        };
        let [own, shared] = routes;
        let rest = match sending.due {
            Some(due) => self.fan_out(sending.letter, due, own),
            None => own,
        };
        if !(rest.is_empty() && shared.is_empty()) {
            self.follow(sending, [rest, shared]);
        }
    }

    /// Sends a letter to the single agents that a route starts with, and gives the rest of the route.
    #[inline(always)]
    fn fan_out(&mut self, token: u32, due: Time, mut route: Range<u32>) -> Range<u32> {
        let microstep = self.microstep_at(due);
        let event = Event { token, microstep, ..Event::new(due, AgentId::NONE, Reason::MESSAGE) };
        let World { couplings, roster, outbox, letters, earliest, top_priority, .. } = self;
        let (before, mut top) = (outbox.len(), *top_priority);
        for target in couplings.targets(route.clone()).iter().take_while(|target| !target.whole) {
            if let Some(&Slot { id: agent, priority, .. }) = roster.get(target.receiver) {
                top = priority.max(top);
                push(outbox, Event { agent, serial: target.channel, priority, ..event });
            }
            route.start += 1;
        }
        (*earliest, *top_priority) = (due.min(*earliest), top);
        letters.hold_for(token, (outbox.len() - before) as u32);
        route
    }

    #[inline(never)]
    fn follow(&mut self, sending: Sending, routes: [Range<u32>; 2]) {
        for place in routes.into_iter().flatten() {
            let Target { receiver, channel, whole } = self.couplings.targets(place..place + 1)[0];
            if whole {
                self.broadcast(sending, receiver.population(), channel)
            } else {
                self.dispatch(sending, receiver, channel)
            }
        }
    }

    fn broadcast(&mut self, sending: Sending, population: usize, channel: u32) {
        for index in 0..self.roster.capacity(population) {
            let exposed = |agent: &AgentId| self.roster.get(*agent).is_some_and(|slot| !slot.nested);
            if let Some(agent) = self.roster.at(population, index).filter(exposed) {
                self.dispatch(sending, agent, channel);
            }
        }
    }

    #[inline(never)]
    pub fn publish(&mut self, from: AgentId, topic: &Name, sending: Sending) {
        let due = sending.due.unwrap_or(self.now);
        self.entangle(from);
        self.tell_message(from, topic, AgentId::NONE, sending);
        let mut hearers = std::mem::take(&mut self.topics.hearers);
        match self.topics.publish(from, topic, (sending.letter, due), &mut self.letters, &mut hearers) {
            Ok(_) if hearers.is_empty() => self.topics.unheard.note(from, topic),
            Ok(channel) => hearers.drain(..).for_each(|to| self.dispatch(sending, to, channel)),
            Err(cause) => self.fail(from, cause),
        }
        self.topics.hearers = hearers;
    }

    /// Changes an interest, and brings each new hearer the current state of the objects it now sees.
    pub fn interest(&mut self, agent: AgentId, topic: &Name, change: Interest, region: &[Interval]) {
        self.entangle(agent);
        self.tell_interest(agent, topic, change, region);
        match self.topics.change(agent, topic, change, region, &mut self.letters) {
            Ok(arrears) => {
                for owed in arrears {
                    let sending = Sending { letter: owed.letter, due: Some(owed.due.max(self.now)) };
                    self.dispatch(sending, owed.to, owed.channel);
                }
            }
            Err(cause) => self.fail(agent, cause),
        }
    }

    /// Takes one of a group's members on an actor's cell, chosen by chance.
    #[inline(never)]
    pub fn take_here(&mut self, me: &Actor, group: &Name, signal: &Name) -> bool {
        let Some(group) = self.space.read_group(me.id, group) else { return false };
        let ties = &mut self.populations[me.id.population()].ties;
        let target = self.space.pick_on_cell(&self.roster.slots, me.id, group, me.position, ties);
        target.is_some_and(|target| self.take(me.id, target, Some(group), signal))
    }

    /// The one atomic step for contested things.
    #[inline(always)]
    pub fn take(&mut self, from: AgentId, target: AgentId, group: Option<usize>, signal: &Name) -> bool {
        if target.population() >= self.populations.len() || target == from {
            return false;
        }
        let contact = self.tally.contact(from.population(), target.population(), signal);
        let Some((group, slot)) = group.zip(self.roster.get_mut(target)) else { return false };
        let (priority, taken) = (slot.priority, self.space.set_member(slot, group, false));
        if taken {
            self.tally.effective(contact);
            let token = self.letters.write(signal, from, self.tally.cause_of_contact(contact), &[]);
            let event = Event::new(self.now, target, Reason::MESSAGE);
            self.schedule_immediately(Event { token, serial: DIRECT, priority, ..event });
        }
        taken
    }
}
