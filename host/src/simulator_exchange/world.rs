//! The services of a run together, and what concerns several of them: births, deaths and takings.

use super::agents::{Agents, note};
use super::federate::{Federate, ONLY_MESSAGES};
use super::globals::Globals;
use super::group_layers::{Ground, GroupLayers};
use super::layers::Layers;
use super::log::{Log, Tracer};
use super::mail::{DIRECT, Mail, Outlets};
use super::metrics::Metrics;
use super::networks::Networks;
use super::resources::{Audience, Resources};
use super::schedule::{LoopWatch, Schedule, UNUSUAL};
use super::space::{Space, cell_behind};
use super::spec::RunSpec;
use crate::experiment::Limits;
use sosim_api::abi::view::{Body, Cell, Slot, cell_of};
use sosim_api::abi::{Actor, Birth, Event, Reason};
use sosim_api::{AgentId, Name, Neighbourhood, Point};
use std::fmt;

pub struct World {
    pub agents: Agents,
    pub schedule: Schedule,
    pub space: Space,
    pub group_layers: GroupLayers,
    pub layers: Layers,
    pub networks: Networks,
    pub globals: Globals,
    pub mail: Mail,
    pub resources: Resources,
    pub metrics: Metrics,
    pub federate: Option<Federate>,
    pub log: Log,
    pub loops: LoopWatch,
    pub limits: Limits,
    /// The dead whose bodies are seen until the synchronous step ends.
    unburied: Vec<AgentId>,
    /// Whether the first agents are still finding their places, and so may share a cell for now.
    pub is_settling: bool,
    /// Room for the agents and the cells that are lent as an answer.
    pub found: Vec<AgentId>,
    pub cells: Vec<Point>,
}

impl World {
    pub fn new(spec: &RunSpec, tracer: Option<Tracer>, federate: Option<Federate>) -> Result<World, String> {
        let (mut agents, mut metrics) = (Agents::new(spec), Metrics::new(spec));
        for (population, here) in agents.populations.iter_mut().zip(federate.iter().flat_map(|it| &it.here)) {
            population.elsewhere = !here;
        }
        let mut schedule = Schedule::default();
        schedule.alert(UNUSUAL);
        let mut space = Space::new(spec.world);
        space.occupancy.capacity = spec.capacity;
        if spec.capacity.is_some() {
            space.occupants(&mut agents)?;
        }
        Ok(World {
            agents,
            schedule,
            space,
            group_layers: GroupLayers::new(spec, &mut metrics)?,
            layers: Layers::new(spec)?,
            networks: Networks::new(spec),
            globals: Globals::new(&spec.globals),
            mail: Mail::new(spec),
            resources: Resources::new(spec),
            metrics,
            federate,
            log: Log { tracer, ..Log::default() },
            loops: LoopWatch::new(spec.limits.microsteps),
            limits: spec.limits,
            unburied: Vec::new(),
            is_settling: true,
            found: Vec::new(),
            cells: Vec::new(),
        })
    }

    /// The agent being woken.
    #[inline(always)]
    pub fn current(&self) -> AgentId {
        self.schedule.cohorts.turns.current
    }

    #[inline(always)]
    pub fn mail(&mut self) -> (&mut Mail, Outlets<'_>) {
        let World { mail, agents, schedule, federate, .. } = self;
        (mail, Outlets { agents, schedule, federate })
    }

    #[inline(always)]
    pub fn resources(&mut self) -> (&mut Resources, Audience<'_>) {
        let World { resources, agents, schedule, mail, metrics, log, .. } = self;
        (resources, Audience { agents, schedule, mail, metrics, log })
    }

    #[inline(always)]
    pub fn group_layers(&mut self) -> (&mut GroupLayers, Ground<'_>) {
        let World { group_layers: layers, agents, space, schedule, metrics, .. } = self;
        (layers, Ground { agents, space, schedule, metrics })
    }

    #[cold]
    pub fn trace(&mut self, agent: AgentId, event: &str, detail: String) {
        self.log.trace(self.schedule.now, &self.agents, agent, event, detail);
    }
}

/// Failures.
impl World {
    /// Fails the run in an agent's name. Only the first failure is kept.
    #[cold]
    pub fn fail(&mut self, agent: AgentId, cause: impl fmt::Display) {
        self.schedule.alert(UNUSUAL);
        self.log.fail(self.schedule.now, &self.agents, agent, cause);
    }

