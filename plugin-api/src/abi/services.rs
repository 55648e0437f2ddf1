//! The [further tables](super::Request) of the world that agents share: each other, globals, cells,
//! layers and networks. `me` is the agent that asks.

// The lints below fire on the code that `sabi_trait` generates.
#![allow(unsafe_code, non_local_definitions, missing_docs)]
#![allow(clippy::undocumented_unsafe_blocks)]

use super::{Actor, AgentId, Name, Point, Scope, Time, Update};
use crate::Neighbourhood;
use abi_stable::std_types::{ROption, RSlice, RSliceMut, RVec};
use abi_stable::{RMut, StableAbi, sabi_trait};

/// The table of other agents, lent to a population.
pub type OthersRef<'a> = Others_TO<'a, RMut<'a, ()>>;
/// The table of dealings, lent to a population.
pub type DealingRef<'a> = Dealing_TO<'a, RMut<'a, ()>>;
/// The table of stages, lent to a population.
pub type StagesRef<'a> = Stages_TO<'a, RMut<'a, ()>>;
/// The table of globals, lent to a population.
pub type GlobalsRef<'a> = Globals_TO<'a, RMut<'a, ()>>;
/// The table of cells, lent to a population.
pub type CellsRef<'a> = Cells_TO<'a, RMut<'a, ()>>;
/// The table of layers, lent to a population.
pub type LayersRef<'a> = Layers_TO<'a, RMut<'a, ()>>;
/// The table of networks, lent to a population.
pub type NetworksRef<'a> = Networks_TO<'a, RMut<'a, ()>>;

/// Some of the members of a group. The asker is never one of them.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Selection {
    /// The group.
    pub group: Name,
    /// The network, for [`Scope::LINKED`].
    pub network: Name,
    /// Where the asker is.
    pub centre: Point,
    /// How far to look.
    pub radius: f64,
    /// Where to look.
    pub scope: Scope,
}

/// Some of the cells around one cell, which is never one of them.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Vicinity {
    /// A layer that must not be above zero on them, or [`Name::NONE`].
    pub clear_of: Name,
    /// A point of the cell in the middle.
    pub centre: Point,
    /// How many steps away they may be.
    pub radius: u32,
    /// A [neighbourhood](Scope::neighbourhood), or [`Scope::ANYWHERE`].
    pub scope: Scope,
    /// Whether no agent may be on them.
    pub empty: bool,
}

/// A link of a network, as one of its ends sees it.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq)]
pub struct Link {
    /// The agent at the other end.
    pub to: AgentId,
    /// Its weight, which a shortest path takes for its length.
    pub weight: f64,
}

impl Scope {
    /// The neighbourhood of cells that it stands for, if it does.
    #[inline]
    pub fn neighbourhood(self) -> Option<Neighbourhood> {
        match self {
            Scope::MOORE => Some(Neighbourhood::Moore),
            Scope::VON_NEUMANN => Some(Neighbourhood::VonNeumann),
            Scope::HEXAGONAL => Some(Neighbourhood::Hexagonal),
            _ => None,
        }
    }
}

impl From<Neighbourhood> for Scope {
    #[inline]
    fn from(neighbourhood: Neighbourhood) -> Scope {
        match neighbourhood {
            Neighbourhood::Moore => Scope::MOORE,
            Neighbourhood::VonNeumann => Scope::VON_NEUMANN,
            Neighbourhood::Hexagonal => Scope::HEXAGONAL,
        }
    }
}

/// Questions about some members of a group.
#[sabi_trait]
pub trait Others {
    /// How many they are.
    fn count(&mut self, me: AgentId, selection: &Selection) -> usize;

    /// Who they are.
    fn all<'a>(&'a mut self, me: AgentId, selection: &Selection) -> RSlice<'a, AgentId>;

    /// At most so many different ones, chosen by chance.
    fn some<'a>(&'a mut self, me: AgentId, selection: &Selection, most: usize) -> RSlice<'a, AgentId>;

    /// Writes the number that each of some agents shows, or NaN.
    #[sabi(last_prefix_field)]
    fn values(&mut self, me: AgentId, agents: RSlice<'_, AgentId>, attribute: &Name, out: RSliceMut<'_, f64>);
}

