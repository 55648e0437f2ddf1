//! Atomic DEVS models, as a layer over [`Agent`].

use crate::abi::OWN_TURN;
use crate::{Agent, Bag, Context, Description, Look, Params, Placement, Readings, Result, Time};

/// An atomic DEVS model. Offer it as `Kind::agent::<Devs<Model>>`.
///
/// `me.now()` is the current time in every method.
#[allow(unused_variables)]
pub trait Atomic: Sized + 'static {
    /// The parameters that the whole population shares.
    type Params: Params;

    /// Declares ports and metrics.
    fn describe(params: &Self::Params, kind: &mut Description) -> Result<()> {
        Ok(())
    }

    /// The initial state.
    fn new(params: &Self::Params, me: &mut Context) -> Self;

    /// The time units until the next internal transition; infinity while the model is passive.
    fn time_advance(&self, params: &Self::Params) -> f64;

    /// Sends the output, just before an internal or a confluent transition.
    fn output(&self, params: &Self::Params, me: &mut Context) {}

    /// The time advance has passed.
    fn internal(&mut self, params: &Self::Params, me: &mut Context) {}

    /// Input has arrived, `elapsed` after the last transition. By default it goes
    /// [unhandled](Context::unhandled).
    fn external(&mut self, params: &Self::Params, elapsed: Time, bag: Bag, me: &mut Context) {
        bag.quietly().for_each(|message| me.unhandled(message));
    }

    /// Input has arrived just as the time advance passed. By default the internal transition goes first.
    #[inline]
    fn confluent(&mut self, params: &Self::Params, bag: Bag, me: &mut Context) {
        self.internal(params, me);
        bag.begin();
        self.external(params, Time::ZERO, bag, me);
    }

    /// See [`Agent::measure`].
    fn measure<'a>(
        models: impl Iterator<Item = &'a Self> + Clone,
        params: &Self::Params,
        readings: &mut Readings,
    ) {
    }

    /// See [`Agent::look`].
    fn look(&self, params: &Self::Params) -> Look {
        Look::HIDDEN
    }

    /// See [`Agent::inspect`].
    fn inspect(&self, params: &Self::Params) -> serde_json::Value {
        serde_json::Value::Null
    }
}

/// The agent that runs an [`Atomic`] model.
#[derive(Clone, Debug)]
pub struct Devs<M> {
    model: M,
    last: Time,
    next: Time,
    /// The output is out, so the internal transition is owed, whatever wakes the model next.
    spoke: bool,
}

impl<M: Atomic> Devs<M> {
    /// Wraps a model, for [`Context::hatch`].
    pub fn new(model: M) -> Self {
        Devs { model, last: Time::ZERO, next: Time::NEVER, spoke: false }
    }

    #[inline]
    fn schedule(&mut self, params: &M::Params, fired: bool, me: &mut Context) {
        let advance = self.model.time_advance(params);
        let next = Time::from_units(advance).map(|advance| me.now() + advance);
        // A timer that is still right keeps its place among its ties.
        let pending = if fired { Time::NEVER } else { self.next };
        if next != Some(pending) {
            me.after(advance);
        }
        (self.last, self.next) = (me.now(), next.unwrap_or(Time::NEVER));
    }
}

impl<M: Atomic> Agent for Devs<M> {
    type Params = M::Params;

    fn describe(params: &M::Params, kind: &mut Description) -> Result<()> {
        kind.placement = Placement::Nowhere;
        M::describe(params, kind)
    }

    fn spawn(params: &M::Params, me: &mut Context) -> Self {
        let mut devs = Devs::new(M::new(params, me));
        devs.born(params, me);
        devs
    }

    fn born(&mut self, params: &M::Params, me: &mut Context) {
        self.schedule(params, true, me);
    }

    #[inline]
    fn output(&mut self, params: &M::Params, me: &mut Context) {
        self.spoke = true;
        self.model.output(params, me);
    }

    #[inline]
    fn transition(&mut self, params: &M::Params, due: bool, bag: Bag, me: &mut Context) {
        let owed = std::mem::take(&mut self.spoke);
        if owed && !due {
            me.cancel();
            me.world.handling(OWN_TURN);
        }
        match (due || owed, bag.is_empty()) {
            (true, true) => self.model.internal(params, me),
            (true, false) => self.model.confluent(params, bag, me),
            // A time-stepped simulator can bring input later than the model's own next event.
            (false, _) => self.model.external(params, me.now().min(self.next) - self.last, bag, me),
        }
        self.schedule(params, due || owed, me);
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
        let (state, last, next) = (self.model.inspect(params), self.last.units(), self.next.units());
        serde_json::json!({ "state": state, "last event": last, "next event": next })
    }
}
