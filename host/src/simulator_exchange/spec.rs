//! One run, with nothing left to look up or default.

use super::distribution::Statistic;
use super::measures::Measure;
use super::patterns::{MORAN, Pattern};
use super::world_spec::{AgentRecord, Changed, GlobalSpec, LayerSpec, NetworkSpec, ResourceSpec};
use crate::data::AgentFile;
use crate::experiment::{Intervention, Limits};
use serde_json::{Map, Value};
use sosim_api::describe::Channel;
use sosim_api::{Area, Description, FieldType, Placement, Random, Time};
use std::sync::Arc;

/// The metric that counts every contact between two agents.
pub const REGULAR: &str = "interactions.regular";
/// The metric that counts the contacts that had an outcome.
pub const EFFECTIVE: &str = "interactions.effective";
/// The metric that counts the other agents that sensing found.
pub const SENSED: &str = "interactions.sensed";

/// Everything that a [`Simulation`](super::Simulation) needs. Made by
/// [`resolve`](crate::resolve::resolve).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunSpec {
    /// The seed of the run.
    pub seed: u64,
    /// The time of the last sample.
    pub until: Time,
    /// The time between samples.
    pub sample_every: Time,
    /// The time before which means take in nothing.
    pub warmup: Time,
    /// When to end early.
    pub stop: Option<StopRule>,
    /// The extent of the world.
    pub world: Area,
    /// The caps that end a runaway run.
    pub limits: Limits,
    /// The id of the simulator.
    pub simulator: String,
    /// Its parameters, as JSON.
    pub simulator_params: String,
    /// The enabled populations, in file order.
    pub populations: Vec<PopulationSpec>,
    /// How many coupled models the couplings pass through.
    pub models: usize,
    /// The couplings, from and to.
    pub couplings: Vec<(CouplingEnd, CouplingEnd)>,
    /// The metrics to sample. One that this run lacks has no value, or 0 if it is an `alive`.
    pub metrics: Vec<String>,
    /// The quick ways that the run may take.
    pub shortcuts: Shortcuts,
    pub(crate) globals: Vec<GlobalSpec>,
    pub(crate) layers: Vec<LayerSpec>,
    pub(crate) networks: Vec<NetworkSpec>,
    pub(crate) resources: Vec<ResourceSpec>,
    /// How many agents a cell can hold.
    pub(crate) capacity: Option<u32>,
    pub(crate) hexagonal: bool,
    /// In order of time.
    pub(crate) changes: Vec<(Time, Changed)>,
    /// The last columns of the table `agents`, which are the same in every run of a sweep.
    pub(crate) recorded_attributes: Vec<String>,
    /// Whether the layers and the networks that have no record of their own get one at its start and end.
    pub(crate) records_ends: bool,
    pub(crate) intervention: Intervention,
    /// What is suspect in what the agents share.
    pub(crate) warnings: Vec<String>,
}

/// The quick ways of the engine. All are taken by default. A run gives the same results without
/// any of them, which is what they can be turned off to check.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shortcuts {
    /// Whether one event may stand for many timers, or for a message to many agents.
    pub cohorts: bool,
    /// Whether plugins are lent views, so that the commonest verbs need no call.
    pub views: bool,
}

impl Default for Shortcuts {
    fn default() -> Shortcuts {
        Shortcuts { cohorts: true, views: true }
    }
}

/// The uses of chance that each population has a stream for.
pub(super) enum Stream {
    Agents,
    Order,
    Placement,
    Ties,
}

impl RunSpec {
    /// The seed of one of a population's streams, which depends on no other population.
    pub(super) fn stream(&self, population: &PopulationSpec, stream: Stream) -> u64 {
        Random::derive(Random::derive_named(self.seed, &population.name), stream as u64)
    }

    /// The seed of the stream of something that the agents share. No population has such a name.
    pub(super) fn shared_stream(&self, sort: &str, name: &str) -> u64 {
        Random::derive_named(self.seed, &format!("{sort}.{}", name.to_lowercase()))
    }

