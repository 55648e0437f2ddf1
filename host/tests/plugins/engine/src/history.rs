//! A hash of all that has happened in a run, in order, and a list of the agents that it has had.
//!
//! All populations share these through their thread, so a test makes one run at a time on each.

use sosim_api::prelude::*;
use sosim_api::{Neighbour, Random};
use std::cell::{Cell, RefCell};

const HASH: Metric = Metric::new("hash");

thread_local! {
    static SUM: Cell<u64> = const { Cell::new(0) };
    static AGENTS: RefCell<Vec<AgentId>> = const { RefCell::new(Vec::new()) };
}

pub fn describe(kind: &mut Description) {
    kind.measured(HASH, "A hash of all that has happened.");
}

pub fn measure(readings: &mut Readings) {
    readings.set(HASH, (SUM.get() >> 12) as f64);
}

/// Whether an agent is the first of its run.
pub fn is_first(agent: AgentId) -> bool {
    agent == AgentId::new(0, 0, 0)
}

/// Adds a new agent. The first of a run starts the history afresh.
pub fn enter(agent: AgentId) {
    if is_first(agent) {
        SUM.set(0);
        AGENTS.take();
    }
    AGENTS.with_borrow_mut(|agents| agents.push(agent));
}

/// How many agents the run has had.
pub fn births() -> usize {
    AGENTS.with_borrow(Vec::len)
}

/// Any agent that the run has had, alive or dead.
pub fn anyone(me: &mut Context) -> AgentId {
    AGENTS.with_borrow(|agents| agents[me.random().below(agents.len())])
}

pub fn mix(hash: u64, words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(hash, Random::derive)
}

pub fn note(words: impl IntoIterator<Item = u64>) {
    SUM.set(mix(SUM.get(), words));
}

/// Notes that an agent is woken, with why, when and where. A trace shows the hash until then.
pub fn note_waking(why: &str, me: &mut Context) {
    me.trace("hash", SUM.get());
    note([Random::derive_named(0, why), me.id().to_bits(), me.index() as u64, me.now().ticks() as u64]);
    note(point(me.position()));
}

pub fn point(point: Point) -> [u64; 2] {
    [point.x.to_bits(), point.y.to_bits()]
}

pub fn neighbours(found: impl IntoIterator<Item = Neighbour>) -> u64 {
    found.into_iter().fold(0, |hash, it| mix(mix(hash, [it.id.to_bits()]), point(it.offset)))
}
