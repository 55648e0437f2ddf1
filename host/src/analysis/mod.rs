//! Finds and measures emergent behaviour in results, with no code in the agents.
//!
//! [`change_points`] says when one series changes. An [`Episode`] is a change in the rate of
//! interactions that coincides with a change in the agents' metrics, and an [`Account`] says who
//! caused a metric's change. A metric may also have a [`Cycle`], come to a [`Settling`] or, over a sweep, have a
//! [`Transition`]. An [`Analysis`] holds all of these, as data and as [`Block`]s to read.

mod causes;
mod changes;
mod companions;
mod correlation;
mod cycles;
mod detect;
mod episodes;
mod normality;
mod pool;
mod prose;
mod recording;
mod samples;
mod settling;
mod transitions;
mod trends;

pub use causes::{Account, Origin, Share};
pub use changes::{Change, Form, Side};
pub use companions::Companion;
pub use cycles::Cycle;
pub use detect::{ChangePoint, change_points};
pub use episodes::Episode;
pub use normality::{Normality, Shape};
pub use prose::Block;
#[cfg(feature = "gui")]
pub(crate) use recording::columns as csv_columns;
pub use settling::Settling;
pub use transitions::Transition;

use crate::simulator_exchange::{Attribution, EFFECTIVE, Interaction, REGULAR, SENSED};
use crate::words::plural;
use crate::{Error, Result, Results};
use pool::Pool;
use recording::Recorded;
use samples::Samples;
use serde::Serialize;
use serde_json::{Map, Value};
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use transitions::Outcomes;

/// What to analyse.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The design points; with none, the first [`Options::POINTS`] of a results file, and all of a
    /// CSV file.
    pub points: Vec<u64>,
    /// How far apart in time two changes may be and still coincide. By default it is half the
    /// square root of the number of samples, in samples.
    pub within: Option<f64>,
    /// The column of a CSV file that holds the time. By default it is found by its name.
    pub time: Option<String>,
    /// The columns of a CSV file that together tell its runs apart. By default they are found too.
    pub runs: Vec<String>,
}

impl Options {
    /// How many design points are analysed unless some are chosen.
    pub const POINTS: usize = 20;
}

/// All that was found in a file.
#[derive(Serialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// Every change, in order of run and time.
    pub changes: Vec<Change>,
    /// The episodes, in order of point and time.
    pub episodes: Vec<Episode>,
    /// The metrics that cycle, in order of point.
    pub cycles: Vec<Cycle>,
    /// The metrics that move to a new level and stay, in order of point.
    pub settling: Vec<Settling>,
    /// The metrics that the rate of interactions moves with, in order of point.
    pub companions: Vec<Companion>,
    /// Where a sweep's behaviour changes in kind. They are sought unless some points are chosen.
    pub transitions: Vec<Transition>,
    /// What holds over the whole runs of each design point.
    pub points: Vec<Point>,
    /// What was left out, and what to beware of.
    pub notes: Vec<String>,
}

/// The replications of one design point, taken together.
#[derive(Serialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// Its number.
    pub point: u64,
    /// The value of each varied path.
    pub settings: Map<String, Value>,
    /// Its runs that completed.
    pub runs: Vec<u64>,
    /// How far apart in time two changes could be and still coincide.
    pub within: f64,
    /// The causes of each metric's change since the warm-up, as means over the runs.
    pub attribution: Vec<Account>,
    /// Who interacts with whom, summed over the runs.
    pub interactions: Vec<Interaction>,
    /// Chan's statistic, for each count of interactions that varies.
    pub normality: Vec<Normality>,
    /// Whether interactions were counted, without which there can be no episode.
    #[serde(skip)]
    counted: bool,
}

fn counts_interactions(metric: &str) -> bool {
    [REGULAR, EFFECTIVE, SENSED].iter().any(|count| count.eq_ignore_ascii_case(metric))
}

/// One run as it is analysed. One from a CSV file has only its samples.
struct Run {
    number: u64,
    samples: Samples,
    attributions: Option<Vec<Attribution>>,
    interactions: Vec<Interaction>,
}

