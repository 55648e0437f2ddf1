//! The values of a varied path at which a sweep's behaviour changes in kind.

mod fit;

use super::counts_interactions;
use super::samples::Samples;
use crate::results::Running;
use crate::{Result, Results};
use fit::Response;
use serde::Serialize;
use serde_json::{Map, Value};
use std::collections::BTreeMap;

/// The fewest values of a path that can show a transition, and the most that are fitted one by one.
const FEWEST: usize = 6;
const MOST: usize = 60;
/// The most settings of the other paths that are looked at one by one.
const SLICES: usize = 12;
/// The most curves that are fitted in one sweep.
const CURVES: usize = 400;
/// In a sweep with more samples than this, a run's outcome is its last sample.
const READ: f64 = 2e6;

/// A value of a path at which a metric changes in kind.
#[derive(Serialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transition {
    /// The path.
    pub path: String,
    /// The metric.
    pub metric: String,
    /// The value of the path.
    pub value: f64,
    /// The low end of its 95% interval.
    pub ci_low: f64,
    /// The high end.
    pub ci_high: f64,
    /// `step` if the metric goes from one regime to another, or `onset` if it is flat on one side.
    pub form: &'static str,
    /// The metric at the lowest value of the path.
    pub below: f64,
    /// The metric at the highest.
    pub above: f64,
    /// The values of the other paths, unless runs that differ in them were taken together.
    pub settings: Map<String, Value>,
    /// The evidence against every smooth curve, over the least that is reported.
    pub strength: f64,
}

/// What each run of a sweep came to.
#[derive(Default)]
pub struct Outcomes {
    paths: Vec<String>,
    metrics: Vec<String>,
    /// The value of each path, and the outcome of each metric.
    runs: Vec<(Vec<Value>, Vec<f64>)>,
}

/// The last value of a series that only rises or only falls, and the mean of the later half of any other.
fn outcome(values: &[f64]) -> f64 {
    let known = Vec::from_iter(values.iter().copied().filter(|value| value.is_finite()));
    let is_monotone = known.is_sorted() || known.iter().rev().is_sorted();
    let late = &known[if is_monotone { known.len().saturating_sub(1) } else { known.len() / 2 }..];
    late.iter().sum::<f64>() / late.len() as f64
}

/// The place of an item in a list, to which it is added if it is new.
fn place(names: &mut Vec<String>, name: &String) -> usize {
    names.iter().position(|it| it == name).unwrap_or_else(|| {
        names.push(name.clone());
        names.len() - 1
    })
}

/// The mean outcome at each value of a path, or in each of some bins of equally many runs.
fn levels(mut pairs: Vec<(f64, f64)>) -> Vec<(f64, Running)> {
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut groups = Vec::from_iter(pairs.chunk_by(|a, b| a.0 == b.0));
    if groups.len() > MOST {
        groups = pairs.chunks(pairs.len().div_ceil(MOST / 2)).collect();
    }
    let level = |group: &[(f64, f64)]| {
        let mut outcomes = Running::EMPTY;
        group.iter().for_each(|pair| outcomes.add(pair.1));
        (group.iter().map(|pair| pair.0 / group.len() as f64).sum(), outcomes)
    };
    groups.into_iter().map(level).collect()
}

/// The transition in some pairs of a value and an outcome, with no names yet.
fn measure(pairs: Vec<(f64, f64)>) -> Option<Transition> {
    let levels = Some(levels(pairs)).filter(|levels| levels.len() >= FEWEST)?;
    let (values, outcomes): (Vec<_>, Vec<_>) = levels.iter().map(|it| (it.0, it.1.statistics())).unzip();
    let (first, middle, last) = (values[0], values[values.len() / 2], values[values.len() - 1]);
    // Values that are spread evenly on a scale of logarithms are fitted on that.
    let is_logarithmic =
        first > 0.0 && last > 20.0 * first && middle < (first * last).sqrt().midpoint(first.midpoint(last));
    let scale = |value: f64| if is_logarithmic { value.ln() } else { value };
    let unscale = |share: f64| {
        let value = scale(first) + share * (scale(last) - scale(first));
        (if is_logarithmic { value.exp() } else { value }).clamp(first, last)
    };
    let means = || outcomes.iter().map(|it| it.mean);
    let (low, high) = (means().fold(f64::INFINITY, f64::min), means().fold(f64::NEG_INFINITY, f64::max));
    (high - low > 1e-9 * high.abs().max(low.abs()) && (high - low).is_finite()).then_some(())?;
    let errors = Vec::from_iter(
        outcomes.iter().filter(|it| it.n > 1).map(|it| (it.sd / (high - low)).powi(2) / it.n as f64),
    );
    let response = Response {
        x: values.iter().map(|&value| (scale(value) - scale(first)) / (scale(last) - scale(first))).collect(),
        y: means().map(|mean| (mean - low) / (high - low)).collect(),
        noise: errors.iter().sum::<f64>() / errors.len().max(1) as f64,
    };
    let found = response.transition()?;
    Some(Transition {
        path: String::new(),
        metric: String::new(),
        value: unscale(found.place),
        ci_low: unscale(found.interval[0]),
        ci_high: unscale(found.interval[1]),
        form: if found.is_onset { "onset" } else { "step" },
        below: outcomes[0].mean,
        above: outcomes[outcomes.len() - 1].mean,
        settings: Map::new(),
        strength: found.strength,
    })
}

