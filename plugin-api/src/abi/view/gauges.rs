//! The values of the counters and levels.

use crate::abi::{Name, RVec};
use abi_stable::StableAbi;

/// The value of one metric that agents update.
#[repr(C)]
#[derive(StableAbi, Default)]
pub struct Gauge {
    /// The value.
    pub value: f64,
    /// The sum of the changes, by cause.
    pub ledger: RVec<f64>,
}

/// A counter or a level that was looked up lately.
#[repr(C)]
#[derive(StableAbi, Clone, Copy)]
pub struct Recent {
    hash: u64,
    gauge: usize,
}

/// All the gauges of a run.
#[repr(C)]
#[derive(StableAbi)]
pub struct Gauges {
    /// The gauges.
    pub all: RVec<Gauge>,
    /// By the last byte of a hash of their population and name.
    recent: [Recent; 256],
}

impl Default for Gauges {
    fn default() -> Gauges {
        Gauges { all: RVec::new(), recent: [Recent { hash: 0, gauge: usize::MAX }; 256] }
    }
}

impl Gauges {
    /// Notes which gauge a population's counter or level has.
    #[inline]
    pub fn remember(&mut self, population: usize, metric: &Name, gauge: usize) {
        let hash = metric.key() ^ population as u64;
        self.recent[usize::from(hash as u8)] = Recent { hash, gauge };
    }

    /// Adds to a metric that is [remembered](Self::remember), and has had this cause before. False
    /// if that is not so, or the change is not finite.
    #[inline(always)]
    pub fn add_again(&mut self, population: usize, metric: &Name, cause: usize, change: f64) -> bool {
        let hash = metric.key() ^ population as u64;
        let recent = self.recent[usize::from(hash as u8)];
        if recent.hash == hash
            && change.is_finite()
            && let Some(gauge) = self.all.as_mut_slice().get_mut(recent.gauge)
            && let Some(sum) = gauge.ledger.as_mut_slice().get_mut(cause)
        {
            (*sum, gauge.value) = (*sum + change, gauge.value + change);
            return true;
        }
        false
    }
}
