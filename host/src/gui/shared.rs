//! The state of the window that outlives a frame. What tabs may use of it is in `view`.

use super::Environment;
use super::document::Document;
use super::options::RunOptions;
use super::playback::{Playback, Subject};
use super::recording::{Recording, Run, Status};
use super::session::{Session, Target};
use super::task::{Latest, Tasks};
use super::transport::{self, Tempo};
use super::trust::Trust;
use super::watch::{self, Watch};
use crate::chart::Marker;
use crate::door::Work;
use crate::worker::{Job, Pace};
use crate::{Error, Experiment, Registry, Result, Study, explanation};
use sosim_api::{AgentId, Time};
use std::cell::Cell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) const PLOT: &str = "Plot";
pub(super) const WORLD: &str = "World";
pub(super) const RUNS: &str = "Runs";
pub(super) const GALLERY: &str = "Gallery";
pub(super) const PLUGINS: &str = "Plugins";

/// Writes a file, and gives a warning if it had to leave something out.
pub(super) type Write = Box<dyn FnOnce(&Path) -> Result<Option<String>> + Send>;

/// Something that needs a dialog.
pub(super) enum Request {
    Open(PathBuf),
    /// Saves a file under a suggested name, perhaps in place of a kind of work.
    Export(String, Option<Work>, Write),
    /// Picks a file for the parameter that these keys lead to.
    Pick(Vec<String>),
}

/// What the playback is of.
#[derive(PartialEq)]
enum Playing {
    /// The first run of the study at this address.
    Preview(usize),
    /// A run of the recording with this number.
    Recorded(u64, u64),
}

/// What the window shares with its tabs.
pub struct Shared {
    pub(super) environment: Environment,
    pub(super) tasks: Tasks,
    /// It is wary unless the folder of the open file is trusted.
    pub(super) registry: Registry,
    pub(super) trust: Trust,
    watch: Watch,
    pub(super) document: Document,
    /// What is wrong with text in the forms that has not reached the experiment.
    pub(super) mistyped: Option<String>,

    pub(super) session: Option<Session>,
    pub(super) recording: Option<Arc<Recording>>,
    /// Changes when another file is shown.
    pub(super) recording_number: u64,
    /// Changes with every snapshot.
    pub(super) snapshot_number: u64,
    pub(super) results_revision: u64,
    /// The time units a second that runs are held to.
    pub(super) speed: Option<f64>,
    pub(super) options: RunOptions,

    pub(super) run: u64,
    pub(super) time: Time,
    pub(super) agent: Option<AgentId>,
    /// Whether the playback keeps up with the run in progress.
    pub(super) follow: bool,
    pub(super) playing: bool,
    pub(super) tempo: Tempo,
    pub(super) playback: Option<Playback>,
    pub(super) replay_revision: u64,
    pub(super) scene_asked: Cell<bool>,
    subject: Option<Playing>,
    preview: Latest<usize, (Arc<Study>, Option<Job>)>,

    pub(super) markers: BTreeMap<&'static str, Vec<Marker>>,
    pub(super) requests: Vec<Request>,
    pub(super) tab: String,
    pub(super) status: String,
    pub(super) error: Option<Error>,
    /// How many warnings the recording had when the user put them away.
    pub(super) warnings_seen: usize,
}

impl Shared {
    pub(super) fn new(ctx: &egui::Context, environment: Environment) -> Shared {
        let (registry, watch) = watch::start(environment.clone(), ctx.clone());
        Shared {
            environment,
            tasks: Tasks::new(ctx),
            registry: registry.with_wariness(true),
            trust: Trust::default(),
            watch,
            document: Document::new(Experiment::default(), None, false, 0),
            mistyped: None,
            session: None,
            recording: None,
            recording_number: 0,
            snapshot_number: 0,
            results_revision: 0,
            speed: None,
            options: RunOptions::default(),
            run: 0,
            time: Time::ZERO,
            agent: None,
            follow: false,
            playing: false,
            tempo: Tempo::default(),
            playback: None,
            replay_revision: 0,
            scene_asked: Cell::new(false),
            subject: None,
            preview: Latest::default(),
            markers: BTreeMap::new(),
            requests: Vec::new(),
            tab: PLOT.into(),
            status: String::new(),
            error: None,
            warnings_seen: 0,
        }
    }

