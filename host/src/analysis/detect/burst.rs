//! Spikes that are too long for the filter of outliers. The noise model takes one for noise that
//! lasts, and then overlooks changes that are plain to see.

use super::measure::{self, MOVE, QUARTILE, mean, median, usual_size};
use super::split::SIDE;
use std::ops::Range;

/// How many deviations of the usual moves from sample to sample make a move a leap.
const LEAP: f64 = 5.0;
/// Leaps that are no further apart than this belong to one burst.
const GAP: usize = 2 * SIDE;
/// In a series that wanders, a burst may be a boom that is part of its course. The bursts are set
/// aside there only if their squared moves are so many times all the others.
const DOMINANCE: f64 = 4.0;
/// In a series that keeps to its level, this is enough.
const NUISANCE: f64 = 0.35;
/// A series keeps to its level if it moves less than so many times as far over a gap as in one sample.
const WANDER: f64 = 2.0;
/// A leap that is mostly undone within so many samples is a spike, however gently it fades.
const FADE: usize = 3 * SIDE;
/// If more than this share of a series is bursts, they are its noise.
const SHARE: f64 = 1.0 / 3.0;
/// So they are too if, after the first two, there is more than one in so many samples.
const RARITY: usize = 200;
/// How many deviations from the usual drift over its length make a step across a burst.
const JUMP: f64 = 1.5;
/// How many samples on either side of a burst show what is usual there.
const AROUND: usize = 100;

/// The samples of each burst, in order; none, unless they obscure the rest of the series.
pub fn find(values: &[f64]) -> Vec<Range<usize>> {
    let moves: Vec<_> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    if moves.len() < 2 * GAP {
        return Vec::new();
    }
    let deviation = median(&mut moves.clone()) / MOVE;
    let limit = LEAP * std::f64::consts::SQRT_2 * deviation;
    // A leap is known by the sample that it lands on.
    let leaps: Vec<_> = (1..values.len()).filter(|&at| moves[at - 1] > limit).collect();
    let (mut bursts, mut within) = (Vec::<Range<usize>>::new(), 0.0);
    for leaps in leaps.chunk_by(|a, b| b - a <= GAP) {
        let (first, last) = (leaps[0], leaps[leaps.len() - 1]);
        let is_at_the_end = last + SIDE > values.len() && first + GAP >= values.len();
        // A steep climb has leaps too, but it stays between its two ends.
        let (from, to) = (values[first - 1], values[last]);
        let strays = |value: &f64| *value < from.min(to) - limit || *value > from.max(to) + limit;
        let settled = last + 1 + tail(values[last..].iter(), deviation);
        let fades = values.get(settled).is_some_and(|level| {
            let fall = (to - level) * (to - from).signum();
            settled <= last + FADE && fall > limit.max((to - from).abs()) / 2.0
        });
        if is_at_the_end || fades || values[first..last].iter().any(strays) {
            within += moves[first - 1..last].iter().map(|it| it * it).sum::<f64>();
            let earlier = bursts.last().map_or(0, |burst| burst.end);
            let rise = tail(values[earlier.min(first)..=first].iter().rev(), deviation);
            let end =
                if is_at_the_end { values.len() } else { last + tail(values[last - 1..].iter(), deviation) };
            let end = if fades { end.max(settled) } else { end };
            match bursts.last_mut() {
                Some(burst) if burst.end >= first - rise => burst.end = end.max(burst.end),
                _ => bursts.push(first - rise..end),
            }
        }
    }
    let without = moves.iter().map(|it| it * it).sum::<f64>() - within;
    let covered: usize = bursts.iter().map(Range::len).sum();
    let are_rare = bursts.len() <= 2 + values.len() / RARITY && covered as f64 <= SHARE * values.len() as f64;
    if !are_rare || within <= NUISANCE * without {
        return Vec::new();
    }
    let is_level = usual_size(&measure::moves(values, GAP)) / MOVE < WANDER * deviation;
    if is_level || within > DOMINANCE * without { bursts } else { Vec::new() }
}

/// How many samples a burst takes to die away, given its outermost sample and those beyond it.
fn tail<'a>(outwards: impl Iterator<Item = &'a f64>, deviation: f64) -> usize {
    let values: Vec<_> = outwards.take(5 * GAP).copied().collect();
    let is_settled = |window: &[f64]| {
        let level = median(&mut window[1..].to_vec());
        (window[0] - level) * (values[0] - level).signum() <= deviation
    };
    // Where it never settles, the series is on a slope, which is no tail.
    values[1..].windows(2 * GAP).position(is_settled).unwrap_or(0)
}

/// Replaces the samples of a burst by a line from the sample before it to the one after.
pub fn bridge(values: &mut [f64], burst: &Range<usize>) {
    let from = values[burst.start - 1];
    let rise = values.get(burst.end).map_or(0.0, |to| to - from);
    fill(values, burst, from, rise);
}

/// If the series moves much further across a burst than it usually does in so long, the burst
/// hides a step. It is put at the start of the burst, unless the burst keeps to the old level.
pub fn keep_step(values: &mut [f64], burst: &Range<usize>, unbridged: &[f64]) {
    let Some(&to) = values.get(burst.end) else { return };
    let from = values[burst.start - 1];
    let wide = background(burst, values.len());
    let sides = [wide.start..burst.start, burst.end..wide.end];
    let spans = sides.into_iter().flat_map(|side| values[side].windows(burst.len() + 2));
    let mut drifts: Vec<_> = spans.map(|span| span[span.len() - 1] - span[0]).collect();
    if drifts.len() >= GAP {
        let usual = median(&mut drifts);
        let deviation =
            median(&mut drifts.iter().map(|it| (it - usual).abs()).collect::<Vec<_>>()) / QUARTILE;
        if (to - from - usual).abs() > JUMP * deviation {
            let is_old = (mean(&unbridged[burst.clone()]) - from).abs() < (to - from).abs() / 2.0;
            fill(values, burst, if is_old { from } else { to - usual }, usual);
        }
    }
}

/// Draws a line through a burst, from a level at the sample before it, with this rise by the one after.
fn fill(values: &mut [f64], burst: &Range<usize>, from: f64, rise: f64) {
    let steps = burst.len() as f64 + 1.0;
    for (value, step) in values[burst.clone()].iter_mut().zip(1..) {
        *value = from + rise * f64::from(step) / steps;
    }
}

/// A burst and the samples that it is judged against, in a series of this length.
pub fn background(burst: &Range<usize>, count: usize) -> Range<usize> {
    burst.start.saturating_sub(AROUND)..count.min(burst.end + AROUND)
}

/// The places at which a change is taken to be part of a burst.
pub fn surroundings(burst: &Range<usize>) -> Range<usize> {
    burst.start.saturating_sub(2)..burst.end + 3
}
