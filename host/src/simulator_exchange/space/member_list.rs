//! The index that lists all the members of a group, so that one can be chosen at once.

use crate::simulator_exchange::lists::entry;
use sosim_api::AgentId;

#[derive(Default)]
pub struct MemberList {
    pub members: Vec<AgentId>,
    /// By slot, its place among them.
    places: Vec<u32>,
    /// A bit for each slot, which stays in the processor's cache long after the slots themselves no longer do.
    bits: Vec<u64>,
}

impl MemberList {
    pub fn insert(&mut self, id: AgentId) {
        *entry(&mut self.places, id.slot(), 0) = self.members.len() as u32;
        *entry(&mut self.bits, id.slot() / 64, 0) |= 1 << (id.slot() % 64);
        self.members.push(id);
    }

    pub fn remove(&mut self, id: AgentId) {
        let place = self.places[id.slot()];
        self.bits[id.slot() / 64] &= !(1 << (id.slot() % 64));
        self.members.swap_remove(place as usize);
        self.members.get(place as usize).into_iter().for_each(|moved| self.places[moved.slot()] = place);
    }

    /// Whether an agent that can be seen is a member.
    #[inline(always)]
    pub fn has(&self, id: AgentId) -> bool {
        self.bits.get(id.slot() / 64).is_some_and(|bits| bits >> (id.slot() % 64) & 1 == 1)
    }

    pub fn place_of(&self, id: AgentId) -> Option<usize> {
        self.places
            .get(id.slot())
            .map(|&place| place as usize)
            .filter(|&place| self.members.get(place) == Some(&id))
    }
}
