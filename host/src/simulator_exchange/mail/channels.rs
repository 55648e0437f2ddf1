//! Numbers the ports and topics, so that an event can say which one its message came by.

use rustc_hash::FxHashMap;
use sosim_api::{Name, abi};

/// The channel of a message sent to the agent itself.
pub const DIRECT: u32 = 0;
/// Those of the messages that are about waits.
pub const READY: u32 = 1;
pub const PREEMPTED: u32 = 2;
pub const INTERRUPT: u32 = 3;

pub struct Channels {
    names: Vec<Name>,
    numbers: FxHashMap<Name, u32>,
}

impl Default for Channels {
    fn default() -> Channels {
        Channels {
            names: vec![Name::NONE, abi::READY, abi::PREEMPTED, abi::INTERRUPT],
            numbers: FxHashMap::default(),
        }
    }
}

impl Channels {
    pub fn number(&mut self, name: Name) -> u32 {
        *self.numbers.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() as u32 - 1
        })
    }

    #[inline(always)]
    pub fn name(&self, number: u32) -> &Name {
        &self.names[number as usize]
    }
}