    /// Starts over with another experiment, and no results.
    pub(super) fn load(&mut self, experiment: Experiment, file: Option<PathBuf>, imported: bool) {
        self.document = Document::new(experiment, file, imported, self.document.revision + 1);
        (self.session, self.error, self.follow) = (None, None, false);
        self.show_recording(None);
        self.status.clear();
        self.registry = self.trust.plugins_for(self.folder(), &self.registry);
    }

    /// The folder of the open file, whose trust counts.
    pub(super) fn folder(&self) -> &Path {
        self.document.file.as_deref().map_or(&self.environment.folder, crate::files::folder_of)
    }

    /// The populations whose code waits for the user's trust.
    pub(super) fn held_back(&self) -> Vec<&str> {
        if self.registry.is_wary() { self.registry.code_in(self.experiment()) } else { Vec::new() }
    }

    /// Lets the open file, and every other in its folder, run the code that it names.
    pub(super) fn grant_trust(&mut self) {
        let folder = self.folder().to_owned();
        self.trust.grant(&folder);
        self.registry = self.registry.with_wariness(false);
        self.document.revision += 1;
        if let Some(results) = self.results().map(Path::to_owned).filter(|_| !self.is_running()) {
            self.show_recording(None);
            self.session = Some(Session::read(&self.tasks, results, self.registry.clone()));
        }
    }

    fn show_recording(&mut self, recording: Option<Recording>) {
        let facts = |it: Option<&Recording>| it.map(|it| (it.path.clone(), it.ended));
        let (old, new) = (facts(self.recording.as_deref()), facts(recording.as_ref()));
        if new.is_none() || old.as_ref().map(|it| &it.0) != new.as_ref().map(|it| &it.0) {
            self.recording_number += 1;
            self.markers.clear();
            self.warnings_seen = 0;
            (self.run, self.time, self.agent, self.playing) = (0, Time::ZERO, None, false);
        }
        self.results_revision += u64::from(old != new);
        self.snapshot_number += 1;
        self.recording = recording.map(Arc::new);
    }

    pub(super) fn pace(&self) -> Pace {
        self.speed.map_or(Pace::Free, Pace::Limited)
    }

    /// Why the experiment cannot be run.
    pub(super) fn obstacle(&self) -> Option<&str> {
        let problem = self.problems().first().filter(|_| self.document.is_checked());
        self.mistyped.as_deref().or(problem.map(|problem| problem.message.as_str()))
    }

    pub(super) fn can_resume(&self) -> bool {
        self.session.is_none() && self.recording.as_ref().is_some_and(|it| it.ended < it.planned)
    }

    pub(super) fn sweep(&mut self, resume: bool, pace: Pace) {
        let resumed = self.results().filter(|_| resume).map(|path| Target::Resume(path.into()));
        self.launch(resumed.unwrap_or_else(|| Target::Fresh(self.document.stem())), pace);
    }

    /// Finds what emerges in the experiment, which stays as it is.
    pub(super) fn explain(&mut self) {
        self.launch(Target::Explanation(format!("{}-explained", self.document.stem())), Pace::Free);
    }

    /// Whether the results on show are those of an explanation.
    pub(super) fn explains(&self) -> bool {
        self.brief().is_some_and(|brief| explanation::is_asked_by(&brief.experiment))
    }

    fn launch(&mut self, target: Target, pace: Pace) {
        if self.is_running() || self.mistyped.is_some() {
            return;
        }
        let (environment, experiment) = (self.environment.clone(), self.experiment().clone());
        self.session = Some(Session::sweep(
            &self.tasks,
            environment,
            experiment,
            target,
            (pace, self.options.clone()),
            self.registry.is_wary(),
        ));
        (self.error, self.follow, self.playing) = (None, true, false);
        self.status.clear();
        if self.tab == GALLERY || self.tab == PLUGINS {
            self.show_tab(PLOT);
        }
    }

    pub(super) fn selected(&self) -> Option<&Arc<Run>> {
        let recording = self.recording.as_ref()?;
        recording.run(self.run).or(recording.runs.first())
    }

    /// The last time that the playback can go to.
    pub(super) fn end(&self) -> Option<Time> {
        match self.selected() {
            Some(run) if !matches!(run.status, Status::Failed(_)) => Some(run.end.unwrap_or_default()),
            _ => self.spec().map(|spec| spec.until),
        }
    }

