//! The state that all agents of a run share, and their births and deaths.

use super::attributes::Attributes;
use super::border::Border;
use super::couplings::Couplings;
use super::letters::Letters;
use super::misses::Misses;
use super::post::Channels;
use super::roster::Roster;
use super::space::{Body, Space};
use super::spec::Stream;
use super::tally::Tally;
use super::timers::Alarms;
use super::topics::Topics;
use super::warnings::Warnings;
use super::{RunSpec, Tracer};
use crate::experiment::Limits;
use crate::plugins::Registry;
use rustc_hash::FxHashMap;
use sosim_api::abi::{Actor, Birth, Event, Reason};
use sosim_api::{AgentId, Name, Point, Random, Time};
use std::collections::{BTreeSet, VecDeque};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

/// What the exchange knows of a population.
pub struct Kin {
    pub name: Name,
    pub kind: String,
    pub priority: i16,
    /// Settles its choices among equals.
    pub ties: Random,
    /// The topics that it declared to publish on.
    pub publishes: Vec<Name>,
}

pub struct World {
    pub now: Time,
    /// The same time in ticks, for another thread to watch.
    pub clock: Arc<AtomicI64>,
    /// The microstep of the event being handled.
    pub microstep: u32,
    /// The agent being woken.
    pub current: AgentId,
    pub failure: Option<String>,
    pub warnings: Warnings,
    /// The events that the simulator has yet to fetch.
    pub outbox: Vec<Event>,
    /// The earliest time among the events scheduled in this delivery, and a priority that none
    /// of that time exceeds.
    pub earliest: Time,
    pub top_priority: i16,
    /// [`IMMEDIATE`] and [`UNUSUAL`], so that one test shows that nothing is going on.
    pub alerts: u8,
    /// From this microstep on, the agents of a possible zero-time loop are noted.
    pub watched_microstep: u32,
    /// What happens before anything else that is due.
    pub immediate: VecDeque<Event>,
    pub in_step: bool,

    pub populations: Vec<Kin>,
    pub roster: Roster,
    pub space: Space,
    pub attributes: Attributes,
    pub alarms: Alarms,
    pub letters: Letters,
    pub channels: Channels,
    pub couplings: Couplings,
    pub topics: Topics,
    pub tally: Tally,

    /// The number of each population, by its name.
    numbers: FxHashMap<Name, usize>,
    /// Whether the simulator polls, by its own word or by what it has done.
    pub polling: bool,
    /// The messages that were sent to no agent.
    pub unaddressed: Misses,
    pub labels: FxHashMap<AgentId, String>,
    /// The dead whose bodies are seen until the synchronous step ends.
    unburied: Vec<AgentId>,
    /// The agents woken just short of the cap on microsteps, at the time `watched`.
    loopers: BTreeSet<AgentId>,
    watched: Time,
    pub border: Option<Border>,
    pub tracer: Option<Tracer>,
    pub limits: Limits,
    pub warmup: Time,
    pub registry: Registry,
}

/// An immediate event may be waiting.
pub const IMMEDIATE: u8 = 1;
/// There may be a failure, a change of structure to make, a trace or a synchronous step.
pub const UNUSUAL: u8 = 2;

/// How many microsteps before the cap the agents of a zero-time loop are noted.
const LOOP_WATCH: u32 = 200;

/// Adds to a list that seldom has to grow. With that out of line, the caller saves no registers for it.
#[inline(always)]
pub fn push<T>(list: &mut Vec<T>, item: T) {
    #[cold]
    #[inline(never)]
    fn grow<T>(list: &mut Vec<T>, item: T) {
        list.push(item);
    }
    if list.len() < list.capacity() { list.push(item) } else { grow(list, item) }
}

impl World {
    pub fn new(spec: &RunSpec, registry: Registry, tracer: Option<Tracer>) -> World {
        let kin = spec.populations.iter().map(|population| Kin {
            name: Name::intern(&population.name),
            kind: population.kind.clone(),
            priority: population.priority,
            ties: Random::new(spec.stream(population, Stream::Ties)),
            publishes: population.description.publishes.iter().map(|it| Name::intern(&it.name)).collect(),
        });
        let mut channels = Channels::default();
        World {
            now: Time::ZERO,
            clock: Arc::default(),
            microstep: 0,
            current: AgentId::NONE,
            failure: None,
            warnings: Warnings::default(),
            outbox: Vec::new(),
            earliest: Time::NEVER,
            top_priority: 0,
            alerts: UNUSUAL,
            watched_microstep: spec.limits.microsteps.saturating_sub(LOOP_WATCH),
            immediate: VecDeque::new(),
            in_step: false,
            populations: kin.collect(),
            roster: Roster::new(
                spec.populations.len(),
                spec.populations.iter().map(|it| it.count as usize).sum(),
            ),
            space: Space::new(spec.world),
            attributes: Attributes::default(),
            alarms: Alarms::default(),
            letters: Letters::default(),
            couplings: Couplings::new(spec, &mut channels),
            topics: Topics::new(spec, &mut channels),
            channels,
            tally: Tally::new(&spec.populations),
            numbers: spec.populations.iter().map(|it| Name::intern(&it.name)).zip(0..).collect(),
            polling: false,
            unaddressed: Misses::default(),
            labels: FxHashMap::default(),
            unburied: Vec::new(),
            loopers: BTreeSet::new(),
            watched: Time::ZERO,
            border: None,
            tracer,
            limits: spec.limits,
            warmup: spec.warmup,
            registry,
        }
    }

