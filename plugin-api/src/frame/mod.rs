//! Experimental frames: the planners of runs.

mod factor;
mod survey;
mod table;

pub use factor::{Factor, Form, Levels};
pub use survey::{Channel, Medium, Pattern, Reading, Survey};
pub use table::{Chart, ChartKind, ChartSeries, Table};

use crate::{Error, Params, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Decides which runs an experiment makes.
///
/// Plans are asked for one at a time, so a design can be larger than memory. A frame must be a
/// function of its setup and the outcomes that it is shown: the host replays it to resume a sweep.
pub trait Frame: Sized + 'static {
    /// Its parameters.
    type Params: Params;
    /// The forms that it takes in `vary`; none, if it varies nothing that way.
    const FORMS: &[Form] = &[];

    /// Makes the frame, and refuses a design that it cannot carry out.
    fn new(params: Self::Params, setup: &Setup) -> Result<Self>;

    /// What it is going to do.
    fn design(&self) -> Design;

    /// What to do next. Runs are numbered in the order that they are planned.
    fn next(&mut self) -> Result<Next>;

    /// Passes over at most `runs` runs as if they had been planned, and says how many. It makes
    /// `--only` and shards quick in a large design; the host plans its way through any that are left.
    fn skip(&mut self, _runs: u64) -> u64 {
        0
    }

    /// Takes the outcome of a run. If the design [observes](Design::observes), each outcome comes
    /// once, in order of run, after the next [`Next::Wait`] or [`Next::Done`].
    fn observe(&mut self, _outcome: &Outcome) {}

    /// The tables that it has made, asked for after the last outcome.
    fn findings(&self) -> Vec<Table> {
        Vec::new()
    }
}

/// What a frame is told of the experiment.
#[derive(Serialize, Deserialize, Clone, Debug, Default)]
#[serde(default)]
#[non_exhaustive]
pub struct Setup {
    /// A seed for the frame's own choices.
    pub seed: u64,
    /// How many runs the user wants at each design point.
    pub replications: u64,
    /// The entries of `vary`, in file order.
    pub factors: Vec<Factor>,
    /// The names of the enabled populations.
    pub populations: Vec<String>,
    /// The names of the metrics, in the order of each [`Outcome`]. A varied `use` can add more
    /// after them.
    pub metrics: Vec<String>,
}

impl Setup {
    /// The varied paths.
    pub fn paths(&self) -> Vec<String> {
        self.factors.iter().map(|factor| factor.path.clone()).collect()
    }

    /// The number of runs that so many design points make.
    pub fn runs(&self, points: u64) -> Result<u64> {
        let runs = points.checked_mul(self.replications).filter(|&runs| runs <= 1 << 53);
        runs.ok_or_else(|| Error::new("the design has more than 2^53 runs"))
    }

    /// The place in each [`Outcome`] of the metric that the parameter `param` names.
    pub fn metric(&self, param: &str, name: &str) -> Result<usize> {
        let names = || self.metrics.iter().map(String::as_str);
        let found = crate::text::find(name, names()).and_then(|found| names().position(|it| it == found));
        let hint = || crate::text::suggest(name, names());
        found.ok_or_else(|| Error::in_param(param, format!("no metric \"{name}\" is recorded{}", hint())))
    }

    /// Refuses `vary`, for a frame that has no use for it.
    pub fn refuse_factors(&self, frame: &str) -> Result<()> {
        match self.factors.first() {
            Some(factor) => {
                Err(factor.error(format!("{frame} varies nothing; choose another frame, or remove \"vary\"")))
            }
            None => Ok(()),
        }
    }
}

/// What a frame is going to do.
#[derive(Serialize, Deserialize, Clone, Debug, Default)]
#[serde(default)]
#[non_exhaustive]
pub struct Design {
    /// How many runs it plans; for an adaptive design, the most that it may.
    pub runs: u64,
    /// The paths that each plan gives a value.
    pub paths: Vec<String>,
    /// Values for the host to check before any run: the ends of ranges, and each item of a list.
    pub trials: Vec<(String, Value)>,
    /// Whether it wants the outcomes.
    pub observes: bool,
    /// Whether later plans depend on earlier outcomes. Such a design cannot be sharded.
    pub adaptive: bool,
}

impl Design {
    /// A design of so many runs over these paths.
    pub fn new(runs: u64, paths: Vec<String>) -> Design {
        Design { runs, paths, ..Design::default() }
    }

    /// Adds values of a path to be checked.
    pub fn try_values(&mut self, path: &str, values: impl IntoIterator<Item = Value>) {
        self.trials.extend(values.into_iter().map(|value| (path.to_owned(), value)));
    }
}

/// A frame's answer to "what next?".
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Next {
    /// Make this run.
    Run(Plan),
    /// Finish the runs planned so far, show their outcomes, and ask again.
    Wait,
    /// There are no more runs.
    Done,
}

/// One run that a frame wants.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Plan {
    /// The design point.
    pub point: u64,
    /// Which run of that point it is.
    pub replication: u64,
    /// A value for each of [`Design::paths`].
    pub values: Vec<Value>,
    /// Whether its seed is to depend on the replication alone, and so be common to all points.
    pub common_seed: bool,
}

impl Plan {
    /// One replication of a design point.
    pub fn new(point: u64, replication: u64, values: Vec<Value>) -> Plan {
        Plan { point, replication, values, common_seed: false }
    }
}

/// Counts through the replications of each design point in turn: the whole of a simple frame's state.
#[derive(Clone, Debug)]
pub struct Cursor {
    next: u64,
    runs: u64,
    replications: u64,
}

impl Cursor {
    /// A cursor before the first run of so many design points.
    pub fn new(points: u64, setup: &Setup) -> Result<Cursor> {
        Ok(Cursor { next: 0, runs: setup.runs(points)?, replications: setup.replications })
    }

    /// How many runs there are in all.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// Passes over at most so many runs, and says how many. See [`Frame::skip`].
    pub fn skip(&mut self, runs: u64) -> u64 {
        let skipped = runs.min(self.runs - self.next);
        self.next += skipped;
        skipped
    }

    /// The next run, with the `values` of its design point.
    pub fn next(&mut self, values: impl FnOnce(u64) -> Vec<Value>) -> Next {
        if self.next == self.runs {
            return Next::Done;
        }
        let (point, replication) = (self.next / self.replications, self.next % self.replications);
        self.next += 1;
        Next::Run(Plan::new(point, replication, values(point)))
    }
}

/// What a run came to.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Outcome {
    /// The number of the run.
    pub run: u64,
    /// Its design point.
    pub point: u64,
    /// Its replication.
    pub replication: u64,
    /// Why it failed, if it did. A failed run has no values.
    pub error: Option<String>,
    /// The last value of each metric.
    pub last: Vec<Option<f64>>,
    /// The mean of each metric over the samples since the warm-up.
    pub mean: Vec<Option<f64>>,
    /// Its channels and patterns, if the path `intervention.survey` was true.
    pub survey: Option<Survey>,
}
