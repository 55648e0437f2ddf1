//! The frame that reads its design points from a CSV file.

mod points;

use points::Points;
use sosim_api::frame::{Chart, ChartKind, ChartSeries, Cursor, Design, Frame, Next, Outcome, Setup, Table};
use sosim_api::serde_json::Value;
use sosim_api::{Error, FilePath, Kind, Result};
use sosim_sampling::{Groups, Statistic};
use std::collections::HashSet;

/// How many different words of a column are checked before the runs.
const TRIED: usize = 1000;

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct Settings {
    /// A CSV file with a path at the head of each column, and a design point in each row.
    file: FilePath,
    /// The file's encoding, such as windows-1252, if it is neither UTF-8 nor UTF-16.
    encoding: Option<String>,
    /// The metric to plot for each row; by default, the first that varies.
    metric: Option<String>,
    /// What is taken of that metric in each run.
    #[serde(default)]
    statistic: Statistic,
}

struct Rows {
    points: Points,
    cursor: Cursor,
    groups: Groups,
}

/// The values that, if valid, show a whole column to be valid.
fn trials(column: &[Value]) -> Vec<Value> {
    let numbers = || column.iter().filter_map(|value| Some((value.as_f64()?, value)));
    let by_size = |a: &(f64, _), b: &(f64, _)| a.0.total_cmp(&b.0);
    let ends =
        [numbers().min_by(by_size), numbers().max_by(by_size), numbers().find(|it| it.0.fract() != 0.0)];
    let mut seen = HashSet::new();
    let words = column.iter().filter(|value| !value.is_number() && seen.insert(value.to_string()));
    ends.into_iter().flatten().map(|it| it.1).chain(words.take(TRIED)).cloned().collect()
}

impl Frame for Rows {
    type Params = Settings;

    fn new(settings: Settings, setup: &Setup) -> Result<Rows> {
        if let Some(factor) = setup.factors.first() {
            return Err(factor.error("table takes its values from its file; make this a column there"));
        }
        let points = points::read(&settings.file.0, settings.encoding.as_deref(), &setup.populations)
            .map_err(|error| Error::in_param("file", error))?;
        Ok(Rows {
            cursor: Cursor::new(points.labels.len() as u64, setup)?,
            groups: Groups::new(setup, settings.metric.as_deref(), settings.statistic, points.labels.len())?,
            points,
        })
    }

    fn design(&self) -> Design {
        let paths = self.points.columns.iter().map(|it| it.0.clone());
        let mut design = Design::new(self.cursor.runs(), paths.collect());
        for (path, column) in &self.points.columns {
            design.try_values(path, trials(column));
        }
        design.observes = true;
        design
    }

    fn next(&mut self) -> Result<Next> {
        Ok(self
            .cursor
            .next(|point| self.points.columns.iter().map(|it| it.1[point as usize].clone()).collect()))
    }

    fn skip(&mut self, runs: u64) -> u64 {
        self.cursor.skip(runs)
    }

    fn observe(&mut self, outcome: &Outcome) {
        self.groups.observe(outcome.point as usize, outcome);
    }

    fn findings(&self) -> Vec<Table> {
        let Some((response, groups)) = self.groups.result() else { return Vec::new() };
        let about = format!("For each row, {response}, with 95% intervals");
        let columns = ["point", "name", "runs", "runs_without_value", "mean", "ci_low", "ci_high"];
        let mut table = Table::new("rows", &about, columns);
        for (point, (label, moments)) in self.points.labels.iter().zip(groups).enumerate() {
            let name = if label.is_empty() { format!("point {point}") } else { label.clone() };
            let head =
                [point.into(), name.into(), (moments.count + moments.missing).into(), moments.missing.into()];
            table.rows.push(head.into_iter().chain(moments.cells(0.95)).collect());
        }
        let series = vec![ChartSeries::between("mean", "ci_low", "ci_high")];
        table.chart = Some(Chart::new(ChartKind::Bars, "name", series));
        vec![table]
    }
}

sosim_api::plugin!(Kind::frame::<Rows>("table", "Runs the design point in each row of a CSV file."));
