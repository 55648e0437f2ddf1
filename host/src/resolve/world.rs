//! Checks what the agents of a run share: its cells, globals, layers and networks.

use crate::data::{Formula, LinkFile, Raster};
use crate::experiment::{Generator, LayerEntry, NetworkEntry, Recording};
use crate::schema::Conformer;
use crate::simulator_exchange::{GlobalSpec, LayerRules, LayerSpec, MAX_CELLS, NetworkSpec, PopulationSpec};
use crate::simulator_exchange::{RunSpec, Wiring};
use crate::{Error, Experiment, Registry, Result};
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use sosim_api::abi::view::cell_of;
use sosim_api::{Description, Placement, abi, schema_of, text};
use std::collections::BTreeMap;

/// The most links that a network may start with.
const MAX_LINKS: f64 = 2e8;
/// The most updates that a layer which diffuses or decays may have in a run.
const MAX_UPDATES: f64 = 1e8;
/// The colours of the layers that have none of their own, in turn.
const COLORS: [u32; 5] = [0xf2_c1_4e, 0x4f_a3_e0, 0xe0_5a_8a, 0x5c_c4_7c, 0xb8_9c_f0];

/// A layer, a network or a resource, of the experiment's own or as a population declares it.
pub struct Declared<'a, T> {
    pub name: &'a str,
    pub entry: T,
    by: Option<&'a PopulationSpec>,
    section: &'static str,
}

impl<T> Declared<'_, T> {
    pub fn fault(&self, key: &str, cause: impl std::fmt::Display) -> Error {
        let message = format!("{}.{key}: {cause}", self.name);
        match self.by {
            None => Error::at(&[self.section, self.name, key], message),
            Some(population) => Error::at(&["agents"], format!("{} declares {message}", population.name)),
        }
    }
}

/// The settings that a kind gives a layer, a network or a resource, as an entry of an experiment.
pub fn entry_from<T: DeserializeOwned + JsonSchema>(name: &str, settings: &Value) -> Result<T> {
    let mut settings = if settings.is_null() { Value::Object(Map::new()) } else { settings.clone() };
    let conformer = Conformer { subject: name, noun: "setting", beside: &[], folder: None };
    conformer.conform(&mut settings, &schema_of::<T>(), &["agents"])?;
    serde_json::from_value(settings).map_err(Error::new)
}

pub fn declared<'a, T: Clone + DeserializeOwned + JsonSchema>(
    (section, own): (&'static str, &'a BTreeMap<String, T>),
    populations: &'a [PopulationSpec],
    of_kind: fn(&Description) -> &Map<String, Value>,
) -> Result<Vec<Declared<'a, T>>> {
    let mut all: Vec<_> =
        own.iter().map(|(name, entry)| Declared { name, entry: entry.clone(), by: None, section }).collect();
    for population in populations {
        for (name, settings) in of_kind(&population.description) {
            if text::find(name, all.iter().map(|it| it.name)).is_none() {
                all.push(Declared {
                    name,
                    entry: entry_from(name, settings)?,
                    by: Some(population),
                    section,
                });
            }
        }
    }
    Ok(all)
}

fn every(record: Option<Recording>, experiment: &Experiment) -> Option<f64> {
    record.map(|record| record.every.unwrap_or(experiment.sample_every))
}

/// Fills in all that a run's agents share.
pub fn complete(spec: &mut RunSpec, experiment: &Experiment, registry: &Registry, errors: &mut Error) {
    let populations = &spec.populations;
    abi::reading_through(registry.copies(), || {
        let layers = errors.note(declared(("layers", &experiment.layers), populations, |it| &it.layers));
        for (declared, color) in layers.iter().flatten().zip(COLORS.iter().cycle()) {
            spec.layers.extend(errors.note(layer(declared, *color, experiment)));
        }
        let networks =
            errors.note(declared(("networks", &experiment.networks), populations, |it| &it.networks));
        for declared in networks.iter().flatten() {
            spec.networks.extend(errors.note(network(declared, populations, experiment)));
        }
    });
    spec.warnings
        .extend(spec.layers.iter().filter_map(barren).chain(spec.networks.iter().filter_map(looped)));
    spec.globals = globals(experiment, populations);
    spec.capacity =
        experiment.cells.capacity.or(populations.iter().filter_map(|it| it.description.capacity).min());
    spec.hexagonal = experiment.cells.hexagonal;
    errors.note(check_room(spec, experiment));
}

fn globals(experiment: &Experiment, populations: &[PopulationSpec]) -> Vec<GlobalSpec> {
    let of_kinds = populations.iter().flat_map(|it| it.description.globals.iter().cloned());
    let own = experiment
        .globals
        .iter()
        .map(|(name, &value)| (name.clone(), value, "A global of the experiment.".into()));
    let mut all = Vec::<GlobalSpec>::new();
    for (name, value, about) in of_kinds.chain(own) {
        if text::find(&name, all.iter().map(|it| it.name.as_str())).is_none() {
            let given = text::find(&name, experiment.globals.keys().map(String::as_str));
            all.push(GlobalSpec { value: given.map_or(value, |key| experiment.globals[key]), name, about });
        }
    }
    all
}

