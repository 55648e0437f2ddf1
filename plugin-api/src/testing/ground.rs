//! The layers of a [`Harness`](super::Harness)'s agent. Each cell that is in a group is one of the others.

use super::stage::{Other, Stage};
use crate::describe::GroupLayer;
use crate::{AgentId, Name, Point, Time};

/// The population number in the id of a cell.
const CELLS: u16 = 2;

#[derive(Default)]
pub struct Ground {
    layers: Vec<GroupLayer>,
    /// The cells that are to join their groups, and when.
    growing: Vec<(Time, Other)>,
}

impl Ground {
    pub fn new(layers: Vec<GroupLayer>) -> Ground {
        Ground { layers, growing: Vec::new() }
    }
}

impl Stage {
    /// The centres of the cells that are in a group.
    pub fn cells(&self, group: Name) -> impl Iterator<Item = Point> {
        let is_cell = move |it: &&Other| it.id.population() == usize::from(CELLS) && it.group == Some(group);
        self.others.iter().filter(is_cell).map(|it| it.position)
    }

    /// Puts the cells that are due into their groups.
    pub fn grow(&mut self) {
        for (_, cell) in Vec::from_iter(self.ground.growing.extract_if(.., |it| it.0 <= self.now)) {
            if self.others.iter().all(|other| other.id != cell.id) {
                self.count_cell(cell.id, 1.0);
                self.others.push(cell);
            }
        }
    }

    /// Takes a cell out of a group, and says whether the id was that of one which was in it.
    pub fn take_cell(&mut self, id: AgentId, group: Name) -> bool {
        let is_it =
            |it: &Other| id.population() == usize::from(CELLS) && it.id == id && it.group == Some(group);
        let Some(cell) = self.others.iter().position(is_it).map(|place| self.others.remove(place)) else {
            return false;
        };
        self.count_cell(id, -1.0);
        let delay = self.layer_of(id).regrow.and_then(Time::from_units);
        self.ground.growing.extend(delay.map(|delay| (self.now + delay, cell)));
        true
    }

    /// A cell's id has the number of its layer for a generation.
    fn layer_of(&self, cell: AgentId) -> &GroupLayer {
        &self.ground.layers[cell.generation() as usize]
    }

    fn count_cell(&mut self, cell: AgentId, change: f64) {
        if let Some(level) = self.layer_of(cell).level.as_deref().map(Name::intern) {
            *self.metrics.entry(level).or_default() += change;
        }
    }
}

impl Stage {
    pub fn sow_cell(&mut self, group: &Name, at: Point, delay: Time) {
        let fault = match self.ground.layers.iter().position(|layer| layer.group == group.as_str()) {
            None => format!("its description declares no layer \"{group}\""),
            Some(_) if !(at.x.is_finite() && at.y.is_finite()) => {
                format!("({}, {}) is not a position", at.x, at.y)
            }
            Some(layer) => {
                let at = self.area.confine(at);
                let number = at.y as u32 * self.area.width + at.x as u32;
                let (id, position) =
                    (AgentId::new(CELLS, number, layer as u32), self.area.cell(number.into()));
                self.ground.growing.push((self.now + delay, Other { id, position, group: Some(*group) }));
                return self.grow();
            }
        };
        self.failure.get_or_insert(fault);
    }
}
