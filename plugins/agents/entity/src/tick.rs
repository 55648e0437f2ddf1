//! One tick of a tree: what all nodes have in common, their conditions, and halting.

use crate::Entity;
use crate::board::Moment;
use crate::script::{Script, Value};
use crate::setup::Setup;
use crate::tree::{Hook, Node};
use sosim_api::component::{Datum, Part};
use sosim_api::prelude::*;
use std::fmt;

/// How many nodes one tick may visit, so that a loop cannot hold up a run.
const MAX_VISITS: u32 = 1_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Status {
    #[default]
    Idle,
    Success,
    Failure,
    Running,
    /// It took no part. Its parent goes on as if it were not there.
    Skipped,
    Halted,
}

impl Status {
    pub fn of(holds: bool) -> Status {
        if holds { Status::Success } else { Status::Failure }
    }

    pub fn is_finished(self) -> bool {
        matches!(self, Status::Success | Status::Failure)
    }

    pub fn word(self) -> &'static str {
        match self {
            Status::Idle => "IDLE",
            Status::Success => "SUCCESS",
            Status::Failure => "FAILURE",
            Status::Running => "RUNNING",
            Status::Skipped => "SKIPPED",
            Status::Halted => "HALTED",
        }
    }
}

/// What one entity keeps for one node.
#[derive(Default)]
pub struct Memory {
    /// Its status as BehaviorTree.CPP keeps it: idle until it starts, and again once its parent has
    /// reset it. Being skipped leaves it as it was.
    pub state: Status,
    /// What it last gave, or that it was halted, with the number and the time of that tick.
    pub shown: Status,
    pub tick: u64,
    pub time: Time,
    /// The current child or item, or a count of rounds.
    pub cursor: usize,
    /// How many of its children have been skipped.
    pub skipped: usize,
    /// Whether it is past its first stage: a timer is set, a condition has held, or a try has failed.
    pub engaged: bool,
    pub deadline: Time,
    /// When the current round of a loop began.
    pub round_began: Moment,
    /// How often the key that it watches had been written when it last looked.
    pub writes_seen: u64,
    /// The result that its parent keeps, and for which it is not ticked again.
    pub settled: Option<Status>,
    pub part: Option<Part>,
}

pub struct Tick<'a> {
    pub setup: &'a Setup,
    pub entity: &'a mut Entity,
    pub now: Time,
    /// The latest time for the next tick.
    pub next: Time,
    /// Whether some leaf gave another status than it last did.
    pub changed: bool,
    /// What the current component has to say in the trace.
    pub detail: String,
    /// The messages that it has published: the link, and the values that it gave to fields.
    pub outbox: Vec<(usize, Vec<Option<Datum>>)>,
    /// Whether the error on its way up names its node already.
    blamed: bool,
    visits: u32,
}