    /// Fails the run in an agent's name if what it did went wrong.
    #[inline(always)]
    pub fn check(&mut self, agent: AgentId, outcome: Result<(), String>) {
        if let Err(cause) = outcome {
            self.fail(agent, cause);
        }
    }

    /// Fails the run in the name of a population's plugin.
    #[cold]
    pub fn fail_population(&mut self, population: usize, cause: impl fmt::Display) {
        let population = &self.agents.populations[population];
        self.fail(
            AgentId::NONE,
            format!("population {} of plugin {}: {cause}", population.name, population.kind),
        );
    }

    #[cold]
    pub fn exceed(&mut self, by: AgentId, cap: u64, what: &str) {
        self.fail(by, format!("there are more than {cap} {what}; raise limits.{what} if that is meant"));
    }

    /// Fails the run for something that only an agent can do, and a whole population has tried.
    #[cold]
    pub fn refuse_whole(&mut self, me: AgentId, deed: &str) {
        self.fail(me, format_args!("a population as a whole cannot {deed}; leave that to one of its agents"));
    }

    /// Says whether a neighbourhood fits the world, and fails the run if not.
    #[inline(always)]
    pub fn check_neighbourhood(&mut self, me: AgentId, neighbourhood: Neighbourhood) -> bool {
        let fits = neighbourhood.fits(self.space.area);
        if !fits {
            self.fail(me, "hexagons need an even world.height where the world wraps");
        }
        fits
    }

    /// Fails the run if a cell that has been past its capacity still is: any, or one that a mover has come to.
    #[cold]
    pub fn check_capacity(&mut self, mover: Option<(AgentId, Cell)>) {
        let intruders = &mut self.space.occupancy.intruders;
        let doubtful = match mover {
            Some(mover) => Vec::from_iter(intruders.pop_if(|it| *it == mover && !self.is_settling)),
            None => std::mem::take(intruders),
        };
        if let Some((agent, (x, y), (count, most))) =
            doubtful.into_iter().find_map(|(agent, cell)| Some((agent, cell, self.space.excess_on(cell)?)))
        {
            let mend = "move with try_move_to, or raise cells.capacity";
            self.fail(
                agent,
                format_args!("the cell ({x}, {y}) has {count} agents, and its capacity is {most}; {mend}"),
            );
        }
    }

    /// Fails the run if the acting agent does something to an agent of another process.
    #[inline(always)]
    pub fn forbid_crossing(&mut self, other: AgentId, deed: fmt::Arguments<'_>) {
        if self.agents.is_elsewhere(other.population()) {
            self.refuse_crossing(other, deed);
        }
    }

    #[cold]
    fn refuse_crossing(&mut self, other: AgentId, deed: fmt::Arguments<'_>) {
        let federate = self.agents.populations[other.population()].name;
        self.fail(
            self.current(),
            format!("it cannot {deed} an agent of the federate {federate}; {ONLY_MESSAGES}"),
        );
    }
}

/// Births and deaths.
impl World {
    /// Adds an agent. If there are too many, it fails the run in the name of `by`.
    pub fn add_agent(&mut self, by: AgentId, population: usize, priority: i16, body: Body) -> Option<Birth> {
        let (room, first_groups) =
            (self.agents.alive() < self.limits.agents, self.agents.populations[population].first_groups);
        let Some(slot) = (if room { self.agents.add(population, priority, body.position) } else { None })
        else {
            self.exceed(by, self.limits.agents, "agents");
            return None;
        };
        self.space.enter(slot, body.groups | first_groups);
        self.metrics.add(population, 1.0);
        Some(Birth { id: slot.id, index: slot.index })
    }

    #[inline(always)]
    pub fn hatch(&mut self, parent: &mut Actor) -> Birth {
        let World { agents, schedule, space, metrics, .. } = self;
        let (population, room) = (parent.id.population(), agents.alive() < self.limits.agents);
        let Some(slot) = agents.get_mut(parent.id) else { return Birth::NONE };
        if std::mem::take(&mut parent.moved) {
            space.move_to(slot, parent.position);
        }
        let Slot { body, priority, notes, .. } = *slot;
        // Most often the child just follows its parent into the open cohort.
        let follows = schedule.cohorts.is_followed_from(slot, schedule.now);
        let period = agents.populations[population].usual_period;
        if (follows || !schedule.cohorts.enabled)
            && notes & note::USUAL_PERIOD != 0
            && room
            && self.log.tracer.is_none()
            && !space.is_frozen()
            && let Some(child) = agents.add(population, priority, body.position)
        {
            child.notes = note::USUAL_PERIOD;
            space.enter(child, body.groups);
            metrics.add(population, 1.0);
            if follows {
                schedule.cohorts.append(child)
            } else {
                schedule.start_alone(child, period)
            }
            return Birth { id: child.id, index: child.index };
        }
        self.hatch_any(parent.id).unwrap_or(Birth::NONE)
    }

