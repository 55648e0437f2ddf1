//! The world, with the populations that act in it.

use super::agents::whole;
use super::continuous::{Continuous, Flow};
use super::delivery::{Batch, Hold, NOBODY, Round};
use super::front::{Equipment, Front};
use super::metrics::{OWN, SPAWNING};
use super::schedule::UNUSUAL;
use super::spec::PopulationSpec;
use super::world::World;
use serde_json::{Map, Value};
use sosim_api::AgentId;
use sosim_api::abi::{self, Actor, Delivery, Event, Moment, PopulationBox};
use std::cell::RefCell;
use std::iter::repeat;

pub struct Exchange {
    pub world: World,
    pub populations: Vec<RefCell<PopulationBox>>,
    pub continuous: Continuous,
    pub equipment: Equipment,
    pub round: Round,
    /// What was last lent to the simulator.
    pub events: Vec<Event>,
    pub members: Vec<AgentId>,
}

impl Exchange {
    pub fn new(
        world: World,
        populations: Vec<PopulationBox>,
        continuous: Continuous,
        equipment: Equipment,
    ) -> Exchange {
        let (round, events, members) = Default::default();
        let populations = populations.into_iter().map(RefCell::new).collect();
        Exchange { world, populations, continuous, equipment, round, events, members }
    }

    /// Gives each population in turn the events that are its own, and then the bags of the round,
    /// if one has been gathered. Says how many events are done; `None` if the run has failed.
    #[inline]
    pub fn run(&mut self, how: Delivery, hold: Hold, events: &[Event]) -> Option<usize> {
        let batch = Batch::new(&mut self.world, &mut self.round, how, hold, events);
        // A preview must be confirmed before a population is run, which is done only here.
        let may_nest = !self.continuous.is_previewing();
        let mut front = Front { batch, equipment: &self.equipment, populations: &self.populations, may_nest };
        while front.batch.population != NOBODY {
            if self.continuous.is_previewing() {
                self.continuous.confirm_preview(&mut front.batch);
            }
            if !front.run_population() {
                return None;
            }
        }
        front.batch.world.log.failure.is_none().then_some(events.len() - front.batch.rest.len())
    }

    /// Has a population act as a whole, and delivers the immediate messages that follow.
    pub fn act_as_whole(&mut self, population: usize, moment: Moment) {
        self.continuous.confirm_for(population, &mut self.world.schedule);
        if self.run(Delivery::ALL, Hold::Never, &[]).is_none() {
            return;
        }
        let actor = Actor { id: whole(population), now: self.world.schedule.now, ..Actor::NONE };
        (self.world.schedule.microstep, self.world.schedule.cohorts.turns.current) = (0, actor.id);
        self.world.metrics.set_cause(if moment == Moment::SET_UP { SPAWNING } else { OWN });
        let batch = Batch::new(&mut self.world, &mut self.round, Delivery::ALL, Hold::Always, &[]);
        let mut front =
            Front { batch, equipment: &self.equipment, populations: &self.populations, may_nest: false };
        let plugin = &self.populations[population];
        if let Err(error) =
            abi::result(front.lend(|world| plugin.borrow_mut().act_as_whole(world, moment, &actor)))
        {
            self.world.fail_population(population, error);
        }
        self.run(Delivery::ALL, Hold::Never, &[]);
    }

    /// Gives a population its parameters with some that have changed, and the same to each row of its
    /// file that has its own. `None` if that has failed the run.
    pub fn give_params(
        &mut self,
        number: usize,
        spec: &PopulationSpec,
        changed: &Map<String, Value>,
    ) -> Option<()> {
        let plugin = self.populations[number].get_mut();
        let mut give = || {
            if !changed.is_empty() {
                abi::result(plugin.set_params(0, spec.params_with([changed]).as_str().into()))?;
            }
            for (file, (variant, (line, own))) in
                spec.file.iter().flat_map(|it| repeat(it).zip((1..).zip(it.variants())))
            {
                abi::result(plugin.set_params(variant, spec.params_with([&own, changed]).as_str().into()))
                    .map_err(|error| format!("{}:{line}: {error}", file.path.display()))?;
            }
            abi::result(plugin.adapt())
        };
        give().map_err(|error| self.world.fail_population(number, error)).ok()
    }

    pub fn flow(&mut self) -> Flow<'_> {
        Flow { continuous: &mut self.continuous, populations: &mut self.populations, world: &mut self.world }
    }

    /// Closes a step; false if the run has failed.
    pub fn end_step(&mut self) -> bool {
        let world = &mut self.world;
        world.schedule.in_step = false;
        if world.space.is_frozen() {
            world.thaw();
        }
        if world.mail.couplings.has_changes() {
            world.schedule.alert(UNUSUAL);
        }
        world.schedule.alerts == 0 || self.run(Delivery::ALL, Hold::Never, &[]).is_some()
    }
}
