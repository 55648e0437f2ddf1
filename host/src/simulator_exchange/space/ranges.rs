//! The indexes of one group that only the host keeps up: those for queries with a radius, and for
//! crowded cells. Each is built by the first query that needs it, so a group that nobody senses
//! costs nothing.

use super::attributes::Attributes;
use super::buckets::Buckets;
use super::cell_counts::CellCounts;
use super::census::Census;
use super::columns::ColumnIndex;
use super::crowded_cells::CrowdedCells;
use super::member_list::MemberList;
use sosim_api::{AgentId, Point};

#[derive(Default)]
pub struct Ranges {
    pub buckets: Option<Buckets>,
    pub census: Option<Census>,
    pub crowded: Option<CrowdedCells>,
    pub columns: Vec<ColumnIndex>,
    pub counts: Option<CellCounts>,
    pub list: Option<MemberList>,
}

impl Ranges {
    /// Whether it has any index, besides columns, that a move changes.
    pub fn follows_moves(&self) -> bool {
        self.buckets.is_some() || self.census.is_some() || self.crowded.is_some() || self.counts.is_some()
    }

    #[inline(never)]
    pub fn insert(&mut self, id: AgentId, position: Point, shown: &Attributes) {
        self.buckets.iter_mut().for_each(|buckets| buckets.insert(id, position));
        self.census.iter_mut().for_each(|census| census.add(position, 1));
        self.crowded.iter_mut().for_each(|crowded| crowded.insert(id, position));
        self.columns.iter_mut().for_each(|columns| columns.insert(id, position, shown));
        self.counts.iter_mut().for_each(|counts| counts.add(position, 1));
        self.list.iter_mut().for_each(|list| list.insert(id));
    }

    #[inline(never)]
    pub fn remove(&mut self, id: AgentId, position: Point) {
        self.buckets.iter_mut().for_each(|buckets| buckets.remove(id.slot()));
        self.census.iter_mut().for_each(|census| census.add(position, -1));
        self.crowded.iter_mut().for_each(|crowded| crowded.remove(id, position));
        self.columns.iter_mut().for_each(|columns| columns.remove(id.slot()));
        self.counts.iter_mut().for_each(|counts| counts.add(position, -1));
        self.list.iter_mut().for_each(|list| list.remove(id));
    }

    #[inline(never)]
    pub fn relocate(&mut self, id: AgentId, from: Point, to: Point, shown: &Attributes) {
        self.buckets.iter_mut().for_each(|buckets| buckets.relocate(id, to));
        if let Some(census) = &mut self.census {
            census.add(from, -1);
            census.add(to, 1);
        }
        if let Some(counts) = &mut self.counts {
            counts.add(from, -1);
            counts.add(to, 1);
        }
        if let Some(crowded) = &mut self.crowded {
            crowded.remove(id, from);
            crowded.insert(id, to);
        }
        self.columns.iter_mut().for_each(|columns| columns.relocate(id, to, shown));
    }
}
