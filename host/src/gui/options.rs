//! How the window makes its runs. None of it changes the result of a run that completes.

use super::widgets::{Named, note, outlined};
use crate::frame_exchange::Options;
use crate::{cluster, federation};
use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{DragValue, TextEdit, Ui};
use std::time::Duration;

#[derive(Clone, Default)]
pub struct RunOptions {
    jobs: Option<f64>,
    threads: Option<f64>,
    /// In seconds.
    timeout: Option<f64>,
    /// In seconds.
    patience: Option<f64>,
    dask: String,
    pub federation: Option<federation::Settings>,
}

/// A number that is switched on by a tick.
fn optional(ui: &mut Ui, title: &str, value: &mut Option<f64>, first: f64, field: fn(&mut f64) -> DragValue) {
    let mut on = value.is_some();
    ui.horizontal(|ui| {
        ui.checkbox(&mut on, title);
        let mut number = value.unwrap_or(first);
        ui.add_enabled(on, field(&mut number)).named(&format!("{title}: how much"));
        *value = on.then_some(number);
    });
}

impl RunOptions {
    pub fn apply(&self, options: &mut Options) {
        let (jobs, address) = (self.jobs.map(|jobs| jobs as usize), self.dask.trim());
        options.jobs = jobs.unwrap_or(options.jobs);
        options.threads = self.threads.map(|threads| threads as usize);
        options.timeout = self.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        options.patience = self.patience.map_or(options.patience, Duration::from_secs_f64);
        options.cluster =
            (!address.is_empty()).then(|| cluster::Settings { jobs, ..cluster::Settings::new(address) });
        options.federation = self.federation.clone();
    }

    pub fn menu(&mut self, ui: &mut Ui) {
        let stay_open = MenuConfig::new()
            .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
            .style(|_: &mut egui::Style| {});
        MenuButton::new("Options").config(stay_open).ui(ui, |ui| {
            ui.set_width(300.0);
            note(ui, "These hold from the next Run on.");
            optional(ui, "Limit the runs made at once", &mut self.jobs, 1.0, |it| {
                DragValue::new(it).range(1..=4096).max_decimals(0)
            });
            optional(ui, "Set the threads of each run", &mut self.threads, 1.0, |it| {
                DragValue::new(it).range(1..=4096).max_decimals(0)
            });
            optional(ui, "Fail a run that takes over", &mut self.timeout, 60.0, |it| {
                DragValue::new(it).range(0.01..=1e7).suffix(" s")
            });
            optional(ui, "Name a run that stalls for", &mut self.patience, 60.0, |it| {
                DragValue::new(it).range(0.01..=1e7).suffix(" s")
            });
            let (mut federate, hint) =
                (self.federation.is_some(), "Each federate in a process of its own, under HELICS");
            if ui.checkbox(&mut federate, "Run as a federation").on_hover_text(hint).changed() {
                self.federation = federate.then(Default::default);
            }
            ui.label("Make the runs on a Dask cluster");
            let address = TextEdit::singleline(&mut self.dask)
                .hint_text("address of its scheduler")
                .desired_width(300.0);
            outlined(ui, address).named("Address of a Dask scheduler");
        });
    }
}
