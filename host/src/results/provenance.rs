//! All that decides the runs of a sweep, and how two sweeps differ in it.

use super::{Heading, PluginRecord};
use crate::Experiment;
use serde_json::Value;
use std::path::Path;

/// The keys of an experiment that have no bearing on its runs.
const PROSE: [&str; 3] = ["name", "about", "$schema"];

/// Runs may share a results file only if they have the same provenance.
#[derive(Clone, Debug)]
pub struct Provenance {
    pub heading: Heading,
    /// The release of sosim.
    pub release: String,
    /// The name and the hash of each file that the experiment names.
    pub files: Vec<(String, String)>,
    /// Whether the runs are federations; `None` where that was not recorded.
    pub federated: Option<bool>,
}

/// Stands for the hash of a file that cannot be read.
pub const ABSENT: &str = "absent";

/// The hash of a file's contents, or a word for its having none.
pub fn hash_file(path: &Path) -> String {
    let mut hasher = blake3::Hasher::new();
    // Reading a pipe or a device might never end.
    let file = path.is_file().then(|| std::fs::File::open(path).ok()).flatten();
    let hash = file.and_then(|file| hasher.update_reader(file).ok().map(|it| it.finalize()));
    hash.map_or(ABSENT.into(), |hash| hash.to_string())
}

/// An experiment with its values under the paths that users know them by.
fn by_paths(experiment: &Experiment) -> Value {
    fn lift_params(entry: &mut Value) {
        let Some(keys) = entry.as_object_mut() else { return };
        if let Some(Value::Object(params)) = keys.shift_remove("params") {
            for (key, value) in params {
                keys.insert(if keys.contains_key(&key) { format!("params.{key}") } else { key }, value);
            }
        }
    }
    let mut value = experiment.to_value();
    PROSE.into_iter().for_each(|key| value[key] = Value::Null);
    value["limits"] = serde_json::json!(experiment.limits);
    ["simulator", "frame"].into_iter().for_each(|key| lift_params(&mut value[key]));
    let mut entries = value["agents"].take();
    value["agents"] = experiment.agents.iter().map(|entry| entry.name()).collect();
    for (place, entry) in experiment.agents.iter().enumerate() {
        lift_params(&mut entries[place]);
        let key =
            if value.get(entry.name()).is_some() { format!("agents.{place}") } else { entry.name().into() };
        value[key] = entries[place].take();
    }
    value
}

fn alike(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Number(a), Value::Number(b)) if a.is_f64() || b.is_f64() => a.as_f64() == b.as_f64(),
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| alike(a, b)),
        _ => old == new,
    }
}

fn shown(value: &Value) -> String {
    const LONGEST: usize = 100;
    let text =
        value.as_f64().filter(|_| value.is_f64()).map_or(value.to_string(), sosim_api::text::csv_number);
    match text.char_indices().nth(LONGEST) {
        _ if value.is_null() => "not set".into(),
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}

fn compare(path: &str, old: &Value, new: &Value, changes: &mut Vec<String>) {
    let inner = |key: &str| if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") };
    match (old, new) {
        _ if alike(old, new) => {}
        (Value::Object(a), Value::Object(b)) => {
            for key in a.keys().chain(b.keys().filter(|key| !a.contains_key(*key))) {
                compare(&inner(key), &old[key], &new[key], changes);
            }
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            for (place, (a, b)) in a.iter().zip(b).enumerate() {
                compare(&format!("{path}[{place}]"), a, b, changes);
            }
        }
        _ => changes.push(format!(
            "the experiment has changed: {path} was {} and is now {}",
            shown(old),
            shown(new)
        )),
    }
}

impl PluginRecord {
    /// Its library, version and the start of its hash.
    pub(crate) fn build(&self) -> String {
        format!("{} {} (hash {:.8})", self.library, self.version, self.hash)
    }
}

impl Provenance {
    /// Each way in which a later sweep differs from this one.
    pub fn changes(&self, later: &Provenance) -> Vec<String> {
        let (mut changes, old, new) = (Vec::new(), &self.heading.brief, &later.heading.brief);
        compare("", &by_paths(&old.experiment), &by_paths(&new.experiment), &mut changes);
        if self.release != later.release {
            changes.push(format!("sosim has changed: it was {} and is now {}", self.release, later.release));
        }
        match (self.federated, later.federated) {
            (Some(true), Some(false)) => {
                changes.push("the first runs were federated (--federate), and the later ones are not".into())
            }
            (Some(false), Some(true)) => {
                changes.push("the first runs were not federated, and the later ones are (--federate)".into())
            }
            _ => {}
        }
        for was in &self.heading.plugins {
            if let Some(is) = later.heading.plugins.iter().find(|it| it.id == was.id && it.hash != was.hash) {
                changes.push(format!(
                    "the plugin {} has changed: it was {} and is now {}",
                    is.id,
                    was.build(),
                    is.build()
                ));
            }
        }
        for (name, was) in &self.files {
            if later.files.iter().any(|(other, is)| other == name && is != was) {
                changes.push(format!("the file {name} has changed"));
            }
        }
        // These follow from the rest, unless that has only been put in another order or found elsewhere.
        if changes.is_empty() {
            let lists = |it: &Provenance| {
                let (brief, files) = (&it.heading.brief, it.files.iter().map(|file| &file.1));
                serde_json::json!({
                    "the varied paths": brief.paths,
                    "the recorded metrics": brief.metrics,
                    "the hashes of its files": files.collect::<std::collections::BTreeSet<_>>(),
                })
            };
            compare("", &lists(self), &lists(later), &mut changes);
        }
        changes
    }
}
