//! The files of NetLogo: BehaviorSpace's four formats, and `export-plot`.
//!
//! The table and the statistics have a row for each sample, like other tools' files. The others
//! have readers here.

use super::cells::{Cells, setting};
use super::rows::{Row, parted};
use super::{Recorded, header};
use crate::analysis::samples::Samples;
use crate::{Error, Result};
use serde_json::Map;
use sosim_api::sheet::{Sheet, SheetFile};
use std::path::Path;

const RUN: &str = "[run number]";
const STEP: &str = "[step]";
const REPORTER: &str = "[reporter]";
/// What stands before the names of the reporters in the spreadsheet format.
const EVERY_STEP: &str = "[all run data]";
/// The columns of each pen of a plot.
const PEN: [&str; 4] = ["x", "y", "color", "pen down?"];

type Reader = fn(&mut Cells<'_>) -> Result<Vec<Recorded>>;

fn is_export(file: &SheetFile, command: &str) -> bool {
    file.first_line().trim_start_matches('"').starts_with(&format!("{command} data"))
}

/// The table of a file that NetLogo wrote; `None` for any other file.
pub fn find(file: &SheetFile, path: &Path) -> Result<Option<Sheet>> {
    if is_export(file, "export-world") || is_export(file, "export-plots") {
        let mend = "save one plot with export-plot, or run an experiment in BehaviorSpace";
        return Err(Error::in_file(path, format!("it holds NetLogo's whole world or all its plots; {mend}")));
    } else if is_export(file, "export-plot") {
        return Ok(file.sheet(|cells| cells.starts_with(&PEN))?);
    }
    // The spreadsheet's summary starts with [reporter] too, and has no run number beside that.
    let is_summary = |cells: &[&str]| cells[0] == REPORTER && !cells.contains(&RUN);
    let is_final = |cells: &[&str]| cells[0] == "[final value]" || cells[0] == "[initial & final values]";
    let sheet = file.sheet(|cells| {
        cells[0] == EVERY_STEP || is_final(cells) || (cells.contains(&STEP) && !is_summary(cells))
    })?;
    if sheet.as_ref().is_some_and(|sheet| is_final(&sheet.columns().collect::<Vec<_>>())) {
        let mend = "have BehaviorSpace measure at every step";
        return Err(Error::in_file(path, format!("it holds only the final value of each run; {mend}")));
    }
    Ok(sheet)
}

/// The reader of a table whose series stand side by side, if this is one.
pub fn side_by_side(file: &SheetFile, sheet: &Sheet) -> Option<Reader> {
    match sheet.columns().next()? {
        _ if is_export(file, "export-plot") => Some(plot),
        EVERY_STEP => Some(spreadsheet),
        REPORTER => Some(lists),
        _ => None,
    }
}

/// The columns of the parameters, which stand before the step.
pub fn parameters(sheet: &Sheet) -> Vec<usize> {
    let step = sheet.columns().position(|name| name == STEP).unwrap_or_default();
    let before = sheet.columns().enumerate().take(step);
    before
        .filter(|(_, name)| !header::is_index(name) && ![RUN, REPORTER].contains(name))
        .map(|it| it.0)
        .collect()
}

fn run_number(cells: &Cells<'_>, cell: &str) -> Result<u64> {
    cell.parse().map_err(|_| cells.refuse(format!("{RUN} must be a whole number, not \"{cell}\"")))
}

/// The rows in which a column has a time.
fn timed_rows(cells: &mut Cells<'_>, column: usize) -> Result<Vec<Row>> {
    let rows = 0..cells.sheet.rows();
    let timed = |row| Ok(cells.number(row, column)?.map(|time| (row, time)));
    rows.map(timed).filter_map(Result::transpose).collect()
}

fn in_rows(values: &[f64], rows: &[Row]) -> Vec<(f64, f64)> {
    rows.iter().map(|&(row, time)| (time, values[row])).collect()
}

/// Each run has a column for each reporter. Its number and its settings are in the rows above.
fn spreadsheet(cells: &mut Cells<'_>) -> Result<Vec<Recorded>> {
    let above = cells.sheet.above().skip_while(|row| row[0] != RUN);
    let above = above.map(|row| row.into_iter().map(str::to_owned).collect::<Vec<_>>());
    let above: Vec<_> = above.take_while(|row| row[0] == RUN || !row[0].starts_with('[')).collect();
    let Some((numbers, parameters)) = above.split_first() else {
        return Err(cells.refuse(format!("it has no row {RUN} above {EVERY_STEP}")));
    };
    let columns: Vec<_> =
        (1..numbers.len().min(cells.names.len())).filter(|&it| !numbers[it].is_empty()).collect();
    let mut runs = Vec::new();
    for columns in columns.chunk_by(|&a, &b| numbers[a] == numbers[b]) {
        let step = columns.iter().copied().find(|&column| cells.names[column] == STEP);
        let rows = match step {
            Some(step) => timed_rows(cells, step)?,
            // Before version 2.0 of the format, the steps were only implied.
            None => (0..cells.sheet.rows()).map(|row| (row, row as f64)).collect(),
        };
        let mut series = Vec::new();
        for &column in columns.iter().filter(|&&column| Some(column) != step) {
            series.extend(
                cells.metric(column)?.map(|values| (cells.names[column].clone(), in_rows(&values, &rows))),
            );
        }
        let parameters = parameters.iter().filter(|row| !header::is_among(&row[0], &header::REPLICATION));
        let settings = parameters.filter_map(|row| Some((row[0].clone(), setting(row.get(columns[0])?))));
        let number = run_number(cells, &numbers[columns[0]])?;
        runs.push(Recorded { number, settings: settings.collect(), samples: Samples::joined(series) });
    }
    Ok(runs)
}

/// A row has the items of one reporter's list at one step. Each place in a list is a metric.
fn lists(cells: &mut Cells<'_>) -> Result<Vec<Recorded>> {
    let column = |name| header::chosen(&cells.sheet, name).map_err(|cause| cells.refuse(cause));
    let (run, step) = (column(RUN)?, column(STEP)?);
    let mut parameters = parameters(&cells.sheet);
    parameters.retain(|&column| !header::is_among(&cells.names[column], &header::REPLICATION));
    let mut items = Vec::new();
    for column in step + 1..cells.names.len() {
        items.extend(cells.metric(column)?.map(|values| (column, values)));
    }
    let (rows, mut runs) = (timed_rows(cells, step)?, Vec::new());
    let Cells { sheet, names, .. } = &*cells;
    for rows in parted(sheet, &rows, &[run]) {
        let mut series = Vec::new();
        for rows in parted(sheet, &rows, &[0]) {
            let name = |column: usize| format!("{} {}", sheet.text(rows[0].0, 0), names[column]);
            series.extend(items.iter().map(|(column, values)| (name(*column), in_rows(values, &rows))));
        }
        let cell = |column| sheet.text(rows[0].0, column);
        runs.push(Recorded {
            number: run_number(cells, cell(run))?,
            settings: parameters
                .iter()
                .map(|&column| (names[column].clone(), setting(cell(column))))
                .collect(),
            samples: Samples::joined(series),
        });
    }
    Ok(runs)
}

/// Each pen has its own x and y, and its name is in the row above them.
fn plot(cells: &mut Cells<'_>) -> Result<Vec<Recorded>> {
    let pens = cells.sheet.above().next_back().unwrap_or_default().into_iter().enumerate().step_by(PEN.len());
    let pens = pens.filter(|(x, _)| x + 1 < cells.names.len());
    let pens: Vec<_> = pens.map(|(x, name)| (x, name.trim_matches('"').to_owned())).collect();
    let mut series = Vec::new();
    for (x, name) in pens {
        let rows = timed_rows(cells, x)?;
        cells.names[x + 1].clone_from(&name);
        if rows.is_sorted_by(|a, b| a.1 <= b.1) {
            series.extend(cells.metric(x + 1)?.map(|values| (name, in_rows(&values, &rows))));
        } else {
            cells.note(format!(
                "The pen \"{name}\" goes back in x, so it is no series in time, and is left out."
            ));
        }
    }
    Ok(vec![Recorded { number: 0, settings: Map::new(), samples: Samples::joined(series) }])
}
