//! The numbers that agents show to each other.

use crate::simulator_exchange::lists::entry;
use crate::simulator_exchange::log::Misses;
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
    /// The attributes that were read before any agent had exposed them.
    pub misses: Misses,
}

impl Attributes {
    #[inline(always)]
    pub fn find(&self, name: &Name) -> Option<Column<'_>> {
        self.columns.iter().find(|column| column.0 == *name).map(|column| Column(&column.1))
    }

    /// The values of an attribute that an agent asks about.
    #[inline(always)]
    pub fn read(&mut self, reader: AgentId, name: &Name) -> Column<'_> {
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

    /// The number of an attribute's column, which is made if it is new.
    #[inline(always)]
    pub(super) fn make(&mut self, name: &Name) -> usize {
        self.columns.iter().position(|column| column.0 == *name).unwrap_or_else(|| self.add(name))
    }

    #[cold]
    fn add(&mut self, name: &Name) -> usize {
        self.columns.push((*name, Vec::new()));
        self.columns.len() - 1
    }

    /// Sets a value, which NaN takes away, and gives the name of its column.
    #[inline(always)]
    pub(super) fn set(&mut self, agent: AgentId, column: usize, value: f64) -> &Name {
        let (name, values) = &mut self.columns[column];
        *entry(values, agent.slot(), VACANT) = (if value.is_nan() { AgentId::NONE } else { agent }, value);
        name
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
