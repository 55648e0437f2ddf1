//! Walks a batch of events, and says whom to wake next.

mod inbox;
mod round;
mod shortcuts;

pub use round::{Gathered, Round};

use super::agents::{note, repeats, set_detour};
use super::metrics::{Metrics, OWN, SPAWNING};
use super::schedule::{Schedule, UNUSUAL};
use super::space::Space;
use super::world::World;
use round::Bag;
use sosim_api::abi::view::Slot;
use sosim_api::abi::{Actor, Delivery, Event, Inbox, Reason};
use sosim_api::{AgentId, Point, Time};

/// Stands for no population.
pub const NOBODY: usize = usize::MAX;

/// A cohort with fewer members than this is not worth sharing among threads.
const FEWEST_SHARED: usize = 512;

/// One delivery.
pub struct Batch<'a> {
    pub world: &'a mut World,
    /// The events that are not yet done with.
    pub rest: &'a [Event],
    /// The bags that come after them.
    pub round: &'a mut Round,
    how: Delivery,
    way: shortcuts::Way,
    hold: Hold,
    /// The serial of the last cohort whose members the plugin was let tick by itself.
    resumable: Option<u32>,
    /// The population that has the turn. When it runs out of wakings, the one that is next.
    pub population: usize,
}

/// Whether immediate messages have to wait.
#[derive(Clone, Copy, PartialEq)]
pub enum Hold {
    Never,
    /// Until all the events are done.
    ToTheEnd,
    /// For a later batch.
    Always,
}

/// Where the next waking comes from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Immediate,
    Events,
    Cohort,
    Round,
}

