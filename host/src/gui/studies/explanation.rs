//! The explanation tab: what emerges, with the world that has it beside the world that has not.

use super::blocks;
use crate::analysis::Block;
use crate::chart::Figure;
use crate::explanation::{Explanation, Finding, Worlds};
use crate::gui::view::{FigureView, Latest, Named, Shared, View, error_label, placeholder};
use crate::gui::widgets::{card, note};
use crate::{Result, Results};
use egui::{ColorImage, Image, Label, RichText, ScrollArea, TextureHandle, TextureOptions, Ui, vec2};
use sosim_api::Time;
use std::sync::Arc;

const TITLE: &str = "Explanation";
/// The most findings that get pictures.
const SHOWN: usize = 6;
/// The greatest height of a picture, and the least width of a plot beside two.
const HEIGHT: f32 = 260.0;
const PLOT: f32 = 300.0;

pub fn views() -> Vec<Box<dyn View>> {
    vec![Box::new(ExplanationTab::default())]
}

/// One of the two worlds of a finding.
struct Side {
    name: String,
    picture: Option<TextureHandle>,
    /// The run that the picture is of.
    run: Option<u64>,
}

struct Card {
    sentence: String,
    sides: [Side; 2],
    figure: Arc<Figure>,
}

struct Answer {
    cards: Vec<Card>,
    /// What is said where nothing emerges.
    denial: Option<String>,
    rest: Vec<Block>,
}

fn texture(ctx: &egui::Context, png: &[u8]) -> Option<TextureHandle> {
    let pixels = tiny_skia::Pixmap::decode_png(png).ok()?;
    let size = [pixels.width(), pixels.height()].map(|side| side as usize);
    (size[0].max(size[1]) <= 2048).then_some(())?;
    Some(ctx.load_texture(
        "world",
        ColorImage::from_rgba_premultiplied(size, pixels.data()),
        TextureOptions::LINEAR,
    ))
}

fn read(results: &Results, ctx: &egui::Context) -> Result<Option<Answer>> {
    let (Some(explanation), points) = (Explanation::of(results)?, results.points()?) else { return Ok(None) };
    let card = |finding: &Finding| {
        let Worlds { sides: [whole, without], figure } = Worlds::of(results, finding)?;
        let sides = [(whole, 0), (without, finding.point)].map(|((name, png), point)| Side {
            name,
            picture: png.and_then(|png| texture(ctx, &png)),
            run: points.iter().find(|it| it.0 == point).map(|it| it.1[0]),
        });
        Ok(Card { sentence: explanation.account(finding), sides, figure: Arc::new(figure) })
    };
    Ok(Some(Answer {
        cards: explanation.leading().into_iter().take(SHOWN).map(card).collect::<Result<_>>()?,
        denial: explanation.denial(),
        rest: explanation.table().into_iter().chain(explanation.remarks()).collect(),
    }))
}

impl Side {
    fn show(&self, ui: &mut Ui, shared: &mut Shared, width: f32) {
        let Some(picture) = &self.picture else { return };
        ui.vertical(|ui| {
            ui.set_width(width);
            let image =
                Image::new(picture).fit_to_exact_size(vec2(width, HEIGHT)).sense(egui::Sense::click());
            let image = ui.add(image).named(&format!("Watch: {}", self.name)).on_hover_text("Watch this run");
            ui.add(Label::new(RichText::new(&self.name).weak()).wrap());
            if let Some(run) =
                self.run.filter(|_| image.on_hover_cursor(egui::CursorIcon::PointingHand).clicked())
            {
                shared.select_run(run);
                shared.set_time(Time::ZERO);
                shared.show_world();
            }
        });
    }
}

impl Card {
    fn show(&self, ui: &mut Ui, shared: &mut Shared, plot: &mut FigureView) {
        ui.set_width(ui.available_width());
        ui.add(Label::new(RichText::new(&self.sentence).strong().size(16.0)).wrap().selectable(true));
        let width = (ui.available_width() / 2.0 - ui.spacing().item_spacing.x).min(HEIGHT);
        let is_wide = ui.available_width() > 2.0 * width + PLOT;
        let mut plot = |ui: &mut Ui, shared: &mut Shared| {
            ui.allocate_ui(vec2(ui.available_width(), HEIGHT + 20.0), |ui| {
                ui.vertical(|ui| plot.show(ui, shared, &self.figure));
            });
        };
        ui.horizontal_top(|ui| {
            self.sides.iter().for_each(|side| side.show(ui, shared, width));
            if is_wide {
                plot(ui, shared);
            }
        });
        if !is_wide {
            plot(ui, shared);
        }
    }
}

#[derive(Default)]
struct ExplanationTab {
    answer: Latest<u64, Result<Option<Answer>>>,
    plots: [FigureView; SHOWN],
    /// The results file that the tab was last brought to the front for.
    raised: Option<std::path::PathBuf>,
}

impl View for ExplanationTab {
    fn title(&self) -> &str {
        TITLE
    }

    fn applies(&self, shared: &Shared) -> bool {
        shared.explains()
    }

    fn update(&mut self, shared: &mut Shared) {
        if self.raised.as_deref() != shared.results() {
            self.raised = shared.results().map(ToOwned::to_owned);
            if shared.explains() {
                shared.show_tab(TITLE);
            }
        }
    }

    fn show(&mut self, ui: &mut Ui, shared: &mut Shared) {
        if shared.is_running() {
            return placeholder(
                ui,
                "Running the whole system, and then the same seeds with each channel cut and mixed…",
            );
        }
        let (revision, ctx) = (shared.results_revision(), ui.ctx().clone());
        self.answer.refresh(revision, || shared.with_results(move |results| read(results, &ctx)));
        let answer = match self.answer.of(&revision) {
            None => return placeholder(ui, "Reading…"),
            Some(Err(error)) => return drop(error_label(ui, error)),
            Some(Ok(None)) => {
                return placeholder(ui, "The runs were stopped before there was an answer. Resume goes on.");
            }
            Some(Ok(Some(answer))) => answer,
        };
        ui.horizontal(|ui| {
            super::save_report(ui, shared, Default::default());
            note(ui, "Each pair of pictures has one seed. Click a picture to watch its run.");
        });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            blocks::show(ui, &Vec::from_iter(answer.denial.clone().map(Block::Heading)));
            for (place, (it, plot)) in answer.cards.iter().zip(&mut self.plots).enumerate() {
                ui.push_id(place, |ui| card(ui).show(ui, |ui| it.show(ui, shared, plot)));
            }
            blocks::show(ui, &answer.rest);
        });
    }
}