    /// Takes in what other threads have done. It comes first in a frame.
    pub(super) fn begin(&mut self) {
        if let Some(registry) = self.watch.registries.try_iter().last() {
            self.status = plugin_news(&self.registry, &registry);
            self.registry = registry.with_wariness(self.registry.is_wary());
            self.document.revision += 1;
        }
        self.document.update(&self.registry, &self.tasks);
        if let Some(session) = &mut self.session {
            let (end, news) = (session.end.take(), session.news());
            if news.is_some() {
                self.show_recording(news);
                self.keep_up();
            }
            if let Some(end) = end {
                (self.session, self.follow) = (None, false);
                self.results_revision += 1;
                self.error = end.err().or(self.error.take());
            }
        }
        self.choose_subject();
        self.update_playback();
        transport::advance(self);
    }

    /// Acts on what the user did in a frame. It comes last.
    pub(super) fn finish(&mut self) {
        let ctx = self.tasks.ctx.clone();
        let typing = ctx.memory(|memory| memory.focused()).filter(|_| ctx.text_edit_focused());
        if self.document.commit(ctx.dragged_id().or(ctx.drag_stopped_id()).or(typing)) {
            ctx.request_repaint();
        }
        self.document.update(&self.registry, &self.tasks);
        self.choose_subject();
        self.update_playback();
    }

    fn keep_up(&mut self) {
        let Some(recording) = self.recording.clone().filter(|_| self.follow) else { return };
        let is_watched = self.session.as_ref().is_some_and(|session| session.control.pace() != Pace::Free);
        if is_watched && self.selected().is_some_and(|run| run.status != Status::Running) {
            let next = recording.runs.iter().find(|run| run.status == Status::Running);
            self.run = next.map_or(self.run, |run| run.job.run);
        }
        self.time = self.selected().and_then(|run| run.end).unwrap_or_default();
    }

    fn choose_subject(&mut self) {
        let study = self.study().cloned().filter(|_| self.recording.is_none());
        // The preview holds on to its study, so no other can come to have the same address.
        let address = study.as_ref().map_or(0, |study| Arc::as_ptr(study) as usize);
        if let Some(study) = study {
            self.preview.refresh(address, || {
                self.tasks.spawn(move || {
                    let job = study.planner().and_then(|mut planner| planner.next_job()).ok().flatten();
                    (study, job)
                })
            });
        }
        let subject = match self.run() {
            Some(run) => Some(Playing::Recorded(self.recording_number, run)),
            None => self.preview.of(&address).map(|_| Playing::Preview(address)),
        };
        let is_coming =
            subject.is_none() && address != 0 && matches!(self.subject, Some(Playing::Preview(_)));
        if subject == self.subject || is_coming {
            return;
        }
        let recorded = self.recording.as_ref().zip(self.selected()).map(|(recording, run)| Subject {
            brief: recording.heading.brief.clone(),
            job: run.job.clone(),
            registry: recording.registry.clone(),
            plugins: recording.heading.plugins.clone(),
            files: recording.files.clone(),
        });
        let preview = || {
            let (study, job) = self.preview.of(&address)?;
            let (brief, registry) = (study.brief().clone(), study.registry().clone());
            Some(Subject { brief, job: job.clone()?, registry, plugins: Vec::new(), files: Arc::default() })
        };
        self.playback = recorded.or_else(preview).map(Playback::new);
        if self.subject.is_some() {
            self.agent = None;
        }
        self.subject = subject;
        self.replay_revision += 1;
        self.tasks.ctx.request_repaint();
    }

    fn update_playback(&mut self) {
        self.time = self.end().map_or(self.time, |end| self.time.min(end));
        let wanted = (self.scene_asked.take() || self.agent.is_some()).then_some(self.time);
        let Some(playback) = &mut self.playback else { return };
        let shown = |playback: &Playback| playback.scene.as_ref().map(Arc::as_ptr);
        let before = shown(playback);
        playback.update(&self.tasks, wanted, self.agent);
        if shown(playback) != before {
            self.tasks.ctx.request_repaint();
        }
    }
}

/// What has changed between two scans, in a sentence.
fn plugin_news(old: &Registry, new: &Registry) -> String {
    if let Some(refusal) = new.refused().iter().find(|it| !old.refused().contains(it)) {
        return format!("{} was refused: {}", refusal.path.display(), refusal.reason);
    }
    let is_known = |kind: &&crate::plugins::KindRef| {
        old.kinds()
            .iter()
            .any(|it| it.info().id == kind.info().id && it.library().file == kind.library().file)
    };
    let loaded: Vec<_> =
        new.kinds().iter().filter(|it| !is_known(it)).map(|it| it.info().id.as_str()).collect();
    if loaded.is_empty() {
        "The plugins have changed".into()
    } else {
        format!("Loaded {}", loaded.join(", "))
    }
}
