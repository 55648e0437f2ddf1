//! The one contract that every agent keeps, whatever the simulator.

mod cells;
mod context;
mod dealing;
mod globals;
mod layers;
mod mail;
mod networks;
mod others;
pub(crate) mod senses;
mod space;
pub(crate) mod store;
mod structure;

pub use cells::Cells;
pub use context::{Context, Delay};
pub(crate) use context::{Locals, Nursery, with_table};
pub use layers::LayerCell;
pub use others::Others;

use crate::abi::Span;
use crate::{AgentId, Bag, Description, Look, Message, Metric, Name, Params, Result, Shape};
use serde::{Deserialize, Serialize};

/// An agent: it is spawned, and then woken by its own timers and by messages.
///
/// Only [`spawn`](Agent::spawn) is required. A handler runs to completion and is never entered
/// twice; `me` is its way to the rest of the world. A panic fails the run, and nothing else.
#[allow(unused_variables)]
pub trait Agent: Sized + 'static {
    /// The parameters that the whole population shares.
    type Params: Params;

    /// Whether other agents can borrow one with [`Context::ask`]. It makes each turn a little dearer.
    const ASKABLE: bool = false;

    /// Declares metrics, ports and topics, and refuses parameters that do not go together.
    fn describe(params: &Self::Params, kind: &mut Description) -> Result<()> {
        Ok(())
    }

    /// Makes an agent, at the start of the run or when another asks for one.
    fn spawn(params: &Self::Params, me: &mut Context) -> Self;

    /// The first act of a child made by [`Context::hatch`], just after its parent's handler.
    fn born(&mut self, params: &Self::Params, me: &mut Context) {}

    /// The main timer, set by [`Context::every`] or [`Context::after`], is due.
    fn tick(&mut self, params: &Self::Params, me: &mut Context) {}

    /// A later stage of the turn, asked for by [`Context::next_stage`], has come. They count from 1.
    fn stage(&mut self, params: &Self::Params, stage: u32, me: &mut Context) {}

    /// A numbered timer, set by [`Context::set_alarm`], is due.
    fn alarm(&mut self, params: &Self::Params, alarm: u32, me: &mut Context) {}

    /// A message has arrived. By default it goes [unhandled](Context::unhandled).
    fn receive(&mut self, params: &Self::Params, message: Message, me: &mut Context) {
        me.unhandled(message);
    }

    /// A time-stepped simulator polls the agent. Needs [`Description::polled`].
    fn step(&mut self, params: &Self::Params, me: &mut Context) {}

    /// Called just before the main timer takes effect. Under Parallel DEVS, every imminent agent
    /// gives its output before any of them changes state.
    fn output(&mut self, params: &Self::Params, me: &mut Context) {}

    /// Takes the main timer (if `due`) and the messages that arrive with it as one change of
    /// state. By default it calls [`tick`](Agent::tick) and then [`receive`](Agent::receive).
    #[inline(always)]
    fn transition(&mut self, params: &Self::Params, due: bool, bag: Bag, me: &mut Context) {
        if due {
            self.tick(params, me);
        }
        if !bag.is_empty() {
            receive_all(self, params, due, bag, me);
        }
    }

    /// The variables that change continuously between events. Needs [`Description::continuous`].
    /// An agent that is at rest may give none.
    fn state(&mut self) -> &mut [f64] {
        &mut []
    }

    /// Writes the rate of change of each variable at a trial state. The rates start at zero.
    fn derivatives(&self, params: &Self::Params, flow: &Flow, rates: &mut [f64]) {}

    /// Appends values whose fall from zero or more to below zero is an event. Their number may
    /// change only in a handler.
    fn guards(&self, params: &Self::Params, flow: &Flow, guards: &mut Vec<f64>) {}

    /// A guard has just fallen below zero.
    fn crossed(&mut self, params: &Self::Params, guard: usize, me: &mut Context) {}

    /// Sets the population up as a whole, once all the agents that start the run have been spawned.
    ///
    /// Here `me` stands for the population. It can find agents, deal with them, send to them and spawn
    /// more, and use globals, layers and metrics. It has no body, timers, ports or topics.
    fn set_up(params: &Self::Params, me: &mut Context) {}

    /// The population acts as a whole, before all else that is due at the time of
    /// [one of its steps](Description::steps_every). `me` is as in [`set_up`](Agent::set_up).
    fn before_step(params: &Self::Params, me: &mut Context) {}

    /// The population acts as a whole, after all that is due at the time of one of its steps.
    fn after_step(params: &Self::Params, me: &mut Context) {}

    /// The experiment's `changes` have given the agent new parameters. Every later handler gets those
    /// anyway, so this is needed only where the agent keeps a copy of one.
    fn adapt(&mut self, old: &Self::Params, new: &Self::Params) {}

    /// Computes the [measured](Description::measured) metrics from all living agents.
    fn measure<'a>(
        agents: impl Iterator<Item = &'a Self> + Clone,
        params: &Self::Params,
        readings: &mut Readings,
    ) {
    }

    /// How the world view draws the agent.
    fn look(&self, params: &Self::Params) -> Look {
        Look::new(Shape::CIRCLE, 0x888888).size(0.8)
    }

    /// What the world view shows of the agent when it is clicked.
    fn inspect(&self, params: &Self::Params) -> serde_json::Value {
        serde_json::Value::Null
    }

    /// Whether it has a [`decide_all`](Agent::decide_all). For [`Deciding`](crate::decide::Deciding).
    #[doc(hidden)]
    const DECIDES: bool = false;

    /// Has the members of a cohort decide ahead of their turns.
    #[doc(hidden)]
    fn decide_all(agents: &mut [Option<Self>], params: &Self::Params, me: &mut Context) {}
}

