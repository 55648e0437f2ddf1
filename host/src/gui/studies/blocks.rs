//! Draws the sentences and tables of an analysis.

use crate::analysis::Block;
use crate::chart::number;
use crate::results::Cell;
use egui::{Grid, Label, RichText, Ui};

pub fn show(ui: &mut Ui, blocks: &[Block]) {
    for (place, block) in blocks.iter().enumerate() {
        match block {
            Block::Title(text) | Block::Heading(text) => {
                ui.add_space(8.0);
                sentence(ui, RichText::new(text).strong().size(16.0));
            }
            Block::Text(text) => sentence(ui, text),
            Block::List(lines) => lines.iter().for_each(|line| sentence(ui, line)),
            Block::Table(columns, rows) => {
                let grid = Grid::new(place).striped(true).spacing([24.0, 4.0]).min_row_height(16.0);
                let scroll = egui::ScrollArea::horizontal().id_salt(place);
                scroll.show(ui, |ui| grid.show(ui, |ui| table(ui, columns, rows)));
            }
        }
    }
}

fn sentence(ui: &mut Ui, text: impl Into<RichText>) {
    ui.add(Label::new(text.into()).wrap().selectable(true));
}

fn table(ui: &mut Ui, columns: &[String], rows: &[Vec<Cell>]) {
    for name in columns {
        ui.weak(name);
    }
    ui.end_row();
    for row in rows {
        for cell in row {
            ui.label(match cell {
                Cell::Empty => String::new(),
                Cell::Integer(integer) => integer.to_string(),
                Cell::Number(real) => number(*real),
                Cell::Text(text) => text.clone(),
            });
        }
        ui.end_row();
    }
}
