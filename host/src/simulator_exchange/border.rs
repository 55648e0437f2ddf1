//! What passes between the processes of a run that is spread over several.

use super::letters::UNCOUNTED;
use super::post::Sending;
use super::world::World;
use serde::{Deserialize, Serialize};
use sosim_api::abi::Interest;
use sosim_api::{AgentId, Interval, Name, Time};
use std::fmt;

/// Something that an agent did, in a form that can pass from one process of a run to another.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Publication {
    /// When it was done.
    pub sent: Time,
    /// Who did it.
    pub from: AgentId,
    /// The topic; empty for a message to one agent.
    pub topic: String,
    /// What was done.
    pub content: Content,
}

/// What a [`Publication`] tells.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Content {
    /// A message was sent.
    Message {
        /// When it arrives.
        due: Time,
        /// Its receiver; [`AgentId::NONE`] on a topic.
        to: AgentId,
        /// Its name.
        name: String,
        /// Its encoded fields.
        fields: Vec<u8>,
    },
    /// The publisher's region is now these attributes, each with its least and greatest value.
    Offer(Vec<(String, f64, f64)>),
    /// The publisher has withdrawn or died.
    Withdrawal,
    /// The sender's population has begun to use these names. It concerns all other populations.
    Names {
        /// The groups that its agents join.
        groups: Vec<String>,
        /// The attributes that they expose.
        attributes: Vec<String>,
    },
}

/// The end of an error about what cannot pass between federates.
const ONLY_MESSAGES: &str = "only messages can pass between federates, so run this in one process";

/// The edge of one process's part of a run.
pub struct Border {
    /// For each population, whether it lives in this process.
    pub here: Vec<bool>,
    /// What the other processes have yet to be told.
    pub outgoing: Vec<Publication>,
    /// For each population, whether it starts with any agent.
    pub populated: Vec<bool>,
    /// The groups that are joined in other processes, each with the population that does so.
    pub groups: Vec<(Name, usize)>,
    /// The attributes that are exposed there.
    pub attributes: Vec<Name>,
    /// How many of this process's groups and attributes they have been told of.
    told: (usize, usize),
}

impl Border {
    pub fn new(here: Vec<bool>, populated: Vec<bool>) -> Border {
        let (outgoing, groups, attributes) = Default::default();
        Border { here, outgoing, populated, groups, attributes, told: (0, 0) }
    }

    /// The first population that lives in this process.
    fn resident(&self) -> Option<usize> {
        self.here.iter().position(|&here| here)
    }
}

impl World {
    /// Fails the run if the acting agent does something to an agent of another process.
    #[inline(always)]
    pub fn forbid_crossing(&mut self, other: AgentId, deed: fmt::Arguments<'_>) {
        if self.is_elsewhere(other.population()) {
            self.refuse_crossing(other, deed);
        }
    }

    #[cold]
    fn refuse_crossing(&mut self, other: AgentId, deed: fmt::Arguments<'_>) {
        let federate = self.populations[other.population()].name;
        self.fail(
            self.current,
            format!("it cannot {deed} an agent of the federate {federate}; {ONLY_MESSAGES}"),
        );
    }

    /// Refuses a run in which a group that is sensed here has members elsewhere.
    pub fn check_sensing(&self) -> Result<(), String> {
        let Some(border) = &self.border else { return Ok(()) };
        let sensed = border.groups.iter().find(|(group, _)| self.space.is_sensed(group));
        let Some((&(group, member), senser)) = sensed.zip(border.resident()) else { return Ok(()) };
        let [senser, member] = [senser, member].map(|population| self.populations[population].name);
        Err(format!(
            "sensing cannot cross federates: {senser} senses the group \"{group}\", which the federate \
             {member} joins; {ONLY_MESSAGES}"
        ))
    }

    /// Tells the other processes of the groups and attributes that are new here.
    pub(super) fn tell_names(&mut self) {
        let Some(border) = &mut self.border else { return };
        let (groups, attributes) = (self.space.group_names(), self.attributes.names());
        let told = std::mem::replace(&mut border.told, (groups.len(), attributes.len()));
        if let Some(population) = border.resident().filter(|_| told != border.told) {
            let content = Content::Names {
                groups: groups.skip(told.0).map(|name| name.to_string()).collect(),
                attributes: attributes.skip(told.1).map(|name| name.to_string()).collect(),
            };
            let from = AgentId::new(population as u16, 0, 0);
            border.outgoing.push(Publication { sent: self.now, from, topic: String::new(), content });
        }
    }

    #[inline]
    pub fn is_elsewhere(&self, population: usize) -> bool {
        self.border.as_ref().is_some_and(|border| border.here.get(population) == Some(&false))
    }

    #[inline]
    fn tell(&mut self, from: AgentId, topic: &Name, content: impl FnOnce(&World) -> Content) {
        if self.border.is_some() && !self.is_elsewhere(from.population()) {
            let told = Publication { sent: self.now, from, topic: topic.to_string(), content: content(self) };
            self.border.iter_mut().for_each(|border| border.outgoing.push(told.clone()));
        }
    }

    #[inline]
    pub(super) fn tell_message(&mut self, from: AgentId, topic: &Name, to: AgentId, sending: Sending) {
        self.tell(from, topic, |world| {
            let (letter, due) = (world.letters.get(sending.letter), sending.due.unwrap_or(world.now));
            Content::Message { due, to, name: letter.name.to_string(), fields: letter.fields.clone() }
        });
    }

    pub(super) fn tell_interest(
        &mut self,
        from: AgentId,
        topic: &Name,
        change: Interest,
        region: &[Interval],
    ) {
        let bounds = || region.iter().map(|it| (it.attribute.to_string(), it.min, it.max)).collect();
        match change {
            Interest::OFFER => self.tell(from, topic, |_| Content::Offer(bounds())),
            Interest::WITHDRAW => self.tell(from, topic, |_| Content::Withdrawal),
            _ => {}
        }
    }

    pub(super) fn tell_death(&mut self, agent: AgentId) {
        if self.border.is_some() {
            for topic in self.populations[agent.population()].publishes.clone() {
                self.tell(agent, &topic, |_| Content::Withdrawal);
            }
        }
    }

    /// Acts for an agent that lives in another process.
    pub fn inject(&mut self, publication: &Publication) {
        let (from, topic) = (publication.from, Name::intern(&publication.topic));
        match &publication.content {
            Content::Message { due, to, name, fields } => {
                let letter = self.letters.write(&Name::intern(name), from, UNCOUNTED, fields);
                let sending = Sending { letter, due: Some(self.now.max(*due)) };
                match *to {
                    AgentId::NONE => self.publish(from, &topic, sending),
                    to => self.dispatch(sending, to, super::post::DIRECT),
                }
                self.letters.release(letter);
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
                    &bounds.iter().map(interval).collect::<Vec<_>>(),
                );
            }
            Content::Withdrawal => self.interest(from, &topic, Interest::WITHDRAW, &[]),
            Content::Names { groups, attributes } => {
                if let Some(border) = &mut self.border {
                    border.groups.extend(groups.iter().map(|group| (Name::intern(group), from.population())));
                    border.attributes.extend(attributes.iter().map(|attribute| Name::intern(attribute)));
                }
            }
        }
    }
}