    /// Moves the time on, unless it is there already.
    #[inline(always)]
    pub fn advance_to(&mut self, time: Time) {
        if time > self.now {
            self.now = time;
            self.clock.store(time.ticks(), Ordering::Relaxed);
        }
    }

    /// Names an agent as `population#number`.
    pub fn label(&self, agent: AgentId) -> String {
        let Some(kin) = self.populations.get(agent.population()) else { return "nobody".into() };
        if self.is_elsewhere(agent.population()) {
            return kin.name.to_string();
        }
        let own = self.labels.get(&agent).cloned();
        match own.or_else(|| self.roster.number(agent).map(|number| number.to_string())) {
            Some(own) => format!("{}#{own}", kin.name),
            None => kin.name.to_string(),
        }
    }

    /// Fails the run in an agent's name. Only the first failure is kept.
    #[cold]
    pub fn fail(&mut self, agent: AgentId, cause: impl fmt::Display) {
        let who = match self.populations.get(agent.population()) {
            Some(kin) => format!(", agent {} of plugin {}", self.label(agent), kin.kind),
            None => String::new(),
        };
        let now = self.now;
        self.alerts |= UNUSUAL;
        self.failure.get_or_insert_with(|| format!("at time {now}{who}: {cause}"));
    }

    /// Fails the run in the name of a population's plugin.
    #[cold]
    pub fn fail_population(&mut self, population: usize, cause: impl fmt::Display) {
        let Kin { name, kind, .. } = &self.populations[population];
        self.fail(AgentId::NONE, format!("population {name} of plugin {kind}: {cause}"));
    }

    /// Hands an event to the simulator.
    #[inline(always)]
    pub fn schedule(&mut self, event: Event) {
        self.hand_over(Event { microstep: self.microstep_at(event.time), ..event });
    }

    /// The microstep of an event that is scheduled now, for a time.
    #[inline(always)]
    pub fn microstep_at(&self, time: Time) -> u32 {
        if time <= self.now { self.microstep + 1 } else { 0 }
    }

    /// Like [`Self::schedule`], but leaves the event's microstep as it is.
    #[inline(always)]
    pub fn hand_over(&mut self, event: Event) {
        if event.time <= self.earliest {
            (self.earliest, self.top_priority) = (event.time, self.top_priority.max(event.priority));
        }
        push(&mut self.outbox, event);
    }

    #[inline(always)]
    pub fn schedule_immediately(&mut self, event: Event) {
        self.alerts |= IMMEDIATE;
        self.immediate.push_back(Event { microstep: self.microstep + 1, ..event });
    }

    /// Called for an event that is within [`LOOP_WATCH`] of the cap on microsteps.
    #[cold]
    pub fn watch_loop(&mut self, agent: AgentId) {
        const NAMED: usize = 8;
        if self.microstep <= self.limits.microsteps / 2 {
            return;
        }
        if std::mem::replace(&mut self.watched, self.now) != self.now {
            self.loopers.clear();
        }
        self.loopers.insert(agent);
        if self.microstep > self.limits.microsteps {
            let living = self.loopers.iter().filter(|&&it| self.roster.get(it).is_some());
            let mut names: Vec<_> = living.clone().take(NAMED).map(|&it| self.label(it)).collect();
            if living.count() > NAMED {
                names.push("others".into());
            }
            let (cap, names) = (self.limits.microsteps, names.join(", "));
            let mend = "give one of them a delay, or raise limits.microsteps if the cascade does end";
            self.fail(
                AgentId::NONE,
                format!("a zero-time loop of over {cap} microsteps among {names}; {mend}"),
            );
        }
    }

    /// Adds an agent whose main timer repeats with `period`, unless that is zero. If there are too
    /// many agents, it fails the run in the name of `by`.
    #[inline(always)]
    pub fn add_agent(
        &mut self,
        by: AgentId,
        population: usize,
        priority: i16,
        body: Body,
        period: Time,
    ) -> Option<Birth> {
        let room = self.roster.alive() < self.limits.agents;
        let Some(slot) = (if room { self.roster.add(population, priority, body.position) } else { None })
        else {
            self.exceed(by, self.limits.agents, "agents");
            return None;
        };
        let birth = Birth { id: slot.id, index: slot.index };
        slot.period = period;
        self.space.enter(slot, body.groups);
        self.tally.add(population, 1.0);
        self.repeat(&Event::new(self.now, birth.id, Reason::TIMER), period, priority);
        Some(birth)
    }

