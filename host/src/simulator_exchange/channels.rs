//! The channels of a run: which there are, how much passes through each, and what is done to it.
//!
//! Only a run that counts sensing or has an intervention keeps them, and only its populations are
//! given the tables that [tap](super::front) them.

use super::agents::Agents;
use super::group_layers::GroupLayers;
use super::log::Warnings;
use super::metrics::Interaction;
use super::space::{MAX_GROUPS, Space};
use super::spec::{RunSpec, SENSED};
use crate::experiment::Intervention;
use rustc_hash::{FxHashMap, FxHashSet};
use sosim_api::frame::{self, Medium};
use sosim_api::{AgentId, Name, Point, Random, Time, text};

/// What tells one channel from another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    pub medium: Medium,
    pub from: usize,
    pub subject: Name,
    /// The population that is watched or sent to.
    pub to: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    Leave,
    Cut,
    Mix,
}

struct Channel {
    key: Key,
    name: String,
    treatment: Treatment,
    /// How often it has been used since the set-up.
    uses: u64,
    /// How many other agents sensing has found through it.
    sensed: u64,
}

/// An agent that took the place of another in an answer, and where that other was.
#[derive(Clone, Copy)]
pub struct StandIn {
    pub shown: AgentId,
    pub replaced: AgentId,
    pub place: Point,
}

pub struct Channels {
    intervention: Intervention,
    all: Vec<Channel>,
    numbers: FxHashMap<Key, usize>,
    /// The sender and the name of each mixed channel of messages that has been used.
    mixed_messages: Vec<(usize, Name)>,
    /// The channel that was used last.
    last: usize,
    /// Whether the set-up is over and the run has not been given up.
    pub is_active: bool,
    /// The seed of all choices of stand-ins, and the stream of those that are made afresh each time.
    pub seed: u64,
    pub random: Random,
    /// The wakings, the questions and the contacts so far, and how many stand-ins have been chosen besides.
    pub effort: u64,
    pub stood_in: u64,
    /// For each group, the populations that have ever had a member in it.
    pub holders: Vec<Vec<usize>>,
    /// The layers and the globals that agents have changed since the set-up.
    pub changed: FxHashSet<(Medium, Name)>,
    /// For each population, whether any of its agents has been woken since then.
    pub woken: Vec<bool>,
    /// Whether the agents that sensing finds must be counted exactly.
    pub counts: bool,
    /// The value of each global at the end of the set-up.
    pub first_globals: Vec<f64>,
    /// Each population that has been told who is in a group, or with `None` who is linked, since the set-up.
    /// What it reads of those agents is part of that channel.
    pub searches: Vec<(usize, Option<usize>)>,
    /// For each agent, the time of its last mixed search, and the stand-ins that it was then shown.
    pub stand_ins: FxHashMap<AgentId, (Time, Vec<StandIn>)>,
}

fn name_of(Key { medium, from, subject, to }: Key, agents: &Agents) -> String {
    let (from, to) = (agents.populations[from].name, to.map_or(Name::NONE, |to| agents.populations[to].name));
    match medium {
        Medium::Group => format!("{from} senses {subject}"),
        Medium::Layer => format!("{from} senses the layer {subject}"),
        Medium::Network => format!("{from} senses the network {subject}"),
        Medium::Global => format!("{from} senses the global {subject}"),
        Medium::Cells => format!("{from} senses empty cells"),
        Medium::Watching => format!("{from} watches {to}"),
        _ => format!("{from} sends {subject} to {to}"),
    }
}

impl Channels {
    pub fn new(spec: &RunSpec) -> Channels {
        let seed = spec.shared_stream("intervention", "mix");
        Channels {
            intervention: spec.intervention.clone(),
            all: Vec::new(),
            numbers: FxHashMap::default(),
            mixed_messages: Vec::new(),
            last: 0,
            is_active: false,
            seed,
            random: Random::new(seed),
            effort: 0,
            stood_in: 0,
            holders: vec![Vec::new(); MAX_GROUPS],
            changed: FxHashSet::default(),
            woken: vec![false; spec.populations.len()],
            counts: spec.samples(SENSED),
            first_globals: Vec::new(),
            searches: Vec::new(),
            stand_ins: FxHashMap::default(),
        }
    }

