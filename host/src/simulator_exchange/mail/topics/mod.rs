//! Topics: who hears whom. A publisher and a subscriber are matched when either changes its
//! region, and then only that one's matches are redone, so that publishing is a walk along a list.

mod index;
mod table;

use super::channels::Channels;
use super::store::Store;
use crate::simulator_exchange::log::Misses;
use crate::simulator_exchange::spec::RunSpec;
use index::Index;
use rustc_hash::{FxHashMap, FxHashSet};
use sosim_api::abi::Interest;
use sosim_api::{AgentId, Interval, Name, Time, text};
use table::Table;

/// The current state of an object, owed to an agent that has just begun to see it.
pub struct Arrear {
    pub to: AgentId,
    pub message: u32,
    pub due: Time,
    pub channel: u32,
}

/// The publishers or the subscribers of a topic.
#[derive(Default)]
struct Side {
    regions: Index,
    /// For each, those of the other side that it is matched with, in order of id.
    peers: Table<Vec<AgentId>>,
}

#[derive(Default)]
struct Topic {
    channel: u32,
    persistent: bool,
    publishers: Side,
    subscribers: Side,
    /// On a persistent topic, each publisher's last message and when that was due.
    last: FxHashMap<AgentId, (u32, Time)>,
    /// A buffer for searches.
    found: Vec<AgentId>,
}

pub struct Topics {
    topics: FxHashMap<Name, Topic>,
    /// For each population, the topics that it declared to publish on and to subscribe to.
    declared: Vec<[Vec<Name>; 2]>,
    /// The topics on which some message had no hearer.
    pub unheard: Misses,
}

impl Topics {
    pub fn new(spec: &RunSpec, channels: &mut Channels) -> Topics {
        let mut topics = FxHashMap::<Name, Topic>::default();
        let mut declared = Vec::new();
        for description in spec.populations.iter().map(|population| &population.description) {
            declared.push([&description.publishes, &description.subscribes].map(|side| {
                let names = side.iter().map(|declared| {
                    let name = Name::intern(&declared.name);
                    let topic = topics.entry(name).or_default();
                    topic.channel = channels.number(name);
                    topic.persistent |= declared.persistent;
                    name
                });
                names.collect()
            }));
        }
        Topics { topics, declared, unheard: Misses::default() }
    }

    /// The topics that a population declared to subscribe to, or else to publish on.
    pub fn declared_by(&self, population: usize, subscribing: bool) -> &[Name] {
        &self.declared[population][usize::from(subscribing)]
    }

    /// Those of all populations.
    pub fn declared_names(&self, subscribing: bool) -> FxHashSet<Name> {
        self.declared.iter().flat_map(|sides| &sides[usize::from(subscribing)]).copied().collect()
    }

    fn topic(&mut self, agent: AgentId, name: &Name, subscribing: bool) -> Result<&mut Topic, String> {
        let declared =
            self.declared.get(agent.population()).map(|it| it[usize::from(subscribing)].as_slice());
        let declared = declared.unwrap_or_default();
        self.topics.get_mut(name).filter(|_| declared.contains(name)).ok_or_else(|| {
            let verb = if subscribing { "subscribes to" } else { "publishes on" };
            let hint = text::suggest(name.as_str(), declared.iter().map(Name::as_str));
            format!("\"{name}\" is not among the topics that its description {verb}{hint}")
        })
    }

    /// Keeps a message if the topic is persistent. Gives its hearers in order of id, and the channel.
    pub fn publish(
        &mut self,
        from: AgentId,
        name: &Name,
        message: (u32, Time),
        store: &mut Store,
    ) -> Result<(&[AgentId], u32), String> {
        let topic = self.topic(from, name, false)?;
        if topic.persistent {
            store.hold(message.0, 1);
            if let Some((old, _)) = topic.last.insert(from, message) {
                store.release(old, 1);
            }
        }
        let place = topic.publishers.peers.place(from).or_else(|| {
            topic.publishers.rematch(from, &[], &mut topic.subscribers, &mut topic.found, |_| {});
            topic.publishers.peers.place(from)
        });
        Ok((place.map_or(&[], |place| &topic.publishers.peers.rows[place].1), topic.channel))
    }

