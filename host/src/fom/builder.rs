//! Gathers the classes of a model, gives each what it inherits, and keeps the whole within the limits.

use super::{Class, Field, Kind, MAX_DEPTH, MAX_ENTRIES, MAX_NAME, Roots, is_privilege};
use std::collections::HashSet;

#[derive(Default)]
pub struct Builder {
    pub classes: Vec<Class>,
    pub roots: Roots,
    seen: HashSet<(Kind, String)>,
    entries: usize,
}

impl Builder {
    /// Counts a class, and checks its names. It may repeat that of a field which it inherits.
    fn admit(&mut self, class: &Class) -> Result<(), String> {
        let mut own = HashSet::new();
        self.entries += 1 + class.fields.len();
        let names = class.fields.iter().flat_map(|it| it.data_type.iter().chain([&it.name]));
        let longest = names.fold(class.name.len(), |longest, name| longest.max(name.len()));
        if let Some(field) = class.own_fields().iter().find(|it| it.name.is_empty() || !own.insert(&it.name))
        {
            Err(format!("the field \"{}\" of {} needs a name of its own", field.name, class.own_name()))
        } else if class.depth() >= MAX_DEPTH {
            Err(format!("classes are nested deeper than the limit of {MAX_DEPTH}"))
        } else if longest > MAX_NAME {
            Err(format!("a name is longer than the limit of {MAX_NAME} bytes"))
        } else if self.entries > MAX_ENTRIES {
            Err(format!("there are more classes and fields than the limit of {MAX_ENTRIES}"))
        } else {
            Ok(())
        }
    }

    /// Sets a root, before any class below it is added.
    pub fn set_root(&mut self, root: Class) -> Result<(), String> {
        self.admit(&root)?;
        let kind = root.kind;
        *self.roots.of_mut(kind) = root;
        Ok(())
    }

    /// The fields that a class inherits from a parent or, with none, from its root.
    pub fn inherited(&self, kind: Kind, parent: Option<usize>) -> impl Iterator<Item = &Field> {
        let above = parent.map_or(self.roots.of(kind), |place| &self.classes[place]);
        above.fields.iter().filter(move |field| parent.is_some() || !is_privilege(&field.name))
    }

    /// Adds a class that has only its own name and fields, and gives its place.
    pub fn add(&mut self, mut class: Class, parent: Option<usize>) -> Result<usize, String> {
        if class.name.is_empty() || class.name.contains('.') {
            return Err("a class needs a name, with no full stop in it".into());
        }
        if let Some(parent) = parent {
            class.name = format!("{}.{}", self.classes[parent].name, class.name);
        }
        class.inherited = self.inherited(class.kind, parent).count();
        class.fields.splice(..0, self.inherited(class.kind, parent).cloned());
        self.admit(&class)?;
        if !self.seen.insert((class.kind, class.name.clone())) {
            return Err(format!("the class {} is declared twice", class.name));
        }
        self.classes.push(class);
        Ok(self.classes.len() - 1)
    }
}
