//! Checks an experiment against the plugins, and fills in all that it leaves to them.

mod agents;
mod changes;
mod components;
mod resources;
mod wiring;
mod world;

#[cfg(feature = "gui")]
pub(crate) use changes::CHANGING_RULES;

pub(crate) use agents::try_rows;
pub(crate) use changes::changes;

use crate::plugins::KindRef;
use crate::schema::Conformer;
use crate::simulator_exchange::{EFFECTIVE, PopulationSpec, REGULAR, RunSpec, StopRule};
use crate::{Error, Experiment, Registry, Result};
use serde_json::{Map, Value};
use sosim_api::{Description, Role, Time, text};
use std::collections::HashSet;

/// The most populations that an experiment may have.
pub const MAX_POPULATIONS: usize = 60_000;
/// The most samples that a run may take.
pub const MAX_SAMPLES: i64 = 10_000_000;
/// The most attributes that an experiment may record: each is a column of the results file.
const MAX_ATTRIBUTES: usize = 1000;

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
    let (entry, (params, _)) =
        (&experiment.agents[place], agents::params_and_file(experiment, place, registry)?);
    configure(
        experiment,
        registry,
        (Role::Agent, &entry.kind, &params),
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

fn check_names(experiment: &Experiment, errors: &mut Error) {
    let at = |list: &str, place: usize| vec![list.to_owned(), place.to_string(), "name".into()];
    let entries =
        experiment.agents.iter().enumerate().map(|(place, entry)| (at("agents", place), entry.name()));
    let models =
        experiment.models.iter().enumerate().map(|(place, it)| (at("models", place), it.name.as_str()));
    let shared =
        (experiment.shared_names().chain(experiment.globals.keys().map(|name| ("globals", name.as_str()))))
            .map(|(section, name)| (vec![section.to_owned(), name.to_owned()], name));
    let mut seen = HashSet::new();
    for (at, name) in entries.chain(models).chain(shared) {
        let (is_global, is_shared) = (at[0] == "globals", at.len() == 2);
        let later = Experiment::LATER_SECTIONS.into_iter().filter(|_| is_shared);
        let reserved = Experiment::SECTIONS.into_iter().chain(["interactions"]).chain(later);
        let reserved = text::find(name, reserved).filter(|_| !is_global);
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
        } else if !seen.insert((is_global, name.to_lowercase())) {
            let mend = if is_shared { "rename one of them" } else { "give one of them another \"name\"" };
            format!("two entries are called \"{name}\"; {mend}")
        } else {
            continue;
        };
        errors.add(Error::at(&at, fault));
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
    if let Some(every) = spec.record_spacings().find(|every| spec.until.units() / every > MAX_SAMPLES as f64)
    {
        let cause = format!(
            "a record every {every} would be taken more than {MAX_SAMPLES} times; raise record.every"
        );
        errors.add(Error::at(&["until"], cause));
    }
    if spec.recorded_attributes.len() > MAX_ATTRIBUTES {
        errors.add(Error::at(&["agents"], format!("at most {MAX_ATTRIBUTES} attributes can be recorded")));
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
        enabled.filter_map(|place| errors.note(agents::population(experiment, place, registry))).collect();
    let stop = errors.note(stop_rule(experiment)).flatten();
    let Some(simulator) = simulator.filter(|_| errors.problems.is_empty()) else { return Err(errors) };

    let time = |units: f64| Time::from_units(units).unwrap_or_default();
    let metrics = populations.iter().flat_map(PopulationSpec::metrics).map(|(name, _)| name);
    let mut spec = RunSpec {
        globals: Vec::new(),
        layers: Vec::new(),
        networks: Vec::new(),
        resources: Vec::new(),
        capacity: None,
        hexagonal: false,
        changes: Vec::new(),
        recorded_attributes: experiment.recorded_attributes(),
        records_ends: true,
        intervention: experiment.intervention.clone(),
        warnings: Vec::new(),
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
    world::complete(&mut spec, experiment, registry, &mut errors);
    spec.resources = errors.note(resources::resources(experiment, &spec.populations)).unwrap_or_default();
    let shared: Vec<_> =
        spec.shared_metrics().map(|(name, _)| name).filter(|name| !spec.metrics.contains(name)).collect();
    spec.metrics.splice(spec.metrics.len() - 2..spec.metrics.len() - 2, shared);
    if errors.problems.is_empty() {
        spec.changes = errors.note(changes::changes(experiment, &spec, registry)).unwrap_or_default();
    }
    errors.note(wiring::check_topics(experiment, &spec.populations));
    check_sizes(&spec, &mut errors);
    errors.into_result().map(|()| spec)
}

/// What is suspect in a run's parameters and files, each with the name of what it concerns.
pub(crate) fn warnings_of(spec: &RunSpec) -> impl Iterator<Item = String> {
    let of_populations = spec.populations.iter().flat_map(|PopulationSpec { name, description, .. }| {
        description.warnings.iter().map(move |text| format!("{name}: {text}"))
    });
    of_populations.chain(spec.warnings.iter().cloned())
}