    pub fn change(
        &mut self,
        agent: AgentId,
        name: &Name,
        change: Interest,
        region: &[Interval],
        store: &mut Store,
    ) -> Result<Vec<Arrear>, String> {
        if let Some(bad) = region.iter().find(|it| it.min.partial_cmp(&it.max).is_none_or(|it| it.is_gt())) {
            return Err(format!(
                "on topic {name}, {} from {} to {} is no interval",
                bad.attribute, bad.min, bad.max
            ));
        }
        let repeats =
            |it: &(usize, &Interval)| region[..it.0].iter().any(|old| old.attribute == it.1.attribute);
        if let Some((_, twice)) = region.iter().enumerate().find(repeats) {
            return Err(format!("on topic {name}, the region has two intervals of {}", twice.attribute));
        }
        let topic = self.topic(agent, name, matches!(change, Interest::SUBSCRIBE | Interest::UNSUBSCRIBE))?;
        let (Topic { channel, publishers, subscribers, last, found, .. }, mut arrears) =
            (&mut *topic, Vec::new());
        let mut owe = |from: AgentId, to: AgentId| {
            arrears.extend(last.get(&from).map(|&(message, due)| Arrear {
                to,
                message,
                due,
                channel: *channel,
            }));
        };
        match change {
            Interest::SUBSCRIBE => {
                subscribers.rematch(agent, region, publishers, found, |from| owe(from, agent))
            }
            Interest::OFFER => publishers.rematch(agent, region, subscribers, found, |to| owe(agent, to)),
            Interest::UNSUBSCRIBE => subscribers.leave(agent, publishers),
            _ => topic.withdraw(agent, store),
        }
        Ok(arrears)
    }

    pub fn forget(&mut self, agent: AgentId, store: &mut Store) {
        for name in self.declared[agent.population()].iter().flatten() {
            if let Some(topic) = self.topics.get_mut(name) {
                topic.subscribers.leave(agent, &mut topic.publishers);
                topic.withdraw(agent, store);
            }
        }
    }

    /// Every match, as the topic, the publisher and the subscriber, in order.
    pub fn matches(&self) -> Vec<(Name, AgentId, AgentId)> {
        let mut matches = Vec::new();
        for (&name, topic) in &self.topics {
            for &(from, ref hearers) in &topic.publishers.peers.rows {
                matches.extend(hearers.iter().map(|&to| (name, from, to)));
            }
        }
        matches.sort_by_key(|&(name, from, to)| (name.as_str(), from, to));
        matches
    }
}

impl Topic {
    fn withdraw(&mut self, agent: AgentId, store: &mut Store) {
        self.publishers.leave(agent, &mut self.subscribers);
        if let Some((message, _)) = self.last.remove(&agent) {
            store.release(message, 1);
        }
    }
}

impl Side {
    fn link(&mut self, agent: AgentId, peer: AgentId, matched: bool) {
        let Some(peers) = self.peers.get_mut(agent) else { return };
        match (peers.binary_search(&peer), matched) {
            (Err(place), true) => peers.insert(place, peer),
            (Ok(place), false) => drop(peers.remove(place)),
            _ => {}
        }
    }

    /// Gives an agent a region, and tells `met` of each new match, in order of id.
    fn rematch(
        &mut self,
        agent: AgentId,
        region: &[Interval],
        other: &mut Side,
        found: &mut Vec<AgentId>,
        mut met: impl FnMut(AgentId),
    ) {
        self.regions.insert(agent, region);
        other.regions.search(region, &self.regions, found);
        found.retain(|&peer| peer != agent);
        let peers = self.peers.entry(agent);
        let mut old = peers.iter().copied().peekable();
        for &peer in found.iter() {
            while let Some(lost) = old.next_if(|&it| it < peer) {
                other.link(lost, agent, false);
            }
            if old.next_if_eq(&peer).is_none() {
                other.link(peer, agent, true);
                met(peer);
            }
        }
        old.for_each(|lost| other.link(lost, agent, false));
        peers.clone_from(found);
    }

    fn leave(&mut self, agent: AgentId, other: &mut Side) {
        self.regions.remove(agent);
        self.peers.remove(agent).into_iter().flatten().for_each(|peer| other.link(peer, agent, false));
    }
}
