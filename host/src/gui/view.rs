//! A tab of the window, and what the window shares with its tabs.
//!
//! A tab never waits: it reads files and replays runs through [`Shared::spawn`],
//! [`Shared::with_results`] and [`Shared::with_replay`], usually by way of a [`Latest`].
//!
//! ```
//! use sosim::gui::view::{Latest, Shared, View};
//!
//! #[derive(Default)]
//! struct Tally(Latest<u64, sosim::Result<u64>>);
//!
//! impl View for Tally {
//!     fn title(&self) -> &str {
//!         "Tally"
//!     }
//!
//!     fn applies(&self, shared: &Shared) -> bool {
//!         shared.results().is_some()
//!     }
//!
//!     fn show(&mut self, ui: &mut egui::Ui, shared: &mut Shared) {
//!         let count = || shared.with_results(|results| Ok(results.counts()?.total()));
//!         if let Some(Ok(runs)) = self.0.refresh(shared.results_revision(), count) {
//!             ui.label(format!("{runs} runs"));
//!         }
//!     }
//! }
//! ```

pub use super::figure::{Clicked, FigureView};
pub use super::shared::Shared;
pub use super::task::{Latest, Task};
pub use super::transport::transport;
pub use super::widgets::{Named, error_label, placeholder};

use super::shared::{Request, WORLD};
use crate::chart::Marker;
use crate::door::Work;
use crate::simulator_exchange::{Inspection, RunSpec, Scene};
use crate::worker::{Brief, Replay};
use crate::{Error, Experiment, Problem, Registry, Result, Results, Study};
use sosim_api::{AgentId, Time};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// One tab.
pub trait View {
    /// The text on the tab. No two tabs share it.
    fn title(&self) -> &str;

    /// Whether the tab is offered now.
    fn applies(&self, _shared: &Shared) -> bool {
        true
    }

    /// Called at the start of every frame, also while the tab is hidden or does not apply.
    fn update(&mut self, _shared: &mut Shared) {}

    /// Draws the tab, which is in front. It adds its own scroll area if it needs one.
    fn show(&mut self, ui: &mut egui::Ui, shared: &mut Shared);
}

/// The experiment.
impl Shared {
    /// The experiment in the setup panel.
    pub fn experiment(&self) -> &Experiment {
        &self.document.experiment
    }

    /// The experiment, to edit or replace. Any change is checked, and can be undone.
    pub fn experiment_mut(&mut self) -> &mut Experiment {
        &mut self.document.experiment
    }

    /// A number that changes when the experiment or the plugins do.
    pub fn revision(&self) -> u64 {
        self.document.revision
    }

    /// The checked experiment, unless it has problems. It trails an edit by a moment, and is a new
    /// `Arc` after each check.
    pub fn study(&self) -> Option<&Arc<Study>> {
        self.document.check()?.study.as_ref()
    }

    /// What is wrong with the experiment. It trails an edit by a moment.
    pub fn problems(&self) -> &[Problem] {
        self.document.check().map_or(&[], |check| &check.problems)
    }

    /// The file that the experiment was opened or imported from, or last saved to.
    pub fn file(&self) -> Option<&Path> {
        self.document.file.as_deref()
    }

    /// The plugins as they are now.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }
}

/// The results, and the run that is being looked into.
impl Shared {
    /// The results file that is on show, which a sweep may be adding to.
    pub fn results(&self) -> Option<&Path> {
        self.recording.as_ref().map(|recording| recording.path.as_path())
    }

    /// A number that changes when another file is shown, when runs reach it, and when its sweep ends.
    pub fn results_revision(&self) -> u64 {
        self.results_revision
    }

    /// The experiment, metrics and varied paths of the results on show.
    pub fn brief(&self) -> Option<&Brief> {
        self.recording.as_ref().map(|recording| &recording.heading.brief)
    }

    /// Whether a sweep is in progress.
    pub fn is_running(&self) -> bool {
        self.session.as_ref().is_some_and(|session| session.sweeps)
    }

    /// The selected run. There is one whenever the results have a run, ended or in progress.
    pub fn run(&self) -> Option<u64> {
        self.selected().map(|run| run.job.run)
    }

    /// Selects a run.
    pub fn select_run(&mut self, run: u64) {
        (self.run, self.follow) = (run, false);
    }

    /// A number that changes when [`with_replay`](Self::with_replay) would replay another run.
    pub fn replay_revision(&self) -> u64 {
        self.replay_revision
    }

