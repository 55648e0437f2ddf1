//! Changes to an experiment that keep its parts in step.

use crate::experiment::{Choice, Entry};
use crate::schema::Domain;
use crate::{Error, Experiment, Registry, Result};
use serde_json::Value;
use sosim_api::{Role, text};

/// The key of an object that stands for `key`, as the file spells it.
fn spelling(value: &Value, key: &str) -> String {
    let written = value.as_object().and_then(|keys| text::find(key, keys.keys().map(String::as_str)));
    written.unwrap_or(key).to_owned()
}

/// The value that some keys lead to.
pub fn get<'a>(json: &'a Value, keys: &[String]) -> Option<&'a Value> {
    keys.iter().try_fold(json, |value, key| match value {
        Value::Array(items) => items.get(key.parse::<usize>().ok()?),
        _ => value.get(spelling(value, key)),
    })
}

/// Sets or removes the value that some keys lead to, unless no experiment file could hold the result.
pub fn set(experiment: &mut Experiment, keys: &[String], value: Option<Value>) -> Result<()> {
    let (mut json, gone) = (experiment.to_value(), || Error::new("that part of the experiment is gone"));
    let (last, way) = keys.split_last().ok_or_else(gone)?;
    let parent = way.iter().try_fold(&mut json, |value, key| match value {
        Value::Array(items) => items.get_mut(key.parse::<usize>().ok()?),
        Value::Object(_) | Value::Null => {
            let key = spelling(value, key);
            Some(&mut value[key])
        }
        _ => None,
    });
    let parent = parent.filter(|it| it.is_object() || it.is_null()).ok_or_else(gone)?;
    let key = spelling(parent, last);
    match (value, parent.as_object_mut()) {
        (Some(value), _) => parent[key] = value,
        (None, Some(object)) => drop(object.shift_remove(&key)),
        (None, None) => return Ok(()),
    }
    let edited = Experiment::from_document(json, Default::default(), &experiment.origin.folder);
    *experiment = edited.map_err(|error| Error::new(error.problems.first().map_or("", |it| &it.message)))?;
    Ok(())
}

/// Renames, or with `None` drops, every path that is `old` or leads on from it.
fn redirect(experiment: &mut Experiment, old: &str, new: Option<&str>) {
    let follow = |path: &mut String| {
        let mut ends = path.match_indices('.').map(|it| it.0).chain([path.len()]);
        match (ends.find(|&end| text::find(&path[..end], [old]).is_some()), new) {
            (Some(end), Some(new)) => path.replace_range(..end, new),
            (Some(_), None) => return false,
            (None, _) => {}
        }
        true
    };
    for network in experiment.networks.values_mut() {
        network.among.take_if(|among| !follow(among));
    }
    for change in &mut experiment.changes {
        let set = std::mem::take(&mut change.set).into_iter();
        change.set = set.filter_map(|(mut path, value)| follow(&mut path).then_some((path, value))).collect();
    }
    // The path of a changed value ends in the path of what it changes.
    let follow_varied = |path: &mut String| {
        let changed =
            path.strip_prefix("changes.").and_then(|rest| rest.split_once('.')).map(|it| it.1.to_owned());
        let Some(mut changed) = changed.filter(|_| !old.starts_with("changes.")) else { return follow(path) };
        path.truncate(path.len() - changed.len());
        let is_kept = changed == "at" || follow(&mut changed);
        *path += &changed;
        is_kept
    };
    experiment.metrics.iter_mut().for_each(|metrics| metrics.retain_mut(follow));
    experiment.metrics.take_if(|metrics| metrics.is_empty());
    experiment.stop.take_if(|stop| !follow(&mut stop.metric));
    experiment.couplings.retain_mut(|coupling| follow(&mut coupling.from) && follow(&mut coupling.to));
    let vary = std::mem::take(&mut experiment.frame.vary).into_iter();
    experiment.frame.vary =
        vary.filter_map(|(mut path, spec)| follow_varied(&mut path).then_some((path, spec))).collect();
}

