//! Finding other agents, anywhere or nearby, and summing them up.

use super::context::with_table;
use crate::abi::{OthersRef, Scope, Selection};
use crate::{AgentId, Attribute, Context, Group, Name, Neighbourhood, Network};

/// The members of a group besides the asker, made by [`Context::others`]. Say where to look, unless
/// that is anywhere, and then what to find out.
///
/// ```
/// # use sosim_api::prelude::*;
/// # const SHOP: Group = Group::new("shop");
/// # const PRICE: Attribute = Attribute::new("price");
/// # fn tick(me: &mut Context) {
/// let shops = me.others(SHOP).count();
/// let cheapest = me.others(SHOP).within(10.0).least(PRICE);
/// # }
/// ```
#[must_use]
pub struct Others<'a, 'w> {
    me: &'a mut Context<'w>,
    selection: Selection,
}

/// Other agents.
impl<'w> Context<'w> {
    /// The members of a group, wherever they are.
    #[inline]
    pub fn others(&mut self, group: Group) -> Others<'_, 'w> {
        let (centre, scope) = (self.position(), Scope::ANYWHERE);
        Others {
            selection: Selection { group: group.0, network: Name::NONE, centre, radius: 0.0, scope },
            me: self,
        }
    }
}

/// Where to look.
impl Others<'_, '_> {
    #[inline]
    fn only(mut self, scope: Scope, radius: f64) -> Self {
        (self.selection.scope, self.selection.radius) = (scope, radius);
        self
    }

    /// Only those on the agent's cell.
    #[inline]
    pub fn here(self) -> Self {
        self.only(Scope::CELL, 0.0)
    }

    /// Only those no farther away than `radius`.
    #[inline]
    pub fn within(self, radius: f64) -> Self {
        self.only(Scope::CIRCLE, radius)
    }

    /// Only those on the agent's cell and on the cells up to so many steps from it.
    #[inline]
    pub fn near(self, neighbourhood: Neighbourhood, steps: u32) -> Self {
        self.only(neighbourhood.into(), steps.into())
    }

    /// Only those that the agent has a link to.
    #[inline]
    pub fn linked(mut self, network: Network) -> Self {
        self.selection.network = network.0;
        self.only(Scope::LINKED, 0.0)
    }
}

/// What to find out.
impl Others<'_, '_> {
    /// How many they are.
    #[inline]
    pub fn count(self) -> usize {
        with_table!(self.me, OthersRef, |table, me| table.count(me, &self.selection))
    }

    /// All of them, in an order that means nothing but is the same for a seed.
    #[inline]
    pub fn all(self) -> Vec<AgentId> {
        with_table!(self.me, OthersRef, |table, me| table.all(me, &self.selection).to_vec())
    }

    /// One of them chosen by chance, if there is any.
    #[inline]
    pub fn one(self) -> Option<AgentId> {
        with_table!(self.me, OthersRef, |table, me| table.some(me, &self.selection, 1).first().copied())
    }

    /// So many different ones chosen by chance, or all in a random order if there are fewer.
    pub fn some(self, count: usize) -> Vec<AgentId> {
        with_table!(self.me, OthersRef, |table, me| table.some(me, &self.selection, count).to_vec())
    }

    /// Each of them that shows an attribute, with its value.
    pub fn values(self, attribute: Attribute) -> Vec<(AgentId, f64)> {
        with_table!(self.me, OthersRef, |table, me| {
            let agents = table.all(me, &self.selection).to_vec();
            let mut values = vec![f64::NAN; agents.len()];
            table.values(me, agents[..].into(), &attribute.0, (&mut values[..]).into());
            let mut shown: Vec<_> = agents.into_iter().zip(values).collect();
            shown.retain(|(_, value)| !value.is_nan());
            shown
        })
    }

    /// The sum of an attribute. Those that do not show it add nothing.
    pub fn sum(self, attribute: Attribute) -> f64 {
        self.values(attribute).iter().fold(0.0, |sum, (_, value)| sum + value)
    }

    /// The one that shows the least of an attribute, with its value. Ties go by chance.
    pub fn least(self, attribute: Attribute) -> Option<(AgentId, f64)> {
        self.best(attribute, -1.0)
    }

    /// The one that shows the most of an attribute, with its value. Ties go by chance.
    pub fn greatest(self, attribute: Attribute) -> Option<(AgentId, f64)> {
        self.best(attribute, 1.0)
    }

    fn best(self, attribute: Attribute, sign: f64) -> Option<(AgentId, f64)> {
        let values = Others { me: &mut *self.me, selection: self.selection }.values(attribute);
        self.me.random().best(values, |(_, value)| sign * value)
    }
}
