//! An entity's interests: the topics that it uses, and regions that follow its state.

use crate::board::Board;
use crate::tree::{MAIN, Tree, Wire, key_in};
use schemars::JsonSchema;
use serde::Deserialize;
use sosim_api::component::Datum;
use sosim_api::describe::Channel;
use sosim_api::prelude::*;
use sosim_api::{FieldType, Interval, Name};
use std::collections::BTreeMap;

#[derive(Deserialize, JsonSchema)]
struct Interest {
    /// The topic.
    topic: String,
    /// The name of its message; that of the topic, if this is left out.
    message: Option<String>,
    /// The fields of its message, in order.
    #[serde(default = "usual_fields")]
    fields: Vec<String>,
    /// Limits x and y to this far from the entity, wherever it goes. A number, or a key as "{key}".
    within: Option<Datum>,
    /// Limits attributes, each to [lowest, highest]. A bound is a number, or a key as "{key}".
    #[serde(default)]
    #[schemars(extend("default" = {}))]
    region: BTreeMap<String, [Datum; 2]>,
    /// A key of the state. The interest holds only while that is true.
    #[serde(rename = "while")]
    only_while: Option<String>,
    /// Whether each publisher's last message is kept for subscribers that come later.
    #[serde(default)]
    persistent: bool,
}

fn usual_fields() -> Vec<String> {
    ["kind", "x", "y"].map(String::from).into()
}

#[derive(Deserialize, JsonSchema)]
pub struct Publishing {
    #[serde(flatten)]
    interest: Interest,
    /// How long these messages take, if not the entity's latency.
    #[schemars(range(min = 0, max = 9e9), extend("unit" = "time units"))]
    latency: Option<f64>,
}

#[derive(Deserialize, JsonSchema)]
pub struct Subscribing {
    #[serde(flatten)]
    interest: Interest,
    /// Whether a message ticks the tree at once. Otherwise it waits for the next tick.
    #[serde(default)]
    wake: bool,
    /// How long a message is remembered; for good, if this is left out.
    #[schemars(range(min = 0, max = 9e9), extend("unit" = "time units"))]
    memory: Option<f64>,
}

/// An interest, wired to the blackboard.
pub struct Link {
    pub topic: Topic,
    pub message: Name,
    pub channel: Channel,
    /// The names of the fields. Those of a publisher come with the slots that fill them.
    pub fields: Vec<Name>,
    pub slots: Vec<usize>,
    within: Option<Wire>,
    region: Vec<(Name, [Wire; 2])>,
    only_while: Option<usize>,
    pub latency: f64,
    pub wake: bool,
    pub memory: Time,
}

const PLANE: [Name; 2] = [Name::new("x"), Name::new("y")];

impl Interest {
    fn link(self, tree: &mut Tree) -> Result<Link, String> {
        let topic = self.topic.trim();
        if topic.is_empty() {
            return Err("a topic needs a name".into());
        }
        let mut bound = |given: &Datum| match (given.number(), key_in(&given.to_string())) {
            (Some(number), _) => Ok(Wire::Fixed(Datum::Number(number))),
            (_, Some(key)) => Ok(Wire::Key(tree.keys.for_interest(key))),
            _ => Err(format!("on topic {topic}, \"{given}\" is neither a number nor a key in {{ }}")),
        };
        if self.within.as_ref().and_then(Datum::number).is_some_and(|reach| reach < 0.0) {
            return Err(format!("on topic {topic}, within must be 0 or more"));
        }
        let (within, mut region) = (self.within.as_ref().map(&mut bound).transpose()?, Vec::new());
        for (attribute, [min, max]) in &self.region {
            let attribute = Name::intern(attribute);
            if min.number().zip(max.number()).is_some_and(|(min, max)| min > max) {
                return Err(format!("on topic {topic}, {attribute} from {min} to {max} is no interval"));
            } else if within.is_some() && PLANE.contains(&attribute) {
                return Err(format!("on topic {topic}, {attribute} is limited by both within and region"));
            }
            region.push((attribute, [bound(min)?, bound(max)?]));
        }
        let message = self.message.as_deref().unwrap_or(topic);
        let typed = self.fields.iter().map(|field| (field.clone(), FieldType::Any));
        let mut channel = Channel::new(topic, message, typed.collect());
        channel.persistent = self.persistent;
        let only_while = self.only_while.map(|key| {
            let slot = tree.keys.for_interest(key_in(&key).unwrap_or(&key));
            tree.keys[slot].read_at.get_or_insert_with(|| format!("\"while\" on topic {topic}"));
            slot
        });
        Ok(Link {
            topic: Topic(Name::intern(topic)),
            message: Name::intern(message),
            channel,
            fields: self.fields.iter().map(|field| Name::intern(field)).collect(),
            slots: Vec::new(),
            within,
            region,
            only_while,
            latency: 0.0,
            wake: false,
            memory: Time::NEVER,
        })
    }
}

