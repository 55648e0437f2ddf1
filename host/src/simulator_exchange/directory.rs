//! Finds a global, a layer, a network or a resource by the name that an agent gives.

use sosim_api::{Name, text};

/// The names of the things of one sort, in order.
pub struct Directory {
    sort: &'static str,
    names: Vec<Name>,
}

impl Directory {
    pub fn new<'a>(sort: &'static str, names: impl Iterator<Item = &'a String>) -> Directory {
        Directory { sort, names: names.map(|name| Name::intern(name)).collect() }
    }

    /// The place of a name. An error is the cause of the run's failure.
    #[inline(always)]
    pub fn find(&self, name: &Name) -> Result<usize, String> {
        self.names.iter().position(|own| own == name).map_or_else(|| self.find_loosely(name), Ok)
    }

    /// The experiment may spell it in another letter case.
    #[cold]
    fn find_loosely(&self, name: &Name) -> Result<usize, String> {
        let (names, sort) = (|| self.names.iter().map(Name::as_str), self.sort);
        let found = text::find(name.as_str(), names()).and_then(|found| names().position(|own| own == found));
        found.ok_or_else(|| {
            let hint = Some(text::suggest(name.as_str(), names())).filter(|hint| hint.ends_with('?'));
            let mend = hint.unwrap_or_else(|| format!("; add it to the experiment's \"{sort}s\""));
            format!("there is no {sort} \"{name}\"{mend}")
        })
    }

    pub fn name(&self, place: usize) -> Name {
        self.names[place]
    }
}
