//! The XML of IEEE 1516.2. Any edition is read, and that of 2010 is written.

use super::element::Element;
use super::findings::Findings;
use super::schema::ONLY_IN_FED;
use super::{ObjectModel, editions, tables};
use crate::{Error, Result};
use quick_xml::escape::escape;
use roxmltree::{Document, Node, ParsingOptions};
use std::collections::BTreeSet;

const NAMESPACE: &str = "http://standards.ieee.org/IEEE1516-2010";
/// That of the attributes which only say where a file's schema is.
const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// An element without what tools have added to it in namespaces of their own.
fn element(node: Node<'_, '_>, findings: &mut Findings<'_>) -> Element {
    let text: String = node.children().filter(Node::is_text).filter_map(|it| it.text()).collect();
    let mut read = Element { at: node.range().start, ..Element::text(node.tag_name().name(), text.trim()) };
    let own = node.document().root_element().tag_name().namespace();
    let foreign = |namespace: Option<&str>| namespace.filter(|_| namespace != own).map(str::to_owned);
    for attribute in node.attributes().filter(|it| it.namespace() != Some(SCHEMA_INSTANCE)) {
        match foreign(attribute.namespace()) {
            Some(other) => findings.leave_out(read.at, format_args!("{}=\"…\" of {other}", attribute.name())),
            None => read.attributes.push((attribute.name().into(), attribute.value().into())),
        }
    }
    for child in node.children().filter(Node::is_element) {
        match foreign(child.tag_name().namespace()) {
            Some(other) => findings
                .leave_out(child.range().start, format_args!("<{}> of {other}", child.tag_name().name())),
            None => read.children.push(element(child, findings)),
        }
    }
    read
}

/// Reads a text that [`sosim_api::text::read_xml`] has vetted.
pub fn read(text: &str, file: &str) -> Result<ObjectModel> {
    // An editor may leave blank lines before the declaration, which XML forbids.
    let blank = &text[..text.len() - text.trim_start().len()];
    let text = text.trim_start().replacen("?>", &format!("?>{blank}"), 1);
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(&text, options)
        .map_err(|error| Error::new(format!("this is not valid XML: {error}")).placed(file))?;
    let place = |at| format!("{file}:{}", document.text_pos_at(at));
    let (root, mut findings) = (document.root_element(), Findings::new(&place));
    let found = root.tag_name().name();
    if !found.eq_ignore_ascii_case("objectModel") {
        let fault = format!("an HLA object model starts with <objectModel>, not <{found}>");
        return Err(findings.error(root.range().start, fault));
    }
    let mut top = Element { name: "objectModel".into(), ..element(root, &mut findings) };
    editions::modernise(&mut top, root.tag_name().namespace().unwrap_or_default(), &mut findings);
    tables::to_model(top, findings)
}

fn escaped(text: &str) -> String {
    let is_barred =
        |it: char| (it.is_control() && !matches!(it, '\n' | '\t')) || matches!(it, '\u{fffe}' | '\u{ffff}');
    escape(text.replace(is_barred, " ")).into_owned()
}

/// Writes an element, and adds to `lost` what it has to pass over.
fn write_element(element: &Element, depth: usize, out: &mut String, lost: &mut BTreeSet<String>) {
    let (indent, name) = ("  ".repeat(depth), &element.name);
    if let Some((_, meaning)) = ONLY_IN_FED.iter().find(|it| it.0 == name) {
        lost.insert((*meaning).into());
        return;
    }
    *out += &format!("{indent}<{name}");
    element.attributes.iter().for_each(|(key, value)| *out += &format!(" {key}=\"{}\"", escaped(value)));
    if element.children.is_empty() {
        *out += &format!(">{}</{name}>\n", escaped(&element.text));
    } else {
        *out += ">\n";
        element.children.iter().for_each(|child| write_element(child, depth + 1, out, lost));
        *out += &format!("{indent}</{name}>\n");
    }
}

/// The text of a file, and what it has no place for.
pub fn write(model: &ObjectModel) -> (String, BTreeSet<String>) {
    let (mut top, mut lost) = (tables::of_model(model), BTreeSet::new());
    top.attributes.insert(0, ("xmlns".into(), NAMESPACE.into()));
    let mut text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    write_element(&top, 0, &mut text, &mut lost);
    (text, lost)
}
