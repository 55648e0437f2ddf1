//! Turns the tables of a file into an [`ObjectModel`], and one of those into tables.

use super::element::{Element, Source};
use super::findings::Findings;
use super::schema::{self, SHARING};
use super::types::TABLES;
use super::{Builder, Class, DataType, Delivery, Field, Kind, ObjectModel, Sharing, editions, families};
use crate::Result;
use sosim_api::text;

/// The elements of a kind's section, classes and fields.
pub fn words(kind: Kind) -> [&'static str; 3] {
    kind.pick(["objects", "objectClass", "attribute"], ["interactions", "interactionClass", "parameter"])
}

impl Sharing {
    pub(super) fn of_word(word: &str) -> Option<Sharing> {
        let place = SHARING.iter().position(|it| *it == word)?;
        Some(Sharing { published: place & 1 != 0, subscribed: place & 2 != 0 })
    }

    fn word(self) -> &'static str {
        SHARING[usize::from(self.published) + 2 * usize::from(self.subscribed)]
    }
}

fn delivery(row: &Element) -> Delivery {
    Delivery {
        best_effort: row.get("transportation") == Some("HLAbestEffort"),
        receive_order: row.get("order") == Some("Receive"),
    }
}

struct Reader<'a> {
    builder: Builder,
    findings: Findings<'a>,
}

impl Reader<'_> {
    fn sharing(&self, row: &Element) -> Result<Option<Sharing>> {
        let word = row.cell("sharing");
        match Sharing::of_word(&word) {
            None if !word.is_empty() => {
                let fault = format!("sharing cannot be \"{word}\"{}", text::suggest(&word, SHARING));
                Err(self.findings.error(row.at, fault))
            }
            sharing => Ok(sharing),
        }
    }

    fn delivery(&mut self, row: &Element) -> Delivery {
        let order = row.cell("order");
        if !["", "NA", "Receive", "TimeStamp"].contains(&order.as_str()) {
            self.findings
                .warn(row.at, format!("the order \"{order}\" is unknown, and is taken for TimeStamp"));
        }
        delivery(row)
    }

    fn field(&mut self, row: Element, of_class: Sharing) -> Field {
        // A slip here has no bearing on who hears whom, so the file is still of use.
        let sharing = self.sharing(&row).unwrap_or_else(|_| {
            let word = row.cell("sharing");
            self.findings.warn(
                row.at,
                format!("the sharing \"{word}\" is unknown, and is taken for that of the class"),
            );
            None
        });
        Field {
            name: row.cell("name"),
            data_type: Some(row.cell("dataType")).filter(|name| !name.is_empty() && name != "NA"),
            delivery: self.delivery(&row),
            sharing: sharing.filter(|&own| own != of_class),
            about: row.cell("semantics"),
            source: Source::new(row),
        }
    }

    /// A class with only its own name and fields, and the rows of its subclasses.
    fn class(&mut self, mut row: Element, kind: Kind) -> Result<(Class, Vec<Element>)> {
        let [_, classes, fields] = words(kind);
        let (sharing, below) = (self.sharing(&row)?.unwrap_or_default(), row.take(classes));
        let class = Class {
            about: row.cell("semantics"),
            published: sharing.published,
            subscribed: sharing.subscribed,
            delivery: self.delivery(&row),
            fields: row.take(fields).into_iter().map(|field| self.field(field, sharing)).collect(),
            ..Class::new(kind, &row.cell("name"))
        };
        Ok((Class { source: Source::new(row), ..class }, below))
    }

    fn family(&mut self, row: Element, kind: Kind, parent: Option<usize>) -> Result<()> {
        let at = row.at;
        let (class, below) = self.class(row, kind)?;
        let place = self.builder.add(class, parent).map_err(|fault| self.findings.error(at, fault))?;
        below.into_iter().try_for_each(|row| self.family(row, kind, Some(place)))
    }

    /// Reads the classes of a kind. Those that stand beside the root are taken to be below it.
    fn section(&mut self, top: &mut Element, kind: Kind) -> Result<()> {
        let (mut root, mut below) = (None::<Element>, Vec::new());
        for mut row in top.take(words(kind)[0]).into_iter().flat_map(|section| section.children) {
            if !row.key().eq_ignore_ascii_case(kind.root()) {
                below.push(row);
                continue;
            }
            below.extend(row.take(words(kind)[1]));
            match &mut root {
                Some(root) => root.children.extend(row.take(words(kind)[2])),
                None => root = Some(row),
            }
        }
        if let Some(row) = root {
            let at = row.at;
            let root = Class { name: kind.root().into(), ..self.class(row, kind)?.0 };
            self.builder.set_root(root).map_err(|fault| self.findings.error(at, fault))?;
        }
        below.into_iter().try_for_each(|row| self.family(row, kind, None))
    }

    fn data_types(&mut self, top: &mut Element) -> Vec<DataType> {
        let (mut sections, mut types) = (top.take("dataTypes"), Vec::new());
        for table in TABLES {
            for definition in sections.iter_mut().flat_map(|it| it.take(table)).flat_map(|it| it.children) {
                match definition.key() {
                    "" => self.findings.leave_out(definition.at, "a data type with no name"),
                    _ => types.push(DataType { table, definition }),
                }
            }
        }
        types
    }
}

