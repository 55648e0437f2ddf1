//! Checks the resources of a run.

use super::world::{Declared, declared};
use crate::experiment::{Order, ResourceEntry, ResourceKind};
use crate::simulator_exchange::{PopulationSpec, ResourceSpec};
use crate::{Error, Experiment, Result};
use sosim_api::text;
use std::iter::repeat;

/// The most resources that an experiment may have.
const MAX_RESOURCES: usize = 5000;

/// Those of the experiment, and those that only its populations declare.
pub fn resources(experiment: &Experiment, populations: &[PopulationSpec]) -> Result<Vec<ResourceSpec>> {
    let too_many =
        || Error::at(&["resources"], format!("an experiment can have at most {MAX_RESOURCES} resources"));
    if experiment.resources.len() > MAX_RESOURCES {
        return Err(too_many());
    }
    let all = declared(("resources", &experiment.resources), populations, |it| &it.resources)?;
    let mut errors = Error::default();
    let specs: Vec<_> = all.iter().filter_map(|declared| errors.note(resource(declared))).collect();
    let is_population = |name: &str| populations.iter().any(|it| it.name.eq_ignore_ascii_case(name));
    if let Some(Declared { name, .. }) =
        all[experiment.resources.len()..].iter().find(|it| is_population(it.name))
    {
        let cause = format!(
            "a kind declares a resource that is called \"{name}\"; give the population another \"name\""
        );
        errors.add(Error::at(&["agents"], cause));
    } else if specs.len() > MAX_RESOURCES {
        errors.add(too_many());
    }
    for (population, name) in
        populations.iter().flat_map(|it| repeat(it).zip(&it.description.needed_resources))
    {
        let names = || all.iter().map(|it| it.name);
        if text::find(name, names()).is_none() {
            let place =
                experiment.agents.iter().position(|it| it.name().eq_ignore_ascii_case(&population.name));
            let hint = Some(text::suggest(name, names())).filter(|hint| hint.ends_with('?'));
            let mend = hint.unwrap_or_else(|| "; add it to the experiment's \"resources\"".into());
            let cause = format!("{}: there is no resource \"{name}\"{mend}", population.name);
            errors.add(Error::at(&["agents", &place.unwrap_or(0).to_string(), "params"], cause));
        }
    }
    errors.into_result().map(|()| specs)
}

/// The capacity of a resource of a kind, from the one that is given.
pub fn capacity(kind: ResourceKind, given: Option<f64>) -> Result<f64, String> {
    match (kind, given) {
        (ResourceKind::Servers, None) => Ok(1.0),
        (_, None) => Ok(f64::INFINITY),
        (kind, Some(capacity)) if kind == ResourceKind::Container || capacity.fract() == 0.0 => Ok(capacity),
        (_, Some(capacity)) => {
            Err(format!("only that of a container can be {capacity}; give a whole number"))
        }
    }
}

fn resource(declared: &Declared<ResourceEntry>) -> Result<ResourceSpec> {
    let ResourceEntry { kind, capacity: given, level, order, preempt } = declared.entry;
    let capacity = capacity(kind, given).map_err(|cause| declared.fault("capacity", cause))?;
    let order = order.unwrap_or(if preempt { Order::Priority } else { Order::FirstCome });
    if level > 0.0 && kind != ResourceKind::Container {
        Err(declared.fault("level", "only a container can start with a level; set \"kind\" to \"container\""))
    } else if level > capacity {
        Err(declared.fault("level", format!("{level} is more than its capacity of {capacity}")))
    } else if preempt && kind != ResourceKind::Servers {
        Err(declared.fault("preempt", "only servers can be pre-empted"))
    } else if preempt && order != Order::Priority {
        Err(declared.fault("order", "with pre-emption it must be \"priority\""))
    } else {
        Ok(ResourceSpec { name: declared.name.into(), kind, order, preempts: preempt, capacity, level })
    }
}
