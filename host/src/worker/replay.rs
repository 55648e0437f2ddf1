//! Looks into a run by making it again. Runs repeat exactly, so nothing of them need be stored.

use super::protocol::{Answer, Order};
use super::{Brief, Control, Job, Worker};
use crate::simulator_exchange::{Inspection, Scene, Simulation, TraceLine};
use crate::{Error, Registry, Result};
use serde::{Deserialize, Serialize};
use sosim_api::{AgentId, Time};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// A part of a run's trace.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// The first lines that were asked for.
    pub lines: Vec<TraceLine>,
    /// Whether there were more.
    pub cut: bool,
    /// The cause of the run's failure, if it failed within the stretch.
    pub failure: Option<String>,
}

/// One run, made again in a worker process. Every call blocks while the run gets there: going
/// forward carries on, and going back starts over.
pub struct Replay {
    worker: Worker,
    job: Job,
    control: Arc<Control>,
}

impl Replay {
    /// A replay of a run. [Stopping](Control::stop) `control` ends any call at once, and the replay for good.
    pub fn new(brief: &Brief, job: Job, registry: &Registry, control: Arc<Control>) -> Result<Replay> {
        let program =
            registry.program().ok_or_else(|| Error::new("a replay needs a registry with a program"))?;
        Ok(Replay { worker: Worker::new(program, brief, registry, None, 1), job, control })
    }

    fn ask<T>(&mut self, order: Order, read: fn(Answer) -> Option<T>) -> Result<T> {
        let opening = (!self.worker.is_running()).then(|| Order::Replay(self.job.clone()));
        let orders: Vec<_> = opening.into_iter().chain([order]).collect();
        match self.worker.ask(&orders, &self.control, &mut |_| {})? {
            Some(Answer::End(Err(cause))) => Err(Error::new(cause)),
            answer => answer.and_then(read).ok_or_else(|| Error::new("the replay was stopped")),
        }
    }

    /// Goes to the last sample at or before `time`, and gives the world as it is there.
    pub fn seek(&mut self, time: Time) -> Result<Scene> {
        self.ask(Order::Seek(time), |answer| if let Answer::Scene(it) = answer { Some(it) } else { None })
    }

    /// The state of an agent where the replay now is; `None` if it is not alive.
    pub fn inspect(&mut self, agent: AgentId) -> Result<Option<Inspection>> {
        self.ask(
            Order::Inspect(agent),
            |answer| if let Answer::Inspection(it) = answer { Some(it) } else { None },
        )
    }

    /// Each topic, publisher and subscriber that are matched where the replay now is.
    pub fn hearers(&mut self) -> Result<Vec<(String, AgentId, AgentId)>> {
        self.ask(Order::Listen, |answer| if let Answer::Hearers(it) = answer { Some(it) } else { None })
    }

    /// The first `most` lines of the trace from `from` to `to`, of one agent (`rabbit#3`), of one
    /// population (`rabbit`), or of all (the empty text). This moves the replay.
    pub fn log(&mut self, from: Time, to: Time, agent: &str, most: usize) -> Result<Stretch> {
        let order = Order::Log { from, to, agent: agent.into(), most };
        self.ask(order, |answer| if let Answer::Stretch(it) = answer { Some(it) } else { None })
    }
}

/// The worker's side of a [`Replay`].
pub(super) struct Player<'a> {
    brief: &'a Brief,
    registry: &'a Registry,
    job: Job,
    /// The run, and the time of its last sample.
    run: Option<(Simulation, Time)>,
}

impl<'a> Player<'a> {
    pub fn new(brief: &'a Brief, registry: &'a Registry) -> Player<'a> {
        Player { brief, registry, job: Job::default(), run: None }
    }

    /// Only ever stops at samples, as the recorded run did, or continuous state would differ.
    fn seek(&mut self, time: Time) -> Result<&mut Simulation, String> {
        let (mut simulation, mut reached) = match self.run.take().filter(|run| run.1 <= time) {
            Some(run) => run,
            None => (self.brief.simulation(&self.job, self.registry, None)?, Time::ZERO),
        };
        while let Some(next) = simulation.next_sample().filter(|&next| next <= time) {
            simulation.sample()?;
            reached = next;
        }
        Ok(&mut self.run.insert((simulation, reached)).0)
    }

    fn here(&mut self) -> Result<&mut Simulation, String> {
        self.seek(self.run.as_ref().map_or(Time::ZERO, |run| run.1))
    }

    fn log(&mut self, from: Time, to: Time, agent: String, most: usize) -> Stretch {
        let stretch = Rc::new(RefCell::new(Stretch::default()));
        let kept = stretch.clone();
        let tracer = Box::new(move |line: TraceLine| {
            let whose =
                agent.is_empty() || line.agent == agent || line.agent.split('#').next() == Some(&agent);
            if whose && (from.units()..=to.units()).contains(&line.time) {
                let mut kept = kept.borrow_mut();
                if kept.lines.len() < most { kept.lines.push(line) } else { kept.cut = true }
            }
        });
        let play = || {
            let (mut simulation, mut reached) = if from == Time::ZERO {
                (self.brief.simulation(&self.job, self.registry, Some(tracer))?, Time::ZERO)
            } else {
                self.seek(from - Time::from_ticks(1))?.set_tracer(Some(tracer));
                self.run.take().ok_or("the replay has no run")?
            };
            while let Some(next) = simulation
                .next_sample()
                .filter(|&next| (reached < to || next == Time::ZERO) && !stretch.borrow().cut)
            {
                simulation.sample()?;
                reached = next;
            }
            simulation.set_tracer(None);
            self.run = Some((simulation, reached));
            Ok::<_, String>(())
        };
        let failure = play().err();
        Stretch { failure, ..stretch.take() }
    }

    pub fn obey(&mut self, order: Order) -> Result<Option<Answer>, String> {
        Ok(Some(match order {
            Order::Seek(time) => Answer::Scene(self.seek(time)?.scene()?),
            Order::Inspect(agent) => Answer::Inspection(self.here()?.inspect(agent)?),
            Order::Listen => Answer::Hearers(self.here()?.hearers()),
            Order::Log { from, to, agent, most } => Answer::Stretch(self.log(from, to, agent, most)),
            Order::Replay(job) => {
                (self.job, self.run) = (job, None);
                return Ok(None);
            }
            _ => return Ok(None),
        }))
    }
}
