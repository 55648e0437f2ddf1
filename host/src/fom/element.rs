//! The tables of an object model as a tree. Each format is read into one, in the terms of IEEE
//! 1516.2-2010.

use std::sync::Arc;

/// A table, a row or a cell. It holds either text or other elements.
#[derive(Clone, Debug, Default)]
pub struct Element {
    pub name: String,
    pub text: String,
    pub attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// Where it is in its file, in a measure that the file's reader chooses.
    pub at: usize,
}

/// Neither the place of an element nor the breaks in its text change what it says.
impl PartialEq for Element {
    fn eq(&self, other: &Element) -> bool {
        (&self.name, &self.attributes, &self.children) == (&other.name, &other.attributes, &other.children)
            && self.text.split_whitespace().eq(other.text.split_whitespace())
    }
}

impl Element {
    pub fn text(name: &str, text: &str) -> Element {
        Element { name: name.into(), text: text.into(), ..Element::default() }
    }

    pub fn of(name: &str, children: impl IntoIterator<Item = Element>) -> Element {
        Element { name: name.into(), children: children.into_iter().collect(), ..Element::default() }
    }

    /// The children with a name.
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The text of a child.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.children.iter().find(|child| child.name == name).map(|child| child.text.as_str())
    }

    /// The text of a child on one line; empty if there is no such child.
    pub fn cell(&self, name: &str) -> String {
        self.get(name).unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// Makes a child say this, unless it does already. An empty text takes the child out.
    pub fn set(&mut self, name: &str, text: &str) {
        if self.cell(name) != text {
            match self.children.iter().position(|child| child.name == name) {
                Some(place) if text.is_empty() => drop(self.children.remove(place)),
                Some(place) => self.children[place].text = text.into(),
                None => self.children.push(Element::text(name, text)),
            }
        }
    }

    /// Takes out the children with a name.
    pub fn take(&mut self, name: &str) -> Vec<Element> {
        self.children.extract_if(.., |child| child.name == name).collect()
    }

    /// Takes out an XML attribute.
    pub fn take_attribute(&mut self, name: &str) -> Option<String> {
        let place = self.attributes.iter().position(|it| it.0.eq_ignore_ascii_case(name))?;
        Some(self.attributes.remove(place).1)
    }

    /// What a row is known by.
    pub fn key(&self) -> &str {
        self.get("name").or(self.get("label")).unwrap_or_default()
    }
}

/// What a file said of a class, a field or a whole model, kept so that it can be written again.
/// The public fields of its owner override it.
#[derive(Clone, Debug, Default)]
pub struct Source(Option<Arc<Element>>);

/// Owners are equal if their public fields are, wherever they came from.
impl PartialEq for Source {
    fn eq(&self, _: &Source) -> bool {
        true
    }
}

impl Source {
    pub fn new(element: Element) -> Source {
        Source(Some(Arc::new(element)))
    }

    pub fn element(&self) -> Option<&Element> {
        self.0.as_deref()
    }

    /// The text of a cell.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.element()?.get(name)
    }

    /// A copy to write from, or an empty element if there was no file.
    pub fn or_empty(&self, name: &str) -> Element {
        self.element().cloned().unwrap_or_else(|| Element::of(name, []))
    }
}