    #[inline(never)]
    fn hatch_any(&mut self, parent: AgentId) -> Option<Birth> {
        let slot = self.agents.get(parent)?;
        let (period, body) = (self.agents.period(slot), self.space.actual(slot));
        let birth = self.add_agent(parent, parent.population(), slot.priority, body)?;
        self.schedule.repeat(self.agents.set_period(birth.id, period), self.schedule.now, period, false);
        if self.log.tracer.is_some() {
            self.trace(parent, "hatch", self.agents.label(birth.id));
        }
        Some(birth)
    }

    pub fn spawn(&mut self, by: AgentId, name: &Name, at: Point) -> Result<AgentId, String> {
        let population = self.agents.find_population(name).ok_or_else(|| {
            let names = self.agents.populations.iter().map(|it| it.name.as_str());
            format!(
                "there is no population \"{name}\" to spawn into{}",
                sosim_api::text::suggest(name.as_str(), names)
            )
        })?;
        if self.agents.is_elsewhere(population) {
            return Err(format!(
                "{name} is another federate, and only a federate itself can make its agents"
            ));
        } else if !(at.x.is_finite() && at.y.is_finite()) {
            return Err(format!("({}, {}) is not a position", at.x, at.y));
        }
        let body = Body { position: self.space.area.confine(at) + Point::ZERO, groups: 0 };
        let priority = self.agents.populations[population].priority;
        let cause = self.metrics.lend_cause(by.population(), population);
        let id = self.add_agent(by, population, priority, body).map_or(AgentId::NONE, |birth| birth.id);
        self.metrics.set_cause(cause);
        self.schedule.add_immediately(Event::new(self.schedule.now, id, Reason::SPAWN));
        Ok(id)
    }

    /// Carries out the move or the death that an agent asked for in its handler.
    #[inline(always)]
    pub fn settle(&mut self, actor: &mut Actor) {
        if actor.dying {
            (actor.dying, actor.moved) = (false, false);
            self.die(actor.id);
        } else if actor.moved {
            self.settle_move(actor);
        }
    }

    #[inline(always)]
    pub fn settle_move(&mut self, actor: &mut Actor) {
        actor.moved = false;
        if let Some(slot) = self.agents.slots.as_mut_slice().get_mut(actor.id.slot()) {
            self.space.move_to(slot, actor.position);
            if !self.space.occupancy.intruders.is_empty() {
                self.check_capacity(Some((actor.id, cell_of(actor.position))));
            }
        }
    }

    #[inline(never)]
    fn die(&mut self, agent: AgentId) {
        let Some(slot) = self.agents.end(agent) else { return };
        let ties = slot.notes & (note::ENTANGLED | note::WAITS);
        self.schedule.end_timer(slot);
        self.space.leave(slot, u64::MAX);
        self.metrics.add(agent.population(), -1.0);
        if ties != 0 || self.log.tracer.is_some() {
            self.disentangle(agent, ties);
        }
        if self.space.is_frozen() { self.unburied.push(agent) } else { self.bury(agent) }
    }

    #[inline(never)]
    fn disentangle(&mut self, agent: AgentId, ties: u8) {
        if ties & note::WAITS != 0 {
            let (resources, mut audience) = self.resources();
            resources.forget(agent, &mut audience);
        }
        if ties & note::ENTANGLED == 0 && self.log.tracer.is_none() {
            return;
        }
        self.trace(agent, "die", String::new());
        self.mail.forget(agent, self.schedule.now, &mut self.federate);
        self.agents.labels.remove(&agent);
        if !self.space.is_frozen() {
            self.networks.forget(agent);
        }
    }

    #[inline(always)]
    fn bury(&mut self, agent: AgentId) {
        self.space.attributes.clear(agent);
        self.agents.release(agent);
    }
}

