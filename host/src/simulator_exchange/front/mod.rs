//! The tables that plugins call. They check what they are given, and pass it on to the services.

mod agent;
mod further;
mod others;
mod resources;
mod shared;
mod simulator;
mod tap;
mod threads;

use super::channels::Channels;
use super::delivery::{Batch, NOBODY};
use super::pool::Pool;
use crate::plugins::Registry;
use sosim_api::abi::{self, Actor, Inbox, PopulationBox, RResult, TD_Opaque};
use std::cell::RefCell;
use tap::Tap;

/// What a run has at hand besides its world.
pub struct Equipment {
    /// Where components come from.
    pub registry: Registry,
    /// Whether populations are lent views.
    pub views: bool,
    pub pool: Pool,
    /// The channels, if the run counts its sensing or has an intervention.
    pub channels: Option<RefCell<Channels>>,
}

/// The exchange as it is lent to populations for the length of one batch.
pub struct Front<'a> {
    pub batch: Batch<'a>,
    pub equipment: &'a Equipment,
    /// Each is borrowed while it runs.
    pub populations: &'a [RefCell<PopulationBox>],
    /// Whether a population may be run from within another's request for a waking.
    pub may_nest: bool,
}

impl Front<'_> {
    /// Lends a population the exchange's table, through a tap if the run has one.
    #[inline(always)]
    pub fn lend<T>(&mut self, call: impl FnOnce(abi::WorldRef<'_>) -> T) -> T {
        let (equipment, mut tap) = (self.equipment, None);
        call(match &equipment.channels {
            None => abi::World_TO::from_ptr(self, TD_Opaque),
            Some(channels) => abi::World_TO::from_ptr(tap.insert(Tap::new(self, channels)), TD_Opaque),
        })
    }

    /// Runs the population that has the turn; false if that has failed the run.
    #[inline(always)]
    pub fn run_population(&mut self) -> bool {
        let Some(population) = self.populations.get(self.batch.population) else {
            self.batch.pass();
            return true;
        };
        let reply = self.lend(|world| population.borrow_mut().run(world));
        if let RResult::RErr(error) = &reply {
            self.batch.world.fail(self.batch.world.current(), abi::error(error));
        }
        reply.is_ok()
    }

    /// Settles a waking that is not [calm](Batch::is_calm), and starts the next.
    ///
    /// If the handler has sent something immediately to another population, the asking one most
    /// likely goes on afterwards. So the other is run from here, which saves the asking one from
    /// being left and entered again.
    #[inline(never)]
    fn settle_and_wake(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let own = self.batch.population;
        self.batch.world.settle(actor);
        if let Some(other) = self.batch.interlude().filter(|&other| other != own && self.may_nest) {
            (self.batch.population, self.may_nest) = (other, false);
            if !self.run_population() {
                self.batch.population = NOBODY;
            }
            self.may_nest = true;
            if self.batch.population != own {
                return false;
            }
        }
        self.batch.wake(actor, inbox)
    }
}
