//! The outcome of a sweep against one varied path, or as a heat map over two.

use super::plot::choose_metric;
use super::series::usual_outcome;
use crate::analysis::Transition;
use crate::chart::plain;
use crate::chart::scale::Span;
use crate::chart::{Axis, Bar, Figure, Layer, Mark, color, number};
use crate::gui::recording::{Recording, Run, Status};
use crate::gui::view::{FigureView, Latest, Shared, View};
use crate::gui::widgets::{choose, count, note};
use crate::results::{Results, Statistics};
use egui::Ui;
use serde_json::Value;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// A path with more numbers than this is cut into bins.
const MOST_LEVELS: usize = 60;
/// The most transitions that are put in words.
const MOST_TOLD: usize = 4;

#[derive(Clone, Copy, Default, PartialEq)]
struct Choice {
    metric: usize,
    /// Whether the outcome is the mean after the warm-up, and not the last value.
    mean: bool,
    x: usize,
    y: Option<usize>,
}

#[derive(Default)]
pub struct SweepTab {
    choice: Choice,
    /// The metric, once the user has chosen one.
    metric: Option<usize>,
    /// The metrics and paths that the choice is among.
    among: (Vec<String>, Vec<String>),
    /// Those of the results with a revision, once their sweep has ended.
    transitions: Latest<u64, Arc<[Transition]>>,
    figure: Latest<(u64, Choice, usize), Arc<Figure>>,
    view: FigureView,
}

/// The values of one path, grouped.
struct Levels {
    names: Vec<String>,
    /// The number in the middle of each level, if the values are numbers.
    middles: Option<Vec<f64>>,
    /// The level of each value.
    of: Vec<usize>,
}

fn levels(values: &[&Value]) -> Levels {
    let Some(numbers) = values.iter().map(|value| value.as_f64()).collect::<Option<Vec<_>>>() else {
        let (mut names, mut places) = (Vec::new(), HashMap::new());
        let mut place = |name: String| {
            *places.entry(name).or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() - 1
            })
        };
        let of = values.iter().map(|value| place(plain(value))).collect();
        return Levels { names, middles: None, of };
    };
    let mut middles = numbers.clone();
    middles.sort_by(f64::total_cmp);
    middles.dedup();
    let is_scattered = middles.len() > 12 && middles.iter().any(|&it| number(it).parse() != Ok(it));
    let of = if middles.len() > MOST_LEVELS || is_scattered {
        let (span, bins) =
            (Span::of(middles.iter().copied()), ((middles.len() as f64).sqrt() as usize).clamp(4, 20));
        middles =
            (0..bins).map(|bin| span.0 + (span.1 - span.0) * (bin as f64 + 0.5) / bins as f64).collect();
        numbers.iter().map(|&it| ((span.share(it) * bins as f64) as usize).min(bins - 1)).collect()
    } else {
        numbers.iter().map(|&it| middles.partition_point(|&middle| middle < it)).collect()
    };
    Levels { names: middles.iter().map(|&it| number(it)).collect(), middles: Some(middles), of }
}

fn grouped<K: Ord>(keys: impl Iterator<Item = K>, outcomes: &[f64]) -> impl Iterator<Item = (K, Statistics)> {
    let mut groups = BTreeMap::<K, Vec<f64>>::new();
    keys.zip(outcomes).for_each(|(key, &outcome)| groups.entry(key).or_default().push(outcome));
    groups.into_iter().map(|(key, outcomes)| (key, Statistics::of(outcomes)))
}

