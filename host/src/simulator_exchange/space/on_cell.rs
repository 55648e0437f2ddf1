//! Answers questions about the members of a group on one cell.

use super::cells::Cells;
use super::crowded_cells::{Crowd, CrowdedCells, LONGEST_LIST};
use super::sensing::{choose, members, pick};
use super::tiling::{Cell, cell_of};
use super::{Slot, Space};
use sosim_api::abi::Query;
use sosim_api::{AgentId, Name, Neighbour, Point, Random};

/// The members on a cell, less the asker; `None` if its square is crowded.
#[inline(always)]
fn few_on<'a>(
    lists: &'a Cells,
    slots: &'a [Slot],
    asker: AgentId,
    cell: Cell,
) -> Option<impl Iterator<Item = &'a Slot> + Clone> {
    let list = lists.in_square(lists.tiling.square(cell));
    let is_other_here = move |slot: &&Slot| {
        slot.id != asker && (lists.tiling.shift == 0 || cell_of(slot.body.position) == cell)
    };
    list.clone().nth(LONGEST_LIST).is_none().then(|| list.map(|slot| &slots[slot]).filter(is_other_here))
}

impl Space {
    /// A group's index of cells, built again if the group has outgrown it or shrunk away from it.
    #[inline(always)]
    fn cells(&mut self, slots: &[Slot], number: usize) -> Option<&Cells> {
        let group = &self.groups[number];
        if !group.cells.as_ref().is_some_and(|cells| cells.tiling.suits.contains(&group.members)) {
            self.build_cells(slots, number);
        }
        self.groups[number].cells.as_ref()
    }

    #[cold]
    fn build_cells(&mut self, slots: &[Slot], number: usize) {
        let group = &mut self.groups[number];
        let mut cells = Cells::new(self.area, group.members);
        for slot in members(slots, number, group.cells.as_ref().map(Cells::all)) {
            cells.insert(slot.id.slot(), cell_of(slot.body.position));
        }
        group.cells = Some(cells);
        if let Some(ranges) = &mut group.ranges {
            ranges.crowded = None;
        }
        self.indexed |= 1 << number;
    }

    /// The cell of a point; `None` beyond a wall.
    #[inline(always)]
    fn cell_at(&self, point: Point) -> Option<Cell> {
        match self.contains(point) {
            true => Some(cell_of(point)),
            false => self.wrapped(point).filter(|&it| self.area.contains(it)).map(cell_of),
        }
    }

    #[cold]
    fn crowd_on(&mut self, slots: &[Slot], asker: AgentId, group: usize, cell: Cell) -> Option<Crowd<'_>> {
        let group = &mut self.groups[group];
        let (lists, ranges) = (group.cells.as_ref()?, group.ranges.get_or_insert_default());
        ranges.crowded.get_or_insert_with(|| CrowdedCells::new(lists)).on(lists, slots, cell, asker)
    }

    /// A quick test that nobody of a group is on the cell of a point of the world. It may fail to tell.
    #[inline(always)]
    pub fn is_surely_empty(&self, group: &Name, point: Point) -> bool {
        let guess = self.groups.get(usize::from(self.directory[usize::from(group.key() as u8)]));
        let cells = guess.filter(|guess| guess.name == *group).and_then(|group| group.cells.as_ref());
        cells.is_some_and(|cells| cells.is_empty(cells.tiling.square(cell_of(point))))
    }

    /// A uniformly chosen member of a group on the cell of a point.
    #[inline(always)]
    pub fn pick_on_cell(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        group: usize,
        point: Point,
        random: &mut Random,
    ) -> Option<AgentId> {
        let cell = self.cell_at(point)?;
        if let Some(few) = few_on(self.cells(slots, group)?, slots, asker, cell) {
            return choose(few, random).map(|slot| slot.id);
        }
        let crowd = self.crowd_on(slots, asker, group, cell)?;
        crowd.nth(pick(crowd.len(), random)?)
    }

    #[inline(never)]
    pub(super) fn count_on_cell(&mut self, slots: &[Slot], asker: AgentId, query: &Query) -> Option<usize> {
        let (group, cell) = (self.read_group(asker, &query.group)?, self.cell_at(query.centre)?);
        if let Some(few) = few_on(self.cells(slots, group)?, slots, asker, cell) {
            return Some(few.count());
        }
        Some(self.crowd_on(slots, asker, group, cell)?.len())
    }

    pub(super) fn all_on_cell(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        group: usize,
        point: Point,
    ) -> Option<Vec<Neighbour>> {
        let cell = self.cell_at(point)?;
        let seen = |slot: &Slot| Neighbour { id: slot.id, offset: slot.body.position - point };
        if let Some(few) = few_on(self.cells(slots, group)?, slots, asker, cell) {
            return Some(few.map(seen).collect());
        }
        Some(self.crowd_on(slots, asker, group, cell)?.iter().map(|id| seen(&slots[id.slot()])).collect())
    }
}
