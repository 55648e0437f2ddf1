//! Checks a whole experiment before any run starts.

use super::Planner;
use super::survey::Survey;
use crate::plugins::KindRef;
use crate::resolve::{Configured, configure, resolve, warnings_of};
use crate::results::{Heading, PluginRecord};
use crate::schema::Domain;
use crate::simulator_exchange::{REGULAR, RunSpec};
use crate::worker::{Brief, Job};
use crate::{Error, Experiment, Registry, Result};
use serde_json::Value;
use sosim_api::abi::{self, FrameBox};
use sosim_api::frame::{self, Design, Factor};
use sosim_api::{Random, Role, text};
use std::cell::OnceCell;
use std::collections::{BTreeSet, HashSet};

/// The most metrics that a sweep may record: each is a column of the results file.
pub const MAX_METRICS: usize = 1990;
/// How many runs are planned in the search for one that has a value.
const SEARCHED: usize = 10_000;

/// An experiment that the plugins accept, with every value that its frame is going to try.
#[derive(Clone)]
pub struct Study {
    brief: Brief,
    registry: Registry,
    base: (Experiment, RunSpec),
    design: Design,
    frame: Frame,
    kinds: Vec<KindRef>,
    warnings: Vec<String>,
}

/// All that it takes to start the frame.
#[derive(Clone)]
struct Frame {
    kind: KindRef,
    params: String,
    setup: frame::Setup,
}

impl Frame {
    fn new(
        chosen: &Configured,
        experiment: &Experiment,
        registry: &Registry,
        names: [Vec<String>; 2],
    ) -> Result<Frame> {
        let (mut setup, mut errors) = (frame::Setup::default(), Error::default());
        setup.seed = Random::derive_named(experiment.seed, "frame");
        setup.replications = experiment.frame.replications;
        [setup.populations, setup.metrics] = names;
        for (path, spec) in &experiment.frame.vary {
            setup.factors.extend(errors.note(factor(experiment, registry, path, spec)));
        }
        errors.into_result().map(|()| Frame {
            kind: chosen.kind.clone(),
            params: chosen.params.clone(),
            setup,
        })
    }

    fn start(&self) -> Result<FrameBox> {
        self.kind.frame(&self.params, &self.setup).map_err(|error| Error::of_plugin(&["frame"], error))
    }

    fn design(&self) -> Result<Design> {
        let design = abi::result(self.start()?.design()).and_then(|json| abi::decode(&json));
        design.map_err(|error| Error::of_plugin(&["frame"], error))
    }

    /// The first runs, as far as they can be planned with no outcomes.
    fn first_jobs(&self, experiment: &Experiment, paths: &[String], most: usize) -> Vec<Job> {
        let planner = self.start().map(|frame| Planner::new(frame, experiment, paths.len()));
        let jobs =
            |mut planner: Planner| std::iter::from_fn(|| planner.next_job().ok()?).take(most).collect();
        planner.map(jobs).unwrap_or_default()
    }
}

fn with_values(
    experiment: &Experiment,
    paths: &[String],
    values: &[Value],
    registry: &Registry,
) -> Result<Experiment> {
    let mut changed = experiment.clone();
    changed.set(paths.iter().map(String::as_str).zip(values), registry).map(|()| changed)
}

/// The experiment with the values of its first run. It stands in for one that is not valid until
/// something is varied. No metric is known yet, so the frame is offered any that it may be after.
fn first_run(chosen: &Configured, experiment: &Experiment, registry: &Registry) -> Option<Experiment> {
    let populations = experiment.agents.iter().filter(|it| it.enabled).map(|it| it.name().into()).collect();
    let params = experiment.frame.params.values();
    let words = params.flat_map(|it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice));
    let metrics = words.filter_map(Value::as_str).chain([REGULAR]).map(Into::into).collect();
    let frame = Frame::new(chosen, experiment, registry, [populations, metrics]).ok()?;
    let paths = Some(frame.design().ok()?.paths).filter(|paths| !paths.is_empty())?;
    with_values(experiment, &paths, &frame.first_jobs(experiment, &paths, 1).pop()?.values, registry).ok()
}

/// The values of the first job that has `value` at `place`, or else those of the first job with it put there.
fn values_beside(jobs: &[Job], place: usize, value: &Value) -> Option<Vec<Value>> {
    let job = jobs.iter().find(|job| job.values[place] == *value).or(jobs.first())?;
    let mut values = job.values.clone();
    values[place] = value.clone();
    Some(values)
}

