//! The user's cache folder, the names of files, and writing them whole. A file that the user names is
//! written through the `door`.

use crate::{Error, Result};
use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Component, Path, PathBuf};

/// A folder in the cache that only this user can write to.
pub fn cache_folder(name: &str) -> io::Result<PathBuf> {
    let user = rustix::process::geteuid().as_raw();
    let make = |root: PathBuf| {
        let folder = std::path::absolute(root.join(name))?;
        DirBuilder::new().recursive(true).mode(0o700).create(&folder)?;
        for private in [&root, &folder] {
            let metadata = fs::metadata(private)?;
            if metadata.uid() != user || metadata.mode() & 0o002 != 0 {
                return Err(io::Error::other(format!("others can write to {}", private.display())));
            }
        }
        Ok(folder)
    };
    if let Some(chosen) = std::env::var_os("SOSIM_CACHE") {
        return make(chosen.into());
    }
    // A cluster node's home may be missing or read-only.
    let usual =
        dirs::cache_dir().ok_or(io::ErrorKind::NotFound.into()).and_then(|cache| make(cache.join("sosim")));
    usual.or_else(|_| make(std::env::temp_dir().join(format!("sosim-{user}"))))
}

/// The folder that a file is in, which for a bare name is the current one.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The file that a name leads to through any links, whether or not that file is there yet.
pub fn target(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(link) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(link);
    }
    let in_real_folder = || Some(folder_of(&path).canonicalize().ok()?.join(path.file_name()?));
    in_real_folder().unwrap_or(path)
}

/// Whether two names reach one plain file, or would once it is made.
pub fn same(a: &Path, b: &Path) -> bool {
    match (fs::metadata(a), fs::metadata(b)) {
        (Ok(a), Ok(b)) => a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino()),
        (Err(_), Err(_)) => target(a) == target(b),
        _ => false,
    }
}

/// The way from a folder to a file, both absolute; the file's own path if they share only the root.
pub fn relative(file: &Path, folder: &Path) -> PathBuf {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let (file, folder) = (real(file), real(folder));
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared <= 1 {
        return file;
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(file.components().skip(shared)).collect()
}

/// The error of a write that failed.
pub fn unwritten(error: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot write it: {error}"))
}

/// Whether a name stands for a pipe, a device or an open descriptor, such as `/dev/stdout`.
fn is_stream(path: &Path) -> bool {
    let is_descriptor = path.is_symlink() && (path.starts_with("/dev") || path.starts_with("/proc"));
    is_descriptor || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// Writes a file so that a failure or a crash leaves either the old contents or the new.
pub fn write_whole(path: &Path, write: impl FnOnce(&mut File) -> Result<()>) -> Result<()> {
    let whole = || {
        if is_stream(path) {
            return write(&mut File::options().append(true).open(path).map_err(unwritten)?);
        }
        let target = target(path);
        let mode = fs::metadata(&target).map_or(Permissions::from_mode(0o666), |old| old.permissions());
        let draft = tempfile::Builder::new().permissions(mode).tempfile_in(folder_of(&target));
        // The draft's own name would only puzzle the user.
        let mut draft = draft.map_err(|error| unwritten(io::Error::from(error.kind())))?;
        write(draft.as_file_mut())?;
        draft.as_file().sync_all().map_err(unwritten)?;
        draft.persist(&target).map(drop).map_err(|error| unwritten(error.error))
    };
    whole().map_err(|error| error.placed(path.display()))
}

/// Like [`write_whole`], for contents that are at hand.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    write_whole(path, |file| file.write_all(bytes).map_err(unwritten))
}
