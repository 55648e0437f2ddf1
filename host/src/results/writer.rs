//! Writes a results file. A run is committed whole or not at all.

use super::connection::{self, Connection};
use super::{
    APPLICATION_ID, FORMAT, Heading, Lock, Part, Provenance, RunRecord, Warning, folder, quoted, surveys,
    warnings,
};
use crate::simulator_exchange::Cause;
use crate::{Error, Result};
use rusqlite::{ErrorCode, Transaction, TransactionBehavior, params};
use rustix::process::{Resource, getrlimit};
use sosim_api::frame::Table;
use std::path::Path;
use std::time::Duration;

/// How long a commit waits for a reader before it asks whether to go on waiting.
const POLL: Duration = Duration::from_millis(100);
/// How many bytes of the write-ahead log are kept for use again.
const LOG_KEPT: i64 = 16 << 20;

pub struct Writer {
    connection: Connection,
    insert_sample: String,
    /// The last columns of the table `agents`.
    attributes: Vec<String>,
    /// Whether to use the write-ahead log, with which no reader holds up a commit.
    logged: bool,
    /// Is asked, while a reader holds up a commit, whether to go on waiting.
    patience: Box<dyn Fn() -> bool + Send>,
    gave_up: bool,
    /// Why the log could not be copied into the file.
    overflow: Option<Error>,
    lock: Lock,
}

fn fault(path: &Path, error: impl std::fmt::Display) -> Error {
    Error::in_file(path, format!("cannot write the results: {error}"))
}

fn write_heading(
    connection: &mut rusqlite::Connection,
    path: &Path,
    provenance: &Provenance,
    part: Part,
) -> rusqlite::Result<()> {
    let heading = &provenance.heading;
    let (file, brief) = (connection.transaction()?, &heading.brief);
    file.pragma_update(None, "application_id", APPLICATION_ID)?;
    file.pragma_update(None, "user_version", FORMAT)?;
    file.execute_batch(include_str!("schema.sql"))?;
    file.execute_batch(warnings::SCHEMA)?;
    let columns: String = brief.metrics.iter().map(|name| format!("{} REAL, ", quoted(name))).collect();
    let series = format!(
        "CREATE TABLE series (run INTEGER NOT NULL, time REAL NOT NULL, {columns}PRIMARY KEY (run, time)) WITHOUT ROWID"
    );
    file.execute(&series, [])?;
    let folder = &brief.experiment.origin.folder;
    let meta = [
        ("experiment", brief.experiment.to_text()),
        ("folder", folder.to_string_lossy().into()),
        ("way", folder::way(path, folder).to_string_lossy().into()),
        ("sosim", provenance.release.clone()),
        ("part", serde_json::json!(part).to_string()),
        ("planned", heading.planned.to_string()),
    ];
    for (key, value) in meta.into_iter().chain(provenance.federated.map(|it| ("federated", it.to_string()))) {
        file.execute("INSERT INTO meta VALUES (?, ?)", (key, value))?;
    }
    file.execute("INSERT INTO meta VALUES ('created', strftime('%Y-%m-%dT%H:%M:%SZ'))", [])?;
    for it in &heading.plugins {
        file.execute(
            "INSERT INTO plugins VALUES (?, ?, ?, ?, ?)",
            (&it.id, &it.role, &it.library, &it.version, &it.hash),
        )?;
    }
    for (name, hash) in &provenance.files {
        file.execute("INSERT INTO files VALUES (?, ?)", (name, hash))?;
    }
    for (table, names) in [("metrics", &brief.metrics), ("paths", &brief.paths)] {
        let mut insert = file.prepare(&format!("INSERT INTO {table} VALUES (?, ?)"))?;
        (0i64..).zip(names).try_for_each(|row| insert.execute(row).map(drop))?;
    }
    file.commit()
}

impl Writer {
    /// Makes a file with no runs yet, in place of any that is there. It appears complete or not at all.
    pub fn create(mut lock: Lock, provenance: &Provenance, part: Part) -> Result<Writer> {
        let mut make = || -> Result<(), Box<dyn std::error::Error>> {
            let draft = lock.draft()?;
            let mut connection = rusqlite::Connection::open(&draft)?;
            connection.pragma_update(None, "journal_mode", "OFF")?;
            write_heading(&mut connection, lock.path(), provenance, part)?;
            drop(connection);
            Ok(lock.replace(draft)?)
        };
        make().map_err(|error| fault(lock.path(), error))?;
        Writer::open(lock, &provenance.heading)
    }

    /// Opens a file to add to it.
    pub fn open(lock: Lock, heading: &Heading) -> Result<Writer> {
        let open = || {
            let connection = Connection::open(lock.path())?;
            // A run that would fit the log and not the file must fail before it is committed.
            if let Some(limit) = getrlimit(Resource::Fsize).current {
                let page: i64 = connection.pragma_query_value(None, "page_size", |row| row.get(0))?;
                connection.pragma_update(
                    None,
                    "max_page_count",
                    (limit as i64 / page).clamp(1, i32::MAX.into()),
                )?;
            }
            connection.pragma_update(None, "journal_size_limit", LOG_KEPT)?;
            connection.busy_timeout(POLL).map(|()| connection)
        };
        Ok(Writer {
            connection: open().map_err(|error| fault(lock.path(), error))?,
            insert_sample: format!(
                "INSERT INTO series VALUES (?, ?{})",
                ", ?".repeat(heading.brief.metrics.len())
            ),
            attributes: heading.brief.experiment.recorded_attributes(),
            logged: false,
            patience: Box::new(|| true),
            gave_up: false,
            overflow: None,
            lock,
        })
    }