impl<'a> Tick<'a> {
    pub fn new(setup: &'a Setup, entity: &'a mut Entity, now: Time) -> Tick<'a> {
        let (next, detail, outbox) = (now + setup.period, String::new(), Vec::new());
        Tick { setup, entity, now, next, changed: false, detail, outbox, blamed: false, visits: 0 }
    }

    pub fn node(&self, number: usize) -> &'a Node {
        &self.setup.tree.nodes[number]
    }

    pub fn memory(&mut self, number: usize) -> &mut Memory {
        &mut self.entity.memories[number]
    }

    pub fn wake_by(&mut self, time: Time) {
        self.next = self.next.min(time.max(self.now));
    }

    fn blame(&mut self, number: usize, error: Error) -> Error {
        let node = self.node(number);
        match std::mem::replace(&mut self.blamed, true) {
            true => error,
            false => Error::new(format!("{}: {}: {error}", node.place, node.name)),
        }
    }

    /// Goes through the tree, and again for as long as a node has returned only to let those above
    /// it look.
    pub fn root(&mut self, me: &mut Context) -> Result<Status> {
        loop {
            let status = self.tick_afresh(0, me)?;
            if status != Status::Running || !std::mem::take(&mut self.entity.again) {
                return Ok(status);
            }
        }
    }

    /// The status with which a node returns to the root, to be ticked again at once.
    pub fn give_way(&mut self) -> Status {
        self.entity.again = true;
        Status::Running
    }

    pub fn tick(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.visit(number, me).map_err(|error| self.blame(number, error))
    }

    /// Ticks a node, and leaves it idle if it has finished.
    pub fn tick_afresh(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let status = self.tick(number, me)?;
        if self.memory(number).state.is_finished() {
            self.memory(number).state = Status::Idle;
        }
        Ok(status)
    }

    fn visit(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        self.visits += 1;
        if self.visits > MAX_VISITS {
            let mend =
                "a loop that is to go on for ever needs something in it that takes time, such as Sleep";
            return Err(format!("one tick visits more than the limit of {MAX_VISITS} nodes; {mend}").into());
        }
        let (node, before) = (self.node(number), self.memory(number).shown);
        let verdict = self.verdict(number, me)?;
        let status = match verdict {
            Some(status) => status,
            None => self.work(number, me)?,
        };
        self.show(number, status);
        if node.children.is_empty() || verdict.is_some() {
            self.changed |= status != before;
        }
        if node.children.is_empty() && verdict.is_none() {
            me.trace(&node.name, self.line(node, status));
        }
        self.flush(me)?;
        self.finish(number, status, me)?;
        if status != Status::Skipped {
            self.memory(number).state = status;
        }
        Ok(status)
    }

    fn show(&mut self, number: usize, status: Status) {
        let (tick, time) = (self.entity.ticks, self.now);
        let memory = self.memory(number);
        (memory.shown, memory.tick, memory.time) = (status, tick, time);
    }

    /// The status that a pre-condition gives a node in place of a tick.
    fn verdict(&mut self, number: usize, me: &mut Context) -> Result<Option<Status>> {
        let (node, state) = (self.node(number), self.memory(number).state);
        for (hook, script) in &node.hooks {
            let (decisive, status) = match (hook, state) {
                (Hook::FailureIf, Status::Idle) => (true, Status::Failure),
                (Hook::SuccessIf, Status::Idle) => (true, Status::Success),
                (Hook::SkipIf, Status::Idle) => (true, Status::Skipped),
                (Hook::While, Status::Idle | Status::Running) => (false, Status::Skipped),
                _ => continue,
            };
            if self.holds(hook.name(), script)? == decisive {
                self.reset(number, me)?;
                me.trace(&node.name, format_args!("{}: {} {}", status.word(), hook.name(), script.code));
                return Ok(Some(status));
            }
        }
        Ok(None)
    }

    /// Does what follows a node's success or failure.
    fn finish(&mut self, number: usize, status: Status, me: &mut Context) -> Result<()> {
        let hook = match status {
            Status::Success => Hook::OnSuccess,
            Status::Failure => Hook::OnFailure,
            _ => return Ok(()),
        };
        self.run_hook(number, hook, me)?;
        self.run_hook(number, Hook::Post, me)
    }

    fn run_hook(&mut self, number: usize, hook: Hook, me: &mut Context) -> Result<()> {
        let node = self.node(number);
        for (_, script) in node.hooks.iter().filter(|it| it.0 == hook) {
            self.run(hook.name(), script)?;
            me.trace(hook.name(), format_args!("{}: {}", node.name, self.values(script)));
        }
        Ok(())
    }

    /// Runs the script of a port or an attribute.
    pub fn run(&mut self, port: &str, script: &Script) -> Result<Value> {
        let value = script.run(&mut self.entity.board, &self.setup.tree);
        value.map_err(|cause| script_error(port, script, &cause))
    }

    pub fn holds(&mut self, port: &str, script: &Script) -> Result<bool> {
        self.run(port, script)?.truth().map_err(|cause| script_error(port, script, &cause))
    }

    /// The keys of a script with their values, for the trace.
    fn values(&self, script: &Script) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let values = script.keys.iter().filter_map(|&slot| Some((slot, self.entity.board.slot(slot)?)));
            values.enumerate().try_for_each(|(place, (slot, value))| {
                write!(
                    f,
                    "{}{} = {value}",
                    if place == 0 { "" } else { ", " },
                    self.setup.tree.keys[slot].name
                )
            })
        })
    }

    /// A leaf's line in the trace.
    fn line(&self, node: &Node, status: Status) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            write!(f, "{}{}{}", status.word(), if self.detail.is_empty() { "" } else { ": " }, self.detail)?;
            if let Some((script, _)) = node.script.as_deref().filter(|it| !it.0.keys.is_empty()) {
                write!(f, ": {}", self.values(script))?;
            }
            self.outbox.iter().enumerate().try_for_each(|(place, (link, _))| {
                let lead = if place == 0 { "; publishes" } else { "," };
                write!(f, "{lead} {}", self.setup.publishes[*link].topic.0)
            })
        })
    }

    /// Makes a node idle, and halts it if it is running.
    pub fn reset(&mut self, number: usize, me: &mut Context) -> Result<()> {
        if self.memory(number).state == Status::Running {
            self.halt(number, me).map_err(|error| self.blame(number, error))?;
        }
        self.memory(number).state = Status::Idle;
        Ok(())
    }

    pub fn reset_children(&mut self, number: usize, except: Option<usize>, me: &mut Context) -> Result<()> {
        let mut children = self.node(number).children.iter().filter(|&&child| Some(child) != except);
        children.try_for_each(|&child| self.reset(child, me))
    }

    fn halt(&mut self, number: usize, me: &mut Context) -> Result<()> {
        let node = self.node(number);
        // A node whose children were all skipped counts as running, though it gave SKIPPED.
        if self.memory(number).shown == Status::Running {
            self.show(number, Status::Halted);
        }
        if node.children.is_empty() {
            me.trace("halt", &node.name);
        }
        self.abandon(number, me)?;
        self.run_hook(number, Hook::OnHalted, me)
    }
}

fn script_error(port: &str, script: &Script, cause: &str) -> Error {
    Error::new(format!("{cause}, in {port}=\"{:.200}\"", script.code))
}
