//! The keys of a tree: which slot each name leads to in each subtree, and how the tree uses it.

use super::near;
use sosim_api::component::Datum;
use sosim_api::text;
use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

/// The keys that every tree can read and none can write. They take the first slots.
pub const OWN: [&str; 5] = ["self.kind", "self.x", "self.y", "self.time", "self.period"];

/// The scope of the main tree, whose keys are the entity's state.
pub const MAIN: usize = 0;

/// How many keys are named as never written. Each costs a search for the nearest name.
const MAX_UNWRITTEN: usize = 100;

#[derive(Default)]
pub struct Key {
    pub name: String,
    /// The scope that owns it. Others may reach it by remapping.
    pub scope: usize,
    pub start: Option<Datum>,
    pub starts_whole: bool,
    /// Whether it starts with the value of a parameter that only happens to have its name.
    pub start_is_borrowed: bool,
    /// Whether a port or an interest uses it. That declares it, as a typed port does in BehaviorTree.CPP.
    pub at_a_port: bool,
    /// The first place that may need its value.
    pub read_at: Option<String>,
    /// Whether a built-in node or a `:=` gives it a value.
    pub written: bool,
    /// Whether a script has `=` for it.
    pub replaced: bool,
    /// The components and their ports that are wired to it.
    pub component_ports: Vec<(String, String)>,
}

impl Key {
    fn gets_a_value(&self) -> bool {
        self.start.is_some() || self.written || (self.replaced && self.at_a_port)
    }
}

/// The keys of one use of a tree.
struct Scope {
    parent: usize,
    /// Whether the keys that it does not name are its parent's.
    shares: bool,
    slots: BTreeMap<String, usize>,
}

pub struct Keys {
    /// By slot.
    keys: Vec<Key>,
    scopes: Vec<Scope>,
    /// Whether some node writes to a key whose name is known only during a run.
    pub written_indirectly: bool,
}

impl Index<usize> for Keys {
    type Output = Key;

    fn index(&self, slot: usize) -> &Key {
        &self.keys[slot]
    }
}

impl IndexMut<usize> for Keys {
    fn index_mut(&mut self, slot: usize) -> &mut Key {
        &mut self.keys[slot]
    }
}

impl Keys {
    pub fn new() -> Keys {
        let own = OWN.iter().map(|&name| Key { name: name.into(), written: true, ..Key::default() });
        let main = Scope { parent: MAIN, shares: false, slots: BTreeMap::new() };
        Keys { keys: own.collect(), scopes: vec![main], written_indirectly: false }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Key> + Clone {
        self.keys.iter()
    }

    /// The slots of the main tree's keys.
    pub fn state(&self) -> &BTreeMap<String, usize> {
        &self.scopes[MAIN].slots
    }

    /// Opens the scope of a subtree.
    pub fn open(&mut self, parent: usize, shares: bool) -> usize {
        self.scopes.push(Scope { parent, shares, slots: BTreeMap::new() });
        self.scopes.len() - 1
    }

    /// Makes a name of a scope lead to a slot.
    pub fn remap(&mut self, scope: usize, name: &str, slot: usize) {
        self.scopes[scope].slots.insert(name.into(), slot);
    }

    /// Gives a scope a key of its own.
    pub fn add(&mut self, scope: usize, name: &str) -> usize {
        self.keys.push(Key { name: name.into(), scope, ..Key::default() });
        self.remap(scope, name, self.keys.len() - 1);
        self.keys.len() - 1
    }

    /// The scope in which the search for a name ends, and the name there.
    fn home<'a>(&self, mut scope: usize, name: &'a str) -> (usize, &'a str) {
        if let Some(name) = name.strip_prefix('@') {
            return (MAIN, name);
        }
        let private = name.starts_with('_');
        while self.scopes[scope].shares && !private && !self.scopes[scope].slots.contains_key(name) {
            scope = self.scopes[scope].parent;
        }
        (scope, name)
    }

    /// The slot that a name leads to from a scope, if there is one.
    pub fn find(&self, scope: usize, name: &str) -> Option<usize> {
        let (scope, name) = self.home(scope, name);
        OWN.iter().position(|own| *own == name).or_else(|| self.scopes[scope].slots.get(name).copied())
    }

    /// The slot that a name leads to from a scope, made if need be.
    pub fn slot(&mut self, scope: usize, name: &str) -> Result<usize, String> {
        match self.find(scope, name) {
            Some(slot) => Ok(slot),
            None if name.starts_with("self.") => {
                Err(format!("there is no key {name}{}", text::suggest(name, OWN)))
            }
            None => {
                let (scope, name) = self.home(scope, name);
                Ok(self.add(scope, name))
            }
        }
    }

    /// The slot of a key of the state that an interest uses, made if need be.
    pub fn for_interest(&mut self, name: &str) -> usize {
        let slot = self.find(MAIN, name).unwrap_or_else(|| self.add(MAIN, name));
        self[slot].at_a_port = true;
        slot
    }

    /// The keys that are read and that nothing gives a value, unless a component does. Each comes
    /// with its warning.
    pub fn unwritten(&self) -> impl Iterator<Item = (&Key, String)> {
        let lacking = self.iter().filter(|key| !self.written_indirectly && !key.gets_a_value());
        let warned = lacking.filter_map(|key| {
            let (name, place) = (&key.name, key.read_at.as_ref()?);
            let sources = self.iter().filter(|it| it.gets_a_value() || !it.component_ports.is_empty());
            let hint = if sources.clone().any(|other| other.name == *name && other.scope != key.scope) {
                format!("; a subtree has keys of its own, so give it {name}=\"{{{name}}}\" or _autoremap")
            } else {
                near(name, sources.map(|other| other.name.as_str()).filter(|other| other != name))
            };
            Some((key, format!("{place}: the key {name} is read, but nothing gives it a value{hint}")))
        });
        warned.take(MAX_UNWRITTEN)
    }
}
