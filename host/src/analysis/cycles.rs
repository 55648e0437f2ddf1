//! Cycles: their period and amplitude, and how far each metric is behind the others.
//!
//! Red noise wanders, but it is never against its own past: its autocorrelation does not go below zero, nor
//! come back once it has died away. A cycle is a series whose autocorrelation surely does one of the two,
//! and which really does swing to and fro about as often as that says.

use super::correlation::{Wiggles, score};
use super::pool::Courses;
use serde::Serialize;
use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;

/// How many deviations of red noise the autocorrelation must be from zero, at half a period or at a whole one.
const TROUGH: f64 = 3.8;
const CREST: f64 = 4.8;
/// The fewest periods that a run must have.
const FEWEST: f64 = 2.5;
/// The share of each run that is left out at first, since a start far from the cycle would hide it.
const START: f64 = 0.15;
/// The most metrics of a point whose lags are taken.
const MOST: usize = 16;

/// A metric that rises and falls again and again.
#[derive(Serialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cycle {
    /// The design point.
    pub point: u64,
    /// The metric.
    pub metric: String,
    /// Whether the metric is a running total, so that the cycle is one of its rate.
    pub rate: bool,
    /// The time from one crest to the next.
    pub period: f64,
    /// Half the height of a typical swing: that of a sine wave with the same variance.
    pub amplitude: f64,
    /// For each other metric with about this period, the time by which it follows. It is negative for one that leads.
    pub lags: BTreeMap<String, f64>,
    /// The evidence against red noise, over the least that is reported.
    pub strength: f64,
}

/// The place of the highest of some values, between whole places, from a parabola through those within `reach`.
fn summit(
    value: impl Fn(usize) -> f64,
    among: RangeInclusive<usize>,
    reach: usize,
    end: usize,
) -> Option<f64> {
    let top = among.max_by(|&a, &b| value(a).total_cmp(&value(b)))?;
    let reach = reach.max(1).min(top).min(end - top);
    let offsets = || (top - reach..=top + reach).map(|at| (at as f64 - top as f64, value(at)));
    let square = offsets().map(|it| it.0 * it.0).sum::<f64>() / (2 * reach + 1) as f64;
    let along = |shape: &dyn Fn(f64) -> f64| {
        offsets().map(|(x, y)| shape(x) * y).sum::<f64>()
            / offsets().map(|it| shape(it.0).powi(2)).sum::<f64>()
    };
    let (slope, curve) = (along(&|x| x), along(&|x| x * x - square));
    Some(
        top as f64
            + if curve < 0.0 { (-slope / 2.0 / curve).clamp(-(reach as f64), reach as f64) } else { 0.0 },
    )
}

/// Whether the runs cross from high to low and back at least half as often as a period would have them.
fn swings(wiggles: &Wiggles, period: f64) -> bool {
    let width = ((period / 4.0) as usize).max(1);
    let (mut crossed, mut all) = (0.0, 0.0);
    for run in wiggles.runs.iter().filter(|run| run.len() > width) {
        let mut sum: f64 = run[..width].iter().sum();
        let smooth = Vec::from_iter((width..run.len()).map(|at| {
            sum += run[at] - run[at - width];
            sum
        }));
        let variance = smooth.iter().map(|it| it * it).sum::<f64>() / smooth.len() as f64;
        let mut sides =
            Vec::from_iter(smooth.iter().filter(|&it| it * it > 0.09 * variance).map(|&it| it > 0.0));
        sides.dedup();
        crossed += variance * sides.len().saturating_sub(1) as f64;
        all += variance * (run.len() as f64 / period).max(4.0);
    }
    crossed >= all
}

