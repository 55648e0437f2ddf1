//! Behaviour trees in the XML of BehaviorTree.CPP, versions 3 and 4.

mod builtin;
mod expand;
mod keys;
mod markup;
mod wiring;
mod xml;

pub use builtin::{Chain, Hook, Item, Op, Takes, threshold};
pub use keys::{Keys, MAIN, OWN};

use crate::script::{Enums, Script};
use sosim_api::Result;
use sosim_api::component::Datum;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// Where a port gets its value.
#[derive(Clone, Debug)]
pub enum Wire {
    Fixed(Datum),
    /// A slot of the blackboard.
    Key(usize),
    /// The port was left out.
    Loose,
}

impl Wire {
    pub fn slot(&self) -> Option<usize> {
        if let Wire::Key(slot) = self { Some(*slot) } else { None }
    }
}

pub struct Node {
    pub op: Op,
    /// Its type: a built-in node, a component or a subtree.
    pub id: String,
    pub name: String,
    /// `file:line`
    pub place: String,
    pub depth: usize,
    /// The use of a tree whose keys it sees.
    pub scope: usize,
    pub children: Vec<usize>,
    /// For a built-in node, all its ports in the order declared.
    pub ports: Vec<(String, Wire)>,
    /// Whether the key that it sets or unsets is in braces, and so may hold the name of the one meant.
    pub indirect: bool,
    /// The script of its first port, with the text that was parsed.
    pub script: Option<Box<(Script, Datum)>>,
    /// Its pre-conditions and post-conditions, in the order in which they are tried.
    pub hooks: Vec<(Hook, Script)>,
}

/// A tree with its subtrees written out, and every key turned into a slot of one blackboard.
pub struct Tree {
    pub id: String,
    /// In document order; the first is the root.
    pub nodes: Vec<Node>,
    pub keys: Keys,
    pub enums: Enums,
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

/// The key of a text such as `{key}`.
pub fn key_in(text: &str) -> Option<&str> {
    text.trim().strip_prefix('{')?.strip_suffix('}').map(str::trim).filter(|key| !key.is_empty())
}

/// Whether a text is a number with no point or exponent.
pub fn spells_whole(text: &str) -> bool {
    text.trim().parse::<i64>().is_ok()
}

/// The end of a message that names the closest of some names, or nothing if none is close.
fn near<'a>(name: &str, others: impl IntoIterator<Item = &'a str>) -> String {
    Some(sosim_api::text::suggest(name, others)).filter(|hint| hint.ends_with('?')).unwrap_or_default()
}

impl Tree {
    /// Reads a file with those that it includes. `main` chooses among its trees. `given` has the
    /// values of keys at the start, since one may hold a script.
    pub fn read(
        path: &Path,
        main: Option<&str>,
        enums: Enums,
        given: &BTreeMap<String, Datum>,
    ) -> Result<Tree> {
        expand::expand(xml::Library::read(path)?, main, enums, given)
    }
}
