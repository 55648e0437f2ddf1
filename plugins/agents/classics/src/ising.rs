//! The Ising model of a magnet, with the updates of Metropolis.

use sosim_api::prelude::*;

const UP: Group = Group::new("up");
const MAGNETISATION: Metric = Metric::new("magnetisation");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Magnet {
    /// The temperature, in units in which Boltzmann's constant is 1.
    #[schemars(range(min = 0))]
    temperature: f64,
    /// How much energy two neighbours save by pointing the same way.
    coupling: f64,
    /// The chance that a spin starts up. From a half, a cold magnet can stay in stripes for a long time.
    #[schemars(range(min = 0, max = 1))]
    up: f64,
}

impl Default for Magnet {
    fn default() -> Magnet {
        Magnet { temperature: 2.5, coupling: 1.0, up: 1.0 }
    }
}

pub struct Spin {
    is_up: bool,
}

impl Spin {
    fn pointing(is_up: bool, me: &mut Context) -> Spin {
        if is_up {
            me.join(UP)
        } else {
            me.leave(UP)
        }
        Spin { is_up }
    }

    fn sign(&self) -> f64 {
        if self.is_up { 1.0 } else { -1.0 }
    }
}

impl Agent for Spin {
    type Params = Magnet;

    fn describe(_: &Magnet, kind: &mut Description) -> Result<()> {
        kind.placement = Placement::EveryCell;
        kind.measured(
            MAGNETISATION,
            "The size of the mean spin: 1 if all point one way, and near 0 in disorder.",
        );
        Ok(())
    }

    fn spawn(magnet: &Magnet, me: &mut Context) -> Spin {
        me.every(1.0);
        Spin::pointing(me.chance(magnet.up), me)
    }

    fn tick(&mut self, magnet: &Magnet, me: &mut Context) {
        let up = me.others(UP).near(Neighbourhood::VonNeumann, 1).count() as f64;
        let cost = 2.0 * magnet.coupling * self.sign() * (2.0 * up - 4.0);
        if cost <= 0.0 || me.chance((-cost / magnet.temperature).exp()) {
            *self = Spin::pointing(!self.is_up, me);
        }
    }

    fn measure<'a>(spins: impl Iterator<Item = &'a Spin>, _: &Magnet, readings: &mut Readings) {
        let (sum, count) = spins.fold((0.0, 0.0), |(sum, count), spin| (sum + spin.sign(), count + 1.0));
        readings.set(MAGNETISATION, sum.abs() / count);
    }

    fn look(&self, _: &Magnet) -> Look {
        Look::new(Shape::PATCH, if self.is_up { 0xf0_9a_36 } else { 0x3b_82_c4 })
    }

    fn inspect(&self, _: &Magnet) -> serde_json::Value {
        json!({ "spin": self.sign() })
    }
}
