//! What is recorded of a sweep and of each run.

use super::Spool;
use crate::simulator_exchange::{Attribution, Interaction};
use crate::worker::{Brief, End, Job, Series, Totals};
use serde::{Deserialize, Serialize};
use sosim_api::Time;
use sosim_api::frame::{Outcome, Survey};

/// What a results file records of the sweep as a whole.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Heading {
    /// The experiment, its metrics and its varied paths.
    pub brief: Brief,
    /// The plugins that made the runs.
    pub plugins: Vec<PluginRecord>,
    /// How many runs the whole sweep has; for an unfinished adaptive one, the most that it may.
    pub planned: u64,
}

/// The exact code behind one kind.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PluginRecord {
    /// The id of the kind.
    pub id: String,
    /// The part that it plays.
    pub role: String,
    /// The name of its library.
    pub library: String,
    /// The version of its library.
    pub version: String,
    /// The hash of its library, or of the program that it was built into.
    pub hash: String,
}

/// One run, whole. A failed run has only its job and its error.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RunRecord {
    /// Which run it is.
    pub job: Job,
    /// Why it failed, if it did.
    pub error: Option<String>,
    /// Its samples.
    pub series: Series,
    /// Its interactions.
    pub interactions: Vec<Interaction>,
    /// The causes of the changes in its metrics.
    pub attributions: Vec<Attribution>,
    /// Its channels and its patterns, if the experiment asked for a survey.
    pub survey: Option<Survey>,
    /// Its world at the end as a PNG file, if it is a first replication and has a survey.
    pub(crate) picture: Option<Vec<u8>>,
    /// What was suspect in it. A file keeps each warning once, so a record that is read has none.
    pub(crate) warnings: Vec<String>,
    /// Its rows of the tables `agents`, `layers` and `links`. A record that is read has none.
    pub(crate) details: Spool,
}

impl RunRecord {
    /// How many samples a crash leaves is a matter of timing, so a failed run keeps none.
    pub(crate) fn new(job: Job, series: Series, details: Spool, end: End) -> RunRecord {
        match end {
            Ok(Totals { interactions, attributions, warnings, survey, picture }) => RunRecord {
                job,
                error: None,
                series,
                interactions,
                attributions,
                survey: survey.map(|survey| *survey),
                picture,
                warnings,
                details,
            },
            Err(cause) => RunRecord { job, error: Some(cause), ..RunRecord::default() },
        }
    }

    /// What a frame is shown of the run.
    pub fn outcome(&self, warmup: Time) -> Outcome {
        let mut outcome = Outcome::default();
        (outcome.run, outcome.point, outcome.replication) =
            (self.job.run, self.job.point, self.job.replication);
        (outcome.error, outcome.survey) = (self.error.clone(), self.survey.clone());
        let finite = |value: f64| value.is_finite().then_some(value);
        let settled = self.series.times.partition_point(|&time| time < warmup);
        for metric in 0..self.series.width() {
            let values = self.series.column(metric).skip(settled).filter(|value| !value.is_nan());
            let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
            outcome.mean.push(finite(sum / count));
        }
        outcome.last.extend(
            self.series.rows().next_back().into_iter().flat_map(|(_, last)| last).map(|&it| finite(it)),
        );
        outcome
    }
}

/// One run in brief.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RunRow {
    /// Which run it is.
    pub job: Job,
    /// Why it failed, if it did.
    pub error: Option<String>,
    /// The last value of each metric; NaN where there is none.
    pub last: Vec<f64>,
}
