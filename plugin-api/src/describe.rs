//! What a kind of agent tells the host about itself, once its parameters are known.

use crate::{FieldType, Group, InPort, Metric, OutPort, Record, Topic};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// The metrics, ports, topics and needs of a kind. Filled in by [`Agent::describe`](crate::Agent::describe).
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Description {
    /// How many agents there are at the start when the experiment does not say; 1 if unset.
    pub count: Option<u64>,
    /// Where they start.
    pub placement: Placement,
    /// Whether time-stepped simulators call [`Agent::step`](crate::Agent::step).
    pub polled: bool,
    /// Whether the agents have [continuous state](crate::Agent::state).
    pub continuous: bool,
    /// The metrics, besides `alive`.
    pub metrics: Vec<MetricInfo>,
    /// The input ports.
    pub inputs: Vec<Channel>,
    /// The output ports.
    pub outputs: Vec<Channel>,
    /// The topics published on.
    pub publishes: Vec<Channel>,
    /// The topics subscribed to.
    pub subscribes: Vec<Channel>,
    /// The components used.
    pub needs: Vec<Need>,
    /// The files read, such as includes, besides those that parameters name.
    pub files: Vec<PathBuf>,
    /// Further parameters that a file declares, as the `properties` of a JSON Schema. They reach
    /// the kind through a `#[serde(flatten)]` map in its parameters.
    pub params: serde_json::Map<String, serde_json::Value>,
    /// What is suspect in the parameters or the files, though it can run. The user is shown each.
    pub warnings: Vec<String>,
    /// The layers that the population keeps.
    pub layers: Vec<Layer>,
}

/// Ground that stands in for a group: each cell is in the group or not, and is no agent.
///
/// Agents sense and take the cells as they do any member, and the takings count as interactions
/// with the population that keeps the layer. A cell gets no messages, and shows no attributes.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Layer {
    /// The group.
    pub group: String,
    /// The level of the population that counts the cells in the group, if there is one.
    pub level: Option<String>,
    /// How many time units after it is taken a cell is back in the group, if it ever is.
    pub regrow: Option<f64>,
    /// The colours of a cell that is out of the group and of one that is in it, as `0xRRGGBB`.
    pub colors: [u32; 2],
}

impl Layer {
    /// Makes a [level](Description::level) count the cells that are in the group.
    pub fn counted_by(&mut self, level: Metric) -> &mut Self {
        self.level = Some(level.0.to_string());
        self
    }

    /// Brings a cell back so many time units after it is taken.
    pub fn regrows_after(&mut self, delay: f64) -> &mut Self {
        self.regrow = Some(delay);
        self
    }

    /// Sets the colours of a cell that is out of the group and of one that is in it.
    pub fn colored(&mut self, bare: u32, grown: u32) -> &mut Self {
        self.colors = [bare, grown];
        self
    }
}

/// Where the agents of a population start.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Placement {
    /// Each at the centre of a uniformly chosen cell.
    #[default]
    RandomCell,
    /// One on every cell. The population takes no `count`.
    EveryCell,
    /// At the origin, and not drawn unless their look says where. For models with no geometry.
    Nowhere,
}

/// A declared metric.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct MetricInfo {
    /// Its name within the population.
    pub name: String,
    /// What it means.
    pub about: String,
    /// How it gets its value.
    pub source: Source,
}

/// How a metric gets its value.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Source {
    /// A running total that only grows.
    #[default]
    Counter,
    /// A quantity that rises and falls.
    Level,
    /// The mean of the values observed since the warm-up.
    Mean,
    /// Computed from the agents at each sample.
    Measured,
}

/// A declared port or topic, with the message that it carries.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Channel {
    /// The name of the port or topic.
    pub name: String,
    /// The name of the message.
    pub message: String,
    /// The names and types of the message's fields.
    pub fields: Vec<(String, FieldType)>,
    /// Whether the topic is an object: each publisher's last message persists, and a subscriber
    /// that comes late receives it.
    pub persistent: bool,
}

