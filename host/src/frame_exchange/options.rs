//! How to make a sweep.

use super::Study;
use crate::results::Part;
use crate::worker::Control;
use crate::{Error, Result, cluster, federation};
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

/// What to do when the results file is there already.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Leave it alone, and fail.
    #[default]
    Refuse,
    /// Start it afresh.
    Replace,
    /// Make only the runs that it lacks.
    Resume,
}

impl Existing {
    /// What `--resume` and `--force` ask for.
    pub(crate) fn of_flags(resume: bool, force: bool) -> Existing {
        match (resume, force) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Replace,
            _ => Existing::Refuse,
        }
    }
}

/// How to make a sweep. Nothing here changes the result of a run that completes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The results file.
    pub out: PathBuf,
    /// What to do if that is there already.
    pub existing: Existing,
    /// How many runs to make at once.
    pub jobs: usize,
    /// How many threads each run has. With none, the jobs share the cores of this machine equally,
    /// and a run on a cluster has one.
    pub threads: Option<usize>,
    /// How long one run may take.
    pub timeout: Option<Duration>,
    /// How long a run's time may stand still, or a plugin be silent, before the progress names it.
    pub patience: Duration,
    /// The file to write the trace to. Traced runs are made one at a time, so that it is in order.
    pub trace: Option<PathBuf>,
    /// Makes each run a federation of processes.
    pub federation: Option<federation::Settings>,
    /// Which of the runs to make.
    pub part: Part,
    /// The results of an earlier sweep, from which an adaptive frame finds its way to [`Part::Only`].
    pub earlier: Option<PathBuf>,
    /// Makes the runs on a Dask cluster.
    pub cluster: Option<cluster::Settings>,
    /// Pauses, paces and stops the runs.
    pub control: Arc<Control>,
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

impl Options {
    /// A sweep into a new file, with a job for each processor.
    pub fn new(out: impl Into<PathBuf>) -> Options {
        Options {
            out: out.into(),
            existing: Existing::Refuse,
            jobs: cores(),
            threads: None,
            timeout: None,
            patience: Duration::from_secs(60),
            trace: None,
            federation: None,
            part: Part::Whole,
            earlier: None,
            cluster: None,
            control: Arc::default(),
        }
    }

    /// The threads of each run on this machine, when so many jobs have runs to make.
    pub(super) fn threads_beside(&self, jobs: usize) -> usize {
        // Slurm does not always hide the cores of a node that belong to other jobs.
        let granted = std::env::var("SLURM_CPUS_ON_NODE").ok().and_then(|cores| cores.parse().ok());
        self.threads.unwrap_or_else(|| cores().min(granted.unwrap_or(usize::MAX)) / jobs).max(1)
    }

    /// Refuses what cannot be done with this study.
    pub(super) fn check(&self, study: &Study) -> Result<()> {
        let (design, frame) = (study.design(), &study.brief().experiment.frame.kind);
        Err(Error::new(match self.part {
            Part::Shard { .. } if design.adaptive => format!(
                "the frame {frame} plans each run from the outcomes of earlier ones, so it cannot be sharded; \
                 use --jobs or --dask"
            ),
            Part::Only(run) if run >= design.runs => {
                format!("there is no run {run}: the runs count from 0, and there are {}", design.runs)
            }
            _ if self.cluster.is_some() && (self.trace.is_some() || self.federation.is_some()) => {
                "runs on a cluster can be neither traced nor federated".into()
            }
            _ if self.federation.is_some() && self.threads > Some(1) => {
                "each federate has one thread, so a federated run cannot be given more".into()
            }
            _ => return Ok(()),
        }))
    }
}
