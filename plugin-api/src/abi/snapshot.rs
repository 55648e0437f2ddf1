//! Holds the ABI to two files, every line of which must stay true, so that it can only grow.
//! `layout-1.0.txt` is release 1.0. `layout-added.txt` is all the rest: where the prefix of each table
//! ends, what has been appended, and the further tables.

use super::{LibraryBox, Reply, further};
use abi_stable::StableAbi;
use abi_stable::type_layout::{TLData, TLField, TypeLayout};
use std::collections::{BTreeSet, HashSet};

/// The types that a field is made of, and how it reads. Those of a function end with its result.
fn parts(field: &TLField) -> (Vec<&'static TypeLayout>, String) {
    let Some(function) = field.function_range().iter().next() else {
        return (vec![field.layout()], field.full_type().to_string());
    };
    let params = function.param_type_layouts.iter().map(|layout| layout());
    let types: Vec<_> = params.chain(function.return_type_layout().map(|layout| layout())).collect();
    let names: Vec<_> = types.iter().map(|it| it.full_type().to_string()).collect();
    (types, format!("fn({})", names.join(", ")))
}

/// What a pointer leads to.
fn pointee(pointer: &TypeLayout) -> String {
    match pointer.get_fields().into_iter().flatten().chain(pointer.phantom_fields()).next() {
        Some(field) if matches!(pointer.name(), "NonNull" | "*const" | "*mut") => pointee(field.layout()),
        _ => spelled(pointer),
    }
}

/// A type by its own name if it is ours, and otherwise with what it holds, as in `RVec<u32>`.
fn spelled(layout: &TypeLayout) -> String {
    let fields = layout.get_fields().into_iter().flatten();
    let held: Vec<_> = match layout.name() {
        _ if layout.package() == env!("CARGO_PKG_NAME") => Vec::new(),
        "RMut" | "RRef" => Vec::new(),
        "RVec" | "RSlice" | "RSliceMut" => fields.take(1).map(|it| pointee(it.layout())).collect(),
        "NonNull" => vec![pointee(layout)],
        _ => fields.chain(layout.phantom_fields()).map(|it| spelled(it.layout())).collect(),
    };
    let size = if layout.name() == "array" { format!(" of {} bytes", layout.size()) } else { String::new() };
    format!("{}{size}<{}>", layout.name(), held.join(", ")).replace("<>", "")
}

/// A line for each field of each of our types that some types lead to. With `in_full`, a line also
/// tells what is inside the containers.
fn layout(mut ahead: Vec<&'static TypeLayout>, in_full: bool) -> BTreeSet<String> {
    let (mut lines, mut seen) = (BTreeSet::new(), HashSet::new());
    while let Some(layout) = ahead.pop() {
        if !seen.insert(layout.get_utypeid()) {
            continue;
        }
        let is_ours = layout.package() == env!("CARGO_PKG_NAME");
        let module = layout.mod_path().to_string();
        let name = format!("{}::{}", module.rsplit("::").next().unwrap_or_default(), layout.name());
        if is_ours && !layout.is_prefix_kind() {
            let fields = layout.get_fields().map_or(0, |fields| fields.len());
            lines.insert(format!(
                "{name}: {} bytes, aligned to {}, {fields} fields",
                layout.size(),
                layout.alignment()
            ));
        }
        if is_ours && let TLData::PrefixType(table) = layout.data() {
            lines.insert(format!("{name}: its prefix has {} fields", table.first_suffix_field));
        }
        for (place, field) in layout.get_fields().into_iter().flatten().enumerate() {
            let (types, text) = parts(&field);
            let uses: Vec<_> = types
                .iter()
                .flat_map(|it| it.get_fields().into_iter().flatten().chain(it.phantom_fields()))
                .collect();
            let inner: Vec<_> = uses
                .iter()
                .filter(|it| it.layout().package() == env!("CARGO_PKG_NAME"))
                .map(|it| it.layout().name())
                .collect();
            if is_ours && in_full && !field.name().starts_with('_') && field.name() != "obj" {
                let types: Vec<_> = types.iter().map(|it| spelled(it)).collect();
                lines.insert(format!("{name}.{place:02} {}: {}", field.name(), types.join(", ")));
            } else if is_ours {
                let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
                lines.insert(
                    format!("{name}.{place:02} {}: {text} {inner:?}", field.name()).replace(" []", ""),
                );
            }
            ahead.extend(types);
        }
        ahead.extend(layout.phantom_fields().iter().map(|field| field.layout()));
    }
    lines
}

