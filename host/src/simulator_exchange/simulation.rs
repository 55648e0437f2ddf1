//! One run, from sample to sample.

use super::continuous::Continuous;
use super::delivery::Hold;
use super::exchange::Exchange;
use super::federate::{Federate, Publication};
use super::front::Resources;
use super::log::Tracer;
use super::metrics::{Attribution, Interaction, SPAWNING};
use super::schedule::UNUSUAL;
use super::space::clark_evans;
use super::spec::{EFFECTIVE, PopulationSpec, REGULAR, RunSpec, Stream};
use super::suspects;
use super::world::World;
use crate::plugins::Registry;
use serde::{Deserialize, Serialize};
use sosim_api::abi::view::{Body, Slot};
use sosim_api::abi::{self, Delivery, Engine, Event, RVec, Reason, SimulatorBox, TD_Opaque};
use sosim_api::describe::Source;
use sosim_api::simulator::Grid;
use sosim_api::{AgentId, Look, Placement, Point, Random, Role, Shape, Time, agent, simulator};
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;

/// One agent as it is drawn.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sprite {
    /// The agent.
    pub id: AgentId,
    /// Its look, with its position filled in.
    pub look: Look,
}

/// The world at one time, as it is drawn.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// The time.
    pub time: Time,
    /// The visible agents, population by population.
    pub sprites: Vec<Sprite>,
}

/// All that can be told of one agent.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inspection {
    /// The agent, as `population#number`.
    pub label: String,
    /// Where it is.
    pub position: Point,
    /// The numbers that it shows to others.
    pub attributes: Vec<(String, f64)>,
    /// What its plugin says of it, as JSON.
    pub state: String,
}

/// Where a metric's value comes from.
#[derive(Clone, Copy)]
enum Column {
    Gauge(usize),
    Measured { population: usize, place: usize },
    Clustering(usize),
    Regular,
    Effective,
    Constant(f64),
}

/// A run in this process. An error is the cause of the run's failure, with its time and agent.
pub struct Simulation {
    spec: RunSpec,
    simulator: SimulatorBox,
    exchange: Exchange,
    /// One for each metric, then one for the stop rule.
    columns: Vec<Column>,
    /// The measured metrics of each population; empty where none is sampled.
    readings: Vec<Vec<f64>>,
    values: Vec<f64>,
    /// The times of the samples, but for the last.
    sample_times: Grid,
    next: Option<Time>,
    samples: u32,
    /// Whether the experiment has populations that this run leaves out.
    partial: bool,
}

fn measured(spec: &PopulationSpec) -> impl Iterator<Item = &String> {
    spec.description.metrics.iter().filter(|it| it.source == Source::Measured).map(|it| &it.name)
}

impl RunSpec {
    /// What the run's simulator is told.
    pub(crate) fn simulator_setup(&self) -> simulator::Setup {
        let mut setup = simulator::Setup::default();
        for population in &self.populations {
            let mut info = simulator::PopulationInfo::default();
            info.seed = self.stream(population, Stream::Order);
            (info.polled, info.continuous) =
                (population.description.polled, population.description.continuous);
            setup.populations.push(info);
        }
        setup
    }
}

impl Simulation {
    /// Sets a run up and spawns its agents.
    pub fn new(spec: RunSpec, registry: &Registry, tracer: Option<Tracer>) -> Result<Simulation, String> {
        Simulation::start(spec, registry, tracer, None)
    }

