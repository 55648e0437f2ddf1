//! The parameters of an entity, and what is made of them once for a whole population.

use crate::interests::{Link, Publishing, Subscribing};
use crate::script::Enums;
use crate::tree::{MAIN, Op, Tree, Wire};
use schemars::JsonSchema;
use serde::Deserialize;
use sosim_api::component::Datum;
use sosim_api::describe::Need;
use sosim_api::prelude::*;
use sosim_api::{FilePath, Name, Params, schema_of, text};
use std::collections::BTreeMap;

pub const TICKS: Metric = Metric::new("ticks");
pub const SUCCESSES: Metric = Metric::new("successes");
pub const FAILURES: Metric = Metric::new("failures");

#[derive(Deserialize, JsonSchema)]
pub struct Declared {
    /// The behaviour tree, in the XML of BehaviorTree.CPP. Each key of its blackboard is a further
    /// parameter, which gives that key its value at the start.
    tree: FilePath,
    /// The ID of the tree to run, if it is not the file's main one.
    main: Option<String>,
    /// What other entities know it as; the ID of its tree, if this is left out.
    kind: Option<String>,
    /// The time from one tick of the tree to the next.
    #[serde(default = "one")]
    #[schemars(range(min = 1e-9, max = 9e9), extend("unit" = "time units"))]
    period: f64,
    /// How long its messages take to arrive.
    #[serde(default)]
    #[schemars(range(min = 0, max = 9e9), extend("unit" = "time units"))]
    latency: f64,
    /// What it does when the tree has succeeded or failed.
    #[serde(default)]
    when_done: WhenDone,
    /// Where it starts, from the left; on a random cell, if this is left out.
    #[schemars(range(min = 0), extend("unit" = "cells"))]
    x: Option<f64>,
    /// Where it starts, from the bottom.
    #[schemars(range(min = 0), extend("unit" = "cells"))]
    y: Option<f64>,
    /// The topics that it publishes on.
    #[serde(default)]
    publishes: Vec<Publishing>,
    /// The topics that it subscribes to.
    #[serde(default)]
    subscribes: Vec<Subscribing>,
    /// The keys of its state whose means over the population are metrics.
    #[serde(default)]
    record: Vec<String>,
    /// Names that stand for whole numbers in its scripts and in the cases of its switches.
    #[serde(default)]
    #[schemars(extend("default" = {}))]
    enums: Enums,
    /// The outline that it is drawn with.
    #[serde(default)]
    shape: Outline,
    /// Its colour, as #rrggbb.
    #[serde(default = "blue")]
    color: String,
    /// How wide it is drawn.
    #[serde(default = "one")]
    #[schemars(range(min = 0), extend("unit" = "cells"))]
    size: f64,
    #[serde(flatten)]
    state: BTreeMap<String, Datum>,
}

fn one() -> f64 {
    1.0
}

fn blue() -> String {
    "#0072b2".into()
}

#[derive(Deserialize, serde::Serialize, JsonSchema, Clone, Copy, Default, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum WhenDone {
    /// It starts the tree again at the next tick.
    #[default]
    Repeat,
    /// It stays, and ticks no more.
    Stop,
    /// It leaves the run.
    Die,
}

#[derive(Deserialize, serde::Serialize, JsonSchema, Clone, Copy, Default)]
#[serde(rename_all = "lowercase")]
enum Outline {
    #[default]
    Circle,
    Square,
    Arrow,
    Ring,
    Hidden,
}

/// What the entities of a population share.
pub struct Setup {
    pub tree: Tree,
    pub period: Time,
    pub when_done: WhenDone,
    pub start: [Option<f64>; 2],
    pub publishes: Vec<Link>,
    pub subscribes: Vec<Link>,
    /// Each recorded metric, with its slot.
    pub recorded: Vec<(Metric, usize)>,
    pub look: Look,
}

fn look(declared: &Declared) -> Result<Look> {
    let digits = declared.color.trim().strip_prefix('#').filter(|digits| digits.len() == 6);
    let color = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok()).ok_or_else(|| {
        Error::in_param("color", format!("a colour is written as #rrggbb, not \"{}\"", declared.color))
    })?;
    let shape = match declared.shape {
        Outline::Circle => Shape::CIRCLE,
        Outline::Square => Shape::SQUARE,
        Outline::Arrow => Shape::ARROW,
        Outline::Ring => Shape::RING,
        Outline::Hidden => Shape::HIDDEN,
    };
    Ok(Look::new(shape, color).size(declared.size))
}

