//! The series of one run, from a results file or from any CSV file.

use super::counts_interactions;
use crate::results::Series;
use sosim_api::Time;

/// With fewer samples than this, only a change with next to no noise can be found.
const FEW: usize = 20;
/// How often a whole number that never falls must rise to be taken for a running total.
const RISES: usize = 10;

/// The samples of a run, in order of time.
pub struct Samples {
    /// How many samples of the warm-up came before these.
    pub skipped: usize,
    pub times: Vec<f64>,
    /// Each metric and its values. One that is not finite is no value.
    pub columns: Vec<(String, Vec<f64>)>,
    /// The metrics that are known to be running totals, though they may not be whole numbers.
    pub totals: Vec<String>,
}

/// What is searched for changes: the values that a metric has, or the rate of a running total.
pub struct Signal {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    pub rate: bool,
}

impl Samples {
    pub fn of_series(series: &Series, metrics: &[String], warmup: Time) -> Samples {
        let skipped = series.times.partition_point(|&time| time < warmup);
        let column = |(at, name): (usize, &String)| (name.clone(), series.column(at).skip(skipped).collect());
        let times = series.times[skipped..].iter().map(|time| time.units()).collect();
        Samples {
            skipped,
            times,
            columns: metrics.iter().enumerate().map(column).collect(),
            totals: Vec::new(),
        }
    }

    /// Brings together metrics that each have their own times, given as pairs of time and value.
    /// Of two values at one time, the later counts.
    pub fn joined(series: Vec<(String, Vec<(f64, f64)>)>) -> Samples {
        let mut times: Vec<_> = series.iter().flat_map(|it| &it.1).map(|sample| sample.0).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let column = |(name, samples): (String, Vec<(f64, f64)>)| {
            let mut values = vec![f64::NAN; times.len()];
            for (time, value) in samples {
                values[times.partition_point(|&other| other < time)] = value;
            }
            (name, values)
        };
        let columns = series.into_iter().map(column).collect();
        Samples { skipped: 0, times, columns, totals: Vec::new() }
    }

    /// The times at which a metric has a value, and those values.
    pub fn levels(&self, values: &[f64]) -> Signal {
        let (times, values) = self.times.iter().zip(values).filter(|(_, value)| value.is_finite()).unzip();
        Signal { times, values, rate: false }
    }

    pub fn is_total(&self, (metric, values): &(String, Vec<f64>)) -> bool {
        let known = || values.iter().filter(|value| value.is_finite());
        let counts = || {
            known().all(|value| value.fract() == 0.0)
                && known().zip(known().skip(1)).filter(|(a, b)| b > a).count() >= RISES
        };
        known().is_sorted() && (counts_interactions(metric) || self.totals.contains(metric) || counts())
    }

    pub fn signal(&self, column: &(String, Vec<f64>)) -> Signal {
        let Signal { times, values, .. } = self.levels(&column.1);
        if !self.is_total(column) {
            return Signal { times, values, rate: false };
        }
        let rate = |at: usize| (times[at], (values[at] - values[at - 1]) / (times[at] - times[at - 1]));
        let (times, values) = (1..times.len()).map(rate).filter(|(_, rate)| rate.is_finite()).unzip();
        Signal { times, values, rate: true }
    }

    /// The mean time between samples.
    pub fn interval(&self) -> f64 {
        match self.times[..] {
            [first, .., last] => (last - first) / (self.times.len() - 1) as f64,
            _ => 0.0,
        }
    }

    /// How far apart two changes may be and still coincide. A bend is placed less exactly in a longer
    /// run, but not in proportion.
    pub fn tolerance(&self) -> f64 {
        self.interval() * ((self.times.len() as f64).sqrt() / 2.0).round().max(2.0)
    }

    /// What makes these samples a poor ground for finding changes.
    pub fn caveat(&self) -> Option<String> {
        if self.times.len() < FEW {
            return Some(format!("A run has fewer than {FEW} samples, too few to tell a change from noise."));
        }
        // The last sample of a run may come early.
        let (interval, mut gaps) = (self.interval(), self.times.windows(2).rev().skip(1));
        gaps.any(|pair| ((pair[1] - pair[0]) / interval - 1.0).abs() > 0.5)
            .then(|| "The samples are unevenly spaced, so a trend can show as a step at a gap.".into())
    }
}
