//! What emerges in a model, and through what: the question that the frame `explain` answers.
//!
//! [`experiment`] turns any experiment into one that asks it, and an [`Explanation`] is the answer
//! as read from the results.

mod prose;
mod worlds;

pub(crate) use worlds::Worlds;

use crate::experiment::FrameChoice;
use crate::{Error, Experiment, Registry, Result, Results, Study, bundled};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sosim_api::frame::Table;

/// Whether an experiment has the frame that explains.
pub(crate) fn is_asked_by(experiment: &Experiment) -> bool {
    experiment.frame.kind.eq_ignore_ascii_case(bundled::EXPLAIN_FRAME)
}

/// The experiment that explains another. It has the values of that one's file, with nothing varied
/// and no outputs. One that already has the frame keeps the frame's parameters.
pub fn experiment(original: &Experiment, registry: &Registry) -> Result<Experiment> {
    if is_asked_by(original) {
        return Ok(original.clone());
    } else if original.intervention.interferes() {
        let cause = "explain makes its own interventions; take this one out";
        return Err(original.origin.locate(Error::at(&["intervention"], cause)));
    }
    let mut experiment = Study::new(original, registry)?.base_experiment().clone();
    experiment.frame = FrameChoice { kind: bundled::EXPLAIN_FRAME.into(), ..FrameChoice::default() };
    experiment.outputs.clear();
    Ok(experiment)
}

/// What emerges in a model.
#[derive(Serialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The patterns that go when a channel is cut or mixed, the strongest first.
    pub emergent: Vec<Finding>,
    /// The other differences, each with a verdict that says why it is no emergence.
    pub apart: Vec<Finding>,
    /// What was run. The first is the whole system.
    pub cases: Vec<Case>,
}

/// A difference between the whole system and the same seeds with an intervention.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// What differs.
    pub metric: String,
    /// The channel, or `all`.
    pub channel: String,
    /// `cut` or `mix`.
    pub intervention: String,
    /// The metric in the whole system.
    pub whole: f64,
    /// The metric with the intervention.
    pub without: f64,
    /// The low end of the interval of `whole` less `without`.
    pub ci_low: f64,
    /// Its high end.
    pub ci_high: f64,
    /// How many pairs of runs were compared.
    pub n: u64,
    /// `end` if the values are means over the last quarter of each run, or `run` if over all of it.
    pub over: String,
    /// How much order is lost, from 0 to 1; for a dependence, the difference as a share of the larger value.
    pub strength: f64,
    /// The design point of the runs with the intervention.
    pub point: u64,
    /// `emergent`, `dependence`, `landscape`, `start` or `undecided`.
    pub verdict: String,
    /// What the findings that mostly tell of the same thing have in common.
    pub theme: String,
    /// All this in a sentence.
    pub finding: String,
}

/// One intervention, with its runs.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// Its design point; `None` for a channel that there were no runs left for.
    pub point: Option<u64>,
    /// The channel, or `all`; empty for the whole system.
    pub channel: String,
    /// `cut`, `mix` or `none`.
    pub intervention: String,
    /// How many runs it had.
    pub runs: u64,
    /// How many of them failed.
    pub failed: u64,
    /// Why the first of those did.
    pub error: Option<String>,
    /// What is so in its runs, in words that can follow "when".
    pub condition: Option<String>,
}

fn rows<T: DeserializeOwned>(tables: &[Table], name: &str) -> Option<Vec<T>> {
    let table = tables.iter().find(|table| table.name == name)?;
    let record = |row: &Vec<Value>| Map::from_iter(table.columns.iter().cloned().zip(row.iter().cloned()));
    table.rows.iter().map(|row| serde_json::from_value(record(row).into()).ok()).collect()
}

impl Explanation {
    /// The explanation in a results file; `None` if it has another frame, or is not finished.
    pub fn of(results: &Results) -> Result<Option<Explanation>> {
        let is_explained = is_asked_by(&results.heading().brief.experiment);
        Ok(if is_explained { Explanation::of_tables(&results.findings()?) } else { None })
    }

    fn of_tables(tables: &[Table]) -> Option<Explanation> {
        Some(Explanation {
            emergent: rows(tables, "emergent")?,
            apart: rows(tables, "apart")?,
            cases: rows(tables, "cases")?,
        })
    }

    /// Why nothing could be explained, if the whole system failed in every run.
    pub fn failure(&self) -> Option<&str> {
        self.cases.first().filter(|whole| whole.failed == whole.runs)?.error.as_deref()
    }

    /// The strongest of the emergent findings of each theme.
    pub fn leading(&self) -> Vec<&Finding> {
        one_each(&self.emergent, |it| &it.theme)
    }
}

/// The first of the findings with each key.
fn one_each<'a>(
    findings: impl IntoIterator<Item = &'a Finding>,
    key: fn(&Finding) -> &String,
) -> Vec<&'a Finding> {
    let mut seen = std::collections::HashSet::new();
    findings.into_iter().filter(|it| seen.insert(key(it))).collect()
}
