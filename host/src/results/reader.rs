//! Reads a results file, also while a sweep adds to it.

use super::connection::Connection;
use super::{ABSENT, APPLICATION_ID, FORMAT, Heading, Lock, Part, PluginRecord, Provenance};
use super::{RunRecord, RunRow, Series, folder};
use crate::simulator_exchange::{Attribution, Cause, Interaction};
use crate::worker::{Brief, Job};
use crate::{Error, Experiment, Result};
use rusqlite::{ErrorCode, OpenFlags, Params, Row};
use sosim_api::Time;
use sosim_api::frame::{Outcome, Table};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How many runs a file holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Those that completed.
    pub ok: u64,
    /// Those that failed.
    pub failed: u64,
}

impl Counts {
    /// All of them.
    pub fn total(&self) -> u64 {
        self.ok + self.failed
    }
}

/// An open results file. Opening one loads no plugin and reads no other file.
pub struct Results {
    pub(super) file: Database,
    heading: Heading,
}

pub(super) struct Database {
    connection: Connection,
    path: PathBuf,
}

impl Database {
    fn fault(&self, error: impl std::fmt::Display) -> Error {
        Error::in_file(&self.path, format!("cannot read the results: {error}"))
    }

    pub fn query<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let rows = self
            .connection
            .prepare_cached(sql)
            .and_then(|mut query| query.query_map(params, read)?.collect());
        rows.map_err(|error| self.fault(error))
    }

    pub fn has_table(&self, table: &str) -> Result<bool> {
        let sql = "SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ?";
        Ok(!self.query(sql, [table], |_| Ok(()))?.is_empty())
    }

    /// A query of a table that not every file has.
    pub fn query_if_there<T>(
        &self,
        table: &str,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        if self.has_table(table)? { self.query(sql, params, read) } else { Ok(Vec::new()) }
    }

    fn meta(&self, key: &str) -> Result<Option<String>> {
        Ok(self.query("SELECT value FROM meta WHERE key = ?", [key], |row| row.get(0))?.pop())
    }

    fn input_names(&self) -> Result<Vec<PathBuf>> {
        let sql = "SELECT name FROM files WHERE hash != ?";
        self.query(sql, [ABSENT], |row| row.get::<_, String>(0).map(PathBuf::from))
    }

    fn heading(&self) -> Result<Heading> {
        let pragma = |name: &str| self.query(&format!("PRAGMA {name}"), [], |row| row.get::<_, i32>(0));
        if pragma("application_id")? != [APPLICATION_ID] {
            return Err(Error::in_file(&self.path, "it is a database, but not a sosim results file"));
        }
        if let Some(format) = pragma("user_version")?.pop().filter(|&format| format > FORMAT) {
            let message = format!(
                "it is of results format {format}, and this sosim reads up to {FORMAT}; it needs a later release"
            );
            return Err(Error::in_file(&self.path, message));
        }
        let mut experiment = Experiment::parse(&self.meta("experiment")?.unwrap_or_default())
            .map_err(|error| self.fault(error))?;
        experiment.origin = Default::default();
        let (recorded, way) = (self.meta("folder")?.unwrap_or_default(), self.meta("way")?);
        let named: Vec<_> = self.input_names()?.into_iter().filter(|name| name.is_relative()).collect();
        experiment.origin.folder =
            folder::find(&self.path, recorded.as_ref(), way.as_deref().map(Path::new), &named);
        let metrics = self.query("SELECT name FROM metrics ORDER BY position", [], |row| row.get(0))?;
        let paths = self.query("SELECT path FROM paths ORDER BY position", [], |row| row.get(0))?;
        let plugins =
            self.query("SELECT id, role, library, version, hash FROM plugins ORDER BY rowid", [], |row| {
                let (id, role, library, version, hash) = row.try_into()?;
                Ok(PluginRecord { id, role, library, version, hash })
            })?;
        let planned = self.meta("planned")?.unwrap_or_default().parse().map_err(|error| self.fault(error))?;
        Ok(Heading { brief: Brief { experiment, metrics, paths }, plugins, planned })
    }
}

pub(super) fn count(row: &Row<'_>, column: usize) -> rusqlite::Result<u64> {
    row.get::<_, i64>(column).map(|count| count as u64)
}

pub(super) fn json<T: serde::de::DeserializeOwned>(row: &Row<'_>, column: usize) -> rusqlite::Result<T> {
    serde_json::from_str(&row.get::<_, String>(column)?).map_err(|error| {
        rusqlite::Error::FromSqlConversionFailure(column, rusqlite::types::Type::Text, error.into())
    })
}

impl Results {
    /// Whether a file starts as a results file does.
    pub fn recognises(path: &Path) -> bool {
        // Only SQLite may open the file: closing it any other way drops the locks that a sweep in
        // this process holds on it.
        let is_database = |connection: rusqlite::Connection| {
            let _ = connection.busy_timeout(Duration::ZERO);
            let read = connection.query_row("PRAGMA schema_version", [], |_| Ok(()));
            read.err().and_then(|error| error.sqlite_error_code()) != Some(ErrorCode::NotADatabase)
        };
        let open = || {
            rusqlite::Connection::open_with_flags(Path::new(".").join(path), OpenFlags::SQLITE_OPEN_READ_ONLY)
        };
        std::fs::metadata(path).is_ok_and(|it| it.is_file() && it.len() >= 100)
            && open().is_ok_and(is_database)
    }

