//! One run, from sample to sample.

use super::agenda::Agenda;
use super::channels::{Channels, Ends};
use super::continuous::Continuous;
use super::exchange::Exchange;
use super::federate::{Federate, Publication};
use super::front::Equipment;
use super::layout::Layout;
use super::log::Tracer;
use super::metrics::{Attribution, Interaction};
use super::records::{Recorder, Sink};
use super::sampler::{Sampler, measured};
use super::scene::Scene;
use super::schedule::UNUSUAL;
use super::spec::{RunSpec, SENSED, Stream};
use super::surveyor::Surveyor;
use super::suspects;
use super::world::World;
use crate::plugins::Registry;
use serde::{Deserialize, Serialize};
use sosim_api::abi::{self, Engine, SimulatorBox, TD_Opaque};
use sosim_api::frame::Survey;
use sosim_api::simulator::Grid;
use sosim_api::{AgentId, Point, Role, Time, agent, simulator};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};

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
    /// What it holds and what it waits for, each as a verb and the rest of a sentence.
    #[serde(default)]
    pub requests: Vec<(String, String)>,
}

/// A run in this process. An error is the cause of the run's failure, with its time and agent.
pub struct Simulation {
    spec: RunSpec,
    simulator: SimulatorBox,
    exchange: Exchange,
    agenda: Agenda,
    sampler: Sampler,
    surveyor: Option<Surveyor>,
    recorder: Recorder,
    layout: Layout,
    /// The times of the samples, but for the last.
    sample_times: Grid,
    next: Option<Time>,
    /// Whether the experiment has populations that this run leaves out.
    partial: bool,
    /// Whether it has channels that are yet to be activated.
    is_setting_up: bool,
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
        static RUNS: AtomicU64 = AtomicU64::new(1);
        let (mut populations, run) = (Vec::new(), RUNS.fetch_add(1, Ordering::Relaxed));
        for population in &spec.populations {
            let mut setup = agent::Setup::default();
            (setup.name, setup.population, setup.run) = (population.name.clone(), populations.len(), run);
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
        let channels = spec.is_tapped().then(|| Channels::new(&spec).into());
        let (registry, views) = (registry.clone(), spec.shortcuts.views);
        let equipment = Equipment { registry, views, pool: Default::default(), channels };
        let mut exchange = Exchange::new(world, populations, Continuous::new(&spec), equipment);
        exchange.populate(&spec);
        let simulation = Simulation {
            simulator,
            agenda: Agenda::new(&spec, &exchange),
            sampler: Sampler::new(&spec, &exchange),
            surveyor: spec.intervention.survey.then(|| Surveyor::new(&spec)),
            recorder: Recorder::new(&spec),
            layout: Layout::default(),
            sample_times: Grid::new(spec.sample_every.units()),
            next: Some(Time::ZERO),
            partial: false,
            is_setting_up: spec.is_tapped(),
            exchange,
            spec,
        };
        simulation.status().map(|()| simulation)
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
        // Many agents set themselves up in their first event, so an intervention lets all of time 0 pass.
        if std::mem::take(&mut self.is_setting_up) {
            self.advance(Time::ZERO)?;
            let Exchange { world, equipment, .. } = &mut self.exchange;
            let globals = (0..self.spec.globals.len()).map(|global| world.globals.value(global));
            equipment
                .channels
                .iter_mut()
                .for_each(|channels| channels.get_mut().activate(globals.clone().collect()));
            if time == Time::ZERO {
                return Ok(());
            }
        }
        loop {
            let (step, record) = (self.agenda.next(&self.spec), self.recorder.next());
            let stop = step.min(record).min(time);
            if stop == step && step < Time::NEVER {
                if stop > Time::ZERO {
                    self.simulate(stop - Time::from_ticks(1))?;
                }
                self.agenda.open(stop, &self.spec, &mut self.exchange);
            }
            self.simulate(stop)?;
            if stop == step && self.agenda.close(&mut self.exchange) {
                self.simulate(stop)?;
            }
            self.exchange.world.check_capacity(None);
            self.status()?;
            self.recorder.record(&self.spec, &mut self.exchange)?;
            if stop == time {
                return Ok(());
            }
        }
    }

    /// Has the simulator make everything happen that is due up to `time`.
    fn simulate(&mut self, time: Time) -> Result<(), String> {
        self.status()?;
        let advanced = self.simulator.advance(time, abi::Engine_TO::from_ptr(&mut self.exchange, TD_Opaque));
        let world = &mut self.exchange.world;
        world.group_layers.account(&mut world.space, &mut world.metrics);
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
        self.sampler.sample(&self.spec, &mut self.exchange)?;
        self.status()?;
        let watched = self.spec.stop.as_ref().zip(self.sampler.values.last());
        let stopped = watched.is_some_and(|(stop, value)| (stop.at_least..=stop.at_most).contains(value));
        self.next =
            (time < self.spec.until && !stopped).then(|| self.sample_times.after(time).min(self.spec.until));
        if let Some(surveyor) = &mut self.surveyor {
            surveyor.sample(&self.spec, &self.exchange, self.next.is_none())?;
        }
        self.recorder.record_ends(self.next.is_none(), &self.spec, &mut self.exchange)?;
        Ok(Some((time, &self.sampler.values[..self.spec.metrics.len()])))
    }

