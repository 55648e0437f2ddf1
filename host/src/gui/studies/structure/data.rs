//! Shows what federates share, and saves it as a FOM.

use crate::fom::{Format, Synthesis};
use crate::gui::view::{Shared, error_label};
use crate::gui::widgets::{card, note};
use egui::{Button, Label, RichText, Ui};

/// How many classes or warnings are drawn. A FOM from a file may have thousands.
const SHOWN: usize = 200;

pub fn show(ui: &mut Ui, synthesis: &Synthesis, shared: &mut Shared) {
    let sound = synthesis.errors.problems.is_empty();
    ui.horizontal_wrapped(|ui| {
        let formats = [("Save FOM as XML", "xml", "IEEE 1516.2-2010"), ("Save FOM as FED", "fed", "HLA 1.3")];
        for (title, extension, standard) in formats {
            if ui.add_enabled(sound, Button::new(title)).on_hover_text(standard).clicked() {
                let (model, name) =
                    (synthesis.model.clone(), format!("{}.{extension}", shared.document.stem()));
                shared.save_work(&name, crate::door::Work::Model, move |path| {
                    model.save(path)?;
                    Ok(model.loss(Format::of(path)?))
                });
            }
        }
    });
    for problem in &synthesis.errors.problems {
        error_label(ui, format!("Error: {}", problem.message));
    }
    for warning in synthesis.warnings.iter().take(SHOWN) {
        ui.add(
            Label::new(RichText::new(format!("Warning: {warning}")).color(ui.visuals().warn_fg_color)).wrap(),
        );
    }
    for flow in synthesis.flows.iter().take(SHOWN) {
        card(ui).inner_margin(6).show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.spacing_mut().item_spacing.y = 1.0;
            ui.add(Label::new(flow.class.to_string()).wrap());
            let [from, to] = [&flow.publishers, &flow.subscribers]
                .map(|names| if names.is_empty() { "nobody".into() } else { names.join(", ") });
            note(ui, format!("An {}, from {from} to {to}", flow.class.kind));
        });
    }
    if synthesis.flows.len().max(synthesis.warnings.len()) > SHOWN {
        note(ui, "There is more, which `sosim ses show` prints.");
    }
}
