//! The banners above the tabs: an error, a question of trust, what holds the sweep up, and its warnings.

use super::shared::Shared;
use super::widgets::{error_label, icon};
use egui::{Align, Color32, Frame, Label, Layout, RichText, ScrollArea, Ui};

/// The most warnings that are listed.
const LISTED: usize = 200;

/// A box of one colour with a button at its right, and says whether that was clicked.
fn banner(
    ui: &mut Ui,
    id: &str,
    ink: Color32,
    button: impl FnOnce(&mut Ui) -> bool,
    text: impl FnOnce(&mut Ui),
) -> bool {
    let frame =
        Frame::new().fill(ink.gamma_multiply(0.1)).stroke((1.0, ink)).corner_radius(6).inner_margin(8);
    let contents = |ui: &mut Ui| {
        let clicked = button(ui);
        ui.vertical(|ui| ScrollArea::vertical().id_salt(id).max_height(120.0).show(ui, text));
        clicked
    };
    frame.show(ui, |ui| ui.with_layout(Layout::right_to_left(Align::Min), contents).inner).inner
}

fn warn(ui: &mut Ui, text: impl std::fmt::Display) {
    let text = RichText::new(format!("⚠ {text}")).color(ui.visuals().warn_fg_color);
    ui.add(Label::new(text).wrap().selectable(true));
}

pub fn show(ui: &mut Ui, shared: &mut Shared) {
    let (red, amber) = (ui.visuals().error_fg_color, ui.visuals().warn_fg_color);
    let dismiss = |name: &'static str| move |ui: &mut Ui| icon(ui, "🗙", name, false).clicked();
    if let Some(error) = shared.error.clone()
        && banner(ui, "error", red, dismiss("Dismiss the error"), |ui| drop(error_label(ui, error)))
    {
        shared.error = None;
    }
    if let names @ [_, ..] = &shared.held_back()[..] {
        let question = format!(
            "This file names code for {}, which can do all that you can on this computer. Run it only if you trust the files in {}.",
            names.join(", "),
            super::trust::real(shared.folder()).display()
        );
        if banner(ui, "trust", amber, |ui| ui.button("Trust this folder").clicked(), |ui| warn(ui, question))
        {
            shared.grant_trust();
        }
    }
    let Some(recording) = shared.recording.clone() else { return };
    if let Some((session, progress)) = shared.session.as_ref().zip(recording.progress.as_ref()) {
        if let Some(what) = &progress.waiting_for {
            banner(
                ui,
                "wait",
                amber,
                |_| false,
                |ui| warn(ui, format_args!("The sweep is waiting for {what}.")),
            );
        }
        for stall in progress.stalled.iter().take(3) {
            let name = format!("Abandon run {}", stall.run);
            let hint = "End this run, and record it as failed. The others go on.";
            let abandon = |ui: &mut Ui| ui.button(&name).on_hover_text(hint).clicked();
            if banner(ui, &name, amber, abandon, |ui| warn(ui, stall)) {
                session.control.abandon(stall.run);
            }
        }
    }
    let list = |ui: &mut Ui| recording.warnings.iter().take(LISTED).for_each(|warning| warn(ui, warning));
    if recording.warnings.len() > shared.warnings_seen
        && banner(ui, "warnings", amber, dismiss("Dismiss the warnings"), list)
    {
        shared.warnings_seen = recording.warnings.len();
    }
}
