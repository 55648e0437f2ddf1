//! Reads the lists of a `.fed` file as the tables of an object model.

use super::lists::{Fault, List, parse};
use super::{PRIVATE, root};
use crate::fom::element::Element;
use crate::fom::findings::Findings;
use crate::fom::{Kind, ObjectModel, PRIVILEGE, is_privilege, tables};
use crate::{Error, Result};
use sosim_api::text;
use std::path::Path;

/// A word for how data travels, its cell, and what that cell says.
const TRAVEL: [(&str, &str, &str); 4] = [
    ("reliable", "transportation", "HLAreliable"),
    ("best_effort", "transportation", "HLAbestEffort"),
    ("timestamp", "order", "TimeStamp"),
    ("receive", "order", "Receive"),
];

struct Reader<'a>(Findings<'a>);

impl Reader<'_> {
    /// Warns of the words of a list after the first so many.
    fn pass_over(&mut self, list: &List<'_>, read: usize) {
        for word in list.words.iter().skip(read) {
            self.0.warn(list.line, format!("the word \"{word}\" means nothing here, and is left out"));
        }
    }

    /// The row of a list that has a name and then, if it `travels`, a transport, an order and a space.
    fn row(&mut self, list: &List<'_>, element: &str, travels: bool) -> Element {
        let mut row =
            Element { at: list.line, ..Element::of(element, [Element::text("name", list.word(1))]) };
        for (place, word) in list.words.iter().enumerate().skip(2).take(if travels { 3 } else { 0 }) {
            // Early versions of CERTI write FED_RELIABLE and the like.
            let plain = word.to_lowercase().replacen("fed_", "", 1);
            match TRAVEL.iter().find(|it| it.0 == plain) {
                _ if place == 4 => row.set("space", word),
                Some((_, cell, text)) => row.set(cell, text),
                None => {
                    let known = "reliable, best_effort, timestamp and receive";
                    self.0
                        .warn(list.line, format!("the word \"{word}\" is none of {known}, and is left out"));
                }
            }
        }
        self.pass_over(list, if travels { 5 } else { 2 });
        row
    }

    fn class(&mut self, list: &List<'_>, kind: Kind) -> Result<Element, Fault> {
        let [_, class, field] = tables::words(kind);
        list.holds_only(&["class", field], &["sec_level"])?;
        let mut row = self.row(list, class, kind == Kind::Interaction);
        for inner in &list.lists {
            if inner.is("class") {
                row.children.push(self.class(inner, kind)?);
                continue;
            }
            inner.holds_only(&[], &[])?;
            if inner.is(field) {
                row.children.push(self.row(inner, field, kind == Kind::Object));
            } else {
                row.set("securityLevel", inner.word(1));
                self.pass_over(inner, 2);
            }
        }
        Ok(row)
    }

    fn section(&mut self, list: &List<'_>, kind: Kind) -> Result<Element, Fault> {
        list.holds_only(&["class"], &[])?;
        self.pass_over(list, 1);
        let rows = list.lists.iter().map(|list| self.class(list, kind)).collect::<Result<Vec<_>, _>>()?;
        let mut section = Element::of(tables::words(kind)[0], rows);
        remove_standard(&mut section, kind);
        for row in section.children.iter_mut().filter(|row| row.key().eq_ignore_ascii_case(root(kind))) {
            remove_standard(row, kind);
            row.set("name", kind.root());
            row.children
                .iter_mut()
                .filter(|it| is_privilege(it.key()))
                .for_each(|it| it.set("name", PRIVILEGE));
        }
        Ok(section)
    }

    fn spaces(&mut self, list: &List<'_>) -> Result<Vec<Element>, Fault> {
        list.holds_only(&["space"], &[])?;
        self.pass_over(list, 1);
        let space = |list: &List<'_>| {
            list.holds_only(&["dimension"], &[])?;
            list.lists.iter().try_for_each(|it| it.holds_only(&[], &[]))?;
            let mut space = self.row(list, "routingSpace", false);
            space.children.extend(list.lists.iter().map(|it| self.row(it, "dimension", false)));
            Ok(space)
        };
        list.lists.iter().map(space).collect()
    }

    fn model(&mut self, text: &str) -> Result<Element, Fault> {
        let file = parse(text)?;
        let top = match &file.lists[..] {
            [top] if top.is("FED") => top,
            lists => {
                let line = lists.last().map_or(1, |it| it.line);
                return Err((line, "a .fed file is one list that starts with (FED".into()));
            }
        };
        top.holds_only(&["Federation", "FEDversion", "spaces", "objects", "interactions"], &["federate"])?;
        self.pass_over(&List { line: 1, words: file.words.clone(), lists: Vec::new() }, 0);
        self.pass_over(top, 1);
        let mut tables = Vec::new();
        for list in top.all("Federation").take(1) {
            tables.push(Element::of(
                "modelIdentification",
                [Element::text("name", &list.words[1..].join(" "))],
            ));
        }
        for list in top.all("federate") {
            let cells = [Element::text("name", list.word(1)), Element::text("securityLevel", list.word(2))];
            tables.push(Element::of("federate", cells));
            self.pass_over(list, 3);
        }
        for list in top.all("spaces") {
            tables.extend(self.spaces(list)?);
        }
        for kind in Kind::BOTH {
            for list in top.all(tables::words(kind)[0]) {
                tables.push(self.section(list, kind)?);
            }
        }
        Ok(Element::of("objectModel", tables))
    }
}

/// Takes out what every `.fed` file has and is given again when one is written: the RTI's own
/// class and the privilege to delete, unless the file says something more of them.
fn remove_standard(parent: &mut Element, kind: Kind) {
    let is_usual =
        |cell: &Element| cell.name == "name" || ["HLAreliable", "TimeStamp"].contains(&cell.text.as_str());
    parent.children.retain(|row| match row.name == tables::words(kind)[2] {
        true => !(is_privilege(row.key()) && row.children.iter().all(is_usual)),
        false => {
            let is_empty = row
                .children
                .iter()
                .all(|cell| ["name", "transportation", "order"].contains(&cell.name.as_str()));
            !(row.key().eq_ignore_ascii_case(PRIVATE) && is_empty)
        }
    });
}

/// The format names no encoding, and old files have comments in a code page. Those do not matter.
fn decode(path: &Path) -> Result<String> {
    let bytes = text::read_bytes(path)?;
    let without_comments = |_| {
        let lines = bytes.split(|&byte| byte == b'\n');
        let code: Vec<_> = lines.filter_map(|line| line.split(|&byte| byte == b';').next()).collect();
        text::decode(&code.join(&b'\n'), None)
    };
    let text = text::decode(&bytes, None).or_else(without_comments);
    text.map_err(|error| Error::new(format!("{}:{error}", path.display())))
}

pub fn read(path: &Path) -> Result<ObjectModel> {
    let place = |line| format!("{}:{line}", path.display());
    let mut reader = Reader(Findings::new(&place));
    let top = reader.model(&decode(path)?).map_err(|(line, fault)| reader.0.error(line, fault))?;
    tables::to_model(top, reader.0)
}
