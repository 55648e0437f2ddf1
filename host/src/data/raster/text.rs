//! Rasters from text, top row first: CSV, an ESRI ASCII grid, or the bare rows of one.

use super::misfit;
use crate::data::{Result, fault_at, fault_in};
use sosim_api::sheet::{Sheet, SheetFile};
use sosim_api::{Area, text};
use std::path::Path;

const HEADER: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

pub fn read(path: &Path, area: Area) -> Result<Vec<f64>> {
    let text = text::read(path)?;
    // NumPy starts a comment with a hash and a space, and a spreadsheet's error has no space.
    let lines =
        || (1..).zip(text.lines()).filter(|(_, line)| !(line.trim().is_empty() || line.starts_with("# ")));
    let Some((_, first)) = lines().next() else { return Err(fault_in(path, "it is empty")) };
    let words = || first.split_whitespace();
    let has_header = words().next().is_some_and(|word| text::find(word, HEADER).is_some());
    let is_bare =
        words().count() > 1 && words().all(|word| word.parse::<f64>().is_ok()) && !first.contains('\t');
    if has_header || is_bare { grid(path, lines(), area) } else { csv(path, area) }
}

fn ragged(path: &Path, line: usize, found: usize, wanted: usize) -> sosim_api::Error {
    fault_at(
        path,
        line,
        format!("this row has {found} values, and the grid has {wanted} columns; give each cell one"),
    )
}

/// Where the size of each row is not given, it is the size that most rows have.
fn commonest(sizes: impl Iterator<Item = usize>, wanted: u32) -> usize {
    let mut counts = std::collections::BTreeMap::<usize, usize>::new();
    sizes.for_each(|size| *counts.entry(size).or_default() += 1);
    counts.into_iter().max_by_key(|&(size, count)| (count, size == wanted as usize)).map_or(0, |it| it.0)
}

fn grid<'a>(path: &Path, lines: impl Iterator<Item = (usize, &'a str)>, area: Area) -> Result<Vec<f64>> {
    let number = |line: usize, word: &str| {
        // A program that is set to another language writes decimal commas.
        let number = word.parse::<f64>().or_else(|_| word.replace(',', ".").parse()).ok();
        number
            .filter(|it| !it.is_infinite())
            .ok_or_else(|| fault_at(path, line, format!("\"{word}\" is not a number")))
    };
    let (mut header, mut values, mut rows) = ([None; HEADER.len()], Vec::new(), Vec::new());
    for (line, text) in lines {
        let mut words = text.split_whitespace().peekable();
        let key = words.peek().and_then(|word| HEADER.iter().position(|key| key.eq_ignore_ascii_case(word)));
        if let Some(key) = key.filter(|_| rows.is_empty()) {
            header[key] = Some((line, number(line, words.nth(1).unwrap_or_default())?));
            continue;
        }
        let before = values.len();
        words.try_for_each(|word| number(line, word).map(|value| values.push(value)))?;
        rows.push((line, values.len() - before));
    }
    let [columns, height, .., no_data] = header;
    let width =
        columns.map_or_else(|| commonest(rows.iter().map(|row| row.1), area.width), |it| it.1 as usize);
    let (first, height) = (columns.map_or(1, |it| it.0), height.map_or(rows.len(), |it| it.1 as usize));
    // The format lets a row go on over several lines.
    let is_wrapped = rows.len() != height && values.len() == width.saturating_mul(height);
    if let Some(&(line, found)) = rows.iter().find(|row| row.1 != width && !is_wrapped) {
        return Err(ragged(path, line, found, width));
    } else if rows.len() != height && !is_wrapped {
        let line = rows.get(height).or(rows.last()).map_or(first, |row| row.0);
        return Err(fault_at(
            path,
            line,
            format!("it has {} rows, and nrows is {height}; make them agree", rows.len()),
        ));
    }
    misfit((width, height), area).map_or(Ok(()), |cause| Err(fault_at(path, first, cause)))?;
    values.iter_mut().filter(|value| no_data.is_some_and(|it| it.1 == **value)).for_each(|it| *it = f64::NAN);
    Ok(values)
}

/// Whether some cells label the rows or the columns, as pandas and R have them do: they count from 0
/// or 1, or are words.
fn are_labels<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let counts_from =
        |first: u64| cells.clone().zip(first..).all(|(cell, number)| cell.parse() == Ok(number));
    counts_from(0) || counts_from(1) || cells.clone().all(|cell| cell.starts_with(char::is_alphabetic))
}

fn csv(path: &Path, area: Area) -> Result<Vec<f64>> {
    let sheet: Sheet = SheetFile::read(path, None)?.headless()?;
    let is_filled = |row, column| !sheet.text(row, column).is_empty();
    let end = |row| {
        (0..sheet.columns().len()).rposition(|column| is_filled(row, column)).map_or(0, |last| last + 1)
    };
    let (mut rows, mut columns) = (0..sheet.rows(), 0..commonest((0..sheet.rows()).map(end), area.width));
    // A title above the grid, and empty columns before it, are no part of it.
    let is_title =
        |row| end(row) < columns.end && (0..end(row)).all(|it| !matches!(sheet.number(row, it), Ok(Some(_))));
    rows.start = rows.clone().find(|&row| !is_title(row)).unwrap_or(0);
    columns.start =
        columns.clone().find(|&column| rows.clone().any(|row| is_filled(row, column))).unwrap_or(0);
    let spare = (columns.len() == area.width as usize + 1, rows.len() == area.height as usize + 1);
    if spare.1
        && are_labels(columns.clone().skip(spare.0.into()).map(|column| sheet.text(rows.start, column)))
    {
        rows.start += 1;
    }
    if spare.0 && are_labels(rows.clone().map(|row| sheet.text(row, columns.start))) {
        columns.start += 1;
    }
    if let Some(row) = rows.clone().find(|&row| end(row) != columns.end) {
        return Err(ragged(path, sheet.line(row), end(row).saturating_sub(columns.start), columns.len()));
    }
    let first = rows.clone().next().map_or(1, |row| sheet.line(row));
    misfit((columns.len(), rows.len()), area).map_or(Ok(()), |cause| Err(fault_at(path, first, cause)))?;
    let value =
        |(row, column)| match sheet.number(row, column)? {
            Some(number) if number.is_finite() => Ok(number),
            None if is_filled(row, column) && !sheet.is_error(row, column) => Ok(f64::NAN),
            _ => Err(sheet
                .error(row, format!("column {} has no number; give it one, or NA for no data", column + 1))),
        };
    rows.flat_map(|row| columns.clone().map(move |column| (row, column))).map(value).collect()
}
