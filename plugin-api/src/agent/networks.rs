//! Links between agents.

use super::context::with_table;
use crate::abi::{NetworksRef, ROption};
use crate::{AgentId, Context, Link, Network};

/// Networks. A message that is [sent](Self::send) to a network goes to each agent that the sender has
/// a link to. An agent's links go with it when it dies, and a child starts with none.
impl Context<'_> {
    /// The links that lead from the agent.
    #[inline]
    pub fn links(&mut self, network: Network) -> Vec<Link> {
        self.links_of(self.id(), network)
    }

    /// The links that lead from any agent.
    #[inline]
    pub fn links_of(&mut self, agent: AgentId, network: Network) -> Vec<Link> {
        with_table!(self, NetworksRef, |table, me| table.links(me, &network.0, agent).into())
    }

    /// Links the agent to another, or gives their link a new weight, which must be zero or more.
    /// It does nothing if the other is dead, or is the agent itself.
    pub fn link(&mut self, network: Network, other: AgentId, weight: f64) {
        with_table!(self, NetworksRef, |table, me| table.set_link(
            me,
            &network.0,
            other,
            ROption::RSome(weight)
        ));
    }

    /// Cuts the link to another agent, if there is one.
    pub fn unlink(&mut self, network: Network, other: AgentId) {
        with_table!(self, NetworksRef, |table, me| table.set_link(me, &network.0, other, ROption::RNone));
    }

    /// The links to follow to another agent, by the way whose weights have the least sum.
    pub fn route_to(&mut self, other: AgentId, network: Network) -> Option<Vec<Link>> {
        with_table!(self, NetworksRef, |table, me| table
            .route(me, &network.0, other)
            .into_option()
            .map(Vec::from))
    }
}
