//! Who takes up room on which cell. Those agents are the members of a group that no plugin can name.

use super::Space;
use super::cell_counts::CellCounts;
use crate::simulator_exchange::agents::{Agents, Population, note};
use crate::simulator_exchange::world_spec::MAX_CELLS;
use rustc_hash::FxHashMap;
use sosim_api::abi::view::{Cell, Slot, cell_of};
use sosim_api::{AgentId, Name, Point};

const OCCUPANTS: Name = Name::new("\0occupants");

#[derive(Default)]
pub struct Occupancy {
    /// The number of the group, from the first question about it on.
    group: Option<usize>,
    /// How many agents a cell can hold.
    pub capacity: Option<u32>,
    /// How many have been promised a place on each cell in this synchronous step.
    pub(super) claims: FxHashMap<Cell, u32>,
    /// Those that have come onto a cell that was full, until it is known whether one has left it.
    pub intruders: Vec<(AgentId, Cell)>,
}

impl Space {
    /// Counts the members of a group on each cell from now on.
    pub(super) fn cell_counts(&mut self, slots: &[Slot], group: usize) -> &mut CellCounts {
        self.groups.guarded |= 1 << group;
        self.ranges[group].counts.get_or_insert_with(|| {
            let mut counts = CellCounts::new(self.area);
            slots
                .iter()
                .filter(|it| it.body.groups >> group & 1 == 1)
                .for_each(|it| counts.add(it.body.position, 1));
            counts
        })
    }

    /// How many agents take up room on each cell. An error is the cause of the run's failure.
    #[inline(always)]
    pub fn occupants(&mut self, agents: &mut Agents) -> Result<&mut CellCounts, String> {
        let group = self.occupancy.group.map_or_else(|| self.enlist_occupants(agents), Ok)?;
        Ok(self.cell_counts(&agents.slots, group))
    }

    #[cold]
    fn enlist_occupants(&mut self, agents: &mut Agents) -> Result<usize, String> {
        if self.area.cells() > MAX_CELLS {
            return Err(format!("empty cells can be told only in a world of at most {MAX_CELLS} cells"));
        } else if let Some(other) = agents.populations.iter().find(|it| it.takes_room && it.elsewhere) {
            return Err(format!("it cannot tell which cells the federate {} leaves empty", other.name));
        }
        self.occupancy.group = self.enlist(&OCCUPANTS, agents, |population| population.takes_room);
        self.occupancy.group.ok_or_else(|| "to tell the empty cells takes a group, and all are in use".into())
    }

    /// Makes a group of the exchange's own, which all agents of some populations are in from now on.
    /// `None` if there are too many groups.
    #[cold]
    pub fn enlist(
        &mut self,
        name: &Name,
        agents: &mut Agents,
        is_in: fn(&Population) -> bool,
    ) -> Option<usize> {
        let group = self.make_group(name)?;
        agents.populations.iter_mut().for_each(|it| it.first_groups |= u64::from(is_in(it)) << group);
        for slot in agents.slots.iter_mut().filter(|slot| slot.id != AgentId::NONE) {
            if is_in(&agents.populations[slot.id.population()]) {
                if slot.notes & (note::AHEAD | note::ENDED) == note::AHEAD {
                    self.hold(slot).groups |= 1 << group;
                }
                slot.body.groups |= 1 << group;
                self.index(group, slot);
            }
        }
        Some(group)
    }

    /// Follows the coming of a member of a group to a point.
    #[inline]
    pub(super) fn watch_capacity(&mut self, group: usize, agent: AgentId, point: Point) {
        if self.occupancy.group == Some(group) && self.excess_on(cell_of(point)).is_some() {
            self.occupancy.intruders.push((agent, cell_of(point)));
        }
    }

    /// How many agents a cell holds, and how many it can, if those are too few.
    #[inline]
    pub fn excess_on(&self, cell: Cell) -> Option<(u32, u32)> {
        let (capacity, counts) =
            (self.occupancy.capacity?, self.ranges[self.occupancy.group?].counts.as_ref()?);
        Some((counts.on(cell), capacity)).filter(|(count, _)| *count > capacity)
    }

    /// How many agents besides the asker are seen to take up room on a cell.
    pub fn others_on(&mut self, agents: &mut Agents, asker: AgentId, cell: Cell) -> Result<u32, String> {
        let all = self.occupants(agents)?.on(cell);
        let is_there = |slot: &Slot| {
            agents.populations[asker.population()].takes_room && cell_of(slot.body.position) == cell
        };
        Ok(all - u32::from(agents.seen(asker).is_some_and(is_there)))
    }

    /// Says whether a cell has room for an agent. In a synchronous step, a place that is left is
    /// free only from the end of the step, and one that is promised is kept.
    pub fn claim(&mut self, agents: &mut Agents, asker: AgentId, cell: Cell) -> Result<bool, String> {
        let takes_room = agents.populations.get(asker.population()).is_some_and(|it| it.takes_room);
        let Some(capacity) = self.occupancy.capacity.filter(|_| takes_room) else { return Ok(true) };
        let (others, all) = (self.others_on(agents, asker, cell)?, self.occupants(agents)?.on(cell));
        if !self.is_frozen() || others < all {
            return Ok(others < capacity);
        }
        let claims = self.occupancy.claims.entry(cell).or_default();
        let has_room = others + *claims < capacity;
        *claims += u32::from(has_room);
        Ok(has_room)
    }
}