impl Publishing {
    pub fn link(self, latency: f64, tree: &mut Tree) -> Result<Link, String> {
        let link = self.interest.link(tree)?;
        let slot = |field: &Name| {
            tree.keys
                .find(MAIN, &format!("self.{field}"))
                .unwrap_or_else(|| tree.keys.for_interest(field.as_str()))
        };
        let slots = link.fields.iter().map(slot).collect();
        Ok(Link { slots, latency: self.latency.unwrap_or(latency), ..link })
    }
}

impl Subscribing {
    pub fn link(self, tree: &mut Tree) -> Result<Link, String> {
        let memory = self.memory.and_then(Time::from_units).unwrap_or(Time::NEVER);
        Ok(Link { wake: self.wake, memory, ..self.interest.link(tree)? })
    }
}

impl Link {
    /// Collects the links of the parameter `list`.
    pub fn all(list: &str, links: impl Iterator<Item = Result<Link, String>>) -> Result<Vec<Link>> {
        let mut all = Vec::<Link>::new();
        for link in links {
            let link = link.and_then(|link| match all.iter().any(|it| it.is(link.topic.0.as_str())) {
                true => Err(format!("{list} has the topic {} twice", link.topic.0)),
                false => Ok(link),
            });
            all.push(link.map_err(|cause| {
                let mut error = Error::in_param(list, cause);
                error.at.push(all.len().to_string());
                error
            })?);
        }
        Ok(all)
    }

    pub fn is(&self, topic: &str) -> bool {
        self.topic.0.as_str().eq_ignore_ascii_case(topic)
    }

    /// Writes the region that the state now gives; false if the interest does not hold.
    fn region(&self, board: &Board, tree: &Tree, centre: Point, out: &mut Vec<Interval>) -> Result<bool> {
        if self.only_while.is_some_and(|slot| board.number(&Wire::Key(slot)).is_none_or(|it| it == 0.0)) {
            return Ok(false);
        }
        let number = |wire: &Wire| {
            board.number(wire).ok_or_else(|| {
                let key = if let Wire::Key(slot) = wire { tree.keys[*slot].name.as_str() } else { "" };
                format!("the region on topic {} needs a number in {{{key}}}", self.topic.0)
            })
        };
        out.clear();
        if let Some(reach) = self.within.as_ref().map(number).transpose()? {
            let axes = PLANE.into_iter().zip([centre.x, centre.y]);
            out.extend(axes.map(|(attribute, at)| Interval { attribute, min: at - reach, max: at + reach }));
        }
        for (attribute, [min, max]) in &self.region {
            out.push(Interval { attribute: *attribute, min: number(min)?, max: number(max)? });
        }
        Ok(true)
    }
}

/// The region of one interest as the exchange last heard it.
#[derive(Clone, Default)]
pub struct Standing {
    pub holds: bool,
    region: Vec<Interval>,
    next: Vec<Interval>,
}

impl Standing {
    /// Tells the exchange of the region, if that has changed.
    pub fn renew(
        &mut self,
        link: &Link,
        publishes: bool,
        board: &Board,
        tree: &Tree,
        me: &mut Context,
    ) -> Result<()> {
        let holds = link.region(board, tree, me.position(), &mut self.next)?;
        if holds == self.holds && (!holds || self.next == self.region) {
            return Ok(());
        }
        self.holds = holds;
        std::mem::swap(&mut self.region, &mut self.next);
        match (publishes, holds) {
            (true, true) => me.offer(link.topic, &self.region),
            (true, false) => me.withdraw(link.topic),
            (false, true) => me.subscribe(link.topic, &self.region),
            (false, false) => me.unsubscribe(link.topic),
        }
        Ok(())
    }
}
