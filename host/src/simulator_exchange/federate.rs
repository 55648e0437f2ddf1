//! What passes between the processes of a run that is spread over several.

use super::agents::Agents;
use super::space::Space;
use serde::{Deserialize, Serialize};
use sosim_api::{AgentId, Name, Time};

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
pub const ONLY_MESSAGES: &str = "only messages can pass between federates, so run this in one process";

/// One process's part of a run.
pub struct Federate {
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

impl Federate {
    pub fn new(here: Vec<bool>, populated: Vec<bool>) -> Federate {
        let (outgoing, groups, attributes) = Default::default();
        Federate { here, outgoing, populated, groups, attributes, told: (0, 0) }
    }

    /// The first population that lives in this process.
    fn resident(&self) -> Option<usize> {
        self.here.iter().position(|&here| here)
    }

    /// Tells the other processes of what an agent has done, if it is one of this process.
    pub fn tell(&mut self, sent: Time, from: AgentId, topic: &Name, content: Content) {
        if self.here.get(from.population()) != Some(&false) {
            self.outgoing.push(Publication { sent, from, topic: topic.to_string(), content });
        }
    }

    /// Tells them of the groups and attributes that are new here.
    pub fn tell_names(&mut self, now: Time, space: &Space) {
        let (groups, attributes) = (space.group_names(), space.attributes.names());
        let told = std::mem::replace(&mut self.told, (groups.len(), attributes.len()));
        if let Some(population) = self.resident().filter(|_| told != self.told) {
            let content = Content::Names {
                groups: groups.skip(told.0).map(|name| name.to_string()).collect(),
                attributes: attributes.skip(told.1).map(|name| name.to_string()).collect(),
            };
            self.tell(now, AgentId::new(population as u16, 0, 0), &Name::NONE, content);
        }
    }

    /// Notes the names that a population of another process has begun to use.
    pub fn learn(&mut self, population: usize, groups: &[String], attributes: &[String]) {
        self.groups.extend(groups.iter().map(|group| (Name::intern(group), population)));
        self.attributes.extend(attributes.iter().map(|attribute| Name::intern(attribute)));
    }

    /// Refuses a run in which a group that is sensed here has members elsewhere.
    pub fn check_sensing(&self, agents: &Agents, space: &Space) -> Result<(), String> {
        let sensed = self.groups.iter().find(|(group, _)| space.is_sensed(group));
        let Some((&(group, member), senser)) = sensed.zip(self.resident()) else { return Ok(()) };
        let [senser, member] = [senser, member].map(|population| agents.populations[population].name);
        Err(format!(
            "sensing cannot cross federates: {senser} senses the group \"{group}\", which the federate \
             {member} joins; {ONLY_MESSAGES}"
        ))
    }
}