/// Each varied path that lies inside another, where one of the two values would be lost.
fn nested_paths(base: &Experiment, paths: &[String], registry: &Registry) -> Error {
    let keys_of = |path| Some((path, base.find_path(path, registry).ok()?.0));
    let keyed: Vec<_> = paths.iter().map(String::as_str).filter_map(keys_of).collect();
    let mut errors = Error::default();
    for (path, keys) in &keyed {
        if let Some((outer, _)) = keyed.iter().find(|it| it.1.len() < keys.len() && keys.starts_with(&it.1)) {
            let cause = format!("{path} cannot be varied together with a value that holds it, {outer}");
            errors.add(varied(path, Error::new(cause)));
        }
    }
    errors
}

/// Tries each value that the frame offers. One that does not fit the values which the experiment
/// gives to the other varied paths is tried again, beside those that it will really meet.
fn try_values(
    base: &Experiment,
    frame: &Frame,
    design: &Design,
    registry: &Registry,
    survey: &mut Survey,
) -> Error {
    let (mut errors, jobs) = (nested_paths(base, &design.paths, registry), OnceCell::new());
    for (path, value) in &design.trials {
        let mut attempt = |paths: &[String], values: &[Value]| {
            with_values(base, paths, values, registry)
                .and_then(|trial| survey.run(&trial, registry))
                .map(drop)
        };
        let Err(error) = attempt(std::slice::from_ref(path), std::slice::from_ref(value)) else { continue };
        let in_a_run = || {
            let place = design.paths.iter().position(|it| it == path).filter(|_| design.paths.len() > 1)?;
            values_beside(jobs.get_or_init(|| frame.first_jobs(base, &design.paths, SEARCHED)), place, value)
        };
        if in_a_run().is_none_or(|values| attempt(&design.paths, &values).is_err()) {
            errors.add(varied(path, error));
        }
    }
    errors
}

/// Keeps the warnings that hold for a run, and drops those that are due to a value which the frame
/// replaces. Any that are not found here are given by the runs themselves.
fn confirm_warnings(
    mut doubtful: BTreeSet<String>,
    base: &Experiment,
    frame: &Frame,
    design: &Design,
    registry: &Registry,
) -> BTreeSet<String> {
    if doubtful.is_empty() || design.paths.is_empty() {
        return doubtful;
    }
    let (jobs, mut confirmed) = (frame.first_jobs(base, &design.paths, SEARCHED), BTreeSet::new());
    let trials = design.trials.iter().filter_map(|(path, value)| {
        values_beside(&jobs, design.paths.iter().position(|it| it == path)?, value)
    });
    for values in jobs.first().map(|job| job.values.clone()).into_iter().chain(trials) {
        let spec =
            with_values(base, &design.paths, &values, registry).and_then(|it| resolve(&it, registry, 0));
        confirmed.extend(spec.iter().flat_map(warnings_of).filter(|text| doubtful.remove(text)));
        if doubtful.is_empty() {
            break;
        }
    }
    confirmed
}

fn factor(experiment: &Experiment, registry: &Registry, path: &str, spec: &Value) -> Result<Factor> {
    let mut factor = Factor::default();
    (factor.path, factor.spec) = (path.into(), spec.clone());
    if let Domain::Number(range) = experiment.domain(path, registry).map_err(|error| varied(path, error))? {
        factor.whole = range.whole;
        let min = if range.above_min { range.min.next_up() } else { range.min };
        [factor.min, factor.max] = [min, range.max].map(|end| end.is_finite().then_some(end));
    }
    Ok(factor)
}

/// Blames an error on an entry of `vary`.
fn varied(path: &str, mut error: Error) -> Error {
    error
        .problems
        .iter_mut()
        .for_each(|problem| problem.at = vec!["frame".into(), "vary".into(), path.into()]);
    error
}

fn check_paths(experiment: &Experiment, design: &Design, registry: &Registry) -> Result<()> {
    let (mut errors, mut seen) = (Error::default(), HashSet::new());
    for path in &design.paths {
        let fault = match experiment.find_path(path, registry).map(|found| found.0) {
            Err(error) => error,
            Ok(keys)
                if keys[0] == "frame" || keys[0] == "seed" || keys[2.min(keys.len())..] == ["record"] =>
            {
                Error::new(format!("{path} cannot be varied"))
            }
            Ok(keys) if !seen.insert(keys.join(".").to_lowercase()) => {
                Error::new(format!("{path} is varied twice"))
            }
            Ok(_) => continue,
        };
        errors.add(varied(path, fault));
    }
    errors.into_result()
}

impl Study {
    /// Checks an experiment, and reports all the problems found with their places.
    pub fn new(experiment: &Experiment, registry: &Registry) -> Result<Study> {
        Study::check(experiment, registry).map_err(|error| experiment.origin.locate(error))
    }