fn recorded(keys: &[String], tree: &Tree) -> Result<Vec<(Metric, usize)>, String> {
    let mut taken = vec!["alive", TICKS.0.as_str(), SUCCESSES.0.as_str(), FAILURES.0.as_str()];
    let metrics = keys.iter().map(|key| {
        let known = || tree.keys.state().keys().map(String::as_str).chain(["x", "y"]);
        let unknown = || format!("the state has no key \"{key}\"{}", text::suggest(key, known()));
        let name = Name::intern(text::find(key, known()).ok_or_else(unknown)?);
        if text::find(key, taken.iter().copied()).is_some() {
            return Err(format!("there is already a metric {key}"));
        }
        taken.push(name.as_str());
        let slot =
            tree.keys.find(MAIN, name.as_str()).or_else(|| tree.keys.find(MAIN, &format!("self.{name}")));
        Ok((Metric(name), slot.ok_or_else(unknown)?))
    });
    metrics.collect()
}

impl Params for Setup {
    type Declared = Declared;

    fn load(declared: Declared) -> Result<Setup> {
        let look = look(&declared)?;
        let mut tree =
            Tree::read(&declared.tree.0, declared.main.as_deref(), declared.enums, &declared.state)
                .map_err(|error| Error::in_param("tree", error))?;
        let publishes = declared.publishes.into_iter().map(|it| it.link(declared.latency, &mut tree));
        let publishes = Link::all("publishes", publishes)?;
        let subscribes =
            Link::all("subscribes", declared.subscribes.into_iter().map(|it| it.link(&mut tree)))?;
        let recorded = recorded(&declared.record, &tree).map_err(|error| Error::in_param("record", error))?;
        // A key that has the name of a parameter starts with that parameter's value.
        let kind = Datum::Text(declared.kind.unwrap_or_else(|| tree.id.clone()));
        let numbers =
            [("x", declared.x), ("y", declared.y), ("size", Some(declared.size))].into_iter().chain(
                [
                    ("period", declared.period),
                    ("self.period", declared.period),
                    ("latency", declared.latency),
                ]
                .map(|(key, number)| (key, Some(number))),
            );
        let own = numbers.filter_map(|(key, number)| Some((key, Datum::Number(number?))));
        let own =
            own.chain([("kind", kind.clone()), ("self.kind", kind), ("color", Datum::Text(declared.color))]);
        for (key, value) in own {
            if let Some(slot) = tree.keys.find(MAIN, key) {
                (tree.keys[slot].start, tree.keys[slot].start_is_borrowed) = (Some(value), true);
            }
        }
        for (key, value) in declared.state {
            if let Some(slot) = tree.keys.find(MAIN, &key) {
                tree.keys[slot].start = Some(value);
            }
        }
        let period = Time::from_units(declared.period).filter(|&period| period > Time::ZERO);
        let period = period.ok_or_else(|| Error::in_param("period", "the period must be at least 1e-9"))?;
        let (when_done, start) = (declared.when_done, [declared.x, declared.y]);
        Ok(Setup { tree, period, when_done, start, publishes, subscribes, recorded, look })
    }

    fn vary(&self, declared: Declared) -> Result<Setup> {
        let varied = Setup::load(declared)?;
        let shape =
            |Setup { tree, .. }: &Setup| (tree.files.clone(), tree.id.clone(), tree.keys.iter().count());
        if shape(&varied) != shape(self) {
            return Err("the tree of a population is fixed for a run".into());
        }
        Ok(varied)
    }
}

impl Setup {
    pub fn describe(&self, kind: &mut Description) {
        kind.counter(TICKS, "How often the tree has been ticked.");
        kind.counter(SUCCESSES, "How often the whole tree has succeeded.");
        kind.counter(FAILURES, "How often the whole tree has failed.");
        for (metric, _) in &self.recorded {
            kind.measured(*metric, &format!("The mean of {} over the entities that have a value.", metric.0));
        }
        kind.publishes = self.publishes.iter().map(|link| link.channel.clone()).collect();
        kind.subscribes = self.subscribes.iter().map(|link| link.channel.clone()).collect();
        kind.files = self.tree.files[1..].to_vec();
        for node in self.tree.nodes.iter().filter(|node| node.op == Op::Component) {
            let params = node.ports.iter().map(|(name, wire)| match wire {
                Wire::Fixed(value) => (name.clone(), Some(value.to_string())),
                Wire::Key(_) | Wire::Loose => (name.clone(), None),
            });
            let mut need = Need::new(&node.id, &node.place, params.collect());
            need.children = node.children.len();
            kind.needs.push(need);
        }
        let fixed = schema_of::<Declared>();
        for key in self.tree.keys.state().keys().filter(|key| fixed["properties"].get(key).is_none()) {
            let about = format!("The value of {{{key}}} at the start.");
            kind.params.insert(
                key.clone(),
                json!({ "type": ["number", "boolean", "string"], "description": about }),
            );
        }
        kind.warnings.clone_from(&self.tree.warnings);
        for (key, warning) in self.tree.keys.unwritten() {
            if key.component_ports.is_empty() {
                kind.warnings.push(warning);
            } else if let Some(param) = kind.params.get_mut(&key.name).filter(|_| key.scope == MAIN) {
                // Only the host knows whether a component writes to a port.
                param["unwritten"] = json!({ "warning": warning, "unless_by": key.component_ports });
            }
        }
    }
}
