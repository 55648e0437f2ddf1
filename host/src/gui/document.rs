//! The experiment that is being edited: its file, its history, and what the plugins make of it.

use super::task::{Latest, Tasks};
use crate::schema::{Parameter, parameters};
use crate::simulator_exchange::{EFFECTIVE, REGULAR, RunSpec};
use crate::{Experiment, Problem, Registry, Result, Study, resolve};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How many edits can be undone.
const HISTORY: usize = 200;

pub struct Document {
    pub experiment: Experiment,
    /// Tells it from the documents before it.
    pub number: u64,
    /// The file that it was opened from or saved to.
    pub file: Option<PathBuf>,
    /// Whether Save must leave that file alone: it is bundled, or is no experiment file.
    pub imported: bool,
    /// Changes with the experiment and with the plugins.
    pub revision: u64,
    /// The experiment as JSON, as of the start of the frame.
    pub json: Arc<Value>,
    saved: Experiment,
    /// The experiment as of the start of the frame.
    committed: Experiment,
    undo: Vec<Experiment>,
    redo: Vec<Experiment>,
    /// The widget whose typing or dragging made the last edit.
    gesture: Option<egui::Id>,
    check: Latest<u64, Check>,
}

/// What the plugins make of an experiment.
#[derive(Default)]
pub struct Check {
    pub study: Option<Arc<Study>>,
    pub problems: Vec<Problem>,
    /// For each population, its kind and what that says of it.
    pub entries: Vec<Option<EntryInfo>>,
    /// The metrics that can be recorded; none if the populations have problems.
    pub metrics: Arc<[MetricInfo]>,
}

pub struct MetricInfo {
    pub name: String,
    pub about: String,
    /// Whether it is recorded when the experiment lists none.
    pub usual: bool,
}

pub struct EntryInfo {
    pub kind: String,
    pub parameters: Arc<[Parameter]>,
    pub description: Option<sosim_api::Description>,
}

fn check(experiment: &Experiment, registry: &Registry) -> Check {
    let entry = |place: usize| {
        let schema = resolve::entry_schema(experiment, place, registry).ok()?;
        let description = resolve::configure_entry(experiment, place, registry).ok().map(|it| it.description);
        let kind = experiment.agents[place].kind.clone();
        Some(EntryInfo { kind, parameters: parameters(&schema).into(), description })
    };
    let entries = (0..experiment.agents.len()).map(entry).collect();
    let metrics = resolve::resolve(experiment, registry, 0).map(|spec| metrics(&spec)).unwrap_or_default();
    match Study::new(experiment, registry) {
        Ok(study) => Check { study: Some(Arc::new(study)), problems: Vec::new(), entries, metrics },
        Err(error) => Check { study: None, problems: error.problems, entries, metrics },
    }
}

fn metrics(spec: &RunSpec) -> Arc<[MetricInfo]> {
    let info =
        |usual: bool| move |(name, about): (String, &str)| MetricInfo { name, about: about.into(), usual };
    let own = spec
        .populations
        .iter()
        .flat_map(|it| it.metrics().map(info(true)).chain(it.optional_metrics().map(info(false))));
    let interactions = [
        (REGULAR.into(), "How many contacts between two agents there have been."),
        (EFFECTIVE.into(), "How many of the contacts had an outcome."),
    ];
    let shared = spec.shared_metrics().map(info(true)).chain(spec.optional_metrics().map(info(false)));
    own.chain(shared).chain(interactions.map(info(true))).collect()
}

impl Document {
    pub fn new(experiment: Experiment, file: Option<PathBuf>, imported: bool, revision: u64) -> Document {
        Document {
            json: Arc::new(experiment.to_value()),
            saved: experiment.clone(),
            committed: experiment.clone(),
            experiment,
            file,
            imported,
            number: revision,
            revision,
            undo: Vec::new(),
            redo: Vec::new(),
            gesture: None,
            check: Latest::default(),
        }
    }

    pub fn is_modified(&self) -> bool {
        self.experiment != self.saved
    }

    /// What its files are named after.
    pub fn stem(&self) -> String {
        let name = self.file.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy());
        slug(name.as_deref().map_or(&self.experiment.name, |name| name.split('.').next().unwrap_or(name)))
    }

    /// Takes in the edits of a frame, and says whether there were any. Those of one gesture are undone as one.
    pub fn commit(&mut self, gesture: Option<egui::Id>) -> bool {
        let changed = self.experiment != self.committed;
        if changed && (gesture.is_none() || gesture != self.gesture) {
            self.undo.push(self.committed.clone());
            self.undo.drain(..self.undo.len().saturating_sub(HISTORY));
        }
        if changed {
            self.redo.clear();
            self.accept();
        }
        self.gesture = gesture.filter(|_| changed || gesture == self.gesture);
        changed
    }

    fn accept(&mut self) {
        self.committed = self.experiment.clone();
        self.json = Arc::new(self.experiment.to_value());
        self.revision += 1;
    }

    pub fn can_step(&self, back: bool) -> bool {
        !if back { &self.undo } else { &self.redo }.is_empty()
    }

    /// Undoes an edit, or makes it again.
    pub fn step(&mut self, back: bool) {
        let (from, to) =
            if back { (&mut self.undo, &mut self.redo) } else { (&mut self.redo, &mut self.undo) };
        if let Some(other) = from.pop() {
            to.push(std::mem::replace(&mut self.experiment, other));
            self.gesture = None;
            self.accept();
        }
    }

    pub fn save(&mut self, path: &Path, registry: &Registry) -> Result<()> {
        self.commit(None);
        // What is written must open again.
        self.experiment.reread()?;
        self.experiment.save(path, registry)?;
        (self.file, self.imported, self.saved) = (Some(path.into()), false, self.experiment.clone());
        self.accept();
        Ok(())
    }

    /// Keeps the check up to date.
    pub fn update(&mut self, registry: &Registry, tasks: &Tasks) {
        self.check.refresh(self.revision, || {
            let (experiment, registry) = (self.committed.clone(), registry.clone());
            tasks.spawn(move || check(&experiment, &registry))
        });
    }

    /// The newest check, which may be an edit or two behind.
    pub fn check(&self) -> Option<&Check> {
        self.check.get()
    }

    pub fn is_checked(&self) -> bool {
        self.check.of(&self.revision).is_some()
    }
}

/// A title as part of a file name.
pub fn slug(title: &str) -> String {
    let words = title.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
    let slug: String = words.collect::<Vec<_>>().join("-").to_lowercase().chars().take(48).collect();
    if slug.is_empty() { "untitled".into() } else { slug }
}
