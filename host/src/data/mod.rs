//! Reads the data that an experiment brings: the agents of a population, links, rasters and formulas.

mod agents;
mod cache;
mod formula;
mod graphml;
mod ids;
mod links;
mod raster;

pub use agents::AgentFile;
pub use formula::Formula;
pub use ids::Ids;
pub use links::LinkFile;
pub use raster::Raster;

/// An error names the file, and the line where there is one.
type Result<T, E = sosim_api::Error> = std::result::Result<T, E>;

fn fault_at(path: &std::path::Path, line: usize, cause: impl std::fmt::Display) -> sosim_api::Error {
    sosim_api::Error::new(format!("{}:{line}: {cause}", path.display()))
}

fn fault_in(path: &std::path::Path, cause: impl std::fmt::Display) -> sosim_api::Error {
    sosim_api::Error::new(format!("{}: {cause}", path.display()))
}
