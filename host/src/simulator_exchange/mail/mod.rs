//! Sends messages on their way: to an agent, out of a port, onto a topic.

mod channels;
mod couplings;
mod store;
mod topics;
mod transit;

pub use channels::{DIRECT, PREEMPTED, READY};
pub use couplings::Couplings;
pub use store::{Store, UNCOUNTED};
pub use transit::Sending;

use super::agents::{Agents, note};
use super::federate::{Content, Federate, Publication};
use super::log::Misses;
use super::schedule::{Schedule, later};
use super::spec::RunSpec;
use channels::{Channels, INTERRUPT};
use couplings::Target;
use sosim_api::abi::view::Slot;
use sosim_api::abi::{Event, Interest, Post, Reason, Route};
use sosim_api::{AgentId, Interval, Name, Time};
use topics::Topics;
use transit::{FEWEST, Transit};

pub struct Mail {
    pub transit: Transit,
    pub channels: Channels,
    pub couplings: Couplings,
    pub topics: Topics,
    /// The messages that were sent to no agent.
    pub unaddressed: Misses,
}

/// The services that sending needs besides.
pub struct Outlets<'a> {
    pub agents: &'a mut Agents,
    pub schedule: &'a mut Schedule,
    pub federate: &'a mut Option<Federate>,
}

/// An error is the cause of the run's failure.
type Outcome = Result<(), String>;

impl Mail {
    pub fn new(spec: &RunSpec) -> Mail {
        let mut channels = Channels::default();
        let (couplings, topics) = (Couplings::new(spec, &mut channels), Topics::new(spec, &mut channels));
        Mail { transit: Transit::default(), channels, couplings, topics, unaddressed: Misses::default() }
    }

    /// Sends a message that goes to one agent of this process by a way that is known, and says
    /// whether it was such a one.
    #[inline(always)]
    pub fn send_quickly(
        &mut self,
        from: AgentId,
        post: &Post,
        fields: &[u8],
        agents: &Agents,
        schedule: &mut Schedule,
    ) -> bool {
        let to = match post.route {
            Route::PORT => self.couplings.known_receiver(from, &post.channel),
            Route::AGENT => Some((post.to, DIRECT)),
            _ => None,
        };
        if !post.immediate
            && let Some((to, serial)) = to
            && let Some(&Slot { priority, .. }) = agents.get(to)
            && let Some(token) = self.transit.store.next()
            && schedule.add_quickly(post.delay, |due| Event {
                token,
                serial,
                priority,
                ..Event::new(due, to, Reason::MESSAGE)
            })
        {
            self.transit.store.write_next(&post.name, from, UNCOUNTED, fields);
            return true;
        }
        false
    }

    #[inline(always)]
    pub fn send(&mut self, from: AgentId, post: &Post, fields: &[u8], out: Outlets<'_>) -> Outcome {
        let due = later(out.schedule.now, post.delay.max(Time::ZERO));
        if due == Time::NEVER {
            return Ok(());
        }
        let message = self.transit.store.write(&post.name, from, UNCOUNTED, fields);
        let sending = Sending { message, due: (!post.immediate).then_some(due) };
        match post.route {
            Route::PORT => self.emit(from, &post.channel, sending, out.agents, out.schedule)?,
            Route::TOPIC => self.publish(from, &post.channel, sending, out)?,
            _ => match out.agents.populations.get(post.to.population()) {
                None => self.unaddressed.note(from, &post.name),
                Some(population) if population.elsewhere => {
                    self.tell(from, &Name::NONE, post.to, sending, out)
                }
                Some(_) => {
                    let channel = if post.route == Route::INTERRUPT { INTERRUPT } else { DIRECT };
                    self.transit.send_to_one(sending, (post.to, channel), out.agents, out.schedule);
                }
            },
        }
        self.transit.store.release(message, 1);
        Ok(())
    }

    /// Sends a message to each of some agents of this process, as if it were sent directly to each.
    pub fn send_to_each(
        &mut self,
        from: AgentId,
        post: &Post,
        fields: &[u8],
        receivers: impl Iterator<Item = AgentId>,
        out: Outlets<'_>,
    ) {
        let due = later(out.schedule.now, post.delay.max(Time::ZERO));
        if due != Time::NEVER {
            let message = self.transit.store.write(&post.name, from, UNCOUNTED, fields);
            let (sending, channel) = (
                Sending { message, due: (!post.immediate).then_some(due) },
                self.channels.number(Name::NONE),
            );
            receivers
                .for_each(|to| self.transit.send_to_one(sending, (to, channel), out.agents, out.schedule));
            self.transit.store.release(message, 1);
        }
    }

    /// Has a message reach an agent now by a port, or by none, with the agent itself as its sender.
    pub fn send_to_itself(
        &mut self,
        agent: AgentId,
        (name, fields): (&Name, &[u8]),
        port: Name,
        out: &mut Outlets<'_>,
    ) {
        let message = self.transit.store.write(name, agent, UNCOUNTED, fields);
        let (sending, channel) =
            (Sending { message, due: Some(out.schedule.now) }, self.channels.number(port));
        self.transit.send_to_one(sending, (agent, channel), out.agents, out.schedule);
        self.transit.store.release(message, 1);
    }

