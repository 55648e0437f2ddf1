//! What was suspect in a sweep, though it ran.

use super::Results;
use crate::Result;
use rusqlite::Transaction;
use std::fmt;

/// A file of release 1.0 lacks this table, and gains it when it is added to.
pub(super) const SCHEMA: &str = "CREATE TABLE IF NOT EXISTS warnings (text TEXT PRIMARY KEY, run INTEGER)";

/// One suspect thing, however many runs met it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Warning {
    /// What it is.
    pub text: String,
    /// The lowest run that met it; `None` if it is about the sweep as a whole.
    pub run: Option<u64>,
}

impl Warning {
    pub(crate) fn of_sweep(text: String) -> Warning {
        Warning { text, run: None }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text.replace(char::is_control, " "))?;
        self.run.filter(|&run| run > 0).map_or(Ok(()), |run| write!(f, " (first in run {run})"))
    }
}

pub(super) fn add(file: &Transaction<'_>, text: &str, run: Option<u64>) -> rusqlite::Result<()> {
    let sql = "INSERT INTO warnings VALUES (?1, ?2) ON CONFLICT (text) DO UPDATE SET run = ?2 WHERE ?2 < run";
    file.prepare_cached(sql)?.execute((text, run.map(|run| run as i64))).map(drop)
}

impl Results {
    /// The warnings: first those about the sweep as a whole, then in order of run.
    pub fn warnings(&self) -> Result<Vec<Warning>> {
        let sql = "SELECT text, run FROM warnings ORDER BY run, text";
        self.file.query_if_there("warnings", sql, [], |row| {
            Ok(Warning { text: row.get(0)?, run: row.get::<_, Option<i64>>(1)?.map(|run| run as u64) })
        })
    }
}
