//! The tabs that serve every experiment.

mod canvas;
mod gallery;
mod outcomes;
mod overlays;
mod plot;
mod plugins;
mod resources;
mod runs;
mod series;
mod sprites;
mod world;

use super::view::View;

/// Those that come before the tabs of particular studies.
pub fn first() -> Vec<Box<dyn View>> {
    vec![
        Box::<plot::PlotTab>::default(),
        Box::<world::WorldTab>::default(),
        Box::<outcomes::SweepTab>::default(),
        Box::<runs::RunsTab>::default(),
    ]
}

/// Those that come after.
pub fn last() -> Vec<Box<dyn View>> {
    vec![Box::<gallery::GalleryTab>::default(), Box::<plugins::PluginsTab>::default()]
}
