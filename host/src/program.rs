//! This program, as its child processes are started from it: its own binary, or a Python that has loaded it.

use crate::{Error, Result, files};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs, io};

struct Embedding {
    python: PathBuf,
    /// A script that starts that Python as sosim.
    launcher: PathBuf,
    /// The extension module.
    code: PathBuf,
}

static EMBEDDING: OnceLock<Embedding> = OnceLock::new();

/// A word that a shell takes as it is.
fn quoted(word: &Path) -> Vec<u8> {
    let parts: Vec<_> = word.as_os_str().as_bytes().split(|&byte| byte == b'\'').collect();
    [b"'", &parts.join(&b"'\\''"[..])[..], b"'"].concat()
}

/// Says that this code is the extension module `code` of a Python, which becomes sosim when it runs `script`.
pub fn embed(python: &Path, script: &Path, code: &Path) -> Result<()> {
    let text = [&b"#!/bin/sh\nexec"[..], &quoted(python), &quoted(script), b"\"$@\"\n"].join(&b' ');
    let folder = files::cache_folder("launchers")
        .map_err(|error| Error::new(format!("the cache cannot be used: {error}")))?;
    let launcher = folder.join(&blake3::hash(&text).to_hex()[..16]);
    let write = || {
        let draft = tempfile::Builder::new()
            .permissions(fs::Permissions::from_mode(0o700))
            .tempfile_in(&folder)?
            .into_temp_path();
        fs::write(&draft, &text)?;
        draft.persist(&launcher).map_err(io::Error::from)
    };
    if !fs::read(&launcher).is_ok_and(|found| found == text) {
        write().map_err(|error| Error::in_file(&launcher, error))?;
    }
    EMBEDDING.get_or_init(|| Embedding { python: python.into(), launcher, code: code.into() });
    Ok(())
}

/// What to run to start this program again.
pub fn launcher() -> Option<PathBuf> {
    EMBEDDING.get().map(|it| it.launcher.clone()).or_else(|| env::current_exe().ok())
}

/// The file that holds this code.
pub fn code() -> io::Result<PathBuf> {
    EMBEDDING.get().map_or_else(env::current_exe, |it| Ok(it.code.clone()))
}

/// The Python whose packages are meant, such as Dask and HELICS.
pub fn python() -> OsString {
    let own = || EMBEDDING.get().map(|it| it.python.clone().into());
    env::var_os("SOSIM_PYTHON").filter(|it| !it.is_empty()).or_else(own).unwrap_or("python3".into())
}

/// A child that may run plugins. A Python in it orders its sets alike in every run, prints at once, keeps to one
/// core, and leaves standard input to the host.
pub fn child(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.envs([("PYTHONHASHSEED", "0"), ("PYTHONUNBUFFERED", "1"), ("SOSIM_CHILD", "1")]);
    if env::var_os("OPENBLAS_NUM_THREADS").is_none() {
        command.env("OPENBLAS_NUM_THREADS", "1");
    }
    command
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shell_reads_a_quoted_path_as_it_is() {
        let path = "/it's a $(path) \"with\" `all`\\\n*";
        let script = [&b"printf %s "[..], &quoted(Path::new(path))].concat();
        let printed = Command::new("sh").arg("-c").arg(OsStr::from_bytes(&script)).output().unwrap().stdout;
        assert_eq!(printed, path.as_bytes());
    }
}
