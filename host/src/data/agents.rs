//! A population from a CSV file with a row for each agent.

use super::{Ids, Result, cache, fault_at};
use crate::schema::{Domain, Parameter};
use rustc_hash::FxHashMap;
use serde_json::{Map, Value};
use sosim_api::sheet::Sheet;
use sosim_api::{Area, Point, text};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const OWN: [&str; 3] = ["id", "x", "y"];

/// The agents that a file lists.
#[derive(Debug)]
pub struct AgentFile {
    pub path: PathBuf,
    /// Stands for the file's contents.
    pub hash: blake3::Hash,
    /// The line of each row.
    pub lines: Vec<u32>,
    pub ids: Option<Ids>,
    /// For each row, or empty if the file does not say.
    pub positions: Vec<Point>,
    /// The parameters that it has columns for.
    parameters: Vec<String>,
    /// Each different set of their values, with null for an empty cell, and the first line that has it.
    variants: Vec<(u32, Vec<Value>)>,
    /// For each row, one more than the place of its values among those; 0 if it has none.
    pub variant_of: Vec<u32>,
}

impl AgentFile {
    /// Reads the file of a population that has these parameters.
    pub fn read(path: &Path, population: &str, declared: &[Parameter], area: Area) -> Result<Arc<AgentFile>> {
        cache::read(path, (population, declared, area), |_, hash| {
            let names = || OWN.into_iter().chain(declared.iter().map(|it| it.name.as_str()));
            let is_header = |cells: &[&str]| cells.iter().any(|cell| text::find(cell, names()).is_some());
            let wanted = format!("id, x, y or a parameter of {population}");
            let mut sheet = Sheet::read(path, None, &wanted, is_header)?;
            sheet.take_as_labels(|name| name.eq_ignore_ascii_case("id"));
            let lines = (0..sheet.rows()).map(|row| sheet.line(row) as u32).collect();
            let (parameters, variants, variant_of, positions) = Default::default();
            let mut file = AgentFile {
                path: path.into(),
                hash,
                lines,
                ids: None,
                positions,
                parameters,
                variants,
                variant_of,
            };
            let [id, x, y] = OWN.map(|own| sheet.columns().position(|name| name.eq_ignore_ascii_case(own)));
            file.ids = id.map(|column| ids(&sheet, column)).transpose()?;
            match (x, y) {
                (Some(x), Some(y)) => file.positions = self::positions(&sheet, [x, y], area)?,
                (None, None) => {}
                _ => return Err(file.header_fault("it has one of the columns x and y; give both or neither")),
            }
            file.read_parameters(&sheet, population, declared).map(|()| file)
        })
    }

    fn header_fault(&self, cause: impl std::fmt::Display) -> sosim_api::Error {
        fault_at(&self.path, self.lines.first().map_or(1, |&line| line as usize - 1), cause)
    }

    fn read_parameters(&mut self, sheet: &Sheet, population: &str, declared: &[Parameter]) -> Result<()> {
        let (names, mut columns) = (|| declared.iter().map(|it| it.name.as_str()), Vec::new());
        for (column, name) in sheet.columns().enumerate().filter(|it| text::find(it.1, OWN).is_none()) {
            let found = text::find(name, names()).and_then(|name| declared.iter().find(|it| it.name == name));
            let parameter = found.ok_or_else(|| {
                let hint = text::suggest(name, names().chain(OWN));
                self.header_fault(format!("the column \"{name}\" is no parameter of {population}{hint}"))
            })?;
            if parameter.domain == Domain::File {
                let mend = "all the agents of a population share their files, so make a population for each";
                return Err(self.header_fault(format!("the column \"{name}\" names files; {mend}")));
            }
            self.parameters.push(parameter.name.clone());
            columns.push((column, parameter));
        }
        let mut numbers = FxHashMap::default();
        for row in (0..sheet.rows()).take_while(|_| !columns.is_empty()) {
            let values = columns.iter().map(|&(column, parameter)| value(sheet, row, column, parameter));
            let values = values.collect::<Result<Vec<_>>>()?;
            let number = match values.iter().all(Value::is_null) {
                true => 0,
                false => *numbers.entry(serde_json::json!(values).to_string()).or_insert_with(|| {
                    self.variants.push((self.lines[row], values));
                    self.variants.len() as u32
                }),
            };
            self.variant_of.push(number);
        }
        Ok(())
    }

