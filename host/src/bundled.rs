//! What comes with the program. The host names bundled plugins here and nowhere else.

use crate::{Error, Result, files};
use sosim_api::abi::Header;
use std::path::{Path, PathBuf};

/// The bundled plugins, linked in so that a lone binary works. A library with the same id wins.
pub static PLUGINS: &[&Header] = &[
    &sosim_discrete::PLUGIN,
    &sosim_devs::PLUGIN,
    &sosim_dtss::PLUGIN,
    &sosim_multi_run::PLUGIN,
    &sosim_lattice::PLUGIN,
    &sosim_stochastic::PLUGIN,
    &sosim_predator_prey::PLUGIN,
    &sosim_weed::PLUGIN,
    &sosim_tractor::PLUGIN,
    &sosim_csv::PLUGIN,
    &sosim_dess::PLUGIN,
    &sosim_gpt::PLUGIN,
    &sosim_devstone::PLUGIN,
    &sosim_hold::PLUGIN,
    &sosim_queue::PLUGIN,
    &sosim_life::PLUGIN,
    &sosim_flocking::PLUGIN,
    &sosim_schelling::PLUGIN,
    &sosim_continuous::PLUGIN,
    &sosim_latin_hypercube::PLUGIN,
    &sosim_sensitivity::PLUGIN,
    &sosim_optimize::PLUGIN,
    &sosim_table::PLUGIN,
    &sosim_test_functions::PLUGIN,
    &sosim_knockout::PLUGIN,
    &sosim_entity::PLUGIN,
    &sosim_state::PLUGIN,
    &sosim_motion::PLUGIN,
    &sosim_srml::PLUGIN,
    &sosim_warship::PLUGIN,
    &sosim_bmds::PLUGIN,
    &sosim_prunings::PLUGIN,
    &sosim_classics::PLUGIN,
    &sosim_python::PLUGIN,
];

/// The simulator of an experiment that names none.
pub const DEFAULT_SIMULATOR: &str = "discrete";
/// The frame of an experiment that names none.
pub const DEFAULT_FRAME: &str = "multi-run";
/// The frame that compares the prunings of an entity structure.
pub const PRUNINGS_FRAME: &str = "prunings";
/// The frame that finds what emerges.
pub const EXPLAIN_FRAME: &str = "explain";
/// The experiment that the window starts with.
pub const FIRST_EXPERIMENT: &str = "predator-prey.json";

/// The files of `experiments/`, by their paths within it.
pub static EXPERIMENTS: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/experiments.rs"));

/// A folder in the user's cache that holds the bundled experiments and the files that they name.
pub fn experiments_folder() -> Result<PathBuf> {
    let mut hasher = blake3::Hasher::new();
    for (name, bytes) in EXPERIMENTS {
        hasher.update(name.as_bytes()).update(bytes);
    }
    let cache = files::cache_folder("experiments")
        .map_err(|error| Error::new(format!("the cache cannot be used: {error}")))?;
    let folder = cache.join(&hasher.finalize().to_hex()[..16]);
    for (name, bytes) in EXPERIMENTS {
        let path = folder.join(name);
        if !std::fs::read(&path).is_ok_and(|found| found == *bytes) {
            std::fs::create_dir_all(files::folder_of(&path)).map_err(|error| Error::in_file(&path, error))?;
            files::write_atomically(&path, bytes)?;
        }
    }
    Ok(folder)
}

/// The bundled file that `NAME` or `experiments/NAME` stands for when there is no such file.
pub fn experiment(path: &Path) -> Option<PathBuf> {
    let name = path.strip_prefix("experiments").unwrap_or(path);
    let bundled = !path.exists() && EXPERIMENTS.iter().any(|(known, _)| Path::new(known) == name);
    bundled.then(|| experiments_folder().ok()).flatten().map(|folder| folder.join(name))
}
