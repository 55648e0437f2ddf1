//! Chooses the changes that are worth reporting.
//!
//! Real noise is seldom as regular as its model, so the search finds changes that are too slight to
//! see, and misses some that are obvious. A change is therefore reported if it has evidence and either
//! shapes the outline of the series or is beyond doubt.

use super::corner::{Course, TREND};
use super::leaps::Leaps;
use super::measure::{detrended, line, long_run_variance, mean, squares};
use super::outline::Outline;
use super::split::{SIDE, Split};
use std::ops::Range;

/// How many of the strongest changes the outline is told of.
const HINTS: usize = 30;
/// The share of a series, on either side of a change, over which its size is seen.
const GLANCE: f64 = 0.12;
/// A corner can be seen if its size is so many deviations of the series,
const VISIBLE: f64 = 0.15;
/// and this share of the size of the largest corner.
const BESIDE_LARGEST: f64 = 0.3;
/// A change of so many deviations of the series can be seen even if the outline passes over it.
const LARGE: f64 = 0.7;
/// So many times the penalty puts a change beyond doubt.
const SURE: f64 = 5.0;
/// A slight change needs so many samples on either side, or a sixth of the series.
const ROOM: usize = 20;
/// One of a crowd needs so many.
const LASTING: usize = 50;
/// The share of a step by which the means on either side must differ for it to hold.
const HELD: f64 = 0.8;
/// Slight changes are a crowd if, after the first two, there is more than one in so many samples.
const RARITY: usize = 200;
/// A corner no further than this from a change is part of it.
const SAME: usize = 6;
/// What a corner needs beyond the penalty to be the first change of its series. The outline was free
/// to choose its neighbours too, and it finds corners in any random walk.
const FIRST_CORNER: f64 = 14.0;
/// What any other change needs for that, in a series with full memory.
const FIRST_CHANGE: f64 = 2.0;
/// The weight that persistent moves have against those two.
const PERSISTENCE: f64 = 2.0;
/// A cycle takes as many numbers to describe as so many corners.
const CYCLE_CORNERS: f64 = 2.0;
/// How many times the penalty a corner needs in a series that is known to change.
const FURTHER_CORNER: f64 = 1.1;

/// The changes to report, in order, given those that the search found. The `variance` is that of the
/// series as it is seen, before any cycle was taken out of the `values`.
pub fn choose(values: &[f64], variance: f64, found: Vec<Split>, penalty: f64) -> Vec<Split> {
    // With less variance than this, a series that was scaled to about 1 holds only rounding.
    if values.len() <= 2 * SIDE || variance < 1e-26 {
        return found;
    }
    let picture = Picture::new(values, variance, &found);
    let (mut changes, course) = (picture.sift(&found, penalty), Course::of(values, variance));

    // A series that is shown to be no random walk cannot owe its corners to being one.
    let bar = penalty - (PERSISTENCE * course.persistence()).min(FIRST_CORNER);
    let is_shown = changes.iter().any(|it| it.evidence > bar + FIRST_CHANGE * course.memory);
    // A change that is too weak to be the first must not stand in the way of a corner that is not.
    let corners = picture.overlooked(if is_shown { &changes } else { &[] }, &course);
    if !is_shown && corners.iter().all(|it| it.evidence <= bar + FIRST_CORNER) {
        return Vec::new();
    }
    for corner in corners.into_iter().filter(|it| it.evidence > FURTHER_CORNER * penalty) {
        if changes.iter().all(|it| it.at.abs_diff(corner.at) > SIDE) {
            changes.push(corner);
        }
    }
    changes.sort_unstable_by_key(|change| change.at);
    changes
}

/// Whether a series is a trend that a corner or two describe as well as the cycle that was taken out
/// of it to leave the `rest`. A rise to a plateau strays from its line much as a slow cycle does.
pub fn is_bent_trend(values: &[f64], rest: &[f64], variance: f64) -> bool {
    squares(&detrended(values)) < TREND * variance * values.len() as f64 && {
        let [bent, cyclic] = [values, rest].map(|values| Outline::draw(values, variance, &[]));
        (1..=2).contains(&bent.corners().len()) && bent.cost() < cyclic.cost() + CYCLE_CORNERS
    }
}

/// A series as it looks in a chart.
struct Picture<'a> {
    values: &'a [f64],
    deviation: f64,
    outline: Outline,
    leaps: Leaps,
    /// The size of the largest corner.
    largest: f64,
}