    /// The name and the meaning of the metric of each global.
    pub(super) fn global_metrics(&self) -> impl Iterator<Item = (String, &str)> {
        self.globals.iter().map(|global| (format!("globals.{}", global.name), global.about.as_str()))
    }

    /// The name and the meaning of each metric of a resource, with the resource's place and what is measured.
    pub(super) fn resource_metrics(&self) -> impl Iterator<Item = ((String, &str), (usize, Measure))> {
        self.resources.iter().enumerate().flat_map(|(place, resource)| {
            Measure::ALL
                .map(|(measure, end, about)| ((format!("{}.{end}", resource.name), about), (place, measure)))
        })
    }

    /// Those of them that are recorded by default, or else the others.
    fn resource_metrics_if(&self, usual: bool) -> impl Iterator<Item = (String, &str)> {
        let all = self.resource_metrics();
        all.filter(move |&(_, (place, measure))| measure.is_usual(&self.resources[place]) == usual)
            .map(|it| it.0)
    }

    /// The metrics of the resources and the globals, which are recorded by default.
    pub(crate) fn shared_metrics(&self) -> impl Iterator<Item = (String, &str)> {
        self.resource_metrics_if(true).chain(self.global_metrics())
    }

    /// Whether a metric is sampled, to be recorded or for the stop rule.
    pub(crate) fn samples(&self, metric: &str) -> bool {
        self.metrics.iter().chain(self.stop.as_ref().map(|stop| &stop.metric)).any(|it| it == metric)
    }

    /// Whether the exchange must follow what passes through each channel.
    pub(crate) fn is_tapped(&self) -> bool {
        self.intervention != Intervention::default() || self.samples(SENSED)
    }

    /// The metrics of the layers, the networks, the resources and sensing that are recorded only when listed.
    pub(crate) fn optional_metrics(&self) -> impl Iterator<Item = (String, &str)> {
        let of_layer = [
            ("sum", "The sum of the layer over all cells."),
            ("mean", "The mean of the layer over all cells."),
        ];
        let layers = self
            .layers
            .iter()
            .flat_map(move |it| of_layer.map(|(end, about)| (format!("{}.{end}", it.name), about)));
        let links =
            self.networks.iter().map(|it| (format!("{}.links", it.name), "How many links the network has."));
        let sensed = (SENSED.into(), "How many other agents sensing has found.");
        layers.chain(self.resource_metrics_if(false)).chain(links).chain([sensed])
    }

    /// Whether anything of the run has a place in the world, or is given one to be drawn.
    #[cfg(feature = "gui")]
    pub(crate) fn has_places(&self) -> bool {
        self.layers.len() + self.networks.len() > 0
            || self.populations.iter().any(|it| it.description.placement != Placement::Nowhere)
    }

    /// The time between the records of each population, layer and network that has any.
    pub(crate) fn record_spacings(&self) -> impl Iterator<Item = f64> {
        let populations = self.populations.iter().map(|it| it.record.as_ref().map(|record| record.every));
        let shared = self.layers.iter().map(|it| it.record).chain(self.networks.iter().map(|it| it.record));
        populations.chain(shared).flatten()
    }
}

/// One population of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PopulationSpec {
    /// Its name in the experiment.
    pub name: String,
    /// The id of its kind.
    pub kind: String,
    /// How many agents it starts with.
    pub count: u64,
    /// The priority that they start with.
    pub priority: i16,
    /// Its parameters, as JSON.
    pub params: String,
    /// What the kind says of itself with those parameters.
    pub description: Description,
    /// The file that has a row for each of its first agents.
    pub(crate) file: Option<Arc<AgentFile>>,
    /// The chance that a cell starts with one. `count` is then only what is to be expected.
    pub(crate) density: Option<f64>,
    pub(crate) record: Option<AgentRecord>,
}

