//! The messages that a process has yet to receive.

use crate::abi::Envelope;
use crate::{Context, Message};
use std::collections::VecDeque;

/// More unread messages than this fail the run.
const MOST: usize = 100_000;

struct Kept {
    /// They count from 1, in the order of arrival.
    number: u64,
    envelope: Envelope,
    fields: Vec<u8>,
}

#[derive(Default)]
pub struct Mailbox {
    messages: VecDeque<Kept>,
    arrived: u64,
    /// The buffers of messages that were received.
    spare: Vec<Vec<u8>>,
}

impl Mailbox {
    pub fn len(&self) -> usize {
        self.messages.len()
    }

    pub fn keep(&mut self, message: Message, me: &mut Context) {
        if self.messages.len() >= MOST {
            let oldest = self.messages[0].envelope.name;
            return me.fail(format_args!(
                "it has {MOST} messages that it has not received; the oldest is \"{oldest}\""
            ));
        }
        let mut fields = self.spare.pop().unwrap_or_default();
        fields.clear();
        self.arrived += 1;
        self.messages.push_back(Kept {
            number: self.arrived,
            envelope: message.copy_into(&mut fields),
            fields,
        });
    }

    /// Takes out the oldest message that `read` makes something of. Those up to the number `seen` are passed
    /// over, and that moves on.
    pub fn take<T>(&mut self, seen: &mut u64, mut read: impl FnMut(Message) -> Option<T>) -> Option<T> {
        let unseen = self.messages.partition_point(|it| it.number <= *seen);
        *seen = self.arrived;
        let mut messages = self.messages.range(unseen..).zip(unseen..);
        let (value, place) =
            messages.find_map(|(it, place)| Some((read(Message::kept(&it.envelope, &it.fields))?, place)))?;
        self.spare.extend(self.messages.remove(place).map(|it| it.fields));
        Some(value)
    }
}
