//! Takes the samples of a run's metrics.

use super::attributes::Attributes;
use super::distribution::Statistic;
use super::exchange::Exchange;
use super::log::Warnings;
use super::measures::Measure;
use super::patterns::{Crowd, Pattern, Tracks};
use super::spec::{EFFECTIVE, PopulationSpec, REGULAR, RunSpec, SENSED};
use sosim_api::abi;
use sosim_api::describe::Source;
use std::collections::HashMap;

/// Where a metric's value comes from.
#[derive(Clone, Copy)]
enum Column {
    Gauge(usize),
    Measured {
        population: usize,
        place: usize,
    },
    Pattern(usize, Pattern),
    /// The place of a census, and that of an attribute in it. With no statistic it is Moran's I.
    Distribution {
        census: usize,
        attribute: usize,
        statistic: Option<Statistic>,
    },
    Layer(usize, Layered),
    Links(usize),
    Global(usize),
    Resource(usize, Measure),
    Regular,
    Effective,
    Sensed,
    Constant(f64),
}

#[derive(Clone, Copy)]
enum Layered {
    Sum,
    Mean,
}

pub struct Sampler {
    /// One for each metric, then one for the stop rule.
    columns: Vec<Column>,
    /// The measured metrics of each population; empty where none is sampled.
    readings: Vec<Vec<f64>>,
    /// The attributes that metrics are taken of, with the agents' values of each.
    censuses: Vec<(Attributes, Vec<Vec<f64>>)>,
    /// For each population whose alignment is sampled.
    tracks: HashMap<usize, Tracks>,
    /// The last sample, with a value for each column.
    pub values: Vec<f64>,
    samples: u32,
}

pub fn measured(spec: &PopulationSpec) -> impl Iterator<Item = &String> {
    spec.description.metrics.iter().filter(|it| it.source == Source::Measured).map(|it| &it.name)
}

/// The metrics that a run has under fixed names. Where two have one name, the later counts.
fn named(spec: &RunSpec, exchange: &Exchange) -> HashMap<String, Column> {
    let counts = [(REGULAR, Column::Regular), (EFFECTIVE, Column::Effective), (SENSED, Column::Sensed)];
    let mut known = HashMap::from(counts.map(|(name, column)| (name.to_owned(), column)));
    known.extend(spec.global_metrics().enumerate().map(|(place, (name, _))| (name, Column::Global(place))));
    known.extend(
        spec.resource_metrics().map(|((name, _), (place, measure))| (name, Column::Resource(place, measure))),
    );
    for (place, layer) in spec.layers.iter().enumerate() {
        known.insert(format!("{}.sum", layer.name), Column::Layer(place, Layered::Sum));
        known.insert(format!("{}.mean", layer.name), Column::Layer(place, Layered::Mean));
    }
    known.extend(
        spec.networks
            .iter()
            .enumerate()
            .map(|(place, it)| (format!("{}.links", it.name), Column::Links(place))),
    );
    for (population, own) in spec.populations.iter().enumerate() {
        for (pattern, name, _) in own.patterns() {
            known.insert(format!("{}.{name}", own.name), Column::Pattern(population, pattern));
        }
        let names = measured(own).map(|name| format!("{}.{name}", own.name));
        known.extend(names.enumerate().map(|(place, name)| (name, Column::Measured { population, place })));
    }
    known.extend(
        exchange.world.metrics.names().enumerate().map(|(gauge, name)| (name.into(), Column::Gauge(gauge))),
    );
    known
}

impl Sampler {
    pub fn new(spec: &RunSpec, exchange: &Exchange) -> Sampler {
        let (known, readings) = (named(spec, exchange), vec![Vec::new(); spec.populations.len()]);
        let (columns, censuses, tracks, values) = Default::default();
        let mut sampler = Sampler { columns, readings, censuses, tracks, values, samples: 0 };
        let mut wanted = Vec::<(usize, Vec<String>)>::new();
        for name in spec.metrics.iter().chain(spec.stop.as_ref().map(|stop| &stop.metric)) {
            let distribution = || {
                let (population, attribute, statistic) = Statistic::of_attribute(name)?;
                let population =
                    spec.populations.iter().position(|it| it.name.eq_ignore_ascii_case(population))?;
                let census = place_of(&mut wanted, |it| it.0 == population, || (population, Vec::new()));
                let attribute = place_of(&mut wanted[census].1, |it| it == attribute, || attribute.into());
                Some(Column::Distribution { census, attribute, statistic: Statistic::named(statistic) })
            };
            let absent = Column::Constant(if name.ends_with(".alive") { 0.0 } else { f64::NAN });
            let column = known.get(name).copied().or_else(distribution).unwrap_or(absent);
            if let Column::Measured { population, .. } = column {
                sampler.readings[population] =
                    vec![f64::NAN; measured(&spec.populations[population]).count()];
            } else if let Column::Pattern(population, Pattern::Aligned) = column {
                sampler.tracks.insert(population, Tracks::default());
            }
            sampler.columns.push(column);
        }
        let census = |(population, names): (usize, Vec<String>)| {
            let values = vec![Vec::new(); names.len()];
            (Attributes::new(population, names), values)
        };
        Sampler { censuses: wanted.into_iter().map(census).collect(), ..sampler }
    }

