//! Keeps what has been made of the last few files, since every run and every check asks for it again.

use super::Result;
use parking_lot::Mutex;
use sosim_api::text;
use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How many files are kept.
const KEPT: usize = 16;

struct Entry {
    /// The file and what it was read as. Each has one entry at most.
    source: (PathBuf, TypeId),
    hash: blake3::Hash,
    value: Arc<dyn Any + Send + Sync>,
}

/// What `make` makes of a file's bytes. `context` must hold all else that the result depends on.
pub fn read<T: Any + Send + Sync>(
    path: &Path,
    context: impl std::fmt::Debug,
    make: impl FnOnce(Vec<u8>, blake3::Hash) -> Result<T>,
) -> Result<Arc<T>> {
    static ENTRIES: Mutex<VecDeque<Entry>> = Mutex::new(VecDeque::new());
    let (bytes, source) = (text::read_bytes(path)?, (path.to_owned(), TypeId::of::<T>()));
    let hash = blake3::Hasher::new().update(&bytes).update(format!("{context:?}").as_bytes()).finalize();
    let known =
        ENTRIES.lock().iter().find(|it| it.source == source && it.hash == hash).map(|it| it.value.clone());
    if let Some(value) = known.and_then(|value| value.downcast().ok()) {
        return Ok(value);
    }
    let value = Arc::new(make(bytes, hash)?);
    let mut entries = ENTRIES.lock();
    entries.retain(|entry| entry.source != source);
    entries.truncate(KEPT - 1);
    entries.push_front(Entry { source, hash, value: value.clone() });
    Ok(value)
}
