//! One run on one machine of a cluster.

use crate::results::{PluginRecord, Provenance, Series, hash_file};
use crate::simulator_exchange::Block;
use crate::worker::{Brief, Control, End, Executor, Job, Report, Worker};
use crate::{Error, Experiment, Registry, Result, files};
use serde::{Deserialize, Serialize};
use sosim_api::Role;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// What a node is told of the sweep.
#[derive(Serialize, Deserialize)]
pub struct Assignment {
    release: String,
    experiment: Experiment,
    folder: String,
    metrics: Vec<String>,
    paths: Vec<String>,
    plugins: Vec<PluginRecord>,
    /// Where the host found its libraries. A shared file system has them there too.
    plugin_folders: Vec<PathBuf>,
    files: Vec<(String, String)>,
    timeout: Option<Duration>,
    /// A host of release 1.0 sends none.
    #[serde(default)]
    threads: usize,
}

/// What a node gives back, as `postcard`.
pub type Delivery = (Series, Vec<Block>, End);

impl Assignment {
    pub fn new(
        provenance: &Provenance,
        registry: &Registry,
        timeout: Option<Duration>,
        threads: usize,
    ) -> Assignment {
        let Provenance { heading, release, files, .. } = provenance.clone();
        let Brief { experiment, metrics, paths } = heading.brief;
        let libraries = registry.libraries().into_iter().filter_map(|library| library.file);
        let mut plugin_folders: Vec<_> =
            libraries.map(|it| files::folder_of(Path::new(&it.path)).into()).collect();
        plugin_folders.dedup();
        // The frame runs only in the host.
        let plugins = heading.plugins.into_iter().filter(|it| it.role != Role::Frame.to_string()).collect();
        let folder = experiment.origin.folder.to_string_lossy().into_owned();
        Assignment {
            release,
            experiment,
            folder,
            metrics,
            paths,
            plugins,
            plugin_folders,
            files,
            timeout,
            threads,
        }
    }

    /// Refuses to make runs that could differ from the host's own.
    fn check(&self, registry: &Registry) -> Result<()> {
        let (mut errors, release) = (Error::default(), env!("CARGO_PKG_VERSION"));
        if release != self.release {
            return Err(Error::new(format!("it has sosim {release}, and the host has {}", self.release)));
        }
        for wanted in &self.plugins {
            let fault = match registry.kinds().iter().find(|kind| kind.info().id == wanted.id) {
                Some(kind) if kind.hash() == wanted.hash => continue,
                Some(kind) => format!("differs: it has hash {:.8} ({})", kind.hash(), kind.source()),
                None => "is missing".into(),
            };
            errors.add(Error::new(format!(
                "its plugin {} {fault}, and the host has {}",
                wanted.id,
                wanted.build()
            )));
        }
        errors.note(check_files(Path::new(&self.folder), &self.files));
        errors.into_result()
    }
}

fn check_files(folder: &Path, files: &[(String, String)]) -> Result<()> {
    let mut errors = Error::default();
    for (name, hash) in files {
        let path = folder.join(name);
        if hash_file(&path) != *hash {
            errors.add(Error::new(format!(
                "its file {} is missing or differs from the host's",
                path.display()
            )));
        }
    }
    errors.into_result()
}

fn read_line<T: serde::de::DeserializeOwned>() -> Result<T> {
    let line = io::stdin().lines().next().and_then(io::Result::ok).unwrap_or_default();
    serde_json::from_str(&line)
        .map_err(|error| Error::new(format!("this is for `sosim run --dask` to start: {error}")))
}

/// Reads an [`Assignment`] and a job as two lines of JSON, and writes a [`Delivery`]; for the job
/// `null`, it only checks the plugins. The run is abandoned as soon as standard input closes.
pub fn serve(own_folders: &[PathBuf], program: Option<PathBuf>) -> Result<()> {
    let (assignment, job): (Assignment, Option<Job>) = (read_line()?, read_line()?);
    let program = program.ok_or_else(|| Error::new("it cannot find its own program"))?;
    let further = assignment.plugin_folders.iter().filter(|folder| !own_folders.contains(folder));
    let folders: Vec<_> = own_folders.iter().chain(further).cloned().collect();
    let registry = Registry::scan(&folders, Some(program.clone()));
    assignment.check(&registry)?;
    let Some(job) = job else { return Ok(()) };

    let control = Arc::new(Control::default());
    let watched = control.clone();
    std::thread::spawn(move || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        watched.stop();
    });
    let Assignment { mut experiment, folder, metrics, paths, files, timeout, threads, .. } = assignment;
    experiment.origin.folder = folder.into();
    let (brief, mut series) = (Brief { experiment, metrics, paths }, Series::default());
    let mut blocks = Vec::new();
    let mut listen = |report| match report {
        Report::Samples { samples, .. } => series.append(&samples),
        Report::Rows(block) => blocks.push(block),
        _ => {}
    };
    let end = Worker::new(&program, &brief, &registry, timeout, threads).execute(
        &job,
        false,
        &control,
        &mut listen,
    )?;
    let end = end.ok_or_else(|| Error::new("the run was abandoned"))?;
    // A file that was edited after the first check may have been read by the run.
    check_files(&brief.experiment.origin.folder, &files)?;
    let delivery: Delivery =
        if end.is_ok() { (series, blocks, end) } else { (Series::default(), Vec::new(), end) };
    let (bytes, mut out) = (postcard::to_stdvec(&delivery).map_err(Error::new)?, io::stdout().lock());
    out.write_all(&bytes).and_then(|()| out.flush()).map_err(Error::new)
}
