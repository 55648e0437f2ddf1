//! The runs of a results file as the window holds them, with those in progress.

use crate::board::Notice;
use crate::chart::scale::Span;
use crate::frame_exchange::Progress;
use crate::results::{Heading, RunRecord, RunRow, Series, Warning};
use crate::worker::Job;
use crate::{Registry, Result, Results};
use sosim_api::Time;
use std::path::PathBuf;
use std::sync::Arc;

/// How many values of series are held. Later runs keep only their outcomes.
const BUDGET: usize = 8_000_000;

#[derive(Clone, Default, PartialEq)]
pub enum Status {
    #[default]
    Running,
    Ok,
    Failed(String),
}

#[derive(Clone, Default)]
pub struct Run {
    pub job: Job,
    pub status: Status,
    /// Its samples; none if they are past the budget.
    pub series: Series,
    /// The time of its last sample.
    pub end: Option<Time>,
    /// Each metric's last value.
    pub last: Vec<f64>,
    /// Each metric's mean after the warm-up, once it has ended.
    pub mean: Vec<f64>,
}

/// A snapshot, which is cheap to clone.
#[derive(Clone)]
pub struct Recording {
    pub path: PathBuf,
    pub heading: Arc<Heading>,
    /// The plugins to replay its runs with.
    pub registry: Registry,
    /// In order of number.
    pub runs: Vec<Arc<Run>>,
    pub planned: u64,
    pub ended: u64,
    pub failed: u64,
    /// How many ended runs are held without their samples.
    pub unplotted: u64,
    /// How far the sweep has come, if this window made it.
    pub progress: Option<Progress>,
    pub warnings: Arc<[Warning]>,
    /// The name and the hash of each file that its runs read.
    pub files: Arc<[(String, String)]>,
    /// The range of each metric over all samples.
    spans: Vec<Span>,
    held: usize,
    /// Every run before this one has been read.
    unread: u64,
}

impl Recording {
    pub fn new(results: &Results, registry: &Registry) -> Recording {
        Recording {
            path: results.path().into(),
            heading: Arc::new(results.heading().clone()),
            registry: registry.clone(),
            runs: Vec::new(),
            planned: results.part().unwrap_or_default().size(results.heading().planned),
            ended: 0,
            failed: 0,
            unplotted: 0,
            progress: None,
            warnings: Arc::default(),
            files: results.provenance().map(|it| it.files.into()).unwrap_or_default(),
            spans: vec![Span::EMPTY; results.metrics().len()],
            held: 0,
            unread: 0,
        }
    }

    pub fn metrics(&self) -> &[String] {
        &self.heading.brief.metrics
    }

    pub fn paths(&self) -> &[String] {
        &self.heading.brief.paths
    }

    /// Whether a metric has had more than one value, over time or between runs.
    pub fn varies(&self, metric: usize) -> bool {
        self.spans[metric].0 < self.spans[metric].1
    }

    fn measure(&mut self, series: &Series) {
        for (_, values) in series.rows() {
            self.spans.iter_mut().zip(values).for_each(|(span, &value)| span.add(value));
        }
    }

    fn place(&self, run: u64) -> Result<usize, usize> {
        self.runs.binary_search_by_key(&run, |it| it.job.run)
    }

    pub fn run(&self, run: u64) -> Option<&Arc<Run>> {
        self.place(run).ok().map(|place| &self.runs[place])
    }

    /// The varied values of a run, as `path = value`.
    pub fn settings(&self, job: &Job) -> String {
        let setting = |(path, value)| format!("{path} = {}", crate::chart::plain(value));
        self.paths().iter().zip(&job.values).map(setting).collect::<Vec<_>>().join(", ")
    }

    /// Takes in what a run in progress has done. The board may skip some, and the file mends that.
    pub fn hear(&mut self, notice: Notice) {
        match notice {
            Notice::Started(job) => {
                if let Err(place) = self.place(job.run) {
                    self.runs.insert(place, Arc::new(Run { job: Job::clone(&job), ..Run::default() }));
                }
            }
            Notice::Samples(run, samples) => {
                self.measure(&samples);
                let place = self.place(run).ok().filter(|&place| self.runs[place].status == Status::Running);
                if let (Some(place), Some((time, last))) = (place, samples.rows().next_back()) {
                    let run = Arc::make_mut(&mut self.runs[place]);
                    if run.series.values.len() < BUDGET {
                        run.series.append(&samples);
                    }
                    (run.end, run.last) = (Some(time), last.into());
                }
            }
            _ => {}
        }
    }

    /// Reads the runs that have reached the file since the last call, for as long as `go_on` says.
    pub fn read(&mut self, results: &Results, mut go_on: impl FnMut(&Recording) -> bool) -> Result<()> {
        self.warnings = results.warnings()?.into();
        let mut first = self.unread;
        loop {
            let page = results.runs(first, 256)?;
            let Some(last) = page.last() else { return Ok(()) };
            first = last.job.run.saturating_add(1);
            for row in page {
                let number = row.job.run;
                if self.run(number).is_none_or(|run| run.status == Status::Running) {
                    self.add(results, row)?;
                }
                self.unread += u64::from(number == self.unread);
                if !go_on(self) {
                    return Ok(());
                }
            }
        }
    }

    fn add(&mut self, results: &Results, RunRow { job, error, last, .. }: RunRow) -> Result<()> {
        let record = RunRecord { series: results.series(job.run)?, ..RunRecord::default() };
        let mean =
            record.outcome(results.warmup(&job)).mean.iter().map(|it| it.unwrap_or(f64::NAN)).collect();
        let (mut series, place) = (record.series, self.place(job.run));
        self.measure(&series);
        let end = series.times.last().copied();
        if self.held > BUDGET && end.is_some() {
            (series, self.unplotted) = (Series::default(), self.unplotted + 1);
        }
        self.held += series.values.len() + series.times.len();
        self.ended += 1;
        self.failed += u64::from(error.is_some());
        let run =
            Arc::new(Run { job, status: error.map_or(Status::Ok, Status::Failed), series, end, last, mean });
        match place {
            Ok(place) => self.runs[place] = run,
            Err(place) => self.runs.insert(place, run),
        }
        Ok(())
    }

    /// Forgets the runs that a stop cut short.
    pub fn close(&mut self) {
        self.runs.retain(|run| run.status != Status::Running);
    }
}
