//! How series go with each other at each lag, pooled over runs.

use std::f64::consts::PI;

/// The discrete Fourier transform of a power of two of complex numbers, in place.
fn transform(values: &mut [[f64; 2]]) {
    let (count, shift) = (values.len(), usize::BITS - values.len().trailing_zeros());
    (1..count)
        .map(|at| (at, at.reverse_bits() >> shift))
        .filter(|(a, b)| a < b)
        .for_each(|(a, b)| values.swap(a, b));
    let turns = Vec::from_iter((0..count / 2).map(|at| (-2.0 * PI * at as f64 / count as f64).sin_cos()));
    for half in (0..count.trailing_zeros()).map(|level| 1 << level) {
        for start in (0..count).step_by(2 * half) {
            for at in 0..half {
                let ((sin, cos), [a, b], [c, d]) =
                    (turns[at * (count / 2 / half)], values[start + at], values[start + half + at]);
                let (re, im) = (c * cos - d * sin, c * sin + d * cos);
                (values[start + at], values[start + half + at]) = ([a + re, b + im], [a - re, b - im]);
            }
        }
    }
}

/// One metric's runs, each less its own line, with 0 where it has no value. They are scaled to a size of about 1.
pub struct Wiggles {
    pub runs: Vec<Vec<f64>>,
    /// What 1 stands for.
    pub unit: f64,
    spectra: Vec<Vec<[f64; 2]>>,
}

/// What is left of some values once their least-squares line is taken out.
fn detrended(values: &[f64], unit: f64) -> Vec<f64> {
    let known = || {
        (0..).map(f64::from).zip(values).filter(|it| it.1.is_finite()).map(|(at, value)| (at, value / unit))
    };
    let count = known().count() as f64;
    let (middle, mean) = known().fold((0.0, 0.0), |sums, it| (sums.0 + it.0 / count, sums.1 + it.1 / count));
    let moment = known().map(|(at, value)| (at - middle) * (value - mean)).sum::<f64>();
    let slope = moment / known().map(|(at, _)| (at - middle).powi(2)).sum::<f64>().max(1e-9);
    let rest =
        (0..).map(f64::from).zip(values).map(|(at, value)| value / unit - mean - slope * (at - middle));
    rest.map(|it| if it.is_finite() { it } else { 0.0 }).collect()
}

impl Wiggles {
    /// Leaves out a share of the start of each run. `None` if nothing is left but a line and rounding.
    pub fn new(runs: &[Vec<f64>], skipped: f64) -> Option<Wiggles> {
        let kept = || runs.iter().map(|run| &run[(run.len() as f64 * skipped) as usize..]);
        let unit = kept()
            .flatten()
            .filter(|it| it.is_finite())
            .fold(f64::MIN_POSITIVE, |most, it| it.abs().max(most));
        let runs = Vec::from_iter(kept().map(|run| detrended(run, unit)));
        runs.iter().flatten().any(|it| it.abs() > 1e-6).then_some(())?;
        let spectrum = |run: &Vec<f64>| {
            let mut padded = Vec::from_iter(run.iter().map(|&value| [value, 0.0]));
            padded.resize((3 * run.len() / 2 + 2).next_power_of_two(), [0.0; 2]);
            transform(&mut padded);
            padded
        };
        Some(Wiggles { spectra: runs.iter().map(spectrum).collect(), runs, unit })
    }

    /// The number of samples of the longest run.
    pub fn length(&self) -> usize {
        self.runs.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub fn variance(&self) -> f64 {
        self.runs.iter().flatten().map(|it| it * it).sum::<f64>() / self.runs.iter().flatten().count() as f64
    }

    /// How many samples there are in effect. One burst among many quiet samples counts for only itself.
    pub fn weight(&self) -> f64 {
        let sum = |power: i32| self.runs.iter().flatten().map(|it| it.powi(power)).sum::<f64>();
        (3.0 * sum(2).powi(2) / sum(4)).min(self.runs.iter().flatten().count() as f64)
    }

    /// The correlation of these with another's values so many samples later, for each lag up to half the length.
    pub fn with_later(&self, other: &Wiggles) -> Vec<f64> {
        let mut sums = vec![[0.0; 3]; self.length() / 2 + 1];
        for ((own, later), (a, b)) in
            self.runs.iter().zip(&other.runs).zip(self.spectra.iter().zip(&other.spectra))
        {
            if own.len() != later.len() {
                continue;
            }
            let mut products =
                Vec::from_iter(a.iter().zip(b).map(|([a, b], [c, d])| [a * c + b * d, b * c - a * d]));
            transform(&mut products);
            let [mut head, mut tail] = [own, later].map(|run| run.iter().map(|it| it * it).sum::<f64>());
            for (lag, sum) in sums.iter_mut().enumerate().take(own.len().min(own.len() / 2 + 1)) {
                *sum = [sum[0] + products[lag][0] / products.len() as f64, sum[1] + head, sum[2] + tail];
                (head, tail) = (head - own[own.len() - 1 - lag].powi(2), tail - later[lag].powi(2));
            }
        }
        let correlation = |[product, head, tail]: [f64; 3]| {
            product / (head * tail).max(1e-18 * sums[0][1] * sums[0][2]).sqrt()
        };
        sums.iter()
            .map(|&sum| {
                Some(correlation(sum)).filter(|it| it.is_finite()).map_or(0.0, |it| it.clamp(-1.0, 1.0))
            })
            .collect()
    }
}

/// How many deviations a correlation is from 0, by Fisher's transformation and Bartlett's formula. `memory` is
/// the sum over all lags of the products of the two series' own correlations.
pub fn score(correlation: f64, memory: f64, samples: f64) -> f64 {
    correlation.clamp(-0.9999, 0.9999).atanh() * (samples / memory.max(1.0)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use sosim_api::Random;

    #[test]
    fn each_lag_has_the_correlation_of_the_plain_sums() {
        let mut random = Random::new(1);
        for count in [5, 16, 21, 100] {
            let [a, b] =
                [0; 2].map(|_| Wiggles::new(&[(0..count).map(|_| random.unit()).collect()], 0.0).unwrap());
            for (lag, correlation) in a.with_later(&b).into_iter().enumerate() {
                let (own, later) = (&a.runs[0][..count - lag], &b.runs[0][lag..]);
                let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
                assert!(
                    (correlation - dot(own, later) / (dot(own, own) * dot(later, later)).sqrt()).abs() < 1e-9
                );
            }
        }
    }
}
