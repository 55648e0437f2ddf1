//! Opening and saving experiments.

use super::{Experiment, FORMAT};
use crate::door::{Door, Work};
use crate::json::{self, Places};
use crate::schema::{Conformer, Domain, parameters};
use crate::{Error, Registry, Result, files};
use serde_json::Value;
use sosim_api::{FilePath, Role, text};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Where an experiment came from. All origins compare equal.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// The folder that the files it names are relative to; empty for the current one.
    pub folder: PathBuf,
    /// The files that it was read from: its own first, then any that an entity structure names.
    pub(crate) sources: Vec<PathBuf>,
    places: Arc<Places>,
    /// The values that did not come from the file: the keys that lead to each, and its place.
    pub(super) overrides: Vec<(Vec<String>, String)>,
}

impl PartialEq for Origin {
    fn eq(&self, _: &Origin) -> bool {
        true
    }
}

impl Origin {
    /// Gives each problem the place where the user wrote its value.
    pub fn locate(&self, mut error: Error) -> Error {
        for problem in error.problems.iter_mut().filter(|problem| problem.place.is_none()) {
            let within = |keys: &[String]| {
                keys.len() <= problem.at.len()
                    && keys.iter().zip(&problem.at).all(|(a, b)| a.eq_ignore_ascii_case(b))
            };
            problem.place = self.overrides.iter().rev().find(|it| within(&it.0)).map(|it| it.1.clone());
        }
        self.places.locate(error)
    }
}

impl Experiment {
    /// Opens an experiment file, or a file with an extension that a plugin claims.
    pub fn open(path: &Path, registry: &Registry) -> Result<Experiment> {
        let name = path.display().to_string();
        let absolute = std::path::absolute(path).map_err(|error| Error::in_file(path, error))?;
        let (value, places) = match registry.claimant(path) {
            Some(kind) => (kind.import(&absolute)?, Places::whole(&name)),
            None => json::parse(&text::read(path)?, &name)?,
        };
        let mut experiment = Experiment::from_document(value, places, files::folder_of(&absolute))?;
        experiment.origin.sources.push(absolute);
        Ok(experiment)
    }

    /// Reads the text of an experiment. The files that it names are relative to the current folder.
    pub fn parse(text: &str) -> Result<Experiment> {
        let (value, places) = json::parse(text, "experiment")?;
        Experiment::from_document(value, places, Path::new(""))
    }

    /// Reads the JSON of an experiment that stood at `places` in a file in `folder`.
    pub fn from_document(value: Value, places: Places, folder: &Path) -> Result<Experiment> {
        let origin = Origin { folder: folder.into(), places: Arc::new(places), ..Origin::default() };
        let experiment = Experiment::from_value(value).map_err(|error| origin.locate(error))?;
        Ok(Experiment { origin, ..experiment })
    }

    pub(super) fn from_value(mut value: Value) -> Result<Experiment> {
        let format =
            value.as_object().and_then(|keys| keys.iter().find(|it| it.0.eq_ignore_ascii_case("format")));
        if let Some(format) = format.and_then(|it| it.1.as_f64()).filter(|&it| it > f64::from(FORMAT)) {
            let message = format!(
                "this file is of format {format}, and this sosim reads up to {FORMAT}; it needs a later release"
            );
            return Err(Error::at(&["format"], message));
        }
        Conformer { subject: "the experiment", noun: "key", beside: &[], folder: None }.conform(
            &mut value,
            Experiment::json_schema(),
            &[],
        )?;
        serde_json::from_value(value).map_err(Error::new)
    }

    /// The experiment as it would be after saving and opening it.
    pub(crate) fn reread(&self) -> Result<Experiment> {
        Ok(Experiment { origin: self.origin.clone(), ..Experiment::from_value(self.to_value())? })
    }

    /// The experiment as JSON.
    pub fn to_value(&self) -> Value {
        serde_json::to_value(self).expect("all keys are text")
    }