    fn ends(&self) -> Ends<'_> {
        let World { agents, space, group_layers, .. } = &self.exchange.world;
        Ends { spec: &self.spec, agents, space, group_layers }
    }

    /// The interactions so far, in order of sender, receiver and message. Sensing has rows if
    /// [`SENSED`](super::SENSED) is among the metrics.
    pub fn interactions(&self) -> Vec<Interaction> {
        let mut rows = self.exchange.world.metrics.interactions();
        if let Some(channels) =
            self.exchange.equipment.channels.as_ref().filter(|_| self.spec.samples(SENSED))
        {
            rows.extend(channels.borrow().interactions(self.ends()));
            rows.sort();
        }
        rows
    }

    /// The channels and the patterns so far, if the experiment asks for a survey.
    pub fn survey(&self) -> Option<Survey> {
        let (surveyor, channels) =
            (self.surveyor.as_ref()?, self.exchange.equipment.channels.as_ref()?.borrow());
        let mut survey = Survey::default();
        (survey.channels, survey.patterns) = (channels.survey(self.ends()), surveyor.patterns());
        (survey.effort, survey.measuring) = (channels.effort, surveyor.effort + channels.stood_in / 2);
        Some(survey)
    }

    /// What each sampled metric owes to each cause so far. Measured metrics have none.
    pub fn attributions(&self) -> Vec<Attribution> {
        self.exchange.world.metrics.attributions()
    }

    /// What has been suspect so far, each thing once. A text does not depend on the seed or the
    /// time, so that the runs of a sweep give the same one. Ask at the end of the run: until then,
    /// a group that nobody has joined may yet be joined.
    pub fn warnings(&self) -> Vec<String> {
        // Whatever an intervention leaves undone or unheard is meant.
        let mut warnings = match self.spec.intervention.interferes() {
            true => Default::default(),
            false => suspects::warnings(&self.exchange.world, &self.spec, self.partial),
        };
        // A survey's frame names the channels of other runs, which this one need not have.
        if let Some(channels) = self.exchange.equipment.channels.as_ref().filter(|_| self.surveyor.is_none())
        {
            channels.borrow().suspect(&mut warnings);
        }
        self.sampler.suspect(&self.spec, &mut warnings);
        self.recorder.suspect(&self.spec, &mut warnings);
        warnings.all().to_vec()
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
        self.exchange.equipment.pool.resize(threads);
    }

    /// Hands the rows of the tables `agents`, `layers` and `links` to a sink, as they are made.
    pub(crate) fn record_into(&mut self, sink: Sink) {
        self.recorder.sink = Some(sink);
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
        Scene::of(&self.spec, &mut self.exchange, &mut self.layout)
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
        let requests = world.resources.requests_of(agent, &world.agents);
        Ok(Some(Inspection { label, position: slot.body.position, attributes, state, requests }))
    }
}

/// A run that is steered from outside.
impl Simulation {
    /// The value of each metric now, whether or not a sample is due.
    pub(crate) fn read(&mut self) -> Result<&[f64], String> {
        self.sampler.sample(&self.spec, &mut self.exchange)?;
        self.status().map(|()| &self.sampler.values[..self.spec.metrics.len()])
    }

    /// Replaces the changes that are yet to come. The new ones are later than now, and in order of time.
    pub(crate) fn replace_changes(&mut self, changes: Vec<(Time, super::Changed)>) {
        self.spec.changes = changes;
        self.agenda.restart_changes();
    }

    /// The living agents of a population, or the one with a label.
    pub fn agents(&self, name: &str) -> Result<Vec<AgentId>, String> {
        let (population, agents) = (name.split('#').next().unwrap_or(name), &self.exchange.world.agents);
        let names = || self.spec.populations.iter().map(|it| it.name.as_str());
        let unknown = || {
            format!(
                "there is no population \"{population}\"{}",
                sosim_api::text::suggest(population, names())
            )
        };
        let members =
            agents.members(names().position(|it| it.eq_ignore_ascii_case(population)).ok_or_else(unknown)?);
        let is_meant = |&id: &AgentId| name == population || agents.label(id).eq_ignore_ascii_case(name);
        Ok(members.map(|slot| slot.id).filter(is_meant).collect())
    }

    /// Sends a message to each of some [agents](Self::agents), as if from itself, and says how many they are.
    pub(crate) fn send_from_outside(
        &mut self,
        to: &str,
        port: sosim_api::Name,
        message: &impl sosim_api::Payload,
    ) -> Result<usize, String> {
        let (receivers, mut fields) = (self.agents(to)?, Vec::new());
        message.write(&mut fields);
        let (mail, mut outlets) = self.exchange.world.mail();
        receivers
            .iter()
            .for_each(|&agent| mail.send_to_itself(agent, (&message.name(), &fields), port, &mut outlets));
        Ok(receivers.len())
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
