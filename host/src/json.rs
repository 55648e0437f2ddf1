//! Reads JSON as people type it, and remembers where each value stood.

use crate::{Error, Result};
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, ast};
use serde_json::{Map, Value};
use std::collections::HashMap;

/// How deeply lists and objects may nest.
pub const MAX_DEPTH: usize = 100;

/// Where the values of a file stand.
#[derive(Clone, Debug, Default)]
pub struct Places {
    file: String,
    text: String,
    /// By the keys that lead to the value, in lower case.
    offsets: HashMap<Vec<String>, usize>,
}

impl Places {
    /// Places that all are the file as a whole.
    pub fn whole(file: &str) -> Places {
        Places { file: file.into(), ..Places::default() }
    }

    fn show(&self, offset: usize) -> String {
        let before = self.text.get(..offset).unwrap_or_default();
        let column = before.chars().rev().take_while(|&it| it != '\n').count() + 1;
        format!("{}:{}:{column}", self.file, before.matches('\n').count() + 1)
    }

    /// Gives each problem the place of its value, or of the nearest thing around it that was written.
    pub fn locate(&self, mut error: Error) -> Error {
        for problem in error.problems.iter_mut().filter(|it| it.place.is_none() && !self.file.is_empty()) {
            let keys: Vec<_> = problem.at.iter().map(|key| key.to_lowercase()).collect();
            let offset = (1..=keys.len()).rev().find_map(|length| self.offsets.get(&keys[..length]));
            problem.place = Some(offset.map_or_else(|| self.file.clone(), |&offset| self.show(offset)));
        }
        error
    }

    fn refuse(&self, offset: usize, message: impl std::fmt::Display) -> Error {
        Error::new(message).placed(self.show(offset))
    }

    fn convert(&mut self, node: ast::Value<'_>, at: &mut Vec<String>) -> Result<Value> {
        let offset = node.start();
        if at.len() > MAX_DEPTH {
            return Err(self.refuse(offset, format!("this is nested deeper than the limit of {MAX_DEPTH}")));
        }
        let mut child = |places: &mut Places, key: String, offset: usize, node| {
            at.push(key);
            places.offsets.entry(at.clone()).or_insert(offset);
            let value = places.convert(node, at);
            at.pop();
            value
        };
        Ok(match node {
            ast::Value::NullKeyword(_) => Value::Null,
            ast::Value::BooleanLit(boolean) => boolean.value.into(),
            ast::Value::StringLit(text) => text.value.into(),
            ast::Value::NumberLit(number) => {
                let number = number.value.trim_start_matches('+');
                let real = || number.parse().ok().and_then(serde_json::Number::from_f64);
                let parsed = number.parse().ok().or_else(real);
                Value::Number(
                    parsed.ok_or_else(|| self.refuse(offset, format!("{number} is too large a number")))?,
                )
            }
            ast::Value::Array(array) => {
                let items = array.elements.into_iter().enumerate();
                items
                    .map(|(place, item)| child(self, place.to_string(), item.start(), item))
                    .collect::<Result<_>>()?
            }
            ast::Value::Object(object) => {
                let mut map = Map::new();
                for property in object.properties {
                    let (offset, key) = (property.start(), property.name.into_string());
                    if map.contains_key(&key) {
                        return Err(self.refuse(offset, format!("\"{key}\" is given twice; remove one")));
                    }
                    let value = child(self, key.to_lowercase(), offset, property.value)?;
                    map.insert(key, value);
                }
                map.into()
            }
        })
    }
}

/// Parses JSON that may have comments and trailing commas. `file` is its name in errors.
pub fn parse(text: &str, file: &str) -> Result<(Value, Places)> {
    let mut places = Places { text: text.into(), ..Places::whole(file) };
    let options = ParseOptions {
        allow_missing_commas: false,
        allow_hexadecimal_numbers: false,
        allow_non_finite_numbers: false,
        ..ParseOptions::default()
    };
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options).map_err(|error| {
        let start = error.range().start;
        let mut line = text.get(start..).unwrap_or_default().chars().take_while(|&it| it != '\n');
        match line.find(|it| "“”„‘’".contains(*it)) {
            Some(quote) => places.refuse(start, format!("the typographic quote {quote} must be a plain \"")),
            None => places.refuse(
                start,
                format!("this is not valid JSON: {}", error.kind().to_string().to_lowercase()),
            ),
        }
    })?;
    let root = parsed.value.ok_or_else(|| places.refuse(0, "the file is empty"))?;
    let value = places.convert(root, &mut Vec::new())?;
    Ok((value, places))
}

/// The keys that lead to the innermost value that holds a byte of a JSON text.
pub fn keys_at(text: &str, offset: usize) -> Vec<String> {
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &ParseOptions::default());
    let (mut keys, mut node) = (Vec::new(), parsed.ok().and_then(|it| it.value));
    while let Some(outer) = node.take() {
        let children: Vec<_> = match outer {
            ast::Value::Array(array) => {
                (0..).map(|place: usize| place.to_string()).zip(array.elements).collect()
            }
            ast::Value::Object(object) => {
                object.properties.into_iter().map(|it| (it.name.into_string(), it.value)).collect()
            }
            _ => break,
        };
        if let Some((key, child)) =
            children.into_iter().find(|it| (it.1.start()..it.1.end()).contains(&offset))
        {
            keys.push(key);
            node = Some(child);
        }
    }
    keys
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_and_trailing_commas_are_read_and_places_kept() {
        let (value, places) = parse("{ // note\n \"Aé\": [1, .5, /* two */ +2,], }", "f").unwrap();
        assert_eq!(value, serde_json::json!({ "Aé": [1, 0.5, 2] }));
        assert_eq!(places.locate(Error::at(&["aé", "1", "gone"], "bad")).to_string(), "f:2:12: bad");
    }

    #[test]
    fn faults_name_their_place() {
        let error = |text: &str| parse(text, "f").unwrap_err().to_string();
        assert_eq!(error("{\"a\": 1,\n\"a\": 2}"), "f:2:1: \"a\" is given twice; remove one");
        assert_eq!(error("[1e999]"), "f:1:2: 1e999 is too large a number");
        assert!(error("{\"a\": “b”}").contains("typographic quote “"));
        assert!(error(&("[".repeat(200) + &"]".repeat(200))).contains("limit of 100"));
        assert!(error(&"[".repeat(1_000_000)).contains("nesting depth"));
    }
}