impl Channel {
    /// A channel whose message is known only at run time.
    pub fn new(name: &str, message: &str, fields: Vec<(String, FieldType)>) -> Channel {
        Channel { name: name.into(), message: message.into(), fields, persistent: false }
    }

    fn of<M: Record>(name: crate::Name) -> Channel {
        let fields = M::FIELDS.iter().map(|&(field, kind)| (field.into(), kind));
        Channel::new(name.as_str(), M::NAME.as_str(), fields.collect())
    }
}

/// One use of a component.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Need {
    /// The component's id.
    pub id: String,
    /// Where it is used, as `file:line`.
    pub place: String,
    /// The parameters given to it, each with its text if that is fixed.
    pub params: Vec<(String, Option<String>)>,
    /// How many children it is given.
    pub children: usize,
}

impl Need {
    /// A use of the component `id` at `place`.
    pub fn new(id: &str, place: &str, params: Vec<(String, Option<String>)>) -> Need {
        Need { id: id.into(), place: place.into(), params, children: 0 }
    }
}

impl Description {
    fn metric(&mut self, metric: Metric, about: &str, source: Source) -> &mut Self {
        self.metrics.push(MetricInfo { name: metric.0.to_string(), about: about.into(), source });
        self
    }

    /// Declares a running total, raised by [`Context::add`](crate::Context::add).
    pub fn counter(&mut self, metric: Metric, about: &str) -> &mut Self {
        self.metric(metric, about, Source::Counter)
    }

    /// Declares a quantity that [`Context::add`](crate::Context::add) and
    /// [`Context::set`](crate::Context::set) raise and lower.
    pub fn level(&mut self, metric: Metric, about: &str) -> &mut Self {
        self.metric(metric, about, Source::Level)
    }

    /// Declares the mean of the values given to [`Context::observe`](crate::Context::observe).
    pub fn mean(&mut self, metric: Metric, about: &str) -> &mut Self {
        self.metric(metric, about, Source::Mean)
    }

    /// Declares a metric that [`Agent::measure`](crate::Agent::measure) computes at each sample.
    pub fn measured(&mut self, metric: Metric, about: &str) -> &mut Self {
        self.metric(metric, about, Source::Measured)
    }

    /// Declares a layer that stands in for a group. It is empty until an agent of the population
    /// [sows](crate::Context::sow) it, and grows back for as long as the last to do so lives.
    pub fn layer(&mut self, group: Group) -> &mut Layer {
        self.layers.push_mut(Layer {
            group: group.0.to_string(),
            colors: [0x333333, 0xbbbbbb],
            ..Layer::default()
        })
    }

    /// Declares an input port.
    pub fn input<M: Record>(&mut self, port: InPort<M>) -> &mut Self {
        self.inputs.push(Channel::of::<M>(port.0));
        self
    }

    /// Declares an output port.
    pub fn output<M: Record>(&mut self, port: OutPort<M>) -> &mut Self {
        self.outputs.push(Channel::of::<M>(port.0));
        self
    }

    /// Declares that the agents publish passing events of type `M` on a topic.
    pub fn publishes<M: Record>(&mut self, topic: Topic) -> &mut Self {
        self.publishes.push(Channel::of::<M>(topic.0));
        self
    }

    /// Declares that the agents publish [persistent](Channel::persistent) state on a topic.
    pub fn publishes_object<M: Record>(&mut self, topic: Topic) -> &mut Self {
        self.publishes.push(Channel { persistent: true, ..Channel::of::<M>(topic.0) });
        self
    }

    /// Declares that the agents may subscribe to passing events on a topic.
    pub fn subscribes<M: Record>(&mut self, topic: Topic) -> &mut Self {
        self.subscribes.push(Channel::of::<M>(topic.0));
        self
    }

    /// Declares that the agents may subscribe to [persistent](Channel::persistent) state on a topic.
    pub fn subscribes_object<M: Record>(&mut self, topic: Topic) -> &mut Self {
        self.subscribes.push(Channel { persistent: true, ..Channel::of::<M>(topic.0) });
        self
    }
}
