//! State machines with timed states, as a layer over [`Agent`].

use crate::{Agent, Context, Description, Look, Message, Params, Readings, Result, Shape};
use std::fmt;

/// What a state machine does next.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Next<S> {
    /// Stays in its state, whose time runs on.
    Stay,
    /// Enters a state until something else happens.
    Go(S),
    /// Enters a state that times out after so many time units.
    For(S, f64),
    /// Dies.
    Die,
}

/// An agent that is always in one of its states. Offer it as `Kind::agent::<Machine<Model>>`.
#[allow(unused_variables)]
pub trait StateMachine: Sized + 'static {
    /// The parameters that the whole population shares.
    type Params: Params;
    /// Its states. Each one entered appears in the trace.
    type State: Copy + fmt::Debug + Default;

    /// See [`Agent::describe`].
    fn describe(params: &Self::Params, kind: &mut Description) -> Result<()> {
        Ok(())
    }

    /// Makes the machine, in the default state.
    fn new(params: &Self::Params, me: &mut Context) -> Self;

    /// Chooses the first state, of a spawned machine and of a hatched one.
    fn start(&mut self, params: &Self::Params, me: &mut Context) -> Next<Self::State>;

    /// The time of `state` is up.
    fn timeout(&mut self, params: &Self::Params, state: Self::State, me: &mut Context) -> Next<Self::State>;

    /// A message has arrived in `state`. By default it goes [unhandled](Context::unhandled).
    fn receive(
        &mut self,
        params: &Self::Params,
        state: Self::State,
        message: Message,
        me: &mut Context,
    ) -> Next<Self::State> {
        me.unhandled(message);
        Next::Stay
    }

    /// See [`Agent::step`].
    fn step(&mut self, params: &Self::Params, state: Self::State, me: &mut Context) -> Next<Self::State> {
        Next::Stay
    }

    /// See [`Agent::measure`].
    fn measure<'a>(
        machines: impl Iterator<Item = &'a Self> + Clone,
        params: &Self::Params,
        readings: &mut Readings,
    ) {
    }

    /// See [`Agent::look`].
    fn look(&self, params: &Self::Params, state: Self::State) -> Look {
        Look::new(Shape::CIRCLE, 0x888888).size(0.8)
    }

    /// See [`Agent::inspect`]. The state is added to an object.
    fn inspect(&self, params: &Self::Params) -> serde_json::Value {
        serde_json::json!({})
    }
}

/// The agent that runs a [`StateMachine`].
pub struct Machine<M: StateMachine> {
    model: M,
    state: M::State,
}

impl<M: StateMachine> Machine<M> {
    /// Wraps a machine, for [`Context::hatch`].
    pub fn new(model: M) -> Self {
        Machine { model, state: M::State::default() }
    }

    fn follow(&mut self, next: Next<M::State>, me: &mut Context) {
        let (state, duration) = match next {
            Next::Stay => return,
            Next::Die => return me.die(),
            Next::Go(state) => (state, f64::INFINITY),
            Next::For(state, duration) => (state, duration),
        };
        self.state = state;
        me.after(duration);
        me.trace("enter", format_args!("{state:?}"));
    }
}

impl<M: StateMachine> Agent for Machine<M> {
    type Params = M::Params;

    fn describe(params: &M::Params, kind: &mut Description) -> Result<()> {
        M::describe(params, kind)
    }

    fn spawn(params: &M::Params, me: &mut Context) -> Self {
        let mut machine = Machine::new(M::new(params, me));
        machine.born(params, me);
        machine
    }

    fn born(&mut self, params: &M::Params, me: &mut Context) {
        let next = self.model.start(params, me);
        self.follow(next, me);
    }

    fn tick(&mut self, params: &M::Params, me: &mut Context) {
        let next = self.model.timeout(params, self.state, me);
        self.follow(next, me);
    }

    fn receive(&mut self, params: &M::Params, message: Message, me: &mut Context) {
        let next = self.model.receive(params, self.state, message, me);
        self.follow(next, me);
    }

    fn step(&mut self, params: &M::Params, me: &mut Context) {
        let next = self.model.step(params, self.state, me);
        self.follow(next, me);
    }

    fn measure<'a>(
        agents: impl Iterator<Item = &'a Self> + Clone,
        params: &M::Params,
        readings: &mut Readings,
    ) {
        M::measure(agents.map(|agent| &agent.model), params, readings);
    }

    fn look(&self, params: &M::Params) -> Look {
        self.model.look(params, self.state)
    }

    fn inspect(&self, params: &M::Params) -> serde_json::Value {
        let mut shown = self.model.inspect(params);
        if let Some(fields) = shown.as_object_mut() {
            fields.insert("state".into(), format!("{:?}", self.state).into());
        }
        shown
    }
}