/// What one agent does to another directly.
#[sabi_trait]
pub trait Dealing {
    /// A number that an agent shows, with the changes that a synchronous step holds back; or 0.
    fn holding(&mut self, me: AgentId, attribute: &Name) -> f64;

    /// Moves an amount of an attribute to the other agent or from it, if the one who gives has that much.
    fn transfer(&mut self, me: AgentId, other: AgentId, attribute: &Name, amount: f64, gives: bool) -> bool;

    /// The living agent that `me` meets when it asks another with a signal, as an actor.
    fn actor(&mut self, me: AgentId, other: AgentId, signal: &Name) -> ROption<Actor>;

    /// Counts a regular interaction, makes it the cause of what follows, and gives its number.
    fn meet(&mut self, me: AgentId, other: AgentId, signal: &Name) -> u32;

    /// Counts a meeting as effective.
    #[sabi(last_prefix_field)]
    fn had_outcome(&mut self, meeting: u32);
}

/// The later stages of a turn.
#[sabi_trait]
pub trait Stages {
    /// Wakes an agent again at this time, after the earlier stages of the others.
    #[sabi(last_prefix_field)]
    fn schedule(&mut self, me: AgentId, stage: u32);
}

/// The named numbers of a run.
#[sabi_trait]
pub trait Globals {
    /// The value of one.
    fn get(&mut self, me: AgentId, global: &Name) -> f64;

    /// Sets one, or adds to it.
    #[sabi(last_prefix_field)]
    fn update(&mut self, me: AgentId, global: &Name, update: Update, value: f64);
}

/// The cells of the world, each given as its centre.
#[sabi_trait]
pub trait Cells {
    /// Whether the cell of a point exists, and no other agent is on it.
    fn is_empty(&mut self, me: AgentId, at: Point) -> bool;

    /// Whether the cell of a point exists and has room. If so, the agent must move there.
    fn claim(&mut self, me: AgentId, at: Point) -> bool;

    /// The cells of a vicinity.
    fn all<'a>(&'a mut self, me: AgentId, vicinity: &Vicinity) -> RSlice<'a, Point>;

    /// One of them, chosen by chance.
    fn one(&mut self, me: AgentId, vicinity: &Vicinity) -> ROption<Point>;

    /// A shortest way from the centre of a vicinity to a point, by steps that each stay in the vicinity.
    #[sabi(last_prefix_field)]
    fn path(&mut self, me: AgentId, vicinity: &Vicinity, to: Point) -> ROption<RVec<Point>>;
}

/// What an agent can do with layers.
#[sabi_trait]
pub trait Layers {
    /// Puts the cell of a point into the group of a layer that the population keeps, after a delay.
    fn sow(&mut self, me: AgentId, group: &Name, at: Point, delay: Time);

    /// Writes a layer's value on the cell of each of some points.
    fn values(&mut self, me: AgentId, layer: &Name, at: RSlice<'_, Point>, out: RSliceMut<'_, f64>);

    /// Sets a layer's value on the cell of a point, or adds to it.
    fn update(&mut self, me: AgentId, layer: &Name, at: Point, update: Update, value: f64);

    /// Takes at most so much from the cell of a point, and says how much that was.
    #[sabi(last_prefix_field)]
    fn take(&mut self, me: AgentId, layer: &Name, at: Point, most: f64) -> f64;
}

/// What an agent can do with networks.
#[sabi_trait]
pub trait Networks {
    /// The links that lead from an agent.
    fn links(&mut self, me: AgentId, network: &Name, of: AgentId) -> RVec<Link>;

    /// Links the agent to another with a weight, or with none cuts that link.
    fn set_link(&mut self, me: AgentId, network: &Name, to: AgentId, weight: ROption<f64>);

    /// The links of a shortest way to another agent.
    #[sabi(last_prefix_field)]
    fn route(&mut self, me: AgentId, network: &Name, to: AgentId) -> ROption<RVec<Link>>;
}
