//! One group, and the upkeep of its indexes.

use super::Slot;
use super::buckets::Buckets;
use super::cells::Cells;
use super::census::Census;
use super::crowded_cells::CrowdedCells;
use super::tiling::cell_of;
use sosim_api::{AgentId, Name, Point};

/// Each index is built by the first query that needs it, so a group that nobody senses costs nothing.
pub struct Group {
    pub name: Name,
    pub members: usize,
    pub cells: Option<Cells>,
    pub ranges: Option<Box<Ranges>>,
}

impl Group {
    #[inline(always)]
    pub fn buckets(&self) -> Option<&Buckets> {
        self.ranges.as_ref()?.buckets.as_ref()
    }

    #[inline(always)]
    pub fn census(&self) -> Option<&Census> {
        self.ranges.as_ref()?.census.as_ref()
    }

    #[inline(always)]
    pub fn insert(&mut self, id: AgentId, position: Point) {
        self.members += 1;
        if let Some(cells) = &mut self.cells {
            cells.insert(id.slot(), cell_of(position));
        }
        if let Some(ranges) = &mut self.ranges {
            ranges.insert(id, position);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: &Slot) {
        self.members -= 1;
        if let Some(cells) = &mut self.cells {
            cells.remove(slot.id.slot());
        }
        if let Some(ranges) = &mut self.ranges {
            ranges.remove(slot.id, slot.body.position);
        }
    }
}

/// The indexes for queries with a radius, and for crowded cells.
#[derive(Default)]
pub struct Ranges {
    pub buckets: Option<Buckets>,
    pub census: Option<Census>,
    pub crowded: Option<CrowdedCells>,
}

impl Ranges {
    #[inline(never)]
    pub fn insert(&mut self, id: AgentId, position: Point) {
        self.buckets.iter_mut().for_each(|buckets| buckets.insert(id, position));
        self.census.iter_mut().for_each(|census| census.add(position, 1));
        self.crowded.iter_mut().for_each(|crowded| crowded.insert(id, position));
    }

    #[inline(never)]
    pub fn remove(&mut self, id: AgentId, position: Point) {
        self.buckets.iter_mut().for_each(|buckets| buckets.remove(id.slot()));
        self.census.iter_mut().for_each(|census| census.add(position, -1));
        self.crowded.iter_mut().for_each(|crowded| crowded.remove(id, position));
    }

    #[inline(never)]
    pub fn relocate(&mut self, id: AgentId, from: Point, to: Point) {
        self.buckets.iter_mut().for_each(|buckets| buckets.relocate(id, to));
        if let Some(census) = &mut self.census {
            census.add(from, -1);
            census.add(to, 1);
        }
        if let Some(crowded) = &mut self.crowded {
            crowded.remove(id, from);
            crowded.insert(id, to);
        }
    }
}