/// Out of line, so that a turn with no messages does not pay for the loop.
#[inline(never)]
fn receive_all<A: Agent>(agent: &mut A, params: &A::Params, due: bool, bag: Bag, me: &mut Context) {
    for message in bag.quietly() {
        if me.is_dying() {
            break;
        }
        if due || bag.len() > 1 {
            me.world.handling(message.number);
        }
        agent.receive(params, message, me);
    }
}

/// What a population is told when it is made. For hosts.
#[derive(Serialize, Deserialize, Clone, Debug, Default)]
#[serde(default)]
#[non_exhaustive]
pub struct Setup {
    /// The seed of its own random stream.
    pub seed: u64,
    /// The extent of the world.
    pub area: crate::Area,
    /// Whether it described itself as continuous.
    pub continuous: bool,
    /// The names of its measured metrics.
    pub measured: Vec<String>,
    /// Its name in the experiment.
    pub name: String,
    /// Its place among the populations of the run.
    pub population: usize,
    /// A number that no other run in this process has.
    pub run: u64,
}

/// Where [`Agent::measure`] puts its results. A metric that is not set has no value in the sample.
pub struct Readings<'a> {
    names: &'a [Name],
    values: &'a mut [f64],
    /// Where to start looking: metrics are mostly set in the order declared.
    next: usize,
}

impl<'a> Readings<'a> {
    pub(crate) fn new(names: &'a [Name], values: &'a mut [f64]) -> Self {
        Readings { names, values, next: 0 }
    }

    /// Sets a metric.
    ///
    /// # Panics
    /// If it was not declared with [`Description::measured`].
    #[track_caller]
    pub fn set(&mut self, metric: Metric, value: f64) {
        match (self.next..self.names.len()).chain(0..self.next).find(|&place| self.names[place] == metric.0) {
            Some(place) => (self.values[place], self.next) = (value, place + 1),
            None => panic!("\"{}\" is not declared as a measured metric", metric.0),
        }
    }

    /// Sets a metric to the mean of some values; with none, it has no value.
    #[track_caller]
    pub fn set_mean(&mut self, metric: Metric, values: impl Iterator<Item = f64>) {
        let (sum, count) = values.fold((0.0, 0u64), |(sum, count), value| (sum + value, count + 1));
        self.set(metric, sum / count as f64);
    }
}

/// A trial point of the continuous state, at which derivatives and guards are computed.
pub struct Flow<'a> {
    /// The time, in time units.
    pub time: f64,
    /// The agent's own variables. Use these, and not the ones in `self`.
    pub state: &'a [f64],
    spans: &'a [Span],
    whole: &'a [f64],
}

impl<'a> Flow<'a> {
    pub(crate) fn new(time: f64, own: &Span, spans: &'a [Span], whole: &'a [f64]) -> Self {
        Flow { time, state: &whole[own.range()], spans, whole }
    }

    /// The variables of another agent, if it has any.
    pub fn state_of(&self, other: AgentId) -> Option<&'a [f64]> {
        let place = self.spans.binary_search_by_key(&other, |span| span.agent).ok()?;
        Some(&self.whole[self.spans[place].range()])
    }
}
