//! Finds those who wait for each other for ever.
//!
//! A party is stuck if it waits with no time limit, and only other stuck parties could end any of its waits.
//! Servers are given back by their holders. An item, an amount or a message could come from any agent.

use super::Resources;
use super::tickets::Request;
use crate::simulator_exchange::agents::Agents;
use crate::simulator_exchange::spec::RunSpec;
use crate::simulator_exchange::world_spec::Changed;
use sosim_api::AgentId;
use sosim_api::abi::{Blocked, Deed, Standing};
use std::collections::{BTreeMap, BTreeSet};

/// How many waits the warning tells of, and how many holders it names for each.
const MOST_WAITS: usize = 8;
const MOST_HOLDERS: usize = 3;

/// Who waits, and who holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Party {
    Agent(AgentId),
    Job(i64),
}

/// What a wait depends on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    /// The holders of a resource.
    Holders(usize),
    End(AgentId),
    Anyone,
}

fn party(request: &Request) -> Party {
    request.job.map_or(Party::Agent(request.owner), Party::Job)
}

fn need(request: &Request) -> Need {
    match request.deed {
        Deed::HOLD => Need::Holders(request.resource),
        Deed::WATCH => Need::End(AgentId::from_bits(request.key.0)),
        _ => Need::Anyone,
    }
}

struct Search<'a> {
    resources: &'a Resources,
    agents: &'a Agents,
    spec: &'a RunSpec,
    /// Those not yet known to be free, each with the requests that it waits with.
    stuck: BTreeMap<Party, Vec<&'a Request>>,
}

impl Resources {
    /// The warning, if any agents or jobs are stuck. The run is `quiet` if no message is on its way, here or elsewhere.
    pub fn deadlock(&self, agents: &Agents, spec: &RunSpec, quiet: bool) -> Option<String> {
        if !self.tickets.has_owners() {
            return None;
        }
        let living = (0..agents.populations.len()).flat_map(|population| agents.members(population));
        let blocked = living.filter(|slot| self.tickets.blocked(slot.id) != Blocked::NO);
        let mut stuck: BTreeMap<_, _> = blocked.map(|slot| (Party::Agent(slot.id), Vec::new())).collect();
        let all_blocked = stuck.len() as u64 == agents.alive();
        for request in self.tickets.all().filter(|it| it.standing == Standing::WAITING) {
            match party(request) {
                job @ Party::Job(_) if !request.impatient => stuck.entry(job).or_default().push(request),
                party => stuck.get_mut(&party).into_iter().for_each(|waits| waits.push(request)),
            }
        }
        // Where a population has died out, those who wait for its items or messages have more likely finished.
        let died_out = (0..agents.populations.len())
            .any(|it| agents.has_had_agents(it) && agents.members(it).next().is_none());
        let mut search = Search { resources: self, agents, spec, stuck };
        search.free_all_who_can_be_helped(quiet && all_blocked && agents.alive() > 1 && !died_out);
        search.warning()
    }
}

