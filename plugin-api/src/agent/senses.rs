//! What an agent can find out while it decides.

use super::space::{query, sum_over};
use crate::abi::{self, Actor, Columns, Query, ROption, Reach, Request, SensingRef, TD_Opaque, ThreadsRef};
use crate::{
    AgentId, Area, Attribute, Context, Global, Group, Layer, Link, Neighbour, Network, Point, Random, Time,
};

/// The deciding agent's way to the world, called `me` in [`decide`](crate::decide::Decider::decide).
/// Its verbs are those of [`Context`] that change nothing.
pub struct Senses<'a, 'w> {
    source: Source<'a, 'w>,
    actor: Actor,
    area: Area,
    /// The seed of the population, and the number of the agent's turn.
    key: (u64, u64),
    random: Option<Random>,
}

enum Source<'a, 'w> {
    /// The agent has the world to itself.
    Alone(&'a mut Context<'w>),
    /// Other threads are asking too.
    Shared(&'a SensingRef<'w>),
}

/// The answer to a question that was put from a thread. If there is none, this unwinds out of the
/// part that the thread is doing, and those agents decide in their own turns.
#[inline(always)]
fn answered<T>(answer: ROption<T>) -> T {
    answer.unwrap_or_else(|| std::panic::resume_unwind(Box::new(())))
}

impl<'w> Context<'w> {
    #[inline(always)]
    pub(crate) fn senses(&mut self, turn: u64) -> Senses<'_, 'w> {
        let (actor, area, key) = (self.actor, self.area(), (self.locals.seed, turn));
        Senses { source: Source::Alone(self), actor, area, key, random: None }
    }
}

/// What one thread can see.
pub(crate) struct Lookout<'w> {
    world: SensingRef<'w>,
    now: Time,
    area: Area,
    seed: u64,
}

impl<'w> Lookout<'w> {
    /// The senses of an agent, if it is waiting for its turn.
    #[inline(always)]
    pub fn senses(&self, id: AgentId, index: u32, turn: u64) -> Option<Senses<'_, 'w>> {
        let position = self.world.awaiting(id).into_option()?;
        let (actor, key) = (Actor { id, index, position, now: self.now, ..Actor::NONE }, (self.seed, turn));
        Some(Senses { source: Source::Shared(&self.world), actor, area: self.area, key, random: None })
    }
}

