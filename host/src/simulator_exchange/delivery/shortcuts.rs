//! Short ways through the commonest wakings. Each does just what [`Batch::wake_any`] would do in its
//! case, and leaves every other case to that.

use super::{Batch, Hold, NOBODY, inbox, repeat};
use crate::simulator_exchange::schedule::IMMEDIATE;
use sosim_api::abi::{Actor, Delivery, Event, Inbox, Reason};

impl Batch<'_> {
    /// Settles the last waking, and starts the next if it is of the population that has the turn.
    #[inline(always)]
    pub fn settle_and_wake(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let world = &mut *self.world;
        world.settle(actor);
        world.schedule.cohorts.turns.clear = false;
        if world.schedule.alerts != 0 {
            let plain = world.schedule.alerts == IMMEDIATE && self.hold == Hold::Never;
            return if plain { self.wake_immediately(actor, inbox) } else { self.wake_any(actor, inbox) };
        }
        let Some(event) = self.rest.first() else { return self.wake_from_round(actor, inbox) };
        if event.agent.population() != self.population {
            self.population = event.agent.population();
            return false;
        }
        match event.reason {
            _ if event.microstep >= world.loops.from => self.wake_any(actor, inbox),
            _ if self.how == Delivery::ORDERED && world.schedule.outranks(event) => {
                self.wake_any(actor, inbox)
            }
            Reason::TIMER if event.token == 0 && self.how != Delivery::BAGS => {
                self.wake_by_timer(event, actor, inbox)
            }
            Reason::COHORT => self.wake_from_cohort(event, actor, inbox),
            Reason::MULTICAST if self.how == Delivery::ORDERED => self.wake_by_multicast(event, actor, inbox),
            _ => self.wake_any(actor, inbox),
        }
    }

    #[inline(always)]
    fn wake_by_timer(&mut self, event: &Event, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        if self.world.agents.get(event.agent).is_none_or(|slot| slot.serial != event.serial) {
            return self.wake_any(actor, inbox);
        }
        self.rest = &self.rest[1..];
        self.begin(event, actor);
        match self.how {
            Delivery::OUTPUTS => actor.reason = Reason::OUTPUT,
            _ => repeat(self.world, event.agent, event.time),
        }
        self.look_ahead(actor);
        true
    }

    #[inline(never)]
    fn wake_from_cohort(&mut self, event: &Event, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let (cohorts, agents) = (&mut self.world.schedule.cohorts, &self.world.agents);
        let timer = (cohorts.turns.serial == event.serial).then(|| cohorts.next_member(event, &agents.slots));
        let Some(timer) = timer.flatten() else { return self.wake_any(actor, inbox) };
        cohorts.turns.cursor += 1;
        if agents.are_many() {
            actor.ahead = cohorts.turns.look_ahead(&agents.slots, &self.world.space.groups).unwrap_or(0);
        }
        self.begin(&timer, actor);
        self.wake_member(&timer, actor, inbox);
        true
    }

    #[inline(never)]
    fn wake_by_multicast(&mut self, event: &Event, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let agents = &self.world.agents;
        let next = self.world.mail.transit.messages(event).next().filter(|it| agents.get(it.agent).is_some());
        let Some(message) = next else { return self.wake_any(actor, inbox) };
        if let (_, [_, _, (coming, _), ..]) = self.world.mail.transit.multicast(event) {
            agents.prefetch(coming.slot());
        }
        self.take_first();
        self.begin(&message, actor);
        inbox::open_alone(self.world, &message, inbox);
        true
    }

    /// The waking for an immediate message, with nothing else going on.
    #[inline(never)]
    fn wake_immediately(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let world = &mut *self.world;
        let Some(&event) = world.schedule.immediate.front() else { return self.wake_any(actor, inbox) };
        if event.agent.population() != self.population {
            self.population = event.agent.population();
            return false;
        }
        if event.reason != Reason::MESSAGE
            || event.microstep >= world.loops.from
            || world.agents.get(event.agent).is_none()
        {
            return self.wake_any(actor, inbox);
        }
        world.schedule.immediate.pop_front();
        if world.schedule.immediate.is_empty() {
            world.schedule.alerts = 0;
        }
        self.begin(&event, actor);
        inbox::open_alone(self.world, &event, inbox);
        true
    }

    #[inline(never)]
    fn wake_from_round(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let Some(event) = self.round.peek(self.world) else {
            self.population = NOBODY;
            return false;
        };
        if event.agent.population() != self.population {
            self.population = event.agent.population();
            return false;
        }
        self.begin(&event, actor);
        self.round.open(self.world, actor, inbox);
        self.watch_for_loop(actor);
        true
    }
}
