//! Object models: the objects and interactions that federates share, as HLA files describe them.
//!
//! [`synthesise`] merges the models of some federates into that of their federation.

mod fed;
mod federate;
mod synthesis;
mod types;
mod xml;

pub use synthesis::{Federate, Flow, Synthesis, synthesise};
pub use types::DataType;

use crate::door::{Door, Work};
use crate::{Error, Result};
use sosim_api::text;
use std::collections::HashSet;
use std::fmt;
use std::path::Path;

/// How deeply classes may nest.
pub const MAX_DEPTH: usize = 100;
/// The most classes and fields that a model may have, counting inherited fields.
pub const MAX_ENTRIES: usize = 200_000;
/// The length of the longest name, in bytes.
pub const MAX_NAME: usize = 1000;

/// A federation's object model (FOM), or one federate's (SOM).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ObjectModel {
    /// What it is called.
    pub name: String,
    /// Its classes, without the two roots. Each is followed by its descendants.
    pub classes: Vec<Class>,
    /// The data types that it defines.
    pub data_types: Vec<DataType>,
}

/// The two sorts of shared data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// State that persists. Its fields are attributes.
    Object,
    /// A passing event. Its fields are parameters.
    Interaction,
}

/// A class of objects or of interactions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Class {
    /// Which of the two it is.
    pub kind: Kind,
    /// Its name after those of its ancestors, as `Employee.Waiter`.
    pub name: String,
    /// What it means.
    pub about: String,
    /// Whether it is published.
    pub published: bool,
    /// Whether it is subscribed to.
    pub subscribed: bool,
    /// How an interaction travels.
    pub delivery: Delivery,
    /// Its fields, the inherited ones first.
    pub fields: Vec<Field>,
    /// How many of them are inherited.
    pub inherited: usize,
}

/// An attribute or a parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// Its name.
    pub name: String,
    /// The name of its data type, if it has one.
    pub data_type: Option<String>,
    /// How an attribute travels.
    pub delivery: Delivery,
}

/// How data travels. By default it is reliable and in order of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delivery {
    /// Whether it may be lost.
    pub best_effort: bool,
    /// Whether it is handed over as it comes, whatever its time.
    pub receive_order: bool,
}

impl Kind {
    const BOTH: [Kind; 2] = [Kind::Object, Kind::Interaction];

    fn pick<T>(self, object: T, interaction: T) -> T {
        if self == Kind::Object { object } else { interaction }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.pick("object", "interaction"))
    }
}

impl Class {
    fn new(kind: Kind, name: &str) -> Class {
        let (name, about, delivery) = (name.into(), String::new(), Delivery::default());
        Class {
            kind,
            name,
            about,
            published: false,
            subscribed: false,
            delivery,
            fields: Vec::new(),
            inherited: 0,
        }
    }

    fn own_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or_default()
    }

    fn own_fields(&self) -> &[Field] {
        &self.fields[self.inherited..]
    }

    fn depth(&self) -> usize {
        self.name.matches('.').count()
    }
}

/// Reads as `Track(distance: Float64, bearing: Float64)`.
impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |field: &Field| match &field.data_type {
            Some(data_type) => format!("{}: {data_type}", field.name),
            None => field.name.clone(),
        };
        write!(f, "{}({})", self.name, self.fields.iter().map(show).collect::<Vec<_>>().join(", "))
    }
}

/// Each class at the top of a run of classes, with its descendants.
fn families(classes: &[Class]) -> impl Iterator<Item = (&Class, &[Class])> {
    let mut rest = classes;
    std::iter::from_fn(move || {
        let (head, tail) = rest.split_first()?;
        let depth = head.depth();
        let below;
        (below, rest) = tail.split_at(tail.iter().take_while(|it| it.depth() > depth).count());
        Some((head, below))
    })
}

/// Gathers the classes of a file, and keeps it within the limits.
#[derive(Default)]
struct Builder {
    classes: Vec<Class>,
    seen: HashSet<(Kind, String)>,
    entries: usize,
}

