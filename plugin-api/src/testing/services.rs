//! The globals, layers, links and cells of a [`Harness`](super::Harness)'s world, done in the plainest way.

use super::stage::{ACTOR, Stage};
use crate::abi::view::cell_of;
use crate::abi::{self, Actor, ROption, RSlice, RSliceMut, RVec, Scope, Selection, Update, Vicinity, World};
use crate::{AgentId, Link, Name, Point, Time};
use std::collections::{HashMap, VecDeque};

#[derive(Default)]
pub struct Services {
    pub globals: HashMap<Name, f64>,
    /// By layer and cell. Any other value is 0.
    pub values: HashMap<(Name, (u32, u32)), f64>,
    /// The links of the agent under test.
    pub links: HashMap<Name, Vec<Link>>,
    /// The stage that it has asked for.
    pub stage: Option<u32>,
    found: Vec<AgentId>,
    cells: Vec<Point>,
}

fn updated(old: &mut f64, update: Update, value: f64) {
    *old = if update == Update::ADD { *old + value } else { value };
}

impl Stage {
    fn cell_at(&self, point: Point) -> Option<(u32, u32)> {
        (self.area.wrap || self.area.contains(point)).then(|| cell_of(self.area.confine(point)))
    }

    pub fn value(&self, layer: Name, at: Point) -> f64 {
        self.cell_at(at).and_then(|cell| self.services.values.get(&(layer, cell))).copied().unwrap_or(0.0)
    }

    fn select(&mut self, selection: &Selection) -> &[AgentId] {
        let Selection { group, network, centre, radius, scope } = *selection;
        let is_inside = |id: AgentId, position: Point| match (scope, scope.neighbourhood()) {
            (_, Some(cells)) => cells.reaches(self.area, cell_of(centre), radius as u32, cell_of(position)),
            (Scope::CELL, _) => cell_of(position) == cell_of(centre),
            (Scope::CIRCLE, _) => self.area.offset(centre, position).length() <= radius,
            (Scope::LINKED, _) => {
                self.services.links.get(&network).is_some_and(|all| all.iter().any(|it| it.to == id))
            }
            _ => true,
        };
        let found = self.others.iter().filter(|it| it.group == Some(group) && is_inside(it.id, it.position));
        self.services.found = found.map(|it| it.id).collect();
        &self.services.found
    }

    fn cells_of(&self, &Vicinity { clear_of, centre, radius, scope, empty }: &Vicinity) -> Vec<Point> {
        let is_near = |cell| {
            scope.neighbourhood().is_none_or(|it| it.reaches(self.area, cell_of(centre), radius, cell))
        };
        let suits = |&point: &Point| {
            let is_taken = || self.others.iter().any(|it| cell_of(it.position) == cell_of(point));
            cell_of(point) != cell_of(centre)
                && is_near(cell_of(point))
                && self.value(clear_of, point) <= 0.0
                && !(empty && is_taken())
        };
        (0..self.area.cells()).map(|number| self.area.cell(number)).filter(suits).collect()
    }
}

impl abi::Others for Stage {
    fn count(&mut self, _: AgentId, selection: &Selection) -> usize {
        self.select(selection).len()
    }

    fn all<'a>(&'a mut self, _: AgentId, selection: &Selection) -> RSlice<'a, AgentId> {
        self.select(selection).into()
    }

    /// It gives the first that were placed, so that a test can know which.
    fn some<'a>(&'a mut self, _: AgentId, selection: &Selection, most: usize) -> RSlice<'a, AgentId> {
        let found = self.select(selection);
        found[..most.min(found.len())].into()
    }

    fn values(
        &mut self,
        _: AgentId,
        agents: RSlice<'_, AgentId>,
        attribute: &Name,
        mut out: RSliceMut<'_, f64>,
    ) {
        agents.iter().zip(out.iter_mut()).for_each(|(&agent, out)| *out = self.exposed(agent, attribute));
    }
}

impl abi::Dealing for Stage {
    fn holding(&mut self, me: AgentId, attribute: &Name) -> f64 {
        self.shown.get(&(me, *attribute)).copied().filter(|value| !value.is_nan()).unwrap_or(0.0)
    }

    fn transfer(&mut self, me: AgentId, other: AgentId, attribute: &Name, amount: f64, gives: bool) -> bool {
        let (from, to) = if gives { (me, other) } else { (other, me) };
        let moves = self.position(other).is_some() && self.holding(from, attribute) >= amount;
        for (agent, change) in [(from, -amount), (to, amount)].into_iter().filter(|_| moves) {
            let value = self.holding(agent, attribute) + change;
            self.expose(agent, attribute, value);
        }
        moves
    }