fn is_taken(experiment: &Experiment, name: &str, but: Option<usize>) -> bool {
    let entries = experiment.agents.iter().enumerate().filter(|it| Some(it.0) != but).map(|it| it.1.name());
    let models = experiment.models.iter().map(|model| model.name.as_str());
    let shared = experiment.shared_names().map(|it| it.1);
    text::find(name, entries.chain(models).chain(shared).chain(Experiment::SECTIONS).chain(["interactions"]))
        .is_some()
}

fn refuse_name(name: &str, is_taken: bool) -> Result<()> {
    if name.is_empty() || name.contains(['.', '#', '=']) {
        return Err(Error::new("a name must not be empty, or hold . # or ="));
    } else if is_taken {
        return Err(Error::new(format!("the name \"{name}\" is taken")));
    }
    Ok(())
}

/// Refuses a name for a new entry of `layers`, `networks`, `resources` or `globals`.
pub fn refuse_shared_name(experiment: &Experiment, section: &str, name: &str) -> Result<()> {
    let is_taken = match section {
        "globals" => text::find(name, experiment.globals.keys().map(String::as_str)).is_some(),
        _ => is_taken(experiment, name, None) || text::find(name, Experiment::LATER_SECTIONS).is_some(),
    };
    refuse_name(name, is_taken)
}

/// Removes an entry of `layers`, `networks`, `resources` or `globals`.
pub fn remove_shared(experiment: &mut Experiment, section: &str, name: &str) {
    match section {
        "layers" => drop(experiment.layers.remove(name)),
        "networks" => drop(experiment.networks.remove(name)),
        "resources" => drop(experiment.resources.remove(name)),
        _ => drop(experiment.globals.remove(name)),
    }
    redirect(experiment, &if section == "globals" { format!("globals.{name}") } else { name.into() }, None);
}

pub fn remove_change(experiment: &mut Experiment, place: usize) {
    experiment.changes.remove(place);
    redirect(experiment, &format!("changes.{place}"), None);
    for later in place..experiment.changes.len() {
        redirect(experiment, &format!("changes.{}", later + 1), Some(&format!("changes.{later}")));
    }
}

pub fn rename(experiment: &mut Experiment, place: usize, name: &str) -> Result<()> {
    let name = name.trim();
    refuse_name(name, is_taken(experiment, name, Some(place)))?;
    let entry = &mut experiment.agents[place];
    let old = entry.name().to_owned();
    entry.name = (name != entry.kind).then(|| name.into());
    if !is_taken(experiment, &old, Some(place)) {
        redirect(experiment, &old, Some(name));
    }
    Ok(())
}

pub fn remove(experiment: &mut Experiment, place: usize) {
    let entry = experiment.agents.remove(place);
    if !is_taken(experiment, entry.name(), None) {
        redirect(experiment, entry.name(), None);
    }
}

/// Adds a population or an output, or changes the simulator or the frame.
pub fn adopt(experiment: &mut Experiment, role: Role, id: &str, registry: &Registry) -> Result<()> {
    match role {
        Role::Agent => {
            let mut names = [id.to_owned()].into_iter().chain((2..).map(|number| format!("{id}-{number}")));
            let name = names.find(|name| !is_taken(experiment, name, None)).unwrap_or_default();
            experiment.metrics.iter_mut().for_each(|metrics| metrics.push(format!("{name}.alive")));
            experiment.agents.push(Entry { name: (name != id).then_some(name), ..Entry::new(id) });
        }
        Role::Output => experiment.outputs.push(Choice::new(id)),
        Role::Simulator if experiment.simulator.kind != id => {
            experiment.simulator = Choice::new(id);
            let is_own =
                |path: &str| path.to_lowercase().strip_prefix("simulator.").is_some_and(|it| it != "use");
            experiment.frame.vary.retain(|path, _| !is_own(path));
        }
        Role::Frame if experiment.frame.kind != id => {
            let forms = registry.find(role, id)?.info().forms.clone();
            let adapt = |(path, spec): (&String, &Value)| {
                let whole =
                    matches!(experiment.domain(path, registry), Ok(Domain::Number(range)) if range.whole);
                Some((path.clone(), super::spec::adapt(spec, &forms, whole)?))
            };
            experiment.frame.vary = experiment.frame.vary.iter().filter_map(adapt).collect();
            (experiment.frame.kind, experiment.frame.params) = (id.into(), Default::default());
        }
        _ => {}
    }
    Ok(())
}
