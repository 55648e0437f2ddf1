//! Outputs: subscribers to the bulletin board that write something. They cannot change a run.

use crate::frame::Outcome;
use crate::{Error, Params, Result, Time};
use serde::{Deserialize, Serialize};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// What an output is told at the start of a sweep.
#[derive(Serialize, Deserialize, Clone, Debug, Default)]
#[serde(default)]
#[non_exhaustive]
pub struct Setup {
    /// The names of the values in each sample.
    pub metrics: Vec<String>,
    /// The results file.
    pub results: PathBuf,
    /// Whether the user has agreed to overwrite files.
    pub overwrite: bool,
    /// Whether this sweep carries on from an earlier one.
    pub resumed: bool,
    /// The other files of the sweep, such as those that it reads.
    pub in_use: Vec<PathBuf>,
}

impl Setup {
    /// Refuses the results file and the sweep's other files, whatever name or link reaches them.
    /// The host does this for a [`FilePath`](crate::FilePath); call it for a name of your own making.
    pub fn may_write(&self, path: &Path) -> Result<()> {
        let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
        let own = identity(path);
        let same = |other: &PathBuf| other == path || (own.is_some() && own == identity(other));
        let role = match self.in_use.iter().any(same) {
            true => "is an input of this sweep, or its trace",
            false if same(&self.results) => "is the results file",
            false => return Ok(()),
        };
        Err(Error::new(format!("cannot write {}: it {role}; choose another name", path.display())))
    }
}

/// Receives every sample while the runs are made.
///
/// The samples of one run come in order of time, but runs that are made side by side interleave.
/// An output that fails is reported and dropped; the sweep goes on.
pub trait Output: Sized + 'static {
    /// Its parameters.
    type Params: Params;
    /// Whether a resumed sweep first gives it again every run that the results file holds. It can
    /// then write its file anew, and need not mend what a killed sweep left there.
    const STARTS_OVER: bool = false;

    /// Starts the output, before the first run.
    fn new(params: Self::Params, setup: &Setup) -> Result<Self>;

    /// Takes one sample. A metric that has no value is NaN.
    fn sample(&mut self, run: u64, time: Time, values: &[f64]) -> Result<()>;

    /// Takes the outcome of a run.
    fn run_ended(&mut self, _outcome: &Outcome) -> Result<()> {
        Ok(())
    }

    /// Writes out what is buffered. Called after each burst of samples, and last of all.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}
