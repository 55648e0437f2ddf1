//! One run from start to end, in whichever process calls it.

use super::control::Gate;
use super::{Brief, Control, End, Executor, Job, Report, Series, Totals};
use crate::simulator_exchange::{Simulation, TraceLine, Tracer};
use crate::{Registry, Result};
use sosim_api::Time;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// How long samples are held, to be reported together.
const BURST: Duration = Duration::from_millis(25);
/// How many lines of a trace are reported together.
const PAGE: usize = 4096;

/// Makes runs in this process.
pub struct InProcess<'a> {
    pub brief: &'a Brief,
    pub registry: &'a Registry,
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
        let (brief, registry) = (self.brief, self.registry);
        std::thread::scope(|scope| {
            let run = scope.spawn(move || {
                run(brief, registry, job, trace, control, Rc::new(move |it| drop(reports.send(it))))
            });
            heard.iter().for_each(listen);
            Ok(run.join().unwrap_or_else(|_| Some(Err("the host panicked".into()))))
        })
    }
}

/// Makes a run, and gives its end unless it was stopped.
pub(super) fn run(
    brief: &Brief,
    registry: &Registry,
    job: &Job,
    trace: bool,
    control: &Control,
    report: Rc<dyn Fn(Report)>,
) -> Option<End> {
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
    let end =
        brief.simulation(job, registry, tracer).and_then(|it| sample_all(it, control, &*report)).transpose();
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
    mut simulation: Simulation,
    control: &Control,
    report: &dyn Fn(Report),
) -> Result<Option<Totals>, String> {
    let (mut gate, mut held, mut reported) = (Gate::new(control), Series::default(), Instant::now());
    let until = simulation.spec().until;
    let flush = |held: &mut Series| {
        if !held.times.is_empty() {
            report(Report::Samples { samples: std::mem::take(held), until });
        }
    };
    while let Some(time) = simulation.next_sample() {
        if !gate.pass(time, || flush(&mut held)) {
            return Ok(None);
        }
        if let Some((time, values)) = simulation.sample().inspect_err(|_| flush(&mut held))? {
            held.push(time, values);
        }
        if reported.elapsed() > BURST {
            flush(&mut held);
            reported = Instant::now();
        }
    }
    flush(&mut held);
    Ok(Some(Totals::of(&simulation)))
}
