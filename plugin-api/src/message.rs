//! Messages as they arrive, and the addresses they are sent to.

use crate::abi::{Envelope, Inbox, OWN_TURN, Route};
use crate::{AgentId, InPort, Name, Network, OutPort, Port, Record, Signal, Topic, Values};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Puts a message's number, or [`OWN_TURN`], into a [`CauseCell`](crate::abi::CauseCell).
#[inline(always)]
fn blame(cause: Option<&AtomicUsize>, number: u32) {
    if let Some(cell) = cause {
        cell.store(!(number as usize), Relaxed);
    }
}

/// A message that has arrived.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    envelope: &'a Envelope,
    bytes: &'a [u8],
    pub(crate) number: u32,
    /// Told when the message is read, since it may have been put aside until then.
    cause: Option<&'a AtomicUsize>,
}

impl<'a> Message<'a> {
    /// One that is no part of the waking in hand.
    #[inline]
    pub(crate) fn kept(envelope: &'a Envelope, bytes: &'a [u8]) -> Message<'a> {
        Message { envelope, bytes, number: OWN_TURN, cause: None }
    }

    /// Appends its fields to a list that is empty, and gives the envelope that goes with that.
    #[inline]
    pub(crate) fn copy_into(&self, fields: &mut Vec<u8>) -> Envelope {
        fields.extend_from_slice(&self.bytes[self.envelope.start as usize..self.envelope.end as usize]);
        Envelope { start: 0, end: fields.len() as u32, ..*self.envelope }
    }

    /// The name of the message.
    #[inline]
    pub fn name(&self) -> Name {
        self.envelope.name
    }

    /// The sender.
    #[inline]
    pub fn from(&self) -> AgentId {
        self.envelope.from
    }

    /// The input port or the topic that it came by; [`Name::NONE`] if it was sent directly or along a link.
    #[inline]
    pub fn channel(&self) -> Name {
        self.envelope.channel
    }

    /// Whether it is this signal.
    #[inline]
    pub fn is(&self, signal: Signal) -> bool {
        let is = self.name() == signal.0;
        if is {
            blame(self.cause, self.number);
        }
        is
    }

    /// Its record, if it is of this type.
    #[inline]
    pub fn read<M: Record>(&self) -> Option<M> {
        if self.name() == M::NAME { M::read(self.values()) } else { None }
    }

    /// Its record, if it came in by this port.
    #[inline]
    pub fn on<M: Record>(&self, port: InPort<M>) -> Option<M> {
        if self.channel() == port.0 { self.read() } else { None }
    }

    /// The values of its fields.
    #[inline]
    pub fn values(&self) -> Values<'a> {
        blame(self.cause, self.number);
        Values::new(&self.bytes[self.envelope.start as usize..self.envelope.end as usize])
    }
}

/// The messages that reach an agent together. Only Parallel DEVS brings more than one at a time.
///
/// What an agent does to a metric inside a loop over a bag is attributed to the message in hand.
/// Outside such a loop it is attributed to the agent's own turn, unless it is handling nothing but
/// messages of one name from one population.
#[derive(Clone, Copy, Debug)]
pub struct Bag<'a> {
    inbox: Option<&'a Inbox>,
    cause: Option<&'a AtomicUsize>,
}

impl<'a> Bag<'a> {
    /// No messages.
    pub const EMPTY: Bag<'static> = Bag { inbox: None, cause: None };

    #[inline]
    pub(crate) fn new(inbox: &'a Inbox) -> Bag<'a> {
        Bag { inbox: Some(inbox).filter(|inbox| inbox.count > 0), cause: None }
    }

    #[inline]
    fn envelopes(&self) -> &'a [Envelope] {
        self.inbox.map_or(&[], Inbox::messages)
    }

    /// The same bag, telling the host which of its messages is in hand.
    #[inline]
    pub(crate) fn telling(self, cause: &'a AtomicUsize) -> Bag<'a> {
        Bag { cause: Some(cause), ..self }
    }

    /// Makes the bag as a whole the cause of what follows.
    #[inline]
    pub(crate) fn begin(&self) {
        let Some((first, rest)) = self.envelopes().split_first() else { return };
        let like_first =
            |it: &Envelope| it.name == first.name && it.from.population() == first.from.population();
        blame(self.cause, if rest.iter().all(like_first) { 0 } else { OWN_TURN });
    }

    /// The messages, for a caller that tells the host itself which is in hand.
    #[inline]
    pub(crate) fn quietly(&self) -> impl Iterator<Item = Message<'a>> + use<'a> {
        let bytes = self.inbox.map_or(&[][..], |inbox| &inbox.bytes);
        let message = move |(envelope, number)| Message { envelope, bytes, number, cause: None };
        self.envelopes().iter().zip(0..).map(message)
    }

    /// How many messages there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.inbox.map_or(0, |inbox| inbox.count)
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.inbox.is_none()
    }

    /// The messages, in the order sent.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Message<'a>> + use<'a> {
        let (mut messages, cause, mut before) = (self.quietly(), self.cause, None);
        std::iter::from_fn(move || {
            let message = messages.next();
            match (message, cause) {
                (Some(message), Some(cell)) => {
                    before.get_or_insert_with(|| cell.load(Relaxed));
                    blame(cause, message.number);
                }
                (None, Some(cell)) => before.take().into_iter().for_each(|it| cell.store(it, Relaxed)),
                (_, None) => {}
            }
            message.map(|message| Message { cause, ..message })
        })
    }

    /// The records that came in by one port.
    #[inline]
    pub fn on<M: Record>(&self, port: InPort<M>) -> impl Iterator<Item = M> + use<'a, M> {
        self.iter().filter_map(move |message| message.on(port))
    }
}

/// Where a message of type `M` can be sent: to an [`AgentId`], out of an [`OutPort`] or a
/// [`Port`], onto a [`Topic`], or to the sender's neighbours in a [`Network`].
pub trait Address<M> {
    /// The way, the port or topic, and the receiver.
    #[doc(hidden)]
    fn parts(self) -> (Route, Name, AgentId);
}

macro_rules! addresses {
    ($($type:ty: $it:ident => $parts:expr,)*) => {$(
        impl<M> Address<M> for $type {
            #[inline]
            fn parts(self) -> (Route, Name, AgentId) {
                let $it = self;
                $parts
            }
        }
    )*};
}

addresses! {
    AgentId: agent => (Route::AGENT, Name::NONE, agent),
    OutPort<M>: port => (Route::PORT, port.0, AgentId::NONE),
    Port: port => (Route::PORT, port.0, AgentId::NONE),
    Network: network => (Route::NETWORK, network.0, AgentId::NONE),
    Topic: topic => (Route::TOPIC, topic.0, AgentId::NONE),
}
