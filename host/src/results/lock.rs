//! Keeps two sweeps from writing one results file, by whatever names they reach it.

use crate::{Error, Result, files};
use std::fs::{self, File, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// The endings of the files that SQLite keeps beside a database.
const JOURNALS: [&str; 3] = ["-journal", "-wal", "-shm"];
const LOCK: &str = "-lock";

/// The sole right to write a results file. The system withdraws it when its process ends.
///
/// It is held on files of its own, since a network file system would confuse it with SQLite's locks.
pub struct Lock {
    path: PathBuf,
    /// Where the name leads, through any symbolic links.
    target: PathBuf,
    _by_name: Held,
    /// A hard link has another name, and is known by the identity of its file.
    by_identity: Option<Held>,
}

/// A locked file, which goes away when it is let go.
struct Held {
    name: PathBuf,
    _file: File,
}

impl Held {
    /// `None` if another holds it.
    fn take(name: PathBuf) -> io::Result<Option<Held>> {
        loop {
            let file = File::options().append(true).create(true).open(&name)?;
            // Where the file system has no such locks, the sweep goes on without.
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Ok(None);
            }
            // The last holder may have removed it in the meantime.
            let own = file.metadata()?;
            if fs::metadata(&name).is_ok_and(|named| named.ino() == own.ino()) {
                return Ok(Some(Held { name, _file: file }));
            }
        }
    }

    /// The identity of a file means nothing on another machine, which may share the cache.
    fn by_identity(file: &Path) -> io::Result<Option<Held>> {
        let (metadata, machine) = (fs::metadata(file)?, rustix::system::uname());
        let name = format!("{}-{}-{}", machine.nodename().to_string_lossy(), metadata.dev(), metadata.ino());
        Held::take(files::cache_folder("locks")?.join(name))
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.name);
    }
}

fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

impl Lock {
    pub fn new(path: &Path) -> Result<Lock> {
        let fault = |cause: &dyn std::fmt::Display| {
            Error::in_file(path, format!("cannot write the results: {cause}"))
        };
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(fault(&"it is not a plain file"));
        }
        let (target, taken) = (files::target(path), || fault(&"another sweep is writing this file"));
        let by_name = Held::take(beside(&target, LOCK)).map_err(|error| fault(&error))?.ok_or_else(taken)?;
        let by_identity = Held::by_identity(&target).ok().map(|held| held.ok_or_else(taken)).transpose()?;
        Ok(Lock { path: path.into(), target, _by_name: by_name, by_identity })
    }

    /// The results file, as the user named it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The results file and those that lie beside it while it is written.
    pub fn files_of(path: &Path) -> impl Iterator<Item = PathBuf> {
        let target = files::target(path);
        ["", LOCK].into_iter().chain(JOURNALS).map(move |ending| beside(&target, ending))
    }

    /// Removes the journals of a file that is replaced, or they would be played into the new one.
    pub fn forget_journals(target: &Path) {
        JOURNALS.iter().for_each(|ending| drop(fs::remove_file(beside(target, ending))));
    }

    /// An empty file beside the results file, which goes away unless it replaces that.
    pub fn draft(&self) -> io::Result<TempPath> {
        let mode = Permissions::from_mode(0o666);
        Ok(tempfile::Builder::new()
            .permissions(mode)
            .tempfile_in(files::folder_of(&self.target))?
            .into_temp_path())
    }

    /// Puts a draft in the place of the results file.
    pub fn replace(&mut self, draft: TempPath) -> io::Result<()> {
        Lock::forget_journals(&self.target);
        self.by_identity = Held::by_identity(&draft).ok().flatten();
        Ok(draft.persist(&self.target)?)
    }
}