pub fn rules(entry: &LayerEntry) -> LayerRules {
    let &LayerEntry { regrow, capacity, diffuse, decay, neighbours, .. } = entry;
    LayerRules { regrow, capacity, diffuse, decay, neighbours }
}

/// The key at fault and the cause, if a layer cannot change by these rules.
pub fn check_rules(
    rules: LayerRules,
    every: f64,
    experiment: &Experiment,
) -> Result<(), (&'static str, String)> {
    let updates = (experiment.until / every).floor();
    if rules.diffuse > 0.0 && !rules.neighbours.fits(experiment.world) {
        return Err(("neighbours", "hexagons need an even world.height where the world wraps".into()));
    } else if (rules.diffuse > 0.0 || rules.decay > 0.0) && updates > MAX_UPDATES {
        return Err((
            "every",
            format!("a run would take {updates} updates, and the limit is {MAX_UPDATES}; raise it"),
        ));
    }
    Ok(())
}

fn layer(declared: &Declared<LayerEntry>, color: u32, experiment: &Experiment) -> Result<LayerSpec> {
    let (entry, area) = (&declared.entry, experiment.world);
    if area.cells() > MAX_CELLS {
        return Err(declared.fault("value", format!("a layer needs a world of at most {MAX_CELLS} cells")));
    }
    check_rules(rules(entry), entry.every, experiment).map_err(|(key, cause)| declared.fault(key, cause))?;
    let formula = entry.formula.as_deref().filter(|text| !text.trim().is_empty()).map(Formula::parse);
    let formula = formula.transpose().map_err(|cause| declared.fault("formula", cause))?;
    let raster = experiment.find_file(&entry.from).map(|path| Raster::read(&path, area));
    let raster = raster.transpose().map_err(|error| declared.fault("from", error))?;
    let parse_color = |text: &str| {
        let digits = text.trim().strip_prefix('#').filter(|digits| digits.len() == 6);
        let wrong = || declared.fault("color", format!("a colour is written as #rrggbb, not \"{text}\""));
        digits.and_then(|digits| u32::from_str_radix(digits, 16).ok()).ok_or_else(wrong)
    };
    Ok(LayerSpec {
        name: declared.name.into(),
        value: if raster.is_some() { entry.missing } else { entry.value },
        formula: formula.filter(|formula| raster.is_none() || formula.uses_value()),
        raster,
        rules: rules(entry),
        every: entry.every,
        color: entry.color.as_deref().map_or(Ok(color), parse_color)?,
        record: every(entry.record, experiment),
    })
}

fn barren(LayerSpec { name, value, formula, raster, rules, .. }: &LayerSpec) -> Option<String> {
    let starts_bare = *value == 0.0 && formula.is_none() && raster.is_none();
    (starts_bare && rules.regrow > 0.0 && rules.capacity.is_none())
        .then(|| format!("{name}: it regrows only to what it starts with, which is 0; give it a capacity"))
}

fn looped(NetworkSpec { name, wiring, .. }: &NetworkSpec) -> Option<String> {
    let Wiring::Listed(file) = wiring else { return None };
    (file.loops > 0).then(|| {
        format!("{name}: its file has {} links from an agent to itself, which are left out", file.loops)
    })
}

fn network(
    declared: &Declared<NetworkEntry>,
    all: &[PopulationSpec],
    experiment: &Experiment,
) -> Result<NetworkSpec> {
    let (entry, names) = (&declared.entry, || experiment.agents.iter().map(|it| it.name()));
    let declares = |it: &&PopulationSpec| {
        text::find(declared.name, it.description.networks.keys().map(String::as_str)).is_some()
    };
    let path = experiment.find_file(&entry.from);
    let among = match (&entry.among, declared.by.or(all.iter().find(declares))) {
        (Some(among), _) => Some(text::find(among, names()).ok_or_else(|| {
            declared.fault(
                "among",
                format!("there is no population \"{among}\"{}", text::suggest(among, names())),
            )
        })?),
        (None, Some(population)) => Some(population.name.as_str()),
        (None, None) if experiment.agents.len() == 1 => names().next(),
        (None, None) if path.is_none() && entry.generate.is_none() => None,
        (None, None) => {
            return Err(declared
                .fault("among", format!("say which population is linked{}", text::suggest("", names()))));
        }
    };
    // A population that is switched off leaves its network empty.
    let place = among.and_then(|among| all.iter().position(|it| it.name.eq_ignore_ascii_case(among)));
    let wiring = match (place.map(|place| &all[place]), path, entry.generate) {
        (Some(population), Some(_), _) if population.density.is_some() => {
            return Err(declared.fault(
                "from",
                format!("a file needs the count of {} to be fixed; give it one", population.name),
            ));
        }
        (Some(PopulationSpec { name, count, file, .. }), Some(path), _) => {
            let file = LinkFile::read(&path, (name, *count, file.as_deref()), entry.directed);
            Wiring::Listed(file.map_err(|error| declared.fault("from", error))?)
        }
        (Some(population), None, Some(generator)) => generated(declared, generator, population, experiment)?,
        _ => Wiring::None,
    };
    let directed =
        if let Wiring::Listed(file) = &wiring { file.directed } else { entry.directed.unwrap_or(false) };
    Ok(NetworkSpec {
        name: declared.name.into(),
        among: place,
        directed,
        wiring,
        record: every(entry.record, experiment),
    })
}

