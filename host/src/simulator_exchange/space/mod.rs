//! Positions, groups and attributes, and the indexes that [`sensing`] reads.
//!
//! What others see of an agent is in its [`Slot`]. It is changed only from here, and by a plugin's
//! view where that has nothing to keep up but the lists of cells.

mod attributes;
mod buckets;
mod cell_counts;
mod census;
mod clustering;
mod columns;
mod crowded_cells;
mod crowded_squares;
mod held;
mod member_list;
mod occupancy;
mod on_cell;
mod on_layer;
mod piles;
mod ranges;
mod ranked;
mod selecting;
mod sensing;
mod tiling;

pub use cell_counts::CellCounts;
pub use clustering::clark_evans;
pub use on_layer::{cell_behind, id_of_cell};
pub use selecting::{keep_some, query};

use super::agents::Agents;
use super::lists::push;
use super::log::Misses;
use attributes::Attributes;
use held::Held;
use occupancy::Occupancy;
use ranges::Ranges;
use sosim_api::abi::ROption::{RNone, RSome};
use sosim_api::abi::view::{Group, Groups, Lent, Slot, bits, cell_of};
use sosim_api::{AgentId, Area, Name, Neighbour, Point};

/// An agent's groups are the bits of one word.
pub const MAX_GROUPS: usize = 64;

pub struct Space {
    pub area: Area,
    /// The far corner of the area.
    corner: Point,
    pub groups: Lent<Groups>,
    /// For each group.
    ranges: Vec<Ranges>,
    /// A bit for each group that has had columns.
    columned: u64,
    /// A bit for each group whose members are listed.
    enumerated: u64,
    pub occupancy: Occupancy,
    pub attributes: Attributes,
    held: Held,
    /// Room for the answer to a query. It only grows.
    found: Vec<Neighbour>,
    /// The groups that were asked about, and were unknown or too empty to be indexed.
    pub misses: Misses,
}