    /// Makes room for others to read the file as it grows. Where a reader holds up a commit all the
    /// same, `patience` is asked again and again whether to go on waiting.
    pub fn share(&mut self, patience: impl Fn() -> bool + Send + 'static) {
        (self.logged, self.patience) = (connection::is_local(self.lock.path()), Box::new(patience));
        if self.logged {
            self.connection.use_log();
        }
    }

    pub fn path(&self) -> &Path {
        self.lock.path()
    }

    /// Whether it has stopped waiting for a reader, and so writes no more.
    pub fn gave_up(&self) -> bool {
        self.gave_up
    }

    fn commit(
        &mut self,
        mut write: impl FnMut(&Transaction<'_>, &str) -> rusqlite::Result<()>,
    ) -> Result<()> {
        self.overflow.clone().map_or(Ok(()), Err)?;
        while !self.gave_up {
            let logged = self.logged && self.connection.use_log();
            let file = self.connection.transaction_with_behavior(TransactionBehavior::Exclusive);
            let written = file.and_then(|file| {
                file.prepare_cached(warnings::SCHEMA)?.execute([])?;
                write(&file, &self.insert_sample).and_then(|()| file.commit())
            });
            match written {
                Err(error) if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy) => {
                    self.gave_up = !(self.patience)();
                    // A waiting writer keeps new readers out, and they must have a turn too.
                    std::thread::sleep(POLL);
                }
                Err(error) => return Err(fault(self.lock.path(), error)),
                Ok(()) => {
                    // So that the file alone holds every run, even if the process is killed.
                    let copied = if logged { self.connection.checkpoint() } else { Ok(()) };
                    let failed =
                        copied.err().filter(|it| it.sqlite_error_code() != Some(ErrorCode::DatabaseBusy));
                    self.overflow = failed.map(|error| fault(self.lock.path(), error));
                    return Ok(());
                }
            }
        }
        Err(fault(self.lock.path(), "another program is reading the file"))
    }

    pub fn add_warnings(&mut self, warnings: &[Warning]) -> Result<()> {
        if warnings.is_empty() {
            return Ok(());
        }
        self.commit(|file, _| warnings.iter().try_for_each(|it| warnings::add(file, &it.text, it.run)))
    }

    pub fn add_runs<'a>(&mut self, records: impl IntoIterator<Item = &'a RunRecord> + Clone) -> Result<()> {
        let attributes = self.attributes.clone();
        self.commit(|file, insert_sample| {
            records.clone().into_iter().try_for_each(|record| {
                add_run(file, insert_sample, record)?;
                record.details.write(file, record.job.run as i64, &attributes)
            })
        })
    }

    /// Records that the frame is done, with how many runs it made and its findings.
    pub fn finish(&mut self, planned: u64, findings: &[Table]) -> Result<()> {
        self.commit(|file, _| {
            file.execute(
                "UPDATE meta SET value = ?1 WHERE key = 'planned' AND value != ?1",
                [planned.to_string()],
            )?;
            for table in findings {
                file.execute(
                    "INSERT OR REPLACE INTO findings VALUES (?, ?)",
                    (&table.name, serde_json::json!(table).to_string()),
                )?;
            }
            Ok(())
        })
    }
}

fn add_run(file: &Transaction<'_>, insert_sample: &str, record: &RunRecord) -> rusqlite::Result<()> {
    let (job, run) = (&record.job, record.job.run as i64);
    let (status, settings) =
        (if record.error.is_some() { "failed" } else { "ok" }, serde_json::json!(job.values).to_string());
    let row = params![
        run,
        job.point as i64,
        job.replication as i64,
        job.seed as i64,
        status,
        record.error,
        settings
    ];
    file.prepare_cached("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)")?.execute(row)?;
    record.warnings.iter().try_for_each(|text| warnings::add(file, text, Some(job.run)))?;

    let mut insert = file.prepare_cached(insert_sample)?;
    insert.raw_bind_parameter(1, run)?;
    for (time, values) in record.series.rows() {
        // SQLite stores NaN as NULL.
        (2..)
            .zip([time.units()].iter().chain(values))
            .try_for_each(|(column, value)| insert.raw_bind_parameter(column, value))?;
        insert.raw_execute()?;
    }

    let mut insert = file.prepare_cached("INSERT INTO interactions VALUES (?, ?, ?, ?, ?, ?)")?;
    for it in record.interactions.iter().filter(|it| it.sensed == 0) {
        insert.execute((run, &it.from, &it.to, &it.message, it.regular as i64, it.effective as i64))?;
    }

    let mut insert = file.prepare_cached("INSERT INTO attributions VALUES (?, ?, ?, ?, ?, ?, ?, ?)")?;
    for it in &record.attributions {
        let (cause, from, to, message) = match &it.cause {
            Cause::Spawn(population) => ("spawn", population, population, ""),
            Cause::Own(population) => ("own", population, population, ""),
            Cause::Message { from, to, message } => ("message", from, to, message.as_str()),
        };
        let mut history = Vec::with_capacity(12 * it.history.len());
        for (sample, sum) in &it.history {
            history.extend_from_slice(&sample.to_le_bytes());
            history.extend_from_slice(&sum.to_le_bytes());
        }
        insert.execute((run, &it.metric, cause, from, to, message, it.total(), history))?;
    }
    surveys::add(file, record)
}