    fn start(
        spec: RunSpec,
        registry: &Registry,
        tracer: Option<Tracer>,
        federate: Option<Federate>,
    ) -> Result<Simulation, String> {
        let simulator = registry
            .find(Role::Simulator, &spec.simulator)
            .and_then(|kind| kind.simulator(&spec.simulator_params, &spec.simulator_setup()))
            .map_err(|error| format!("simulator {}: {error}", spec.simulator))?;
        let mut populations = Vec::new();
        for population in &spec.populations {
            let mut setup = agent::Setup::default();
            setup.seed = spec.stream(population, Stream::Agents);
            setup.area = spec.world;
            (setup.continuous, setup.measured) =
                (population.description.continuous, measured(population).cloned().collect());
            let made = registry
                .find(Role::Agent, &population.kind)
                .and_then(|it| it.population(&population.params, &setup));
            populations.push(made.map_err(|error| {
                format!("population {} of plugin {}: {error}", population.name, population.kind)
            })?);
        }
        let mut world = World::new(&spec, tracer, federate)?;
        world.log.polled = simulator.polls();
        world.schedule.cohorts.enabled = spec.shortcuts.cohorts && simulator.takes_cohorts();
        world.schedule.cohorts.counted = simulator.counts_members();
        let resources =
            Resources { registry: registry.clone(), views: spec.shortcuts.views, pool: Default::default() };
        let exchange = Exchange::new(world, populations, Continuous::new(&spec), resources);
        let readings = vec![Vec::new(); spec.populations.len()];
        let (columns, values, next) = (Vec::new(), Vec::new(), Some(Time::ZERO));
        let sample_times = Grid::new(spec.sample_every.units());
        let mut simulation = Simulation {
            spec,
            simulator,
            exchange,
            columns,
            readings,
            values,
            sample_times,
            next,
            samples: 0,
            partial: false,
        };
        simulation.find_columns();
        simulation.populate();
        simulation.status().map(|()| simulation)
    }

    fn find_columns(&mut self) {
        let gauges = self.exchange.world.metrics.names().enumerate();
        let mut known: HashMap<_, _> =
            gauges.map(|(gauge, name)| (name.to_owned(), Column::Gauge(gauge))).collect();
        known.extend([(REGULAR.into(), Column::Regular), (EFFECTIVE.into(), Column::Effective)]);
        for (population, spec) in self.spec.populations.iter().enumerate() {
            known.extend(spec.optional_metrics().map(|(name, _)| (name, Column::Clustering(population))));
            let names = measured(spec).map(|name| format!("{}.{name}", spec.name));
            known.extend(
                names.enumerate().map(|(place, name)| (name, Column::Measured { population, place })),
            );
        }
        for name in self.spec.metrics.iter().chain(self.spec.stop.as_ref().map(|stop| &stop.metric)) {
            let absent = Column::Constant(if name.ends_with(".alive") { 0.0 } else { f64::NAN });
            let column = known.get(name).copied().unwrap_or(absent);
            if let Column::Measured { population, .. } = column {
                self.readings[population] =
                    vec![f64::NAN; measured(&self.spec.populations[population]).count()];
            }
            self.columns.push(column);
        }
    }

    /// All agents exist before any is spawned, and no message arrives until all have been.
    fn populate(&mut self) {
        let (world, area) = (&mut self.exchange.world, self.spec.world);
        for (number, population) in self.spec.populations.iter().enumerate() {
            let mut random = Random::new(self.spec.stream(population, Stream::Placement));
            world.metrics.set_cause(SPAWNING);
            for index in 0..population.count {
                let position = match population.description.placement {
                    Placement::EveryCell => area.cell(index),
                    Placement::RandomCell => area.cell(random.below(area.cells() as usize) as u64),
                    _ => Point::ZERO,
                };
                let body = Body { position, groups: 0 };
                if world.add_agent(AgentId::NONE, number, population.priority, body).is_none() {
                    return;
                }
            }
        }
        // In parts, since the events of all would take more memory than the agents.
        const PART: usize = 1024;
        let (count, mut events) = (world.agents.slots.len(), Vec::new());
        self.exchange.begin_step(false);
        for start in (0..count).step_by(PART) {
            let slots = &self.exchange.world.agents.slots[start..count.min(start + PART)];
            events.clear();
            events.extend(slots.iter().map(|slot| Event::new(Time::ZERO, slot.id, Reason::SPAWN)));
            self.exchange.run(Delivery::ALL, Hold::Always, &events);
        }
        self.exchange.run(Delivery::ALL, Hold::Never, &[]);
        self.exchange.end_step();
    }

    fn status(&self) -> Result<(), String> {
        self.exchange.world.log.failure.clone().map_or(Ok(()), Err)
    }

    /// What is being run.
    pub fn spec(&self) -> &RunSpec {
        &self.spec
    }

    /// The time that the run has reached.
    pub fn now(&self) -> Time {
        self.exchange.world.schedule.now
    }

    /// The time of the next sample; `None` once the run is over.
    pub fn next_sample(&self) -> Option<Time> {
        self.next
    }

