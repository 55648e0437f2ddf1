//! Timers. Setting one again leaves its old event with the simulator, to be skipped when due.

use super::Schedule;
use super::cohorts::Beat;
use crate::simulator_exchange::agents::{Agents, repeats};
use rustc_hash::FxHashMap;
use sosim_api::abi::view::Slot;
use sosim_api::abi::{Event, Reason};
use sosim_api::{AgentId, Time};

/// The serial of a dead agent's main timer.
const ENDED: u32 = 2;
/// That of a main timer that has never had an event.
const NEVER_SET: u32 = 0;

/// The serial and the period of each pending timer other than a main one, which is in its slot.
pub type Alarms = FxHashMap<(AgentId, u32), (u32, Time)>;

/// The sum of a time and a span. Neither is negative, which makes this cheaper than `+`.
#[inline(always)]
pub fn later(time: Time, span: Time) -> Time {
    Time::from_ticks((time.ticks() as u64).wrapping_add(span.ticks() as u64).min(i64::MAX as u64) as i64)
}

impl Schedule {
    #[inline(always)]
    pub fn set_timer(&mut self, agents: &mut Agents, agent: AgentId, token: u32, delay: Time, period: Time) {
        if token == 0
            && period == Time::ZERO
            && let Some(slot) = agents.get_mut(agent).filter(|slot| !repeats(slot))
            && let (serial, priority) = (self.fresh_serial(), slot.priority)
            && self.add_quickly(delay, |time| Event {
                serial,
                priority,
                ..Event::new(time, agent, Reason::TIMER)
            })
        {
            slot.serial = serial;
        } else {
            self.set_any_timer(agents, agent, token, delay, period);
        }
    }

    #[inline(never)]
    fn set_any_timer(&mut self, agents: &mut Agents, agent: AgentId, token: u32, delay: Time, period: Time) {
        let Some(&Slot { priority, .. }) = agents.get(agent) else { return };
        let time = later(self.now, delay.max(Time::ZERO));
        let event =
            Event { token, priority, serial: self.fresh_serial(), ..Event::new(time, agent, Reason::TIMER) };
        if token != 0 {
            return self.set_alarm(event, period);
        }
        let slot = agents.set_period(agent, period);
        if time == Time::NEVER && slot.serial == NEVER_SET {
            return;
        }
        self.cohorts.leave(slot, self.outbox.len());
        slot.serial = event.serial;
        match time {
            Time::NEVER => {}
            _ if period > Time::ZERO && time > self.now => self.start_beat(slot, time, period, false),
            _ => self.add(event),
        }
    }

    #[inline(never)]
    fn set_alarm(&mut self, event: Event, period: Time) {
        if event.time == Time::NEVER {
            self.alarms.remove(&(event.agent, event.token));
        } else {
            self.alarms.insert((event.agent, event.token), (event.serial, period));
            self.add(event);
        }
    }

    /// Sets a main timer again if it repeats. A period counts from when the timer was `due`, so a
    /// timer keeps its rate under a simulator that delivers it late. With `company`, others are
    /// likely to follow, so it starts a cohort.
    #[inline(always)]
    pub fn repeat(&mut self, slot: &mut Slot, due: Time, period: Time, company: bool) {
        if period > Time::ZERO {
            let time = later(due, period);
            if !self.cohorts.join(slot, &Beat::of(slot, time, period)) {
                self.start_beat(slot, time, period, company);
            }
        }
    }

    /// Does the same for a timer that is being delivered and repeats, if it goes by itself and that
    /// takes no call. Says whether it did. Only an `ordered` delivery asks what may outrank it.
    #[inline(always)]
    pub fn repeat_quickly(&mut self, slot: &mut Slot, timer: &Event, period: Time, ordered: bool) -> bool {
        let time = later(timer.time, period);
        let beat = Beat::of(slot, time, period);
        if self.outbox.len() >= self.outbox.capacity()
            || (self.cohorts.enabled && !self.cohorts.let_go_alone(&beat))
        {
            return false;
        }
        let serial = if self.cohorts.enabled { self.fresh_serial() } else { timer.serial };
        let event = Event { time, serial, priority: slot.priority, microstep: 0, ..*timer };
        self.outbox.push(event);
        slot.serial = serial;
        if ordered {
            self.note_rank(&event);
        }
        true
    }

    #[inline(never)]
    fn start_beat(&mut self, slot: &mut Slot, time: Time, period: Time, company: bool) {
        let beat = Beat::of(slot, time, period);
        if self.cohorts.join(slot, &beat) {
            return;
        }
        // A timer keeps its serial for a simulator that follows each by itself.
        if self.cohorts.enabled || slot.serial == NEVER_SET {
            slot.serial = self.fresh_serial();
        }
        // Catching up within one long step is no chain of causes, so it counts no microsteps.
        let event = Event {
            serial: slot.serial,
            priority: slot.priority,
            ..Event::new(time, slot.id, Reason::TIMER)
        };
        let event = self.cohorts.start(event, beat, company, self.outbox.len());
        self.put_out(event);
    }

    /// Sets the first main timer of a child, where there are no cohorts.
    #[inline(always)]
    pub fn start_alone(&mut self, child: &mut Slot, period: Time) {
        child.serial = self.fresh_serial();
        let event = Event::new(later(self.now, period), child.id, Reason::TIMER);
        self.put_out(Event { serial: child.serial, priority: child.priority, ..event });
    }

    /// Cancels the main timer of an agent that dies.
    #[inline(always)]
    pub fn end_timer(&mut self, slot: &mut Slot) {
        // A repeating timer was set again just before the handler; the simulator need never see that.
        // If the agent has never had a timer, a cohort's entry for its slot is that of an earlier agent.
        if !self.cohorts.enabled {
            self.outbox.pop_if(|event| event.agent == slot.id && event.is_main_timer());
        } else if slot.serial != NEVER_SET && !self.cohorts.retract(slot) {
            if !self.cohorts.has_grown() {
                self.retract_timer(slot);
            }
            self.cohorts.leave(slot, self.outbox.len());
        }
        slot.serial = ENDED;
    }

    /// Takes back the last thing that was scheduled, if that is an agent's main timer. This must not
    /// depend on cohorts, since under Parallel DEVS even a dead event gives its slot a place in a round.
    #[inline(never)]
    fn retract_timer(&mut self, slot: &Slot) {
        for (place, event) in self.outbox.iter().enumerate().rev() {
            if self.cohorts.retract_from_run(slot, place + 1) {
                return;
            } else if event.reason != Reason::COHORT {
                if event.agent == slot.id && event.is_main_timer() {
                    self.outbox.remove(place);
                }
                return;
            }
        }
        self.cohorts.retract_from_run(slot, 0);
    }

    /// The period of a timer other than a main one, if this is its current event.
    #[inline(never)]
    pub fn alarm_period(&self, event: &Event) -> Option<Time> {
        let &(serial, period) = self.alarms.get(&(event.agent, event.token))?;
        (serial == event.serial).then_some(period)
    }

    /// Uses up the event of a timer other than the main one. It is set again, with this priority,
    /// if there is one and the timer repeats.
    #[inline(never)]
    pub fn end_alarm(&mut self, event: &Event, priority: Option<i16>) {
        match (self.alarm_period(event), priority) {
            (Some(period), Some(priority)) if period > Time::ZERO => {
                self.hand_over(Event { time: later(event.time, period), microstep: 0, priority, ..*event });
            }
            (Some(_), _) => _ = self.alarms.remove(&(event.agent, event.token)),
            (None, _) => {}
        }
    }
}
