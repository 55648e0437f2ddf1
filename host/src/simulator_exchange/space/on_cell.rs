//! Answers questions about the members of a group on one cell.

use super::Space;
use super::crowded_cells::{Crowd, CrowdedCells};
use super::on_layer::id_of_cell;
use super::sensing::{choose, members, pick};
use super::tiling::Tiling;
use sosim_api::abi::ROption;
use sosim_api::abi::view::{Cell, Cells, LONGEST_LIST, Slot, cell_of};
use sosim_api::{AgentId, Neighbour, Point, Random};

/// The members on a cell, less the asker; `None` if its square is crowded.
#[inline(always)]
fn few_on<'a>(
    lists: &'a Cells,
    slots: &'a [Slot],
    asker: AgentId,
    cell: Cell,
) -> Option<impl Iterator<Item = usize> + Clone> {
    let list = lists.near(cell);
    let is_other_here = move |&slot: &usize| {
        slot != asker.slot() && (lists.shift() == 0 || cell_of(slots[slot].body.position) == cell)
    };
    list.clone().nth(LONGEST_LIST).is_none().then(|| list.filter(is_other_here))
}

impl Space {
    /// A group's index of cells, if it suits the group as it is.
    #[inline(always)]
    fn fitting_cells(&self, number: usize) -> Option<&Cells> {
        let group = &self.groups.all.as_slice()[number];
        group.cells.as_ref().into_option().filter(|cells| cells.suits(group.members))
    }

    /// A group's index of cells, built again if the group has outgrown it or shrunk away from it.
    /// A group that has only ever been a layer gets none.
    #[inline(always)]
    fn cells(&mut self, slots: &[Slot], number: usize) -> Option<&Cells> {
        if self.fitting_cells(number).is_none() && !self.groups.all[number].is_only_a_layer() {
            self.build_cells(slots, number);
        }
        self.groups.all.as_slice()[number].cells.as_ref().into()
    }

    #[cold]
    fn build_cells(&mut self, slots: &[Slot], number: usize) {
        let group = &mut self.groups.all[number];
        let Tiling { squares, columns, shift, suits, .. } = Tiling::new(self.area, group.members, 24.0);
        let mut cells = Cells::new(squares, columns, shift, suits);
        for slot in members(slots, number, group.cells.as_ref().into_option().map(Cells::all)) {
            cells.insert(slot.id.slot(), cell_of(slot.body.position));
        }
        group.cells = ROption::RSome(cells);
        self.ranges[number].crowded = None;
        self.groups.listed |= 1 << number;
    }

    /// The cell of a point; `None` beyond a wall.
    #[inline(always)]
    pub fn cell_at(&self, point: Point) -> Option<Cell> {
        match self.contains(point) {
            true => Some(cell_of(point)),
            false => self.wrapped(point).filter(|&it| self.area.contains(it)).map(cell_of),
        }
    }

    #[cold]
    fn crowd_on(&mut self, slots: &[Slot], asker: AgentId, group: usize, cell: Cell) -> Option<Crowd<'_>> {
        self.groups.guarded |= 1 << group;
        let lists = self.groups.all[group].cells.as_ref().into_option()?;
        self.ranges[group]
            .crowded
            .get_or_insert_with(|| CrowdedCells::new(lists))
            .on(lists, slots, cell, asker)
    }

    /// The id of a cell, if it is in a group's layer.
    #[inline(always)]
    fn ground(&self, group: usize, cell: Cell) -> Option<AgentId> {
        let layer = self.layer(group)?;
        layer.has(layer.number(cell)).then(|| id_of_cell(group, layer.number(cell)))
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
        if let Some(ground) = self.ground(group, cell) {
            let agents = match self.groups.all[group].has_no_agent_on(cell) {
                true => 0,
                false => self.count_agents_on(slots, asker, group, cell),
            };
            if pick(agents + 1, random) == Some(agents) {
                return Some(ground);
            }
        }
        let lists = self.cells(slots, group)?;
        // Most often there is just one.
        if lists.shift() == 0
            && let Some(only) = lists.only(cell)
        {
            return (only != asker.slot()).then(|| slots[only].id);
        }
        self.pick_among_agents(slots, asker, group, cell, random)
    }

    #[inline(never)]
    fn pick_among_agents(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        group: usize,
        cell: Cell,
        random: &mut Random,
    ) -> Option<AgentId> {
        if let Some(few) = few_on(self.cells(slots, group)?, slots, asker, cell) {
            return choose(few, random).map(|slot| slots[slot].id);
        }
        let crowd = self.crowd_on(slots, asker, group, cell)?;
        crowd.nth(pick(crowd.len(), random)?)
    }

    #[inline(always)]
    fn count_agents_on(&mut self, slots: &[Slot], asker: AgentId, group: usize, cell: Cell) -> usize {
        let Some(lists) = self.cells(slots, group) else { return 0 };
        let few = few_on(lists, slots, asker, cell).map(Iterator::count);
        few.unwrap_or_else(|| self.crowd_on(slots, asker, group, cell).map_or(0, |crowd| crowd.len()))
    }

    #[inline(never)]
    pub(super) fn count_on_cell(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        group: usize,
        point: Point,
    ) -> usize {
        let Some(cell) = self.cell_at(point) else { return 0 };
        self.count_agents_on(slots, asker, group, cell) + usize::from(self.ground(group, cell).is_some())
    }

    fn sight(
        &self,
        slots: &[Slot],
        group: usize,
        point: Point,
        agents: impl Iterator<Item = usize>,
    ) -> Vec<Neighbour> {
        let seen = |slot: usize| Neighbour { id: slots[slot].id, offset: slots[slot].body.position - point };
        let ground = self.cell_at(point).and_then(|cell| self.ground(group, cell));
        let ground = ground.and_then(|id| Some(Neighbour { id, offset: self.centre_of_cell(id)? - point }));
        agents.map(seen).chain(ground).collect()
    }

    pub(super) fn all_on_cell(
        &mut self,
        slots: &[Slot],
        asker: AgentId,
        group: usize,
        point: Point,
    ) -> Vec<Neighbour> {
        let Some(cell) = self.cell_at(point) else { return Vec::new() };
        self.cells(slots, group);
        self.all_on_cell_if_ready(slots, asker, group, point).unwrap_or_else(|| {
            let crowd = self.crowd_on(slots, asker, group, cell).map(|crowd| Vec::from_iter(crowd.iter()));
            self.sight(slots, group, point, crowd.into_iter().flatten().map(AgentId::slot))
        })
    }

    /// `None` if an index would have to be built first.
    pub(super) fn all_on_cell_if_ready(
        &self,
        slots: &[Slot],
        asker: AgentId,
        group: usize,
        point: Point,
    ) -> Option<Vec<Neighbour>> {
        let Some(cell) = self.cell_at(point) else { return Some(Vec::new()) };
        if self.groups.all[group].is_only_a_layer() {
            return Some(self.sight(slots, group, point, std::iter::empty()));
        }
        Some(self.sight(slots, group, point, few_on(self.fitting_cells(group)?, slots, asker, cell)?))
    }
}
