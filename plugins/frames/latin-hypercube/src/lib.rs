//! The frame that spreads its design points evenly along every path.

use sosim_api::frame::{Cursor, Design, Form, Frame, Next, Outcome, Setup, Table};
use sosim_api::{Kind, Random, Result};
use sosim_sampling::{Effects, Space, Statistic};

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Settings {
    /// How many design points to make. Each path is cut into this many slices of equal chance.
    #[schemars(range(min = 1, max = 1_000_000_000_000u64))]
    samples: u64,
    /// The metric to plot against each path; by default, the first that varies.
    metric: Option<String>,
    /// What is taken of that metric in each run.
    statistic: Statistic,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { samples: 20, metric: None, statistic: Statistic::Last }
    }
}

/// One place of a random permutation of `0..count`, which is never stored: a Feistel network over
/// enough bits, applied again until it lands in range.
fn permuted(mut place: u64, count: u64, seed: u64) -> u64 {
    const ROUNDS: u64 = 8;
    let half = (count.ilog2() / 2 + 1).max(4);
    let mask = (1 << half) - 1;
    loop {
        let (mut left, mut right) = (place >> half, place & mask);
        for round in 0..ROUNDS {
            (left, right) = (right, left ^ (Random::derive(seed, right * ROUNDS + round) & mask));
        }
        place = left << half | right;
        if place < count {
            return place;
        }
    }
}

struct Cube {
    samples: u64,
    seeds: Vec<u64>,
}

impl Cube {
    fn point(&self, point: u64) -> Vec<f64> {
        let coordinate = |&seed: &u64| {
            let within = Random::new(Random::derive(!seed, point)).unit();
            (permuted(point, self.samples, seed) as f64 + within) / self.samples as f64
        };
        self.seeds.iter().map(coordinate).collect()
    }
}

struct LatinHypercube {
    space: Space,
    cube: Cube,
    cursor: Cursor,
    effects: Effects,
}

impl Frame for LatinHypercube {
    type Params = Settings;
    const FORMS: &[Form] = &[Form::Bounds, Form::List, Form::Other];

    fn new(settings: Settings, setup: &Setup) -> Result<LatinHypercube> {
        let space = Space::new(setup)?;
        let seeds = setup.factors.iter().map(|it| Random::derive_named(setup.seed, &it.path)).collect();
        Ok(LatinHypercube {
            cube: Cube { samples: settings.samples, seeds },
            cursor: Cursor::new(settings.samples, setup)?,
            effects: Effects::new(&space, setup, settings.metric.as_deref(), settings.statistic)?,
            space,
        })
    }

    fn design(&self) -> Design {
        self.space.design(self.cursor.runs())
    }

    fn skip(&mut self, runs: u64) -> u64 {
        self.cursor.skip(runs)
    }

    fn next(&mut self) -> Result<Next> {
        Ok(self.cursor.next(|point| self.space.at(&self.cube.point(point))))
    }

    fn observe(&mut self, outcome: &Outcome) {
        self.effects.observe(&self.space, outcome, || self.cube.point(outcome.point));
    }

    fn findings(&self) -> Vec<Table> {
        self.effects.findings(&self.space)
    }
}

sosim_api::plugin!(Kind::frame::<LatinHypercube>(
    "latin-hypercube",
    "Cuts each path into slices of equal chance, and puts one design point in every slice."
));
