//! Conway's Game of Life.

use sosim_api::Params;
use sosim_api::decide::{Decider, Deciding, Senses};
use sosim_api::prelude::*;

const LIVE: Group = Group::new("live");
const LIVING: Metric = Metric::new("live");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Start {
    /// The live cells at the start, in the middle of the world: rows from the top, joined by "/",
    /// with "O" for a live cell and "." for a dead one. If it is empty, the start is random.
    pattern: String,
    /// The share of live cells in a random start.
    #[schemars(range(min = 0, max = 1))]
    density: f64,
}

impl Default for Start {
    fn default() -> Start {
        Start { pattern: String::new(), density: 0.3 }
    }
}

struct Seeding {
    /// From the bottom up.
    rows: Vec<Vec<bool>>,
    width: usize,
    density: f64,
}

impl Params for Seeding {
    type Declared = Start;

    fn load(Start { pattern, density }: Start) -> Result<Seeding> {
        let cell = |mark| match mark {
            'O' | 'o' | '*' => Ok(true),
            '.' => Ok(false),
            _ => Err(Error::in_param(
                "pattern",
                format!("a pattern has O for a live cell, . for a dead one and / between rows, not {mark:?}"),
            )),
        };
        let rows = pattern.trim().split_terminator(['/', '\n']).rev();
        let rows = rows.map(|row| row.trim().chars().map(cell).collect()).collect::<Result<Vec<Vec<_>>>>()?;
        Ok(Seeding { width: rows.iter().map(Vec::len).max().unwrap_or(0), rows, density })
    }
}

impl Seeding {
    fn is_live(&self, me: &mut Context) -> bool {
        if self.rows.is_empty() {
            return me.chance(self.density);
        }
        let (area, at, width, height) = (me.area(), me.position(), self.width, self.rows.len());
        let margin = |world: u32, pattern| Some((world as usize).checked_sub(pattern)? / 2);
        let Some((left, bottom)) = margin(area.width, width).zip(margin(area.height, height)) else {
            me.fail(format_args!("the pattern needs a world of at least {width} by {height} cells"));
            return false;
        };
        let row = (at.y as usize).checked_sub(bottom).and_then(|row| self.rows.get(row));
        row.zip((at.x as usize).checked_sub(left)).is_some_and(|(row, column)| row.get(column) == Some(&true))
    }
}

struct Cell {
    live: bool,
}

impl Cell {
    fn become_live(&mut self, live: bool, me: &mut Context) {
        if std::mem::replace(&mut self.live, live) != live {
            if live {
                me.join(LIVE)
            } else {
                me.leave(LIVE)
            }
            me.add(LIVING, if live { 1.0 } else { -1.0 });
        }
    }
}

impl Decider for Cell {
    type Params = Seeding;
    /// Whether it is to be live.
    type Plan = bool;

    fn describe(_: &Seeding, kind: &mut Description) -> Result<()> {
        kind.placement = Placement::EveryCell;
        kind.level(LIVING, "How many cells are live.");
        Ok(())
    }

    fn spawn(seeding: &Seeding, me: &mut Context) -> Cell {
        let mut cell = Cell { live: false };
        // This tells the exchange that the group is in use, even if no cell ever lives.
        me.leave(LIVE);
        cell.become_live(seeding.is_live(me), me);
        me.every(1.0);
        cell
    }

    fn decide(&self, _: &Seeding, me: &mut Senses) -> bool {
        let neighbours = me.count_around(LIVE, 1.0);
        neighbours == 3 || (self.live && neighbours == 2)
    }

    fn act(&mut self, _: &Seeding, live: bool, me: &mut Context) {
        self.become_live(live, me);
    }

    fn look(&self, _: &Seeding) -> Look {
        Look::new(Shape::PATCH, if self.live { 0xf2_c9_4c } else { 0x1f_25_33 })
    }

    fn inspect(&self, _: &Seeding) -> serde_json::Value {
        json!({ "live": self.live })
    }
}

sosim_api::plugin!(Kind::agent::<Deciding<Cell>>(
    "life",
    "A cell of Conway's Game of Life. The classic patterns need dtss with synchronous update."
));
