//! The DEVS simulator, with the Parallel and the Classic rule for ties.

use sosim_api::simulator::{
    Bags, Engine, Event, EventList, FixedStep, Reason, Setup, Simulator, positive_span,
};
use sosim_api::{Kind, Result, Time};
use std::collections::BTreeMap;

#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum Ties {
    /// Parallel DEVS: all imminent models give their output, and then each makes one transition.
    Parallel,
    /// Classic DEVS: one imminent model at a time, by priority and then in file order.
    Select,
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Settings {
    /// How models that are due at the same time take their turns.
    ties: Ties,
    /// The step with which continuous state advances. Models that have none ignore it.
    #[schemars(range(min = 1e-9), extend("unit" = "time units"))]
    step: f64,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { ties: Ties::Parallel, step: 0.01 }
    }
}

struct Devs {
    ties: Ties,
    flow: Option<FixedStep>,
    future: EventList,
    /// The events of the current instant, which never pass through the event list.
    due: Vec<Event>,
    round: Vec<Event>,
    /// The events of later instants that have just been fetched.
    later: Vec<Event>,
    bags: Bags,
}

impl Devs {
    fn fetch(&mut self, now: Time, engine: &mut Engine) {
        for &event in move_while(engine.scheduled(), &mut self.due, |event| event.time <= now) {
            if event.time <= now { self.due.push(event) } else { self.later.push(event) }
        }
        self.keep_for_later(engine);
        self.future.purge(engine);
    }

    fn keep_for_later(&mut self, engine: &mut Engine) {
        self.later.drain(..).for_each(|event| self.future.push_counted(event, engine));
    }

    fn parallel_instant(&mut self, now: Time, engine: &mut Engine) -> Result<()> {
        while !self.due.is_empty() {
            std::mem::swap(&mut self.round, &mut self.due);
            sort_by_priority(&mut self.round);
            engine.begin_step();
            if self.round.iter().any(|event| event.is_main_timer() || event.reason == Reason::COHORT) {
                engine.collect_outputs(&self.round)?;
                let is_input = |event: &Event| {
                    event.time <= now
                        && (event.reason == Reason::MESSAGE || event.reason == Reason::MULTICAST)
                };
                for &event in move_while(engine.scheduled(), &mut self.round, is_input) {
                    match (is_input(&event), event.time <= now) {
                        (true, _) => self.round.push(event),
                        (_, true) => self.due.push(event),
                        _ => self.later.push(event),
                    }
                }
                self.keep_for_later(engine);
                sort_by_priority(&mut self.round);
            }
            engine.deliver_round(&mut self.round, &mut self.bags)?;
            engine.end_step()?;
            self.fetch(now, engine);
        }
        Ok(())
    }

    /// The selected model's output reaches its receivers before the next one is selected.
    fn classic_instant(&mut self, now: Time, engine: &mut Engine) -> Result<()> {
        let (mut imminent, mut arrivals) = (BTreeMap::new(), 0u64);
        loop {
            self.round.clear();
            for event in self.due.drain(..) {
                if event.reason == Reason::MESSAGE {
                    self.round.push(event);
                } else {
                    arrivals += 1;
                    imminent.insert((event.rank(), event.agent, arrivals), event);
                }
            }
            sort_by_priority(&mut self.round);
            if self.round.is_empty() {
                let Some((_, selected)) = imminent.pop_first() else { return Ok(()) };
                self.round.push(selected);
            }
            engine.deliver(&self.round)?;
            self.fetch(now, engine);
        }
    }
}

/// Appends the first events to a list in one go, for as long as they belong there, and gives the rest.
fn move_while<'a>(events: &'a [Event], to: &mut Vec<Event>, belongs: impl Fn(&Event) -> bool) -> &'a [Event] {
    let (moved, rest) = events.split_at(events.iter().position(|it| !belongs(it)).unwrap_or(events.len()));
    to.extend_from_slice(moved);
    rest
}

fn sort_by_priority(events: &mut [Event]) {
    if events
        .first()
        .is_some_and(|first| events.iter().fold(0, |bits, it| bits | (it.priority ^ first.priority)) != 0)
    {
        events.sort_by_key(|event| !event.priority);
    }
}

impl Simulator for Devs {
    type Params = Settings;

    /// Until it is swept out, even a cancelled event gives its agent a place in a round.
    const COUNTS_MEMBERS: bool = true;

    fn new(Settings { ties, step }: Settings, setup: &Setup) -> Result<Devs> {
        let flow = FixedStep::new(positive_span("step", step)?, setup);
        Ok(Devs {
            ties,
            flow,
            future: EventList::default(),
            due: Vec::new(),
            round: Vec::new(),
            later: Vec::new(),
            bags: Bags::default(),
        })
    }

    /// The classic rule picks among the imminent models one by one.
    fn takes_cohorts(&self) -> bool {
        matches!(self.ties, Ties::Parallel)
    }

    fn advance(&mut self, until: Time, engine: &mut Engine) -> Result<()> {
        loop {
            let now = engine.now();
            self.future.take_due(now, &mut self.due);
            self.fetch(now, engine);
            match self.ties {
                Ties::Parallel => self.parallel_instant(now, engine)?,
                Ties::Select => self.classic_instant(now, engine)?,
            }
            if now >= until {
                return Ok(());
            }
            let next = self.future.next_time().min(until);
            match &self.flow {
                Some(flow) => flow.advance(next, engine)?,
                None => engine.set_time(next),
            }
        }
    }
}

sosim_api::plugin!(Kind::simulator::<Devs>(
    "devs",
    "DEVS: models that are due together give their outputs first, and then each takes its inputs as one bag."
));
