//! Holds back the changes of a synchronous step, and shows them all at its end.

use super::Space;
use super::columns::ColumnIndex;
use crate::simulator_exchange::agents::{note, set_detour};
use crate::simulator_exchange::lists::{SlotSorter, entry, push};
use rustc_hash::FxHashMap;
use sosim_api::abi::view::{Body, Slot, bits};
use sosim_api::{AgentId, Name};

#[derive(Default)]
pub struct Held {
    /// The bodies as they will be seen, and their slots.
    bodies: Vec<Body>,
    slots: Vec<u32>,
    /// By slot, its place among those.
    places: Vec<u32>,
    sorter: SlotSorter,
    /// The numbers that were exposed, each with its agent and its attribute's column.
    pub values: Vec<(AgentId, usize, f64)>,
    /// The last of each agent and column among the first `indexed` of those.
    latest: FxHashMap<(AgentId, usize), f64>,
    indexed: usize,
    /// Whether a cell is to be in a group.
    pub cells: FxHashMap<(usize, u32), bool>,
}

impl Space {
    /// Holds back all changes until [`thaw`](Self::thaw).
    pub fn freeze(&mut self) {
        self.groups.frozen = true;
    }

    #[inline(always)]
    pub fn is_frozen(&self) -> bool {
        self.groups.frozen
    }

    /// A body as it truly is, which in a synchronous step is ahead of what is seen.
    #[inline(always)]
    pub fn actual(&self, slot: &Slot) -> Body {
        if slot.notes & note::AHEAD != 0 {
            self.held.bodies[self.held.places[slot.id.slot()] as usize]
        } else {
            slot.body
        }
    }

    #[inline(never)]
    pub(super) fn hold(&mut self, slot: &mut Slot) -> &mut Body {
        let Held { bodies, slots, places, .. } = &mut self.held;
        if slot.notes & note::AHEAD != 0 {
            return &mut bodies[places[slot.id.slot()] as usize];
        }
        set_detour(slot, note::AHEAD, true);
        *entry(places, slot.id.slot(), 0) = slots.len() as u32;
        push(slots, slot.id.slot() as u32);
        bodies.push_mut(slot.body)
    }

    /// How much an agent truly has of an attribute that another asks about; 0 if it shows none.
    #[inline]
    pub fn holding(&mut self, asker: AgentId, agent: AgentId, attribute: &Name) -> f64 {
        let mut value = self.attributes.read(asker, attribute).get(agent);
        if let Some(column) =
            self.is_frozen().then(|| self.attributes.names().position(|it| it == *attribute)).flatten()
        {
            let Held { values, latest, indexed, .. } = &mut self.held;
            latest.extend(values[*indexed..].iter().map(|&(agent, column, value)| ((agent, column), value)));
            (*indexed, value) = (values.len(), latest.get(&(agent, column)).copied().or(value));
        }
        value.filter(|value| !value.is_nan()).unwrap_or(0.0)
    }

    pub fn thaw(&mut self, slots: &mut [Slot]) {
        self.groups.frozen = false;
        self.occupancy.claims.clear();
        self.held.latest.clear();
        self.held.indexed = 0;
        let (mut held, guarded) = (std::mem::take(&mut self.held), self.groups.guarded);
        held.sorter.sort(&mut held.slots, slots.len(), |_| true);
        let aside = self.set_columns_aside(&held.slots, slots);
        for number in held.slots.drain(..) {
            let (slot, body) =
                (&mut slots[number as usize], held.bodies[held.places[number as usize] as usize]);
            set_detour(slot, note::AHEAD, false);
            self.leave(slot, slot.body.groups & !body.groups);
            self.move_to(slot, body.position);
            self.enter(slot, body.groups & !slot.body.groups);
        }
        held.bodies.clear();
        if self.ranges.iter().all(|ranges| ranges.columns.is_empty()) {
            held.values
                .drain(..)
                .for_each(|(agent, column, value)| _ = self.attributes.set(agent, column, value));
        }
        held.values.drain(..).for_each(|(agent, column, value)| self.show(slots, agent, column, value));
        for ((group, cell), member) in held.cells.drain() {
            self.set_cell(group, cell, member);
        }
        for (group, mut columns) in aside {
            let members = slots.iter().filter(|slot| slot.body.groups >> group & 1 == 1);
            columns.iter_mut().for_each(|columns| columns.refill(members.clone(), &self.attributes));
            self.ranges[group].columns = columns;
        }
        (self.held, self.groups.guarded) = (held, guarded);
    }

    /// Takes out the columns of each group for which it is quicker to fill them again than to follow
    /// the changes of some slots. That depends on the group alone, since the order of their sums shows it.
    fn set_columns_aside(&mut self, changed: &[u32], slots: &[Slot]) -> Vec<(usize, Vec<ColumnIndex>)> {
        let mut aside = Vec::new();
        for group in bits(self.groups.guarded) {
            let ranges = &mut self.ranges[group];
            let mut members =
                changed.iter().filter(|&&slot| slots[slot as usize].body.groups >> group & 1 == 1);
            if !ranges.columns.is_empty() && members.nth(self.groups.all[group].members / 2).is_some() {
                aside.push((group, std::mem::take(&mut ranges.columns)));
                if !ranges.follows_moves() {
                    self.groups.guarded &= !(1 << group);
                }
            }
        }
        aside
    }
}
