//! The Boltzmann wealth model, after Drăgulescu and Yakovenko, "Statistical Mechanics of Money".

use sosim_api::prelude::*;

const GIVER: Group = Group::new("giver");
const WEALTH: Attribute = Attribute::new("wealth");
const BROKE: Metric = Metric::new("broke");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Purse {
    /// How many coins each starts with.
    wealth: u32,
}

impl Default for Purse {
    fn default() -> Purse {
        Purse { wealth: 1 }
    }
}

pub struct Giver;

impl Agent for Giver {
    type Params = Purse;

    fn describe(_: &Purse, kind: &mut Description) -> Result<()> {
        kind.count = Some(100);
        kind.attribute(WEALTH, "How many coins it has.");
        kind.level(BROKE, "How many have nothing.").steps_every(1.0);
        Ok(())
    }

    fn spawn(purse: &Purse, me: &mut Context) -> Giver {
        me.join(GIVER);
        me.expose(WEALTH, purse.wealth.into());
        me.add(BROKE, f64::from(purse.wealth == 0));
        me.every(1.0);
        Giver
    }

    fn tick(&mut self, _: &Purse, me: &mut Context) {
        me.walk_randomly();
        if let Some(other) = me.others(GIVER).here().one() {
            me.give(other, WEALTH, 1.0);
        }
    }

    fn after_step(_: &Purse, me: &mut Context) {
        let (ours, purses) = (me.id().population(), me.others(GIVER).values(WEALTH));
        let broke = purses.iter().filter(|(giver, wealth)| giver.population() == ours && *wealth == 0.0);
        me.set(BROKE, broke.count() as f64);
    }
}
