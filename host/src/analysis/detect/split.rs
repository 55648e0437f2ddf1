//! The best single change in a stretch, and the evidence for it.

use super::measure::{line, time_squares};
use super::steady::{Steady, innovations};
use std::ops::{Range, RangeInclusive};

/// The fewest samples on either side of a change, not counting the lead-in.
pub const SIDE: usize = 4;

/// A step, a bend or both, at one sample. With neither, it is a change in spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Split {
    /// The first sample after it.
    pub at: usize,
    /// How far the level jumps, if it does.
    pub step: Option<f64>,
    /// How much the slope grows for each sample, if it does.
    pub bend: Option<f64>,
    /// Twice the log of its likelihood ratio, less the price of the coefficients that it adds.
    pub evidence: f64,
}

/// Finds the likeliest change in a stretch of a series, no further out than `among`, with noise of
/// an order up to `lags`. `None` if there is no room for one, or nothing for one to explain.
pub fn best(values: &[f64], stretch: Range<usize>, among: Range<usize>, lags: usize) -> Option<Split> {
    let (start, last) = (stretch.start, stretch.len().saturating_sub(SIDE));
    let among = among.start.saturating_sub(start).max(lags + SIDE)..=(among.end - start).min(last);
    best_of(&values[stretch], among, lags).map(|split| Split { at: split.at + start, ..split })
}

fn best_of(values: &[f64], among: RangeInclusive<usize>, lags: usize) -> Option<Split> {
    if among.is_empty() {
        return None;
    }
    let (count, (mean, slope)) = (values.len() as f64, line(values));
    let values: Vec<_> = values.iter().map(|value| value - mean).collect();
    let total: f64 = values.iter().map(|value| value * value).sum();
    // Below this, what is left is rounding, or the curvature of a smooth and noiseless series.
    let floor = 1e-8 * (total - slope * slope * time_squares(count)).max(0.0)
        + 1e-13 * total
        + 1e-24 * mean * mean * count;
    let steady = Steady::fit(&values, lags, floor);
    if steady.squares <= floor {
        return None;
    }
    let stretch = Stretch { values, among, lags, floor, steady };
    // Noise fitted without the change takes much of it for memory, so white noise is a start too.
    let starts = [&stretch.steady.filter[..], &[1.0]];
    let starts = starts.into_iter().take(stretch.steady.filter.len());
    starts.filter_map(|filter| stretch.refine(filter)).max_by(|a, b| a.evidence.total_cmp(&b.evidence))
}

struct Stretch {
    values: Vec<f64>,
    among: RangeInclusive<usize>,
    /// How many of the first values serve only as the lags of later ones.
    lags: usize,
    floor: f64,
    /// The fit with no change.
    steady: Steady,
}

/// A filtered step or bend that starts at some sample, and its running sums to the stretch's end.
#[derive(Default)]
struct Shape {
    newest: f64,
    sum: f64,
    /// Its product with the number of samples since its start.
    moment: f64,
    squares: f64,
    /// Its product with the innovations.
    product: f64,
}

impl Shape {
    fn extend(&mut self, by: f64, age: f64, product: f64) {
        self.newest += by;
        self.sum += self.newest;
        self.moment += age * self.newest;
        self.squares += self.newest * self.newest;
        self.product += product;
    }
}

