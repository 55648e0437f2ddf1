//! Reads a results file.

use crate::refuse;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use sosim::Results;
use sosim::cli::embedded;
use sosim::explanation::Explanation;
use sosim::results::Cell;
use std::path::PathBuf;

/// A column, which is kept as numbers for as long as it has nothing else.
enum Column {
    Integers(Vec<i64>),
    /// NaN stands for an empty cell.
    Numbers(Vec<f64>),
    Mixed(Vec<Cell>),
}

impl Column {
    fn push(&mut self, cell: &Cell) {
        match (&mut *self, cell) {
            (Column::Mixed(all), _) => all.push(cell.clone()),
            (Column::Integers(all), Cell::Integer(integer)) => all.push(*integer),
            (Column::Numbers(all), Cell::Integer(integer)) => all.push(*integer as f64),
            (Column::Numbers(all), Cell::Number(number)) => all.push(*number),
            (Column::Numbers(all), Cell::Empty) => all.push(f64::NAN),
            (Column::Integers(all), _) => {
                *self = Column::Numbers(all.iter().map(|&it| it as f64).collect());
                self.push(cell);
            }
            (Column::Numbers(all), _) => {
                *self = Column::Mixed(
                    all.iter().map(|&it| if it.is_nan() { Cell::Empty } else { Cell::Number(it) }).collect(),
                );
                self.push(cell);
            }
        }
    }

    /// numpy's name for its type, and its bytes or a list.
    fn into_python(self, py: Python<'_>) -> PyResult<(&'static str, Bound<'_, PyAny>)> {
        let packed = |bytes: Vec<[u8; 8]>| PyByteArray::new(py, bytes.as_flattened()).into_any();
        let object = |cell| match cell {
            Cell::Integer(integer) => integer.into_bound_py_any(py),
            Cell::Number(number) => number.into_bound_py_any(py),
            Cell::Text(text) => text.into_bound_py_any(py),
            _ => Ok(py.None().into_bound(py)),
        };
        Ok(match self {
            Column::Integers(all) => ("int64", packed(all.into_iter().map(i64::to_ne_bytes).collect())),
            Column::Numbers(all) => ("float64", packed(all.into_iter().map(f64::to_ne_bytes).collect())),
            Column::Mixed(all) => {
                ("object", all.into_iter().map(object).collect::<PyResult<Vec<_>>>()?.into_pyobject(py)?)
            }
        })
    }
}

type Named<'py> = (String, (&'static str, Bound<'py, PyAny>));

/// The columns of a table, each with its name.
#[pyfunction]
pub fn table<'py>(py: Python<'py>, path: PathBuf, name: &str) -> PyResult<Vec<Named<'py>>> {
    let read = || {
        let results = Results::open(&path)?;
        let names = results.columns(name)?;
        let mut columns: Vec<_> = names.iter().map(|_| Column::Integers(Vec::new())).collect();
        results.each_row(name, &mut |cells| {
            columns.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
            Ok(())
        })?;
        Ok::<_, sosim::Error>(names.into_iter().zip(columns))
    };
    py.detach(read).map_err(refuse)?.map(|(name, column)| Ok((name, column.into_python(py)?))).collect()
}

/// The experiment of a results file, as JSON.
#[pyfunction]
pub fn experiment(path: PathBuf) -> PyResult<String> {
    Ok(Results::open(&path).map_err(refuse)?.heading().brief.experiment.to_text())
}

/// What the runs of `explain` have found, as JSON and in sentences, and why the whole system fails if it does.
#[pyfunction]
pub fn explanation(path: PathBuf) -> PyResult<Option<(String, String, Option<String>)>> {
    let Some(found) = Results::open(&path).and_then(|it| Explanation::of(&it)).map_err(refuse)? else {
        return Ok(None);
    };
    Ok(Some((
        serde_json::to_string(&found).map_err(refuse)?,
        embedded::sentences(&found),
        found.failure().map(Into::into),
    )))
}
