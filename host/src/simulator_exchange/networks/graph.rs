//! The links of one network.
//!
//! A death costs no search: the dead stay in their neighbours' lists, are passed over there, and are
//! dropped once they are half of a list.

use sosim_api::{AgentId, Link};

/// The other ends of some links of one agent.
#[derive(Clone, Default)]
struct Ends {
    owner: AgentId,
    agents: Vec<AgentId>,
    dead: u32,
}

#[derive(Default)]
pub struct Graph {
    pub directed: bool,
    /// By slot, where its links lead.
    targets: Vec<Ends>,
    /// By slot, where the links to it come from; empty unless it is directed.
    sources: Vec<Ends>,
    /// Beside `targets`, where a list is empty while all its weights are 1.
    weights: Vec<Vec<f64>>,
    links: u64,
    /// Counts its changes.
    pub version: u64,
}

impl Graph {
    pub fn new(directed: bool) -> Graph {
        Graph { directed, ..Graph::default() }
    }

    /// How many links it has.
    pub fn len(&self) -> u64 {
        self.links
    }

    #[inline(always)]
    fn own(&self, agent: AgentId) -> Option<&Ends> {
        self.targets.get(agent.slot()).filter(|ends| ends.owner == agent)
    }

    /// Whether an agent is alive and has ever had a link.
    pub fn has(&self, agent: AgentId) -> bool {
        self.own(agent).is_some()
    }

    /// How many links lead from an agent.
    pub fn degree(&self, agent: AgentId) -> usize {
        self.own(agent).map_or(0, |ends| ends.agents.len() - ends.dead as usize)
    }

    /// The links that lead from an agent.
    #[inline(always)]
    pub fn links(&self, agent: AgentId) -> impl Iterator<Item = Link> {
        let (agents, all_live) =
            self.own(agent).map_or((&[][..], true), |ends| (&ends.agents, ends.dead == 0));
        let weights = self.weights.get(agent.slot()).map_or(&[][..], Vec::as_slice);
        let link = move |(place, &to)| Link { to, weight: weights.get(place).copied().unwrap_or(1.0) };
        agents.iter().enumerate().map(link).filter(move |link| all_live || self.has(link.to))
    }

    /// Appends those of an agent's neighbours that pass a test, which need not be one that can be predicted.
    #[inline(always)]
    pub fn neighbours_where(&self, agent: AgentId, passes: impl Fn(AgentId) -> bool, out: &mut Vec<AgentId>) {
        let Some(ends) = self.own(agent) else { return };
        let mut kept = out.len();
        out.resize(kept + ends.agents.len(), AgentId::NONE);
        for &other in &ends.agents {
            out[kept] = other;
            kept += usize::from(passes(other) & (ends.dead == 0 || self.has(other)));
        }
        out.truncate(kept);
    }

    /// Has the processor fetch the links of those whose turns are coming. These are their slots, in order.
    #[inline(always)]
    pub fn prefetch(&self, coming: &[u32]) {
        if let [_, _, _, near, _, _, _, far, ..] = *coming
            && let Some(ends) = self.targets.get(near as usize)
        {
            branches::prefetch_read_data::<_, 0>(self.targets.as_ptr().wrapping_add(far as usize));
            branches::prefetch_read_data::<_, 0>(ends.agents.as_ptr());
            branches::prefetch_read_data::<_, 0>(ends.agents.as_ptr().wrapping_add(8));
        }
    }

    /// Every link once, with the agent that it leads from.
    pub fn all(&self) -> impl Iterator<Item = (AgentId, Link)> {
        let links =
            self.targets.iter().flat_map(|ends| self.links(ends.owner).map(|link| (ends.owner, link)));
        links.filter(|(from, link)| self.directed || *from < link.to)
    }

    /// Makes an agent a node with room for so many more links.
    pub fn reserve(&mut self, agent: AgentId, links: usize) {
        if agent.slot() >= self.targets.len() {
            self.targets.resize(agent.slot() + 1, Ends::default());
            self.sources.resize(if self.directed { self.targets.len() } else { 0 }, Ends::default());
        }
        self.targets[agent.slot()].owner = agent;
        self.targets[agent.slot()].agents.reserve_exact(links);
    }

    fn set_weight(&mut self, slot: usize, place: usize, weight: f64) {
        if weight != 1.0 || self.weights.get(slot).is_some_and(|weights| !weights.is_empty()) {
            self.weights.resize(self.weights.len().max(slot + 1), Vec::new());
            self.weights[slot].resize(self.targets[slot].agents.len(), 1.0);
            self.weights[slot][place] = weight;
        }
    }

    #[inline]
    fn push(&mut self, from: AgentId, to: AgentId, weight: f64) {
        let agents = &mut self.targets[from.slot()].agents;
        agents.push(to);
        let place = agents.len() - 1;
        self.set_weight(from.slot(), place, weight);
    }

