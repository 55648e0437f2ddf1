//! Finds what has come to nothing in a run so far, and is likely a slip.
//!
//! Nothing here is noted on the way of a call that succeeds. It is all read off what the exchange
//! keeps anyway, and off what it notes where a name is not found.

use super::log::Warnings;
use super::spec::RunSpec;
use super::world::World;
use sosim_api::{Name, Time, text};

/// The end of a warning about a name: the nearest of those `known`, if one is near. The others are
/// not listed, since which of them a run has come to depends on its seed.
pub fn hint<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let mut known: Vec<_> = known.into_iter().filter(|&other| other != name).collect();
    known.sort_unstable();
    Some(text::suggest(name, known)).filter(|hint| hint.ends_with('?')).unwrap_or_default()
}

/// The warnings of a run so far. A `partial` run leaves out populations of its experiment.
pub fn warnings(world: &World, spec: &RunSpec, partial: bool) -> Warnings {
    let (mut warnings, suspects) = (world.log.warnings.clone(), Suspects { world });
    let quiet = !partial && world.federate.is_none() && world.mail.transit.store.in_flight() == 0;
    world.resources.deadlock(&world.agents, spec, quiet).into_iter().for_each(|text| warnings.add(&text));
    suspects.suspect_polling(spec, &mut warnings);
    suspects.suspect_handlers(&mut warnings);
    if !partial && suspects.is_fully_populated() {
        suspects.suspect_absences(&mut warnings);
    }
    warnings
}

struct Suspects<'a> {
    world: &'a World,
}

impl Suspects<'_> {
    /// Whether each population has had an agent, here or in another federate.
    fn is_fully_populated(&self) -> bool {
        let is_populated_elsewhere = |population: usize| {
            self.world.federate.as_ref().is_some_and(|federate| federate.populated[population])
        };
        (0..self.world.agents.populations.len())
            .all(|it| self.world.agents.has_had_agents(it) || is_populated_elsewhere(it))
    }

    /// Warns of each population that asks to be polled, if none was.
    fn suspect_polling(&self, spec: &RunSpec, warnings: &mut Warnings) {
        if self.world.log.polled || self.world.schedule.now == Time::ZERO {
            return;
        }
        for (number, population) in spec.populations.iter().enumerate() {
            if population.description.polled && self.world.agents.has_had_agents(number) {
                warnings.add(&format!(
                    "{}: it asks to be polled at each step, but the simulator {} does not poll, so its \
                     agents act only on their timers and messages",
                    population.name, spec.simulator
                ));
            }
        }
    }

    /// Warns of the messages that were delivered, and that no receiver had a handler for.
    fn suspect_handlers(&self, warnings: &mut Warnings) {
        for (from, to, message) in self.world.metrics.never_handled() {
            let [from, to] = [from, to].map(|population| self.world.agents.populations[population].name);
            warnings.add(&format!(
                "{from}: its message \"{message}\" to {to} reached nobody: no receiver has a handler for it"
            ));
        }
    }

    /// Warns of what was read and never written, or sent and never received. A population that is
    /// missing from the run could explain each.
    fn suspect_absences(&self, warnings: &mut Warnings) {
        self.suspect_names(warnings);
        self.suspect_topics(warnings);
        self.suspect_ports(warnings);
        for global in self.world.globals.unused().filter(|_| self.world.schedule.now > Time::ZERO) {
            warnings.add(&format!("globals.{global}: no agent has read or written it"));
        }
        for resource in self.world.resources.unused().filter(|_| self.world.schedule.now > Time::ZERO) {
            warnings.add(&format!("{resource}: no agent has asked for this resource"));
        }
        for (from, message) in self.world.mail.unaddressed.sorted() {
            let from = self.world.agents.populations[from].name;
            warnings
                .add(&format!("{from}: its message \"{message}\" reached nobody: it was sent to no agent"));
        }
    }

    fn suspect_names(&self, warnings: &mut Warnings) {
        let mut groups: Vec<_> = self.world.space.group_names().collect();
        let mut attributes: Vec<_> = self.world.space.attributes.names().collect();
        if let Some(federate) = &self.world.federate {
            groups.extend(federate.groups.iter().map(|&(group, _)| group));
            attributes.extend(&federate.attributes);
        }
        let sorts = [
            (&self.world.space.misses, groups, "senses the group", "joins"),
            (&self.world.space.attributes.misses, attributes, "reads the attribute", "exposes"),
        ];
        for (misses, written, reads, writes) in sorts {
            for (reader, name) in misses.sorted() {
                if !warnings.is_full() && !written.contains(&name) {
                    let reader = self.world.agents.populations[reader].name;
                    let hint = hint(name.as_str(), written.iter().map(Name::as_str));
                    warnings.add(&format!("{reader}: it {reads} \"{name}\", which no agent {writes}{hint}"));
                }
            }
        }
    }

    fn suspect_topics(&self, warnings: &mut Warnings) {
        let (published, subscribed) =
            (self.world.mail.topics.declared_names(false), self.world.mail.topics.declared_names(true));
        for (publisher, topic) in self.world.mail.topics.unheard.sorted() {
            if !warnings.is_full()
                && !subscribed.contains(&topic)
                && !self.world.agents.is_elsewhere(publisher)
            {
                let publisher = self.world.agents.populations[publisher].name;
                let hint = hint(topic.as_str(), subscribed.difference(&published).map(Name::as_str));
                warnings.add(&format!(
                    "{publisher}: its messages on the topic \"{topic}\" reached nobody: no population \
                     subscribes to it{hint}"
                ));
            }
        }
        for subscriber in
            (0..self.world.agents.populations.len()).filter(|&it| self.world.agents.has_had_agents(it))
        {
            for topic in self.world.mail.topics.declared_by(subscriber, true) {
                if !warnings.is_full() && !published.contains(topic) {
                    let subscriber = self.world.agents.populations[subscriber].name;
                    let hint = hint(topic.as_str(), published.difference(&subscribed).map(Name::as_str));
                    warnings.add(&format!(
                        "{subscriber}: it subscribes to the topic \"{topic}\", on which no population \
                         publishes{hint}"
                    ));
                }
            }
        }
    }

    fn suspect_ports(&self, warnings: &mut Warnings) {
        for (output, input) in self.world.mail.couplings.loose_outputs() {
            let hint =
                input.map(|input| format!("; did you mean to couple it to {input}?")).unwrap_or_default();
            let (owner, port) = (output.owner, output.port);
            warnings.add(&format!(
                "{owner}: its messages on the port \"{port}\" reached nobody: no coupling leads to an input{hint}"
            ));
        }
    }
}
