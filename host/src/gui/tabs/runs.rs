//! The table of runs, with their status and errors.

use crate::Results;
use crate::chart::number;
use crate::chart::plain;
use crate::files::write_whole;
use crate::gui::menu::save_results;
use crate::gui::recording::{Recording, Run, Status};
use crate::gui::shared::RUNS;
use crate::gui::theme::colors;
use crate::gui::view::{Latest, Shared, View, error_label, placeholder};
use crate::gui::widgets::{chosen, count};
use crate::results::{TABLES, write_csv, write_parquet};
use crate::simulator_exchange::Detail;
use egui::{Align2, Color32, FontId, Rect, ScrollArea, Sense, Ui, WidgetInfo, WidgetType, vec2};
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

const ROW: f32 = 24.0;
/// The columns before the paths.
const FIXED: [&str; 4] = ["run", "status", "point", "replication"];
/// The most metrics that get a column.
const METRICS: usize = 40;

#[derive(Clone, Copy, Default, PartialEq)]
struct Order {
    column: usize,
    descending: bool,
    failed_only: bool,
}

#[derive(Default)]
pub struct RunsTab {
    order: Order,
    rows: Latest<(u64, Order), Vec<Arc<Run>>>,
    recording: u64,
}

/// A cell as a number to sort by, and as text.
fn cell(run: &Run, column: usize) -> (f64, String) {
    let (job, whole) = (&run.job, |count: u64| (count as f64, count.to_string()));
    match (column, &run.status) {
        (0, _) => whole(job.run),
        (1, Status::Failed(_)) => (0.0, "failed".into()),
        (1, Status::Running) => (1.0, "running".into()),
        (1, Status::Ok) => (2.0, "ok".into()),
        (2, _) => whole(job.point),
        (3, _) => whole(job.replication),
        _ => match job.values.get(column - FIXED.len()) {
            Some(value) => (value.as_f64().unwrap_or_default(), plain(value)),
            None => {
                let last = run.last.get(column - FIXED.len() - job.values.len()).copied().unwrap_or(f64::NAN);
                (last, number(last))
            }
        },
    }
}

fn arrange(recording: &Recording, order: Order) -> Vec<Arc<Run>> {
    let wanted =
        recording.runs.iter().filter(|run| !order.failed_only || matches!(run.status, Status::Failed(_)));
    let mut rows: Vec<_> =
        wanted.map(|run| ((order.column > 0).then(|| cell(run, order.column)), run.clone())).collect();
    rows.sort_by(|a, b| match (&a.0, &b.0) {
        (Some(a), Some(b)) => a.0.total_cmp(&b.0).then_with(|| a.1.cmp(&b.1)),
        _ => std::cmp::Ordering::Equal,
    });
    if order.descending {
        rows.reverse();
    }
    rows.into_iter().map(|row| row.1).collect()
}

type Export = fn(&Results, &str, &mut File) -> crate::Result<()>;

const FORMATS: [(&str, Export); 2] = [
    ("CSV", |results, table, file| write_csv(results, table, file)),
    ("Parquet", |results, table, file| write_parquet(results, table, file)),
];

fn export_menu(ui: &mut Ui, shared: &mut Shared, from: &Path) {
    let has = |table: &Detail| {
        let spec = shared.spec();
        match table {
            Detail::Agents => spec.is_some_and(|it| it.populations.iter().any(|it| it.record.is_some())),
            Detail::Layers => spec.is_some_and(|it| !it.layers.is_empty()),
            Detail::Links => spec.is_some_and(|it| !it.networks.is_empty()),
        }
    };
    let details: Vec<_> = Detail::ALL.into_iter().filter(has).map(Detail::name).collect();
    for (format, export) in FORMATS {
        for table in TABLES.into_iter().chain(details.iter().copied()).chain(["warnings"]) {
            if chosen(ui.button(format!("{table} as {format}…")), ui) {
                let (from, name) = (
                    from.to_owned(),
                    format!("{}-{table}.{}", shared.document.stem(), format.to_lowercase()),
                );
                shared.save_file(&name, move |to| {
                    let results = Results::open(&from)?;
                    write_whole(to, |file| export(&results, table, file))
                });
            }
        }
    }
}

impl View for RunsTab {
    fn title(&self) -> &str {
        RUNS
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut Shared) {
        let Some(recording) = shared.recording.clone() else {
            return placeholder(ui, "Each run is listed here, with its status and its last values.");
        };
        if self.recording != shared.recording_number {
            *self = RunsTab { recording: shared.recording_number, ..RunsTab::default() };
        }
        self.buttons(ui, shared, &recording);
        if let Some(run) = shared.selected().cloned() {
            let frame = egui::Frame::new().inner_margin(egui::Margin { top: 8, ..egui::Margin::ZERO });
            egui::Panel::bottom("selected run")
                .frame(frame)
                .show(ui, |ui| details(ui, shared, &recording, &run));
        }
        let (order, source) = (self.order, recording.clone());
        self.rows.refresh((shared.snapshot_number, order), || shared.spawn(move || arrange(&source, order)));
        let named =
            recording.paths().iter().chain(recording.metrics().iter().take(METRICS)).map(String::as_str);
        let width = |title: &str| (title.chars().count() as f32 * 7.0 + 32.0).clamp(68.0, 220.0);
        let columns: Vec<_> = FIXED.into_iter().chain(named).map(|title| (title, width(title))).collect();
        ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing = vec2(0.0, 0.0);
            self.header(ui, &columns);
            let rows = self.rows.get().map_or(&[][..], Vec::as_slice);
            ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW, rows.len(), |ui, range| {
                range.for_each(|place| row(ui, shared, &rows[place], place % 2 == 1, &columns));
            });
        });
    }
}