    /// The experiment as the text of a file.
    pub fn to_text(&self) -> String {
        format!("{:#}\n", self.to_value())
    }

    /// Saves the experiment atomically. If it moves to another folder, the files that it names
    /// are renamed so that they are still found. It never replaces a results file or a model.
    pub fn save(&mut self, path: &Path, registry: &Registry) -> Result<()> {
        self.save_through(&Door::default().replacing(Work::Experiment), path, registry)
    }

    pub(crate) fn save_through(&mut self, door: &Door, path: &Path, registry: &Registry) -> Result<()> {
        let absolute = |path: &Path| {
            std::path::absolute(Path::new(".").join(path)).map_err(|error| Error::in_file(path, error))
        };
        let (old, new) = (absolute(&self.origin.folder)?, absolute(files::folder_of(path))?);
        let mut saved = self.clone();
        if old != new {
            saved.rename_files(registry, |file| files::relative(&old.join(file), &new));
        }
        door.write_bytes(path, saved.to_text().as_bytes())?;
        let places = Arc::new(Places::whole(&path.display().to_string()));
        let origin = Origin { folder: new, sources: vec![absolute(path)?], places, overrides: Vec::new() };
        *self = Experiment { origin, ..saved };
        Ok(())
    }

    /// Where a file that the experiment names is, if it names one.
    pub(crate) fn find_file(&self, file: &Option<FilePath>) -> Option<PathBuf> {
        file.as_ref()
            .filter(|file| !file.0.as_os_str().is_empty())
            .map(|file| self.origin.folder.join(&file.0))
    }

    /// The files of its populations, layers and networks.
    pub(crate) fn data_files(&self) -> impl Iterator<Item = PathBuf> {
        let layers = self.layers.values().map(|it| &it.from).chain(self.networks.values().map(|it| &it.from));
        self.agents.iter().map(|it| &it.from).chain(layers).filter_map(|file| self.find_file(file))
    }

    /// Replaces each relative file name that the experiment has, or varies over.
    fn rename_files(&mut self, registry: &Registry, rename: impl Fn(&Path) -> PathBuf) {
        let layers = self.layers.values_mut().map(|it| &mut it.from);
        let networks = self.networks.values_mut().map(|it| &mut it.from);
        for FilePath(file) in
            self.agents.iter_mut().map(|it| &mut it.from).chain(layers).chain(networks).flatten()
        {
            if !file.as_os_str().is_empty() && file.is_relative() {
                *file = rename(file);
            }
        }
        let rename = |value: &mut Value| match value {
            Value::String(file) if !file.is_empty() && Path::new(file).is_relative() => {
                *file = rename(Path::new(file)).to_string_lossy().into_owned();
            }
            _ => {}
        };
        let is_file = |path: &&String| self.domain(path, registry).is_ok_and(|domain| domain == Domain::File);
        for path in self.frame.vary.keys().filter(is_file).cloned().collect::<Vec<_>>() {
            self.frame.vary[&path].as_array_mut().into_iter().flatten().for_each(rename);
        }
        let agents = self.agents.iter_mut().map(|it| (Role::Agent, &it.kind, &mut it.params));
        let outputs = self.outputs.iter_mut().map(|it| (Role::Output, &it.kind, &mut it.params));
        let simulator = (Role::Simulator, &self.simulator.kind, &mut self.simulator.params);
        let frame = (Role::Frame, &self.frame.kind, &mut self.frame.params);
        for (role, id, params) in agents.chain(outputs).chain([simulator, frame]) {
            let declared =
                registry.find(role, id).map(|kind| parameters(&kind.info().schema)).unwrap_or_default();
            let files = || declared.iter().filter(|it| it.domain == Domain::File).map(|it| it.name.as_str());
            params
                .iter_mut()
                .filter(|(key, _)| text::find(key, files()).is_some())
                .for_each(|(_, value)| rename(value));
        }
    }
}
