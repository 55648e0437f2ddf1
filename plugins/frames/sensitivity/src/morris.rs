//! Elementary effects, after Morris, "Factorial sampling plans for preliminary computational
//! experiments".
//!
//! A block is a walk on a grid that moves each path once, by half the grid's levels.

use crate::{Block, Method, responses, unit_of};
use sosim_api::Random;
use sosim_api::frame::{Chart, ChartKind, ChartSeries, Table};
use sosim_sampling::{Distribution, Moments, Response, Space, varies};

/// A spread of effects below this share of the largest response is rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

pub struct Morris {
    /// For each path, the share of its distribution that the grid leaves out at either end.
    insets: Vec<f64>,
    levels: usize,
    seed: u64,
}

impl Morris {
    pub fn new(space: &Space, levels: u32, seed: u64) -> Morris {
        let insets = space.distributions().iter().map(|it| if it.has_tails() { 0.025 } else { 0.0 });
        Morris { insets: insets.collect(), levels: levels as usize, seed }
    }

    /// The level that each path starts at, and the order in which they move.
    fn walk(&self, sample: u64) -> (Vec<usize>, Vec<usize>) {
        let mut random = Random::new(Random::derive(self.seed, sample));
        let start = self.insets.iter().map(|_| random.below(self.levels)).collect();
        let mut order: Vec<_> = (0..self.insets.len()).collect();
        random.shuffle(&mut order);
        (start, order)
    }

    fn moved(&self, level: usize) -> usize {
        (level + self.levels / 2) % self.levels
    }

    fn share(&self, level: usize) -> f64 {
        level as f64 / (self.levels - 1) as f64
    }

    /// The share of a path's distribution that lies below a level.
    fn quantile(&self, path: usize, level: usize) -> f64 {
        self.insets[path] + self.share(level) * (1.0 - 2.0 * self.insets[path])
    }

    /// How far through a path's range, from 0 to 1, the value that is run at each level lies.
    /// `None` if the path has only one value.
    fn positions(&self, path: usize, distribution: &Distribution) -> Option<Vec<f64>> {
        let (levels, at) = (0..self.levels, |level| self.quantile(path, level));
        if levels.clone().all(|level| distribution.at(at(level)) == distribution.at(at(0))) {
            return None;
        }
        let ends = [at(0), at(self.levels - 1)];
        let position = |level| distribution.discrete_position(at(level), ends).unwrap_or(self.share(level));
        Some(levels.map(position).collect())
    }

    /// The elementary effects of each path.
    fn effects(&self, space: &Space, blocks: &[Block]) -> Vec<Vec<f64>> {
        let paths = space.distributions().iter().enumerate();
        let positions: Vec<_> =
            paths.map(|(path, distribution)| self.positions(path, distribution)).collect();
        let mut effects = vec![Vec::new(); positions.len()];
        let is_constant = !varies(responses(blocks));
        for &(sample, block) in blocks {
            let (start, order) = self.walk(sample);
            for (path, pair) in order.into_iter().zip(block.windows(2)) {
                let (from, to) = (start[path], self.moved(start[path]));
                match positions[path].as_ref().map(|positions| positions[to] - positions[from]) {
                    // Both levels have the same value, so the move shows nothing.
                    Some(0.0) => {}
                    Some(step) if !is_constant => effects[path].push((pair[1] - pair[0]) / step),
                    _ => effects[path].push(0.0),
                }
            }
        }
        effects
    }
}

impl Method for Morris {
    fn width(&self) -> usize {
        self.insets.len() + 1
    }

    fn point(&self, sample: u64, place: usize) -> Vec<f64> {
        let (mut levels, order) = self.walk(sample);
        order[..place].iter().for_each(|&path| levels[path] = self.moved(levels[path]));
        levels.into_iter().enumerate().map(|(path, level)| self.quantile(path, level)).collect()
    }

    fn table(&self, response: &Response, space: &Space, blocks: &[Block]) -> Table {
        let about = format!("Morris effects on {response} over each path's range, with 95% intervals");
        let columns = ["path", "mu_star", "mu_star_low", "mu_star_high", "mu", "sigma", "samples"];
        let (mut table, unit) = (Table::new("morris", &about, columns), unit_of(blocks));
        for (distribution, effects) in space.distributions().iter().zip(self.effects(space, blocks)) {
            let signed: Moments = effects.iter().map(|effect| effect / unit).collect();
            let sizes: Moments = effects.iter().map(|effect| effect.abs() / unit).collect();
            let sigma = if signed.deviation() < ROUNDING { 0.0 } else { signed.deviation() };
            let (mu_star, margin) = (sizes.mean(), if sigma == 0.0 { 0.0 } else { sizes.margin(0.95) });
            let numbers = [mu_star, mu_star - margin, mu_star + margin, signed.mean(), sigma];
            let numbers = numbers.map(|number| (number * unit).into());
            table.rows.push([&[distribution.path().into()][..], &numbers, &[effects.len().into()]].concat());
        }
        let series =
            vec![ChartSeries::between("mu_star", "mu_star_low", "mu_star_high"), ChartSeries::new("sigma")];
        table.chart = Some(Chart::new(ChartKind::Bars, "path", series));
        table
    }
}
