//! Finds the folder of a results file's experiment, also after the two have been moved or copied.

use crate::files;
use std::path::{Path, PathBuf};

/// The way from a results file to the folder of its experiment.
pub fn way(results: &Path, folder: &Path) -> PathBuf {
    files::relative(&Path::new(".").join(folder), files::folder_of(&files::target(results)))
}

/// The likeliest folder that holds all the `named` files, or else the `recorded` one.
///
/// The `way` from the results comes first, so that a copy of a project uses its own models.
pub fn find(results: &Path, recorded: &Path, way: Option<&Path>, named: &[PathBuf]) -> PathBuf {
    let own = files::folder_of(&files::target(results)).to_owned();
    let holds_all = |folder: &PathBuf| folder.is_dir() && named.iter().all(|file| folder.join(file).exists());
    let candidates = way.map(|way| own.join(way)).into_iter().chain([recorded.into(), own.clone()]);
    let found = candidates.chain(own.parent().map(Into::into)).find(holds_all);
    let moved = found
        .and_then(|it| it.canonicalize().ok())
        .filter(|it| recorded.canonicalize().ok().as_ref() != Some(it));
    moved.unwrap_or_else(|| recorded.into())
}