/// Reads the tables below an `objectModel`.
pub fn to_model(mut top: Element, mut findings: Findings<'_>) -> Result<ObjectModel> {
    schema::conform(&mut top, &mut findings);
    editions::add_dimensions_of_spaces(&mut top);
    schema::sort(&mut top);
    let mut reader = Reader { builder: Builder::default(), findings };
    Kind::BOTH.into_iter().try_for_each(|kind| reader.section(&mut top, kind))?;
    let data_types = reader.data_types(&mut top);
    let name = top.all("modelIdentification").next().map(|table| table.cell("name")).unwrap_or_default();
    let Builder { classes, roots, .. } = reader.builder;
    let warnings = reader.findings.into_warnings();
    Ok(ObjectModel { name, classes, data_types, warnings, roots, source: Source::new(top) })
}

fn set_delivery(row: &mut Element, wanted: Delivery) {
    // A model may define a transportation of its own.
    if row.cell("transportation").is_empty() || delivery(row).best_effort != wanted.best_effort {
        row.set("transportation", if wanted.best_effort { "HLAbestEffort" } else { "HLAreliable" });
    }
    row.set("order", if wanted.receive_order { "Receive" } else { "TimeStamp" });
}

/// `of_class` is the sharing of the field's class, if that is written.
fn field_row(field: &Field, kind: Kind, of_class: Option<Sharing>) -> Element {
    let mut row = field.source.or_empty(words(kind)[2]);
    row.set("name", &field.name);
    if field.data_type.is_some() || row.get("dataType") != Some("NA") {
        row.set("dataType", field.data_type.as_deref().unwrap_or_default());
    }
    row.set("semantics", &field.about);
    if kind == Kind::Object {
        if let Some(sharing) = field.sharing.or(of_class) {
            row.set("sharing", sharing.word());
        }
        set_delivery(&mut row, field.delivery);
    }
    row
}

fn class_row(class: &Class, below: &[Class], is_root: bool) -> Element {
    let mut row = class.source.or_empty(words(class.kind)[1]);
    // A module gives only the name of a class that another module defines. To say more of it
    // would be to define it a second time.
    let is_only_named = is_root
        || (class.source.element().is_some() && row.children.len() == 1 && class.own_fields().is_empty());
    row.set("name", class.own_name());
    row.set("semantics", &class.about);
    let sharing = Some(class.sharing())
        .filter(|&it| !is_only_named || it != Sharing::default() || row.get("sharing").is_some());
    if let Some(sharing) = sharing {
        row.set("sharing", sharing.word());
    }
    if class.kind == Kind::Interaction && (!is_only_named || class.delivery != delivery(&row)) {
        set_delivery(&mut row, class.delivery);
    }
    row.children.extend(class.own_fields().iter().map(|field| field_row(field, class.kind, sharing)));
    row.children.extend(families(below).map(|(class, below)| class_row(class, below, false)));
    row
}

/// The tables of a model, in the standard's order.
pub fn of_model(model: &ObjectModel) -> Element {
    let mut top = model.source.or_empty("objectModel");
    let mut identification = top
        .take("modelIdentification")
        .into_iter()
        .next()
        .unwrap_or_else(|| Element::of("modelIdentification", []));
    identification.set("name", model.name.trim());
    if identification.cell("type").is_empty() {
        identification.set("type", "FOM");
    }
    top.children.push(identification);
    for kind in Kind::BOTH {
        top.children
            .push(Element::of(words(kind)[0], [class_row(model.root(kind), model.of_kind(kind), true)]));
    }
    let rows =
        |table| model.data_types.iter().filter(move |it| it.table == table).map(|it| it.definition.clone());
    let tables = TABLES.map(|table| Element::of(table, rows(table)));
    top.children
        .push(Element::of("dataTypes", tables.into_iter().filter(|table| !table.children.is_empty())));
    schema::sort(&mut top);
    top
}
