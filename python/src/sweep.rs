//! A sweep in progress.

use crate::refuse;
use pyo3::prelude::*;
use sosim::cli::embedded;
use std::ffi::OsString;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// A sweep, until it is finished.
#[pyclass(frozen)]
pub struct Sweep(Mutex<Option<sosim::Sweep>>);

impl Sweep {
    fn with<T>(&self, work: impl FnOnce(&mut Option<sosim::Sweep>) -> T) -> T {
        work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

#[pymethods]
impl Sweep {
    #[new]
    fn new(py: Python<'_>, arguments: Vec<OsString>, text: Option<String>) -> PyResult<Sweep> {
        py.detach(|| embedded::start(arguments, text)).map(|it| Sweep(Mutex::new(Some(it)))).map_err(refuse)
    }

    /// Waits for the end, but no longer than some seconds, and says whether it came.
    fn wait(&self, py: Python<'_>, seconds: f64) -> bool {
        let (start, has_ended) =
            (Instant::now(), || self.with(|it| it.as_ref().is_none_or(sosim::Sweep::is_finished)));
        py.detach(|| {
            while !has_ended() && start.elapsed().as_secs_f64() < seconds {
                std::thread::sleep(Duration::from_millis(2));
            }
            has_ended()
        })
    }

    /// The share that is done, and the same in words.
    fn progress(&self) -> (f64, String) {
        let progress = self.with(|it| it.as_ref().map(sosim::Sweep::progress));
        progress.map(|it| (it.fraction(), embedded::progress_line(&it))).unwrap_or_default()
    }

    fn stop(&self) {
        self.with(|it| it.iter().for_each(|sweep| sweep.control().stop()));
    }

    /// Waits for the end, and gives what went wrong with the outputs.
    fn finish(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let Some(sweep) = self.with(Option::take) else { return Ok(Vec::new()) };
        let ending = py.detach(|| sweep.wait()).map_err(refuse)?;
        Ok(ending.warnings.problems.iter().map(ToString::to_string).collect())
    }
}
