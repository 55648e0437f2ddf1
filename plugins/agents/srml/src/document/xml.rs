//! Elements and attributes, matched in any letter case, with errors that name their line.

use super::{Script, error_at};
use crate::data::{DataType, Datum};
use roxmltree::Node;
use sosim_api::{Error, Result, Time, text};
use std::{fmt, path::Path};

/// The file that elements stand in.
pub struct Source<'a> {
    file: &'a Path,
    text: &'a str,
    line_starts: Vec<usize>,
}

impl<'a> Source<'a> {
    pub fn new(file: &'a Path, text: &'a str) -> Source<'a> {
        Source { file, text, line_starts: text.match_indices('\n').map(|(offset, _)| offset + 1).collect() }
    }

    pub fn parse(&self) -> Result<roxmltree::Document<'a>> {
        self.check_sections()?;
        // A DOCTYPE is harmless, since entity declarations were refused when the file was read.
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        roxmltree::Document::parse_with_options(self.text, options).map_err(|error| {
            let row = match error {
                roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
                    self.line(self.text.trim_end().len())
                }
                _ => error.pos().row as usize,
            };
            let mut lines = self.text.lines();
            let mut before: String = lines.by_ref().take(row.saturating_sub(1)).collect();
            before.extend(lines.flat_map(str::chars).take(error.pos().col as usize));
            before.make_ascii_lowercase();
            let hint = match before.rfind("<script") > before.rfind("</script") {
                true => "; a script with < or & in it must stand between <![CDATA[ and ]]>",
                false => "",
            };
            error_at(self.file, row, format!("this is not well-formed XML: {error}{hint}"))
        })
    }

    /// A section with a broken end, as in the paper's listing, would swallow the file up to the end
    /// of the next one.
    fn check_sections(&self) -> Result<()> {
        let starts: Vec<_> = self.text.match_indices("<![CDATA[").map(|(offset, _)| offset).collect();
        let open = |between: &str| !between.contains("]]>") && between.to_lowercase().contains("</script");
        match starts.windows(2).find(|pair| open(&self.text[pair[0]..pair[1]])) {
            Some(pair) => Err(error_at(
                self.file,
                self.line(pair[0]),
                "this <![CDATA[ is not closed by ]]> before its </Script>",
            )),
            None => Ok(()),
        }
    }

    fn line(&self, offset: usize) -> usize {
        1 + self.line_starts.partition_point(|&start| start <= offset)
    }
}

/// An element whose name and attributes are known to the language.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    source: &'a Source<'a>,
    node: Node<'a, 'a>,
    /// Its name, as the language spells it.
    pub tag: &'static str,
}

/// The attributes and the children that an element may have. Any may have a `Name` and a `Description`.
fn grammar(tag: &str) -> (&'static str, &'static str) {
    match tag {
        "SRML" => ("Version", "EventClass ItemClass ItemPrototype Simulation Script"),
        "EventClass" => ("", "Property"),
        "ItemClass" => (
            "SuperClass Language",
            "Property EventSink EventDispatcher Script Item ItemPrototype PropertyValue Link Event",
        ),
        "Simulation" => (
            "StartTime EndTime nBatches SampleEvery Metrics Language",
            "Property EventSink EventDispatcher Script Item ItemPrototype Link Event",
        ),
        "ItemPrototype" => ("ItemClass", "PropertyValue Script Event"),
        "Item" => ("ItemID ItemClass ItemPrototype Priority", "PropertyValue Script Link Event"),
        "Property" => ("DataType Value", ""),
        "PropertyValue" => ("Value From", ""),
        "EventSink" | "EventDispatcher" => ("EventClass LinkFixed Topic", ""),
        "Link" => ("Target EventSinkName EventDispatcherName", ""),
        "Event" => ("EventClass Time Target EventSinkName EventDispatcherName", "PropertyValue"),
        _ => ("Type Language", ""),
    }
}

