//! Keeps the rounding of delays from pushing events into the next step.
//!
//! With a step of 1/3, a delay of 2/3 is rounded up to a tick, and can end just after the step that
//! it is meant to end with. A period would add that excess up.

use sosim_api::Time;
use sosim_api::simulator::{Event, Grid, Reason};

/// An event is taken to be due at the end of a step if it misses that by a step over this, or a tick.
const FINENESS: i64 = 1_000_000;

/// Moves the events that all but meet the end of a step onto it. They were scheduled at `now`, by
/// the delivery of `delivered`.
pub fn undo(grid: &Grid, now: Time, delivered: &[Event], events: &mut [Event]) {
    let slack = Time::from_ticks((grid.time(1).ticks() / FINENESS).max(1));
    for event in events.iter_mut().filter(|event| event.time > now) {
        let end = grid.time(grid.first_from(event.time - slack));
        // A delay, however short, leaves the step in which it is set. A period is no such delay,
        // unless it is so short that moving its event back would keep it from ever leaving.
        let comes_again = |old: &Event| is_same_timer(event, old) && old.time + slack < end;
        if end <= event.time + slack && (end > now || delivered.iter().any(comes_again)) {
            event.time = end;
        }
    }
}

/// Whether two events are of one setting of one timer.
fn is_same_timer(event: &Event, old: &Event) -> bool {
    let timer = |it: &Event| (it.reason == Reason::TIMER).then_some((it.agent, it.token, it.serial));
    timer(event).is_some() && timer(event) == timer(old)
}
