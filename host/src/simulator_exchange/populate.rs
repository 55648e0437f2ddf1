//! Makes the agents that start a run: places them, links them, and has them spawned and set up.

use super::delivery::Hold;
use super::exchange::Exchange;
use super::metrics::SPAWNING;
use super::spec::{PopulationSpec, RunSpec, Stream};
use sosim_api::abi::view::{Body, cell_of};
use sosim_api::abi::{Delivery, Engine, Event, Moment, Reason};
use sosim_api::{AgentId, Area, Placement, Point, Random, Time};

fn positions_in_file(population: &PopulationSpec) -> &[Point] {
    population.file.as_ref().map_or(&[], |file| &file.positions)
}

/// How many more agents each cell can take at the start.
struct Room {
    area: Area,
    left: Vec<u32>,
    /// The cells that have any, and perhaps some that have since been filled.
    open: Vec<u32>,
}

impl Room {
    /// The room that the agents of files leave, if cells have a capacity.
    fn new(spec: &RunSpec) -> Option<Room> {
        let (area, mut left) = (spec.world, vec![spec.capacity?; spec.world.cells() as usize]);
        for &position in spec.populations.iter().filter(|it| it.takes_room()).flat_map(positions_in_file) {
            let (x, y) = cell_of(position);
            let left = &mut left[y as usize * area.width as usize + x as usize];
            *left = left.saturating_sub(1);
        }
        Some(Room { area, left, open: (0..area.cells() as u32).collect() })
    }

    fn take(&mut self, cell: u32) -> bool {
        let left = &mut self.left[cell as usize];
        left.checked_sub(1).map(|less| *left = less).is_some()
    }

    /// Takes a place on a uniformly chosen cell that has room.
    fn take_any(&mut self, random: &mut Random) -> Option<Point> {
        while !self.open.is_empty() {
            let place = random.below(self.open.len());
            if self.take(self.open[place]) {
                return Some(self.area.cell(self.open[place].into()));
            }
            self.open.swap_remove(place);
        }
        None
    }
}

/// For each population, the cells that one draw for each cell gives to it by its density.
fn by_density(spec: &RunSpec, room: &mut Option<Room>) -> Vec<Vec<u32>> {
    let densities =
        spec.populations.iter().enumerate().filter_map(|(number, it)| Some((number, it.density?)));
    let (densities, mut cells) = (Vec::from_iter(densities), vec![Vec::new(); spec.populations.len()]);
    let mut random = Random::new(spec.shared_stream("cells", "density"));
    for cell in (0..spec.world.cells()).take_while(|_| !densities.is_empty()) {
        let mut draw = random.unit();
        let drawn = densities.iter().find(|(_, density)| {
            draw -= density;
            draw < 0.0
        });
        if let Some(&(number, _)) = drawn
            && (!spec.populations[number].takes_room()
                || room.as_mut().is_none_or(|room| room.take(cell as u32)))
        {
            cells[number].push(cell as u32);
        }
    }
    cells
}

impl Exchange {
    /// All agents exist, and are linked, before any is spawned. No message arrives until all have been.
    pub fn populate(&mut self, spec: &RunSpec) {
        if self.add_agents(spec).is_none() {
            return;
        }
        self.world.networks.wire(spec, &mut self.world.agents);
        // In parts, since the events of all would take more memory than the agents.
        const PART: usize = 1024;
        let (count, mut events) = (self.world.agents.slots.len(), Vec::new());
        self.begin_step(false);
        for start in (0..count).step_by(PART) {
            let slots = &self.world.agents.slots[start..count.min(start + PART)];
            events.clear();
            events.extend(slots.iter().map(|slot| Event::new(Time::ZERO, slot.id, Reason::SPAWN)));
            self.run(Delivery::ALL, Hold::Always, &events);
        }
        self.put_back_where_files_say(spec);
        self.run(Delivery::ALL, Hold::Never, &[]);
        self.end_step();
        for (number, population) in spec.populations.iter().enumerate() {
            if population.description.adaptable && !self.world.agents.is_elsewhere(number) {
                self.act_as_whole(number, Moment::SET_UP);
            }
        }
        self.world.is_settling = false;
        self.world.check_capacity(None);
    }

    /// `None` if the run has failed.
    fn add_agents(&mut self, spec: &RunSpec) -> Option<()> {
        let (area, mut room) = (spec.world, Room::new(spec));
        for ((number, population), drawn) in
            spec.populations.iter().enumerate().zip(by_density(spec, &mut room))
        {
            let (mut random, listed) =
                (Random::new(spec.stream(population, Stream::Placement)), positions_in_file(population));
            let is_drawn = population.density.is_some() && !self.world.agents.is_elsewhere(number);
            self.world.metrics.set_cause(SPAWNING);
            for index in 0..if is_drawn { drawn.len() as u64 } else { population.count } {
                let position = match (
                    population.description.placement,
                    room.as_mut().filter(|_| population.takes_room()),
                ) {
                    _ if is_drawn => Some(area.cell(drawn[index as usize].into())),
                    _ if !listed.is_empty() => Some(listed[index as usize]),
                    (_, Some(room)) => room.take_any(&mut random),
                    (Placement::EveryCell, _) => Some(area.cell(index)),
                    (Placement::RandomCell, _) => Some(area.cell(random.below(area.cells() as usize) as u64)),
                    _ => Some(Point::ZERO),
                };
                let Some(position) = position else {
                    self.world.fail_population(
                        number,
                        "no cell has room for all its agents; lower its count, or raise cells.capacity",
                    );
                    return None;
                };
                self.world.add_agent(
                    AgentId::NONE,
                    number,
                    population.priority,
                    Body { position, groups: 0 },
                )?;
            }
            if let Some(file) = population.file.as_ref().filter(|file| file.variants().next().is_some()) {
                self.populations[number].get_mut().assign_params(file.variant_of.as_slice().into());
                self.give_params(number, population, &Default::default())?;
            }
        }
        Some(())
    }

    /// A kind may choose its agents' places as they are spawned, but a file's come first.
    fn put_back_where_files_say(&mut self, spec: &RunSpec) {
        let world = &mut self.world;
        for (number, population) in spec.populations.iter().enumerate() {
            for (index, &position) in positions_in_file(population).iter().enumerate() {
                let moved = world
                    .agents
                    .at(number, index)
                    .filter(|it| it.body.position != position && it.id.generation() == 0);
                if let Some(slot) = moved.map(|slot| slot.id.slot()) {
                    world.space.move_to(&mut world.agents.slots[slot], position);
                }
            }
        }
    }
}
