//! Agents that check all that they sense against the [truth](crate::truth), and keep changing it.
//!
//! They keep to quarters of a cell and show whole numbers, so that every sum is exact, and ties and
//! hits on the very edge of a radius are common.

use crate::truth::{Body, GROUPS, TRUTH, Thing, Truth, cell_of, gap};
use sosim_api::Neighbour;
use sosim_api::prelude::*;

const SHOWN: [Attribute; 2] = [Attribute::new("age"), Attribute::new("size")];
const EATEN: Signal = Signal::new("eaten");
const COVER: Metric = Metric::new("cover");
const TRUE_COVER: Metric = Metric::new("true_cover");
const FOUND: Metric = Metric::new("found");
const TAKEN: Metric = Metric::new("taken");
const RADII: [f64; 9] = [0.0, 0.5, 1.0, 1.25, 2.5, 5.0, 13.0, 70.0, f64::INFINITY];

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Field {
    /// Whether the run's steps are synchronous.
    synchronous: bool,
    /// How many cells it sows in each turn.
    sowings: u32,
    /// How long a cell takes to grow back.
    regrow: f64,
}

/// It must be the first population of its run.
pub struct Sower;

impl Agent for Sower {
    type Params = Field;

    fn describe(field: &Field, kind: &mut Description) -> Result<()> {
        kind.level(COVER, "How many cells have moss.").measured(TRUE_COVER, "How many truly have.");
        kind.group_layer(GROUPS[0]).counted_by(COVER).regrows_after(field.regrow);
        Ok(())
    }

    fn spawn(field: &Field, me: &mut Context) -> Sower {
        let mut truth = Truth::default();
        (truth.synchronous, truth.regrow) = (field.synchronous, field.regrow);
        TRUTH.set(truth);
        me.every(1.0);
        Sower.tick(field, me);
        Sower
    }

    fn tick(&mut self, field: &Field, me: &mut Context) {
        TRUTH.with_borrow_mut(|truth| {
            for _ in 0..field.sowings {
                let (place, delay) = (me.random_cell(), me.random().below(3) as f64);
                me.sow(GROUPS[0], place, delay);
                truth.growing.push((me.now().units() + delay, cell_of(me.area(), place)));
            }
            truth.catch_up(me.now());
        });
    }

    fn measure<'a>(_: impl Iterator<Item = &'a Self>, _: &Field, readings: &mut Readings) {
        readings.set(TRUE_COVER, TRUTH.with_borrow(|truth| truth.actual.cells.len() as f64));
    }
}

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Survey {
    /// Whether they join the layer's group, as weeds do.
    weeds: bool,
    /// The chance of a child in each turn before time 5, and of death in each turn from then on.
    turnover: f64,
}

pub struct Surveyor {
    /// The last thing that it found in the layer's group.
    memory: Option<(AgentId, Thing)>,
}

fn thing(found: &Neighbour, me: &Context) -> Thing {
    match found.id.population() {
        1 => Thing::Agent(found.id),
        _ => Thing::Cell(cell_of(me.area(), me.area().confine(me.position() + found.offset))),
    }
}

/// What was found, in order, and where it was seen.
fn sorted(found: &[Neighbour], me: &Context) -> Vec<(Thing, Point)> {
    let place = |it: &Neighbour| me.area().confine(me.position() + it.offset);
    let mut things: Vec<_> = found.iter().map(|it| (thing(it, me), place(it))).collect();
    things.sort_by_key(|it| it.0);
    things
}

fn quarter(me: &mut Context) -> Point {
    me.random_cell() + Point::new(me.random().below(4) as f64 - 2.0, me.random().below(4) as f64 - 2.0) * 0.25
}

impl Surveyor {
    fn check_searches(&mut self, group: usize, radius: f64, truth: &Truth, me: &mut Context) {
        let (area, at, name) = (me.area(), me.position(), GROUPS[group]);
        let members = truth.seen().members(group, area, me.id());
        let those =
            |test: &dyn Fn(Point) -> bool| Vec::from_iter(members.iter().copied().filter(|it| test(it.1)));
        let in_circle = those(&|it| gap(area, at, it).length_squared() <= radius * radius);
        let in_square = those(&|it| gap(area, at, it).x.max(gap(area, at, it).y) <= radius);
        let on_cell = |point| those(&|it| cell_of(area, it) == cell_of(area, point));

        let within = me.within(name, radius);
        assert_eq!(sorted(&within, me), in_circle, "within {radius}");
        assert_eq!(sorted(&me.around(name, radius), me), in_square, "around {radius}");
        assert_eq!(me.count_around(name, radius), in_square.len(), "count_around {radius}");
        assert_eq!(sorted(&me.here(name), me), on_cell(at), "here");
        for point in [at, quarter(me)] {
            assert_eq!(me.count_at(name, point), on_cell(point).len(), "count_at {point:?}");
        }
        let least = in_circle.iter().map(|it| gap(area, at, it.1).length_squared()).min_by(f64::total_cmp);
        let nearest = me.nearest(name, radius);
        assert_eq!(nearest.map(|it| it.offset.length_squared()), least, "nearest {radius}");
        assert!(sorted(nearest.as_slice(), me).iter().all(|it| in_circle.contains(it)), "nearest {radius}");

        let each = |to: Point, [age, size]: [f64; 2]| [1.0, to.x * age, to.y + size];
        let mut sums = [0.0; 3];
        for other in &within {
            let shown = SHOWN.map(|attribute| me.exposed(other.id, attribute));
            assert_eq!(shown, truth.seen().agents.get(&other.id).map_or([None; 2], |it| it.shown), "exposed");
            let terms = each(other.offset, shown.map(Option::unwrap_or_default));
            sums = std::array::from_fn(|place| sums[place] + terms[place]);
        }
        assert_eq!(me.sum_within(name, radius, SHOWN, each), sums, "sum_within {radius}");
        assert_eq!(me.sum_within(name, radius, [], |_, []| [1.0]), [sums[0]], "sum_within {radius}");

        me.add(FOUND, within.len() as f64);
        if let Some(found) = me.random().choose(&within).filter(|_| group == 0) {
            self.memory = Some((found.id, thing(found, me)));
        }
    }

