//! Evenly spaced times whose spacing need not be a whole number of ticks.

use crate::Time;

const TICKS_PER_UNIT: u128 = 1_000_000_000;
/// A spacing that rounds to the same tick as a fraction with at most this denominator is taken for it.
const SIMPLE: u128 = 10_000;

/// The times 0, s, 2s, … for a spacing s. Each is rounded to a tick by itself, so the rounding
/// never adds up: with a spacing of 1/3, every third time is a whole number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// The spacing is `ticks` / `parts`.
    ticks: u128,
    parts: u128,
}

/// The fractions that come ever closer to a number, as numerator and denominator. The last is exact.
fn convergents(number: f64) -> impl Iterator<Item = (u128, u128)> {
    // Any number from a tick to the end of time is whole, and fits, at this scale.
    const SCALE: u128 = 1 << 90;
    let (mut dividend, mut divisor) = ((number * SCALE as f64) as u128, SCALE);
    let (mut earlier, mut last) = ((0, 1), (1, 0));
    std::iter::from_fn(move || {
        let whole = dividend.checked_div(divisor)?;
        (dividend, divisor) = (divisor, dividend % divisor);
        (earlier, last) = (last, (whole * last.0 + earlier.0, whole * last.1 + earlier.1));
        Some(last)
    })
}

impl Grid {
    /// The grid whose spacing is so many time units, and at least a tick. A decimal such as
    /// 0.333333333 is read as the fraction that it stands for.
    pub fn new(spacing: f64) -> Grid {
        let rounded = Time::from_units(spacing).unwrap_or_default().max(Time::from_ticks(1));
        let whole = Grid { ticks: rounded.ticks() as u128, parts: 1 };
        if spacing.is_nan() || spacing <= 1e-9 || rounded == Time::NEVER {
            return whole;
        }
        let is_spacing = |units: f64| (units - spacing).abs() <= 2.0 * f64::EPSILON * spacing;
        let mut fractions = convergents(spacing).take_while(|&(_, parts)| parts <= TICKS_PER_UNIT);
        let meant = fractions.find(|&(units, parts)| {
            let fraction = units as f64 / parts as f64;
            match parts {
                ..=SIMPLE => Time::from_units(fraction) == Some(rounded),
                _ => is_spacing(fraction) && !is_spacing(rounded.units()),
            }
        });
        let exact = meant.map(|(units, parts)| Grid { ticks: units * TICKS_PER_UNIT, parts });
        exact.filter(|grid| !grid.ticks.is_multiple_of(grid.parts)).unwrap_or(whole)
    }

    /// Whether the spacing is a whole number of ticks, so that no time of the grid is rounded.
    #[inline]
    pub fn is_whole(&self) -> bool {
        self.parts == 1
    }

    /// The time with this number; never, if that is too late to count.
    #[inline]
    pub fn time(&self, number: u64) -> Time {
        let exact = self.ticks.saturating_mul(number.into());
        let ticks = if self.is_whole() { exact } else { exact.saturating_add(self.parts / 2) / self.parts };
        i64::try_from(ticks).map_or(Time::NEVER, Time::from_ticks)
    }

    /// The number of the first time that is not before `time`.
    #[inline]
    pub fn first_from(&self, time: Time) -> u64 {
        let time = time.ticks().max(0) as u64;
        if self.is_whole() {
            return time.div_ceil(self.ticks as u64);
        }
        (u128::from(time) * self.parts).saturating_sub(self.parts / 2).div_ceil(self.ticks) as u64
    }

    /// The first time that is after `time`.
    #[inline]
    pub fn after(&self, time: Time) -> Time {
        self.time(self.first_from(time + Time::from_ticks(1)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn a_fraction_meets_the_whole_numbers_however_late() {
        for (units, parts) in [(1, 3), (2, 3), (1, 7), (22, 7), (1, 365), (1, 3600), (1, 86_400), (1000, 3)] {
            let grid = Grid::new(units as f64 / parts as f64);
            for laps in [1, 2, 1000, 9_000_000] {
                let whole = Time::from_ticks(laps * units * 1_000_000_000);
                assert_eq!(grid.time((laps * parts) as u64), whole, "{units}/{parts}");
            }
        }
        assert_eq!(Grid::new(0.333333333), Grid::new(1.0 / 3.0));
    }

    #[test]
    fn a_short_decimal_is_a_whole_number_of_ticks() {
        for ticks in [1, 7, 13_000, 10_000_000, 123_456_789, 333_333_000, 2_500_000_000, 1 << 50] {
            let grid = Grid::new(Time::from_ticks(ticks).units());
            assert!(grid.is_whole() && grid.time(5).ticks() == 5 * ticks, "{ticks}");
        }
        assert_eq!(Grid::new(5e9).time(2), Time::NEVER);
    }

    #[test]
    fn the_first_time_from_a_time_is_the_first() {
        let mut random = Random::new(1);
        for _ in 0..2000 {
            let grid = Grid::new(10f64.powf(random.uniform(-8.9, 3.0)));
            let near = grid.time(1 + random.below(100_000) as u64);
            for time in [-1, 0, 1].map(|ticks| near + Time::from_ticks(ticks)) {
                let number = grid.first_from(time);
                assert!(grid.time(number) >= time && grid.time(number - 1) < time, "{time} on {grid:?}");
            }
        }
    }
}
