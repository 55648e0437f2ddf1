//! Paths: the names by which `--set` and frames reach the values of an experiment.

use super::Experiment;
use crate::schema::{Domain, without_null};
use crate::{Error, Registry, Result, resolve};
use serde_json::{Map, Value, json};
use sosim_api::{Description, Role, text};

const TOP: [&str; 4] = ["until", "sample_every", "warmup", "seed"];
const ENTRY: [&str; 4] = ["use", "count", "enabled", "priority"];
/// Keys of an entry that give way to a parameter of the same name, since 1.0 had no such keys.
const DATA: [&str; 3] = ["from", "record", "record.every"];

/// A layer, a network or a resource that only a kind declares, and which a path brings into the experiment.
type Adopted = Option<Value>;

fn keys_in(schema: &Value) -> impl Iterator<Item = &str> + Clone {
    without_null(schema).0["properties"].as_object().into_iter().flatten().map(|it| it.0.as_str())
}

fn unknown_path(path: &str, hint: String) -> Error {
    Error::new(format!("there is no path \"{path}\"{hint}"))
}

/// The keys of a setting of the layer, the network or the resource with a name.
fn setting(section: &str, name: &str, rest: &str, path: &str) -> Result<Vec<String>> {
    let keys = keys_in(&Experiment::json_schema()["properties"][section]["additionalProperties"])
        .chain((section != "resources").then_some("record.every"));
    let key = text::find(rest, keys.clone()).ok_or_else(|| unknown_path(path, text::suggest(rest, keys)))?;
    Ok([section, name].into_iter().chain(key.split('.')).map(String::from).collect())
}

/// The keys of a value that is written in an object, or further inside it, as in `time.exponential.mean`.
fn keys_within(object: &Map<String, Value>, path: &str) -> Option<Vec<String>> {
    let find = |key| text::find(key, object.keys().map(String::as_str));
    if let Some(key) = find(path) {
        return Some(vec![key.into()]);
    }
    let (head, rest) = path.split_once('.')?;
    let head = find(head)?;
    Some([vec![head.into()], keys_within(object[head].as_object()?, rest)?].concat())
}

impl Experiment {
    /// The first words of paths that are not the names of entries.
    pub const SECTIONS: [&str; 5] = ["world", "limits", "stop", "simulator", "frame"];

    /// Further first words, which give way to a population of the same name.
    pub(crate) const LATER_SECTIONS: [&str; 4] = ["cells", "globals", "changes", "intervention"];

    /// The keys that lead through the experiment's JSON to the value of a path.
    pub fn keys_of(&self, path: &str) -> Result<Vec<String>> {
        let names = || self.agents.iter().map(|entry| entry.name());
        let unknown = |hint: String| unknown_path(path, hint);
        let Some((head, rest)) = path.trim().split_once('.') else {
            let found = text::find(path, TOP).ok_or_else(|| match text::find(path, names()) {
                Some(name) => unknown(format!("; follow the name with a parameter, as in {name}.count")),
                None => unknown(text::suggest(path, TOP)),
            });
            return Ok(vec![found?.into()]);
        };
        let heads = || Experiment::SECTIONS.into_iter().chain(names());
        let shared = || self.shared_names().map(|it| it.1).chain(Experiment::LATER_SECTIONS);
        let Some(head) = text::find(head, heads()) else {
            let found = text::find(head, shared())
                .ok_or_else(|| unknown(text::suggest(head, heads().chain(shared()))));
            return self.shared_keys(found?, rest, path);
        };
        let (mut keys, own): (Vec<String>, &[&str]) = match head {
            "simulator" => (vec![head.into()], &["use"]),
            "frame" => (vec![head.into()], &["use", "replications", "common_seeds"]),
            "world" | "limits" | "stop" => {
                let keys = keys_in(&Experiment::json_schema()["properties"][head]);
                let key = text::find(rest, keys.clone()).ok_or_else(|| unknown(text::suggest(rest, keys)))?;
                return Ok(vec![head.into(), key.into()]);
            }
            _ => (
                vec!["agents".into(), names().position(|name| name == head).unwrap_or(0).to_string()],
                &ENTRY,
            ),
        };
        let entry = self.agents.iter().find(|entry| entry.name() == head && keys[0] == "agents");
        let has = |key: &&str| {
            entry.is_some_and(|it| if *key == "from" { it.from.is_some() } else { it.record.is_some() })
        };
        let is_param =
            entry.is_some_and(|it| text::find(rest, it.params.keys().map(String::as_str)).is_some());
        match text::find(
            rest,
            own.iter().copied().chain(DATA.into_iter().filter(|key| has(key) && !is_param)),
        ) {
            Some(key) => keys.extend(key.split('.').map(String::from)),
            None => {
                let within =
                    entry.and_then(|entry| keys_within(&entry.params, rest)).filter(|it| it.len() > 1);
                keys.extend(["params".into()].into_iter().chain(within.unwrap_or_else(|| vec![rest.into()])));
            }
        }
        Ok(keys)
    }