/// The period in samples, the amplitude, and the strength.
fn measure(wiggles: &Wiggles) -> Option<[f64; 3]> {
    let (own, length) = (wiggles.with_later(wiggles), wiggles.length() as f64);
    let (zero, end, weight) = (own.iter().position(|&it| it < 0.0)?, own.len() - 1, wiggles.weight());
    let memory = 2.0 * own[..zero].iter().map(|it| it * it).sum::<f64>() - 1.0;
    let score = |lag: usize| score(own[lag], memory, weight * (1.0 - lag as f64 / length));
    let crest = |among: RangeInclusive<usize>| {
        let reach = *among.start() / 8;
        summit(|lag| own[lag], among, reach, end)
    };
    // A series that repeats well comes back nearly as high after one period as it ever does.
    let highest = own[zero..].iter().copied().fold(0.0, f64::max);
    let repeating = (zero..=end).find(|&lag| own[lag] > 0.7 * highest).and_then(|first| {
        let period = crest(first..=(first + first / 3).min(end))?;
        Some((period, score(period.round() as usize) / CREST))
    });
    // One that soon forgets its phase is at least against itself after half a period.
    let trough = (zero..=(3 * zero + 1).min(end)).min_by(|&a, &b| own[a].total_cmp(&own[b]))?;
    let forgetful = crest((3 * trough).div_ceil(2)..=(5 * trough / 2).min(end))
        .filter(|&it| it >= 8.0)
        .and_then(|period| {
            let height = own[period.round() as usize];
            (height > 0.0).then_some((
                if height > 0.2 { period } else { period.midpoint(2.0 * trough as f64) },
                -score(trough) / TROUGH,
            ))
        });
    let (period, strength) = repeating.into_iter().chain(forgetful).find(|it| it.1 > 1.0)?;
    (FEWEST * period <= length && swings(wiggles, period)).then_some(())?;
    // Noise from sample to sample is no part of the swing, and is gone at the first lag.
    let share = match period {
        8.0.. => (own[1] / (TAU / period).cos()).clamp(0.0, 1.0),
        2.5.. => own[period.round() as usize].max(0.0),
        _ => own[period.round() as usize].max(0.0) / 2.0,
    };
    Some([period, wiggles.unit * (2.0 * share * wiggles.variance()).sqrt(), strength])
}

/// By how many samples one series follows another that has a period.
fn lag(leader: &Wiggles, follower: &Wiggles, period: f64) -> Option<f64> {
    let (behind, ahead) = (leader.with_later(follower), follower.with_later(leader));
    let (middle, half) = (behind.len().min(ahead.len()) - 1, (period / 2.0).round() as usize);
    let value = |place: usize| if place < middle { ahead[middle - place] } else { behind[place - middle] };
    let place = summit(value, middle.checked_sub(half)? + 1..=middle + half, half / 5, 2 * middle)?;
    Some(place - middle as f64)
}

/// The cycles of one point, whose samples are so far apart. Those of rates come last.
pub fn find(point: u64, all: &[Courses], interval: f64) -> Vec<Cycle> {
    let mut found = Vec::new();
    for courses in all {
        let measured =
            [START, 0.0].into_iter().find_map(|skipped| measure(&Wiggles::new(&courses.runs, skipped)?));
        found.extend(measured.map(|[period, amplitude, strength]| {
            let (metric, rate, lags) = (courses.metric.clone(), courses.rate, BTreeMap::new());
            (Cycle { point, metric, rate, period: period * interval, amplitude, lags, strength }, courses)
        }));
    }
    // The sizes of populations are what the others are most readily told against.
    found.sort_by_key(|(cycle, _)| (cycle.rate, !cycle.metric.ends_with(".alive")));
    let wiggles = Vec::from_iter(found.iter().take(MOST).map(|it| Wiggles::new(&it.1.runs, START)));
    let mut cycles = Vec::from_iter(found.into_iter().map(|it| it.0));
    for (a, b) in (0..wiggles.len()).flat_map(|a| (0..a).map(move |b| (b, a))) {
        let (periods, pair) =
            ([cycles[a].period, cycles[b].period], wiggles[a].as_ref().zip(wiggles[b].as_ref()));
        let is_shared = periods[0].max(periods[1]) < 1.4 * periods[0].min(periods[1]);
        if let Some(lag) = pair.filter(|_| is_shared).and_then(|(a, b)| lag(a, b, periods[0] / interval)) {
            for (own, other, lag) in [(a, b, lag), (b, a, -lag)] {
                let other = cycles[other].metric.clone();
                cycles[own].lags.insert(other, lag * interval + 0.0);
            }
        }
    }
    cycles
}
