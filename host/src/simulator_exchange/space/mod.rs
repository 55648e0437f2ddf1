//! Positions and groups, and the indexes that [`sensing`] reads.
//!
//! What others see of an agent is in its [`Slot`], and is changed only from here.

mod buckets;
mod cells;
mod census;
mod crowded_cells;
mod crowded_squares;
mod group;
mod on_cell;
mod piles;
mod ranked;
mod sensing;
mod tiling;

use super::misses::Misses;
use super::roster::Slot;
use group::Group;
use sosim_api::{AgentId, Area, Name, Neighbour, Point};
use std::collections::BTreeMap;
use tiling::cell_of;

/// An agent's groups are the bits of one word.
pub const MAX_GROUPS: usize = 64;

/// What others can sense of an agent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Body {
    /// Always inside the world.
    pub position: Point,
    pub groups: u64,
}

pub struct Space {
    pub area: Area,
    /// The far corner of the area.
    corner: Point,
    groups: Vec<Group>,
    /// By the last byte of a name's key, the group that it most likely stands for.
    directory: [u8; 256],
    /// The groups that have an index.
    indexed: u64,
    frozen: bool,
    /// In a synchronous step, the bodies as they will be seen after it, by slot.
    pending: BTreeMap<usize, Body>,
    /// Room for the answer to a query. It only grows.
    found: Vec<Neighbour>,
    /// The groups that were asked about, and were unknown or too empty to be indexed.
    pub misses: Misses,
}

#[inline(always)]
fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then_some(word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}

impl Space {
    pub fn new(area: Area) -> Space {
        let corner = Point::new(f64::from(area.width), f64::from(area.height));
        Space {
            area,
            corner,
            groups: Vec::new(),
            directory: [0; 256],
            indexed: 0,
            frozen: false,
            pending: BTreeMap::new(),
            found: Vec::new(),
            misses: Misses::default(),
        }
    }

    /// A quick test that a point is inside the world, which only a negative zero fails wrongly.
    /// Doubles that are not negative order as their bits do, and all others have larger bits.
    #[inline(always)]
    pub fn contains(&self, point: Point) -> bool {
        point.x.to_bits() < self.corner.x.to_bits() && point.y.to_bits() < self.corner.y.to_bits()
    }

    #[inline(always)]
    pub fn find_group(&self, name: &Name) -> Option<usize> {
        let guess = usize::from(self.directory[usize::from(name.key() as u8)]);
        match self.groups.get(guess) {
            Some(group) if group.name == *name => Some(guess),
            _ => self.groups.iter().position(|group| group.name == *name),
        }
    }

    /// The number of a group that an agent asks about.
    #[inline(always)]
    pub fn read_group(&mut self, asker: AgentId, name: &Name) -> Option<usize> {
        let group = self.find_group(name);
        if group.is_none() {
            self.misses.note(asker, name);
        }
        group
    }

    /// The groups that agents have joined or left, in the order of their first use.
    pub fn group_names(&self) -> impl ExactSizeIterator<Item = Name> {
        self.groups.iter().map(|group| group.name)
    }

    /// Whether any agent has asked about the members of a group.
    pub fn is_sensed(&self, name: &Name) -> bool {
        self.find_group(name).is_some_and(|group| self.indexed >> group & 1 == 1) || self.misses.has(name)
    }

    /// The number of a group, which is made if it is new; `None` past [`MAX_GROUPS`].
    #[inline]
    pub fn make_group(&mut self, name: &Name) -> Option<usize> {
        self.find_group(name).or_else(|| {
            (self.groups.len() < MAX_GROUPS).then(|| {
                self.directory[usize::from(name.key() as u8)] = self.groups.len() as u8;
                self.groups.push(Group { name: *name, members: 0, cells: None, ranges: None });
                self.groups.len() - 1
            })
        })
    }

    /// Holds back all changes until [`thaw`](Self::thaw).
    pub fn freeze(&mut self) {
        self.frozen = true;
    }

    #[inline(always)]
    pub fn is_frozen(&self) -> bool {
        self.frozen
    }

    pub fn thaw(&mut self, slots: &mut [Slot]) {
        self.frozen = false;
        for (number, body) in std::mem::take(&mut self.pending) {
            let slot = &mut slots[number];
            self.leave(slot, slot.body.groups & !body.groups);
            self.move_to(slot, body.position);
            self.enter(slot, body.groups & !slot.body.groups);
        }
    }

    /// A body as it truly is, which in a synchronous step is ahead of what is seen.
    #[inline(always)]
    pub fn actual(&self, slot: &Slot) -> Body {
        if self.frozen { self.pending.get(&slot.id.slot()).copied().unwrap_or(slot.body) } else { slot.body }
    }

    #[inline(never)]
    fn defer(&mut self, slot: &Slot) -> &mut Body {
        self.pending.entry(slot.id.slot()).or_insert(slot.body)
    }

    /// Puts an agent into groups that it is not in.
    #[inline(always)]
    pub fn enter(&mut self, slot: &mut Slot, groups: u64) {
        if self.frozen {
            return self.defer(slot).groups |= groups;
        }
        slot.body.groups |= groups;
        bits(groups).for_each(|group| self.groups[group].insert(slot.id, slot.body.position));
    }

    /// Takes an agent out of those of some groups that it is in.
    #[inline(always)]
    pub fn leave(&mut self, slot: &mut Slot, groups: u64) {
        if self.frozen {
            return self.defer(slot).groups &= !groups;
        }
        bits(slot.body.groups & groups).for_each(|group| self.groups[group].remove(slot));
        slot.body.groups &= !groups;
    }

    /// Puts an agent in a group or takes it out, and says whether that changed anything.
    #[inline(always)]
    pub fn set_member(&mut self, slot: &mut Slot, group: usize, member: bool) -> bool {
        let groups = if self.frozen { &mut self.defer(slot).groups } else { &mut slot.body.groups };
        if (*groups >> group & 1 == 1) == member {
            return false;
        }
        *groups ^= 1 << group;
        match (self.frozen, member) {
            (true, _) => {}
            (_, true) => self.groups[group].insert(slot.id, slot.body.position),
            (_, false) => self.groups[group].remove(slot),
        }
        true
    }

    #[inline(always)]
    pub fn move_to(&mut self, slot: &mut Slot, position: Point) {
        if self.frozen {
            return self.defer(slot).position = position;
        }
        if slot.body.groups & self.indexed != 0 {
            self.relocate(slot, position);
        }
        slot.body.position = position;
    }

    #[inline(never)]
    fn relocate(&mut self, slot: &Slot, position: Point) {
        for group in bits(slot.body.groups & self.indexed) {
            let group = &mut self.groups[group];
            if let Some(cells) = &mut group.cells {
                cells.relocate(slot.id.slot(), cell_of(position));
            }
            if let Some(ranges) = &mut group.ranges {
                ranges.relocate(slot.id, slot.body.position, position);
            }
        }
    }

    /// Asks the processor for the parts of the indexes that an agent is likely to need.
    #[inline(never)]
    pub fn prefetch(&self, slot: &Slot) {
        let cell = cell_of(slot.body.position);
        for group in bits(self.indexed) {
            if let Some(cells) = &self.groups[group].cells {
                cells.prefetch((slot.body.groups >> group & 1 == 1).then_some(slot.id.slot()), cell);
            }
        }
    }
}