    /// The keys of a path into a layer, a network, a resource, or one of the later sections.
    fn shared_keys(&self, head: &str, rest: &str, path: &str) -> Result<Vec<String>> {
        if let Some((section, _)) = self.shared_names().find(|it| it.1 == head) {
            return setting(section, head, rest, path);
        }
        let keys = match head {
            "globals" => vec![head, rest.trim()],
            "cells" | "intervention" => {
                let keys = keys_in(&Experiment::json_schema()["properties"][head]);
                vec![
                    head,
                    text::find(rest, keys.clone())
                        .ok_or_else(|| unknown_path(path, text::suggest(rest, keys)))?,
                ]
            }
            _ => {
                let (number, rest) = rest.split_once('.').unwrap_or((rest, ""));
                let count = || {
                    format!("; there are {} changes, numbered from 0 as in changes.0.at", self.changes.len())
                };
                let change = number.parse().ok().and_then(|number: usize| self.changes.get(number));
                let set = change.ok_or_else(|| unknown_path(path, count()))?.set.keys().map(String::as_str);
                match text::find(rest, set.clone().chain(["at"])) {
                    Some("at") => vec![head, number, "at"],
                    Some(changed) => vec![head, number, "set", changed],
                    None => return Err(unknown_path(path, text::suggest(rest, set.chain(["at"])))),
                }
            }
        };
        Ok(keys.into_iter().map(String::from).collect())
    }

    /// The keys of a path, by what the plugins declare as well.
    pub(crate) fn find_path(&self, path: &str, registry: &Registry) -> Result<(Vec<String>, Adopted)> {
        let mut keys = match (self.keys_of(path), path.trim().split_once('.')) {
            (Err(error), Some((head, rest))) => {
                return self.declared_setting(head, rest, path, registry).unwrap_or(Err(error));
            }
            (keys, _) => keys?,
        };
        if let [section, place, params, name] = &keys[..]
            && (section == "agents" && params == "params")
            && let Some(key) = text::find(name, DATA)
            && let Ok(schema) = resolve::entry_schema(self, place.parse().unwrap_or(0), registry)
            && text::find(name, keys_in(&schema)).is_none()
        {
            keys.splice(2.., key.split('.').map(String::from));
        }
        Ok((keys, None))
    }

    /// The keys of a setting of a layer, a network or a resource that only a kind declares, with all its settings.
    fn declared_setting(
        &self,
        head: &str,
        rest: &str,
        path: &str,
        registry: &Registry,
    ) -> Option<Result<(Vec<String>, Adopted)>> {
        let mut kinds =
            (0..self.agents.len()).filter_map(|place| resolve::configure_entry(self, place, registry).ok());
        kinds.find_map(|kind| {
            let Description { layers, networks, resources, .. } = kind.description;
            let sections = [("layers", layers), ("networks", networks), ("resources", resources)];
            sections.into_iter().find_map(|(section, declared)| {
                let name = text::find(head, declared.keys().map(String::as_str))?;
                Some(setting(section, name, rest, path).map(|keys| (keys, Some(declared[name].clone()))))
            })
        })
    }

    fn kind_of_resource(&self, name: &str, adopted: Adopted) -> String {
        let declared = || adopted.unwrap_or_default()["kind"].as_str().unwrap_or_default().to_lowercase();
        self.resources.get(name).map_or_else(declared, |entry| entry.kind.word().into())
    }

    /// The values that a path takes. An unknown parameter takes anything here, and is refused when
    /// the experiment is checked.
    pub fn domain(&self, path: &str, registry: &Registry) -> Result<Domain> {
        let (keys, adopted) = self.find_path(path, registry)?;
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        let of_kind = |role, id: &str| Ok::<_, Error>(registry.find(role, id)?.info().schema.clone());
        let (schema, name) = match keys[..] {
            ["simulator", "params", name] => (of_kind(Role::Simulator, &self.simulator.kind)?, name),
            ["frame", "params", name] => (of_kind(Role::Frame, &self.frame.kind)?, name),
            ["agents", place, "params", name] => {
                (resolve::entry_schema(self, place.parse().unwrap_or(0), registry)?, name)
            }
            ["agents", place, "params", name, ref within @ ..] => {
                let params = &self.agents[place.parse().unwrap_or(0)].params;
                let is_number = within.iter().fold(&params[name], |value, key| &value[key]).is_number();
                return Ok(if is_number { Domain::of(&json!({ "type": "number" })) } else { Domain::Json });
            }
            ["resources", name, "capacity"] if self.kind_of_resource(name, adopted) != "container" => {
                return Ok(Domain::of(&json!({ "type": "integer", "minimum": 0 })));
            }
            ["changes", _, "set", changed] if !changed.to_lowercase().starts_with("changes.") => {
                return self.domain(changed, registry);
            }
            _ => {
                let schema = keys.iter().fold(Experiment::json_schema(), |schema, key| {
                    let any = schema
                        .get("items")
                        .or(schema.get("additionalProperties").filter(|it| it.is_object()));
                    any.unwrap_or(&without_null(schema).0["properties"][key])
                });
                return Ok(Domain::of(schema));
            }
        };
        Ok(text::find(name, keys_in(&schema))
            .map_or(Domain::Json, |name| Domain::of(&schema["properties"][name])))
    }

