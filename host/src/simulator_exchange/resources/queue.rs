//! Requests in the order in which they are to be met.

use crate::experiment::Order;
use std::collections::VecDeque;

/// The least goes first. No two requests have the same.
pub type Key = (u64, u64);

/// The key of a request that came as the `serial`th.
#[inline]
pub fn key(order: Order, priority: f64, serial: u64) -> Key {
    match order {
        Order::FirstCome => (0, serial),
        Order::LastCome => (0, !serial),
        Order::Priority => {
            // The bits of a number, so that they fall as it rises. The sum makes one of the two zeros.
            let bits = (priority + 0.0).to_bits();
            (if priority < 0.0 { bits } else { !bits & (u64::MAX >> 1) }, serial)
        }
    }
}

/// A sorted list, which keeps its room. Only a request that joins or leaves in the middle moves any others.
#[derive(Default)]
pub struct Queue(VecDeque<(Key, u32)>);

impl Queue {
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The number of the request at a place.
    #[inline]
    pub fn get(&self, place: usize) -> Option<u32> {
        self.0.get(place).map(|it| it.1)
    }

    /// How many have a lower key.
    #[inline]
    pub fn place_of(&self, key: Key) -> usize {
        self.0.partition_point(|it| it.0 < key)
    }

    /// Adds a request, and gives its place.
    #[inline]
    pub fn add(&mut self, key: Key, request: u32) -> usize {
        if self.0.back().is_none_or(|last| last.0 < key) {
            self.0.push_back((key, request));
            return self.0.len() - 1;
        }
        let place = self.place_of(key);
        self.0.insert(place, (key, request));
        place
    }

    #[inline]
    pub fn remove_first(&mut self) {
        self.0.pop_front();
    }

    /// Takes out a request that is in it, and gives the place that it had.
    pub fn remove(&mut self, key: Key) -> usize {
        let place = self.place_of(key);
        self.0.remove(place);
        place
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().map(|it| it.1)
    }
}
