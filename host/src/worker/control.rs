//! Pausing, stepping, pacing and stopping runs.

use parking_lot::{Condvar, Mutex};
use serde::{Deserialize, Serialize};
use sosim_api::Time;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How fast runs go. It never changes their results.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Pace {
    /// As fast as they can.
    #[default]
    Free,
    /// At most so many time units a second.
    Limited(f64),
    /// Not at all, but for single steps.
    Paused,
}

/// The settings of a [`Control`] at one moment.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Settings {
    pace: Pace,
    /// How many single steps have ever been asked for.
    steps: u64,
    stopped: bool,
}

/// The handle by which any thread steers the runs of a sweep. Runs heed it between samples; a
/// stop also ends worker processes at once.
#[derive(Debug, Default)]
pub struct Control {
    shared: Arc<Shared>,
    /// The run whose view of the control this is. For that run, being abandoned is a stop.
    run: Option<u64>,
}

#[derive(Debug, Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Debug, Default)]
struct State {
    settings: Settings,
    abandoned: BTreeSet<u64>,
}

impl State {
    fn settings_of(&self, run: Option<u64>) -> Settings {
        let abandoned = run.is_some_and(|run| self.abandoned.contains(&run));
        Settings { stopped: self.settings.stopped || abandoned, ..self.settings }
    }
}

impl Control {
    pub(super) fn change(&self, change: impl FnOnce(&mut Settings)) {
        change(&mut self.shared.state.lock().settings);
        self.shared.changed.notify_all();
    }

    pub(super) fn settings(&self) -> Settings {
        self.shared.state.lock().settings_of(self.run)
    }

    /// The control as one run sees it.
    pub(crate) fn of_run(&self, run: u64) -> Control {
        Control { shared: self.shared.clone(), run: Some(run) }
    }

    /// Ends one run, which is recorded as failed. The others go on.
    pub fn abandon(&self, run: u64) {
        self.shared.state.lock().abandoned.insert(run);
        self.shared.changed.notify_all();
    }

    /// The current pace.
    pub fn pace(&self) -> Pace {
        self.settings().pace
    }

    /// Sets the pace.
    pub fn set_pace(&self, pace: Pace) {
        self.change(|settings| settings.pace = pace);
    }

    /// Pauses, and lets each run in progress take one more sample.
    pub fn step(&self) {
        self.change(|settings| (settings.pace, settings.steps) = (Pace::Paused, settings.steps + 1));
    }

    /// Abandons the runs in progress and starts no more.
    pub fn stop(&self) {
        self.change(|settings| settings.stopped = true);
    }

    /// Whether [`stop`](Self::stop) was called.
    pub fn is_stopped(&self) -> bool {
        self.settings().stopped
    }
}

/// Holds one run back as its [`Control`] asks.
pub(crate) struct Gate<'a> {
    control: &'a Control,
    steps: u64,
    /// When, on the wall and in the run, the last paced sample was let through.
    last: Option<(Instant, Time)>,
}

impl<'a> Gate<'a> {
    pub fn new(control: &'a Control) -> Gate<'a> {
        Gate { control, steps: control.settings().steps, last: None }
    }

    /// Waits until the sample at `time` may be taken, after calling `idle` if there is any waiting
    /// to do. The first sample is never held back. Says false if the run is to stop.
    pub fn pass(&mut self, time: Time, mut idle: impl FnMut()) -> bool {
        loop {
            let settings = self.control.settings();
            let deadline = match settings.pace {
                _ if settings.stopped => return false,
                Pace::Paused if time > Time::ZERO && self.steps >= settings.steps => None,
                Pace::Limited(rate) => {
                    let now = Instant::now();
                    let (wall, reached) = self.last.unwrap_or((now, time));
                    let wait = Duration::try_from_secs_f64((time - reached).units() / rate).ok();
                    let due = wait.and_then(|wait| wall.checked_add(wait));
                    if let Some(due) = due.filter(|&due| due <= now) {
                        // A little lateness is made up for; a long delay is not raced after.
                        self.last =
                            Some((if now - due < Duration::from_millis(50) { due } else { now }, time));
                        self.steps = settings.steps;
                        return true;
                    }
                    due
                }
                pace => {
                    self.steps =
                        if pace == Pace::Free { settings.steps } else { settings.steps.min(self.steps + 1) };
                    self.last = None;
                    return true;
                }
            };
            idle();
            let Shared { state, changed } = &*self.control.shared;
            let mut current = state.lock();
            match deadline {
                _ if current.settings_of(self.control.run) != settings => {}
                Some(deadline) => drop(changed.wait_until(&mut current, deadline)),
                None => changed.wait(&mut current),
            }
        }
    }
}
