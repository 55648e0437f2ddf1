//! Makes the runs of a study, side by side, and sees each into the results file.

use super::conduct::{Shared, join};
use super::inputs::Inputs;
use super::outputs::Outputs;
use super::progress::Meter;
use super::{Existing, Options, Progress, Study};
use crate::board::Board;
use crate::cluster::Cluster;
use crate::door::Door;
use crate::plugins::Watch;
use crate::results::{Lock, Part, Provenance, Warning, Writer};
use crate::worker::{Control, Job};
use crate::{Error, Result, Results, files};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// How long a frame or an output may still take over a call once the sweep is stopped.
const GRACE: Duration = Duration::from_secs(2);

/// How a sweep ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ending {
    /// Whether it was stopped before its last run.
    pub stopped: bool,
    /// How far it came.
    pub progress: Progress,
    /// What went wrong with outputs and the trace.
    pub warnings: Error,
}

/// A sweep in progress, on threads of its own.
pub struct Sweep {
    meter: Arc<Meter>,
    control: Arc<Control>,
    thread: JoinHandle<Result<Ending>>,
}

impl Sweep {
    /// Opens the results file and starts the runs, which post on `board`.
    pub fn start(study: Study, mut options: Options, mut board: Board) -> Result<Sweep> {
        options.check(&study)?;
        if let Some(federation) = &options.federation {
            options.jobs = options.jobs.min(federation.check(&study)?);
        }
        let (meter, control) = (Arc::new(Meter::new(options.patience)), options.control.clone());
        let watched = study.registry().watched_by(watch(&options, &meter));
        let (study, inputs) = Inputs::freeze(study.with_registry(watched)?)?;
        let provenance =
            Provenance { federated: Some(options.federation.is_some()), ..inputs.provenance(&study) };
        let door = door(&study, &options, &inputs);
        door.spare_inputs(&options.out)?;
        let (outputs, lock) = (Outputs::admit(&study, &options, door)?, Lock::new(&options.out)?);
        let held = match options.existing {
            Existing::Refuse if options.out.exists() => {
                let cause = "it is there already; pass --resume to add to it, or --force to replace it";
                return Err(Error::in_file(&options.out, cause));
            }
            Existing::Resume if options.out.exists() => Some(resumable_runs(&options, &provenance)?),
            _ => None,
        };
        let only = if let Part::Only(run) = options.part { Some(find(&study, &options, run)?) } else { None };
        let (timeout, threads) = (options.timeout, options.threads.unwrap_or(1));
        let connect = |settings| Cluster::connect(settings, &provenance, study.registry(), timeout, threads);
        let cluster = options.cluster.as_ref().map(connect).transpose()?;
        let outputs = outputs.start(&study, &options, held.clone(), &mut board)?;
        let mut writer = match held {
            Some(_) => Writer::open(lock, &provenance.heading)?,
            None => Writer::create(lock, &provenance, options.part)?,
        };
        let (told, heeded) = (meter.clone(), control.clone());
        writer.share(move || {
            told.note_wait("a program that is reading the results file".into());
            !heeded.is_stopped()
        });
        let (results, held) = (Results::open(&options.out)?, held.unwrap_or_default());
        let (planned, resumed) = (options.part.size(provenance.heading.planned), held.len() as u64);
        let open_ended = study.design().adaptive && options.part == Part::Whole;
        *meter.lock() = Progress { planned, open_ended, resumed, done: resumed, ..Progress::default() };
        let shared = Shared { study, options, inputs, held, only, meter: meter.clone() };
        let thread = thread::spawn(move || {
            let suspect: Vec<_> = shared.study.warnings().iter().cloned().map(Warning::of_sweep).collect();
            let stopped = writer
                .add_warnings(&suspect)
                .and_then(|()| shared.conduct(board, &mut writer, &results, cluster));
            let stopped = if writer.gave_up() { Ok(true) } else { stopped };
            drop((results, writer));
            let mut warnings = Error::default();
            for output in outputs {
                warnings.note(join(output.join()));
            }
            // A stop that cut an output short has left the sweep unfinished too.
            let cut_short = shared.options.control.is_stopped() && !warnings.problems.is_empty();
            Ok(Ending {
                stopped: stopped? || cut_short,
                progress: shared.meter.read(shared.options.control.pace()),
                warnings,
            })
        });
        Ok(Sweep { meter, control, thread })
    }

    /// How far it has come.
    pub fn progress(&self) -> Progress {
        self.meter.read(self.control.pace())
    }

    /// Pauses, paces and stops the runs.
    pub fn control(&self) -> &Control {
        &self.control
    }

    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    /// Waits for the end. Whatever the result, every run that was counted as done is in the file.
    pub fn wait(self) -> Result<Ending> {
        join(self.thread.join())
    }
}

/// Names a frame or an output that is slow to answer, and ends one that holds up a stop.
fn watch(options: &Options, meter: &Arc<Meter>) -> Watch {
    let (control, patience, meter) = (options.control.clone(), options.patience, meter.clone());
    Arc::new(move |id, waited| {
        if waited > patience {
            meter.note_wait(format!("the plugin {id}"));
        }
        match control.is_stopped() && waited > GRACE {
            true => Err("gave no answer, and was ended with the sweep".into()),
            false => Ok(()),
        }
    })
}

/// The door that spares all that a sweep reads.
fn door(study: &Study, options: &Options, inputs: &Inputs) -> Door {
    let sources = &study.brief().experiment.origin.sources;
    let libraries = study.registry().kinds().iter().filter_map(|kind| kind.library().file.as_ref());
    let resumes = options.existing == Existing::Resume;
    let earlier = options.earlier.iter().filter(|earlier| !(resumes && files::same(earlier, &options.out)));
    let door =
        if resumes { Door::default() } else { Door::with_force(options.existing == Existing::Replace) };
    door.reading("the experiment", sources.first())
        .reading("an input of this sweep", sources.iter().cloned().chain(inputs.files()))
        .reading("a plugin", libraries.map(|file| &file.path))
        .reading("the results file that the experiment is read from", earlier)
}

/// The runs that the results file holds. Refuses to add to a file that anything but this very study made.
fn resumable_runs(options: &Options, provenance: &Provenance) -> Result<Arc<[u64]>> {
    let results = Results::open(&options.out)?;
    let (mut reasons, part) = (results.provenance()?.changes(provenance), results.part()?);
    if part != options.part {
        reasons.push(format!("it holds {part}, and {} was asked for", options.part));
    }
    let mut errors = Error::default();
    reasons
        .iter()
        .for_each(|reason| errors.add(Error::in_file(&options.out, format!("cannot resume: {reason}"))));
    errors.into_result()?;
    Ok(results.run_numbers()?.into())
}

/// The job of one run.
fn find(study: &Study, options: &Options, run: u64) -> Result<Job> {
    let adaptive = study.design().adaptive;
    let earlier = options.earlier.as_deref().filter(|_| adaptive);
    study.planner()?.find(run, adaptive, earlier.map(Results::open).transpose()?.as_ref())
}
