//! The threads of a run, and what they may ask of a world that stands still.

use super::Front;
use crate::simulator_exchange::agents::{Agents, repeats};
use crate::simulator_exchange::space::Space;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use sosim_api::abi::{self, Columns, Query, ROption, RSlice, RVec, TD_Opaque, TaskRef};
use sosim_api::{AgentId, Name, Neighbour, Point};
use std::cell::OnceCell;

/// Its threads start when they are first needed, which in most runs is never.
#[derive(Default)]
pub struct Pool {
    size: usize,
    /// `None` if the system would not start them.
    threads: OnceCell<Option<ThreadPool>>,
}

impl Pool {
    pub fn resize(&mut self, size: usize) {
        *self = Pool { size, threads: OnceCell::new() };
    }

    pub fn is_shared(&self) -> bool {
        self.size > 1
    }

    fn threads(&self) -> Option<&ThreadPool> {
        // As much stack as the main thread has, so that an agent's code runs alike on either.
        let start = || ThreadPoolBuilder::new().num_threads(self.size).stack_size(8 << 20).build().ok();
        self.threads.get_or_init(start).as_ref()
    }
}

impl abi::Threads for Front<'_> {
    fn share(&mut self, parts: usize, task: TaskRef<'_>) {
        let world = &*self.batch.world;
        let still =
            Still { agents: &world.agents, space: &world.space, serial: world.schedule.cohorts.turns.serial };
        let run = |part| task.run(part, abi::Sensing_TO::from_ptr(&still, TD_Opaque));
        match self.resources.pool.threads() {
            Some(threads) => threads.install(|| (0..parts).into_par_iter().for_each(run)),
            None => (0..parts).for_each(run),
        }
    }
}

struct Still<'a> {
    agents: &'a Agents,
    space: &'a Space,
    /// That of the members of the cohort in hand.
    serial: u32,
}

impl Still<'_> {
    /// `None` for an agent of another process, to ask about whom is an error.
    fn here(&self, agent: AgentId) -> Option<()> {
        (!self.agents.is_elsewhere(agent.population())).then_some(())
    }
}

impl abi::Sensing for Still<'_> {
    fn awaiting(&self, agent: AgentId) -> ROption<Point> {
        let slot =
            self.agents.get(agent).filter(|slot| slot.serial == self.serial && repeats(slot) && !slot.detour);
        slot.map(|slot| slot.body.position).into()
    }

    fn position(&self, other: AgentId) -> ROption<ROption<Point>> {
        self.here(other).map(|()| self.space.position_of(self.agents, other).into()).into()
    }

    fn is_member(&self, other: AgentId, group: &Name) -> ROption<bool> {
        let group = self.here(other).and_then(|()| self.space.find_group(group));
        group.map(|group| self.space.is_member(self.agents, other, group)).into()
    }

    fn exposed(&self, other: AgentId, attribute: &Name) -> ROption<f64> {
        let column = self.here(other).and_then(|()| self.space.attributes.find(attribute));
        column.map(|column| column.get(other).unwrap_or(f64::NAN)).into()
    }

    fn count(&self, me: AgentId, query: &Query) -> ROption<u32> {
        self.space.count_if_ready(&self.agents.slots, me, query).map(|count| count as u32).into()
    }

    fn sense(&self, me: AgentId, query: &Query) -> ROption<RVec<Neighbour>> {
        self.space.sense_if_ready(&self.agents.slots, me, query).map(Into::into).into()
    }

    fn columns<'a>(
        &'a self,
        group: &Name,
        radius: f64,
        attributes: RSlice<'_, Name>,
    ) -> ROption<&'a Columns> {
        self.space.columns_if_ready(group, radius, &attributes).into()
    }
}
