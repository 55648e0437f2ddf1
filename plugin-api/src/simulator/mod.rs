//! Simulators: the owners of time and order.
//!
//! A simulator takes the [`Event`]s that agents schedule from the [`Engine`], keeps them, and
//! hands them back in the order that its formalism gives.

mod bags;
mod event_list;
mod flow;
mod grid;

pub use crate::abi::{Event, Guard, Reason};
pub use bags::Bags;
pub use event_list::EventList;
pub use flow::FixedStep;
pub use grid::Grid;

use crate::abi::{self, CohortsRef, Delivery, EngineRef, RVec, Request};
use crate::{AgentId, Error, Params, Random, Result, Time};
use serde::{Deserialize, Serialize};

/// What a simulator is told at the start of a run.
#[derive(Serialize, Deserialize, Clone, Debug, Default)]
#[serde(default)]
#[non_exhaustive]
pub struct Setup {
    /// The populations in file order, which [`AgentId::population`] indexes.
    pub populations: Vec<PopulationInfo>,
}

impl Setup {
    /// Whether any population has continuous state.
    pub fn is_continuous(&self) -> bool {
        self.populations.iter().any(|population| population.continuous)
    }
}

/// What a simulator knows of a population.
#[derive(Serialize, Deserialize, Clone, Debug, Default)]
#[serde(default)]
#[non_exhaustive]
pub struct PopulationInfo {
    /// A seed for ordering this population, which does not depend on the others.
    pub seed: u64,
    /// Whether its agents want a [`Reason::STEP`] event at each step of a time-stepped simulator.
    pub polled: bool,
    /// Whether its agents have continuous state.
    pub continuous: bool,
}

/// An algorithm that advances a run.
pub trait Simulator: Sized + 'static {
    /// Its parameters.
    type Params: Params;

    /// Whether it [polls](PopulationInfo::polled) the agents that ask for it. If it does not say
    /// so, and is not seen to poll, the user is warned of each population that asks.
    const POLLS: bool = false;

    /// Whether it keeps its events with [`EventList::push_counted`], because a cancelled one has a
    /// bearing on its order. An event then stands only for events with nothing else between them
    /// that is due later, and gains no members once it has been fetched.
    const COUNTS_MEMBERS: bool = false;

    /// Makes the simulator for one run. It is also made, and dropped, when an experiment is checked.
    fn new(params: Self::Params, setup: &Setup) -> Result<Self>;

    /// Whether it can be given events that [stand for many](Event::is_many), which saves most of
    /// the cost of each.
    ///
    /// Such an event stands for a run of events of one time, one priority and one population, with
    /// no other event of that time scheduled between them. It is enough to keep it and deliver it
    /// like any other, unless the simulator orders events by their agents.
    fn takes_cohorts(&self) -> bool {
        false
    }

    /// Makes everything happen that is due up to and including `until`. The host calls this once
    /// for each sample, the first time with 0.
    fn advance(&mut self, until: Time, engine: &mut Engine) -> Result<()>;
}

/// The Simulator Exchange, as a simulator sees it.
///
/// Delivering an event moves the clock forward to it, and also delivers the immediate messages
/// that follow from it. A cancelled timer is skipped. An error means that the run has failed:
/// pass it on.
pub struct Engine<'a>(EngineRef<'a>);

fn failed() -> Error {
    Error::new("the run has failed")
}

impl<'a> Engine<'a> {
    pub(crate) fn new(engine: EngineRef<'a>) -> Self {
        Engine(engine)
    }

    /// The current time.
    #[inline]
    pub fn now(&mut self) -> Time {
        self.0.now()
    }

    /// Moves the clock forward. Events that were due earlier then happen at this time.
    #[inline]
    pub fn set_time(&mut self, time: Time) {
        self.0.set_time(time);
    }

    /// The events scheduled since the last call, in the order scheduled.
    #[inline]
    pub fn scheduled(&mut self) -> &[Event] {
        self.0.scheduled().into()
    }

    #[inline]
    fn send(&mut self, how: Delivery, events: &[Event]) -> Result<usize> {
        self.0.deliver(how, events.into()).into_option().ok_or_else(failed)
    }

    /// Delivers events one at a time.
    #[inline]
    pub fn deliver(&mut self, events: &[Event]) -> Result<()> {
        self.send(Delivery::ALL, events).map(drop)
    }

    /// Delivers events that are sorted by [`Event::rank`] one at a time, and stops before the first
    /// that an event scheduled meanwhile should precede. Says how many were delivered: at least one,
    /// or else a part of one that stands for many.
    #[inline]
    pub fn deliver_ordered(&mut self, events: &[Event]) -> Result<usize> {
        self.send(Delivery::ORDERED, events)
    }

    /// Asks for the output of each agent whose main timer is among the events, and uses none up.
    #[inline]
    pub fn collect_outputs(&mut self, events: &[Event]) -> Result<()> {
        self.send(Delivery::OUTPUTS, events).map(drop)
    }

    /// Delivers the main timer and the messages among each agent's adjacent events as one
    /// transition, after [`collect_outputs`](Self::collect_outputs). See [`Bags`].
    #[inline]
    pub fn deliver_bags(&mut self, events: &[Event]) -> Result<()> {
        self.send(Delivery::BAGS, events).map(drop)
    }

    /// Whether an event can still wake its agent. If not, it must be dropped.
    #[inline]
    pub fn keep(&mut self, event: &Event) -> bool {
        self.0.keep(event)
    }

    /// Drops the events that can no longer wake their agents, as [`keep`](Self::keep) tells them.
    #[inline]
    pub fn drop_dead(&mut self, events: &mut Vec<Event>) {
        match self.0.keep_all(events.as_mut_slice().into()).into_option() {
            Some(live) => events.truncate(live),
            None => events.retain(|event| self.0.keep(event)),
        }
    }

