//! What only some runs have: the counts of their sensing, their surveys and their pictures. A file
//! gains these tables with the first run that needs them.

use super::reader::{count, json};
use super::{Cell, Results, RunRecord};
use crate::Result;
use crate::simulator_exchange::Interaction;
use rusqlite::Transaction;
use sosim_api::frame::Survey;

const SENSING: &str = r#"CREATE TABLE IF NOT EXISTS sensing (run INTEGER NOT NULL, "from" TEXT NOT NULL,
    "to" TEXT NOT NULL, channel TEXT NOT NULL, sensed INTEGER NOT NULL, PRIMARY KEY (run, "from", "to", channel))"#;
const SURVEYS: &str =
    "CREATE TABLE IF NOT EXISTS surveys (run INTEGER PRIMARY KEY, json TEXT NOT NULL, picture BLOB)";

/// The tables that are exported from the surveys, each with its columns.
pub(super) const TABLES: [(&str, &str); 2] =
    [("channels", "run,channel,uses"), ("patterns", "run,metric,time,value,chance")];

pub(super) fn add(file: &Transaction<'_>, record: &RunRecord) -> rusqlite::Result<()> {
    let run = record.job.run as i64;
    for it in record.interactions.iter().filter(|it| it.sensed > 0) {
        file.prepare_cached(SENSING)?.execute([])?;
        let row = (run, &it.from, &it.to, &it.message, it.sensed as i64);
        file.prepare_cached("INSERT INTO sensing VALUES (?, ?, ?, ?, ?)")?.execute(row)?;
    }
    if let Some(survey) = &record.survey {
        file.prepare_cached(SURVEYS)?.execute([])?;
        let row = (run, serde_json::json!(survey).to_string(), &record.picture);
        file.prepare_cached("INSERT INTO surveys VALUES (?, ?, ?)")?.execute(row)?;
    }
    Ok(())
}

impl Results {
    /// The rows of a run's interactions that are of sensing.
    pub(super) fn sensing(&self, run: u64) -> Result<Vec<Interaction>> {
        let sql = r#"SELECT "from", "to", channel, sensed FROM sensing WHERE run = ?"#;
        self.file.query_if_there("sensing", sql, [run as i64], |row| {
            let (from, to, message) = (row.get(0)?, row.get(1)?, row.get(2)?);
            Ok(Interaction { from, to, message, regular: 0, effective: 0, sensed: count(row, 3)? })
        })
    }

    /// The channels and the patterns of a run, if it has a survey.
    pub fn survey(&self, run: u64) -> Result<Option<Survey>> {
        let sql = "SELECT json FROM surveys WHERE run = ?";
        Ok(self.file.query_if_there("surveys", sql, [run as i64], |row| json(row, 0))?.pop())
    }

    /// The world at the end of a run as a PNG file, if that was kept.
    pub(crate) fn picture(&self, run: u64) -> Result<Option<Vec<u8>>> {
        let sql = "SELECT picture FROM surveys WHERE run = ?";
        Ok(self.file.query_if_there("surveys", sql, [run as i64], |row| row.get(0))?.pop().flatten())
    }

    /// A run's rows of one of the [`TABLES`].
    pub(super) fn survey_rows(&self, table: &str, run: u64) -> Result<Vec<Vec<Cell>>> {
        let Survey { channels, patterns, .. } = self.survey(run)?.unwrap_or_default();
        if table == TABLES[0].0 {
            return Ok(channels
                .iter()
                .map(|it| vec![run.into(), it.name.as_str().into(), it.uses.into()])
                .collect());
        }
        let readings =
            patterns.iter().flat_map(|pattern| pattern.readings.iter().map(move |it| (pattern, it)));
        let rows = readings.map(|(pattern, it)| {
            let numbers = [Some(it.time), it.value, it.chance].map(|it| it.map_or(Cell::Empty, Cell::from));
            [run.into(), pattern.metric.as_str().into()].into_iter().chain(numbers).collect()
        });
        Ok(rows.collect())
    }
}
