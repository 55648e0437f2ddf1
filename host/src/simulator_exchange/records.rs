//! Records agents, layers and links as rows, which leave the run in small blocks.

use super::agenda::Clock;
use super::attributes::Attributes;
use super::exchange::Exchange;
use super::log::Warnings;
use super::spec::RunSpec;
use super::world::World;
use crate::cell::Cell;
use serde::{Deserialize, Serialize};
use sosim_api::{AgentId, Placement, Time};

/// The columns of the table `agents` that come before the attributes.
pub const AGENT_COLUMNS: [&str; 6] = ["run", "time", "population", "agent", "x", "y"];
/// About how many cells a block holds.
const BLOCK: usize = 8192;
/// A layer or a network with more cells or links than this is recorded only where that is asked for.
const MODEST: u64 = 100_000;

/// One of the tables that hold a run in detail.
#[derive(Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Agents,
    Layers,
    Links,
}

impl Detail {
    pub const ALL: [Detail; 3] = [Detail::Agents, Detail::Layers, Detail::Links];

    pub fn name(self) -> &'static str {
        ["agents", "layers", "links"][self as usize]
    }

    /// Its columns, but for the attributes of agents.
    pub fn columns(self) -> [&'static str; 6] {
        match self {
            Detail::Agents => AGENT_COLUMNS,
            Detail::Layers => ["run", "time", "layer", "x", "y", "value"],
            Detail::Links => ["run", "time", "network", "from", "to", "weight"],
        }
    }
}

/// Rows of one table that share their first three columns: the run, the time and a name.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
pub struct Block {
    pub table: Detail,
    pub time: f64,
    pub name: String,
    /// The other cells, row by row, and how many each row has.
    pub cells: Vec<Cell>,
    pub width: usize,
}

/// Takes blocks as they are made.
pub type Sink = Box<dyn FnMut(Block)>;

/// Cuts rows into blocks.
struct Rows<'a> {
    block: Block,
    sink: &'a mut Sink,
}

impl<'a> Rows<'a> {
    fn new(table: Detail, now: Time, name: &str, width: usize, sink: &'a mut Sink) -> Rows<'a> {
        Rows { block: Block { table, time: now.units(), name: name.into(), cells: Vec::new(), width }, sink }
    }

    fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.block.cells.extend(row);
        if self.block.cells.len() >= BLOCK {
            self.flush();
        }
    }

    fn flush(&mut self) {
        if !self.block.cells.is_empty() {
            let cells = std::mem::take(&mut self.block.cells);
            (self.sink)(Block { cells, ..self.block.clone() });
        }
    }
}

enum Subject {
    Agents(Attributes),
    Layer(usize),
    /// With its version at its last record.
    Network(usize, u64),
}

pub struct Recorder {
    /// One with no clock is recorded at the start, and at the end if it has changed.
    subjects: Vec<(Subject, Option<Clock>)>,
    pub sink: Option<Sink>,
    is_started: bool,
}

impl Recorder {
    pub fn new(spec: &RunSpec) -> Recorder {
        let agents = spec.populations.iter().enumerate().filter_map(|(number, population)| {
            let record = population.record.as_ref()?;
            Some((Subject::Agents(Attributes::new(number, record.attributes.clone())), Some(record.every)))
        });
        let layers = spec.layers.iter().enumerate().map(|(place, it)| (Subject::Layer(place), it.record));
        let networks =
            spec.networks.iter().enumerate().map(|(place, it)| (Subject::Network(place, 0), it.record));
        let subjects =
            agents.chain(layers).chain(networks).filter(|(_, every)| every.is_some() || spec.records_ends);
        let subjects =
            subjects.map(|(subject, every)| (subject, every.map(|every| Clock::new(every, false))));
        Recorder { subjects: subjects.collect(), sink: None, is_started: false }
    }

    /// The time of the next record that has a clock; never, if there is none.
    pub fn next(&self) -> Time {
        self.subjects.iter().filter_map(|(_, clock)| Some(clock.as_ref()?.next)).min().unwrap_or(Time::NEVER)
    }

    /// Makes the records whose clocks strike now. An error is the cause of the run's failure.
    pub fn record(&mut self, spec: &RunSpec, exchange: &mut Exchange) -> Result<(), String> {
        for (subject, clock) in &mut self.subjects {
            let is_due = clock.as_mut().is_some_and(|clock| clock.strikes(exchange.world.schedule.now));
            self.sink
                .iter_mut()
                .filter(|_| is_due)
                .try_for_each(|sink| subject.write(spec, exchange, sink))?;
        }
        Ok(())
    }

