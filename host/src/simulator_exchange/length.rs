//! The length of a way, in the form that a search for the shortest needs.

use pathfinding::num_traits::Zero;
use std::cmp::Ordering;

/// Zero or more.
#[derive(Clone, Copy, PartialEq)]
pub struct Length(pub f64);

impl Eq for Length {}

impl Ord for Length {
    fn cmp(&self, other: &Length) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Length {
    fn partial_cmp(&self, other: &Length) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::ops::Add for Length {
    type Output = Length;

    fn add(self, other: Length) -> Length {
        Length(self.0 + other.0)
    }
}

impl Zero for Length {
    fn zero() -> Length {
        Length(0.0)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}