impl<'a> Picture<'a> {
    fn new(values: &'a [f64], variance: f64, found: &[Split]) -> Picture<'a> {
        let mut strongest = found.to_vec();
        strongest.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        let hints: Vec<_> = strongest.iter().take(HINTS).map(|change| change.at).collect();
        let outline = Outline::draw(values, variance, &hints);
        let sizes = outline.corners().iter().map(|&at| size(values, at, outline.around(at)));
        let largest = sizes.fold(0.0, f64::max);
        Picture { values, deviation: variance.sqrt(), outline, leaps: Leaps::of(values), largest }
    }

    /// The corners of the outline that can be seen, each with its size.
    fn corners(&self) -> impl Iterator<Item = (usize, f64)> {
        let least = (VISIBLE * self.deviation).max(BESIDE_LARGEST * self.largest);
        let sized = |&at: &usize| (at, size(self.values, at, self.outline.around(at)));
        self.outline.corners().iter().map(sized).filter(move |corner| corner.1 > least)
    }

    /// Those of the search's changes that matter.
    fn sift(&self, found: &[Split], penalty: f64) -> Vec<Split> {
        let count = self.values.len();
        let corners: Vec<_> = self.corners().map(|corner| corner.0).collect();
        let are_crowded = found.iter().filter(|it| !corners.contains(&it.at)).count() > 2 + count / RARITY;
        let matters = |&(place, change): &(usize, &Split)| {
            let start = place.checked_sub(1).map_or(0, |before| found[before].at);
            let end = found.get(place + 1).map_or(count, |after| after.at);
            let room = (change.at - start).min(end - change.at);
            let (stretch, at) = (&self.values[start..end], change.at - start);
            let is_plain = is_plain(stretch, at, change, penalty);
            let is_large = size(self.values, change.at, start..end) > LARGE * self.deviation;
            let is_corner = corners.contains(&change.at);
            if let Some(step) = change.step.filter(|&step| self.leaps.are_habitual(step)) {
                // The tread of a stair holds its level, where the tooth of a saw gives it back.
                let holds = room >= ROOM && (mean(&stretch[at..]) - mean(&stretch[..at])) / step > HELD;
                return is_corner && room >= LASTING.min(count / 6)
                    || is_plain && (room >= LASTING || holds && (is_corner || is_large));
            }
            let is_sure = change.evidence > SURE * penalty
                || change.step.is_some_and(|step| self.leaps.stands_alone(step))
                || is_plain && room >= ROOM.min(count / 6);
            is_corner || is_plain && is_large || is_sure && (!are_crowded || room >= LASTING)
        };
        found.iter().enumerate().filter(matters).map(|(_, change)| *change).collect()
    }

    /// The likeliest change at each corner that has none yet, the strongest first.
    fn overlooked(&self, changes: &[Split], course: &Course<'_>) -> Vec<Split> {
        let is_new = |at: usize| changes.iter().all(|change| change.at.abs_diff(at) > SAME);
        let corners = self.corners().filter(|&(at, size)| is_new(at) && !self.leaps.are_habitual(size));
        let tried = corners.filter_map(|(at, _)| course.change(at, self.outline.around(at)));
        let mut overlooked: Vec<_> = tried.filter(|change| is_new(change.at)).collect();
        overlooked.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        overlooked
    }
}

/// How far apart the lines on either side of a place are, on average, within a glance of it.
fn size(values: &[f64], at: usize, stretch: Range<usize>) -> f64 {
    let glance = ((values.len() as f64 * GLANCE) as usize).max(SIDE + 1);
    let [before, after] = [at - stretch.start, stretch.end - at].map(|side| side.min(glance));
    let (left, right) = (line(&values[at - before..at]), line(&values[at..at + after]));
    let jump = (right.0 - right.1 * after as f64 / 2.0) - (left.0 + left.1 * before as f64 / 2.0);
    jump.abs() + (right.1 - left.1).abs() * before.min(after) as f64 / 2.0
}

/// Whether a change stands out from how far a stretch strays from its two lines. Unlike its evidence,
/// this does not rest on the noise being as predictable from sample to sample as its model says.
fn is_plain(stretch: &[f64], at: usize, change: &Split, penalty: f64) -> bool {
    let (step, bend) = (change.step.unwrap_or(0.0), change.bend.unwrap_or(0.0));
    let mut shape = vec![0.0; stretch.len()];
    shape[at..].iter_mut().zip(1..).for_each(|(value, age)| *value = step + bend * f64::from(age));
    let effect = if change.bend.is_some() { squares(&detrended(&shape)) } else { squares(&shape) };
    effect > penalty * long_run_variance(&[detrended(&stretch[..at]), detrended(&stretch[at..])].concat())
}
