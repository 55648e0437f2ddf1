//! Entity structures: a family of systems as one tree of compositions and alternatives, after Kim,
//! Choi and Kim, "Multifaceted Modeling and Simulation Framework for System of Systems Using HLA/RTI".

mod compare;
mod file;
mod prune;

pub use compare::MAX_PRUNINGS;
pub use prune::{Picks, Pruning};

use crate::experiment::Entry;
use crate::fom::Federate;
use crate::{Experiment, Registry, Result};
use std::path::Path;

/// The most nodes that a structure may have.
pub const MAX_NODES: usize = 2000;

/// A family of systems.
#[derive(Clone)]
pub struct Structure {
    /// What all its experiments share. It has no agents.
    base: Experiment,
    compare: Vec<String>,
    nodes: Vec<Node>,
    registry: Registry,
}

/// A system. One with neither parts nor alternatives is a leaf, and stands for a federate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// Its name, which no other node has.
    pub name: String,
    /// What it is.
    pub about: String,
    /// The place of the node above it.
    pub parent: Option<usize>,
    /// The places of the systems that it is made of.
    pub aspect: Vec<usize>,
    /// The places of the systems that it may be.
    pub specialisation: Vec<usize>,
    /// A leaf's population, unless it has only data.
    pub entry: Option<Entry>,
    federate: Option<Federate>,
    /// The keys that lead to it in the file.
    at: Vec<String>,
}

impl Structure {
    /// The nodes. The first is the root, and each comes before those below it.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// Its own file, its object models, and the files that the picked systems name.
    pub(crate) fn input_files(&self, picks: &Picks) -> Vec<std::path::PathBuf> {
        let study = crate::Study::new(&self.draft(picks), &self.registry);
        study.map_or_else(|_| self.base.origin.sources.clone(), |study| study.input_files())
    }

    /// The family's title, or else the name of its root.
    pub fn name(&self) -> &str {
        if self.base.name.is_empty() { &self.nodes[0].name } else { &self.base.name }
    }

    fn find(&self, name: &str) -> Option<usize> {
        let name = name.trim().to_lowercase();
        self.nodes.iter().position(|node| node.name.to_lowercase() == name)
    }
}

/// Whether a file is named as an entity structure.
pub fn recognises(path: &Path) -> bool {
    path.to_string_lossy().to_lowercase().ends_with(".ses.json")
}

/// The experiment that runs every pruning which agrees with `picks`, each `NODE=CHOICE`.
pub fn experiment(path: &Path, picks: &[String], registry: &Registry) -> Result<Experiment> {
    let structure = Structure::open(path, registry)?;
    structure.experiment(&structure.picks(picks)?)
}
