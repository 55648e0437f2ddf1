//! Gathers a round of Parallel DEVS into one bag for each agent, with no event for each receiver.
//!
//! The agents are woken in the order of their first events, and a bag keeps the order of its
//! messages, just as if the simulator had [gathered](sosim_api::simulator::Bags) them.

use crate::simulator_exchange::lists::push;
use crate::simulator_exchange::mail::Mail;
use crate::simulator_exchange::metrics::{Handled, Metrics};
use crate::simulator_exchange::world::World;
use sosim_api::abi::view::Slot;
use sosim_api::abi::{Actor, Envelope, Event, Inbox, Reason};
use sosim_api::{AgentId, Time};

/// Stands for a message that has no fields.
const NO_FIELDS: u32 = u32::MAX;
/// Stands for no timer. No agent's timer has this serial.
const NO_TIMER: u32 = 6;

/// What one slot's agent is to get.
#[derive(Clone, Copy)]
pub(super) struct Bag {
    agent: AgentId,
    /// The number of the round that the rest is about.
    round: u32,
    /// The last of its items, and how many they are.
    last: u32,
    count: u32,
    /// The serial of its main timer, if that is due.
    timer: u32,
    microstep: u32,
}

const EMPTY: Bag = Bag { agent: AgentId::NONE, round: 0, last: 0, count: 0, timer: NO_TIMER, microstep: 0 };

impl Bag {
    /// An event that stands for it.
    #[inline(always)]
    pub fn event(&self, now: Time) -> Event {
        Event { microstep: self.microstep, ..Event::new(now, self.agent, Reason::MESSAGE) }
    }

    /// Whether it holds anything for its agent, who is alive and has this slot.
    #[inline(always)]
    pub fn can_wake(&self, slot: &Slot) -> bool {
        self.count > 0 || slot.serial == self.timer
    }
}

/// What many messages of a round have in common.
#[derive(Clone, Copy)]
struct Sort {
    /// With no sender and no fields.
    envelope: Envelope,
    handled: Handled,
}

/// One message in one bag.
#[derive(Clone, Copy)]
struct Item {
    from: AgentId,
    sort: u32,
    /// The item before it in its bag.
    previous: u32,
}

#[derive(Default)]
pub struct Round {
    number: u32,
    /// By slot.
    bags: Vec<Bag>,
    /// The slots of this round's bags, of which the first `done` are done with.
    order: Vec<u32>,
    done: usize,
    /// Of these, the first `held` are this round's.
    items: Vec<Item>,
    held: usize,
    sorts: Vec<Sort>,
    /// What tells the last sort: its name, its channel, and the two populations.
    key: (u64, u32, u32),
    /// The number of each item's message, as far as the last that has fields.
    messages: Vec<u32>,
}

/// What has come of gathering some events.
pub enum Gathered {
    /// No agent has more than one of them and none is a message, so they can go as they are.
    Apart,
    /// They are now the bags of the round.
    Bags,
    /// They must be gathered the long way.
    Refused,
}

impl Round {
    pub fn gather(&mut self, world: &mut World, events: &[Event]) -> Gathered {
        self.number = self.number.wrapping_add(1);
        if self.number == 0 {
            (self.number, self.bags) = (1, Vec::new());
        }
        if self.bags.len() < world.agents.slots.len() {
            self.bags.resize(world.agents.slots.len(), EMPTY);
        }
        if !events.iter().any(|event| event.reason == Reason::MESSAGE || event.reason == Reason::MULTICAST) {
            return if self.are_apart(world, events) { Gathered::Apart } else { Gathered::Refused };
        }
        if self.add_all(world, events).is_some() {
            return Gathered::Bags;
        }
        (0..self.held).for_each(|item| self.uncount(&mut world.metrics, item));
        self.clear();
        Gathered::Refused
    }

    fn clear(&mut self) {
        self.order.clear();
        self.sorts.clear();
        self.messages.clear();
        (self.done, self.held) = (0, 0);
    }

    /// Takes back the count of an item that has turned out to be no interaction.
    fn uncount(&self, metrics: &mut Metrics, item: usize) {
        metrics.recount(self.sorts[self.items[item].sort as usize].handled.open, -1);
    }

