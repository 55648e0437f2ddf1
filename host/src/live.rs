//! One run that a program steers: it advances, changes values, sends messages, and reads the metrics.

use crate::experiment::Change;
use crate::simulator_exchange::Simulation;
use crate::worker::Series;
use crate::{Error, Experiment, Registry, Result, Study, resolve};
use serde_json::{Map, Value};
use sosim_api::{Name, Payload, Time};

/// The first run of a study, in this process.
pub struct Live {
    simulation: Simulation,
    /// The experiment of this run.
    experiment: Experiment,
    registry: Registry,
    series: Series,
    /// The last value of each path that has changed so far.
    latest: Map<String, Value>,
    /// The changes that are not yet among those, in order of time.
    planned: Vec<Change>,
}

impl Live {
    /// Spawns the agents, and takes the sample of time 0.
    pub fn new(study: &Study) -> Result<Live> {
        let (brief, registry) = (study.brief(), study.registry().clone());
        let job = study.planner()?.next_job()?.ok_or_else(|| Error::new("the frame plans no run"))?;
        let simulation = brief.simulation(&job, &registry, None).map_err(Error::new)?;
        let mut experiment = brief.experiment.clone();
        experiment.set(brief.paths.iter().map(String::as_str).zip(&job.values), &registry)?;
        let mut planned = std::mem::take(&mut experiment.changes);
        planned.sort_by(|a, b| a.at.total_cmp(&b.at));
        let mut live =
            Live { simulation, experiment, registry, series: Series::default(), latest: Map::new(), planned };
        live.advance(Time::ZERO).map(|()| live)
    }

    /// The run itself.
    pub fn simulation(&mut self) -> &mut Simulation {
        &mut self.simulation
    }

    /// Whether any of its populations runs a user's code.
    pub fn runs_code(&self) -> bool {
        !self.registry.code_in(&self.experiment).is_empty()
    }

    /// The samples so far. There are none after the experiment's end or its `stop`, though the run can go on.
    pub fn series(&self) -> &Series {
        &self.series
    }

    /// Makes everything happen that is due up to a time.
    pub fn advance(&mut self, time: Time) -> Result<()> {
        let now = self.simulation.now();
        if time < now || time == Time::NEVER {
            return Err(Error::new(format!("the run is at time {now}, and cannot advance to {time}")));
        }
        while self.simulation.next_sample().is_some_and(|next| next <= time) {
            if let Some((time, values)) = self.simulation.sample().map_err(Error::new)? {
                self.series.push(time, values);
            }
        }
        self.simulation.advance(time).map_err(Error::new)
    }

    /// The value of each metric now, in the order of the run's `metrics`.
    pub fn read(&mut self) -> Result<Vec<f64>> {
        self.simulation.read().map(Vec::from).map_err(Error::new)
    }

    /// Changes a value, as an entry of `changes` does, for all that happens after the current time.
    pub fn set(&mut self, path: &str, value: Value) -> Result<()> {
        let now = self.simulation.now();
        let is_past = |change: &mut Change| Time::from_units(change.at).is_some_and(|at| at <= now);
        // All that has happened is taken as one change, so that a step costs the same however many came before.
        for change in self.planned.extract_if(.., is_past) {
            for (path, value) in change.set {
                self.latest.shift_remove(&path);
                self.latest.insert(path, value);
            }
        }
        let soon = now + Time::from_ticks(1);
        let new = Change { at: soon.units(), set: Map::from_iter([(path.to_owned(), value)]) };
        let mut planned = self.planned.clone();
        let place = planned.partition_point(|it| it.at <= new.at);
        planned.insert(place, new);
        let past = Change { at: 0.0, set: self.latest.clone() };
        self.experiment.changes = std::iter::once(past).chain(planned.iter().cloned()).collect();
        let mut changes = resolve::changes(&self.experiment, self.simulation.spec(), &self.registry)
            .map_err(|error| {
                Error::new(error.problems.iter().map(|it| it.message.as_str()).collect::<Vec<_>>().join("; "))
            })?;
        changes.retain(|(time, _)| *time > Time::ZERO);
        changes.iter_mut().for_each(|(time, _)| *time = soon.max(*time));
        self.simulation.replace_changes(changes);
        self.planned = planned;
        Ok(())
    }

    /// Sends a message to each agent of a population, or to one that is named as `population#number`, and says how
    /// many that was. It arrives when the run next advances, by a port if one is named, and is no interaction.
    pub fn send(&mut self, to: &str, port: Option<&str>, message: &impl Payload) -> Result<usize> {
        self.simulation
            .send_from_outside(to, port.map_or(Name::NONE, Name::intern), message)
            .map_err(Error::new)
    }
}
