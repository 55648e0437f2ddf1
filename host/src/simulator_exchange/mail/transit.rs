//! Turns a stored message and its receivers into events. Many receivers of one population and one
//! priority make one event, a multicast.

use super::store::Store;
use crate::simulator_exchange::agents::Agents;
use crate::simulator_exchange::lists::push;
use crate::simulator_exchange::schedule::Schedule;
use sosim_api::abi::{Event, Reason};
use sosim_api::{AgentId, Time};

/// Fewer receivers than this get an event each.
pub const FEWEST: usize = 4;

/// A stored message and when it arrives; `None` for immediately.
#[derive(Clone, Copy)]
pub struct Sending {
    pub message: u32,
    pub due: Option<Time>,
}

#[derive(Default)]
struct Multicast {
    /// The serial and the agent of its event, which tell that from one that is spent or forged.
    key: (u32, AgentId),
    channel: u32,
    message: u32,
    /// Empty once it is used up. Each that is not yet reached holds the message.
    receivers: Vec<AgentId>,
    reached: usize,
}

impl Multicast {
    #[inline(always)]
    fn has(&self, event: &Event) -> bool {
        self.key == (event.serial, event.agent)
    }
}

#[derive(Default)]
pub struct Transit {
    pub store: Store,
    multicasts: Vec<Multicast>,
    free: Vec<u32>,
    /// The serial of the last multicast.
    serial: u32,
    /// While this is there, each message goes here with its receiver and its channel, and is held.
    pub diverted: Option<Vec<(Sending, (AgentId, u32))>>,
}

impl Transit {
    #[cold]
    fn divert(&mut self, sending: Sending, to: (AgentId, u32)) {
        self.store.hold(sending.message, 1);
        self.diverted.get_or_insert_default().push((sending, to));
    }

    /// Sends a message to one agent, if it is alive.
    #[inline(always)]
    pub fn send_to_one(
        &mut self,
        sending: Sending,
        (to, channel): (AgentId, u32),
        agents: &Agents,
        schedule: &mut Schedule,
    ) {
        let Some(slot) = agents.get(to) else { return };
        if self.diverted.is_some() {
            return self.divert(sending, (to, channel));
        }
        let event = Event::new(sending.due.unwrap_or(schedule.now), to, Reason::MESSAGE);
        let event = Event { token: sending.message, serial: channel, priority: slot.priority, ..event };
        self.store.hold(sending.message, 1);
        if sending.due.is_some() { schedule.add(event) } else { schedule.add_immediately(event) }
    }

    /// Sends a message to some living agents of one population, by one channel.
    #[inline(never)]
    pub fn send_to_many(
        &mut self,
        sending: Sending,
        receivers: impl Iterator<Item = AgentId>,
        channel: u32,
        agents: &Agents,
        schedule: &mut Schedule,
    ) {
        if self.diverted.is_some() {
            return receivers.for_each(|to| self.send_to_one(sending, (to, channel), agents, schedule));
        } else if let Some(due) = sending.due.filter(|_| !schedule.cohorts.enabled) {
            let event = Event {
                token: sending.message,
                serial: channel,
                ..Event::new(due, AgentId::NONE, Reason::MESSAGE)
            };
            let count = schedule.add_for_each(event, receivers.filter_map(|receiver| agents.get(receiver)));
            return self.store.hold(sending.message, count as u32);
        }
        let number = self.free.pop().unwrap_or_else(|| {
            self.multicasts.push(Multicast::default());
            self.multicasts.len() as u32 - 1
        });
        let mut list = std::mem::take(&mut self.multicasts[number as usize].receivers);
        list.extend(receivers);
        self.serial = self.serial.wrapping_add(1);
        let key @ (serial, _) = (self.serial, list.first().copied().unwrap_or_default());
        let population = list.first().and_then(|first| agents.populations.get(first.population()));
        if let Some((due, population)) = sending.due.zip(population)
            && list.len() >= FEWEST
            && !population.mixed_priorities
        {
            let event = Event::new(due, list[0], Reason::MULTICAST);
            schedule.add(Event { token: number, serial, priority: population.priority, ..event });
            self.store.hold(sending.message, list.len() as u32);
        } else {
            list.drain(..)
                .for_each(|receiver| self.send_to_one(sending, (receiver, channel), agents, schedule));
            push(&mut self.free, number);
        }
        self.multicasts[number as usize] =
            Multicast { key, channel, message: sending.message, receivers: list, reached: 0 };
    }

    /// The message of a multicast, its channel, and the receivers that it has yet to reach.
    #[inline(always)]
    pub fn multicast(&self, event: &Event) -> (u32, u32, &[AgentId]) {
        let multicast = self.multicasts.get(event.token as usize).filter(|it| it.has(event));
        multicast.map_or((0, 0, &[]), |it| (it.message, it.channel, &it.receivers[it.reached..]))
    }

    /// The events that a multicast still stands for.
    #[inline(always)]
    pub fn messages(&self, event: &Event) -> impl Iterator<Item = Event> {
        let (token, serial, receivers) = self.multicast(event);
        receivers.iter().map(move |&agent| Event { agent, token, serial, reason: Reason::MESSAGE, ..*event })
    }

    /// Moves a multicast past so many receivers, whose events now hold its message. Says whether
    /// that has used it up.
    #[inline(always)]
    pub fn pass(&mut self, event: &Event, receivers: usize) -> bool {
        /// A longer list does not keep its room, since any multicast may come to have it.
        const KEPT: usize = 1024;
        let Some(multicast) = self.multicasts.get_mut(event.token as usize).filter(|it| it.has(event)) else {
            return true;
        };
        multicast.reached += receivers;
        if multicast.reached == multicast.receivers.len() && receivers > 0 {
            multicast.receivers.clear();
            multicast.reached = 0;
            if multicast.receivers.capacity() > KEPT {
                multicast.receivers = Vec::new();
            }
            push(&mut self.free, event.token);
        }
        multicast.receivers.is_empty()
    }

    /// Drops the receivers of a multicast that have died, and says whether any is left.
    pub fn keep(&mut self, event: &Event, agents: &Agents) -> bool {
        let Some(multicast) = self.multicasts.get_mut(event.token as usize).filter(|it| it.has(event)) else {
            return false;
        };
        let is_alive = |receiver: &AgentId| agents.get(*receiver).is_some();
        let Multicast { receivers, reached, message, .. } = multicast;
        if !receivers[*reached..].iter().any(is_alive) {
            return false;
        }
        let dead = receivers.extract_if(*reached.., |receiver| !is_alive(receiver)).count();
        if dead > 0 {
            self.store.release(*message, dead as u32);
        }
        true
    }

    /// Lets go of all that a message or a multicast still holds.
    #[inline(always)]
    pub fn use_up(&mut self, event: &Event) {
        if event.reason == Reason::MESSAGE {
            self.store.release(event.token, 1);
        } else if let (message, _, receivers @ [_, ..]) = self.multicast(event) {
            let count = receivers.len();
            self.store.release(message, count as u32);
            self.pass(event, count);
        }
    }
}
