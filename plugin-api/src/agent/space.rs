//! Moving, groups and sensing. Sensing is exact, also on a torus, and never finds the asker.

use crate::abi::{Columns, NeighboursRef, Query, ROption, Reach, Request};
use crate::{AgentId, Attribute, Context, Group, Neighbour, Point, Signal};

const AROUND: [Point; 8] = [
    Point::new(1.0, 0.0),
    Point::new(1.0, 1.0),
    Point::new(0.0, 1.0),
    Point::new(-1.0, 1.0),
    Point::new(-1.0, 0.0),
    Point::new(-1.0, -1.0),
    Point::new(0.0, -1.0),
    Point::new(1.0, -1.0),
];

#[inline]
pub(super) fn query(group: Group, reach: Reach, centre: Point, radius: f64) -> Query {
    Query { group: group.0, centre, radius, reach }
}

/// What [`Context::sum_within`] gives, where there are no columns to read.
pub(super) fn sum_over<const A: usize, const N: usize>(
    seen: &[Neighbour],
    mut shown: impl FnMut(AgentId) -> [Option<f64>; A],
    each: impl Fn(Point, [f64; A]) -> [f64; N],
) -> [f64; N] {
    seen.iter().fold([0.0; N], |sums, other| {
        let terms = each(other.offset, shown(other.id).map(Option::unwrap_or_default));
        std::array::from_fn(|place| sums[place] + terms[place])
    })
}

/// Moving.
impl Context<'_> {
    /// Where the agent is.
    #[inline]
    pub fn position(&self) -> Point {
        self.actor.position
    }

    /// Moves to a point: around the torus, or as far as the wall.
    #[inline(always)]
    pub fn move_to(&mut self, point: Point) {
        let point = if self.is_inside(point) { point } else { self.confine(point) };
        (self.actor.position, self.actor.moved) = (point, true);
    }

    /// A quick test that only a negative zero fails wrongly. Doubles that are not negative order
    /// as their bits do, and all others have larger bits.
    #[inline(always)]
    fn is_inside(&self, point: Point) -> bool {
        point.x.to_bits() < self.locals.corner.x.to_bits()
            && point.y.to_bits() < self.locals.corner.y.to_bits()
    }

    #[inline(never)]
    fn confine(&mut self, point: Point) -> Point {
        if point.x.is_finite() && point.y.is_finite() {
            return self.area().confine(point) + Point::ZERO;
        }
        self.fail(format_args!("({}, {}) is not a position", point.x, point.y));
        self.position()
    }

    /// Moves by an offset.
    #[inline]
    pub fn move_by(&mut self, offset: Point) {
        self.move_to(self.position() + offset);
    }

    /// Moves to one of the 8 neighbouring cells, uniformly among those that exist.
    #[inline(always)]
    pub fn walk_randomly(&mut self) {
        loop {
            let to = self.position() + AROUND[self.random().below(AROUND.len())];
            if self.is_inside(to) || self.area().wrap {
                return self.move_to(to);
            } else if self.area().cells() == 1 {
                return;
            }
        }
    }

    /// The centre of a uniformly chosen cell.
    #[inline]
    pub fn random_cell(&mut self) -> Point {
        let area = self.area();
        let mut along = |size: u32| self.random().below(size as usize) as f64 + 0.5;
        Point::new(along(area.width), along(area.height))
    }
}

