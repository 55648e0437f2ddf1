//! The files that a study reads: which they are, and that all its runs read them alike.

use super::Study;
use crate::plugins::KindRef;
use crate::resolve::{configure, configure_entry};
use crate::results::{ABSENT, Provenance, hash_file};
use crate::schema::{Domain, without_null};
use crate::{Error, Experiment, Registry, Result, files};
use parking_lot::Mutex;
use serde_json::{Value, json};
use sosim_api::{Role, abi};
use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::TempDir;

/// The age at which the copies of a sweep that was killed are deleted.
const STALE: Duration = Duration::from_secs(7 * 24 * 60 * 60);

/// The files that parameters name, at any depth.
pub(super) fn named_in(value: &Value, schema: &Value) -> Vec<PathBuf> {
    let inner = without_null(schema).0;
    let of_key = |key: &str| inner["properties"].get(key).unwrap_or(&inner["additionalProperties"]);
    match value {
        Value::String(name) if !name.is_empty() && Domain::of(schema) == Domain::File => vec![name.into()],
        Value::Array(items) => items.iter().flat_map(|item| named_in(item, &inner["items"])).collect(),
        Value::Object(keys) => keys.iter().flat_map(|(key, value)| named_in(value, of_key(key))).collect(),
        _ => Vec::new(),
    }
}

/// How a file comes to be part of a study.
enum Use {
    /// A plugin says that it reads it.
    Declared,
    /// It is one of these parameters of a kind, which may as well write it.
    Parameter(KindRef, String),
}

impl Use {
    fn is_read(&self, file: &Path) -> bool {
        let Use::Parameter(kind, params) = self else { return true };
        let [name, absent] = [file, &file.join("absent")].map(|it| json!(it.to_string_lossy()).to_string());
        kind.describe(&params.replace(&name, &absent)).is_err()
    }
}

/// Adds the files of an experiment's populations, layers, networks, simulator and frame. Those of its outputs are not read.
fn add_files(experiment: &Experiment, registry: &Registry, files: &mut BTreeMap<PathBuf, Use>) {
    let Experiment { agents, simulator, frame, .. } = experiment;
    let agents = (0..agents.len()).map(|place| configure_entry(experiment, place, registry));
    let others = [
        (Role::Simulator, simulator.kind.as_str(), &simulator.params),
        (Role::Frame, frame.kind.as_str(), &frame.params),
    ];
    files.extend(experiment.data_files().map(|file| (file, Use::Declared)));
    for it in agents.chain(others.map(|it| configure(experiment, registry, it, it.1, &[]))).flatten() {
        let declared = it.description.layers.values().chain(it.description.networks.values());
        let named =
            declared.filter_map(|settings| Some(experiment.origin.folder.join(settings["from"].as_str()?)));
        files.extend(named.map(|file| (file, Use::Declared)));
        for file in named_in(&serde_json::from_str(&it.params).unwrap_or_default(), &it.schema) {
            files.entry(file).or_insert_with(|| Use::Parameter(it.kind.clone(), it.params.clone()));
        }
        files.extend(it.description.files.into_iter().map(|file| (file, Use::Declared)));
    }
}

fn files_of(study: &Study) -> BTreeMap<PathBuf, Use> {
    let (experiment, registry, mut files) = (study.base_experiment(), study.registry(), BTreeMap::new());
    add_files(experiment, registry, &mut files);
    for (path, value) in study.design().trials.iter().filter(|it| !it.1.is_number()) {
        let mut trial = experiment.clone();
        if trial.set([(path.as_str(), value)], registry).is_ok() {
            add_files(&trial, registry, &mut files);
        }
    }
    files
}

impl Study {
    /// The files that the experiment came from, and those that it names.
    pub(crate) fn input_files(&self) -> Vec<PathBuf> {
        self.brief().experiment.origin.sources.iter().cloned().chain(files_of(self).into_keys()).collect()
    }
}

fn provenance_with(study: &Study, hashes: impl Iterator<Item = (PathBuf, String)>) -> Provenance {
    let folder = &study.brief().experiment.origin.folder;
    let real_folder = folder.canonicalize().unwrap_or_else(|_| folder.clone());
    let entry = |(file, hash): (PathBuf, String)| {
        let name = file.strip_prefix(folder).or(file.strip_prefix(&real_folder)).unwrap_or(&file);
        (name.to_string_lossy().into_owned(), hash)
    };
    Provenance {
        heading: study.heading(),
        release: env!("CARGO_PKG_VERSION").into(),
        files: hashes.map(entry).collect::<BTreeMap<_, _>>().into_iter().collect(),
        federated: None,
    }
}

