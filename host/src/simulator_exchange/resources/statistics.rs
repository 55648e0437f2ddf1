//! What is measured of every resource, from the end of the warm-up on.

use crate::simulator_exchange::measures::Measure;
use sosim_api::Time;
use sosim_api::abi::Usage;

#[derive(Clone, Copy, Default)]
pub struct Statistics {
    warmup: Time,
    /// The time up to which the three sums over ticks have been taken.
    until: Time,
    capacity: f64,
    level: f64,
    waiting: f64,
    /// The ticks that the requests which were met had waited.
    waited: f64,
    granted: u64,
    gave_up: u64,
    preempted: u64,
}

impl Statistics {
    pub fn new(warmup: Time) -> Statistics {
        Statistics { warmup, until: warmup, ..Statistics::default() }
    }

    /// Takes in the time since the last call, in which the resource has stood so.
    #[inline]
    pub fn pass(&mut self, now: Time, usage: Usage) {
        if now > self.until {
            let ticks = (now.ticks() - std::mem::replace(&mut self.until, now).ticks()) as f64;
            self.capacity += usage.capacity * ticks;
            self.level += usage.level * ticks;
            self.waiting += usage.waiting as f64 * ticks;
        }
    }

    #[inline]
    pub fn grant(&mut self, since: Time, now: Time) {
        if now >= self.warmup {
            self.granted += 1;
            self.waited += (now.ticks() - since.ticks()) as f64;
        }
    }

    pub fn give_up(&mut self, now: Time) {
        self.gave_up += u64::from(now >= self.warmup);
    }

    pub fn preempt(&mut self, now: Time) {
        self.preempted += u64::from(now >= self.warmup);
    }

    /// NaN for a mean of nothing. It works on a copy, so that taking a sample changes no later sum.
    pub fn read(mut self, measure: Measure, now: Time, usage: Usage) -> f64 {
        self.pass(now, usage);
        let ticks = (self.until - self.warmup).ticks() as f64;
        match measure {
            Measure::Utilisation if self.capacity == 0.0 || self.capacity.is_infinite() => f64::NAN,
            Measure::Utilisation => self.level / self.capacity,
            Measure::QueueLength => self.waiting / ticks,
            Measure::MeanLevel => self.level / ticks,
            Measure::Wait => self.waited / self.granted as f64 * Time::from_ticks(1).units(),
            Measure::GaveUp => self.gave_up as f64,
            Measure::Granted => self.granted as f64,
            Measure::Preempted => self.preempted as f64,
            Measure::Level => usage.level,
            Measure::Waiting => usage.waiting as f64,
        }
    }
}
