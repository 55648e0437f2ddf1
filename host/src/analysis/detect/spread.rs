//! A sudden change in how widely a series scatters or swings.

use super::measure::{long_run_variance, mean, median, memory, moves};
use super::split::Split;

/// The fewest moves on either side, and how many show that the change is sudden.
const SIDE: usize = 40;
/// How many blocks show how the size of the moves drifts.
const BLOCKS: usize = 12;
/// The moves on one side must be so many times the size of those on the other.
const RATIO: f64 = 1.8;
/// The sizes of normal moves have a little more variance than this, over the square of their mean.
const NORMAL: f64 = 0.5;
/// How many times the penalty it needs, since the size of real noise drifts of itself.
const CAUTION: f64 = 3.0;

/// The one place at which the moves from sample to sample change most in size, if they clearly do.
/// It has neither a step nor a bend.
pub fn find(values: &[f64], penalty: f64) -> Option<Split> {
    let mut sizes = moves(values, 1);
    if sizes.len() < 2 * SIDE {
        return None;
    }
    // A smooth series has far fewer independent moves than samples.
    let (usual, persistence) = (median(&mut sizes.clone()), memory(&sizes));
    sizes.iter_mut().for_each(|size| *size = (*size - usual).abs());
    let (count, total) = (sizes.len(), sizes.iter().sum::<f64>());
    // The sizes are taken to be exponential, which a few large ones mislead less than squares do.
    let cost = |sum: f64, count: usize| 2.0 * count as f64 * (sum / count as f64).ln();
    let sums = sizes.iter().scan(0.0, |sum, size| {
        *sum += size;
        Some(*sum)
    });
    let costs = sums.zip(1..count).map(|(sum, at)| (at, cost(sum, at) + cost(total - sum, count - at)));
    let (at, least) = costs.skip(SIDE - 1).take(count + 1 - 2 * SIDE).min_by(|a, b| a.1.total_cmp(&b.1))?;

    let (before, after) = sizes.split_at(at);
    let (mut sides, mut edges) = ([before, after], [&before[at - SIDE..], &after[..SIDE]]);
    if mean(before) > mean(after) {
        sides.reverse();
        edges.reverse();
    }
    // The medians rule out a few spikes, and the edges a gradual growth.
    let [calm, wild] = sides.map(|side| median(&mut side.to_vec()));
    // The values are scaled to about 1, so smaller moves than this are rounding.
    if calm < 1e-13 || wild < RATIO * calm || mean(edges[1]) < RATIO * mean(edges[0]) {
        return None;
    }
    let relative = |side: &[f64]| {
        let mean = mean(side);
        side.iter().map(|size| size / mean).collect::<Vec<_>>()
    };
    // The swings of an irregular cycle wax and wane slowly, which only the means of blocks show.
    let (relative, width) = ([relative(before), relative(after)].concat(), count / BLOCKS);
    let blocks: Vec<_> = relative.chunks_exact(width).map(mean).collect();
    let scatter = long_run_variance(&relative).max(long_run_variance(&blocks) * width as f64);
    let evidence = (cost(total, count) - least) / scatter.max(NORMAL) / (CAUTION * (1.0 + persistence));
    (evidence > penalty).then_some(Split { at: at + 1, step: None, bend: None, evidence })
}
