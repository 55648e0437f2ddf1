//! Checks that the components which a kind needs are there, and that each is used as it may be.

use crate::Registry;
use crate::schema::{Domain, parameters};
use serde_json::Value;
use sosim_api::component::Datum;
use sosim_api::describe::Need;
use sosim_api::{Description, KindInfo, Role, text};
use std::collections::HashSet;

/// How many faults of use are listed.
const MOST: usize = 20;

/// Names, in one message, all the components that no plugin offers and the faults in the uses of
/// the others.
pub fn check(description: &Description, registry: &Registry) -> Result<(), String> {
    let offered = registry.kinds().iter().map(|kind| kind.info()).filter(|it| it.role == Role::Component);
    let ids = || offered.clone().map(|it| it.id.as_str());
    let (mut missing, mut faults) = (Vec::new(), Vec::new());
    let (mut named, mut used) = (HashSet::new(), HashSet::new());
    for need in
        description.needs.iter().filter(|it| used.insert((&it.place, &it.id, &it.params, it.children)))
    {
        match text::find(&need.id, ids()).and_then(|id| offered.clone().find(|it| it.id == id)) {
            Some(component) => {
                let found = faults_of(need, component, description).into_iter();
                faults.extend(found.map(|fault| format!("{}: {fault}", need.place)));
            }
            None if named.insert(need.id.to_lowercase()) => {
                let hint = near(&need.id, ids()).map(|id| format!("; did you mean \"{id}\"?"));
                missing.push(format!("  {} ({}){}", need.id, need.place, hint.unwrap_or_default()));
            }
            None => {}
        }
    }
    if faults.len() > MOST {
        let more = faults.len() - MOST;
        faults.splice(MOST.., [format!("and {more} more")]);
    }
    match missing.len() {
        0 => {}
        1 => faults.push(format!("no plugin offers the component {}", missing[0].trim_start())),
        count => faults.push(format!("no plugin offers these {count} components:\n{}", missing.join("\n"))),
    }
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n")) }
}

/// The warnings of keys that nothing gives a value. A kind cannot tell whether a component writes
/// to a port, so the key's schema has the warning as `unwritten`, with the ports that could refute it.
pub fn warnings(description: &Description, registry: &Registry) -> Vec<String> {
    let offered = registry.kinds().iter().map(|kind| kind.info()).filter(|it| it.role == Role::Component);
    let only_reads = |port: &Value| {
        let id = text::find(port[0].as_str()?, offered.clone().map(|it| it.id.as_str()))?;
        let properties = offered.clone().find(|it| it.id == id)?.schema["properties"].as_object()?;
        let name = text::find(port[1].as_str()?, properties.keys().map(String::as_str))?;
        Some(properties[name]["writes"] != true)
    };
    let suspects = description.params.values().map(|param| &param["unwritten"]);
    let confirmed = suspects.filter(|suspect| {
        suspect["unless_by"].as_array().into_iter().flatten().all(|port| only_reads(port) == Some(true))
    });
    confirmed.filter_map(|suspect| Some(suspect["warning"].as_str()?.into())).collect()
}

/// The one name that is close to this one, if there is one.
fn near<'a>(name: &str, valid: impl Iterator<Item = &'a str> + Clone) -> Option<&'a str> {
    let hint = text::suggest(name, valid.clone());
    valid.into_iter().find(|it| hint.contains(&format!("\"{it}\"")))
}

fn fits(text: &str, domain: &Domain) -> bool {
    match (domain, Datum::parse(text).number()) {
        (Domain::Number(range), number) => number.is_some_and(|number| range.contains(number)),
        (Domain::Boolean, number) => number == Some(0.0) || number == Some(1.0),
        (Domain::Choice(choices), _) => text::find(text, choices.iter().map(|it| it.0.as_str())).is_some(),
        _ => true,
    }
}

fn faults_of(need: &Need, component: &KindInfo, user: &Description) -> Vec<String> {
    let (id, schema, mut faults) = (&component.id, &component.schema, Vec::new());
    let (least, most) = component.children;
    if !(least..=most).contains(&need.children) {
        let wanted = match (least, most) {
            (0, 0) => "no children".into(),
            (1, 1) => "one child".into(),
            (_, usize::MAX) => format!("{least} or more children"),
            _ if least == most => format!("{least} children"),
            _ => format!("from {least} to {most} children"),
        };
        faults.push(format!("{id} takes {wanted}, not {}", need.children));
    }
    let listed = |side| schema[side].as_array().into_iter().flatten().filter_map(Value::as_str);
    let mut topics: Vec<_> = ["publishes", "subscribes"]
        .into_iter()
        .flat_map(|side| listed(side).map(move |it| (side, it)))
        .collect();
    let (declared, mut given) = (parameters(schema), HashSet::new());
    let names = || declared.iter().map(|it| it.name.as_str());
    let takes_others = schema.get("additionalProperties").is_some_and(|others| others != false);
    for (written, fixed) in &need.params {
        let found = text::find(written, names()).and_then(|name| declared.iter().find(|it| it.name == name));
        let Some(param) = found else {
            let hint = text::suggest(written, names());
            faults.extend((!takes_others).then(|| format!("{id} has no parameter \"{written}\"{hint}")));
            continue;
        };
        let (name, property) = (&param.name, &schema["properties"][&param.name]);
        match fixed {
            _ if !given.insert(name) => faults.push(format!("{id} is given {name} twice")),
            Some(text) if property["writes"] == true => faults
                .push(format!("{id} writes to {name}, so that must be a key, as in {name}=\"{{{text}}}\"")),
            Some(text) if !fits(text, &param.domain) => {
                faults.push(format!("{id}.{name} must be {}, not \"{text:.60}\"", param.domain))
            }
            Some(text) => topics.extend(property["topic"].as_str().map(|side| (side, text.as_str()))),
            None => {}
        }
    }
    let absent = declared.iter().filter(|it| it.required && !given.contains(&it.name));
    faults.extend(absent.map(|it| format!("{id} needs the parameter \"{}\"", it.name)));
    for (side, topic) in topics {
        let channels = if side == "publishes" { &user.publishes } else { &user.subscribes };
        let known = || channels.iter().map(|channel| channel.name.as_str());
        if text::find(topic, known()).is_none() {
            let hint = near(topic, known()).map(|it| format!(", which has \"{it}\"")).unwrap_or_default();
            faults.push(format!("{id} needs the topic \"{topic}\" in \"{side}\"{hint}"));
        }
    }
    faults
}
