//! Metrics that move to a new level and stay there.

use super::samples::{Samples, Signal};
use serde::Serialize;

/// A metric has arrived when it is within this share of its move from the new level.
const NEAR: f64 = 0.1;
/// The move must be so many times what the later wandering of the metric would add up to in as long.
const SURE: f64 = 4.0;
const FEWEST: usize = 8;

/// A metric that moves to a new level and stays. With replications it is their mean that does.
#[derive(Serialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settling {
    /// The design point.
    pub point: u64,
    /// The metric.
    pub metric: String,
    /// Whether the metric is a running total, so that the levels are those of its rate.
    pub rate: bool,
    /// The level that it starts at.
    pub from: f64,
    /// The level that it stays at.
    pub to: f64,
    /// The time from which it stays within a tenth of its move of that, but for its noise.
    pub time: f64,
}

fn mean(values: &[f64]) -> f64 {
    values.iter().map(|value| value / values.len() as f64).sum()
}

/// The root of the mean squared difference between values so many samples apart.
fn stride(values: &[f64], lag: usize) -> f64 {
    mean(&Vec::from_iter(values.iter().zip(&values[lag..]).map(|(a, b)| (b - a).powi(2)))).sqrt()
}

/// The old level, the new one, and the place of the first sample at that.
fn measure(values: &[f64]) -> Option<(f64, f64, usize)> {
    let (count, first) = (Some(values.len()).filter(|&count| count >= FEWEST)?, values[0]);
    let (last, size) = (count - count / 4, mean(&values[count - count / 4..]) - first);
    (size.abs() > 1e-6 * first.abs() && size.is_finite()).then_some(())?;
    // How much of the way each sample has yet to go.
    let left = Vec::from_iter(values.iter().map(|value| 1.0 - (value - first) / size));
    let noise = mean(&Vec::from_iter(left[last..].iter().map(|it| it * it))).sqrt();
    // Means of a few samples each smooth the noise, and they are fewer early on, where a move can be quick.
    let ahead = |at: usize| mean(&left[at..count.min(at + 1 + (at / 4).min(count / 25).min(64))]).abs();
    let strayed = (0..last).rfind(|&at| ahead(at) > NEAR + 2.0 * noise).map_or(0, |at| at + 1);
    let arrival = (strayed..last).find(|&at| ahead(at) <= NEAR)?;
    let stay = &left[arrival..];
    let late = &left[(arrival + stay.len() / 2).min(last)..];
    let drift = mean(&late[..late.len() / 2]) - mean(&late[late.len() / 2..]);
    let departure = (1..arrival).rfind(|&at| left[at] >= 1.0 - NEAR).unwrap_or(0);
    // A long wait before the move gives the old level better than the first sample does.
    let wait = departure - departure / 4;
    let is_level =
        departure >= FEWEST && left[..=wait].iter().all(|it| (it - 1.0).abs() <= NEAR + 5.0 * noise);
    let from = if is_level { mean(&values[..=wait]) } else { first };
    let lag = (arrival - departure).min(stay.len() / 3).max(1);
    let wandering = stride(stay, lag) * ((arrival - departure).max(lag) as f64 / lag as f64).sqrt();
    // A stay that holds only a few such strides tells them poorly.
    let wandering = wandering * (1.0 + 1.5 * lag as f64 / stay.len() as f64);
    let to = mean(&values[count - late.len()..]);
    (drift.abs() <= NEAR / 2.0 + noise.min(NEAR) / 2.0 && SURE * wandering < (to - from) / size)
        .then_some((from, to, arrival))
}

/// Those of the mean of a point's runs. A running total that levels off is one, and otherwise its rate may be.
pub fn find(point: u64, samples: &Samples) -> Vec<Settling> {
    let found = samples.columns.iter().filter_map(|column| {
        let of = |Signal { times, values, rate }| {
            let (from, to, arrival) = measure(&values)?;
            Some(Settling { point, metric: column.0.clone(), rate, from, to, time: times[arrival] })
        };
        let level = (!super::counts_interactions(&column.0)).then(|| of(samples.levels(&column.1))).flatten();
        level.or_else(|| samples.is_total(column).then(|| of(samples.signal(column)))?)
    });
    found.collect()
}
