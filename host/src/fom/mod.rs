//! Object models: the objects and interactions that federates share, as HLA files describe them.
//!
//! [`synthesise`] merges the models of some federates into that of their federation.

mod builder;
mod editions;
mod element;
mod fed;
mod federate;
mod findings;
mod modules;
mod schema;
mod synthesis;
mod tables;
mod types;
mod xml;

pub use synthesis::{Federate, Flow, Synthesis, synthesise};
pub use types::DataType;

use crate::door::{Door, Work};
use crate::{Error, Result};
use builder::Builder;
use element::Source;
use sosim_api::text;
use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

/// How deeply classes may nest.
pub const MAX_DEPTH: usize = 100;
/// The most classes and fields that a model may have, counting inherited fields.
pub const MAX_ENTRIES: usize = 200_000;
/// The length of the longest name, in bytes.
pub const MAX_NAME: usize = 1000;

/// The attribute that the standard gives every object.
const PRIVILEGE: &str = "HLAprivilegeToDeleteObject";

/// Whether a name is that of [`PRIVILEGE`] in any edition.
fn is_privilege(name: &str) -> bool {
    name.to_lowercase().trim_start_matches("hla").starts_with("privilegetodelete")
}

/// A federation's object model (FOM), or one federate's (SOM).
///
/// One that was read also keeps the file's other tables and cells, to write them again. Two
/// models are equal if their names, roots, classes and data types are.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ObjectModel {
    /// What it is called.
    pub name: String,
    /// Its classes, without the two roots. Each is followed by its descendants.
    pub classes: Vec<Class>,
    /// The data types that it defines.
    pub data_types: Vec<DataType>,
    /// What its file holds that is not kept, each with its place.
    pub warnings: Vec<String>,
    roots: Roots,
    source: Source,
}

impl PartialEq for ObjectModel {
    fn eq(&self, other: &ObjectModel) -> bool {
        (&self.name, &self.roots, &self.classes, &self.data_types)
            == (&other.name, &other.roots, &other.classes, &other.data_types)
    }
}

/// The class of each kind that all the others descend from.
#[derive(Clone, Debug, PartialEq)]
struct Roots([Class; 2]);

impl Default for Roots {
    fn default() -> Roots {
        Roots(Kind::BOTH.map(|kind| Class::new(kind, kind.root())))
    }
}

impl Roots {
    fn of(&self, kind: Kind) -> &Class {
        &self.0[kind.pick(0, 1)]
    }

    fn of_mut(&mut self, kind: Kind) -> &mut Class {
        &mut self.0[kind.pick(0, 1)]
    }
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
    source: Source,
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
    /// How an attribute is shared, if not as the class that declares it is.
    pub sharing: Option<Sharing>,
    /// What it means.
    pub about: String,
    source: Source,
}

/// Whether something is published, and whether it is subscribed to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sharing {
    /// Whether it is published.
    pub published: bool,
    /// Whether it is subscribed to.
    pub subscribed: bool,
}

impl Sharing {
    fn or(self, other: Sharing) -> Sharing {
        Sharing {
            published: self.published || other.published,
            subscribed: self.subscribed || other.subscribed,
        }
    }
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

    fn root(self) -> &'static str {
        self.pick("HLAobjectRoot", "HLAinteractionRoot")
    }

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
            source: Source::default(),
        }
    }

    fn sharing(&self) -> Sharing {
        Sharing { published: self.published, subscribed: self.subscribed }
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

/// The formats of object models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The data interchange format of IEEE 1516.2-2010. The editions of 2000 and 2025 are read too.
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
        match Format::of(path)? {
            Format::Xml => xml::read(&text::read_xml(path)?, &path.display().to_string()),
            Format::Fed => fed::read(path),
        }
    }

    /// The class that all those of a kind descend from. They inherit its fields, but for the
    /// standard's privilege to delete.
    pub fn root(&self, kind: Kind) -> &Class {
        self.roots.of(kind)
    }

    fn of_kind(&self, kind: Kind) -> &[Class] {
        let (objects, interactions) =
            self.classes.split_at(self.classes.partition_point(|it| it.kind == Kind::Object));
        kind.pick(objects, interactions)
    }

    /// The model as the text of a file.
    pub fn to_text(&self, format: Format) -> Result<String> {
        for class in self.roots.0.iter().chain(&self.classes) {
            let mut names = class.own_fields().iter().map(|it| it.name.as_str()).chain([class.own_name()]);
            if let Some(name) = names.find(|name| !is_identifier(name)) {
                let rule = "which has only letters, digits, - and _, and starts with a letter or _";
                return Err(Error::new(format!(
                    "\"{name}\" in {} cannot be an HLA name, {rule}",
                    class.name
                )));
            }
        }
        Ok(self.write(format).0)
    }

    /// A warning that names what the model holds and a format has no place for, if there is any such.
    pub fn loss(&self, format: Format) -> Option<String> {
        let lost = Vec::from_iter(self.write(format).1).join(", ");
        let standard = if format == Format::Xml { "IEEE 1516.2-2010" } else { "HLA 1.3" };
        (!lost.is_empty()).then(|| format!("{standard} has no place for these, which are left out: {lost}"))
    }

    fn write(&self, format: Format) -> (String, BTreeSet<String>) {
        match format {
            Format::Xml => xml::write(self),
            Format::Fed => fed::write(self),
        }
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
