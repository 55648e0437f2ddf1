//! Compiles schemas, each once.

use jsonschema::{Draft, Validator};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::sync::{Arc, LazyLock};

/// How many compiled schemas are kept. A model file can give each population a schema of its own.
const MAX_KEPT: usize = 256;

/// The validator of a schema.
pub fn of(schema: &Value) -> Arc<Validator> {
    static KEPT: LazyLock<Mutex<FxHashMap<String, Arc<Validator>>>> = LazyLock::new(Mutex::default);
    let text = schema.to_string();
    let mut kept = KEPT.lock();
    if kept.len() >= MAX_KEPT && !kept.contains_key(&text) {
        kept.clear();
    }
    kept.entry(text).or_insert_with(|| Arc::new(compile(schema))).clone()
}

/// A rule that cannot be checked is the slip of a plugin's author, and must not stop its users. So a
/// malformed keyword is left out, and so is a reference to another document, which is never fetched.
fn compile(schema: &Value) -> Validator {
    let build = |schema: &Value| jsonschema::options().with_draft(Draft::Draft202012).offline().build(schema);
    build(schema).unwrap_or_else(|_| {
        let mut mended = schema.clone();
        remove_dead_references(&mut mended, schema);
        loop {
            match build(&mended) {
                Ok(validator) => return validator,
                Err(error) => remove_keyword(&mut mended, error.instance_path().as_str()),
            }
        }
    })
}

fn remove_dead_references(part: &mut Value, root: &Value) {
    match part {
        Value::Object(keywords) => {
            keywords.retain(|key, it| {
                key != "$ref" || !it.is_string() || super::shape::follow(it, root).is_some()
            });
            keywords.values_mut().for_each(|inner| remove_dead_references(inner, root));
        }
        Value::Array(items) => items.iter_mut().for_each(|inner| remove_dead_references(inner, root)),
        _ => {}
    }
}

/// Removes the innermost keyword on the way to `pointer`, or with none the whole schema.
fn remove_keyword(schema: &mut Value, mut pointer: &str) {
    while let Some((outer, key)) = pointer.rsplit_once('/') {
        let keywords = schema.pointer_mut(outer).and_then(Value::as_object_mut);
        if keywords.and_then(|it| it.shift_remove(&super::explain::unescape(key))).is_some() {
            return;
        }
        pointer = outer;
    }
    *schema = Value::Bool(true);
}
