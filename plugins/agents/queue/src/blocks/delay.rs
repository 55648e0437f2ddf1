//! Keeps each job for a time, which stands still while the job's servers are pre-empted.

use super::describe_block;
use super::span::Span;
use crate::{IN, JOBS, Job, OUT};
use sosim_api::Delay as _;
use sosim_api::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

const DELAYS: Group = Group::new("job delay");

record! {
    /// A job has lost a resource's servers, or no longer lacks them.
    struct Pause = "pause" {
        job: i64,
        resource: String,
        paused: bool,
    }
}

/// Tells every delay, since the job may be in any of them.
pub fn set_paused(job: i64, resource: Resource, paused: bool, me: &mut Context) {
    let pause = Pause { job, resource: resource.0.as_str().to_lowercase(), paused };
    for delay in me.others(DELAYS).all() {
        me.send_immediately(delay, &pause);
    }
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Duration {
    /// How long it keeps a job: a number, or a distribution.
    time: Span,
}

impl Default for Duration {
    fn default() -> Duration {
        Duration { time: Span::exponential(1) }
    }
}

#[derive(Default)]
pub struct Delay {
    /// By the time at which each leaves, and then in the order that they came.
    running: BTreeMap<(Time, u64), Job>,
    started: u64,
    /// Each with the time that it has left.
    paused: Vec<(Job, Time)>,
    /// The jobs that lack a resource, wherever they are.
    lacks: BTreeSet<(i64, String)>,
}

impl Delay {
    fn start(&mut self, job: Job, left: Time, now: Time) {
        if self.lacks.range((job.id, String::new())..).next().is_some_and(|lack| lack.0 == job.id) {
            self.paused.push((job, left));
        } else {
            self.started += 1;
            self.running.insert((now + left, self.started), job);
        }
    }

    fn pause(&mut self, Pause { job: id, resource, paused }: Pause, now: Time) {
        if paused {
            self.lacks.insert((id, resource));
            // One whose time is up has lost nothing.
            let stopped = self.running.extract_if(.., |&(due, _), job| job.id == id && due > now);
            self.paused.extend(stopped.map(|((due, _), job)| (job, due - now)));
        } else {
            self.lacks.remove(&(id, resource));
            for (job, left) in Vec::from_iter(self.paused.extract_if(.., |(job, _)| job.id == id)) {
                self.start(job, left, now);
            }
        }
    }

    fn next_due(&self) -> Time {
        self.running.first_key_value().map_or(Time::NEVER, |((due, _), _)| *due)
    }
}

impl Agent for Delay {
    type Params = Duration;

    fn describe(_: &Duration, kind: &mut Description) -> Result<()> {
        describe_block(kind).output(OUT).level(JOBS, "How many jobs it keeps.");
        Ok(())
    }

    fn spawn(_: &Duration, me: &mut Context) -> Delay {
        me.join(DELAYS);
        Delay::default()
    }

    fn tick(&mut self, _: &Duration, me: &mut Context) {
        while let Some(first) = self.running.first_entry().filter(|first| first.key().0 <= me.now()) {
            me.add(JOBS, -1.0);
            me.send(OUT, &first.remove());
        }
        me.after(self.next_due() - me.now());
    }

    fn receive(&mut self, duration: &Duration, message: Message, me: &mut Context) {
        let (before, now) = (self.next_due(), me.now());
        if let Some(job) = message.on(IN) {
            me.add(JOBS, 1.0);
            self.start(job, duration.time.draw(me).to_time().unwrap_or_default(), now);
        } else if let Some(pause) = message.read() {
            self.pause(pause, now);
        } else {
            me.unhandled(message);
        }
        if self.next_due() != before {
            me.after(self.next_due().max(now) - now);
        }
    }

    fn inspect(&self, _: &Duration) -> serde_json::Value {
        json!({ "running": self.running.len(), "paused": self.paused.len() })
    }
}
