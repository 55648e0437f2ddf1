//! How far a sweep has come.

use crate::worker::Pace;
use indicatif::HumanDuration;
use parking_lot::{Condvar, Mutex, MutexGuard};
use sosim_api::Time;
use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

/// How far a sweep has come.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// How many runs it is to make; for an adaptive frame, the most that it may.
    pub planned: u64,
    /// Whether the frame may yet end before it has made so many.
    pub open_ended: bool,
    /// How many of them the results file held at the start.
    pub resumed: u64,
    /// How many the results file holds.
    pub done: u64,
    /// How many of those that were made in this sweep failed.
    pub failed: u64,
    /// The number of each run in progress, with the share of its time that has passed.
    pub running: Vec<(u64, f64)>,
    /// How long the sweep has taken.
    pub elapsed: Duration,
    /// The runs whose time has stood still for longer than the sweep's patience.
    pub stalled: Vec<Stall>,
    /// What else holds the sweep up, such as `the plugin csv`.
    pub waiting_for: Option<String>,
}

/// A run whose time stands still. It may be hung, or only slow.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stall {
    /// The number of the run.
    pub run: u64,
    /// The time that it has reached.
    pub time: Time,
    /// For how long it has been there.
    pub lasted: Duration,
    /// The id of its worker process, if it has one.
    pub process: Option<u32>,
}

impl fmt::Display for Stall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "run {} has stood at time {} for {}", self.run, self.time, HumanDuration(self.lasted))
    }
}

impl Progress {
    fn work(&self) -> f64 {
        self.done as f64 + self.running.iter().map(|(_, share)| share).sum::<f64>()
    }

    /// The share of the work that is done, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        (self.work() / self.planned.max(1) as f64).min(1.0)
    }

    /// The words that go before a number of runs or a time that may not be reached.
    pub(crate) fn bound(&self) -> &'static str {
        if self.open_ended { "at most " } else { "" }
    }

    /// The time still needed at the pace so far.
    pub fn remaining(&self) -> Option<Duration> {
        let pace = self.elapsed.as_secs_f64() / (self.work() - self.resumed as f64);
        Duration::try_from_secs_f64(pace * (self.planned as f64 - self.work())).ok()
    }
}

/// How long a wait is still told of after it was last noted.
const WAIT_TOLD: Duration = Duration::from_millis(750);

/// Since when a run has been at its time.
struct Standing {
    /// `None` while the run is held back.
    time: Option<Time>,
    since: Instant,
    process: Option<u32>,
}

/// The progress that the threads of a sweep share.
pub struct Meter {
    progress: Mutex<Progress>,
    changed: Condvar,
    start: Instant,
    patience: Duration,
    clocks: Mutex<BTreeMap<u64, Standing>>,
    waiting: Mutex<Option<(String, Instant)>>,
}

impl Meter {
    pub fn new(patience: Duration) -> Meter {
        let (progress, changed, clocks, waiting) = Default::default();
        Meter { progress, changed, start: Instant::now(), patience, clocks, waiting }
    }

    pub fn lock(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock()
    }

    pub fn read(&self, pace: Pace) -> Progress {
        let waiting_for = self.waiting.lock().clone().filter(|it| it.1.elapsed() < WAIT_TOLD).map(|it| it.0);
        let mut stalled = Vec::new();
        for (&run, Standing { time, since, process }) in self.clocks.lock().iter_mut() {
            // Only a worker process says when its run is held back by the pace.
            if waiting_for.is_some() || (pace != Pace::Free && process.is_none()) {
                *since = Instant::now();
            }
            let stall = time.map(|time| Stall { run, time, lasted: since.elapsed(), process: *process });
            stalled.extend(stall.filter(|stall| stall.lasted > self.patience));
        }
        Progress { elapsed: self.start.elapsed(), stalled, waiting_for, ..self.lock().clone() }
    }

    /// Notes the time that a run has reached; `None` if it is held back.
    pub fn set_clock(&self, run: u64, time: Option<Time>, process: Option<u32>) {
        let mut clocks = self.clocks.lock();
        let clock = clocks.entry(run).or_insert(Standing { time, since: Instant::now(), process });
        if clock.time != time {
            (clock.time, clock.since) = (time, Instant::now());
        }
        clock.process = process.or(clock.process);
    }

    pub fn stop_clock(&self, run: u64) {
        self.clocks.lock().remove(&run);
    }

    /// Notes that the sweep is waiting for something at this moment.
    pub fn note_wait(&self, what: String) {
        *self.waiting.lock() = Some((what, Instant::now()));
    }

    pub fn advance(&self, run: u64, share: f64) {
        let running = &mut self.lock().running;
        match running.iter_mut().find(|it| it.0 == run) {
            Some(entry) => entry.1 = share,
            None => running.push((run, share)),
        }
    }

    pub fn commit(&self, run: u64, failed: bool) {
        let mut progress = self.lock();
        progress.running.retain(|it| it.0 != run);
        progress.done += 1;
        progress.failed += u64::from(failed);
        self.changed.notify_all();
    }

    /// Waits until this sweep has committed so many runs, and says whether it did before `give_up`.
    pub fn wait_for(&self, runs: u64, give_up: impl Fn() -> bool) -> bool {
        let mut progress = self.lock();
        while progress.done - progress.resumed < runs {
            if give_up() {
                return false;
            }
            self.changed.wait_for(&mut progress, Duration::from_millis(20));
        }
        true
    }
}
