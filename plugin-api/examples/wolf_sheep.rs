//! A whole model of wolves and sheep. Use `animal` twice: as sheep, and as wolves with `hunts` on.

use sosim_api::prelude::*;

const GRASS: Layer = Layer::new("grass");
/// Grass gains 1 in each turn, and can be eaten once it is this tall.
const FULL_GROWN: f64 = 10.0;
const SHEEP: Group = Group::new("sheep");
const EATEN: Signal = Signal::new("eaten");

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct Diet {
    /// Whether it eats sheep, and not grass.
    hunts: bool,
    /// Energy from one meal.
    gain: f64,
    /// Chance of a child in each turn.
    reproduce: f64,
}

#[derive(Clone)]
struct Animal {
    energy: f64,
}

impl Agent for Animal {
    type Params = Diet;

    fn describe(_: &Diet, kind: &mut Description) -> Result<()> {
        kind.layer(GRASS, json!({ "value": FULL_GROWN, "regrow": 1, "color": "#4c9a2a" }));
        Ok(())
    }

    fn spawn(diet: &Diet, me: &mut Context) -> Animal {
        if !diet.hunts {
            me.join(SHEEP);
        }
        me.every(1.0);
        Animal { energy: me.random().uniform(0.0, 2.0 * diet.gain) }
    }

    fn tick(&mut self, diet: &Diet, me: &mut Context) {
        me.walk_randomly();
        self.energy -= 1.0;
        if diet.hunts && me.take_here(SHEEP, EATEN) {
            self.energy += diet.gain;
        } else if !diet.hunts && me.layer(GRASS).get() == FULL_GROWN {
            me.layer(GRASS).set(0.0);
            self.energy += diet.gain;
        }
        if self.energy < 0.0 {
            me.die();
        } else if me.chance(diet.reproduce) {
            self.energy /= 2.0;
            me.hatch(self.clone());
        }
    }

    fn receive(&mut self, _: &Diet, _eaten: Message, me: &mut Context) {
        me.die();
    }
}

sosim_api::plugin!(Kind::agent::<Animal>("animal", "Grazes or hunts, breeds, and starves."));
