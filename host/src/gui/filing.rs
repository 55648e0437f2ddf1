//! Opening and saving: the dialogs, and the prompt before work is left behind.

use super::dialog;
use super::preferences::Preferences;
use super::session::Session;
use super::shared::{PLOT, Request, Shared, Write};
use super::task::Task;
use super::trust::Trust;
use super::widgets::primary;
use crate::door::{Door, Work};
use crate::{Error, Experiment, Registry, Result, Results, bundled, files, ses};
use egui_file_dialog::{DialogState, FileDialog};
use std::path::{Path, PathBuf};

/// Something that leaves the current experiment behind.
#[derive(Clone)]
pub enum Leave {
    New,
    Open(PathBuf),
    Quit,
}

/// What the file dialog is open for.
enum Purpose {
    Open,
    Save(Option<Leave>),
    Export(Option<Work>, Write),
    Pick(Vec<String>),
}

pub struct Opened {
    pub experiment: Experiment,
    path: PathBuf,
    imported: bool,
    results: bool,
}

/// Reads a file of any kind that the window opens.
pub fn read(path: &Path, registry: &Registry, trust: &Trust) -> Result<Opened> {
    if path.extension().is_some_and(|it| it.eq_ignore_ascii_case(std::env::consts::DLL_EXTENSION)) {
        return Err(Error::in_file(
            path,
            "to use a plugin, copy it into a folder that the Plugins tab lists",
        ));
    }
    let path = std::path::absolute(path).map_err(|error| Error::in_file(path, error))?;
    let registry = &trust.plugins_for(files::folder_of(&path), registry);
    let (results, structure) = (Results::recognises(&path), ses::recognises(&path));
    let experiment = match (results, structure) {
        (true, _) => Results::open(&path)?.heading().brief.experiment.clone(),
        (_, true) => ses::Structure::open(&path, registry)?.draft(&ses::Picks::new()),
        _ => Experiment::open(&path, registry)?,
    };
    let imported = results || structure || registry.claimant(&path).is_some() || is_bundled(&path);
    Ok(Opened { experiment, path, imported, results })
}

/// Has a tab's file written, unless that would replace what the window has open or is other work.
/// The dialog has asked about replacing a file, which is consent only for one of the same kind.
/// The task gives what the user is to be told.
fn export(shared: &Shared, path: PathBuf, kind: Option<Work>, write: Write) -> Task<Result<String>> {
    let (study, results) = (shared.study().cloned(), shared.results().map(Path::to_owned));
    let door = kind.into_iter().fold(Door::default(), Door::replacing);
    let door =
        door.reading("the results on show", results).reading("the open file", shared.document.file.clone());
    shared.spawn(move || {
        door.reading("an input of the experiment", study.iter().flat_map(|it| it.input_files()))
            .admit(&path)?;
        let warning = write(&path)?.map(|warning| format!(". {warning}")).unwrap_or_default();
        Ok(format!("Saved {}{warning}", path.display()))
    })
}

fn is_bundled(path: &Path) -> bool {
    files::cache_folder("experiments").is_ok_and(|cache| path.starts_with(cache))
}

pub struct Filing {
    pub preferences: Preferences,
    /// Whether the window may close.
    pub quitting: bool,
    /// Whether an experiment was loaded, and no tab has been chosen for it yet.
    pub fresh: bool,
    stored: Preferences,
    /// Where dialogs start.
    folder: PathBuf,
    dialog: Option<(FileDialog, Purpose)>,
    prompt: Option<Leave>,
    opening: Option<Task<Result<Opened>>>,
    writing: Vec<Task<Result<String>>>,
    /// The recording that was last put among the recent files.
    remembered: u64,
}

