//! Takes values as people type them: tidies them, has them validated, and finds their files.

use super::explain::Explainer;
use super::shape::Shape;
use super::{Domain, type_of, validators, without_null};
use crate::{Error, Result, json};
use serde_json::{Map, Value};
use sosim_api::text;
use std::path::Path;

/// The largest number written with a point or an exponent that is taken for a whole one.
const MAX_WHOLE: f64 = 9e18;

/// Checks values against a schema, and puts them in the form that a strict reader wants: keys and
/// choices in their declared letter case, and `100.0` as `100` where a whole number is meant.
pub(crate) struct Conformer<'a> {
    /// What the whole value is called in errors.
    pub subject: &'a str,
    /// What its keys are called in errors: `key` or `parameter`.
    pub noun: &'a str,
    /// The keys that stand beside the whole value, and that someone may have meant.
    pub beside: &'a [&'a str],
    /// The folder that file names are made absolute against, if they are to be.
    pub folder: Option<&'a Path>,
}

/// What is wrong with one value.
pub(super) struct Slip {
    /// The keys that lead to the place to show.
    pub at: Vec<String>,
    pub fault: Fault,
}

pub(super) enum Fault {
    /// The end of a sentence that starts with the value's name.
    Value(String),
    /// The end of a sentence that starts with the name of the object around it.
    Key(String),
}

impl Conformer<'_> {
    /// Conforms the value that the keys `at` lead to, and reports every problem in it.
    ///
    /// It gives a warning for each unknown key inside an enum, a tuple or a recursive type. The
    /// format has always allowed those, so they are refused only beside another problem.
    pub fn conform(&self, value: &mut Value, schema: &Value, at: &[&str]) -> Result<Vec<String>> {
        let mut tidier =
            Tidier { conformer: self, root: schema, at: Vec::new(), slips: Vec::new(), strays: Vec::new() };
        tidier.tidy(value, schema, true);
        let Tidier { mut slips, strays, .. } = tidier;
        let validator = validators::of(schema);
        if !validator.is_valid(value) {
            let explainer = Explainer { conformer: self, root: schema };
            validator.iter_errors(value).for_each(|error| explainer.explain(&error, &mut slips));
        }
        if slips.is_empty() {
            self.find_files(value, schema, schema);
            return Ok(strays.iter().map(|slip| self.sentence(slip, value)).collect());
        }
        slips.extend(strays);
        slips.sort_by_cached_key(|slip| position(&slip.at, value));
        let mut errors = Error::default();
        for slip in &slips {
            let keys: Vec<_> = at.iter().copied().chain(slip.at.iter().map(String::as_str)).collect();
            errors.add(Error::at(&keys, self.sentence(slip, value)));
        }
        Err(errors)
    }

    /// Makes each file name in a value absolute.
    fn find_files(&self, value: &mut Value, schema: &Value, root: &Value) {
        let Some(folder) = self.folder else { return };
        let shape = Shape::new(value, schema, root);
        let inner: Vec<_> = match value {
            Value::String(file) if !file.is_empty() && shape.domain() == Domain::File => {
                *file = folder.join(&*file).to_string_lossy().into_owned();
                return;
            }
            Value::Array(items) => {
                items.iter_mut().zip(0..).map(|(it, place)| (it, shape.item(place))).collect()
            }
            Value::Object(keys) => keys.iter_mut().map(|(key, it)| (it, shape.property(key))).collect(),
            _ => return,
        };
        for (value, schema) in inner {
            schema.into_iter().for_each(|schema| self.find_files(value, schema, root));
        }
    }

    /// Rewords the error of a plugin's own reader, which names a column of the `params` that the
    /// plugin was given, so that it names the parameter. Any other error is left as it is.
    pub fn reword(&self, mut error: sosim_api::Error, params: &str) -> sosim_api::Error {
        let split = error.message.rsplit_once(" at line 1 column ").filter(|_| error.at.is_empty());
        // The same words from a file that the plugin has read would follow that file's name.
        let names_a_file =
            |cause: &str| cause.split_once(": ").is_some_and(|(start, _)| start.contains(['.', '/']));
        let split = split.filter(|(cause, _)| !names_a_file(cause));
        let Some((cause, Ok(column))) = split.map(|(cause, column)| (cause, column.parse::<usize>())) else {
            return error;
        };
        let at = json::keys_at(params, column.saturating_sub(1));
        let name = self.name(&at, &serde_json::from_str(params).unwrap_or_default());
        error.message = format!("{name} cannot be read: {cause}");
        error.at = ["params".into()].into_iter().chain(at).collect();
        error
    }

    /// What errors call the value that some keys lead to, as `rabbit.sizes[2].x`.
    fn name(&self, at: &[String], whole: &Value) -> String {
        let (mut name, mut value) = (String::from(if self.noun == "key" { "" } else { self.subject }), whole);
        for key in at {
            match key.parse::<usize>().ok().filter(|_| value.is_array()) {
                Some(place) => (name, value) = (format!("{name}[{place}]"), &value[place]),
                None if name.is_empty() => (name, value) = (key.clone(), &value[key]),
                None => (name, value) = (format!("{name}.{key}"), &value[key]),
            }
        }
        if name.is_empty() { self.subject.into() } else { name }
    }

    fn sentence(&self, Slip { at, fault }: &Slip, whole: &Value) -> String {
        match fault {
            Fault::Value(end) => format!("{} {end}", self.name(at, whole)),
            Fault::Key(end) => format!("{} {end}", self.name(&at[..at.len().saturating_sub(1)], whole)),
        }
    }

    pub(super) fn unknown_key<'k>(
        &'k self,
        key: &str,
        declared: impl Iterator<Item = &'k str> + Clone,
    ) -> Fault {
        let mut hint = text::suggest(key, declared.clone().chain(self.beside.iter().copied()));
        if self.beside.iter().any(|meant| hint.contains(&format!("mean \"{meant}\""))) {
            hint += " In a file, that goes beside \"params\".";
        } else {
            hint = text::suggest(key, declared);
        }
        Fault::Key(format!("has no {} \"{key}\"{hint}", self.noun))
    }
}

