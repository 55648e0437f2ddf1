//! One population of an experiment: its parameters, and what it tells the host.

use crate::data::Datum;
use crate::document::{self, Document, Port, Property, Script};
use crate::mail::Way;
use crate::model::{Model, Overrides, Root, join};
use crate::script::{CELL_CALLS, Checker, Engine, LINK_CALLS, Limits, SPATIAL_CALLS};
use sosim_api::describe::Channel;
use sosim_api::{
    Description, Error, FilePath, Metric, Name, Params, Placement, Result, json, serde_json, text,
};
use std::collections::{BTreeMap, HashSet};
use std::{cell::OnceCell, path::PathBuf, rc::Rc};

/// The `item` that stands for a simulation's own scripts and sinks.
pub const SIMULATION: &str = "Simulation";

/// The names that an entry has already. A property with one of them is reached as `This.Name`.
const TAKEN: [&str; 10] =
    ["file", "class", "item", "max_steps", "max_memory", "use", "count", "enabled", "priority", "alive"];

#[derive(serde::Deserialize, schemars::JsonSchema)]
pub struct Declared {
    /// The SRML file.
    file: FilePath,
    /// The ItemClass, ItemPrototype or Simulation that each agent is; by default the file's first
    /// Simulation, or its only class.
    #[serde(default)]
    class: String,
    /// In place of a class: the ItemID of an item in the file's first Simulation.
    #[serde(default)]
    item: String,
    /// How many steps, such as loop turns and calls, a script may take over one event.
    #[serde(default = "default_steps")]
    #[schemars(range(min = 10_000, max = 1e15))]
    max_steps: u64,
    /// How much memory the scripts of the population may take together.
    #[serde(default = "default_memory")]
    #[schemars(range(min = 1, max = 1_000_000), extend("unit" = "MiB"))]
    max_memory: usize,
    #[serde(flatten)]
    properties: BTreeMap<String, serde_json::Value>,
}

fn default_steps() -> u64 {
    Limits::DEFAULT.steps
}

fn default_memory() -> usize {
    Limits::DEFAULT.memory
}

pub struct Entry {
    pub model: Rc<Model>,
    /// For each part, the place and the metric of each numeric property.
    pub metrics: Vec<Vec<(usize, Metric)>>,
    /// The file, the class and the item, which no other values for the population can change.
    choice: (PathBuf, String, String),
    /// For each script, whether it moves or senses, and whether it may use links.
    uses: Rc<[OnceCell<[bool; 2]>]>,
    limits: Limits,
    /// Started when a script first runs, which a check never asks for.
    engine: Rc<OnceCell<Result<Rc<Engine>, String>>>,
}

impl Params for Entry {
    type Declared = Declared;

    fn load(declared: Declared) -> Result<Entry> {
        let document = Document::open(&declared.file.0).map_err(|error| Error::in_param("file", error))?;
        Entry::of(document, declared)
    }

    fn vary(&self, declared: Declared) -> Result<Entry> {
        let (uses, engine) = (self.uses.clone(), self.engine.clone());
        let varied = Entry::of(self.model.document.clone(), declared)?;
        if varied.choice != self.choice || varied.limits != self.limits {
            return Err("only properties can differ between items or change in a run".into());
        }
        Ok(Entry { uses, engine, ..varied })
    }
}

impl Entry {
    fn of(document: Rc<Document>, declared: Declared) -> Result<Entry> {
        let root = choose(&document, &declared)?;
        let mut overrides = Overrides::new();
        for (name, value) in &declared.properties {
            let (path, property) = name.rsplit_once('.').unwrap_or(("", name));
            let path = if path == "This" && is_taken(property) { "" } else { path };
            overrides.extend(Datum::from_json(value).map(|value| ((path.into(), property.into()), value)));
        }
        let uses = vec![OnceCell::new(); document.scripts.len()].into();
        let model = Model::new(document, root, &overrides).map_err(|error| Error::in_param("file", error))?;
        let metrics = (0..model.parts.len()).map(|part| {
            let numeric = named_properties(&model, part).enumerate().filter(|(_, it)| it.1.kind.is_numeric());
            numeric.map(|(place, (name, _))| (place, Metric(Name::intern(&name)))).collect()
        });
        let limits = Limits { steps: declared.max_steps, memory: declared.max_memory };
        Ok(Entry {
            metrics: metrics.collect(),
            model: Rc::new(model),
            choice: (declared.file.0, declared.class, declared.item),
            uses,
            limits,
            engine: Rc::default(),
        })
    }
}

fn choose(document: &Document, Declared { class, item, .. }: &Declared) -> Result<Root> {
    let (file, classes) = (document.file.display().to_string(), &document.classes);
    let names = || classes.iter().map(|class| class.name.as_str());
    match (class.as_str(), item.as_str(), document.simulation()) {
        ("", "", Some(simulation)) => Ok(Root::Class(simulation)),
        ("", "", None) if classes.len() == 1 => Ok(Root::Class(0)),
        ("", "", None) => {
            Err(Error::in_param("class", format!("{file} needs a class{}", text::suggest("", names()))))
        }
        (class, "", _) => document::place(class, names(), &file, "class")
            .map(Root::Class)
            .map_err(|it| Error::in_param("class", it)),
        ("", item, Some(simulation)) => {
            let items = &classes[simulation].body.items;
            let ids = items.iter().map(|it| it.id.as_str()).chain([SIMULATION]);
            let place = document::place(item, ids, &file, "top-level item")
                .map_err(|it| Error::in_param("item", it))?;
            Ok(items
                .get(place)
                .cloned()
                .map_or(Root::Simulation(simulation), |item| Root::Item { simulation, item }))
        }
        ("", _, None) => {
            Err(Error::in_param("item", format!("{file} has no Simulation to take an item from")))
        }
        _ => Err(Error::in_param("item", "give a class or an item, not both")),
    }
}

