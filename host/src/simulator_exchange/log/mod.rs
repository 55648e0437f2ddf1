//! What a run has to tell its user: why it failed, what is suspect in it, and its trace.

mod misses;
mod trace;
mod warnings;

pub use misses::Misses;
pub use trace::{TraceLine, Tracer, show_message};
pub use warnings::Warnings;

use super::agents::Agents;
use sosim_api::{AgentId, Time};
use std::fmt;

#[derive(Default)]
pub struct Log {
    pub failure: Option<String>,
    pub warnings: Warnings,
    pub tracer: Option<Tracer>,
    /// Whether the simulator polls, by its own word or by what it has done.
    pub polled: bool,
}

impl Log {
    /// Notes a failure in an agent's name. Only the first is kept.
    pub fn fail(&mut self, now: Time, agents: &Agents, agent: AgentId, cause: impl fmt::Display) {
        let who = match agents.populations.get(agent.population()) {
            Some(population) => format!(", agent {} of plugin {}", agents.label(agent), population.kind),
            None => String::new(),
        };
        self.failure.get_or_insert_with(|| format!("at time {now}{who}: {cause}"));
    }
}
