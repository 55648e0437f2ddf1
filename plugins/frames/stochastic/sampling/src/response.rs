//! The one number that a frame takes from each run.

use crate::{Moments, varies};
use sosim_api::Result;
use sosim_api::frame::{Outcome, Setup};

/// How many metrics are looked at for one that varies, when the user names none.
const CANDIDATES: usize = 8;

/// How the samples of a run become one number.
#[derive(serde::Deserialize, serde::Serialize, schemars::JsonSchema, Clone, Copy, Debug, Default)]
#[serde(rename_all = "lowercase")]
pub enum Statistic {
    /// The value in the last sample.
    #[default]
    Last,
    /// The mean of the samples since the warm-up.
    Mean,
}

/// A statistic of a metric.
#[derive(Clone, Debug)]
pub struct Response {
    /// The name of the metric.
    pub metric: String,
    place: usize,
    statistic: Statistic,
}

impl Response {
    /// The response that a frame's parameter `metric` names.
    pub fn new(setup: &Setup, metric: &str, statistic: Statistic) -> Result<Response> {
        Ok(Response::at(setup, setup.metric("metric", metric)?, statistic))
    }

    fn at(setup: &Setup, place: usize, statistic: Statistic) -> Response {
        Response { metric: setup.metrics[place].clone(), place, statistic }
    }

    /// Its value in a run; `None` if the run failed or the metric had no value.
    pub fn of(&self, outcome: &Outcome) -> Option<f64> {
        let values = match self.statistic {
            Statistic::Last => &outcome.last,
            Statistic::Mean => &outcome.mean,
        };
        values.get(self.place)?.filter(|value| value.is_finite())
    }
}

impl std::fmt::Display for Response {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.statistic {
            Statistic::Last => write!(f, "the last value of {}", self.metric),
            Statistic::Mean => write!(f, "the mean over time of {}", self.metric),
        }
    }
}

/// The moments of a response in each of some groups. With no metric named, the response is the
/// first metric that turns out to vary.
#[derive(Clone, Debug)]
pub struct Groups {
    candidates: Vec<Response>,
    /// For each candidate, each group.
    moments: Vec<Vec<Moments>>,
}

impl Groups {
    /// So many empty groups.
    pub fn new(setup: &Setup, metric: Option<&str>, statistic: Statistic, groups: usize) -> Result<Groups> {
        let candidates: Vec<_> = match metric {
            Some(metric) => vec![Response::new(setup, metric, statistic)?],
            None => (0..setup.metrics.len().min(CANDIDATES))
                .map(|it| Response::at(setup, it, statistic))
                .collect(),
        };
        Ok(Groups { moments: vec![vec![Moments::default(); groups]; candidates.len()], candidates })
    }

    /// Adds a run to a group.
    pub fn observe(&mut self, group: usize, outcome: &Outcome) {
        for (response, groups) in self.candidates.iter().zip(&mut self.moments) {
            groups[group].add(response.of(outcome));
        }
    }

    /// Empties one group, and adds its mean as a single value to each of some others.
    pub(crate) fn pour(&mut self, from: usize, into: &[usize]) {
        for groups in &mut self.moments {
            let poured = std::mem::take(&mut groups[from]);
            for &group in into {
                groups[group].missing += poured.missing;
                poured.value().into_iter().for_each(|mean| groups[group].add(Some(mean)));
            }
        }
    }

    /// The response, and its moments in each group.
    pub fn result(&self) -> Option<(&Response, &[Moments])> {
        let all = || self.candidates.iter().zip(self.moments.iter().map(Vec::as_slice));
        all().find(|(_, groups)| varies(groups.iter().filter_map(Moments::value))).or(all().next())
    }
}
