//! Agents that use all that a run shares, check each answer against the [land](crate::land), and keep
//! changing it.

use crate::land::{LAND, Land, Person, RICHNESS, WALLS_FORMULA, distances, is_wall, open_steps, walked};
use crate::truth::{cell_of, gap};
use sosim_api::agent::{Cells, Others};
use sosim_api::prelude::*;
use std::collections::BTreeSet;

const CLUB: Group = Group::new("club");
const WEALTH: Attribute = Attribute::new("wealth");
const SOIL: Layer = Layer::new("soil");
const WALLS: Layer = Layer::new("walls");
const TIES: Network = Network::new("ties");
const TAXES: Global = Global::new("taxes");
const GREETING: Signal = Signal::new("greeting");
const FOUND: Metric = Metric::new("found");
const WAYS: Metric = Metric::new("ways");
const DEALS: Metric = Metric::new("deals");
const TRUE_SOIL: Metric = Metric::new("true_soil");
const TRUE_WEALTH: Metric = Metric::new("true_wealth");
const TRUE_ENDS: Metric = Metric::new("true_ends");
const TRUE_TAXES: Metric = Metric::new("true_taxes");
/// How many of the choices by chance fell into each quarter of the candidates.
const QUARTERS: [Metric; 4] =
    [Metric::new("first"), Metric::new("second"), Metric::new("third"), Metric::new("fourth")];
/// The parts of a step: the population's own, the turns, their two later stages, and its own again.
const PARTS: [u32; 4] = [1, 2, 3, 5];

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Customs {
    /// Whether the run's steps are synchronous.
    synchronous: bool,
    /// Whether a link leads one way.
    directed: bool,
    /// How many a cell can hold.
    capacity: Option<u32>,
    /// The chance of a child in each turn before time 4, and of death in each turn from then on.
    turnover: f64,
}

pub struct Settler {
    greetings: u32,
}

/// Where to look.
#[derive(Clone, Copy, Debug)]
enum Scope {
    Anywhere,
    Here,
    Within(f64),
    Near(Neighbourhood, u32),
    Linked,
}

fn pick<T: Copy>(items: &[T], me: &mut Context) -> T {
    items[me.random().below(items.len())]
}

fn neighbourhood(me: &mut Context) -> Neighbourhood {
    let all = [Neighbourhood::Moore, Neighbourhood::VonNeumann, Neighbourhood::Hexagonal];
    let has_hexagons = !me.area().wrap || me.area().height.is_multiple_of(2);
    pick(&all[..2 + usize::from(has_hexagons)], me)
}

/// Anyone who was alive at the start of the stage, which may be the asker.
fn anyone(land: &Land, me: &mut Context) -> AgentId {
    let all = Vec::from_iter(land.seen().people.keys().copied());
    me.random().choose(&all).copied().unwrap_or(AgentId::NONE)
}

fn others<'a, 'w>(scope: Scope, me: &'a mut Context<'w>) -> Others<'a, 'w> {
    let all = me.others(CLUB);
    match scope {
        Scope::Anywhere => all,
        Scope::Here => all.here(),
        Scope::Within(radius) => all.within(radius),
        Scope::Near(neighbourhood, steps) => all.near(neighbourhood, steps),
        Scope::Linked => all.linked(TIES),
    }
}

/// Checks that a choice is among the candidates, and counts where.
fn check_choice<T: PartialEq + std::fmt::Debug>(chosen: Option<T>, among: &[T], me: &mut Context) {
    let rank = among.iter().position(|it| Some(it) == chosen.as_ref());
    assert!(rank.is_some() || (chosen.is_none() && among.is_empty()), "{chosen:?} is not of {among:?}");
    if let Some(rank) = rank.filter(|_| among.len() > 1) {
        let share = (rank as f64 + me.random().unit()) / among.len() as f64;
        me.add(QUARTERS[(4.0 * share) as usize], 1.0);
    }
}

