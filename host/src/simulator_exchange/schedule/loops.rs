//! Ends a chain of events that never lets time pass, and names the agents in it.

use crate::simulator_exchange::agents::Agents;
use sosim_api::{AgentId, Time};
use std::collections::BTreeSet;

/// How many microsteps before the cap the agents of a loop are noted.
const WATCHED: u32 = 200;
/// How many of them the error names.
const NAMED: usize = 8;

pub struct LoopWatch {
    /// From this microstep on, each waking is to be [noted](Self::note).
    pub from: u32,
    cap: u32,
    /// The agents that were noted at the time `at`.
    agents: BTreeSet<AgentId>,
    at: Time,
}

impl LoopWatch {
    pub fn new(cap: u32) -> LoopWatch {
        LoopWatch { from: cap.saturating_sub(WATCHED), cap, agents: BTreeSet::new(), at: Time::ZERO }
    }

    /// Notes a waking. It is an error if that is past the cap.
    #[cold]
    pub fn note(&mut self, agent: AgentId, now: Time, microstep: u32, all: &Agents) -> Result<(), String> {
        if microstep <= self.cap / 2 {
            return Ok(());
        }
        if std::mem::replace(&mut self.at, now) != now {
            self.agents.clear();
        }
        self.agents.insert(agent);
        if microstep <= self.cap {
            return Ok(());
        }
        let living = self.agents.iter().filter(|&&it| all.get(it).is_some());
        let mut names: Vec<_> = living.clone().take(NAMED).map(|&it| all.label(it)).collect();
        if living.count() > NAMED {
            names.push("others".into());
        }
        let (cap, names) = (self.cap, names.join(", "));
        let mend = "give one of them a delay, or raise limits.microsteps if the cascade does end";
        Err(format!("a zero-time loop of over {cap} microsteps among {names}; {mend}"))
    }
}