impl Analysis {
    /// Analyses the runs of a results file that completed, each from the end of its warm-up.
    pub fn of_results(results: &Results, options: &Options) -> Result<Analysis> {
        if options.time.is_some() || !options.runs.is_empty() {
            return Err(Error::in_file(
                results.path(),
                "only a CSV file has columns for --time and --run to name",
            ));
        }
        let (mut analysis, mut points) = (Analysis::default(), results.points()?);
        if let Some(lacking) = options.points.iter().find(|&&point| points.iter().all(|it| it.0 != point)) {
            return Err(Error::in_file(results.path(), format!("no run of point {lacking} has completed")));
        }
        if !options.points.is_empty() {
            points.retain(|it| options.points.contains(&it.0));
        } else if points.len() > Options::POINTS {
            let (first, all) = (Options::POINTS, points.len());
            analysis
                .note(format!("These are the first {first} of {all} design points; --point chooses others."));
            points.truncate(first);
        }
        let counts = results.counts()?;
        if counts.failed > 0 {
            analysis.note(format!("{} of {} runs failed, and are left out.", counts.failed, counts.total()));
        } else if counts.ok == 0 {
            analysis.note("The file holds no runs yet.".into());
        }
        if !results.metrics().iter().any(|metric| counts_interactions(metric)) {
            analysis.note(format!("An episode needs {REGULAR} or {EFFECTIVE}; add them to \"metrics\"."));
        }
        for (_, runs) in points {
            let point = Point::of_run(results, runs[0])?;
            let runs = runs.into_iter().map(|number| {
                let record = results.record(number)?;
                let samples =
                    Samples::of_series(&record.series, results.metrics(), results.warmup(&record.job));
                let (attributions, interactions) = (Some(record.attributions), record.interactions);
                Ok(Run { number, samples, attributions, interactions })
            });
            analysis.add(point, runs, options)?;
        }
        if options.points.is_empty() {
            analysis.transitions = Transition::all_of(results)?;
        }
        Ok(analysis)
    }

    /// Analyses a CSV file with a column of times, or one that NetLogo, Mesa or Agents.jl wrote.
    /// Runs with the same parameters are one design point. `encoding` names that of a file which
    /// is neither UTF-8 nor UTF-16.
    pub fn of_csv(path: &Path, encoding: Option<&str>, options: &Options) -> Result<Analysis> {
        let mut analysis = Analysis::default();
        let (mut points, mut places) = (Vec::<Vec<Recorded>>::new(), HashMap::new());
        for run in recording::read(path, encoding, options, &mut analysis.notes)? {
            let place = *places.entry(run.settings.clone()).or_insert(points.len());
            points.resize_with(places.len(), Vec::new);
            points[place].push(run);
        }
        if let Some(lacking) = options.points.iter().find(|&&point| point >= points.len() as u64) {
            let all = plural(points.len() as u64, "design point");
            return Err(Error::in_file(path, format!("it has no point {lacking}, but {all} from 0 on")));
        }
        if options.points.is_empty() {
            let mut outcomes = Outcomes::default();
            points.iter().flatten().for_each(|run| outcomes.add(&run.settings, &run.samples));
            analysis.transitions = outcomes.transitions();
        }
        let is_chosen = |point: &u64| options.points.is_empty() || options.points.contains(point);
        for (point, runs) in (0..).zip(points).filter(|it| is_chosen(&it.0)) {
            let point = Point { point, settings: runs[0].settings.clone(), ..Point::default() };
            let runs = runs.into_iter().map(|Recorded { number, samples, .. }| {
                Ok(Run { number, samples, attributions: None, interactions: Vec::new() })
            });
            analysis.add(point, runs, options)?;
        }
        analysis.changes.sort_by_key(|change| change.run);
        Ok(analysis)
    }

    fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Takes in the runs of a point. Only so many of their samples are held at once as a [`Pool`] takes.
    fn add(
        &mut self,
        mut point: Point,
        runs: impl Iterator<Item = Result<Run>>,
        options: &Options,
    ) -> Result<()> {
        let (mut episodes, mut accounts, mut pool) = (Vec::new(), Vec::new(), Pool::default());
        let first_change = self.changes.len();
        let (mut contacts, mut shapes) = (BTreeMap::new(), normality::Survey::default());
        for run in runs {
            let Run { number, samples, attributions, interactions } = run?;
            samples.caveat().into_iter().for_each(|caveat| self.note(caveat));
            let mut changes = changes::find(&samples, number);
            let within = options.within.unwrap_or_else(|| samples.tolerance());
            let ledger = attributions.as_deref().map(|it| causes::Ledger::new(&samples, it));
            episodes.extend(episodes::of_run(number, &mut changes, within, ledger.as_ref()));
            accounts.extend(ledger.iter().flat_map(causes::Ledger::whole_run));
            for it in interactions {
                let sums = contacts.entry((it.from, it.to, it.message)).or_insert((0, 0, 0));
                *sums = (sums.0 + it.regular, sums.1 + it.effective, sums.2 + it.sensed);
            }
            shapes.add(&samples);
            point.counted |= samples.columns.iter().any(|column| counts_interactions(&column.0));
            self.changes.extend(changes);
            point.runs.push(number);
            point.within = within.max(point.within);
            pool.add(samples);
        }
        let (mut episodes, mean, courses) =
            (episodes::recurring(episodes, &point), pool.mean(), pool.courses());
        if pool.len() > 1 {
            let mut pooled = changes::pooled(&mean, &point, pool.len(), &self.changes[first_change..]);
            episodes::add_pooled(&mut episodes, &mut pooled, &point);
            self.changes.extend(pooled);
            self.changes[first_change..].sort_by(|a, b| a.run.cmp(&b.run).then(a.time.total_cmp(&b.time)));
        }
        self.episodes.extend(episodes);
        self.cycles.extend(cycles::find(point.point, &courses, pool.interval()));
        self.settling.extend(settling::find(point.point, &mean));
        self.companions.extend(companions::find(point.point, &courses));
        point.attribution = causes::mean(accounts);
        point.normality = shapes.finish();
        for ((from, to, message), (regular, effective, sensed)) in contacts {
            point.interactions.push(Interaction { from, to, message, regular, effective, sensed });
        }
        self.points.push(point);
        Ok(())
    }
}

impl Point {
    /// The number and the settings of a run's point, with nothing found yet.
    pub(crate) fn of_run(results: &Results, run: u64) -> Result<Point> {
        let (job, paths) = (results.run(run)?.job, results.heading().brief.paths.iter().cloned());
        Ok(Point { point: job.point, settings: paths.zip(job.values).collect(), ..Point::default() })
    }

    /// Who interacts with whom: a row for each sender and a column for each receiver, with the
    /// effective and the regular interactions of a mean run.
    pub fn matrix(&self) -> (Vec<&str>, Vec<Vec<[f64; 2]>>) {
        self.matrix_of(|it| [it.effective, it.regular])
    }

    /// The same rows and columns, with any counts.
    fn matrix_of<const N: usize>(
        &self,
        counts: fn(&Interaction) -> [u64; N],
    ) -> (Vec<&str>, Vec<Vec<[f64; N]>>) {
        let mut names: Vec<&str> = self.interactions.iter().flat_map(|it| [&*it.from, &it.to]).collect();
        names.sort_unstable();
        names.dedup();
        let (mut cells, runs) = (vec![vec![[0.0; N]; names.len()]; names.len()], self.runs.len() as f64);
        for it in &self.interactions {
            let [from, to] =
                [&it.from, &it.to].map(|name| names.partition_point(|other| *other < name.as_str()));
            cells[from][to].iter_mut().zip(counts(it)).for_each(|(sum, count)| *sum += count as f64 / runs);
        }
        (names, cells)
    }
}
