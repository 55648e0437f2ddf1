//! The one door through which sosim writes a file that its user names.
//!
//! The door never lets an input of the command be replaced, and lets a results file, an experiment or
//! a model be replaced only by force. It knows a file by its identity and its contents, so no other
//! name or link gets round it.

use crate::results::Lock;
use crate::{Error, Result, Results, files};
use std::fmt;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

/// How much of a file is read to tell what it is.
const GLANCE: u64 = 1 << 20;
/// The endings of the models that their contents do not give away.
const SOURCES: [&str; 7] = ["srml", "fed", "js", "py", "rs", "fmu", "nlogo"];

/// A kind of file that holds the user's own work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    Results,
    Experiment,
    Model,
}

impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Work::Results => "a results file",
            Work::Experiment => "an experiment",
            Work::Model => "a model",
        })
    }
}

impl Work {
    /// What a plain file holds, if it is such work. One with a mistake in it counts too.
    fn in_file(path: &Path) -> Option<Work> {
        if Results::recognises(path) {
            return Some(Work::Results);
        }
        let mut bytes = Vec::new();
        File::open(path).and_then(|file| file.take(GLANCE).read_to_end(&mut bytes)).ok()?;
        // The marks that tell are ASCII, and dropping all else reads them in any encoding.
        let letters = bytes.iter().filter(|byte| byte.is_ascii_graphic());
        let text: String = letters.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
        let starts = |marks: &[&str]| marks.iter().any(|mark| text.starts_with(mark));
        let root = text.strip_prefix("<?").and_then(|rest| rest.split_once("?>")).map_or(&*text, |it| it.1);
        let is_page = ["<!doctypehtml", "<html", "<svg"].iter().any(|mark| root.starts_with(mark));
        let is_source = |path: &Path| {
            path.extension().is_some_and(|ending| SOURCES.iter().any(|it| ending.eq_ignore_ascii_case(it)))
        };
        if text.is_empty() {
            None
        } else if starts(&["{", "//", "/*"]) && !starts(&["{\"run\":", "{\"time\":"]) && has_key(&text) {
            Some(Work::Experiment)
        } else if (starts(&["<", "(fed", ";;"]) && !is_page) || bytes.starts_with(b"\x7fELF") {
            Some(Work::Model)
        } else {
            (is_source(path) || is_source(&files::target(path))).then_some(Work::Model)
        }
    }
}

/// Whether a text has a key of an experiment or of an entity structure.
fn has_key(text: &str) -> bool {
    let keys = ["agents", "until", "system"];
    let bare = text.replace(['"', '\''], "");
    keys.iter().any(|key| bare.contains(&format!("{key}:")))
}

/// What one command may replace.
#[derive(Clone, Debug, Default)]
pub struct Door {
    /// The files that the command reads, each with what it is called in a refusal.
    inputs: Vec<(PathBuf, &'static str)>,
    /// Files that are models whatever they look like, since an experiment names them.
    models: Vec<PathBuf>,
    /// The kind of work that the command is there to replace.
    replaces: Option<Work>,
    /// Whether `--force` was given; `None` where there is no such flag.
    force: Option<bool>,
}

impl Door {
    /// The door of a command that has the flag `--force`.
    pub fn with_force(force: bool) -> Door {
        Door { force: Some(force), ..Door::default() }
    }

    /// Spares files that the command reads. A refusal says that the file is `what`.
    pub fn reading(
        mut self,
        what: &'static str,
        files: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Door {
        self.inputs.extend(files.into_iter().map(|file| (file.into(), what)));
        self
    }

    /// Spares results that the command reads, and takes the files that made them for models.
    pub fn reading_results(mut self, results: &Results) -> Result<Door> {
        self.models.extend(results.input_files()?);
        Ok(self.reading("the results file that is read", [results.path()]))
    }

    /// Lets one kind of work be replaced with no force.
    pub fn replacing(self, work: Work) -> Door {
        Door { replaces: Some(work), ..self }
    }

    /// The files that the command reads.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.inputs.iter().map(|input| &input.0)
    }

    /// Refuses a file that the command reads.
    pub fn spare_inputs(&self, path: &Path) -> Result<()> {
        match self.inputs.iter().find(|input| files::same(&input.0, path)) {
            Some((_, what)) => Err(Error::in_file(path, format!("it is {what}; choose another name"))),
            None => Ok(()),
        }
    }

    /// Refuses a file that must not be written.
    pub fn admit(&self, path: &Path) -> Result<()> {
        self.spare_inputs(path)?;
        if !path.is_file() {
            return Ok(());
        }
        let named = || self.models.iter().any(|model| files::same(model, path)).then_some(Work::Model);
        let Some(work) = Work::in_file(path).or_else(named) else { return Ok(()) };
        if self.force != Some(true) && self.replaces != Some(work) {
            let mend = if self.force.is_some() { ", or pass --force to replace it" } else { "" };
            return Err(Error::in_file(path, format!("it is {work}; choose another name{mend}")));
        }
        if work == Work::Results { Lock::new(path).map(drop) } else { Ok(()) }
    }

    /// Writes a file of any size, so that a failure leaves what was there.
    pub fn write(&self, path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
        self.admit(path)?;
        let was_results = Results::recognises(path);
        files::write_whole(path, write)?;
        if was_results {
            Lock::forget_journals(&files::target(path));
        }
        Ok(())
    }

    /// Writes a file. Writing what it holds already loses nothing, and so needs no force.
    pub fn write_bytes(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.spare_inputs(path)?;
        let same_size = fs::metadata(path).is_ok_and(|it| it.is_file() && it.len() == bytes.len() as u64);
        if same_size && !Results::recognises(path) && fs::read(path).is_ok_and(|held| held == bytes) {
            return files::write_atomically(path, bytes);
        }
        self.write(path, |file| file.write_all(bytes).map_err(files::unwritten))
    }
}
