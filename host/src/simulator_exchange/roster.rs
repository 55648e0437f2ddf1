//! Who is alive: the slots behind agent ids.

use super::space::Body;
use sosim_api::abi::Event;
use sosim_api::{AgentId, Point, Time};

/// What the exchange keeps of one agent, in one cache line.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Slot {
    /// [`AgentId::NONE`] while the slot is empty.
    pub id: AgentId,
    /// As others see it.
    pub body: Body,
    /// The period of the main timer, or zero.
    pub period: Time,
    /// Tells the main timer's current event from its cancelled ones.
    pub serial: u32,
    /// The agent's place in its population's storage.
    pub index: u32,
    /// How many agents the population had made before this one.
    pub number: u32,
    pub priority: i16,
    /// Whether the agent has anything that its death must clear up: topics, couplings, a label.
    pub entangled: bool,
    /// Whether it is inside a coupled model, which hides it from its population's input ports.
    pub nested: bool,
    /// Whether it has died. In a synchronous step, it is still seen until the step ends.
    pub ended: bool,
    /// The first junction of its couplings.
    pub junctions: u32,
}

impl Slot {
    #[inline(always)]
    pub fn new(id: AgentId, position: Point) -> Slot {
        let (body, period, junctions) = (Body { position, groups: 0 }, Time::ZERO, u32::MAX);
        Slot {
            id,
            body,
            period,
            serial: 0,
            index: 0,
            number: 0,
            priority: 0,
            entangled: false,
            nested: false,
            ended: false,
            junctions,
        }
    }

    /// Whether an event of a main timer is the current one of this slot's living agent.
    #[inline(always)]
    pub fn awaits(&self, timer: &Event) -> bool {
        self.id == timer.agent && self.serial == timer.serial && !self.ended
    }
}

const _: () = assert!(size_of::<Slot>() == 64);

#[derive(Default)]
struct Members {
    /// The slot of each place in the population's storage.
    slots: Vec<u32>,
    /// The next ids of the empty slots.
    free: Vec<AgentId>,
    made: u32,
}

/// The slots of all populations. A slot stays with one population for good, so that what one
/// population does never changes the order of another's agents.
pub struct Roster {
    pub slots: Vec<Slot>,
    populations: Vec<Members>,
    alive: u64,
}

impl Roster {
    pub fn new(populations: usize, agents: usize) -> Roster {
        let populations = (0..populations).map(|_| Members::default()).collect();
        Roster { slots: Vec::with_capacity(2 * agents), populations, alive: 0 }
    }

    #[inline]
    pub fn alive(&self) -> u64 {
        self.alive
    }

    /// Adds an agent that is in no group; `None` if the ids have run out.
    #[inline(always)]
    pub fn add(&mut self, population: usize, priority: i16, position: Point) -> Option<&mut Slot> {
        let id = match self.populations[population].free.pop() {
            Some(id) => id,
            None => self.extend(population)?,
        };
        let (members, slot) = (&mut self.populations[population], &mut self.slots[id.slot()]);
        let number = members.made;
        (members.made, self.alive) = (number.wrapping_add(1), self.alive + 1);
        *slot = Slot { index: slot.index, number, priority, ..Slot::new(id, position) };
        Some(slot)
    }

    #[inline(never)]
    fn extend(&mut self, population: usize) -> Option<AgentId> {
        let slot = Some(self.slots.len() as u32).filter(|slot| slot + 1 < AgentId::SLOTS)?;
        let (id, own) = (AgentId::new(population as u16, slot, 0), &mut self.populations[population].slots);
        self.slots.push(Slot { index: own.len() as u32, ..Slot::new(id, Point::ZERO) });
        own.push(slot);
        Some(id)
    }

    /// Ends a living agent. It is still seen, and its slot is not used again, until it is released.
    #[inline(always)]
    pub fn end(&mut self, id: AgentId) {
        self.slots[id.slot()].ended = true;
        self.alive -= 1;
    }

    /// Empties the slot of an ended agent, and frees it unless it has used up its generations.
    #[inline(always)]
    pub fn release(&mut self, id: AgentId) {
        self.slots[id.slot()].id = AgentId::NONE;
        if id.generation() + 1 < AgentId::GENERATIONS {
            self.populations[id.population()].free.push(AgentId::from_bits(id.to_bits() + 1));
        }
    }

    /// The slot of an agent that others can see.
    #[inline(always)]
    pub fn seen(&self, id: AgentId) -> Option<&Slot> {
        self.slots.get(id.slot()).filter(|slot| slot.id == id)
    }

    /// The slot of a living agent.
    #[inline(always)]
    pub fn get(&self, id: AgentId) -> Option<&Slot> {
        self.seen(id).filter(|slot| !slot.ended)
    }

    #[inline(always)]
    pub fn get_mut(&mut self, id: AgentId) -> Option<&mut Slot> {
        self.slots.get_mut(id.slot()).filter(|slot| slot.id == id && !slot.ended)
    }

    /// Asks the processor for a slot that will be needed soon.
    #[inline(always)]
    pub fn prefetch(&self, id: AgentId) {
        branches::prefetch_read_data::<_, 0>(self.slots.as_ptr().wrapping_add(id.slot()));
    }

    /// The number of an agent that is alive or has only just died.
    pub fn number(&self, id: AgentId) -> Option<u32> {
        let slot = self.slots.get(id.slot())?;
        (slot.id == id || slot.id == AgentId::NONE).then_some(slot.number)
    }

    /// How many places a population's storage has.
    pub fn capacity(&self, population: usize) -> usize {
        self.populations[population].slots.len()
    }

    /// The agent at a place in a population's storage.
    pub fn at(&self, population: usize, index: usize) -> Option<AgentId> {
        let slot = &self.slots[*self.populations[population].slots.get(index)? as usize];
        (!slot.ended).then_some(slot.id)
    }

    pub fn members(&self, population: usize) -> impl Iterator<Item = AgentId> {
        let own = self.populations.get(population).map_or(&[][..], |members| &members.slots);
        own.iter().map(|&slot| &self.slots[slot as usize]).filter(|slot| !slot.ended).map(|slot| slot.id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_never_given_twice_and_slots_are_reused() {
        let mut roster = Roster::new(1, 0);
        let mut last = None;
        for _ in 0..AgentId::GENERATIONS + 5 {
            let id = roster.add(0, 0, Point::ZERO).unwrap().id;
            assert!(last < Some(id) && last.is_none_or(|old| roster.get(old).is_none()));
            roster.end(id);
            roster.release(id);
            last = Some(id);
        }
        assert_eq!(roster.slots.len(), 2);
    }
}
