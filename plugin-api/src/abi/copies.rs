//! The copies of input files with which a sweep reads each file once.
//!
//! The host names a folder. The first process that reads a file leaves a copy there, and every later
//! read, in any process, gets that copy. An edit during the sweep therefore changes none of its runs.

use std::cell::RefCell;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fs, io};

/// The ending of the note that says which file a copy is of.
const NOTE: &str = "of";

thread_local! {
    static FOLDER: RefCell<Option<PathBuf>> = const { RefCell::new(None) };
}

/// Makes this thread read through the copies in a folder; with an empty name, straight from the files.
pub(super) fn read_from(folder: &str) {
    FOLDER.set((!folder.is_empty()).then(|| folder.into()));
}

/// Does some work, in which this thread reads through the copies in a folder.
pub fn reading_through<T>(folder: &str, work: impl FnOnce() -> T) -> T {
    let before = FOLDER.take();
    read_from(folder);
    let outcome = work();
    FOLDER.set(before);
    outcome
}

/// FNV-1a, which is the same in every build of every plugin.
fn key(path: &Path) -> String {
    let mix = |hash: u128, &byte: &u8| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
    let hash = path.as_os_str().as_bytes().iter().fold(0x6c62272e07bb014262b821756295c58d, mix);
    format!("{hash:032x}")
}

/// Makes a file that appears whole, unless another process has made it first.
fn store(file: &Path, bytes: &[u8]) -> io::Result<()> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
    let draft =
        file.with_extension(format!("{}-{:x}-{number}", std::process::id(), &raw const DRAFTS as usize));
    let stored = fs::write(&draft, bytes).and_then(|()| fs::hard_link(&draft, file));
    let _ = fs::remove_file(draft);
    stored
}

/// The contents of a file as they were when the sweep first read it.
pub(crate) fn read_once(
    path: &Path,
    read: impl Fn(&Path) -> crate::Result<Vec<u8>>,
) -> crate::Result<Vec<u8>> {
    let Some(copy) = FOLDER.with_borrow(|folder| Some(folder.as_ref()?.join(key(path)))) else {
        return read(path);
    };
    if !copy.exists() {
        let bytes = read(path)?;
        // The host watches a file of which there is no copy, so a failure here loses nothing.
        if store(&copy, &bytes).is_err() && !copy.exists() {
            return Ok(bytes);
        }
        let original = path.canonicalize().unwrap_or_else(|_| path.into());
        let _ = store(&copy.with_extension(NOTE), original.as_os_str().as_bytes());
    }
    read(&copy)
}

/// Each file that has been read through a folder of copies, by its canonical path, with its copy.
pub fn copies_in(folder: &Path) -> Vec<(PathBuf, PathBuf)> {
    let files = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let notes = files.filter(|file| file.extension().is_some_and(|ending| ending == NOTE));
    notes
        .filter_map(|note| Some((OsString::from_vec(fs::read(&note).ok()?).into(), note.with_extension(""))))
        .collect()
}
