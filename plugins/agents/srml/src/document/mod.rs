//! What an SRML file declares.

mod inherit;
mod read;
mod xml;

use crate::data::{DataType, Datum};
use crate::script::Verdicts;
use sosim_api::{Error, Name, Result, Time, text};
use std::path::{Path, PathBuf};
use std::{cell::RefCell, fmt, rc::Rc};

/// How many files are kept as they were read.
const MAX_KEPT: usize = 8;

/// One file. Classes and scripts are referred to by their places in its lists.
pub struct Document {
    pub file: PathBuf,
    pub event_classes: Vec<EventClass>,
    /// The item classes, prototypes and simulations, each with all that it inherits.
    pub classes: Vec<Class>,
    pub scripts: Vec<Script>,
    /// The scripts that stand directly in the root element, and that every other can call on.
    pub library: Vec<usize>,
    pub verdicts: Verdicts,
}

pub struct EventClass {
    pub name: Name,
    pub fields: Vec<Property>,
}

/// An `ItemClass`; an `ItemPrototype`, which is a subclass that sets values; or a `Simulation`.
pub struct Class {
    pub name: String,
    pub about: String,
    pub line: usize,
    pub body: Body,
    pub scenario: Option<Scenario>,
    superclass: Option<usize>,
}

/// What only a `Simulation` has.
pub struct Scenario {
    pub start: Time,
    pub end: Time,
    pub batches: u64,
    pub sample_every: Option<f64>,
    pub metrics: Option<Vec<String>>,
}

/// The contents of a class or an item.
#[derive(Clone, Default)]
pub struct Body {
    pub properties: Vec<Property>,
    pub sinks: Vec<Port>,
    pub dispatchers: Vec<Port>,
    pub scripts: Vec<usize>,
    pub settings: Vec<Setting>,
    pub events: Vec<InitialEvent>,
    pub links: Vec<Link>,
    pub items: Vec<Rc<Instance>>,
}

#[derive(Clone)]
pub struct Property {
    pub name: String,
    pub about: String,
    pub line: usize,
    pub kind: DataType,
    pub value: Datum,
}

/// An `EventSink` or an `EventDispatcher`.
#[derive(Clone)]
pub struct Port {
    pub name: Name,
    pub line: usize,
    pub class: usize,
    /// What it publishes on or subscribes to, if its links are not fixed.
    pub topic: Option<Name>,
}

pub struct Script {
    /// The line on which the text starts.
    pub line: usize,
    pub text: String,
    /// Whether it seems to call `Simulation.Receive`, once that has been asked.
    receives: std::cell::OnceCell<bool>,
}

/// A `PropertyValue`.
#[derive(Clone)]
pub struct Setting {
    pub name: String,
    pub line: usize,
    pub value: Given,
}

#[derive(Clone)]
pub enum Given {
    Written(String),
    /// The first value of this property of the enclosing item.
    From(String),
}

#[derive(Clone)]
pub struct InitialEvent {
    pub line: usize,
    pub class: Option<usize>,
    pub time: Option<Time>,
    pub target: Option<String>,
    pub sink: Option<String>,
    pub dispatcher: Option<String>,
    pub settings: Vec<Setting>,
}

#[derive(Clone)]
pub struct Link {
    pub line: usize,
    pub target: String,
    pub sink: String,
    pub dispatcher: String,
}

/// An `Item` element.
pub struct Instance {
    pub id: String,
    pub line: usize,
    pub class: usize,
    pub priority: Option<i16>,
    pub body: Body,
}

