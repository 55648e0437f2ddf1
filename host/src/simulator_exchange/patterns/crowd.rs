//! One population at one time, with each agent's neighbours, and the patterns that those show.

use super::clusters::{self, Clusters};
use super::nearest::Tree;
use crate::simulator_exchange::space::clark_evans;
use crate::simulator_exchange::spec::RunSpec;
use crate::simulator_exchange::world::World;
use rustc_hash::{FxHashMap, FxHashSet};
use sosim_api::abi::view::Slot;
use sosim_api::{AgentId, Area, Placement, Point, Random};
use std::cell::OnceCell;

/// So many points are scattered, at the least, to tell what chance gives.
const SCATTERED: usize = 600;

/// For each agent of the population, the places of its neighbours.
#[derive(Default)]
struct Lists {
    ends: Vec<usize>,
    places: Vec<u32>,
}

impl Lists {
    fn of<I: Iterator<Item = u32>>(count: usize, neighbours: impl Fn(usize) -> I) -> Lists {
        let mut lists = Lists::default();
        for place in 0..count {
            lists.places.extend(neighbours(place));
            lists.ends.push(lists.places.len());
        }
        lists
    }

    fn iter(&self) -> impl Iterator<Item = (usize, &[u32])> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.places[start..end]).enumerate()
    }
}

/// An agent's neighbours are those that it has links to, if any of its population has links, and else the nearest.
pub struct Crowd<'a> {
    world: &'a World,
    area: Area,
    /// The agents of the population, and after them those of the others that can be their neighbours.
    slots: Vec<&'a Slot>,
    pub count: usize,
    is_linked: bool,
    is_placed: bool,
    /// The neighbours among all of `slots`, and among the population alone.
    lists: [OnceCell<Lists>; 2],
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

impl<'a> Crowd<'a> {
    pub fn new(spec: &RunSpec, world: &'a World, population: usize) -> Crowd<'a> {
        let (own, mut slots) =
            (&spec.populations[population], Vec::from_iter(world.agents.members(population)));
        let has_links = |slot: &Slot| world.networks.all.iter().any(|graph| graph.degree(slot.id) > 0);
        let (count, is_linked) = (slots.len(), slots.iter().any(|slot| has_links(slot)));
        for (number, other) in spec.populations.iter().enumerate().filter(|it| it.0 != population) {
            if is_linked {
                slots.extend(world.agents.members(number).filter(|slot| has_links(slot)));
            } else if own.takes_room() && other.takes_room() {
                slots.extend(world.agents.members(number));
            }
        }
        let is_placed = own.description.placement != Placement::Nowhere;
        Crowd { world, area: spec.world, slots, count, is_linked, is_placed, lists: Default::default() }
    }

    /// The agents of the population, in the order of their storage.
    pub fn own(&self) -> &[&'a Slot] {
        &self.slots[..self.count]
    }

    /// Whether its agents have neighbours of any sort.
    pub fn has_neighbours(&self) -> bool {
        self.is_linked || self.is_placed
    }

    fn neighbours(&self, alone: bool) -> &Lists {
        let pool = if alone { self.own() } else { &self.slots };
        self.lists[usize::from(pool.len() == self.count)].get_or_init(|| {
            if self.is_linked {
                let places: FxHashMap<AgentId, u32> = pool.iter().map(|slot| slot.id).zip(0..).collect();
                let graphs = &self.world.networks.all;
                let links = |place: usize| graphs.iter().flat_map(move |graph| graph.links(pool[place].id));
                Lists::of(self.count, |place| links(place).filter_map(|link| places.get(&link.to).copied()))
            } else if self.is_placed {
                let points = Vec::from_iter(pool.iter().map(|slot| slot.body.position));
                let tree = Tree::new(self.area, &points);
                Lists::of(self.count, |place| tree.around(place as u32, points[place]))
            } else {
                Lists::default()
            }
        })
    }

    fn points(&self) -> Vec<Point> {
        self.own().iter().map(|slot| slot.body.position).collect()
    }

    fn labels(&self) -> Vec<u64> {
        self.own().iter().map(|slot| slot.body.groups).collect()
    }

    pub fn clustering(&self) -> f64 {
        clark_evans(self.area, self.points().into_iter())
    }

    /// The mean share of an agent's neighbours that are of its population, and in just the groups that it is in.
    pub fn likeness(&self) -> f64 {
        let lists = self.neighbours(false).iter().filter(|(_, list)| !list.is_empty());
        mean(lists.map(|(place, list)| {
            let is_alike = |other: usize| {
                other < self.count && self.slots[other].body.groups == self.slots[place].body.groups
            };
            mean(list.iter().map(|&other| f64::from(is_alike(other as usize))))
        }))
    }

    fn largest_among(&self, points: &[Point], labels: &[u64]) -> f64 {
        if !self.is_linked {
            return if self.is_placed {
                clusters::in_space(self.area, points, labels).largest()
            } else {
                f64::NAN
            };
        }
        let mut clusters = Clusters::new(self.count);
        for (place, list) in self.neighbours(true).iter() {
            let alike = list.iter().filter(|&&other| labels[other as usize] == labels[place]);
            alike.for_each(|&other| clusters.join(place as u32, other));
        }
        clusters.largest()
    }

    /// The share of the agents that are in the largest cluster.
    pub fn largest_cluster(&self) -> f64 {
        self.largest_among(&self.points(), &self.labels())
    }

    /// Moran's I, with each agent's neighbours weighing one in all. `values` has one for each agent, or NaN.
    pub fn moran(&self, values: &[f64]) -> f64 {
        let known = || values.iter().copied().filter(|value| value.is_finite());
        if known().all(|value| Some(value) == known().next()) {
            return f64::NAN;
        }
        let middle = mean(known());
        let products = self.neighbours(true).iter().map(|(place, list)| {
            let around = list.iter().map(|&other| values[other as usize]).filter(|value| value.is_finite());
            (values[place] - middle) * (mean(around) - middle)
        });
        mean(products.filter(|it| it.is_finite())) / mean(known().map(|value| (value - middle).powi(2)))
    }
}

/// What the same agents would give with no order among them.
impl Crowd<'_> {
    pub fn chance_likeness(&self) -> f64 {
        let mut sizes = FxHashMap::<u64, u64>::default();
        self.labels().into_iter().for_each(|label| *sizes.entry(label).or_default() += 1);
        let pairs: u64 = sizes.values().map(|size| size * (size - 1)).sum();
        pairs as f64 / (self.count as f64 * (self.slots.len() as f64 - 1.0))
    }

