//! The world of one run beside its plot, with playback and the state of the selected agent.

use super::canvas::Canvas;
use super::plot::{TimePlot, welcome};
use super::resources;
use super::series::{self, Options, Style};
use crate::chart::number;
use crate::chart::plain;
use crate::gui::shared::WORLD;
use crate::gui::view::{Named, Shared, View, error_label, placeholder, transport};
use crate::gui::widgets::{card, count, icon};
use crate::simulator_exchange::Scene;
use egui::{Frame, Label, Margin, Panel, RichText, Ui, vec2};
use serde_json::Value;
use std::sync::Arc;

#[derive(Default)]
pub struct WorldTab {
    canvas: Canvas,
    plot: TimePlot,
    /// The last scene, which stays up while that of another run is on its way.
    scene: Option<Arc<Scene>>,
    document: u64,
}

impl View for WorldTab {
    fn title(&self) -> &str {
        WORLD
    }

    fn update(&mut self, shared: &mut Shared) {
        if self.document != shared.document.number {
            *self = WorldTab { document: shared.document.number, ..WorldTab::default() };
        }
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let scene = shared.scene().cloned();
        let Some(playback) = &shared.playback else { return welcome(ui, shared) };
        let (error, changed) = (playback.error.clone(), playback.resolved().map(|it| it.changed.join(", ")));
        self.scene = scene.or(self.scene.take().filter(|_| error.is_none()));
        let bare = |margin: Margin| Frame::new().inner_margin(margin);
        let bar = Panel::bottom("playback")
            .frame(bare(Margin { top: 8, ..Margin::ZERO }))
            .show_separator_line(false);
        bar.show(ui, |ui| transport(ui, shared));
        if let Some(error) = error {
            error_label(ui, format!("The run cannot be shown at time {}: {error}", shared.time()));
        }
        if let Some(changed) = changed.filter(|changed| !changed.is_empty()) {
            let warning =
                format!("⚠ Changed since this run was recorded, so the replay may differ: {changed}");
            ui.colored_label(ui.visuals().warn_fg_color, warning);
        }
        let room = ui.available_size() - vec2(0.0, 28.0);
        let world = (room.y * self.canvas.aspect()).min(room.x * 0.56).max(room.x * 0.4);
        let side = Panel::right("beside").frame(bare(Margin { left: 14, ..Margin::ZERO })).resizable(false);
        side.show_separator_line(false).exact_size((room.x - world).round()).show(ui, |ui| {
            inspector(ui, shared);
            match (shared.recording.clone(), shared.run()) {
                (Some(recording), Some(run)) => {
                    let metrics = series::usual_metrics(&recording);
                    self.plot.show(ui, shared, Options { style: Style::One(run), metrics, rates: false });
                }
                _ => welcome(ui, shared),
            }
        });
        self.caption(ui, shared);
        let Some(scene) = &self.scene else { return };
        let has_places = shared.spec().is_some_and(|spec| spec.has_places());
        if !scene.resources.is_empty() {
            if !has_places && scene.sprites.is_empty() {
                return resources::show(ui, shared, scene);
            }
            let below =
                Panel::bottom("resources").frame(bare(Margin { top: 8, ..Margin::ZERO })).resizable(false);
            let height = (room.y * 0.4).min(120.0 * scene.resources.len() as f32);
            below
                .show_separator_line(false)
                .exact_size(height)
                .show(ui, |ui| resources::show(ui, shared, scene));
        }
        match scene.sprites.len() + scene.layers.len() + scene.globals.len() {
            0 => placeholder(ui, "No agent is drawn at this time."),
            _ => self.canvas.show(ui, shared, scene),
        }
    }
}