impl Filing {
    /// Starts to open `file`, or else the first bundled experiment.
    pub fn new(shared: &mut Shared, file: Option<PathBuf>) -> Filing {
        let (preferences, registry) = (Preferences::read(&shared.environment.data), shared.registry.clone());
        let trust = preferences.trusted.clone();
        shared.trust = trust.clone();
        let first = || Ok(bundled::experiments_folder()?.join(bundled::FIRST_EXPERIMENT));
        Filing {
            stored: preferences.clone(),
            preferences,
            quitting: false,
            fresh: false,
            folder: shared.environment.folder.clone(),
            dialog: None,
            prompt: None,
            opening: Some(
                shared.spawn(move || read(&file.map_or_else(first, Ok::<_, Error>)?, &registry, &trust)),
            ),
            writing: Vec::new(),
            remembered: 0,
        }
    }

    /// Whether a dialog has the keyboard.
    pub fn is_modal(&self) -> bool {
        self.dialog.is_some() || self.prompt.is_some()
    }

    pub fn leave(&mut self, shared: &mut Shared, leave: Leave) {
        if shared.document.is_modified() || shared.is_running() {
            self.prompt = Some(leave);
        } else {
            self.go(shared, leave);
        }
    }

    fn go(&mut self, shared: &mut Shared, leave: Leave) {
        match leave {
            Leave::New => {
                shared.load(Experiment::default(), None, false);
                shared.show_tab(PLOT);
            }
            Leave::Open(path) => {
                let (registry, trust) = (shared.registry.clone(), shared.trust.clone());
                self.opening = Some(shared.spawn(move || read(&path, &registry, &trust)));
            }
            Leave::Quit => {
                (self.quitting, shared.session) = (true, None);
                shared.tasks.ctx.send_viewport_cmd(egui::ViewportCommand::Close);
            }
        }
    }

    fn ask(&mut self, title: &str, name: Option<&str>, purpose: Purpose) {
        self.dialog = Some((dialog::open(title, &self.folder, name), purpose));
    }

    pub fn open(&mut self) {
        self.ask("Open an experiment or results", None, Purpose::Open);
    }

    /// Saves to the experiment's own file, or asks for one, and then does `next`.
    pub fn save(&mut self, shared: &mut Shared, ask: bool, next: Option<Leave>) {
        match shared.document.file.clone().filter(|_| !ask && !shared.document.imported) {
            Some(path) => self.save_to(shared, &path, next),
            None => self.ask(
                "Save the experiment",
                Some(&format!("{}.json", shared.document.stem())),
                Purpose::Save(next),
            ),
        }
    }

    fn save_to(&mut self, shared: &mut Shared, path: &Path, next: Option<Leave>) {
        if Results::recognises(path) || ses::recognises(path) || shared.registry.claimant(path).is_some() {
            return shared
                .report(Error::in_file(path, "that name is for another kind of file; save as NAME.json"));
        }
        let own = shared.document.file.as_ref().filter(|_| !shared.document.imported);
        if !own.is_some_and(|own| files::same(own, path)) {
            let inputs = shared.study().into_iter().flat_map(|study| study.input_files());
            if let Err(error) =
                Door::default().reading("an input of the experiment", inputs).spare_inputs(path)
            {
                return shared.report(error);
            }
        }
        match shared.document.save(path, &shared.registry) {
            Ok(()) => {
                shared.tell(format!("Saved {}", path.display()));
                self.preferences.remember(path);
                next.into_iter().for_each(|leave| self.go(shared, leave));
            }
            Err(error) => shared.report(error),
        }
    }

    /// Takes in what other threads have done.
    pub fn update(&mut self, shared: &mut Shared) {
        if let Some(opened) = self.opening.as_mut().and_then(Task::take) {
            self.opening = None;
            match opened {
                Ok(opened) => self.load(shared, opened),
                Err(error) => shared.report(error),
            }
        }
        self.writing.retain_mut(|task| {
            let written = task.take().map(|written| match written {
                Ok(news) => shared.tell(news),
                Err(error) => shared.report(error),
            });
            written.is_none()
        });
        if let Some(path) = shared.results().filter(|_| self.remembered != shared.recording_number) {
            self.remembered = shared.recording_number;
            self.preferences.remember(path);
        }
        if self.preferences.trusted != shared.trust {
            self.preferences.trusted = shared.trust.clone();
        }
        if self.preferences != self.stored {
            self.stored = self.preferences.clone();
            let (preferences, folder) = (self.preferences.clone(), shared.environment.data.clone());
            shared.spawn(move || preferences.write(&folder));
        }
    }

