//! The menus and their shortcuts.

use super::filing::{Filing, Leave};
use super::shared::{GALLERY, Shared};
use super::widgets::{Named, chosen};
use crate::Results;
use crate::door::Work;
use egui::{Button, Key, KeyboardShortcut, Modifiers, Ui};
use std::path::Path;

#[derive(Clone, Copy)]
enum Command {
    New,
    Open,
    Save,
    SaveAs,
    Quit,
    Undo,
    Redo,
    Run,
}

use Command::*;

impl Command {
    fn keys(self) -> KeyboardShortcut {
        let (plain, shifted) = (Modifiers::COMMAND, Modifiers::COMMAND | Modifiers::SHIFT);
        let (modifiers, key) = match self {
            New => (plain, Key::N),
            Open => (plain, Key::O),
            Save => (plain, Key::S),
            SaveAs => (shifted, Key::S),
            Quit => (plain, Key::Q),
            Undo => (plain, Key::Z),
            Redo => (shifted, Key::Z),
            Run => (plain, Key::R),
        };
        KeyboardShortcut::new(modifiers, key)
    }

    fn obey(self, shared: &mut Shared, filing: &mut Filing) {
        match self {
            New => filing.leave(shared, Leave::New),
            Open => filing.open(),
            Save => filing.save(shared, false, None),
            SaveAs => filing.save(shared, true, None),
            Quit => filing.leave(shared, Leave::Quit),
            Undo => shared.document.step(true),
            Redo => shared.document.step(false),
            Run => shared.start(),
        }
    }

    fn item(self, ui: &mut Ui, title: &str, shared: &mut Shared, filing: &mut Filing) {
        let enabled = !matches!(self, Undo | Redo) || shared.document.can_step(matches!(self, Undo));
        let button = Button::new(title).shortcut_text(ui.ctx().format_shortcut(&self.keys()));
        if chosen(ui.add_enabled(enabled, button).named(title), ui) {
            self.obey(shared, filing);
        }
    }
}

pub fn shortcuts(ctx: &egui::Context, shared: &mut Shared, filing: &mut Filing) {
    // A shortcut also matches with Shift held, so those that need Shift go first.
    let others = [(Redo, Modifiers::COMMAND, Key::Y), (Run, Modifiers::NONE, Key::F5)];
    let others = others.map(|(command, modifiers, key)| (command, KeyboardShortcut::new(modifiers, key)));
    for (command, keys) in
        [SaveAs, Redo, New, Open, Save, Quit, Undo, Run].map(|it| (it, it.keys())).into_iter().chain(others)
    {
        let for_the_field = matches!(command, Undo | Redo) && ctx.text_edit_focused();
        if !for_the_field && !filing.is_modal() && ctx.input_mut(|input| input.consume_shortcut(&keys)) {
            command.obey(shared, filing);
        }
    }
}

pub fn show(ui: &mut Ui, shared: &mut Shared, filing: &mut Filing) {
    ui.menu_button("File", |ui| {
        ui.set_min_width(230.0);
        New.item(ui, "New", shared, filing);
        Open.item(ui, "Open…", shared, filing);
        let recent = ui.add_enabled_ui(!filing.preferences.recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                for path in &filing.preferences.recent {
                    let name = path.file_name().unwrap_or_default().to_string_lossy();
                    if chosen(ui.button(name).on_hover_text(path.display().to_string()), ui) {
                        shared.open(path.clone());
                    }
                }
            })
        });
        recent.inner.response.named("Open recent");
        if chosen(ui.button("Open from the gallery"), ui) {
            shared.show_tab(GALLERY);
        }
        ui.separator();
        Save.item(ui, "Save", shared, filing);
        SaveAs.item(ui, "Save as…", shared, filing);
        let ready = shared.results().is_some() && !shared.is_running();
        if chosen(ui.add_enabled(ready, Button::new("Save results as…")), ui) {
            save_results(shared);
        }
        ui.separator();
        Quit.item(ui, "Quit", shared, filing);
    });
    ui.menu_button("Edit", |ui| {
        ui.set_min_width(180.0);
        Undo.item(ui, "Undo", shared, filing);
        Redo.item(ui, "Redo", shared, filing);
    });
    ui.menu_button("View", |ui| {
        for (dark, title) in
            [(None, "Desktop's theme"), (Some(false), "Light theme"), (Some(true), "Dark theme")]
        {
            if chosen(ui.radio_value(&mut filing.preferences.dark, dark, title), ui) {
                ui.ctx().set_theme(filing.preferences.theme());
            }
        }
        ui.separator();
        egui::gui_zoom::zoom_menu_buttons(ui);
    });
    shared.options.menu(ui);
}

pub fn save_results(shared: &mut Shared) {
    let Some(from) = shared.results().map(Path::to_owned) else { return };
    let name = format!("{}.sqlite", shared.document.stem());
    shared.save_work(&name, Work::Results, move |to| Results::open(&from)?.copy_to(to).map(|()| None));
}
