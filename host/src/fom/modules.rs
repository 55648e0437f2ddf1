//! Merges what the files of federates hold beside their classes: the roots, the data types and the
//! other tables.

use super::element::{Element, Source};
use super::types::TABLES;
use super::{Class, DataType, Federate, Field, Kind, Synthesis};
use crate::Error;
use std::collections::{BTreeMap, HashMap};

/// The tables that speak of one file or one federate, and not of the federation.
const OWN: [&str; 2] = ["modelIdentification", "serviceUtilization"];

fn differ(first: &Federate, second: &Federate, what: &str) -> String {
    format!("{} and {} define {what} differently; {0}'s is kept", first.name, second.name)
}

/// A root with the fields that any federate gives it.
pub fn root(federates: &[Federate], kind: Kind, errors: &mut Error) -> Class {
    let (mut merged, mut known) = (Class::new(kind, kind.root()), HashMap::new());
    let roots = federates.iter().flat_map(|it| it.models.iter().map(move |model| (it, model.root(kind))));
    for (federate, root) in roots {
        if merged.source.element().is_none() {
            merged = Class { fields: merged.fields, ..root.clone() };
        }
        for field in &root.fields {
            let (first, place) = *known.entry(&field.name).or_insert((federate, merged.fields.len()));
            let sharing = Some(field.sharing.unwrap_or(root.sharing()));
            let Some(old) = merged.fields.get_mut(place) else {
                merged.fields.push(Field { sharing, ..field.clone() });
                continue;
            };
            old.sharing = old.sharing.zip(sharing).map(|(old, new)| old.or(new));
            if let (Some(a), Some(b)) = (&old.data_type, &field.data_type)
                && first.made_of(a) != federate.made_of(b)
            {
                let (root, name, first, second) = (kind.root(), &field.name, &first.name, &federate.name);
                errors.add(Error::new(format!(
                    "{name} of {root} has two meanings: {first} declares it as {a}, but {second} as {b}"
                )));
            }
        }
    }
    let of_root = merged.sharing();
    merged.fields.iter_mut().for_each(|field| field.sharing = field.sharing.filter(|&own| own != of_root));
    merged
}

/// The data types of all federates, by table and then by name.
pub fn data_types(federates: &[Federate], found: &mut Synthesis) -> Vec<DataType> {
    let mut known = BTreeMap::new();
    for (federate, new) in federates.iter().flat_map(|it| it.data_types.iter().map(move |new| (it, new))) {
        let (first, old) = *known.entry(new.name()).or_insert((federate, new));
        if old != new && (old.representation().is_none() || old.representation() != new.representation()) {
            found.warnings.push(differ(first, federate, &format!("the data type {}", new.name())));
        }
    }
    let mut types: Vec<_> = known.into_values().map(|(_, it)| it.clone()).collect();
    types.sort_by_key(|it| TABLES.iter().position(|table| *table == it.table));
    types
}

/// The dimensions, switches, notes and so on of all federates.
pub fn other_tables(federates: &[Federate], found: &mut Synthesis) -> Source {
    let (mut merged, mut known) = (BTreeMap::<&str, Vec<Element>>::new(), HashMap::new());
    for federate in federates {
        let tables =
            federate.models.iter().filter_map(|model| model.source.element()).flat_map(|top| &top.children);
        for table in tables.filter(|table| !OWN.contains(&table.name.as_str())) {
            // A routing space or a federate is a row that stands in no table.
            let (name, rows) = match table.key() {
                "" => (table.name.as_str(), &table.children[..]),
                _ => ("", std::slice::from_ref(table)),
            };
            for row in rows {
                match known.get(&(&row.name, row.key())) {
                    None => {
                        known.insert((&row.name, row.key()), (federate, row));
                        merged.entry(name).or_default().push(row.clone());
                    }
                    Some(&(first, old)) if old != row => {
                        let what = format!("<{}> {}", row.name, row.key());
                        found.warnings.push(differ(first, federate, what.trim_end()));
                    }
                    Some(_) => {}
                }
            }
        }
    }
    let loose = merged.remove("").unwrap_or_default();
    Source::new(Element::of(
        "objectModel",
        merged.into_iter().map(|(name, rows)| Element::of(name, rows)).chain(loose),
    ))
}