    fn load(&mut self, shared: &mut Shared, Opened { experiment, path, imported, results }: Opened) {
        shared.load(experiment, Some(path.clone()), imported);
        shared.show_tab(PLOT);
        self.fresh = !results;
        if results {
            shared.session = Some(Session::read(&shared.tasks, path, shared.registry.clone()));
        } else if !is_bundled(&path) {
            self.preferences.remember(&path);
            self.folder = files::folder_of(&path).into();
        }
    }

    pub fn show(&mut self, ctx: &egui::Context, shared: &mut Shared) {
        for request in std::mem::take(&mut shared.requests) {
            match request {
                Request::Open(path) => self.leave(shared, Leave::Open(path)),
                Request::Export(name, kind, write) => {
                    self.ask("Save", Some(&name), Purpose::Export(kind, write))
                }
                Request::Pick(keys) => self.ask("Choose a file", None, Purpose::Pick(keys)),
            }
        }
        self.show_prompt(ctx, shared);
        let Some((mut dialog, purpose)) = self.dialog.take() else { return };
        let escaped = ctx.input(|input| input.key_pressed(egui::Key::Escape));
        dialog.update(ctx);
        match dialog.take_picked() {
            Some(path) => self.picked(shared, path, purpose),
            None if *dialog.state() == DialogState::Open && !escaped => {
                return self.dialog = Some((dialog, purpose));
            }
            None => {}
        }
        ctx.request_repaint();
    }

    fn picked(&mut self, shared: &mut Shared, path: PathBuf, purpose: Purpose) {
        self.folder = files::folder_of(&path).into();
        match purpose {
            Purpose::Open => self.leave(shared, Leave::Open(path)),
            Purpose::Save(next) => self.save_to(shared, &path, next),
            Purpose::Export(kind, write) => self.writing.push(export(shared, path, kind, write)),
            Purpose::Pick(keys) => {
                let name = path.strip_prefix(&shared.experiment().origin.folder).unwrap_or(&path);
                let set =
                    super::setup::set(shared.experiment_mut(), &keys, Some(name.to_string_lossy().into()));
                shared.error = set.err();
            }
        }
    }

    fn show_prompt(&mut self, ctx: &egui::Context, shared: &mut Shared) {
        let Some(leave) = self.prompt.take() else { return };
        let modified = shared.document.is_modified();
        let frame = egui::Frame::popup(&ctx.global_style()).inner_margin(20);
        let modal = egui::Modal::new(egui::Id::new("prompt")).frame(frame).show(ctx, |ui| {
            ui.set_width(380.0);
            ui.heading(if modified { "Save your changes?" } else { "Stop the runs in progress?" });
            if modified {
                ui.label("The experiment has changes that are not saved.");
            }
            if shared.is_running() {
                ui.label("The runs that have ended are kept. Open their results file to resume the rest.");
            }
            ui.add_space(10.0);
            ui.horizontal(|ui| {
                if modified && ui.add(primary(ui, "Save changes")).clicked() {
                    self.save(shared, false, Some(leave.clone()));
                } else if ui.button(if modified { "Discard changes" } else { "Stop them" }).clicked() {
                    self.go(shared, leave.clone());
                } else {
                    return ui.button("Cancel").clicked();
                }
                true
            })
            .inner
        });
        self.prompt = (!modal.inner && !modal.should_close()).then_some(leave);
    }
}
