//! Names with a type, so that a group cannot be passed where a message is meant.

use crate::{Model, Name, Pin};
use std::marker::PhantomData;

macro_rules! names {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(pub Name);

        impl $name {
            /// The one with this name. For a name known only at run time, wrap [`Name::intern`].
            pub const fn new(name: &'static str) -> $name {
                $name(Name::new(name))
            }
        }
    )*};
}

names! {
    /// A set of agents of any kinds. Agents find each other by group, never by type.
    Group,
    /// A message with no fields.
    Signal,
    /// A number that a population reports at every sample.
    Metric,
    /// A number that an agent shows to the others.
    Attribute,
    /// A number for each cell of the world.
    Layer,
    /// Links between agents.
    Network,
    /// A number of the whole run, which any agent can read and write.
    Global,
    /// Servers, a store or a container, which agents wait for.
    Resource,
    /// A subject that agents publish on and subscribe to.
    Topic,
    /// An output port whose message is not known at compile time.
    Port,
}

macro_rules! ports {
    ($($(#[$doc:meta])* $name:ident = $input:expr,)*) => {$(
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name<M>(pub(crate) Name, PhantomData<fn(M) -> M>);

        impl<M> $name<M> {
            /// The port with this name.
            pub const fn new(name: &'static str) -> Self {
                $name(Name::new(name), PhantomData)
            }

            /// This port of one model, as an end of a coupling.
            #[inline]
            pub fn of(self, model: impl Into<Model>) -> End<M> {
                End(Pin { model: model.into(), port: self.0, input: $input }, PhantomData)
            }
        }

        impl<M> Copy for $name<M> {}

        impl<M> Clone for $name<M> {
            fn clone(&self) -> Self {
                *self
            }
        }
    )*};
}

ports! {
    /// A port that messages of type `M` come in by.
    InPort = true,
    /// A port that messages of type `M` go out of.
    OutPort = false,
}

/// An end of a coupling that carries messages of type `M`.
#[derive(Debug)]
pub struct End<M>(pub(crate) Pin, PhantomData<fn(M) -> M>);

/// An end whose message is not known at compile time.
impl From<Pin> for End<()> {
    fn from(pin: Pin) -> Self {
        End(pin, PhantomData)
    }
}

impl From<crate::AgentId> for Model {
    #[inline]
    fn from(agent: crate::AgentId) -> Model {
        Model(agent)
    }
}
