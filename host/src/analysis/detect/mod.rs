//! Finds the changes in the level, slope or spread of one series.
//!
//! Between changes a series is a line plus autoregressive noise, which covers both memory and
//! oscillation. A change is kept if it raises the likelihood by more than a penalty, with the noise
//! fitted anew with and without it. The search is binary segmentation that looks a few splits ahead,
//! after which each change must stand between its two neighbours. If the series is mostly one
//! sinusoid, it is also searched without that, and the better account is kept. What the search finds
//! is then held against an outline of the series, which drops slight changes and adds obvious ones.
//! If a few bursts drown out the rest, all this is done with those bridged.

mod burst;
mod corner;
mod cycle;
mod leaps;
mod measure;
mod outline;
mod salience;
mod split;
mod spread;
mod steady;

use measure::{MOVE, QUARTILE, median, squares};
use split::{SIDE, Split};
use std::ops::Range;
use steady::{Steady, lead_in};

/// The price of a change's place, where that of a coefficient is 1.
const PENALTY: f64 = 2.0;
/// How many deviations from the median around it make a sample an outlier.
const OUTLIER: f64 = 4.0;
/// How many splits in a row may fall short, in case those below them make up for it.
const LOOK_AHEAD: u32 = 2;
/// A stretch longer than this is split near its middle if it can be, to keep the search n log n.
const LONG: usize = 2000;

/// A change in a series. If it has neither a step nor a bend, what changes is how widely the series
/// scatters or swings.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChangePoint {
    /// The place of the first sample after the change.
    pub index: usize,
    /// How far the level jumps, if it does.
    pub step: Option<f64>,
    /// Whether the slope changes.
    pub bend: bool,
    /// The evidence for it, over the least that is reported. It is above 1.
    pub strength: f64,
}

/// The changes in a series of evenly spaced, finite values, in order.
pub fn change_points(values: &[f64]) -> Vec<ChangePoint> {
    detect(values).0
}

/// The changes in a series, and the series without the outliers and bursts that are none.
pub(super) fn detect(values: &[f64]) -> (Vec<ChangePoint>, Vec<f64>) {
    // A power of two rounds nothing, and keeps the squares of any finite values finite.
    let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
    let unit = largest.max(f64::MIN_POSITIVE).log2().floor().min(1023.0).exp2();
    let mut values = without_outliers(values.iter().map(|value| value / unit).collect());
    let penalty = PENALTY * (values.len() as f64).ln();
    let mut changes = search_around_bursts(&mut values, penalty);
    // The spread of most series follows their level, so it is news only where nothing else changes.
    if changes.is_empty() {
        changes.extend(spread::find(&values, penalty));
    }
    let changes = changes.into_iter().map(|split| ChangePoint {
        index: split.at,
        step: split.step.map(|step| step * unit),
        bend: split.bend.is_some(),
        strength: split.evidence / penalty,
    });
    (changes.collect(), values.into_iter().map(|value| value * unit).collect())
}

/// Searches a series as it is and without its sinusoid, and gives the salient changes of the better
/// account.
fn search(values: &[f64], penalty: f64) -> Vec<Split> {
    let (search, variance) = (Search { values, penalty }, squares(values) / values.len() as f64);
    let changes = search.run();
    if let Some(rest) = cycle::without_cycle(values) {
        let rival = Search { values: &rest, penalty };
        let others = rival.run();
        // A cycle has a frequency to be found, as a change has a place, and two coefficients.
        if rival.cost(&others) + penalty + 2.0 * (values.len() as f64).ln() < search.cost(&changes)
            && !salience::is_bent_trend(values, &rest, variance)
        {
            return salience::choose(&rest, variance, others, penalty);
        }
    }
    salience::choose(values, variance, changes, penalty)
}

/// A burst whose start and end both stand as changes is kept as those. Any other is bridged in
/// `values`. All the other changes are found with no burst in view.
fn search_around_bursts(values: &mut [f64], penalty: f64) -> Vec<Split> {
    let bursts = burst::find(values);
    if bursts.is_empty() {
        return search(values, penalty);
    }
    let mut calm = values.to_vec();
    bursts.iter().for_each(|burst| burst::bridge(&mut calm, burst));
    bursts.iter().for_each(|burst| burst::keep_step(&mut calm, burst, values));
    let mut changes = Vec::new();
    let mut others = search(&calm, penalty).into_iter().peekable();
    for burst in bursts {
        let (near, wide) = (burst::surroundings(&burst), burst::background(&burst, values.len()));
        changes.extend(std::iter::from_fn(|| others.next_if(|change| change.at < near.start)));
        let inside: Vec<_> = std::iter::from_fn(|| others.next_if(|change| change.at < near.end)).collect();
        let own = Search { values: &values[wide.clone()], penalty }.run().into_iter();
        let own = own.map(|change| Split { at: change.at + wide.start, ..change });
        let own: Vec<_> = own.filter(|change| near.contains(&change.at)).collect();
        if own.len() >= 2 {
            changes.extend(own);
        } else {
            // The corners of the bridge may pass for bends.
            changes.extend(inside.into_iter().filter(|change| change.step.is_some()));
            values[burst.clone()].copy_from_slice(&calm[burst]);
        }
    }
    changes.extend(others);
    // Each side of a change needs room for a line.
    changes.dedup_by(|later, earlier| later.at < earlier.at + 2);
    changes
}

