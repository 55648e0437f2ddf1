//! What the window remembers between sessions.

use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

const FILE: &str = "window.json";
const RECENT: usize = 12;

#[derive(Serialize, Deserialize, Clone, Default, PartialEq)]
#[serde(default)]
pub struct Preferences {
    /// The newest first.
    pub recent: Vec<PathBuf>,
    /// Whether the theme is dark; as the desktop has it, if unset.
    pub dark: Option<bool>,
    pub trusted: super::trust::Trust,
}

impl Preferences {
    /// A file that cannot be read gives the defaults.
    pub fn read(folder: &Path) -> Preferences {
        let text = sosim_api::text::read(&folder.join(FILE)).unwrap_or_default();
        serde_json::from_str(&text).unwrap_or_default()
    }

    /// Nothing here is worth an error message.
    pub fn write(&self, folder: &Path) {
        if let (Ok(()), Ok(json)) = (std::fs::create_dir_all(folder), serde_json::to_vec_pretty(self)) {
            let _ = crate::files::write_atomically(&folder.join(FILE), &json);
        }
    }

    pub fn remember(&mut self, path: &Path) {
        self.recent.retain(|known| known != path);
        self.recent.insert(0, path.into());
        self.recent.truncate(RECENT);
    }

    pub fn theme(&self) -> egui::ThemePreference {
        self.dark.map_or(egui::ThemePreference::System, |dark| egui::Theme::from_dark_mode(dark).into())
    }
}