fn figure(recording: &Recording, choice: Choice) -> Figure {
    let runs: Vec<&Run> =
        recording.runs.iter().map(|run| &**run).filter(|run| run.status == Status::Ok).collect();
    let outcome = |run: &&Run| if choice.mean { &run.mean } else { &run.last }.get(choice.metric).copied();
    let outcomes: Vec<_> = runs.iter().map(|run| outcome(run).unwrap_or(f64::NAN)).collect();
    let values = |path: usize| runs.iter().map(|run| &run.job.values[path]).collect::<Vec<_>>();
    let (metric, paths, x) =
        (&recording.metrics()[choice.metric], recording.paths(), levels(&values(choice.x)));
    let label = format!("{metric}, {}", if choice.mean { "mean over time" } else { "last value" });
    let mut figure = Figure::new(format!("{metric} against {}", paths[choice.x]), &paths[choice.x], &label);
    if let Some(path) = choice.y {
        let y = levels(&values(path));
        let cells =
            grouped(x.of.iter().zip(&y.of), &outcomes).map(|((&x, &y), it)| [x as f64, y as f64, it.mean]);
        figure.layers.push(Layer::new(label, color(0), Mark::Heat(cells.collect())));
        figure.title += &format!(" and {}", paths[path]);
        (figure.x.categories, figure.y) = (x.names, Axis { label: paths[path].clone(), categories: y.names });
        return figure;
    }
    let (means, mean) =
        (grouped(x.of.iter().copied(), &outcomes).collect::<Vec<_>>(), "mean, with its 95% interval");
    let places: Vec<_> = match x.middles {
        Some(middles) => {
            let band =
                means.iter().map(|&(level, it)| [middles[level], it.mean - it.margin, it.mean + it.margin]);
            let line = means.iter().map(|&(level, it)| [middles[level], it.mean]);
            let marks = [Mark::Band(band.collect()), Mark::Line(line.collect())];
            figure.layers.extend(marks.map(|mark| Layer::new(mean, color(1), mark)));
            values(choice.x).iter().filter_map(|value| value.as_f64()).collect()
        }
        None => {
            let bar = |&(level, it): &(usize, Statistics)| Bar {
                x: level as f64,
                value: it.mean,
                interval: Some([it.mean - it.margin, it.mean + it.margin]),
            };
            figure.layers.push(Layer::new(mean, color(5), Mark::Bars(means.iter().map(bar).collect())));
            figure.x.categories = x.names;
            x.of.iter().map(|&level| level as f64).collect()
        }
    };
    let dots = places.into_iter().zip(outcomes).map(|(x, y)| [x, y]);
    figure.layers.push(Layer::new("each run", color(2), Mark::Points(dots.collect())));
    figure
}

impl View for SweepTab {
    fn title(&self) -> &str {
        "Sweep"
    }

    fn applies(&self, shared: &Shared) -> bool {
        !shared.explains()
            && shared.brief().is_some_and(|brief| !brief.paths.is_empty() && !brief.metrics.is_empty())
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(recording) = shared.recording.clone() else { return };
        let (metrics, paths) = (recording.metrics(), recording.paths());
        if self.among.0 != metrics || self.among.1 != paths {
            let choice = Choice { y: (paths.len() == 2).then_some(1), ..Choice::default() };
            *self = SweepTab { choice, among: (metrics.into(), paths.into()), ..SweepTab::default() };
        }
        let (choice, revision) = (&mut self.choice, shared.results_revision());
        if !shared.is_running() {
            let path = recording.path.clone();
            let find = move || {
                Results::open(&path).and_then(|it| Transition::all_of(&it)).unwrap_or_default().into()
            };
            self.transitions.refresh(revision, || shared.spawn(find));
        }
        let transitions = self.transitions.of(&revision).map_or(&[][..], |all| all);
        let turning = metrics.iter().position(|metric| transitions.iter().any(|it| it.metric == *metric));
        choice.metric = self.metric.or(turning).unwrap_or_else(|| usual_outcome(&recording));
        ui.horizontal_wrapped(|ui| {
            choose(ui, "Outcome", &mut choice.mean, [(false, "Last value"), (true, "Mean over time")]);
            ui.weak("of");
            self.metric = choose_metric(ui, metrics, choice.metric).or(self.metric);
            ui.weak("against");
            choose(ui, "First path", &mut choice.x, paths.iter().enumerate());
            choice.y = choice.y.filter(|&y| y != choice.x);
            if paths.len() > 1 {
                ui.weak("and");
                let others = paths
                    .iter()
                    .enumerate()
                    .filter(|it| it.0 != choice.x)
                    .map(|(place, path)| (Some(place), &**path));
                choose(ui, "Second path", &mut choice.y, [(None, "nothing else")].into_iter().chain(others));
            }
        });
        let choice = *choice;
        let pooled = paths.len() > 1 + usize::from(choice.y.is_some());
        let notes = [
            choice.y.map(|_| "Each cell is the mean of its runs.".to_owned()),
            pooled.then(|| "Runs that differ only in other paths are taken together.".into()),
            (recording.failed > 0)
                .then(|| format!("{} failed, with no outcome.", count(recording.failed, "run"))),
        ];
        if notes.iter().any(Option::is_some) {
            note(ui, notes.into_iter().flatten().collect::<Vec<_>>().join(" "));
        }
        let is_shown = |it: &&Transition| it.metric == metrics[choice.metric] && it.path == paths[choice.x];
        transitions.iter().filter(is_shown).take(MOST_TOLD).for_each(|it| drop(ui.label(it.to_string())));
        let markers = Vec::from_iter(
            transitions.iter().filter(is_shown).filter(|_| choice.y.is_none()).map(Transition::marker),
        );
        let key = (revision, choice, markers.len());
        let build = || shared.spawn(move || Arc::new(Figure { markers, ..figure(&recording, choice) }));
        if let Some(figure) = self.figure.refresh(key, build) {
            self.view.show(ui, shared, figure);
        }
    }
}
