//! Reads an entity structure, and checks each leaf against its plugin and its data file.

use super::{MAX_NODES, Node, Structure};
use crate::experiment::Entry;
use crate::fom::{Federate, ObjectModel};
use crate::resolve::configure;
use crate::schema::Conformer;
use crate::{Error, Experiment, Registry, Result, files, json};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use sosim_api::{Role, text};
use std::collections::HashSet;
use std::path::Path;
use std::sync::LazyLock;

/// A node as it is written.
#[derive(Deserialize, schemars::JsonSchema)]
struct Written {
    name: String,
    #[serde(default)]
    about: String,
    #[serde(default)]
    aspect: Option<Vec<Value>>,
    #[serde(default)]
    specialisation: Option<Vec<Value>>,
    #[serde(flatten)]
    traits: Traits,
}

/// What makes a leaf a federate. Alternatives inherit it.
#[derive(Deserialize, schemars::JsonSchema, Clone, Default, PartialEq)]
#[serde(default)]
struct Traits {
    #[serde(rename = "use")]
    kind: Option<String>,
    #[schemars(range(max = 250_000_000))]
    count: Option<u64>,
    priority: Option<i16>,
    params: Map<String, Value>,
    data: Option<String>,
    publishes: Option<Vec<String>>,
    subscribes: Option<Vec<String>>,
}

impl Traits {
    fn inherit(self, parent: &Traits) -> Traits {
        let Traits { kind, count, priority, mut params, data, publishes, subscribes } = parent.clone();
        params.retain(|key, _| text::find(key, self.params.keys().map(String::as_str)).is_none());
        params.extend(self.params);
        Traits {
            kind: self.kind.or(kind),
            count: self.count.or(count),
            priority: self.priority.or(priority),
            params,
            data: self.data.or(data),
            publishes: self.publishes.or(publishes),
            subscribes: self.subscribes.or(subscribes),
        }
    }
}

struct Reader<'a> {
    base: &'a Experiment,
    registry: &'a Registry,
    nodes: Vec<Node>,
    names: HashSet<String>,
    errors: Error,
}

fn within<'a>(at: &[&'a str], key: &'a str) -> Vec<&'a str> {
    [at, &[key]].concat()
}

/// Takes out the value of a key in any letter case.
fn take(object: &mut Value, key: &str) -> Option<Value> {
    let object = object.as_object_mut()?;
    let written = text::find(key, object.keys().map(String::as_str))?.to_owned();
    object.shift_remove(&written)
}

fn written(mut value: Value, at: &[&str]) -> Result<Written> {
    static SCHEMA: LazyLock<Value> = LazyLock::new(sosim_api::schema_of::<Written>);
    if value.get("specialisation").is_none()
        && let Some(alternatives) = take(&mut value, "specialization")
    {
        value["specialisation"] = alternatives;
    }
    Conformer { subject: "a node", noun: "key", beside: &[], folder: None }
        .conform(&mut value, &SCHEMA, at)?;
    serde_json::from_value(value).map_err(|error| Error::at(at, error))
}

/// Makes a model publish and subscribe to just the classes that a leaf lists, if it lists any.
fn choose_classes(model: &mut ObjectModel, traits: &Traits, at: &[&str]) -> Result<()> {
    if traits.publishes.is_some() || traits.subscribes.is_some() {
        model.classes.iter_mut().for_each(|class| (class.published, class.subscribed) = (false, false));
    }
    for (key, list) in [("publishes", &traits.publishes), ("subscribes", &traits.subscribes)] {
        for name in list.iter().flatten() {
            let names = || model.classes.iter().map(|class| class.name.as_str());
            let unknown = || format!("its data has no class \"{name}\"{}", text::suggest(name, names()));
            let found =
                text::find(name, names()).ok_or_else(|| Error::at(&within(at, key), unknown()))?.to_owned();
            for class in model.classes.iter_mut().filter(|class| class.name == found) {
                *(if key == "publishes" { &mut class.published } else { &mut class.subscribed }) = true;
            }
        }
    }
    if !model.classes.is_empty() && !model.classes.iter().any(|class| class.published || class.subscribed) {
        let fault = "this file shares none of its classes; list some in \"publishes\" or \"subscribes\"";
        return Err(Error::at(&within(at, "data"), fault));
    }
    Ok(())
}

