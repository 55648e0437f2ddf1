//! Gathers a round of Parallel DEVS into one bag for each agent, with no event for each receiver.
//!
//! The agents are woken in the order of their first events, and a bag keeps the order of its
//! messages, just as if the simulator had [gathered](sosim_api::simulator::Bags) them.

use super::{inbox, repeat};
use crate::simulator_exchange::lists::push;
use crate::simulator_exchange::metrics::{Handled, Metrics};
use crate::simulator_exchange::world::World;
use sosim_api::AgentId;
use sosim_api::abi::{Actor, Event, Inbox, Reason};

/// Stands for no timer. No agent's timer has this serial.
const NO_TIMER: u32 = 6;

/// What one slot's agent is to get.
#[derive(Clone, Copy)]
struct Bag {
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

/// One message in one bag.
#[derive(Clone, Copy)]
struct Item {
    message: u32,
    channel: u32,
    handled: Handled,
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
    items: Vec<Item>,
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
        if events.iter().try_for_each(|event| self.add(world, event)).is_some() {
            return Gathered::Bags;
        }
        self.items.drain(..).for_each(|item| uncount(&mut world.metrics, item.handled));
        self.order.clear();
        Gathered::Refused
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

    /// An agent's bag; `None` if its slot has one of another agent, who has died or is yet to be born.
    #[inline(always)]
    fn bag<'a>(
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

    #[inline(always)]
    fn add(&mut self, world: &mut World, event: &Event) -> Option<()> {
        match event.reason {
            _ if event.time != world.schedule.now => None,
            Reason::MESSAGE => {
                let handled = inbox::count(&world.mail, &mut world.metrics, event.token, event.agent, 1);
                self.link(event.microstep, event.token, handled, &[(event.agent, event.serial)])
            }
            Reason::TIMER if event.token == 0 => self.add_timer(world, event),
            _ => self.add_many(world, event),
        }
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
                let (message, receivers) = world.mail.transit.multicast(event);
                let handled = inbox::count(
                    &world.mail,
                    &mut world.metrics,
                    message,
                    event.agent,
                    receivers.len() as u64,
                );
                self.link(event.microstep, message, handled, receivers)
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn add_timer(&mut self, world: &World, timer: &Event) -> Option<()> {
        let bag = Round::bag(&mut self.bags, &mut self.order, self.number, timer.agent, timer.microstep)?;
        if bag.timer == NO_TIMER || world.is_live(timer) {
            bag.timer = timer.serial;
        }
        Some(())
    }

    /// Puts a message, which is counted for them all, into the bags of some receivers.
    #[inline(always)]
    fn link(
        &mut self,
        microstep: u32,
        message: u32,
        handled: Handled,
        receivers: &[(AgentId, u32)],
    ) -> Option<()> {
        let (bags, round, first) = (self.bags.as_mut_slice(), self.number, self.items.len());
        let mut refused = false;
        self.items.extend(receivers.iter().zip(first as u32..).map(|(&(agent, channel), item)| {
            let previous = Round::bag(bags, &mut self.order, round, agent, microstep).map(|bag| {
                bag.count += 1;
                std::mem::replace(&mut bag.last, item)
            });
            refused |= previous.is_none();
            Item { message, channel, handled, previous: previous.unwrap_or(0) }
        }));
        (!refused).then_some(())
    }

    /// An event for the next bag that can wake its agent. Those before it are done away with.
    #[inline(always)]
    pub(super) fn peek(&mut self, world: &mut World) -> Option<Event> {
        loop {
            let bag = &self.bags[*self.order.get(self.done)? as usize];
            if world.agents.get(bag.agent).is_some_and(|slot| bag.count > 0 || slot.serial == bag.timer) {
                let event = Event::new(world.schedule.now, bag.agent, Reason::MESSAGE);
                return Some(Event { microstep: bag.microstep, ..event });
            }
            self.skip(&mut world.metrics);
        }
    }

    #[inline(never)]
    fn skip(&mut self, metrics: &mut Metrics) {
        let Bag { mut last, count, .. } = self.bags[self.order[self.done] as usize];
        for _ in 0..count {
            uncount(metrics, self.items[last as usize].handled);
            last = self.items[last as usize].previous;
        }
        self.done += 1;
    }

    /// Hands the actor its bag, which is the next one.
    #[inline(always)]
    pub(super) fn open(&mut self, world: &mut World, actor: &mut Actor, inbox: &mut Inbox) {
        let Bag { agent, mut last, count, timer, .. } = self.bags[actor.id.slot()];
        self.done += 1;
        let World { mail, metrics, .. } = world;
        inbox::empty(metrics, inbox);
        while inbox.envelopes.len() < count as usize {
            inbox.count = inbox.envelopes.len();
            inbox.add();
        }
        inbox.count = count as usize;
        metrics.handled.resize(count as usize, Handled::OWN);
        let mut own = false;
        for (envelope, handled) in inbox.envelopes.as_mut_slice().iter_mut().zip(&mut metrics.handled).rev() {
            let item = &self.items[last as usize];
            *envelope = inbox::envelope(mail, item.message, item.channel, &mut inbox.bytes);
            (*handled, last) = (item.handled, item.previous);
            own |= envelope.from == agent;
        }
        if own {
            disown(metrics, inbox, agent);
        }
        if world.agents.slots.as_slice()[agent.slot()].serial == timer {
            actor.reason = Reason::TRANSITION;
            repeat(world, agent, actor.now);
        } else {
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
        self.order.clear();
        self.items.clear();
        self.done = 0;
    }

    /// How many deliveries the round holds. They no longer count as being in flight.
    #[inline(always)]
    pub fn held(&self) -> u64 {
        self.items.len() as u64
    }
}

/// Takes back the count of a message that has turned out to be no interaction.
fn uncount(metrics: &mut Metrics, handled: Handled) {
    if let Some(contact) = handled.contact() {
        metrics.recount(contact, -1);
    }
}

/// An agent's messages to itself are its own acts.
#[cold]
fn disown(metrics: &mut Metrics, inbox: &Inbox, agent: AgentId) {
    for (place, _) in inbox.messages().iter().enumerate().filter(|(_, envelope)| envelope.from == agent) {
        let handled = std::mem::replace(&mut metrics.handled[place], Handled::OWN);
        uncount(metrics, handled);
    }
}
