//! What a kind of agent tells the host about itself, once its parameters are known.

use crate::{Attribute, FieldType, Global, Group, InPort, Layer, Metric, Network, OutPort, Record};
use crate::{Resource, Topic};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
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
    pub params: Map<String, Value>,
    /// What is suspect in the parameters or the files, though it can run. The user is shown each.
    pub warnings: Vec<String>,
    /// The layers that the population keeps in place of a group's members.
    pub group_layers: Vec<GroupLayer>,
    /// The layers that it uses, each with the settings that hold unless the experiment has its own.
    pub layers: Map<String, Value>,
    /// The networks that it uses, in the same way.
    pub networks: Map<String, Value>,
    /// The resources that it uses, in the same way.
    pub resources: Map<String, Value>,
    /// The resources that it uses, and that the experiment or another kind must declare.
    pub needed_resources: Vec<String>,
    /// The globals that it uses, each with its first value and its meaning.
    pub globals: Vec<(String, f64, String)>,
    /// The attributes that it says that its agents have, each with its meaning.
    pub attributes: Vec<(String, String)>,
    /// In place of a `count`: the chance that a cell starts with one of its agents. One draw for each
    /// cell chooses among all the populations that have a density.
    pub density: Option<f64>,
    /// How many agents a cell can hold, unless the experiment says.
    pub capacity: Option<u32>,
    /// Whether its agents take up no room on their cells, as is also so of one on every cell.
    pub ground: bool,
    /// The time between the population's own steps, if it takes any.
    pub step: Option<f64>,
    /// Whether its agents are [askable](crate::Agent::ASKABLE). The SDK sets this.
    pub askable: bool,
    /// Whether its agents can have parameters of their own, and new ones during a run. The SDK sets this.
    pub adaptable: bool,
}

/// Ground that stands in for a group: each cell is in the group or not, and is no agent.
///
/// Agents sense and take the cells as they do any member, and the takings count as interactions
/// with the population that keeps the layer. A cell gets no messages, and shows no attributes.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct GroupLayer {
    /// The group.
    pub group: String,
    /// The level of the population that counts the cells in the group, if there is one.
    pub level: Option<String>,
    /// How many time units after it is taken a cell is back in the group, if it ever is.
    pub regrow: Option<f64>,
    /// The colours of a cell that is out of the group and of one that is in it, as `0xRRGGBB`.
    pub colors: [u32; 2],
}

impl GroupLayer {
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
    pub fn group_layer(&mut self, group: Group) -> &mut GroupLayer {
        self.group_layers.push_mut(GroupLayer {
            group: group.0.to_string(),
            colors: [0x333333, 0xbbbbbb],
            ..GroupLayer::default()
        })
    }

    /// Declares a layer. `settings` has the keys of an entry of an experiment's `layers`, such as
    /// `json!({ "value": 4, "regrow": 1 })`. An experiment's entry of the same name replaces them.
    pub fn layer(&mut self, layer: Layer, settings: Value) -> &mut Self {
        self.layers.insert(layer.0.to_string(), settings);
        self
    }

    /// Declares a network, as [`layer`](Self::layer) does a layer. It is among this population unless
    /// the settings say otherwise.
    pub fn network(&mut self, network: Network, settings: Value) -> &mut Self {
        self.networks.insert(network.0.to_string(), settings);
        self
    }

    /// Declares a resource, as [`layer`](Self::layer) does a layer.
    pub fn resource(&mut self, resource: Resource, settings: Value) -> &mut Self {
        self.resources.insert(resource.0.to_string(), settings);
        self
    }

    /// Declares a global, with the value that it starts with unless the experiment gives another.
    pub fn global(&mut self, global: Global, value: f64, about: &str) -> &mut Self {
        self.globals.push((global.0.to_string(), value, about.into()));
        self
    }

    /// Names a number that the agents expose, or a field of their [`inspect`](crate::Agent::inspect),
    /// so that the window can offer its metrics. An experiment can record any other all the same.
    pub fn attribute(&mut self, attribute: Attribute, about: &str) -> &mut Self {
        self.attributes.push((attribute.0.to_string(), about.into()));
        self
    }

    /// Has [`before_step`](crate::Agent::before_step) and [`after_step`](crate::Agent::after_step)
    /// called every `period`, first one period from the start.
    pub fn steps_every(&mut self, period: f64) -> &mut Self {
        self.step = Some(period);
        self
    }

    /// Refuses other parameters, which are described so, if they change a part that a run is built on.
    #[doc(hidden)]
    pub fn refuse_change(&self, other: &Description) -> crate::Result<()> {
        let metrics =
            |it: &Description| Vec::from_iter(it.metrics.iter().map(|it| (it.name.clone(), it.source)));
        let needs = |it: &Description| Vec::from_iter(it.needs.iter().map(|it| it.id.clone()));
        let parts = [
            ("metrics", metrics(self) == metrics(other)),
            ("ports", (&self.inputs, &self.outputs) == (&other.inputs, &other.outputs)),
            ("topics", (&self.publishes, &self.subscribes) == (&other.publishes, &other.subscribes)),
            ("files", self.files == other.files && needs(self) == needs(other)),
            ("layers", (&self.group_layers, &self.layers) == (&other.group_layers, &other.layers)),
            ("networks", self.networks == other.networks),
            (
                "resources",
                (&self.resources, &self.needed_resources) == (&other.resources, &other.needed_resources),
            ),
            (
                "steps",
                (self.polled, self.continuous, self.step) == (other.polled, other.continuous, other.step),
            ),
            ("cells", (self.capacity, self.ground) == (other.capacity, other.ground)),
        ];
        let cause = |(part, _)| {
            format!("these values would change the population's {part}, which are fixed for a run")
        };
        parts.into_iter().find(|(_, same)| !same).map_or(Ok(()), |part| Err(cause(part).into()))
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
