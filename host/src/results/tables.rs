//! The tables that are exported, row by row.

use super::{Cell, Results, Statistics, details, surveys};
use crate::simulator_exchange::{Detail, SENSED};
use crate::{Error, Result};
use sosim_api::frame::Table;
use sosim_api::{Time, text};
use std::collections::BTreeMap;

/// The tables of every results file. A frame may add its own.
pub const TABLES: [&str; 4] = ["series", "runs", "stats", "interactions"];

/// A further table of every file, unless its frame has one of this name.
const WARNINGS: &str = "warnings";

type Visit<'a> = &'a mut dyn FnMut(&[Cell]) -> Result<()>;

impl Results {
    /// A table's name in its own letter case.
    pub fn table_name(&self, table: &str) -> Result<String> {
        let findings = self.findings()?;
        let further =
            Detail::ALL.map(Detail::name).into_iter().chain([WARNINGS]).chain(surveys::TABLES.map(|it| it.0));
        let names =
            || TABLES.into_iter().chain(findings.iter().map(|it| it.name.as_str())).chain(further.clone());
        let unknown = || {
            Error::in_file(
                self.path(),
                format!("it has no table \"{table}\"{}", text::suggest(table, names())),
            )
        };
        text::find(table, names()).map(str::to_owned).ok_or_else(unknown)
    }

    /// The table of agents, layers or links that a name stands for, unless the frame has taken the name.
    pub(crate) fn detail_named(&self, name: &str) -> Result<Option<Detail>> {
        let is_taken = self.findings()?.iter().any(|it| it.name == name);
        Ok(Detail::ALL.into_iter().find(|it| it.name() == name && !is_taken))
    }

    /// The columns of a table that is read from the surveys, unless the frame has taken the name.
    fn survey_columns(&self, name: &str) -> Result<Option<&'static str>> {
        let is_taken = self.findings()?.iter().any(|it| it.name == name);
        Ok(surveys::TABLES.into_iter().find(|it| it.0 == name && !is_taken).map(|it| it.1))
    }

    fn counts_sensing(&self) -> bool {
        self.metrics().iter().any(|metric| metric == SENSED)
    }

    /// The frame's own table of this name, or else the warnings.
    fn own_table(&self, name: &str) -> Result<Table> {
        if let Some(table) = self.findings()?.into_iter().find(|it| it.name == name) {
            return Ok(table);
        }
        let mut table = Table::new(WARNINGS, "", ["run", "warning"]);
        table.rows.extend(self.warnings()?.into_iter().map(|it| vec![it.run.into(), it.text.into()]));
        Ok(table)
    }

    /// The names of a table's columns.
    pub fn columns(&self, table: &str) -> Result<Vec<String>> {
        let (paths, metrics) = (&self.heading().brief.paths[..], self.metrics());
        let (fixed, more): (&str, &[&[String]]) = match self.table_name(table)?.as_str() {
            "series" => ("run,time", &[metrics]),
            "runs" => ("run,point,replication,seed,status,error", &[paths, metrics]),
            "stats" => ("point,time,metric,n,min,median,max,mean,sd,ci_low,ci_high", &[]),
            "interactions" if self.counts_sensing() => ("run,from,to,message,regular,effective,sensed", &[]),
            "interactions" => ("run,from,to,message,regular,effective", &[]),
            name if let Some(columns) = self.survey_columns(name)? => (columns, &[]),
            name => {
                let attributes = self.heading().brief.experiment.recorded_attributes();
                let detail = self.detail_named(name)?.map(|table| Ok(details::columns(table, &attributes)));
                return detail.unwrap_or_else(|| Ok(self.own_table(name)?.columns));
            }
        };
        Ok(fixed.split(',').map(str::to_owned).chain(more.concat()).collect())
    }

    /// Visits the rows of a table in order.
    pub fn each_row(&self, table: &str, visit: Visit<'_>) -> Result<()> {
        let mut row = |head: &[Cell], numbers: &[f64]| {
            visit(
                &head.iter().cloned().chain(numbers.iter().map(|&number| number.into())).collect::<Vec<_>>(),
            )
        };
        match self.table_name(table)?.as_str() {
            "series" => self.each_run(|run| {
                let series = self.series(run.job.run)?;
                series
                    .rows()
                    .try_for_each(|(time, values)| row(&[run.job.run.into(), time.units().into()], values))
            }),
            "runs" => self.each_run(|run| {
                let mut head =
                    [run.job.run, run.job.point, run.job.replication, run.job.seed].map(Cell::from).to_vec();
                head.extend(
                    run.error
                        .as_deref()
                        .map_or(["ok".into(), Cell::Empty], |error| ["failed".into(), error.into()]),
                );
                head.extend(run.job.values.iter().map(Cell::from));
                row(&head, &run.last)
            }),
            "stats" => self.points()?.into_iter().try_for_each(|(point, runs)| {
                self.each_statistic(&runs, |time, metric, it| {
                    let head = [
                        point.into(),
                        time.units().into(),
                        self.metrics()[metric].as_str().into(),
                        (it.n as u64).into(),
                    ];
                    row(
                        &head,
                        &[
                            it.min,
                            it.median,
                            it.max,
                            it.mean,
                            it.sd,
                            it.mean - it.margin,
                            it.mean + it.margin,
                        ],
                    )
                })
            }),
            "interactions" => self.each_run(|run| {
                self.interactions(run.job.run)?.iter().try_for_each(|it| {
                    let [from, to, message] =
                        [&it.from, &it.to, &it.message].map(|name| name.as_str().into());
                    let [regular, effective, sensed] = [it.regular, it.effective, it.sensed].map(Cell::from);
                    let cells = [run.job.run.into(), from, to, message, regular, effective, sensed];
                    row(&cells[..6 + usize::from(self.counts_sensing())], &[])
                })
            }),
            name if self.survey_columns(name)?.is_some() => self.each_run(|run| {
                self.survey_rows(name, run.job.run)?.iter().try_for_each(|cells| row(cells, &[]))
            }),
            name if let Some(table) = self.detail_named(name)? => match self.has_detail(table)? {
                true => self.each_run(|run| self.each_detail(table, run.job.run, |cells| row(&cells, &[]))),
                false => Ok(()),
            },
            name => {
                let table = self.own_table(name)?;
                // A frame's row may be too short or too long for its columns.
                table.rows.iter().try_for_each(|values| {
                    let cells =
                        (0..table.columns.len()).map(|it| values.get(it).map_or(Cell::Empty, Cell::from));
                    row(&cells.collect::<Vec<_>>(), &[])
                })
            }
        }
    }

    /// Visits the statistics over some runs of each metric at each time since the warm-up.
    pub fn each_statistic(
        &self,
        runs: &[u64],
        mut visit: impl FnMut(Time, usize, Statistics) -> Result<()>,
    ) -> Result<()> {
        let mut samples = BTreeMap::<Time, Vec<f64>>::new();
        for &run in runs {
            let warmup = self.warmup(&self.run(run)?.job);
            for (time, values) in self.series(run)?.rows().filter(|(time, _)| *time >= warmup) {
                samples.entry(time).or_default().extend_from_slice(values);
            }
        }
        let width = self.metrics().len();
        for (time, values) in samples {
            (0..width).try_for_each(|metric| {
                visit(time, metric, Statistics::of(values[metric..].iter().step_by(width).copied()))
            })?;
        }
        Ok(())
    }
}
