//! Checks the values that take effect during a run.

use super::agents::{TOO_OLD, params_and_file};
use super::{configure, resources, world};
use crate::experiment::{LayerEntry, ResourceEntry};
use crate::schema::{Domain, parameters};
use crate::simulator_exchange::{Changed, LayerRules, RunSpec};
use crate::{Error, Experiment, Registry, Result};
use serde_json::{Map, Value, json};
use sosim_api::{Role, Time, text};
use std::collections::BTreeMap;

/// The settings of a layer that can change.
pub const CHANGING_RULES: [&str; 4] = ["regrow", "capacity", "diffuse", "decay"];

/// What the changes so far have made of a run.
struct Changer<'a> {
    experiment: &'a Experiment,
    registry: &'a Registry,
    spec: &'a RunSpec,
    /// By the place of an entry, the parameters that have been changed.
    params: BTreeMap<usize, Map<String, Value>>,
    rules: Vec<LayerRules>,
}

/// All the changes of a run, in order of time.
pub fn changes(experiment: &Experiment, spec: &RunSpec, registry: &Registry) -> Result<Vec<(Time, Changed)>> {
    let rules = spec.layers.iter().map(|layer| layer.rules).collect();
    let mut changer = Changer { experiment, registry, spec, params: BTreeMap::new(), rules };
    let (mut errors, mut all, mut entries) =
        (Error::default(), Vec::new(), Vec::from_iter(experiment.changes.iter().enumerate()));
    entries.sort_by(|a, b| a.1.at.total_cmp(&b.1.at));
    for (place, change) in entries {
        let (time, mut touched) = (Time::from_units(change.at).unwrap_or_default(), BTreeMap::new());
        let blame = |path: &str, mut error: Error| {
            let at = ["changes", &place.to_string(), "set", path].map(String::from);
            error.problems.iter_mut().for_each(|problem| problem.at = at.to_vec());
            error
        };
        for (path, value) in &change.set {
            let changed = changer.set(path, value, &mut touched).map_err(|error| blame(path, error));
            all.extend(errors.note(changed).flatten().map(|changed| (time, changed)));
        }
        // The parameters of one change are checked together, since one may depend on another.
        for (entry, path) in touched {
            let changed = changer.population(entry).map_err(|error| blame(path, error));
            all.extend(errors.note(changed).flatten().map(|changed| (time, changed)));
        }
    }
    errors.into_result().map(|()| all)
}

impl Changer<'_> {
    /// Takes one new value. That of a parameter is only noted, with its entry in `touched`.
    fn set<'p>(
        &mut self,
        path: &'p str,
        value: &Value,
        touched: &mut BTreeMap<usize, &'p str>,
    ) -> Result<Option<Changed>> {
        let (keys, _) = self.experiment.find_path(path, self.registry)?;
        let keys: Vec<_> = keys.iter().map(String::as_str).collect();
        match keys[..] {
            ["agents", place, "params", name, ref within @ ..] => {
                let place = place.parse().unwrap_or(0);
                let params = self.params.entry(place).or_default();
                let earlier = text::find(name, params.keys().map(String::as_str)).map(str::to_owned);
                let earlier = earlier.and_then(|key| params.shift_remove(&key));
                let mut whole = earlier
                    .or_else(|| self.experiment.agents[place].params.get(name).cloned())
                    .unwrap_or_default();
                let replaced = || {
                    Error::new(format!(
                        "there is no path \"{path}\" once an earlier change has replaced {name}"
                    ))
                };
                *within
                    .iter()
                    .try_fold(&mut whole, |value, key| value.get_mut(key))
                    .ok_or_else(replaced)? = value.clone();
                params.insert(name.into(), whole);
                touched.insert(place, path);
                Ok(None)
            }
            ["globals", name] => {
                let names = || self.spec.globals.iter().map(|it| it.name.as_str());
                let unknown =
                    || Error::new(format!("there is no global \"{name}\"{}", text::suggest(name, names())));
                let global = names().position(|it| it.eq_ignore_ascii_case(name)).ok_or_else(unknown)?;
                let value = value
                    .as_f64()
                    .ok_or_else(|| Error::new(format!("{path} must be a number, not {value}")))?;
                Ok(Some(Changed::Global { global, value }))
            }
            ["resources", name, "capacity"] => {
                let Some(resource) =
                    self.spec.resources.iter().position(|it| it.name.eq_ignore_ascii_case(name))
                else {
                    return Ok(None);
                };
                let given = world::entry_from::<ResourceEntry>(name, &json!({ "capacity": value }))?.capacity;
                let capacity = resources::capacity(self.spec.resources[resource].kind, given);
                let capacity = capacity.map_err(|cause| Error::new(format!("{name}.capacity: {cause}")))?;
                Ok(Some(Changed::Capacity { resource, capacity }))
            }
            ["layers", name, key] if CHANGING_RULES.contains(&key) => {
                let Some(layer) = self.spec.layers.iter().position(|it| it.name.eq_ignore_ascii_case(name))
                else {
                    return Ok(None);
                };
                let LayerRules { regrow, capacity, diffuse, decay, neighbours } = self.rules[layer];
                let mut settings = json!({
                    "regrow": regrow, "capacity": capacity, "diffuse": diffuse, "decay": decay, "neighbours": neighbours
                });
                settings[key] = value.clone();
                let rules = world::rules(&world::entry_from::<LayerEntry>(name, &settings)?);
                let checked = world::check_rules(rules, self.spec.layers[layer].every, self.experiment);
                checked.map_err(|(key, cause)| Error::new(format!("{name}.{key}: {cause}")))?;
                self.rules[layer] = rules;
                Ok(Some(Changed::Layer { layer, rules }))
            }
            _ => Err(Error::new(format!(
                "{path} cannot change during a run; only a population's parameters, a global, a resource's capacity, and a layer's {} can",
                CHANGING_RULES.join(", ")
            ))),
        }
    }

    /// The change of an entry's parameters, if it takes part in the run.
    fn population(&self, place: usize) -> Result<Option<Changed>> {
        let Changer { experiment, registry, spec, .. } = *self;
        let (entry, changed) = (&experiment.agents[place], &self.params[&place]);
        let Some(population) =
            spec.populations.iter().position(|it| it.name.eq_ignore_ascii_case(entry.name()))
        else {
            return Ok(None);
        };
        let (name, first) = (entry.name(), &spec.populations[population].description);
        if !first.adaptable {
            return Err(Error::new(format!(
                "the parameters of {name} cannot change during a run: {TOO_OLD}"
            )));
        }
        let is_changed = |key: &str| text::find(key, changed.keys().map(String::as_str)).is_some();
        let (mut params, _) = params_and_file(experiment, place, registry)?;
        params.retain(|key, _| !is_changed(key));
        params.extend(changed.clone());
        let configured = configure(experiment, registry, (Role::Agent, &entry.kind, &params), name, &[])?;
        if let Some(file) =
            parameters(&configured.schema).iter().find(|it| it.domain == Domain::File && is_changed(&it.name))
        {
            return Err(Error::new(format!(
                "{name}.{} names a file, which cannot change during a run",
                file.name
            )));
        }
        first
            .refuse_change(&configured.description)
            .map_err(|error| Error::new(format!("{name}: {error}")))?;
        let mut values: Map<_, _> = serde_json::from_str(&configured.params).unwrap_or_default();
        values.retain(|key, _| is_changed(key));
        Ok(Some(Changed::Params { population, values }))
    }
}
