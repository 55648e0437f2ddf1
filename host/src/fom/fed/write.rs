//! Writes the tables of an object model as a `.fed` file, and names what that has no place for.

use super::{PRIVATE, root};
use crate::fom::element::Element;
use crate::fom::{Kind, ObjectModel, is_identifier, is_privilege, tables};
use std::collections::BTreeSet;

/// The cells of a class or a field that are written.
const WRITTEN: [&str; 5] = ["name", "transportation", "order", "space", "securityLevel"];

#[derive(Default)]
struct Writer {
    text: String,
    lost: BTreeSet<String>,
}

/// A name as one word.
fn word(name: &str) -> String {
    let is_bare = !name.is_empty() && !name.contains(|it: char| it.is_whitespace() || "();\"".contains(it));
    if is_bare { name.into() } else { quoted(name) }
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace(|it: char| it == '"' || it.is_control(), "_"))
}

impl Writer {
    fn line(&mut self, depth: usize, text: &str) {
        self.text += &format!("{}{text}\n", "  ".repeat(depth));
    }

    /// Counts the children of an element as lost, but for those that are written or say nothing.
    fn lose_others(&mut self, element: &Element, written: &[&str]) {
        let says_nothing = |cell: &Element| {
            let is_blank = cell.text.is_empty() && cell.children.is_empty() && cell.attributes.is_empty();
            is_blank || matches!((&*cell.name, &*cell.text), ("sharing", "Neither") | ("type", "FOM"))
        };
        let others = element
            .children
            .iter()
            .filter(|cell| !written.contains(&cell.name.as_str()) && !says_nothing(cell));
        self.lost.extend(others.map(|cell| format!("<{}>", cell.name)));
    }

    /// The transport, the order and the space of an attribute or an interaction.
    fn travel(&mut self, row: &Element) -> String {
        let transport = match row.get("transportation") {
            Some("HLAbestEffort") => "best_effort",
            None | Some("HLAreliable" | "NA") => "reliable",
            Some(own) => {
                self.lost.insert(format!("the transportation {own} (it is written as reliable)"));
                "reliable"
            }
        };
        let order = if row.get("order") == Some("Receive") { "receive" } else { "timestamp" };
        let space = row.get("space").map(|space| format!(" {}", word(space))).unwrap_or_default();
        format!(" {transport} {order}{space}")
    }

    /// The head of the list of a class or a field. `below` are the elements of its own lists.
    fn head(&mut self, row: &Element, name: &str, travels: bool, below: &[&str]) -> String {
        let dimensions: &[&str] = if row.get("space").is_some() { &["dimensions"] } else { &[] };
        self.lose_others(row, &[&WRITTEN, dimensions, below].concat());
        let head = if below.is_empty() { &row.name } else { "class" };
        format!("({head} {name}{}", if travels { self.travel(row) } else { String::new() })
    }

    fn class(&mut self, row: &Element, kind: Kind, depth: usize, is_root: bool) {
        let [_, classes, fields] = tables::words(kind);
        let name = if is_root { root(kind) } else { row.key() };
        let head = self.head(row, name, kind == Kind::Interaction, &[classes, fields]);
        self.line(depth, &head);
        if let Some(level) = row.get("securityLevel") {
            self.line(depth + 1, &format!("(sec_level {})", quoted(level)));
        }
        if is_root && kind == Kind::Object && !row.all(fields).any(|field| is_privilege(field.key())) {
            self.line(depth + 1, "(attribute privilegeToDelete reliable timestamp)");
        }
        for field in row.all(fields) {
            let name = if is_root && is_privilege(field.key()) { "privilegeToDelete" } else { field.key() };
            let head = self.head(field, name, kind == Kind::Object, &[]);
            self.line(depth + 1, &format!("{head})"));
        }
        if is_root && !row.all(classes).any(|class| class.key().eq_ignore_ascii_case(PRIVATE)) {
            self.line(depth + 1, &format!("(class {PRIVATE}{})", kind.pick("", " reliable timestamp")));
        }
        row.all(classes).for_each(|class| self.class(class, kind, depth + 1, false));
        self.line(depth, ")");
    }

    fn spaces(&mut self, top: &Element) {
        if top.get("routingSpace").is_none() {
            return self.line(1, "(spaces)");
        }
        self.line(1, "(spaces");
        for space in top.all("routingSpace") {
            self.line(2, &format!("(space {}", word(space.key())));
            space.all("dimension").for_each(|it| self.line(3, &format!("(dimension {})", word(it.key()))));
            self.line(2, ")");
        }
        self.line(1, ")");
    }
}

/// The text of a file, and what it has no place for.
pub fn write(model: &ObjectModel) -> (String, BTreeSet<String>) {
    let (top, mut writer) = (tables::of_model(model), Writer::default());
    let name = model.name.replace(|it: char| !it.is_alphanumeric() && it != '-', "_");
    let name = if is_identifier(&name) { &name } else { "Federation" };
    if !model.name.is_empty() && name != model.name {
        writer.lost.insert(format!("the name \"{}\" (it is written as {name})", model.name));
    }
    writer.text = format!("(FED\n  (Federation {name})\n  (FEDversion v1.3)\n");
    for federate in top.all("federate") {
        writer.line(
            1,
            &format!("(federate {} {})", quoted(federate.key()), quoted(&federate.cell("securityLevel"))),
        );
    }
    writer.spaces(&top);
    for kind in Kind::BOTH {
        let section = tables::words(kind)[0];
        writer.line(1, &format!("({section}"));
        top.all(section).flat_map(|it| &it.children).for_each(|row| writer.class(row, kind, 2, true));
        writer.line(1, ")");
    }
    writer.line(0, ")");

    let mut written = vec!["modelIdentification", "federate", "routingSpace", "objects", "interactions"];
    written.extend(top.get("routingSpace").map(|_| "dimensions"));
    writer.lose_others(&top, &written);
    top.all("modelIdentification").for_each(|table| writer.lose_others(table, &["name"]));
    (writer.text, writer.lost)
}