    /// As many points, scattered. They are on the centres of cells, and on different ones, if the agents are.
    fn scatter(&self, on_centres: bool, apart: bool, random: &mut Random) -> Vec<Point> {
        let (area, cells) = (self.area, self.area.cells() as usize);
        if apart && 2 * self.count > cells {
            let mut all = Vec::from_iter(0..cells as u64);
            random.shuffle(&mut all);
            return all[..self.count].iter().map(|&cell| area.cell(cell)).collect();
        }
        let mut taken = FxHashSet::default();
        let points = std::iter::repeat_with(|| match on_centres {
            true => Some(random.below(cells) as u64)
                .filter(|&cell| !apart || taken.insert(cell))
                .map(|it| area.cell(it)),
            false => Some(Point::new(
                random.uniform(0.0, area.width.into()),
                random.uniform(0.0, area.height.into()),
            )),
        });
        points.flatten().take(self.count).collect()
    }

    /// The clustering and the largest cluster of the agents when they are scattered, or shuffled in their network.
    pub fn chance_gathering(&self, random: &mut Random) -> [f64; 2] {
        let (points, mut labels) = (self.points(), self.labels());
        let on_centres = points.iter().all(|point| point.x.fract() == 0.5 && point.y.fract() == 0.5);
        let mut taken = FxHashSet::default();
        let apart = on_centres && points.iter().all(|point| taken.insert((point.x as u32, point.y as u32)));
        let trials = Vec::from_iter((0..SCATTERED.div_ceil(self.count.max(1))).map(|_| {
            let points = if self.is_placed { self.scatter(on_centres, apart, random) } else { Vec::new() };
            random.shuffle(&mut labels);
            [clark_evans(self.area, points.iter().copied()), self.largest_among(&points, &labels)]
        }));
        [0, 1].map(|which| mean(trials.iter().map(|trial| trial[which])))
    }
}
