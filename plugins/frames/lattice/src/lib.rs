//! The frame that runs every combination of some values.

use sosim_api::frame::{Cursor, Design, Factor, Form, Frame, Levels, Next, Setup};
use sosim_api::{Kind, NoParams, Result};

struct Lattice {
    paths: Vec<String>,
    levels: Vec<Levels>,
    cursor: Cursor,
}

impl Frame for Lattice {
    type Params = NoParams;
    const FORMS: &[Form] = &[Form::List, Form::Range];

    fn new(_: NoParams, setup: &Setup) -> Result<Lattice> {
        let levels = setup.factors.iter().map(Factor::levels).collect::<Result<Vec<_>>>()?;
        let points = levels.iter().fold(1u64, |points, levels| points.saturating_mul(levels.count()));
        Ok(Lattice { paths: setup.paths(), levels, cursor: Cursor::new(points, setup)? })
    }

    fn design(&self) -> Design {
        let mut design = Design::new(self.cursor.runs(), self.paths.clone());
        for (path, levels) in self.paths.iter().zip(&self.levels) {
            design.try_values(path, levels.trials());
        }
        design
    }

    fn skip(&mut self, runs: u64) -> u64 {
        self.cursor.skip(runs)
    }

    fn next(&mut self) -> Result<Next> {
        Ok(self.cursor.next(|mut point| {
            let mut values = Vec::new();
            for levels in self.levels.iter().rev() {
                values.push(levels.get(point % levels.count()));
                point /= levels.count();
            }
            values.reverse();
            values
        }))
    }
}

sosim_api::plugin!(Kind::frame::<Lattice>(
    "lattice",
    "Runs every combination of the varied values, the last path varying fastest."
));
