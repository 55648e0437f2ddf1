//! The clock, and the events on their way to the simulator.

mod cohorts;
mod loops;
mod timers;

pub use cohorts::Cohorts;
pub use loops::LoopWatch;
pub use timers::later;

use super::lists::push;
use sosim_api::Time;
use sosim_api::abi::Event;
use sosim_api::abi::view::Slot;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use timers::Alarms;

/// An immediate event may be waiting.
pub const IMMEDIATE: u8 = 1;
/// There may be a failure, a change of structure to make, or a trace.
pub const UNUSUAL: u8 = 2;

#[derive(Default)]
pub struct Schedule {
    pub now: Time,
    /// The same time in ticks, for another thread to watch.
    pub clock: Arc<AtomicI64>,
    /// The microstep of the event being handled.
    pub microstep: u32,
    pub in_step: bool,
    /// [`IMMEDIATE`] and [`UNUSUAL`], so that one test shows that nothing is going on.
    pub alerts: u8,
    /// What happens before anything else that is due.
    pub immediate: VecDeque<Event>,
    pub cohorts: Cohorts,
    /// The events that the simulator has yet to fetch, and those that it fetched last.
    outbox: Vec<Event>,
    fetched: Vec<Event>,
    /// The earliest time among the events scheduled in this delivery, and a priority that none
    /// of that time exceeds.
    earliest: Time,
    top_priority: i16,
    alarms: Alarms,
    serials: u32,
}

impl Schedule {
    /// Moves the time on, unless it is there already.
    #[inline(always)]
    pub fn advance_to(&mut self, time: Time) {
        if time > self.now {
            self.now = time;
            self.clock.store(time.ticks(), Ordering::Relaxed);
        }
    }

    #[inline(always)]
    pub fn alert(&mut self, why: u8) {
        self.alerts |= why;
        self.cohorts.turns.stop();
    }

    #[inline(always)]
    pub fn begin_delivery(&mut self) {
        (self.earliest, self.top_priority) = (Time::NEVER, i16::MIN);
    }

    /// Whether an event that was scheduled in this delivery may have to go before this one.
    #[inline(always)]
    pub fn outranks(&self, event: &Event) -> bool {
        self.earliest <= event.time && (self.earliest, !self.top_priority) < event.rank()
    }

    /// Hands an event to the simulator.
    #[inline(always)]
    pub fn add(&mut self, event: Event) {
        let microstep = if event.time <= self.now { self.microstep + 1 } else { 0 };
        self.hand_over(Event { microstep, ..event });
    }

    /// Hands over the event for the time after a delay, if that takes no call, and says whether it did.
    #[inline(always)]
    pub fn add_quickly(&mut self, delay: Time, event: impl FnOnce(Time) -> Event) -> bool {
        // A negative delay comes out too large, as a sum that is never does.
        let ticks = (self.now.ticks() as u64).saturating_add(delay.ticks() as u64);
        let (time, at_once) = (Time::from_ticks(ticks as i64), delay == Time::ZERO);
        if ticks >= i64::MAX as u64
            || !self.cohorts.is_out_of_the_way(time, at_once)
            || self.outbox.len() >= self.outbox.capacity()
        {
            return false;
        }
        let event = Event { microstep: if at_once { self.microstep + 1 } else { 0 }, ..event(time) };
        self.outbox.push(event);
        self.note_rank(&event);
        true
    }

    /// Hands over an event for each of some agents, with its priority, and says how many they were.
    /// There must be no cohorts.
    #[inline(always)]
    pub fn add_for_each<'a>(&mut self, event: Event, agents: impl Iterator<Item = &'a Slot>) -> usize {
        let microstep = if event.time <= self.now { self.microstep + 1 } else { 0 };
        let (before, mut priority) = (self.outbox.len(), i16::MIN);
        for slot in agents {
            push(&mut self.outbox, Event { agent: slot.id, priority: slot.priority, microstep, ..event });
            priority = priority.max(slot.priority);
        }
        if self.outbox.len() > before {
            self.note_rank(&Event { priority, ..event });
        }
        self.outbox.len() - before
    }

    /// Like [`Self::add`], but leaves the event's microstep as it is.
    #[inline(always)]
    fn hand_over(&mut self, event: Event) {
        self.cohorts.make_way(event.time, self.now, self.outbox.len());
        self.put_out(event);
    }

    #[inline(always)]
    fn put_out(&mut self, event: Event) {
        self.note_rank(&event);
        push(&mut self.outbox, event);
    }

    #[inline(always)]
    fn note_rank(&mut self, event: &Event) {
        if event.time <= self.earliest {
            (self.earliest, self.top_priority) = (event.time, self.top_priority.max(event.priority));
        }
    }

    #[inline(always)]
    pub fn add_immediately(&mut self, event: Event) {
        self.alert(IMMEDIATE);
        self.immediate.push_back(Event { microstep: self.microstep + 1, ..event });
    }

    /// The events scheduled since the last call.
    pub fn fetch(&mut self) -> &[Event] {
        // The events of a whole population, as at the start, must not keep their room for good.
        if self.fetched.capacity() > 4 * self.outbox.len().max(1 << 14) {
            self.fetched = Vec::new();
        }
        self.fetched.clear();
        std::mem::swap(&mut self.fetched, &mut self.outbox);
        self.cohorts.note_fetch();
        &self.fetched
    }

    /// A serial that no pending timer has. It is odd, which leaves the even ones to mean other things.
    #[inline(always)]
    fn fresh_serial(&mut self) -> u32 {
        self.serials = self.serials.wrapping_add(2);
        self.serials | 1
    }
}