    /// Opens a results file.
    pub fn open(path: &Path) -> Result<Results> {
        std::fs::metadata(path).map_err(|error| Error::in_file(path, format!("cannot read it: {error}")))?;
        if !Results::recognises(path) {
            return Err(Error::in_file(path, "it is not a results file; `sosim run` makes one"));
        }
        let connection = Connection::open(path).map_err(|error| Error::in_file(path, error))?;
        let file = Database { connection, path: path.into() };
        Ok(Results { heading: file.heading()?, file })
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.file.path
    }

    /// The experiment and its plugins, as they were when the file was opened.
    pub fn heading(&self) -> &Heading {
        &self.heading
    }

    /// The names of the metrics.
    pub fn metrics(&self) -> &[String] {
        &self.heading.brief.metrics
    }

    /// The time at the start of each run that statistics leave out.
    pub fn warmup(&self, job: &Job) -> Time {
        let brief = &self.heading.brief;
        let varied =
            brief.paths.iter().zip(&job.values).find(|(path, _)| path.eq_ignore_ascii_case("warmup"));
        Time::from_units(varied.and_then(|it| it.1.as_f64()).unwrap_or(brief.experiment.warmup))
            .unwrap_or_default()
    }

    /// A fact about the file: `created` (in UTC), or `sosim` (the release that made it).
    pub fn meta(&self, key: &str) -> Result<Option<String>> {
        self.file.meta(key)
    }

    /// Which of the sweep's runs the file is for.
    pub fn part(&self) -> Result<Part> {
        let part = self.meta("part")?.map(|json| serde_json::from_str(&json)).transpose();
        Ok(part.map_err(|error| self.file.fault(error))?.unwrap_or_default())
    }

    /// All that decided its runs.
    pub(crate) fn provenance(&self) -> Result<Provenance> {
        Ok(Provenance {
            heading: self.heading.clone(),
            release: self.meta("sosim")?.unwrap_or_default(),
            files: self.file.query("SELECT name, hash FROM files ORDER BY name", [], |row| row.try_into())?,
            federated: self.federated()?,
        })
    }

    /// Whether its runs were federations; `None` for a file of release 1.0, which does not say.
    pub(crate) fn federated(&self) -> Result<Option<bool>> {
        Ok(self.meta("federated")?.and_then(|text| text.parse().ok()))
    }

    /// The files that its experiment read.
    pub(crate) fn input_files(&self) -> Result<Vec<PathBuf>> {
        let folder = &self.heading.brief.experiment.origin.folder;
        Ok(self.file.input_names()?.iter().map(|name| folder.join(name)).collect())
    }

    /// Writes a whole copy, which appears complete or not at all.
    #[cfg_attr(not(feature = "gui"), expect(dead_code))]
    pub(crate) fn copy_to(&self, path: &Path) -> Result<()> {
        let mut lock = Lock::new(path)?;
        let mut copy = || -> Result<(), Box<dyn std::error::Error>> {
            let draft = lock.draft()?;
            if self.file.connection.is_logged() {
                // The latest runs may be in the log alone.
                self.file.connection.execute("VACUUM INTO ?", [draft.to_string_lossy()])?;
            } else {
                std::io::copy(&mut File::open(self.path())?, &mut File::create(&draft)?)?;
            }
            File::open(&draft)?.sync_all()?;
            Ok(lock.replace(draft)?)
        };
        copy().map_err(|error| Error::in_file(path, format!("cannot write the results: {error}")))
    }

    /// The numbers of the runs that it holds, in order.
    pub(crate) fn run_numbers(&self) -> Result<Vec<u64>> {
        self.file.query("SELECT run FROM runs ORDER BY run", [], |row| count(row, 0))
    }

    /// How many runs it holds.
    pub fn counts(&self) -> Result<Counts> {
        let sql = "SELECT count(*) - count(error), count(error) FROM runs";
        Ok(self
            .file
            .query(sql, [], |row| Ok(Counts { ok: count(row, 0)?, failed: count(row, 1)? }))?
            .pop()
            .unwrap_or_default())
    }

    /// Whether it holds a run.
    pub fn has_run(&self, run: u64) -> Result<bool> {
        Ok(!self.file.query("SELECT 1 FROM runs WHERE run = ?", [run as i64], |_| Ok(()))?.is_empty())
    }

    fn values(&self, row: &Row<'_>, first: usize, out: &mut Vec<f64>) -> rusqlite::Result<()> {
        for column in first..first + self.metrics().len() {
            out.push(row.get::<_, Option<f64>>(column)?.unwrap_or(f64::NAN));
        }
        Ok(())
    }

