//! Layers that stand in for a group. [`Space`] holds which cells are in the group. This counts what
//! happens to them, and brings them back.

use super::agents::Agents;
use super::metrics::{Metrics, OWN};
use super::schedule::{Schedule, later};
use super::space::{MAX_GROUPS, Space};
use super::spec::RunSpec;
use rustc_hash::FxHashMap;
use sosim_api::abi::view::{self, cell_of};
use sosim_api::abi::{Event, Reason};
use sosim_api::{AgentId, Name, Point, Time};

/// The most cells that a world with a layer can have.
const MAX_CELLS: u64 = 1 << 32;

pub struct Layer {
    pub name: Name,
    pub population: usize,
    /// The gauge that counts its cells.
    gauge: Option<usize>,
    regrow: Time,
    pub colors: [u32; 2],
    /// The number of its group, from the first sowing on.
    pub group: Option<usize>,
    /// The agent that last sowed it. The events of its growth are that agent's.
    pub keeper: AgentId,
    /// The contact of the takings that plugins make with no call, and the crop that those cells join.
    takings: (u32, Option<u32>),
    /// The crop that is due at each time.
    due: FxHashMap<Time, u32>,
}

/// The cells of a layer that grow at one time.
#[derive(Default)]
struct Crop {
    time: Time,
    cells: Vec<u32>,
}

pub struct GroupLayers {
    pub all: Vec<Layer>,
    crops: Vec<Crop>,
    free: Vec<u32>,
}

/// The services that a layer needs besides.
pub struct Ground<'a> {
    pub agents: &'a Agents,
    pub space: &'a mut Space,
    pub schedule: &'a mut Schedule,
    pub metrics: &'a mut Metrics,
}

impl GroupLayers {
    pub fn new(spec: &RunSpec, metrics: &mut Metrics) -> Result<GroupLayers, String> {
        let mut all = Vec::<Layer>::new();
        for (population, own) in spec.populations.iter().enumerate() {
            for layer in &own.description.group_layers {
                let refusal =
                    |cause: String| format!("population {}: its layer \"{}\" {cause}", own.name, layer.group);
                let name = Name::intern(&layer.group);
                if let Some(other) = all.iter().find(|other| other.name == name) {
                    let other = &spec.populations[other.population].name;
                    return Err(refusal(format!("is also kept by {other}, and a group can have only one")));
                } else if spec.world.cells() > MAX_CELLS {
                    return Err(refusal(format!("needs a world of at most {MAX_CELLS} cells")));
                }
                let level = |level: &String| match metrics.declared(population, &Name::intern(level)) {
                    Some((gauge, false)) => Ok(gauge),
                    _ => Err(refusal(format!("is counted by \"{level}\", which is not declared as a level"))),
                };
                let span = |delay| {
                    Time::from_units(delay).ok_or_else(|| refusal(format!("cannot regrow after {delay}")))
                };
                all.push(Layer {
                    name,
                    population,
                    gauge: layer.level.as_ref().map(level).transpose()?,
                    regrow: layer.regrow.map_or(Ok(Time::NEVER), span)?,
                    colors: layer.colors,
                    group: None,
                    keeper: AgentId::NONE,
                    takings: (0, None),
                    due: FxHashMap::default(),
                });
            }
        }
        Ok(GroupLayers { all, crops: Vec::new(), free: Vec::new() })
    }

    /// Puts the cell of a point into a layer's group after a delay.
    pub fn sow(
        &mut self,
        me: AgentId,
        name: &Name,
        at: Point,
        delay: Time,
        ground: Ground<'_>,
    ) -> Result<(), String> {
        let Ground { agents, space, schedule, metrics } = ground;
        let own =
            self.all.iter().position(|layer| layer.name == *name && layer.population == me.population());
        let number = own.ok_or_else(|| format!("its description declares no layer \"{name}\""))?;
        let layer = &mut self.all[number];
        layer.group = layer.group.or_else(|| space.make_layer(name));
        let group = layer
            .group
            .ok_or_else(|| format!("group {name} is one too many: a run can have {MAX_GROUPS}"))?;
        if !(at.x.is_finite() && at.y.is_finite()) {
            return Err(format!("({}, {}) is not a position", at.x, at.y));
        }
        let (x, y) = cell_of(space.area.confine(at) + Point::ZERO);
        let cell = y * space.area.width + x;
        layer.keeper = me;
        if delay > Time::ZERO {
            if let Some(crop) = self.crop(number, later(schedule.now, delay), agents, schedule) {
                self.crops[crop as usize].cells.push(cell);
            }
        } else if space.set_cell(group, cell, true) {
            layer.gauge.into_iter().for_each(|gauge| metrics.add(gauge, 1.0));
        }
        Ok(())
    }

