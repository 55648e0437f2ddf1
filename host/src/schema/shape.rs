//! Finds the parts of a schema that speak of one value, through references and alternatives.

use super::{Domain, lists, without_null};
use serde_json::{Map, Value};
use sosim_api::text;

/// How many references and alternatives may lead to one another with no value between them.
const MAX_HOPS: usize = 16;

/// What a `$ref` names, if that is in the same schema.
pub fn follow<'s>(reference: &Value, root: &'s Value) -> Option<&'s Value> {
    root.pointer(reference.as_str()?.strip_prefix('#')?)
}

/// The items of a keyword that holds a list.
pub fn listed<'s>(schema: &'s Value, keyword: &str) -> &'s [Value] {
    schema[keyword].as_array().map_or(&[], Vec::as_slice)
}

/// The keys that a schema declares, each with its schema.
pub fn properties(schema: &Value) -> impl Iterator<Item = (&str, &Value)> + Clone {
    schema["properties"].as_object().into_iter().flatten().map(|(key, schema)| (key.as_str(), schema))
}

/// The key that tells an alternative from the others, as in a tagged enum, and the word in it.
pub fn tag(alternative: &Value) -> Option<(&str, &str)> {
    properties(alternative).find_map(|(key, schema)| Some((key, schema["const"].as_str()?)))
}

/// The value of a key, in whatever letter case that is written.
pub fn entry<'v>(object: &'v Map<String, Value>, key: &str) -> Option<&'v Value> {
    object.get(text::find(key, object.keys().map(String::as_str))?)
}

/// How well a value suits an alternative, on the face of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    None,
    /// An object that lacks a required key, and has so many of the declared ones.
    Partial(usize),
    /// It would suit once it is tidied.
    Loose,
    Exact,
}

fn fit(value: &Value, schema: &Value, root: &Value, hops: usize) -> Fit {
    let of = |inner| if hops < MAX_HOPS { fit(value, inner, root, hops + 1) } else { Fit::None };
    let alternatives =
        ["oneOf", "anyOf"].into_iter().filter_map(|it| listed(schema, it).iter().map(of).max());
    let further = follow(&schema["$ref"], root).into_iter().chain(listed(schema, "allOf")).map(of);
    alternatives.chain(further).fold(own_fit(value, schema), Fit::min)
}

fn own_fit(value: &Value, schema: &Value) -> Fit {
    let takes = |kind| schema.get("type").is_none_or(|types| lists(types, kind));
    let exact_if = |holds| if holds { Fit::Exact } else { Fit::None };
    match value {
        Value::Null => exact_if(takes("null")),
        Value::Bool(_) => exact_if(takes("boolean")),
        Value::Array(_) => exact_if(takes("array")),
        Value::Number(number) if number.is_f64() && !takes("number") && takes("integer") => Fit::Loose,
        Value::Number(_) => exact_if(takes("number") || takes("integer")),
        Value::Object(object) if takes("object") => object_fit(object, schema),
        Value::Object(_) => Fit::None,
        Value::String(word) => match Domain::of(schema) {
            Domain::Choice(choices) => word_fit(word, choices.iter().map(|it| it.0.as_str())),
            Domain::Boolean => word_fit(word, ["true", "false"]).min(Fit::Loose),
            _ => exact_if(takes("string")),
        },
    }
}

fn word_fit<'a>(word: &str, valid: impl IntoIterator<Item = &'a str>) -> Fit {
    text::find(word, valid).map_or(Fit::None, |found| if found == word { Fit::Exact } else { Fit::Loose })
}

fn object_fit(object: &Map<String, Value>, schema: &Value) -> Fit {
    let tagged = tag(schema).map_or(Fit::Exact, |(key, word)| {
        entry(object, key).and_then(Value::as_str).map_or(Fit::None, |written| word_fit(written, [word]))
    });
    let required = listed(schema, "required").iter().filter_map(Value::as_str);
    match required.map(|key| word_fit(key, object.keys().map(String::as_str))).min() {
        Some(Fit::None) => match properties(schema).filter(|it| entry(object, it.0).is_some()).count() {
            0 => Fit::None,
            shared => tagged.min(Fit::Partial(shared)),
        },
        least => tagged.min(least.unwrap_or(Fit::Exact)),
    }
}

/// The place of the alternative that a value is meant as: the first of those that suit it best.
pub fn choose(value: &Value, alternatives: &[Value], root: &Value) -> Option<usize> {
    if matches!(alternatives, [_, none] if none["type"] == "null") {
        return Some(usize::from(value.is_null()));
    }
    let fits = alternatives.iter().map(|it| fit(value, it, root, 0)).enumerate();
    fits.filter(|it| it.1 != Fit::None).rev().max_by_key(|it| it.1).map(|it| it.0)
}

/// The parts of a schema that all hold for one value.
pub struct Shape<'s> {
    parts: Vec<&'s Value>,
    /// Whether there are alternatives of which none suits the value.
    undecided: bool,
}

impl<'s> Shape<'s> {
    pub fn new(value: &Value, schema: &'s Value, root: &'s Value) -> Shape<'s> {
        let mut shape = Shape { parts: Vec::new(), undecided: false };
        shape.gather(value, schema, root, 0);
        shape
    }

    fn gather(&mut self, value: &Value, schema: &'s Value, root: &'s Value, hops: usize) {
        self.parts.push(schema);
        let mut further: Vec<_> =
            follow(&schema["$ref"], root).into_iter().chain(listed(schema, "allOf")).collect();
        for alternatives in
            ["oneOf", "anyOf"].map(|it| listed(schema, it)).into_iter().filter(|it| !it.is_empty())
        {
            let chosen = choose(value, alternatives, root);
            self.undecided |= chosen.is_none();
            further.extend(chosen.map(|place| &alternatives[place]));
        }
        if hops < MAX_HOPS {
            further.into_iter().for_each(|inner| self.gather(value, inner, root, hops + 1));
        }
    }

    /// The values that it takes, if it is of a simple kind.
    pub fn domain(&self) -> Domain {
        self.parts.iter().map(|part| Domain::of(part)).find(|it| *it != Domain::Json).unwrap_or(Domain::Json)
    }

    /// The keys that it declares.
    pub fn keys(&self) -> impl Iterator<Item = &'s str> + Clone {
        self.parts.iter().flat_map(|part| properties(part)).map(|it| it.0)
    }

    /// The schema of the value at a key, if one is given.
    pub fn property(&self, key: &str) -> Option<&'s Value> {
        let others = |part: &&'s Value| {
            let patterned = part["patternProperties"].as_object().filter(|it| it.len() == 1);
            let rest =
                ["additionalProperties", "unevaluatedProperties"].into_iter().filter_map(|it| part.get(it));
            rest.chain(patterned.into_iter().flat_map(Map::values)).find(|&it| it != false)
        };
        self.parts
            .iter()
            .find_map(|part| part["properties"].get(key))
            .or_else(|| self.parts.iter().find_map(others))
    }

    /// The schema of an item of a list, if one is given.
    pub fn item(&self, place: usize) -> Option<&'s Value> {
        self.parts.iter().find_map(|part| listed(part, "prefixItems").get(place).or(part.get("items")))
    }

    /// Whether it is an object in which a key with no schema can only be a slip.
    pub fn is_closed(&self) -> bool {
        !self.undecided
            && self.parts.iter().any(|part| lists(&without_null(part).0["type"], "object"))
            && self.parts.iter().all(|part| part.get("patternProperties").is_none())
    }
}
