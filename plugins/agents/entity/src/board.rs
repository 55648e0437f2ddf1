//! What an entity knows: its blackboard, and the environment that it has perceived.

use crate::interests::Link;
use crate::tree::{Tree, Wire};
use sosim_api::component::Datum;
use sosim_api::prelude::*;
use sosim_api::{Name, Value};
use std::borrow::Cow;
use std::collections::BTreeMap;

struct Entry {
    value: Option<Datum>,
    /// Whether scripts must keep it a whole number.
    whole: bool,
    /// How often it has been written since it was last unset.
    writes: u64,
    /// The moments at which its value last changed, and at which a node last acted on it.
    changed: Moment,
    heeded: Moment,
}

/// A place in the order of a blackboard's ticks and changes.
pub type Moment = u64;

/// The values of a tree's slots.
pub struct Board {
    entries: Vec<Entry>,
    now: Moment,
    tick_began: Moment,
}

/// A value as a number. A text is read as it would be in a tree.
pub fn number_in(value: &Datum) -> Option<f64> {
    match value {
        Datum::Text(text) => Datum::parse(text).number(),
        other => other.number(),
    }
}

impl Board {
    pub fn new(tree: &Tree) -> Board {
        let entries = tree.keys.iter().map(|key| Entry {
            value: key.start.clone(),
            whole: key.starts_whole,
            writes: (key.start.is_some() && !key.start_is_borrowed).into(),
            changed: 0,
            heeded: 0,
        });
        Board { entries: entries.collect(), now: 0, tick_began: 0 }
    }

    pub fn slot(&self, slot: usize) -> Option<&Datum> {
        self.entries[slot].value.as_ref()
    }

    pub fn is_whole(&self, slot: usize) -> bool {
        self.entries[slot].whole
    }

    pub fn writes(&self, slot: usize) -> u64 {
        self.entries[slot].writes
    }

    pub fn get<'a>(&'a self, wire: &'a Wire) -> Option<&'a Datum> {
        match wire {
            Wire::Fixed(value) => Some(value),
            Wire::Key(slot) => self.slot(*slot),
            Wire::Loose => None,
        }
    }

    pub fn number(&self, wire: &Wire) -> Option<f64> {
        number_in(self.get(wire)?)
    }

    pub fn write(&mut self, slot: usize, value: Datum, whole: bool) {
        self.replace(slot, Some(value));
        let entry = &mut self.entries[slot];
        (entry.whole, entry.writes) = (whole, entry.writes + 1);
    }

    pub fn unset(&mut self, slot: usize) {
        self.replace(slot, None);
        self.entries[slot].writes = 0;
    }

    fn replace(&mut self, slot: usize, value: Option<Datum>) {
        let entry = &mut self.entries[slot];
        if entry.value != value {
            self.now += 1;
            (entry.value, entry.changed) = (value, self.now);
        }
    }

    /// Renews `self.x`, `self.y` and `self.time`.
    pub fn locate(&mut self, me: &Context) {
        let values = [me.position().x, me.position().y, me.now().units()];
        for (entry, value) in self.entries[1..4].iter_mut().zip(values) {
            let value = Some(Datum::Number(value));
            entry.writes += u64::from(entry.value != value);
            entry.value = value;
        }
    }

    pub fn begin_tick(&mut self) {
        self.now += 1;
        self.tick_began = self.now;
    }

    pub fn now(&self) -> Moment {
        self.now
    }

    /// Notes that what a node does depends on a slot.
    pub fn heed(&mut self, slot: usize) {
        self.entries[slot].heeded = self.now;
    }

    /// Whether a moment is in this tick, and nothing that a node heeds in it has changed since.
    pub fn stands_still_since(&self, moment: Moment) -> bool {
        let is_news = |entry: &Entry| entry.changed > moment && entry.heeded >= self.tick_began;
        moment >= self.tick_began && !self.entries.iter().any(is_news)
    }
}

/// The last message of one sender on one topic.
#[derive(Default)]
pub struct Percept {
    pub time: Time,
    pub fields: Vec<(Cow<'static, str>, Datum)>,
}

impl Percept {
    pub fn set(&mut self, field: &str, value: Value<'_>, keep: impl FnOnce() -> Cow<'static, str>) {
        match self.fields.iter_mut().find(|it| it.0.eq_ignore_ascii_case(field)) {
            // Most texts repeat, and need not be copied again.
            Some((_, old)) if old.value() == value => {}
            Some((_, old)) => *old = value.into(),
            None => self.fields.push((keep(), value.into())),
        }
    }
}

/// The percepts by topic and sender.
#[derive(Default)]
pub struct Environment(pub Vec<(String, BTreeMap<AgentId, Percept>)>);

impl Environment {
    /// The subscribed topics come first, in order.
    pub fn new(subscribes: &[Link]) -> Environment {
        Environment(subscribes.iter().map(|link| (link.topic.0.to_string(), BTreeMap::new())).collect())
    }

    pub fn find(&self, topic: &str) -> Option<usize> {
        self.0.iter().position(|it| it.0.eq_ignore_ascii_case(topic))
    }

    /// The percept of an agent, made if need be, and dated now.
    pub fn touch(&mut self, topic: usize, about: AgentId, now: Time) -> &mut Percept {
        let percept = self.0[topic].1.entry(about).or_default();
        percept.time = now;
        percept
    }

    pub fn hear(&mut self, topic: usize, fields: &[Name], message: Message, now: Time) {
        let percept = self.touch(topic, message.from(), now);
        for (field, value) in fields.iter().zip(message.values()) {
            percept.set(field.as_str(), value, || field.as_str().into());
        }
    }

    /// Drops what is older than its topic's memory.
    pub fn fade(&mut self, subscribes: &[Link], now: Time) {
        for (link, (_, percepts)) in
            subscribes.iter().zip(&mut self.0).filter(|it| it.0.memory != Time::NEVER)
        {
            percepts.retain(|_, percept| percept.time + link.memory >= now);
        }
    }
}
