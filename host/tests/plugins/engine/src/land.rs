//! What the settlers share, as they know it to be, kept and searched in the plainest way.

use crate::truth::cell_of;
use sosim_api::Area;
use sosim_api::prelude::*;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// What each cell of the layer `soil` starts with and regrows to, by 1 in each time unit.
pub const RICHNESS: f64 = 3.0;
/// The formula of the layer `walls`, which [`is_wall`] repeats.
pub const WALLS_FORMULA: &str = "(7 * x + 13 * y) % 5 == 0";

#[derive(Clone, Copy, Default)]
pub struct Person {
    pub position: Point,
    pub member: bool,
    pub wealth: f64,
    pub greetings: u32,
}

#[derive(Clone, Default)]
pub struct State {
    pub people: BTreeMap<AgentId, Person>,
    /// A link that leads both ways is here twice.
    pub links: BTreeMap<(AgentId, AgentId), f64>,
    pub soil: Vec<f64>,
    pub taxes: f64,
}

#[derive(Default)]
pub struct Land {
    pub synchronous: bool,
    pub actual: State,
    /// The state at the start of the stage.
    before: State,
    /// The time, and how far its turns have come.
    pub progress: (Time, u32),
}

thread_local! {
    pub static LAND: RefCell<Land> = RefCell::default();
}

impl Land {
    pub fn new(synchronous: bool, area: Area) -> Land {
        let actual = State { soil: vec![RICHNESS; area.cells() as usize], ..State::default() };
        Land { synchronous, actual, ..Land::default() }
    }

    /// Brings it to a part of a step. The parts must come in order.
    pub fn reach(&mut self, now: Time, part: u32) {
        assert!((now, part) >= self.progress, "part {part} came after part {}", self.progress.1);
        if now != self.progress.0 {
            self.actual.soil.iter_mut().for_each(|it| *it = it.max((*it + 1.0).min(RICHNESS)));
        }
        if std::mem::replace(&mut self.progress, (now, part)) != (now, part) {
            self.before = self.actual.clone();
        }
    }

    pub fn seen(&self) -> &State {
        if self.synchronous { &self.before } else { &self.actual }
    }

    pub fn bury(&mut self, id: AgentId) {
        self.actual.people.remove(&id);
        self.actual.links.retain(|&(from, to), _| from != id && to != id);
    }
}

impl State {
    pub fn occupants(&self, area: Area, cell: u64) -> impl Iterator<Item = AgentId> {
        self.people.iter().filter(move |it| cell_of(area, it.1.position) == cell).map(|it| *it.0)
    }

    pub fn links_of(&self, from: AgentId) -> Vec<(AgentId, f64)> {
        self.links.iter().filter(|it| it.0.0 == from).map(|(&(_, to), &weight)| (to, weight)).collect()
    }
}

pub fn is_wall(area: Area, cell: u64) -> bool {
    (7 * (cell % u64::from(area.width)) + 13 * (cell / u64::from(area.width))).is_multiple_of(5)
}

fn moved(area: Area, cell: u64, (across, up): (i64, i64)) -> Option<u64> {
    let (width, height) = (i64::from(area.width), i64::from(area.height));
    let (x, y) = (cell as i64 % width + across, cell as i64 / width + up);
    let exists = area.wrap || ((0..width).contains(&x) && (0..height).contains(&y));
    exists.then(|| (y.rem_euclid(height) * width + x.rem_euclid(width)) as u64)
}

fn steps(area: Area, cell: u64, neighbourhood: Neighbourhood) -> Vec<(i64, i64)> {
    let side = if cell / u64::from(area.width) % 2 == 1 { 1 } else { -1 };
    let corners: &[_] = match neighbourhood {
        Neighbourhood::Moore => &[(1, 1), (1, -1), (-1, 1), (-1, -1)],
        Neighbourhood::Hexagonal => &[(side, 1), (side, -1)],
        _ => &[],
    };
    [&[(1, 0), (-1, 0), (0, 1), (0, -1)], corners].concat()
}

/// The cells that so many single steps lead to.
pub fn walked(area: Area, start: u64, neighbourhood: Neighbourhood, count: u32) -> BTreeSet<u64> {
    let mut cells = BTreeSet::from([start]);
    for _ in 0..count {
        for cell in cells.clone() {
            cells.extend(steps(area, cell, neighbourhood).into_iter().filter_map(|it| moved(area, cell, it)));
        }
    }
    cells
}

/// The open cells that one step leads to without cutting a corner, each with the step's length.
pub fn open_steps(area: Area, cell: u64, neighbourhood: Neighbourhood) -> Vec<(u64, f64)> {
    let open = |step| moved(area, cell, step).filter(|&to| !is_wall(area, to));
    let take = |step @ (across, up): (i64, i64)| match neighbourhood {
        Neighbourhood::Moore if across != 0 && up != 0 => {
            open((across, 0)).and(open((0, up))).and(open(step)).map(|to| (to, std::f64::consts::SQRT_2))
        }
        _ => open(step).map(|to| (to, 1.0)),
    };
    steps(area, cell, neighbourhood).into_iter().filter_map(take).collect()
}

/// The length of the shortest way to each place that can be reached, by mending until nothing changes.
pub fn distances<T: Copy + Ord>(start: T, onward: impl Fn(T) -> Vec<(T, f64)>) -> BTreeMap<T, f64> {
    let (mut known, mut mended) = (BTreeMap::from([(start, 0.0)]), vec![start]);
    while !mended.is_empty() {
        for from in std::mem::take(&mut mended) {
            for (to, length) in onward(from) {
                let by_here = known[&from] + length;
                if known.get(&to).is_none_or(|&old| by_here < old - 1e-9) {
                    known.insert(to, by_here);
                    mended.push(to);
                }
            }
        }
    }
    known
}