    #[cold]
    pub fn exceed(&mut self, by: AgentId, cap: u64, what: &str) {
        self.fail(by, format!("there are more than {cap} {what}; raise limits.{what} if that is meant"));
    }

    #[inline(always)]
    pub fn hatch(&mut self, parent: &mut Actor) -> Birth {
        let Some(slot) = self.roster.get_mut(parent.id) else { return Birth::NONE };
        if parent.moved {
            parent.moved = false;
            self.space.move_to(slot, parent.position);
        }
        let (priority, period, body) = (slot.priority, slot.period, self.space.actual(slot));
        let birth = self.add_agent(parent.id, parent.id.population(), priority, body, period);
        if let (Some(birth), Some(_)) = (birth, &self.tracer) {
            self.trace_birth(parent.id, birth.id);
        }
        birth.unwrap_or(Birth::NONE)
    }

    pub fn spawn(&mut self, by: AgentId, name: &Name, at: Point) -> AgentId {
        let Some(&population) = self.numbers.get(name) else {
            let hint =
                sosim_api::text::suggest(name.as_str(), self.populations.iter().map(|it| it.name.as_str()));
            self.fail(by, format!("there is no population \"{name}\" to spawn into{hint}"));
            return AgentId::NONE;
        };
        if self.is_elsewhere(population) {
            self.fail(
                by,
                format!("{name} is another federate, and only a federate itself can make its agents"),
            );
            return AgentId::NONE;
        }
        if !(at.x.is_finite() && at.y.is_finite()) {
            self.fail(by, format!("({}, {}) is not a position", at.x, at.y));
            return AgentId::NONE;
        }
        let position = self.space.area.confine(at) + Point::ZERO;
        let priority = self.populations[population].priority;
        let cause = self.tally.lend_cause(by.population(), population);
        let id = self
            .add_agent(by, population, priority, Body { position, groups: 0 }, Time::ZERO)
            .map_or(AgentId::NONE, |birth| birth.id);
        self.tally.set_cause(cause);
        self.schedule_immediately(Event::new(self.now, id, Reason::SPAWN));
        id
    }

    /// Carries out the move or the death that an agent asked for in its handler.
    #[inline(always)]
    pub fn settle(&mut self, actor: &mut Actor) {
        if actor.dying {
            (actor.dying, actor.moved) = (false, false);
            self.die(actor.id);
        } else if actor.moved
            && let Some(slot) = self.roster.slots.get_mut(actor.id.slot())
        {
            actor.moved = false;
            self.space.move_to(slot, actor.position);
        }
    }

    #[inline(never)]
    fn die(&mut self, agent: AgentId) {
        let Some(slot) = self.roster.get(agent) else { return };
        if slot.entangled || self.tracer.is_some() {
            self.disentangle(agent);
        }
        // A repeating timer was set again just before the handler; the simulator need never see that.
        if self.outbox.last().is_some_and(|event| event.agent == agent && event.is_main_timer()) {
            self.outbox.pop();
        }
        self.roster.end(agent);
        self.space.leave(&mut self.roster.slots[agent.slot()], u64::MAX);
        self.tally.add(agent.population(), -1.0);
        if self.space.is_frozen() { self.unburied.push(agent) } else { self.bury(agent) }
    }

    #[inline(never)]
    fn disentangle(&mut self, agent: AgentId) {
        if self.tracer.is_some() {
            self.trace(agent, "die", String::new());
        }
        self.tell_death(agent);
        self.topics.forget(agent, &mut self.letters);
        self.couplings.free(self.roster.slots[agent.slot()].junctions);
        self.labels.remove(&agent);
    }

    #[inline(always)]
    fn bury(&mut self, agent: AgentId) {
        self.attributes.clear(agent);
        self.roster.release(agent);
    }

    #[inline]
    pub fn entangle(&mut self, agent: AgentId) {
        if let Some(slot) = self.roster.get_mut(agent) {
            slot.entangled = true;
        }
    }

    /// Shows everyone what a synchronous step has changed.
    pub fn thaw(&mut self) {
        self.space.thaw(&mut self.roster.slots);
        self.attributes.apply_held();
        for agent in std::mem::take(&mut self.unburied) {
            self.bury(agent);
        }
    }

    /// Makes the changes of structure that waited for the end of the step.
    #[cold]
    pub fn restructure(&mut self) {
        for agent in self.couplings.apply() {
            self.schedule_immediately(Event::new(self.now, agent, Reason::REMOVE));
        }
    }
}
