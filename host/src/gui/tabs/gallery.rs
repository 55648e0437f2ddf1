//! The bundled experiments.

use crate::gui::filing;
use crate::gui::shared::GALLERY;
use crate::gui::theme::colors;
use crate::gui::view::{Latest, Shared, View, error_label, placeholder};
use crate::gui::widgets::{card, matches, search};
use crate::{Registry, Result, bundled};
use egui::{Color32, FontId, ScrollArea, Sense, Ui, WidgetInfo, WidgetType, vec2};
use std::path::{Path, PathBuf};

const CARD: egui::Vec2 = vec2(270.0, 132.0);

struct Exhibit {
    path: PathBuf,
    name: String,
    about: String,
    /// Its simulator and frame.
    method: String,
    /// The kinds of its agents, to search by.
    kinds: String,
}

#[derive(Default)]
pub struct GalleryTab {
    exhibits: Latest<(), Result<Vec<Exhibit>>>,
    query: String,
}

/// The files that experiments only name, such as tables and trees, do not open, and are left out.
fn exhibits(registry: &Registry) -> Result<Vec<Exhibit>> {
    let folder = bundled::experiments_folder()?;
    let exhibit = |file: &str| {
        let path = folder.join(file);
        let experiment = filing::read(&path, registry, &Default::default()).ok()?.experiment;
        let kinds = experiment.agents.iter().map(|entry| entry.kind.as_str()).collect::<Vec<_>>().join(" ");
        let method = format!("{}  ·  {}  ·  {file}", experiment.simulator.kind, experiment.frame.kind);
        let name = if experiment.name.is_empty() { file.into() } else { experiment.name };
        Some(Exhibit { path, name, about: experiment.about, method, kinds })
    };
    let mut found: Vec<_> = bundled::EXPERIMENTS.iter().filter_map(|(file, _)| exhibit(file)).collect();
    let first = Path::new(bundled::FIRST_EXPERIMENT);
    found.sort_by_cached_key(|it| (!it.path.ends_with(first), it.about.is_empty(), it.name.to_lowercase()));
    Ok(found)
}

impl View for GalleryTab {
    fn title(&self) -> &str {
        GALLERY
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let registry = shared.registry().clone();
        let all = match self.exhibits.refresh((), || shared.spawn(move || exhibits(&registry))) {
            Some(Ok(all)) => all,
            Some(Err(error)) => return drop(error_label(ui, error)),
            None => return,
        };
        ui.horizontal(|ui| {
            search(ui, "Search the gallery", &mut self.query, 260.0);
            ui.weak("Ready experiments. Open one, change it, and save it as your own.");
        });
        let found: Vec<_> = all
            .iter()
            .filter(|it| matches(&self.query, &[&it.name, &it.about, &it.method, &it.kinds]))
            .collect();
        if found.is_empty() {
            return placeholder(ui, "No experiment matches.");
        }
        ui.add_space(2.0);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing = vec2(10.0, 10.0);
            let across = (ui.available_width() / (CARD.x + 10.0)).floor().max(1.0);
            let width = (ui.available_width() / across - 10.0).floor();
            for row in found.chunks(across as usize) {
                ui.horizontal(|ui| row.iter().for_each(|exhibit| show_card(ui, shared, exhibit, width)));
            }
        });
    }
}

fn show_card(ui: &mut Ui, shared: &mut Shared, exhibit: &Exhibit, width: f32) {
    let (rect, response) = ui.allocate_exact_size(vec2(width, CARD.y), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, format!("Open {}", exhibit.name)));
    let lit = response.hovered() || response.has_focus() || shared.file() == Some(&exhibit.path);
    let frame =
        card(ui).fill(colors(ui).side).stroke((1.0, if lit { colors(ui).accent } else { colors(ui).line }));
    ui.painter().add(frame.paint(rect.shrink(9.0)));
    let write = |text: &str, size: f32, ink: Color32, rows: usize, top: f32| {
        let mut job =
            egui::text::LayoutJob::simple(text.into(), FontId::proportional(size), ink, width - 24.0);
        (job.wrap.max_rows, job.wrap.break_anywhere) = (rows, rows == 1);
        let galley = ui.painter().layout_job(job);
        ui.painter().galley(rect.min + vec2(12.0, top), galley.clone(), ink);
        galley.elided
    };
    let cut = write(&exhibit.name, 15.5, ui.visuals().text_color(), 1, 11.0)
        | write(&exhibit.about, 13.0, ui.visuals().weak_text_color(), 4, 36.0)
        | write(&exhibit.method, 12.0, colors(ui).accent, 1, CARD.y - 25.0);
    let mut response = response.on_hover_cursor(egui::CursorIcon::PointingHand);
    if cut {
        response =
            response.on_hover_text(format!("{}\n\n{}\n\n{}", exhibit.name, exhibit.about, exhibit.method));
    }
    if response.clicked() {
        shared.open(exhibit.path.clone());
    }
}
