//! The tabs that serve one kind of model or study.

mod blocks;
mod couplings;
mod emergence;
mod entities;
mod event_log;
mod explanation;
mod findings;
mod structure;

use super::view::{Shared, View};
use crate::Results;
use crate::analysis::Options;

/// The button that saves the report of the results on show.
fn save_report(ui: &mut egui::Ui, shared: &mut Shared, options: Options) {
    if ui.button("Save report").clicked()
        && let Some(file) = shared.results().map(std::path::Path::to_owned)
    {
        let name = format!("{}.html", file.file_stem().unwrap_or_default().display());
        shared.save_file(&name, move |to| crate::report::save(&Results::open(&file)?, &options, to));
    }
}

/// The tabs, in the order shown.
pub fn views() -> Vec<Box<dyn View>> {
    let all = [
        explanation::views,
        findings::views,
        emergence::views,
        structure::views,
        couplings::views,
        entities::views,
        event_log::views,
    ];
    all.into_iter().flat_map(|views| views()).collect()
}
