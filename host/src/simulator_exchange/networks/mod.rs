//! Networks: named sets of links between agents.

mod generate;
mod graph;

pub use graph::Graph;

use super::agents::{Agents, note};
use super::directory::Directory;
use super::length::Length;
use super::spec::RunSpec;
use super::world_spec::Wiring;
use sosim_api::{AgentId, Link, Name, Random};

pub struct Networks {
    names: Directory,
    pub all: Vec<Graph>,
    /// The changes of a synchronous step: a network, two agents, and the weight of their link if any.
    held: Vec<(usize, AgentId, AgentId, Option<f64>)>,
}

impl Networks {
    pub fn new(spec: &RunSpec) -> Networks {
        let all = spec.networks.iter().map(|network| Graph::new(network.directed)).collect();
        Networks {
            names: Directory::new("network", spec.networks.iter().map(|it| &it.name)),
            all,
            held: Vec::new(),
        }
    }

    /// Links the agents that start the run.
    pub fn wire(&mut self, spec: &RunSpec, agents: &mut Agents) {
        for (graph, network) in self.all.iter_mut().zip(&spec.networks) {
            let nodes: Vec<_> =
                network.among.into_iter().flat_map(|it| agents.members(it)).map(|slot| slot.id).collect();
            let random = &mut Random::new(spec.shared_stream("network", &network.name));
            let links = generate::links(&network.wiring, nodes.len(), network.directed, random);
            let mut degrees = vec![0u32; nodes.len()];
            for &(from, to) in links.iter() {
                degrees[from as usize] += 1;
                degrees[to as usize] += u32::from(!network.directed);
            }
            for (&node, degree) in nodes.iter().zip(degrees).rev() {
                graph.reserve(node, degree as usize);
                agents.note(node, note::ENTANGLED);
            }
            let weights = if let Wiring::Listed(file) = &network.wiring { &file.weights[..] } else { &[] };
            for (place, &(from, to)) in links.iter().enumerate() {
                graph.add(
                    nodes[from as usize],
                    nodes[to as usize],
                    weights.get(place).copied().unwrap_or(1.0),
                );
            }
        }
    }

    /// An error is the cause of the run's failure.
    #[inline(always)]
    pub fn find(&self, name: &Name) -> Result<&Graph, String> {
        self.names.find(name).map(|place| &self.all[place])
    }

    /// Links two agents with a weight, or with none cuts their link. In a synchronous step that is held back.
    pub fn set_link(
        &mut self,
        name: &Name,
        (from, to): (AgentId, AgentId),
        weight: Option<f64>,
        agents: &mut Agents,
        frozen: bool,
    ) -> Result<(), String> {
        let network = self.names.find(name)?;
        if let Some(weight) = weight.filter(|weight| !(weight.is_finite() && *weight >= 0.0)) {
            return Err(format!("the weight of a link must be zero or more, and this one is {weight}"));
        } else if from != to && agents.get(from).and(agents.get(to)).is_some() {
            [from, to].into_iter().for_each(|agent| agents.note(agent, note::ENTANGLED));
            if frozen {
                self.held.push((network, from, to, weight))
            } else {
                self.all[network].set(from, to, weight)
            }
        }
        Ok(())
    }

    /// Shows what a synchronous step has changed.
    pub fn thaw(&mut self) {
        self.held.drain(..).for_each(|(network, from, to, weight)| self.all[network].set(from, to, weight));
    }

    /// Takes an agent that is no longer seen out of every network.
    pub fn forget(&mut self, agent: AgentId) {
        self.all.iter_mut().for_each(|graph| graph.remove(agent));
    }
}

impl Graph {
    /// The links of a shortest way from one agent to another.
    pub fn route(&self, from: AgentId, to: AgentId) -> Option<Vec<Link>> {
        let onward = |&agent: &AgentId| self.links(agent).map(|link| (link.to, Length(link.weight)));
        let (way, _) = pathfinding::prelude::dijkstra(&from, onward, |&agent| agent == to)?;
        way.windows(2).map(|ends| self.links(ends[0]).find(|link| link.to == ends[1])).collect()
    }
}
