//! The module `sosim._native`: the program and the library, for the Python package to build on.

mod live;
mod sweep;
mod tables;

use pyo3::prelude::*;
use sosim::cli::embedded;
use std::ffi::OsString;
use std::path::PathBuf;

pyo3::import_exception!(sosim._errors, Error);

fn refuse(error: impl std::fmt::Display) -> PyErr {
    Error::new_err(error.to_string())
}

/// Says how child processes are started, and which file this module is.
#[pyfunction]
fn embed(python: PathBuf, script: PathBuf, code: PathBuf) -> PyResult<()> {
    embedded::embed(&python, &script, &code).map_err(refuse)
}

/// Runs the `sosim` command, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| embedded::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        embed, live::Live, main, sweep::Sweep, tables::experiment, tables::explanation, tables::table,
    };
}
