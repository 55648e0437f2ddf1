//! What the agents share, as it is drawn with them: layers as heat maps, networks as lines, and the key to both.

use super::sprites::{Projection, color};
use crate::chart::number;
use crate::chart::scale::Span;
use crate::gui::widgets::{Named, count, note};
use crate::picture::{self, THREADS, pieces};
use crate::simulator_exchange::{HeatMap, RunSpec, Scene, Web};
use egui::{
    Color32, ColorImage, Mesh, Pos2, Rect, Sense, Shape, TextureHandle, TextureOptions, Ui, pos2, vec2,
};
use sosim_api::{Area, Point};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

pub const GROUND: Color32 = color(picture::GROUND);

#[derive(Default)]
pub struct Overlays {
    /// The layers and the networks that the user has switched off.
    hidden: BTreeSet<String>,
    /// The values that each layer has had. A scale only grows, so a colour keeps its meaning.
    scales: BTreeMap<String, Span>,
    /// The scene that the scales have taken in.
    measured: Option<Arc<Scene>>,
    /// All the layers of that scene as one picture.
    heat: Option<TextureHandle>,
}

/// A layer's colour at a share of its scale.
fn shade(layer: &HeatMap, share: f64) -> [f32; 4] {
    let cover = picture::cover(share);
    color(layer.color).to_array().map(|part| f32::from(part) / 255.0 * cover)
}

fn paint([red, green, blue, cover]: [f32; 4]) -> Color32 {
    let byte = |part: f32| (part * 255.0).round() as u8;
    Color32::from_rgba_premultiplied(byte(red), byte(green), byte(blue), byte(cover))
}

/// The value of a layer at a place in the world.
fn value_at(layer: &HeatMap, area: Area, place: Point) -> Option<f32> {
    let (columns, rows) = (layer.columns as usize, layer.values.len() / layer.columns as usize);
    let [column, row] = [(place.x, area.width, columns), (place.y, area.height, rows)]
        .map(|(along, size, parts)| (along / f64::from(size) * parts as f64) as usize);
    layer.values.get(row * columns + column).copied().filter(|_| area.contains(place))
}

fn add_line(mesh: &mut Mesh, [from, to]: [Pos2; 2], widths: [f32; 2], color: Color32) {
    let (across, first) = ((to - from).normalized().rot90() / 2.0, mesh.vertices.len() as u32);
    for (end, width) in [from, to].into_iter().zip(widths) {
        [-1.0, 1.0].into_iter().for_each(|side| mesh.colored_vertex(end + across * width * side, color));
    }
    mesh.indices.extend([0, 1, 2, 1, 2, 3].map(|corner| first + corner));
}

impl Overlays {
    /// Forgets the scales, for another run.
    pub fn reset(&mut self) {
        *self = Overlays { hidden: std::mem::take(&mut self.hidden), ..Overlays::default() };
    }

    fn measure(&mut self, scene: &Arc<Scene>) {
        if self.measured.as_ref().is_some_and(|it| Arc::ptr_eq(it, scene)) {
            return;
        }
        for layer in &scene.layers {
            let scale = self.scales.entry(layer.name.clone()).or_insert(Span(0.0, 0.0));
            layer.values.iter().for_each(|&value| scale.add(value.into()));
        }
        (self.measured, self.heat) = (Some(scene.clone()), None);
    }

    fn shown<'a>(&'a self, scene: &'a Scene) -> impl Iterator<Item = &'a HeatMap> {
        scene.layers.iter().filter(|it| !self.hidden.contains(&it.name))
    }

    /// Each cell is two pixels wide, so that the rows of hexagons can be shifted by one.
    fn picture(&self, scene: &Scene, spec: &RunSpec) -> Option<ColorImage> {
        let first = self.shown(scene).next()?;
        let (columns, rows) = (first.columns as usize, first.values.len() / first.columns as usize);
        let mut cells = vec![[0.0; 4]; first.values.len()];
        for layer in self.shown(scene) {
            let Span(low, high) = self.scales[&layer.name];
            for (cell, &value) in cells.iter_mut().zip(&layer.values).filter(|_| low < high) {
                let over = shade(layer, (f64::from(value) - low) / (high - low));
                // Blended as light is, so that no layer hides another.
                *cell = std::array::from_fn(|part| 1.0 - (1.0 - cell[part]) * (1.0 - over[part]));
            }
        }
        let is_staggered = spec.hexagonal && rows == spec.world.height as usize;
        let pixel = |row: usize, x: usize| {
            let column = (x + 2 * columns - usize::from(is_staggered && row % 2 == 1)) / 2 % columns;
            paint(cells[row * columns + column])
        };
        let pixels = (0..rows).rev().flat_map(|row| (0..2 * columns).map(move |x| (row, x)));
        Some(ColorImage::new([2 * columns, rows], pixels.map(|(row, x)| pixel(row, x)).collect()))
    }