    /// Starts the intervention, at the end of the set-up.
    pub fn activate(&mut self, globals: Vec<f64>) {
        (self.is_active, self.first_globals) = (true, globals);
    }

    /// Notes a use of a channel, and says what is to be done to it.
    #[inline]
    pub fn open(&mut self, key: Key, agents: &Agents) -> Treatment {
        if self.all.get(self.last).is_none_or(|last| last.key != key) {
            self.look_up(key, agents);
        }
        let channel = &mut self.all[self.last];
        channel.uses += u64::from(self.is_active);
        self.effort += 1;
        if self.is_active { channel.treatment } else { Treatment::Leave }
    }

    fn look_up(&mut self, key: Key, agents: &Agents) {
        self.last = *self.numbers.entry(key).or_insert_with(|| {
            let name = name_of(key, agents);
            let is_in = |list: &[String]| list.iter().any(|it| text::find(it, [name.as_str()]).is_some());
            let treatment = match (is_in(&self.intervention.cut), is_in(&self.intervention.mix)) {
                (true, _) => Treatment::Cut,
                (_, true) if key.medium.can_mix() => Treatment::Mix,
                _ => Treatment::Leave,
            };
            if (treatment, key.medium) == (Treatment::Mix, Medium::Message) {
                self.mixed_messages.push((key.from, key.subject));
            }
            self.all.push(Channel { key, name, treatment, uses: 0, sensed: 0 });
            self.all.len() - 1
        });
    }

    /// Counts the agents that were found through the channel that was opened last.
    #[inline]
    pub fn found(&mut self, count: usize) {
        self.all[self.last].sensed += count as u64;
        // One more agent in an answer costs far less than a waking does.
        self.effort += count as u64 / 8;
    }

    /// Whether each receiver of a message must be looked at.
    pub fn follows_messages(&self) -> bool {
        self.is_active && (self.intervention.survey || self.intervention.interferes())
    }

    /// Whether a population's messages of some name are mixed on their way to any other.
    pub fn mixes_messages(&self, from: usize, signal: &Name) -> bool {
        self.mixed_messages.contains(&(from, *signal))
    }

    /// The cause of the run's failure, if it has just passed its limit. The intervention then ends,
    /// so that an agent which would search for ever finds what it wants.
    #[inline]
    pub fn overrun(&mut self) -> Option<String> {
        let most = self.intervention.effort.filter(|&most| self.is_active && self.effort > most)?;
        self.is_active = false;
        Some(format!("it runs away: it has taken more than {most} wakings, questions and contacts"))
    }

    /// How many other agents sensing has found.
    pub fn sensed(&self) -> u64 {
        self.all.iter().map(|channel| channel.sensed).sum()
    }
}

/// The services that it takes to say where channels lead.
#[derive(Clone, Copy)]
pub struct Ends<'a> {
    pub spec: &'a RunSpec,
    pub agents: &'a Agents,
    pub space: &'a Space,
    pub group_layers: &'a GroupLayers,
}

/// What is told at the end of a run.
impl Channels {
    /// The population that a channel leads to, if there is just one.
    fn only_end(&self, key: Key, Ends { spec, space, group_layers, .. }: Ends<'_>) -> Option<usize> {
        match key.medium {
            Medium::Group => {
                let mut ends = self.holders[space.find_group(&key.subject)?].clone();
                ends.extend(
                    group_layers.all.iter().filter(|it| it.name == key.subject).map(|it| it.population),
                );
                ends.first().copied().filter(|first| ends.iter().all(|end| end == first))
            }
            Medium::Network => {
                spec.networks.iter().find(|it| it.name.eq_ignore_ascii_case(key.subject.as_str()))?.among
            }
            _ => key.to,
        }
    }

