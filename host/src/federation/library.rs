//! Finds the HELICS library.

use super::helics::Helics;
use crate::{Error, Result};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;
use std::process::{Command, Stdio};

/// The environment variable that names the library's file.
pub const VARIABLE: &str = "SOSIM_HELICS";

const INSTALL: &str = "Install it with `pip install helics`, for the python3 that is on the PATH, \
    or set SOSIM_HELICS to the file of its library";

/// The folder of the `helics` package that a Python would import. The package is not run.
fn package(python: std::ffi::OsString) -> Option<PathBuf> {
    let script = "import importlib.util as it; print(it.find_spec('helics').submodule_search_locations[0])";
    // Python searches its working folder first, and the user's may hold anything.
    let output =
        Command::new(python).args(["-c", script]).current_dir("/").stdin(Stdio::null()).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

/// Gives a library that loads: the one that the user names, Python's, or the system's.
pub fn find() -> Result<PathBuf> {
    let name = format!("{DLL_PREFIX}helics{DLL_SUFFIX}");
    let pythons = || {
        let packages =
            [crate::program::python(), "python3".into(), "python".into()].into_iter().filter_map(package);
        let mut files =
            packages.flat_map(|it| ["lib64", "lib"].map(|lib| it.join("install").join(lib).join(&name)));
        files.find(|file| file.exists())
    };
    let chosen = std::env::var_os(VARIABLE).filter(|it| !it.is_empty()).map(PathBuf::from);
    let path = chosen.or_else(pythons).unwrap_or_else(|| name.clone().into());
    match Helics::load(&path) {
        Ok(_) => Ok(path),
        Err(cause) => {
            Err(Error::new(format!("a federation of processes needs HELICS 3 ({cause}). {INSTALL}")))
        }
    }
}