    /// The layers that are on show.
    pub fn heat(
        &mut self,
        ui: &Ui,
        scene: &Arc<Scene>,
        spec: &RunSpec,
        projection: Projection,
    ) -> Option<Shape> {
        self.measure(scene);
        if self.heat.is_none() {
            let picture = self.picture(scene, spec)?;
            self.heat = Some(ui.ctx().load_texture("layers", picture, TextureOptions::NEAREST));
        }
        let corners = [Point::ZERO, Point::new(spec.world.width.into(), spec.world.height.into())];
        let field = Rect::from_points(&corners.map(|corner| projection.to_screen(corner)));
        Some(Shape::image(
            self.heat.as_ref()?.id(),
            field,
            Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)),
            Color32::WHITE,
        ))
    }

    /// The links that are on show. One that leads one way narrows towards its end.
    pub fn links(&self, scene: &Scene, torus: Option<Area>, projection: Projection) -> Mesh {
        let mut mesh = Mesh::default();
        let networks = scene.networks.iter().zip(THREADS.iter().cycle());
        for (Web { lines, directed, .. }, &thread) in networks.filter(|it| !self.hidden.contains(&it.0.name))
        {
            let faint = color(thread).gamma_multiply((12.0 / (lines.len() as f32).sqrt()).clamp(0.06, 0.55));
            for piece in lines.iter().flat_map(|&line| pieces(line, torus)) {
                let widths = if *directed { [3.5, 0.3] } else { [1.2; 2] };
                add_line(&mut mesh, piece.map(|end| projection.to_screen(end)), widths, faint);
            }
        }
        mesh
    }

    /// The values of the layers on show at a place, one to a line.
    pub fn values_at(&self, scene: &Scene, spec: &RunSpec, mut place: Point) -> Vec<String> {
        if spec.hexagonal && place.y as u32 % 2 == 1 {
            place.x = (place.x - 0.5).rem_euclid(spec.world.width.into());
        }
        let line = |layer: &HeatMap| {
            Some(format!("{} {}", layer.name, number(value_at(layer, spec.world, place)?.into())))
        };
        self.shown(scene).filter_map(line).collect()
    }

    fn switch(&mut self, ui: &mut Ui, name: &str) -> bool {
        let mut is_shown = !self.hidden.contains(name);
        let changed = ui.checkbox(&mut is_shown, name).named(&format!("Draw {name}")).changed();
        if changed && !self.hidden.remove(name) {
            self.hidden.insert(name.into());
        }
        changed
    }

    /// A switch and a scale for each layer, a switch for each network, and the globals. Says whether a
    /// switch was used.
    pub fn key(&mut self, ui: &mut Ui, scene: &Arc<Scene>) -> bool {
        self.measure(scene);
        let mut changed = false;
        for layer in &scene.layers {
            let Span(low, high) = self.scales[&layer.name];
            ui.horizontal(|ui| {
                changed |= self.switch(ui, &layer.name);
                note(ui, number(low));
                scale_bar(ui, layer).named(&format!(
                    "{} from {} to {}",
                    layer.name,
                    number(low),
                    number(high)
                ));
                note(ui, number(high));
            });
        }
        for network in &scene.networks {
            ui.horizontal(|ui| {
                changed |= self.switch(ui, &network.name);
                let drawn = network.lines.len() as u64;
                let part = if drawn < network.links {
                    format!(", of which {drawn} are drawn")
                } else {
                    String::new()
                };
                note(ui, count(network.links, "link") + &part);
            });
        }
        if !scene.globals.is_empty() {
            let globals = scene.globals.iter().map(|(name, value)| format!("{name} = {}", number(*value)));
            note(ui, globals.collect::<Vec<_>>().join("; "));
        }
        self.heat.take_if(|_| changed);
        changed
    }
}

fn scale_bar(ui: &mut Ui, layer: &HeatMap) -> egui::Response {
    const STEPS: u8 = 32;
    let (bar, response) = ui.allocate_exact_size(vec2(96.0, 10.0), Sense::hover());
    ui.painter().rect_filled(bar, 0, GROUND);
    for step in 0..STEPS {
        let [left, right] =
            [step, step + 1].map(|it| bar.lerp_inside(vec2(f32::from(it) / f32::from(STEPS), 0.0)).x);
        let shade = paint(shade(layer, f64::from(step) / f64::from(STEPS - 1)));
        ui.painter().rect_filled(Rect::from_x_y_ranges(left..=right, bar.y_range()), 0, shade);
    }
    response
}
