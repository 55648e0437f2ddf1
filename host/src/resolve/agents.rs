//! Checks one population: its kind, its parameters, its file and what is recorded of it.

use super::{Configured, components, configure, entry_schema};
use crate::data::AgentFile;
use crate::schema::parameters;
use crate::simulator_exchange::{AGENT_COLUMNS, AgentRecord, PopulationSpec};
use crate::{Error, Experiment, Registry, Result};
use serde_json::{Map, Value};
use sosim_api::{Description, Placement, Role, Time, abi, text};
use std::sync::Arc;

/// How many of the different rows of a file a check shows to the plugin. Each run shows it all.
const TRIED: usize = 20;

/// Why a population cannot have parameters other than those that it starts with.
pub const TOO_OLD: &str =
    "its plugin was built for an earlier release; rebuild it after `sosim new --update`";

type Params = Map<String, Value>;

/// A population's file, and its parameters with those that it needs and only the file gives.
pub fn params_and_file(
    experiment: &Experiment,
    place: usize,
    registry: &Registry,
) -> Result<(Params, Option<Arc<AgentFile>>)> {
    let (entry, at) = (&experiment.agents[place], ["agents", &place.to_string(), "from"]);
    let mut params = entry.params.clone();
    let Some(path) = experiment.find_file(&entry.from) else { return Ok((params, None)) };
    let Ok(schema) = entry_schema(experiment, place, registry) else { return Ok((params, None)) };
    let declared = parameters(&schema);
    let read = || AgentFile::read(&path, entry.name(), &declared, experiment.world);
    let file = abi::reading_through(registry.copies(), read).map_err(|error| Error::at(&at, error))?;
    let is_given = |name: &str| text::find(name, entry.params.keys().map(String::as_str)).is_some();
    for name in declared.iter().filter(|it| it.required && !is_given(&it.name)).map(|it| &it.name) {
        if let Some(line) = file.first_without(name) {
            let cause =
                format!("this row has no {name}; fill it in, or give {}.{name} a value", entry.name());
            return Err(Error::at(&at, format!("{}:{line}: {cause}", path.display())));
        }
        params.extend(file.variants().next().and_then(|(_, mut first)| first.remove_entry(name)));
    }
    Ok((params, Some(file)))
}

pub fn population(experiment: &Experiment, place: usize, registry: &Registry) -> Result<PopulationSpec> {
    let (entry, number) = (&experiment.agents[place], place.to_string());
    let (given, file) = params_and_file(experiment, place, registry)?;
    let (at, fault) = (["agents", &number], |key, cause| Error::at(&["agents", &number, key], cause));
    let Configured { kind, params, mut description, .. } =
        configure(experiment, registry, (Role::Agent, &entry.kind, &given), entry.name(), &at)?;
    components::check(&description, registry).map_err(|error| Error::at(&at, error))?;
    description.warnings.extend(components::warnings(&description, registry));
    let kind = kind.info().id.clone();
    let name = entry.name.clone().unwrap_or_else(|| kind.clone());
    check_description(&description).map_err(|cause| Error::at(&at, format!("{name}: {cause}")))?;
    let (cells, rows) = (experiment.world.cells(), file.as_ref().map(|file| file.lines.len() as u64));
    let density = description.density.filter(|_| entry.count.is_none() && rows.is_none());
    let count = match (description.placement, entry.count, rows) {
        (Placement::EveryCell, _, Some(_)) => {
            return Err(fault(
                "from",
                format!("{name} has one agent on every cell, so it takes no file; use a layer"),
            ));
        }
        (Placement::EveryCell, Some(count), _) if count != cells => {
            return Err(fault("count", format!("{name} has one agent on every cell, so it takes no count")));
        }
        (Placement::EveryCell, ..) => cells,
        (_, Some(count), Some(rows)) if count != rows => {
            return Err(fault(
                "count",
                format!("{name} has an agent for each of the {rows} rows of its file; remove its count"),
            ));
        }
        (_, count, rows) => {
            let expected = density.map(|density| (density * cells as f64).round() as u64);
            rows.or(count).or(expected).or(description.count).unwrap_or(1)
        }
    };
    if file.as_ref().is_some_and(|file| file.variants().next().is_some()) && !description.adaptable {
        return Err(fault(
            "from",
            format!("the agents of {name} cannot have parameters of their own: {TOO_OLD}"),
        ));
    }
    let is_located = density.is_some() || file.as_ref().is_some_and(|file| !file.positions.is_empty());
    if is_located && description.placement == Placement::Nowhere {
        description.placement = Placement::RandomCell;
    }
    let record = record(experiment, place)?;
    Ok(PopulationSpec {
        name,
        kind,
        count,
        priority: entry.priority,
        params,
        description,
        file,
        density,
        record,
    })
}

fn check_description(Description { density, capacity, step, .. }: &Description) -> Result<(), String> {
    if let Some(density) = density.filter(|density| !(0.0..=1.0).contains(density)) {
        return Err(format!("a density must be from 0 to 1, and it is {density}"));
    } else if let Some(step) = step.filter(|&step| Time::from_units(step).is_none_or(|it| it == Time::ZERO)) {
        return Err(format!("the time between its steps must be at least 1e-9, and it is {step}"));
    }
    if *capacity == Some(0) { Err("the capacity of a cell must be 1 or more".into()) } else { Ok(()) }
}

fn record(experiment: &Experiment, place: usize) -> Result<Option<AgentRecord>> {
    let Some(record) = &experiment.agents[place].record else { return Ok(None) };
    for (number, name) in record.attributes.iter().enumerate() {
        let earlier = record.attributes[..number].iter().map(String::as_str);
        let cause = if name.trim().is_empty()
            || name.contains(char::is_control)
            || name.eq_ignore_ascii_case("_rowid_")
        {
            format!("{name:?} cannot be the name of an attribute")
        } else if text::find(name, AGENT_COLUMNS.into_iter().chain(earlier)).is_some() {
            format!("the table agents has a column {name} already; take it out of this list")
        } else {
            continue;
        };
        return Err(Error::at(
            &["agents", &place.to_string(), "record", "attributes", &number.to_string()],
            cause,
        ));
    }
    let attributes = record.attributes.iter().map(|name| name.trim().into()).collect();
    Ok(Some(AgentRecord { attributes, every: record.every.unwrap_or(experiment.sample_every) }))
}

/// Shows a population's plugin the first few rows of its file.
pub fn try_rows(experiment: &Experiment, population: &PopulationSpec, registry: &Registry) -> Result<()> {
    let Some(file) = &population.file else { return Ok(()) };
    let place = experiment.agents.iter().position(|it| it.name().eq_ignore_ascii_case(&population.name));
    let (kind, at) = (registry.find(Role::Agent, &population.kind)?, place.unwrap_or(0).to_string());
    for (line, values) in file.variants().take(TRIED) {
        let fault =
            |cause| Error::at(&["agents", &at, "from"], format!("{}:{line}: {cause}", file.path.display()));
        let own = kind.describe(&population.params_with([&values])).map_err(|error| fault(error.message))?;
        let mend = "give such a value in the population's params, or make a population for each";
        population.description.refuse_change(&own).map_err(|error| fault(format!("{error}; {mend}")))?;
    }
    Ok(())
}
