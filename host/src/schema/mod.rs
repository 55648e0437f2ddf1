//! JSON Schemas, as the source of validation, help and forms.

mod conform;
mod explain;
mod shape;
#[cfg(test)]
mod tests;
mod validators;

pub(crate) use conform::Conformer;

use serde_json::Value;

/// The values that a parameter takes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// A number in a range.
    Number(Range),
    /// True or false.
    Boolean,
    /// One of some words, each with its meaning.
    Choice(Vec<(String, String)>),
    /// Any text.
    Text,
    /// The name of a file.
    File,
    /// A list, an object or anything else, given as JSON.
    Json,
}

/// A range of numbers. An end that is not limited is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Range {
    /// Whether only whole numbers are in it.
    pub whole: bool,
    /// The lowest number.
    pub min: f64,
    /// The highest number.
    pub max: f64,
    /// Whether `min` itself is outside.
    pub above_min: bool,
}

/// One property of a schema.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key.
    pub name: String,
    /// What it means.
    pub about: String,
    /// What it is measured in.
    pub unit: Option<String>,
    /// Its value when none is given.
    pub default: Option<Value>,
    /// Whether it must be given.
    pub required: bool,
    /// Whether it can be null.
    pub optional: bool,
    /// The values that it takes.
    pub domain: Domain,
}

/// The properties of the schema of an object, in the order declared.
pub fn parameters(schema: &Value) -> Vec<Parameter> {
    let properties = without_null(schema).0["properties"].as_object().into_iter().flatten();
    let parameters = properties.map(|(name, property)| Parameter {
        name: name.clone(),
        about: property["description"].as_str().unwrap_or_default().replace('\n', " "),
        unit: property["unit"].as_str().map(str::to_owned),
        default: property.get("default").cloned(),
        required: lists(&without_null(schema).0["required"], name),
        optional: without_null(property).1,
        domain: Domain::of(property),
    });
    parameters.collect()
}

fn lists(list: &Value, word: &str) -> bool {
    list == word || list.as_array().is_some_and(|items| items.iter().any(|item| item == word))
}

/// The schema of what an optional value is when it is there, and whether it is optional.
pub(crate) fn without_null(schema: &Value) -> (&Value, bool) {
    match schema["anyOf"].as_array().map(Vec::as_slice) {
        Some([some, none]) if none["type"] == "null" => (some, true),
        _ => (schema, lists(&schema["type"], "null")),
    }
}

/// The schema's one type other than null.
fn type_of(schema: &Value) -> &str {
    match schema["type"].as_array().map(Vec::as_slice) {
        Some([one, null]) if null == "null" => one.as_str(),
        _ => schema["type"].as_str(),
    }
    .unwrap_or_default()
}

fn choices(schema: &Value) -> Option<Vec<(String, String)>> {
    let alternatives = schema["oneOf"].as_array().map_or(std::slice::from_ref(schema), Vec::as_slice);
    let mut choices = Vec::new();
    for alternative in alternatives {
        let about =
            alternative["description"].as_str().filter(|_| alternatives.len() > 1).unwrap_or_default();
        let words = alternative
            .get("const")
            .map(std::slice::from_ref)
            .or(alternative["enum"].as_array().map(Vec::as_slice));
        for word in words?.iter().filter(|word| !word.is_null()) {
            choices.push((word.as_str()?.to_owned(), about.replace('\n', " ")));
        }
    }
    Some(choices)
}

impl Domain {
    /// The values that a schema takes.
    pub fn of(schema: &Value) -> Domain {
        let (inner, _) = without_null(schema);
        let bound = |key: &str| schema[key].as_f64().or(inner[key].as_f64());
        match (choices(inner), type_of(inner)) {
            (Some(choices), _) => Domain::Choice(choices),
            (_, "boolean") => Domain::Boolean,
            (_, "string") if inner["format"] == "path" => Domain::File,
            (_, "string") => Domain::Text,
            (_, kind @ ("integer" | "number")) => {
                let (least, most) = match inner["format"].as_str() {
                    Some("uint32") => (0.0, f64::from(u32::MAX)),
                    Some("int32") => (f64::from(i32::MIN), f64::from(i32::MAX)),
                    _ => (f64::NEG_INFINITY, f64::INFINITY),
                };
                Domain::Number(Range {
                    whole: kind == "integer",
                    min: bound("exclusiveMinimum").or(bound("minimum")).unwrap_or(least),
                    max: bound("maximum").unwrap_or(most),
                    above_min: bound("exclusiveMinimum").is_some(),
                })
            }
            _ => Domain::Json,
        }
    }
}

impl Range {
    /// Whether a number is in the range.
    pub fn contains(&self, number: f64) -> bool {
        let above = if self.above_min { number > self.min } else { number >= self.min };
        above && number <= self.max && (!self.whole || number.fract() == 0.0)
    }
}

/// Writes a number briefly, however large or small it is.
fn brief(number: f64) -> String {
    if number == 0.0 || (1e-4..1e9).contains(&number.abs()) || format!("{number:e}").len() > 6 {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// Reads as the end of "must be ...".
impl std::fmt::Display for Domain {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let range = match self {
            Domain::Number(range) => range,
            Domain::Boolean => return f.write_str("true or false"),
            Domain::Text => return f.write_str("text"),
            Domain::File => return f.write_str("the name of a file"),
            Domain::Json => return f.write_str("JSON"),
            Domain::Choice(choices) => {
                return write!(
                    f,
                    "one of {}",
                    choices.iter().map(|it| it.0.as_str()).collect::<Vec<_>>().join(", ")
                );
            }
        };
        f.write_str(if range.whole { "a whole number" } else { "a number" })?;
        let (min, max) = (brief(range.min), brief(range.max));
        match (range.min.is_finite(), range.above_min, range.max.is_finite()) {
            (true, false, true) => write!(f, " from {min} to {max}"),
            (true, true, true) => write!(f, " above {min} and at most {max}"),
            (true, false, false) => write!(f, " of {min} or more"),
            (true, true, false) => write!(f, " above {min}"),
            (false, _, true) => write!(f, " of at most {max}"),
            (false, _, false) => Ok(()),
        }
    }
}
