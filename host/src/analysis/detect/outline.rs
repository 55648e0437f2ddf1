//! The few straight lines with which one would sketch a series. Their corners are where the eye
//! sees changes, whether or not noise could have made them.

use super::measure::{mean, time_squares};
use super::split::SIDE;
use std::ops::Range;

/// A corner must lower the log of the misfit by this much. The price does not fall with the number
/// of samples, since a longer series is drawn no larger.
const PRICE: f64 = 0.2;
/// The share of a series' variance that is lost in the width of the pen.
const PEN: f64 = 0.004;
/// Corners are first tried at so many even intervals, which bounds the work for any length.
const GRID: usize = 60;
/// The most lines in an outline.
const LINES: usize = 14;
/// How much of its price a corner may lose by moving to a change that is known.
const SLACK: f64 = 0.7;

/// The best lines through a series, which need not meet.
pub struct Outline {
    /// The sums of the values, of their products with time, and of their squares, up to each sample.
    sums: Vec<[f64; 3]>,
    /// The misfit that cannot be seen.
    floor: f64,
    /// The first sample of each line, and then the length of the series.
    ends: Vec<usize>,
}

impl Outline {
    /// Sketches a series of at least [`SIDE`] samples, as part of a picture with this variance.
    /// Corners are put at the `known` places where those fit about as well, the first by preference.
    pub fn draw(values: &[f64], variance: f64, known: &[usize]) -> Outline {
        let (count, mean) = (values.len(), mean(values));
        let mut sums = vec![[0.0; 3]];
        for (at, value) in values.iter().map(|value| value - mean).enumerate() {
            let [sum, moment, squares] = sums[at];
            sums.push([sum + value, moment + at as f64 * value, squares + value * value]);
        }
        let mut grid: Vec<_> = (0..=GRID).map(|it| it * count / GRID).chain(known.iter().copied()).collect();
        grid.sort_unstable();
        grid.dedup();
        let mut outline = Outline { sums, floor: PEN * variance * count as f64, ends: Vec::new() };
        outline.ends = outline.partition(&grid);
        // The second pass lets each corner answer the move of the one after it.
        (0..2).for_each(|_| outline.refine(count.div_ceil(GRID)));
        (0..known.len()).for_each(|place| outline.snap(known[place], &known[..place]));
        outline
    }

    /// The first sample of each line but the first.
    pub fn corners(&self) -> &[usize] {
        &self.ends[1..self.ends.len() - 1]
    }

    /// The samples from the corner before a place to the corner after it.
    pub fn around(&self, at: usize) -> Range<usize> {
        let [before, after] = [at, at + 1].map(|edge| self.ends.partition_point(|&end| end < edge));
        self.ends[before - 1]..self.ends[after]
    }

    /// The log of its misfit in units of a corner's price, plus the number of its corners.
    pub fn cost(&self) -> f64 {
        self.cost_of(&self.ends)
    }

    fn cost_of(&self, ends: &[usize]) -> f64 {
        let misfit: f64 = ends.array_windows().map(|&[start, end]| self.misfit(start, end)).sum();
        (misfit + self.floor).ln() / PRICE + (ends.len() - 2) as f64
    }

    /// The sum of the squares about a stretch's own line.
    fn misfit(&self, start: usize, end: usize) -> f64 {
        let (from, to, count) = (self.sums[start], self.sums[end], (end - start) as f64);
        let sum = to[0] - from[0];
        let moment = to[1] - from[1] - sum * (start as f64 + (count - 1.0) / 2.0);
        (to[2] - from[2] - sum * sum / count - moment * moment / time_squares(count)).max(0.0)
    }

    /// The best ends among those of a grid, by dynamic programming.
    fn partition(&self, grid: &[usize]) -> Vec<usize> {
        // For each end and number of lines, this has the least misfit and the start of the last line.
        let mut table = vec![[(f64::INFINITY, 0); LINES + 1]; grid.len()];
        table[0][0].0 = 0.0;
        for end in 1..grid.len() {
            for start in (0..end).take_while(|&start| grid[start] + SIDE <= grid[end]) {
                let (misfit, before) = (self.misfit(grid[start], grid[end]), table[start]);
                for (best, fewer) in table[end][1..].iter_mut().zip(&before) {
                    if fewer.0 + misfit < best.0 {
                        *best = (fewer.0 + misfit, start);
                    }
                }
            }
        }
        let mut end = grid.len() - 1;
        let cost = |lines: usize| (table[end][lines].0 + self.floor).ln() + PRICE * lines as f64;
        let lines = (1..=LINES).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(1);
        let mut ends = vec![grid[end]; lines + 1];
        for line in (0..lines).rev() {
            end = table[end][line + 1].1;
            ends[line] = grid[end];
        }
        ends
    }

    /// Moves each corner to the best sample within reach.
    fn refine(&mut self, reach: usize) {
        for corner in 1..self.ends.len() - 1 {
            let [start, at, end] = [corner - 1, corner, corner + 1].map(|it| self.ends[it]);
            let places = at.saturating_sub(reach).max(start + SIDE)..=(at + reach).min(end - SIDE);
            let misfits = places.map(|at| (at, self.misfit(start, at) + self.misfit(at, end)));
            self.ends[corner] = misfits.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(at, |best| best.0);
        }
    }

    /// Moves a neighbouring corner to a place if that costs little, unless the corner is `fixed`.
    fn snap(&mut self, at: usize, fixed: &[usize]) {
        let Err(next) = self.ends.binary_search(&at) else { return };
        let is_free = |&it: &usize| it > 0 && it + 1 < self.ends.len() && !fixed.contains(&self.ends[it]);
        let moved = |corner: usize| [&self.ends[..corner], &[at], &self.ends[corner + 1..]].concat();
        let has_room = |ends: &Vec<usize>| ends.array_windows().all(|[start, end]| end - start >= 2);
        let rivals = [next - 1, next].into_iter().filter(is_free).map(moved).filter(has_room);
        if let Some(ends) = rivals.min_by(|a, b| self.cost_of(a).total_cmp(&self.cost_of(b)))
            && self.cost_of(&ends) < self.cost() + SLACK
        {
            self.ends = ends;
        }
    }
}