impl Space {
    pub fn new(area: Area) -> Space {
        Space {
            area,
            corner: Point::new(f64::from(area.width), f64::from(area.height)),
            groups: Lent::default(),
            ranges: Vec::new(),
            columned: 0,
            enumerated: 0,
            occupancy: Occupancy::default(),
            attributes: Attributes::default(),
            held: Held::default(),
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

    /// Where an agent or a layer's cell is seen to be.
    #[inline(always)]
    pub fn position_of(&self, agents: &Agents, other: AgentId) -> Option<Point> {
        agents.seen(other).map(|slot| slot.body.position).or_else(|| self.centre_of_cell(other))
    }

    #[inline(always)]
    pub fn is_indexed(&self) -> bool {
        self.groups.listed != 0
    }

    /// Asks the processor for the parts of the indexes that an agent is likely to need.
    #[inline(never)]
    pub fn prefetch(&self, slot: &Slot) {
        self.groups.prefetch(slot);
    }
}

/// Groups.
impl Space {
    #[inline(always)]
    pub fn find_group(&self, name: &Name) -> Option<usize> {
        let (guess, all) = (self.groups.guess(name), self.groups.all.as_slice());
        match all.get(guess) {
            Some(group) if group.name == *name => Some(guess),
            _ => all.iter().position(|group| group.name == *name),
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
        self.groups.all.iter().map(|group| group.name)
    }

    /// Whether any agent has asked about the members of a group.
    pub fn is_sensed(&self, name: &Name) -> bool {
        let indexed = self.groups.listed | self.groups.guarded | self.enumerated;
        self.find_group(name).is_some_and(|group| indexed >> group & 1 == 1) || self.misses.has(name)
    }

    /// The number of a group, which is made if it is new; `None` past [`MAX_GROUPS`].
    #[inline(always)]
    pub fn make_group(&mut self, name: &Name) -> Option<usize> {
        self.find_group(name).or_else(|| self.add_group(name))
    }

    #[cold]
    fn add_group(&mut self, name: &Name) -> Option<usize> {
        let number = Some(self.groups.all.len()).filter(|&number| number < MAX_GROUPS)?;
        self.groups.directory[usize::from(name.key() as u8)] = number as u8;
        self.groups.all.push(Group { name: *name, members: 0, cells: RNone, layer: RNone });
        self.ranges.push(Ranges::default());
        Some(number)
    }

    /// Whether an agent or a layer's cell is seen to be in a group.
    #[inline(always)]
    pub fn is_member(&self, agents: &Agents, other: AgentId, group: usize) -> bool {
        match agents.seen(other) {
            Some(slot) => slot.body.groups >> group & 1 == 1,
            None => {
                cell_behind(other).is_some_and(|it| it.0 == group) && self.centre_of_cell(other).is_some()
            }
        }
    }

    #[inline(always)]
    fn index(&mut self, number: usize, slot: &Slot) {
        let groups = &mut *self.groups;
        let group = &mut groups.all.as_mut_slice()[number];
        group.members += 1;
        if let RSome(cells) = &mut group.cells {
            cells.insert(slot.id.slot(), cell_of(slot.body.position));
        }
        if (groups.guarded | self.enumerated) >> number & 1 == 1 {
            self.index_further(number, slot);
        }
    }

    #[inline(never)]
    fn index_further(&mut self, number: usize, slot: &Slot) {
        self.ranges[number].insert(slot.id, slot.body.position, &self.attributes);
        self.watch_capacity(number, slot.id, slot.body.position);
    }

    #[inline(always)]
    fn unindex(&mut self, number: usize, slot: &Slot) {
        let groups = &mut *self.groups;
        let group = &mut groups.all.as_mut_slice()[number];
        group.members -= 1;
        if let RSome(cells) = &mut group.cells {
            cells.remove(slot.id.slot());
        }
        if (groups.guarded | self.enumerated) >> number & 1 == 1 {
            self.ranges[number].remove(slot.id, slot.body.position);
        }
    }
}

/// Changes. In a synchronous step they are held back.
impl Space {
    /// Puts an agent into groups that it is not in.
    #[inline(always)]
    pub fn enter(&mut self, slot: &mut Slot, groups: u64) {
        if self.is_frozen() {
            return self.hold(slot).groups |= groups;
        }
        slot.body.groups |= groups;
        for group in bits(groups) {
            self.index(group, slot);
        }
    }

    /// Takes an agent out of those of some groups that it is in.
    #[inline(always)]
    pub fn leave(&mut self, slot: &mut Slot, groups: u64) {
        if self.is_frozen() {
            return self.hold(slot).groups &= !groups;
        }
        for group in bits(slot.body.groups & groups) {
            self.unindex(group, slot);
        }
        slot.body.groups &= !groups;
    }

    /// Puts an agent in a group or takes it out, and says whether that changed anything.
    #[inline(always)]
    pub fn set_member(&mut self, slot: &mut Slot, group: usize, member: bool) -> bool {
        let frozen = self.is_frozen();
        let groups = if frozen { &mut self.hold(slot).groups } else { &mut slot.body.groups };
        if (*groups >> group & 1 == 1) == member {
            return false;
        }
        *groups ^= 1 << group;
        match (frozen, member) {
            (true, _) => {}
            (_, true) => self.index(group, slot),
            (_, false) => self.unindex(group, slot),
        }
        true
    }

    #[inline(always)]
    pub fn move_to(&mut self, slot: &mut Slot, position: Point) {
        if self.is_frozen() {
            return self.hold(slot).position = position;
        }
        if slot.body.groups & (self.groups.listed | self.groups.guarded) != 0 {
            self.relocate(slot, position);
        }
        slot.body.position = position;
    }

    #[inline(never)]
    fn relocate(&mut self, slot: &Slot, position: Point) {
        self.groups.relink(slot.body.groups, slot.id.slot(), cell_of(position));
        for group in bits(slot.body.groups & self.groups.guarded) {
            self.ranges[group].relocate(slot.id, slot.body.position, position, &self.attributes);
            self.watch_capacity(group, slot.id, position);
        }
    }

    /// Shows a number of an agent to the others. NaN takes it away.
    #[inline(always)]
    pub fn expose(&mut self, slots: &[Slot], agent: AgentId, attribute: &Name, value: f64) {
        let column = self.attributes.make(attribute);
        if self.is_frozen() && agent.slot() < slots.len() {
            push(&mut self.held.values, (agent, column, value))
        } else {
            self.show(slots, agent, column, value)
        }
    }

    #[inline(always)]
    fn show(&mut self, slots: &[Slot], agent: AgentId, column: usize, value: f64) {
        let Some(slot) = slots.get(agent.slot()).filter(|slot| slot.id == agent) else { return };
        let name = self.attributes.set(agent, column, value);
        for group in bits(slot.body.groups & self.columned) {
            self.ranges[group]
                .columns
                .iter_mut()
                .for_each(|columns| columns.expose(agent.slot(), name, value));
        }
    }
}
