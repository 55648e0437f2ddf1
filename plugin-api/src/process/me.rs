//! What a process can do between its waits.

use super::turn::{Turn, misused};
use crate::resource::Usage;
use crate::{Address, AgentId, Attribute, Context, Delay, Look, Metric, Name, Payload, Point};
use crate::{Resource, Signal, Time};

/// A process's way to the rest of the world. It can be copied freely, into helper functions and `async` blocks.
///
/// It has the waits, and the commonest verbs of a [`Context`]. [`act`](Me::act) reaches all the others.
#[derive(Clone, Copy)]
pub struct Me(pub(super) &'static Turn);

/// The population's [random stream](crate::Random), for a process.
#[derive(Clone, Copy)]
pub struct Draws(Me);

/// Methods that each call the one of their name on what an expression gives.
macro_rules! forward {
    ($type:ident, |$me:ident| $target:expr; $($name:ident($($argument:ident: $of:ty),*) $(-> $result:ty)?;)*) => {$(
        #[doc = concat!("See [`", stringify!($type), "::", stringify!($name), "`](crate::", stringify!($type), "::", stringify!($name), ").")]
        #[inline(always)]
        #[track_caller]
        pub fn $name(self, $($argument: $of),*) $(-> $result)? {
            self.me().act(|$me| $target.$name($($argument),*))
        }
    )*};
}

impl Me {
    #[inline(always)]
    fn me(self) -> Me {
        self
    }

    /// Does anything that a handler can, as in `me.act(|me| me.nearest(DEPOT, 10.0))`. The process itself
    /// uses the agent's main timer.
    #[inline(always)]
    #[track_caller]
    pub fn act<T>(self, work: impl FnOnce(&mut Context) -> T) -> T {
        match self.try_act(work) {
            Some(outcome) => outcome,
            None => misused(),
        }
    }

    /// The population's own random stream.
    #[inline]
    pub fn random(self) -> Draws {
        Draws(self)
    }

    /// Sets how the world view draws the agent.
    #[track_caller]
    pub fn set_look(self, look: Look) {
        self.with(|state, _| state.look = Some(look));
    }

    /// See [`Context::send`].
    #[track_caller]
    pub fn send<M: Payload>(self, to: impl Address<M>, message: &M) {
        self.act(|me| me.send(to, message));
    }

    /// See [`Context::send_after`].
    #[track_caller]
    pub fn send_after<M: Payload>(self, delay: impl Delay, to: impl Address<M>, message: &M) {
        self.act(|me| me.send_after(delay, to, message));
    }

    forward! { Context, |me| me;
        id() -> AgentId;
        index() -> usize;
        now() -> Time;
        chance(probability: f64) -> bool;
        add(metric: Metric, amount: f64);
        set(metric: Metric, value: f64);
        observe(metric: Metric, value: f64);
        expose(attribute: Attribute, value: f64);
        position() -> Point;
        move_to(point: Point);
        spawn(population: Name, at: Point) -> AgentId;
        interrupt(other: AgentId, cause: Signal);
        usage(resource: Resource) -> Usage;
    }
}

impl Draws {
    #[inline(always)]
    fn me(self) -> Me {
        self.0
    }

    forward! { Random, |me| me.random();
        unit() -> f64;
        uniform(min: f64, max: f64) -> f64;
        below(count: usize) -> usize;
        between(min: u32, max: u32) -> u32;
        exponential(rate: f64) -> f64;
        normal(mean: f64, deviation: f64) -> f64;
    }
}
