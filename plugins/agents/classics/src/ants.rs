//! Ants that find food by chance, and lead each other to it with a scent that spreads and fades.

use sosim_api::prelude::*;
use std::f64::consts::{FRAC_PI_4, PI, TAU};

const FOOD: Layer = Layer::new("food");
const SCENT: Layer = Layer::new("scent");
const DELIVERED: Metric = Metric::new("delivered");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Habits {
    /// How much scent an ant leaves on a cell while it carries food.
    #[schemars(range(min = 0))]
    scent: f64,
    /// The faintest scent that it follows.
    #[schemars(range(min = 0))]
    threshold: f64,
    /// The most that it turns by chance in a step.
    #[schemars(range(min = 0, max = 3.15), extend("unit" = "radians"))]
    wiggle: f64,
}

impl Default for Habits {
    fn default() -> Habits {
        Habits { scent: 60.0, threshold: 0.05, wiggle: 0.5 }
    }
}

#[derive(serde::Serialize)]
pub struct Ant {
    heading: f64,
    load: f64,
}

/// The nest is in the middle of the world.
fn nest(me: &Context) -> Point {
    Point::new(me.area().width.into(), me.area().height.into()) * 0.5
}

impl Ant {
    fn follow_scent(&mut self, habits: &Habits, me: &mut Context) {
        let mut strongest = habits.threshold;
        for heading in [self.heading, self.heading - FRAC_PI_4, self.heading + FRAC_PI_4] {
            let ahead = me.position() + Point::along(heading) * 2.0;
            let scent = me.layer(SCENT).at(ahead).get();
            if scent > strongest {
                (strongest, self.heading) = (scent, heading);
            }
        }
    }

    fn carry_home(&mut self, habits: &Habits, me: &mut Context) {
        let way = nest(me) - me.position();
        if way.length() > 2.0 {
            me.layer(SCENT).add(habits.scent);
            self.heading = way.heading();
        } else {
            me.add(DELIVERED, self.load);
            self.load = 0.0;
            self.heading += PI;
        }
    }
}

impl Agent for Ant {
    type Params = Habits;

    fn describe(_: &Habits, kind: &mut Description) -> Result<()> {
        kind.count = Some(125);
        kind.layer(FOOD, json!({ "formula": "3 * (distance(width / 5, height / 5) < 4)" }));
        kind.layer(SCENT, json!({ "diffuse": 0.3, "decay": 0.1 }));
        kind.attribute(Attribute::new("load"), "How much food it carries.");
        kind.counter(DELIVERED, "How much food has been brought to the nest.");
        Ok(())
    }

    fn spawn(_: &Habits, me: &mut Context) -> Ant {
        me.move_to(nest(me));
        me.every(1.0);
        Ant { heading: me.random().uniform(0.0, TAU), load: 0.0 }
    }

    fn tick(&mut self, habits: &Habits, me: &mut Context) {
        if self.load == 0.0 {
            self.load = me.layer(FOOD).take(1.0);
        }
        if self.load > 0.0 {
            self.carry_home(habits, me)
        } else {
            self.follow_scent(habits, me)
        }
        self.heading += me.random().uniform(-habits.wiggle, habits.wiggle);
        if !me.area().contains(me.position() + Point::along(self.heading)) {
            self.heading += PI;
        }
        me.move_by(Point::along(self.heading));
    }

    fn look(&self, _: &Habits) -> Look {
        let color = if self.load > 0.0 { 0xff_ff_ff } else { 0xe8_6a_3c };
        Look::new(Shape::ARROW, color).size(1.4).heading(self.heading)
    }

    fn inspect(&self, _: &Habits) -> serde_json::Value {
        json!(self)
    }
}
