//! Puts what the validator finds into plain words.

use super::conform::{Conformer, Fault, Slip};
use super::shape::{self, Shape, listed, properties};
use super::{Domain, brief, without_null};
use jsonschema::ValidationError;
use jsonschema::error::ValidationErrorKind as Kind;
use serde_json::Value;
use sosim_api::text;
use std::fmt::Display;

/// A key as it is before it becomes a step of a JSON Pointer.
pub fn unescape(step: &str) -> String {
    step.replace("~1", "/").replace("~0", "~")
}

fn show(value: &Value) -> String {
    value.to_string().chars().take(60).collect()
}

impl Fault {
    pub(super) fn must_be(wanted: impl Display, found: &Value) -> Fault {
        Fault::Value(format!("must be {wanted}, not {}", show(found)))
    }

    fn cannot_be<'a>(word: &str, valid: impl IntoIterator<Item = &'a str>) -> Fault {
        Fault::Value(format!("cannot be \"{word}\"{}", text::suggest(word, valid)))
    }
}

/// Joins words as `a, b or c`, each once.
fn either(words: impl IntoIterator<Item = String>) -> String {
    let mut distinct: Vec<String> = Vec::new();
    for word in words {
        if !distinct.contains(&word) {
            distinct.push(word);
        }
    }
    match distinct.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => distinct.concat(),
    }
}

/// What a schema takes, as the end of "must be ...".
fn wanted(schema: &Value) -> String {
    let domain = Domain::of(schema);
    if domain != Domain::Json {
        return domain.to_string();
    }
    let types = schema["type"].as_array().map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
    let named = types.iter().filter(|&it| it != "null" || types.len() == 1).map(|it| match it.as_str() {
        Some("array") => "a list in [ ]",
        Some("string") => "text",
        Some("number") => "a number",
        Some("integer") => "a whole number",
        Some("boolean") => "true, false",
        Some("null") => "null",
        _ => "an object in { }",
    });
    either(named.flat_map(|words| words.split(", ")).map(String::from))
}

/// How many items, characters or keys a schema takes. `keywords` give the least and the most.
fn takes(schema: &Value, keywords: [&str; 2], noun: &str, found: usize) -> Fault {
    let (amount, last) = match keywords.map(|keyword| schema[keyword].as_u64()) {
        [Some(least), Some(most)] if least == most => (least.to_string(), most),
        [Some(least), Some(most)] => (format!("from {least} to {most}"), most),
        [Some(least), None] => (format!("at least {least}"), least),
        [None, most] => (format!("at most {}", most.unwrap_or(0)), most.unwrap_or(0)),
    };
    Fault::Value(format!("takes {amount} {noun}{}, not {found}", if last == 1 { "" } else { "s" }))
}

/// The rule that a value breaks, where that is a rule of the value as a whole.
fn broken_rule(kind: &Kind, schema: &Value, value: &Value) -> Fault {
    let items = value.as_array().map_or(&[][..], Vec::as_slice);
    let number = |limit: &Value| brief(limit.as_f64().unwrap_or_default());
    let is_simple = Domain::of(schema) != Domain::Json;
    match kind {
        Kind::Type { .. } => Fault::must_be(wanted(schema), value),
        Kind::Minimum { .. } | Kind::Maximum { .. } | Kind::ExclusiveMinimum { .. } if is_simple => {
            Fault::must_be(wanted(schema), value)
        }
        Kind::Minimum { limit } => Fault::must_be(format!("{} or more", number(limit)), value),
        Kind::Maximum { limit } => Fault::must_be(format!("at most {}", number(limit)), value),
        Kind::ExclusiveMinimum { limit } => Fault::must_be(format!("above {}", number(limit)), value),
        Kind::ExclusiveMaximum { limit } => Fault::must_be(format!("below {}", number(limit)), value),
        Kind::MultipleOf { multiple_of } => Fault::must_be(format!("a multiple of {multiple_of}"), value),
        Kind::Constant { expected_value } => Fault::must_be(expected_value, value),
        Kind::Enum { .. } => Fault::must_be(either(listed(schema, "enum").iter().map(show)), value),
        Kind::Pattern { pattern } => Fault::must_be(format!("text that matches {pattern}"), value),
        Kind::MinItems { .. } | Kind::MaxItems { .. } => {
            takes(schema, ["minItems", "maxItems"], "item", items.len())
        }
        Kind::MinLength { .. } | Kind::MaxLength { .. } => {
            let length = value.as_str().unwrap_or_default().chars().count();
            takes(schema, ["minLength", "maxLength"], "character", length)
        }
        Kind::MinProperties { .. } | Kind::MaxProperties { .. } => takes(
            schema,
            ["minProperties", "maxProperties"],
            "key",
            value.as_object().map_or(0, |it| it.len()),
        ),
        Kind::UniqueItems => {
            let mut seen = std::collections::HashSet::new();
            let again = items.iter().find(|&item| !seen.insert(item)).map_or("an item".into(), show);
            Fault::Value(format!("holds {again} twice; remove one"))
        }
        Kind::Contains | Kind::MinContains { .. } | Kind::MaxContains { .. } => {
            let found = if matches!(kind, Kind::MaxContains { .. }) { "many" } else { "few" };
            Fault::Value(format!("has too {found} items that fit {}", show(&schema["contains"])))
        }
        Kind::AdditionalItems { .. } | Kind::UnevaluatedItems { .. } => {
            Fault::Value("has too many items".into())
        }
        Kind::FalseSchema => Fault::Value("cannot be given; remove it".into()),
        Kind::Not { .. } => Fault::Value(format!("cannot be {}", show(value))),
        Kind::OneOfMultipleValid { .. } => Fault::Value("fits more than one of its forms".into()),
        other => Fault::Value(format!("breaks its rule \"{}\" with {}", other.keyword(), show(value))),
    }
}