    /// Takes a sample into `values`. An error is the cause of the run's failure.
    pub fn sample(&mut self, spec: &RunSpec, exchange: &mut Exchange) -> Result<(), String> {
        for (attributes, all) in &mut self.censuses {
            *all = attributes.numbers(spec, exchange)?;
        }
        let Exchange { world, populations, equipment, .. } = exchange;
        for (number, readings) in self.readings.iter_mut().enumerate().filter(|(_, it)| !it.is_empty()) {
            readings.fill(f64::NAN);
            if let Err(error) =
                abi::result(populations[number].get_mut().measure(readings.as_mut_slice().into()))
            {
                world.fail_population(number, error);
            }
        }
        for column in &self.columns[..spec.metrics.len()] {
            if let Column::Gauge(gauge) = *column {
                world.metrics.note(gauge, self.samples);
            }
        }
        self.samples += 1;
        let (regular, effective) = world.metrics.totals();
        let follow =
            |(&population, tracks): (&usize, &mut Tracks)| (population, tracks.follow(world, population));
        let moves: HashMap<_, _> = self.tracks.iter_mut().map(follow).collect();
        let layer_sums = Vec::from_iter(self.columns.iter().map(|column| match *column {
            Column::Layer(layer, _) => world.layers.all[layer].at(world.schedule.now, &equipment.pool).sum(),
            _ => 0.0,
        }));
        let (world, mut crowds) = (&*world, HashMap::new());
        let mut of_crowd = |population: usize, measure: &dyn Fn(&Crowd<'_>) -> f64| {
            measure(crowds.entry(population).or_insert_with(|| Crowd::new(spec, world, population)))
        };
        self.values.clear();
        self.values.extend(self.columns.iter().zip(layer_sums).map(|(column, sum)| match *column {
            Column::Gauge(gauge) => world.metrics.value(gauge),
            Column::Measured { population, place } => self.readings[population][place],
            Column::Pattern(population, pattern) => match pattern {
                Pattern::Aligned => moves[&population].aligned(),
                Pattern::Clustering => of_crowd(population, &|crowd| crowd.clustering()),
                Pattern::Likeness => of_crowd(population, &|crowd| crowd.likeness()),
                Pattern::LargestCluster => of_crowd(population, &|crowd| crowd.largest_cluster()),
            },
            Column::Distribution { census, attribute, statistic } => {
                let (attributes, values) = (&self.censuses[census].0, &self.censuses[census].1[attribute]);
                match statistic {
                    Some(it) => it.of(&mut Vec::from_iter(values.iter().copied().filter(|it| !it.is_nan()))),
                    None => of_crowd(attributes.population, &|crowd| crowd.moran(values)),
                }
            }
            Column::Layer(_, Layered::Sum) => sum,
            Column::Layer(_, Layered::Mean) => sum / spec.world.cells() as f64,
            Column::Links(network) => world.networks.all[network].len() as f64,
            Column::Global(global) => world.globals.value(global),
            Column::Resource(resource, measure) => {
                world.resources.measure(resource, measure, world.schedule.now)
            }
            Column::Regular => regular as f64,
            Column::Effective => effective as f64,
            Column::Sensed => equipment.channels.as_ref().map_or(0, |it| it.borrow().sensed()) as f64,
            Column::Constant(value) => value,
        }));
        Ok(())
    }

    pub fn suspect(&self, spec: &RunSpec, warnings: &mut Warnings) {
        self.censuses.iter().for_each(|(attributes, _)| attributes.suspect(spec, warnings));
    }
}

/// The place of an item in a list, to which it is added if it is not there.
fn place_of<T>(list: &mut Vec<T>, is_it: impl Fn(&T) -> bool, make: impl FnOnce() -> T) -> usize {
    list.iter().position(is_it).unwrap_or_else(|| {
        list.push(make());
        list.len() - 1
    })
}
