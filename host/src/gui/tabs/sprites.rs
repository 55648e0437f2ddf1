//! Agents as one mesh: a textured square for each, so that a hundred thousand cost one draw call.

use crate::simulator_exchange::Scene;
use egui::epaint::Vertex;
use egui::{
    Color32, ColorImage, Mesh, Pos2, Rect, TextureHandle, TextureId, TextureOptions, Vec2, pos2, vec2,
};
use sosim_api::{Look, Point, Shape};

/// The side of one tile of the texture, in pixels.
const TILE: usize = 64;
/// The share of a tile's side that its shape takes. The rest keeps tiles apart when they shrink.
const FILL: f32 = 0.8;
/// A ring larger than this many points is drawn as a line, which stays thin.
pub const LARGE_RING: f32 = 14.0;

/// Where the world is on the screen.
#[derive(Clone, Copy, PartialEq)]
pub struct Projection {
    pub screen: Rect,
    /// The place at the middle of the screen.
    pub center: Point,
    /// Points for each cell.
    pub scale: f64,
}

impl Projection {
    pub fn to_screen(self, place: Point) -> Pos2 {
        let (x, y) = (place.x - self.center.x, self.center.y - place.y);
        self.screen.center() + vec2((x * self.scale) as f32, (y * self.scale) as f32)
    }

    pub fn to_world(self, point: Pos2) -> Point {
        let offset = point - self.screen.center();
        Point::new(
            self.center.x + f64::from(offset.x) / self.scale,
            self.center.y - f64::from(offset.y) / self.scale,
        )
    }

    /// Half the width of an agent. However far out the view is, one that is not ground stays visible.
    pub fn radius(self, look: &Look, least: f32) -> f32 {
        (look.size * self.scale as f32 / 2.0).max(if look.shape == Shape::PATCH { 0.5 } else { least })
    }
}

/// How small an agent may be drawn: the fewer there are, the larger.
pub fn least_radius(scene: &Scene) -> f32 {
    (60.0 / (scene.sprites.len() as f32).sqrt()).clamp(0.8, 5.0)
}

/// The colour of `0xRRGGBB`.
pub const fn color(number: u32) -> Color32 {
    let [_, red, green, blue] = number.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

/// A row of tiles: a square, a disc, an arrow and a ring. A dark rim sets agents off from any ground.
pub fn atlas(ctx: &egui::Context) -> TextureHandle {
    let depth = |tile: usize, at: Vec2| match tile {
        0 => 1.0 - at.abs().max_elem(),
        1 => 1.0 - at.length(),
        2 => ((1.0 - at.x) * 0.4 - at.y.abs()).min(at.x + 0.55 + 0.55 * at.y.abs()) * 0.93,
        _ => (1.0 - at.length()).min(at.length() - 0.7) * 2.0,
    };
    let pixel = |place: usize| {
        let (x, y) = (place % (4 * TILE), place / (4 * TILE));
        let at = (vec2((x % TILE) as f32, y as f32) + Vec2::splat(0.5 - TILE as f32 / 2.0))
            / (FILL * TILE as f32 / 2.0);
        let depth = depth(x / TILE, at) * FILL * TILE as f32 / 2.0;
        let (cover, light) = ((depth + 0.5).clamp(0.0, 1.0), (depth - 1.8).clamp(0.45, 1.0));
        let level = (255.0 * cover * light) as u8;
        Color32::from_rgba_premultiplied(level, level, level, (255.0 * cover) as u8)
    };
    let image = ColorImage::new([4 * TILE, TILE], (0..4 * TILE * TILE).map(pixel).collect());
    ctx.load_texture(
        "agents",
        image,
        TextureOptions::LINEAR.with_mipmap_mode(Some(egui::TextureFilter::Linear)),
    )
}

/// The agents in view that are ground, or else those that are not, less the large rings.
pub fn mesh(scene: &Scene, ground: bool, projection: Projection, atlas: TextureId) -> Mesh {
    let (mut mesh, least) = (Mesh::with_texture(atlas), least_radius(scene));
    for look in scene.sprites.iter().map(|it| &it.look).filter(|look| (look.shape == Shape::PATCH) == ground)
    {
        let (middle, radius) = (projection.to_screen(look.position), projection.radius(look, least));
        let (tile, reach) = match look.shape {
            Shape::PATCH => (0.0, 0.0),
            // The rim would be blurred.
            Shape::SQUARE if radius > TILE as f32 / 2.0 => (0.0, 0.0),
            Shape::SQUARE => (0.0, 0.5),
            Shape::ARROW => (2.0, 0.5),
            Shape::RING if radius > LARGE_RING => continue,
            Shape::RING => (3.0, 0.5),
            _ => (1.0, 0.5),
        };
        if !projection.screen.expand(2.0 * radius).contains(middle) {
            continue;
        }
        let half = if reach == 0.0 { radius } else { radius / FILL };
        let (sin, cos) = if look.shape == Shape::ARROW { look.heading.sin_cos() } else { (0.0, 1.0) };
        let (along, across) = (vec2(cos, -sin) * half, vec2(sin, cos) * half);
        let (first, color) = (mesh.vertices.len() as u32, color(look.color));
        let corner = |x: f32, y: f32| Vertex {
            pos: middle + along * x + across * y,
            uv: pos2((tile + 0.5 + reach * x) / 4.0, 0.5 + reach * y),
            color,
        };
        mesh.vertices.extend([corner(-1.0, -1.0), corner(1.0, -1.0), corner(1.0, 1.0), corner(-1.0, 1.0)]);
        mesh.indices.extend([first, first + 1, first + 2, first, first + 2, first + 3]);
    }
    mesh
}
