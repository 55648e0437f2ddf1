//! The world on the screen: pan, zoom, and picking an agent.

use super::overlays::{GROUND, Overlays};
use super::sprites::{self, LARGE_RING, Projection};
use crate::chart::scale::Span;
use crate::gui::shared::Shared;
use crate::gui::theme::colors;
use crate::gui::widgets::Named;
use crate::simulator_exchange::{RunSpec, Scene};
use egui::{Color32, Mesh, Pos2, Rect, ScrollArea, Sense, StrokeKind, TextureHandle, Ui};
use sosim_api::{AgentId, Placement, Point, Shape};
use std::sync::Arc;

/// The most large rings that are drawn.
const RINGS: usize = 1000;

#[derive(Default)]
pub struct Canvas {
    /// Where the user has moved the view to, and its scale.
    pub moved: Option<(Point, f64)>,
    /// What the whole view takes in. It only grows, so the picture holds still.
    extent: Option<[Span; 2]>,
    /// The replay that the extent is of.
    replay: u64,
    atlas: Option<TextureHandle>,
    overlays: Overlays,
    /// The ground, the links and the other agents of a scene.
    drawn: Option<(Arc<Scene>, Projection, [Arc<Mesh>; 3])>,
}

/// Whether any population stands in the world's cells.
fn is_inhabited(spec: &RunSpec) -> bool {
    spec.populations.iter().any(|it| it.description.placement != Placement::Nowhere)
}

fn uses_cells(spec: &RunSpec) -> bool {
    is_inhabited(spec) || !spec.layers.is_empty()
}

/// The agent under a point: the nearest that is not ground, or else the ground.
fn agent_at(scene: &Scene, projection: Projection, point: Pos2) -> Option<AgentId> {
    let least = sprites::least_radius(scene);
    let hits = scene.sprites.iter().filter_map(|sprite| {
        let (offset, radius) =
            (projection.to_screen(sprite.look.position) - point, projection.radius(&sprite.look, least));
        let (rank, hit) = match sprite.look.shape {
            Shape::PATCH => (2, offset.abs().max_elem() <= radius),
            Shape::RING => (1, offset.length() <= radius),
            _ => (0, offset.abs().max_elem() <= radius + 2.0),
        };
        hit.then_some((rank, offset.length(), sprite.id))
    });
    hits.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|hit| hit.2)
}

impl Canvas {
    /// How much wider than high the whole view is.
    pub fn aspect(&self) -> f32 {
        self.extent.map_or(1.0, |[x, y]| ((x.1 - x.0) / (y.1 - y.0)) as f32)
    }

    fn measure(&mut self, scene: &Scene, spec: &RunSpec) -> [Span; 2] {
        let cells = [spec.world.width, spec.world.height].map(|side| Span(0.0, side.into()));
        let [x, y] = self.extent.get_or_insert(if uses_cells(spec) { cells } else { [Span::EMPTY; 2] });
        let is_new = self.drawn.as_ref().is_none_or(|drawn| !std::ptr::eq(&*drawn.0, scene));
        for look in scene.sprites.iter().take_while(|_| is_new).map(|it| &it.look) {
            let reach = if uses_cells(spec) { 0.0 } else { f64::from(look.size).max(0.5) * 0.6 };
            for side in [-reach, reach] {
                x.add(look.position.x + side);
                y.add(look.position.y + side);
            }
        }
        [*x, *y].map(|span| if span.0 < span.1 { span } else { Span(0.0, 1.0) })
    }

