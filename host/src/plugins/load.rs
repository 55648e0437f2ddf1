//! Opens libraries.

#![allow(unsafe_code)]

use super::LibraryInfo;
use crate::bundled;
use sosim_api::abi::{self, Header, LibraryBox};
use sosim_api::{Manifest, Result};
use std::{error::Error, path::Path, sync::LazyLock};

/// Loads a vetted copy for good, and gives its header.
pub fn header(copy: &Path, symbol: &str) -> Result<&'static Header> {
    let explain = |error: libloading::Error| {
        let cause = error.source().map_or_else(|| error.to_string(), ToString::to_string);
        format!("it cannot be loaded: {}", cause.replace(&format!("{}: ", copy.display()), ""))
    };
    // SAFETY: loading runs the library's initialisers. A plugin is trusted as native code, and the
    // copy is private to this user and is never written again.
    let library = unsafe { libloading::Library::new(copy.as_os_str()) }.map_err(explain)?;
    let library: &'static libloading::Library = Box::leak(Box::new(library));
    // SAFETY: `sosim_api::plugin!` exports a `Header` under a symbol of this form. The library is
    // never unloaded, so the reference lasts.
    unsafe {
        library.get::<&'static Header>(symbol).map(|header| *header).map_err(|error| explain(error).into())
    }
}

pub fn manifest(root: &LibraryBox) -> Result<Manifest> {
    abi::decode(&abi::result(root.manifest())?)
}

/// The built-in libraries, each with its place in [`bundled::PLUGINS`].
pub fn builtins() -> &'static [(LibraryInfo, usize)] {
    static BUILTINS: LazyLock<Vec<(LibraryInfo, usize)>> = LazyLock::new(|| {
        let info = |header: &Header| {
            Some(LibraryInfo { manifest: manifest(&header.open_checked().ok()?).ok()?, file: None })
        };
        bundled::PLUGINS
            .iter()
            .enumerate()
            .filter_map(|(place, header)| Some((info(header)?, place)))
            .collect()
    });
    &BUILTINS
}
