//! Counts and picks the members of a group on one cell where [`Cells`] would walk a long list.

use super::ranked::RankedSet;
use rustc_hash::{FxHashMap, FxHashSet};
use sosim_api::abi::view::{Cell, Cells, Slot, cell_of};
use sosim_api::{AgentId, Point};

/// The members of the squares that were crowded when they were asked about, cell by cell. They are
/// in the order of the square's list, the latest to arrive first, so the same one is picked.
pub struct CrowdedCells {
    /// That of the lists' tiling.
    shift: u32,
    squares: FxHashSet<Cell>,
    cells: FxHashMap<Cell, RankedSet<(u64, AgentId)>>,
    /// What each member is sorted by. It is lower for each arrival.
    stamps: FxHashMap<AgentId, u64>,
    stamp: u64,
}

/// The members on one cell, less the asker.
pub struct Crowd<'a> {
    members: &'a RankedSet<(u64, AgentId)>,
    /// The asker's place among them.
    asker: Option<usize>,
}

impl CrowdedCells {
    pub fn new(lists: &Cells) -> CrowdedCells {
        let (squares, cells, stamps) = Default::default();
        CrowdedCells { shift: lists.shift(), squares, cells, stamps, stamp: u64::MAX }
    }

    fn square(&self, (x, y): Cell) -> Cell {
        (x >> self.shift, y >> self.shift)
    }

    pub fn insert(&mut self, id: AgentId, position: Point) {
        let cell = cell_of(position);
        if self.squares.contains(&self.square(cell)) {
            self.stamp -= 1;
            self.stamps.insert(id, self.stamp);
            self.cells.entry(cell).or_default().insert((self.stamp, id));
        }
    }

    pub fn remove(&mut self, id: AgentId, position: Point) {
        let cell = cell_of(position);
        if let Some((stamp, members)) = self.stamps.remove(&id).zip(self.cells.get_mut(&cell)) {
            members.remove((stamp, id));
            if members.is_empty() {
                self.cells.remove(&cell);
            }
        }
    }

    /// Who is on a cell; `None` if nobody is.
    pub fn on(&mut self, lists: &Cells, slots: &[Slot], cell: Cell, asker: AgentId) -> Option<Crowd<'_>> {
        if self.squares.insert(self.square(cell)) {
            let list: Vec<_> = lists.near(cell).collect();
            list.into_iter().rev().for_each(|slot| self.insert(slots[slot].id, slots[slot].body.position));
        }
        let members = self.cells.get(&cell)?;
        let is_here = |_: &&u64| cell_of(slots[asker.slot()].body.position) == cell;
        let asker = self.stamps.get(&asker).filter(is_here).map(|&stamp| members.rank((stamp, asker)));
        Some(Crowd { members, asker })
    }
}

impl Crowd<'_> {
    pub fn len(&self) -> usize {
        self.members.len() - usize::from(self.asker.is_some())
    }

    pub fn nth(&self, place: usize) -> Option<AgentId> {
        let past_asker = self.asker.is_some_and(|asker| asker <= place);
        self.members.nth(place + usize::from(past_asker)).map(|(_, id)| id)
    }

    pub fn iter(&self) -> impl Iterator<Item = AgentId> {
        let others = self.members.iter().enumerate().filter(|&(place, _)| Some(place) != self.asker);
        others.map(|(_, (_, id))| id)
    }
}
