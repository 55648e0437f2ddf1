//! Numbers a frame's plans and gives each its seed.

use crate::worker::Job;
use crate::{Error, Experiment, Result, Results};
use serde::de::DeserializeOwned;
use sosim_api::Random;
use sosim_api::abi::{self, FrameBox, RString, Reply};
use sosim_api::frame::{Next, Outcome, Table};

/// What a sweep is to do next.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// Make this run.
    Run(Job),
    /// Show the frame the outcomes of all runs so far.
    Wait,
    /// There are no more runs.
    Done,
}

/// A running frame.
pub struct Planner {
    frame: FrameBox,
    id: String,
    seed: u64,
    common_seeds: bool,
    paths: usize,
    planned: u64,
    /// How many outcomes it has been shown, or spared.
    shown: u64,
    /// How many runs it had planned when it last waited.
    waited: u64,
}

impl Planner {
    pub(super) fn new(frame: FrameBox, experiment: &Experiment, paths: usize) -> Planner {
        let (chosen, seed) = (&experiment.frame, experiment.seed);
        Planner {
            frame,
            id: chosen.kind.clone(),
            seed,
            common_seeds: chosen.common_seeds,
            paths,
            planned: 0,
            shown: 0,
            waited: 0,
        }
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!("frame {}: {cause}", self.id))
    }

    fn read<T: DeserializeOwned>(&self, reply: Reply<RString>) -> Result<T> {
        abi::result(reply).and_then(|json| abi::decode(&json)).map_err(|error| self.fault(error))
    }

    /// How many runs it has planned so far.
    pub fn planned(&self) -> u64 {
        self.planned
    }

    /// What to do next.
    pub fn step(&mut self) -> Result<Step> {
        let reply = self.frame.next();
        let plan = match self.read(reply)? {
            Next::Run(plan) if plan.values.len() == self.paths => plan,
            Next::Wait if self.waited == self.planned => return Err(self.fault("it waits for no run")),
            Next::Wait => {
                self.waited = self.planned;
                return Ok(Step::Wait);
            }
            Next::Done => return Ok(Step::Done),
            _ => return Err(self.fault("it made a plan that does not fit its design")),
        };
        let stream = if self.common_seeds || plan.common_seed { 0 } else { plan.point };
        // 53 bits, so that a seed survives any tool that reads numbers as doubles.
        let seed = Random::derive(Random::derive(self.seed, stream), plan.replication) >> 11;
        self.planned += 1;
        Ok(Step::Run(Job {
            run: self.planned - 1,
            point: plan.point,
            replication: plan.replication,
            seed,
            values: plan.values,
        }))
    }

    /// Passes over the runs before this one, as far as the frame can do so without planning them.
    pub(super) fn skip_to(&mut self, run: u64) -> Result<()> {
        let Some(runs) = run.checked_sub(self.planned).filter(|&runs| runs > 0) else { return Ok(()) };
        match abi::result(self.frame.skip(runs)).map_err(|error| self.fault(error))? {
            skipped if skipped > runs => {
                return Err(self.fault("it passed over more runs than it was asked to"));
            }
            skipped => self.planned += skipped,
        }
        Ok(())
    }

    /// The next run, if the frame can plan it without more outcomes.
    pub fn next_job(&mut self) -> Result<Option<Job>> {
        Ok(if let Step::Run(job) = self.step()? { Some(job) } else { None })
    }

    /// Shows the frame an outcome.
    pub fn observe(&mut self, outcome: &Outcome) -> Result<()> {
        abi::result(self.frame.observe(abi::encode(outcome).as_rstr())).map_err(|error| self.fault(error))
    }

    /// Shows the frame the outcomes that it has not seen, or with no results passes over them. Says
    /// whether it was done before `give_up`.
    ///
    /// They are read back in order of run, so the frame sees the same whatever the number of jobs,
    /// and whether or not the sweep was resumed or sharded.
    pub(super) fn catch_up(&mut self, results: Option<&Results>, give_up: impl Fn() -> bool) -> Result<bool> {
        let unseen = std::mem::replace(&mut self.shown, self.planned)..self.planned;
        let Some(results) = results else { return Ok(true) };
        for run in unseen {
            if give_up() {
                return Ok(false);
            }
            self.observe(&results.outcome(run)?)?;
        }
        Ok(true)
    }

    /// Plans up to one run. A frame that waits on the way is shown the outcomes in `earlier`.
    pub(super) fn find(mut self, run: u64, adaptive: bool, earlier: Option<&Results>) -> Result<Job> {
        loop {
            self.skip_to(run)?;
            match self.step()? {
                Step::Run(job) if job.run == run => return Ok(job),
                Step::Run(_) => {}
                Step::Wait if adaptive && earlier.is_none() => {
                    return Err(self.fault(format!(
                        "run {run} depends on the outcomes of earlier runs; name their results file in place of the experiment"
                    )));
                }
                Step::Wait => _ = self.catch_up(earlier, || false)?,
                Step::Done => {
                    return Err(self.fault(format!("it ends after {} runs, with no run {run}", self.planned)));
                }
            }
        }
    }

    /// The frame's own tables.
    pub fn findings(&mut self) -> Result<Vec<Table>> {
        let reply = self.frame.findings();
        self.read(reply)
    }
}
