//! Short ways through the commonest wakings. Each does just what [`Turn::wake_any`] would do in its
//! case, and leaves every other case to that.

use super::{NOBODY, Turn};
use crate::simulator_exchange::roster::Slot;
use crate::simulator_exchange::timers::again;
use crate::simulator_exchange::world::{IMMEDIATE, push};
use sosim_api::Time;
use sosim_api::abi::{Actor, Delivery, Inbox, Reason};

impl Turn<'_> {
    /// Settles the last waking, and starts the next if it is of the population that has the turn.
    #[inline(always)]
    pub fn settle_and_wake(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let world = &mut *self.world;
        world.settle(actor);
        if world.alerts != 0 {
            let plain = world.alerts == IMMEDIATE && !self.hold;
            return if plain { self.wake_immediately(actor, inbox) } else { self.wake_any(actor, inbox) };
        }
        let Some(event) = self.rest.first() else {
            self.population = NOBODY;
            return false;
        };
        if event.agent.population() != self.population {
            self.population = event.agent.population();
            return false;
        }
        match self.how {
            Delivery::ALL => self.wake_by_timer(Delivery::ALL, actor, inbox),
            Delivery::ORDERED => self.wake_by_timer(Delivery::ORDERED, actor, inbox),
            Delivery::OUTPUTS => self.wake_by_timer(Delivery::OUTPUTS, actor, inbox),
            _ => self.wake_with_bag(actor, inbox),
        }
    }

    /// The waking for a main timer, with no alerts. It is compiled once for each delivery.
    #[inline(always)]
    fn wake_by_timer(&mut self, how: Delivery, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let world = &mut *self.world;
        if let [event, rest @ ..] = self.rest
            && event.is_main_timer()
            && event.microstep < world.watched_microstep
            && (how != Delivery::ORDERED || event.time < world.earliest)
            && let Some(slot) = world.roster.seen(event.agent)
            && slot.serial == event.serial
        {
            let (event, index, period, priority) = (*event, slot.index, slot.period, slot.priority);
            (self.rest, actor.position) = (rest, slot.body.position);
            world.begin(&event, index, actor);
            match how {
                Delivery::OUTPUTS => actor.reason = Reason::OUTPUT,
                Delivery::ORDERED => world.repeat(&event, period, priority),
                _ if period > Time::ZERO => push(&mut world.outbox, again(&event, period, priority)),
                _ => {}
            }
            world.look_ahead(self.rest, actor);
            return true;
        }
        self.wake_any(actor, inbox)
    }

    /// The waking for an immediate message, with nothing else going on.
    #[inline(never)]
    fn wake_immediately(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let world = &mut *self.world;
        let Some(event) = world.immediate.front() else { return self.wake_any(actor, inbox) };
        if event.agent.population() != self.population {
            self.population = event.agent.population();
            return false;
        }
        let plain = event.reason == Reason::MESSAGE && event.microstep < world.watched_microstep;
        let Some(slot) = world.roster.seen(event.agent).filter(|_| plain) else {
            return self.wake_any(actor, inbox);
        };
        let (event, index) = (*event, slot.index);
        actor.position = slot.body.position;
        world.immediate.pop_front();
        if world.immediate.is_empty() {
            world.alerts = 0;
        }
        world.begin(&event, index, actor);
        world.empty(inbox);
        let cause = world.open(&event, inbox);
        world.tally.set_cause(cause);
        true
    }

    /// A waking under Parallel DEVS, with no alerts.
    #[inline(never)]
    fn wake_with_bag(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let world = &mut *self.world;
        let (event, rest) = (&self.rest[0], &self.rest[1..]);
        let is_bagged = |slot: &&Slot| {
            event.reason == Reason::MESSAGE || (event.is_main_timer() && slot.serial == event.serial)
        };
        let Some(slot) = world.roster.seen(event.agent).filter(is_bagged) else {
            return self.wake_any(actor, inbox);
        };
        let (index, period, priority, serial) = (slot.index, slot.period, slot.priority, slot.serial);
        (self.rest, actor.position) = (rest, slot.body.position);
        world.begin(event, index, actor);
        self.fill_bag(event, actor, inbox, (serial, period, priority));
        if self.world.microstep >= self.world.watched_microstep {
            self.world.watch_loop(actor.id);
        }
        true
    }
}
