//! A regular oscillation under noise. The noise model follows one poorly, so its turns would pass
//! for bends.

use super::measure::detrended;
use std::f64::consts::TAU;

/// How many cycles a series may have, in tenths. With more, the noise model takes over.
const TENTHS: std::ops::RangeInclusive<u32> = 18..=370;
/// How many means of neighbouring samples the search looks at.
const BLOCKS: usize = 150;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The least-squares sinusoid of a frequency, in cycles for each sample, beside a line.
fn wave(values: &[f64], frequency: f64) -> Vec<f64> {
    // About the middle, the sine is odd and the cosine even, so each can be fitted by itself.
    let angle = |at: usize| TAU * frequency * (at as f64 - (values.len() as f64 - 1.0) / 2.0);
    let mut wave = vec![0.0; values.len()];
    for shape in [f64::sin, f64::cos] {
        let raw: Vec<_> = (0..values.len()).map(|at| shape(angle(at))).collect();
        let level = detrended(&raw);
        let size = dot(&level, values) / dot(&level, &level);
        wave.iter_mut().zip(raw).for_each(|(sum, value)| *sum += size * value);
    }
    wave
}

/// The series less its sinusoid, if one explains most of how it strays from a line.
pub fn without_cycle(values: &[f64]) -> Option<Vec<f64>> {
    let width = values.len().div_ceil(BLOCKS).max(1);
    let blocks = detrended(&values.chunks_exact(width).map(|block| block.iter().sum()).collect::<Vec<_>>());
    let explained = |cycles: f64| dot(&wave(&blocks, cycles / blocks.len() as f64), &blocks);
    let best = |tried: &mut dyn Iterator<Item = f64>| {
        let possible = tried.filter(|cycles| 4.0 * cycles <= blocks.len() as f64);
        possible.map(|cycles| (cycles, explained(cycles))).max_by(|a, b| a.1.total_cmp(&b.1))
    };
    let (mut cycles, squares) = best(&mut TENTHS.step_by(4).map(|tenths| f64::from(tenths) / 10.0))?;
    if squares <= dot(&blocks, &blocks) / 2.0 {
        return None;
    }
    for step in (0..16).map(|halvings| 0.2 / f64::from(1 << halvings)) {
        cycles = best(&mut [cycles - step, cycles, cycles + step].into_iter())?.0;
    }
    let wave = wave(values, cycles / (blocks.len() * width) as f64);
    Some(values.iter().zip(wave).map(|(value, wave)| value - wave).collect())
}