    /// Makes everything happen that is due up to `time`, and takes no sample. Stopping there
    /// changes no result, beyond the tolerance of an adaptive integrator.
    pub fn advance(&mut self, time: Time) -> Result<(), String> {
        self.status()?;
        let advanced = self.simulator.advance(time, abi::Engine_TO::from_ptr(&mut self.exchange, TD_Opaque));
        let world = &mut self.exchange.world;
        world.layers.account(&mut world.space, &mut world.metrics);
        match abi::result(advanced) {
            Ok(()) => self.exchange.set_time(time),
            Err(error) => {
                self.exchange.world.fail(AgentId::NONE, format!("simulator {}: {error}", self.spec.simulator))
            }
        }
        self.status()
    }

    /// Advances to the next sample, and gives its time and a value for each metric (NaN where a
    /// metric has none); `None` once the run is over.
    pub fn sample(&mut self) -> Result<Option<(Time, &[f64])>, String> {
        let Some(time) = self.next else { return Ok(None) };
        self.advance(time)?;
        self.read_metrics()?;
        let watched = self.spec.stop.as_ref().zip(self.values.last());
        let stopped = watched.is_some_and(|(stop, value)| (stop.at_least..=stop.at_most).contains(value));
        self.next =
            (time < self.spec.until && !stopped).then(|| self.sample_times.after(time).min(self.spec.until));
        Ok(Some((time, &self.values[..self.spec.metrics.len()])))
    }

    fn read_metrics(&mut self) -> Result<(), String> {
        let Exchange { world, populations, .. } = &mut self.exchange;
        for (number, readings) in self.readings.iter_mut().enumerate().filter(|(_, it)| !it.is_empty()) {
            readings.fill(f64::NAN);
            if let Err(error) =
                abi::result(populations[number].get_mut().measure(readings.as_mut_slice().into()))
            {
                world.fail_population(number, error);
            }
        }
        for column in &self.columns[..self.spec.metrics.len()] {
            if let Column::Gauge(gauge) = *column {
                world.metrics.note(gauge, self.samples);
            }
        }
        self.samples += 1;
        let (regular, effective) = world.metrics.totals();
        self.values.clear();
        self.values.extend(self.columns.iter().map(|column| match *column {
            Column::Gauge(gauge) => world.metrics.value(gauge),
            Column::Measured { population, place } => self.readings[population][place],
            Column::Clustering(population) => {
                clark_evans(world.space.area, world.agents.members(population).map(|slot| slot.body.position))
            }
            Column::Regular => regular as f64,
            Column::Effective => effective as f64,
            Column::Constant(value) => value,
        }));
        self.status()
    }

    /// The interactions so far, in order of sender, receiver and message.
    pub fn interactions(&self) -> Vec<Interaction> {
        self.exchange.world.metrics.interactions()
    }

    /// What each sampled metric owes to each cause so far. Measured metrics have none.
    pub fn attributions(&self) -> Vec<Attribution> {
        self.exchange.world.metrics.attributions()
    }

    /// What has been suspect so far, each thing once. A text does not depend on the seed or the
    /// time, so that the runs of a sweep give the same one. Ask at the end of the run: until then,
    /// a group that nobody has joined may yet be joined.
    pub fn warnings(&self) -> Vec<String> {
        suspects::warnings(&self.exchange.world, &self.spec, self.partial).all().to_vec()
    }

    /// Says whether the run leaves out populations of its experiment, as a knockout does. If so,
    /// nothing that they might have written or received is [warned of](Self::warnings).
    pub fn set_partial(&mut self, partial: bool) {
        self.partial = partial;
    }

    /// Keeps the time that the run has reached in `clock`, as ticks, for another thread to watch.
    pub(crate) fn show_time_in(&mut self, clock: Arc<AtomicI64>) {
        self.exchange.world.schedule.clock = clock;
    }

    /// Gives the run so many threads, on which the agents of a synchronous step can decide side by
    /// side. It starts with one. The results do not depend on it.
    pub fn set_threads(&mut self, threads: usize) {
        self.exchange.resources.pool.resize(threads);
    }

    /// Starts or ends a trace.
    pub fn set_tracer(&mut self, tracer: Option<Tracer>) {
        self.exchange.world.log.tracer = tracer;
        self.exchange.world.schedule.alert(UNUSUAL);
    }

