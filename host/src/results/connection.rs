//! A connection to a results file, and the journal that the file keeps.
//!
//! At rest a file has SQLite's rollback journal, so that it is complete in itself and can be read
//! anywhere. Under that journal a reader holds up the writer, so a sweep on a local disk switches to
//! the write-ahead log, and the last connection to close switches back. A network file system cannot
//! have that log.

use rusqlite::OpenFlags;
use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::time::Duration;

pub struct Connection(rusqlite::Connection);

impl Connection {
    /// Opens a database that exists. It is writable where it can be, so that SQLite can undo a
    /// commit that a crash cut short.
    pub fn open(path: &Path) -> rusqlite::Result<Connection> {
        // The leading dot keeps a name such as `file:x` or `:memory:` a plain name.
        let name = Path::new(".").join(path);
        let connection = rusqlite::Connection::open_with_flags(name, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.busy_timeout(Duration::from_secs(120))?;
        connection.pragma_update(None, "trusted_schema", false)?;
        // In KiB. Runs are read and written in order, so more would only make memory grow with the file.
        connection.pragma_update(None, "cache_size", -512)?;
        Ok(Connection(connection))
    }

    fn set_journal(&self, mode: &str) -> bool {
        let set = self.pragma_update_and_check(None, "journal_mode", mode, |row| row.get::<_, String>(0));
        set.is_ok_and(|set| set == mode)
    }

    /// Switches to the write-ahead log, and says whether it could. It cannot while a query is open.
    pub fn use_log(&self) -> bool {
        self.set_journal("wal")
    }

    pub fn is_logged(&self) -> bool {
        self.pragma_query_value(None, "journal_mode", |row| row.get::<_, String>(0))
            .is_ok_and(|it| it == "wal")
    }

    /// Copies the log into the file, as far as the readers allow.
    pub fn checkpoint(&self) -> rusqlite::Result<()> {
        self.query_row("PRAGMA wal_checkpoint(PASSIVE)", [], |_| Ok(()))
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let _ = self.busy_timeout(Duration::ZERO);
        let application = self.pragma_query_value(None, "application_id", |row| row.get(0));
        // Another program's database keeps its journal. The switch fails while others have the file open.
        if application == Ok(super::APPLICATION_ID) && self.is_logged() {
            self.set_journal("delete");
        }
    }
}

impl Deref for Connection {
    type Target = rusqlite::Connection;

    fn deref(&self) -> &rusqlite::Connection {
        &self.0
    }
}

impl DerefMut for Connection {
    fn deref_mut(&mut self) -> &mut rusqlite::Connection {
        &mut self.0
    }
}

/// Whether a file is on a kind of file system that is known to be local.
#[cfg(target_os = "linux")]
pub fn is_local(path: &Path) -> bool {
    // From statfs(2): ext2 to ext4, XFS, Btrfs, tmpfs, overlayfs, F2FS, ZFS and bcachefs.
    const LOCAL: [u32; 8] =
        [0xef53, 0x5846_5342, 0x9123_683e, 0x0102_1994, 0x794c_7630, 0xf2f5_2010, 0x2fc1_2fc1, 0xca45_1a4e];
    rustix::fs::statfs(path).is_ok_and(|system| LOCAL.contains(&(system.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
pub fn is_local(_: &Path) -> bool {
    false
}
