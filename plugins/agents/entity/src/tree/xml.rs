//! Reads a tree file and those that it includes.

use super::markup::{self, Attribute, Tag};
use super::{Hook, near};
use sosim_api::{Error, Result, text};
use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// How deeply files may include each other.
const MAX_INCLUDES: usize = 32;
/// How many warnings are kept, so that a file full of oddities does not bury the rest.
const MAX_WARNINGS: usize = 50;

/// What editors write for their own use.
const NOTES: [&str; 5] = ["_description", "_uid", "_fullpath", "_collapsed", "_favorite"];
const REMAP_ALL: [&str; 3] = ["_autoremap", "__autoremap", "__shared_blackboard"];
const SCRIPT_NODES: [&str; 3] = ["Script", "ScriptCondition", "Precondition"];

/// A node as it is written.
pub struct Element {
    pub id: String,
    pub name: Option<String>,
    pub file: Rc<File>,
    pub line: usize,
    /// Whether its tag says that it is a subtree.
    pub subtree: bool,
    /// Whether a subtree shares all keys with its user.
    pub shares: bool,
    /// Whether a subtree's ports name keys without braces, as those of version 3 do.
    pub bare_keys: bool,
    pub ports: Vec<Attribute>,
    pub hooks: Vec<(Hook, Attribute)>,
    pub children: Vec<Element>,
}

impl Element {
    pub fn place(&self) -> String {
        self.file.place(self.line)
    }
}

pub struct Definition {
    pub id: String,
    pub root: Element,
    /// Whether it is in the first file.
    pub own: bool,
}

/// Each text once, in the order found.
#[derive(Default)]
pub struct Warnings(pub Vec<String>);

impl Warnings {
    pub fn add(&mut self, place: &str, cause: impl Display) {
        if self.0.len() < MAX_WARNINGS {
            let warning = format!("{place}: {cause}");
            if !self.0.contains(&warning) {
                self.0.push(warning);
            }
        }
    }
}

/// The trees of a file and of those that it includes.
#[derive(Default)]
pub struct Library {
    pub trees: Vec<Definition>,
    /// The place of each in `trees`, by its id and by its id in lower case.
    ids: HashMap<String, usize>,
    folded_ids: HashMap<String, usize>,
    /// The first file's `main_tree_to_execute`, and its place.
    pub main: Option<(String, String)>,
    /// The ports of subtrees with their defaults, by the subtree's id in lower case.
    pub models: HashMap<String, Vec<(String, String)>>,
    pub files: Vec<PathBuf>,
    /// What BehaviorTree.CPP passes over in silence.
    pub warnings: Warnings,
}

pub struct File {
    path: PathBuf,
    pub version_3: bool,
}

impl File {
    pub fn place(&self, line: usize) -> String {
        format!("{}:{line}", self.path.display())
    }

    pub fn error(&self, line: usize, cause: impl Display) -> Error {
        Error::new(format!("{}: {cause}", self.place(line)))
    }

    fn needed<'a>(&self, tag: &'a Tag, name: &str) -> Result<&'a str> {
        let missing = || self.error(tag.line, format!("<{}> needs {name}", tag.name));
        tag.value(name).map(str::trim).filter(|it| !it.is_empty()).ok_or_else(missing)
    }
}

fn among(name: &str, names: &[&str]) -> bool {
    names.iter().any(|it| it.eq_ignore_ascii_case(name))
}

fn hook(name: &str) -> Option<Hook> {
    Hook::ALL.iter().find(|it| it.0.eq_ignore_ascii_case(name)).map(|it| it.1)
}

/// Whether an attribute is there for an editor or for a checker of XML.
fn is_note(name: &str) -> bool {
    among(name, &NOTES) || name == "xmlns" || name.starts_with("xmlns:") || name.starts_with("xsi:")
}

/// Whether a tag or any within it has a script or `_autoremap`, which version 3 did not have.
fn needs_version_4(tag: &Tag) -> bool {
    among(&tag.name, &SCRIPT_NODES)
        || tag.attributes.iter().any(|it| hook(&it.name).is_some() || it.name == "_autoremap")
        || tag.children.iter().any(needs_version_4)
}

impl Library {
    pub fn read(path: &Path) -> Result<Library> {
        let mut library = Library::default();
        library.include(path, true, &mut Vec::new(), None)?;
        Ok(library)
    }

    /// The place of a tree in `trees`.
    pub fn find(&self, id: &str) -> Option<usize> {
        self.ids.get(id.trim()).or_else(|| self.folded_ids.get(&id.trim().to_lowercase())).copied()
    }

