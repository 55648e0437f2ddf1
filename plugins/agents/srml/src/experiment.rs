//! Turns a file's `Simulation` into an experiment, with a population for each top-level item.

use crate::document::{Class, Document, Scenario};
use crate::entry::{SIMULATION, named_properties};
use crate::model::{Model, Overrides, Root};
use crate::script::Checker;
use crate::wiring::{self, End, Socket};
use sosim_api::serde_json::Value;
use sosim_api::{Result, json};
use std::{cmp::Reverse, path::Path};

pub fn import(file: &Path) -> Result<Value> {
    let document = Document::open(file)?;
    let found = document.simulation().map(|place| (place, &document.classes[place]));
    let Some((simulation, class @ Class { scenario: Some(scenario), .. })) = found else {
        let mend = "add one, or name one of its classes in an experiment";
        return Err(format!("{}: it has no <Simulation> to run; {mend}", file.display()).into());
    };
    Checker::new(&document).check_file()?;

    let mut items: Vec<_> = class.body.items.iter().collect();
    // A time-stepped simulator takes populations in their order, whatever their priorities.
    items.sort_by_key(|item| Reverse(item.priority.unwrap_or(0)));
    let own =
        (class.takes_part() || items.is_empty()).then_some((SIMULATION, 0, Root::Simulation(simulation)));
    let roots = items.into_iter().map(|item| {
        (item.id.as_str(), item.priority.unwrap_or(0), Root::Item { simulation, item: item.clone() })
    });
    // The simulation's events are checked even where it does not take part, for their Targets.
    Model::new(document.clone(), Root::Simulation(simulation), &Overrides::new())?;
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let (mut agents, mut all_metrics) = (Vec::new(), Vec::new());
    for (id, priority, root) in own.into_iter().chain(roots) {
        let model = Model::new(document.clone(), root, &Overrides::new())?;
        let properties = (0..model.parts.len()).flat_map(|part| named_properties(&model, part));
        let numeric = properties.filter(|it| it.1.kind.is_numeric()).map(|it| it.0);
        all_metrics.extend(numeric.chain(["alive".into()]).map(|metric| format!("{id}.{metric}")));
        let params = json!({ "file": name, "item": id });
        agents.push(json!({ "use": "srml", "name": id, "priority": priority, "params": params }));
    }
    Ok(json!({
        "name": class.name,
        "about": class.about,
        "until": scenario.end.units(),
        "warmup": scenario.start.units(),
        "sample_every": scenario.sample_every.unwrap_or_else(|| sample_every(scenario)),
        "frame": { "replications": scenario.batches },
        "agents": agents,
        "couplings": couplings(&document, class)?,
        "metrics": scenario.metrics.as_ref().map(|listed| metrics(listed, &all_metrics)),
    }))
}

/// The listed metrics, with `*` replaced by all the others.
fn metrics<'a>(listed: &'a [String], of_items: &'a [String]) -> Vec<&'a str> {
    let mut chosen: Vec<_> = listed.iter().map(String::as_str).collect();
    if let Some(star) = chosen.iter().position(|&name| name == "*") {
        let all =
            of_items.iter().map(String::as_str).chain(["interactions.regular", "interactions.effective"]);
        chosen.splice(star..=star, all.filter(|name| !listed.iter().any(|it| it.eq_ignore_ascii_case(name))));
    }
    chosen
}

/// The power of ten that gives from 100 to 1000 samples, unless the wait for a late start would
/// then take more than 100,000.
fn sample_every(scenario: &Scenario) -> f64 {
    let most = ((scenario.end - scenario.start).ticks() / 100).max(scenario.end.ticks() / 10_000);
    sosim_api::Time::from_ticks(10i64.pow(most.max(1).ilog10())).units()
}

fn couplings(document: &Document, simulation: &Class) -> Result<Vec<Value>> {
    let name = |End { item, socket }| match item.map(|place| &simulation.body.items[place]) {
        Some(item) => format!("{}.{}", item.id, socket.of(&document.classes[item.class]).name),
        None => format!("{SIMULATION}.{}", socket.of(simulation).name),
    };
    let couplings = wiring::wires(document, simulation)?.into_iter().map(|wire| {
        match (wire.from.socket, wire.to.socket) {
            (Socket::Dispatcher(_), Socket::Sink(_)) => {
                Ok(json!({ "from": name(wire.from), "to": name(wire.to) }))
            }
            _ => {
                Err(document.error(wire.line, "a Simulation passes nothing on: link a dispatcher to a sink"))
            }
        }
    });
    couplings.collect()
}
