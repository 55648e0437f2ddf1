//! Reads the cells of a table as times, metrics and settings, and notes those that it skips.

use super::header;
use crate::{Error, Result};
use serde_json::Value;
use sosim_api::sheet::Sheet;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// How many of a column's skipped cells its note names.
const NAMED: usize = 3;

pub struct Cells<'a> {
    path: &'a Path,
    pub sheet: Sheet,
    pub names: Vec<String>,
    notes: BTreeSet<String>,
    /// For each name of a column, the first of its cells that were skipped, and how many were.
    skipped: BTreeMap<String, (Vec<String>, usize)>,
}

fn truth(cell: &str) -> Option<bool> {
    [false, true].into_iter().find(|&it| cell.eq_ignore_ascii_case(if it { "true" } else { "false" }))
}

/// The value of a parameter. NetLogo puts a second pair of quotes around a word.
pub fn setting(cell: &str) -> Value {
    let number = || cell.parse().ok().map(Value::Number);
    truth(cell).map(Value::from).or_else(number).unwrap_or_else(|| cell.trim_matches('"').into())
}

impl<'a> Cells<'a> {
    /// `runs` are the columns that the user has chosen to tell runs apart.
    pub fn new(path: &'a Path, mut sheet: Sheet, runs: &[String]) -> Cells<'a> {
        sheet.take_as_labels(|name| {
            header::is_index(name)
                || header::is_among(name, &header::AGENT)
                || runs.iter().any(|run| run.eq_ignore_ascii_case(name))
        });
        let names = sheet.columns().map(str::to_owned).collect();
        Cells { path, sheet, names, notes: BTreeSet::new(), skipped: BTreeMap::new() }
    }

    pub fn refuse(&self, cause: impl std::fmt::Display) -> Error {
        Error::in_file(self.path, cause)
    }

    pub fn note(&mut self, note: String) {
        self.notes.insert(note);
    }

    fn skip(&mut self, row: usize, column: usize) {
        let cell = self.sheet.text(row, column);
        if !cell.is_empty() {
            let (named, count) = self.skipped.entry(self.names[column].clone()).or_default();
            *count += 1;
            if named.len() < NAMED {
                named.push(format!("\"{cell}\" on line {}", self.sheet.line(row)));
            }
        }
    }

    /// The number in a cell, if it has one that is finite.
    pub fn number(&mut self, row: usize, column: usize) -> Result<Option<f64>> {
        let number = self.sheet.number(row, column)?.filter(|number| number.is_finite());
        if number.is_none() {
            self.skip(row, column);
        }
        Ok(number)
    }

    /// The value of a metric in each row, with NaN for none; `None` if the column is of words.
    /// In a column of `true` and `false`, they count as 1 and 0.
    pub fn metric(&mut self, column: usize) -> Result<Option<Vec<f64>>> {
        let (mut numbers, mut truths, mut words) = (0, 0, 0);
        for row in 0..self.sheet.rows() {
            let cell = self.sheet.text(row, column);
            match self.sheet.number(row, column) {
                Ok(number) => numbers += usize::from(number.is_some()),
                Err(_) if cell.bytes().all(|it| it.is_ascii_digit() || b",.".contains(&it)) => {
                    numbers += 1;
                }
                Err(_) if truth(cell).is_some() => truths += 1,
                Err(_) => words += 1,
            }
        }
        // A word among numbers is a fault, but a number among words is just a remark.
        if numbers + truths < words.max(1) {
            let holds = if numbers == 0 { "no numbers" } else { "mostly words" };
            self.note(format!("The column \"{}\" holds {holds}, and is left out.", self.names[column]));
            return Ok(None);
        }
        let rows = 0..self.sheet.rows();
        let value = |row| match truth(self.sheet.text(row, column)) {
            Some(truth) if numbers == 0 => Ok(f64::from(truth)),
            // It is usual in NetLogo to report false where there is no number.
            Some(_) => {
                self.skip(row, column);
                Ok(f64::NAN)
            }
            None => Ok(self.number(row, column)?.unwrap_or(f64::NAN)),
        };
        rows.map(value).collect::<Result<_>>().map(Some)
    }

    pub fn into_notes(self) -> impl Iterator<Item = String> {
        let skipped = self.skipped.into_iter().map(|(name, (named, count))| {
            let more = if count > NAMED { format!(", and {} more", count - NAMED) } else { String::new() };
            format!("In the column \"{name}\", what is no number is skipped: {}{more}.", named.join(", "))
        });
        self.notes.into_iter().chain(skipped)
    }
}
