//! One run from start to end, in whichever process calls it.

use super::control::Gate;
use super::{Brief, Control, End, Executor, Job, Report, Series, Totals};
use crate::simulator_exchange::{Simulation, TraceLine, Tracer};
use crate::{Registry, Result, picture};
use sosim_api::Time;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

/// How long samples are held, to be reported together.
const BURST: Duration = Duration::from_millis(25);
/// How many lines of a trace are reported together.
const PAGE: usize = 4096;

/// The time that a run has reached, for another thread to read.
#[derive(Clone, Default)]
pub(super) struct Clock(Arc<AtomicI64>);

impl Clock {
    pub fn set(&self, time: Option<Time>) {
        self.0.store(time.map_or(-1, Time::ticks), Ordering::Relaxed);
    }

    /// `None` while the run is held back.
    pub fn get(&self) -> Option<Time> {
        Some(Time::from_ticks(self.0.load(Ordering::Relaxed))).filter(|&time| time >= Time::ZERO)
    }
}

/// Makes runs in this process.
#[derive(Clone, Copy)]
pub struct InProcess<'a> {
    pub brief: &'a Brief,
    pub registry: &'a Registry,
    /// How many each run has.
    pub threads: usize,
}

impl Executor for InProcess<'_> {
    fn execute(
        &mut self,
        job: &Job,
        trace: bool,
        control: &Control,
        listen: &mut dyn FnMut(Report),
    ) -> Result<Option<End>> {
        // A tracer must own what it writes to, so the run has a thread, and reports by a channel.
        let (reports, heard) = crossbeam_channel::bounded(16);
        let maker = *self;
        std::thread::scope(|scope| {
            let run = scope.spawn(move || {
                let report = Rc::new(move |it| drop(reports.send(it)));
                run(maker, job, trace, control, &Clock::default(), report)
            });
            heard.iter().for_each(listen);
            Ok(run.join().unwrap_or_else(|_| Some(Err("the host panicked".into()))))
        })
    }
}

/// Makes a run, and gives its end unless it was stopped.
pub(super) fn run(
    InProcess { brief, registry, threads }: InProcess<'_>,
    job: &Job,
    trace: bool,
    control: &Control,
    clock: &Clock,
    report: Rc<dyn Fn(Report)>,
) -> Option<End> {
    clock.set(Some(Time::ZERO));
    let page = Rc::new(RefCell::new(Vec::<TraceLine>::new()));
    let tracer = trace.then(|| {
        let (page, report) = (page.clone(), report.clone());
        Box::new(move |line| {
            page.borrow_mut().push(line);
            if page.borrow().len() >= PAGE {
                report(Report::Trace(page.take()));
            }
        }) as Tracer
    });
    let end = brief
        .simulation(job, registry, tracer)
        .and_then(|mut simulation| {
            let rows = report.clone();
            simulation.record_into(Box::new(move |block| rows(Report::Rows(block))));
            simulation.set_threads(threads);
            let mut totals = sample_all(&mut simulation, control, clock, &*report)?;
            // Whoever reads the results can then show the world with no plugin, and no run.
            if let Some(totals) = totals.as_mut().filter(|it| it.survey.is_some() && job.replication == 0) {
                totals.picture =
                    simulation.scene().ok().and_then(|it| picture::png(&it, simulation.spec().world));
            }
            Ok(totals)
        })
        .transpose();
    if trace {
        report(Report::Trace(page.take()));
    }
    end
}

/// Makes a run again to see where it crashes. Each line of its trace `after` a time is reported at
/// once, with its agent's plugin as its detail.
pub(super) fn retrace(
    brief: &Brief,
    registry: &Registry,
    job: &Job,
    after: Option<Time>,
    report: Rc<dyn Fn(Report)>,
) -> Result<(), String> {
    let spec = brief.spec(job, registry).map_err(|error| error.to_string())?;
    let populations = spec.populations.clone();
    let mut tracer: Option<Tracer> = Some(Box::new(move |line: TraceLine| {
        let population = populations.iter().find(|it| line.agent.split('#').next() == Some(&it.name));
        let detail = population.map(|it| it.kind.clone()).unwrap_or_default();
        report(Report::Trace(vec![TraceLine { detail, ..line }]));
    }));
    let mut simulation = Simulation::new(spec, registry, tracer.take_if(|_| after.is_none()))?;
    while let Some(time) = simulation.next_sample() {
        if let Some(tracer) = tracer.take_if(|_| Some(time) > after) {
            simulation.set_tracer(Some(tracer));
        }
        simulation.sample()?;
    }
    Ok(())
}

fn sample_all(
    simulation: &mut Simulation,
    control: &Control,
    clock: &Clock,
    report: &dyn Fn(Report),
) -> Result<Option<Totals>, String> {
    let (mut gate, mut held, mut reported) = (Gate::new(control), Series::default(), Instant::now());
    let until = simulation.spec().until;
    simulation.show_time_in(clock.0.clone());
    let flush = |held: &mut Series| {
        if !held.times.is_empty() {
            report(Report::Samples { samples: std::mem::take(held), until });
        }
    };
    while let Some(time) = simulation.next_sample() {
        let idle = || {
            flush(&mut held);
            clock.set(None);
        };
        if !gate.pass(time, idle) {
            return Ok(None);
        }
        clock.set(Some(simulation.now()));
        if let Some((time, values)) = simulation.sample().inspect_err(|_| flush(&mut held))? {
            held.push(time, values);
        }
        if reported.elapsed() > BURST {
            flush(&mut held);
            reported = Instant::now();
        }
    }
    flush(&mut held);
    Ok(Some(Totals::of(simulation)))
}