/// Groups and sensing.
impl Context<'_> {
    /// Joins a group.
    #[inline]
    pub fn join(&mut self, group: Group) {
        self.world.set_member(self.actor.id, &group.0, true);
    }

    /// Leaves a group.
    #[inline]
    pub fn leave(&mut self, group: Group) {
        self.world.set_member(self.actor.id, &group.0, false);
    }

    /// Whether an agent is alive and in a group.
    #[inline]
    pub fn is_in(&mut self, agent: AgentId, group: Group) -> bool {
        self.world.is_member(agent, &group.0)
    }

    /// Where an agent is, if it is alive.
    #[inline]
    pub fn position_of(&mut self, agent: AgentId) -> Option<Point> {
        if agent == self.id() { Some(self.position()) } else { self.world.position(agent).into() }
    }

    /// The shortest way to an agent, if it is alive.
    pub fn offset_to(&mut self, agent: AgentId) -> Option<Point> {
        let to = self.position_of(agent)?;
        Some(self.area().offset(self.position(), to))
    }

    #[inline]
    fn sense(&mut self, group: Group, reach: Reach, radius: f64) -> Vec<Neighbour> {
        self.world.sense(self.actor.id, &query(group, reach, self.position(), radius)).to_vec()
    }

    /// The members of a group on the agent's cell.
    pub fn here(&mut self, group: Group) -> Vec<Neighbour> {
        self.sense(group, Reach::CELL, 0.0)
    }

    /// The members of a group no farther away than `radius`.
    pub fn within(&mut self, group: Group, radius: f64) -> Vec<Neighbour> {
        self.sense(group, Reach::CIRCLE, radius)
    }

    /// The members of a group no farther away than `reach` along either axis.
    pub fn around(&mut self, group: Group, reach: f64) -> Vec<Neighbour> {
        self.sense(group, Reach::SQUARE, reach)
    }

    /// How many members of a group are on the cell of a point. Beyond a wall there are none.
    #[inline]
    pub fn count_at(&mut self, group: Group, point: Point) -> usize {
        if self.is_inside(point)
            && let Some(view) = &mut self.view
            && let Some(count) = view.open().count_at(self.actor.id, &group.0, point)
        {
            return count;
        }
        self.world.count(self.actor.id, &query(group, Reach::CELL, point, 0.0)) as usize
    }

    /// How many agents [`around`](Self::around) would give.
    #[inline]
    pub fn count_around(&mut self, group: Group, reach: f64) -> usize {
        self.world.count(self.actor.id, &query(group, Reach::SQUARE, self.position(), reach)) as usize
    }

    /// The closest member of a group within `radius`, which may be infinite. Ties go by chance.
    pub fn nearest(&mut self, group: Group, radius: f64) -> Option<Neighbour> {
        self.world.nearest(self.actor.id, &query(group, Reach::CIRCLE, self.position(), radius)).into()
    }

    /// Takes `target` out of a group if it is still in it, and sends it `signal` immediately.
    ///
    /// This settles contests: only the first taker succeeds. Every attempt counts as a regular
    /// interaction, and a success also as an effective one.
    #[inline]
    pub fn take(&mut self, target: AgentId, group: Group, signal: Signal) -> bool {
        self.world.take(self.actor.id, target, &group.0, &signal.0)
    }

    /// [Takes](Self::take) a uniformly chosen member of a group on the agent's cell, if there is one.
    #[inline(always)]
    pub fn take_here(&mut self, group: Group, signal: Signal) -> bool {
        if let Some(view) = &mut self.view
            && let Some(taken) = view.open().groups.take_here(&self.actor, &group.0, &signal.0)
        {
            return taken;
        }
        self.world.take_here(&self.actor, &group.0.afresh(), &signal.0.afresh())
    }

    /// Shows a number to other agents.
    #[inline]
    pub fn expose(&mut self, attribute: Attribute, value: f64) {
        self.world.expose(self.actor.id, &attribute.0, value);
    }

    /// The sum of the numbers that some agents show. Those that show none add nothing.
    #[inline]
    pub fn total(&mut self, others: &[Neighbour], attribute: Attribute) -> f64 {
        self.world.total(others.into(), &attribute.0)
    }

    /// Sums some terms over the members of a group within `radius`, in one quick pass.
    ///
    /// `each` gets the offset to a neighbour and the `attributes` that it shows, with 0 for any that
    /// it does not. So that the pass can take several neighbours at once, `each` is also called for
    /// some places where there is none, and what it gives for those is dropped. Keep it to plain
    /// arithmetic.
    ///
    /// ```
    /// # use sosim_api::prelude::*;
    /// # fn tick(me: &mut Context) {
    /// const STAR: Group = Group::new("star");
    /// const MASS: Attribute = Attribute::new("mass");
    /// let [stars, mass] = me.sum_within(STAR, 10.0, [MASS], |_offset, [mass]| [1.0, mass]);
    /// # }
    /// ```
    #[inline]
    pub fn sum_within<const A: usize, const N: usize>(
        &mut self,
        group: Group,
        radius: f64,
        attributes: [Attribute; A],
        each: impl Fn(Point, [f64; A]) -> [f64; N],
    ) -> [f64; N] {
        let (area, world) = (self.area(), &mut self.world);
        if Columns::can_search(area, radius)
            && let Some(mut neighbours) = Request::ask::<NeighboursRef>(|request| world.table(request))
            && let ROption::RSome(columns) =
                neighbours.columns(&self.actor, &group.0, radius, attributes.map(|it| it.0)[..].into())
        {
            return columns.sum((area, self.actor.id, self.actor.position, radius), each);
        }
        let seen = self.within(group, radius);
        sum_over(&seen, |other| attributes.map(|it| self.exposed(other, it)), each)
    }

    /// A number that a living agent shows.
    #[inline]
    pub fn exposed(&mut self, agent: AgentId, attribute: Attribute) -> Option<f64> {
        Some(self.world.exposed(agent, &attribute.0)).filter(|value| !value.is_nan())
    }
}
