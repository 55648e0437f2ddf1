//! Finds the separator and the header of a CSV file.

use super::{Sheet, quotes};
use crate::{Error, Result, text};
use csv::StringRecord;
use std::path::{Path, PathBuf};

/// A semicolon comes first so that a lone column of decimal commas stays one column.
const SEPARATORS: [char; 4] = [';', '\t', ',', '|'];
/// How many rows may stand above the header.
const PREAMBLE: usize = 500;

/// The text of a CSV file, for a reader that knows several layouts. [`Sheet::read`] is enough for
/// one table with a name on each column.
#[derive(Debug)]
pub struct SheetFile {
    path: PathBuf,
    text: String,
}

/// The rows that are not empty, each with its line.
fn records(text: &str, separator: char) -> impl Iterator<Item = (usize, StringRecord)> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator as u8).has_headers(false).flexible(true).trim(csv::Trim::All);
    let numbered = reader.from_reader(text.as_bytes()).into_records().flatten().map(move |record| {
        // A record's position is before any blank lines above it.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        (line + text.as_bytes()[byte..].iter().take_while(|&&it| it == b'\n').count(), record)
    });
    numbered.filter(|(_, record)| !record.as_slice().is_empty())
}

impl SheetFile {
    /// Reads a file. `encoding` is a label for one that is neither UTF-8 nor UTF-16.
    pub fn read(path: &Path, encoding: Option<&str>) -> Result<SheetFile> {
        let text = text::decode(&text::read_bytes(path)?, encoding);
        Ok(SheetFile {
            path: path.into(),
            text: text.map_err(|error| format!("{}:{error}", path.display()))?,
        })
    }

    /// Its first line, in which a tool may name itself.
    pub fn first_line(&self) -> &str {
        self.text.lines().next().unwrap_or_default()
    }

    /// The table below the first of the widest rows near the top that `is_header` accepts, if it
    /// accepts any. Columns with no name, or with the name of another, are columns like the rest.
    pub fn sheet(&self, is_header: impl Fn(&[&str]) -> bool) -> Result<Option<Sheet>> {
        let (mut best, mut widest) = (None, 0);
        for separator in SEPARATORS {
            let (text, _) = quotes::tidy(&self.text, separator);
            for (place, (_, record)) in records(&text, separator).take(PREAMBLE).enumerate() {
                let cells: Vec<_> = record.iter().collect();
                let width = cells.iter().filter(|cell| !cell.is_empty()).count();
                if width > widest && is_header(&cells) {
                    (best, widest) = (Some((separator, place)), width);
                }
            }
        }
        let Some((separator, place)) = best else {
            // An open quote may have swallowed the header. It is open whatever the separator is.
            let open = SEPARATORS.map(|separator| quotes::tidy(&self.text, separator).1);
            return open.into_iter().min().flatten().map_or(Ok(None), |line| Err(self.open_quote(line)));
        };
        let (text, open) = quotes::tidy(&self.text, separator);
        if let Some(line) = open {
            return Err(self.open_quote(line));
        }
        let mut rows = records(&text, separator);
        let above = rows.by_ref().take(place).map(|row| row.1).collect();
        let header = rows.next().unwrap_or_default().1;
        let rows = rows.filter(|row| row.1 != header).collect();
        Sheet::new(&self.path, separator, above, &header, rows).map(Some)
    }

    /// The whole file as a table with no header, whose columns are called by their numbers. Its
    /// separator is the first of `;`, a tab, `,` and `|` that its first rows use.
    pub fn headless(&self) -> Result<Sheet> {
        let width = |separator: char| {
            let rows = records(&self.text, separator).take(3);
            rows.map(|(_, record)| record.len()).max().unwrap_or(0)
        };
        let separator = SEPARATORS.into_iter().find(|&it| width(it) > 1).unwrap_or(';');
        let (text, open) = quotes::tidy(&self.text, separator);
        if let Some(line) = open {
            return Err(self.open_quote(line));
        }
        let rows: Vec<_> = records(&text, separator).collect();
        let columns = 1..=rows.iter().map(|(_, record)| record.len()).max().unwrap_or(0);
        let header = columns.map(|number| format!("column {number}")).collect();
        Sheet::new(&self.path, separator, Vec::new(), &header, rows)
    }

    fn open_quote(&self, line: usize) -> Error {
        let cause = "a quote (\") opens a cell here and is not closed at its end; close it, or take it out";
        Error::new(format!("{}:{line}: {cause}", self.path.display()))
    }
}
