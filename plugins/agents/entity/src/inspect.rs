//! What the window shows of an entity. The manual documents the shape of `tree`.

use crate::Entity;
use crate::setup::Setup;
use crate::tick::Status;
use serde_json::{Map, Value};
use sosim_api::component::Datum;
use sosim_api::prelude::*;

fn show(value: Option<&Datum>) -> Value {
    match value {
        None => Value::Null,
        Some(Datum::Number(number)) => json!(number),
        Some(Datum::Boolean(boolean)) => json!(boolean),
        Some(other) => json!(other.to_string()),
    }
}

pub fn inspect(entity: &Entity, setup: &Setup) -> Value {
    let (board, tree) = (&entity.board, &setup.tree);
    let state: Map<_, _> =
        tree.keys.state().iter().map(|(key, &slot)| (key.clone(), show(board.slot(slot)))).collect();
    let environment = entity.environment.0.iter().map(|(topic, percepts)| {
        let percepts = percepts.values().map(|percept| {
            let fields = percept.fields.iter().map(|(name, value)| (name.to_string(), show(Some(value))));
            Value::Object(fields.chain([("heard at".into(), json!(percept.time.units()))]).collect())
        });
        (topic.clone(), percepts.collect())
    });
    let nodes = tree.nodes.iter().zip(&entity.memories).map(|(node, memory)| {
        // A node's own script is its first port.
        let own = node.script.iter().map(|it| (node.ports[0].0.as_str(), &it.0));
        let ports = node.ports.iter().skip(own.len());
        let ports: Map<_, _> = ports.map(|(name, wire)| (name.clone(), show(board.get(wire)))).collect();
        let scripts = own.chain(node.hooks.iter().map(|(hook, script)| (hook.name(), script)));
        let scripts: Map<_, _> = scripts.map(|(name, script)| (name.into(), json!(script.code))).collect();
        let ticked = memory.shown != Status::Idle;
        json!({
            "depth": node.depth,
            "name": node.name,
            "type": node.id,
            "status": memory.shown.word(),
            "active": ticked && memory.tick == entity.ticks,
            "time": ticked.then(|| memory.time.units()),
            "ports": ports,
            "scripts": scripts,
        })
    });
    json!({
        "kind": show(board.slot(0)),
        "state": state,
        "environment": environment.collect::<Map<_, _>>(),
        "tree": nodes.collect::<Value>(),
    })
}
