//! The things that a frame varies.

use crate::{Error, Result, text};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::fmt;

/// One entry of an experiment's `vary`.
#[derive(Serialize, Deserialize, Clone, Debug, Default)]
#[serde(default)]
#[non_exhaustive]
pub struct Factor {
    /// What is varied, such as `rabbit.gain`.
    pub path: String,
    /// How, as the user wrote it. Each frame decides what it accepts.
    pub spec: Value,
    /// Whether the path takes only whole numbers.
    pub whole: bool,
    /// The lowest number that the path takes.
    pub min: Option<f64>,
    /// The highest number that the path takes.
    pub max: Option<f64>,
}

/// A way of writing a [`Factor::spec`]. The window offers the forms that a frame takes.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Form {
    /// `[a, b, c]`
    List,
    /// `{ "from": a, "to": b, "step": s }`
    Range,
    /// `{ "min": a, "max": b }`
    Bounds,
    /// Something of the frame's own, which is edited as JSON.
    #[serde(other)]
    Other,
}

/// The values of a list or an inclusive range, computed on demand.
#[derive(Clone, Debug)]
pub struct Levels(Values);

#[derive(Clone, Debug)]
enum Values {
    List(Vec<Value>),
    /// `(first + i * step) * 10^exponent`, in whole numbers so that decimal steps are exact.
    Range {
        first: i128,
        step: i128,
        exponent: i32,
        count: u64,
    },
}

impl Factor {
    /// An error at this entry of the experiment.
    pub fn error(&self, message: impl fmt::Display) -> Error {
        let mut error = Error::new(format!("{}: {message}", self.path));
        error.at = vec!["vary".into(), self.path.clone()];
        error
    }

    /// The numbers of a spec that is an object with only these keys, in any letter case.
    pub fn numbers<const N: usize>(&self, spec: &Value, keys: [&str; N]) -> Result<[Option<f64>; N]> {
        let Some(object) = spec.as_object() else {
            return Err(self.error(format!("expected an object with {}, and found {spec}", keys.join(", "))));
        };
        let mut numbers = [None; N];
        for (key, value) in object {
            let place = text::find(key, keys).and_then(|found| keys.iter().position(|it| *it == found));
            let unknown = || self.error(format!("it takes no \"{key}\" here{}", text::suggest(key, keys)));
            let number =
                value.as_f64().ok_or_else(|| self.error(format!("\"{key}\" must be a number, not {value}")));
            let place = place.ok_or_else(unknown)?;
            numbers[place] = Some(number?);
        }
        Ok(numbers)
    }

    /// Reads the spec as `{ "min": a, "max": b }`.
    pub fn bounds(&self) -> Result<(f64, f64)> {
        match self.numbers(&self.spec, ["min", "max"])? {
            [Some(min), Some(max)] if min > max => Err(self.error(format!("min {min} is above max {max}"))),
            [Some(min), Some(max)] if self.whole && (min.fract() != 0.0 || max.fract() != 0.0) => {
                Err(self.error("it takes whole numbers, so min and max must be whole"))
            }
            [Some(min), Some(max)] => Ok((min, max)),
            _ => Err(self.error("give both \"min\" and \"max\"")),
        }
    }

    /// The value a share `unit` (0 to 1) of the way through `bounds`. For a whole-number path,
    /// every whole number in the bounds gets an equal share.
    pub fn between(&self, (min, max): (f64, f64), unit: f64) -> Value {
        if self.whole {
            self.value((min + unit * (max - min + 1.0)).floor().min(max))
        } else {
            self.value((min + unit * (max - min)).min(max))
        }
    }

    /// A number as a value of the path: rounded, if that takes whole numbers.
    pub fn value(&self, number: f64) -> Value {
        if self.whole { (number.round() as i64).into() } else { number.into() }
    }

