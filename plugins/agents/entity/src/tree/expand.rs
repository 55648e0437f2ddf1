//! Chooses the main tree, and writes out its subtrees.

use super::builtin;
use super::wiring::{self, Wiring};
use super::xml::{Element, Library, Warnings};
use super::{Keys, MAIN, Node, Op, Tree};
use crate::script::Enums;
use sosim_api::component::Datum;
use sosim_api::{Error, Result, text};
use std::collections::BTreeMap;

/// The limits of a tree with its subtrees written out.
const MAX_DEPTH: usize = 100;
const MAX_NODES: usize = 20_000;
const MAX_BYTES: usize = 16 << 20;

struct Expander<'a> {
    library: &'a Library,
    wiring: Wiring<'a>,
    nodes: Vec<Node>,
    /// The main tree, and the subtrees that are being written out.
    open: Vec<usize>,
    /// For each tree of the library, whether it has been written out.
    used: Vec<bool>,
    bytes: usize,
}

pub fn expand(
    mut library: Library,
    main: Option<&str>,
    enums: Enums,
    given: &BTreeMap<String, Datum>,
) -> Result<Tree> {
    let warnings = std::mem::take(&mut library.warnings);
    // A misspelt tag or attribute is the likely reason why there is no main tree.
    let with_warnings = |error: Error| warnings.0.iter().fold(error.to_string(), |all, it| all + "\n" + it);
    let main = choose(&library, main).map_err(with_warnings)?;
    let wiring = Wiring { keys: Keys::new(), enums: &enums, given, fetched_bytes: 0, warnings };
    let used = vec![false; library.trees.len()];
    let mut expander =
        Expander { library: &library, wiring, nodes: Vec::new(), open: Vec::new(), used, bytes: 0 };
    expander.tree(main, MAIN, 0)?;
    let Expander { nodes, used, wiring: Wiring { keys, mut warnings, .. }, .. } = expander;
    for (definition, _) in library.trees.iter().zip(used).filter(|(_, used)| !used) {
        warn_of_scripts(&definition.root, &mut warnings);
    }
    let id = library.trees[main].id.clone();
    Ok(Tree { id, nodes, keys, enums, files: library.files, warnings: warnings.0 })
}

/// A script that does not parse is no obstacle in a tree that is not used.
fn warn_of_scripts(element: &Element, warnings: &mut Warnings) {
    for error in wiring::faulty_scripts(element) {
        warnings.add(&error.to_string(), "its tree is not used");
    }
    element.children.iter().for_each(|child| warn_of_scripts(child, warnings));
}

fn unknown(library: &Library, id: &str) -> String {
    format!("there is no tree \"{id}\"{}", text::suggest(id, library.trees.iter().map(|it| it.id.as_str())))
}

/// The tree that an element stands for. A tree's id may serve as a tag.
fn subtree(library: &Library, element: &Element) -> Option<usize> {
    let found = library.find(&element.id)?;
    let exact = library.trees[found].id == element.id && builtin::find(&element.id).is_none();
    (element.subtree || exact).then_some(found)
}

/// The tree that is named, or else the one of the first file that no other tree uses.
fn choose(library: &Library, asked: Option<&str>) -> Result<usize> {
    let file = library.files[0].display().to_string();
    let written = library.main.as_ref().map(|(id, place)| (id.as_str(), place));
    if let Some((id, place)) = asked.map(|id| (id, &file)).or(written) {
        return library.find(id).ok_or_else(|| format!("{place}: {}", unknown(library, id)).into());
    }
    let mut used = vec![false; library.trees.len()];
    let mut ahead: Vec<_> = library.trees.iter().map(|it| &it.root).collect();
    while let Some(element) = ahead.pop() {
        subtree(library, element).into_iter().for_each(|tree| used[tree] = true);
        ahead.extend(&element.children);
    }
    let any_own = library.trees.iter().any(|it| it.own);
    let mut candidates = (0..used.len()).filter(|&tree| library.trees[tree].own == any_own);
    let free: Vec<_> = candidates.clone().filter(|&tree| !used[tree]).collect();
    match free[..] {
        [only] => Ok(only),
        // If all are used there is a cycle, which the expansion reports.
        [] => candidates.next().ok_or_else(|| format!("{file}: it has no <BehaviorTree>").into()),
        _ => {
            let ids: Vec<_> = free.iter().take(12).map(|&tree| library.trees[tree].id.as_str()).collect();
            let mend = "give <root> a main_tree_to_execute, or the entity the parameter \"main\"";
            Err(format!("{file}: any of {} could be the main tree; {mend}", ids.join(", ")).into())
        }
    }
}

