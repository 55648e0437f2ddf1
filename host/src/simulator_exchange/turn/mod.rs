//! One delivery: walks a batch of events, and says whom to wake next.

mod shortcuts;

use super::letters::UNCOUNTED;
use super::tally::{Handled, OWN, SPAWNING};
use super::world::{UNUSUAL, World, push};
use sosim_api::Time;
use sosim_api::abi::{Actor, Delivery, Event, Inbox, Reason};

/// Stands for no population.
pub const NOBODY: usize = usize::MAX;

/// The exchange as it is lent to populations for the length of one batch.
pub struct Turn<'a> {
    pub world: &'a mut World,
    /// The events that are not yet done with.
    pub rest: &'a [Event],
    how: Delivery,
    /// Whether immediate messages wait until the whole batch is done.
    hold: bool,
    /// The population that has the turn. When it runs out of wakings, the one that is next.
    pub population: usize,
}

impl<'a> Turn<'a> {
    #[inline]
    pub fn new(world: &'a mut World, how: Delivery, hold: bool, events: &'a [Event]) -> Turn<'a> {
        (world.earliest, world.top_priority) = (Time::NEVER, i16::MIN);
        let mut turn = Turn { world, rest: events, how, hold, population: NOBODY };
        turn.pass();
        turn
    }

    /// Passes the turn to the population of the next event that can wake an agent.
    #[inline(never)]
    pub fn pass(&mut self) {
        self.population = NOBODY;
        self.select();
    }

    /// Removes and gives the next event that can wake an agent, with how it is to be delivered. If
    /// it is another population's, it stays, and the turn passes to that population.
    #[inline(always)]
    fn select(&mut self) -> Option<(Event, Delivery)> {
        let had_turn = std::mem::replace(&mut self.population, NOBODY);
        let world = &mut *self.world;
        loop {
            if world.alerts != 0 {
                if world.failure.is_some() {
                    return None;
                }
                if let Some(&event) = world.immediate.front().filter(|_| !self.hold || self.rest.is_empty()) {
                    if !world.is_live(&event) {
                        world.discard(&event);
                        world.immediate.pop_front();
                        continue;
                    }
                    self.population = event.agent.population();
                    if self.population != had_turn {
                        return None;
                    }
                    world.immediate.pop_front();
                    return Some((event, Delivery::ALL));
                }
                if world.couplings.has_changes() && !world.in_step {
                    world.restructure();
                    continue;
                }
                let unusual =
                    world.tracer.is_some() || world.space.is_frozen() || !world.immediate.is_empty();
                world.alerts = if unusual { UNUSUAL } else { 0 };
            }
            let (event, rest) = self.rest.split_first()?;
            if self.how == Delivery::ORDERED && (world.earliest, !world.top_priority) < event.rank() {
                return None;
            }
            if (self.how != Delivery::OUTPUTS || event.is_main_timer()) && world.is_live(event) {
                self.population = event.agent.population();
                if self.population != had_turn {
                    return None;
                }
                self.rest = rest;
                return Some((*event, self.how));
            }
            if self.how != Delivery::OUTPUTS {
                world.discard(event);
            }
            self.rest = rest;
        }
    }

    #[inline(never)]
    fn wake_any(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let Some((event, how)) = self.select() else { return false };
        let world = &mut *self.world;
        let slot = &world.roster.slots[event.agent.slot()];
        actor.position = world.space.actual(slot).position;
        world.look_ahead(self.rest, actor);
        let (index, period, priority, serial) = (slot.index, slot.period, slot.priority, slot.serial);
        world.begin(&event, index, actor);
        match event.reason {
            Reason::TIMER if how == Delivery::OUTPUTS => actor.reason = Reason::OUTPUT,
            reason if how == Delivery::BAGS && (reason == Reason::MESSAGE || event.is_main_timer()) => {
                self.fill_bag(&event, actor, inbox, (serial, period, priority));
            }
            Reason::TIMER if event.token == 0 => world.repeat(&event, period, priority),
            Reason::TIMER => world.ring(&event, priority),
            Reason::MESSAGE => {
                world.empty(inbox);
                let cause = world.open(&event, inbox);
                world.tally.set_cause(cause);
            }
            Reason::SPAWN => world.tally.set_cause(SPAWNING),
            Reason::STEP => world.polling = true,
            _ => {}
        }
        let world = &mut *self.world;
        if world.microstep >= world.watched_microstep {
            world.watch_loop(event.agent);
        }
        if world.tracer.is_some() {
            world.trace_waking(actor, inbox);
        }
        true
    }

    /// Joins the main timer and the messages among the agent's adjacent events into one waking.
    #[inline(always)]
    fn fill_bag<'e>(
        &mut self,
        mut event: &'e Event,
        actor: &mut Actor,
        inbox: &mut Inbox,
        (serial, period, priority): (u32, Time, i16),
    ) where
        'a: 'e,
    {
        let world = &mut *self.world;
        world.empty(inbox);
        (actor.reason, actor.token) = (Reason::MESSAGE, 0);
        loop {
            world.microstep = world.microstep.max(event.microstep);
            if event.reason == Reason::MESSAGE {
                world.open(event, inbox);
            } else if event.serial == serial {
                actor.reason = Reason::TRANSITION;
                world.repeat(event, period, priority);
            }
            match self.rest {
                [next, rest @ ..]
                    if next.agent == actor.id && (next.reason == Reason::MESSAGE || next.is_main_timer()) =>
                {
                    (event, self.rest) = (next, rest);
                }
                _ => break,
            }
        }
        if actor.reason == Reason::MESSAGE {
            world.tally.set_cause(world.tally.handled[0].cause as usize);
        }
    }
}

