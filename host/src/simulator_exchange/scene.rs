//! The world as it is drawn.

use super::exchange::Exchange;
use super::layers::Layer;
use super::layout::Layout;
use super::resources::ResourceState;
use super::spec::RunSpec;
use super::world::World;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use sosim_api::abi::view::Slot;
use sosim_api::abi::{self, RVec};
use sosim_api::{AgentId, Area, Look, Placement, Point, Shape, Time};
use std::hash::BuildHasher;

/// The most cells of a heat map along either side, and the most links of a network that are drawn.
const WIDEST: u32 = 1024;
const MOST_LINES: usize = 100_000;

/// One agent as it is drawn.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sprite {
    /// The agent.
    pub id: AgentId,
    /// Its look, with its position filled in.
    pub look: Look,
}

/// One layer as it is drawn.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeatMap {
    /// The layer's name.
    pub name: String,
    /// The colour of its highest values, as `0xRRGGBB`.
    pub color: u32,
    /// How many values there are in a row. In a large world each is the mean of a block of cells.
    pub columns: u32,
    /// Row by row from the bottom.
    pub values: Vec<f32>,
}

/// One network as it is drawn.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Web {
    /// The network's name.
    pub name: String,
    /// Whether its links lead one way only.
    pub directed: bool,
    /// How many links it has. Where they are very many, only some have lines.
    pub links: u64,
    /// Where each link leads from and to.
    pub lines: Vec<[Point; 2]>,
}

/// The world at one time, as it is drawn.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scene {
    /// The time.
    pub time: Time,
    /// The visible agents, population by population.
    pub sprites: Vec<Sprite>,
    /// The layers.
    pub layers: Vec<HeatMap>,
    /// The networks.
    pub networks: Vec<Web>,
    /// The name and the value of each global.
    pub globals: Vec<(String, f64)>,
    /// The resources.
    pub resources: Vec<ResourceState>,
}

/// The columns and the values of a layer's heat map.
fn shrink(layer: &Layer, Area { width, height, .. }: Area) -> (u32, Vec<f32>) {
    let (columns, rows) = (width.min(WIDEST), height.min(WIDEST));
    let block = |place: u32, of: u32, size: u32| (u64::from(place) * u64::from(size) / u64::from(of)) as u32;
    let mean = |(column, row): (u32, u32)| {
        let [xs, ys] = [(column, columns, width), (row, rows, height)]
            .map(|(it, of, size)| block(it, of, size)..block(it + 1, of, size));
        let cells = ys.clone().flat_map(|y| xs.clone().map(move |x| (x, y)));
        (cells.map(|cell| layer.get(layer.number(cell))).sum::<f64>() / (xs.len() * ys.len()) as f64) as f32
    };
    (columns, (0..rows).flat_map(|row| (0..columns).map(move |column| (column, row))).map(mean).collect())
}

/// The places of the agents of networks that have none in the world.
fn laid_out(spec: &RunSpec, world: &World, layout: &mut Layout) -> FxHashMap<AgentId, Point> {
    let graphs = &world.networks.all;
    let nowhere = (0..spec.populations.len())
        .filter(|&it| spec.populations[it].description.placement == Placement::Nowhere);
    let is_node = |agent: &AgentId| {
        spec.networks
            .iter()
            .zip(graphs)
            .any(|(it, graph)| it.among == Some(agent.population()) || graph.has(*agent))
    };
    let members =
        nowhere.filter(|_| !graphs.is_empty()).flat_map(|population| world.agents.members(population));
    let agents: Vec<_> = members.map(|slot| slot.id).filter(is_node).collect();
    let links = || {
        let places: FxHashMap<_, _> = agents.iter().copied().zip(0..).collect();
        let links = graphs.iter().flat_map(|graph| graph.all());
        links.filter_map(|(from, link)| Some((*places.get(&from)?, *places.get(&link.to)?))).collect()
    };
    let version =
        rustc_hash::FxBuildHasher.hash_one((&agents, Vec::from_iter(graphs.iter().map(|it| it.version))));
    agents.iter().copied().zip(layout.places(&agents, links, version, spec.world)).collect()
}

impl Scene {
    /// An error is the cause of a plugin's failure to draw.
    pub(super) fn of(spec: &RunSpec, exchange: &mut Exchange, layout: &mut Layout) -> Result<Scene, String> {
        let Exchange { world, populations, equipment, .. } = exchange;
        let (mut scene, mut drawn) = (Scene { time: world.schedule.now, ..Scene::default() }, RVec::new());
        for (layer, own) in world.layers.all.iter_mut().zip(&spec.layers) {
            let (columns, values) = shrink(layer.at(scene.time, &equipment.pool), spec.world);
            scene.layers.push(HeatMap { name: own.name.clone(), color: own.color, columns, values });
        }
        scene.globals.extend(
            spec.globals.iter().enumerate().map(|(place, it)| (it.name.clone(), world.globals.value(place))),
        );
        scene.resources = world.resources.states(&world.agents, scene.time);
        let shifted = |place: Point| {
            place + Point::new(if spec.hexagonal && place.y as u32 % 2 == 1 { 0.5 } else { 0.0 }, 0.0)
        };
        for layer in &world.group_layers.all {
            let Some(cells) = layer.group.and_then(|group| world.space.layer(group)) else { continue };
            scene.sprites.extend((0..spec.world.cells()).map(|cell| {
                let look = Look::new(Shape::PATCH, layer.colors[usize::from(cells.has(cell as usize))]);
                Sprite { id: layer.keeper, look: look.at(shifted(spec.world.cell(cell))) }
            }));
        }
        let (nodes, mut places) = (laid_out(spec, world, layout), FxHashMap::default());
        // An agent is about a cell wide, and should take a third of the room that each node has.
        let scale =
            f64::from(spec.world.width.min(spec.world.height)) / (nodes.len().max(64) as f64).sqrt() / 3.0;
        for (number, (population, own)) in populations.iter_mut().zip(&spec.populations).enumerate() {
            drawn.clear();
            abi::result(population.get_mut().draw(&mut drawn))
                .map_err(|error| format!("drawing {}: {error}", own.name))?;
            for abi::Drawn { index, look } in drawn.iter().copied() {
                let Some(&Slot { id, body, .. }) = world.agents.at(number, index as usize) else { continue };
                let look = match nodes.get(&id) {
                    _ if !look.position.x.is_nan() => look,
                    Some(&place) => look.at(place).size(f64::from(look.size) * scale),
                    None if own.description.placement == Placement::Nowhere => continue,
                    None => look.at(shifted(body.position)),
                };
                places.extend(
                    world.networks.all.iter().any(|graph| graph.has(id)).then_some((id, look.position)),
                );
                scene.sprites.extend((look.shape != Shape::HIDDEN).then_some(Sprite { id, look }));
            }
        }
        for (graph, own) in world.networks.all.iter().zip(&spec.networks) {
            let shown = graph.all().step_by((graph.len() as usize).div_ceil(MOST_LINES).max(1));
            let lines = shown
                .filter_map(|(from, link)| Some([*places.get(&from)?, *places.get(&link.to)?]))
                .collect();
            scene.networks.push(Web {
                name: own.name.clone(),
                directed: graph.directed,
                links: graph.len(),
                lines,
            });
        }
        Ok(scene)
    }
}
