//! What is printed after a sweep.

use super::analyze::plain;
use super::table::TextTable;
use super::{Status, say};
use crate::explanation::Explanation;
use crate::results::{Cell, Part, RunRow, Running};
use crate::words::plural;
use crate::{Result, Results};
use sosim_api::frame::Table;
use std::collections::BTreeMap;

/// How many design points, warnings, failures or rows of a finding are shown.
const SHOWN: usize = 20;
/// How many metrics stand beside the varied paths.
const ACROSS: usize = 6;

/// The runs of one design point.
struct Point {
    values: Vec<serde_json::Value>,
    runs: u64,
    failed: u64,
    last: Vec<Running>,
}

/// What one pass over the runs finds, in memory that does not grow with their number.
#[derive(Default)]
struct Digest {
    points: BTreeMap<u64, Point>,
    /// How many runs are of other points.
    left_out: u64,
    failures: Vec<String>,
}

impl Digest {
    fn add(&mut self, run: RunRow) {
        if let Some(error) = run.error.as_ref().filter(|_| self.failures.len() < SHOWN) {
            self.failures.push(format!(
                "run {} failed: {}\n",
                run.job.run,
                error
                    .lines()
                    .map(|line| line.replace(char::is_control, " "))
                    .collect::<Vec<_>>()
                    .join("\n  ")
            ));
        }
        if self.points.len() == SHOWN && !self.points.contains_key(&run.job.point) {
            return self.left_out += 1;
        }
        let fresh = || Point {
            values: run.job.values,
            runs: 0,
            failed: 0,
            last: vec![Running::EMPTY; run.last.len()],
        };
        let point = self.points.entry(run.job.point).or_insert_with(fresh);
        point.runs += 1;
        point.failed += u64::from(run.error.is_some());
        point.last.iter_mut().zip(run.last).for_each(|(running, value)| running.add(value));
    }
}

/// The exit status that a file's runs call for. Failures are told on standard error too.
pub fn verdict(results: &Results) -> Result<Status> {
    let counts = results.counts()?;
    // That a cut fails its runs is one of the answers of an explanation.
    if counts.failed == 0 || Explanation::of(results)?.is_some_and(|it| it.failure().is_none()) {
        return Ok(Status::Success);
    }
    say(format_args!("error: {} of {} failed", counts.failed, plural(counts.total(), "run")));
    Ok(Status::RunFailed)
}

/// The last values of the metrics, the frame's findings, the warnings, and every failure counted.
pub fn summary(results: &Results) -> Result<String> {
    let (heading, counts, part) = (results.heading(), results.counts()?, results.part()?);
    let mut text = String::new();
    if !heading.brief.experiment.name.is_empty() {
        text += &format!("{}\n", heading.brief.experiment.name);
    }
    text += &format!("{}: {} ok, {} failed", plural(counts.total(), "run"), counts.ok, counts.failed);
    if counts.total() < part.size(heading.planned) {
        text += &format!(", of {} planned", part.size(heading.planned));
    }
    text += &if part == Part::Whole { "\n".into() } else { format!(" ({part})\n") };

    if let Some(explanation) = Explanation::of(results)? {
        return Ok(text
            + &explanation.blocks().into_iter().map(plain).collect::<String>()
            + &warnings(results)?);
    }
    let mut digest = Digest::default();
    results.each_run(|run| {
        digest.add(run);
        Ok(())
    })?;
    let (Digest { points, left_out, failures }, findings) = (digest, results.findings()?);
    match points.values().next() {
        _ if counts.ok == 0 || (left_out > 0 && !findings.is_empty()) => {}
        Some(point) if points.len() == 1 => text += &format!("\n{}", one_point(results, point)),
        _ => {
            text += &format!("\nThe mean of each metric's last value:\n{}", many_points(results, &points));
            if left_out > 0 {
                text += &format!(
                    "... and {} that `sosim export --table runs` shows\n",
                    plural(left_out, "more run")
                );
            }
        }
    }
    text.extend(findings.iter().map(finding));
    text += &warnings(results)?;
    if !failures.is_empty() {
        text += &format!("\n{}", failures.concat());
    }
    if counts.failed > failures.len() as u64 {
        text += &format!("... and {}\n", plural(counts.failed - failures.len() as u64, "more failure"));
    }
    Ok(text)
}

fn warnings(results: &Results) -> Result<String> {
    let all = results.warnings()?;
    let mut text: String = all.iter().take(SHOWN).map(|warning| format!("warning: {warning}\n")).collect();
    if all.len() > SHOWN {
        let more = plural((all.len() - SHOWN) as u64, "more warning");
        text += &format!("... and {more} that `sosim export --table warnings` shows\n");
    }
    Ok(if all.is_empty() { text } else { format!("\n{text}") })
}

fn finding(finding: &Table) -> String {
    let mut table = TextTable::new(&finding.columns);
    finding.rows.iter().take(2 * SHOWN).for_each(|row| table.row(row.iter().map(Cell::from)));
    let mut text = format!("\n{}\n{table}", finding.about);
    if finding.rows.len() > 2 * SHOWN {
        text += &format!("... and more rows that `sosim export --table {}` shows\n", finding.name);
    }
    text
}

fn one_point(results: &Results, point: &Point) -> String {
    let columns: &[&str] = match point.runs - point.failed {
        1 => &["metric", "last value"],
        _ => &["last value of", "mean", "± 95%", "sd", "min", "max"],
    };
    let mut table = TextTable::new(columns.iter().copied());
    for (name, it) in results.metrics().iter().zip(point.last.iter().map(Running::statistics)) {
        let numbers = [it.mean, it.margin, it.sd, it.min, it.max].map(Cell::from);
        table.row([name.as_str().into()].into_iter().chain(numbers));
    }
    let settings = results.heading().brief.paths.iter().zip(&point.values);
    settings.map(|(path, value)| format!("{path} = {value}\n")).collect::<String>() + &table.to_string()
}

fn many_points(results: &Results, points: &BTreeMap<u64, Point>) -> TextTable {
    let mean = |point: &Point, metric: usize| point.last[metric].statistics().mean;
    let varies = |&metric: &usize| {
        let mut means = Running::EMPTY;
        points.values().for_each(|point| means.add(mean(point, metric)));
        means.statistics().sd > 0.0
    };
    let mut shown: Vec<_> = (0..results.metrics().len()).collect();
    shown.sort_by_cached_key(|metric| !varies(metric));
    shown.truncate(ACROSS);
    shown.sort_unstable();
    let names =
        results.heading().brief.paths.iter().chain(shown.iter().map(|&metric| &results.metrics()[metric]));
    let counted = if points.values().any(|point| point.failed > 0) { 3 } else { 2 };
    let heads = ["point", "runs", "failed"].into_iter().take(counted);
    let mut table = TextTable::new(heads.chain(names.map(String::as_str)));
    for (&number, point) in points {
        let head = [number, point.runs, point.failed].map(Cell::from).into_iter().take(counted);
        let means = shown.iter().map(|&metric| mean(point, metric).into());
        table.row(head.chain(point.values.iter().map(Cell::from)).chain(means));
    }
    table
}
