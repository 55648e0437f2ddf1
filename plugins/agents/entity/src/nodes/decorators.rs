//! The nodes that have one child.

use crate::tick::Status::{self, Failure, Idle, Running, Skipped, Success};
use crate::tick::Tick;
use crate::tree::{Item, Takes};
use sosim_api::component::Datum;
use sosim_api::prelude::*;

/// The count of rounds that means no end.
const ENDLESS: f64 = -1.0;

impl Tick<'_> {
    fn child(&self, number: usize) -> usize {
        self.node(number).children[0]
    }

    pub(super) fn tick_child(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.tick_afresh(self.child(number), me)
    }

    /// Ticks the child, and gives other statuses for its success and its failure.
    pub(super) fn translate(
        &mut self,
        number: usize,
        success: Status,
        failure: Status,
        me: &mut Context,
    ) -> Result<Status> {
        self.start(number);
        Ok(match self.tick_child(number, me)? {
            Success => success,
            Failure => failure,
            status => status,
        })
    }

    /// Ticks the child again for as long as it gives `onward`.
    pub(super) fn repeat(&mut self, number: usize, onward: Status, me: &mut Context) -> Result<Status> {
        let (child, mut rounds) = (self.child(number), self.read(number, 0, Takes::Whole)?);
        let goes_on = |done: usize, rounds: f64| rounds == ENDLESS || (done as f64) < rounds;
        self.start(number);
        while goes_on(self.memory(number).cursor, rounds) {
            let was_idle = self.memory(child).state == Idle;
            if was_idle {
                self.memory(number).round_began = self.entity.board.now();
            }
            match self.tick_child(number, me)? {
                Running => return Ok(Running),
                Skipped => return self.reset(child, me).map(|()| Skipped),
                status if status == onward => self.memory(number).cursor += 1,
                status => {
                    self.forget(number);
                    return Ok(status);
                }
            }
            // A retry sees at once what its child has done to the number of attempts.
            if onward == Failure && self.peek(number, 0).is_some() {
                rounds = self.read(number, 0, Takes::Whole)?;
            }
            let (done, began) = (self.memory(number).cursor, self.memory(number).round_began);
            if rounds == ENDLESS && self.entity.board.stands_still_since(began) {
                // A real clock moves on while such a loop spins. A simulated one has to be let.
                return Ok(Running);
            } else if was_idle && goes_on(done, rounds) {
                return Ok(self.give_way());
            }
        }
        self.forget(number);
        Ok(onward)
    }

    /// Sets a node's timer unless it is set, and gives its end. No time at all means `zero`.
    fn deadline(&mut self, number: usize, zero: Time) -> Result<Time> {
        if !self.memory(number).engaged {
            let span = self.read_span(number)?;
            self.start(number);
            self.memory(number).deadline = self.now + if span == Time::ZERO { zero } else { span };
            self.memory(number).engaged = true;
        }
        Ok(self.memory(number).deadline)
    }

    /// Ticks the child of a node that stays engaged until the child has finished.
    fn tick_engaged(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let status = self.tick_child(number, me)?;
        self.memory(number).engaged = !status.is_finished();
        Ok(status)
    }

    pub(super) fn delay(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let end = self.deadline(number, Time::ZERO)?;
        if end <= self.now {
            return self.tick_engaged(number, me);
        }
        self.wake_by(end);
        Ok(Running)
    }

    pub(super) fn timeout(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let (child, mut end) = (self.child(number), self.deadline(number, Time::NEVER)?);
        if end <= self.now && self.memory(child).state == Running {
            self.forget(number);
            return self.reset(child, me).map(|()| Failure);
        } else if end <= self.now {
            // The timer went off while the child was being skipped, and is spent.
            end = Time::NEVER;
            self.memory(number).deadline = end;
        }
        let status = self.tick_engaged(number, me)?;
        if status == Running {
            self.wake_by(end);
        }
        Ok(status)
    }

    pub(super) fn run_once(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let child = self.child(number);
        if let Some(result) = self.memory(child).settled {
            return Ok(if self.read_flag(number, 0, true)? { Skipped } else { result });
        }
        self.start(number);
        let status = self.tick_child(number, me)?;
        self.memory(child).settled = Some(status).filter(|it| it.is_finished());
        Ok(status)
    }

    /// Runs the child for the next item of a list such as `1;2;3`, one item in a tick.
    pub(super) fn each(&mut self, number: usize, item: Item, me: &mut Context) -> Result<Status> {
        if self.memory(number).state == Idle {
            self.forget(number);
        }
        if !self.memory(number).engaged {
            let (queue, next) = (self.value(number, 0)?.to_string(), self.memory(number).cursor);
            let Some(text) = item.split(&queue).nth(next) else { return self.read_status(number, 1) };
            let value = item.read(text)?;
            if let Some(slot) = self.node(number).ports[2].1.slot() {
                self.entity.board.write(slot, value, item == Item::Whole);
            }
            self.memory(number).cursor += 1;
        }
        let status = self.tick_child(number, me)?;
        self.memory(number).engaged = status == Running;
        Ok(if status == Failure { Failure } else { Running })
    }

    /// Once its condition has held, it is not tried again until the child has finished.
    pub(super) fn precondition(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        if self.memory(number).engaged || self.script_holds(number)? {
            self.tick_engaged(number, me)
        } else {
            self.read_status(number, 1)
        }
    }

    /// Starts the child only if a key has been written, and gives `otherwise` if it has not.
    pub(super) fn on_update(&mut self, number: usize, otherwise: Status, me: &mut Context) -> Result<Status> {
        if !self.memory(number).engaged && !self.was_updated(number) {
            return Ok(otherwise);
        }
        let status = self.tick_child(number, me)?;
        self.memory(number).engaged = status == Running;
        Ok(status)
    }

    /// The `BlackboardCheck` nodes of version 3.
    pub(super) fn check(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.heed_ports(number);
        let [a, b] = [0, 1].map(|port| match self.peek(number, port) {
            Some(Datum::Text(text)) => Some(Datum::parse(text)),
            other => other.cloned(),
        });
        if a.zip(b).is_some_and(|(a, b)| a.equals(&b)) {
            return self.tick_child(number, me);
        }
        self.reset_children(number, None, me)?;
        self.read_status(number, 2)
    }
}
