//! What each node does when it is ticked or halted, by the rules of BehaviorTree.CPP 4.10.
//!
//! It matters when exactly a node counts as running and when its parent resets it, since only an
//! idle node tries its pre-conditions, and only a running one is halted.

mod controls;
mod decorators;
mod leaves;
mod ports;

use crate::tick::Status::{self, Failure, Running, Skipped, Success};
use crate::tick::Tick;
use crate::tree::{Chain, Op};
use sosim_api::component::{self, Part};
use sosim_api::prelude::*;

impl Tick<'_> {
    /// Does a node's own work.
    pub fn work(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        match self.node(number).op {
            Op::Component => self.component(number, me),
            Op::Sequence(chain) => self.chain(number, chain, Success, me),
            Op::Fallback(chain) => self.chain(number, chain, Failure, me),
            Op::ReactiveSequence => self.react(number, 0, Success, me),
            Op::ReactiveFallback => self.react(number, 0, Failure, me),
            Op::Ppa => self.ppa(number, me),
            Op::TryCatch => self.try_catch(number, me),
            Op::Parallel => self.parallel(number, me),
            Op::ParallelAll => self.parallel_all(number, me),
            Op::IfThenElse => self.if_then_else(number, me),
            Op::WhileDoElse => self.while_do_else(number, me),
            Op::Switch => self.switch(number, me),
            Op::SubTree => self.translate(number, Success, Failure, me),
            Op::Inverter => self.translate(number, Failure, Success, me),
            Op::ForceSuccess => self.translate(number, Success, Success, me),
            Op::ForceFailure => self.translate(number, Failure, Failure, me),
            Op::KeepRunning => Ok(if self.tick_child(number, me)? == Failure { Failure } else { Running }),
            Op::Repeat => self.repeat(number, Success, me),
            Op::Retry => self.repeat(number, Failure, me),
            Op::Delay => self.delay(number, me),
            Op::Timeout => self.timeout(number, me),
            Op::RunOnce => self.run_once(number, me),
            Op::Loop(item) => self.each(number, item, me),
            Op::Precondition => self.precondition(number, me),
            Op::SkipUnlessUpdated => self.on_update(number, Skipped, me),
            Op::WaitForUpdate => self.on_update(number, Running, me),
            Op::Check => self.check(number, me),
            Op::AlwaysSuccess => Ok(Success),
            Op::AlwaysFailure => Ok(Failure),
            Op::Sleep => self.sleep(number),
            Op::Set => self.set(number, me),
            Op::Unset => self.unset(number, me),
            Op::Script => {
                self.script(number).and_then(|(port, script)| self.run(port, script)).map(|_| Success)
            }
            Op::ScriptCondition => self.script_holds(number).map(Status::of),
            Op::WasUpdated => Ok(Status::of(self.was_updated(number))),
        }
    }

    /// Stops a running node's work, and that of its children.
    pub fn abandon(&mut self, number: usize, me: &mut Context) -> Result<()> {
        let op = self.node(number).op;
        if op == Op::TryCatch {
            self.catch_on_halt(number, me)?;
        }
        self.reset_children(number, None, me)?;
        match op {
            Op::Component => return self.lend(number, me, Part::halt).and_then(|()| self.flush(me)),
            // These keep what they know through a halt.
            Op::Sequence(Chain::Memory) | Op::Fallback(Chain::Memory) | Op::RunOnce | Op::Precondition => {}
            _ => self.forget(number),
        }
        Ok(())
    }

    /// Makes a node start from its beginning at its next tick.
    fn forget(&mut self, number: usize) {
        let memory = self.memory(number);
        (memory.cursor, memory.skipped, memory.engaged) = (0, 0, false);
        self.node(number).children.iter().for_each(|&child| self.memory(child).settled = None);
    }

    /// Marks a node as running, and says whether it was idle.
    fn start(&mut self, number: usize) -> bool {
        std::mem::replace(&mut self.memory(number).state, Running) == Status::Idle
    }

    fn component(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let status = match self.lend(number, me, Part::tick)? {
            component::Status::RUNNING => return Ok(Running),
            status => Status::of(status == component::Status::SUCCESS),
        };
        if !self.node(number).children.is_empty() {
            self.flush(me)?;
            self.reset_children(number, None, me)?;
        }
        Ok(status)
    }
}
