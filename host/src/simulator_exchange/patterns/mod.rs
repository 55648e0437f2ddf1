//! The patterns that the exchange measures in any population, with no code in the agents.

mod clusters;
mod crowd;
mod nearest;

pub use crowd::Crowd;

use super::world::World;
use sosim_api::{AgentId, Point};

/// The last word of the metric of Moran's I, and its meaning.
pub const MORAN: (&str, &str) = (
    "moran",
    "Moran's I: 1 if neighbours have the same, 0 if they are no more alike than others, below 0 if they differ.",
);

/// The last word of a pattern's metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Clustering,
    Aligned,
    Likeness,
    LargestCluster,
}

impl Pattern {
    /// Each with its name and its meaning.
    pub const ALL: [(Pattern, &str, &str); 4] = [
        (
            Pattern::Clustering,
            "clustering",
            "The Clark-Evans ratio: below 1 the agents are clustered, above 1 evenly spaced.",
        ),
        (
            Pattern::Aligned,
            "aligned",
            "How alike the directions of their moves since the last sample are, from 0 to 1.",
        ),
        (
            Pattern::Likeness,
            "likeness",
            "The share of an agent's neighbours that are of its population and its groups.",
        ),
        (
            Pattern::LargestCluster,
            "largest_cluster",
            "The share of the agents in the largest cluster of those that are alike.",
        ),
    ];

    /// Whether a population must have places in the world to show it. A network will do for the others.
    pub fn needs_places(self) -> bool {
        matches!(self, Pattern::Clustering | Pattern::Aligned)
    }
}

/// Where the agents of one population were at the last sample.
#[derive(Default)]
pub struct Tracks {
    /// By their place in the population's storage.
    last: Vec<(AgentId, Point)>,
}

/// How the agents that lived through the time between two samples have moved.
#[derive(Clone, Copy, Default)]
pub struct Moves {
    /// The sum of the directions, each of length 1.
    sum: Point,
    moved: usize,
    pub lived: usize,
}

impl Moves {
    /// The length of the mean direction. An agent that has stood still has none, and counts as 0.
    pub fn aligned(self) -> f64 {
        self.sum.length() / self.lived as f64
    }

    /// What that is on average if the directions are random: the mean of Rayleigh's distribution.
    pub fn chance(self) -> f64 {
        (std::f64::consts::PI * self.moved as f64).sqrt() / 2.0 / self.lived as f64
    }
}

impl Tracks {
    /// The moves since the last call.
    pub fn follow(&mut self, world: &World, population: usize) -> Moves {
        let mut moves = Moves::default();
        self.last.resize(world.agents.populations[population].size(), (AgentId::NONE, Point::ZERO));
        for slot in world.agents.members(population) {
            let (id, from) =
                std::mem::replace(&mut self.last[slot.index as usize], (slot.id, slot.body.position));
            if id == slot.id {
                let way = world.space.area.offset(from, slot.body.position);
                moves.lived += 1;
                if way != Point::ZERO {
                    (moves.sum, moves.moved) = (moves.sum + way.unit(), moves.moved + 1);
                }
            }
        }
        moves
    }
}
