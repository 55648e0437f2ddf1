//! The emergence tab: the analysis of the selected run's design point, and its marks on the plots.
//! It also analyses a CSV file.

mod csv;

use super::blocks;
use crate::analysis::{Analysis, Block, Episode, Options, Point};
use crate::gui::view::{Latest, Named, Shared, View, error_label, placeholder};
use crate::gui::widgets::{card, choose, note};
use crate::{Result, Results};
use csv::CsvAnalysis;
use egui::{Align, DragValue, Layout, RichText, ScrollArea, Ui};
use sosim_api::Time;

/// A design point with more values than this is analysed only when the user asks.
const UNASKED: f64 = 3e6;
/// How many design points the list offers. The others are reached by selecting one of their runs.
const LISTED: usize = 200;

pub fn views() -> Vec<Box<dyn View>> {
    vec![Box::new(Emergence::default())]
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Part {
    #[default]
    Episodes,
    Causes,
    Interactions,
}

/// The analysis of one design point, put in words once and not in every frame.
struct Found {
    point: Point,
    /// What cycles and what settles, and what the interactions move with.
    trends: Vec<Block>,
    verdict: String,
    episodes: Vec<(Episode, Vec<Block>)>,
    /// The other changes, and the notes.
    rest: Vec<Block>,
    causes: Vec<Block>,
    contacts: Vec<Block>,
    /// The first run and the title of each design point.
    choices: Vec<(u64, String)>,
}

impl Found {
    fn new(results: &Results, options: &Options) -> Result<Found> {
        let mut analysis = Analysis::of_results(results, options)?;
        let point = analysis.points.remove(0);
        let points = results.points()?.into_iter().enumerate();
        let listed = points.filter(|(place, it)| *place < LISTED || it.0 == point.point);
        let choices = listed.map(|(_, (_, runs))| Ok((runs[0], Point::of_run(results, runs[0])?.title())));
        let notes = analysis.notes.iter().cloned().map(Block::Text);
        Ok(Found {
            trends: analysis.trends(&point),
            verdict: analysis.verdict(&point),
            episodes: analysis.leading(&point).into_iter().map(|it| (it.clone(), it.details())).collect(),
            rest: analysis.other_changes(&point).into_iter().chain(notes).collect(),
            causes: point.causes(),
            contacts: point.contacts(),
            choices: choices.collect::<Result<_>>()?,
            point,
        })
    }

    fn show_episodes(&self, ui: &mut Ui, shared: &mut Shared) {
        ui.push_id("trends", |ui| blocks::show(ui, &self.trends));
        ui.add_space(8.0);
        ui.label(&self.verdict);
        for (place, (episode, details)) in self.episodes.iter().enumerate() {
            card(ui).show(ui, |ui| {
                ui.set_width(ui.available_width());
                ui.horizontal_wrapped(|ui| {
                    ui.label(RichText::new(episode.headline()).strong().size(16.0));
                    let name = format!("Show the world at time {}", episode.time);
                    if ui.button("Show the world").named(&name).clicked() {
                        shared.select_run(episode.run);
                        shared.set_time(Time::from_units(episode.time).unwrap_or_default());
                        shared.show_world();
                    }
                });
                ui.push_id(place, |ui| blocks::show(ui, details));
            });
        }
        blocks::show(ui, &self.rest);
        note(ui, Analysis::CAUTION);
    }
}

#[derive(Default)]
struct Emergence {
    found: Latest<(u64, Options), Result<Found>>,
    /// The revision of the results and the options that are wanted, if any are.
    wanted: Option<(u64, Options)>,
    /// The revision that the user has asked to have analysed, however large.
    asked: Option<u64>,
    /// The user's own [`Options::within`], and the revision that it is for.
    within: Option<(u64, f64)>,
    part: Part,
    csv: CsvAnalysis,
}

fn is_large(shared: &Shared) -> bool {
    shared.brief().is_some_and(|brief| {
        let samples = brief.experiment.until / brief.experiment.sample_every;
        samples * brief.metrics.len() as f64 * brief.experiment.frame.replications as f64 > UNASKED
    })
}

impl Emergence {
    fn chosen_within(&self, shared: &Shared) -> Option<f64> {
        self.within.filter(|it| it.0 == shared.results_revision()).map(|it| it.1)
    }

    fn toolbar(&mut self, ui: &mut Ui, shared: &mut Shared) {
        for (part, name) in
            [(Part::Episodes, "Over time"), (Part::Causes, "Causes"), (Part::Interactions, "Interactions")]
        {
            ui.selectable_value(&mut self.part, part, name);
        }
        if let Some(Ok(found)) = self.found.get() {
            ui.separator();
            if found.choices.len() > 1 {
                let mut run = found.point.runs[0];
                choose(ui, "Design point", &mut run, found.choices.iter().map(|it| (it.0, &it.1)));
                if run != found.point.runs[0] {
                    shared.select_run(run);
                }
            }
            let mut within = self.chosen_within(shared).unwrap_or(found.point.within);
            ui.label("Within");
            let field =
                DragValue::new(&mut within).range(0.0..=9e9).speed(found.point.within.max(0.1) / 50.0);
            let about = "How far apart in time two changes may be and still coincide";
            if ui.add(field).named("Coincide within").on_hover_text(about).changed() {
                self.within = Some((shared.results_revision(), within));
            }
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            super::save_report(
                ui,
                shared,
                Options { within: self.chosen_within(shared), ..Options::default() },
            );
            self.csv.button(ui, shared);
        });
    }
}

