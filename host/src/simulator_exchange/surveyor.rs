//! Measures every pattern of every population a few times in a run, each beside what chance would give.

use super::attributes::Attributes;
use super::distribution::Statistic;
use super::exchange::Exchange;
use super::patterns::{Crowd, MORAN, Pattern, Tracks};
use super::spec::RunSpec;
use sosim_api::frame::{self, Reading};
use sosim_api::{Placement, Random, Time, text};
use std::collections::BTreeMap;

/// How often the patterns are measured after the start.
const LOOKS: i128 = 12;
/// Fewer agents than this show no pattern.
const FEWEST: usize = 10;
/// The most attributes of one population that are looked at.
const MOST_ATTRIBUTES: usize = 8;
/// About what it costs to measure the patterns of one agent, in wakings.
const COST: u64 = 30;

pub struct Surveyor {
    /// How many of the looks after the start are done with.
    looks: i128,
    times: Vec<f64>,
    /// For each population.
    tracks: Vec<Tracks>,
    /// By metric, its readings at those of the times at which it had a value.
    readings: BTreeMap<String, Vec<Reading>>,
    /// By metric, the first value of each spread and each inequality.
    starts: BTreeMap<String, f64>,
    random: Random,
    pub effort: u64,
}

/// The attributes that a population declares or exposes, and those that the experiment records of it.
fn attributes_of(spec: &RunSpec, exchange: &Exchange, population: usize) -> Vec<String> {
    let (own, world) = (&spec.populations[population], &exchange.world);
    let exposed = world.space.attributes.names().filter(|name| {
        let column = world.space.attributes.find(name);
        column
            .is_some_and(|column| world.agents.members(population).any(|slot| column.get(slot.id).is_some()))
    });
    let in_metrics = spec.metrics.iter().filter_map(|metric| Statistic::of_attribute(metric));
    let all = (in_metrics.filter(|it| it.0 == own.name).map(|it| it.1))
        .chain(own.record.iter().flat_map(|record| &record.attributes).map(String::as_str))
        .chain(own.description.attributes.iter().map(|it| it.0.as_str()))
        .chain(exposed.map(|name| name.as_str()));
    let mut names = Vec::<String>::new();
    for name in all.filter(|name| text::find(name, ["x", "y"]).is_none()) {
        if names.len() < MOST_ATTRIBUTES && text::find(name, names.iter().map(String::as_str)).is_none() {
            names.push(name.into());
        }
    }
    names
}

impl Surveyor {
    pub fn new(spec: &RunSpec) -> Surveyor {
        Surveyor {
            looks: 0,
            times: Vec::new(),
            tracks: spec.populations.iter().map(|_| Tracks::default()).collect(),
            readings: BTreeMap::new(),
            starts: BTreeMap::new(),
            random: Random::new(spec.shared_stream("intervention", "chance")),
            effort: 0,
        }
    }

    /// Follows a sample, and measures if it is time to. An error is the cause of the run's failure.
    pub fn sample(&mut self, spec: &RunSpec, exchange: &Exchange, is_last: bool) -> Result<(), String> {
        let now = exchange.world.schedule.now;
        let [passed, all] = [now, spec.until].map(|time| i128::from(time.ticks() - spec.warmup.ticks()));
        let looks = LOOKS * passed / all.max(1);
        let is_due = now == Time::ZERO || is_last || looks > self.looks;
        if is_due {
            self.looks = looks.max(0);
            self.times.push(now.units());
        }
        for (population, own) in spec.populations.iter().enumerate() {
            let is_mobile = own.description.placement == Placement::RandomCell;
            let moves = is_mobile.then(|| self.tracks[population].follow(&exchange.world, population));
            if !is_due || exchange.world.agents.members(population).nth(FEWEST - 1).is_none() {
                continue;
            }
            let crowd = Crowd::new(spec, &exchange.world, population);
            self.effort += COST * crowd.count as u64;
            let chances = crowd.has_neighbours().then(|| crowd.chance_gathering(&mut self.random));
            for (pattern, name, _) in own.patterns() {
                let reading = match (pattern, chances, moves) {
                    (Pattern::Clustering, Some([chance, _]), Some(_)) => [crowd.clustering(), chance],
                    (Pattern::Aligned, _, Some(moves)) if moves.lived >= FEWEST => {
                        [moves.aligned(), moves.chance()]
                    }
                    (Pattern::Likeness, Some(_), _) => [crowd.likeness(), crowd.chance_likeness()],
                    (Pattern::LargestCluster, Some([_, chance]), _) => [crowd.largest_cluster(), chance],
                    _ => continue,
                };
                self.note(format!("{}.{name}", own.name), reading);
            }
            let mut attributes = Attributes::new(population, attributes_of(spec, exchange, population));
            for (values, name) in attributes.numbers(spec, exchange)?.iter().zip(&attributes.names) {
                self.note_attribute(&format!("{}.{name}", own.name), values, &crowd);
            }
        }
        Ok(())
    }

    fn note_attribute(&mut self, attribute: &str, values: &[f64], crowd: &Crowd<'_>) {
        let mut known = Vec::from_iter(values.iter().copied().filter(|value| value.is_finite()));
        if known.len() < FEWEST {
            return;
        }
        known.sort_unstable_by(f64::total_cmp);
        let levels = known.chunk_by(|a, b| a == b).count();
        if crowd.has_neighbours() {
            // Where all have the same, neighbours are no more alike than any others.
            let reading =
                if levels == 1 { [0.0; 2] } else { [crowd.moran(values), -1.0 / (known.len() as f64 - 1.0)] };
            self.note(format!("{attribute}.{}", MORAN.0), reading);
        }
        for statistic in [Statistic::Sd, Statistic::Gini].into_iter().take(1 + usize::from(known[0] >= 0.0)) {
            let (metric, value) = (format!("{attribute}.{}", statistic.name()), statistic.of(&mut known));
            let start = *self.starts.entry(metric.clone()).or_insert(value);
            // The Gini coefficient of a yes or a no says only how rare the yes is.
            let is_flag = statistic == Statistic::Gini && known.iter().all(|&it| it == 0.0 || it == 1.0);
            self.note(metric, [value, if is_flag { value } else { start }]);
        }
    }

    fn note(&mut self, metric: String, [value, chance]: [f64; 2]) {
        if let Some(&time) = self.times.last().filter(|_| value.is_finite() && chance.is_finite()) {
            let mut reading = Reading::default();
            (reading.time, reading.value, reading.chance) = (time, Some(value), Some(chance));
            self.readings.entry(metric).or_default().push(reading);
        }
    }

    /// Each pattern that has had a value, with a reading for each of the times.
    pub fn patterns(&self) -> Vec<frame::Pattern> {
        let pattern = |(metric, readings): (&String, &Vec<Reading>)| {
            let at = |&time: &f64| {
                let mut reading = readings.iter().find(|it| it.time == time).copied().unwrap_or_default();
                reading.time = time;
                reading
            };
            let mut pattern = frame::Pattern::default();
            (pattern.metric, pattern.readings) = (metric.clone(), self.times.iter().map(at).collect());
            pattern
        };
        self.readings.iter().map(pattern).collect()
    }
}
