//! Checks an experiment against the plugins, and fills in all that it leaves to them.

mod components;
mod wiring;

use crate::plugins::KindRef;
use crate::schema::Conformer;
use crate::simulator_exchange::{EFFECTIVE, PopulationSpec, REGULAR, RunSpec, StopRule};
use crate::{Error, Experiment, Registry, Result};
use serde_json::{Map, Value};
use sosim_api::{Description, Placement, Role, Time, text};
use std::collections::HashSet;

/// The most populations that an experiment may have.
pub const MAX_POPULATIONS: usize = 60_000;
/// The most samples that a run may take.
pub const MAX_SAMPLES: i64 = 10_000_000;

/// A plugin with parameters that it accepts.
#[non_exhaustive]
pub struct Configured {
    /// The plugin.
    pub kind: KindRef,
    /// The parameters as JSON, with file names made absolute.
    pub params: String,
    /// What the plugin says of itself with them.
    pub description: Description,
    /// Their schema, with those that a file declares.
    pub schema: Value,
}

/// Finds the plugin of the entry that the keys `at` lead to, and checks its parameters.
pub fn configure(
    experiment: &Experiment,
    registry: &Registry,
    (role, id, params): (Role, &str, &Map<String, Value>),
    subject: &str,
    at: &[&str],
) -> Result<Configured> {
    let kind = registry.find(role, id).map_err(|error| Error::at(&[at, &["use"]].concat(), error))?;
    let beside: &[&str] = match role {
        Role::Agent => &["count", "enabled", "priority"],
        Role::Frame => &["replications", "common_seeds", "vary"],
        _ => &[],
    };
    let conformer = Conformer { subject, noun: "parameter", beside, folder: Some(&experiment.origin.folder) };
    let describe = |params: Map<String, Value>, schema: &Value| {
        let mut params = Value::Object(params);
        let warnings = conformer.conform(&mut params, schema, &[at, &["params"]].concat())?;
        let params = params.to_string();
        let mut description =
            kind.describe(&params).map_err(|error| Error::of_plugin(at, conformer.reword(error, &params)))?;
        description.warnings.extend(warnings);
        Ok::<_, Error>((description, params))
    };
    let mut schema = kind.info().schema.clone();
    // A kind that takes further parameters names them once it has read its file.
    if schema
        .as_object_mut()
        .and_then(|keys| keys.remove("additionalProperties"))
        .is_some_and(|it| it != false)
    {
        let fixed = || schema["properties"].as_object().into_iter().flatten().map(|it| it.0.as_str());
        let known = params.iter().filter(|(key, _)| text::find(key, fixed()).is_some());
        let (description, _) =
            describe(known.map(|(key, value)| (key.clone(), value.clone())).collect(), &schema)?;
        for (name, property) in description.params {
            schema["properties"][name] = property;
        }
    }
    let (description, params) = describe(params.clone(), &schema)?;
    Ok(Configured { kind, params, description, schema })
}

/// Checks one population's kind and parameters.
pub fn configure_entry(experiment: &Experiment, place: usize, registry: &Registry) -> Result<Configured> {
    let entry = &experiment.agents[place];
    configure(
        experiment,
        registry,
        (Role::Agent, &entry.kind, &entry.params),
        entry.name(),
        &["agents", &place.to_string()],
    )
}

/// The schema of a population's parameters, with those that its file declares if that can be read.
pub fn entry_schema(experiment: &Experiment, place: usize, registry: &Registry) -> Result<Value> {
    let entry = &experiment.agents[place];
    let fixed = registry.find(Role::Agent, &entry.kind)?.info().schema.clone();
    let declared = || fixed["properties"].as_object().into_iter().flatten().map(|it| it.0.as_str());
    let mut params = entry.params.clone();
    params.retain(|key, _| text::find(key, declared()).is_some());
    let configured = configure(experiment, registry, (Role::Agent, &entry.kind, &params), entry.name(), &[]);
    Ok(configured.map_or(fixed, |configured| configured.schema))
}

fn population(experiment: &Experiment, place: usize, registry: &Registry) -> Result<PopulationSpec> {
    let (entry, at) = (&experiment.agents[place], place.to_string());
    let Configured { kind, params, mut description, .. } = configure_entry(experiment, place, registry)?;
    components::check(&description, registry).map_err(|error| Error::at(&["agents", &at], error))?;
    description.warnings.extend(components::warnings(&description, registry));
    let kind = kind.info().id.clone();
    let name = entry.name.clone().unwrap_or_else(|| kind.clone());
    let count = match (description.placement, entry.count) {
        (Placement::EveryCell, Some(count)) if count != experiment.world.cells() => {
            let message = format!("{name} has one agent on every cell, so it takes no count");
            return Err(Error::at(&["agents", &at, "count"], message));
        }
        (Placement::EveryCell, _) => experiment.world.cells(),
        (_, count) => count.or(description.count).unwrap_or(1),
    };
    Ok(PopulationSpec { name, kind, count, priority: entry.priority, params, description })
}

