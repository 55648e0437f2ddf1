//! One value of a table.

use serde::{Deserialize, Serialize};
use serde_json::Value;

/// One value of a table.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell {
    /// No value.
    Empty,
    /// A count or an index.
    Integer(i64),
    /// A number that is not NaN.
    Number(f64),
    /// Text.
    Text(String),
}

impl From<u64> for Cell {
    fn from(count: u64) -> Cell {
        Cell::Integer(count as i64)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Cell {
        if number.is_nan() { Cell::Empty } else { Cell::Number(number) }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Cell {
        Cell::Text(text.into())
    }
}

impl From<&Value> for Cell {
    fn from(value: &Value) -> Cell {
        match value {
            Value::Null => Cell::Empty,
            Value::Number(number) => {
                number.as_i64().map_or(number.as_f64().unwrap_or(f64::NAN).into(), Cell::Integer)
            }
            Value::String(text) => text.as_str().into(),
            other => Cell::Text(other.to_string()),
        }
    }
}
