//! Flattens the paths from an output port into a table of receivers, once, and without recursion.

use super::{Couplings, END, Wire};
use crate::simulator_exchange::lists::entry;
use crate::simulator_exchange::spec::channels_agree;
use sosim_api::{AgentId, Name};
use std::ops::Range;

/// The most entries that all routing tables may have together.
const MAX_TARGETS: usize = 50_000_000;
/// How many more wires than there are may be followed from one port. Paths that part and join again
/// multiply, also where they reach nobody.
const MAX_REVISITS: usize = 10_000_000;

/// The end of a route.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub receiver: AgentId,
    /// The channel of its input port.
    pub channel: u32,
    /// How many targets of its route, from this one on, are single agents of its population with its channel. It is 0
    /// if it stands for every agent that the population has when the message is sent.
    pub run: u32,
}

/// An agent's port that was found to lead to one agent.
#[derive(Clone, Copy, Default)]
pub struct Known {
    port: u64,
    receiver: AgentId,
    channel: u32,
    /// It holds while this is the graph's epoch, which is never 0.
    epoch: u32,
}

impl Couplings {
    pub(super) fn forget_routes(&mut self) {
        self.targets.clear();
        self.bereaved = false;
        self.epoch = self.epoch.checked_add(1).unwrap_or_else(|| {
            self.junctions.iter_mut().for_each(|junction| junction.epoch = 0);
            self.known.clear();
            1
        });
    }

    /// The places of the [targets](Self::targets) of an agent's port:
    /// those of its own couplings, then those of its population's.
    #[inline(always)]
    pub fn routes(&mut self, agent: AgentId, port: &Name) -> Result<[Range<u32>; 2], String> {
        let first = self.firsts.get(agent.slot()).copied().unwrap_or(END);
        let (own, declared) = match self.find_junction(first, port, false) {
            Some(own) => (self.route(own)?, self.junctions[own as usize].declared as usize),
            None => (0..0, self.find_declared(agent.population(), port, false)?),
        };
        let shared = self.route(self.declared[declared].junction)?;
        if let [Target { receiver, channel, run: 1 }] = *self.targets(own.clone())
            && shared.is_empty()
        {
            let known = Known { port: port.key(), receiver, channel, epoch: self.epoch };
            *entry(&mut self.known, agent.slot(), Known::default()) = known;
        }
        Ok([own, shared])
    }

    /// The one receiver of an agent's port and its channel, if that is the port that it last sent on.
    #[inline(always)]
    pub fn known_receiver(&self, agent: AgentId, port: &Name) -> Option<(AgentId, u32)> {
        let known =
            self.known.get(agent.slot()).filter(|it| it.epoch == self.epoch && it.port == port.key())?;
        Some((known.receiver, known.channel))
    }

    #[inline(always)]
    pub fn targets(&self, route: Range<u32>) -> &[Target] {
        &self.targets[route.start as usize..route.end as usize]
    }

    pub fn may_route_to_the_dead(&self) -> bool {
        self.bereaved
    }

    #[inline(always)]
    fn route(&mut self, source: u32) -> Result<Range<u32>, String> {
        if self.junctions[source as usize].epoch != self.epoch {
            self.flatten(source)?;
        }
        let (start, end) = self.junctions[source as usize].route;
        Ok(start..end)
    }

    #[inline(never)]
    fn flatten(&mut self, source: u32) -> Result<(), String> {
        let start = self.targets.len() as u32;
        let sent = self.junctions[source as usize].declared as usize;
        self.path.clear();
        self.path.push((source, self.junctions[source as usize].first_wire));
        let (mut dangling, mut followed) = (Vec::new(), 0);
        while let Some((at, wire)) = self.path.last_mut() {
            let (at, Some(&Wire { to, next })) = (*at, self.wires.get(*wire as usize)) else {
                self.junctions[*at as usize].on_path = false;
                self.path.pop();
                continue;
            };
            *wire = next;
            followed += 1;
            if followed > self.wires.len() + MAX_REVISITS {
                let port = self.declared[sent].port;
                return Err(format!("the couplings from port {port} branch into too many paths to follow"));
            }
            let junction = &mut self.junctions[to.junction as usize];
            if junction.generation != to.generation {
                dangling.push(at);
            } else if junction.receiver != AgentId::NONE {
                let (sent, taken) = (&self.declared[sent], &self.declared[junction.declared as usize]);
                if sent.message != taken.message {
                    channels_agree((&sent.owner, &sent.carries), (&taken.owner, &taken.carries))?;
                }
                if self.targets.len() >= MAX_TARGETS {
                    return Err(format!("the couplings flatten to more than {MAX_TARGETS} routes"));
                }
                let (receiver, run) = (junction.receiver, u32::from(taken.junction != to.junction));
                self.targets.push(Target { receiver, channel: taken.channel, run });
            } else if std::mem::replace(&mut junction.on_path, true) {
                let port = self.declared[sent].port;
                return Err(format!(
                    "the couplings from port {port} run in a circle that passes through no agent"
                ));
            } else {
                self.path.push((to.junction, junction.first_wire));
            }
        }
        for place in (start as usize + 1..self.targets.len()).rev() {
            let (next, target) = (self.targets[place], &mut self.targets[place - 1]);
            if target.run > 0
                && target.channel == next.channel
                && target.receiver.population() == next.receiver.population()
            {
                target.run += next.run;
            }
        }
        self.declared[sent].used = true;
        self.declared[sent].reached |= self.targets.len() > start as usize;
        dangling.dedup();
        dangling.into_iter().for_each(|junction| self.cut(junction, |_| false));
        let junction = &mut self.junctions[source as usize];
        (junction.route, junction.epoch) = ((start, self.targets.len() as u32), self.epoch);
        Ok(())
    }
}
