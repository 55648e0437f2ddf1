//! The time-stepped simulator (Zeigler's discrete time system specification).

mod order;
mod rounding;
mod wheel;

use order::Sorter;
use sosim_api::simulator::{Engine, Event, FixedStep, Grid, Reason, Setup, Simulator, positive_span};
use sosim_api::{Kind, Random, Result, Time};
use wheel::{Lane, Wheel};

#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Order {
    /// A fresh random order in each step.
    Shuffled,
    /// The same order in each step.
    Fixed,
    /// A fresh random order in each step, with the agents of all populations mixed.
    Mixed,
}

#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Update {
    /// Each agent senses what the earlier ones did in this step.
    Sequential,
    /// All agents sense the world as it was before this step.
    Synchronous,
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Settings {
    /// The length of a step. Events wait for the end of the step that they fall in.
    #[schemars(range(min = 1e-9), extend("unit" = "time units"))]
    step: f64,
    /// The order of the agents. Unless they are mixed, populations go in file order.
    order: Order,
    /// When agents sense each other's changes.
    update: Update,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { step: 1.0, order: Order::Shuffled, update: Update::Sequential }
    }
}

struct Population {
    /// Each has its own stream, so that its order does not depend on the others.
    shuffle: Option<Random>,
    polled: bool,
}

struct Dtss {
    synchronous: bool,
    populations: Vec<Population>,
    /// The one stream of all populations, if their agents are mixed.
    mix: Option<Random>,
    /// The numbers of those that are polled.
    polled: Vec<usize>,
    flow: Option<FixedStep>,
    wheel: Wheel,
    /// The ends of the steps.
    grid: Grid,
    /// The time of the next poll; never, if no population wants one.
    next_poll: Time,
    sorter: Sorter,
    round: Vec<(usize, Lane)>,
    polls: Vec<Event>,
}

impl Dtss {
    /// Delivers in parts, so that what the agents schedule is fetched while it is in the cache.
    fn deliver(&mut self, events: &[Event], engine: &mut Engine) -> Result<()> {
        events.chunks(256).try_for_each(|part| engine.deliver(part).map(|()| self.wheel.fetch(part, engine)))
    }

    fn take_events(&mut self, population: usize, mut lane: Lane, engine: &mut Engine) -> Result<()> {
        let shuffle = &mut self.populations[population].shuffle;
        if !engine.merge(&mut lane.events, shuffle.as_mut()) {
            lane.expand(engine);
            match shuffle {
                Some(random) => {
                    // How many dead events are left depends on when they were last swept out, and so
                    // on the other populations.
                    engine.drop_dead(&mut lane.events);
                    self.sorter.shuffle(&mut lane, random);
                }
                None => order::fix(&mut lane.events),
            }
        }
        self.deliver(&lane.events, engine)?;
        self.wheel.recycle(population, lane.events);
        Ok(())
    }

    fn poll(&mut self, population: usize, now: Time, engine: &mut Engine) -> Result<()> {
        let mut polls = std::mem::take(&mut self.polls);
        polls.extend(engine.members(population).iter().map(|&agent| Event::new(now, agent, Reason::STEP)));
        match &mut self.populations[population].shuffle {
            Some(random) => random.shuffle(&mut polls),
            None => order::fix(&mut polls),
        }
        self.deliver(&polls, engine)?;
        polls.clear();
        self.polls = polls;
        Ok(())
    }

    /// Delivers the events of a round, and the polls if they are due, in one order for all populations.
    fn take_mixed(&mut self, round: &mut Vec<(usize, Lane)>, poll: bool, engine: &mut Engine) -> Result<()> {
        let (mut events, now) = (std::mem::take(&mut self.polls), engine.now());
        for (population, mut lane) in round.drain(..) {
            engine.drop_dead(&mut lane.events);
            events.extend_from_slice(&lane.events);
            self.wheel.recycle(population, lane.events);
            if poll && self.populations[population].polled {
                events.extend(
                    engine.members(population).iter().map(|&agent| Event::new(now, agent, Reason::STEP)),
                );
            }
        }
        self.mix.iter_mut().for_each(|random| self.sorter.mix(&mut events, random));
        self.deliver(&events, engine)?;
        events.clear();
        self.polls = events;
        Ok(())
    }