/// Takings.
impl World {
    /// Takes one of a group's members on an actor's cell, chosen by chance.
    #[inline(never)]
    pub fn take_here(&mut self, me: &Actor, group: &Name, signal: &Name) -> bool {
        let Some(group) = self.space.read_group(me.id, group) else { return false };
        let Agents { slots, populations, .. } = &mut self.agents;
        let target = self.space.pick_on_cell(
            slots,
            me.id,
            group,
            me.position,
            &mut populations[me.id.population()].ties,
        );
        target.is_some_and(|target| self.take(me.id, target, Some(group), signal))
    }

    /// The one atomic step for contested things.
    #[inline(always)]
    pub fn take(&mut self, from: AgentId, target: AgentId, group: Option<usize>, signal: &Name) -> bool {
        if target.population() >= self.agents.populations.len() || target == from {
            let cell = cell_behind(target).filter(|&(own, _)| group == Some(own));
            let (layers, ground) = self.group_layers();
            return cell.is_some_and(|(group, cell)| layers.take(from, group, cell, signal, ground));
        }
        let contact = self.metrics.contact(from.population(), target.population(), signal, 1);
        let Some((group, slot)) = group.zip(self.agents.get_mut(target)) else { return false };
        let (priority, taken) = (slot.priority, self.space.set_member(slot, group, false));
        if taken {
            self.metrics.effective(contact, 1);
            let token =
                self.mail.transit.store.write(signal, from, self.metrics.cause_of_contact(contact), &[]);
            let event = Event::new(self.schedule.now, target, Reason::MESSAGE);
            self.schedule.add_immediately(Event { token, serial: DIRECT, priority, ..event });
        }
        taken
    }
}

/// Steps and events.
impl World {
    /// Holds back all that can be sensed until [`thaw`](Self::thaw).
    pub fn freeze(&mut self) {
        self.group_layers.account(&mut self.space, &mut self.metrics);
        self.space.freeze();
    }

    /// Shows everyone what a synchronous step has changed.
    pub fn thaw(&mut self) {
        self.space.thaw(&mut self.agents.slots);
        self.layers.thaw();
        self.globals.thaw();
        self.networks.thaw();
        for agent in std::mem::take(&mut self.unburied) {
            self.networks.forget(agent);
            self.bury(agent);
        }
        self.check_capacity(None);
    }

    /// Makes the changes of structure that waited for the end of the step.
    #[cold]
    pub fn restructure(&mut self) {
        for agent in self.mail.couplings.apply() {
            self.schedule.add_immediately(Event::new(self.schedule.now, agent, Reason::REMOVE));
        }
    }

    /// Whether an event of one agent can still wake it.
    #[inline(always)]
    pub fn is_live(&self, event: &Event) -> bool {
        self.agents.get(event.agent).is_some_and(|slot| match event.reason {
            Reason::TIMER if event.token == 0 => slot.serial == event.serial,
            Reason::TIMER => self.schedule.alarm_period(event).is_some(),
            _ => true,
        })
    }

    /// Whether an event can still wake anyone. If not, it is discarded.
    pub fn keep(&mut self, event: &Event) -> bool {
        let live = match event.reason {
            Reason::COHORT => self.schedule.cohorts.keep(event, &self.agents.slots),
            Reason::MULTICAST => self.mail.transit.keep(event, &self.agents),
            // Its layer may have another keeper by then.
            Reason::GROWTH => true,
            _ => self.is_live(event),
        };
        if !live {
            self.discard(event);
        }
        live
    }

    /// Lets go of what an event that will never be delivered holds.
    #[inline(never)]
    pub fn discard(&mut self, event: &Event) {
        match event.reason {
            Reason::MESSAGE | Reason::MULTICAST => self.mail.transit.use_up(event),
            Reason::TIMER if event.token != 0 => self.schedule.end_alarm(event, None),
            Reason::COHORT => self.schedule.cohorts.use_up(event),
            Reason::GROWTH => self.group_layers.grow(event, false, &mut self.space, &mut self.metrics),
            _ => {}
        }
    }

    /// Appends the events that one stands for, in place of itself.
    pub fn expand(&mut self, event: &Event, out: &mut Vec<Event>) {
        let before = out.len();
        match event.reason {
            Reason::COHORT => {
                out.extend(self.schedule.cohorts.timers(event, &self.agents.slots));
                self.schedule.cohorts.use_up(event);
            }
            Reason::MULTICAST => {
                out.extend(self.mail.transit.messages(event));
                self.mail.transit.pass(event, out.len() - before);
            }
            _ => out.push(*event),
        }
    }
}
