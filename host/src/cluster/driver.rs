//! The Python driver, as its host sees it. `assets/cluster/driver.py` describes what they say.

use super::Settings;
use super::node::{Assignment, Delivery};
use crate::results::{Provenance, Series};
use crate::words::describe_exit;
use crate::worker::{Control, Job};
use crate::{Error, Registry, Result};
use crossbeam_channel::{Receiver, bounded, never, select};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const DRIVER: &str = include_str!("../../../assets/cluster/driver.py");
/// How often a waiting host looks at its [`Control`].
const POLL: Duration = Duration::from_millis(20);
/// How long the driver has to take its tasks off the cluster.
const FAREWELL: Duration = Duration::from_secs(3);
/// How many more waiting runs than it has slots a cluster is told of. It grows by steps.
const MAX_EXTRA_BACKLOG: usize = 100;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Word {
    /// How many runs the cluster can now make at once.
    Slots(usize),
    /// A run's delivery follows.
    Ended { run: u64, bytes: u64 },
    /// A run has failed, since no worker survives it.
    Lost { run: u64, cause: String },
    /// Why the driver gives up.
    Error(String),
}

/// What has become of a run.
pub enum News<'a> {
    Started(&'a Job),
    Ended(Job, Box<Delivery>),
}

/// A connection to a cluster.
pub struct Cluster {
    settings: Settings,
    driver: Child,
    words: Receiver<(Word, Vec<u8>)>,
    slots: usize,
    /// How many of the sweep's runs are yet to be handed out, at most.
    unsent: u64,
    /// How many runs the driver was last told are waiting for room.
    backlog: usize,
}

fn hear(from: &mut impl BufRead) -> Option<(Word, Vec<u8>)> {
    let (word, mut payload) = (serde_json::from_str(&from.lines().next()?.ok()?).ok()?, Vec::new());
    if let Word::Ended { bytes, .. } = word {
        from.take(bytes).read_to_end(&mut payload).ok()?;
    }
    Some((word, payload))
}

impl Cluster {
    /// Starts the driver, and waits until it has checked the workers that the cluster has now.
    pub fn connect(
        settings: &Settings,
        provenance: &Provenance,
        registry: &Registry,
        timeout: Option<Duration>,
        threads: usize,
    ) -> Result<Cluster> {
        let python = crate::program::python();
        let mut command = Command::new(&python);
        command.args(["-c", DRIVER, &settings.address]).arg(registry.program().unwrap_or("sosim".as_ref()));
        // A file in the working folder must not stand in for a module, and Ctrl-C is for the host.
        command.env("PYTHONSAFEPATH", "1").process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut driver = command.spawn().map_err(|error| {
            Error::new(format!(
                "--dask needs Python, and {} does not start: {error}; set SOSIM_PYTHON",
                python.display()
            ))
        })?;
        let (said, words) = bounded(16);
        if let Some(mut output) = driver.stdout.take().map(BufReader::new) {
            std::thread::spawn(
                move || while hear(&mut output).is_some_and(|word| said.send(word).is_ok()) {},
            );
        }
        let unsent = provenance.heading.planned;
        let mut cluster = Cluster { settings: settings.clone(), driver, words, slots: 0, unsent, backlog: 0 };
        cluster.tell(&Assignment::new(provenance, registry, timeout, threads));
        let first = cluster.words.recv().ok();
        cluster.heed(first).map(|_| cluster)
    }

    fn tell(&mut self, what: &impl Serialize) {
        // A failure to write shows as the driver's end.
        if let Some(input) = &mut self.driver.stdin {
            let _ = input.write_all(format!("{}\n", serde_json::json!(what)).as_bytes());
        }
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!("the Dask cluster at {}: {cause}", self.settings.address))
    }

    /// Takes in what the driver said, or its silence, and gives the run that has ended if one has.
    fn heed(&mut self, heard: Option<(Word, Vec<u8>)>) -> Result<Option<(u64, Delivery)>> {
        match heard {
            Some((Word::Slots(slots), _)) => self.slots = slots.min(self.settings.jobs.unwrap_or(slots)),
            Some((Word::Ended { run, .. }, payload)) => {
                let garbled = |error| self.fault(format!("run {run} came back garbled: {error}"));
                return Ok(Some((run, postcard::from_bytes(&payload).map_err(garbled)?)));
            }
            Some((Word::Lost { run, cause }, _)) => {
                return Ok(Some((run, (Series::default(), Vec::new(), Err(cause)))));
            }
            Some((Word::Error(cause), _)) => return Err(self.fault(cause)),
            None => {
                let how = self.dismiss();
                return Err(self.fault(format!("the driver ended early ({how})")));
            }
        }
        Ok(None)
    }

    /// Tells the driver how many runs wait besides the `out` that it has, so that an adaptive cluster
    /// grows. One has been taken from `waiting` if `held`.
    fn tell_backlog(&mut self, held: bool, waiting: &Receiver<Job>, out: usize) {
        let queued = usize::from(held) + waiting.len();
        // Behind a full queue stands the rest of the sweep.
        let known = if waiting.is_full() { queued.max(self.unsent as usize) } else { queued };
        let allowed = self.settings.jobs.unwrap_or(usize::MAX).saturating_sub(out);
        let backlog = known.min(allowed).min(self.slots + MAX_EXTRA_BACKLOG);
        if std::mem::replace(&mut self.backlog, backlog) != backlog {
            self.tell(&serde_json::json!({ "backlog": backlog }));
        }
    }

    /// Has the waiting runs made, until there are no more or the sweep is stopped.
    pub fn work(
        mut self,
        waiting: &Receiver<Job>,
        control: &Control,
        mut report: impl FnMut(News<'_>) -> Result<()>,
    ) -> Result<()> {
        let (mut out, mut more, words, none) = (HashMap::new(), true, self.words.clone(), never());
        // One job is taken ahead, so that the end of the sweep is seen even with no workers.
        let mut next: Option<Job> = None;
        while (more || !out.is_empty()) && !(control.is_stopped() && words.is_empty()) {
            if let Some(job) = next.take_if(|_| out.len() < self.slots && !control.is_stopped()) {
                report(News::Started(&job))?;
                self.tell(&job);
                self.unsent = self.unsent.saturating_sub(1);
                out.insert(job.run, job);
            }
            self.tell_backlog(next.is_some(), waiting, out.len());
            select! {
                recv(if more && next.is_none() { waiting } else { &none }) -> job => {
                    next = job.ok();
                    more = next.is_some();
                }
                recv(words) -> heard => match self.heed(heard.ok()) {
                    Ok(Some((run, delivery))) => {
                        if let Some(job) = out.remove(&run) {
                            report(News::Ended(job, delivery.into()))?;
                        }
                    }
                    Err(error) if !control.is_stopped() => return Err(error),
                    _ => {}
                },
                default(POLL) => {}
            }
        }
        Ok(())
    }

    /// Ends the driver, and says how it ended.
    fn dismiss(&mut self) -> String {
        drop(self.driver.stdin.take());
        let start = Instant::now();
        while start.elapsed() < FAREWELL && matches!(self.driver.try_wait(), Ok(None)) {
            self.words.try_iter().for_each(drop);
            std::thread::sleep(POLL);
        }
        let _ = self.driver.kill();
        self.driver.wait().map_or_else(|error| error.to_string(), describe_exit)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.dismiss();
    }
}