impl View for Emergence {
    fn title(&self) -> &str {
        "Emergence"
    }

    fn update(&mut self, shared: &mut Shared) {
        let revision = shared.results_revision();
        let is_due = !shared.is_running() && (self.asked == Some(revision) || !is_large(shared));
        let options =
            |point| Options { points: vec![point], within: self.chosen_within(shared), ..Options::default() };
        self.wanted = shared.selected().filter(|_| is_due).map(|run| (revision, options(run.job.point)));
        let mut markers = Vec::new();
        if let (Some(key), Some(run)) = (&self.wanted, shared.run()) {
            let options = key.1.clone();
            self.found.refresh(key.clone(), || shared.with_results(move |it| Found::new(it, &options)));
            if let Some(Ok(found)) = self.found.of(key) {
                markers.extend(found.episodes.iter().map(|(episode, _)| episode.marker(run)));
            }
        }
        shared.set_markers("emergence", markers);
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut Shared) {
        if self.csv.show(ui, shared) {
            return;
        } else if shared.is_running() {
            return placeholder(ui, "The runs are analysed when the sweep ends.");
        }
        let Some(key) = self.wanted.clone() else {
            if shared.run().is_none() {
                placeholder(ui, "There are no runs to analyse.");
                ui.vertical_centered(|ui| self.csv.button(ui, shared));
                return;
            }
            placeholder(ui, "These runs are long, and analysing them takes a while.");
            if ui.vertical_centered(|ui| ui.button("Analyse")).inner.clicked() {
                self.asked = Some(shared.results_revision());
            }
            return;
        };
        ui.horizontal(|ui| self.toolbar(ui, shared));
        ui.separator();
        match self.found.of(&key) {
            None => placeholder(ui, "Analysing…"),
            Some(Err(error)) => drop(error_label(ui, error)),
            Some(Ok(found)) => {
                ScrollArea::vertical().id_salt(self.part as u8).auto_shrink(false).show(ui, |ui| match self
                    .part
                {
                    Part::Episodes => found.show_episodes(ui, shared),
                    Part::Causes if found.causes.is_empty() => placeholder(ui, "No metric changes."),
                    Part::Causes => blocks::show(ui, &found.causes),
                    Part::Interactions if found.contacts.is_empty() => placeholder(ui, "No agents interact."),
                    Part::Interactions => blocks::show(ui, &found.contacts),
                });
            }
        }
    }
}
