//! The frame that repeats one setup with different seeds: so many times, or until a mean is known
//! well enough.

use sosim_api::frame::{Chart, ChartKind, ChartSeries, Design, Frame, Next, Outcome, Plan, Setup, Table};
use sosim_api::{Error, Kind, Result};
use sosim_sampling::{Moments, Response, Statistic};

/// An interval from fewer runs than this is too often narrow by chance.
const FEWEST: u64 = 10;
/// The fewest runs between two looks at the interval.
const BATCH: u64 = 4;

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Settings {
    /// Go on past the replications until the mean of this metric is known to within the margin.
    metric: Option<String>,
    /// What is taken of that metric in each run.
    statistic: Statistic,
    /// Half the width of the confidence interval that is narrow enough.
    #[schemars(extend("exclusiveMinimum" = 0))]
    margin: Option<f64>,
    /// Whether the margin is a share of the mean, so that 0.05 means 5%.
    relative: bool,
    /// The confidence of the interval.
    #[schemars(range(min = 0.5, max = 0.9999))]
    confidence: f64,
    /// The most runs to make in reaching the margin.
    #[schemars(range(min = 2, max = 1_000_000_000), extend("unit" = "runs"))]
    budget: u64,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            metric: None,
            statistic: Statistic::Last,
            margin: None,
            relative: false,
            confidence: 0.95,
            budget: 1000,
        }
    }
}

/// The pursuit of a margin.
struct Goal {
    response: Response,
    margin: f64,
    settings: Settings,
    moments: Moments,
    /// The moments at each look.
    looks: Vec<Moments>,
}

impl Goal {
    /// The margin as it is, over the margin that is wanted.
    fn excess(&self) -> f64 {
        let scale = if self.settings.relative { self.moments.mean().abs() } else { 1.0 };
        let margin = self.moments.margin(self.settings.confidence);
        if margin == 0.0 { 0.0 } else { margin / (self.margin * scale) }
    }

    /// How many runs to have made by the next look. The margin falls with the root of their
    /// number, but an early estimate is rough, so they at most double.
    fn look(&mut self, made: u64) -> u64 {
        self.looks.push(self.moments);
        let wanted = match self.excess() {
            ..=1.0 => made,
            excess => ((made as f64 * excess.powi(2).min(2.0)) as u64).max(made + BATCH),
        };
        wanted.min(self.settings.budget)
    }

    fn table(&self) -> Table {
        let Settings { relative, confidence, budget, .. } = self.settings;
        let verdict = match self.excess() {
            ..=1.0 => "is within".to_owned(),
            _ => format!("is, after the whole budget of {budget} runs, NOT within"),
        };
        let percent = |share: f64| (share * 1e8).round() / 1e6;
        let margin = if relative { format!("{}%", percent(self.margin)) } else { self.margin.to_string() };
        let about = format!(
            "The {}% confidence interval of {} {verdict} ± {margin}",
            percent(confidence),
            self.response
        );
        let columns = ["runs", "runs_without_value", "mean", "ci_low", "ci_high", "margin"];
        let mut table = Table::new("precision", &about, columns);
        for look in &self.looks {
            let head = [look.count + look.missing, look.missing].map(Into::into).into_iter();
            table
                .rows
                .push(head.chain(look.cells(confidence)).chain([look.margin(confidence).into()]).collect());
        }
        let series = vec![ChartSeries::between("mean", "ci_low", "ci_high")];
        table.chart = Some(Chart::new(ChartKind::Line, "runs", series));
        table
    }
}

struct MultiRun {
    planned: u64,
    wanted: u64,
    goal: Option<Goal>,
}

impl Frame for MultiRun {
    type Params = Settings;

    fn new(settings: Settings, setup: &Setup) -> Result<MultiRun> {
        setup.refuse_factors("multi-run")?;
        let (response, margin) = match (&settings.metric, settings.margin) {
            (None, None) => return Ok(MultiRun { planned: 0, wanted: setup.runs(1)?, goal: None }),
            (Some(metric), Some(margin)) => (Response::new(setup, metric, settings.statistic)?, margin),
            (None, _) => return Err(Error::in_param("metric", "a margin needs a \"metric\" to be that of")),
            (_, None) => {
                return Err(Error::in_param("margin", "a metric needs a \"margin\" to be known within"));
            }
        };
        if setup.replications > settings.budget {
            let message = format!(
                "a budget of {} is less than the {} replications",
                settings.budget, setup.replications
            );
            return Err(Error::in_param("budget", message));
        }
        let wanted = setup.replications.max(FEWEST).min(settings.budget);
        let goal = Goal { response, margin, settings, moments: Moments::default(), looks: Vec::new() };
        Ok(MultiRun { planned: 0, wanted, goal: Some(goal) })
    }

    fn design(&self) -> Design {
        let mut design =
            Design::new(self.goal.as_ref().map_or(self.wanted, |it| it.settings.budget), Vec::new());
        (design.observes, design.adaptive) = (self.goal.is_some(), self.goal.is_some());
        design
    }

    fn skip(&mut self, runs: u64) -> u64 {
        let skipped = runs.min(self.wanted - self.planned);
        self.planned += skipped;
        skipped
    }

    fn next(&mut self) -> Result<Next> {
        if let Some(goal) = self.goal.as_mut().filter(|_| self.planned == self.wanted) {
            if goal.moments.count + goal.moments.missing < self.planned {
                return Ok(Next::Wait);
            }
            self.wanted = goal.look(self.planned);
        }
        if self.planned == self.wanted {
            return Ok(Next::Done);
        }
        self.planned += 1;
        Ok(Next::Run(Plan::new(0, self.planned - 1, Vec::new())))
    }

    fn observe(&mut self, outcome: &Outcome) {
        if let Some(goal) = &mut self.goal {
            goal.moments.add(goal.response.of(outcome));
        }
    }

    fn findings(&self) -> Vec<Table> {
        self.goal.iter().map(Goal::table).collect()
    }
}

sosim_api::plugin!(Kind::frame::<MultiRun>(
    "multi-run",
    "Repeats one setup with different seeds: so many times, or until a metric's confidence interval is narrow enough."
));