    fn are_apart(&mut self, world: &World, events: &[Event]) -> bool {
        let (bags, round) = (self.bags.as_mut_slice(), self.number);
        let mut is_first = |slot: usize| {
            bags.get_mut(slot).is_some_and(|bag| std::mem::replace(&mut bag.round, round) != round)
        };
        events.iter().all(|event| match event.reason {
            Reason::COHORT => {
                world.schedule.cohorts.members(event).iter().all(|&slot| is_first(slot as usize))
            }
            _ => is_first(event.agent.slot()),
        })
    }

    #[inline(never)]
    fn add_all(&mut self, world: &mut World, events: &[Event]) -> Option<()> {
        for event in events {
            match event.reason {
                _ if event.time != world.schedule.now => return None,
                Reason::MESSAGE => {
                    self.add_message(&world.mail, &mut world.metrics, event, event.token, &[event.agent])?
                }
                Reason::TIMER if event.token == 0 => self.add_timer(world, event)?,
                _ => self.add_many(world, event)?,
            }
        }
        Some(())
    }

    #[inline(never)]
    fn add_many(&mut self, world: &mut World, event: &Event) -> Option<()> {
        match event.reason {
            Reason::COHORT => world
                .schedule
                .cohorts
                .timers(event, &world.agents.slots)
                .try_for_each(|it| self.add_timer(world, &it)),
            Reason::MULTICAST => {
                let (message, serial, receivers @ [_, ..]) = world.mail.transit.multicast(event) else {
                    return Some(());
                };
                self.add_message(
                    &world.mail,
                    &mut world.metrics,
                    &Event { serial, ..*event },
                    message,
                    receivers,
                )
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn add_timer(&mut self, world: &World, timer: &Event) -> Option<()> {
        let bag = bag_of(&mut self.bags, &mut self.order, self.number, timer.agent, timer.microstep)?;
        if bag.timer == NO_TIMER || world.is_live(timer) {
            bag.timer = timer.serial;
        }
        Some(())
    }

    /// Puts a message into the bags of some receivers, and counts it once for them all.
    #[inline(always)]
    fn add_message(
        &mut self,
        mail: &Mail,
        metrics: &mut Metrics,
        event: &Event,
        number: u32,
        to: &[AgentId],
    ) -> Option<()> {
        let (message, first) = (mail.transit.store.get(number), self.held);
        let (from, populations) = (message.from, [message.from, event.agent].map(AgentId::population));
        let key = (message.name.key(), event.serial, (populations[0] << 16 | populations[1]) as u32);
        if self.sorts.is_empty() || key != self.key {
            let contact = metrics.contact(populations[0], populations[1], &message.name, 0);
            let (name, channel) = (message.name, *mail.channels.name(event.serial));
            push(
                &mut self.sorts,
                Sort {
                    envelope: Envelope { name, channel, from: AgentId::NONE, start: 0, end: 0 },
                    handled: metrics.handling(contact),
                },
            );
            self.key = key;
        }
        let (sort, end) = (self.sorts.len() - 1, first + to.len());
        if end > self.items.len() {
            self.items.resize(2 * end, Item { from, sort: 0, previous: 0 });
        }
        let (bags, round, microstep) = (self.bags.as_mut_slice(), self.number, event.microstep);
        for ((&agent, item), place) in to.iter().zip(&mut self.items[first..end]).zip(first as u32..) {
            let bag = bag_of(bags, &mut self.order, round, agent, microstep)?;
            *item = Item { from, sort: sort as u32, previous: std::mem::replace(&mut bag.last, place) };
            bag.count += 1;
        }
        metrics.recount(self.sorts[sort].handled.open, to.len() as i64);
        self.held = end;
        if !message.fields.is_empty() {
            self.messages.resize(first, NO_FIELDS);
            self.messages.resize(end, number);
        }
        Some(())
    }

    #[inline(always)]
    pub(super) fn next_bag(&self) -> Option<Bag> {
        self.bags.get(*self.order.get(self.done)? as usize).copied()
    }

    /// An event for the next bag that can wake its agent. Those before it are done away with.
    pub(super) fn peek(&mut self, world: &mut World) -> Option<Event> {
        loop {
            let bag = self.next_bag()?;
            if world.agents.get(bag.agent).is_some_and(|slot| bag.can_wake(slot)) {
                return Some(bag.event(world.schedule.now));
            }
            self.items_of(&bag).for_each(|(_, item)| self.uncount(&mut world.metrics, item));
            self.done += 1;
        }
    }

    /// The items of a bag from the last to the first, each with its place in the bag.
    fn items_of(&self, bag: &Bag) -> impl Iterator<Item = (usize, usize)> {
        let mut next = bag.last as usize;
        (0..bag.count as usize).rev().map(move |place| {
            let item = next;
            next = self.items[item].previous as usize;
            (place, item)
        })
    }

    /// Hands the actor its bag, which is the next one. Its main timer has this serial.
    #[inline(always)]
    pub(super) fn open(
        &mut self,
        bag: Bag,
        world: &mut World,
        serial: u32,
        actor: &mut Actor,
        inbox: &mut Inbox,
    ) {
        let (count, mut next, mut unusual) = (bag.count as usize, bag.last, !self.messages.is_empty());
        let (is_due, metrics) = (serial == bag.timer, &mut world.metrics);
        (self.done, inbox.count) = (self.done + 1, count);
        if is_due {
            actor.reason = Reason::TRANSITION;
        }
        let room = inbox.envelopes.as_mut_slice().get_mut(..count).zip(metrics.handled.get_mut(..count));
        let Some((envelopes, handled)) = room else { return self.open_again(world, serial, actor, inbox) };
        let (items, sorts, mut cause) = (self.items.as_slice(), self.sorts.as_slice(), Handled::OWN.cause);
        for (envelope, handled) in envelopes.iter_mut().zip(handled).rev() {
            let Item { from, sort, previous } = items[next as usize];
            let sort = &sorts[sort as usize];
            *envelope = sort.envelope;
            envelope.from = from;
            (*handled, next, cause) = (sort.handled, previous, sort.handled.cause);
            unusual |= from == bag.agent;
        }
        if !is_due {
            metrics.set_cause(cause as usize);
        }
        if unusual {
            self.complete(is_due, world, inbox);
        }
    }

    /// Makes room for the bag that was to be opened, and opens it.
    #[cold]
    #[inline(never)]
    fn open_again(&mut self, world: &mut World, serial: u32, actor: &mut Actor, inbox: &mut Inbox) {
        let count = std::mem::replace(&mut inbox.count, inbox.envelopes.len());
        (inbox.count..count).for_each(|_| _ = inbox.add());
        world.metrics.handled.resize(count, Handled::OWN);
        self.done -= 1;
        if let Some(bag) = self.next_bag() {
            self.open(bag, world, serial, actor, inbox);
        }
    }

    /// Adds the fields of the open bag's messages, and makes those from the agent itself its own acts.
    #[inline(never)]
    fn complete(&self, is_due: bool, world: &mut World, inbox: &mut Inbox) {
        let bag = &self.bags[self.order[self.done - 1] as usize];
        inbox.bytes.clear();
        for (place, item) in self.items_of(bag) {
            let envelope = &mut inbox.envelopes[place];
            if let Some(&message) = self.messages.get(item).filter(|&&message| message != NO_FIELDS) {
                envelope.start = inbox.bytes.len() as u32;
                inbox.bytes.extend_from_copy_slice(&world.mail.transit.store.get(message).fields);
                envelope.end = inbox.bytes.len() as u32;
            }
            if envelope.from == bag.agent {
                world.metrics.handled[place] = Handled::OWN;
                self.uncount(&mut world.metrics, item);
            }
        }
        if !is_due {
            world.metrics.set_cause(world.metrics.cause_of_message(0));
        }
    }

    /// Lets go of what the events of a round that has been delivered hold.
    pub fn finish(&mut self, world: &mut World, events: &[Event]) {
        for event in events {
            match event.reason {
                Reason::MESSAGE | Reason::MULTICAST => world.mail.transit.use_up(event),
                Reason::COHORT => world.schedule.cohorts.use_up(event),
                _ => {}
            }
        }
        self.clear();
    }

    /// How many deliveries the round holds. They no longer count as being in flight.
    pub fn held(&self) -> u64 {
        self.held as u64
    }
}

/// An agent's bag; `None` if its slot has one of another agent, who has died or is yet to be born.
#[inline(always)]
fn bag_of<'a>(
    bags: &'a mut [Bag],
    order: &mut Vec<u32>,
    round: u32,
    agent: AgentId,
    microstep: u32,
) -> Option<&'a mut Bag> {
    let bag = bags.get_mut(agent.slot())?;
    if bag.round != round {
        *bag = Bag { agent, round, microstep, ..EMPTY };
        push(order, agent.slot() as u32);
    } else if bag.agent == agent {
        bag.microstep = bag.microstep.max(microstep);
    } else {
        return None;
    }
    Some(bag)
}
