//! The findings tab: each of the frame's own tables, plotted as the frame asks.

mod grid;

use crate::chart::findings::{Facet, facets};
use crate::files::write_whole;
use crate::gui::view::{FigureView, Latest, Named, Shared, View, error_label, placeholder};
use crate::gui::widgets::choose;
use crate::results::{write_csv, write_parquet};
use crate::{Result, Results, Study};
use egui::{Label, RichText, ScrollArea, Ui, vec2};
use grid::Grid;
use sosim_api::Time;
use sosim_api::frame::Table;
use std::collections::HashMap;

const TITLE: &str = "Findings";
/// The least room that a plot is given.
const PLOT: egui::Vec2 = vec2(400.0, 240.0);
/// The most height of a table that is not beside its plot.
const TABLE: f32 = 200.0;
/// The most facets that get a button each.
const BUTTONS: usize = 8;

pub fn views() -> Vec<Box<dyn View>> {
    vec![Box::new(Findings::default())]
}

struct Finding {
    table: Table,
    grid: Grid,
    facets: Vec<Facet>,
}

/// What the user has chosen of one finding.
#[derive(Default)]
struct Choices {
    facet: usize,
    plot: FigureView,
}

#[derive(Default)]
struct Findings {
    found: Latest<u64, Result<Vec<Finding>>>,
    choices: HashMap<String, Choices>,
    running: bool,
}

/// Those with no plot come first, since a plot takes the room that is left.
fn read(results: &Results) -> Result<Vec<Finding>> {
    let prepare = |table| Finding { grid: Grid::new(&table), facets: facets(&table), table };
    let mut findings: Vec<_> = results.findings()?.into_iter().map(prepare).collect();
    findings.sort_by_key(|finding| finding.table.chart.is_some());
    Ok(findings)
}

fn export(ui: &mut Ui, shared: &mut Shared, table: &str) {
    for (format, extension) in [("CSV", "csv"), ("Parquet", "parquet")] {
        let clicked = ui.button(format!("{table} as {format}…")).clicked();
        let Some(from) = shared.results().filter(|_| clicked).map(ToOwned::to_owned) else { continue };
        ui.close();
        let table = table.to_owned();
        shared.save_file(&format!("{}.{extension}", table.replace('/', "-")), move |to| {
            let results = Results::open(&from)?;
            write_whole(to, |file| {
                let write = if extension == "csv" { write_csv } else { write_parquet };
                write(&results, &table, file)
            })
        });
    }
}

impl Finding {
    fn caption(&self, ui: &mut Ui, shared: &mut Shared, facet: &mut usize) {
        let Table { name, about, chart, .. } = &self.table;
        let about = |ui: &mut Ui| ui.add(Label::new(RichText::new(about).strong()).wrap());
        egui::Sides::new().shrink_left().wrap().show(ui, about, |ui| {
            ui.menu_button("Export", |ui| export(ui, shared, name)).response.named(&format!("Export {name}"));
        });
        let Some(by) = chart.as_ref().and_then(|chart| chart.facet.as_ref()) else { return };
        let options = self.facets.iter().map(|facet| facet.name.as_str()).enumerate();
        ui.horizontal_wrapped(|ui| {
            ui.weak(by);
            match self.facets.len() {
                ..=BUTTONS => options.for_each(|(place, name)| _ = ui.selectable_value(facet, place, name)),
                _ => choose(ui, by, facet, options),
            }
        });
    }

    /// `bottom` is how far down it may reach without being scrolled to.
    fn show(&self, ui: &mut Ui, shared: &mut Shared, choices: &mut Choices, bottom: f32) {
        choices.facet = choices.facet.min(self.facets.len() - 1);
        self.caption(ui, shared, &mut choices.facet);
        let Facet { rows, figure, .. } = &self.facets[choices.facet];
        let (needed, room) =
            (self.grid.size(rows.len()), vec2(ui.available_width(), bottom - ui.cursor().top()));
        let beside = figure.is_some() && room.x - needed.x >= PLOT.x;
        let height = if beside { room.y.max(PLOT.y) } else { needed.y.min(TABLE) };
        let mut plot = |ui: &mut Ui, height: f32| {
            // The legend stands above the plot.
            choices.plot.height = Some((height - 48.0).max(PLOT.y));
            figure.iter().for_each(|figure| _ = choices.plot.show(ui, shared, figure));
        };
        if beside {
            ui.horizontal_top(|ui| {
                let downwards = egui::Layout::top_down(egui::Align::Min);
                ui.allocate_ui_with_layout(vec2(room.x - needed.x - 16.0, height), downwards, |ui| {
                    plot(ui, height)
                });
                ui.vertical(|ui| self.grid.show(ui, &self.table, rows, needed.y.min(height - 16.0)));
            });
        } else {
            plot(ui, room.y - height);
            self.grid.show(ui, &self.table, rows, height);
        }
    }
}

impl View for Findings {
    fn title(&self) -> &str {
        TITLE
    }

    /// It is offered also before there are any, if the frame is going to look at the outcomes.
    fn applies(&self, shared: &Shared) -> bool {
        if shared.explains() {
            return false;
        }
        let found = self.found.get().is_some_and(|found| found.as_ref().is_ok_and(|it| !it.is_empty()));
        found || shared.study().is_some_and(|study| study.design().observes)
    }

    fn update(&mut self, shared: &mut Shared) {
        let was_running = std::mem::replace(&mut self.running, shared.is_running());
        // Runs of one sample have no course to watch, so their findings are all there is to see.
        let only_findings = |study: &Study| study.design().observes && study.base().until == Time::ZERO;
        if was_running && !self.running && shared.study().is_some_and(|study| only_findings(study)) {
            shared.show_tab(TITLE);
        }
        match shared.results() {
            Some(_) if !shared.is_running() => {
                self.found.refresh(shared.results_revision(), || shared.with_results(read));
            }
            _ => self.found = Latest::default(),
        }
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let findings = match self.found.get() {
            Some(Ok(findings)) if !findings.is_empty() => findings,
            Some(Err(error)) => {
                error_label(ui, error);
                return;
            }
            _ => return placeholder(ui, "The frame's findings appear here once all its runs are made."),
        };
        let height = ui.available_height();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let bottom = ui.cursor().top() + height;
            for (place, finding) in findings.iter().enumerate() {
                if place > 0 {
                    ui.separator();
                }
                let top = ui.cursor().top();
                let share = top + (bottom - top) / (findings.len() - place) as f32;
                let choices = self.choices.entry(finding.table.name.clone()).or_default();
                ui.push_id(place, |ui| finding.show(ui, shared, choices, share));
            }
        });
    }
}