    /// Sets paths to values, each `use` first.
    ///
    /// A simulator or a frame that changes loses its parameters. A population that changes its kind
    /// keeps its name, and those of its parameters that the new kind also has.
    pub fn set<'a>(
        &mut self,
        settings: impl IntoIterator<Item = (&'a str, &'a Value)>,
        registry: &Registry,
    ) -> Result<()> {
        let keyed = settings.into_iter().map(|(path, value)| Ok((self.find_path(path, registry)?, value)));
        let mut settings = keyed.collect::<Result<Vec<_>>>()?;
        if settings.is_empty() {
            return Ok(());
        }
        let is_use = |keys: &[String]| keys.ends_with(&["use".into()]) && !keys.contains(&"params".into());
        settings.sort_by_key(|((keys, _), _)| !is_use(keys));
        let mut document = self.to_value();
        for ((keys, adopted), value) in settings {
            if let Some(adopted) = adopted.filter(|_| document[&keys[0]][&keys[1]].is_null()) {
                document[&keys[0]][&keys[1]] = adopted;
            }
            let (last, way) = keys.split_last().expect("a path has keys");
            let parent = way.iter().try_fold(&mut document, |value, key| match key.parse::<usize>() {
                Ok(place) if value.is_array() => value.get_mut(place),
                _ => (value.is_object() || value.is_null()).then(|| &mut value[key]),
            });
            let Some(parent) = parent.filter(|it| it.is_object() || it.is_null()) else {
                return Err(Error::new(format!("{last} cannot be set together with a value that holds it")));
            };
            if let Some(id) = value.as_str().filter(|_| is_use(&keys)) {
                change_kind(parent, id, way[0] == "agents", registry);
            }
            // These would otherwise hide the value that is set.
            let hiding = match (way.first().map(String::as_str), last.as_str()) {
                (Some("networks"), "degree") => "probability",
                (Some("networks"), "generate") => "from",
                _ => "",
            };
            if let Some(keys) = parent.as_object_mut().filter(|_| !hiding.is_empty()) {
                keys.shift_remove(hiding);
            }
            let written =
                parent.as_object().and_then(|keys| text::find(last, keys.keys().map(String::as_str)));
            let key = written.unwrap_or(last).to_owned();
            parent[key] = value.clone();
        }
        *self = Experiment { origin: self.origin.clone(), ..Experiment::from_value(document)? };
        Ok(())
    }

    /// Sets a path from text that the user typed at `place`, which later errors in the value name.
    pub fn set_typed(&mut self, path: &str, typed: &str, place: &str, registry: &Registry) -> Result<()> {
        let mut set = || {
            let value = match (self.domain(path, registry)?, crate::json::parse(typed, place)) {
                (_, Ok((Value::String(text), _))) => text.into(),
                (Domain::Text | Domain::File | Domain::Choice(_), _) | (_, Err(_)) => typed.into(),
                (_, Ok((value, _))) => value,
            };
            let (keys, _) = self.find_path(path, registry)?;
            self.set([(path, &value)], registry).map(|()| self.origin.overrides.push((keys, place.into())))
        };
        set().map_err(|error| error.placed(place))
    }
}

fn change_kind(entry: &mut Value, id: &str, is_agent: bool, registry: &Registry) {
    let old = entry["use"].as_str().unwrap_or_default().to_owned();
    if old.eq_ignore_ascii_case(id) {
        return;
    }
    let kind = registry.find(Role::Agent, id).ok().filter(|_| is_agent);
    let schema = kind.as_ref().map(|kind| &kind.info().schema["properties"]).and_then(Value::as_object);
    let declared = || schema.into_iter().flatten().map(|it| it.0.as_str());
    if let Some(params) = entry.get_mut("params").and_then(Value::as_object_mut) {
        params.retain(|key, _| text::find(key, declared()).is_some());
    }
    if is_agent && entry["name"].is_null() {
        entry["name"] = old.into();
    }
}
