//! Puts what other editions of HLA write in the terms of IEEE 1516.2-2010.

use super::element::Element;
use super::findings::Findings;
use super::{is_identifier, schema};
use std::collections::HashMap;

/// An element, the name that the edition of 2000 has for one of its cells, and that of 2010.
const RENAMED: [(&str, &str, &str); 7] = [
    ("modelIdentification", "date", "modificationDate"),
    ("modelIdentification", "appDomain", "applicationDomain"),
    ("poc", "pocPhone", "pocTelephone"),
    ("synchronizations", "synchronization", "synchronizationPoint"),
    ("transportation", "description", "semantics"),
    ("enumerator", "values", "value"),
    ("note", "name", "label"),
];
/// The cells that said `NA` in 2000 where they are now left out.
const NEVER_NA: [&str; 9] = [
    "sharing",
    "ownership",
    "order",
    "dimensions",
    "upperBound",
    "value",
    "size",
    "endian",
    "modificationDate",
];

fn renamed(parent: &str, name: &str) -> Option<&'static str> {
    let old = RENAMED.iter().find(|it| it.0 == parent && it.1.eq_ignore_ascii_case(name));
    old.map(|it| it.2).or_else(|| schema::child(parent, name))
}

/// Notes were numbered in 2000, and a label must now start with a letter.
fn labels(notes: &str) -> String {
    let label = |note: &str| {
        if note.starts_with(|it: char| it.is_ascii_digit()) { format!("Note{note}") } else { note.into() }
    };
    notes.split([' ', ',']).filter(|note| !note.is_empty()).map(label).collect::<Vec<_>>().join(" ")
}

fn is_date(text: &str) -> bool {
    text.split('-').map(str::len).eq([4, 2, 2]) && text.bytes().all(|it| it.is_ascii_digit() || it == b'-')
}

/// The cells for one XML attribute of the edition of 2000.
fn cells(parent: &str, name: &str, value: &str) -> Vec<Element> {
    match name {
        _ if value.is_empty() || (value == "NA" && NEVER_NA.contains(&name)) => Vec::new(),
        _ if parent == "switches" => {
            let is_enabled = ["Enabled", "true"].iter().any(|on| value.eq_ignore_ascii_case(on));
            vec![Element {
                attributes: vec![("isEnabled".into(), is_enabled.to_string())],
                ..Element::of(name, [])
            }]
        }
        "dimensions" => {
            let names = value.split([' ', ',']).filter(|it| !it.is_empty());
            vec![Element::of(name, names.map(|it| Element::text("dimension", it)))]
        }
        "value" if parent == "enumerator" => {
            value.split([' ', ',']).filter(|it| !it.is_empty()).map(|it| Element::text(name, it)).collect()
        }
        "label" if parent == "note" => vec![Element::text(name, &labels(value))],
        "modificationDate" if !is_date(value) => vec![Element::text("useHistory", &format!("Dated {value}"))],
        _ => vec![Element::text(name, value)],
    }
}

/// The edition of 2000 writes a cell as an XML attribute, and its notes as another.
fn attributes_to_cells(element: &mut Element) {
    let (parent, mut others) = (element.name.clone(), Vec::new());
    for (key, value) in std::mem::take(&mut element.attributes) {
        match renamed(&parent, &key).filter(|&name| name != "notes" && element.get(name).is_none()) {
            Some(name) => element.children.extend(
                cells(&parent, name, value.trim()).into_iter().map(|cell| Element { at: element.at, ..cell }),
            ),
            // This is what the edition of 2025 calls them.
            None if key == "noteReferences" => others.push(("notes".into(), value)),
            None => others.push((key, value)),
        }
    }
    for (key, value) in others {
        let about = key.strip_suffix("Notes").and_then(|cell| renamed(&parent, cell));
        match element.children.iter_mut().find(|cell| Some(cell.name.as_str()) == about) {
            _ if about.is_some() && value.trim().is_empty() => {}
            Some(cell) => cell.attributes.push(("notes".into(), labels(&value))),
            None => element.attributes.push((key, value)),
        }
    }
    for child in &mut element.children {
        if let Some(name) = renamed(&parent, &child.name) {
            child.name = name.into();
        }
        attributes_to_cells(child);
    }
}

/// The edition of 2000 says what a model is in the XML attributes of its top element.
fn identification(top: &mut Element) -> Option<Element> {
    top.take_attribute("DTDversion");
    let own =
        top.attributes.extract_if(.., |it| !["notes", "idtag", "noteReferences"].contains(&it.0.as_str()));
    let (contact, attributes): (Vec<_>, _) = own.partition(|it| it.0.starts_with("poc"));
    let mut table = Element { attributes, at: top.at, ..Element::of("modelIdentification", []) };
    if let Some(sponsor) = table.take_attribute("sponsor") {
        table.children.push(Element::of(
            "poc",
            [Element::text("pocType", "Sponsor"), Element::text("pocOrg", &sponsor)],
        ));
    }
    if !contact.is_empty() {
        table.children.push(Element { attributes: contact, at: top.at, ..Element::of("poc", []) });
    }
    if let Some(references) = table.take_attribute("references") {
        table.children.push(Element::of("reference", [Element::text("identification", &references)]));
    }
    (!table.attributes.is_empty() || !table.children.is_empty()).then_some(table)
}

/// Rewrites a model in XML of any edition. `namespace` is that of its top element.
pub fn modernise(top: &mut Element, namespace: &str, findings: &mut Findings<'_>) {
    if !top.children.iter().any(|it| it.name.eq_ignore_ascii_case("modelIdentification")) {
        let table = identification(top);
        top.children.extend(table);
    }
    attributes_to_cells(top);
    if namespace.ends_with("2025") {
        for table in top.take("serviceUtilization") {
            findings.leave_out(table.at, "the <serviceUtilization> of 2025");
        }
    }
}

/// HLA 1.3 gives an attribute or an interaction a routing space, where later editions list
/// dimensions. This adds those lists, and the table of all dimensions.
pub fn add_dimensions_of_spaces(top: &mut Element) {
    let mut uses = HashMap::<&str, usize>::new();
    for dimension in top.all("routingSpace").flat_map(|space| space.all("dimension")) {
        *uses.entry(dimension.key()).or_default() += 1;
    }
    let (mut lists, mut table) = (HashMap::new(), Vec::new());
    for space in top.all("routingSpace") {
        // A dimension's name was its space's own, and must now be the only one in the model.
        let name = |own: &str| match uses[own] == 1 && is_identifier(own) {
            true => own.to_owned(),
            false => format!("{}_{own}", space.key()).replace(|it: char| !it.is_alphanumeric(), "_"),
        };
        let names: Vec<_> = space.all("dimension").map(|dimension| name(dimension.key())).collect();
        table.extend(names.iter().map(|name| Element::of("dimension", [Element::text("name", name)])));
        let list = Element::of("dimensions", names.iter().map(|name| Element::text("dimension", name)));
        lists.insert(space.key().to_lowercase(), list);
    }
    if !table.is_empty() && top.get("dimensions").is_none() {
        add_lists(top, &lists);
        top.children.push(Element::of("dimensions", table));
    }
}

fn add_lists(element: &mut Element, lists: &HashMap<String, Element>) {
    let list = element.get("space").and_then(|space| lists.get(&space.to_lowercase()));
    element.children.extend(list.filter(|_| element.get("dimensions").is_none()).cloned());
    element.children.iter_mut().for_each(|child| add_lists(child, lists));
}