    /// Reads the spec as a list, or as `{ "from": a, "to": b, "step": s }` with both ends included.
    pub fn levels(&self) -> Result<Levels> {
        match &self.spec {
            Value::Array(list) if list.is_empty() => Err(self.error("the list of values is empty")),
            Value::Array(list) => Ok(Levels(Values::List(list.clone()))),
            Value::Object(_) => match self.numbers(&self.spec, ["from", "to", "step"])? {
                [Some(from), Some(to), step] => self.range(from, to, step.unwrap_or(1.0)),
                _ => Err(self.error("a range needs \"from\" and \"to\"")),
            },
            other => {
                Err(self
                    .error(format!("expected a list or a range with from, to and step, and found {other}")))
            }
        }
    }

    fn range(&self, from: f64, to: f64, step: f64) -> Result<Levels> {
        if step == 0.0 || (from != to && (to > from) != (step > 0.0)) {
            return Err(self.error(format!("a step of {step} never gets from {from} to {to}")));
        }
        let decimals = [from, to, step].map(decimal);
        let exponent = decimals.iter().filter(|it| it.0 != 0).map(|it| it.1).min().unwrap_or(0);
        let scaled = decimals.map(|(digits, own)| match digits {
            0 => Some(0),
            _ => digits.checked_mul(10i128.checked_pow((own - exponent) as u32)?),
        });
        let range = || {
            let [first, last, step] = scaled;
            let count = u64::try_from(last?.checked_sub(first?)? / step? + 1).ok()?;
            Some(Levels(Values::Range { first: first?, step: step?, exponent, count }))
        };
        range()
            .ok_or_else(|| self.error(format!("a step of {step} from {from} to {to} makes too many values")))
    }
}

/// The shortest decimal that reads back as `number`, as digits and a power of ten.
fn decimal(number: f64) -> (i128, i32) {
    let text = format!("{number:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    (mantissa.replace('.', "").parse().unwrap_or(0), exponent.parse().unwrap_or(0) - places)
}

impl Levels {
    /// How many values there are: at least one.
    pub fn count(&self) -> u64 {
        match &self.0 {
            Values::List(list) => list.len() as u64,
            Values::Range { count, .. } => *count,
        }
    }

    /// The value at a place below [`count`](Self::count).
    pub fn get(&self, place: u64) -> Value {
        match &self.0 {
            Values::List(list) => list[place as usize].clone(),
            Values::Range { first, step, exponent, .. } => {
                let digits = first + i128::from(place) * step;
                let number: f64 = format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN);
                if number.fract() == 0.0 && number.abs() < 9e15 {
                    (number as i64).into()
                } else {
                    number.into()
                }
            }
        }
    }

    /// The values that, if valid, show all to be valid: a whole list, or a range's first, second and last.
    pub fn trials(&self) -> Vec<Value> {
        match &self.0 {
            Values::List(list) => list.clone(),
            Values::Range { count, .. } => {
                [0, 1.min(count - 1), count - 1].map(|place| self.get(place)).into()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn levels(spec: Value) -> Result<Value> {
        let levels = Factor { path: "a.b".into(), spec, ..Factor::default() }.levels()?;
        Ok((0..levels.count()).map(|place| levels.get(place)).collect())
    }

    #[test]
    fn ranges_are_exact_and_keep_their_last_value() {
        assert_eq!(levels(json!({ "from": 0.1, "to": 0.3, "step": 0.1 })), Ok(json!([0.1, 0.2, 0.3])));
        assert_eq!(levels(json!({ "From": 1, "TO": 3 })), Ok(json!([1, 2, 3])));
        assert_eq!(levels(json!({ "from": 1, "to": 0, "step": -0.35 })), Ok(json!([1, 0.65, 0.3])));
        assert_eq!(levels(json!({ "from": 0, "to": 2e-30, "step": 1e-30 })), Ok(json!([0, 1e-30, 2e-30])));
        assert_eq!(levels(json!({ "from": 5, "to": 5, "step": 2 })), Ok(json!([5])));
    }

    #[test]
    fn ranges_that_never_end_are_refused() {
        for step in [0.0, -1.0, 1e-300] {
            let error = levels(json!({ "from": 1, "to": 2, "step": step })).unwrap_err();
            assert_eq!(error.at, ["vary", "a.b"]);
        }
    }
}