    /// The living agents of a population.
    pub fn members(&mut self, population: usize) -> &[AgentId] {
        self.0.members(population).into()
    }

    /// Names an agent as `population#number`, for an error.
    pub fn label(&mut self, agent: AgentId) -> String {
        self.0.label(agent).into()
    }

    /// Opens a step. Couplings change only at its end; outside a step, after each event.
    #[inline]
    pub fn begin_step(&mut self) {
        self.0.begin_step(false);
    }

    /// Opens a step in which every agent senses the world as it was before the step.
    pub fn begin_synchronous_step(&mut self) {
        self.0.begin_step(true);
    }

    /// Closes a step.
    #[inline]
    pub fn end_step(&mut self) -> Result<()> {
        self.0.end_step().then_some(()).ok_or_else(failed)
    }
}

/// Events that [stand for many](Event::is_many).
impl Engine<'_> {
    #[inline]
    fn cohorts(&mut self) -> Option<CohortsRef<'_>> {
        Request::ask(|request| self.0.table(request))
    }

    fn size(&mut self, event: &Event) -> usize {
        self.cohorts().map_or(1, |mut cohorts| cohorts.size(event))
    }

    /// Replaces each event that stands for many by those events.
    pub fn expand(&mut self, events: &mut Vec<Event>) {
        if events.iter().any(Event::is_many)
            && let Some(mut cohorts) = self.cohorts()
        {
            let expanded = cohorts.expand(events.as_slice().into());
            events.clear();
            events.extend_from_slice(&expanded);
        }
    }

    /// Makes one cohort of some events, if all are of main timers that repeat together, and says
    /// whether it could. The members are put in order of id, and then shuffled if there is a stream.
    pub fn merge(&mut self, events: &mut Vec<Event>, shuffle: Option<&mut Random>) -> bool {
        let Some((mut cohorts, mut merged)) = self.cohorts().zip(events.first().copied()) else {
            return false;
        };
        let Some(mut members) = cohorts.merge(events.as_slice().into(), &mut merged).into_option() else {
            return false;
        };
        if let Some(random) = shuffle {
            random.shuffle(members.as_mut_slice());
        }
        events.clear();
        events.push(merged);
        true
    }

    /// [Gathers](Bags::gather) events in the order of each agent's first, and
    /// [delivers](Self::deliver_bags) them as bags. The events are used up.
    #[inline]
    pub fn deliver_round(&mut self, events: &mut Vec<Event>, bags: &mut Bags) -> Result<()> {
        let quickly = self.cohorts().map(|mut cohorts| cohorts.deliver_round(events.as_slice().into()));
        if !quickly.map_or(Some(false), Into::into).ok_or_else(failed)? {
            self.expand(events);
            bags.gather(events, None);
            self.deliver_bags(events)?;
        }
        events.clear();
        Ok(())
    }
}

/// Continuous state. Gather it, try states, scatter the result; gather again after any event.
impl Engine<'_> {
    /// The variables of all agents.
    pub fn gather(&mut self) -> Result<&[f64]> {
        abi::result(self.0.gather()).map(Into::into)
    }

    /// Gives the agents new values of the gathered variables.
    pub fn scatter(&mut self, state: &[f64]) -> Result<()> {
        abi::result(self.0.scatter(state.into()))
    }

    /// Shows the agents a `state` for the current time, in place of the one that they have for the
    /// earlier time `since`. It lasts only if a continuous agent is woken before
    /// [`end_preview`](Self::end_preview), and then the `crossings` are delivered first.
    pub fn preview(&mut self, since: Time, state: &[f64], crossings: &[Event]) -> Result<()> {
        match self.0.preview(since, state.into(), crossings.into()).into_option() {
            Some(shown) => abi::result(shown),
            None => self.scatter(state).and_then(|()| self.deliver(crossings)),
        }
    }

    /// Takes back a preview that did not last, and gives the time that the agents' state is for.
    pub fn end_preview(&mut self) -> Result<Time> {
        let since = abi::result(self.0.end_preview())?;
        Ok(since.into_option().unwrap_or_else(|| self.now()))
    }

    /// Writes the rates of change at a trial state.
    pub fn derivatives(&mut self, time: f64, state: &[f64], rates: &mut [f64]) -> Result<()> {
        abi::result(self.0.derivatives(time, state.into(), rates.into()))
    }

    /// The guards at a trial state, always in the same order.
    pub fn guards(&mut self, time: f64, state: &[f64]) -> Result<Vec<Guard>> {
        let mut guards = RVec::new();
        abi::result(self.0.guards(time, state.into(), &mut guards))?;
        Ok(guards.into_vec())
    }

    /// Names a gathered variable and its agent, for an error.
    pub fn variable(&mut self, variable: usize) -> String {
        self.0.variable(variable).into()
    }
}

impl Guard {
    /// The events, at `time`, of the guards that fell below zero from `before` to `after`.
    pub fn crossings(before: &[Guard], after: &[Guard], time: Time) -> Vec<Event> {
        let fallen = before.iter().zip(after).filter(|(old, new)| old.value >= 0.0 && new.value < 0.0);
        let event =
            |guard: &Guard| Event { token: guard.number, ..Event::new(time, guard.agent, Reason::CROSSING) };
        fallen.map(|(_, guard)| event(guard)).collect()
    }
}

/// Reads a simulator's parameter as a span of time of at least one tick.
pub fn positive_span(param: &str, units: f64) -> Result<Time> {
    let span = Time::from_units(units).filter(|&span| span > Time::ZERO && span < Time::NEVER);
    span.ok_or_else(|| Error::in_param(param, format!("{param} must be from 1e-9 to 9e9, and it is {units}")))
}