/// Where some keys lead, in the order written. A key that is missing comes after the others.
fn position(at: &[String], mut value: &Value) -> Vec<usize> {
    let step = |key: &String| {
        let place = match value {
            Value::Object(keys) => keys.keys().position(|it| it == key),
            _ => key.parse().ok(),
        };
        value = if value.is_array() { &value[place.unwrap_or(usize::MAX)] } else { &value[key] };
        place.unwrap_or(usize::MAX)
    };
    at.iter().map(step).collect()
}

/// Does what a validator cannot: it mends the spelling, and finds the keys that nothing reads.
struct Tidier<'a> {
    conformer: &'a Conformer<'a>,
    root: &'a Value,
    at: Vec<String>,
    slips: Vec<Slip>,
    /// The unknown keys that are only warned of.
    strays: Vec<Slip>,
}

impl Tidier<'_> {
    /// `plain` says that only plain objects and lists lead to the value.
    fn tidy(&mut self, value: &mut Value, schema: &Value, plain: bool) {
        let (shape, own) = (Shape::new(value, schema, self.root), without_null(schema).0);
        match value {
            Value::Object(object) => self.object(object, &shape, plain && type_of(own) == "object"),
            Value::Array(items) => {
                for (place, item) in items.iter_mut().enumerate() {
                    let Some(schema) = shape.item(place) else { continue };
                    self.at.push(place.to_string());
                    self.tidy(item, schema, plain && own.get("items").is_some());
                    self.at.pop();
                }
            }
            Value::String(_) | Value::Number(_) => self.scalar(value, &shape.domain()),
            _ => {}
        }
    }

    fn scalar(&mut self, value: &mut Value, domain: &Domain) {
        match (domain, &mut *value) {
            (Domain::Number(range), Value::Number(number)) if range.whole => {
                // The size of a whole number's type is in the range, but is no rule of the schema.
                match number.as_f64().filter(|&real| range.contains(real)) {
                    Some(_) if !number.is_f64() => {}
                    Some(real) if real.abs() < MAX_WHOLE => *value = (real as i64).into(),
                    _ => self.slips.push(Slip { at: self.at.clone(), fault: Fault::must_be(domain, value) }),
                }
            }
            (Domain::Boolean, Value::String(word)) => {
                if let Some(found) = text::find(word, ["true", "false"]) {
                    *value = (found == "true").into();
                }
            }
            (Domain::Choice(choices), Value::String(word)) => {
                if let Some(found) = text::find(word, choices.iter().map(|choice| choice.0.as_str())) {
                    *word = found.into();
                }
            }
            _ => {}
        }
    }

    fn object(&mut self, object: &mut Map<String, Value>, shape: &Shape, plain: bool) {
        for (written, mut value) in std::mem::take(object) {
            let key = text::find(&written, shape.keys()).unwrap_or(&written);
            self.at.push(key.into());
            match shape.property(key) {
                _ if object.contains_key(key) => {
                    let fault = Fault::Value("is given twice; remove one".into());
                    self.slips.push(Slip { at: self.at.clone(), fault });
                }
                Some(schema) => self.tidy(&mut value, schema, plain),
                None if shape.is_closed() => {
                    let slip =
                        Slip { at: self.at.clone(), fault: self.conformer.unknown_key(key, shape.keys()) };
                    if plain { self.slips.push(slip) } else { self.strays.push(slip) }
                }
                None => {}
            }
            self.at.pop();
            object.entry(key).or_insert(value);
        }
    }
}
