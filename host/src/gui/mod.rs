//! The window. [`view`] is what a tab is written against.

mod app;
mod banners;
mod dialog;
mod document;
mod figure;
mod filing;
mod menu;
mod options;
mod playback;
mod preferences;
mod recording;
mod session;
mod setup;
mod shared;
pub mod studies;
mod tabs;
mod task;
mod theme;
mod toolbar;
mod transport;
mod trust;
pub mod view;
mod watch;
mod widgets;

pub use app::App;

use crate::{Error, Registry, Result};
use std::path::PathBuf;

/// Where a window finds and keeps things.
#[derive(Clone, Debug)]
pub struct Environment {
    /// The folders with plugins, in order of precedence. They need not exist.
    pub folders: Vec<PathBuf>,
    /// The `sosim` binary, which makes and replays the runs.
    pub program: Option<PathBuf>,
    /// The folder for the window's preferences and, in `runs/`, its results files.
    pub data: PathBuf,
    /// The folder that file dialogs start in.
    pub folder: PathBuf,
}

impl Environment {
    fn scan(&self) -> Registry {
        Registry::scan(&self.folders, self.program.clone())
    }
}

fn icon() -> Option<egui::IconData> {
    let pixels = figure::render(include_str!("../../../assets/icon.svg"), 1).ok()?;
    let straight = pixels.pixels().iter().map(|pixel| pixel.demultiply());
    let rgba = straight.flat_map(|it| [it.red(), it.green(), it.blue(), it.alpha()]).collect();
    Some(egui::IconData { rgba, width: pixels.width(), height: pixels.height() })
}

/// Opens the window on a file, with the plugins in `folders`, and returns when it is closed.
pub fn open(file: Option<PathBuf>, folders: Vec<PathBuf>, program: Option<PathBuf>) -> Result<()> {
    let folder = std::env::current_dir().unwrap_or_default();
    let data = dirs::data_dir().unwrap_or_else(|| folder.clone()).join("sosim");
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("sosim")
        .with_icon(icon().unwrap_or_default())
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([900.0, 520.0]);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let environment = Environment { folders, program, data, folder };
    eframe::run_native(
        "sosim",
        options,
        Box::new(|made| Ok(Box::new(App::new(&made.egui_ctx, environment, file)))),
    )
    .map_err(Error::new)
}