/// The named values of each integer code, which a layout does not show.
fn codes() -> impl Iterator<Item = String> {
    let mut code = "";
    concat!(include_str!("data.rs"), include_str!("resources.rs")).lines().map(str::trim).filter_map(
        move |line| {
            code = line.strip_suffix(") {").filter(|head| !head.contains(' ')).unwrap_or(code);
            let (name, value) = line.strip_suffix(',')?.split_once(" = ")?;
            value.parse::<u32>().is_ok().then(|| format!("{code}) {name} = {value}"))
        },
    )
}

/// Everything that the root table and the further tables lead to.
fn abi() -> BTreeSet<String> {
    let mut lines = layout(vec![<Reply<LibraryBox>>::LAYOUT], false);
    let owner = |line: &String| line.split(['.', ' ']).next().map(|it| it.trim_end_matches(':').to_owned());
    let known: HashSet<_> = lines.iter().map(owner).collect();
    let further = layout(further::ALL.iter().map(|table| table.2).collect(), true);
    lines.extend(further.into_iter().filter(|line| !known.contains(&owner(line))));
    for (name, version, layout) in further::ALL {
        lines.insert(format!("table \"{name}\", version {version}: {}", layout.name()));
    }
    lines.extend(codes());
    lines
}

/// What is wrong with the tables that a source file declares.
fn faults_of_tables(source: &str) -> Vec<String> {
    let mut faults = Vec::new();
    for table in source.split("#[sabi_trait]\n").skip(1) {
        let lines =
            table.lines().take_while(|&line| line != "}").filter(|line| !line.trim().starts_with("//"));
        let table = lines.collect::<Vec<_>>().join("\n");
        let Some((_, rest)) = table.split_once("#[sabi(last_prefix_field)]") else {
            faults.push(format!("{} has no last_prefix_field", table.lines().next().unwrap_or_default()));
            continue;
        };
        let bare = rest.split("\n    fn ").skip(2).filter(|method| !method.trim_end().ends_with('}'));
        faults.extend(
            bare.map(|it| format!("{} has no default body", it.split(['(', '<']).next().unwrap_or(it))),
        );
    }
    faults
}

const RELEASED: &str = include_str!("layout-1.0.txt");
const ADDED: &str = include_str!("layout-added.txt");

#[test]
fn nothing_that_is_recorded_has_changed() {
    let now = abi();
    let lost: Vec<_> = RELEASED.lines().chain(ADDED.lines()).filter(|line| !now.contains(*line)).collect();
    assert!(!RELEASED.is_empty() && lost.is_empty(), "plugins that exist rely on these: {lost:#?}");
}

#[test]
fn all_that_has_been_added_is_recorded() {
    let recorded: HashSet<_> = RELEASED.lines().chain(ADDED.lines()).collect();
    let new: Vec<_> = abi().into_iter().filter(|line| !recorded.contains(line.as_str())).collect();
    assert!(new.is_empty(), "add these lines to layout-added.txt:\n{}\n", new.join("\n"));
}

#[test]
fn no_two_further_tables_have_one_name_and_version() {
    let requests: HashSet<_> = further::ALL.iter().map(|table| (table.0, table.1)).collect();
    assert_eq!(requests.len(), further::ALL.len());
}

#[test]
fn every_appended_method_has_a_default_body() {
    let (tables, further) = (include_str!("tables.rs"), include_str!("further.rs"));
    assert_eq!(
        [tables, further, include_str!("services.rs"), include_str!("resources.rs")].map(faults_of_tables),
        [[""; 0]; 4]
    );

    let bare = tables.replace("_message: u32) {}", "_message: u32);");
    assert_eq!(faults_of_tables(&bare), ["unhandled has no default body"]);
    let unmarked = further.replacen("#[sabi(last_prefix_field)]", "", 1);
    assert_eq!(faults_of_tables(&unmarked), ["pub trait Cohorts { has no last_prefix_field"]);
}
