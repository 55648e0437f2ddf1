//! Birds that form flocks by three local rules.

use sosim_api::decide::{Decider, Deciding, Senses};
use sosim_api::prelude::*;
use std::f64::consts::TAU;

const BIRD: Group = Group::new("bird");
const VX: Attribute = Attribute::new("vx");
const VY: Attribute = Attribute::new("vy");
const ALIGNMENT: Metric = Metric::new("alignment");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Rules {
    /// How far a bird sees.
    #[schemars(range(min = 0), extend("unit" = "cells"))]
    vision: f64,
    /// How strongly it steers towards the birds that it sees.
    #[schemars(range(min = 0, max = 1000))]
    cohere: f64,
    /// How strongly it steers away from those that are too close.
    #[schemars(range(min = 0, max = 1000))]
    separate: f64,
    /// How strongly it takes on their direction.
    #[schemars(range(min = 0, max = 1000))]
    align: f64,
    /// A bird closer than this is too close.
    #[schemars(range(min = 0), extend("unit" = "cells"))]
    separation: f64,
    /// How far it flies in each turn.
    #[schemars(range(min = 0, max = 1e9), extend("unit" = "cells"))]
    speed: f64,
}

impl Default for Rules {
    fn default() -> Rules {
        Rules { vision: 15.0, cohere: 0.03, separate: 0.015, align: 0.05, separation: 1.0, speed: 1.0 }
    }
}

struct Bird {
    /// Of length 1.
    velocity: Point,
}

impl Bird {
    fn heading_along(velocity: Point, me: &mut Context) -> Bird {
        me.expose(VX, velocity.x);
        me.expose(VY, velocity.y);
        Bird { velocity }
    }
}

impl Decider for Bird {
    type Params = Rules;
    /// Its new velocity.
    type Plan = Point;

    fn describe(_: &Rules, kind: &mut Description) -> Result<()> {
        kind.count = Some(100);
        kind.measured(ALIGNMENT, "The length of the mean velocity: near 0 in disorder, 1 in a single flock.");
        Ok(())
    }

    fn spawn(_: &Rules, me: &mut Context) -> Bird {
        let off_centre = Point::new(me.random().uniform(-0.5, 0.5), me.random().uniform(-0.5, 0.5));
        me.move_by(off_centre);
        me.join(BIRD);
        me.every(1.0);
        Bird::heading_along(Point::along(me.random().uniform(0.0, TAU)), me)
    }

    fn decide(&self, rules: &Rules, me: &mut Senses) -> Point {
        let [seen, x, y] = me.sum_within(BIRD, rules.vision, [VX, VY], |offset, [vx, vy]| {
            let too_close = offset.length_squared() < rules.separation * rules.separation;
            let pull = if too_close { rules.cohere - rules.separate } else { rules.cohere };
            let steer = offset * pull + Point::new(vx, vy) * rules.align;
            [1.0, steer.x, steer.y]
        });
        (self.velocity + Point::new(x, y) * (1.0 / seen.max(1.0))).unit()
    }

    fn act(&mut self, rules: &Rules, velocity: Point, me: &mut Context) {
        *self = Bird::heading_along(velocity, me);
        me.move_by(velocity * rules.speed);
    }

    fn measure<'a>(birds: impl Iterator<Item = &'a Bird>, _: &Rules, readings: &mut Readings) {
        let (sum, count) =
            birds.fold((Point::ZERO, 0.0), |(sum, count), it| (sum + it.velocity, count + 1.0));
        readings.set(ALIGNMENT, sum.length() / count);
    }

    /// The hue follows the heading, so that each flock has one colour.
    fn look(&self, _: &Rules) -> Look {
        let heading = self.velocity.heading();
        let part = |third: f64| (150.0 + 90.0 * (heading + third * TAU / 3.0).cos()) as u32;
        Look::new(Shape::ARROW, part(0.0) << 16 | part(1.0) << 8 | part(2.0)).size(3.0).heading(heading)
    }
}

sosim_api::plugin!(Kind::agent::<Deciding<Bird>>(
    "bird",
    "Steers towards the birds in sight, along with them, and away from the closest."
));
