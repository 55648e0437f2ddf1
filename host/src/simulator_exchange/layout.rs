//! Finds places to draw the agents of networks that have none in the world.
//!
//! They start where their distances from four far-flung agents put them. Then links pull and all else
//! pushes, after Fruchterman and Reingold, "Graph Drawing by Force-Directed Placement". As links
//! change, it goes on from the places that it has, so that the picture does not jump.

use rustc_hash::FxHashMap;
use sosim_api::{AgentId, Area, Point, Random};
use std::collections::VecDeque;

/// How many others push each agent in one round. Where there are more, they are drawn by chance.
const PUSHERS: usize = 200;
/// About how many pulls and pushes a whole layout may take.
const EFFORT: usize = 30_000_000;

#[derive(Default)]
pub struct Layout {
    /// In units of the length that a link would like to have.
    places: FxHashMap<AgentId, Point>,
    /// Tells the networks and the agents that they were found for.
    version: Option<u64>,
}

/// The steps from one node to each, and the farthest that can be reached. The others count as 0.
fn steps_from(start: usize, neighbours: &[Vec<u32>]) -> (Vec<f64>, usize) {
    let (mut steps, mut ahead, mut last) = (vec![f64::NAN; neighbours.len()], VecDeque::from([start]), start);
    steps[start] = 0.0;
    while let Some(node) = ahead.pop_front() {
        for &other in &neighbours[node] {
            if steps[other as usize].is_nan() {
                steps[other as usize] = steps[node] + 1.0;
                ahead.push_back(other as usize);
            }
        }
        last = node;
    }
    (steps.into_iter().map(|it| if it.is_nan() { 0.0 } else { it }).collect(), last)
}

fn first_places(count: usize, links: &[(u32, u32)], random: &mut Random) -> Vec<Point> {
    let mut neighbours = vec![Vec::new(); count];
    for &(from, to) in links {
        neighbours[from as usize].push(to);
        neighbours[to as usize].push(from);
    }
    let hub = (0..count).max_by_key(|&node| neighbours[node].len()).unwrap_or(0);
    let (west, east) = steps_from(steps_from(hub, &neighbours).1, &neighbours);
    let (east, _) = steps_from(east, &neighbours);
    let between =
        (0..count).max_by(|&a, &b| west[a].min(east[a]).total_cmp(&west[b].min(east[b]))).unwrap_or(0);
    let (south, north) = steps_from(between, &neighbours);
    let (north, _) = steps_from(north, &neighbours);
    let scale = (count as f64).sqrt() / west.iter().copied().fold(1.0, f64::max);
    let place = |node: usize| {
        let stray = Point::along(random.uniform(0.0, std::f64::consts::TAU)) * random.unit();
        (Point::new(west[node] - east[node], south[node] - north[node]) + stray) * scale
    };
    (0..count).map(place).collect()
}

fn relax(
    places: &mut [Point],
    links: &[(u32, u32)],
    (rounds, first_reach): (usize, f64),
    random: &mut Random,
) {
    let (count, pushers) = (places.len(), places.len().min(PUSHERS));
    for round in 0..rounds {
        let others: Vec<_> =
            (0..pushers).map(|it| places[if count > pushers { random.below(count) } else { it }]).collect();
        let (weight, middle) = (
            count as f64 / pushers as f64,
            places.iter().fold(Point::ZERO, |sum, &it| sum + it) * (1.0 / count as f64),
        );
        let push = |&place: &Point| {
            let away = others
                .iter()
                .map(|&other| place - other)
                .map(|it| it * (1.0 / (it.length_squared() + 0.05 * weight)));
            // The pull to the middle keeps the parts that have no link between them in the picture.
            away.fold(Point::ZERO, |sum, it| sum + it) * weight + (middle - place) * 0.7
        };
        let mut forces: Vec<_> = places.iter().map(push).collect();
        for &(from, to) in links {
            let offset = places[to as usize] - places[from as usize];
            forces[from as usize] += offset * offset.length();
            forces[to as usize] += offset * -offset.length();
        }
        let reach = first_reach * (1.0 - round as f64 / rounds as f64).powi(2);
        places
            .iter_mut()
            .zip(forces)
            .for_each(|(place, force)| *place += force.unit() * reach.min(force.length() / 4.0));
    }
}

impl Layout {
    /// A place in the world for each of some agents. `links` joins them by their places in that list,
    /// and is needed only if the `version` is new.
    pub fn places(
        &mut self,
        agents: &[AgentId],
        links: impl FnOnce() -> Vec<(u32, u32)>,
        version: u64,
        area: Area,
    ) -> Vec<Point> {
        if self.version.replace(version) != Some(version) && !agents.is_empty() {
            let (links, mut random) = (links(), Random::new(agents.len() as u64));
            let rounds = (EFFORT / (agents.len() * agents.len().min(PUSHERS) + links.len())).min(300);
            let (mut places, is_new) =
                (first_places(agents.len(), &links, &mut random), self.places.is_empty());
            for (place, agent) in places.iter_mut().zip(agents) {
                *place = self.places.get(agent).copied().unwrap_or(*place);
            }
            let cooling =
                if is_new { (rounds, (agents.len() as f64).sqrt() / 4.0) } else { (rounds / 8, 0.4) };
            relax(&mut places, &links, cooling, &mut random);
            self.places = agents.iter().copied().zip(places).collect();
        }
        let places = || agents.iter().map(|agent| self.places.get(agent).copied().unwrap_or_default());
        let fit = |along: fn(Point) -> f64, size: u32| {
            let (low, high) =
                places().map(along).fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)));
            move |place| {
                f64::from(size) * (0.5 + 0.94 * (along(place) - low.midpoint(high)) / (high - low).max(1.0))
            }
        };
        let (x, y) = (fit(|it| it.x, area.width), fit(|it| it.y, area.height));
        places().map(|place| Point::new(x(place), y(place))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn linked_agents_are_drawn_near_each_other_and_inside_the_world() {
        for side in [6, 40] {
            let agents: Vec<_> = (0..side * side).map(|slot| AgentId::new(0, slot, 0)).collect();
            let across = (0..side * side).filter(|node| node % side > 0).map(|node| (node, node - 1));
            let links: Vec<_> = across.chain((side..side * side).map(|node| (node, node - side))).collect();
            let places = Layout::default().places(&agents, || links.clone(), 0, Area::default());
            let lengths =
                links.iter().map(|&(from, to)| (places[from as usize] - places[to as usize]).length());
            // As a square grid that fills the world, each link would be 50 / side long.
            let mean = lengths.sum::<f64>() / links.len() as f64 * f64::from(side) / 50.0;
            assert!(
                (0.5..1.5).contains(&mean) && places.iter().all(|&it| Area::default().contains(it)),
                "{mean}"
            );
        }
    }
}
