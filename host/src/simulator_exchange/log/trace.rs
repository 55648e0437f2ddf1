//! The trace of a run.

use super::Log;
use crate::simulator_exchange::agents::Agents;
use serde::{Deserialize, Serialize};
use sosim_api::abi::{Actor, INTERRUPT, Inbox, PREEMPTED, READY, Reason};
use sosim_api::{AgentId, Name, Time, Value, Values};

/// One thing that happened to, or was noted by, one agent.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceLine {
    /// When, in time units.
    pub time: f64,
    /// The agent, as `population#number`.
    pub agent: String,
    /// `spawn`, `timer`, `stage`, `alarm`, `step`, `crossing`, `message`, `asked`, `hatch`, `die`, `interrupt`,
    /// `request`, `grant`, `preempted`, `release`, `give up`, or the agent's own word.
    pub event: String,
    /// The particulars, if there are any.
    #[serde(default)]
    pub detail: String,
}

/// Takes the lines of a trace as they are made.
pub type Tracer = Box<dyn FnMut(TraceLine)>;

impl Log {
    pub fn trace(&mut self, now: Time, agents: &Agents, agent: AgentId, event: &str, detail: String) {
        if let Some(tracer) = &mut self.tracer {
            tracer(TraceLine { time: now.units(), agent: agents.label(agent), event: event.into(), detail });
        }
    }

    #[cold]
    pub fn trace_waking(&mut self, agents: &Agents, actor: &Actor, inbox: &Inbox) {
        let mut trace = |event, detail| self.trace(actor.now, agents, actor.id, event, detail);
        match actor.reason {
            Reason::TIMER | Reason::TRANSITION if actor.token == 0 => trace("timer", String::new()),
            Reason::TIMER => trace("alarm", (actor.token - 1).to_string()),
            Reason::STAGE => trace("stage", actor.token.to_string()),
            Reason::STEP => trace("step", String::new()),
            Reason::CROSSING => trace("crossing", actor.token.to_string()),
            Reason::SPAWN => trace("spawn", String::new()),
            _ => {}
        }
        let has_mail = matches!(actor.reason, Reason::MESSAGE | Reason::TRANSITION);
        for envelope in inbox.messages().iter().filter(|_| has_mail) {
            let fields = &inbox.bytes[envelope.start as usize..envelope.end as usize];
            let detail = format!(
                "{} from {}",
                show_message(envelope.name, fields, agents),
                agents.label(envelope.from)
            );
            match envelope.channel {
                // What these tell of is in the trace already.
                channel if channel == READY || channel == PREEMPTED => {}
                channel if channel == INTERRUPT => trace("interrupt", detail),
                channel if channel == Name::NONE => trace("message", detail),
                channel => trace("message", format!("{detail} on {channel}")),
            }
        }
    }
}

/// A message or an item, for people to read.
pub fn show_message(name: Name, fields: &[u8], agents: &Agents) -> String {
    let fields: Vec<_> = Values::new(fields).map(|value| show(value, agents)).collect();
    if fields.is_empty() { name.to_string() } else { format!("{name}({})", fields.join(", ")) }
}

fn show(value: Value<'_>, agents: &Agents) -> String {
    match value {
        Value::Number(number) => number.to_string(),
        Value::Integer(integer) => integer.to_string(),
        Value::Boolean(boolean) => boolean.to_string(),
        Value::Text(text) => format!("{text:?}"),
        Value::Agent(agent) => agents.label(agent),
        other => format!("{other:?}"),
    }
}
