//! Resumes the coroutine of a process.
//!
//! Whenever anything happens to the agent, its coroutine is sent the time, in ticks. It yields the time at which it
//! must be resumed if nothing does, or one of the two numbers below.

use crate::convert::ToPython;
use crate::ffi::{Done, Obj, Sent};
use crate::individual::open;
use crate::run::Class;
use sosim_api::resource::{Blocked, Notice};
use sosim_api::{Bag, Context, Time};

/// Only other agents can end the wait: by meeting a request, or by sending a message.
const BY_REQUESTS: i64 = i64::MAX;
const BY_MESSAGES: i64 = i64::MAX - 1;

pub struct Life {
    coroutine: Obj,
    /// What it last yielded; nothing once it has returned.
    wish: Option<i64>,
    /// When the main timer is due, and what the host has been told.
    timer: Time,
    blocked: Blocked,
}

impl Life {
    pub fn new(coroutine: Obj) -> Life {
        Life { coroutine, wish: None, timer: Time::NEVER, blocked: Blocked::NO }
    }

    #[inline(always)]
    pub fn send(&mut self, value: &Obj) -> Done<()> {
        self.wish = match self.coroutine.send(value)? {
            Sent::Yielded(wish) => Some(wish.as_integer().map_err(|raised| {
                raised.forget();
                crate::ffi::Raised::type_error(
                    "a process can await only sosim's own waits, and not those of asyncio",
                )
            })?),
            Sent::Returned => None,
        };
        Ok(())
    }

    /// Goes on to the next wait that is not over.
    #[inline(always)]
    pub fn resume(&mut self, object: &Obj, class: &Class, now: Time, due: bool, bag: Bag) -> Done<()> {
        if due {
            self.timer = Time::NEVER;
        }
        if !bag.is_empty() && self.take_in(object, class, bag)? {
            return Ok(());
        }
        self.send(&Obj::integer(now.ticks())?)
    }

    /// Keeps the messages and then throws the interrupts, and says whether there were any of those.
    #[inline(never)]
    fn take_in(&mut self, object: &Obj, class: &Class, bag: Bag) -> Done<bool> {
        let (names, mut interrupts, mut thrown) = (&class.shared.names, Vec::new(), false);
        for (number, message) in bag.iter().enumerate() {
            match message.notice() {
                Some(Notice::Interrupted(_)) => interrupts.push((message.from(), message.name(), None)),
                Some(Notice::Preempted { ticket, .. }) => {
                    interrupts.push((message.from(), message.name(), Some(ticket)))
                }
                Some(_) => {}
                None => drop(object.call_method("_keep", [&open(class, message, number)?])?),
            }
        }
        for interrupt in interrupts {
            let wish = object.call_method("_throw", [&self.coroutine, &interrupt.to_python(names)?])?;
            if wish.is_none() {
                self.wish = None;
                return Ok(true);
            } else if wish.is_integer() {
                (self.wish, thrown) = (Some(wish.as_integer()?), true);
            }
        }
        Ok(thrown)
    }

    /// Tells the host what the process waits for.
    #[inline(always)]
    pub fn settle(&mut self, me: &mut Context) {
        let (wake_at, blocked) = match self.wish {
            None => return me.die(),
            Some(BY_REQUESTS) => (Time::NEVER, Blocked::BY_REQUESTS),
            Some(BY_MESSAGES) => (Time::NEVER, Blocked::BY_MESSAGES),
            Some(ticks) => (Time::from_ticks(ticks).max(me.now()), Blocked::NO),
        };
        if std::mem::replace(&mut self.timer, wake_at) != wake_at {
            me.after(wake_at - me.now());
        }
        if std::mem::replace(&mut self.blocked, blocked) != blocked {
            me.tickets().set_blocked(blocked);
        }
    }
}

/// Its `finally` blocks find that no verb works any more, which is no news to anyone.
impl Drop for Life {
    fn drop(&mut self) {
        if self.wish.is_some()
            && let Err(raised) = self.coroutine.call_method("close", [])
        {
            raised.forget();
        }
    }
}
