//! A forest fire, which is site percolation: it crosses the forest only above a critical density of trees.

use sosim_api::prelude::*;

/// The trees that have not caught fire.
const GREEN: Group = Group::new("green");
const FIRE: Signal = Signal::new("fire");
const BURNING: Metric = Metric::new("burning");
const BURNT: Metric = Metric::new("burnt");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Forest {
    /// The chance that a cell has a tree.
    #[schemars(range(min = 0, max = 1))]
    density: f64,
    /// How many of the cells around a burning tree the fire reaches: 4 or 8.
    #[schemars(range(min = 4, max = 8))]
    neighbours: u8,
}

impl Default for Forest {
    fn default() -> Forest {
        Forest { density: 0.62, neighbours: 4 }
    }
}

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tree {
    Green,
    Burning,
    Burnt,
}

fn catch_fire(me: &mut Context) -> Tree {
    me.add(BURNING, 1.0);
    me.after(1.0);
    Tree::Burning
}

impl Agent for Tree {
    type Params = Forest;

    fn describe(forest: &Forest, kind: &mut Description) -> Result<()> {
        if !matches!(forest.neighbours, 4 | 8) {
            return Err(Error::in_param(
                "neighbours",
                format!("a tree has 4 or 8 neighbours, not {}", forest.neighbours),
            ));
        }
        kind.density = Some(forest.density);
        kind.level(BURNING, "How many trees are on fire.")
            .measured(BURNT, "The share of the trees that have caught fire.");
        Ok(())
    }

    fn spawn(_: &Forest, me: &mut Context) -> Tree {
        let is_on_the_left_edge = me.position().x < 1.0;
        if is_on_the_left_edge {
            return catch_fire(me);
        }
        me.join(GREEN);
        Tree::Green
    }

    fn tick(&mut self, forest: &Forest, me: &mut Context) {
        let around = if forest.neighbours == 4 { Neighbourhood::VonNeumann } else { Neighbourhood::Moore };
        for tree in me.others(GREEN).near(around, 1).all() {
            me.take(tree, GREEN, FIRE);
        }
        me.add(BURNING, -1.0);
        *self = Tree::Burnt;
    }

    fn receive(&mut self, _: &Forest, _fire: Message, me: &mut Context) {
        *self = catch_fire(me);
    }

    fn measure<'a>(trees: impl Iterator<Item = &'a Tree>, _: &Forest, readings: &mut Readings) {
        readings.set_mean(BURNT, trees.map(|&tree| f64::from(tree != Tree::Green)));
    }

    fn look(&self, _: &Forest) -> Look {
        let color = match self {
            Tree::Green => 0x4c_9a_52,
            Tree::Burning => 0xff_b0_2e,
            Tree::Burnt => 0x8a_3b_2c,
        };
        Look::new(Shape::PATCH, color)
    }

    fn inspect(&self, _: &Forest) -> serde_json::Value {
        json!({ "state": self })
    }
}