    /// `open` is the chain of files that led here, and `from` the place of the `<include>`.
    fn include(
        &mut self,
        path: &Path,
        version_3: bool,
        open: &mut Vec<PathBuf>,
        from: Option<&str>,
    ) -> Result<()> {
        let blame = |cause: String| Error::new(from.map_or(cause.clone(), |from| format!("{from}: {cause}")));
        let real =
            path.canonicalize().map_err(|it| blame(format!("cannot read {}: {it}", path.display())))?;
        if let Some(first) = open.iter().position(|it| *it == real) {
            let names = open[first..].iter().chain([&real]).filter_map(|it| it.file_name());
            let names: Vec<_> = names.map(|it| it.to_string_lossy()).collect();
            return Err(blame(format!("{} includes itself: {}", names[0], names.join(" -> "))));
        } else if open.len() > MAX_INCLUDES {
            return Err(blame(format!("includes nest deeper than the limit of {MAX_INCLUDES}")));
        } else if self.files.contains(&real) {
            return Ok(());
        }
        let file = File { path: path.into(), version_3 };
        let document = markup::read(&self.text(path)?).map_err(|(line, cause)| file.error(line, cause))?;
        self.files.push(real.clone());
        open.push(real);
        self.document(file, &document, open)?;
        open.pop();
        Ok(())
    }

    /// BehaviorTree.CPP takes any bytes, so a file in an old code page is read too.
    fn text(&mut self, path: &Path) -> Result<String> {
        let bytes = text::read_bytes(path)?;
        let error = match text::decode(&bytes, None) {
            Ok(text) => return Ok(text),
            Err(error) => error,
        };
        let refusal = || Error::new(format!("{}:{error}", path.display()));
        text::decode(&bytes, Some("utf-8")).or_else(|_| {
            let text = text::decode(&bytes, Some("windows-1252")).map_err(|_| refusal())?;
            self.warnings.add(&refusal().to_string(), "until then it is read as windows-1252");
            Ok(text)
        })
    }

    fn document(&mut self, mut file: File, document: &Tag, open: &mut Vec<PathBuf>) -> Result<()> {
        let Some((root, surplus)) = document.children.split_first() else {
            return Err(file.error(1, "this is not XML: it has no <root>"));
        };
        if !root.is("root") {
            return Err(file.error(root.line, format!("a tree file starts with <root>, not <{}>", root.name)));
        }
        // The end of a DOCTYPE with declarations in it is left over as text.
        if document.text.as_ref().is_some_and(|(_, text)| text != "]>") {
            self.warn_of_text(&file, document);
        }
        for tag in surplus {
            self.warnings.add(&file.place(tag.line), format!("<{}> is ignored after </root>", tag.name));
        }
        self.warn_of_others(&file, root, &["BTCPP_format", "main_tree_to_execute", "project_name"]);
        file.version_3 = match root.value("BTCPP_format").map(str::trim) {
            None => file.version_3 && !needs_version_4(root),
            Some(version @ ("3" | "4")) => version == "3",
            Some(other) => {
                let version = if other.starts_with('3') { 3 } else { 4 };
                let cause = format!("BTCPP_format should be 3 or 4; {other:.20} is read as {version}");
                self.warnings.add(&file.place(root.line), cause);
                version == 3
            }
        };
        self.root(&Rc::new(file), root, open)
    }

    fn root(&mut self, file: &Rc<File>, root: &Tag, open: &mut Vec<PathBuf>) -> Result<()> {
        let own = open.len() == 1;
        if own {
            self.main = root.value("main_tree_to_execute").map(|id| (id.into(), file.place(root.line)));
        }
        // Includes come first wherever they stand, so that a file's own tree replaces an included one.
        for tag in root.children.iter().filter(|tag| tag.is("include")) {
            self.warn_of_others(file, tag, &["path", "ros_pkg"]);
            let named = PathBuf::from(file.needed(tag, "path")?.replace('\\', "/"));
            if tag.value("ros_pkg").is_some() && named.is_relative() {
                let cause = "ros_pkg is not supported on <include>; give the path from this file";
                return Err(file.error(tag.line, cause));
            }
            let path = file.path.with_file_name("").join(named);
            self.include(&path, file.version_3, open, Some(&file.place(tag.line)))?;
        }
        for tag in root.children.iter().filter(|tag| !tag.is("include")) {
            if tag.is("BehaviorTree") {
                self.define(file, tag, own)?;
            } else if tag.is("TreeNodesModel") {
                self.model(file, tag)?;
            } else {
                let hint = near(&tag.name, ["BehaviorTree", "include", "TreeNodesModel"]);
                self.warnings
                    .add(&file.place(tag.line), format!("<{}> is ignored in <root>{hint}", tag.name));
            }
        }
        Ok(())
    }

