//! Keeps events by the step that they wait for, and by population.

use crate::rounding;
use sosim_api::Time;
use sosim_api::simulator::{Engine, Event, EventList, Grid};

/// How many steps ahead the wheel reaches: a bit of one word for each.
const SPOKES: u64 = 64;
/// A run of more events than this takes its buffer with it into its lane.
const LONG_RUN: usize = 4096;

/// The events of one population that wait for one step, in the order scheduled.
#[derive(Default)]
pub struct Lane {
    pub events: Vec<Event>,
    /// False if they differ only in their agents.
    pub mixed: bool,
}

impl Lane {
    /// Replaces each event that stands for many by those events.
    pub fn expand(&mut self, engine: &mut Engine) {
        if self.mixed || self.events.first().is_some_and(Event::is_many) {
            engine.expand(&mut self.events);
            self.mixed = !self.events.is_sorted_by(alike);
        }
    }
}

#[inline(always)]
fn alike(a: &Event, b: &Event) -> bool {
    a.time == b.time && a.token == b.token && a.priority == b.priority && a.reason == b.reason
}

#[derive(Default)]
struct Lanes {
    /// The latest events, all alike, which have yet to be placed. Most are like the one before.
    run: Vec<Event>,
    /// By step, modulo [`SPOKES`]. It grows as it is used.
    by_step: Vec<Lane>,
    /// Emptied buffers. Only the lanes in use hold any memory.
    spare: Vec<Vec<Event>>,
}

pub struct Wheel {
    grid: Grid,
    /// The number of the current step.
    current: u64,
    populations: Vec<Lanes>,
    /// Those that have a run.
    unplaced: Vec<usize>,
    /// For each spoke, the populations that have events in it.
    waiting: [Vec<usize>; SPOKES as usize],
    /// A bit for each spoke that has events.
    occupied: u64,
    /// The events beyond the reach of the wheel.
    far: EventList,
}

impl Wheel {
    pub fn new(grid: Grid, populations: usize) -> Wheel {
        let populations = (0..populations).map(|_| Lanes::default()).collect();
        Wheel {
            grid,
            current: 0,
            populations,
            unplaced: Vec::new(),
            waiting: [const { Vec::new() }; _],
            occupied: 0,
            far: EventList::default(),
        }
    }

    fn step_of(&self, time: Time) -> u64 {
        self.grid.first_from(time).max(self.current)
    }

    fn add(&mut self, events: &[Event]) {
        let Some(first) = events.first() else { return };
        let differs =
            |event: &Event| !alike(first, event) || event.agent.population() != first.agent.population();
        let (same, rest) = events.split_at(events.iter().position(differs).unwrap_or(events.len()));
        self.start_run(first);
        self.populations[first.agent.population()].run.extend_from_slice(&same[1..]);
        for event in rest {
            let population = event.agent.population();
            let run = &mut self.populations[population].run;
            match run.first() {
                Some(first) if alike(first, event) => run.push(*event),
                _ => self.start_run(event),
            }
        }
        while let Some(population) = self.unplaced.pop() {
            self.place(population);
        }
    }

    #[inline(never)]
    fn start_run(&mut self, event: &Event) {
        let population = event.agent.population();
        match self.populations[population].run.is_empty() {
            true => self.unplaced.push(population),
            false => self.place(population),
        }
        self.populations[population].run.push(*event);
    }

    /// Moves a population's run into the lane of its step.
    fn place(&mut self, population: usize) {
        let first = self.populations[population].run[0];
        let (step, Lanes { run, by_step, spare }) =
            (self.step_of(first.time), &mut self.populations[population]);
        if step - self.current >= SPOKES {
            return run.drain(..).for_each(|event| self.far.push(event));
        }
        let spoke = (step % SPOKES) as usize;
        if spoke >= by_step.len() {
            by_step.resize_with(spoke + 1, Lane::default);
        }
        let Lane { events, mixed } = &mut by_step[spoke];
        if events.is_empty() {
            self.waiting[spoke].push(population);
        }
        match events.first() {
            Some(other) => *mixed |= !alike(other, &first),
            None if run.len() > LONG_RUN => std::mem::swap(events, run),
            None => *events = spare.pop().unwrap_or_default(),
        }
        events.append(run);
        self.occupied |= 1 << spoke;
    }

    /// Takes in the events that were scheduled since the last call, by the delivery of `delivered`.
    pub fn fetch(&mut self, delivered: &[Event], engine: &mut Engine) {
        if self.grid.is_whole() {
            self.add(engine.scheduled());
        } else {
            let (now, mut events) = (engine.now(), engine.scheduled().to_vec());
            rounding::undo(&self.grid, now, delivered, &mut events);
            self.add(&events);
        }
        self.far.purge(engine);
    }

    /// Whether events have come in for the current step since its last round was taken.
    pub fn is_due(&self) -> bool {
        self.occupied >> (self.current % SPOKES) & 1 == 1
    }

    /// The time of the first step that has events.
    pub fn next_boundary(&mut self) -> Time {
        if self.occupied != 0 {
            let ahead = self.occupied.rotate_right((self.current % SPOKES) as u32).trailing_zeros();
            return self.grid.time(self.current + u64::from(ahead));
        }
        let time = self.far.next_time();
        let step = self.step_of(time);
        self.grid.time(step)
    }

    /// Makes the step that ends at `time` the current one. No earlier step may have events.
    pub fn turn_to(&mut self, time: Time) {
        self.current = self.step_of(time);
        let mut within_reach = Vec::new();
        self.far.take_due(self.grid.time(self.current + SPOKES - 1), &mut within_reach);
        self.add(&within_reach);
    }

    /// Takes the lanes of the current step, in file order: those that have events, and those of the
    /// populations `wanted` in any case.
    pub fn take_round(&mut self, wanted: &[usize], round: &mut Vec<(usize, Lane)>) {
        let spoke = (self.current % SPOKES) as usize;
        let waiting = &mut self.waiting[spoke];
        waiting.extend(wanted);
        waiting.sort_unstable();
        waiting.dedup();
        round.extend(waiting.drain(..).map(|population| {
            let lane = self.populations[population].by_step.get_mut(spoke);
            (population, lane.map(std::mem::take).unwrap_or_default())
        }));
        self.occupied &= !(1 << spoke);
    }

    /// Takes back the buffer of a lane that [`take_round`](Self::take_round) gave.
    pub fn recycle(&mut self, population: usize, mut buffer: Vec<Event>) {
        buffer.clear();
        if buffer.capacity() > 0 {
            self.populations[population].spare.push(buffer);
        }
    }
}
