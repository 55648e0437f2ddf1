//! The regions of one side of a topic, indexed so that a search costs about as much as it finds.
//!
//! Regions of like size share a grid whose cells are at least as wide as they are. Each is kept in
//! the cell of its lowest corner, and a search looks back by the widest. Nobody declares a topic's
//! attributes or their scales: the axes and the finest cells are fitted to the regions that are
//! searched for, whenever searches have wasted as much work as the fitting takes.

use super::table::Table;
use rustc_hash::FxHashMap;
use sosim_api::{AgentId, Interval, Name};
use std::collections::BTreeMap;

/// How many attributes are indexed. Any others are only compared.
const AXES: usize = 3;

/// For each axis, the width of a grid's cells as a power of two; `None` where the grid's regions
/// are unbounded.
type Scale = [Option<i16>; AXES];
type Cell = [i64; AXES];
type Bounds = [(f64, f64); AXES];

/// The cells that regions of no width get.
const FINEST: i16 = -24;
const COARSEST: i16 = 1000;

#[derive(PartialEq)]
struct Axis {
    attribute: Name,
    /// Cells narrower than the usual search would only make it visit more of them.
    finest: i16,
}

#[derive(Default)]
struct Grid {
    cells: FxHashMap<Cell, Vec<(AgentId, Bounds)>>,
    /// For each axis, a width that no region here exceeds.
    widest: [f64; AXES],
}

#[derive(Default)]
struct Member {
    region: Vec<Interval>,
    scale: Scale,
    cell: Cell,
    /// Its place in the cell.
    place: usize,
}

#[derive(Default)]
pub struct Index {
    axes: Vec<Axis>,
    grids: BTreeMap<Scale, Grid>,
    members: Table<Member>,
    /// The cells and regions looked at in vain since the last fitting.
    waste: usize,
    /// How many fittings in a row have changed nothing. Each doubles the waste that the next waits for.
    vain: u32,
}

fn overlap(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().all(|a| b.iter().all(|b| a.attribute != b.attribute || (a.min <= b.max && b.min <= a.max)))
}

/// Never decreases as `value` grows, which is all that a search relies on.
fn cell_of(value: f64, power: i16) -> i64 {
    (value * f64::from_bits(((1023 - power) as u64) << 52)).floor() as i64
}

/// How low a region of some width can start and still reach `min`.
fn lowest(min: f64, width: f64) -> f64 {
    min.min(f64::MAX) - width
}

/// The least power of two that is at least `width`.
fn power_above(width: f64) -> i16 {
    let power = (width.next_down().max(0.0).to_bits() >> 52) as i16 - 1022;
    power.clamp(FINEST, COARSEST)
}

impl Index {
    fn bounds(&self, region: &[Interval]) -> Bounds {
        let mut bounds = [(f64::NEG_INFINITY, f64::INFINITY); AXES];
        for (axis, bounds) in self.axes.iter().zip(&mut bounds) {
            if let Some(interval) = region.iter().find(|it| it.attribute == axis.attribute) {
                *bounds = (interval.min, interval.max);
            }
        }
        bounds
    }

    /// Gives an agent a region, in place of any that it had.
    pub fn insert(&mut self, agent: AgentId, region: &[Interval]) {
        let (bounds, mut scale, mut cell) = (self.bounds(region), [None; AXES], [0; AXES]);
        for (number, (axis, (min, max))) in self.axes.iter().zip(bounds).enumerate() {
            // Every second power will do, and makes for fewer grids.
            let above = (power_above(max - min) - axis.finest).max(0);
            let power = axis.finest + above + above % 2;
            if (max - min).is_finite() {
                (scale[number], cell[number]) = (Some(power), cell_of(min, power));
            }
        }
        let old = self.members.get(agent).map(|it| (it.scale, it.cell, it.place));
        let stays = old.filter(|old| (old.0, old.1) == (scale, cell));
        if let (Some((scale, cell, place)), None) = (old, stays) {
            self.vacate(scale, cell, place);
        }
        let grid = self.grids.entry(scale).or_default();
        for (widest, (min, max)) in grid.widest.iter_mut().zip(bounds) {
            *widest = widest.max((max - min).next_up());
        }
        let neighbours = grid.cells.entry(cell).or_default();
        let place = stays.map_or(neighbours.len(), |old| old.2);
        match neighbours.get_mut(place) {
            Some(entry) => entry.1 = bounds,
            None => neighbours.push((agent, bounds)),
        }
        let member = self.members.entry(agent);
        region.clone_into(&mut member.region);
        (member.scale, member.cell, member.place) = (scale, cell, place);
    }

    /// Takes an agent's region out, if it has one.
    pub fn remove(&mut self, agent: AgentId) {
        if let Some(Member { scale, cell, place, .. }) = self.members.remove(agent) {
            self.vacate(scale, cell, place);
        }
    }

