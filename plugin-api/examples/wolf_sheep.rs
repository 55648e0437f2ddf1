//! A whole wolf-sheep model: `turf`, and `beast` once as sheep and once as wolves.

use sosim_api::prelude::*;

const FOOD: [Group; 3] = [Group::new("plant"), Group::new("prey"), Group::new("predator")];
const EATEN: Signal = Signal::new("eaten");

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct Diet {
    /// Whether it eats prey, and not plants.
    hunts: bool,
    /// Energy from one meal.
    gain: f64,
    /// Chance of a child in each turn.
    reproduce: f64,
}

#[derive(Clone)]
struct Beast(f64);

impl Agent for Beast {
    type Params = Diet;

    fn spawn(diet: &Diet, me: &mut Context) -> Self {
        me.join(FOOD[1 + usize::from(diet.hunts)]);
        me.every(1.0);
        Beast(me.random().uniform(0.0, 2.0 * diet.gain))
    }

    fn tick(&mut self, diet: &Diet, me: &mut Context) {
        me.walk_randomly();
        self.0 += if me.take_here(FOOD[usize::from(diet.hunts)], EATEN) { diet.gain - 1.0 } else { -1.0 };
        if self.0 < 0.0 {
            me.die();
        } else if me.chance(diet.reproduce) {
            self.0 /= 2.0;
            me.hatch(self.clone());
        }
    }

    fn receive(&mut self, _: &Diet, _eaten: Message, me: &mut Context) {
        me.die();
    }
}

struct Turf;

impl Agent for Turf {
    type Params = NoParams;

    fn spawn(_: &NoParams, me: &mut Context) -> Self {
        me.move_to(me.area().cell(me.index() as u64));
        me.join(FOOD[0]);
        Turf
    }

    fn tick(&mut self, _: &NoParams, me: &mut Context) {
        me.join(FOOD[0]);
    }

    fn receive(&mut self, _: &NoParams, _eaten: Message, me: &mut Context) {
        me.after(10.0);
    }
}

sosim_api::plugin!(Kind::agent::<Turf>("turf", "Regrows."), Kind::agent::<Beast>("beast", "Eats."));
