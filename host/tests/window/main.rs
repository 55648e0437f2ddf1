//! The window, flow by flow.
#![cfg(feature = "gui")]

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/window.rs"]
mod window;

mod figures;
mod files;
mod plots;
mod plugins;
mod resources;
mod running;
mod setup;
mod sharing;
mod system;
mod troubles;
mod world;

use serde_json::{Value, json};

/// Grass and rabbits in a world so small that a run takes no time.
fn meadow() -> Value {
    json!({
        "name": "Meadow",
        "until": 12,
        "world": { "width": 8, "height": 8 },
        "simulator": { "use": "dtss" },
        "agents": [{ "use": "grass" }, { "use": "rabbit", "count": 10 }],
        "metrics": ["grass.grown", "rabbit.alive", "interactions.regular"]
    })
}

/// The meadow with some of its keys replaced.
fn meadow_with(changes: Value) -> Value {
    let mut experiment = meadow();
    experiment.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    experiment
}

impl window::Window {
    /// The experiment in the setup panel.
    fn json(&self) -> Value {
        self.shared().experiment().to_value()
    }

    #[track_caller]
    fn assert_shows(&self, text: &str) {
        assert!(self.shows(text), "no {text:?} among {:?}", self.texts());
    }
}