    /// Makes the other records, if this sample is the first or the last.
    pub fn record_ends(
        &mut self,
        is_last: bool,
        spec: &RunSpec,
        exchange: &mut Exchange,
    ) -> Result<(), String> {
        let is_first = !std::mem::replace(&mut self.is_started, true);
        let Some(sink) = self.sink.as_mut().filter(|_| is_first || is_last) else { return Ok(()) };
        for (subject, _) in self.subjects.iter_mut().filter(|(_, clock)| clock.is_none()) {
            let Exchange { world, equipment, .. } = exchange;
            let is_wanted = match *subject {
                Subject::Layer(layer) => {
                    spec.world.cells() <= MODEST
                        && (is_first
                            || world.layers.all[layer].at(world.schedule.now, &equipment.pool).changed)
                }
                Subject::Network(network, version) => {
                    world.networks.all[network].len() <= MODEST
                        && world.networks.all[network].version != version
                }
                Subject::Agents(_) => false,
            };
            if is_wanted {
                subject.write(spec, exchange, sink)?;
            }
        }
        Ok(())
    }

    pub fn suspect(&self, spec: &RunSpec, warnings: &mut Warnings) {
        for (subject, _) in &self.subjects {
            if let Subject::Agents(attributes) = subject {
                attributes.suspect(spec, warnings);
            }
        }
    }
}

/// An agent as a cell: its id or number alone where it is of the population in question.
fn name_of(world: &World, agent: AgentId, population: Option<usize>) -> Cell {
    let own = world.agents.own_label(agent).filter(|_| Some(agent.population()) == population);
    let name = own.unwrap_or_else(|| world.agents.label(agent));
    name.parse()
        .ok()
        .filter(|number: &i64| number.to_string() == name)
        .map_or(Cell::Text(name), Cell::Integer)
}

fn write_layer(values: impl Iterator<Item = f64>, width: u32, mut rows: Rows<'_>) {
    for (value, cell) in values.zip(0u64..) {
        rows.push([(cell % u64::from(width)).into(), (cell / u64::from(width)).into(), value.into()]);
    }
    rows.flush();
}

impl Subject {
    fn write(&mut self, spec: &RunSpec, exchange: &mut Exchange, sink: &mut Sink) -> Result<(), String> {
        let (now, width) = (exchange.world.schedule.now, spec.world.width);
        match self {
            Subject::Agents(attributes) => {
                write_agents(attributes, spec, exchange, sink)?;
                let world = &exchange.world;
                for layer in world.group_layers.all.iter().filter(|it| it.population == attributes.population)
                {
                    let Some(cells) = layer.group.and_then(|group| world.space.layer(group)) else {
                        continue;
                    };
                    let values = (0..spec.world.cells()).map(|cell| f64::from(cells.has(cell as usize)));
                    write_layer(values, width, Rows::new(Detail::Layers, now, layer.name.as_str(), 3, sink));
                }
            }
            Subject::Layer(place) => {
                let layer = exchange.world.layers.all[*place].at(now, &exchange.equipment.pool);
                layer.changed = false;
                write_layer(
                    layer.values(),
                    width,
                    Rows::new(Detail::Layers, now, &spec.layers[*place].name, 3, sink),
                );
            }
            Subject::Network(place, version) => {
                let (world, own) = (&exchange.world, &spec.networks[*place]);
                let (graph, mut rows) =
                    (&world.networks.all[*place], Rows::new(Detail::Links, now, &own.name, 3, sink));
                for (from, link) in graph.all() {
                    rows.push([
                        name_of(world, from, own.among),
                        name_of(world, link.to, own.among),
                        link.weight.into(),
                    ]);
                }
                rows.flush();
                *version = graph.version;
            }
        }
        Ok(())
    }
}

fn write_agents(
    attributes: &mut Attributes,
    spec: &RunSpec,
    exchange: &Exchange,
    sink: &mut Sink,
) -> Result<(), String> {
    let (population, own) = (attributes.population, &spec.populations[attributes.population]);
    let place_of = |column: &String| {
        attributes.names.iter().position(|name| name.to_lowercase() == column.to_lowercase())
    };
    let places: Vec<_> = spec.recorded_attributes.iter().map(place_of).collect();
    let mut rows = Rows::new(Detail::Agents, exchange.world.schedule.now, &own.name, 3 + places.len(), sink);
    attributes.read(spec, exchange, |slot, cells| {
        let along = |value: f64| {
            if own.description.placement == Placement::Nowhere { Cell::Empty } else { value.into() }
        };
        let head = [
            name_of(&exchange.world, slot.id, Some(population)),
            along(slot.body.position.x),
            along(slot.body.position.y),
        ];
        let values = places.iter().map(|place| {
            place.map_or(Cell::Empty, |place| std::mem::replace(&mut cells[place], Cell::Empty))
        });
        rows.push(head.into_iter().chain(values));
    })?;
    rows.flush();
    Ok(())
}