pub struct Explainer<'a> {
    pub conformer: &'a Conformer<'a>,
    pub root: &'a Value,
}

impl Explainer<'_> {
    /// Adds the slips that one of the validator's errors stands for.
    pub fn explain(&self, error: &ValidationError, slips: &mut Vec<Slip>) {
        let at: Vec<_> = error.instance_path().as_str().split('/').skip(1).map(unescape).collect();
        let (holder, keyword) = error.schema_path().as_str().rsplit_once('/').unwrap_or_default();
        let (schema, value) = (self.root.pointer(holder).unwrap_or(&Value::Null), &**error.instance());
        if value.is_null() && without_null(schema).1 {
            // A list of choices that an author adds to an optional value seldom holds null.
            return;
        }
        let mut add = |key: Option<&str>, fault| {
            slips.push(Slip { at: at.iter().cloned().chain(key.map(Into::into)).collect(), fault });
        };
        let choices = if let Domain::Choice(choices) = Domain::of(schema) { Some(choices) } else { None };
        match (error.kind(), choices, value) {
            (_, Some(choices), Value::String(word)) => {
                add(None, Fault::cannot_be(word, choices.iter().map(|it| it.0.as_str())));
            }
            (_, Some(_), _) => add(None, Fault::must_be(wanted(schema), value)),
            (Kind::AnyOf { context } | Kind::OneOfNotValid { context }, ..) => {
                let alternatives = listed(schema, keyword);
                match shape::choose(value, alternatives, self.root).and_then(|place| context.get(place)) {
                    Some(errors) => errors.iter().for_each(|error| self.explain(error, slips)),
                    None => {
                        let (key, fault) = self.no_alternative(alternatives, value);
                        add(key.as_deref(), fault);
                    }
                }
            }
            (Kind::Required { property }, ..) => {
                let key = property.as_str().unwrap_or_default();
                add(Some(key), self.missing(key));
            }
            (Kind::AdditionalProperties { unexpected } | Kind::UnevaluatedProperties { unexpected }, ..) => {
                unexpected.iter().for_each(|key| add(Some(key), self.unexpected(key, schema, value)));
            }
            (Kind::PropertyNames { error }, ..) => {
                let (key, mut inner) = (error.instance().as_str().unwrap_or_default(), Vec::new());
                self.explain(error, &mut inner);
                for Slip { fault: Fault::Value(rule) | Fault::Key(rule), .. } in inner {
                    add(Some(key), Fault::Key(format!("has a key that {rule}")));
                }
            }
            (kind, ..) => add(None, broken_rule(kind, schema, value)),
        }
    }

    fn missing(&self, key: &str) -> Fault {
        Fault::Key(format!("needs the {} \"{key}\"", self.conformer.noun))
    }

    fn unexpected(&self, key: &str, schema: &Value, object: &Value) -> Fault {
        match schema["patternProperties"].as_object() {
            Some(patterns) => Fault::Key(format!(
                "takes keys that match {}, not \"{key}\"",
                either(patterns.keys().cloned())
            )),
            None => self.conformer.unknown_key(key, Shape::new(object, schema, self.root).keys()),
        }
    }

    /// What is wrong with a value that is like none of the alternatives, and at which of its keys.
    fn no_alternative(&self, alternatives: &[Value], value: &Value) -> (Option<String>, Fault) {
        let forms: Vec<_> =
            alternatives.iter().map(|it| shape::follow(&it["$ref"], self.root).unwrap_or(it)).collect();
        let tags: Vec<_> = forms.iter().filter_map(|form| shape::tag(form)).collect();
        let keys = forms.iter().flat_map(|form| properties(form)).map(|it| it.0);
        let choices = forms.iter().flat_map(|form| match Domain::of(form) {
            Domain::Choice(choices) => choices,
            _ => Vec::new(),
        });
        let words: Vec<_> = choices.map(|choice| choice.0).collect();
        match (value, tags.first()) {
            (Value::Object(object), Some(&(key, _))) => {
                let words = tags.iter().map(|tag| tag.1);
                let fault = match shape::entry(object, key) {
                    Some(Value::String(word)) => Fault::cannot_be(word, words),
                    Some(other) => Fault::must_be(either(words.map(String::from)), other),
                    None => self.missing(key),
                };
                (Some(key.into()), fault)
            }
            (Value::Object(object), None) if keys.clone().next().is_some() => match object.keys().next() {
                Some(key) => (Some(key.clone()), self.conformer.unknown_key(key, keys)),
                None => {
                    let keys = either(keys.map(|key| format!("\"{key}\"")));
                    (None, Fault::Value(format!("needs the {} {keys}", self.conformer.noun)))
                }
            },
            (Value::String(word), _) if !words.is_empty() && text::find(word, keys.clone()).is_none() => {
                (None, Fault::cannot_be(word, words.iter().map(String::as_str)))
            }
            _ => (None, Fault::must_be(either(forms.into_iter().map(wanted)), value)),
        }
    }
}
