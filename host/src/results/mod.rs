//! The results file: one SQLite database with the experiment, its plugins and every run.

mod connection;
mod details;
mod export;
mod folder;
mod lock;
mod parquet;
mod part;
mod provenance;
mod reader;
mod record;
mod statistics;
mod surveys;
mod tables;
mod warnings;
mod writer;

pub use crate::cell::Cell;
pub use crate::worker::Series;
pub(crate) use details::Spool;
pub use export::write_csv;
pub(crate) use lock::Lock;
pub use parquet::write_parquet;
pub use part::Part;
pub(crate) use provenance::{ABSENT, Provenance, hash_file};
pub use reader::{Counts, Results};
pub use record::{Heading, PluginRecord, RunRecord, RunRow};
pub(crate) use statistics::Running;
pub use statistics::Statistics;
pub use tables::TABLES;
pub use warnings::Warning;
pub(crate) use writer::Writer;

/// The version of the results format that this release writes, and the latest that it reads.
pub const FORMAT: i32 = 1;

/// Marks a database as sosim's: "sosm" in ASCII.
const APPLICATION_ID: i32 = 0x736f_736d;

/// Writes a name so that SQL takes it as a name, whatever it holds.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace('\0', " "))
}
