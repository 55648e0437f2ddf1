//! Random streams.

use crate::Name;
use rand_distr::{Distribution, Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// A stream of random numbers (xoshiro256++). A seed gives the same numbers in every release.
#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The stream of a seed.
    pub fn new(seed: u64) -> Random {
        Random(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// The seed of an independent stream, one for each `key`.
    pub fn derive(seed: u64, key: u64) -> u64 {
        Random::new(Random::new(seed).bits() ^ key).bits()
    }

    /// The seed of an independent stream, one for each `name`.
    pub fn derive_named(seed: u64, name: &str) -> u64 {
        Random::derive(seed, Name::intern(name).key())
    }

    /// 64 random bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on 0 ≤ x < 1.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as i64 as f64 / (1u64 << 53) as f64
    }

    /// Uniform on `min` ≤ x < `max`.
    #[inline]
    pub fn uniform(&mut self, min: f64, max: f64) -> f64 {
        min + (max - min) * self.unit()
    }

    /// A uniform whole number from 0 to `count` − 1. The bias is at most `count` / 2⁶⁴.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// A uniform whole number from `min` to `max`, both included.
    #[inline]
    pub fn between(&mut self, min: u32, max: u32) -> u32 {
        min + self.below(max.saturating_sub(min) as usize + 1) as u32
    }

    /// True with the given probability.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Exponential with the given rate, and so with mean 1 / `rate`.
    #[inline]
    pub fn exponential(&mut self, rate: f64) -> f64 {
        Distribution::<f64>::sample(&Exp1, &mut self.0) / rate
    }

    /// Normal with the given mean and standard deviation.
    #[inline]
    pub fn normal(&mut self, mean: f64, deviation: f64) -> f64 {
        mean + deviation * Distribution::<f64>::sample(&StandardNormal, &mut self.0)
    }

    /// A uniformly chosen item, if there is any.
    #[inline]
    pub fn choose<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.below(items.len()))
    }

    /// The item with the highest score. Ties go by chance, and a score of NaN never wins.
    pub fn best<T>(&mut self, mut items: Vec<T>, score: impl Fn(&T) -> f64) -> Option<T> {
        let (mut highest, mut ties) = (f64::NEG_INFINITY, 0);
        for place in 0..items.len() {
            let own = score(&items[place]);
            if own > highest {
                (highest, ties) = (own, 0);
            }
            if own == highest {
                items.swap(ties, place);
                ties += 1;
            }
        }
        items.truncate(ties);
        if items.len() > 1 { Some(items.swap_remove(self.below(items.len()))) } else { items.pop() }
    }

    /// Puts items in a uniformly random order.
    #[inline]
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        // One draw serves two swaps: what the first product leaves over is as good as fresh bits.
        let (mut stream, mut rest) = (self.clone(), items);
        while let count @ 2.. = rest.len() {
            let first = u128::from(stream.bits()) * count as u128;
            let second = u128::from(first as u64) * (count - 1) as u128;
            rest.swap(count - 1, (first >> 64) as usize);
            rest.swap(count - 2, (second >> 64) as usize);
            rest = &mut rest[..count - 2];
        }
        *self = stream;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first outputs of SplitMix64 from 0 are published; xoshiro256++ starts from them.
    #[test]
    fn the_generator_is_pinned() {
        let (first, fourth) = (0xe220_a839_7b1d_cdaf_u64, 0xf88b_b8a8_724c_81ec_u64);
        let expected = first.wrapping_add(fourth).rotate_left(23).wrapping_add(first);
        assert_eq!(Random::new(0).bits(), expected);
    }

    #[test]
    fn shuffles_are_uniform() {
        let mut random = Random::new(1);
        let mut seen = std::collections::BTreeMap::new();
        for _ in 0..6000 {
            let mut items = [0, 1, 2];
            random.shuffle(&mut items);
            *seen.entry(items).or_insert(0) += 1;
        }
        // Each count is binomial with mean 1000 and deviation 29.
        assert!(seen.len() == 6 && seen.values().all(|count| (880..1120).contains(count)), "{seen:?}");
    }
}
