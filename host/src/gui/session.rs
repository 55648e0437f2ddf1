//! The thread that makes a sweep or reads a results file, and posts snapshots of it for the window.

use super::Environment;
use super::options::RunOptions;
use super::recording::Recording;
use super::task::{Task, Tasks};
use crate::board::Board;
use crate::frame_exchange::{Existing, Options, Progress};
use crate::worker::{Control, Pace};
use crate::{Error, Experiment, Registry, Result, Results, Study, Sweep, explanation};
use parking_lot::Mutex;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// The time between snapshots.
const TICK: Duration = Duration::from_millis(40);

/// Where a sweep goes.
pub enum Target {
    /// Into a fresh file in the data folder, named after this.
    Fresh(String),
    /// The same, with the experiment that explains the one that is given.
    Explanation(String),
    /// On with this file.
    Resume(PathBuf),
}

/// Dropping a session stops it.
pub struct Session {
    pub control: Arc<Control>,
    /// Whether it makes runs, and does not only read them.
    pub sweeps: bool,
    pub end: Task<Result<()>>,
    newest: Arc<Mutex<Option<Recording>>>,
}

struct Feed {
    control: Arc<Control>,
    newest: Arc<Mutex<Option<Recording>>>,
    ctx: egui::Context,
}

impl Session {
    fn start(
        tasks: &Tasks,
        pace: Option<Pace>,
        work: impl FnOnce(Feed) -> Result<()> + Send + 'static,
    ) -> Session {
        let (control, newest) = (Arc::<Control>::default(), Arc::default());
        control.set_pace(pace.unwrap_or_default());
        let feed = Feed { control: control.clone(), newest: Arc::clone(&newest), ctx: tasks.ctx.clone() };
        Session { control, sweeps: pace.is_some(), end: tasks.spawn(move || work(feed)), newest }
    }

    pub fn read(tasks: &Tasks, path: PathBuf, registry: Registry) -> Session {
        Session::start(tasks, None, move |feed| {
            let results = Results::open(&path)?;
            let (mut recording, mut posted) = (Recording::new(&results, &registry), Instant::now());
            let read = recording.read(&results, |so_far| {
                if posted.elapsed() > 5 * TICK {
                    feed.post(so_far);
                    posted = Instant::now();
                }
                !feed.control.is_stopped()
            });
            feed.post(&recording);
            read
        })
    }

    pub fn sweep(
        tasks: &Tasks,
        environment: Environment,
        experiment: Experiment,
        target: Target,
        (pace, chosen): (Pace, RunOptions),
        wary: bool,
    ) -> Session {
        Session::start(tasks, Some(pace), move |feed| {
            // A library that was rebuilt an instant ago counts, whether or not the watcher has seen it.
            let (registry, mut options) = (environment.scan().with_wariness(wary), Options::new(""));
            let explains = match &target {
                Target::Resume(path) => {
                    explanation::is_asked_by(&Results::open(path)?.heading().brief.experiment)
                }
                target => matches!(target, Target::Explanation(_)),
            };
            let experiment =
                if explains { explanation::experiment(&experiment, &registry)? } else { experiment };
            let study = Study::new(&experiment, &registry)?;
            (options.out, options.existing) = match target {
                Target::Fresh(stem) | Target::Explanation(stem) => {
                    (fresh_file(&environment.data.join("runs"), &stem)?, Existing::Refuse)
                }
                Target::Resume(path) => (path, Existing::Resume),
            };
            chosen.apply(&mut options);
            if options.existing == Existing::Resume {
                let results = Results::open(&options.out)?;
                options.part = results.part()?;
                if let Some(federated) = results.federated()? {
                    options.federation = federated.then(|| options.federation.take().unwrap_or_default());
                }
            }
            options.control = feed.control.clone();
            feed.sweep(study, options).inspect_err(|_| feed.control.stop())
        })
    }

    /// The snapshot that was posted since the last call.
    pub fn news(&self) -> Option<Recording> {
        self.newest.lock().take()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.control.stop();
    }
}

fn fresh_file(folder: &Path, stem: &str) -> Result<PathBuf> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Error::in_file(folder, format!("cannot make it: {error}")))?;
    let mut names = (1..).map(|number| folder.join(format!("{stem}-{number}.sqlite")));
    // An output plugin names its file after the results, and may have left one behind.
    Ok(names.find(|name| !name.exists() && !name.with_extension("csv").exists()).unwrap_or_default())
}

/// What the window says of the things that hold a sweep up.
fn holdups(progress: &Progress) -> Vec<String> {
    progress.stalled.iter().map(ToString::to_string).chain(progress.waiting_for.clone()).collect()
}

impl Feed {
    fn post(&self, recording: &Recording) {
        *self.newest.lock() = Some(recording.clone());
        self.ctx.request_repaint();
    }

    fn sweep(&self, study: Study, options: Options) -> Result<()> {
        let (mut board, path, registry) = (Board::default(), options.out.clone(), study.registry().clone());
        let notices = board.view();
        let sweep = Sweep::start(study, options, board)?;
        let results = Results::open(&path)?;
        let mut recording = Recording::new(&results, &registry);
        while !sweep.is_finished() {
            let (due, mut heard) = (Instant::now() + TICK, recording.progress.is_none());
            while let Some(notice) = notices.recv_deadline(due).ok().filter(|_| Instant::now() < due + TICK) {
                recording.hear(notice);
                heard = true;
            }
            let progress = sweep.progress();
            heard |= recording.progress.as_ref().is_some_and(|old| holdups(old) != holdups(&progress));
            if progress.done > recording.ended {
                let (before, due) = (recording.ended, Instant::now() + 5 * TICK);
                recording.read(&results, |so_far| so_far.ended == before || Instant::now() < due)?;
                heard = true;
            }
            if heard {
                recording.progress = Some(progress);
                self.post(&recording);
            } else {
                // The board closes a moment before the sweep ends.
                std::thread::sleep(due.saturating_duration_since(Instant::now()).min(TICK / 8));
            }
        }
        let ending = sweep.wait();
        let read = recording.read(&results, |_| true);
        recording.close();
        recording.progress = ending.as_ref().ok().map(|ending| ending.progress.clone());
        recording.planned = recording.progress.as_ref().map_or(recording.planned, |it| it.planned);
        self.post(&recording);
        ending?.warnings.into_result().and(read)
    }
}