impl<'a> Element<'a> {
    pub fn root(source: &'a Source<'a>, document: &'a roxmltree::Document<'a>) -> Result<Element<'a>> {
        let root = Element { source, node: document.root_element(), tag: "SRML" };
        match root.node.tag_name().name() {
            name if name.eq_ignore_ascii_case(root.tag) => root.vetted(),
            name => Err(root.error(format!("the outermost element must be <SRML>, not <{name}>"))),
        }
    }

    /// Attributes with a prefix, such as `xsi:`, belong to other tools.
    fn own_attributes(&self) -> impl Iterator<Item = roxmltree::Attribute<'a, 'a>> {
        self.node.attributes().filter(|it| it.namespace().is_none())
    }

    fn vetted(self) -> Result<Element<'a>> {
        let known = || grammar(self.tag).0.split_whitespace().chain(["Name", "Description"]);
        let mut seen = Vec::new();
        for name in self.own_attributes().map(|it| it.name()) {
            let Some(found) = text::find(name, known()) else {
                let hint = text::suggest(name, known());
                return Err(self.error(format!("<{}> has no attribute \"{name}\"{hint}", self.tag)));
            };
            if seen.contains(&found) {
                return Err(self.error(format!("{found} is given twice; remove one")));
            }
            seen.push(found);
        }
        if grammar(self.tag).1.is_empty() {
            self.children()?;
        }
        Ok(self)
    }

    pub fn children(&self) -> Result<Vec<Element<'a>>> {
        let (known, mut children) = (|| grammar(self.tag).1.split_whitespace(), Vec::new());
        for node in self.node.children() {
            let (child, name) = (Element { node, ..*self }, node.tag_name().name());
            if node.is_element() {
                let tag = text::find(name, known()).ok_or_else(|| {
                    child.error(format!(
                        "<{}> has no element <{name}>{}",
                        self.tag,
                        text::suggest(name, known())
                    ))
                })?;
                children.push(Element { tag, ..child }.vetted()?);
            } else if node.is_text() && self.tag != "Script" && !node.text().unwrap_or("").trim().is_empty() {
                let mend = "a value goes in an attribute, and code in a <Script>";
                let written = &self.source.text[node.range().start..];
                let line = self.source.line(self.source.text.len() - written.trim_start().len());
                return Err(error_at(
                    self.source.file,
                    line,
                    format!("<{}> cannot hold text; {mend}", self.tag),
                ));
            }
        }
        Ok(children)
    }

    pub fn line(&self) -> usize {
        self.source.line(self.node.range().start)
    }

    pub fn error(&self, cause: impl fmt::Display) -> Error {
        error_at(self.source.file, self.line(), cause)
    }

    /// An attribute exactly as it is written.
    pub fn verbatim(&self, name: &str) -> Option<&'a str> {
        self.own_attributes().find(|it| it.name().eq_ignore_ascii_case(name)).map(|it| it.value())
    }

    /// An attribute that is not blank.
    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.verbatim(name).map(str::trim).filter(|value| !value.is_empty())
    }

    pub fn missing(&self, name: &str) -> Error {
        self.error(format!("<{}> needs the attribute {name}", self.tag))
    }

    pub fn need(&self, name: &str) -> Result<&'a str> {
        self.get(name).ok_or_else(|| self.missing(name))
    }

    pub fn about(&self) -> String {
        self.get("Description").unwrap_or_default().split_whitespace().collect::<Vec<_>>().join(" ")
    }

    pub fn typed(&self, name: &str, kind: DataType) -> Result<Option<Datum>> {
        self.get(name).map(|written| kind.parse(name, written).map_err(|it| self.error(it))).transpose()
    }

    pub fn number(&self, name: &str, kind: DataType, (min, max): (f64, f64)) -> Result<Option<f64>> {
        match self.typed(name, kind)?.and_then(|datum| datum.number()) {
            Some(number) if number < min || number > max => {
                Err(self.error(format!("{name} must be from {min} to {max}, not {number}")))
            }
            number => Ok(number),
        }
    }

    pub fn time(&self, name: &str) -> Result<Option<Time>> {
        Ok(self.number(name, DataType::Double, (0.0, 9e9))?.and_then(Time::from_units))
    }

    /// The text, with blank lines in place of XML comments, so that it keeps its line numbers.
    pub fn script(&self) -> Script {
        let (mut script, mut lines) =
            (Script { line: self.line(), text: String::new(), receives: Default::default() }, 0);
        for node in self.node.children().filter(Node::is_text) {
            let gap = (self.source.line(node.range().start) - script.line).saturating_sub(lines);
            let piece = node.text().unwrap_or_default();
            script.text += &("\n".repeat(gap) + piece);
            lines += gap + piece.matches('\n').count();
        }
        script
    }
}