impl Outcomes {
    pub fn of_results(results: &Results) -> Result<Outcomes> {
        let (brief, runs) = (&results.heading().brief, results.counts()?.ok);
        let mut outcomes =
            Outcomes { paths: brief.paths.clone(), metrics: brief.metrics.clone(), runs: Vec::new() };
        if brief.paths.is_empty() || runs < FEWEST as u64 {
            return Ok(outcomes);
        }
        let is_large = runs as f64 * brief.experiment.until / brief.experiment.sample_every > READ;
        results.each_run(|run| {
            if run.error.is_none() && run.job.values.iter().any(Value::is_number) {
                let read = || {
                    let samples = Samples::of_series(
                        &results.series(run.job.run)?,
                        &brief.metrics,
                        results.warmup(&run.job),
                    );
                    Ok::<_, crate::Error>(samples.columns.iter().map(|column| outcome(&column.1)).collect())
                };
                let own = if is_large { run.last.clone() } else { read()? };
                outcomes.runs.push((run.job.values, own));
            }
            Ok(())
        })?;
        Ok(outcomes)
    }

    /// Takes in a run of a CSV file.
    pub fn add(&mut self, settings: &Map<String, Value>, samples: &Samples) {
        let (mut values, mut outcomes) = (Vec::new(), Vec::new());
        for (path, value) in settings {
            let place = place(&mut self.paths, path);
            values.resize(self.paths.len(), Value::Null);
            values[place] = value.clone();
        }
        for (metric, series) in samples.columns.iter().filter(|_| !settings.is_empty()) {
            let place = place(&mut self.metrics, metric);
            outcomes.resize(self.metrics.len(), f64::NAN);
            outcomes[place] = outcome(series);
        }
        self.runs.push((values, outcomes));
    }

    /// The runs that differ in one path alone, with the values of the others. Where those are too many
    /// or show too little each, all the runs are taken together.
    fn slices(&self, path: usize) -> Vec<(Map<String, Value>, Vec<usize>)> {
        let others = |run: usize| {
            self.paths.iter().zip(&self.runs[run].0).enumerate().filter(move |it| it.0 != path).map(|it| it.1)
        };
        let mut slices = BTreeMap::<String, Vec<usize>>::new();
        for run in 0..self.runs.len() {
            slices.entry(others(run).map(|(_, value)| format!("{value} ")).collect()).or_default().push(run);
            if slices.len() > SLICES {
                break;
            }
        }
        if slices.len() > SLICES || slices.values().all(|runs| runs.len() < FEWEST) {
            return vec![(Map::new(), (0..self.runs.len()).collect())];
        }
        let settings = |run: usize| others(run).map(|(path, value)| (path.clone(), value.clone())).collect();
        slices.into_values().map(|runs| (settings(runs[0]), runs)).collect()
    }

    /// The transitions: those of the agents' metrics first, and then by strength.
    pub fn transitions(&self) -> Vec<Transition> {
        let slices = Vec::from_iter(
            (0..self.paths.len()).flat_map(|path| self.slices(path).into_iter().map(move |it| (path, it))),
        );
        let curves =
            (0..self.metrics.len()).flat_map(|metric| slices.iter().map(move |slice| (metric, slice)));
        let mut found =
            Vec::from_iter(curves.take(CURVES).filter_map(|(metric, (path, (settings, runs)))| {
                let pair = |&run: &usize| {
                    let (values, outcomes) = &self.runs[run];
                    values.get(*path)?.as_f64().zip(outcomes.get(metric).copied().filter(|it| it.is_finite()))
                };
                let (found, settings) = (measure(runs.iter().filter_map(pair).collect())?, settings.clone());
                Some(Transition {
                    path: self.paths[*path].clone(),
                    metric: self.metrics[metric].clone(),
                    settings,
                    ..found
                })
            }));
        let rank = |it: &Transition| counts_interactions(&it.metric);
        found.sort_by(|a, b| rank(a).cmp(&rank(b)).then(b.strength.total_cmp(&a.strength)));
        found
    }
}

impl Transition {
    /// Those of a whole sweep.
    pub fn all_of(results: &Results) -> Result<Vec<Transition>> {
        Ok(Outcomes::of_results(results)?.transitions())
    }
}