fn check_others(land: &Land, me: &mut Context) {
    let (area, at, id, seen) = (me.area(), me.position(), me.id(), land.seen());
    let near = Scope::Near(neighbourhood(me), pick(&[0, 1, 2, 7, 9], me));
    let within = Scope::Within(pick(&[0.0, 1.0, 2.5, 70.0], me));
    let scope = pick(&[Scope::Anywhere, Scope::Here, within, near, near, Scope::Linked], me);
    let cells = match scope {
        Scope::Near(neighbourhood, steps) => walked(area, cell_of(area, at), neighbourhood, steps),
        _ => BTreeSet::from([cell_of(area, at)]),
    };
    let is_meant = |other: AgentId, person: &Person| match scope {
        _ if other == id || !person.member => false,
        Scope::Anywhere => true,
        Scope::Within(radius) => gap(area, at, person.position).length_squared() <= radius * radius,
        Scope::Here | Scope::Near(..) => cells.contains(&cell_of(area, person.position)),
        Scope::Linked => seen.links.contains_key(&(id, other)),
    };
    let meant = Vec::from_iter(seen.people.iter().filter(|it| is_meant(*it.0, it.1)).map(|it| *it.0));
    let wealth = Vec::from_iter(meant.iter().map(|other| (*other, seen.people[other].wealth)));

    assert_eq!(others(scope, me).count(), meant.len(), "count {scope:?}");
    let mut values = others(scope, me).values(WEALTH);
    values.sort_by_key(|it| it.0);
    assert_eq!(values, wealth, "values {scope:?}");
    assert_eq!(others(scope, me).sum(WEALTH), wealth.iter().map(|it| it.1).sum::<f64>(), "sum {scope:?}");
    check_choice(others(scope, me).one(), &meant, me);
    let wanted = pick(&[0, 2, 5, 1000], me);
    let some = others(scope, me).some(wanted);
    assert_eq!(BTreeSet::from_iter(&some).len(), wanted.min(meant.len()), "some {scope:?}");
    assert!(some.len() <= wanted && some.iter().all(|it| meant.contains(it)), "some {scope:?}");
    some.last().into_iter().for_each(|&last| check_choice(Some(last), &meant, me));
    let richest = wealth.iter().map(|it| it.1).fold(f64::MIN, f64::max);
    let poorest = wealth.iter().map(|it| it.1).fold(f64::MAX, f64::min);
    let those_with = |amount| Vec::from_iter(wealth.iter().copied().filter(|it| it.1 == amount));
    check_choice(others(scope, me).greatest(WEALTH), &those_with(richest), me);
    check_choice(others(scope, me).least(WEALTH), &those_with(poorest), me);
    me.add(FOUND, meant.len() as f64);
}

fn check_cells(land: &Land, me: &mut Context) {
    let (area, seen) = (me.area(), land.seen());
    let (own, empty, clear) = (cell_of(area, me.position()), me.chance(0.5), me.chance(0.5));
    let around = me.chance(0.7).then(|| (neighbourhood(me), pick(&[0, 1, 2, 7], me)));
    let all = around.map_or((0..area.cells()).collect(), |(kind, steps)| walked(area, own, kind, steps));
    let is_taken = |cell| seen.occupants(area, cell).next().is_some();
    let suits = |&cell: &u64| !(cell == own || (empty && is_taken(cell)) || (clear && is_wall(area, cell)));
    let meant =
        Vec::from_iter(all.into_iter().filter(suits).map(|it| (area.cell(it), seen.soil[it as usize])));
    fn cells<'a, 'w>(
        (around, empty, clear): (Option<(Neighbourhood, u32)>, bool, bool),
        me: &'a mut Context<'w>,
    ) -> Cells<'a, 'w> {
        let cells = match around {
            Some((neighbourhood, steps)) => me.cells(neighbourhood, steps),
            None => me.all_cells(),
        };
        let cells = if empty { cells.empty() } else { cells };
        if clear { cells.clear_of(WALLS) } else { cells }
    }
    let which = (around, empty, clear);

    let mut values = Vec::from_iter(cells(which, me).values([SOIL]).into_iter().map(|it| (it.0, it.1[0])));
    values.sort_by_key(|it| cell_of(area, it.0));
    assert_eq!(values, meant, "cells {which:?}");
    check_choice(cells(which, me).one(), &Vec::from_iter(meant.iter().map(|it| it.0)), me);
    let highest = meant.iter().map(|it| it.1).fold(f64::MIN, f64::max);
    let best = Vec::from_iter(meant.iter().filter(|it| it.1 == highest).map(|it| it.0));
    check_choice(cells(which, me).best(SOIL), &best, me);
    let (point, id) = (if me.chance(0.2) { me.position() } else { me.random_cell() }, me.id());
    let is_empty = seen.occupants(area, cell_of(area, point)).all(|it| it == id);
    assert_eq!(me.is_empty(point), is_empty, "is_empty {point:?}");
}

/// Checks that a way is made of steps that can be taken, ends at the goal, and is as short as any.
fn check_way<T: Copy + Ord + std::fmt::Debug>(
    (start, goal): (T, T),
    way: Option<Vec<T>>,
    onward: impl Fn(T) -> Vec<(T, f64)>,
) -> f64 {
    let shortest = distances(start, &onward).get(&goal).copied();
    assert_eq!(way.is_some(), shortest.is_some(), "from {start:?} to {goal:?}");
    let (mut at, mut length) = (start, 0.0);
    for &next in way.iter().flatten() {
        let steps = onward(at).into_iter().filter(|it| it.0 == next).map(|it| it.1);
        (at, length) = (next, length + steps.reduce(f64::min).unwrap_or(f64::NAN));
    }
    assert!(shortest.is_none_or(|it| at == goal && (it - length).abs() < 1e-6), "{way:?} for {shortest:?}");
    f64::from(way.is_some_and(|way| way.len() > 1))
}

