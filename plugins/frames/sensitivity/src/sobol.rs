//! Sobol indices, by the estimators that Saltelli and others recommend in "Variance based
//! sensitivity analysis of model output".
//!
//! A block is the points A and B, then for each path the point A with that path taken from B.

use crate::sequence::Sequence;
use crate::{Block, Method, responses, unit_of};
use sosim_api::Random;
use sosim_api::frame::{Chart, ChartKind, ChartSeries, Table};
use sosim_sampling::{Moments, Response, Space, varies};

/// How many times the samples are resampled for the intervals.
const RESAMPLES: usize = 400;
/// The 97.5% quantile of the normal distribution.
const QUANTILE: f64 = 1.959_963_984_540_054;

pub struct Sobol {
    paths: usize,
    sequence: Sequence,
    seed: u64,
}

impl Sobol {
    pub fn new(paths: usize, sequence: Sequence, seed: u64) -> Sobol {
        Sobol { paths, sequence, seed }
    }

    /// The first-order and the total index of the first path, then those of the second, and so on.
    /// They are NaN if there is no variance to share out.
    fn indices(&self, blocks: &[Block], unit: f64) -> Vec<f64> {
        let free = || blocks.iter().flat_map(|(_, block)| [block[0], block[1]]);
        if blocks.len() < 2 || !varies(free()) {
            return vec![f64::NAN; 2 * self.paths];
        }
        let free: Moments = free().map(|response| response / unit).collect();
        let (mean, mut sums) = (free.mean(), vec![0.0; 2 * self.paths]);
        for (_, block) in blocks {
            for (path, mixed) in block[2..].iter().enumerate() {
                let change = mixed / unit - block[0] / unit;
                // Centred, or a large mean would drown the estimate in noise.
                sums[2 * path] += (block[1] / unit - mean) * change;
                sums[2 * path + 1] += change * change / 2.0;
            }
        }
        sums.into_iter().map(|sum| sum / blocks.len() as f64 / free.deviation().powi(2)).collect()
    }
}

impl Method for Sobol {
    fn width(&self) -> usize {
        self.paths + 2
    }

    fn point(&self, sample: u64, place: usize) -> Vec<f64> {
        let both = self.sequence.point(sample);
        let from_b = |path: usize| place == 1 || place == path + 2;
        (0..self.paths).map(|path| both[if from_b(path) { self.paths + path } else { path }]).collect()
    }

    fn table(&self, response: &Response, space: &Space, blocks: &[Block]) -> Table {
        let unit = unit_of(blocks);
        let indices = self.indices(blocks, unit);
        let mut random = Random::new(Random::derive_named(self.seed, "bootstrap"));
        let mut spreads = vec![Moments::default(); indices.len()];
        for _ in 0..RESAMPLES {
            let resampled: Vec<_> = blocks.iter().map(|_| blocks[random.below(blocks.len())]).collect();
            for (spread, index) in spreads.iter_mut().zip(self.indices(&resampled, unit)) {
                spread.add(index.is_finite().then_some(index));
            }
        }
        let about = if indices[0].is_finite() {
            format!("Sobol indices of {response}, with 95% bootstrap intervals")
        } else if blocks.len() < 2 {
            format!("There are no Sobol indices, since too few samples give {response}")
        } else if varies(responses(blocks)) {
            format!("There are no Sobol indices, since {response} varies in too few samples")
        } else {
            format!("There are no Sobol indices, since {response} does not vary")
        };
        let columns =
            ["path", "first", "first_low", "first_high", "total", "total_low", "total_high", "samples"];
        let mut table = Table::new("sobol", &about, columns);
        for (path, distribution) in space.distributions().iter().enumerate() {
            let numbers = [2 * path, 2 * path + 1].into_iter().flat_map(|place| {
                let (index, margin) = (indices[place], QUANTILE * spreads[place].deviation());
                [index, index - margin, index + margin].map(Into::into)
            });
            table.rows.push(
                [distribution.path().into()]
                    .into_iter()
                    .chain(numbers)
                    .chain([blocks.len().into()])
                    .collect(),
            );
        }
        let series = vec![
            ChartSeries::between("first", "first_low", "first_high"),
            ChartSeries::between("total", "total_low", "total_high"),
        ];
        table.chart = Some(Chart::new(ChartKind::Bars, "path", series));
        table
    }
}
