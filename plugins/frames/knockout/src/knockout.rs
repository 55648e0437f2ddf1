//! The frame that removes each population in turn, and measures what the others miss.

use sosim_api::frame::{Chart, ChartKind, ChartSeries, Cursor, Design, Frame, Next, Outcome, Setup, Table};
use sosim_api::prelude::json;
use sosim_api::{Error, Result, text};
use sosim_sampling::Moments;
use std::collections::HashMap;

#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum Measure {
    /// Its mean over the samples since the warm-up.
    Mean,
    /// Its last value.
    Last,
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Params {
    /// The populations to test; all, if this is empty.
    populations: Vec<String>,
    /// Whether to run each of them alone too.
    alone: bool,
    /// What is compared of each metric.
    measure: Measure,
}

impl Default for Params {
    fn default() -> Params {
        Params { populations: Vec::new(), alone: true, measure: Measure::Mean }
    }
}

/// One metric in the replications where both a case and the whole system gave it a value.
#[derive(Clone, Default)]
struct Pairs {
    whole: Moments,
    difference: Moments,
}

pub struct Knockout {
    paths: Vec<String>,
    metrics: Vec<String>,
    measure: Measure,
    /// For each design point, which populations take part. The first is the whole system.
    points: Vec<Vec<bool>>,
    /// The name of each case, and its point. Of two populations, one alone is the other removed.
    cases: Vec<(String, usize)>,
    cursor: Cursor,
    /// The values of the whole system, by replication.
    whole: HashMap<u64, Vec<Option<f64>>>,
    /// By point, then by metric.
    pairs: Vec<Vec<Pairs>>,
}

impl Frame for Knockout {
    type Params = Params;

    fn new(params: Params, setup: &Setup) -> Result<Knockout> {
        setup.refuse_factors("knockout")?;
        let names = || setup.populations.iter().map(String::as_str);
        if names().len() < 2 {
            return Err(Error::new("knockout needs at least two populations that are enabled"));
        }
        let find = |name: &String| {
            text::find(name, names()).ok_or_else(|| {
                let hint = text::suggest(name, names());
                Error::in_param("populations", format!("no population \"{name}\" is enabled{hint}"))
            })
        };
        let chosen = params.populations.iter().map(find).collect::<Result<Vec<_>>>()?;
        let (mut points, mut cases) = (vec![vec![true; names().len()]], Vec::new());
        for alone in [false, true].into_iter().filter(|&alone| params.alone || !alone) {
            for name in names().filter(|name| chosen.is_empty() || chosen.contains(name)) {
                let enabled: Vec<_> = names().map(|other| (other == name) == alone).collect();
                let point = points.iter().position(|known| *known == enabled).unwrap_or(points.len());
                if point == points.len() {
                    points.push(enabled);
                }
                cases.push((if alone { format!("{name} alone") } else { format!("without {name}") }, point));
            }
        }
        Ok(Knockout {
            paths: names().map(|name| format!("{name}.enabled")).collect(),
            metrics: setup.metrics.clone(),
            measure: params.measure,
            cursor: Cursor::new(points.len() as u64, setup)?,
            whole: HashMap::new(),
            pairs: vec![vec![Pairs::default(); setup.metrics.len()]; points.len()],
            points,
            cases,
        })
    }

    fn design(&self) -> Design {
        let mut design = Design::new(self.cursor.runs(), self.paths.clone());
        design.observes = true;
        design
    }

    fn next(&mut self) -> Result<Next> {
        let mut next = self.cursor.next(|at| self.points[at as usize].iter().map(|&on| on.into()).collect());
        if let Next::Run(plan) = &mut next {
            plan.common_seed = true;
        }
        Ok(next)
    }

    fn skip(&mut self, runs: u64) -> u64 {
        self.cursor.skip(runs)
    }

    fn observe(&mut self, outcome: &Outcome) {
        let values = match self.measure {
            Measure::Mean => &outcome.mean,
            Measure::Last => &outcome.last,
        };
        if outcome.point == 0 {
            self.whole.insert(outcome.replication, values.clone());
        } else if let Some(whole) = self.whole.get(&outcome.replication) {
            for (pairs, pair) in self.pairs[outcome.point as usize].iter_mut().zip(whole.iter().zip(values)) {
                if let (Some(whole), Some(case)) = pair {
                    pairs.whole.add(Some(*whole));
                    pairs.difference.add(Some(case - whole));
                }
            }
        }
    }

    fn findings(&self) -> Vec<Table> {
        let measure = match self.measure {
            Measure::Mean => "mean over time",
            Measure::Last => "last value",
        };
        let about = format!("Each metric's {measure}, less that in the whole system, with a 95% interval.");
        let columns = ["case", "metric", "n", "whole", "value", "difference", "ci_low", "ci_high"];
        let mut table = Table::new("knockout", &about, columns);
        for (case, point) in &self.cases {
            for (metric, pairs) in self.metrics.iter().zip(&self.pairs[*point]) {
                let Some(whole) = pairs.whole.value() else { continue };
                let value = whole + pairs.difference.mean();
                let head = [json!(case), json!(metric), json!(pairs.whole.count), json!(whole), json!(value)];
                table.rows.push(head.into_iter().chain(pairs.difference.cells(0.95)).collect());
            }
        }
        let series = vec![ChartSeries::between("difference", "ci_low", "ci_high")];
        let mut chart = Chart::new(ChartKind::Bars, "case", series);
        chart.facet = Some("metric".into());
        table.chart = Some(chart);
        vec![table]
    }
}
