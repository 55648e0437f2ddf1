//! Joins the continuous state of all agents into one vector for an integrator.

use super::delivery::{Batch, NOBODY};
use super::schedule::{IMMEDIATE, Schedule};
use super::spec::RunSpec;
use super::world::World;
use sosim_api::abi::{self, Event, PopulationBox, RSlice, RVec, Reply, Span};
use sosim_api::{Result, Time};
use std::cell::RefCell;
use std::ops::Range;

pub struct Continuous {
    /// Each continuous population, with its range of `spans`.
    populations: Vec<(usize, Range<usize>)>,
    /// In order of id.
    spans: RVec<Span>,
    state: RVec<f64>,
    preview: Option<Preview>,
    /// Whether any other agent may change a continuous one directly.
    askable: bool,
}

/// A state that the agents are shown in place of their own, until one of them is woken.
struct Preview {
    /// Their own state, and the time that it is for.
    hidden: Vec<f64>,
    since: Time,
    /// The guards that have fallen between the two.
    crossings: Vec<Event>,
}

impl Continuous {
    pub fn new(spec: &RunSpec) -> Continuous {
        let continuous = spec.populations.iter().enumerate().filter(|(_, it)| it.description.continuous);
        let askable = continuous.clone().any(|(_, it)| it.description.askable);
        let populations = continuous.map(|(number, _)| (number, 0..0)).collect();
        Continuous { populations, spans: RVec::new(), state: RVec::new(), preview: None, askable }
    }

    #[inline(always)]
    pub fn is_previewing(&self) -> bool {
        self.preview.is_some()
    }

    /// Makes a preview the true state if a continuous agent is about to be woken. Its crossings
    /// then go first, and may take the turn.
    #[cold]
    pub fn confirm_preview(&mut self, batch: &mut Batch<'_>) {
        // The turn may have come to a population for an event that is dead.
        batch.pass();
        if batch.population != NOBODY {
            self.confirm_for(batch.population, &mut batch.world.schedule);
        }
        batch.pass();
    }

    /// The same, before a population acts or is changed.
    pub fn confirm_for(&mut self, population: usize, schedule: &mut Schedule) {
        let matters = self.askable || self.populations.binary_search_by_key(&population, |it| it.0).is_ok();
        for crossing in self.preview.take_if(|_| matters).into_iter().flat_map(|it| it.crossings).rev() {
            schedule.immediate.push_front(crossing);
            schedule.alert(IMMEDIATE);
        }
    }
}

/// The continuous state, with what it is gathered from.
pub struct Flow<'a> {
    pub continuous: &'a mut Continuous,
    pub populations: &'a mut [RefCell<PopulationBox>],
    pub world: &'a mut World,
}

impl<'a> Flow<'a> {
    pub fn begin_preview(&mut self, since: Time, state: &[f64], crossings: &[Event]) -> Result<()> {
        self.gather()?;
        let hidden = self.continuous.state.to_vec();
        self.continuous.preview = Some(Preview { hidden, since, crossings: crossings.to_vec() });
        self.scatter(state)
    }

    /// Brings back the state that a preview hides, and gives its time.
    pub fn end_preview(&mut self) -> Result<Option<Time>> {
        let Some(Preview { hidden, since, .. }) = self.continuous.preview.take() else { return Ok(None) };
        self.scatter(&hidden).map(|()| Some(since))
    }

    pub fn scatter(&mut self, state: &[f64]) -> Result<()> {
        self.each(state, |population, own, _| population.scatter(own, state.into()))
    }

    fn gather(&mut self) -> Result<()> {
        let Continuous { populations, spans, state, .. } = self.continuous;
        spans.clear();
        state.clear();
        for (number, range) in populations {
            let start = spans.len();
            abi::result(self.populations[*number].get_mut().gather(spans, state))
                .inspect_err(|error| self.world.fail_population(*number, error))?;
            *range = start..spans.len();
        }
        Ok(())
    }

    /// Gathers the state of all agents.
    pub fn state(mut self) -> Result<&'a [f64]> {
        self.gather().map(|()| self.continuous.state.as_slice())
    }

    /// Calls each continuous population with its own spans and with all of them.
    pub fn each(
        &mut self,
        state: &[f64],
        mut call: impl FnMut(&mut PopulationBox, RSlice<'_, Span>, RSlice<'_, Span>) -> Reply<()>,
    ) -> Result<()> {
        let Continuous { populations, spans, state: gathered, .. } = &*self.continuous;
        if state.len() != gathered.len() {
            return Err(format!("{} variables were gathered, not {}", gathered.len(), state.len()).into());
        }
        for (number, range) in populations {
            let own = &spans.as_slice()[range.clone()];
            abi::result(call(self.populations[*number].get_mut(), own.into(), spans.as_rslice()))
                .inspect_err(|error| self.world.fail_population(*number, error))?;
        }
        Ok(())
    }

    pub fn name(&self, variable: usize) -> String {
        match self.continuous.spans.iter().find(|span| span.range().contains(&variable)) {
            Some(span) => {
                format!(
                    "variable {} of {}",
                    variable - span.range().start,
                    self.world.agents.label(span.agent)
                )
            }
            None => format!("variable {variable}"),
        }
    }
}