    /// Adds a link that it does not have, between two of its nodes.
    #[inline]
    pub fn add(&mut self, from: AgentId, to: AgentId, weight: f64) {
        self.push(from, to, weight);
        if self.directed {
            self.sources[to.slot()].agents.push(from)
        } else {
            self.push(to, from, weight)
        }
        (self.links, self.version) = (self.links + 1, self.version + 1);
    }

    /// The lists of the agents that have a link to each.
    fn sources(&self) -> &[Ends] {
        if self.directed { &self.sources } else { &self.targets }
    }

    /// Links two living agents with a weight, or with none cuts their link.
    pub fn set(&mut self, from: AgentId, to: AgentId, weight: Option<f64>) {
        [from, to].into_iter().for_each(|agent| self.reserve(agent, 0));
        let (forth, back) = (&self.targets[from.slot()].agents, &self.sources()[to.slot()].agents);
        if !(if forth.len() <= back.len() { forth.contains(&to) } else { back.contains(&from) }) {
            return weight.into_iter().for_each(|weight| self.add(from, to, weight));
        }
        for (one, other) in [(from, to), (to, from)].into_iter().take(if self.directed { 1 } else { 2 }) {
            let agents = &mut self.targets[one.slot()].agents;
            let Some(place) = agents.iter().position(|&it| it == other) else { continue };
            match (weight, self.weights.get_mut(one.slot()).filter(|weights| !weights.is_empty())) {
                (Some(weight), _) => self.set_weight(one.slot(), place, weight),
                (None, weights) => _ = (agents.swap_remove(place), weights.map(|it| it.swap_remove(place))),
            }
        }
        if weight.is_none() {
            self.sources.get_mut(to.slot()).into_iter().for_each(|ends| ends.agents.retain(|&it| it != from));
            self.links -= 1;
        }
        self.version += 1;
    }

    /// Takes out an agent that has died, with its links.
    pub fn remove(&mut self, agent: AgentId) {
        if !self.has(agent) {
            return;
        }
        let targets = std::mem::take(&mut self.targets[agent.slot()]).agents;
        let sources = self.sources.get_mut(agent.slot()).map(std::mem::take).unwrap_or_default().agents;
        self.weights.get_mut(agent.slot()).map(std::mem::take);
        for (others, in_sources) in [(targets, self.directed), (sources, false)] {
            for other in others {
                if self.has(other) {
                    self.links -= 1;
                    self.note_death(other.slot(), in_sources);
                }
            }
        }
        self.version += 1;
    }

    fn note_death(&mut self, slot: usize, in_sources: bool) {
        let ends = if in_sources { &mut self.sources[slot] } else { &mut self.targets[slot] };
        ends.dead += 1;
        if 2 * ends.dead as usize <= ends.agents.len() {
            return;
        }
        let mut agents = std::mem::take(&mut ends.agents);
        let lives: Vec<_> = agents.iter().map(|&agent| self.has(agent)).collect();
        if let Some(weights) = self.weights.get_mut(slot).filter(|_| !in_sources) {
            let mut lives = lives.iter();
            weights.retain(|_| lives.next() == Some(&true));
        }
        agents.retain(|&agent| self.has(agent));
        let ends = if in_sources { &mut self.sources[slot] } else { &mut self.targets[slot] };
        (ends.agents, ends.dead) = (agents, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sosim_api::Random;
    use std::collections::BTreeMap;

    #[test]
    fn it_agrees_with_a_map_of_pairs_as_links_and_agents_come_and_go() {
        for seed in 0..40 {
            let (mut random, directed) = (Random::new(seed), seed % 2 == 0);
            let (mut graph, mut naive) = (Graph::new(directed), BTreeMap::new());
            let mut agents: Vec<_> = (0..12).map(|slot| AgentId::new(0, slot, 0)).collect();
            for _ in 0..1500 {
                let (slot, to) = (random.below(12), agents[random.below(12)]);
                let from = agents[slot];
                if random.chance(0.05) {
                    graph.remove(from);
                    naive.retain(|&(a, b), _| a != from && b != from);
                    agents[slot] = AgentId::from_bits(from.to_bits() + 1);
                } else if from != to {
                    let weight =
                        [None, Some(1.0), Some(if seed < 20 { 1.0 } else { random.unit() })][random.below(3)];
                    graph.set(from, to, weight);
                    for pair in [(from, to), (to, from)].into_iter().take(if directed { 1 } else { 2 }) {
                        _ = weight.map_or(naive.remove(&pair), |weight| naive.insert(pair, weight));
                    }
                }
                let links = agents
                    .iter()
                    .flat_map(|&from| graph.links(from).map(move |it| ((from, it.to), it.weight)));
                assert_eq!(links.collect::<BTreeMap<_, _>>(), naive, "seed {seed}");
                let (degrees, sides) =
                    (agents.iter().map(|&it| graph.degree(it)).sum::<usize>(), 2 - usize::from(directed));
                assert_eq!(
                    [degrees, sides * graph.len() as usize, sides * graph.all().count()],
                    [naive.len(); 3]
                );
            }
        }
    }
}