    fn vacate(&mut self, scale: Scale, cell: Cell, place: usize) {
        let Some(Grid { cells, .. }) = self.grids.get_mut(&scale) else { return };
        let Some(neighbours) = cells.get_mut(&cell) else { return };
        neighbours.swap_remove(place);
        if let Some(&(moved, _)) = neighbours.get(place) {
            self.members.entry(moved).place = place;
        } else if neighbours.is_empty() && cells.remove(&cell).is_some() && cells.is_empty() {
            self.grids.remove(&scale);
        }
    }

    /// Replaces `found` with the agents whose regions overlap one of `askers`, in order of id.
    pub fn search(&mut self, region: &[Interval], askers: &Index, found: &mut Vec<AgentId>) {
        found.clear();
        if self.waste > (64 + 8 * (self.members.rows.len() + askers.members.rows.len())) << self.vain {
            self.fit(askers);
        }
        let wanted = self.bounds(region);
        // The bounds settle it unless the region limits other attributes.
        let settled = region.len() == wanted.iter().filter(|it| it.0.is_finite() || it.1.is_finite()).count();
        let mut work = 0;
        let mut look = |neighbours: &[(AgentId, Bounds)]| {
            work += 1 + neighbours.len();
            for (agent, bounds) in neighbours {
                let near =
                    bounds.iter().zip(&wanted).fold(true, |all, (a, b)| all & (a.0 <= b.1) & (b.0 <= a.1));
                if near && (settled || self.members.get(*agent).is_some_and(|it| overlap(&it.region, region)))
                {
                    found.push(*agent);
                }
            }
        };
        for (scale, Grid { cells: grid, widest }) in &self.grids {
            let [xs, ys, zs] = std::array::from_fn(|axis| match scale[axis] {
                Some(power) => {
                    cell_of(lowest(wanted[axis].0, widest[axis]), power)..=cell_of(wanted[axis].1, power)
                }
                None => 0..=0,
            });
            let cells: f64 =
                [&xs, &ys, &zs].map(|it| it.end().abs_diff(*it.start()) as f64 + 1.0).iter().product();
            if cells > grid.len() as f64 {
                grid.values().for_each(|neighbours| look(neighbours));
                continue;
            }
            // Cells are fetched some at a time, so that the waits for memory overlap.
            let (mut fetched, mut count): ([&[_]; 16], _) = ([&[]; _], 0);
            for (x, y) in xs.flat_map(|x| ys.clone().map(move |y| (x, y))) {
                for z in zs.clone() {
                    let neighbours = grid.get(&[x, y, z]).map_or(&[][..], Vec::as_slice);
                    neighbours.iter().take(8).for_each(|it| branches::prefetch_read_data::<_, 0>(it));
                    fetched[count] = neighbours;
                    count = (count + 1) % fetched.len();
                    if count == 0 {
                        fetched.into_iter().for_each(&mut look);
                    }
                }
            }
            fetched[..count].iter().copied().for_each(&mut look);
        }
        self.waste += work - found.len();
        found.sort_unstable();
    }

    /// The finite widths of the regions, by attribute.
    fn widths(&self) -> BTreeMap<&'static str, (Name, Vec<f64>)> {
        let mut widths = BTreeMap::new();
        let intervals = self.members.rows.iter().flat_map(|(_, member)| &member.region);
        for it in intervals.filter(|it| (it.max - it.min).is_finite()) {
            widths.entry(it.attribute.as_str()).or_insert((it.attribute, Vec::new())).1.push(it.max - it.min);
        }
        widths
    }

    /// Indexes the attributes that most searches limit, and that most regions here do.
    fn fit(&mut self, askers: &Index) {
        (self.waste, self.vain) = (0, (self.vain + 1).min(5));
        let (own, mut ranked) = (self.widths(), Vec::new());
        for (name, (attribute, mut widths)) in askers.widths() {
            if let Some(own) = own.get(name).filter(|_| 2 * widths.len() >= askers.members.rows.len()) {
                let middle = widths.len() / 2;
                let finest = power_above(*widths.select_nth_unstable_by(middle, f64::total_cmp).1);
                ranked.push((own.1.len(), Axis { attribute, finest }));
            }
        }
        ranked.sort_by_key(|it| std::cmp::Reverse(it.0));
        let mut axes: Vec<_> = ranked.into_iter().take(AXES).map(|it| it.1).collect();
        axes.sort_by_key(|axis| axis.attribute.as_str());
        if axes != self.axes {
            let old = std::mem::replace(self, Index { axes, ..Index::default() });
            old.members.rows.into_iter().for_each(|(agent, member)| self.insert(agent, &member.region));
        }
    }
}