impl Builder {
    /// Adds a class that has only its own name and fields, and gives its place.
    fn add(&mut self, mut class: Class, parent: Option<usize>) -> Result<usize, String> {
        if class.name.is_empty() || class.name.contains('.') {
            return Err("a class needs a name, with no full stop in it".into());
        }
        let mut own = HashSet::new();
        if let Some(field) = class.fields.iter().find(|it| it.name.is_empty() || !own.insert(&it.name)) {
            return Err(format!("the field \"{}\" of {} needs a name of its own", field.name, class.name));
        }
        if let Some(parent) = parent.map(|place| &self.classes[place]) {
            (class.name, class.inherited) = (format!("{}.{}", parent.name, class.name), parent.fields.len());
            class.fields.splice(..0, parent.fields.iter().cloned());
        }
        self.entries += 1 + class.fields.len();
        let names = class.fields.iter().flat_map(|it| it.data_type.iter().chain([&it.name]));
        let longest = names.fold(class.name.len(), |longest, name| longest.max(name.len()));
        if class.depth() >= MAX_DEPTH {
            return Err(format!("classes are nested deeper than the limit of {MAX_DEPTH}"));
        } else if longest > MAX_NAME {
            return Err(format!("a name is longer than the limit of {MAX_NAME} bytes"));
        } else if self.entries > MAX_ENTRIES {
            return Err(format!("there are more classes and fields than the limit of {MAX_ENTRIES}"));
        } else if !self.seen.insert((class.kind, class.name.clone())) {
            return Err(format!("the class {} is declared twice", class.name));
        }
        self.classes.push(class);
        Ok(self.classes.len() - 1)
    }
}

/// The formats of object models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The data interchange format of IEEE 1516.2-2010.
    Xml,
    /// The federation execution data of HLA 1.3, which has no types and no sharing.
    Fed,
}

impl Format {
    /// The format that a file's name stands for.
    pub fn of(path: &Path) -> Result<Format> {
        match path.extension().map(|it| it.to_string_lossy().to_lowercase()).as_deref() {
            Some("xml") => Ok(Format::Xml),
            Some("fed") => Ok(Format::Fed),
            _ => Err(Error::in_file(
                path,
                "an object model is named NAME.xml (IEEE 1516.2-2010) or NAME.fed (HLA 1.3)",
            )),
        }
    }
}

/// Whether both formats can hold a name.
fn is_identifier(name: &str) -> bool {
    let letter = |it: char| it == '_' || it.is_ascii_alphabetic() || (it >= 'À' && it.is_alphabetic());
    name.starts_with(letter) && name.chars().all(|it| letter(it) || it.is_ascii_digit() || it == '-')
}

impl ObjectModel {
    /// Reads a FOM, a FOM module or a SOM.
    pub fn open(path: &Path) -> Result<ObjectModel> {
        let file = path.display().to_string();
        let mut model = match Format::of(path)? {
            Format::Xml => xml::read(&text::read_xml(path)?, &file)?,
            Format::Fed => fed::read(&text::read(path)?, &file)?,
        };
        model.classes.sort_by_key(|class| class.kind);
        Ok(model)
    }

    fn of_kind(&self, kind: Kind) -> &[Class] {
        let (objects, interactions) =
            self.classes.split_at(self.classes.partition_point(|it| it.kind == Kind::Object));
        kind.pick(objects, interactions)
    }

    /// The model as the text of a file.
    pub fn to_text(&self, format: Format) -> Result<String> {
        for class in &self.classes {
            let mut names = class.own_fields().iter().map(|it| it.name.as_str()).chain([class.own_name()]);
            if let Some(name) = names.find(|name| !is_identifier(name)) {
                let rule = "which has only letters, digits, - and _, and starts with a letter or _";
                return Err(Error::new(format!(
                    "\"{name}\" in {} cannot be an HLA name, {rule}",
                    class.name
                )));
            }
        }
        Ok(match format {
            Format::Xml => xml::write(self),
            Format::Fed => fed::write(self),
        })
    }

    /// Saves the model atomically, in the format that the file's name stands for. It never replaces a
    /// results file or an experiment.
    pub fn save(&self, path: &Path) -> Result<()> {
        self.save_through(Door::default().replacing(Work::Model), path)
    }

    /// An object model that is just as sosim writes it is an earlier export, and so needs no force.
    pub(crate) fn save_through(&self, door: Door, path: &Path) -> Result<()> {
        door.spare_inputs(path)?;
        let format = Format::of(path)?;
        let text = self.to_text(format).map_err(|error| error.placed(path.display()))?;
        let is_export =
            || Some(ObjectModel::open(path).ok()?.to_text(format).ok()? == text::read(path).ok()?);
        let door =
            if path.is_file() && is_export() == Some(true) { door.replacing(Work::Model) } else { door };
        door.write_bytes(path, text.as_bytes())
    }
}
