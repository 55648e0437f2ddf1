//! Reads the runs in a CSV file, as NetLogo, Mesa, Agents.jl or a person wrote it.

mod cells;
mod header;
mod netlogo;
mod rows;

use super::Options;
use super::samples::Samples;
use crate::{Error, Result};
use cells::Cells;
use serde_json::{Map, Value};
use sosim_api::sheet::SheetFile;
use std::path::Path;

/// One run of a CSV file.
pub struct Recorded {
    pub number: u64,
    /// The value of each parameter. Runs that agree on these are replications of one design point.
    pub settings: Map<String, Value>,
    pub samples: Samples,
}

/// The names of the columns that could hold the time or the run.
#[cfg(feature = "gui")]
pub fn columns(path: &Path, encoding: Option<&str>) -> Result<Vec<String>> {
    let file = SheetFile::read(path, encoding)?;
    let sheet = header::find(&file, None)?.map_or_else(|| header::any(&file), |sheet| Ok(Some(sheet)))?;
    let sheet = sheet.filter(|sheet| netlogo::side_by_side(&file, sheet).is_none());
    let names = sheet.iter().flat_map(|sheet| sheet.columns()).filter(|name| !name.is_empty());
    Ok(names.map(str::to_owned).collect())
}

/// Reads each run in order of number, and adds a note of whatever it leaves out.
pub fn read(
    path: &Path,
    encoding: Option<&str>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<Recorded>> {
    let file = SheetFile::read(path, encoding).map_err(|mut error| {
        if error.message.ends_with("save the file as UTF-8") {
            error.message += ", or name its own with --encoding, such as windows-1252";
        }
        error
    })?;
    let refuse = |cause: &str| Error::in_file(path, cause);
    let sheet = match netlogo::find(&file, path)? {
        Some(sheet) => sheet,
        None => match header::find(&file, options.time.as_deref())? {
            Some(sheet) => sheet,
            None => return Err(refuse(&header::lacking(&file, options.time.as_deref()))),
        },
    };
    let reader = netlogo::side_by_side(&file, &sheet);
    let mut cells = Cells::new(path, sheet, &options.runs);
    let mut runs = match reader {
        Some(_) if options.time.is_some() || !options.runs.is_empty() => {
            return Err(refuse("its runs or pens stand side by side, so it takes neither --time nor --run"));
        }
        Some(read) => read(&mut cells)?,
        None => rows::read(&mut cells, options)?,
    };
    if runs.iter().all(|run| run.samples.columns.is_empty()) {
        return Err(refuse("it has no column of numbers beside the time"));
    }
    notes.extend(cells.into_notes());
    if runs.len() > 1 && runs.iter().all(|run| run.samples.times.len() == 1) {
        let mend = "have BehaviorSpace measure at every step, or give Mesa data_collection_period=1";
        notes.push(format!("Each run has one sample. To record whole runs, {mend}."));
    }
    runs.sort_by_key(|run| run.number);
    Ok(runs)
}
