//! The private copies of libraries, and the verdicts on files that have not changed since.

use super::{LibraryFile, LibraryInfo, probe, vet};
use crate::files;
use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

/// The size of the largest library that is read.
const MAX_BYTES: u64 = 1 << 30;
const DAY: Duration = Duration::from_secs(24 * 60 * 60);
/// A file that changed this recently may change again with no change to its time stamps.
const SETTLED: Duration = Duration::from_secs(2);

type Verdict = Result<LibraryInfo, String>;

fn folder() -> io::Result<PathBuf> {
    files::cache_folder("plugins")
        .map_err(|error| io::Error::other(format!("the cache cannot be used: {error}")))
}

/// The copy of the library with this hash.
pub fn copy_of(hash: &str) -> sosim_api::Result<PathBuf> {
    Ok(folder().map_err(sosim_api::Error::new)?.join(format!("{hash}.so")))
}

fn identity(metadata: &Metadata) -> [i64; 7] {
    let (device, inode, size) = (metadata.dev() as i64, metadata.ino() as i64, metadata.size() as i64);
    [device, inode, size, metadata.mtime(), metadata.mtime_nsec(), metadata.ctime(), metadata.ctime_nsec()]
}

fn age(metadata: &Metadata) -> Duration {
    metadata.modified().ok().and_then(|time| time.elapsed().ok()).unwrap_or_default()
}

/// Where what is known of a file, as it now is and to this very program, is noted.
fn note_of(path: &Path, metadata: &Metadata) -> io::Result<PathBuf> {
    let program = crate::program::code().and_then(fs::metadata).map(|it| identity(&it)).ok();
    let key = blake3::hash(format!("{path:?} {:?} {program:?}", identity(metadata)).as_bytes());
    Ok(folder()?.join(format!("{key}.json")))
}

fn store(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = tempfile::NamedTempFile::new_in(files::folder_of(path))?;
    file.write_all(bytes)?;
    file.persist(path)?;
    Ok(())
}

/// Whether a copy is there and whole. Its use keeps it from being swept away.
fn refresh(copy: &Path, size: u64) -> bool {
    let metadata = fs::metadata(copy).ok().filter(|metadata| metadata.len() == size);
    if metadata.as_ref().is_some_and(|metadata| age(metadata) > DAY) {
        let _ = File::open(copy).and_then(|file| file.set_modified(SystemTime::now()));
    }
    metadata.is_some()
}

/// Deletes what has gone unused for a month.
fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.metadata().is_ok_and(|metadata| age(&metadata) > 30 * DAY) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// What a file offers, or the reason to refuse it.
pub fn examine(path: &Path, program: Option<&Path>) -> Verdict {
    recall_or_judge(path, program).unwrap_or_else(|error| Err(error.to_string()))
}

fn recall_or_judge(path: &Path, program: Option<&Path>) -> io::Result<Verdict> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() || metadata.len() > MAX_BYTES {
        return Ok(Err("it is not a plain file of at most 1 GiB".into()));
    }
    let note = note_of(path, &metadata)?;
    let recalled: Option<Verdict> = fs::read(&note).ok().and_then(|json| serde_json::from_slice(&json).ok());
    let has_copy = |file: &LibraryFile| copy_of(&file.hash).is_ok_and(|copy| refresh(&copy, metadata.len()));
    if let Some(verdict) = recalled.filter(|it| it.iter().flat_map(|library| &library.file).all(has_copy)) {
        return Ok(verdict);
    }
    let verdict = judge(path, program)?;
    if age(&metadata) > SETTLED {
        store(&note, &serde_json::to_vec(&verdict)?)?;
    }
    Ok(verdict)
}

fn judge(path: &Path, program: Option<&Path>) -> io::Result<Verdict> {
    let bytes = fs::read(path)?;
    let symbol = match vet::symbol(&bytes) {
        Ok(symbol) => symbol,
        Err(reason) => return Ok(Err(reason)),
    };
    let hash = blake3::hash(&bytes).to_string();
    let copy = copy_of(&hash).map_err(io::Error::other)?;
    if !refresh(&copy, bytes.len() as u64) {
        static SWEPT: OnceLock<()> = OnceLock::new();
        SWEPT.get_or_init(|| sweep(files::folder_of(&copy)));
        store(&copy, &bytes)?;
    }
    let manifest = match program {
        Some(program) => probe::probe(program, &copy, &symbol)?,
        None => probe::probe_here(&copy, &symbol),
    };
    let file = Some(LibraryFile { path: path.display().to_string(), hash, symbol });
    Ok(manifest.map(|manifest| LibraryInfo { manifest, file }))
}

/// The hash of the running program, which stands for that of each built-in plugin.
pub fn program_hash() -> &'static str {
    static HASH: OnceLock<String> = OnceLock::new();
    let hash = || {
        let program = crate::program::code()?;
        let note = note_of(&program, &fs::metadata(&program)?);
        if let Some(known) =
            note.as_ref().ok().and_then(|note| fs::read_to_string(note).ok()).filter(|it| !it.is_empty())
        {
            return Ok(known);
        }
        let hash = blake3::Hasher::new().update_reader(File::open(&program)?)?.finalize().to_string();
        let _ = note.and_then(|note| store(&note, hash.as_bytes()));
        io::Result::Ok(hash)
    };
    HASH.get_or_init(|| hash().unwrap_or_else(|_| "unknown".into()))
}
