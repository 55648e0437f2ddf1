//! Short ways through the commonest wakings. Each does just what [`Batch::wake_any`] would do in its
//! case, and leaves every other case to that.

use super::{Batch, Hold, NOBODY, begin, inbox, repeat};
use crate::simulator_exchange::agents::repeats;
use crate::simulator_exchange::metrics::OWN;
use crate::simulator_exchange::schedule::IMMEDIATE;
use crate::simulator_exchange::world::World;
use sosim_api::AgentId;
use sosim_api::abi::{Actor, Delivery, Event, Inbox, Reason};

impl Batch<'_> {
    /// Settles the last waking, and starts the next if it is of the population that has the turn.
    /// It ends in a call in every case, and so has no registers to save.
    #[inline(always)]
    pub fn settle_and_wake(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        if actor.moved || actor.dying { self.settle_first(actor, inbox) } else { self.wake(actor, inbox) }
    }

    /// The population of the next waking, if that is for an immediate event and nothing else is going on.
    #[inline(always)]
    pub fn interlude(&self) -> Option<usize> {
        let schedule = &self.world.schedule;
        let plain = schedule.alerts == IMMEDIATE && self.hold == Hold::Never;
        schedule.immediate.front().filter(|_| plain).map(|event| event.agent.population())
    }

    #[inline(never)]
    fn settle_first(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        self.world.settle(actor);
        self.wake(actor, inbox)
    }

    #[inline(always)]
    fn wake(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let world = &mut *self.world;
        world.schedule.cohorts.turns.stop();
        if world.schedule.alerts != 0 {
            let plain = world.schedule.alerts == IMMEDIATE && self.hold == Hold::Never;
            return match world.schedule.immediate.front().filter(|_| plain).map(|event| event.agent) {
                Some(agent) => self.has_turn(agent) && self.wake_immediately(actor, inbox),
                None => self.wake_any(actor, inbox),
            };
        }
        let Some(event) = self.rest.first() else { return self.wake_from_round(actor, inbox) };
        let ordered = self.how == Delivery::ORDERED;
        if event.microstep >= world.loops.from || (ordered && world.schedule.outranks(event)) {
            return self.wake_any(actor, inbox);
        } else if !self.has_turn(event.agent) {
            return false;
        }
        match event.reason {
            Reason::TIMER if event.token == 0 && self.how != Delivery::BAGS => {
                self.wake_by_timer(actor, inbox, event)
            }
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

    #[inline(never)]
    fn wake_by_timer(&mut self, actor: &mut Actor, inbox: &mut Inbox, event: &Event) -> bool {
        let World { agents, schedule, metrics, space, .. } = self.world;
        let Some(slot) = agents.get(event.agent).filter(|slot| slot.serial == event.serial) else {
            return self.wake_any(actor, inbox);
        };
        self.rest = &self.rest[1..];
        begin(schedule, metrics, space, event, slot, actor);
        if self.how == Delivery::OUTPUTS {
            actor.reason = Reason::OUTPUT;
            return true;
        } else if repeats(slot) {
            repeat(self.world, event.agent, event.time);
        }
        self.look_ahead(actor);
        true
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

    /// The waking for an immediate message, with nothing else going on.
    #[inline(never)]
    fn wake_immediately(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let World { agents, schedule, metrics, space, loops, .. } = self.world;
        let event =
            schedule.immediate.front().filter(|it| it.reason == Reason::MESSAGE && it.microstep < loops.from);
        let Some((event, slot)) = event.and_then(|&it| Some((it, agents.get(it.agent)?))) else {
            return self.wake_any(actor, inbox);
        };
        schedule.immediate.pop_front();
        if schedule.immediate.is_empty() {
            schedule.alerts = 0;
        }
        begin(schedule, metrics, space, &event, slot, actor);
        inbox::open_alone(self.world, &event, inbox);
        true
    }

    #[inline(never)]
    fn wake_from_round(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let World { agents, schedule, metrics, space, loops, .. } = self.world;
        let Some((event, slot)) = self.round.next_bag(agents, schedule.now) else {
            self.population = NOBODY;
            return false;
        };
        let Some(slot) =
            slot.filter(|_| event.microstep < loops.from && event.agent.population() == self.population)
        else {
            return self.wake_any(actor, inbox);
        };
        begin(schedule, metrics, space, &event, slot, actor);
        let timer = (slot.serial, repeats(slot));
        self.round.open(self.world, timer, actor, inbox);
        true
    }
}