    #[inline(always)]
    fn emit(
        &mut self,
        from: AgentId,
        port: &Name,
        sending: Sending,
        agents: &Agents,
        schedule: &mut Schedule,
    ) -> Outcome {
        let routes = self.couplings.routes(from, port)?;
        let Mail { transit, couplings, .. } = self;
        for route in routes {
            let mut targets = couplings.targets(route);
            while let Some(&Target { receiver, channel, run }) = targets.first() {
                let (now, rest) = targets.split_at(run.max(1) as usize);
                let receivers = now.iter().map(|target| target.receiver);
                if run == 0 {
                    let exposed =
                        agents.members(receiver.population()).filter(|it| it.notes & note::NESTED == 0);
                    transit.send_to_many(sending, exposed.map(|slot| slot.id), channel, agents, schedule);
                } else if now.len() < FEWEST || couplings.may_route_to_the_dead() {
                    receivers.for_each(|receiver| {
                        transit.send_to_one(sending, (receiver, channel), agents, schedule)
                    });
                } else {
                    transit.send_to_many(sending, receivers, channel, agents, schedule);
                }
                targets = rest;
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn publish(&mut self, from: AgentId, topic: &Name, sending: Sending, out: Outlets<'_>) -> Outcome {
        let Outlets { agents, schedule, federate } = out;
        agents.note(from, note::ENTANGLED);
        if federate.is_some() {
            self.tell(from, topic, AgentId::NONE, sending, Outlets { agents, schedule, federate });
        }
        let last = (sending.message, sending.due.unwrap_or(schedule.now));
        let (mut hearers, channel) = self.topics.publish(from, topic, last, &mut self.transit.store)?;
        if hearers.is_empty() {
            self.topics.unheard.note(from, topic);
            return Ok(());
        }
        while let Some(first) = hearers.first() {
            let (run, rest) =
                hearers.split_at(hearers.partition_point(|it| it.population() == first.population()));
            self.transit.send_to_many(sending, run.iter().copied(), channel, agents, schedule);
            hearers = rest;
        }
        Ok(())
    }

    /// Changes an interest, and brings each new hearer the current state of the objects it now sees.
    pub fn interest(
        &mut self,
        agent: AgentId,
        topic: &Name,
        change: Interest,
        region: &[Interval],
        out: Outlets<'_>,
    ) -> Outcome {
        let Outlets { agents, schedule, federate } = out;
        agents.note(agent, note::ENTANGLED);
        if let Some(federate) = federate {
            let bounds = || region.iter().map(|it| (it.attribute.to_string(), it.min, it.max)).collect();
            match change {
                Interest::OFFER => federate.tell(schedule.now, agent, topic, Content::Offer(bounds())),
                Interest::WITHDRAW => federate.tell(schedule.now, agent, topic, Content::Withdrawal),
                _ => {}
            }
        }
        for owed in self.topics.change(agent, topic, change, region, &mut self.transit.store)? {
            let sending = Sending { message: owed.message, due: Some(owed.due.max(schedule.now)) };
            self.transit.send_to_one(sending, (owed.to, owed.channel), agents, schedule);
        }
        Ok(())
    }

    /// Clears up the topics and the couplings of an agent that dies.
    pub fn forget(&mut self, agent: AgentId, now: Time, federate: &mut Option<Federate>) {
        if let Some(federate) = federate {
            for topic in self.topics.declared_by(agent.population(), false) {
                federate.tell(now, agent, topic, Content::Withdrawal);
            }
        }
        self.topics.forget(agent, &mut self.transit.store);
        self.couplings.forget(agent);
    }

    /// Passes a message on to the other processes of the run.
    #[cold]
    fn tell(&self, from: AgentId, topic: &Name, to: AgentId, sending: Sending, out: Outlets<'_>) {
        let (message, now) = (self.transit.store.get(sending.message), out.schedule.now);
        let (due, name, fields) =
            (sending.due.unwrap_or(now), message.name.to_string(), message.fields.clone());
        if let Some(federate) = out.federate {
            federate.tell(now, from, topic, Content::Message { due, to, name, fields });
        }
    }

    /// Acts for an agent that lives in another process.
    pub fn inject(&mut self, publication: &Publication, out: Outlets<'_>) -> Outcome {
        let (from, topic) = (publication.from, Name::intern(&publication.topic));
        match &publication.content {
            Content::Message { due, to, name, fields } => {
                let message = self.transit.store.write(&Name::intern(name), from, UNCOUNTED, fields);
                let sending = Sending { message, due: Some(out.schedule.now.max(*due)) };
                match *to {
                    AgentId::NONE => self.publish(from, &topic, sending, out)?,
                    to => self.transit.send_to_one(sending, (to, DIRECT), out.agents, out.schedule),
                }
                self.transit.store.release(message, 1);
                Ok(())
            }
            Content::Offer(bounds) => {
                let interval = |it: &(String, f64, f64)| Interval {
                    attribute: Name::intern(&it.0),
                    min: it.1,
                    max: it.2,
                };
                self.interest(
                    from,
                    &topic,
                    Interest::OFFER,
                    &Vec::from_iter(bounds.iter().map(interval)),
                    out,
                )
            }
            Content::Withdrawal => self.interest(from, &topic, Interest::WITHDRAW, &[], out),
            Content::Names { groups, attributes } => {
                out.federate
                    .iter_mut()
                    .for_each(|federate| federate.learn(from.population(), groups, attributes));
                Ok(())
            }
        }
    }
}