impl RunsTab {
    fn buttons(&mut self, ui: &mut Ui, shared: &mut Shared, recording: &Recording) {
        let left = |ui: &mut Ui| {
            ui.label(format!("{} ended, {} failed", count(recording.ended, "run"), recording.failed));
            if recording.failed > 0 {
                ui.checkbox(&mut self.order.failed_only, "Only the failed");
            }
        };
        egui::Sides::new().show(ui, left, |ui| {
            if ui.add_enabled(!shared.is_running(), egui::Button::new("Save results as…")).clicked() {
                save_results(shared);
            }
            ui.menu_button("Export a table", |ui| export_menu(ui, shared, &recording.path));
        });
    }

    fn header(&mut self, ui: &mut Ui, columns: &[(&str, f32)]) {
        let header = ui.horizontal(|ui| {
            for (place, &(title, width)) in columns.iter().enumerate() {
                let (rect, response) = ui.allocate_exact_size(vec2(width, ROW + 2.0), Sense::click());
                response.widget_info(|| {
                    WidgetInfo::labeled(WidgetType::Button, true, format!("Sort by {title}"))
                });
                let (is_key, order) = (self.order.column == place, &mut self.order);
                let mark = if !is_key {
                    ""
                } else if order.descending {
                    "⏷"
                } else {
                    "⏶"
                };
                let ink = if is_key || response.hovered() {
                    colors(ui).accent
                } else {
                    ui.visuals().weak_text_color()
                };
                write(ui, rect, &format!("{mark}{title}"), ink);
                if response.on_hover_text(format!("Sort by {title}")).clicked() {
                    (order.column, order.descending) = (place, is_key && !order.descending);
                    ui.ctx().request_repaint();
                }
            }
        });
        ui.painter().hline(
            header.response.rect.x_range(),
            header.response.rect.bottom(),
            (1.0, colors(ui).line),
        );
    }
}

fn write(ui: &Ui, cell: Rect, text: &str, ink: Color32) {
    if ui.is_rect_visible(cell) {
        let text = crate::chart::scale::shorten(text, (cell.width() / 6.8) as usize);
        ui.painter().text(
            cell.right_center() - vec2(10.0, 0.0),
            Align2::RIGHT_CENTER,
            text,
            FontId::proportional(13.5),
            ink,
        );
    }
}

fn row(ui: &mut Ui, shared: &mut Shared, run: &Run, striped: bool, columns: &[(&str, f32)]) {
    let width = columns.iter().map(|column| column.1).sum::<f32>().max(ui.available_width());
    let (rect, response) = ui.allocate_exact_size(vec2(width, ROW), Sense::click());
    let (selected, visuals) = (shared.run() == Some(run.job.run), ui.visuals());
    let name = || format!("Run {}: {}", run.job.run, cell(run, 1).1);
    response.widget_info(|| WidgetInfo::selected(WidgetType::SelectableLabel, true, selected, name()));
    let fills = [
        (selected, visuals.selection.bg_fill),
        (response.hovered() || response.has_focus(), visuals.widgets.inactive.weak_bg_fill),
        (striped, visuals.faint_bg_color),
    ];
    if let Some((_, fill)) = fills.into_iter().find(|fill| fill.0) {
        ui.painter().rect_filled(rect, 3, fill);
    }
    let mut left = rect.left();
    for (place, &(_, width)) in columns.iter().enumerate() {
        let ink = match &run.status {
            Status::Failed(error) if place == FIXED.len() + run.job.values.len() => {
                let (at, cause) =
                    (egui::pos2(left + 10.0, rect.center().y), error.lines().next().unwrap_or_default());
                ui.painter().text(
                    at,
                    Align2::LEFT_CENTER,
                    cause,
                    FontId::proportional(13.0),
                    visuals.error_fg_color,
                );
                break;
            }
            Status::Failed(_) if place == 1 => visuals.error_fg_color,
            Status::Ok if place == 1 => colors(ui).good,
            _ => visuals.text_color(),
        };
        write(ui, Rect::from_x_y_ranges(left..=left + width, rect.y_range()), &cell(run, place).1, ink);
        left += width;
    }
    if response.clicked() {
        shared.select_run(run.job.run);
    }
    if response.double_clicked() {
        shared.show_world();
    }
}

fn details(ui: &mut Ui, shared: &mut Shared, recording: &Recording, run: &Run) {
    let about = format!("Run {}, seed {}   {}", run.job.run, run.job.seed, recording.settings(&run.job));
    let about = |ui: &mut Ui| ui.add(egui::Label::new(about).truncate().selectable(true));
    if egui::Sides::new().shrink_left().show(ui, about, |ui| ui.button("Watch this run").clicked()).1 {
        shared.set_time(sosim_api::Time::ZERO);
        shared.playing = true;
        shared.show_world();
    }
    if let Some(session) = shared.session.as_ref().filter(|_| run.status == Status::Running) {
        let hint = "End this run, and record it as failed. The others go on.";
        if ui.button("Abandon this run").on_hover_text(hint).clicked() {
            session.control.abandon(run.job.run);
        }
    }
    if let Status::Failed(error) = &run.status {
        ScrollArea::vertical().max_height(110.0).show(ui, |ui| error_label(ui, error));
    }
}
