//! The tables that are handed out [on request](super::Request), each for one capability.

// The lints below fire on the code that `sabi_trait` generates.
#![allow(unsafe_code, non_local_definitions, missing_docs)]
#![allow(clippy::undocumented_unsafe_blocks)]

use super::resources::ResourcesRef;
use super::services::*;
use super::view::View;
use super::{Actor, AgentId, Columns, Event, Name, Neighbour, Point, Query, Table};
use abi_stable::std_types::{ROption, RSlice, RSliceMut, RVec};
use abi_stable::{RMut, RRef, sabi_trait};

/// The table of cohorts, lent to a simulator.
pub type CohortsRef<'a> = Cohorts_TO<'a, RMut<'a, ()>>;
/// The table of neighbours, lent to a population.
pub type NeighboursRef<'a> = Neighbours_TO<'a, RMut<'a, ()>>;
/// The table of threads, lent to a population.
pub type ThreadsRef<'a> = Threads_TO<'a, RMut<'a, ()>>;
/// A population's work, lent to the host's threads.
pub type TaskRef<'a> = Task_TO<'a, RRef<'a, ()>>;
/// The world as it stands, lent to a task.
pub type SensingRef<'a> = Sensing_TO<'a, RRef<'a, ()>>;

macro_rules! tables {
    ($($table:ident = ($name:literal, $version:literal),)*) => {
        $(
            // SAFETY: this list is the only place that gives names and versions, and the test of the
            // layout holds each table to its own.
            unsafe impl<'a> Table<'a> for $table<'a> {
                const NAME: Name = Name::new($name);
                const VERSION: u32 = $version;
            }
        )*

        /// The name, the version and the layout of each table.
        #[cfg(test)]
        pub(super) const ALL: &[(&str, u32, &abi_stable::type_layout::TypeLayout)] =
            &[$(($name, $version, <$table<'_> as abi_stable::StableAbi>::LAYOUT)),*];
    };
}

tables! {
    View = ("view", 1),
    CohortsRef = ("cohorts", 1),
    LayersRef = ("layers", 1),
    NeighboursRef = ("neighbours", 1),
    ThreadsRef = ("threads", 1),
    OthersRef = ("others", 1),
    DealingRef = ("dealing", 1),
    StagesRef = ("stages", 1),
    GlobalsRef = ("globals", 1),
    CellsRef = ("cells", 1),
    NetworksRef = ("networks", 1),
    ResourcesRef = ("resources", 1),
}

/// What a simulator can do with the events that stand for many.
#[sabi_trait]
pub trait Cohorts {
    /// The same events, with each that stands for many replaced by those.
    fn expand<'a>(&'a mut self, events: RSlice<'_, Event>) -> RSlice<'a, Event>;
    /// Makes one cohort of some events, if all are of main timers that could be in one. It then
    /// writes the cohort's event, and gives its living members in order of id, to be permuted.
    fn merge<'a>(&'a mut self, events: RSlice<'_, Event>, merged: &mut Event) -> ROption<RSliceMut<'a, u32>>;
    /// How many events one stands for.
    fn size(&mut self, event: &Event) -> usize;

    /// Brings each agent's events together and delivers them as bags. Gives false, and does
    /// nothing, if it has no quick way to; `None` if the run has failed.
    #[sabi(last_prefix_field)]
    fn deliver_round(&mut self, events: RSlice<'_, Event>) -> ROption<bool>;
}

/// The members of a group, as columns.
#[sabi_trait]
pub trait Neighbours {
    /// The columns that suit searches of a radius, such as the one that `me` is about to make;
    /// `None` if the group cannot be had so.
    #[sabi(last_prefix_field)]
    fn columns<'a>(
        &'a mut self,
        me: &Actor,
        group: &Name,
        radius: f64,
        attributes: RSlice<'_, Name>,
    ) -> ROption<&'a Columns>;
}

/// The threads of a run.
#[sabi_trait]
pub trait Threads {
    /// Runs each of so many parts of a task once, side by side, and waits for them all.
    #[sabi(last_prefix_field)]
    fn share(&mut self, parts: usize, task: TaskRef<'_>);
}

/// Work that can be done in parts. It must not unwind.
#[sabi_trait]
pub trait Task: Sync {
    /// Does one part.
    #[sabi(last_prefix_field)]
    fn run(&self, part: usize, world: SensingRef<'_>);
}

/// The questions of [`World`](crate::abi::World) that many threads can ask at once. Where an answer
/// would need anything to be built or noted, there is none, and the question must be put there.
#[sabi_trait]
pub trait Sensing: Sync {
    /// Where an agent is, if it has yet to take its turn in the cohort that is being woken.
    fn awaiting(&self, agent: AgentId) -> ROption<Point>;
    /// Where an agent is seen to be, if it is.
    fn position(&self, other: AgentId) -> ROption<ROption<Point>>;
    /// Whether an agent is seen to be in a group.
    fn is_member(&self, other: AgentId, group: &Name) -> ROption<bool>;
    /// A number that an agent shows, or NaN.
    fn exposed(&self, other: AgentId, attribute: &Name) -> ROption<f64>;
    /// How many agents a query finds.
    fn count(&self, me: AgentId, query: &Query) -> ROption<u32>;
    /// The agents that a query finds.
    fn sense(&self, me: AgentId, query: &Query) -> ROption<RVec<Neighbour>>;
    /// The value of a global.
    fn global(&self, global: &Name) -> ROption<f64>;

    /// The value of a layer on the cell of a point.
    fn value(&self, layer: &Name, at: Point) -> ROption<f64>;

    /// The links that lead from an agent.
    fn links(&self, network: &Name, of: AgentId) -> ROption<RVec<Link>>;

    /// See [`Neighbours::columns`].
    #[sabi(last_prefix_field)]
    fn columns<'a>(&'a self, group: &Name, radius: f64, attributes: RSlice<'_, Name>)
    -> ROption<&'a Columns>;
}
