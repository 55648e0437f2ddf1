//! The analysis of a CSV file, with the choice of its columns.

use crate::Result;
use crate::analysis::{Analysis, Block, Options, csv_columns};
use crate::gui::dialog;
use crate::gui::studies::blocks;
use crate::gui::view::{Latest, Named, Shared, error_label, placeholder};
use crate::gui::widgets::{choose, outlined};
use egui::{ScrollArea, TextEdit, Ui};
use egui_file_dialog::{DialogState, FileDialog};
use std::path::PathBuf;

/// How many blocks of text are drawn. A file may have thousands of design points.
const SHOWN: usize = 600;

/// A file, and how to read it.
#[derive(Clone, PartialEq)]
struct Choice {
    path: PathBuf,
    encoding: String,
    options: Options,
}

struct Found {
    columns: Vec<String>,
    summary: Result<Vec<Block>>,
}

impl Choice {
    fn analyse(&self) -> Found {
        let encoding = Some(self.encoding.trim()).filter(|label| !label.is_empty());
        let summary = Analysis::of_csv(&self.path, encoding, &self.options).map(|analysis| {
            let mut blocks = analysis.summary();
            if blocks.len() > SHOWN {
                blocks.truncate(SHOWN);
                blocks.push(Block::Text("There is more, which `sosim analyze` prints.".into()));
            }
            blocks
        });
        // A file that cannot be read has no columns, and the summary says why.
        Found { columns: csv_columns(&self.path, encoding).unwrap_or_default(), summary }
    }

    fn edit(&mut self, ui: &mut Ui, columns: &[String]) {
        let choices = || {
            let named = columns.iter().map(|name| (Some(name.clone()), name.as_str()));
            [(None, "automatic")].into_iter().chain(named)
        };
        ui.label("Time");
        choose(ui, "Time column", &mut self.options.time, choices());
        // There is always one more list than there are columns chosen, since several may tell runs apart.
        ui.label("Run");
        let mut runs: Vec<_> = self.options.runs.drain(..).map(Some).chain([None]).collect();
        for (place, run) in runs.iter_mut().enumerate() {
            let choices =
                choices().map(|it| if it.0.is_none() && place > 0 { (None, "no other") } else { it });
            choose(ui, &format!("Run column {}", place + 1), run, choices);
        }
        self.options.runs = runs.into_iter().flatten().collect();
        ui.label("Encoding");
        outlined(ui, TextEdit::singleline(&mut self.encoding).hint_text("UTF-8").desired_width(110.0))
            .named("Encoding");
    }
}

#[derive(Default)]
pub struct CsvAnalysis {
    dialog: Option<FileDialog>,
    choice: Option<Choice>,
    found: Latest<Choice, Found>,
}

impl CsvAnalysis {
    /// The button that asks for a file.
    pub fn button(&mut self, ui: &mut Ui, shared: &Shared) {
        if ui
            .button("Analyse a CSV file")
            .on_hover_text("Your own, or one from NetLogo, Mesa or Agents.jl")
            .clicked()
        {
            let last = self.choice.as_ref().and_then(|choice| choice.path.parent());
            self.dialog =
                Some(dialog::open("Choose a CSV file", last.unwrap_or(&shared.environment.folder), None));
        }
    }

    fn show_dialog(&mut self, ctx: &egui::Context) {
        let Some(mut dialog) = self.dialog.take() else { return };
        let escaped = ctx.input(|input| input.key_pressed(egui::Key::Escape));
        dialog.update(ctx);
        if let Some(path) = dialog.take_picked() {
            self.choice = Some(Choice { path, encoding: String::new(), options: Options::default() });
            self.found = Latest::default();
        } else if *dialog.state() == DialogState::Open && !escaped {
            self.dialog = Some(dialog);
        }
    }

    /// Fills the tab if a file is open, and says whether one is.
    pub fn show(&mut self, ui: &mut Ui, shared: &Shared) -> bool {
        self.show_dialog(ui.ctx());
        let Some(mut choice) = self.choice.clone() else { return false };
        let toolbar = ui.horizontal_wrapped(|ui| {
            ui.strong(choice.path.file_name().unwrap_or_default().to_string_lossy());
            choice.edit(ui, self.found.get().map_or(&[], |found| &found.columns));
            self.button(ui, shared);
            ui.button("Close the file").clicked()
        });
        ui.separator();
        self.found.refresh(choice.clone(), || {
            let choice = choice.clone();
            shared.spawn(move || choice.analyse())
        });
        match self.found.of(&choice).map(|found| &found.summary) {
            None => placeholder(ui, "Analysing…"),
            Some(Err(error)) => drop(error_label(ui, error)),
            Some(Ok(summary)) => {
                ScrollArea::vertical().auto_shrink(false).show(ui, |ui| blocks::show(ui, summary));
            }
        }
        self.choice = (!toolbar.inner).then_some(choice);
        true
    }
}
