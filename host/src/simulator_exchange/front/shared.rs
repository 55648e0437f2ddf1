//! The tables through which agents reach what they share: globals, cells, layers and networks.

use super::Front;
use crate::simulator_exchange::cells::Cells;
use crate::simulator_exchange::layers::Layer;
use crate::simulator_exchange::space::Space;
use crate::simulator_exchange::world::World;
use sosim_api::abi::view::{Cell, cell_of};
use sosim_api::abi::{self, ROption, RSlice, RSliceMut, RVec, Update, Vicinity};
use sosim_api::{AgentId, Link, Name, Point, Random, Time};

type Outcome<T> = Result<T, String>;

/// The cell of a point; `None` beyond a wall.
#[inline(always)]
fn cell_at(space: &Space, point: Point) -> Outcome<Option<Cell>> {
    match space.cell_at(point) {
        None if !(point.x.is_finite() && point.y.is_finite()) => {
            Err(format!("({}, {}) is not a position", point.x, point.y))
        }
        cell => Ok(cell),
    }
}

impl Front<'_> {
    /// Does some work. If that goes wrong, the run fails in an agent's name, and the result is the default.
    #[inline(always)]
    pub(super) fn attempt<T: Default>(
        &mut self,
        me: AgentId,
        work: impl FnOnce(&mut World) -> Outcome<T>,
    ) -> T {
        work(self.batch.world).unwrap_or_else(|cause| {
            self.batch.world.fail(me, cause);
            T::default()
        })
    }

    #[inline(always)]
    fn with_layer<T: Default>(
        &mut self,
        me: AgentId,
        name: &Name,
        work: impl FnOnce(&mut Layer, &Space) -> Outcome<T>,
    ) -> T {
        let pool = &self.equipment.pool;
        self.attempt(me, |world| work(world.layers.open(name, world.schedule.now, pool)?, &world.space))
    }

    /// `work` also gets the asker's stream for choices, and an empty list.
    #[inline(always)]
    fn with_cells<T: Default>(
        &mut self,
        me: AgentId,
        vicinity: &Vicinity,
        work: impl FnOnce(&mut Cells<'_>, &mut Random, &mut Vec<Point>) -> Outcome<T>,
    ) -> T {
        let pool = &self.equipment.pool;
        self.attempt(me, |world| {
            world.cells.clear();
            let fits = vicinity.scope.neighbourhood().is_none_or(|it| world.check_neighbourhood(me, it));
            if !(fits && world.space.contains(vicinity.centre)) {
                return Ok(T::default());
            }
            let World { agents, space, layers, schedule, cells: room, .. } = world;
            let walls = (vicinity.clear_of != Name::NONE)
                .then(|| layers.open(&vicinity.clear_of, schedule.now, pool));
            let (area, middle, is_own) = (space.area, cell_of(vicinity.centre), agents.seen(me).is_some());
            let occupants = vicinity.empty.then(|| space.occupants(agents)).transpose()?;
            let mut cells =
                Cells { area, vicinity, middle, is_own, occupants, walls: walls.transpose()?.map(|it| &*it) };
            work(&mut cells, &mut agents.populations[me.population()].ties, room)
        })
    }
}

impl abi::Globals for Front<'_> {
    fn get(&mut self, me: AgentId, global: &Name) -> f64 {
        self.attempt(me, |world| world.globals.get(global))
    }

    fn update(&mut self, me: AgentId, global: &Name, update: Update, value: f64) {
        self.attempt(me, |world| world.globals.update(global, update, value, world.space.is_frozen()));
    }
}

