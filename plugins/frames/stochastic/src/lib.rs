//! The frame that draws its design points at random.

use sosim_api::frame::{Cursor, Design, Form, Frame, Next, Outcome, Setup, Table};
use sosim_api::{Kind, Random, Result};
use sosim_sampling::{Effects, Space, Statistic};

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Settings {
    /// How many design points to draw.
    #[schemars(range(min = 1))]
    samples: u64,
    /// The metric to plot against each path; by default, the first that varies.
    metric: Option<String>,
    /// What is taken of that metric in each run.
    statistic: Statistic,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { samples: 10, metric: None, statistic: Statistic::Last }
    }
}

struct Stochastic {
    space: Space,
    /// Each path has its own stream, so adding one leaves the draws of the others as they were.
    seeds: Vec<u64>,
    cursor: Cursor,
    effects: Effects,
}

fn draw(seeds: &[u64], point: u64) -> Vec<f64> {
    seeds.iter().map(|&seed| Random::new(Random::derive(seed, point)).unit()).collect()
}

impl Frame for Stochastic {
    type Params = Settings;
    const FORMS: &[Form] = &[Form::Bounds, Form::List, Form::Other];

    fn new(settings: Settings, setup: &Setup) -> Result<Stochastic> {
        let space = Space::new(setup)?;
        Ok(Stochastic {
            seeds: setup.factors.iter().map(|it| Random::derive_named(setup.seed, &it.path)).collect(),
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
        Ok(self.cursor.next(|point| self.space.at(&draw(&self.seeds, point))))
    }

    fn observe(&mut self, outcome: &Outcome) {
        self.effects.observe(&self.space, outcome, || draw(&self.seeds, outcome.point));
    }

    fn findings(&self) -> Vec<Table> {
        self.effects.findings(&self.space)
    }
}

sosim_api::plugin!(Kind::frame::<Stochastic>(
    "stochastic",
    "Draws each design point at random: uniform, normal, log-normal, triangular, or a choice from a list."
));
