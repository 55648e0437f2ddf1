//! Reads the design points of a CSV file.

use sosim_api::serde_json::{self, Value};
use sosim_api::sheet::Sheet;
use sosim_api::{Result, text};
use std::path::Path;

/// The most design points in a file.
const MAX_ROWS: usize = 100_000;

const TOP: [&str; 4] = ["until", "sample_every", "warmup", "seed"];
const SECTIONS: [&str; 5] = ["world", "limits", "stop", "simulator", "frame"];
/// The heads of a column that names the rows.
const LABELS: [&str; 5] = ["name", "label", "scenario", "case", "id"];
/// The heads of columns that are passed over, as are those that start with `#`.
const NOTES: [&str; 7] = ["note", "notes", "comment", "comments", "remark", "remarks", "description"];
/// Spreadsheets write these in their own language.
const TRUE: [&str; 7] = ["true", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar"];
const TOTALS: [&str; 7] = ["total", "totals", "sum", "summe", "gesamt", "totale", "totaal"];
const FALSE: [&str; 5] = ["false", "falsch", "faux", "falso", "onwaar"];

pub struct Points {
    /// The name of each row; empty where it has none.
    pub labels: Vec<String>,
    /// Each path, with its value in each row.
    pub columns: Vec<(String, Vec<Value>)>,
}

impl Points {
    /// Whether the last row is a spreadsheet's row of sums, and no design point.
    fn ends_with_totals(&self) -> bool {
        let is_summed = |values: &[Value]| {
            let Some((last, above @ [_, _, ..])) = values.split_last() else { return false };
            let sum: f64 = above.iter().filter_map(Value::as_f64).sum();
            last.as_f64().is_some_and(|last| (last - sum).abs() <= 1e-6 * sum.abs())
        };
        self.labels.last().is_some_and(|label| text::find(label, TOTALS).is_some())
            && self.columns.iter().all(|(_, values)| is_summed(values))
    }
}

/// Whether a cell is surely a path, and so no part of a title.
fn is_path(cell: &str, populations: &[String]) -> bool {
    let Some((head, rest)) = cell.split_once('.') else { return text::find(cell, TOP).is_some() };
    let heads = SECTIONS.into_iter().chain(populations.iter().map(String::as_str));
    // A population that is not enabled is not among those that a frame is told of.
    (text::find(head, heads).is_some() || rest.eq_ignore_ascii_case("enabled"))
        && !rest.is_empty()
        && rest.chars().all(|it| it.is_alphanumeric() || matches!(it, '_' | '-' | '.'))
}

fn number(sheet: &Sheet, row: usize, column: usize, path: &str) -> Result<Value> {
    // A whole number may have more digits than a float holds.
    if let Ok(whole) = sheet.text(row, column).parse::<u64>() {
        return Ok(whole.into());
    }
    match sheet.number(row, column)? {
        Some(number) if number.fract() == 0.0 && number.abs() < 9e15 => Ok((number as i64).into()),
        Some(number) if number.is_finite() => Ok(number.into()),
        _ => {
            Err(sheet.error(row, format!("{path} needs a number here, not \"{}\"", sheet.text(row, column))))
        }
    }
}

fn word(cell: &str) -> Value {
    match cell {
        _ if text::find(cell, TRUE).is_some() => true.into(),
        _ if text::find(cell, FALSE).is_some() => false.into(),
        _ if cell.starts_with(['[', '{', '"']) => serde_json::from_str(cell).unwrap_or_else(|_| cell.into()),
        _ => cell.into(),
    }
}

/// A column with any number in it is all numbers, so that a mistyped one is found with its line.
fn values(sheet: &Sheet, column: usize, path: &str) -> Result<Vec<Value>> {
    let is_numeric = |row: usize| {
        let cell = sheet.text(row, column);
        let is_figures = !cell.is_empty() && cell.chars().all(|it| it.is_ascii_digit() || ".,-".contains(it));
        is_figures || matches!(sheet.number(row, column), Ok(Some(number)) if number.is_finite())
    };
    let numeric = (0..sheet.rows()).any(is_numeric);
    let value = |row: usize| match sheet.text(row, column) {
        "" => Err(sheet.error(row, format!("{path} has no value in this row"))),
        _ if numeric => number(sheet, row, column, path),
        cell if sheet.is_error(row, column) => {
            Err(sheet.error(row, format!("{path} holds the error \"{cell}\" in place of a value")))
        }
        cell => Ok(word(cell)),
    };
    (0..sheet.rows()).map(value).collect()
}

pub fn read(file: &Path, encoding: Option<&str>, populations: &[String]) -> Result<Points> {
    let example = format!("a path, such as {}.count", populations.first().map_or("NAME", String::as_str));
    let is_header = |heads: &[&str]| heads.iter().any(|head| is_path(head, populations));
    let mut sheet = Sheet::read(file, encoding, &example, is_header).map_err(|mut error| {
        if error.message.ends_with("save the file as UTF-8") {
            error.message += ", or set the frame's \"encoding\" to its own, such as \"windows-1252\"";
        }
        error
    })?;
    match sheet.rows() {
        0 => return Err(format!("{}: there are no rows below the header", file.display()).into()),
        1..=MAX_ROWS => {}
        _ => return Err(sheet.error(MAX_ROWS, format!("there are more than {MAX_ROWS} rows"))),
    }
    let is_varied =
        |head: &str| head.contains('.') && !head.starts_with('#') || text::find(head, TOP).is_some();
    sheet.take_as_labels(|head| !is_varied(head));
    let mut columns = Vec::new();
    for (column, head) in sheet.columns().enumerate() {
        if is_varied(head) {
            columns.push((head.to_owned(), values(&sheet, column, head)?));
        } else if !head.starts_with('#') && text::find(head, LABELS.into_iter().chain(NOTES)).is_none() {
            let cause =
                format!("the head \"{head}\" is not {example}; to pass over the column, start it with #");
            return Err(format!("{}: {cause}", file.display()).into());
        }
    }
    let label = sheet.columns().position(|head| text::find(head, LABELS).is_some());
    let labels = (0..sheet.rows()).map(|row| label.map_or("", |column| sheet.text(row, column)).to_owned());
    let points = Points { labels: labels.collect(), columns };
    if points.ends_with_totals() {
        return Err(sheet.error(sheet.rows() - 1, "this row holds the totals of those above; take it out"));
    }
    Ok(points)
}
