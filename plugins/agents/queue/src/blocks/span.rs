//! A parameter that is a span of time: a number, or a distribution.

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use sosim_api::Context;
use sosim_api::frame::Factor;
use sosim_api::serde_json::{Value, json};
use sosim_sampling::Distribution;
use std::borrow::Cow;
use std::rc::Rc;

#[derive(Serialize, Deserialize, Clone)]
#[serde(try_from = "Value", into = "Value")]
pub struct Span {
    written: Value,
    /// `None` for a plain number.
    distribution: Option<Rc<Distribution>>,
}

impl Span {
    pub fn exponential(mean: u32) -> Span {
        Span::try_from(json!({ "exponential": { "mean": mean } })).expect("the mean is above 0")
    }

    pub fn draw(&self, me: &mut Context) -> f64 {
        let drawn = self.distribution.as_ref().map(|distribution| distribution.at(me.random().unit()));
        drawn.as_ref().unwrap_or(&self.written).as_f64().unwrap_or(f64::NAN)
    }
}

impl TryFrom<Value> for Span {
    type Error = String;

    fn try_from(written: Value) -> Result<Span, String> {
        let mut factor = Factor::default();
        (factor.path, factor.spec, factor.min) = ("as a distribution".into(), written.clone(), Some(0.0));
        let distribution = (written.is_object() || written.is_array()).then(|| Distribution::new(&factor));
        let distribution = distribution.transpose().map_err(|error| error.message)?;
        let values = distribution.as_ref().map_or_else(|| vec![written.clone()], Distribution::trials);
        match values.iter().find(|value| value.as_f64().is_none_or(|time| time < 0.0)) {
            Some(value) => Err(format!("a time must be a number of 0 or more, not {value}")),
            None => Ok(Span { written, distribution: distribution.map(Rc::new) }),
        }
    }
}

impl From<Span> for Value {
    fn from(span: Span) -> Value {
        span.written
    }
}

impl JsonSchema for Span {
    fn schema_name() -> Cow<'static, str> {
        "Span".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "unit": "time units" })
    }
}