impl World {
    /// Has the processor fetch what the coming events need. In a large world that includes the
    /// indexes, which no longer fit its caches.
    #[inline(always)]
    fn look_ahead(&self, coming: &[Event], actor: &mut Actor) {
        const LARGE: usize = 40_000;
        if let [_, near, _, _, _, far, ..] = coming
            && let Some(slot) = self.roster.slots.get(near.agent.slot())
        {
            self.roster.prefetch(far.agent);
            actor.ahead = slot.index;
            if self.roster.slots.len() > LARGE {
                self.space.prefetch(slot);
            }
        }
    }

    /// Makes an event the current one, and tells the actor all of it but its position.
    #[inline(always)]
    fn begin(&mut self, event: &Event, index: u32, actor: &mut Actor) {
        self.advance_to(event.time);
        (self.microstep, self.current) = (event.microstep, event.agent);
        self.tally.set_cause(OWN);
        (actor.id, actor.now, actor.index) = (event.agent, self.now, index);
        (actor.token, actor.reason) = (event.token, event.reason);
    }

    #[inline(always)]
    fn empty(&mut self, inbox: &mut Inbox) {
        inbox.count = 0;
        if !inbox.bytes.is_empty() {
            inbox.bytes.clear();
        }
        self.tally.handled.clear();
    }

    /// Puts an event's message into the inbox, counts it, and gives its cause.
    #[inline(always)]
    fn open(&mut self, event: &Event, inbox: &mut Inbox) -> usize {
        let letter = self.letters.get(event.token);
        let start = inbox.bytes.len() as u32;
        if !letter.fields.is_empty() {
            inbox.bytes.extend_from_copy_slice(&letter.fields);
        }
        let (end, from) = (inbox.bytes.len() as u32, letter.from);
        let envelope = inbox.add();
        envelope.name = letter.name;
        envelope.channel = *self.channels.name(event.serial);
        (envelope.from, envelope.start, envelope.end) = (from, start, end);
        let to = event.agent.population();
        let handled = match letter.counted {
            UNCOUNTED if from == event.agent => Handled { cause: OWN as u32, open: None },
            UNCOUNTED => {
                let contact = self.tally.contact(from.population(), to, &letter.name);
                Handled { cause: self.tally.cause_of_contact(contact), open: Some(contact) }
            }
            cause => Handled { cause, open: None },
        };
        push(&mut self.tally.handled, handled);
        self.letters.release(event.token);
        handled.cause as usize
    }
}
