//! The largest moves of a series, which tell a step that stands alone from one of a crowd.

use super::measure::{QUARTILE, moves, usual_size};

/// How many deviations of the usual moves make a move a leap.
const LEAP: f64 = 5.0;
/// A leap of this share of a step's size is of the same sort.
const ALIKE: f64 = 0.33;
/// Leaps of one sort are the habit of a series if there are more than so many,
const FEW: usize = 5;
/// and one more for each so many samples.
const RARITY: usize = 80;
/// A step stands alone if it is so many times the size of all moves but two.
const LEAD: f64 = 1.4;

pub struct Leaps {
    /// Their sizes, in rising order. Leaps in a row that go the same way count as one.
    sizes: Vec<f64>,
    /// How many of one sort a series can have without that being its habit.
    most: usize,
    /// The size of the third largest move, whether or not it is a leap.
    third: f64,
}

impl Leaps {
    /// The leaps in a series of at least four samples.
    pub fn of(values: &[f64]) -> Leaps {
        let mut moves = moves(values, 1);
        let limit = LEAP * usual_size(&moves) / QUARTILE;
        let rows = moves.chunk_by(|a, b| a.abs() > limit && b.abs() > limit && a * b > 0.0);
        let mut sizes: Vec<_> =
            rows.map(|row| row.iter().sum::<f64>().abs()).filter(|&size| size > limit).collect();
        sizes.sort_unstable_by(f64::total_cmp);
        let third = moves.select_nth_unstable_by(2, |a, b| b.abs().total_cmp(&a.abs())).1.abs();
        Leaps { sizes, most: FEW + values.len() / RARITY, third }
    }

    /// Whether the series leaps by about so much again and again, as a sawtooth does.
    pub fn are_habitual(&self, size: f64) -> bool {
        self.sizes.len() - self.sizes.partition_point(|&leap| leap < ALIKE * size.abs()) > self.most
    }

    /// Whether a step is clearly larger than any other move, but for its own return.
    pub fn stands_alone(&self, step: f64) -> bool {
        step.abs() > LEAD * self.third
    }
}
