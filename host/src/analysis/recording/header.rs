//! Finds the header of a table, and knows what other tools call its columns.

use crate::Result;
use sosim_api::sheet::{Sheet, SheetFile};
use sosim_api::text;

/// The names of a time column as [`plain`] gives them, the likeliest first. R turns NetLogo's
/// `[step]` into `X.step.`.
const TIME: [&str; 6] = ["time", "step", "xstep", "tick", "ticks", "timestep"];
/// The names of a column that numbers the runs: ours, NetLogo's, Mesa's and Agents.jl's.
pub const RUN: [&str; 5] = ["run", "runnumber", "xrunnumber", "runid", "ensemble"];
/// The names of other columns that tell the replications of a design point apart.
pub const REPLICATION: [&str; 8] =
    ["iteration", "replication", "replicate", "rep", "trial", "seed", "randomseed", "rng"];
/// The names of a column that says which agent a row is of: Mesa's and Agents.jl's.
pub const AGENT: [&str; 2] = ["agentid", "id"];
/// How many names of columns an error lists.
const LISTED: usize = 12;

/// A name without its unit, its punctuation and its capitals: `time` for `Time (s)`.
fn plain(name: &str) -> String {
    let name = name.split(['(', '[']).next().filter(|head| !head.is_empty()).unwrap_or(name);
    name.to_lowercase().replace(|it: char| !it.is_alphanumeric(), "")
}

/// Whether a name is one of some plain words.
pub fn is_among(name: &str, words: &[&str]) -> bool {
    words.contains(&plain(name).as_str())
}

/// The column with the first of some plain words that any column has.
pub fn column(sheet: &Sheet, words: &[&str]) -> Option<usize> {
    words.iter().find_map(|word| {
        let exact = sheet.columns().position(|name| name.eq_ignore_ascii_case(word));
        exact.or_else(|| sheet.columns().position(|name| is_among(name, &[word])))
    })
}

fn is_called(name: &str, wanted: &str) -> bool {
    name.eq_ignore_ascii_case(wanted) || (!plain(name).is_empty() && plain(name) == plain(wanted))
}

/// The column that the user names.
pub fn chosen(sheet: &Sheet, wanted: &str) -> Result<usize, String> {
    let exact = sheet.columns().position(|name| name == wanted);
    let found = exact.or_else(|| sheet.columns().position(|name| is_called(name, wanted)));
    found.ok_or_else(|| format!("it has no column \"{wanted}\"{}", text::suggest(wanted, sheet.columns())))
}

/// Whether a name is that of the row numbers which pandas and R write.
pub fn is_index(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: ") || name == "...1"
}

/// Whether the first column has such a name, or the one that pandas's `reset_index` gives it.
fn is_first_index(name: &str) -> bool {
    is_index(name) || name == "index"
}

/// Whether a table is the result of Mesa's `batch_run`.
pub fn is_batch(sheet: &Sheet) -> bool {
    ["runid", "step"].iter().all(|word| column(sheet, &[word]).is_some())
}

/// The column that holds the time, unless the user names another.
pub fn time(sheet: &Sheet) -> Option<usize> {
    let own = if is_batch(sheet) { "Step" } else { "[step]" };
    let index = || sheet.columns().next().filter(|name| is_first_index(name)).map(|_| 0);
    sheet.columns().position(|name| name == own).or_else(|| column(sheet, &TIME)).or_else(index)
}

fn are_names(cells: &[&str]) -> bool {
    cells.iter().all(|cell| cell.replace(',', ".").parse::<f64>().ok().is_none_or(|it| !it.is_finite()))
}

/// The table whose header has a time column: the one that the user names, or a usual one.
pub fn find(file: &SheetFile, time: Option<&str>) -> Result<Option<Sheet>> {
    if let Some(wanted) = time {
        return Ok(file.sheet(|cells| cells.iter().any(|name| is_called(name, wanted)))?);
    }
    // A line such as `step,0.1` may stand above a header that has `time`, and a row of numbers may
    // hold either word. So the likeliest headers are looked for first.
    for may_have_numbers in [false, true] {
        for words in [&TIME[..1], &TIME[1..]] {
            let is_header = |cells: &[&str]| match cells.iter().position(|name| is_among(name, words)) {
                Some(place) => may_have_numbers || are_names(cells) || (place == 0 && cells.len() > 2),
                None => false,
            };
            if let Some(sheet) = file.sheet(is_header)? {
                return Ok(Some(sheet));
            }
        }
    }
    let indexed = file.sheet(|cells| is_first_index(cells[0]) && are_names(cells))?;
    Ok(indexed.filter(|sheet| sheet.rows() > 0 && matches!(sheet.number(0, 0), Ok(Some(_)))))
}

/// The table below the widest row that could be a header.
pub fn any(file: &SheetFile) -> Result<Option<Sheet>> {
    Ok(file.sheet(are_names)?)
}

/// Why [`find`] found nothing, and how to mend that.
pub fn lacking(file: &SheetFile, time: Option<&str>) -> String {
    let sheet = any(file).ok().flatten();
    let names: Vec<_> = sheet.iter().flat_map(Sheet::columns).filter(|name| !name.is_empty()).collect();
    let lacking = "found no header row with a column called";
    match (time, &names[..]) {
        (Some(time), _) => format!("{lacking} \"{time}\"{}", text::suggest(time, names.iter().copied())),
        (None, []) => format!("{lacking} time, step or tick"),
        (None, _) => {
            let more = if names.len() > LISTED { ", …" } else { "" };
            let names = names[..names.len().min(LISTED)].join(", ");
            format!("{lacking} time, step or tick; choose the time with --time, among {names}{more}")
        }
    }
}
