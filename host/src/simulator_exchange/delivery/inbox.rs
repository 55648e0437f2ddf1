//! Puts messages into a plugin's inbox, and counts them as interactions.

use crate::simulator_exchange::lists::push;
use crate::simulator_exchange::mail::UNCOUNTED;
use crate::simulator_exchange::metrics::{Handled, Metrics};
use crate::simulator_exchange::world::World;
use sosim_api::abi::{Event, Inbox};

#[inline(always)]
pub fn empty(metrics: &mut Metrics, inbox: &mut Inbox) {
    inbox.count = 0;
    if !inbox.bytes.is_empty() {
        inbox.bytes.clear();
    }
    metrics.handled.clear();
}

/// Adds an event's message to the inbox.
#[inline(always)]
pub fn open(World { mail, metrics, .. }: &mut World, event: &Event, inbox: &mut Inbox) -> Handled {
    let (message, start) = (mail.transit.store.get(event.token), inbox.bytes.len() as u32);
    if !message.fields.is_empty() {
        inbox.bytes.extend_from_copy_slice(&message.fields);
    }
    let (end, envelope) = (inbox.bytes.len() as u32, inbox.add());
    envelope.name = message.name;
    envelope.channel = *mail.channels.name(event.serial);
    (envelope.from, envelope.start, envelope.end) = (message.from, start, end);
    let handled = match message.counted {
        UNCOUNTED if message.from == event.agent => Handled::OWN,
        UNCOUNTED => {
            let contact =
                metrics.contact(message.from.population(), event.agent.population(), &message.name, 1);
            metrics.handling(contact)
        }
        cause => Handled::closed(cause),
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
