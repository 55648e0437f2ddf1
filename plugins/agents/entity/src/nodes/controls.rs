//! The nodes that choose among several children.

use crate::script::{EPSILON, Enums};
use crate::tick::Status::{self, Failure, Idle, Running, Skipped, Success};
use crate::tick::Tick;
use crate::tree::{Chain, Takes};
use sosim_api::component::Datum;
use sosim_api::prelude::*;

impl Tick<'_> {
    /// Ends a node's work with a status, and leaves it and its children ready to start over.
    fn conclude(&mut self, number: usize, status: Status, me: &mut Context) -> Result<Status> {
        self.reset_children(number, None, me)?;
        self.forget(number);
        Ok(status)
    }

    /// A sequence or a fallback: it goes on to the next child for as long as they give `onward`.
    pub(super) fn chain(
        &mut self,
        number: usize,
        chain: Chain,
        onward: Status,
        me: &mut Context,
    ) -> Result<Status> {
        let children = &self.node(number).children;
        let gives_way = chain == Chain::Async || (chain == Chain::Memory && onward == Success);
        if self.start(number) {
            self.memory(number).skipped = 0;
        }
        while let Some(&child) = children.get(self.memory(number).cursor) {
            let was_idle = self.memory(child).state == Idle;
            match self.tick(child, me)? {
                Running => return Ok(Running),
                Skipped => self.memory(number).skipped += 1,
                status if status == onward => {
                    if gives_way && was_idle && children.last() != Some(&child) {
                        self.memory(number).cursor += 1;
                        return Ok(self.give_way());
                    }
                }
                status if chain == Chain::Memory => return self.reset(child, me).map(|()| status),
                status => {
                    self.memory(number).cursor = 0;
                    return self.reset_children(number, None, me).map(|()| status);
                }
            }
            self.memory(number).cursor += 1;
        }
        let all_skipped = self.memory(number).skipped == children.len();
        self.conclude(number, if all_skipped { Skipped } else { onward }, me)
    }

    /// A reactive sequence or fallback of the children from `first` on.
    pub(super) fn react(
        &mut self,
        number: usize,
        first: usize,
        onward: Status,
        me: &mut Context,
    ) -> Result<Status> {
        self.start(number);
        let mut outcome = Skipped;
        for &child in &self.node(number).children[first..] {
            match self.tick(child, me)? {
                Skipped => self.reset(child, me)?,
                status if status == onward => outcome = onward,
                status => return self.stop_at(number, child, status, me),
            }
        }
        self.conclude(number, outcome, me)
    }

    /// Passes on a child's status, and leaves no other child running.
    fn stop_at(&mut self, number: usize, child: usize, status: Status, me: &mut Context) -> Result<Status> {
        self.reset_children(number, (status == Running).then_some(child), me).map(|()| status)
    }

    pub(super) fn ppa(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.start(number);
        let postcondition = self.node(number).children[0];
        match self.tick(postcondition, me)? {
            Failure | Skipped => self.react(number, 1, Success, me),
            status => self.stop_at(number, postcondition, status, me),
        }
    }

    /// A sequence of all children but the last, which cleans up if they fail.
    pub(super) fn try_catch(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.start(number);
        let children = &self.node(number).children;
        let (tried, catch) = (&children[..children.len() - 1], children[children.len() - 1]);
        while !self.memory(number).engaged {
            let Some(&child) = tried.get(self.memory(number).cursor) else {
                let all_skipped = self.memory(number).skipped == tried.len();
                return self.conclude(number, if all_skipped { Skipped } else { Success }, me);
            };
            match self.tick(child, me)? {
                Running => return Ok(Running),
                Skipped => self.memory(number).skipped += 1,
                Failure => {
                    self.reset_children(number, None, me)?;
                    self.memory(number).engaged = true;
                }
                _ => {}
            }
            self.memory(number).cursor += 1;
        }
        match self.tick(catch, me)? {
            Running => Ok(Running),
            _ => self.conclude(number, Failure, me),
        }
    }

    /// Gives the last child of a `TryCatch` that is being halted one tick, if its port asks for that.
    pub(super) fn catch_on_halt(&mut self, number: usize, me: &mut Context) -> Result<()> {
        if let Some(&catch) = self.node(number).children.last()
            && !self.memory(number).engaged
            && self.read_flag(number, 0, false)?
        {
            self.reset_children(number, Some(catch), me)?;
            self.tick(catch, me)?;
        }
        Ok(())
    }

    /// Ticks a child of a parallel node, unless it has finished already.
    fn tick_unsettled(&mut self, child: usize, me: &mut Context) -> Result<Option<Status>> {
        if self.memory(child).settled.is_some() {
            return Ok(None);
        }
        let status = self.tick(child, me)?;
        self.memory(child).settled = Some(status).filter(|it| it.is_finished());
        Ok(Some(status))
    }

    fn count_settled(&self, number: usize, status: Status) -> usize {
        let children = self.node(number).children.iter();
        children.filter(|&&child| self.entity.memories[child].settled == Some(status)).count()
    }

    pub(super) fn parallel(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let children = &self.node(number).children;
        let (needed, fatal) = (self.read_threshold(number, 0)?, self.read_threshold(number, 1)?);
        // Where the successes are counted from the end, a skipped child counts as one.
        let skips_succeed = self.read(number, 0, Takes::Threshold)? < 0.0;
        self.start(number);
        let mut successes = self.count_settled(number, Success);
        let (mut failures, mut skipped) = (self.count_settled(number, Failure), 0);
        for &child in children {
            match self.tick_unsettled(child, me)? {
                Some(Success) => successes += 1,
                Some(Failure) => failures += 1,
                Some(Skipped) => skipped += 1,
                _ => {}
            }
            if successes >= needed || (skips_succeed && successes + skipped >= needed) {
                return self.conclude(number, Success, me);
            } else if failures == fatal || children.len() - failures < needed {
                return self.conclude(number, Failure, me);
            }
        }
        Ok(if skipped == children.len() { Skipped } else { Running })
    }

    pub(super) fn parallel_all(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let (children, fatal) = (&self.node(number).children, self.read_threshold(number, 0)?);
        self.start(number);
        let (mut running, mut skipped) = (false, 0);
        for &child in children {
            let status = self.tick_unsettled(child, me)?;
            running |= status == Some(Running);
            skipped += usize::from(status == Some(Skipped));
        }
        if skipped == children.len() {
            Ok(Skipped)
        } else if running {
            Ok(Running)
        } else {
            self.conclude(number, Status::of(self.count_settled(number, Failure) < fatal), me)
        }
    }

    /// Ticks the first child, and gives the place of the branch that it chooses unless it is running.
    fn choose_branch(&mut self, number: usize, me: &mut Context) -> Result<Option<usize>> {
        match self.tick(self.node(number).children[0], me)? {
            Running => Ok(None),
            Success => Ok(Some(1)),
            Failure => Ok(Some(2)),
            _ => Err("its condition was skipped, so it cannot choose a branch".into()),
        }
    }

    fn follow_branch(&mut self, number: usize, branch: usize, me: &mut Context) -> Result<Status> {
        match self.tick(branch, me)? {
            Running => Ok(Running),
            status => self.conclude(number, status, me),
        }
    }

    pub(super) fn if_then_else(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.start(number);
        let children = &self.node(number).children;
        if self.memory(number).cursor == 0 {
            match self.choose_branch(number, me)? {
                Some(place) if place < children.len() => self.memory(number).cursor = place,
                Some(_) => return Ok(Failure),
                None => return Ok(Running),
            }
        }
        let branch = children[self.memory(number).cursor];
        self.follow_branch(number, branch, me)
    }

    pub(super) fn while_do_else(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.start(number);
        let children = &self.node(number).children;
        let Some(place) = self.choose_branch(number, me)? else { return Ok(Running) };
        let Some(&branch) = children.get(place) else { return self.conclude(number, Failure, me) };
        for &other in children[1..].iter().filter(|&&other| other != branch) {
            self.reset(other, me)?;
        }
        self.follow_branch(number, branch, me)
    }

    pub(super) fn switch(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.heed_ports(number);
        let children = &self.node(number).children;
        let matches = |&case: &usize| {
            let values = self.peek(number, 0).zip(self.peek(number, case + 1));
            values.is_some_and(|(variable, case)| is_case(variable, case, &self.setup.tree.enums))
        };
        let place = (0..children.len() - 1).find(matches).unwrap_or(children.len() - 1);
        let memory = self.memory(number);
        let running = memory.engaged.then_some(memory.cursor);
        if let Some(other) = running.filter(|&other| other != place) {
            self.reset(children[other], me)?;
        }
        let status = self.tick(children[place], me)?;
        let memory = self.memory(number);
        (memory.cursor, memory.engaged) = (place, status == Running);
        if status.is_finished() { self.conclude(number, status, me) } else { Ok(status) }
    }
}

/// Whether a switch's variable matches a case: as text, or as numbers or enums that are nearly equal.
fn is_case(variable: &Datum, case: &Datum, enums: &Enums) -> bool {
    let number = |value: &Datum| match value {
        Datum::Text(text) => enums.get(text).map(|&it| f64::from(it)).or_else(|| value.number()),
        _ => value.number(),
    };
    // BehaviorTree.CPP hands a number to a switch as text with six decimals.
    let printed = |value: &Datum| match value {
        Datum::Number(number) => Some((number * 1e6).round() / 1e6),
        _ => number(value),
    };
    let close = |a: Option<f64>, b: Option<f64>| a.zip(b).is_some_and(|(a, b)| (a - b).abs() <= EPSILON);
    match (variable, case) {
        (Datum::Boolean(_), Datum::Text(text)) if Datum::parse(text) == *variable => true,
        _ => {
            variable == case
                || close(number(variable), number(case))
                || close(printed(variable), printed(case))
        }
    }
}
