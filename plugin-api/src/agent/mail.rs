//! Sending messages, and topics.

use crate::abi::{INTERRUPT, Interest, Post, Route};
use crate::{Address, AgentId, Context, Delay, Interval, Message, Payload, Signal, Time, Topic};

/// Messages. Each one that reaches another agent counts as a regular interaction.
impl Context<'_> {
    #[inline]
    fn post<M: Payload>(&mut self, to: impl Address<M>, delay: Time, immediate: bool, message: &M) {
        let (route, channel, to) = to.parts();
        let fields = &mut self.locals.fields;
        fields.clear();
        message.write(fields);
        let post = Post { name: message.name(), channel, to, delay, route, immediate };
        self.world.send(self.actor.id, &post, fields.as_slice().into());
    }

    /// Sends a message that arrives at the current time, after what is already due.
    #[inline]
    pub fn send<M: Payload>(&mut self, to: impl Address<M>, message: &M) {
        self.post(to, Time::ZERO, false, message);
    }

    /// Sends a message that arrives after a delay.
    #[inline]
    pub fn send_after<M: Payload>(&mut self, delay: impl Delay, to: impl Address<M>, message: &M) {
        let delay = self.span(delay);
        self.post(to, delay, false, message);
    }

    /// Sends a message that arrives just after this handler, before anything else that is due.
    #[inline]
    pub fn send_immediately<M: Payload>(&mut self, to: impl Address<M>, message: &M) {
        self.post(to, Time::ZERO, true, message);
    }

    /// Interrupts what another agent is waiting for, just after this handler. A [process](crate::process)
    /// gets an error from its wait, and any other agent a message with the name of the cause.
    pub fn interrupt(&mut self, other: AgentId, cause: Signal) {
        let (route, delay) = (Route::INTERRUPT, Time::ZERO);
        let post = Post { name: cause.0, channel: INTERRUPT, to: other, delay, route, immediate: true };
        self.world.send(self.actor.id, &post, Default::default());
    }

    /// Says that a message had an outcome, so that it also counts as an effective interaction.
    #[inline]
    pub fn effective(&mut self, message: Message) {
        self.world.effective(message.number);
    }

    /// Says that the agent has no handler for a message. The user is warned if that is so of every
    /// message of this name from the sender's population to this one.
    pub fn unhandled(&mut self, message: Message) {
        self.world.unhandled(message.number);
    }
}

/// Topics. A subscriber hears a publisher when their regions overlap. A region is unbounded in
/// every attribute that it does not name, so the empty region covers everything.
impl Context<'_> {
    /// Listens on a topic within a region, in place of any earlier one. An agent never hears itself.
    pub fn subscribe(&mut self, topic: Topic, region: &[Interval]) {
        self.world.interest(self.actor.id, &topic.0, Interest::SUBSCRIBE, region.into());
    }

    /// Stops listening on a topic.
    pub fn unsubscribe(&mut self, topic: Topic) {
        self.world.interest(self.actor.id, &topic.0, Interest::UNSUBSCRIBE, Default::default());
    }

    /// Says what region the agent's messages on a topic concern. Without this, it is everything.
    pub fn offer(&mut self, topic: Topic, region: &[Interval]) {
        self.world.interest(self.actor.id, &topic.0, Interest::OFFER, region.into());
    }

    /// Stops being a publisher on a topic.
    pub fn withdraw(&mut self, topic: Topic) {
        self.world.interest(self.actor.id, &topic.0, Interest::WITHDRAW, Default::default());
    }
}
