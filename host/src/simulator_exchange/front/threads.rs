//! Lends out the threads of a run, and says what they may ask of a world that stands still.

use super::Front;
use crate::simulator_exchange::agents::{Agents, repeats};
use crate::simulator_exchange::{globals::Globals, layers::Layers, networks::Networks};
use crate::simulator_exchange::{space::Space, world::World};
use rayon::prelude::*;
use sosim_api::abi::{self, Columns, Query, ROption, RSlice, RVec, TD_Opaque, TaskRef};
use sosim_api::{AgentId, Link, Name, Neighbour, Point, Time};

impl abi::Threads for Front<'_> {
    fn share(&mut self, parts: usize, task: TaskRef<'_>) {
        let World { agents, space, layers, networks, globals, schedule, .. } = &mut *self.batch.world;
        layers.all.iter_mut().for_each(|layer| _ = layer.at(schedule.now, &self.equipment.pool));
        let (serial, now) = (schedule.cohorts.turns.serial, schedule.now);
        let still = Still { agents, space, layers, networks, globals, now, serial };
        let run = |part| task.run(part, abi::Sensing_TO::from_ptr(&still, TD_Opaque));
        match self.equipment.pool.threads() {
            Some(threads) => threads.install(|| (0..parts).into_par_iter().for_each(run)),
            None => (0..parts).for_each(run),
        }
    }
}

struct Still<'a> {
    agents: &'a Agents,
    space: &'a Space,
    layers: &'a Layers,
    networks: &'a Networks,
    globals: &'a Globals,
    now: Time,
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

    fn global(&self, global: &Name) -> ROption<f64> {
        self.globals.get_if_ready(global).into()
    }

    fn value(&self, layer: &Name, at: Point) -> ROption<f64> {
        let layer =
            self.layers.open_if_ready(layer, self.now).filter(|_| at.x.is_finite() && at.y.is_finite());
        layer.map(|layer| self.space.cell_at(at).map_or(0.0, |cell| layer.get(layer.number(cell)))).into()
    }

    fn links(&self, network: &Name, of: AgentId) -> ROption<RVec<Link>> {
        self.networks.find(network).ok().map(|network| network.links(of).collect()).into()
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