    /// Whether a channel leads only to what has stayed as the set-up left it.
    fn is_fixed(&self, key: Key, Ends { spec, space, group_layers, .. }: Ends<'_>) -> bool {
        let is_still = |&population: &usize| {
            let is_reached = |it: &Channel| {
                it.key.medium == Medium::Message && it.key.to == Some(population) && it.uses > 0
            };
            let own = &spec.populations[population].description;
            !(self.woken[population]
                || own.continuous
                || own.step.is_some()
                || self.all.iter().any(is_reached))
        };
        match key.medium {
            Medium::Layer | Medium::Global => !self.changed.contains(&(key.medium, key.subject)),
            Medium::Watching => key.to.iter().all(is_still),
            Medium::Group => {
                let keepers =
                    group_layers.all.iter().filter(|it| it.name == key.subject).map(|it| &it.population);
                space
                    .find_group(&key.subject)
                    .iter()
                    .flat_map(|&it| &self.holders[it])
                    .chain(keepers)
                    .all(is_still)
            }
            _ => false,
        }
    }

    /// A row for each channel that has found an agent. One that leads to several populations has the
    /// name of its group or its network in place of theirs.
    pub fn interactions(&self, ends: Ends<'_>) -> impl Iterator<Item = Interaction> {
        self.all.iter().filter(|channel| channel.sensed > 0).map(
            move |&Channel { key, ref name, sensed, .. }| {
                let from = ends.agents.populations[key.from].name.to_string();
                let to = self.only_end(key, ends).map_or(key.subject, |to| ends.agents.populations[to].name);
                let message = name[from.len()..].trim_start().into();
                Interaction { from, to: to.to_string(), message, regular: 0, effective: 0, sensed }
            },
        )
    }

    /// The channels that have been used since the set-up, in order of name.
    pub fn survey(&self, ends: Ends<'_>) -> Vec<frame::Channel> {
        let told = self.all.iter().filter(|channel| channel.uses > 0).map(
            |&Channel { key, ref name, uses, .. }| {
                let group = ends.space.find_group(&key.subject).filter(|_| key.medium == Medium::Group);
                let is_whole = |&to: &usize| {
                    group.is_none_or(|group| {
                        ends.agents.members(to).all(|it| it.body.groups >> group & 1 == 1)
                    })
                };
                let mut told = frame::Channel::default();
                (told.name, told.medium, told.uses) = (name.clone(), key.medium, uses);
                (told.from, told.subject) =
                    (ends.spec.populations[key.from].name.clone(), key.subject.to_string());
                told.to = self
                    .only_end(key, ends)
                    .filter(is_whole)
                    .map(|to| ends.spec.populations[to].name.clone());
                told.fixed = self.is_fixed(key, ends);
                told
            },
        );
        let mut told = Vec::from_iter(told);
        told.sort_by(|a, b| a.name.cmp(&b.name));
        told
    }

    /// Warns of each channel that the intervention names in vain.
    pub fn suspect(&self, warnings: &mut Warnings) {
        let names = || self.all.iter().map(|channel| channel.name.as_str());
        for (verb, wanted) in [("cut", &self.intervention.cut), ("mix", &self.intervention.mix)] {
            for name in wanted {
                let fault = match self.all.iter().find(|it| text::find(name, [it.name.as_str()]).is_some()) {
                    None => format!("the run has no channel \"{name}\"{}", text::suggest(name, names())),
                    Some(channel) if verb == "mix" && !channel.key.medium.can_mix() => {
                        format!("\"{name}\" has no partners to replace, and can only be cut")
                    }
                    Some(_) => continue,
                };
                warnings.add(&format!("intervention.{verb}: {fault}"));
            }
        }
    }
}
