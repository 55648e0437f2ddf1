//! A map from agents whose values lie side by side in the order of their arrival. Agents mostly
//! act in that order too, so a large run then reads memory in sequence.

use sosim_api::AgentId;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// Keeps the slot in the low bits, by which a hash table places its keys, and stirs the high ones.
#[derive(Default)]
struct BySlot(u64);

impl Hasher for BySlot {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = self.0.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, bits: u64) {
        self.0 = bits;
    }

    fn finish(&self) -> u64 {
        // Agents of other federates can have the same slots, so each population starts elsewhere.
        let id = AgentId::from_bits(self.0);
        let place = id.slot() as u64 + id.population() as u64 * 0x9e37_79b9;
        self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48 << 48 | place
    }
}

pub struct Table<T> {
    places: HashMap<AgentId, u32, BuildHasherDefault<BySlot>>,
    pub rows: Vec<(AgentId, T)>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { places: HashMap::default(), rows: Vec::new() }
    }
}

impl<T: Default> Table<T> {
    /// The place of an agent's row.
    pub fn place(&self, agent: AgentId) -> Option<usize> {
        self.places.get(&agent).map(|&place| place as usize)
    }

    pub fn get(&self, agent: AgentId) -> Option<&T> {
        self.place(agent).map(|place| &self.rows[place].1)
    }

    pub fn get_mut(&mut self, agent: AgentId) -> Option<&mut T> {
        self.places.get(&agent).map(|&place| &mut self.rows[place as usize].1)
    }

    /// An agent's value, which is the default if it had none.
    pub fn entry(&mut self, agent: AgentId) -> &mut T {
        let place = *self.places.entry(agent).or_insert_with(|| {
            self.rows.push((agent, T::default()));
            self.rows.len() as u32 - 1
        });
        &mut self.rows[place as usize].1
    }

    pub fn remove(&mut self, agent: AgentId) -> Option<T> {
        let place = self.places.remove(&agent)?;
        let (_, value) = self.rows.swap_remove(place as usize);
        self.places.extend(self.rows.get(place as usize).map(|moved| (moved.0, place)));
        Some(value)
    }
}