impl Search<'_> {
    fn holders(&self, resource: usize) -> impl Iterator<Item = &Request> {
        self.resources.all[resource].holders.iter().map(|&number| &self.resources.tickets[number])
    }

    fn listens(&self, party: Party) -> bool {
        matches!(party, Party::Agent(agent) if self.resources.tickets.blocked(agent) == Blocked::BY_MESSAGES)
    }

    /// Whether a request is for more than its resource can ever have.
    fn is_hopeless(&self, request: &Request) -> bool {
        let has_amount = [Deed::HOLD, Deed::DRAW, Deed::FILL].contains(&request.deed);
        has_amount
            && request.amount > self.resources.all[request.resource].capacity
            && !self.changes(request.resource)
    }

    fn changes(&self, resource: usize) -> bool {
        self.spec
            .changes
            .iter()
            .any(|it| matches!(it.1, Changed::Capacity { resource: changed, .. } if changed == resource))
    }

    /// At a `standstill`, nobody is left who could send or put anything.
    fn free_all_who_can_be_helped(&mut self, standstill: bool) {
        let (mut waiters, mut held) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for (&party, requests) in &self.stuck {
            let needs = requests.iter().filter(|it| !self.is_hopeless(it)).map(|it| need(it));
            for need in needs.chain((requests.is_empty() || self.listens(party)).then_some(Need::Anyone)) {
                waiters.entry(need).or_default().push(party);
            }
        }
        let is_free = |party| !self.stuck.contains_key(&party);
        let can_be_met = |need: &Need| match *need {
            Need::Holders(it) if self.holders(it).next().is_none() => self.changes(it),
            Need::Holders(it) => self.holders(it).any(|holder| is_free(party(holder))),
            Need::End(agent) => is_free(Party::Agent(agent)),
            Need::Anyone => !standstill,
        };
        let mut met: Vec<_> = waiters.keys().copied().filter(can_be_met).collect();
        for holder in self.resources.tickets.all().filter(|it| it.standing == Standing::HOLDING) {
            held.entry(party(holder)).or_default().push(need(holder));
        }
        while let Some(need) = met.pop() {
            for party in
                waiters.remove(&need).into_iter().flatten().filter(|it| self.stuck.remove(it).is_some())
            {
                met.extend(held.remove(&party).into_iter().flatten());
                met.extend(if let Party::Agent(agent) = party { Some(Need::End(agent)) } else { None });
            }
        }
    }

    /// Those that came during the run go by their population alone, so that the runs of a sweep give the same text.
    fn name(&self, party: Party, owner: AgentId) -> String {
        let population = &self.spec.populations[owner.population()];
        match (party, self.agents.get(owner)) {
            (Party::Job(_), _) => format!("a job from {}", population.name),
            (_, Some(slot)) if u64::from(slot.number) < population.count => self.agents.label(owner),
            _ => format!("an agent of {}", population.name),
        }
    }

    fn wait(&self, request: &Request) -> String {
        let (name, purpose) =
            (self.name(party(request), request.owner), self.resources.purpose(request, self.agents));
        match need(request) {
            _ if self.is_hopeless(request) => {
                format!(
                    "{name} waits to {purpose}, whose capacity is {}",
                    self.resources.all[request.resource].capacity
                )
            }
            Need::End(other) => {
                format!("{name} waits for the end of {}", self.name(Party::Agent(other), other))
            }
            Need::Holders(resource) if self.holders(resource).next().is_some() => {
                let holders =
                    self.holders(resource).take(MOST_HOLDERS).map(|it| self.name(party(it), it.owner));
                format!(
                    "{name} waits to {purpose}, which is held by {}",
                    Vec::from_iter(BTreeSet::from_iter(holders)).join(" and ")
                )
            }
            _ => format!("{name} waits to {purpose}"),
        }
    }

    fn warning(&self) -> Option<String> {
        let holders: BTreeSet<_> =
            self.resources.tickets.all().filter(|it| it.standing == Standing::HOLDING).map(party).collect();
        // Those who hold something are the knot, and the others only queue behind it.
        let (knot, others): (Vec<_>, Vec<_>) = self.stuck.iter().partition(|it| holders.contains(it.0));
        let mut waits = Vec::new();
        for parties in [knot, others] {
            let mut texts = BTreeSet::new();
            for (&party, requests) in parties {
                texts.extend(requests.iter().map(|request| self.wait(request)));
                if let Party::Agent(agent) = party
                    && (self.listens(party) || requests.is_empty())
                {
                    let awaited = if self.listens(party) { "a message" } else { "an interrupt" };
                    texts.insert(format!("{} waits for {awaited}", self.name(party, agent)));
                }
            }
            texts.retain(|text| !waits.contains(text));
            waits.extend(texts);
        }
        let more = if waits.len() > MOST_WAITS { "; and others wait too" } else { "" };
        waits.truncate(MOST_WAITS);
        (!waits.is_empty()).then(|| {
            format!("deadlock: the run ends with waits that can never be over: {}{more}", waits.join("; "))
        })
    }
}
