//! The world, with the populations that act in it.

use super::continuous::{Continuous, Flow};
use super::delivery::{Batch, Hold, NOBODY, Round};
use super::front::{Front, Resources};
use super::schedule::UNUSUAL;
use super::world::World;
use sosim_api::AgentId;
use sosim_api::abi::{Delivery, Event, PopulationBox};
use std::cell::RefCell;

pub struct Exchange {
    pub world: World,
    pub populations: Vec<RefCell<PopulationBox>>,
    pub continuous: Continuous,
    pub resources: Resources,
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
        resources: Resources,
    ) -> Exchange {
        let (round, events, members) = Default::default();
        let populations = populations.into_iter().map(RefCell::new).collect();
        Exchange { world, populations, continuous, resources, round, events, members }
    }

    /// Gives each population in turn the events that are its own, and then the bags of the round,
    /// if one has been gathered. Says how many events are done; `None` if the run has failed.
    #[inline]
    pub fn run(&mut self, how: Delivery, hold: Hold, events: &[Event]) -> Option<usize> {
        let batch = Batch::new(&mut self.world, &mut self.round, how, hold, events);
        // A preview must be confirmed before a population is run, which is done only here.
        let may_nest = !self.continuous.is_previewing();
        let mut front = Front { batch, resources: &self.resources, populations: &self.populations, may_nest };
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
