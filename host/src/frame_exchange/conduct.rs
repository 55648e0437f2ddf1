//! The threads of a sweep: the planner, the executors and the collector.

use super::inputs::Inputs;
use super::progress::Meter;
use super::{Options, Step, Study, idle_paths};
use crate::board::{Board, Notice};
use crate::cluster::{Cluster, News};
use crate::results::{Part, RunRecord, Series, Spool, Writer};
use crate::worker::{ABANDONED, Executor, InProcess, Job, Report, Worker};
use crate::{Error, Result, Results, collector, federation};
use crossbeam_channel::{Receiver, Sender, bounded};
use sosim_api::Time;
use sosim_api::frame::Table;
use std::path::Path;
use std::sync::Arc;
use std::thread;

pub fn join<T>(joined: thread::Result<Result<T>>) -> Result<T> {
    joined.unwrap_or_else(|_| Err(Error::new("a thread of the sweep panicked")))
}

/// What the threads of a sweep share.
pub struct Shared {
    pub study: Study,
    pub options: Options,
    pub inputs: Inputs,
    /// The runs that the file held at the start, in order.
    pub held: Arc<[u64]>,
    /// The one run to make, if there is to be only one.
    pub only: Option<Job>,
    pub meter: Arc<Meter>,
}

impl Shared {
    /// Runs the planner, the executors and the collector. Says whether the sweep was stopped.
    pub fn conduct(
        &self,
        mut board: Board,
        writer: &mut Writer,
        results: &Results,
        cluster: Option<Cluster>,
    ) -> Result<bool> {
        let (control, notices) = (&self.options.control, board.recorder());
        let jobs = if self.options.trace.is_some() { 1 } else { self.options.jobs.max(1) };
        let unmade = self.meter.lock().planned.saturating_sub(self.held.len() as u64);
        let jobs = jobs.min(unmade.max(1) as usize);
        let threads = self.options.threads_beside(jobs);
        let ((queue, waiting), path) = (bounded(2 * jobs), results.path());
        let findings = thread::scope(|scope| {
            let collector = scope.spawn(|| {
                let committed = |group: &[Arc<RunRecord>]| {
                    group.iter().for_each(|it| self.meter.commit(it.job.run, it.error.is_some()))
                };
                collector::collect(notices, writer, committed).inspect_err(|_| control.stop())
            });
            let executors: Vec<_> = match cluster {
                Some(cluster) => {
                    vec![scope.spawn(move || {
                        self.delegate(cluster, &waiting, &board, path).inspect_err(|_| control.stop())
                    })]
                }
                None => std::iter::repeat_n((board, waiting), jobs)
                    .map(|(board, waiting)| {
                        scope.spawn(move || {
                            self.execute(&waiting, &board, threads, path).inspect_err(|_| control.stop())
                        })
                    })
                    .collect(),
            };
            // A frame that is cut off by a stop has not failed.
            let findings = self
                .plan(queue, results)
                .or_else(|error| if control.is_stopped() { Ok(None) } else { Err(error) });
            let findings = findings.inspect_err(|_| control.stop());
            executors.into_iter().chain([collector]).try_for_each(|thread| join(thread.join()))?;
            findings
        })?;
        let Some((findings, planned)) = findings else { return Ok(true) };
        self.meter.lock().planned = self.options.part.size(planned);
        if self.options.part == Part::Whole {
            writer.add_warnings(&idle_paths::find(results)?)?;
        }
        writer.finish(planned, &findings).map(|()| false)
    }