impl WorldTab {
    fn caption(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let run = shared.recording.as_ref().zip(shared.selected());
        let mut words = Vec::from_iter(run.map(|(recording, run)| recording.settings(&run.job)));
        if let Some(scene) = &self.scene {
            if scene.resources.is_empty() || !scene.sprites.is_empty() {
                words.push(count(scene.sprites.len() as u64, "agent") + " drawn");
            }
            let is_behind = shared.playback.as_ref().is_some_and(|playback| playback.is_seeking());
            if is_behind && !shared.playing && !shared.follow && scene.time != shared.time() {
                words.push(format!("at time {}, and on the way", scene.time));
            }
        }
        words.retain(|it| !it.is_empty());
        let left = |ui: &mut Ui| {
            run_picker(ui, shared);
            ui.add(Label::new(RichText::new(words.join("; ")).size(12.5).weak()).truncate());
        };
        egui::Sides::new().shrink_left().show(ui, left, |ui| {
            if self.canvas.moved.is_some() && ui.button("Fit").named("Fit the world").clicked() {
                self.canvas.moved = None;
            }
        });
    }
}

fn run_picker(ui: &mut Ui, shared: &mut Shared) {
    let Some((recording, run)) = shared.recording.clone().zip(shared.run()) else {
        ui.label("Preview");
        return;
    };
    let place = recording.runs.partition_point(|it| it.job.run < run);
    let mut neighbour = |ui: &mut Ui, symbol: &str, name: &str, place: usize| {
        let other = recording.runs.get(place).map(|it| it.job.run);
        let clicked = ui.add_enabled_ui(other.is_some(), |ui| icon(ui, symbol, name, false).clicked()).inner;
        if let Some(other) = other.filter(|_| clicked) {
            shared.select_run(other);
        }
    };
    ui.spacing_mut().item_spacing.x = 2.0;
    neighbour(ui, "⏴", "Previous run", place.wrapping_sub(1));
    ui.label(format!("Run {run}"));
    neighbour(ui, "⏵", "Next run", place + 1);
}

/// The state of the selected agent.
fn inspector(ui: &mut Ui, shared: &mut Shared) {
    if shared.agent().is_none() {
        return;
    }
    let height = ui.available_height() * 0.3;
    card(ui).show(ui, |ui| {
        let inspection = shared.inspection().cloned();
        let answered =
            shared.playback.as_ref().and_then(|it| it.inspection.as_ref()).map(|it| it.0) == shared.agent();
        let title = match &inspection {
            Some(inspection) => &inspection.label,
            None if answered => "The agent is not alive at this time",
            None => "Looking…",
        };
        let close = |ui: &mut Ui| icon(ui, "🗙", "Close the agent's state", false).clicked();
        if egui::Sides::new()
            .shrink_left()
            .truncate()
            .show(ui, |ui| ui.label(RichText::new(title).size(15.0)), close)
            .1
        {
            shared.select_agent(None);
        }
        let Some(inspection) = inspection else { return };
        let place = format!("{}, {}", number(inspection.position.x), number(inspection.position.y));
        let mut rows = vec![("position".to_owned(), place)];
        rows.extend(inspection.requests.iter().cloned());
        rows.extend(inspection.attributes.iter().map(|(name, value)| (name.clone(), number(*value))));
        flatten("", &serde_json::from_str(&inspection.state).unwrap_or_default(), &mut rows);
        egui::ScrollArea::vertical().max_height(height).auto_shrink([false, true]).show(ui, |ui| {
            egui::Grid::new("state").num_columns(2).min_row_height(16.0).spacing([16.0, 3.0]).show(
                ui,
                |ui| {
                    for (name, value) in rows.into_iter().take(300) {
                        ui.weak(crate::chart::scale::shorten(&name, 28));
                        ui.add(Label::new(value).truncate());
                        ui.end_row();
                    }
                },
            );
        });
    });
}

fn flatten(name: &str, value: &Value, rows: &mut Vec<(String, String)>) {
    let within = |key: &str| if name.is_empty() { key.to_owned() } else { format!("{name}.{key}") };
    match value {
        Value::Object(parts) => parts.iter().for_each(|(key, part)| flatten(&within(key), part, rows)),
        Value::Array(items) if items.iter().any(Value::is_object) => {
            rows.push((name.into(), count(items.len() as u64, "item")))
        }
        Value::Null if name.is_empty() => {}
        _ => rows.push((if name.is_empty() { "state" } else { name }.into(), plain(value))),
    }
}
