//! Tries the runs of a study, and gathers their metrics, plugins and warnings.

use super::MAX_METRICS;
use crate::plugins::KindRef;
use crate::resolve::{resolve, try_rows, warnings_of};
use crate::simulator_exchange::{PopulationSpec, RunSpec, Statistic};
use crate::{Error, Experiment, Registry, Result};
use sosim_api::{Role, text};
use std::collections::{BTreeSet, HashSet};

/// What the runs that were tried have, between them.
#[derive(Default)]
pub struct Survey {
    /// The metrics that are recorded by default.
    usual: Vec<String>,
    /// Those, and the ones that must be asked for.
    known: Vec<String>,
    seen: HashSet<String>,
    pub kinds: Vec<KindRef>,
    pub warnings: BTreeSet<String>,
}

impl Survey {
    pub fn run(&mut self, experiment: &Experiment, registry: &Registry) -> Result<RunSpec> {
        let spec = resolve(experiment, registry, 0)?;
        let simulator = registry.find(Role::Simulator, &spec.simulator)?;
        let made = simulator.try_simulator(&spec.simulator_params, &spec.simulator_setup());
        made.map_err(|error| Error::of_plugin(&["simulator"], error))?;
        spec.populations.iter().try_for_each(|population| try_rows(experiment, population, registry))?;
        self.warnings.extend(warnings_of(&spec));
        let usual = spec.metrics.iter().map(|name| (name.clone(), true));
        let optional = spec
            .populations
            .iter()
            .flat_map(PopulationSpec::optional_metrics)
            .chain(spec.optional_metrics())
            .map(|it| (it.0, false));
        for (name, usual) in usual.chain(optional).filter(|(name, _)| self.seen.insert(name.clone())) {
            self.usual.extend(usual.then(|| name.clone()));
            self.known.push(name);
        }
        let agents = spec.populations.iter().map(|it| (Role::Agent, &it.kind));
        let components =
            spec.populations.iter().flat_map(|it| &it.description.needs).map(|it| (Role::Component, &it.id));
        for (role, id) in agents.chain(components).chain([(Role::Simulator, &spec.simulator)]) {
            self.uses(registry.find(role, id)?);
        }
        Ok(spec)
    }

    pub fn uses(&mut self, kind: KindRef) {
        if !self.kinds.iter().any(|it| it.info().id == kind.info().id) {
            self.kinds.push(kind);
        }
    }

    /// A metric in its declared letter case. Those of a disabled population pass as they are, and so does
    /// the name of an attribute, since only a run can tell whether the agents have it.
    pub fn metric(&self, experiment: &Experiment, name: &str, at: &[&str]) -> Result<String> {
        if self.seen.contains(name) {
            return Ok(name.into());
        }
        let known = || self.known.iter().map(String::as_str);
        let disabled = experiment.agents.iter().filter(|entry| !entry.enabled).map(|entry| entry.name());
        let dormant = || name.split_once('.').and_then(|(head, _)| text::find(head, disabled)).map(|_| name);
        let unknown =
            || Error::at(at, format!("there is no metric \"{name}\"{}", text::suggest(name, known())));
        let distribution = || {
            let (population, attribute, statistic) = Statistic::of_attribute(name)?;
            let population = text::find(population, experiment.agents.iter().map(|entry| entry.name()))?;
            Some(format!("{population}.{attribute}.{statistic}"))
        };
        text::find(name, known())
            .or_else(dormant)
            .map(str::to_owned)
            .or_else(distribution)
            .ok_or_else(unknown)
    }

    pub fn recorded(&self, experiment: &Experiment) -> Result<Vec<String>> {
        let (mut errors, mut seen) = (Error::default(), HashSet::new());
        let mut metrics = Vec::new();
        for (place, name) in
            experiment.metrics.as_ref().unwrap_or(&self.usual).iter().enumerate().take(MAX_METRICS + 1)
        {
            let at = ["metrics", &place.to_string()];
            metrics.extend(errors.note(self.metric(experiment, name, &at)));
            if !seen.insert(name.trim().to_lowercase()) {
                errors.add(Error::at(
                    &at,
                    format!("the metric {name} would be recorded twice; list it once in \"metrics\""),
                ));
            }
        }
        if !(1..=MAX_METRICS).contains(&seen.len()) {
            errors.add(Error::at(
                &["metrics"],
                format!("from 1 to {MAX_METRICS} metrics can be recorded; list them in \"metrics\""),
            ));
        }
        errors.into_result().map(|()| metrics)
    }
}