/// Hampel's filter: an excursion too brief to be a change of level gives way to the median around it.
fn without_outliers(values: Vec<f64>) -> Vec<f64> {
    let mut moves: Vec<_> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let limit = if moves.is_empty() { 0.0 } else { OUTLIER * median(&mut moves) / MOVE };
    let mut cleaned = values.clone();
    // In a series that mostly stands still, the rare moves are all that there is.
    if limit > 0.0 {
        for (first, mut around) in values.array_windows::<{ 2 * SIDE - 1 }>().copied().enumerate() {
            let (value, usual) = (&mut cleaned[first + SIDE - 1], median(&mut around));
            let off = (*value - usual).abs();
            if off > limit && off > OUTLIER * median(&mut around.map(|it| (it - usual).abs())) / QUARTILE {
                *value = usual;
            }
        }
    }
    cleaned
}

struct Search<'a> {
    values: &'a [f64],
    penalty: f64,
}

impl Search<'_> {
    fn run(&self) -> Vec<Split> {
        let mut found = Vec::new();
        self.divide(0..self.values.len(), LOOK_AHEAD, &mut found);
        self.prune(found)
    }

    /// Schwarz's criterion for the whole series with these changes, and the penalties for their places.
    fn cost(&self, changes: &[Split]) -> f64 {
        let count = self.values.len();
        let ends: Vec<_> = [0].into_iter().chain(changes.iter().map(|it| it.at)).chain([count]).collect();
        let (mut squares, mut coefficients) = (0.0, 0);
        for stretch in ends.array_windows().map(|&[start, end]| &self.values[start..end]) {
            let centred: Vec<_> = stretch.iter().map(|value| value - stretch[0]).collect();
            let fit = Steady::fit(&centred, lead_in(stretch.len()), 1e-18 * stretch.len() as f64);
            squares += fit.squares * stretch.len() as f64 / (stretch.len() - lead_in(stretch.len())) as f64;
            coefficients += fit.coefficients();
        }
        count as f64 * f64::ln(squares)
            + coefficients as f64 * (count as f64).ln()
            + changes.len() as f64 * self.penalty
    }

    /// The best change in a stretch, no further out than `among`.
    fn best(&self, stretch: Range<usize>, among: Range<usize>) -> Option<Split> {
        split::best(self.values, stretch.clone(), among, lead_in(stretch.len()))
    }

    /// Adds the places of a stretch's changes in order, and gives their evidence less their penalties.
    fn divide(&self, stretch: Range<usize>, ahead: u32, found: &mut Vec<usize>) -> f64 {
        let Some(mut split) = self.best(stretch.clone(), stretch.clone()) else { return 0.0 };
        let middle = stretch.start + stretch.len() / 8..stretch.end - stretch.len() / 8;
        if stretch.len() > LONG && split.evidence > self.penalty && !middle.contains(&split.at) {
            split.at = self.best(stretch.clone(), middle).map_or(split.at, |central| central.at);
        }
        let ahead = match ahead {
            _ if split.evidence > self.penalty => LOOK_AHEAD,
            0 => return 0.0,
            _ => ahead - 1,
        };
        let known = found.len();
        let mut worth = split.evidence - self.penalty + self.divide(stretch.start..split.at, ahead, found);
        found.push(split.at);
        worth += self.divide(split.at..stretch.end, ahead, found);
        if worth <= 0.0 {
            found.truncate(known);
        }
        worth.max(0.0)
    }

    /// Places each change anew between its neighbours, and drops the weakest until all stand.
    fn prune(&self, found: Vec<usize>) -> Vec<Split> {
        let untried = |at| (Split { at, step: None, bend: None, evidence: f64::MIN }, true);
        let mut changes: Vec<_> = found.into_iter().map(untried).collect();
        loop {
            for place in 0..changes.len() {
                if std::mem::take(&mut changes[place].1) {
                    let start = place.checked_sub(1).map_or(0, |before| changes[before].0.at);
                    let end = changes.get(place + 1).map_or(self.values.len(), |after| after.0.at);
                    let split = &mut changes[place].0;
                    *split = self.best(start..end, start..end).unwrap_or(untried(split.at).0);
                }
            }
            let evidence = |place: usize| changes.get(place).map_or(f64::INFINITY, |it| it.0.evidence);
            let weakest = |place: usize| {
                let own = evidence(place);
                own <= self.penalty && own < evidence(place.wrapping_sub(1)) && own <= evidence(place + 1)
            };
            if !(0..changes.len()).any(weakest) {
                return changes.into_iter().map(|(split, _)| split).collect();
            }
            let kept = (0..changes.len()).filter(|&place| !weakest(place));
            changes =
                kept.map(|at| (changes[at].0, weakest(at.wrapping_sub(1)) || weakest(at + 1))).collect();
        }
    }
}