fn check_names(experiment: &Experiment, errors: &mut Error) {
    let entries = experiment.agents.iter().enumerate().map(|(place, entry)| ("agents", place, entry.name()));
    let models =
        experiment.models.iter().enumerate().map(|(place, model)| ("models", place, model.name.as_str()));
    let mut seen = HashSet::new();
    for (list, place, name) in entries.chain(models) {
        let reserved = text::find(name, Experiment::SECTIONS.into_iter().chain(["interactions"]));
        let fault = if name.is_empty()
            || name.trim() != name
            || name.contains(['.', '#', '='])
            || name.contains(char::is_control)
        {
            format!(
                "{name:?} cannot be a name: it must not be empty, start or end with a space, or hold . # or ="
            )
        } else if reserved.is_some() {
            format!("the name \"{name}\" is reserved; choose another")
        } else if !seen.insert(name.to_lowercase()) {
            format!("two entries are called \"{name}\"; give one of them another \"name\"")
        } else {
            continue;
        };
        errors.add(Error::at(&[list, &place.to_string(), "name"], fault));
    }
}

fn check_sizes(spec: &RunSpec, errors: &mut Error) {
    let agents = spec.populations.iter().fold(0u64, |sum, population| sum.saturating_add(population.count));
    if agents > spec.limits.agents {
        let cap = spec.limits.agents;
        errors.add(Error::at(
            &["agents"],
            format!("{agents} agents are more than limits.agents, which is {cap}"),
        ));
    }
    let samples = spec.until.ticks() / spec.sample_every.ticks().max(1);
    if samples > MAX_SAMPLES {
        let message =
            format!("a run would take {samples} samples, and the limit is {MAX_SAMPLES}; raise sample_every");
        errors.add(Error::at(&["sample_every"], message));
    }
    if spec.warmup > spec.until {
        errors.add(Error::at(
            &["warmup"],
            format!("a warm-up of {} leaves nothing of a run until {}", spec.warmup, spec.until),
        ));
    }
}

fn stop_rule(experiment: &Experiment) -> Result<Option<StopRule>> {
    let Some(stop) = &experiment.stop else { return Ok(None) };
    let (at_least, at_most) =
        (stop.at_least.unwrap_or(f64::NEG_INFINITY), stop.at_most.unwrap_or(f64::INFINITY));
    if stop.at_least.or(stop.at_most).is_none() || at_least > at_most {
        return Err(Error::at(
            &["stop"],
            "stop needs \"at_least\", \"at_most\", or both with at_least the lower",
        ));
    }
    Ok(Some(StopRule { metric: stop.metric.clone(), at_least, at_most }))
}

/// Makes one run of an experiment, with every metric that is recorded by default. The frame, the
/// list of metrics and the outputs are [`Study`](crate::Study)'s to check.
pub fn resolve(experiment: &Experiment, registry: &Registry, seed: u64) -> Result<RunSpec> {
    if !(1..=MAX_POPULATIONS).contains(&experiment.agents.len()) {
        return Err(Error::at(
            &["agents"],
            format!("an experiment needs from 1 to {MAX_POPULATIONS} populations"),
        ));
    }
    let mut errors = Error::default();
    check_names(experiment, &mut errors);
    let chosen = (Role::Simulator, experiment.simulator.kind.as_str(), &experiment.simulator.params);
    let simulator = errors.note(configure(experiment, registry, chosen, chosen.1, &["simulator"]));
    let enabled = (0..experiment.agents.len()).filter(|&place| experiment.agents[place].enabled);
    let populations: Vec<_> =
        enabled.filter_map(|place| errors.note(population(experiment, place, registry))).collect();
    let stop = errors.note(stop_rule(experiment)).flatten();
    let Some(simulator) = simulator.filter(|_| errors.problems.is_empty()) else { return Err(errors) };

    let time = |units: f64| Time::from_units(units).unwrap_or_default();
    let metrics = populations.iter().flat_map(PopulationSpec::metrics).map(|(name, _)| name);
    let spec = RunSpec {
        shortcuts: Default::default(),
        seed,
        until: time(experiment.until),
        sample_every: time(experiment.sample_every),
        warmup: time(experiment.warmup),
        stop,
        world: experiment.world,
        limits: experiment.limits,
        simulator: simulator.kind.info().id.clone(),
        simulator_params: simulator.params,
        metrics: metrics.chain([REGULAR.into(), EFFECTIVE.into()]).collect(),
        models: experiment.models.len(),
        couplings: errors.note(wiring::couplings(experiment, &populations)).unwrap_or_default(),
        populations,
    };
    errors.note(wiring::check_topics(experiment, &spec.populations));
    check_sizes(&spec, &mut errors);
    errors.into_result().map(|()| spec)
}

/// What is suspect in the parameters and files of a run's populations, each with its population's name.
pub(crate) fn warnings_of(spec: &RunSpec) -> impl Iterator<Item = String> {
    spec.populations.iter().flat_map(|PopulationSpec { name, description, .. }| {
        description.warnings.iter().map(move |text| format!("{name}: {text}"))
    })
}