fn generated(
    declared: &Declared<NetworkEntry>,
    generator: Generator,
    PopulationSpec { name, count, description, .. }: &PopulationSpec,
    experiment: &Experiment,
) -> Result<Wiring> {
    let NetworkEntry { degree, probability, rewire, wrap, .. } = declared.entry;
    let (degree, others) = (degree.unwrap_or(4.0), count.saturating_sub(1) as f64);
    let half = || match degree {
        _ if degree % 2.0 != 0.0 => {
            Err(declared.fault("degree", format!("it must be an even whole number, not {degree}")))
        }
        _ if degree > others && *count > 0 => Err(declared.fault(
            "degree",
            format!("{degree} links need more than the {count} agents of {name}; lower it"),
        )),
        _ => Ok(degree as usize / 2),
    };
    let (wiring, degree) = match (generator, probability) {
        (Generator::ErdosRenyi, Some(probability)) => {
            (Wiring::ByChance { probability }, probability * others)
        }
        (Generator::ErdosRenyi, None) => (Wiring::ByDegree { degree }, degree.min(others)),
        (Generator::WattsStrogatz, _) => (Wiring::SmallWorld { each_side: half()?, rewire }, degree),
        (Generator::BarabasiAlbert, _) => (Wiring::Preferential { each: half()? }, degree),
        (Generator::Lattice, _) if ![2.0, 4.0, 8.0].contains(&degree) => {
            return Err(declared.fault("degree", format!("that of a lattice is 2, 4 or 8, not {degree}")));
        }
        (Generator::Lattice, _) => {
            let columns =
                (description.placement == Placement::EveryCell).then_some(experiment.world.width as usize);
            (Wiring::Lattice { degree: degree as u8, columns, wrap }, degree)
        }
        (Generator::Complete, _) => (Wiring::ByChance { probability: 1.0 }, others),
    };
    match degree * *count as f64 / 2.0 {
        links if links > MAX_LINKS => Err(declared.fault(
            "generate",
            format!("it would have about {links:.0} links, and the limit is {MAX_LINKS}"),
        )),
        _ => Ok(wiring),
    }
}

/// Refuses a start at which some cell would hold more than it can.
fn check_room(spec: &RunSpec, experiment: &Experiment) -> Result<()> {
    let (cells, by_density) =
        (spec.world.cells(), || spec.populations.iter().filter(|it| it.density.is_some()));
    let density: f64 = by_density().filter_map(|it| it.density).sum();
    if density > 1.0 + 1e-9 {
        let names = by_density().map(|it| it.name.as_str()).collect::<Vec<_>>().join(" and ");
        return Err(Error::at(
            &["agents"],
            format!("the densities of {names} add up to more than 1; lower one"),
        ));
    } else if cells > MAX_CELLS && (spec.capacity.is_some() || by_density().next().is_some()) {
        return Err(Error::at(
            &["world"],
            format!("a capacity or a density needs a world of at most {MAX_CELLS} cells"),
        ));
    }
    let Some(capacity) = spec.capacity else { return Ok(()) };
    let (occupants, mut counts) =
        (|| spec.populations.iter().filter(|it| it.takes_room()), FxHashMap::default());
    for (population, file) in occupants().filter_map(|it| Some((it, it.file.as_ref()?))) {
        for (&position, line) in file.positions.iter().zip(&file.lines) {
            let (cell @ (x, y), path) = (cell_of(position), file.path.display());
            let count = counts.entry(cell).and_modify(|count| *count += 1).or_insert(1);
            if *count > capacity {
                let place =
                    experiment.agents.iter().position(|it| it.name().eq_ignore_ascii_case(&population.name));
                let cause = format!(
                    "the cell ({x}, {y}) is past its capacity of {capacity}; move this agent, or raise cells.capacity"
                );
                return Err(Error::at(
                    &["agents", &place.unwrap_or(0).to_string(), "from"],
                    format!("{path}:{line}: {cause}"),
                ));
            }
        }
    }
    let (agents, room) = (
        occupants().filter(|it| it.density.is_none()).map(|it| it.count).sum::<u64>(),
        cells * u64::from(capacity),
    );
    if agents > room {
        let mend = "lower a count, enlarge the world, or raise cells.capacity";
        return Err(Error::at(
            &["agents"],
            format!("{agents} agents do not fit on {cells} cells with a capacity of {capacity}; {mend}"),
        ));
    }
    Ok(())
}
