//! The values of a script, and what its operators make of them.

use super::{Enums, Operator, Prefix, Relation};
use sosim_api::AgentId;
use std::cmp::Ordering;
use std::fmt;

/// Numbers that are no further apart than this are equal.
pub const EPSILON: f64 = f32::EPSILON as f64;

/// The limit of a text, which a loop could otherwise double until memory ran out.
const MAX_TEXT_BYTES: usize = 1 << 20;

#[derive(Clone, PartialEq)]
pub enum Value {
    /// A number that was written with no point. A key that starts so stays whole.
    Whole(f64),
    /// Any other number. All arithmetic gives one, and true and false are 1.0 and 0.0.
    Real(f64),
    Text(String),
    Agent(AgentId),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Whole(number) | Value::Real(number) => write!(f, "the number {number}"),
            Value::Text(text) => write!(f, "the text '{text:.40}'"),
            Value::Agent(_) => f.write_str("an agent"),
        }
    }
}

/// The number that a text starts with.
fn leading_number(text: &str) -> Option<f64> {
    let text = text.trim_start();
    let length = text.bytes().take(64).take_while(|byte| b"0123456789+-.eE".contains(byte)).count();
    (1..=length).rev().find_map(|length| text[..length].parse().ok())
}

/// A number as the bits of a whole one.
fn bits(number: f64) -> Option<i64> {
    (number.fract() == 0.0 && number.abs() < i64::MAX as f64).then_some(number as i64)
}

impl Value {
    pub fn of(holds: bool) -> Value {
        Value::Real(holds.into())
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Value::Whole(number) | Value::Real(number) => Some(*number),
            _ => None,
        }
    }

    /// The value where it meets a number. A text may spell one, or be true, false or an enum.
    pub fn as_number(&self, enums: &Enums) -> Result<f64, String> {
        let number = match self {
            Value::Text(text) if text == "true" || text == "false" => Some((text == "true").into()),
            Value::Text(text) => enums.get(text).map(|&it| it.into()).or_else(|| leading_number(text)),
            other => other.number(),
        };
        number.ok_or_else(|| format!("{self} cannot be read as a number"))
    }

    /// The value as a condition.
    pub fn truth(&self) -> Result<bool, String> {
        match *self {
            Value::Whole(number) if number == 0.0 || number == 1.0 => Ok(number == 1.0),
            Value::Real(number) if number >= 0.0 || number.is_nan() => Ok(number != 0.0),
            _ => Err(format!("{self} is neither true nor false; compare it with something")),
        }
    }

    /// The value as `..` writes it.
    fn spelling(&self) -> Option<String> {
        match self {
            Value::Whole(number) => Some(format!("{}", *number as i64)),
            Value::Real(number) => Some(format!("{number:.6}").to_lowercase()),
            Value::Text(text) => Some(text.clone()),
            Value::Agent(_) => None,
        }
    }
}

impl Prefix {
    pub(super) fn apply(self, operand: &Value) -> Result<Value, String> {
        let (sign, result) = match self {
            Prefix::Negate => ("-", operand.number().map(|number| -number)),
            Prefix::Complement => {
                ("~", operand.number().and_then(|it| bits(it.trunc())).map(|it| !it as f64))
            }
            Prefix::Not => ("!", operand.number().map(|number| (number == 0.0).into())),
        };
        result.map(Value::Real).ok_or_else(|| format!("{sign} cannot take {operand}"))
    }
}

impl Operator {
    pub(super) fn apply(self, left: &Value, right: &Value) -> Result<Value, String> {
        let is_text = |value| matches!(value, &Value::Text(_));
        let numbers = left.number().zip(right.number());
        let reals = |work: fn(f64, f64) -> f64| numbers.map(|(a, b)| Value::Real(work(a, b)));
        let wholes = |work: fn(i64, i64) -> i64| {
            numbers.and_then(|(a, b)| Some(Value::Real(work(bits(a)?, bits(b)?) as f64)))
        };
        let joined = || Some(Value::Text(left.spelling()? + &right.spelling()?));
        let result = match self {
            Operator::Or => Some(Value::of(left.truth()? | right.truth()?)),
            Operator::And => Some(Value::of(left.truth()? & right.truth()?)),
            Operator::BitOr => wholes(|a, b| a | b),
            Operator::BitXor => wholes(|a, b| a ^ b),
            Operator::BitAnd => wholes(|a, b| a & b),
            Operator::Add if is_text(left) && is_text(right) => joined(),
            Operator::Add => reals(|a, b| a + b),
            Operator::Subtract => reals(|a, b| a - b),
            Operator::Join if is_text(left) || is_text(right) => joined(),
            Operator::Join => None,
            Operator::Multiply => reals(|a, b| a * b),
            Operator::Divide => reals(|a, b| a / b),
        };
        match result {
            Some(Value::Text(text)) if text.len() > MAX_TEXT_BYTES => {
                Err(format!("a text grows past the limit of {} MiB", MAX_TEXT_BYTES >> 20))
            }
            Some(value) => Ok(value),
            None => Err(format!("{} cannot take {left} and {right}", self.sign())),
        }
    }
}

impl Relation {
    pub(super) fn holds(self, left: &Value, right: &Value, enums: &Enums) -> Result<bool, String> {
        let (equal, order) = match (left, right) {
            (Value::Text(a), Value::Text(b)) => (a == b, Some(a.cmp(b))),
            (Value::Agent(a), Value::Agent(b)) => (a == b, Some(a.cmp(b))),
            _ => {
                let (a, b) = (left.as_number(enums)?, right.as_number(enums)?);
                ((a - b).abs() <= EPSILON, a.partial_cmp(&b))
            }
        };
        // What is not a number, such as 0/0, passes every test of order in BehaviorTree.CPP.
        Ok(match self {
            Relation::Equal => equal,
            Relation::Unequal => !equal,
            Relation::Below => order.is_none_or(Ordering::is_lt),
            Relation::AtMost => order.is_none_or(Ordering::is_le),
            Relation::Above => order.is_none_or(Ordering::is_gt),
            Relation::AtLeast => order.is_none_or(Ordering::is_ge),
        })
    }
}