impl abi::Cells for Front<'_> {
    fn is_empty(&mut self, me: AgentId, at: Point) -> bool {
        self.attempt(me, |World { agents, space, .. }| {
            cell_at(space, at)?.map_or(Ok(false), |cell| Ok(space.others_on(agents, me, cell)? == 0))
        })
    }

    fn claim(&mut self, me: AgentId, at: Point) -> bool {
        self.attempt(me, |World { agents, space, .. }| {
            cell_at(space, at)?.map_or(Ok(false), |cell| space.claim(agents, me, cell))
        })
    }

    fn all<'a>(&'a mut self, me: AgentId, vicinity: &Vicinity) -> RSlice<'a, Point> {
        self.with_cells(me, vicinity, |cells, _, out| cells.list(out));
        self.batch.world.cells.as_slice().into()
    }

    fn one(&mut self, me: AgentId, vicinity: &Vicinity) -> ROption<Point> {
        self.with_cells(me, vicinity, |cells, random, room| cells.one(random, room)).into()
    }

    fn path(&mut self, me: AgentId, vicinity: &Vicinity, to: Point) -> ROption<RVec<Point>> {
        let goal = self.attempt(me, |world| cell_at(&world.space, to));
        self.with_cells(me, vicinity, |cells, _, _| Ok(goal.and_then(|goal| cells.path(goal))))
            .map(RVec::from)
            .into()
    }
}

impl abi::Layers for Front<'_> {
    fn sow(&mut self, me: AgentId, group: &Name, at: Point, delay: Time) {
        if self.batch.world.agents.get(me).is_none() {
            return self.batch.world.refuse_whole(me, "sow");
        }
        self.attempt(me, |world| {
            let (layers, ground) = world.group_layers();
            layers.sow(me, group, at, delay, ground)
        });
    }

    fn values(&mut self, me: AgentId, layer: &Name, at: RSlice<'_, Point>, mut out: RSliceMut<'_, f64>) {
        self.with_layer(me, layer, |layer, space| {
            for (&point, out) in at.as_slice().iter().zip(out.as_mut_slice()) {
                let cell =
                    if space.area.contains(point) { Some(cell_of(point)) } else { cell_at(space, point)? };
                *out = cell.map_or(0.0, |cell| layer.get(layer.number(cell)));
            }
            Ok(())
        });
    }

    fn update(&mut self, me: AgentId, name: &Name, at: Point, update: Update, value: f64) {
        self.with_layer(me, name, |layer, space| {
            let Some(cell) = cell_at(space, at)? else { return Ok(()) };
            let outcome = layer.update(layer.number(cell), update, value, space.is_frozen());
            outcome.map_err(|value| {
                format!("the layer {name} would be {value} on the cell ({}, {})", cell.0, cell.1)
            })
        });
    }

    fn take(&mut self, me: AgentId, name: &Name, at: Point, most: f64) -> f64 {
        self.with_layer(me, name, |layer, space| match cell_at(space, at)? {
            _ if most.is_nan() || most < 0.0 => {
                Err(format!("an amount of {name} must be zero or more, and this one is {most}"))
            }
            cell => Ok(cell.map_or(0.0, |cell| layer.take(layer.number(cell), most, space.is_frozen()))),
        })
    }
}

impl abi::Networks for Front<'_> {
    fn links(&mut self, me: AgentId, network: &Name, of: AgentId) -> RVec<Link> {
        let links = self.attempt(me, |world| {
            let graph = world.networks.find(network)?;
            graph.prefetch(world.schedule.cohorts.coming());
            Ok(Vec::from_iter(graph.links(of)))
        });
        links.into()
    }

    fn set_link(&mut self, me: AgentId, network: &Name, to: AgentId, weight: ROption<f64>) {
        if self.batch.world.agents.get(me).is_none() {
            return self.batch.world.refuse_whole(me, "have links");
        }
        self.attempt(me, |World { networks, agents, space, .. }| {
            networks.set_link(network, (me, to), weight.into(), agents, space.is_frozen())
        });
    }

    fn route(&mut self, me: AgentId, network: &Name, to: AgentId) -> ROption<RVec<Link>> {
        self.attempt(me, |world| Ok(world.networks.find(network)?.route(me, to))).map(RVec::from).into()
    }
}
