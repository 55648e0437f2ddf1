//! The messages in flight.

use crate::simulator_exchange::lists::push;
use sosim_api::{AgentId, Name};

/// Stands for "no interaction has been counted for this".
pub const UNCOUNTED: u32 = u32::MAX;

/// One message, shared by all its receivers.
pub struct Message {
    pub name: Name,
    pub from: AgentId,
    /// The cause that handling it is, if it was counted when it was sent, or [`UNCOUNTED`].
    pub counted: u32,
    holders: u32,
    pub fields: Vec<u8>,
}

/// A pool of messages. Their buffers are reused, so a steady run allocates nothing for them.
#[derive(Default)]
pub struct Store {
    messages: Vec<Message>,
    free: Vec<u32>,
    holds: u64,
}

impl Store {
    /// Stores a message, held once by the caller.
    #[inline(always)]
    pub fn write(&mut self, name: &Name, from: AgentId, counted: u32, fields: &[u8]) -> u32 {
        let number = self.next().unwrap_or_else(|| self.grow());
        self.write_next(name, from, counted, fields);
        number
    }

    /// The number that the next message will have, if there is room for it.
    #[inline(always)]
    pub fn next(&self) -> Option<u32> {
        self.free.last().copied()
    }

    /// Stores the [next](Self::next) message.
    #[inline(always)]
    pub fn write_next(&mut self, name: &Name, from: AgentId, counted: u32, fields: &[u8]) {
        #[inline(never)]
        fn copy(to: &mut Vec<u8>, fields: &[u8]) {
            to.extend_from_slice(fields);
        }
        let Some(message) = self.free.pop().and_then(|it| self.messages.get_mut(it as usize)) else { return };
        (message.name, message.from, message.counted, message.holders) = (*name, from, counted, 1);
        message.fields.clear();
        self.holds += 1;
        if !fields.is_empty() {
            copy(&mut message.fields, fields);
        }
    }

    #[cold]
    fn grow(&mut self) -> u32 {
        let (name, from, number) = (Name::NONE, AgentId::NONE, self.messages.len() as u32);
        self.messages.push(Message { name, from, counted: UNCOUNTED, holders: 0, fields: Vec::new() });
        self.free.push(number);
        number
    }

    #[inline(always)]
    pub fn get(&self, number: u32) -> &Message {
        &self.messages[number as usize]
    }

    #[inline(always)]
    pub fn fields_mut(&mut self, number: u32) -> &mut Vec<u8> {
        &mut self.messages[number as usize].fields
    }

    #[inline(always)]
    pub fn hold(&mut self, number: u32, receivers: u32) {
        self.messages[number as usize].holders += receivers;
        self.holds += u64::from(receivers);
    }

    #[inline(always)]
    pub fn release(&mut self, number: u32, receivers: u32) {
        let message = &mut self.messages[number as usize];
        message.holders -= receivers;
        self.holds -= u64::from(receivers);
        if message.holders == 0 && receivers > 0 {
            push(&mut self.free, number);
        }
    }

    /// How many deliveries are waiting.
    #[inline(always)]
    pub fn in_flight(&self) -> u64 {
        self.holds
    }
}
