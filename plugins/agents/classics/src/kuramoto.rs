//! Kuramoto's oscillators, each of which is pulled towards the mean phase of all.

use sosim_api::prelude::*;
use std::f64::consts::{PI, TAU};

/// How many oscillators there are, and the sum of their phases as points on the unit circle.
const COUNT: Global = Global::new("oscillators");
const FIELD: [Global; 2] = [Global::new("field_x"), Global::new("field_y")];
const COS: Attribute = Attribute::new("cos");
const SIN: Attribute = Attribute::new("sin");
const SYNCHRONY: Metric = Metric::new("synchrony");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Pull {
    /// How strongly they pull on each other.
    #[schemars(range(min = 0, max = 1000), extend("unit" = "per time unit"))]
    coupling: f64,
    /// The half-width of the Lorentzian distribution of their own frequencies.
    #[schemars(range(min = 0, max = 1000), extend("unit" = "radians per time unit"))]
    width: f64,
    /// The time between an oscillator's turns, in each of which it takes one step of Euler's method.
    #[schemars(range(min = 1e-6, max = 1), extend("unit" = "time units"))]
    turn: f64,
}

impl Default for Pull {
    fn default() -> Pull {
        Pull { coupling: 3.0, width: 0.5, turn: 0.1 }
    }
}

pub struct Oscillator {
    frequency: f64,
    phase: f64,
    /// The phase as a point on the unit circle, as it stands in the field.
    hand: Point,
}

impl Oscillator {
    fn turn_to(&mut self, phase: f64, me: &mut Context) {
        let hand = Point::along(phase);
        me.add_global(FIELD[0], hand.x - self.hand.x);
        me.add_global(FIELD[1], hand.y - self.hand.y);
        me.expose(COS, hand.x);
        me.expose(SIN, hand.y);
        (self.phase, self.hand) = (phase, hand);
    }
}

impl Agent for Oscillator {
    type Params = Pull;

    fn describe(_: &Pull, kind: &mut Description) -> Result<()> {
        kind.count = Some(1000);
        kind.global(COUNT, 0.0, "How many oscillators there are.");
        kind.global(FIELD[0], 0.0, "The sum of the cosines of their phases.");
        kind.global(FIELD[1], 0.0, "The sum of the sines of their phases.");
        kind.measured(SYNCHRONY, "The length of the mean phase: near 0 in disorder, and 1 in unison.");
        Ok(())
    }

    fn spawn(pull: &Pull, me: &mut Context) -> Oscillator {
        let frequency = pull.width * (PI * me.random().uniform(-0.5, 0.5)).tan();
        let mut oscillator = Oscillator { frequency, phase: 0.0, hand: Point::ZERO };
        oscillator.turn_to(me.random().uniform(0.0, TAU), me);
        me.add_global(COUNT, 1.0);
        me.every(pull.turn);
        oscillator
    }

    fn tick(&mut self, pull: &Pull, me: &mut Context) {
        let mean = Point::new(me.global(FIELD[0]), me.global(FIELD[1])) * (1.0 / me.global(COUNT));
        let speed = self.frequency + pull.coupling * (mean.y * self.hand.x - mean.x * self.hand.y);
        self.turn_to((self.phase + speed * pull.turn).rem_euclid(TAU), me);
    }

    fn measure<'a>(all: impl Iterator<Item = &'a Oscillator>, _: &Pull, readings: &mut Readings) {
        let (sum, count) = all.fold((Point::ZERO, 0.0), |(sum, count), it| (sum + it.hand, count + 1.0));
        readings.set(SYNCHRONY, sum.length() / count);
    }

    /// Each points along its phase, and is brightest when that is 0.
    fn look(&self, _: &Pull) -> Look {
        let light = (150.0 + 100.0 * self.hand.x) as u32;
        Look::new(Shape::ARROW, light << 16 | light << 8 | 0x60).size(1.2).heading(self.phase)
    }

    fn inspect(&self, _: &Pull) -> serde_json::Value {
        json!({ "phase": self.phase, "frequency": self.frequency })
    }
}