    /// The crop of a layer that is due at a time. If it is new, its event is scheduled.
    fn crop(&mut self, number: usize, time: Time, agents: &Agents, schedule: &mut Schedule) -> Option<u32> {
        let layer = &mut self.all[number];
        let keeper = agents.get(layer.keeper).filter(|_| time != Time::NEVER)?;
        Some(*layer.due.entry(time).or_insert_with(|| {
            let token = self.free.pop().unwrap_or_else(|| {
                self.crops.push(Crop::default());
                self.crops.len() as u32 - 1
            });
            self.crops[token as usize].time = time;
            let event = Event::new(time, keeper.id, Reason::GROWTH);
            schedule.add(Event { token, serial: number as u32, priority: keeper.priority, ..event });
            token
        }))
    }

    /// Takes a cell out of a group if it is still in it. From then on, agents like this one can
    /// take at this time with no call.
    pub fn take(
        &mut self,
        from: AgentId,
        group: usize,
        cell: u32,
        signal: &Name,
        ground: Ground<'_>,
    ) -> bool {
        let Ground { agents, space, schedule, metrics } = ground;
        let Some(number) = self.all.iter().position(|layer| layer.group == Some(group)) else { return false };
        self.account_for(number, space, metrics);
        let contact = metrics.contact(from.population(), self.all[number].population, signal, 1);
        if !space.set_cell(group, cell, false) {
            return false;
        }
        let crop = self.crop(number, later(schedule.now, self.all[number].regrow), agents, schedule);
        self.all[number].takings = (contact, crop);
        self.count_taken(number, &[cell], metrics);
        if let Some(layer) = space.open_layer(group) {
            (layer.taker, layer.now) = (view::Layer::taker_of(from, signal), schedule.now);
        }
        true
    }

    fn count_taken(&mut self, number: usize, cells: &[u32], metrics: &mut Metrics) {
        let Layer { takings: (contact, crop), gauge, .. } = self.all[number];
        metrics.effective(contact, cells.len() as u64);
        if let Some(gauge) = gauge {
            metrics.add_for(gauge, metrics.cause_of_contact(contact) as usize, -(cells.len() as f64));
        }
        if let Some(crop) = crop {
            self.crops[crop as usize].cells.extend_from_slice(cells);
        }
    }

    /// Counts what has been taken from a layer with no call, and makes the next taking a call.
    fn account_for(&mut self, number: usize, space: &mut Space, metrics: &mut Metrics) {
        let Some(layer) = self.all[number].group.and_then(|group| space.open_layer(group)) else { return };
        layer.now = Time::NEVER;
        if let taken @ [_, ..] = &layer.taken.as_slice()[..std::mem::take(&mut layer.count)] {
            metrics.recount(self.all[number].takings.0, taken.len() as i64);
            self.count_taken(number, taken, metrics);
        }
    }

    /// Brings the metrics and the interactions up to date with all layers.
    pub fn account(&mut self, space: &mut Space, metrics: &mut Metrics) {
        (0..self.all.len()).for_each(|number| self.account_for(number, space, metrics));
    }

    /// Whether the last agent to sow the layer of an event of growth is alive.
    pub fn has_keeper(&self, event: &Event, agents: &Agents) -> bool {
        self.all.get(event.serial as usize).is_some_and(|layer| agents.get(layer.keeper).is_some())
    }

    /// Uses up an event of growth. Its cells join their group if it is `live`.
    pub fn grow(&mut self, event: &Event, live: bool, space: &mut Space, metrics: &mut Metrics) {
        let number = event.serial as usize;
        let is_due = |layer: &Layer| layer.due.get(&self.crops.get(event.token as usize)?.time).copied();
        if self.all.get(number).and_then(is_due) != Some(event.token) {
            return;
        }
        self.account_for(number, space, metrics);
        let (layer, Crop { time, cells }) =
            (&mut self.all[number], std::mem::take(&mut self.crops[event.token as usize]));
        layer.due.remove(&time);
        self.free.push(event.token);
        if let Some(group) = layer.group.filter(|_| live) {
            let grown = space.fill_cells(group, &cells);
            layer.gauge.into_iter().for_each(|gauge| metrics.add_for(gauge, OWN, grown as f64));
        }
    }
}