    /// One step: rounds through the populations, until nothing more is due.
    fn take_step(&mut self, now: Time, engine: &mut Engine) -> Result<()> {
        if self.synchronous {
            engine.begin_synchronous_step()
        } else {
            engine.begin_step()
        }
        let (mut poll, mut is_first) = (now == self.next_poll, true);
        if poll {
            self.next_poll = self.grid.after(now);
        }
        self.wheel.turn_to(now);
        while poll || self.wheel.is_due() {
            // What is sent in this round waits for the next.
            let mut round = std::mem::take(&mut self.round);
            self.wheel.take_round(if poll { &self.polled } else { &[] }, &mut round);
            let starts_stage =
                |(_, lane): &(usize, Lane)| lane.events.iter().any(|it| it.reason == Reason::STAGE);
            if self.synchronous && !is_first && round.iter().any(starts_stage) {
                // A stage sees what the earlier ones have done.
                engine.end_step()?;
                engine.begin_synchronous_step();
            }
            if self.mix.is_some() {
                self.take_mixed(&mut round, poll, engine)?;
            }
            for (population, lane) in round.drain(..) {
                self.take_events(population, lane, engine)?;
                if poll && self.populations[population].polled {
                    self.poll(population, now, engine)?;
                }
            }
            (self.round, poll, is_first) = (round, false, false);
        }
        engine.end_step()
    }
}

impl Simulator for Dtss {
    type Params = Settings;

    const POLLS: bool = true;

    fn new(settings: Settings, setup: &Setup) -> Result<Dtss> {
        positive_span("step", settings.step)?;
        let grid = Grid::new(settings.step);
        let populations = setup.populations.iter().map(|population| Population {
            shuffle: (settings.order == Order::Shuffled).then(|| Random::new(population.seed)),
            polled: population.polled,
        });
        let seeds = setup.populations.iter().map(|population| population.seed);
        let numbers = 0..setup.populations.len();
        let polled: Vec<_> = numbers.filter(|&number| setup.populations[number].polled).collect();
        Ok(Dtss {
            synchronous: settings.update == Update::Synchronous,
            populations: populations.collect(),
            mix: (settings.order == Order::Mixed).then(|| Random::new(seeds.fold(0, Random::derive))),
            flow: FixedStep::on(grid, setup),
            wheel: Wheel::new(grid, setup.populations.len()),
            next_poll: if polled.is_empty() { Time::NEVER } else { grid.time(1) },
            polled,
            grid,
            sorter: Sorter::default(),
            round: Vec::new(),
            polls: Vec::new(),
        })
    }

    /// Where steps are no whole number of ticks, each event's time may have to be mended by itself.
    /// Mixing would part every cohort.
    fn takes_cohorts(&self) -> bool {
        self.grid.is_whole() && self.mix.is_none()
    }

    fn advance(&mut self, until: Time, engine: &mut Engine) -> Result<()> {
        loop {
            self.wheel.fetch(&[], engine);
            let next = self.wheel.next_boundary().min(self.next_poll);
            let stop = next.min(until);
            match &self.flow {
                Some(flow) if engine.now() < stop => flow.advance(stop, engine)?,
                _ if next > until => return Ok(()),
                _ => {
                    engine.set_time(next);
                    self.take_step(next, engine)?;
                }
            }
        }
    }
}

sosim_api::plugin!(Kind::simulator::<Dtss>(
    "dtss",
    "Discrete time: a fixed step, in which the populations take turns and the agents of each are shuffled."
));
