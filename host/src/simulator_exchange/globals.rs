//! The named numbers of a run.

use super::directory::Directory;
use super::world_spec::GlobalSpec;
use sosim_api::Name;
use sosim_api::abi::Update;

struct Global {
    value: f64,
    /// What agents read, which in a synchronous step is the value that it had before.
    seen: f64,
    used: bool,
}

pub struct Globals {
    names: Directory,
    all: Vec<Global>,
}

impl Globals {
    pub fn new(specs: &[GlobalSpec]) -> Globals {
        let all = specs.iter().map(|it| Global { value: it.value, seen: it.value, used: false }).collect();
        Globals { names: Directory::new("global", specs.iter().map(|it| &it.name)), all }
    }

    #[inline]
    fn find(&mut self, name: &Name) -> Result<&mut Global, String> {
        let global = &mut self.all[self.names.find(name)?];
        global.used = true;
        Ok(global)
    }

    #[inline]
    pub fn get(&mut self, name: &Name) -> Result<f64, String> {
        self.find(name).map(|global| global.seen)
    }

    /// `None` if there is anything to note.
    pub fn get_if_ready(&self, name: &Name) -> Option<f64> {
        self.names.find(name).ok().map(|place| &self.all[place]).filter(|it| it.used).map(|it| it.seen)
    }

    pub fn update(&mut self, name: &Name, update: Update, value: f64, frozen: bool) -> Result<(), String> {
        let global = self.find(name)?;
        let value = if update == Update::ADD { global.value + value } else { value };
        if !value.is_finite() {
            return Err(format!("the global {name} would be {value}"));
        }
        (global.value, global.seen) = (value, if frozen { global.seen } else { value });
        Ok(())
    }

    /// Shows what a synchronous step has changed.
    pub fn thaw(&mut self) {
        self.all.iter_mut().for_each(|global| global.seen = global.value);
    }

    pub fn set(&mut self, place: usize, value: f64) {
        (self.all[place].value, self.all[place].seen) = (value, value);
    }

    pub fn value(&self, place: usize) -> f64 {
        self.all[place].value
    }

    pub fn place(&self, name: &Name) -> Option<usize> {
        self.names.find(name).ok()
    }

    /// Those that no agent has read or written.
    pub fn unused(&self) -> impl Iterator<Item = Name> {
        (0..self.all.len()).filter(|&place| !self.all[place].used).map(|place| self.names.name(place))
    }
}
