//! The table through which a simulator reaches the exchange.

use super::continuous::Continuous;
use super::turn::{NOBODY, Turn};
use super::world::{UNUSUAL, World};
use sosim_api::abi::{self, Delivery, Event, Guard, PopulationBox, TD_Opaque};
use sosim_api::abi::{ROption, RResult, RSlice, RSliceMut, RString, RVec, Reply};
use sosim_api::{AgentId, Time};

/// The shared world, and the populations that act in it.
pub struct Exchange {
    pub world: World,
    pub populations: Vec<PopulationBox>,
    pub continuous: Continuous,
    /// What was last lent to the simulator.
    fetched: Vec<Event>,
    members: Vec<AgentId>,
}

impl Exchange {
    pub fn new(world: World, populations: Vec<PopulationBox>, continuous: Continuous) -> Exchange {
        let (fetched, members) = Default::default();
        Exchange { world, populations, continuous, fetched, members }
    }

    /// Gives each population in turn the events that are its own. With `hold`, immediate messages
    /// wait for the end of the batch. Says how many events are done; `None` if the run has failed.
    #[inline]
    pub fn run(&mut self, how: Delivery, hold: bool, events: &[Event]) -> Option<usize> {
        let mut turn = Turn::new(&mut self.world, how, hold, events);
        while turn.population != NOBODY {
            if self.continuous.is_previewing() {
                self.continuous.confirm_preview(&mut turn);
            }
            let Some(population) = self.populations.get_mut(turn.population) else {
                turn.pass();
                continue;
            };
            if let RResult::RErr(error) = population.run(abi::World_TO::from_ptr(&mut turn, TD_Opaque)) {
                turn.world.fail(turn.world.current, abi::error(&error));
                return None;
            }
        }
        turn.world.failure.is_none().then_some(events.len() - turn.rest.len())
    }
}

impl abi::Engine for Exchange {
    fn now(&mut self) -> Time {
        self.world.now
    }

    fn set_time(&mut self, time: Time) {
        self.world.advance_to(time);
    }

    fn scheduled(&mut self) -> RSlice<'_, Event> {
        // The events of a whole population, as at the start, must not keep their room for good.
        if self.fetched.capacity() > 4 * self.world.outbox.len().max(1 << 14) {
            self.fetched = Vec::new();
        }
        self.fetched.clear();
        std::mem::swap(&mut self.fetched, &mut self.world.outbox);
        self.fetched.as_slice().into()
    }

    fn deliver(&mut self, how: Delivery, events: RSlice<'_, Event>) -> ROption<usize> {
        self.run(how, how == Delivery::OUTPUTS, &events).into()
    }

    fn keep(&mut self, event: &Event) -> bool {
        let live = self.world.is_live(event);
        if !live {
            self.world.discard(event);
        }
        live
    }

    fn members(&mut self, population: usize) -> RSlice<'_, AgentId> {
        self.members.clear();
        self.members.extend(self.world.roster.members(population));
        self.members.as_slice().into()
    }

    fn begin_step(&mut self, synchronous: bool) {
        self.world.in_step = true;
        if synchronous {
            self.world.space.freeze();
            self.world.alerts |= UNUSUAL;
        }
    }

    fn end_step(&mut self) -> bool {
        self.world.in_step = false;
        if self.world.space.is_frozen() {
            self.world.thaw();
        }
        if self.world.couplings.has_changes() {
            self.world.alerts |= UNUSUAL;
        }
        self.world.alerts == 0 || self.run(Delivery::ALL, false, &[]).is_some()
    }

    fn gather(&mut self) -> Reply<RSlice<'_, f64>> {
        abi::reply(self.gather_state().map(Into::into))
    }

    fn scatter(&mut self, state: RSlice<'_, f64>) -> Reply<()> {
        abi::reply(self.scatter_state(&state))
    }

    fn derivatives(&mut self, time: f64, state: RSlice<'_, f64>, mut rates: RSliceMut<'_, f64>) -> Reply<()> {
        rates.fill(0.0);
        abi::reply(self.each_continuous(&state, |population, own, all| {
            population.derivatives(time, own, all, state, rates.as_mut_slice().into())
        }))
    }

    fn guards(&mut self, time: f64, state: RSlice<'_, f64>, out: &mut RVec<Guard>) -> Reply<()> {
        abi::reply(
            self.each_continuous(&state, |population, own, all| {
                population.guards(time, own, all, state, out)
            }),
        )
    }

    fn label(&mut self, agent: AgentId) -> RString {
        self.world.label(agent).into()
    }

    fn variable(&mut self, variable: usize) -> RString {
        self.name_variable(variable).into()
    }

    fn keep_all(&mut self, mut events: RSliceMut<'_, Event>) -> ROption<usize> {
        let (events, mut live) = (events.as_mut_slice(), 0);
        let mut slots = self.world.roster.slots.as_slice();
        for place in 0..events.len() {
            let event = &events[place];
            let is_live = match event.is_main_timer() {
                true => slots.get(event.agent.slot()).is_some_and(|slot| slot.awaits(event)),
                false => {
                    let is_live = self.keep(event);
                    slots = &self.world.roster.slots;
                    is_live
                }
            };
            if is_live {
                events[live] = events[place];
                live += 1;
            }
        }
        ROption::RSome(live)
    }

    fn preview(
        &mut self,
        since: Time,
        state: RSlice<'_, f64>,
        crossings: RSlice<'_, Event>,
    ) -> ROption<Reply<()>> {
        ROption::RSome(abi::reply(self.begin_preview(since, &state, &crossings)))
    }

    fn end_preview(&mut self) -> Reply<ROption<Time>> {
        abi::reply(self.take_preview_back().map(Into::into))
    }
}