    fn check(experiment: &Experiment, registry: &Registry) -> Result<Study> {
        let (mut errors, mut survey) = (Error::default(), Survey::default());
        // An experiment that was edited in memory has not been through its schema.
        let mut experiment = experiment.reread()?;
        let chosen = (Role::Frame, experiment.frame.kind.as_str(), &experiment.frame.params);
        let frame = configure(&experiment, registry, chosen, chosen.1, &["frame"]);
        let base =
            survey.run(&experiment, registry).map(|spec| (experiment.clone(), spec)).or_else(|error| {
                let first = frame.as_ref().ok().and_then(|frame| first_run(frame, &experiment, registry));
                first
                    .and_then(|first| Some((survey.run(&first, registry).ok()?, first)))
                    .map(|it| (it.1, it.0))
                    .ok_or(error)
            });
        let (base, frame) = (errors.note(base), errors.note(frame));
        for (place, output) in experiment.outputs.iter().enumerate() {
            let chosen = (Role::Output, output.kind.as_str(), &output.params);
            errors.note(configure(&experiment, registry, chosen, chosen.1, &["outputs", &place.to_string()]));
        }
        let (Some(base), Some(frame)) = (base, frame) else { return Err(errors) };
        survey.uses(frame.kind.clone());

        let populations = base.1.populations.iter().map(|population| population.name.clone()).collect();
        let metrics =
            survey.recorded(&experiment).unwrap_or_else(|_| experiment.metrics.clone().unwrap_or_default());
        let frame = errors.note(Frame::new(&frame, &base.0, registry, [populations, metrics]));
        let Some(frame) = frame.filter(|_| errors.problems.is_empty()) else { return Err(errors) };
        let design = frame.design()?;
        check_paths(&experiment, &design, registry)?;

        // The results name the plugin of every population that the frame may switch on.
        for entry in &experiment.agents {
            if text::find(&format!("{}.enabled", entry.name()), design.paths.iter().map(String::as_str))
                .is_some()
            {
                registry.find(Role::Agent, &entry.kind).into_iter().for_each(|kind| survey.uses(kind));
            }
        }
        errors.add(try_values(&base.0, &frame, &design, registry, &mut survey));
        let metrics = errors.note(survey.recorded(&experiment)).unwrap_or_default();
        if let Some(mut stop) = experiment.stop.clone() {
            stop.metric = errors
                .note(survey.metric(&experiment, &stop.metric, &["stop", "metric"]))
                .unwrap_or_default();
            experiment.stop = Some(stop);
        }
        errors.into_result()?;
        let brief = Brief { experiment, metrics, paths: design.paths.clone() };
        let warnings = confirm_warnings(survey.warnings, &base.0, &frame, &design, registry);
        let (kinds, warnings) = (survey.kinds, warnings.into_iter().collect());
        Ok(Study { brief, registry: registry.clone(), base, design, frame, kinds, warnings })
    }

    /// The same study, with the same plugins called in another way.
    pub(super) fn with_registry(&self, registry: Registry) -> Result<Study> {
        let kind = registry.find(Role::Frame, &self.frame.kind.info().id)?;
        Ok(Study { registry, frame: Frame { kind, ..self.frame.clone() }, ..self.clone() })
    }

    /// What is suspect in the experiment or its files, though it can run.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What a worker needs to make any of the runs.
    pub fn brief(&self) -> &Brief {
        &self.brief
    }

    /// The plugins that it was checked against, and is run with.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// The run that the experiment makes when nothing is varied; or its first run, if it is not
    /// valid without the varied values.
    pub fn base(&self) -> &RunSpec {
        &self.base.1
    }

    /// The experiment that makes the [base](Self::base) run.
    pub(crate) fn base_experiment(&self) -> &Experiment {
        &self.base.0
    }

    /// What the frame is going to do.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Starts the frame from its first plan.
    pub fn planner(&self) -> Result<Planner> {
        Ok(Planner::new(self.frame.start()?, &self.brief.experiment, self.brief.paths.len()))
    }

    /// What a results file records of the study itself.
    pub fn heading(&self) -> Heading {
        let plugins = self.kinds.iter().map(|kind| PluginRecord {
            id: kind.info().id.clone(),
            role: kind.info().role.to_string(),
            library: kind.library().manifest.name.clone(),
            version: kind.library().manifest.version.clone(),
            hash: kind.hash().into(),
        });
        Heading { brief: self.brief.clone(), plugins: plugins.collect(), planned: self.design.runs }
    }
}