fn is_taken(name: &str) -> bool {
    text::find(name, TAKEN).is_some()
}

/// The properties of a part, each with its name as a parameter and a metric.
pub fn named_properties(model: &Model, part: usize) -> impl Iterator<Item = (String, &Property)> {
    model.class(part).body.properties.iter().map(move |property| {
        let path = if part == 0 && is_taken(&property.name) { "This" } else { &model.parts[part].path };
        (join(path, &property.name), property)
    })
}

impl Entry {
    pub fn engine(&self) -> Result<&Rc<Engine>, String> {
        let start = || Engine::start(self.model.document.clone(), self.limits).map(Rc::new);
        self.engine.get_or_init(start).as_ref().map_err(Clone::clone)
    }

    /// What each script that a part can run uses.
    fn uses(&self, part: usize) -> impl Iterator<Item = [bool; 2]> {
        let (document, own) = (&self.model.document, &self.model.parts[part].scripts);
        let uses = |script: &Script| {
            [
                script.calls("", &SPATIAL_CALLS) || script.calls(SIMULATION, &CELL_CALLS),
                script.calls(SIMULATION, &LINK_CALLS),
            ]
        };
        let scripts = own.iter().chain(document.library.iter().filter(|_| !own.is_empty()));
        scripts.map(move |&it| *self.uses[it].get_or_init(|| uses(&document.scripts[it])))
    }

    /// Whether a part has any dealings with the world, and so needs a place in it.
    pub fn is_spatial(&self, part: usize) -> bool {
        self.uses(part).any(|[space, _]| space)
    }

    /// Whether a part may be a node of a network, and so needs a look.
    pub fn is_linked(&self, part: usize) -> bool {
        self.uses(part).any(|[_, links]| links)
    }

    pub fn describe(&self, kind: &mut Description) -> Result<()> {
        let (model, document) = (&self.model, &self.model.document);
        kind.files.push(document.file.clone());
        kind.warnings =
            Checker::new(document).check_model(model).map_err(|error| Error::in_param("file", error))?;
        if !(0..model.parts.len()).any(|part| self.is_spatial(part)) {
            kind.placement = Placement::Nowhere;
        }
        let channel = |name: Name, class: usize| {
            let class = &document.event_classes[class];
            let fields = class.fields.iter().map(|field| (field.name.clone(), field.kind.field()));
            Channel::new(name.as_str(), class.name.as_str(), fields.collect())
        };
        let (mut published, mut subscribed) = (Vec::new(), Vec::new());
        for part in 0..model.parts.len() {
            self.describe_properties(part, kind);
            subscribed.extend(model.subscriptions(part));
            published.extend(
                model.class(part).body.dispatchers.iter().filter_map(|it| Some((it.topic?, it.class))),
            );
        }
        for (way, class) in [Way::Up, Way::Down]
            .map(|way| (0..document.event_classes.len()).map(move |it| (way, it)))
            .into_iter()
            .flatten()
        {
            published.extend(model.outlet(way, class).map(|topic| (topic, class)));
        }
        [kind.publishes, kind.subscribes] = [published, subscribed].map(|topics| {
            let mut seen = HashSet::new();
            topics
                .into_iter()
                .filter(|&it| seen.insert(it))
                .map(|(topic, class)| channel(topic, class))
                .collect()
        });
        let outermost = &model.class(0).body;
        [kind.inputs, kind.outputs] = [&outermost.sinks, &outermost.dispatchers]
            .map(|ports| ports.iter().map(|port| channel(port.name, port.class)).collect());
        self.check_channels(&outermost.sinks)
    }

    fn describe_properties(&self, part: usize, kind: &mut Description) {
        let class = self.model.class(part);
        let about = |property: &Property| match property.about.as_str() {
            "" => format!("The property {} of {}.", property.name, class.name),
            about => about.into(),
        };
        for &(place, metric) in &self.metrics[part] {
            kind.measured(metric, &about(&class.body.properties[place]));
        }
        for ((name, property), value) in
            named_properties(&self.model, part).zip(&self.model.parts[part].values)
        {
            let Some(json_type) = property.kind.in_json() else { continue };
            let mut schema = json!({ "type": json_type, "description": about(property) });
            if let default @ (serde_json::Value::Bool(_)
            | serde_json::Value::Number(_)
            | serde_json::Value::String(_)) = value.to_json(property.kind)
            {
                schema["default"] = default;
            }
            kind.params.insert(name, schema);
        }
    }

    /// A message says only the name of what it came by, so a port and a topic must not share one.
    fn check_channels(&self, sinks: &[Port]) -> Result<()> {
        for free in sinks.iter().filter(|it| it.topic.is_some_and(|topic| topic != it.name)) {
            if let Some(port) = sinks.iter().find(|it| Some(it.name) == free.topic && it.class == free.class)
            {
                let cause = format!(
                    "the sink {} is named like the topic of the sink {}; rename it",
                    port.name, free.name
                );
                return Err(self.model.document.error(port.line, cause));
            }
        }
        Ok(())
    }
}
