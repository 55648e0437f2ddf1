//! The messages in flight.

use super::world::push;
use sosim_api::{AgentId, Name};

/// Stands for "no interaction has been counted for this".
pub const UNCOUNTED: u32 = u32::MAX;

/// One message, shared by all its receivers.
pub struct Letter {
    pub name: Name,
    pub from: AgentId,
    /// The cause that handling it is, if it was counted when it was sent, or [`UNCOUNTED`].
    pub counted: u32,
    holders: u32,
    pub fields: Vec<u8>,
}

/// A pool of letters. Their buffers are reused, so a steady run allocates nothing for messages.
#[derive(Default)]
pub struct Letters {
    letters: Vec<Letter>,
    free: Vec<u32>,
    holds: u64,
}

impl Letters {
    /// Stores a letter, held once by the caller.
    #[inline(always)]
    pub fn write(&mut self, name: &Name, from: AgentId, counted: u32, fields: &[u8]) -> u32 {
        let number = self.free.pop().unwrap_or_else(|| {
            self.letters.push(Letter { name: *name, from, counted, holders: 0, fields: Vec::new() });
            self.letters.len() as u32 - 1
        });
        let letter = &mut self.letters[number as usize];
        (letter.name, letter.from, letter.counted, letter.holders) = (*name, from, counted, 1);
        letter.fields.clear();
        if !fields.is_empty() {
            letter.fields.extend_from_slice(fields);
        }
        self.holds += 1;
        number
    }

    #[inline]
    pub fn get(&self, number: u32) -> &Letter {
        &self.letters[number as usize]
    }

    #[inline]
    pub fn hold(&mut self, number: u32) {
        self.hold_for(number, 1);
    }

    #[inline]
    pub fn hold_for(&mut self, number: u32, receivers: u32) {
        self.letters[number as usize].holders += receivers;
        self.holds += u64::from(receivers);
    }

    #[inline(always)]
    pub fn release(&mut self, number: u32) {
        let letter = &mut self.letters[number as usize];
        letter.holders -= 1;
        self.holds -= 1;
        if letter.holders == 0 {
            push(&mut self.free, number);
        }
    }

    /// How many deliveries are waiting.
    #[inline]
    pub fn in_flight(&self) -> u64 {
        self.holds
    }
}
