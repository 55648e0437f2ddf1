//! The numbers that agents show to each other.

use super::misses::Misses;
use sosim_api::{AgentId, Name};

/// One attribute's values by slot, each with its owner, so that reading needs nothing else.
#[derive(Clone, Copy)]
pub struct Column<'a>(&'a [(AgentId, f64)]);

const VACANT: (AgentId, f64) = (AgentId::NONE, f64::NAN);

impl Column<'_> {
    #[inline(always)]
    pub fn get(self, agent: AgentId) -> Option<f64> {
        self.0.get(agent.slot()).filter(|entry| entry.0 == agent).map(|entry| entry.1)
    }
}

#[derive(Default)]
pub struct Attributes {
    columns: Vec<(Name, Vec<(AgentId, f64)>)>,
    /// The changes that wait for the end of a synchronous step.
    held: Vec<(AgentId, Name, f64)>,
    /// The attributes that were read before any agent had exposed them.
    pub misses: Misses,
}

impl Attributes {
    #[inline]
    pub fn column(&mut self, reader: AgentId, name: &Name) -> Column<'_> {
        let Some((_, values)) = self.columns.iter().find(|column| column.0 == *name) else {
            self.misses.note(reader, name);
            return Column(&[]);
        };
        Column(values)
    }

    /// The attributes that have been exposed, in the order of their first use.
    pub fn names(&self) -> impl ExactSizeIterator<Item = Name> {
        self.columns.iter().map(|column| column.0)
    }

    /// NaN takes the value away.
    #[inline]
    pub fn set(&mut self, agent: AgentId, name: &Name, value: f64) {
        let place = self.columns.iter().position(|column| column.0 == *name).unwrap_or_else(|| {
            self.columns.push((*name, Vec::new()));
            self.columns.len() - 1
        });
        let column = &mut self.columns[place].1;
        if agent.slot() >= column.len() {
            column.resize(agent.slot() + 1, VACANT);
        }
        column[agent.slot()] = if value.is_nan() { VACANT } else { (agent, value) };
    }

    pub fn hold(&mut self, agent: AgentId, name: &Name, value: f64) {
        self.held.push((agent, *name, value));
    }

    pub fn apply_held(&mut self) {
        for (agent, name, value) in std::mem::take(&mut self.held) {
            self.set(agent, &name, value);
        }
    }

    #[inline]
    pub fn clear(&mut self, agent: AgentId) {
        self.columns
            .iter_mut()
            .filter_map(|column| column.1.get_mut(agent.slot()))
            .for_each(|it| *it = VACANT);
    }

    pub fn of(&self, agent: AgentId) -> impl Iterator<Item = (Name, f64)> {
        self.columns.iter().filter_map(move |(name, column)| Some((*name, Column(column).get(agent)?)))
    }
}
