//! An agent's behaviour tree, with the status of each node.

use crate::chart::number;
use crate::chart::plain;
use crate::gui::theme::colors;
use crate::gui::view::{Named, placeholder};
use crate::gui::widgets::note;
use crate::simulator_exchange::Inspection;
use egui::text::LayoutJob;
use egui::{Align2, Color32, FontId, Label, Rect, RichText, Sense, TextFormat, Ui, pos2, vec2};
use serde::Deserialize;
use serde_json::{Map, Value};

const ROW: f32 = 40.0;
const PILL: f32 = 72.0;

/// One item of the list `tree` in what an agent says of itself.
#[derive(Deserialize, Default)]
#[serde(default)]
struct Node {
    depth: u16,
    name: String,
    #[serde(rename = "type")]
    kind: String,
    status: String,
    active: Option<bool>,
    time: Option<f64>,
    ports: Map<String, Value>,
    scripts: Map<String, Value>,
    /// The depths of the lines that pass this row on their way to a later sibling.
    #[serde(skip)]
    rails: Vec<u16>,
}

#[derive(Deserialize, Default)]
pub struct Outline {
    #[serde(skip)]
    label: String,
    tree: Vec<Node>,
}

impl Outline {
    pub fn of(inspection: Inspection) -> Outline {
        let mut outline: Outline = serde_json::from_str(&inspection.state).unwrap_or_default();
        let mut below = Vec::new();
        for node in outline.tree.iter_mut().rev() {
            below.retain(|&depth| depth <= node.depth);
            node.rails.clone_from(&below);
            below.extend((below.last() != Some(&node.depth)).then_some(node.depth));
        }
        Outline { label: inspection.label, ..outline }
    }

    pub fn show(&self, ui: &mut Ui) {
        let Some(deepest) = self.tree.iter().map(|node| node.depth).max() else {
            return placeholder(ui, &format!("{} has no behaviour tree.", self.label));
        };
        ui.label(format!("The tree of {}", self.label));
        note(ui, "A filled status is from the latest tick.");
        let step = (ui.available_width() * 0.4 / f32::from(deepest.max(1))).min(20.0);
        ui.spacing_mut().item_spacing.y = 0.0;
        egui::ScrollArea::vertical().id_salt(&self.label).auto_shrink(false).show_rows(
            ui,
            ROW,
            self.tree.len(),
            |ui, rows| self.tree[rows].iter().for_each(|node| node.show(ui, step)),
        );
    }
}

impl Node {
    fn color(&self, ui: &Ui) -> Color32 {
        match self.status.to_lowercase().as_str() {
            "success" => colors(ui).good,
            "failure" => ui.visuals().error_fg_color,
            "running" => colors(ui).accent,
            "halted" => ui.visuals().warn_fg_color,
            _ => ui.visuals().weak_text_color(),
        }
    }

    fn show(&self, ui: &mut Ui, step: f32) {
        let (row, _) = ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::hover());
        let (color, active) = (self.color(ui), self.active.unwrap_or(true));
        let left = |depth: u16| row.left() + f32::from(depth) * step;
        let pill = Rect::from_min_size(pos2(left(self.depth), row.top() + 2.0), vec2(PILL, 19.0));
        let (painter, line) = (ui.painter(), (1.0, ui.visuals().weak_text_color().gamma_multiply(0.6)));
        // A line starts under the parent's status, in the row above.
        let rail = |depth: u16| left(depth) - step / 2.0;
        for &depth in self.rails.iter().filter(|&&depth| depth > 0) {
            painter.vline(rail(depth), row.y_range(), line);
        }
        if self.depth > 0 {
            painter.vline(rail(self.depth), pill.bottom() - ROW..=pill.center().y, line);
            painter.hline(rail(self.depth)..=pill.left(), pill.center().y, line);
        }
        let (fill, ink) = if active { (color, colors(ui).page) } else { (colors(ui).page, color) };
        painter.rect(pill, 9, fill, (1.0, color), egui::StrokeKind::Inside);
        painter.text(pill.center(), Align2::CENTER_CENTER, &self.status, FontId::proportional(12.0), ink);

        let (mut title, weak) = (LayoutJob::default(), ui.visuals().weak_text_color());
        let format = |size: f32, color| TextFormat::simple(FontId::proportional(size), color);
        title.append(&self.name, 0.0, format(14.0, if active { ui.visuals().text_color() } else { weak }));
        if self.kind != self.name {
            title.append(&self.kind, 8.0, format(12.5, weak));
        }
        if let Some(time) = self.time.filter(|_| !active) {
            title.append(&format!("at {}", number(time)), 8.0, format(12.5, weak));
        }
        let ports = self.ports.iter().filter(|it| !it.1.is_null());
        let ports = ports.map(|(name, value)| format!("{name} = {}", plain(value)));
        let scripts = self.scripts.iter().map(|(name, code)| format!("{name}: {}", plain(code)));
        let details: Vec<_> = ports.chain(scripts).collect();
        let beside = Rect::from_min_max(pos2(pill.right() + 8.0, pill.top()), row.max);
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(beside));
        let said = format!("{}: {}", self.name, self.status);
        let label = ui.add(Label::new(title).truncate()).named(&said);
        ui.ctx().accesskit_node_builder(label.id, |node| node.set_value(said));
        ui.add(Label::new(RichText::new(details.join(", ")).size(12.0).weak()).truncate());
    }
}
