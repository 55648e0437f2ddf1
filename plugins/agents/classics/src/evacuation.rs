//! People who leave a building by the shortest way, one to a cell, and so queue at its doors.

use sosim_api::Neighbourhood::VonNeumann;
use sosim_api::prelude::*;

const WALLS: Layer = Layer::new("walls");
const EXIT: Group = Group::new("exit");
const ESCAPED: Metric = Metric::new("escaped");
const WAITS: Metric = Metric::new("waits");
const TIME: Metric = Metric::new("time");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Alertness {
    /// The chance in each turn that one who has not set out yet does so.
    #[schemars(range(min = 0, max = 1))]
    alertness: f64,
}

impl Default for Alertness {
    fn default() -> Alertness {
        Alertness { alertness: 0.3 }
    }
}

pub struct Evacuee {
    /// The cells that it has yet to step on, the last one first. It has none until it sets out.
    way: Option<Vec<Point>>,
}

fn way_out(me: &mut Context) -> Option<Vec<Point>> {
    let mut ways = Vec::new();
    for exit in me.others(EXIT).all() {
        let door = me.position_of(exit)?;
        ways.extend(me.path_to(door, VonNeumann, WALLS));
    }
    let mut shortest = ways.into_iter().min_by_key(Vec::len)?;
    shortest.reverse();
    Some(shortest)
}

impl Agent for Evacuee {
    type Params = Alertness;

    fn describe(_: &Alertness, kind: &mut Description) -> Result<()> {
        kind.count = Some(200);
        kind.capacity = Some(1);
        kind.layer(WALLS, json!({ "formula": "x == floor(width / 2) && y > 2", "color": "#9aa4b0" }));
        kind.counter(ESCAPED, "How many have left.");
        kind.counter(WAITS, "How many turns have been spent waiting for a cell.");
        kind.mean(TIME, "The mean time at which they left.");
        Ok(())
    }

    fn spawn(_: &Alertness, me: &mut Context) -> Evacuee {
        if me.layer(WALLS).get() > 0.0 {
            match me.all_cells().empty().clear_of(WALLS).one() {
                Some(cell) => me.move_to(cell),
                None => me.fail("there are more evacuees than cells between the walls; lower the count"),
            }
        }
        me.every(1.0);
        Evacuee { way: None }
    }

    fn tick(&mut self, params: &Alertness, me: &mut Context) {
        if self.way.is_none() && me.chance(params.alertness) {
            self.way = way_out(me);
            if self.way.is_none() {
                me.warn("some find no way to an exit, and stay where they are");
                me.cancel();
            }
        }
        let Some(way) = &mut self.way else { return };
        match way.last() {
            Some(&next) if me.try_move_to(next) => drop(way.pop()),
            Some(_) => me.add(WAITS, 1.0),
            None => {
                me.add(ESCAPED, 1.0);
                me.observe(TIME, me.now().units());
                me.die();
            }
        }
    }

    fn look(&self, _: &Alertness) -> Look {
        Look::new(Shape::CIRCLE, if self.way.is_some() { 0xf0_9a_36 } else { 0x4f_a3_e0 }).size(0.85)
    }
}

pub struct Exit;

impl Agent for Exit {
    type Params = NoParams;

    fn describe(_: &NoParams, kind: &mut Description) -> Result<()> {
        kind.ground = true;
        Ok(())
    }

    fn spawn(_: &NoParams, me: &mut Context) -> Exit {
        me.join(EXIT);
        Exit
    }

    fn look(&self, _: &NoParams) -> Look {
        Look::new(Shape::PATCH, 0x3f_c6_7a)
    }
}
