//! The groups, with their indexes of cells and the layers that stand in for them.

use super::{Cell, Cells, LONGEST_LIST, Parts, Slot, cell_of};
use crate::abi::{Actor, AgentId, Name, Point, ROption, RVec, Time};
use abi_stable::StableAbi;

/// The places of the bits that are set in a word.
#[inline(always)]
pub fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then_some(word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

/// All the groups of a run.
#[repr(C)]
#[derive(StableAbi)]
pub struct Groups {
    /// In the order of their first use, which is that of their bits in a [`Body`](super::Body).
    pub all: RVec<Group>,
    /// The groups that have an index of cells.
    pub listed: u64,
    /// Those that have other indexes, which only the host can keep up.
    pub guarded: u64,
    /// Whether changes are held back until the end of a synchronous step.
    pub frozen: bool,
    /// By the last byte of a name's key, the group that it most likely stands for.
    pub directory: [u8; 256],
}

/// One group.
#[repr(C)]
#[derive(StableAbi)]
pub struct Group {
    /// Its name.
    pub name: Name,
    /// How many agents are in it.
    pub members: usize,
    /// Built by the first query that needs it.
    pub cells: ROption<Cells>,
    /// The cells that are in it too.
    pub layer: ROption<Layer>,
}

/// The cells that are in a group, and those of them that have been taken lately.
#[repr(C)]
#[derive(StableAbi)]
pub struct Layer {
    /// A bit for each cell, row by row.
    pub cells: RVec<u64>,
    /// How many cells there are in a row.
    pub width: usize,
    /// The [taker](Self::taker_of) who may take with no call, at the time `now`.
    pub taker: u64,
    /// See `taker`. It is never while nobody may.
    pub now: Time,
    /// Room for the cells that the host has yet to account for.
    pub taken: RVec<u32>,
    /// How many there are.
    pub count: usize,
}

impl Default for Groups {
    fn default() -> Groups {
        Groups { all: RVec::new(), listed: 0, guarded: 0, frozen: false, directory: [0; 256] }
    }
}

impl Groups {
    /// The number of the group that a name most likely stands for.
    #[inline(always)]
    pub fn guess(&self, name: &Name) -> usize {
        usize::from(self.directory[usize::from(name.key() as u8)])
    }

    /// Moves a slot in the index of cells of each of some groups that has one.
    #[inline(always)]
    pub fn relink(&mut self, groups: u64, slot: usize, cell: Cell) {
        for group in bits(groups & self.listed) {
            if let Some(Group { cells: ROption::RSome(cells), .. }) = self.all.as_mut_slice().get_mut(group) {
                cells.relocate(slot, cell);
            }
        }
    }

    /// Asks the processor for the parts of the indexes that an agent is likely to need.
    #[inline(always)]
    pub fn prefetch(&self, slot: &Slot) {
        let cell = cell_of(slot.body.position);
        for (number, group) in self.all.iter().enumerate() {
            if let ROption::RSome(cells) = &group.cells {
                cells.prefetch((slot.body.groups >> number & 1 == 1).then_some(slot.id.slot()), cell);
            }
            if let ROption::RSome(layer) = &group.layer {
                let (words, own) = (layer.cells.as_ptr(), layer.number(cell));
                for cell in [own.wrapping_sub(layer.width), own, own + layer.width] {
                    branches::prefetch_read_data::<_, 0>(words.wrapping_add(cell / 64));
                }
            }
        }
    }
}

impl Layer {
    /// Stands for the agents of one population that take with one signal.
    #[inline(always)]
    pub fn taker_of(agent: AgentId, signal: &Name) -> u64 {
        signal.key() ^ agent.population() as u64
    }

    /// The number of a cell.
    #[inline(always)]
    pub fn number(&self, (x, y): Cell) -> usize {
        y as usize * self.width + x as usize
    }

    /// Whether the cell with a number is in the group.
    #[inline(always)]
    pub fn has(&self, cell: usize) -> bool {
        self.cells.as_slice().get(cell / 64).is_some_and(|word| word >> (cell % 64) & 1 == 1)
    }

    /// Takes a cell if it is there. Whether it is cannot be predicted, so this does not branch on it.
    #[inline(always)]
    fn take(&mut self, cell: usize) -> Option<bool> {
        let word = self.cells.as_mut_slice().get_mut(cell / 64)?;
        *self.taken.as_mut_slice().get_mut(self.count)? = cell as u32;
        let there = *word >> (cell % 64) & 1;
        *word &= !(1 << (cell % 64));
        self.count += there as usize;
        Some(there == 1)
    }
}

impl Group {
    /// Whether it has a layer, and no agent that an index would be needed for.
    #[inline(always)]
    pub fn is_only_a_layer(&self) -> bool {
        self.members == 0 && self.cells.is_none() && self.layer.is_some()
    }

    /// A quick test that no agent of the group is on a cell. It may fail to tell.
    #[inline(always)]
    pub fn has_no_agent_on(&self, cell: Cell) -> bool {
        self.cells.as_ref().map_or_else(|| self.is_only_a_layer(), |cells| cells.is_empty(cell))
    }
}

impl Groups {
    /// Takes what is on an actor's cell, if that takes nothing but a look and a layer's bit.
    #[inline(always)]
    pub fn take_here(&mut self, me: &Actor, group: &Name, signal: &Name) -> Option<bool> {
        let (guess, cell) = (self.guess(group), cell_of(me.position));
        let group = self
            .all
            .as_mut_slice()
            .get_mut(guess)
            .filter(|it| it.name == *group && it.has_no_agent_on(cell))?;
        let ROption::RSome(layer) = &mut group.layer else { return Some(false) };
        if layer.now == me.now && layer.taker == Layer::taker_of(me.id, signal) {
            return layer.take(layer.number(cell));
        }
        (!layer.has(layer.number(cell))).then_some(false)
    }
}

impl Parts<'_> {
    /// Counts the others on the cell of a point inside the world, unless the host has to.
    #[inline(always)]
    pub fn count_at(&self, me: AgentId, group: &Name, point: Point) -> Option<usize> {
        let group =
            self.groups.all.as_slice().get(self.groups.guess(group)).filter(|it| it.name == *group)?;
        let cell = cell_of(point);
        let mut count = group.layer.as_ref().map_or(0, |layer| usize::from(layer.has(layer.number(cell))));
        let ROption::RSome(cells) = &group.cells else {
            return group.is_only_a_layer().then_some(count);
        };
        if !cells.suits(group.members) {
            return None;
        }
        for (place, slot) in cells.near(cell).enumerate() {
            if place == LONGEST_LIST {
                return None;
            }
            let is_here = cells.shift() == 0 || cell_of(self.slots.get(slot)?.body.position) == cell;
            count += usize::from(is_here && slot != me.slot());
        }
        Some(count)
    }
}