    pub fn show(&mut self, ui: &mut Ui, shared: &mut Shared, scene: &Arc<Scene>) {
        if self.replay != shared.replay_revision() {
            (self.replay, self.extent, self.drawn) = (shared.replay_revision(), None, None);
            self.overlays.reset();
        }
        let key = ScrollArea::vertical()
            .id_salt("key")
            .max_height(ui.available_height() / 4.0)
            .min_scrolled_height(0.0);
        let has_key = scene.layers.len() + scene.networks.len() + scene.globals.len() > 0;
        if has_key && key.show(ui, |ui| self.overlays.key(ui, scene)).inner {
            self.drawn = None;
        }
        let (screen, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
        let response = response.named("The world");
        let (Some(spec), true) = (shared.spec(), screen.is_positive()) else { return };
        let [x, y] = self.measure(scene, spec);
        let fit = (f64::from(screen.width()) / (x.1 - x.0)).min(f64::from(screen.height()) / (y.1 - y.0));
        let (center, scale) = self.moved.unwrap_or((Point::new(x.0.midpoint(x.1), y.0.midpoint(y.1)), fit));
        let mut projection = Projection { screen, center, scale };
        let turn = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 300.0).exp());
        if let Some(pointer) = response.hover_pos().filter(|_| turn != 1.0) {
            let anchor = projection.to_world(pointer);
            projection.scale = (scale * f64::from(turn)).min(400f64.max(100.0 * fit)).max(fit / 4.0);
            projection.center =
                projection.to_world(screen.center() + (projection.to_screen(anchor) - pointer));
        }
        if response.dragged() {
            projection.center = projection.to_world(screen.center() - response.drag_delta());
        }
        if (projection.center, projection.scale) != (center, scale) {
            self.moved = Some((projection.center, projection.scale));
        } else if response.double_clicked() {
            self.moved = None;
        }

        let corners = [Point::new(x.0, y.0), Point::new(x.1, y.1)].map(|corner| projection.to_screen(corner));
        let field = if uses_cells(spec) { Rect::from_points(&corners).intersect(screen) } else { screen };
        let painter = ui.painter_at(field);
        painter.rect_filled(field, 0, GROUND);
        if !self.drawn.as_ref().is_some_and(|drawn| Arc::ptr_eq(&drawn.0, scene) && drawn.1 == projection) {
            let atlas = self.atlas.get_or_insert_with(|| sprites::atlas(ui.ctx())).id();
            let [ground, others] =
                [true, false].map(|ground| sprites::mesh(scene, ground, projection, atlas));
            let torus = Some(spec.world).filter(|world| world.wrap && is_inhabited(spec));
            let links = self.overlays.links(scene, torus, projection);
            self.drawn = Some((scene.clone(), projection, [ground, links, others].map(Arc::new)));
        }
        let mut meshes = self.drawn.iter().flat_map(|drawn| drawn.2.clone()).map(egui::Shape::Mesh);
        painter.extend(
            meshes.next().into_iter().chain(self.overlays.heat(ui, scene, spec, projection)).chain(meshes),
        );
        let values = response
            .hover_pos()
            .map(|point| self.overlays.values_at(scene, spec, projection.to_world(point)));
        if let Some(values) = values.filter(|values| !values.is_empty()) {
            response.clone().on_hover_text_at_pointer(values.join("\n"));
        }
        let rings = scene.sprites.iter().map(|it| &it.look).filter(|look| look.shape == Shape::RING);
        for look in rings.filter(|look| projection.radius(look, 0.0) > LARGE_RING).take(RINGS) {
            let middle = projection.to_screen(look.position);
            painter.circle_stroke(middle, projection.radius(look, 0.0), (1.2, sprites::color(look.color)));
        }
        // The keeper of a layer has a sprite on every cell, and no one place to be marked at.
        let mut chosen = shared
            .agent()
            .into_iter()
            .flat_map(|agent| scene.sprites.iter().filter(move |it| it.id == agent));
        if let (Some(sprite), None) = (chosen.next(), chosen.next()) {
            let (middle, radius) =
                (projection.to_screen(sprite.look.position), projection.radius(&sprite.look, 4.0) + 5.0);
            painter.circle_stroke(middle, radius, (4.5, Color32::BLACK));
            painter.circle_stroke(middle, radius + 1.0, (2.5, Color32::from_rgb(0xff, 0xe0, 0x4a)));
        }
        painter.rect_stroke(field, 0, (1.0, colors(ui).line), StrokeKind::Inside);
        if let Some(point) = response.interact_pointer_pos().filter(|_| response.clicked()) {
            shared.select_agent(agent_at(scene, projection, point));
        }
    }
}
