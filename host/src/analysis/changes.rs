//! The changes in the metrics of one run, measured in its own units.

use super::detect::detect;
use super::samples::Samples;
use super::{Origin, Point};
use serde::Serialize;
use std::collections::HashSet;
use std::ops::Range;

/// A change in one metric of one run.
#[derive(Serialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// The metric.
    pub metric: String,
    /// The time of the first sample after the change.
    pub time: f64,
    /// The run; for a pooled change, the first of them.
    pub run: u64,
    /// How many replications there are, if it was found in their mean and most do not show it alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pooled: Option<usize>,
    /// Whether the metric is a running total. The levels are then those of its rate, which is the
    /// slope of the total.
    pub rate: bool,
    /// What changes.
    pub form: Form,
    /// The line through the samples since the last change.
    pub before: Side,
    /// The line through the samples up to the next change.
    pub after: Side,
    /// The evidence for it, over the least that is reported.
    pub strength: f64,
    /// Whether it is part of an episode.
    pub in_episode: bool,
    /// The cause that starts or stops, if that is its form.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

/// What changes in a series.
#[derive(Serialize, Clone, Copy, Debug, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Form {
    /// Its level jumps.
    Step,
    /// Its slope changes.
    Bend,
    /// Both do.
    Both,
    /// It scatters or swings more widely than before, or less.
    Spread,
    /// A cause acts on it for the first time. Only an episode has such a change.
    Start,
    /// A cause has acted on it for the last time. Only an episode has such a change.
    Stop,
}

/// The least-squares line on one side of a change.
#[derive(Serialize, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Side {
    /// Its value at the sample next to the change. Where a series swings so far from its lines that
    /// they misstate a step, it is that sample's own value.
    pub level: f64,
    /// How much it rises in a time unit.
    pub slope: f64,
}

impl Side {
    pub(super) fn fit(times: &[f64], values: &[f64], samples: Range<usize>, edge: usize) -> Side {
        // Sums are taken from the edge, so that a constant has exactly its own level and no slope.
        let (time, value) = (times[edge], values[edge]);
        let (times, values) = (&times[samples.clone()], &values[samples]);
        let mean = |all: &[f64], from: f64| all.iter().map(|it| it - from).sum::<f64>() / all.len() as f64;
        let (middle, height) = (mean(times, time), mean(values, value));
        let (mut moment, mut spread) = (0.0, 0.0);
        for (x, y) in times.iter().zip(values).map(|(x, y)| (x - time - middle, y - value - height)) {
            (moment, spread) = (moment + x * y, spread + x * x);
        }
        let slope = moment / spread;
        Side { level: value + height - slope * middle, slope }
    }
}

/// The changes in all the metrics of a run, in order of time.
pub fn find(samples: &Samples, run: u64) -> Vec<Change> {
    let mut changes = Vec::new();
    for column in &samples.columns {
        let signal = samples.signal(column);
        let (found, values) = detect(&signal.values);
        for (place, it) in found.iter().enumerate() {
            let start = place.checked_sub(1).map_or(0, |last| found[last].index);
            let end = found.get(place + 1).map_or(values.len(), |next| next.index);
            let mut before = Side::fit(&signal.times, &values, start..it.index, it.index - 1);
            let mut after = Side::fit(&signal.times, &values, it.index..end, it.index);
            if it.step.is_some_and(|step| (after.level - before.level - step).abs() > step.abs() / 2.0) {
                (before.level, after.level) = (values[it.index - 1], values[it.index]);
            }
            changes.push(Change {
                metric: column.0.clone(),
                time: signal.times[it.index],
                run,
                pooled: None,
                rate: signal.rate,
                form: match (it.step.is_some(), it.bend) {
                    (true, true) => Form::Both,
                    (true, false) => Form::Step,
                    (false, true) => Form::Bend,
                    (false, false) => Form::Spread,
                },
                before,
                after,
                strength: it.strength,
                in_episode: false,
                origin: None,
            });
        }
    }
    changes.sort_by(|a, b| a.time.total_cmp(&b.time));
    changes
}

/// The changes in the mean of so many runs, where most of them do not have one of their `own`. A mean has
/// less noise, and so shows a change that is too small for any one run.
pub fn pooled(mean: &Samples, point: &Point, runs: usize, own: &[Change]) -> Vec<Change> {
    let mut changes = find(mean, point.runs[0]);
    changes.retain(|change| {
        let near = own
            .iter()
            .filter(|it| it.metric == change.metric && (it.time - change.time).abs() <= point.within);
        2 * near.map(|it| it.run).collect::<HashSet<_>>().len() < point.runs.len()
    });
    changes.iter_mut().for_each(|change| change.pooled = Some(runs));
    changes
}
