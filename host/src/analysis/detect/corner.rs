//! The evidence for a change at a corner of the outline. The search overlooks many of these: noise of
//! a high order follows a rounded bend, and a fall over several samples is neither a step nor a bend.

use super::measure::{detrended, median, memory, moves, squares};
use super::split::{self, SIDE, Split};
use std::ops::Range;

/// How far a change may be from its corner, as a share of the shorter line beside it.
const REACH: f64 = 0.15;
/// The numbers of moves over which a step may be spread.
const SPANS: [usize; 5] = [2, 3, 5, 8, 12];
/// How many samples on either side of a corner show how far the series usually moves.
const AROUND: usize = 150;
/// Four fifths of all normal values are within so many deviations of their mean.
const FOUR_FIFTHS: f64 = 1.282;
/// The share of a step that must remain in the three samples on either side of it.
const STAYS: f64 = 0.7;
/// How many deviations past its line a series must go to have crossed it.
const CLEAR: f64 = 0.35;
/// A series that crosses its line so often may be an oscillation, unless it is mostly trend.
const SWINGS: usize = 3;
/// One that crosses so often is taken for an oscillation, whose turns are no changes.
const CYCLES: usize = 5;
/// A series is mostly trend if its line leaves less than this share of its variance.
pub const TREND: f64 = 0.4;

/// What a whole series says about the noise that could have made its corners.
pub struct Course<'a> {
    values: &'a [f64],
    crossings: usize,
    may_oscillate: bool,
    /// The correlation of neighbouring samples about the line through them all.
    pub memory: f64,
}

impl Course<'_> {
    pub fn of(values: &[f64], variance: f64) -> Course<'_> {
        let rest = detrended(values);
        let left = squares(&rest) / values.len() as f64;
        let mut sides: Vec<_> =
            rest.iter().filter(|it| it.abs() > CLEAR * left.sqrt()).map(|it| *it > 0.0).collect();
        sides.dedup();
        let crossings = sides.len().saturating_sub(1);
        let may_oscillate = crossings >= if left < TREND * variance { CYCLES } else { SWINGS };
        Course { values, crossings, may_oscillate, memory: memory(&rest) }
    }

    /// The evidence that each move tends to go the way of the last, which no random walk does. An
    /// oscillation does, so it has none.
    pub fn persistence(&self) -> f64 {
        if self.may_oscillate {
            return 0.0;
        }
        memory(&moves(self.values, 1)).powi(2) * self.values.len() as f64
    }

    /// The likeliest change near a corner, given the samples between its neighbours.
    pub fn change(&self, at: usize, stretch: Range<usize>) -> Option<Split> {
        // One lag allows for a random walk, and two for an oscillation.
        let lags = 1 + usize::from(self.may_oscillate);
        let reach = (((at - stretch.start).min(stretch.end - at) as f64 * REACH) as usize).max(1);
        let stretch = stretch.start.saturating_sub(lags)..stretch.end;
        let sudden = split::best(self.values, stretch, at - reach..at + reach, lags);
        let gradual = SPANS.into_iter().filter_map(|span| self.gradual_step(at, span));
        let changes = sudden.into_iter().chain(gradual);
        changes
            .filter(|it| it.bend.is_none() || self.crossings < CYCLES)
            .max_by(|a, b| a.evidence.total_cmp(&b.evidence))
    }

    /// The largest move over a span that touches a corner, judged against the others of that span.
    fn gradual_step(&self, at: usize, span: usize) -> Option<Split> {
        let (values, count) = (self.values, self.values.len());
        if 8 * span > count {
            return None;
        }
        let near = &values[at.saturating_sub(AROUND)..count.min(at + AROUND)];
        let mut others = moves(near, span);
        let usual = median(&mut others);
        others.iter_mut().for_each(|it| *it = (*it - usual).abs());
        let rank = others.len() * 4 / 5;
        let deviation = *others.select_nth_unstable_by(rank, f64::total_cmp).1 / FOUR_FIFTHS;
        let starts = at.saturating_sub(span + 1).max(SIDE)..(at + 1).min(count - span - SIDE);
        let rises = starts.map(|start| (start, values[start + span] - values[start] - usual));
        let (start, rise) = rises.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        // A spike also moves far, but it does not stay.
        let level = |first: usize| median(&mut values[first..first + 3].to_vec());
        if (level(start + span) - level(start - 2)) / rise < STAYS {
            return None;
        }
        // If the series goes on much as steeply on one side, this is where a longer slope ends.
        let beside = [(start.saturating_sub(span), start), (start + span, (start + 2 * span).min(count - 1))];
        let [leads, follows] = beside.map(|(from, to)| (values[to] - values[from] - usual) / rise > 0.5);
        let bend = (leads || follows).then_some(if leads { -rise } else { rise } / span as f64);
        // Spans that overlap tell half as much again as those that do not.
        let freedom = 1.5 * near.len() as f64 / span as f64;
        let evidence = freedom * ((rise / deviation).powi(2) / freedom).ln_1p();
        // Where most moves are alike to within rounding, they give no scale.
        (deviation > 1e-6 * rise.abs()).then_some(Split {
            at: start + span / 2 + 1,
            step: bend.is_none().then_some(rise),
            bend,
            evidence,
        })
    }
}
