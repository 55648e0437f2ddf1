//! The world as the sower and the surveyors know it to be, kept in the plainest way.

use sosim_api::Area;
use sosim_api::prelude::*;
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// The first has a layer.
pub const GROUPS: [Group; 2] = [Group::new("moss"), Group::new("crowd")];

#[derive(Clone, Copy)]
pub struct Body {
    pub position: Point,
    pub groups: [bool; 2],
    pub shown: [Option<f64>; 2],
}

/// What can be sensed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Thing {
    Agent(AgentId),
    Cell(u64),
}

#[derive(Clone, Default)]
pub struct State {
    pub agents: BTreeMap<AgentId, Body>,
    pub cells: BTreeSet<u64>,
}

#[derive(Default)]
pub struct Truth {
    pub synchronous: bool,
    pub regrow: f64,
    pub actual: State,
    /// The state at the start of the step, and the step's time.
    before: (State, Time),
    /// The cells that are to grow, and when.
    pub growing: Vec<(f64, u64)>,
}

thread_local! {
    pub static TRUTH: RefCell<Truth> = RefCell::default();
}

pub fn cell_of(area: Area, point: Point) -> u64 {
    point.y as u64 * u64::from(area.width) + point.x as u64
}

/// The distance along each axis, by trying every image of the target.
pub fn gap(area: Area, from: Point, to: Point) -> Point {
    let along = |delta: f64, size: u32| match area.wrap {
        true => delta.abs().min(f64::from(size) - delta.abs()),
        false => delta.abs(),
    };
    Point::new(along(to.x - from.x, area.width), along(to.y - from.y, area.height))
}

impl Truth {
    /// Brings it to the time of a waking. The layer grows before any surveyor acts.
    pub fn catch_up(&mut self, now: Time) {
        if now != self.before.1 {
            self.before = (self.actual.clone(), now);
        }
        self.actual.cells.extend(self.growing.extract_if(.., |it| it.0 <= now.units()).map(|it| it.1));
    }

    pub fn seen(&self) -> &State {
        if self.synchronous { &self.before.0 } else { &self.actual }
    }

    /// Takes a thing out of the layer's group, and says whether it was in it.
    pub fn take(&mut self, thing: Thing, now: Time) -> bool {
        match thing {
            Thing::Agent(id) => {
                self.actual.agents.get_mut(&id).is_some_and(|it| std::mem::take(&mut it.groups[0]))
            }
            Thing::Cell(cell) => {
                let taken = self.actual.cells.remove(&cell);
                self.growing.extend(taken.then_some((now.units() + self.regrow, cell)));
                taken
            }
        }
    }
}

impl State {
    /// The members of a group other than the asker, in order, and where they are.
    pub fn members(&self, group: usize, area: Area, asker: AgentId) -> Vec<(Thing, Point)> {
        let agents = self.agents.iter().filter(|(id, body)| body.groups[group] && **id != asker);
        let cells = self.cells.iter().filter(|_| group == 0).map(|&it| (Thing::Cell(it), area.cell(it)));
        agents.map(|(&id, body)| (Thing::Agent(id), body.position)).chain(cells).collect()
    }
}