    fn check_memory(&self, truth: &mut Truth, me: &mut Context) {
        let Some((id, thing)) = self.memory else { return };
        let (member, position) = match thing {
            Thing::Agent(_) => {
                truth.seen().agents.get(&id).map_or((false, None), |it| (it.groups[0], Some(it.position)))
            }
            Thing::Cell(cell) if truth.seen().cells.contains(&cell) => (true, Some(me.area().cell(cell))),
            Thing::Cell(_) => (false, None),
        };
        assert_eq!((me.is_in(id, GROUPS[0]), me.position_of(id)), (member, position), "{thing:?}");
        if me.chance(0.3) {
            let taken = me.take(id, GROUPS[0], EATEN);
            assert_eq!(taken, truth.take(thing, me.now()), "take {thing:?}");
            me.add(TAKEN, f64::from(taken));
        }
    }

    fn check_taking_here(truth: &mut Truth, me: &mut Context) {
        let before = sorted(&me.here(GROUPS[0]), me);
        if before.len() <= 1 {
            let expected = before.first().is_some_and(|it| truth.take(it.0, me.now()));
            assert_eq!(me.take_here(GROUPS[0], EATEN), expected, "take_here of {before:?}");
            me.add(TAKEN, f64::from(expected));
        } else if !truth.synchronous {
            assert!(me.take_here(GROUPS[0], EATEN), "take_here of {before:?}");
            let after = sorted(&me.here(GROUPS[0]), me);
            let gone: Vec<_> = before.iter().filter(|it| !after.contains(it)).collect();
            assert!(
                gone.len() == 1 && truth.take(gone[0].0, me.now()),
                "take_here left {after:?} of {before:?}"
            );
        }
    }

    /// Moves, joins, leaves or shows something.
    fn change(survey: &Survey, body: &mut Body, me: &mut Context) {
        let (which, heads) = (me.random().below(2), me.chance(0.7));
        match me.random().below(4) {
            0 if heads => me.walk_randomly(),
            0 => {
                let place = quarter(me);
                me.move_to(place);
            }
            1 => {
                body.shown[which] = heads.then(|| me.random().below(9) as f64);
                me.expose(SHOWN[which], body.shown[which].unwrap_or(f64::NAN));
            }
            _ => {
                body.groups[which] = heads && (which == 1 || survey.weeds);
                if body.groups[which] { me.join(GROUPS[which]) } else { me.leave(GROUPS[which]) }
            }
        }
        body.position = me.position();
    }
}

impl Agent for Surveyor {
    type Params = Survey;

    fn describe(_: &Survey, kind: &mut Description) -> Result<()> {
        kind.counter(FOUND, "How many things it has found.").counter(TAKEN, "How many it has taken.");
        Ok(())
    }

    fn spawn(survey: &Survey, me: &mut Context) -> Surveyor {
        let mut body = Body { position: me.position(), groups: [false; 2], shown: [None; 2] };
        (0..6).for_each(|_| Surveyor::change(survey, &mut body, me));
        TRUTH.with_borrow_mut(|truth| truth.actual.agents.insert(me.id(), body));
        me.every(1.0);
        Surveyor { memory: None }
    }

    fn tick(&mut self, survey: &Survey, me: &mut Context) {
        TRUTH.with_borrow_mut(|truth| {
            let mut body = truth.actual.agents[&me.id()];
            (0..2).for_each(|_| Surveyor::change(survey, &mut body, me));
            truth.actual.agents.insert(me.id(), body);
            self.check_memory(truth, me);
            let (group, radius) = (me.random().below(2), RADII[me.random().below(RADII.len())]);
            self.check_searches(group, radius, truth, me);
            Surveyor::check_taking_here(truth, me);
            match (me.chance(survey.turnover), me.now().units() < 5.0) {
                (true, true) => {
                    let child = me.hatch(Surveyor { memory: None });
                    truth.actual.agents.insert(child, Body { shown: [None; 2], ..body });
                }
                (true, false) => {
                    truth.actual.agents.remove(&me.id());
                    me.die();
                }
                _ => {}
            }
        });
    }

    fn receive(&mut self, _: &Survey, _: Message, _: &mut Context) {}
}
