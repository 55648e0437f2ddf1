//! Reads CSV as spreadsheets really save it: any of four separators, decimal commas, other
//! encodings, a title above the header, empty rows and columns.

mod file;
mod numbers;
mod quotes;

pub use file::SheetFile;

use crate::{Error, Result};
use csv::StringRecord;
use numbers::Evidence;
use std::path::{Path, PathBuf};

/// A table read from a file. Cells are trimmed, and rows that are wholly empty are left out.
#[derive(Debug)]
pub struct Sheet {
    path: PathBuf,
    above: Vec<StringRecord>,
    columns: Vec<Column>,
    /// Each with its line.
    rows: Vec<(usize, StringRecord)>,
    /// That of all the columns which hold numbers.
    evidence: Evidence,
    /// The decimal mark that its separator makes likely.
    usual: char,
}

#[derive(Debug)]
struct Column {
    name: String,
    /// Its place in a record.
    place: usize,
    evidence: Evidence,
}

impl Sheet {
    /// Reads a file. `encoding` is a label for one that is neither UTF-8 nor UTF-16. The header is
    /// the first of the widest rows near the top that `is_header` accepts; `wanted` says what that
    /// looks for, as in "a column called time". Columns with no name are left out.
    pub fn read(
        path: &Path,
        encoding: Option<&str>,
        wanted: &str,
        is_header: impl Fn(&[&str]) -> bool,
    ) -> Result<Sheet> {
        let sheet = SheetFile::read(path, encoding)?.sheet(|cells| {
            is_header(&cells.iter().copied().filter(|name| !name.is_empty()).collect::<Vec<_>>())
        })?;
        let file = path.display();
        let mut sheet = sheet.ok_or_else(|| format!("{file}: found no header row with {wanted}"))?;
        sheet.columns.retain(|column| !column.name.is_empty());
        sheet.take_as_labels(|_| false);
        let mut seen = std::collections::HashSet::new();
        if let Some(twice) = sheet.columns().find(|name| !seen.insert(name.to_lowercase())) {
            return Err(format!("{file}: two columns are called \"{twice}\"").into());
        }
        Ok(sheet)
    }

    fn new(
        path: &Path,
        separator: char,
        above: Vec<StringRecord>,
        header: &StringRecord,
        rows: Vec<(usize, StringRecord)>,
    ) -> Result<Sheet> {
        let column =
            |(place, name): (usize, &str)| Column { name: name.into(), place, evidence: Evidence::default() };
        let mut columns: Vec<_> = header.iter().enumerate().map(column).collect();
        for (_, record) in &rows {
            for (column, cell) in columns.iter_mut().zip(record) {
                column.evidence = column.evidence.and(Evidence::of_cell(cell));
            }
        }
        let has_several = header.iter().skip(1).any(|name| !name.is_empty());
        let usual = if separator == ';' && has_several { ',' } else { '.' };
        let mut sheet =
            Sheet { path: path.into(), above, columns, rows, evidence: Evidence::default(), usual };
        sheet.take_as_labels(|_| false);
        sheet.refuse_long_rows(separator).map(|()| sheet)
    }

    fn refuse_long_rows(&self, separator: char) -> Result<()> {
        // A remark may stand under a head that is empty, but digits just past the last name are
        // what a decimal comma has pushed there.
        let named =
            self.columns.iter().rposition(|column| !column.name.is_empty()).map_or(0, |last| last + 1);
        let is_digits = |cell: &str| !cell.is_empty() && cell.bytes().all(|it| it.is_ascii_digit());
        let is_long = |record: &StringRecord| {
            record.iter().skip(self.columns.len()).any(|cell| !cell.is_empty())
                || (separator == ','
                    && record.len() > self.columns.len()
                    && record.get(named).is_some_and(is_digits))
        };
        match self.rows.iter().position(|row| is_long(&row.1)) {
            Some(row) => Err(self.error(
                row,
                "this row has more cells than the header; is a comma both separator and decimal mark?",
            )),
            None => Ok(()),
        }
    }

    /// Says which columns, by name, hold labels or remarks. An id such as `1.1` in one of them then
    /// has no bearing on how a number such as `4,125` is read in another column.
    pub fn take_as_labels(&mut self, is_label: impl Fn(&str) -> bool) {
        let numeric = self.columns.iter().filter(|column| !is_label(&column.name));
        self.evidence = numeric.fold(Evidence::default(), |all, column| all.and(column.evidence));
    }

    /// The cells of each row above the header.
    pub fn above(&self) -> impl DoubleEndedIterator<Item = Vec<&str>> {
        self.above.iter().map(|record| record.iter().collect())
    }