impl Reader<'_> {
    fn leaf(&self, name: &str, traits: Traits, at: &[&str]) -> Result<(Option<Entry>, Federate)> {
        let mut federate = Federate::new(name);
        if let Some(file) = &traits.data {
            let opened = ObjectModel::open(&self.base.origin.folder.join(file));
            let mut model = opened.map_err(|error| Error::at(&within(at, "data"), error))?;
            choose_classes(&mut model, &traits, at)?;
            federate = federate.with_model(&model);
        } else if traits.kind.is_none() {
            let needs = "\"use\" or \"data\" to be a federate, or else \"aspect\" or \"specialisation\"";
            return Err(Error::at(at, format!("{name} needs {needs}")));
        } else if traits.publishes.is_some() || traits.subscribes.is_some() {
            let fault = "\"publishes\" and \"subscribes\" choose among the classes of \"data\"; a plugin declares its own";
            return Err(Error::at(at, fault));
        }
        let Traits { kind: Some(kind), count, priority, params, .. } = traits else {
            return Ok((None, federate));
        };
        let configured = configure(self.base, self.registry, (Role::Agent, &kind, &params), name, at)?;
        let entry = Entry {
            name: Some(name.into()),
            count,
            priority: priority.unwrap_or(0),
            params,
            ..Entry::new(&kind)
        };
        Ok((Some(entry), federate.with_plugin(&configured.description)))
    }

    fn check_name(&mut self, name: &str, at: &[&str]) -> Result<()> {
        let fault = if name.is_empty()
            || name.trim() != name
            || name.contains(|it: char| ".#=".contains(it) || it.is_control())
        {
            format!("{name:?} cannot name a node: leave out . # = and any space at either end")
        } else if text::find(name, Experiment::SECTIONS.into_iter().chain(["interactions"])).is_some() {
            format!("the name \"{name}\" is reserved; choose another")
        } else if !self.names.insert(name.to_lowercase()) {
            format!("two nodes are called \"{name}\"; rename one")
        } else {
            return Ok(());
        };
        Err(Error::at(&within(at, "name"), fault))
    }

    /// Adds a node and those below it, and gives its place unless it cannot be read.
    fn node(
        &mut self,
        value: Value,
        parent: Option<usize>,
        inherited: &Traits,
        at: &[&str],
    ) -> Option<usize> {
        if self.nodes.len() == MAX_NODES {
            self.errors
                .add(Error::at(&["system"], format!("there are more nodes than the limit of {MAX_NODES}")));
            return None;
        }
        let spelt = |key| {
            value.as_object().and_then(|it| text::find(key, it.keys().map(String::as_str)).and(Some(key)))
        };
        let spelling = spelt("specialization").unwrap_or("specialisation");
        let Written { name, about, aspect, specialisation, traits } = self.errors.note(written(value, at))?;
        let named = self.check_name(&name, at);
        self.errors.note(named);
        if specialisation.is_none() && aspect.is_some() && traits != Traits::default() {
            let fault =
                format!("{name} is made of parts, so it is no federate; give \"use\" and the like to a part");
            self.errors.add(Error::at(at, fault));
        }
        let (traits, place) = (traits.inherit(inherited), self.nodes.len());
        let leaf =
            (aspect.is_none() && specialisation.is_none()).then(|| self.leaf(&name, traits.clone(), at));
        let (entry, federate) = leaf.and_then(|leaf| self.errors.note(leaf)).unzip();
        let (entry, keys) = (entry.flatten(), at.iter().map(|&key| key.into()).collect());
        self.nodes.push(Node {
            name,
            about,
            parent,
            aspect: vec![],
            specialisation: vec![],
            entry,
            federate,
            at: keys,
        });
        self.nodes[place].aspect = self.list(aspect, place, &Traits::default(), &within(at, "aspect"));
        self.nodes[place].specialisation = self.list(specialisation, place, &traits, &within(at, spelling));
        Some(place)
    }

    fn list(
        &mut self,
        list: Option<Vec<Value>>,
        parent: usize,
        inherited: &Traits,
        at: &[&str],
    ) -> Vec<usize> {
        if list.as_ref().is_some_and(Vec::is_empty) {
            self.errors.add(Error::at(at, "this list needs at least one node"));
        }
        let items = list.into_iter().flatten().enumerate();
        items
            .filter_map(|(place, it)| self.node(it, Some(parent), inherited, &within(at, &place.to_string())))
            .collect()
    }
}

/// Adds the files that a node, or any below it, names as its `data`.
fn object_models(node: &Value, folder: &Path, files: &mut Vec<std::path::PathBuf>) {
    match node {
        Value::Array(nodes) => nodes.iter().for_each(|node| object_models(node, folder, files)),
        Value::Object(keys) => keys.iter().for_each(|(key, value)| match value {
            Value::String(file) if key.eq_ignore_ascii_case("data") => files.push(folder.join(file)),
            _ if key.eq_ignore_ascii_case("params") => {}
            _ => object_models(value, folder, files),
        }),
        _ => {}
    }
}

impl Structure {
    /// Opens a `.ses.json` file, and reports all the problems found with their places.
    pub fn open(path: &Path, registry: &Registry) -> Result<Structure> {
        let (mut value, places) = json::parse(&text::read(path)?, &path.display().to_string())?;
        let refuse = |key: &str, fault: &str| places.locate(Error::at(&[key], fault));
        let system = take(&mut value, "system");
        let system = system
            .ok_or_else(|| refuse("system", "an entity structure needs the key \"system\", its root node"))?;
        if take(&mut value, "agents").is_some() {
            return Err(refuse(
                "agents",
                "an entity structure has no \"agents\"; make them leaves of \"system\"",
            ));
        }
        let compare = serde_json::from_value(take(&mut value, "compare").unwrap_or(json!([])));
        let compare = compare.map_err(|_| refuse("compare", "compare must be a list of metrics in [ ]"))?;
        value["agents"] = json!([]);
        let absolute = std::path::absolute(path).map_err(|error| Error::in_file(path, error))?;
        let mut base = Experiment::from_document(value, places, files::folder_of(&absolute))?;
        let mut sources = vec![absolute.clone()];
        object_models(&system, &base.origin.folder, &mut sources);
        base.origin.sources = sources;
        let mut reader =
            Reader { base: &base, registry, nodes: vec![], names: HashSet::new(), errors: Error::default() };
        reader.node(system, None, &Traits::default(), &["system"]);
        let Reader { nodes, errors, .. } = reader;
        base.origin.locate(errors).into_result()?;
        Ok(Structure { base, compare, nodes, registry: registry.clone() })
    }
}