/// All that decides the runs of a study, as it is now.
pub fn provenance(study: &Study) -> Provenance {
    provenance_with(study, files_of(study).into_keys().map(|file| (file.clone(), hash_file(&file))))
}

/// What changes when a file does.
fn stamp(file: &Path) -> Option<[i64; 4]> {
    fs::metadata(file).ok().map(|it| [it.ino() as i64, it.size() as i64, it.ctime(), it.ctime_nsec()])
}

/// The folder in which plugins leave a copy of each file that they read through the SDK.
struct Copies {
    folder: TempDir,
    /// Tells other sweeps that the folder is in use.
    _held: File,
}

impl Copies {
    fn new() -> std::io::Result<Copies> {
        let all = files::cache_folder("inputs")?;
        for old in fs::read_dir(&all)?.flatten() {
            let age = old.metadata().and_then(|it| it.modified()).ok().and_then(|time| time.elapsed().ok());
            if age > Some(STALE) && File::open(old.path()).is_ok_and(|folder| folder.try_lock().is_ok()) {
                let _ = fs::remove_dir_all(old.path());
            }
        }
        let folder = tempfile::tempdir_in(all)?;
        let held = File::open(&folder)?;
        let _ = held.try_lock();
        Ok(Copies { folder, _held: held })
    }
}

struct Input {
    file: PathBuf,
    used: Use,
    hash: String,
    /// What the runs read, which is the file's copy if it has one, and its stamp when last seen.
    seen: Mutex<(PathBuf, Option<[i64; 4]>)>,
}

/// The input files of a sweep, as they were when it started.
///
/// A plugin that reads through the SDK gets a copy, so an edit changes none of its runs. Any other
/// reads the file itself, which is therefore watched.
pub struct Inputs {
    copies: Option<Copies>,
    files: Vec<Input>,
}

impl Inputs {
    /// Reads the files of a study, and gives the study that goes on reading what was read now.
    pub fn freeze(study: Study) -> Result<(Study, Inputs)> {
        let copies = Copies::new().ok();
        let folder = copies.as_ref().map(|it| it.folder.path().to_string_lossy()).unwrap_or_default();
        let mut study = study.with_registry(study.registry().reading_through(&folder))?;
        let mut files = files_of(&study);
        if !files.is_empty() {
            // They may have been edited since the study was checked.
            study = Study::new(&study.brief().experiment, study.registry())?;
            files = files_of(&study);
        }
        let mut inputs = Inputs { copies, files: Vec::new() };
        let copied = inputs.copied();
        for (file, used) in files {
            let source = copied.get(&files::target(&file)).unwrap_or(&file).clone();
            let (stamp, hash) = (stamp(&source), hash_file(&source));
            inputs.files.push(Input { file, used, hash, seen: Mutex::new((source, stamp)) });
        }
        Ok((study, inputs))
    }

    fn copied(&self) -> HashMap<PathBuf, PathBuf> {
        self.copies.iter().flat_map(|copies| abi::copies_in(copies.folder.path())).collect()
    }

    /// The files that are named, and any others that plugins have read.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.files.iter().map(|input| input.file.clone()).chain(self.copied().into_keys())
    }

    /// All that decides the runs of the sweep.
    pub fn provenance(&self, study: &Study) -> Provenance {
        provenance_with(study, self.files.iter().map(|input| (input.file.clone(), input.hash.clone())))
    }

    /// Refuses a run that may have read a changed file. Gives a warning for each changed file that
    /// its plugin may write and not read.
    pub fn check(&self) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for Input { file, used, hash, seen } in self.files.iter().filter(|input| input.hash != ABSENT) {
            let (source, last) = &mut *seen.lock();
            if stamp(source) == *last {
                continue;
            }
            // A plugin may have read it through the SDK only once the runs had begun.
            if let Some(copy) = self.copied().remove(&files::target(file)) {
                *source = copy;
            }
            let now = stamp(source);
            if hash_file(source) != *hash {
                if used.is_read(file) {
                    let cause = "it was changed during the sweep, which has stopped; restore it";
                    return Err(Error::in_file(file, cause));
                }
                let name = file.file_name().unwrap_or_default().display();
                warnings.push(format!(
                    "the file {name} changed during the sweep, so runs that read it may differ"
                ));
            }
            *last = now;
        }
        Ok(warnings)
    }
}
