//! Short ways through the commonest wakings. Each does just what [`Batch::wake_any`] would do in its
//! case, and leaves every other case to that.
//!
//! A function whose only calls come last has no registers to save, which is a good part of the cost
//! of a waking. So each of these hands on to the next, and none goes on afterwards.

use super::{Batch, Hold, NOBODY, begin, begin_at, inbox, repeat};
use crate::simulator_exchange::agents::{note, repeats};
use crate::simulator_exchange::metrics::{OWN, SPAWNING};
use crate::simulator_exchange::schedule::IMMEDIATE;
use crate::simulator_exchange::world::World;
use sosim_api::abi::{Actor, Delivery, Event, Inbox, Reason};
use sosim_api::{AgentId, Time};

/// Starts the next waking while there is no alert.
pub(super) type Way = fn(&mut Batch<'_>, &mut Actor, &mut Inbox) -> bool;

/// The way that tries the likeliest waking of a delivery first.
#[inline(always)]
pub(super) fn way(how: Delivery, events: &[Event]) -> Way {
    match how {
        Delivery::ALL => |batch, actor, inbox| batch.wake_by_timer(Delivery::ALL, actor, inbox),
        Delivery::ORDERED => |batch, actor, inbox| batch.wake_by_timer(Delivery::ORDERED, actor, inbox),
        Delivery::OUTPUTS => |batch, actor, inbox| batch.wake_by_timer(Delivery::OUTPUTS, actor, inbox),
        _ if events.is_empty() => |batch, actor, inbox| batch.wake_from_round(actor, inbox),
        _ => |batch, actor, inbox| batch.wake_with_bag(actor, inbox),
    }
}

impl Batch<'_> {
    /// Whether the last waking has left nothing to deal with but perhaps a move.
    #[inline(always)]
    pub fn is_calm(&self, actor: &Actor) -> bool {
        self.world.schedule.alerts == 0 && !actor.dying
    }

    /// Settles a [calm](Self::is_calm) waking, and starts the next if it is of the population that has the turn.
    #[inline(always)]
    pub fn go_on(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        if actor.moved { self.move_first(actor, inbox) } else { (self.way)(self, actor, inbox) }
    }

    #[inline(never)]
    fn move_first(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        self.world.settle_move(actor);
        (self.way)(self, actor, inbox)
    }

    /// Starts the next waking after one that is settled, if it is of the population that has the turn.
    #[inline(always)]
    pub fn wake(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        if self.world.schedule.alerts == 0 {
            return (self.way)(self, actor, inbox);
        }
        match self.interlude() {
            Some(population) if population == self.population => self.wake_immediately(actor, inbox),
            Some(population) => {
                self.population = population;
                false
            }
            None => self.wake_any(actor, inbox),
        }
    }

    /// The population of the next waking, if that is for an immediate event and nothing else is going on.
    #[inline(always)]
    pub fn interlude(&self) -> Option<usize> {
        let schedule = &self.world.schedule;
        let plain = schedule.alerts == IMMEDIATE && self.hold == Hold::Never;
        schedule.immediate.front().filter(|_| plain).map(|event| event.agent.population())
    }

    /// Whether an event may wake its agent by a short way, as far as the event alone tells.
    #[inline(always)]
    fn is_plain(&self, how: Delivery, event: &Event) -> bool {
        event.agent.population() == self.population
            && event.microstep < self.world.loops.from
            && !(how == Delivery::ORDERED && self.world.schedule.outranks(event))
    }

    #[inline(never)]
    fn wake_otherwise(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        self.world.schedule.cohorts.turns.stop();
        let Some(event) = self.rest.first() else {
            self.population = NOBODY;
            return false;
        };
        let ordered = self.how == Delivery::ORDERED;
        if event.microstep >= self.world.loops.from || (ordered && self.world.schedule.outranks(event)) {
            return self.wake_any(actor, inbox);
        } else if !self.has_turn(event.agent) {
            return false;
        }
        match event.reason {
            Reason::COHORT => self.wake_from_cohort(actor, inbox, event),
            Reason::MESSAGE | Reason::MULTICAST if ordered || self.how == Delivery::ALL => {
                self.wake_by_message(actor, inbox, event)
            }
            _ => self.wake_any(actor, inbox),
        }
    }

    /// Passes the turn to an agent's population, and says whether that had it already.
    #[inline(always)]
    fn has_turn(&mut self, agent: AgentId) -> bool {
        std::mem::replace(&mut self.population, agent.population()) == agent.population()
    }

    /// It is compiled once for each delivery.
    #[inline(always)]
    fn wake_by_timer(&mut self, how: Delivery, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        if let [event, rest @ ..] = self.rest
            && event.is_main_timer()
            && self.is_plain(how, event)
            && let World { agents, schedule, metrics, .. } = self.world
            && let Some(slot) = agents.get_unless(event.agent, note::AHEAD)
            && slot.serial == event.serial
        {
            self.rest = rest;
            let event = &Event { token: 0, reason: Reason::TIMER, ..*event };
            begin_at(schedule, metrics, event, slot, slot.body.position, actor);
            if how == Delivery::OUTPUTS {
                actor.reason = Reason::OUTPUT;
                return true;
            } else if repeats(slot) {
                let (slot, period) = agents.with_period(event.agent);
                if !schedule.repeat_quickly(slot, event, period, how == Delivery::ORDERED) {
                    return self.repeat_and_look_ahead(actor, event.time);
                }
            }
            self.look_ahead(actor);
            return true;
        }
        self.wake_otherwise(actor, inbox)
    }

    #[inline(never)]
    fn repeat_and_look_ahead(&mut self, actor: &mut Actor, due: Time) -> bool {
        repeat(self.world, actor.id, due);
        self.look_ahead(actor);
        true
    }

    #[inline(always)]
    fn wake_with_bag(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        if let [event, rest @ ..] = self.rest
            && self.is_plain(Delivery::BAGS, event)
            && let World { agents, schedule, metrics, .. } = self.world
            && let Some(slot) = agents.get_unless(event.agent, note::AHEAD)
            && (event.reason == Reason::MESSAGE || (event.is_main_timer() && slot.serial == event.serial))
        {
            self.rest = rest;
            begin_at(schedule, metrics, event, slot, slot.body.position, actor);
            let timer = (slot.serial, repeats(slot));
            self.fill_bag(event, timer, actor, inbox);
            self.watch_for_loop(actor);
            return true;
        }
        self.wake_otherwise(actor, inbox)
    }

    #[inline(never)]
    fn wake_from_cohort(&mut self, actor: &mut Actor, inbox: &mut Inbox, event: &Event) -> bool {
        let World { agents, schedule, metrics, space, .. } = self.world;
        let cohorts = &mut schedule.cohorts;
        if self.resumable == Some(event.serial)
            && cohorts.turns.serial == event.serial
            && cohorts.is_next_open()
        {
            cohorts.turns.clear();
            if let Some(coming) = cohorts.turns.wake_member(&mut agents.slots, &space.groups, actor) {
                (actor.now, actor.token, actor.reason, actor.ahead) =
                    (schedule.now, 0, Reason::TIMER, coming);
                schedule.microstep = event.microstep;
                metrics.set_cause(OWN);
                return true;
            }
            cohorts.turns.stop();
        }
        let timer = (cohorts.turns.serial == event.serial).then(|| cohorts.next_member(event, &agents.slots));
        let Some(timer) = timer.flatten() else { return self.wake_any(actor, inbox) };
        cohorts.turns.cursor += 1;
        if agents.are_many() {
            actor.ahead = cohorts.turns.look_far_ahead(&agents.slots, &space.groups).unwrap_or(0);
        }
        begin(schedule, metrics, space, &timer, &agents.slots.as_slice()[timer.agent.slot()], actor);
        self.wake_member(&timer, actor, inbox);
        true
    }

    #[inline(never)]
    fn wake_by_message(&mut self, actor: &mut Actor, inbox: &mut Inbox, event: &Event) -> bool {
        let World { agents, schedule, metrics, space, mail, .. } = self.world;
        let message = if event.is_many() { mail.transit.messages(event).next() } else { Some(*event) };
        let Some((message, slot)) = message.and_then(|it| Some((it, agents.get(it.agent)?))) else {
            return self.wake_any(actor, inbox);
        };
        begin(schedule, metrics, space, &message, slot, actor);
        self.take_first();
        self.look_ahead(actor);
        inbox::open_alone(self.world, &message, inbox);
        true
    }

    /// The waking for an immediate message or a spawning, with nothing else going on.
    #[inline(never)]
    fn wake_immediately(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let World { agents, schedule, metrics, space, loops, .. } = self.world;
        let is_plain =
            |it: &&Event| matches!(it.reason, Reason::MESSAGE | Reason::SPAWN) && it.microstep < loops.from;
        let event = schedule.immediate.front().filter(is_plain);
        let Some((event, slot)) = event.and_then(|&it| Some((it, agents.get(it.agent)?))) else {
            return self.wake_any(actor, inbox);
        };
        schedule.immediate.pop_front();
        if schedule.immediate.is_empty() {
            schedule.alerts = 0;
        }
        begin(schedule, metrics, space, &event, slot, actor);
        match event.reason {
            Reason::SPAWN => metrics.set_cause(SPAWNING),
            _ => inbox::open_alone(self.world, &event, inbox),
        }
        true
    }

    #[inline(always)]
    fn wake_from_round(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let World { agents, schedule, metrics, loops, .. } = self.world;
        let Some(bag) = self.round.next_bag() else {
            self.population = NOBODY;
            return false;
        };
        let event = bag.event(schedule.now);
        let is_plain = event.microstep < loops.from && event.agent.population() == self.population;
        let slot = agents.get_unless(event.agent, note::AHEAD);
        let Some(slot) = slot.filter(|slot| is_plain && bag.can_wake(slot)) else {
            return self.wake_any(actor, inbox);
        };
        begin_at(schedule, metrics, &event, slot, slot.body.position, actor);
        let timer = (slot.serial, repeats(slot));
        self.open_bag(bag, timer, actor, inbox);
        true
    }
}
