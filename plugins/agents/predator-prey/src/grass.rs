//! Grass, as one agent on every cell or as a layer.

use crate::{COVERED, EATEN, PLANT, ROOTED, UNCOVERED};
use sosim_api::prelude::*;

const GROWN: Metric = Metric::new("grown");
const ABOUT_GROWN: &str = "How many cells have grass that can be eaten.";
const GREEN: u32 = 0x6a_a8_4f;
const BROWN: u32 = 0x7a_63_45;

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Growth {
    /// The share of the cells that are grown at the start.
    #[schemars(range(min = 0, max = 1))]
    grown: f64,
    /// A cell that starts bare is first edible at a whole time from 1 to this.
    #[schemars(range(min = 1), extend("unit" = "time units"))]
    first_growth: u32,
    /// How long after it is eaten grass is edible again.
    #[schemars(range(min = 1e-9), extend("unit" = "time units"))]
    regrow: f64,
}

impl Default for Growth {
    fn default() -> Growth {
        Growth { grown: 0.5, first_growth: 30, regrow: 30.0 }
    }
}

impl Growth {
    /// When a cell is first edible.
    fn first_time(&self, me: &mut Context) -> f64 {
        if me.chance(self.grown) { 0.0 } else { (1 + me.random().below(self.first_growth as usize)) as f64 }
    }
}

/// The whole field, as one agent that keeps a layer.
pub struct Pasture;

impl Agent for Pasture {
    type Params = Growth;

    fn describe(growth: &Growth, kind: &mut Description) -> Result<()> {
        kind.placement = Placement::Nowhere;
        kind.level(GROWN, ABOUT_GROWN);
        kind.group_layer(PLANT).counted_by(GROWN).regrows_after(growth.regrow).colored(BROWN, GREEN);
        Ok(())
    }

    fn spawn(growth: &Growth, me: &mut Context) -> Pasture {
        if me.index() > 0 {
            me.fail("one pasture covers the whole world, so leave its count out");
            return Pasture;
        }
        let area = me.area();
        for cell in 0..area.cells() {
            let wait = growth.first_time(me);
            me.sow(PLANT, area.cell(cell), wait);
        }
        Pasture
    }
}

pub struct Grass {
    grown: bool,
    /// How many things stand on it.
    covers: u16,
}

impl Grass {
    fn wither(&mut self, me: &mut Context) {
        if std::mem::take(&mut self.grown) {
            me.add(GROWN, -1.0);
        }
    }
}

impl Agent for Grass {
    type Params = Growth;

    fn describe(_: &Growth, kind: &mut Description) -> Result<()> {
        kind.placement = Placement::EveryCell;
        kind.level(GROWN, ABOUT_GROWN);
        Ok(())
    }

    fn spawn(growth: &Growth, me: &mut Context) -> Grass {
        let mut grass = Grass { grown: false, covers: 0 };
        me.join(ROOTED);
        match growth.first_time(me) {
            0.0 => grass.tick(growth, me),
            wait => me.after(wait),
        }
        grass
    }

    fn tick(&mut self, _: &Growth, me: &mut Context) {
        self.grown = true;
        me.join(PLANT);
        me.add(GROWN, 1.0);
    }

    #[inline]
    fn receive(&mut self, growth: &Growth, message: Message, me: &mut Context) {
        if message.is(EATEN) {
            self.wither(me);
        } else if message.is(COVERED) {
            self.covers = self.covers.saturating_add(1);
            self.wither(me);
            me.leave(PLANT);
        } else if message.is(UNCOVERED) && self.covers > 0 {
            self.covers -= 1;
        } else {
            return;
        }
        me.after(if self.covers == 0 { growth.regrow } else { f64::INFINITY });
    }

    fn look(&self, _: &Growth) -> Look {
        Look::new(Shape::PATCH, if self.grown { GREEN } else { BROWN })
    }

    fn inspect(&self, _: &Growth) -> serde_json::Value {
        json!({ "grown": self.grown, "covered": self.covers > 0 })
    }
}