    // The others have no state, so none of them can be asked.
    fn actor(&mut self, _: AgentId, _: AgentId, _: &Name) -> ROption<Actor> {
        ROption::RNone
    }

    fn meet(&mut self, _: AgentId, _: AgentId, _: &Name) -> u32 {
        0
    }

    fn had_outcome(&mut self, _: u32) {}
}

impl abi::Stages for Stage {
    fn schedule(&mut self, _: AgentId, stage: u32) {
        self.services.stage = Some(stage);
    }
}

impl abi::Globals for Stage {
    fn get(&mut self, _: AgentId, global: &Name) -> f64 {
        self.services.globals.get(global).copied().unwrap_or(0.0)
    }

    fn update(&mut self, _: AgentId, global: &Name, update: Update, value: f64) {
        updated(self.services.globals.entry(*global).or_default(), update, value);
    }
}

impl abi::Cells for Stage {
    fn is_empty(&mut self, _: AgentId, at: Point) -> bool {
        self.cell_at(at).is_some_and(|cell| self.others.iter().all(|it| cell_of(it.position) != cell))
    }

    fn claim(&mut self, _: AgentId, at: Point) -> bool {
        let others_on = |cell| self.others.iter().filter(|it| cell_of(it.position) == cell).count();
        self.cell_at(at).is_some_and(|cell| self.capacity.is_none_or(|most| others_on(cell) < most as usize))
    }

    fn all<'a>(&'a mut self, _: AgentId, vicinity: &Vicinity) -> RSlice<'a, Point> {
        self.services.cells = self.cells_of(vicinity);
        self.services.cells.as_slice().into()
    }

    fn one(&mut self, _: AgentId, vicinity: &Vicinity) -> ROption<Point> {
        self.cells_of(vicinity).first().copied().into()
    }

    /// The way with the fewest steps.
    fn path(&mut self, _: AgentId, vicinity: &Vicinity, to: Point) -> ROption<RVec<Point>> {
        let mut ways = HashMap::from([(cell_of(vicinity.centre), RVec::new())]);
        let mut ahead = VecDeque::from([vicinity.centre]);
        while let Some(centre) = ahead.pop_front() {
            let way = ways[&cell_of(centre)].clone();
            if self.cell_at(to) == Some(cell_of(centre)) {
                return ROption::RSome(way);
            }
            let is_open = |x: f64, y: f64| self.value(vicinity.clear_of, Point::new(x, y)) <= 0.0;
            for next in self.cells_of(&Vicinity { centre, ..*vicinity }) {
                let cuts = vicinity.scope == Scope::MOORE
                    && !(is_open(next.x, centre.y) && is_open(centre.x, next.y));
                if !cuts && !ways.contains_key(&cell_of(next)) {
                    ways.insert(cell_of(next), way.iter().copied().chain([next]).collect());
                    ahead.push_back(next);
                }
            }
        }
        ROption::RNone
    }
}

impl abi::Layers for Stage {
    fn sow(&mut self, _: AgentId, group: &Name, at: Point, delay: Time) {
        self.sow_cell(group, at, delay);
    }

    fn values(&mut self, _: AgentId, layer: &Name, at: RSlice<'_, Point>, mut out: RSliceMut<'_, f64>) {
        at.iter().zip(out.iter_mut()).for_each(|(&point, out)| *out = self.value(*layer, point));
    }

    fn update(&mut self, _: AgentId, layer: &Name, at: Point, update: Update, value: f64) {
        if let Some(cell) = self.cell_at(at) {
            updated(self.services.values.entry((*layer, cell)).or_default(), update, value);
        }
    }

    fn take(&mut self, me: AgentId, layer: &Name, at: Point, most: f64) -> f64 {
        let taken = self.value(*layer, at).min(most).max(0.0);
        abi::Layers::update(self, me, layer, at, Update::ADD, -taken);
        taken
    }
}

impl abi::Networks for Stage {
    fn links(&mut self, _: AgentId, network: &Name, of: AgentId) -> RVec<Link> {
        self.services.links.get(network).filter(|_| of == ACTOR).cloned().unwrap_or_default().into()
    }

    fn set_link(&mut self, _: AgentId, network: &Name, to: AgentId, weight: ROption<f64>) {
        let links = self.services.links.entry(*network).or_default();
        links.retain(|link| link.to != to);
        links.extend(weight.into_option().map(|weight| Link { to, weight }));
    }

    /// The others have no links, so a way is one link long.
    fn route(&mut self, me: AgentId, network: &Name, to: AgentId) -> ROption<RVec<Link>> {
        self.links(me, network, me)
            .into_iter()
            .find(|link| link.to == to)
            .map(|link| vec![link].into())
            .into()
    }
}
