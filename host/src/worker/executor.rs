//! Makes runs in a worker process, and tells a run's own crash from the process's bad luck.

use super::process::{Loss, Process};
use super::protocol::{Answer, Briefing, Order};
use super::{Brief, Control, End, Executor, Job, Report};
use crate::{Error, Registry, Result};
use sosim_api::Time;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// How many times a run's process may be killed from outside before the run is taken to be the cause.
const ATTEMPTS: u32 = 3;
/// How long a host has to hear of the signal that ended its worker, if it was sent one too.
const GRACE: Duration = Duration::from_millis(300);
/// How much longer than the run itself the search for the place of its crash may take.
const INQUEST: Duration = Duration::from_secs(10);

/// A long-lived worker process, started when it is first needed and again after a crash.
pub struct Worker {
    program: PathBuf,
    briefing: Vec<u8>,
    timeout: Option<Duration>,
    /// How many each run has.
    threads: usize,
    process: Option<Process>,
}

/// How much of a run has been told. Runs repeat exactly, so a second attempt leaves that much out.
#[derive(Default)]
struct Told {
    until: Option<Time>,
    lines: usize,
    blocks: usize,
}

impl Told {
    /// Takes what is old out of a report. `heard` is how much of this attempt has come.
    fn trim(&mut self, report: &mut Report, heard: &mut Told) {
        match report {
            Report::Samples { samples, .. } => {
                samples.forget(samples.times.partition_point(|&time| Some(time) <= self.until));
                self.until = self.until.max(samples.times.last().copied());
            }
            Report::Trace(lines) => {
                let old = (self.lines - heard.lines).min(lines.len());
                heard.lines += lines.len();
                self.lines = self.lines.max(heard.lines);
                lines.drain(..old);
            }
            Report::Rows(block) => {
                heard.blocks += 1;
                if heard.blocks <= self.blocks {
                    block.cells.clear();
                }
                self.blocks = self.blocks.max(heard.blocks);
            }
            Report::Clock { .. } => {}
        }
    }
}

impl Worker {
    pub fn new(
        program: &Path,
        brief: &Brief,
        registry: &Registry,
        timeout: Option<Duration>,
        threads: usize,
    ) -> Worker {
        let briefing = Briefing::pack(brief, registry).line();
        Worker { program: program.into(), briefing, timeout, threads, process: None }
    }

    fn attempt(
        &mut self,
        orders: &[Order],
        timeout: Option<Duration>,
        control: &Control,
        listen: &mut dyn FnMut(Report),
    ) -> Result<Result<Answer, Loss>> {
        let mut process = match self.process.take() {
            Some(process) => process,
            None => Process::start(&self.program, &self.briefing)
                .map_err(|error| Error::in_file(&self.program, format!("cannot start a worker: {error}")))?,
        };
        let answer = process.ask(orders, timeout, control, listen);
        self.process = answer.is_ok().then_some(process);
        Ok(answer)
    }

    /// Gives orders, and waits for the answer that is not a report. A crash or a timeout comes as a
    /// failed [`Answer::End`]; a stop as `None`.
    pub(super) fn ask(
        &mut self,
        orders: &[Order],
        control: &Control,
        listen: &mut dyn FnMut(Report),
    ) -> Result<Option<Answer>> {
        let answer = self.attempt(orders, self.timeout, control, listen)?;
        Ok(answer.map_or_else(|loss| loss.cause().map(|cause| Answer::End(Err(cause))), Some))
    }

    pub(super) fn is_running(&self) -> bool {
        self.process.is_some()
    }

    /// Who had the last turn before a crash. It is told only if the run crashes alike when it is
    /// made again, with a trace of the part that was never reported.
    fn locate(
        &mut self,
        crash: &Loss,
        order: Order,
        patience: Duration,
        control: &Control,
    ) -> Option<String> {
        let mut last = None;
        let mut listen = |report| {
            if let Report::Trace(mut lines) = report {
                last = lines.pop();
            }
        };
        let again = self.attempt(&[order], Some(patience), control, &mut listen).ok()?.err()?;
        let line = last.filter(|_| again == *crash)?;
        Some(format!(
            "; the last to act was agent {} of plugin {}, at time {}",
            line.agent, line.detail, line.time
        ))
    }
}

impl Executor for Worker {
    fn execute(
        &mut self,
        job: &Job,
        trace: bool,
        control: &Control,
        listen: &mut dyn FnMut(Report),
    ) -> Result<Option<End>> {
        let orders = [Order::Run { job: job.clone(), trace, threads: self.threads }];
        let (mut told, mut attempts) = (Told::default(), 0);
        loop {
            let (start, mut heard) = (Instant::now(), Told::default());
            let mut pass_on = |mut report| {
                told.trim(&mut report, &mut heard);
                listen(report);
            };
            attempts += 1;
            let (loss, place) = match self.attempt(&orders, self.timeout, control, &mut pass_on)? {
                Ok(Answer::End(end)) => return Ok(Some(end)),
                Ok(_) => return Ok(Some(Err("the worker process answered out of turn".into()))),
                Err(crash @ Loss::Crashed(_)) => {
                    let order = Order::Retrace(job.clone(), told.until);
                    let place = self.locate(&crash, order, 2 * start.elapsed() + INQUEST, control);
                    (crash, place)
                }
                Err(killed @ Loss::Killed(_)) => {
                    std::thread::sleep(GRACE);
                    if attempts < ATTEMPTS && !control.is_stopped() {
                        continue;
                    }
                    (killed, None)
                }
                Err(loss) => (loss, None),
            };
            let cause = loss.cause().filter(|_| !control.is_stopped());
            return Ok(cause.map(|cause| Err(cause + &place.unwrap_or_default())));
        }
    }
}
