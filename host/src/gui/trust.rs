//! The folders whose files may name code for the window to run.

use crate::{Registry, files};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

#[derive(Serialize, Deserialize, Clone, Default, PartialEq)]
pub struct Trust(Vec<PathBuf>);

/// The one name of a folder, so that a link cannot lend it another's trust.
pub fn real(folder: &Path) -> PathBuf {
    Path::new(".").join(folder).canonicalize().unwrap_or_else(|_| folder.into())
}

impl Trust {
    pub fn grant(&mut self, folder: &Path) {
        self.0.push(real(folder));
    }

    /// The plugins for a file in a folder. Trust does not reach into the folders within a trusted one.
    pub fn plugins_for(&self, folder: &Path, registry: &Registry) -> Registry {
        let folder = real(folder);
        let is_bundled =
            files::cache_folder("experiments").is_ok_and(|cache| folder.starts_with(real(&cache)));
        registry.with_wariness(!is_bundled && !self.0.contains(&folder))
    }
}