/// Does the parts of some work on the run's threads. A part that unwinds is left as far as it got.
pub(crate) fn share(me: &mut Context, parts: usize, work: impl Fn(usize, &Lookout<'_>) + Sync) {
    struct Work<F>(F);

    impl<F: Fn(usize, SensingRef<'_>) + Sync> abi::Task for Work<F> {
        fn run(&self, part: usize, world: SensingRef<'_>) {
            abi::contain(|| self.0(part, world));
        }
    }

    let (now, area, seed) = (me.now(), me.area(), me.locals.seed);
    let work = Work(|part, world: SensingRef<'_>| work(part, &Lookout { world, now, area, seed }));
    if let Some(mut threads) = Request::ask::<ThreadsRef>(|request| me.world.table(request)) {
        threads.share(parts, abi::Task_TO::from_ptr(&work, TD_Opaque));
    }
}

impl Senses<'_, '_> {
    /// The agent's own id.
    #[inline]
    pub fn id(&self) -> AgentId {
        self.actor.id
    }

    /// The current time.
    #[inline]
    pub fn now(&self) -> Time {
        self.actor.now
    }

    /// Where the agent is.
    #[inline]
    pub fn position(&self) -> Point {
        self.actor.position
    }

    /// The extent of the world.
    #[inline]
    pub fn area(&self) -> Area {
        self.area
    }

    /// A random stream that belongs to this turn of this agent.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        let ((seed, turn), Actor { id, index, .. }) = (self.key, self.actor);
        let agent = u64::from(index) << 32 | u64::from(id.generation());
        self.random.get_or_insert_with(|| Random::new(Random::derive(Random::derive(seed, agent), turn)))
    }

    /// True with the given probability.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.random().chance(probability)
    }

    /// See [`Context::is_in`].
    pub fn is_in(&mut self, agent: AgentId, group: Group) -> bool {
        match &mut self.source {
            Source::Alone(me) => me.is_in(agent, group),
            Source::Shared(world) => answered(world.is_member(agent, &group.0)),
        }
    }

    /// See [`Context::position_of`].
    pub fn position_of(&mut self, agent: AgentId) -> Option<Point> {
        match &mut self.source {
            Source::Alone(me) => me.position_of(agent),
            Source::Shared(world) => answered(world.position(agent)).into(),
        }
    }

    /// See [`Context::offset_to`].
    pub fn offset_to(&mut self, agent: AgentId) -> Option<Point> {
        self.position_of(agent).map(|to| self.area.offset(self.position(), to))
    }

    /// See [`Context::exposed`].
    pub fn exposed(&mut self, agent: AgentId, attribute: Attribute) -> Option<f64> {
        match &mut self.source {
            Source::Alone(me) => me.exposed(agent, attribute),
            Source::Shared(world) => {
                Some(answered(world.exposed(agent, &attribute.0))).filter(|it| !it.is_nan())
            }
        }
    }

    /// See [`Context::global`].
    pub fn global(&mut self, global: Global) -> f64 {
        match &mut self.source {
            Source::Alone(me) => me.global(global),
            Source::Shared(world) => answered(world.global(&global.0)),
        }
    }

    /// The value of a layer on the cell of a point.
    pub fn layer_at(&mut self, layer: Layer, point: Point) -> f64 {
        match &mut self.source {
            Source::Alone(me) => me.layer(layer).at(point).get(),
            Source::Shared(world) => answered(world.value(&layer.0, point)),
        }
    }

    /// See [`Context::links`].
    pub fn links(&mut self, network: Network) -> Vec<Link> {
        match &mut self.source {
            Source::Alone(me) => me.links(network),
            Source::Shared(world) => answered(world.links(&network.0, self.actor.id)).into(),
        }
    }

    fn sense(&mut self, group: Group, reach: Reach, radius: f64) -> Vec<Neighbour> {
        let query = query(group, reach, self.position(), radius);
        match &mut self.source {
            Source::Alone(me) => me.world.sense(self.actor.id, &query).to_vec(),
            Source::Shared(world) => answered(world.sense(self.actor.id, &query)).into_vec(),
        }
    }

    /// See [`Context::here`].
    pub fn here(&mut self, group: Group) -> Vec<Neighbour> {
        self.sense(group, Reach::CELL, 0.0)
    }

    /// See [`Context::within`].
    pub fn within(&mut self, group: Group, radius: f64) -> Vec<Neighbour> {
        self.sense(group, Reach::CIRCLE, radius)
    }

    /// See [`Context::around`].
    pub fn around(&mut self, group: Group, reach: f64) -> Vec<Neighbour> {
        self.sense(group, Reach::SQUARE, reach)
    }

    /// See [`Context::nearest`].
    pub fn nearest(&mut self, group: Group, radius: f64) -> Option<Neighbour> {
        let limit = Some(radius).filter(|&radius| radius >= 0.0)?;
        let (limit, mut radius) = (limit.min(f64::from(self.area.width) + f64::from(self.area.height)), 2f64);
        let mut found = self.within(group, radius.min(limit));
        while found.is_empty() && radius < limit {
            radius *= 2.0;
            found = self.within(group, radius.min(limit));
        }
        let best = found.iter().map(|it| it.offset.length_squared()).fold(f64::INFINITY, f64::min);
        found.retain(|it| it.offset.length_squared() == best);
        if found.len() > 1 { self.random().choose(&found).copied() } else { found.pop() }
    }

    #[inline(always)]
    fn count(&mut self, query: &Query) -> usize {
        (match &mut self.source {
            Source::Alone(me) => me.world.count(self.actor.id, query),
            Source::Shared(world) => answered(world.count(self.actor.id, query)),
        }) as usize
    }

    /// See [`Context::count_at`].
    #[inline]
    pub fn count_at(&mut self, group: Group, point: Point) -> usize {
        self.count(&query(group, Reach::CELL, point, 0.0))
    }

    /// See [`Context::count_around`].
    #[inline]
    pub fn count_around(&mut self, group: Group, reach: f64) -> usize {
        self.count(&query(group, Reach::SQUARE, self.position(), reach))
    }

    /// See [`Context::sum_within`].
    #[inline]
    pub fn sum_within<const A: usize, const N: usize>(
        &mut self,
        group: Group,
        radius: f64,
        attributes: [Attribute; A],
        each: impl Fn(Point, [f64; A]) -> [f64; N],
    ) -> [f64; N] {
        match &mut self.source {
            Source::Alone(me) => me.sum_within(group, radius, attributes, each),
            Source::Shared(world) if Columns::can_search(self.area, radius) => {
                let columns = answered(world.columns(&group.0, radius, attributes.map(|it| it.0)[..].into()));
                columns.sum((self.area, self.actor.id, self.actor.position, radius), each)
            }
            Source::Shared(_) => {
                let seen = self.within(group, radius);
                sum_over(&seen, |other| attributes.map(|it| self.exposed(other, it)), each)
            }
        }
    }
}