impl<'a> Batch<'a> {
    #[inline]
    pub fn new(
        world: &'a mut World,
        round: &'a mut Round,
        how: Delivery,
        hold: Hold,
        events: &'a [Event],
    ) -> Batch<'a> {
        world.schedule.begin_delivery();
        let way = shortcuts::way(how, events);
        let mut batch =
            Batch { world, rest: events, round, how, way, hold, resumable: None, population: NOBODY };
        batch.pass();
        batch
    }

    /// Passes the turn to the population of the next event that can wake an agent.
    #[inline(never)]
    pub fn pass(&mut self) {
        self.population = self.peek().map_or(NOBODY, |(event, _)| event.agent.population());
    }

    /// The next event that can wake an agent. Those before it are done away with.
    #[inline(always)]
    fn peek(&mut self) -> Option<(Event, Source)> {
        let (world, outputs) = (&mut *self.world, self.how == Delivery::OUTPUTS);
        loop {
            if world.schedule.alerts != 0 {
                if world.log.failure.is_some() {
                    return None;
                }
                let free = self.hold == Hold::Never || (self.hold == Hold::ToTheEnd && self.rest.is_empty());
                if let Some(&event) = world.schedule.immediate.front().filter(|_| free) {
                    if world.is_live(&event) {
                        return Some((event, Source::Immediate));
                    }
                    world.discard(&event);
                    world.schedule.immediate.pop_front();
                    continue;
                }
                if world.mail.couplings.has_changes() && !world.schedule.in_step {
                    world.restructure();
                    continue;
                }
                let unusual = world.log.tracer.is_some() || !world.schedule.immediate.is_empty();
                world.schedule.alerts = if unusual { UNUSUAL } else { 0 };
            }
            let Some((event, rest)) = self.rest.split_first() else {
                return self.round.peek(world).map(|event| (event, Source::Round));
            };
            if self.how == Delivery::ORDERED && world.schedule.outranks(event) {
                return None;
            }
            match event.reason {
                Reason::COHORT => {
                    let cohorts = &mut world.schedule.cohorts;
                    if cohorts.take_in_hand(event) {
                        let shared =
                            self.how == Delivery::ALL && cohorts.turns.members().len() >= FEWEST_SHARED;
                        cohorts.turns.parallel = shared && world.space.is_frozen();
                    }
                    match cohorts.next_member(event, &world.agents.slots) {
                        Some(timer) => return Some((timer, Source::Cohort)),
                        None if outputs => cohorts.turns.cursor = 0,
                        None => cohorts.use_up(event),
                    }
                }
                _ if outputs && !event.is_main_timer() => {}
                Reason::MULTICAST => {
                    let next = world.mail.transit.messages(event).next();
                    if let Some(message) = next {
                        if world.is_live(&message) {
                            return Some((message, Source::Events));
                        }
                        world.discard(&message);
                        if !world.mail.transit.pass(event, 1) {
                            continue;
                        }
                    }
                }
                Reason::GROWTH => {
                    world.schedule.advance_to(event.time);
                    let live = world.group_layers.has_keeper(event, &world.agents);
                    world.group_layers.grow(event, live, &mut world.space, &mut world.metrics);
                }
                _ if world.is_live(event) => return Some((*event, Source::Events)),
                _ if event.is_main_timer() => {}
                _ => world.discard(event),
            }
            self.rest = rest;
        }
    }

    /// Starts the next waking, whatever it is, if it is of the population that has the turn.
    #[inline(never)]
    fn wake_any(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        self.world.schedule.cohorts.turns.stop();
        let next = self.peek();
        let population = next.map_or(NOBODY, |(event, _)| event.agent.population());
        let (Some((event, source)), true) =
            (next, std::mem::replace(&mut self.population, population) == population)
        else {
            return false;
        };
        match source {
            Source::Immediate => _ = self.world.schedule.immediate.pop_front(),
            Source::Cohort => self.world.schedule.cohorts.turns.cursor += 1,
            Source::Events => self.take_first(),
            Source::Round => {}
        }
        let how = if source == Source::Immediate { Delivery::ALL } else { self.how };
        let world = &mut *self.world;
        let slot = &world.agents.slots[event.agent.slot()];
        let timer = (slot.serial, repeats(slot));
        begin(&mut world.schedule, &world.metrics, &world.space, &event, slot, actor);
        self.look_ahead(actor);
        let world = &mut *self.world;
        match event.reason {
            _ if source == Source::Round => {
                if let Some(bag) = self.round.next_bag() {
                    self.open_bag(bag, timer, actor, inbox);
                }
            }
            _ if source == Source::Cohort => self.wake_member(&event, actor, inbox),
            Reason::TIMER if how == Delivery::OUTPUTS => actor.reason = Reason::OUTPUT,
            reason if how == Delivery::BAGS && (reason == Reason::MESSAGE || event.is_main_timer()) => {
                self.fill_bag(&event, timer, actor, inbox);
            }
            Reason::TIMER if event.token == 0 => repeat(world, event.agent, event.time),
            Reason::TIMER => {
                world.schedule.end_alarm(&event, world.agents.get(event.agent).map(|it| it.priority))
            }
            Reason::MESSAGE => inbox::open_alone(world, &event, inbox),
            Reason::SPAWN => world.metrics.set_cause(SPAWNING),
            Reason::STEP => world.log.polled = true,
            _ => {}
        }
        self.watch_for_loop(actor);
        let world = &mut *self.world;
        if world.log.tracer.is_some() {
            world.log.trace_waking(&world.agents, actor, inbox);
        }
        true
    }

    /// Uses up the first of the events, or the first of those that it stands for.
    #[inline(always)]
    fn take_first(&mut self) {
        if let Some((event, rest)) = self.rest.split_first()
            && (event.reason != Reason::MULTICAST || self.world.mail.transit.pass(event, 1))
        {
            self.rest = rest;
        }
    }

    /// Ends the waking of a member of the cohort in hand. If nothing stands in the way, the plugin
    /// may then wake the next ones itself.
    #[inline(always)]
    fn wake_member(&mut self, timer: &Event, actor: &mut Actor, inbox: &mut Inbox) {
        let World { agents, schedule, metrics, loops, .. } = self.world;
        let rejoin = self.how != Delivery::OUTPUTS;
        if rejoin {
            let (slot, period) = agents.with_period(timer.agent);
            if slot.detour {
                set_detour(slot, note::REPRIORITIZED, false);
            }
            schedule.repeat(slot, timer.time, period, schedule.cohorts.has_company());
        }
        match self.how {
            Delivery::OUTPUTS => actor.reason = Reason::OUTPUT,
            Delivery::BAGS => {
                actor.reason = Reason::TRANSITION;
                inbox::empty(metrics, inbox);
            }
            _ => {}
        }
        let calm = schedule.alerts == 0 && timer.microstep < loops.from;
        let clear = calm && (!rejoin || schedule.cohorts.is_next_open());
        let turns = &mut *schedule.cohorts.turns;
        (turns.rejoin, turns.large) = (rejoin, agents.are_many());
        if clear {
            turns.clear();
            self.resumable = (actor.reason == Reason::TIMER).then_some(turns.serial);
        }
    }

    /// Hands the actor the next bag of the round. Its main timer has this serial, and may repeat.
    #[inline(always)]
    fn open_bag(&mut self, bag: Bag, (serial, repeats): (u32, bool), actor: &mut Actor, inbox: &mut Inbox) {
        self.round.open(bag, self.world, serial, actor, inbox);
        if repeats && actor.reason == Reason::TRANSITION {
            repeat(self.world, actor.id, actor.now);
        }
    }

    /// Joins the main timer and the messages among the agent's adjacent events into one waking.
    /// Its main timer has this serial, and may repeat.
    #[inline(always)]
    fn fill_bag(
        &mut self,
        first: &Event,
        (serial, repeats): (u32, bool),
        actor: &mut Actor,
        inbox: &mut Inbox,
    ) {
        let (world, mut event) = (&mut *self.world, first);
        inbox::empty(&mut world.metrics, inbox);
        (actor.reason, actor.token) = (Reason::MESSAGE, 0);
        loop {
            world.schedule.microstep = world.schedule.microstep.max(event.microstep);
            if event.reason == Reason::MESSAGE {
                inbox::open(world, event, inbox);
            } else if event.serial == serial && event.agent == actor.id {
                actor.reason = Reason::TRANSITION;
                if repeats {
                    repeat(world, event.agent, event.time);
                }
            }
            // The timer of an agent that had the slot before must not cut the bag in two.
            let belongs = |next: &Event| match next.reason {
                Reason::MESSAGE => next.agent == actor.id,
                _ => next.is_main_timer() && next.agent.slot() == actor.id.slot(),
            };
            match self.rest {
                [next, rest @ ..] if belongs(next) => (event, self.rest) = (next, rest),
                _ => break,
            }
        }
        if actor.reason == Reason::MESSAGE {
            world.metrics.set_cause(world.metrics.cause_of_message(0));
        }
    }

    #[inline(always)]
    fn watch_for_loop(&mut self, actor: &Actor) {
        let World { schedule, loops, agents, .. } = self.world;
        if schedule.microstep >= loops.from {
            let outcome = loops.note(actor.id, schedule.now, schedule.microstep, agents);
            self.world.check(AgentId::NONE, outcome);
        }
    }

    /// Has the processor fetch what the coming events need. In a large world that includes the
    /// indexes, which no longer fit its caches.
    #[inline(always)]
    fn look_ahead(&self, actor: &mut Actor) {
        let World { agents, space, .. } = &*self.world;
        if agents.are_several()
            && let [_, near, _, _, _, far, ..] = self.rest
            && let Some(slot) = agents.slots.as_slice().get(near.agent.slot())
        {
            agents.prefetch(far.agent.slot());
            actor.ahead = slot.index;
            if agents.are_many() && space.is_indexed() {
                space.prefetch(slot);
            }
        }
    }
}

/// Makes a live event the current one, and its agent, who has this slot, the actor.
#[inline(always)]
fn begin(
    schedule: &mut Schedule,
    metrics: &Metrics,
    space: &Space,
    event: &Event,
    slot: &Slot,
    actor: &mut Actor,
) {
    begin_at(schedule, metrics, event, slot, space.actual(slot).position, actor);
}

/// The same, where the agent's position is known.
#[inline(always)]
fn begin_at(
    schedule: &mut Schedule,
    metrics: &Metrics,
    event: &Event,
    slot: &Slot,
    position: Point,
    actor: &mut Actor,
) {
    schedule.advance_to(event.time);
    (schedule.microstep, schedule.cohorts.turns.current) = (event.microstep, event.agent);
    metrics.set_cause(OWN);
    (actor.id, actor.now, actor.index) = (event.agent, schedule.now, slot.index);
    (actor.token, actor.reason, actor.position) = (event.token, event.reason, position);
}

/// Sets a living agent's main timer again, if it repeats.
#[inline(never)]
fn repeat(world: &mut World, agent: AgentId, due: Time) {
    let (slot, period) = world.agents.with_period(agent);
    world.schedule.repeat(slot, due, period, false);
}
