//! Tells values that vary from those that only rounding sets apart.

/// The share of a value's size that the rounding of a model's arithmetic is taken to reach.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// Whether some finite values differ by more than rounding.
pub fn varies(values: impl IntoIterator<Item = f64>) -> bool {
    let (mut least, mut greatest, mut are_remainders) = (f64::INFINITY, f64::NEG_INFINITY, true);
    for value in values {
        (least, greatest) = (least.min(value), greatest.max(value));
        // What is left of sin² + cos² - 1 is a few of the last bits of 1. A quantity that really is
        // so small has all its digits.
        are_remainders &= value.abs() <= ROUNDING && (value * 16.0 / f64::EPSILON).fract() == 0.0;
    }
    !are_remainders && greatest - least > ROUNDING * least.abs().max(greatest.abs())
}