fn check_ways(land: &Land, me: &mut Context) {
    let (area, goal, kind, other) = (me.area(), me.random_cell(), neighbourhood(me), anyone(land, me));
    let path = me.path_to(goal, kind, WALLS).map(|way| way.into_iter().map(|it| cell_of(area, it)).collect());
    let ends = (cell_of(area, me.position()), cell_of(area, goal));
    let paths = check_way(ends, path, |cell| open_steps(area, cell, kind));
    let route = me.route_to(other, TIES).map(|way| way.into_iter().map(|link| link.to).collect());
    let routes = check_way((me.id(), other), route, |agent| land.seen().links_of(agent));
    me.add(WAYS, paths + routes);
    let mut links = Vec::from_iter(me.links_of(other, TIES).into_iter().map(|it| (it.to, it.weight)));
    links.sort_by_key(|it| it.0);
    assert_eq!(links, land.seen().links_of(other), "links");
}

fn change_body(customs: &Customs, land: &mut Land, me: &mut Context) {
    let (area, id, cell, joins) = (me.area(), me.id(), me.random_cell(), me.chance(0.8));
    let there = land.seen().occupants(area, cell_of(area, cell)).filter(|&it| it != id).count() as u32;
    let (has_room, moved) = (customs.capacity.is_none_or(|most| there < most), me.try_move_to(cell));
    // In a synchronous step, the room may have been promised to another.
    assert!(moved == has_room || (land.synchronous && !moved), "try_move_to {cell:?}");
    if joins {
        me.join(CLUB)
    } else {
        me.leave(CLUB)
    }
    let person = land.actual.people.get_mut(&id).unwrap();
    (person.position, person.member) = (me.position(), joins);
}

fn change_shared(customs: &Customs, land: &mut Land, me: &mut Context) {
    let (id, other, point, amount) =
        (me.id(), anyone(land, me), me.random_cell(), pick(&[0.0, 1.0, 2.0], me));
    let cell = cell_of(me.area(), point) as usize;
    assert_eq!(me.layer(SOIL).at(point).get(), land.seen().soil[cell], "soil at {point:?}");
    assert_eq!(me.global(TAXES), land.seen().taxes, "taxes");
    let state = &mut land.actual;
    match me.random().below(6) {
        0 => (me.layer(SOIL).at(point).set(2.0 * amount), state.soil[cell] = 2.0 * amount),
        1 => (me.layer(SOIL).at(point).add(amount), state.soil[cell] += amount),
        2 => (me.set_global(TAXES, amount), state.taxes = amount),
        3 => (me.add_global(TAXES, amount), state.taxes += amount),
        _ => {
            let taken = state.soil[cell].min(amount);
            (assert_eq!(me.layer(SOIL).at(point).take(amount), taken, "take"), state.soil[cell] -= taken)
        }
    };
    let weight = me.chance(0.7).then_some(amount);
    match weight {
        Some(weight) => me.link(TIES, other, weight),
        None => me.unlink(TIES, other),
    }
    let sides = [(id, other), (other, id)].into_iter().take(if customs.directed { 1 } else { 2 });
    for pair in sides.filter(|_| other != id && state.people.contains_key(&other)) {
        _ = weight.map_or(state.links.remove(&pair), |weight| state.links.insert(pair, weight));
    }
}

fn deal(customs: &Customs, land: &mut Land, me: &mut Context) {
    let (id, other, amount, gives) = (me.id(), anyone(land, me), pick(&[0.0, 1.0, 4.0], me), me.chance(0.5));
    let is_there = other != id && land.actual.people.contains_key(&other);
    let (from, to) = if gives { (id, other) } else { (other, id) };
    let moves = is_there && land.actual.people[&from].wealth >= amount;
    let moved = if gives { me.give(other, WEALTH, amount) } else { me.take_from(other, WEALTH, amount) };
    assert_eq!(moved, moves, "moving {amount} from {from:?} to {to:?}");
    for (who, change) in [(from, -amount), (to, amount)].into_iter().filter(|_| moves) {
        land.actual.people.get_mut(&who).unwrap().wealth += change;
    }
    assert_eq!(me.own(WEALTH), land.actual.people[&id].wealth, "own");
    let greeted = me.ask(other, GREETING, |settler: &mut Settler, it| {
        let person = land.actual.people.get_mut(&other).unwrap();
        assert_eq!((it.id(), it.position()), (other, person.position), "the asked");
        assert!(!it.ask(id, GREETING, |_: &mut Settler, _| true), "the asker was asked back");
        settler.greetings += 1;
        person.greetings += 1;
        change_body(customs, land, it);
        if it.now().units() >= 4.0 && it.chance(customs.turnover / 4.0) {
            land.bury(other);
            it.die();
        }
        true
    });
    assert_eq!(greeted, is_there, "asking {other:?}");
    me.add(DEALS, f64::from(moves) + f64::from(greeted));
}