    /// Queues the frame's runs. Gives its findings and its number of runs, unless it was stopped.
    /// A part of a sweep has no findings.
    fn plan(&self, queue: Sender<Job>, results: &Results) -> Result<Option<(Vec<Table>, u64)>> {
        let (part, design) = (self.options.part, self.study.design());
        let stopped = || self.options.control.is_stopped();
        // A run that is lost to a stop counts too, and so is waited for in vain.
        let send = |job: Job| {
            let wanted = part.holds(job.run) && self.held.binary_search(&job.run).is_err();
            u64::from(wanted.then(|| queue.send(job)).is_some())
        };
        if let Some(job) = self.only.clone() {
            return Ok(self.meter.wait_for(send(job), stopped).then(|| (Vec::new(), design.runs)));
        }
        let (mut planner, mut queued) = (self.study.planner()?, 0);
        while !stopped() {
            planner.skip_to(part.first_from(planner.planned()))?;
            let last = match planner.step()? {
                Step::Run(job) => {
                    queued += send(job);
                    continue;
                }
                step => step == Step::Done,
            };
            if !self.meter.wait_for(queued, stopped) {
                break;
            }
            let whole = part == Part::Whole;
            if !planner.catch_up(Some(results).filter(|_| whole && design.observes), stopped)? {
                break;
            }
            if last {
                return Ok(Some((if whole { planner.findings()? } else { Vec::new() }, planner.planned())));
            }
        }
        Ok(None)
    }

    fn announce(&self, job: &Job, board: &Board) {
        board.post(Notice::Started(Arc::new(job.clone())));
        self.meter.advance(job.run, 0.0);
    }

    /// Has a cluster make the queued runs, for the results at `path`.
    fn delegate(&self, cluster: Cluster, waiting: &Receiver<Job>, board: &Board, path: &Path) -> Result<()> {
        cluster.work(waiting, &self.options.control, |news| {
            match news {
                News::Started(job) => self.announce(job, board),
                News::Ended(job, delivery) => {
                    let (series, blocks, end) = *delivery;
                    let mut details = Spool::default();
                    blocks.iter().try_for_each(|block| details.push(block, path))?;
                    board.post(Notice::Samples(job.run, Arc::new(series.clone())));
                    board.post(Notice::Ended(Arc::new(RunRecord::new(job, series, details, end))));
                }
            }
            Ok(())
        })
    }

    /// Makes queued runs until there are no more, for the results at `path`.
    fn execute(&self, waiting: &Receiver<Job>, board: &Board, threads: usize, path: &Path) -> Result<()> {
        let (brief, registry, options) = (self.study.brief(), self.study.registry(), &self.options);
        let mut executor: Box<dyn Executor> = match (&options.federation, registry.program()) {
            (Some(settings), _) => federation::executor(settings, brief, registry, options.timeout)?,
            (None, Some(program)) => {
                Box::new(Worker::new(program, brief, registry, options.timeout, threads))
            }
            (None, None) => Box::new(InProcess { brief, registry, threads }),
        };
        for job in waiting.iter().take_while(|_| !options.control.is_stopped()) {
            self.announce(&job, board);
            self.meter.set_clock(job.run, Some(Time::ZERO), None);
            let (mut series, mut details, mut spooled) = (Series::default(), Spool::default(), Ok(()));
            let control = options.control.of_run(job.run);
            let mut listen = |report| match report {
                Report::Rows(block) if spooled.is_ok() => {
                    spooled = details.push(&block, path).inspect_err(|_| options.control.stop());
                }
                report => self.hear(job.run, report, &mut series, board),
            };
            let end = executor.execute(&job, options.trace.is_some(), &control, &mut listen);
            self.meter.stop_clock(job.run);
            spooled?;
            let mut end = match end? {
                Some(end) => end,
                None if options.control.is_stopped() => break,
                None => Err(ABANDONED.into()),
            };
            let warnings = self.inputs.check()?;
            end.iter_mut().for_each(|totals| totals.warnings.extend_from_slice(&warnings));
            board.post(Notice::Ended(Arc::new(RunRecord::new(job, series, details, end))));
        }
        Ok(())
    }

    fn hear(&self, run: u64, report: Report, series: &mut Series, board: &Board) {
        match report {
            Report::Samples { samples, until } => {
                let Some(&reached) = samples.times.last() else { return };
                self.meter.advance(run, reached.units() / until.max(Time::from_ticks(1)).units());
                self.meter.set_clock(run, Some(reached), None);
                series.append(&samples);
                board.post(Notice::Samples(run, Arc::new(samples)));
            }
            Report::Trace(lines) => board.post(Notice::Trace(run, Arc::new(lines))),
            Report::Rows(_) => {}
            Report::Clock { time, process } => self.meter.set_clock(run, time, Some(process)),
        }
    }
}
