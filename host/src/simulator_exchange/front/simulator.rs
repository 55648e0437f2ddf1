//! The tables through which a simulator reaches the exchange.

use crate::simulator_exchange::delivery::{Gathered, Hold};
use crate::simulator_exchange::exchange::Exchange;
use sosim_api::abi::{self, Answer, CohortsRef, Delivery, Event, Guard, Reason, Request, TD_Opaque};
use sosim_api::abi::{ROption, RSlice, RSliceMut, RString, RVec, Reply};
use sosim_api::{AgentId, Time};

impl abi::Engine for Exchange {
    fn now(&mut self) -> Time {
        self.world.schedule.now
    }

    fn set_time(&mut self, time: Time) {
        self.world.schedule.advance_to(time);
    }

    fn scheduled(&mut self) -> RSlice<'_, Event> {
        self.world.schedule.cohorts.purge(&self.world.agents.slots);
        self.world.schedule.fetch().into()
    }

    fn deliver(&mut self, how: Delivery, events: RSlice<'_, Event>) -> ROption<usize> {
        let hold = if how == Delivery::OUTPUTS { Hold::ToTheEnd } else { Hold::Never };
        self.run(how, hold, &events).into()
    }

    fn keep(&mut self, event: &Event) -> bool {
        self.world.keep(event)
    }

    fn members(&mut self, population: usize) -> RSlice<'_, AgentId> {
        self.members.clear();
        self.members.extend(self.world.agents.members(population).map(|slot| slot.id));
        self.members.as_slice().into()
    }

    fn begin_step(&mut self, synchronous: bool) {
        self.world.schedule.in_step = true;
        if synchronous {
            self.world.freeze();
        }
    }

    fn end_step(&mut self) -> bool {
        Exchange::end_step(self)
    }

    fn gather(&mut self) -> Reply<RSlice<'_, f64>> {
        abi::reply(self.flow().state().map(Into::into))
    }

    fn scatter(&mut self, state: RSlice<'_, f64>) -> Reply<()> {
        abi::reply(self.flow().scatter(&state))
    }

    fn derivatives(&mut self, time: f64, state: RSlice<'_, f64>, mut rates: RSliceMut<'_, f64>) -> Reply<()> {
        rates.fill(0.0);
        abi::reply(self.flow().each(&state, |population, own, all| {
            population.derivatives(time, own, all, state, rates.as_mut_slice().into())
        }))
    }

    fn guards(&mut self, time: f64, state: RSlice<'_, f64>, out: &mut RVec<Guard>) -> Reply<()> {
        abi::reply(
            self.flow().each(&state, |population, own, all| population.guards(time, own, all, state, out)),
        )
    }

    fn label(&mut self, agent: AgentId) -> RString {
        self.world.agents.label(agent).into()
    }

    fn variable(&mut self, variable: usize) -> RString {
        self.flow().name(variable).into()
    }

    fn keep_all(&mut self, mut events: RSliceMut<'_, Event>) -> ROption<usize> {
        let (events, mut live) = (events.as_mut_slice(), 0);
        for place in 0..events.len() {
            let event = &events[place];
            let is_live =
                if event.is_main_timer() { self.world.is_live(event) } else { self.world.keep(event) };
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
        ROption::RSome(abi::reply(self.flow().begin_preview(since, &state, &crossings)))
    }

    fn end_preview(&mut self) -> Reply<ROption<Time>> {
        abi::reply(self.flow().end_preview().map(Into::into))
    }

    fn table<'a>(&'a mut self, request: Request) -> Answer<'a> {
        match request == Request::of::<CohortsRef>() && self.world.schedule.cohorts.enabled {
            true => Answer::new(abi::Cohorts_TO::from_ptr(self, TD_Opaque)),
            false => Answer::NONE,
        }
    }
}

impl abi::Cohorts for Exchange {
    fn expand<'a>(&'a mut self, events: RSlice<'_, Event>) -> RSlice<'a, Event> {
        self.events.clear();
        events.iter().for_each(|event| self.world.expand(event, &mut self.events));
        self.events.as_slice().into()
    }

    fn merge<'a>(&'a mut self, events: RSlice<'_, Event>, merged: &mut Event) -> ROption<RSliceMut<'a, u32>> {
        let Some((event, members)) = self.world.schedule.cohorts.merge(&events, &mut self.world.agents)
        else {
            return ROption::RNone;
        };
        *merged = event;
        ROption::RSome(members.into())
    }

    fn size(&mut self, event: &Event) -> usize {
        match event.reason {
            Reason::COHORT => self.world.schedule.cohorts.members(event).len(),
            Reason::MULTICAST => self.world.mail.transit.multicast(event).2.len(),
            _ => 1,
        }
    }

    fn deliver_round(&mut self, events: RSlice<'_, Event>) -> ROption<bool> {
        let delivered = match self.round.gather(&mut self.world, &events) {
            Gathered::Refused => return ROption::RSome(false),
            Gathered::Apart => self.run(Delivery::BAGS, Hold::Never, &events),
            Gathered::Bags => {
                let delivered = self.run(Delivery::BAGS, Hold::Never, &[]);
                self.round.finish(&mut self.world, &events);
                delivered
            }
        };
        delivered.map(|_| true).into()
    }
}
