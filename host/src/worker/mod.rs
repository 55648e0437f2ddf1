//! Makes single runs: in a worker process, where a plugin's crash costs only that run, or in this one.

mod control;
mod executor;
mod process;
mod protocol;
mod replay;
mod run;
mod series;
mod serve;

pub(crate) use control::Gate;
pub use control::{Control, Pace};
pub(crate) use executor::Worker;
pub use replay::{Replay, Stretch};
pub(crate) use run::InProcess;
pub use series::Series;
pub(crate) use serve::serve;

use crate::resolve::{resolve, warnings_of};
use crate::simulator_exchange::{
    Attribution, Block, Detail, Interaction, RunSpec, Simulation, TraceLine, Tracer,
};
use crate::{Experiment, Registry, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sosim_api::Time;
use sosim_api::frame::Survey;

/// What is common to all runs of a sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Brief {
    /// The experiment.
    pub experiment: Experiment,
    /// The metrics to sample.
    pub metrics: Vec<String>,
    /// The varied paths.
    pub paths: Vec<String>,
}

/// One run to make.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// Its number.
    pub run: u64,
    /// Its design point.
    pub point: u64,
    /// Which run of that point it is.
    pub replication: u64,
    /// Its seed.
    pub seed: u64,
    /// The value of each varied path.
    pub values: Vec<Value>,
}

impl Brief {
    /// Resolves one run.
    pub fn spec(&self, job: &Job, registry: &Registry) -> Result<RunSpec> {
        let mut experiment = self.experiment.clone();
        experiment.set(self.paths.iter().map(String::as_str).zip(&job.values), registry)?;
        let records_ends = job.run == 0 || experiment.records(Detail::Agents);
        Ok(RunSpec {
            metrics: self.metrics.clone(),
            records_ends,
            ..resolve(&experiment, registry, job.seed)?
        })
    }

    /// Sets one run up in this process. An error is the cause of the run's failure.
    pub fn simulation(
        &self,
        job: &Job,
        registry: &Registry,
        tracer: Option<Tracer>,
    ) -> Result<Simulation, String> {
        let spec = self.spec(job, registry).map_err(|error| error.to_string())?;
        let partial = self.is_partial(&spec);
        let mut simulation = Simulation::new(spec, registry, tracer)?;
        simulation.set_partial(partial);
        Ok(simulation)
    }

    /// Whether a run leaves out populations of the experiment.
    pub(crate) fn is_partial(&self, spec: &RunSpec) -> bool {
        spec.populations.len() < self.experiment.agents.len()
    }
}

/// What a run tells while it goes on.
#[derive(Serialize, Deserialize, Debug)]
pub(crate) enum Report {
    Samples {
        samples: Series,
        until: Time,
    },
    Trace(Vec<TraceLine>),
    Rows(Block),
    /// The time that the run has reached, or `None` while its control holds it back.
    Clock {
        time: Option<Time>,
        process: u32,
    },
}

/// What a complete run leaves besides its samples.
#[derive(Serialize, Deserialize, Debug, Default)]
pub(crate) struct Totals {
    pub interactions: Vec<Interaction>,
    pub attributions: Vec<Attribution>,
    pub warnings: Vec<String>,
    pub survey: Option<Box<Survey>>,
    /// The world at the end, as a PNG file.
    pub picture: Option<Vec<u8>>,
}

impl Totals {
    pub fn of(simulation: &Simulation) -> Totals {
        Totals {
            interactions: simulation.interactions(),
            attributions: simulation.attributions(),
            warnings: warnings_of(simulation.spec()).chain(simulation.warnings()).collect(),
            survey: simulation.survey().map(Box::new),
            picture: None,
        }
    }
}

/// The cause of the failure of a run that the user gave up.
pub(crate) const ABANDONED: &str = "abandoned by the user";

/// The end of a run: its totals, or the cause of its failure.
pub(crate) type End = Result<Totals, String>;

/// Something that makes runs, one at a time.
pub(crate) trait Executor {
    /// Makes a run. Gives `None` if it was stopped; an error means that no run can be made.
    fn execute(
        &mut self,
        job: &Job,
        trace: bool,
        control: &Control,
        listen: &mut dyn FnMut(Report),
    ) -> Result<Option<End>>;
}
