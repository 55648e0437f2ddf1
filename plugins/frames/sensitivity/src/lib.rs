//! The frame that ranks the varied paths by how much they matter to a metric.
//!
//! Both methods run a block of design points for each sample, and compare points within a block.

mod morris;
mod sequence;
mod sobol;

use morris::Morris;
use sequence::{Sequence, SequenceName};
use sobol::Sobol;
use sosim_api::frame::{Cursor, Design, Form, Frame, Next, Outcome, Setup, Table};
use sosim_api::{Error, Kind, Result};
use sosim_sampling::{Moments, Response, Space, Statistic};

#[derive(serde::Deserialize, serde::Serialize, schemars::JsonSchema, Default)]
#[serde(rename_all = "lowercase")]
enum Choice {
    /// The shares of the variance that each path explains, alone and with others.
    #[default]
    Sobol,
    /// A cheap screening, by the effect of changing one path at a time.
    Morris,
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct Settings {
    /// The metric to explain.
    metric: String,
    /// What is taken of that metric in each run.
    #[serde(default)]
    statistic: Statistic,
    /// The method.
    #[serde(default)]
    method: Choice,
    /// With k paths, each sample takes k + 2 design points for Sobol and k + 1 for Morris. By
    /// default there are 1024 and 20.
    #[schemars(range(min = 2, max = 1_000_000))]
    samples: Option<u64>,
    /// For Morris, how many values of each path are on the grid. It must be even.
    #[serde(default = "four")]
    #[schemars(range(min = 2, max = 1000))]
    levels: u32,
    /// For Sobol, the sequence that the points are taken from.
    #[serde(default)]
    sequence: SequenceName,
}

fn four() -> u32 {
    4
}

/// The number of a sample, and the response at each of its design points.
type Block<'a> = (u64, &'a [f64]);

/// The response at every design point of some samples.
fn responses(blocks: &[Block]) -> impl Iterator<Item = f64> {
    blocks.iter().flat_map(|(_, block)| block.iter().copied())
}

/// A power of two near the largest response. Dividing by it rounds nothing, and keeps squares from
/// overflowing or vanishing.
fn unit_of(blocks: &[Block]) -> f64 {
    let largest = responses(blocks).fold(f64::MIN_POSITIVE, |largest, it| largest.max(it.abs()));
    largest.log2().floor().min(1023.0).exp2()
}

trait Method {
    /// How many design points each sample takes.
    fn width(&self) -> usize;

    /// Where in the unit cube one design point of a sample is.
    fn point(&self, sample: u64, place: usize) -> Vec<f64>;

    /// A row for each path, which ends with the number of samples that it rests on.
    fn table(&self, response: &Response, space: &Space, blocks: &[Block]) -> Table;
}

struct Sensitivity {
    method: Box<dyn Method>,
    space: Space,
    response: Response,
    cursor: Cursor,
    replications: u64,
    in_hand: Moments,
    /// The mean response at each design point so far; NaN where there is none.
    means: Vec<f64>,
    runs_without_value: u64,
}

impl Frame for Sensitivity {
    type Params = Settings;
    const FORMS: &[Form] = &[Form::Bounds, Form::List, Form::Other];

    fn new(settings: Settings, setup: &Setup) -> Result<Sensitivity> {
        let space = Space::new(setup)?;
        if setup.factors.is_empty() {
            return Err(Error::new("sensitivity needs paths to rank; list them in \"vary\""));
        }
        if settings.levels % 2 == 1 {
            return Err(Error::in_param("levels", format!("levels must be even, not {}", settings.levels)));
        }
        let (method, samples): (Box<dyn Method>, _) = match settings.method {
            Choice::Sobol => {
                let (paths, samples) = (setup.factors.len(), settings.samples.unwrap_or(1024));
                let sequence = Sequence::new(settings.sequence, paths, samples, setup.seed)?;
                (Box::new(Sobol::new(paths, sequence, setup.seed)), samples)
            }
            Choice::Morris => {
                (Box::new(Morris::new(&space, settings.levels, setup.seed)), settings.samples.unwrap_or(20))
            }
        };
        Ok(Sensitivity {
            cursor: Cursor::new(samples * method.width() as u64, setup)?,
            response: Response::new(setup, &settings.metric, settings.statistic)?,
            replications: setup.replications,
            in_hand: Moments::default(),
            means: Vec::new(),
            runs_without_value: 0,
            method,
            space,
        })
    }

    fn design(&self) -> Design {
        self.space.design(self.cursor.runs())
    }

    fn next(&mut self) -> Result<Next> {
        let width = self.method.width() as u64;
        Ok(self
            .cursor
            .next(|point| self.space.at(&self.method.point(point / width, (point % width) as usize))))
    }

    fn skip(&mut self, runs: u64) -> u64 {
        self.cursor.skip(runs)
    }

    fn observe(&mut self, outcome: &Outcome) {
        self.in_hand.add(self.response.of(outcome));
        if outcome.replication + 1 == self.replications {
            let point = std::mem::take(&mut self.in_hand);
            self.means.push(point.mean());
            self.runs_without_value += point.missing;
        }
    }

    fn findings(&self) -> Vec<Table> {
        let all = self.means.chunks_exact(self.method.width());
        let samples = all.len();
        let blocks: Vec<_> =
            (0..).zip(all).filter(|(_, block)| block.iter().all(|it| it.is_finite())).collect();
        let mut table = self.method.table(&self.response, &self.space, &blocks);
        if self.runs_without_value > 0 {
            table.about += &format!(
                ". Runs that failed or gave no value: {}; the estimates rest on {} of {samples} samples, and may be biased",
                self.runs_without_value,
                blocks.len()
            );
        }
        vec![table]
    }
}

sosim_api::plugin!(Kind::frame::<Sensitivity>(
    "sensitivity",
    "Ranks the varied paths by how much they matter to a metric: Sobol indices, or Morris screening."
));