    /// Names an agent as `population#number`.
    pub fn label(&self, agent: AgentId) -> String {
        self.exchange.world.agents.label(agent)
    }

    /// Who hears whom: each topic, publisher and subscriber that are matched.
    pub fn hearers(&self) -> Vec<(String, AgentId, AgentId)> {
        let matches = self.exchange.world.mail.topics.matches();
        matches.into_iter().map(|(topic, from, to)| (topic.to_string(), from, to)).collect()
    }

    /// The world as its agents ask to be drawn.
    pub fn scene(&mut self) -> Result<Scene, String> {
        let Exchange { world, populations, .. } = &mut self.exchange;
        let (mut sprites, mut drawn) = (Vec::new(), RVec::new());
        for layer in &world.layers.all {
            let Some(cells) = layer.group.and_then(|group| world.space.layer(group)) else { continue };
            sprites.extend((0..self.spec.world.cells()).map(|cell| {
                let look = Look::new(Shape::PATCH, layer.colors[usize::from(cells.has(cell as usize))]);
                Sprite { id: layer.keeper, look: look.at(self.spec.world.cell(cell)) }
            }));
        }
        for (number, (population, spec)) in populations.iter_mut().zip(&self.spec.populations).enumerate() {
            drawn.clear();
            abi::result(population.get_mut().draw(&mut drawn))
                .map_err(|error| format!("drawing {}: {error}", spec.name))?;
            let placed = spec.description.placement != Placement::Nowhere;
            sprites.extend(drawn.iter().filter(|it| it.look.shape != Shape::HIDDEN).filter_map(|drawn| {
                let &Slot { id, body, .. } = world.agents.at(number, drawn.index as usize)?;
                match drawn.look.position.x.is_nan() {
                    true => placed.then(|| Sprite { id, look: drawn.look.at(body.position) }),
                    false => Some(Sprite { id, look: drawn.look }),
                }
            }));
        }
        Ok(Scene { time: world.schedule.now, sprites })
    }

    /// The state of an agent; `None` if it is not alive.
    pub fn inspect(&mut self, agent: AgentId) -> Result<Option<Inspection>, String> {
        let Exchange { world, populations, .. } = &mut self.exchange;
        let Some(slot) = world.agents.get(agent) else { return Ok(None) };
        let label = world.agents.label(agent);
        let state = abi::result(populations[agent.population()].get_mut().inspect(slot.index));
        let state = state.map_err(|error| format!("inspecting {label}: {error}"))?.into();
        let attributes =
            world.space.attributes.of(agent).map(|(name, value)| (name.to_string(), value)).collect();
        Ok(Some(Inspection { label, position: slot.body.position, attributes, state }))
    }
}

/// A run that is spread over several processes.
impl Simulation {
    /// Like [`Simulation::new`], but spawns only the populations that are `here`, and keeps what
    /// their agents publish for [`Self::take_publications`].
    pub fn federated(
        mut spec: RunSpec,
        here: Vec<bool>,
        registry: &Registry,
        tracer: Option<Tracer>,
    ) -> Result<Simulation, String> {
        let populated = spec.populations.iter().map(|population| population.count > 0).collect();
        spec.populations.iter_mut().zip(&here).filter(|it| !it.1).for_each(|it| it.0.count = 0);
        Simulation::start(spec, registry, tracer, Some(Federate::new(here, populated)))
    }

    /// What the agents have published since the last call, in order.
    pub fn take_publications(&mut self) -> Vec<Publication> {
        let World { federate: Some(federate), schedule, space, .. } = &mut self.exchange.world else {
            return Vec::new();
        };
        federate.tell_names(schedule.now, space);
        std::mem::take(&mut federate.outgoing)
    }

    /// Brings the subscribers here what an agent of another process has published.
    pub fn inject(&mut self, publication: &Publication) {
        let (mail, outlets) = self.exchange.world.mail();
        let outcome = mail.inject(publication, outlets);
        self.exchange.world.check(publication.from, outcome);
    }

    /// Refuses a run whose agents have sensed a group that, by what was [injected](Self::inject),
    /// has members in another process.
    pub fn check_sensing(&self) -> Result<(), String> {
        let World { federate, agents, space, .. } = &self.exchange.world;
        federate.as_ref().map_or(Ok(()), |federate| federate.check_sensing(agents, space))
    }
}
