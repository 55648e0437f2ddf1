//! The times at which a run stops for its changes and for its populations' own steps.
//!
//! None of these is an event, so they work alike under every simulator. The simulator is brought to
//! the last tick before such a time, and only then to the time itself.

use super::delivery::Hold;
use super::exchange::Exchange;
use super::spec::RunSpec;
use super::world_spec::Changed;
use sosim_api::abi::{Delivery, Moment, Ticket};
use sosim_api::simulator::Grid;
use sosim_api::{AgentId, Time};

/// Evenly spaced times, and the next of them.
#[derive(Clone, Copy)]
pub struct Clock {
    times: Grid,
    pub next: Time,
}

impl Clock {
    /// One that starts at 0 or, if it is `late`, one spacing after that.
    pub fn new(spacing: f64, late: bool) -> Clock {
        let times = Grid::new(spacing);
        Clock { times, next: times.time(late.into()) }
    }

    /// Moves on if this is its next time, and says whether it is.
    pub fn strikes(&mut self, now: Time) -> bool {
        (self.next == now).then(|| self.next = self.times.after(now)).is_some()
    }
}

pub struct Agenda {
    /// The populations of this process that take steps of their own.
    steps: Vec<(usize, Clock)>,
    /// How many of the changes have been made.
    changed: usize,
}

impl Agenda {
    pub fn new(spec: &RunSpec, exchange: &Exchange) -> Agenda {
        let here = spec
            .populations
            .iter()
            .enumerate()
            .filter(|(number, _)| !exchange.world.agents.is_elsewhere(*number));
        let steps = here.filter_map(|(number, it)| Some((number, Clock::new(it.description.step?, true))));
        Agenda { steps: steps.collect(), changed: 0 }
    }

    /// Starts again at the first of the changes, which are now other ones.
    pub fn restart_changes(&mut self) {
        self.changed = 0;
    }

    /// The next time to stop at; never, if there is none.
    pub fn next(&self, spec: &RunSpec) -> Time {
        let change = spec.changes.get(self.changed).map(|change| change.0);
        self.steps.iter().map(|step| step.1.next).chain(change).min().unwrap_or(Time::NEVER)
    }

    /// Does what comes before all else at a time, which the simulator has yet to reach.
    pub fn open(&mut self, time: Time, spec: &RunSpec, exchange: &mut Exchange) {
        let reached = std::mem::replace(&mut exchange.world.schedule.now, time);
        while let Some((_, changed)) = spec.changes.get(self.changed).filter(|change| change.0 == time) {
            change(changed, reached, spec, exchange);
            self.changed += 1;
        }
        for (population, _) in self.steps.iter().filter(|step| step.1.next == time) {
            exchange.act_as_whole(*population, Moment::BEFORE_STEP);
        }
        exchange.world.schedule.now = reached;
    }

    /// Does what comes after all else at the current time, and says whether there was anything.
    pub fn close(&mut self, exchange: &mut Exchange) -> bool {
        let (now, mut any) = (exchange.world.schedule.now, false);
        for (population, clock) in &mut self.steps {
            if clock.strikes(now) {
                exchange.act_as_whole(*population, Moment::AFTER_STEP);
                any = true;
            }
        }
        any
    }
}

fn change(changed: &Changed, reached: Time, spec: &RunSpec, exchange: &mut Exchange) {
    match *changed {
        Changed::Global { global, value } => exchange.world.globals.set(global, value),
        Changed::Capacity { resource, capacity } => {
            let (resources, mut audience) = exchange.world.resources();
            resources.set_capacity(resource, capacity, audience.schedule.now);
            resources.tell(AgentId::NONE, Ticket::NONE, &mut audience);
            exchange.run(Delivery::ALL, Hold::Never, &[]);
        }
        Changed::Layer { layer, rules } => {
            exchange.world.layers.all[layer].at(reached, &exchange.equipment.pool).set_rules(rules);
        }
        Changed::Params { population, ref values } => {
            // What was integrated with the old values must not be integrated again with the new.
            exchange.continuous.confirm_for(population, &mut exchange.world.schedule);
            exchange.run(Delivery::ALL, Hold::Never, &[]);
            exchange.give_params(population, &spec.populations[population], values);
        }
    }
}
