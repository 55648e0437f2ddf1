//! Puts messages into a plugin's inbox, and counts them as interactions.

use crate::simulator_exchange::lists::push;
use crate::simulator_exchange::mail::{Mail, UNCOUNTED};
use crate::simulator_exchange::metrics::{Handled, Metrics};
use crate::simulator_exchange::world::World;
use sosim_api::AgentId;
use sosim_api::abi::{Envelope, Event, Inbox, RVec};

#[inline(always)]
pub fn empty(metrics: &mut Metrics, inbox: &mut Inbox) {
    inbox.count = 0;
    if !inbox.bytes.is_empty() {
        inbox.bytes.clear();
    }
    metrics.handled.clear();
}

/// The envelope of a stored message, whose fields this appends to `bytes`.
#[inline(always)]
pub fn envelope(mail: &Mail, message: u32, channel: u32, bytes: &mut RVec<u8>) -> Envelope {
    let (message, start) = (mail.transit.store.get(message), bytes.len() as u32);
    if !message.fields.is_empty() {
        bytes.extend_from_copy_slice(&message.fields);
    }
    let channel = *mail.channels.name(channel);
    Envelope { name: message.name, channel, from: message.from, start, end: bytes.len() as u32 }
}

/// Counts a stored message as so many interactions with a population, unless it was counted when
/// it was sent.
#[inline(always)]
pub fn count(mail: &Mail, metrics: &mut Metrics, message: u32, to: AgentId, receivers: u64) -> Handled {
    let message = mail.transit.store.get(message);
    if message.counted != UNCOUNTED {
        return Handled::closed(message.counted);
    }
    let contact = metrics.contact(message.from.population(), to.population(), &message.name, receivers);
    Handled { cause: metrics.cause_of_contact(contact), open: contact }
}

/// Adds an event's message to the inbox.
#[inline(always)]
pub fn open(World { mail, metrics, .. }: &mut World, event: &Event, inbox: &mut Inbox) -> Handled {
    let envelope = envelope(mail, event.token, event.serial, &mut inbox.bytes);
    *inbox.add() = envelope;
    let handled = if envelope.from == event.agent {
        Handled::OWN
    } else {
        count(mail, metrics, event.token, event.agent, 1)
    };
    push(&mut metrics.handled, handled);
    mail.transit.store.release(event.token, 1);
    handled
}

/// Makes an event's message the only one in the inbox, and the cause of what follows.
#[inline(always)]
pub fn open_alone(world: &mut World, event: &Event, inbox: &mut Inbox) {
    empty(&mut world.metrics, inbox);
    let handled = open(world, event, inbox);
    world.metrics.set_cause(handled.cause as usize);
}