impl Expander<'_> {
    /// Writes out a tree of the library, and gives the number of its root.
    fn tree(&mut self, tree: usize, scope: usize, depth: usize) -> Result<usize> {
        self.open.push(tree);
        self.used[tree] = true;
        let root = self.node(&self.library.trees[tree].root, scope, depth)?;
        self.open.pop();
        Ok(root)
    }

    fn node(&mut self, element: &Element, scope: usize, depth: usize) -> Result<usize> {
        let (id, blame) = (&element.id, |cause: String| element.file.error(element.line, cause));
        let called = subtree(self.library, element);
        let model = called.and_then(|_| self.library.models.get(&id.to_lowercase()));
        let model = model.filter(|_| !element.shares).map_or(&[][..], Vec::as_slice);
        self.admit(element, model, depth).map_err(blame)?;
        let mut node = Node {
            op: Op::Component,
            id: id.clone(),
            name: element.name.as_ref().unwrap_or(id).clone(),
            place: element.place(),
            depth,
            scope,
            children: Vec::new(),
            ports: Vec::new(),
            indirect: false,
            script: None,
            hooks: self.wiring.hooks(element, scope)?,
        };
        let mut inner = scope;
        if let Some(tree) = called {
            self.check_call(element, tree).map_err(blame)?;
            inner = self.wiring.subtree(&mut node, element, model).map_err(blame)?;
        } else if element.subtree {
            return Err(blame(unknown(self.library, id)));
        } else if id.eq_ignore_ascii_case("ManualSelector") {
            return Err(blame(format!("the node {id} is not supported: a run cannot wait for a person")));
        } else if let Some((proper, builtin)) = builtin::find(id) {
            node.id = proper.into();
            self.wiring.builtin(&mut node, element, &builtin)?;
        } else {
            self.wiring.component(&mut node, element).map_err(blame)?;
        }
        if element.shares && called.is_none() {
            self.wiring.warnings.add(&node.place, format!("{id} is no subtree, so it cannot remap keys"));
        }
        let number = self.nodes.len();
        self.nodes.push(node);
        self.nodes[number].children = match called {
            Some(tree) => vec![self.tree(tree, inner, depth + 1)?],
            None => {
                element.children.iter().map(|it| self.node(it, scope, depth + 1)).collect::<Result<_>>()?
            }
        };
        Ok(number)
    }

    /// Counts one more node against the limits.
    fn admit(&mut self, element: &Element, model: &[(String, String)], depth: usize) -> Result<(), String> {
        let written = element.ports.iter().chain(element.hooks.iter().map(|it| &it.1));
        let texts = written.map(|it| (&it.name, &it.value)).chain(model.iter().map(|it| (&it.0, &it.1)));
        self.bytes += texts.map(|(name, text)| 64 + name.len() + text.len()).sum::<usize>();
        self.bytes += element.id.len() + element.name.as_ref().unwrap_or(&element.id).len();
        if depth >= MAX_DEPTH {
            Err(format!("the tree nests deeper than the limit of {MAX_DEPTH}"))
        } else if self.nodes.len() >= MAX_NODES || self.bytes + self.wiring.fetched_bytes > MAX_BYTES {
            let limit = format!("{MAX_NODES} nodes or {} MiB", MAX_BYTES >> 20);
            Err(format!("with its subtrees written out, the tree passes the limit of {limit}"))
        } else {
            Ok(())
        }
    }

    fn check_call(&self, element: &Element, tree: usize) -> Result<(), String> {
        let id = &element.id;
        if let Some(first) = self.open.iter().position(|&open| open == tree) {
            let chain: Vec<_> = self.open[first..].iter().map(|&it| &*self.library.trees[it].id).collect();
            Err(format!("the tree {id} includes itself: {} -> {id}", chain.join(" -> ")))
        } else if !element.children.is_empty() {
            Err(format!("the subtree {id} takes no children"))
        } else {
            Ok(())
        }
    }
}