    /// The populations, world and times of the run that is replayed.
    pub fn spec(&self) -> Option<&RunSpec> {
        Some(&self.playback.as_ref()?.resolved()?.spec)
    }

    /// The playback time.
    pub fn time(&self) -> Time {
        self.time
    }

    /// Moves the playback, and pauses it.
    pub fn set_time(&mut self, time: Time) {
        (self.time, self.follow, self.playing) = (time.max(Time::ZERO), false, false);
    }

    /// The world at the playback time, or the last one seen while that is on its way. It is kept up
    /// to date only while it is asked for in every frame.
    pub fn scene(&self) -> Option<&Arc<Scene>> {
        self.scene_asked.set(true);
        self.playback.as_ref()?.scene.as_ref()
    }

    /// The selected agent.
    pub fn agent(&self) -> Option<AgentId> {
        self.agent
    }

    /// Selects an agent of the run that is replayed, or none.
    pub fn select_agent(&mut self, agent: Option<AgentId>) {
        self.agent = agent;
    }

    /// The state of the selected agent at the playback time, if it is alive. It trails by a moment.
    pub fn inspection(&self) -> Option<&Inspection> {
        let (agent, inspection) = self.playback.as_ref()?.inspection.as_ref()?;
        inspection.as_ref().filter(|_| self.agent == Some(*agent))
    }
}

/// Work on other threads. The window is painted again when it is done.
impl Shared {
    /// Does any work.
    pub fn spawn<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Task<T> {
        self.tasks.spawn(work)
    }

    /// Works with the results file.
    pub fn with_results<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Results) -> Result<T> + Send + 'static,
    ) -> Task<Result<T>> {
        let path = self.results().map(Path::to_owned).ok_or_else(|| Error::new("there are no results yet"));
        self.spawn(move || work(&Results::open(&path?)?))
    }

    /// Works with a replay of the selected run or, before any run, of the experiment's first. The
    /// tabs share this replay, so [seek](Replay::seek) before asking for what depends on the time.
    pub fn with_replay<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Replay) -> Result<T> + Send + 'static,
    ) -> Task<Result<T>> {
        let deck = self.playback.as_ref().map(|playback| playback.spare.clone());
        self.spawn(move || deck.ok_or_else(|| Error::new("there is no run to replay"))?.with(work))
    }

    /// Asks where to save a file, suggesting `name`, then calls `write` and tells how it went.
    pub fn save_file(&mut self, name: &str, write: impl FnOnce(&Path) -> Result<()> + Send + 'static) {
        self.requests.push(Request::Export(name.into(), None, Box::new(|path| write(path).map(|()| None))));
    }

    /// Like [`Self::save_file`], for a file that may replace another of its kind. What `write` gives
    /// is told as a warning.
    pub(super) fn save_work(
        &mut self,
        name: &str,
        kind: Work,
        write: impl FnOnce(&Path) -> Result<Option<String>> + Send + 'static,
    ) {
        self.requests.push(Request::Export(name.into(), Some(kind), Box::new(write)));
    }
}

/// The rest of the window.
impl Shared {
    /// Replaces the markers that `owner` has on the plots over time. A click on one shows the world
    /// at its time. They are cleared when another results file is shown.
    pub fn set_markers(&mut self, owner: &'static str, markers: Vec<Marker>) {
        if self.markers.get(owner).map_or(&[][..], Vec::as_slice) != markers {
            self.markers.insert(owner, markers);
            self.tasks.ctx.request_repaint();
        }
    }

    /// Brings the world view to the front.
    pub fn show_world(&mut self) {
        self.show_tab(WORLD);
    }

    /// Brings the tab with this title to the front.
    pub fn show_tab(&mut self, title: &str) {
        self.tab = title.into();
        self.tasks.ctx.request_repaint();
    }

    /// Opens a file as File > Open does, with a prompt if there are unsaved changes.
    pub fn open(&mut self, path: PathBuf) {
        self.requests.push(Request::Open(path));
    }

    /// Runs the experiment, as the Run button does.
    pub fn start(&mut self) {
        self.sweep(false, self.pace());
    }

    /// Says something in the status bar.
    pub fn tell(&mut self, message: impl Into<String>) {
        self.status = message.into();
    }

    /// Shows an error until it is dismissed.
    pub fn report(&mut self, error: Error) {
        self.error = Some(error);
    }
}
