//! Figures of metrics over time.

use crate::Results;
use crate::chart::{Figure, Layer, Mark, PALETTE, color, ramp};
use crate::gui::recording::{Recording, Run};
use crate::results::{Series, Statistics};
use crate::simulator_exchange::{EFFECTIVE, REGULAR, SENSED};
use std::collections::BTreeMap;

/// The most design points that are drawn together.
pub const MOST_POINTS: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// The median over the runs, in a band from the lowest to the highest.
    Median,
    /// A line for each run.
    Each,
    /// One run.
    One(u64),
    /// The median and band of this metric at each design point.
    Points(usize),
}

#[derive(Clone, PartialEq)]
pub struct Options {
    pub style: Style,
    /// The places of the metrics to draw.
    pub metrics: Vec<usize>,
    /// Whether interactions are drawn for each time unit, and not as totals.
    pub rates: bool,
}

pub fn is_interaction(metric: &str) -> bool {
    [REGULAR, EFFECTIVE, SENSED].contains(&metric)
}

/// The metrics that are drawn until the user chooses: the first few, and the interactions. Those
/// that never change are passed over, unless the experiment asks for just a few.
pub fn usual_metrics(recording: &Recording) -> Vec<usize> {
    let names = recording.metrics();
    let asked_for = recording.heading.brief.experiment.metrics.is_some() && names.len() <= PALETTE.len();
    let keep_all = asked_for || !(0..names.len()).any(|metric| recording.varies(metric));
    let kept = (0..names.len()).filter(|&metric| keep_all || recording.varies(metric));
    let (interactions, others): (Vec<_>, Vec<_>) = kept.partition(|&metric| is_interaction(&names[metric]));
    others.into_iter().take(PALETTE.len().saturating_sub(interactions.len())).chain(interactions).collect()
}

/// The metric that runs are compared by until the user chooses: the first that changes.
pub fn usual_outcome(recording: &Recording) -> usize {
    (0..recording.metrics().len()).find(|&metric| recording.varies(metric)).unwrap_or_default()
}

fn line(series: &Series, metric: usize, rate: bool) -> Vec<[f64; 2]> {
    let totals: Vec<_> = series.rows().map(|(time, values)| [time.units(), values[metric]]).collect();
    if !rate {
        return totals;
    }
    totals
        .windows(2)
        .map(|pair| [pair[1][0], (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0])])
        .collect()
}

/// The band and the median of some lines, at each time that any of them has.
fn summary(lines: impl Iterator<Item = Vec<[f64; 2]>>) -> Vec<Mark> {
    // The bits of numbers that are not negative sort as the numbers do.
    let mut columns = BTreeMap::<u64, Vec<f64>>::new();
    lines.flatten().for_each(|[time, value]| columns.entry(time.to_bits()).or_default().push(value));
    let spread = columns.values().any(|values| values.len() > 1);
    let (band, median) = (columns.into_iter())
        .map(|(time, values)| (f64::from_bits(time), Statistics::of(values)))
        .map(|(time, it)| ([time, it.min, it.max], [time, it.median]))
        .unzip();
    spread.then_some(Mark::Band(band)).into_iter().chain([Mark::Line(median)]).collect()
}

pub fn figure(recording: &Recording, options: &Options) -> Figure {
    let (names, name) = (recording.metrics(), &recording.heading.brief.experiment.name);
    let runs = || recording.runs.iter().map(|run| &**run).filter(|run| !run.series.times.is_empty());
    let is_rate = |metric: usize| options.rates && is_interaction(&names[metric]);
    let unit = if options.rates { "interactions per time unit" } else { "interactions" };
    let mut figure = Figure::new(if name.is_empty() { "Metrics over time" } else { name }, "time", "");
    if let Style::Points(metric) = options.style {
        figure.y.label = format!("{}{}", names[metric], if is_rate(metric) { " per time unit" } else { "" });
        let mut points = BTreeMap::<u64, Vec<&Run>>::new();
        runs().for_each(|run| points.entry(run.job.point).or_default().push(run));
        let count = points.len().min(MOST_POINTS);
        for (place, runs) in points.into_values().take(count).enumerate() {
            let tint = if count > PALETTE.len() {
                ramp(0.1 + 0.85 * place as f64 / count as f64)
            } else {
                color(place)
            };
            let marks = summary(runs.iter().map(|run| line(&run.series, metric, is_rate(metric))));
            let name = recording.settings(&runs[0].job);
            figure.layers.extend(marks.into_iter().map(|mark| Layer::new(&name, tint, mark)));
        }
    } else {
        let both_kinds = options.metrics.iter().any(|&metric| !is_interaction(&names[metric]));
        let left = match options.metrics[..] {
            _ if !both_kinds => unit,
            [only] => &names[only],
            _ => "agent metrics",
        };
        (figure.y.label, figure.right) = (left.into(), unit.into());
        let one =
            if let Style::One(run) = options.style { samples_of(recording, run) } else { Series::default() };
        for (place, &metric) in options.metrics.iter().enumerate() {
            let line = |series: &Series| line(series, metric, is_rate(metric));
            let marks = match options.style {
                Style::Each => vec![Mark::Runs(runs().map(|run| (run.job.run, line(&run.series))).collect())],
                Style::One(_) => vec![Mark::Line(line(&one))],
                _ => summary(runs().map(|run| line(&run.series))),
            };
            let right = both_kinds && is_interaction(&names[metric]);
            let layer = |mark| Layer::new(&names[metric], color(place), mark);
            let dashed = right || place >= PALETTE.len();
            figure.layers.extend(marks.into_iter().map(|mark| Layer { right, dashed, ..layer(mark) }));
        }
    }
    figure.layers.retain(|layer| !matches!(&layer.mark, Mark::Line(points) if points.is_empty()));
    figure.layers.sort_by_key(|layer| !matches!(layer.mark, Mark::Band(_)));
    figure
}

/// The samples of a run, from the file if they are not held.
fn samples_of(recording: &Recording, run: u64) -> Series {
    let held = recording.run(run).map(|run| &run.series).filter(|series| !series.times.is_empty());
    let read = || Results::open(&recording.path).and_then(|results| results.series(run)).unwrap_or_default();
    held.cloned().unwrap_or_else(read)
}
