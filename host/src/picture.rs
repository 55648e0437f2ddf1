//! A scene as a small PNG picture, drawn with no window.

use crate::simulator_exchange::{HeatMap, Scene, Sprite};
use sosim_api::{Area, Look, Point, Shape};
use tiny_skia::{FillRule, Paint, PathBuilder, Pixmap, Rect, Stroke, Transform};

/// The longer side of a picture, in pixels.
const SIDE: f32 = 600.0;
/// The ground of the world. Plugins choose their colours once, so it is the same in every theme.
pub const GROUND: u32 = 0x1b_23_2e;
/// The colours of the networks, in turn.
pub const THREADS: [u32; 4] = [0xc8_d2_de, 0xf2_c1_4e, 0x5c_c4_7c, 0xe0_5a_8a];

/// How much of the ground a layer covers at a share of its scale. Small values are brightened, or
/// faint trails would not show.
pub fn cover(share: f64) -> f32 {
    0.85 * share.clamp(0.0, 1.0).powf(0.7) as f32
}

/// A link as one line, or where it crosses the edge of a torus, as the two that lead out and in.
pub fn pieces([from, to]: [Point; 2], torus: Option<Area>) -> impl Iterator<Item = [Point; 2]> {
    let way = torus.map_or(to - from, |area| area.offset(from, to));
    let crosses = (from + way - to).length() > 1e-6;
    [[from, from + way]].into_iter().chain(crosses.then_some([to - way, to]))
}

fn paint(color: u32, opacity: f32, smooth: bool) -> Paint<'static> {
    let ([_, red, green, blue], mut paint) = (color.to_be_bytes(), Paint::default());
    paint.set_color_rgba8(red, green, blue, (255.0 * opacity) as u8);
    paint.anti_alias = smooth;
    paint
}

struct Canvas {
    pixels: Pixmap,
    area: Area,
    /// Pixels for each cell.
    scale: f32,
}

impl Canvas {
    fn place(&self, point: Point) -> (f32, f32) {
        (point.x as f32 * self.scale, (f64::from(self.area.height) - point.y) as f32 * self.scale)
    }

    /// Fills the whole pixels of a box, so that no seam shows between two.
    fn block(&mut self, [left, top, right, bottom]: [f32; 4], paint: &Paint<'_>) {
        let [left, top] = [left, top].map(f32::round);
        if let Some(block) =
            Rect::from_ltrb(left, top, right.round().max(left + 1.0), bottom.round().max(top + 1.0))
        {
            self.pixels.fill_rect(block, paint, Transform::identity(), None);
        }
    }

    fn heat(&mut self, layer: &HeatMap) {
        let (columns, values) =
            (layer.columns.max(1) as usize, || layer.values.iter().map(|&it| f64::from(it)));
        let (low, high) = (values().fold(0.0, f64::min), values().fold(0.0, f64::max));
        let (all, rows) = (self.pixels.height() as f32, layer.values.len() / columns);
        let (width, height) = (self.pixels.width() as f32 / columns as f32, all / rows as f32);
        for (cell, value) in values().enumerate().filter(|&(_, value)| value > low) {
            let (left, bottom) = ((cell % columns) as f32 * width, all - (cell / columns) as f32 * height);
            let paint = paint(layer.color, cover((value - low) / (high - low)), false);
            self.block([left, bottom - height, left + width, bottom], &paint);
        }
    }

    fn outline(&mut self, path: PathBuilder, paint: &Paint<'_>) {
        if let Some(path) = path.finish() {
            self.pixels.stroke_path(&path, paint, &Stroke::default(), Transform::identity(), None);
        }
    }

    fn agent(&mut self, look: &Look, least: f32) {
        let ((x, y), mut path) = (self.place(look.position), PathBuilder::new());
        let radius = (look.size * self.scale / 2.0).max(if look.shape == Shape::PATCH { 0.5 } else { least });
        if matches!(look.shape, Shape::PATCH | Shape::SQUARE) || radius < 1.0 {
            return self
                .block([x - radius, y - radius, x + radius, y + radius], &paint(look.color, 1.0, false));
        } else if look.shape == Shape::ARROW {
            let corner = |turn: f32| {
                (x + radius * (look.heading + turn).cos(), y - radius * (look.heading + turn).sin())
            };
            path.move_to(corner(0.0).0, corner(0.0).1);
            [2.5, -2.5].map(corner).into_iter().for_each(|(x, y)| path.line_to(x, y));
            path.close();
        } else {
            path.push_circle(x, y, radius);
        }
        let paint = paint(look.color, 1.0, true);
        if look.shape == Shape::RING {
            self.outline(path, &paint);
        } else if let Some(path) = path.finish() {
            self.pixels.fill_path(&path, &paint, FillRule::Winding, Transform::identity(), None);
        }
    }
}

/// The picture of a scene in a world; `None` if it has nothing to show.
pub fn png(scene: &Scene, area: Area) -> Option<Vec<u8>> {
    (scene.sprites.len() + scene.layers.len() > 0).then_some(())?;
    let scale = SIDE / area.width.max(area.height) as f32;
    let [width, height] = [area.width, area.height].map(|size| ((size as f32 * scale).round() as u32).max(1));
    let mut canvas = Canvas { pixels: Pixmap::new(width, height)?, area, scale };
    canvas.block([0.0, 0.0, width as f32, height as f32], &paint(GROUND, 1.0, false));
    let (ground, others): (Vec<&Sprite>, Vec<_>) =
        scene.sprites.iter().partition(|it| it.look.shape == Shape::PATCH);
    ground.iter().for_each(|sprite| canvas.agent(&sprite.look, 0.0));
    scene.layers.iter().for_each(|layer| canvas.heat(layer));
    for (network, color) in scene.networks.iter().zip(THREADS.into_iter().cycle()) {
        let mut path = PathBuilder::new();
        for ends in network.lines.iter().flat_map(|&line| pieces(line, area.wrap.then_some(area))) {
            let [from, to] = ends.map(|end| canvas.place(end));
            path.move_to(from.0, from.1);
            path.line_to(to.0, to.1);
        }
        canvas.outline(path, &paint(color, 0.35, true));
    }
    let least = (60.0 / (others.len() as f32).sqrt()).clamp(0.8, 4.0);
    others.iter().for_each(|sprite| canvas.agent(&sprite.look, least));
    canvas.pixels.encode_png().ok()
}
