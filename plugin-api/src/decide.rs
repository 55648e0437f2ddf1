//! Agents whose turn is a decision and then an act, so that one run can use every core.

pub use crate::agent::senses::Senses;

use crate::agent::senses::share;
use crate::{Agent, AgentId, Context, Description, Look, Message, Params, Readings, Result, Shape};
use std::sync::{Mutex, PoisonError};

/// An agent whose turn has two parts. Offer it as `Kind::agent::<Deciding<Model>>`.
///
/// When its main timer is due, it [decides](Decider::decide) and then [acts](Decider::act). In a
/// synchronous step nothing that an agent senses changes, so all the agents of a cohort can decide
/// at once, on the run's threads. The numbers are the same with any number of threads.
#[allow(unused_variables)]
pub trait Decider: Sized + Send + Sync + 'static {
    /// The parameters that the whole population shares.
    type Params: Params + Sync;
    /// What it has decided to do.
    type Plan: Send + 'static;

    /// See [`Agent::describe`].
    fn describe(params: &Self::Params, kind: &mut Description) -> Result<()> {
        Ok(())
    }

    /// See [`Agent::spawn`].
    fn spawn(params: &Self::Params, me: &mut Context) -> Self;

    /// Looks at the world, and changes nothing. It may be called more than once for one turn.
    fn decide(&self, params: &Self::Params, me: &mut Senses) -> Self::Plan;

    /// Carries out a plan. The agents act one at a time, so keep this short.
    fn act(&mut self, params: &Self::Params, plan: Self::Plan, me: &mut Context);

    /// See [`Agent::born`].
    fn born(&mut self, params: &Self::Params, me: &mut Context) {}

    /// See [`Agent::alarm`].
    fn alarm(&mut self, params: &Self::Params, alarm: u32, me: &mut Context) {}

    /// See [`Agent::receive`].
    fn receive(&mut self, params: &Self::Params, message: Message, me: &mut Context) {
        me.unhandled(message);
    }

    /// See [`Agent::set_up`].
    fn set_up(params: &Self::Params, me: &mut Context) {}

    /// See [`Agent::before_step`].
    fn before_step(params: &Self::Params, me: &mut Context) {}

    /// See [`Agent::after_step`].
    fn after_step(params: &Self::Params, me: &mut Context) {}

    /// See [`Agent::measure`].
    fn measure<'a>(
        models: impl Iterator<Item = &'a Self> + Clone,
        params: &Self::Params,
        readings: &mut Readings,
    ) {
    }

    /// See [`Agent::look`].
    fn look(&self, params: &Self::Params) -> Look {
        Look::new(Shape::CIRCLE, 0x888888).size(0.8)
    }

    /// See [`Agent::inspect`].
    fn inspect(&self, params: &Self::Params) -> serde_json::Value {
        serde_json::Value::Null
    }
}

/// The agent that runs a [`Decider`].
pub struct Deciding<M: Decider> {
    model: M,
    id: AgentId,
    /// How many turns it has taken.
    turns: u64,
    /// Made ahead of its turn. Whatever else wakes the agent first may change its mind, and drops this.
    plan: Option<M::Plan>,
}

/// How many agents decide in one go on a thread.
const PART: usize = 256;

impl<M: Decider> Deciding<M> {
    /// Wraps a model, for [`Context::hatch`].
    pub fn new(model: M) -> Self {
        Deciding { model, id: AgentId::NONE, turns: 0, plan: None }
    }

    /// The model.
    pub fn model(&self) -> &M {
        &self.model
    }
}

impl<M: Decider> Agent for Deciding<M> {
    type Params = M::Params;

    const DECIDES: bool = true;

    fn describe(params: &M::Params, kind: &mut Description) -> Result<()> {
        M::describe(params, kind)
    }

    fn spawn(params: &M::Params, me: &mut Context) -> Self {
        Deciding { id: me.id(), ..Deciding::new(M::spawn(params, me)) }
    }

    fn born(&mut self, params: &M::Params, me: &mut Context) {
        self.id = me.id();
        self.model.born(params, me);
    }

    #[inline]
    fn tick(&mut self, params: &M::Params, me: &mut Context) {
        let plan = self.plan.take().unwrap_or_else(|| self.model.decide(params, &mut me.senses(self.turns)));
        self.turns += 1;
        self.model.act(params, plan, me);
    }

    fn alarm(&mut self, params: &M::Params, alarm: u32, me: &mut Context) {
        self.plan = None;
        self.model.alarm(params, alarm, me);
    }

    fn receive(&mut self, params: &M::Params, message: Message, me: &mut Context) {
        self.plan = None;
        self.model.receive(params, message, me);
    }

    fn set_up(params: &M::Params, me: &mut Context) {
        M::set_up(params, me);
    }

    fn before_step(params: &M::Params, me: &mut Context) {
        M::before_step(params, me);
    }

    fn after_step(params: &M::Params, me: &mut Context) {
        M::after_step(params, me);
    }

    fn decide_all(agents: &mut [Option<Self>], params: &M::Params, me: &mut Context) {
        let parts: Vec<_> = agents.chunks_mut(PART).map(Mutex::new).collect();
        share(me, parts.len(), |part, lookout| {
            let mut agents = parts[part].lock().unwrap_or_else(PoisonError::into_inner);
            for (agent, index) in agents.iter_mut().zip(part * PART..) {
                if let Some(agent) = agent
                    && let Some(mut senses) = lookout.senses(agent.id, index as u32, agent.turns)
                {
                    agent.plan = Some(agent.model.decide(params, &mut senses));
                }
            }
        });
    }

    fn measure<'a>(
        agents: impl Iterator<Item = &'a Self> + Clone,
        params: &M::Params,
        readings: &mut Readings,
    ) {
        M::measure(agents.map(|agent| &agent.model), params, readings);
    }

    fn look(&self, params: &M::Params) -> Look {
        self.model.look(params)
    }

    fn inspect(&self, params: &M::Params) -> serde_json::Value {
        self.model.inspect(params)
    }
}