    /// At most `most` runs in order, from the number `first` on.
    pub fn runs(&self, first: u64, most: usize) -> Result<Vec<RunRow>> {
        let sql = "SELECT r.run, point, replication, seed, settings, error, s.* FROM runs r \
                   LEFT JOIN series s ON s.run = r.run AND s.time = (SELECT max(time) FROM series WHERE run = r.run) \
                   WHERE r.run >= ? ORDER BY r.run LIMIT ? + 0";
        // SQLite would plan the query anew for each value of a bare parameter as its limit.
        self.file.query(sql, (first as i64, i64::try_from(most).unwrap_or(-1)), |row| {
            let [run, point, replication, seed] =
                [count(row, 0)?, count(row, 1)?, count(row, 2)?, count(row, 3)?];
            let mut values: Vec<_> = json(row, 4)?;
            values.resize(self.heading.brief.paths.len(), serde_json::Value::Null);
            let mut last = Vec::new();
            self.values(row, 8, &mut last)?;
            Ok(RunRow { job: Job { run, point, replication, seed, values }, error: row.get(5)?, last })
        })
    }

    /// Visits every run in order. They are read a page at a time, so that neither memory nor a
    /// sweep that is writing the file is held up.
    pub fn each_run(&self, mut visit: impl FnMut(RunRow) -> Result<()>) -> Result<()> {
        let mut first = 0;
        loop {
            let page = self.runs(first, 1000)?;
            let Some(last) = page.last() else { return Ok(()) };
            first = last.job.run + 1;
            page.into_iter().try_for_each(&mut visit)?;
        }
    }

    /// One run in brief.
    pub fn run(&self, run: u64) -> Result<RunRow> {
        let found = self.runs(run, 1)?.pop().filter(|row| row.job.run == run);
        found.ok_or_else(|| Error::in_file(self.path(), format!("it holds no run {run}")))
    }

    /// The samples of a run.
    pub fn series(&self, run: u64) -> Result<Series> {
        let mut values = Vec::new();
        let times =
            self.file.query("SELECT * FROM series WHERE run = ? ORDER BY time", [run as i64], |row| {
                self.values(row, 2, &mut values)?;
                Ok(Time::from_units(row.get(1)?).unwrap_or_default())
            })?;
        Ok(Series { times, values })
    }

    /// The interactions of a run.
    pub fn interactions(&self, run: u64) -> Result<Vec<Interaction>> {
        let sql = r#"SELECT "from", "to", message, regular, effective FROM interactions WHERE run = ? ORDER BY 1, 2, 3"#;
        let mut rows = self.file.query(sql, [run as i64], |row| {
            Ok(Interaction {
                from: row.get(0)?,
                to: row.get(1)?,
                message: row.get(2)?,
                regular: count(row, 3)?,
                effective: count(row, 4)?,
                sensed: 0,
            })
        })?;
        rows.extend(self.sensing(run)?);
        rows.sort();
        Ok(rows)
    }

    /// The causes of the changes in a run's metrics.
    pub fn attributions(&self, run: u64) -> Result<Vec<Attribution>> {
        let sql = r#"SELECT metric, cause, "from", "to", message, history FROM attributions WHERE run = ? ORDER BY rowid"#;
        self.file.query(sql, [run as i64], |row| {
            let (metric, cause, from, to, message, history): (_, String, _, _, _, Vec<u8>) =
                row.try_into()?;
            let cause = match cause.as_str() {
                "spawn" => Cause::Spawn(to),
                "own" => Cause::Own(to),
                _ => Cause::Message { from, to, message },
            };
            let entries = history.as_chunks::<12>().0.iter();
            let history = entries.map(|&[a, b, c, d, ref sum @ ..]| {
                (u32::from_le_bytes([a, b, c, d]), f64::from_le_bytes(*sum))
            });
            Ok(Attribution { metric, cause, history: history.collect() })
        })
    }

    /// One run, whole.
    pub fn record(&self, run: u64) -> Result<RunRecord> {
        let RunRow { job, error, .. } = self.run(run)?;
        Ok(RunRecord {
            job,
            error,
            series: self.series(run)?,
            interactions: self.interactions(run)?,
            attributions: self.attributions(run)?,
            survey: self.survey(run)?,
            picture: self.picture(run)?,
            ..RunRecord::default()
        })
    }

    /// What a frame is shown of a run.
    pub fn outcome(&self, run: u64) -> Result<Outcome> {
        let RunRow { job, error, .. } = self.run(run)?;
        let warmup = self.warmup(&job);
        let (series, survey) = (self.series(run)?, self.survey(run)?);
        Ok(RunRecord { job, error, series, survey, ..RunRecord::default() }.outcome(warmup))
    }

    /// Each design point, with its runs that completed.
    pub fn points(&self) -> Result<Vec<(u64, Vec<u64>)>> {
        let sql = "SELECT point, json_group_array(run ORDER BY run) FROM runs WHERE error IS NULL GROUP BY point ORDER BY point";
        self.file.query(sql, [], |row| Ok((count(row, 0)?, json(row, 1)?)))
    }

    /// The frame's own tables.
    pub fn findings(&self) -> Result<Vec<Table>> {
        self.file.query("SELECT json FROM findings ORDER BY rowid", [], |row| json(row, 0))
    }
}