    /// Each different set of parameters that its rows give, with the first line that gives it.
    pub fn variants(&self) -> impl Iterator<Item = (u32, Map<String, Value>)> {
        self.variants.iter().map(|(line, values)| {
            let given = self.parameters.iter().cloned().zip(values.iter().cloned());
            (*line, given.filter(|(_, value)| !value.is_null()).collect())
        })
    }

    /// The first line that leaves a parameter's column empty.
    pub fn first_without(&self, parameter: &str) -> Option<u32> {
        let column = self.parameters.iter().position(|name| name == parameter)?;
        let is_empty =
            |&variant: &u32| variant == 0 || self.variants[variant as usize - 1].1[column].is_null();
        self.variant_of.iter().position(is_empty).map(|row| self.lines[row])
    }
}

fn ids(sheet: &Sheet, column: usize) -> Result<Ids> {
    let mut ids = Ids::default();
    for row in 0..sheet.rows() {
        match sheet.text(row, column) {
            "" => return Err(sheet.error(row, "this row has no id; give it one, or remove the column")),
            id => ids.push(id).map_err(|earlier| {
                let line = sheet.line(earlier);
                sheet.error(row, format!("the id \"{id}\" is also on line {line}; give each agent its own"))
            })?,
        }
    }
    Ok(ids)
}

fn positions(sheet: &Sheet, [x, y]: [usize; 2], area: Area) -> Result<Vec<Point>> {
    let position = |row| match (sheet.number(row, x)?, sheet.number(row, y)?) {
        (Some(x), Some(y)) if area.contains(Point::new(x, y)) => Ok(Point::new(x, y) + Point::ZERO),
        (Some(x), Some(y)) => {
            let Area { width, height, .. } = area;
            let mend =
                "x and y must be at least 0 and less than those, so move the agent or enlarge the world";
            Err(sheet
                .error(row, format!("({x}, {y}) is outside the world of {width} by {height} cells; {mend}")))
        }
        _ => Err(sheet.error(row, "this row lacks its x or its y; give both")),
    };
    (0..sheet.rows()).map(position).collect()
}

/// A cell as the value of a parameter; null if it is empty.
fn value(sheet: &Sheet, row: usize, column: usize, parameter: &Parameter) -> Result<Value> {
    let (cell, Parameter { name, domain, .. }) = (sheet.text(row, column), parameter);
    let wrong = || sheet.error(row, format!("{name} must be {domain}, not \"{cell}\""));
    match domain {
        _ if cell.is_empty() => Ok(Value::Null),
        _ if sheet.is_error(row, column) => Err(wrong()),
        Domain::Number(range) => match sheet.number(row, column)? {
            None => Ok(Value::Null),
            Some(number) if !(number.is_finite() && range.contains(number)) => Err(wrong()),
            Some(number) if range.whole => {
                Ok(cell.parse::<u64>().map_or((number as i64).into(), Value::from))
            }
            Some(number) => Ok(number.into()),
        },
        Domain::Boolean => {
            let words = ["true", "1", "yes", "false", "0", "no"];
            let place = words.iter().position(|word| word.eq_ignore_ascii_case(cell));
            place.map(|place| (place < 3).into()).ok_or_else(wrong)
        }
        Domain::Choice(choices) => {
            text::find(cell, choices.iter().map(|it| it.0.as_str())).map(Value::from).ok_or_else(wrong)
        }
        Domain::Json => Ok(match (sheet.number(row, column), crate::json::parse(cell, "")) {
            (_, Ok((value, _))) => value,
            (Ok(Some(number)), _) => number.into(),
            _ => cell.into(),
        }),
        _ => Ok(cell.into()),
    }
}