impl Settler {
    fn act(&mut self, customs: &Customs, part: u32, me: &mut Context) {
        LAND.with_borrow_mut(|land| {
            land.reach(me.now(), part);
            assert_eq!(self.greetings, land.actual.people[&me.id()].greetings, "greetings");
            for _ in 0..3 {
                match me.random().below(7) {
                    0 | 1 => check_others(land, me),
                    2 => check_cells(land, me),
                    3 if me.chance(0.3) => check_ways(land, me),
                    3 | 4 => change_shared(customs, land, me),
                    5 => change_body(customs, land, me),
                    _ => deal(customs, land, me),
                }
            }
            match (me.chance(customs.turnover / 2.0), me.now().units() < 4.0) {
                (true, true) if customs.capacity.is_none() => {
                    let (parent, child) = (land.actual.people[&me.id()], me.hatch(Settler { greetings: 0 }));
                    land.actual.people.insert(child, Person { wealth: 0.0, greetings: 0, ..parent });
                }
                (true, false) => {
                    land.bury(me.id());
                    me.die();
                }
                _ => {}
            }
        });
    }

    fn act_as_whole(part: u32, me: &mut Context) {
        LAND.with_borrow_mut(|land| {
            land.reach(me.now(), part);
            let members = land.actual.people.values().filter(|it| it.member).count();
            assert_eq!((me.others(CLUB).count(), me.global(TAXES)), (members, land.actual.taxes));
            me.add_global(TAXES, 1.0);
            land.actual.taxes += 1.0;
        });
    }
}

impl Agent for Settler {
    type Params = Customs;
    const ASKABLE: bool = true;

    fn describe(customs: &Customs, kind: &mut Description) -> Result<()> {
        kind.capacity = customs.capacity;
        kind.layer(SOIL, json!({ "value": RICHNESS, "regrow": 1 }));
        kind.layer(WALLS, json!({ "formula": WALLS_FORMULA }));
        kind.network(TIES, json!({ "directed": customs.directed }));
        kind.global(TAXES, 0.0, "Anything.").steps_every(1.0);
        for counter in [FOUND, WAYS, DEALS].into_iter().chain(QUARTERS) {
            kind.counter(counter, "How often something was checked.");
        }
        for truth in [TRUE_SOIL, TRUE_WEALTH, TRUE_ENDS, TRUE_TAXES] {
            kind.measured(truth, "What another metric must be.");
        }
        Ok(())
    }

    fn spawn(customs: &Customs, me: &mut Context) -> Settler {
        if me.index() == 0 {
            LAND.set(Land::new(customs.synchronous, me.area()));
        }
        let person = Person { position: me.position(), member: true, wealth: 3.0, greetings: 0 };
        LAND.with_borrow_mut(|land| land.actual.people.insert(me.id(), person));
        me.join(CLUB);
        me.expose(WEALTH, person.wealth);
        me.every(1.0);
        Settler { greetings: 0 }
    }

    fn born(&mut self, _: &Customs, me: &mut Context) {
        let wealth = me.own(WEALTH);
        me.expose(WEALTH, wealth);
    }

    fn set_up(_: &Customs, me: &mut Context) {
        Settler::act_as_whole(PARTS[0], me);
    }

    fn before_step(_: &Customs, me: &mut Context) {
        Settler::act_as_whole(PARTS[0], me);
    }

    fn tick(&mut self, customs: &Customs, me: &mut Context) {
        self.act(customs, PARTS[1], me);
        me.next_stage();
    }

    fn stage(&mut self, customs: &Customs, stage: u32, me: &mut Context) {
        self.act(customs, PARTS[2] + stage - 1, me);
        if stage == 1 && me.chance(0.5) {
            me.next_stage();
        }
    }

    fn after_step(_: &Customs, me: &mut Context) {
        Settler::act_as_whole(PARTS[3], me);
    }

    fn measure<'a>(_: impl Iterator<Item = &'a Self>, _: &Customs, readings: &mut Readings) {
        LAND.with_borrow(|Land { actual, .. }| {
            readings.set(TRUE_SOIL, actual.soil.iter().sum());
            readings.set(TRUE_WEALTH, actual.people.values().map(|it| it.wealth).sum());
            readings.set(TRUE_ENDS, actual.links.len() as f64);
            readings.set(TRUE_TAXES, actual.taxes);
        });
    }
}