impl Document {
    /// Reads a file. Every top-level item asks for it at every run, so the last few are kept for as
    /// long as their bytes stay the same.
    pub fn open(file: &Path) -> Result<Rc<Document>> {
        thread_local! {
            static KEPT: RefCell<Vec<(Vec<u8>, Rc<Document>)>> = const { RefCell::new(Vec::new()) };
        }
        let bytes = text::read_bytes(file)?;
        KEPT.with_borrow_mut(|kept| {
            if let Some((_, document)) = kept.iter().find(|it| it.1.file == file && it.0 == bytes) {
                return Ok(document.clone());
            }
            let text = text::read_xml(file)?;
            let mut document = read::document(file, &text)?;
            inherit::apply(&mut document)?;
            let document = Rc::new(document);
            // The file may have been saved between the two readings.
            if text::decode(&bytes, None).is_ok_and(|first| first == text) {
                kept.retain(|it| it.1.file != file);
                kept.truncate(MAX_KEPT - 1);
                kept.insert(0, (bytes, document.clone()));
            }
            Ok(document)
        })
    }

    pub fn error(&self, line: usize, cause: impl fmt::Display) -> Error {
        error_at(&self.file, line, cause)
    }

    /// The place of the first `Simulation` among the classes.
    pub fn simulation(&self) -> Option<usize> {
        self.classes.iter().position(|class| class.scenario.is_some())
    }
}

fn error_at(file: &Path, line: usize, cause: impl fmt::Display) -> Error {
    Error::new(format!("{}:{line}: {cause}", file.display()))
}

/// The place of a name among those of the `noun`s that `owner` has, in whatever letter case.
pub fn place<'a>(
    name: &str,
    names: impl Iterator<Item = &'a str> + Clone,
    owner: &str,
    noun: &str,
) -> Result<usize, String> {
    let found = text::find(name, names.clone()).and_then(|found| names.clone().position(|it| it == found));
    found.ok_or_else(|| format!("{owner} has no {noun} \"{name}\"{}", text::suggest(name, names)))
}

impl Class {
    /// Whether a simulation does more than hold its items.
    pub fn takes_part(&self) -> bool {
        let Body { properties, sinks, dispatchers, scripts, .. } = &self.body;
        properties.len() + sinks.len() + dispatchers.len() + scripts.len() > 0
    }

    pub fn property(&self, name: &str) -> Result<usize, String> {
        place(name, self.body.properties.iter().map(|it| it.name.as_str()), &self.name, "Property")
    }

    pub fn sink(&self, name: &str) -> Result<usize, String> {
        place(name, self.body.sinks.iter().map(|it| it.name.as_str()), &self.name, "EventSink")
    }

    pub fn dispatcher(&self, name: &str) -> Result<usize, String> {
        place(name, self.body.dispatchers.iter().map(|it| it.name.as_str()), &self.name, "EventDispatcher")
    }
}

impl Port {
    /// The names that a sink's function may have, in the order tried.
    pub fn handler_names(&self) -> [String; 3] {
        let (name, mut letters) = (self.name.as_str(), self.name.as_str().chars());
        let capital: String =
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        [format!("On{name}"), format!("On{capital}"), name.into()]
    }
}

pub fn is_word_letter(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '$')
}

impl Script {
    /// Each word of the text, with all that comes before it.
    fn words(&self) -> impl Iterator<Item = (&str, &str)> {
        let words = self.text.split(|letter| !is_word_letter(letter)).filter(|word| !word.is_empty());
        words.map(|word| (&self.text[..word.as_ptr().addr() - self.text.as_ptr().addr()], word))
    }

    /// Whether it seems to declare a function or a variable with this name.
    pub fn declares(&self, name: &str) -> bool {
        let keywords = ["function", "var", "let", "const"];
        self.words()
            .any(|(before, word)| word == name && keywords.iter().any(|it| before.trim_end().ends_with(it)))
    }

    pub fn receives(&self) -> bool {
        *self.receives.get_or_init(|| self.calls("", &["Receive"]))
    }

    /// Whether it seems to call a method with one of these names, of an object whose name ends so.
    pub fn calls(&self, object: &str, methods: &[&str]) -> bool {
        let is_of_object =
            |before: &str| before.strip_suffix('.').is_some_and(|it| it.trim_end().ends_with(object));
        self.words().any(|(before, word)| is_of_object(before) && methods.contains(&word))
    }
}