    /// The names of the columns.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.columns.iter().map(|column| column.name.as_str())
    }

    /// How many rows there are below the header.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The line of the file on which a row starts.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].0
    }

    /// The text of a cell; empty where the row is short.
    pub fn text(&self, row: usize, column: usize) -> &str {
        self.rows[row].1.get(self.columns[column].place).unwrap_or_default()
    }

    /// Whether a cell holds the error of a formula, such as `#DIV/0!`.
    pub fn is_error(&self, row: usize, column: usize) -> bool {
        numbers::is_error(self.text(row, column))
    }

    /// The number in a cell; `None` if the cell is empty, says that it has no value, or holds the
    /// error of a formula.
    ///
    /// A number such as `1,234` is read by the decimal mark of the others in its column, or else
    /// of those in the file, or else by the separator. Where they leave doubt, it is an error.
    pub fn number(&self, row: usize, column: usize) -> Result<Option<f64>> {
        let (cell, Column { name, evidence, .. }) = (self.text(row, column), &self.columns[column]);
        let doubtful = numbers::doubtful_mark(cell);
        if let (Ok(plain), None) = (cell.parse::<f64>(), doubtful) {
            return Ok(Some(plain).filter(|number| !number.is_nan()));
        }
        let evidence = if evidence.is_empty() { self.evidence } else { *evidence };
        let number = match doubtful {
            None => {
                numbers::parse(cell, numbers::evident_mark(cell).unwrap_or(evidence.likely_mark(self.usual)))
            }
            Some(doubtful) => {
                let doubt =
                    "could hold a decimal mark or a thousands mark; save it with neither or with more places";
                let mark = evidence.decimal_mark(doubtful, self.usual);
                numbers::parse(
                    cell,
                    mark.ok_or_else(|| self.error(row, format!("{name}: \"{cell}\" {doubt}")))?,
                )
            }
        };
        match number {
            Some(number) => Ok(Some(number)),
            None if numbers::is_no_value(cell) => Ok(None),
            None => Err(self.error(row, format!("{name}: \"{cell}\" is not a number"))),
        }
    }

    /// An error that names the file and the line of a row.
    pub fn error(&self, row: usize, message: impl std::fmt::Display) -> Error {
        Error::new(format!("{}:{}: {message}", self.path.display(), self.line(row)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(csv: &str) -> Result<Vec<Option<f64>>, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, csv).unwrap();
        let read = || {
            let sheet = Sheet::read(file.path(), None, "a", |names| names.contains(&"a"))?;
            let cells =
                (0..sheet.rows()).flat_map(|row| (0..sheet.columns().len()).map(move |column| (row, column)));
            cells.map(|(row, column)| sheet.number(row, column)).collect::<Result<_>>()
        };
        read().map_err(|error| error.message.replace(file.path().to_str().unwrap(), "f"))
    }

    #[test]
    fn every_way_of_saving_reads_alike() {
        for csv in [
            "a,b\n0.5,1234\n-2,\n",
            "\u{feff}My title;;\r\n;;\r\na;b;\r\n0,5;1.234;\r\n\r\n−2;NA;\r\n",
            "sep=;\na; b\n50 %;1 234\n-2\n",
            "a\tb\n0,5\t1234\n-2\t\n",
            ",a,b\n,\"0,5\",\"1.234,0\"\n,a,b\n,-2,\n",
            "a,b\n5e-1,\"1,234.0\"\n-2,NaN\n",
        ] {
            assert_eq!(numbers(csv), Ok(vec![Some(0.5), Some(1234.0), Some(-2.0), None]), "{csv}");
        }
        assert_eq!(numbers("a\n0,5\n1,125"), Ok(vec![Some(0.5), Some(1.125)]));
        assert_eq!(numbers("a\n1.125"), Ok(vec![Some(1.125)]));
    }

    #[test]
    fn what_is_ambiguous_or_wrong_names_its_line() {
        assert!(numbers("a,b\n\n1,\"1,234\"").unwrap_err().starts_with("f:3: b: \"1,234\" could hold"));
        assert!(numbers("a;b\n1;1.234").unwrap_err().starts_with("f:2: b: \"1.234\" could hold"));
        assert_eq!(numbers("a,b\n1,x").unwrap_err(), "f:2: b: \"x\" is not a number");
        assert!(numbers("a,b\n0,5,1").unwrap_err().starts_with("f:2: this row has more cells"));
        assert_eq!(numbers("b\n1").unwrap_err(), "f: found no header row with a");
    }

    #[test]
    fn a_quote_that_is_left_open_names_its_line() {
        for (csv, line) in [
            ("a,b\n1,2\n3,\"4\n5,6\n", 3),
            ("a;b\n1;\"2\n3;4\n5;\"6\"\n", 2),
            ("a,b\n\"1,\"2\"\n", 2),
            ("a,b\n1, \"2\"\"\n", 2),
            ("\"Title\na,b\n1,2\n", 1),
            ("a,\"b\n1,2\n", 1),
        ] {
            let error = numbers(csv).unwrap_err();
            assert!(error.starts_with(&format!("f:{line}: a quote")), "{csv}: {error}");
        }
        let sound = "The 5\" \"big\" one,\n\"a\", \"b,\n\"\"c\"\"\"\n\"1\" , \"2,5\"";
        assert_eq!(numbers(sound), Ok(vec![Some(1.0), Some(2.5)]));
    }

    #[test]
    fn a_column_decides_its_own_decimal_mark() {
        let second = |csv| numbers(csv).map(|all| all[1].unwrap());
        assert_eq!(second("a;b\n1.5;3,375\n2.5;0,5"), Ok(3.375));
        assert_eq!(second("a\tb\n1,5\t3.375\n2,5\t0.5"), Ok(3.375));
        assert_eq!(second("a;b\n1,234.5;3,375"), Ok(3375.0));
        assert_eq!(second("a,b\n0.5,\"3,375\""), Ok(3375.0));
        assert_eq!(second("a;b\n1;1 234,567"), Ok(1234.567));
        assert_eq!(second(";a;b\n7.1;1;3,375"), Ok(3.375));
        for doubtful in ["a;b\n1.5;3,375", "a;b;c\n1.5;3.375;0,5", "a,b\n1,\"3,375%\""] {
            assert!(second(doubtful).unwrap_err().contains("could hold"), "{doubtful}");
        }
        assert!(second("a,b,\n0,5,1,").unwrap_err().contains("more cells"));
    }

    #[test]
    fn errors_and_missing_values_are_no_numbers() {
        for cell in
            "#DIV/0! #NAME? #WERT! #NV #### Err:502 missing <NA> nobody -nan <ArithmeticException>".split(' ')
        {
            assert_eq!(numbers(&format!("a,b\n1,{cell}")), Ok(vec![Some(1.0), None]), "{cell}");
        }
        assert!(numbers("a,b\n1,#5").is_err());
    }
}
