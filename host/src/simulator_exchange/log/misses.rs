//! The names that were read when there was nothing under them.

use rustc_hash::FxHashSet;
use sosim_api::{AgentId, Name};

/// Each population with each name that it has missed.
#[derive(Default)]
pub struct Misses {
    all: FxHashSet<(usize, Name)>,
    /// The next is most often the same.
    last: Option<(usize, Name)>,
}

impl Misses {
    #[cold]
    #[inline(never)]
    pub fn note(&mut self, reader: AgentId, name: &Name) {
        let miss = (reader.population(), *name);
        if self.last.replace(miss) != Some(miss) {
            self.all.insert(miss);
        }
    }

    pub fn has(&self, name: &Name) -> bool {
        self.all.iter().any(|(_, missed)| missed == name)
    }

    /// In order of population and name.
    pub fn sorted(&self) -> Vec<(usize, Name)> {
        let mut all: Vec<_> = self.all.iter().copied().collect();
        all.sort_by_key(|&(population, name)| (population, name.as_str()));
        all
    }
}
