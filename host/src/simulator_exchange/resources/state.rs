//! Resources as they are shown.

use super::Resources;
use super::tickets::Request;
use crate::experiment::ResourceKind;
use crate::simulator_exchange::agents::Agents;
use crate::simulator_exchange::log::show_message;
use crate::simulator_exchange::measures::Measure;
use serde::{Deserialize, Serialize};
use sosim_api::abi::{Deed, Standing};
use sosim_api::{AgentId, Time};

/// The most holders, waiting requests and items of one resource that are listed.
const MOST: usize = 60;

/// One request as it is shown.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Requester {
    /// The agent that made it.
    pub agent: AgentId,
    /// That agent as `population#number`, or the job that it is for.
    pub label: String,
    /// What it is for, to follow "to".
    pub purpose: String,
    /// Its priority.
    pub priority: f64,
    /// When it began to wait, or to hold.
    pub since: Time,
}

/// One resource at one time.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ResourceState {
    /// The resource's name.
    pub name: String,
    /// Whether it is servers, a store or a container.
    pub kind: ResourceKind,
    /// How many servers it has, or how much it can hold, if that has a limit.
    pub capacity: Option<f64>,
    /// How many of its servers are in use, or how much it holds.
    pub level: f64,
    /// The share of its capacity that has been in use since the warm-up.
    pub utilisation: Option<f64>,
    /// How many requests hold its servers.
    pub holding: usize,
    /// The first of those.
    pub holders: Vec<Requester>,
    /// How many requests wait.
    pub waiting: usize,
    /// The first of those, in the order of its queue.
    pub queue: Vec<Requester>,
    /// The oldest items of a store.
    pub items: Vec<String>,
}

impl Resources {
    fn requester(&self, request: &Request, agents: &Agents) -> Requester {
        let &Request { owner, job, priority, since, .. } = request;
        let label = job.map_or_else(|| agents.label(owner), |job| format!("job {job}"));
        Requester { agent: owner, label, purpose: self.purpose(request, agents), priority, since }
    }

    pub fn states(&self, agents: &Agents, now: Time) -> Vec<ResourceState> {
        let shown = |number| self.requester(&self.tickets[number], agents);
        let states = self.all.iter().enumerate().map(|(place, resource)| {
            let mut holders = resource.holders.clone();
            holders.sort_by_key(|&it| (self.tickets[it].since, self.tickets[it].key));
            let items = resource.items.iter().take(MOST).map(|it| self.items.get(it.1));
            ResourceState {
                name: self.names.name(place).to_string(),
                kind: resource.kind,
                capacity: Some(resource.capacity).filter(|it| it.is_finite()),
                level: resource.level,
                utilisation: Some(self.measure(place, Measure::Utilisation, now)).filter(|it| it.is_finite()),
                holding: holders.len(),
                holders: holders.into_iter().take(MOST).map(shown).collect(),
                waiting: resource.usage().waiting,
                queue: resource.takers.iter().chain(resource.givers.iter()).take(MOST).map(shown).collect(),
                items: items.map(|it| show_message(it.name, &it.fields, agents)).collect(),
            }
        });
        states.collect()
    }

    /// What an agent holds and waits for, each as a verb and the rest of a sentence.
    pub fn requests_of(&self, agent: AgentId, agents: &Agents) -> Vec<(String, String)> {
        let requests = self.tickets.of(agent).take(MOST).map(|number| &self.tickets[number]);
        let rows = requests.filter_map(|request| match request.standing {
            Standing::WAITING => Some(("waits to".into(), self.purpose(request, agents))),
            _ if request.deed != Deed::HOLD || request.standing != Standing::HOLDING => None,
            _ => Some(("holds".into(), self.purpose(request, agents).replacen("hold ", "", 1))),
        });
        rows.collect()
    }
}