impl PopulationSpec {
    /// Whether its agents count towards the capacity of their cells.
    pub(crate) fn takes_room(&self) -> bool {
        self.description.placement == Placement::RandomCell && !self.description.ground
    }

    /// Its parameters as JSON, with some values in place of its own. The later of those count.
    pub(crate) fn params_with<const N: usize>(&self, values: [&Map<String, Value>; N]) -> String {
        let mut params: Map<_, _> = serde_json::from_str(&self.params).unwrap_or_default();
        params.extend(values.into_iter().flat_map(Map::clone));
        Value::Object(params).to_string()
    }

    /// The full name and the meaning of each of its metrics, `alive` first.
    pub fn metrics(&self) -> impl Iterator<Item = (String, &str)> {
        let declared = self.description.metrics.iter().map(|it| (it.name.as_str(), it.about.as_str()));
        let all = [("alive", "How many agents there are.")].into_iter().chain(declared);
        all.map(|(name, about)| (format!("{}.{name}", self.name), about))
    }

    /// The metrics that are recorded only when they are listed, because they cost a pass over its agents.
    /// There are more, for any attribute that its kind does not declare.
    pub fn optional_metrics(&self) -> impl Iterator<Item = (String, &str)> {
        let patterns = self.patterns().map(|(_, name, about)| (format!("{}.{name}", self.name), about));
        let distributions = self.description.attributes.iter().flat_map(move |(attribute, _)| {
            let statistics = Statistic::ALL.into_iter().map(|(_, name, about)| (name, about)).chain([MORAN]);
            statistics.map(move |(name, about)| (format!("{}.{attribute}.{name}", self.name), about))
        });
        patterns.chain(distributions)
    }

    /// The patterns that it can show, but for those whose names its kind has taken for its own metrics.
    pub(super) fn patterns(&self) -> impl Iterator<Item = (Pattern, &'static str, &'static str)> {
        Pattern::ALL.into_iter().filter(|&(pattern, name, _)| {
            (self.description.placement != Placement::Nowhere || !pattern.needs_places())
                && self.description.metrics.iter().all(|metric| metric.name != name)
        })
    }
}

/// Ends a run at the first sample where a metric is within these bounds.
#[derive(Clone, Debug)]
pub struct StopRule {
    pub(crate) metric: String,
    pub(crate) at_least: f64,
    pub(crate) at_most: f64,
}

/// Who has a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Owner {
    /// Every agent of the population at this place.
    Population(usize),
    /// The coupled model with this number.
    Model(usize),
}

/// One end of a coupling of the experiment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct CouplingEnd {
    /// Whose port it is.
    pub owner: Owner,
    /// The port's name.
    pub port: String,
    /// Whether it is an input.
    pub input: bool,
}

/// Whether what one channel sends can be read by another. A message with no name is any message.
pub(crate) fn channels_agree(
    (sender, sent): (&str, &Channel),
    (taker, taken): (&str, &Channel),
) -> Result<(), String> {
    let alike = |(a, b): (&(String, FieldType), &(String, FieldType))| {
        a.0 == b.0 && (a.1 == b.1 || a.1 == FieldType::Any || b.1 == FieldType::Any)
    };
    let same_fields =
        sent.fields.len() == taken.fields.len() && sent.fields.iter().zip(&taken.fields).all(alike);
    if sent.message.is_empty() || taken.message.is_empty() || (sent.message == taken.message && same_fields) {
        return Ok(());
    }
    let show = |owner: &str, channel: &Channel| {
        let fields: Vec<_> = channel
            .fields
            .iter()
            .map(|(name, kind)| format!("{name}: {}", format!("{kind:?}").to_lowercase()))
            .collect();
        format!("{owner}.{} carries {}({})", channel.name, channel.message, fields.join(", "))
    };
    Err(format!("{}, but {}", show(sender, sent), show(taker, taken)))
}