impl Stretch {
    /// Fits the change to the noise and the noise to the change, in turn.
    fn refine(&self, filter: &[f64]) -> Option<Split> {
        let (_, noise) = self.without(self.scan(filter)?);
        let split = self.scan(&noise.filter)?;
        let (rest, noise) = self.without(split);

        let (white, _) = innovations(&rest, self.lags, &noise.filter, noise.sloped);
        let rows = white.len() as f64;
        let (before, after) = white.split_at(split.at - self.lags);
        let variance = |side: &[f64]| side.iter().map(|it| it * it).sum::<f64>() / side.len() as f64;
        // In Welch's variance the shorter side weighs more, so a burst at one end is no change.
        let welch = (variance(before) * after.len() as f64 + variance(after) * before.len() as f64) / rows;
        let variance = welch.max(noise.squares / rows);
        let gain = (self.steady.squares - noise.squares).max(0.0) / (rows * variance);
        let coefficients = noise.coefficients() + split.step.iter().chain(&split.bend).count();
        let added = coefficients as f64 - self.steady.coefficients() as f64;
        let evidence = (rows - coefficients as f64 - 1.0) * gain.ln_1p() - added * rows.ln();
        Some(Split { evidence, ..split })
    }

    /// The values with a change taken out, and their fit.
    fn without(&self, split: Split) -> (Vec<f64>, Steady) {
        let (step, bend) = (split.step.unwrap_or(0.0), split.bend.unwrap_or(0.0));
        let mut rest = self.values.clone();
        rest[split.at..].iter_mut().zip(1..).for_each(|(value, age)| *value -= step + bend * f64::from(age));
        let noise = Steady::fit(&rest, self.lags, self.floor);
        (rest, noise)
    }

    /// Generalised least squares for every place and form of change, in one pass from the end.
    fn scan(&self, filter: &[f64]) -> Option<Split> {
        let (white, slope) = innovations(&self.values, self.lags, filter, false);
        let (start, rows) = (self.lags, white.len() as f64);
        let (spread, total) = (time_squares(rows), white.iter().map(|it| it * it).sum::<f64>());
        // A model is better if its sum of squares, times this for each coefficient, is less.
        let price = rows.powf(1.0 / rows);
        let (mut step, mut bend, mut both) = (Shape::default(), Shape::default(), 0.0);
        let mut best = (f64::INFINITY, None);
        for (age, row) in (self.among.start() - start..white.len()).rev().enumerate() {
            let product = filter.iter().zip(&white[row..]).map(|(weight, value)| weight * value).sum();
            step.extend(filter.get(age).copied().unwrap_or(0.0), age as f64, product);
            bend.extend(step.newest, age as f64, step.product);
            both += step.newest * bend.newest;
            if row + start > *self.among.end() {
                continue;
            }
            let mut offer = |squares: f64, price: f64, step, bend| {
                let cost = squares.max(self.floor) * price;
                if cost < best.0 {
                    best = (cost, Some(Split { at: row + start, step, bend, evidence: 0.0 }));
                }
            };
            // A shape that the line explains, to within rounding, has no size to estimate.
            let distinct = |left: f64, shape: &Shape| left > 1e-9 * shape.squares;
            let level = step.squares - step.sum * step.sum / rows;
            if distinct(level, &step) {
                offer(total - step.product * step.product / level, 1.0, Some(step.product / level), None);
            }

            let time = |shape: &Shape| shape.moment + (row as f64 - (rows - 1.0) / 2.0) * shape.sum;
            let (step_time, bend_time) = (time(&step), time(&bend));
            let ss = level - step_time * step_time / spread;
            let bb = bend.squares - bend.sum * bend.sum / rows - bend_time * bend_time / spread;
            let sb = both - step.sum * bend.sum / rows - step_time * bend_time / spread;
            let (sy, by) = (step.product - slope * step_time, bend.product - slope * bend_time);
            let left = total - slope * slope * spread;
            if distinct(bb, &bend) {
                offer(left - by * by / bb, price, None, Some(by / bb));
            }
            if distinct(ss, &step) {
                offer(left - sy * sy / ss, price, Some(sy / ss), None);
                if distinct(bb - sb * sb / ss, &bend) {
                    let determinant = ss * bb - sb * sb;
                    let (jump, turn) = ((bb * sy - sb * by) / determinant, (ss * by - sb * sy) / determinant);
                    offer(left - jump * sy - turn * by, price * price, Some(jump), Some(turn));
                }
            }
        }
        best.1
    }
}