    fn warn_of_text(&mut self, file: &File, tag: &Tag) {
        if let Some((line, text)) = &tag.text {
            let cause = format!("the text \"{text}\" means nothing here; put a comment in <!-- -->");
            self.warnings.add(&file.place(*line), cause);
        }
    }

    fn warn_of_attribute(&mut self, file: &File, tag: &Tag, odd: &Attribute, known: &[&str]) {
        let cause =
            format!("{} is ignored on <{}>{}", odd.name, tag.name, near(&odd.name, known.iter().copied()));
        self.warnings.add(&file.place(odd.line), cause);
    }

    /// Warns of a tag's text, and of its attributes other than these.
    fn warn_of_others(&mut self, file: &File, tag: &Tag, known: &[&str]) {
        self.warn_of_text(file, tag);
        for odd in tag.attributes.iter().filter(|it| !among(&it.name, known) && !is_note(&it.name)) {
            self.warn_of_attribute(file, tag, odd, known);
        }
    }

    fn define(&mut self, file: &Rc<File>, tag: &Tag, own: bool) -> Result<()> {
        self.warn_of_others(file, tag, &["ID"]);
        let id = tag.value("ID").unwrap_or("BehaviorTree").trim();
        let [root] = &tag.children[..] else {
            return Err(file.error(tag.line, format!("the tree {id} must hold exactly one node")));
        };
        let definition = Definition { id: id.into(), root: self.element(file, root)?, own };
        if let Some(&earlier) = self.ids.get(id) {
            let earlier = std::mem::replace(&mut self.trees[earlier], definition).root.place();
            self.warnings.add(&file.place(tag.line), format!("this tree {id} replaces the one at {earlier}"));
        } else {
            self.ids.insert(id.into(), self.trees.len());
            self.folded_ids.entry(id.to_lowercase()).or_insert(self.trees.len());
            self.trees.push(definition);
        }
        Ok(())
    }

    fn element(&mut self, file: &Rc<File>, tag: &Tag) -> Result<Element> {
        let subtree = tag.is("SubTree") || tag.is("SubTreePlus");
        let generic = subtree || among(&tag.name, &["Action", "Condition", "Control", "Decorator"]);
        let (id, name) = (tag.attribute("ID").filter(|_| generic), tag.attribute("name"));
        self.warn_of_text(file, tag);
        let mut element = Element {
            id: if generic { file.needed(tag, "ID")? } else { &tag.name }.into(),
            name: name.map(|it| it.value.clone()).filter(|it| !it.trim().is_empty()),
            file: file.clone(),
            line: tag.line,
            subtree,
            shares: false,
            bare_keys: file.version_3 && !tag.is("SubTreePlus"),
            ports: Vec::new(),
            hooks: Vec::new(),
            children: tag.children.iter().map(|it| self.element(file, it)).collect::<Result<_>>()?,
        };
        let is_taken = |given: &Attribute| [id, name].iter().flatten().any(|it| it.name == given.name);
        for given in tag.attributes.iter().filter(|it| !is_taken(it) && !is_note(&it.name)) {
            let Attribute { name, value, line, .. } = given;
            if let Some(hook) = hook(name) {
                element.hooks.push((hook, given.clone()));
            } else if among(name, &REMAP_ALL) {
                let unclear = || file.error(*line, format!("{name} must be true or false, not \"{value}\""));
                let word = text::find(value, ["true", "1", "false", "0"]).ok_or_else(unclear)?;
                element.shares = matches!(word, "true" | "1");
            } else if name.starts_with('_') {
                let known: Vec<_> = Hook::ALL.iter().map(|it| it.0).chain(REMAP_ALL).collect();
                self.warn_of_attribute(file, tag, given, &known);
            } else {
                element.ports.push(given.clone());
            }
        }
        element.hooks.sort_by_key(|it| it.0);
        Ok(element)
    }

    /// Of Groot's palette only the ports of subtrees bear on a run.
    fn model(&mut self, file: &File, model: &Tag) -> Result<()> {
        for subtree in model.children.iter().filter(|it| it.is("SubTree")) {
            let ports = subtree.children.iter().filter_map(|port| {
                let name = port.value("name").filter(|name| !name.starts_with('_'))?;
                Some((name.into(), port.value("default").unwrap_or_default().into()))
            });
            self.models.insert(file.needed(subtree, "ID")?.to_lowercase(), ports.collect());
        }
        Ok(())
    }
}
