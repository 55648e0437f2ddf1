//! The copy of the SDK that each plugin crate has, and bringing it up to date.

use super::{Status, print};
use crate::words::plural;
use crate::{Error, Result, files};
use std::collections::BTreeMap;
use std::path::{Component, Path};
use std::{fs, io};

/// The SDK's source. Each new crate gets a copy, so that it builds wherever sosim was installed from.
static SDK: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/plugin-api.rs"));
/// The copy's folder within a crate.
pub const FOLDER: &str = "sosim-api";
/// The file of the copy that gives the hash of each other one as it was written, so that edits can be told.
const CHECKSUMS: &str = ".checksums";
/// Release 1.0 wrote no such file. This is what it would have held.
const CHECKSUMS_1_0: &str = include_str!("../../../assets/templates/sdk-1.0.checksums");

/// The files of a fresh copy. The checksums come last, so that an update that is cut short can be repeated.
pub fn contents() -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    let checksums: String =
        SDK.iter().map(|(file, bytes)| format!("{}  {file}\n", blake3::hash(bytes))).collect();
    SDK.iter().map(|&(file, bytes)| (file, bytes.to_vec())).chain([(CHECKSUMS, checksums.into_bytes())])
}

/// What a file of a copy holds; `None` if it is not there. A link is refused, since it leads elsewhere.
fn read(copy: &Path, file: &str) -> Result<Option<Vec<u8>>> {
    let path = copy.join(file);
    if let Some(link) = path.ancestors().take_while(|it| it.starts_with(copy)).find(|it| it.is_symlink()) {
        return Err(Error::in_file(
            link,
            "it is a link, and only a crate's own copy of the SDK can be updated",
        ));
    }
    match fs::read(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(|error| Error::in_file(&path, error)),
    }
}

/// One file to write or to remove.
struct Change {
    file: String,
    new: Option<Vec<u8>>,
    /// Whether that loses something that sosim did not write.
    is_edited: bool,
}

/// What makes a copy like a fresh one. Files that are in neither are the user's, and are left alone.
fn changes(copy: &Path) -> Result<Vec<Change>> {
    let checksums = read(copy, CHECKSUMS)?;
    let checksums = checksums.as_deref().map_or(CHECKSUMS_1_0.into(), String::from_utf8_lossy);
    let is_inside =
        |file: &str| Path::new(file).components().all(|part| matches!(part, Component::Normal(_)));
    let lines = checksums.lines().filter_map(|line| line.split_once("  ")).filter(|line| is_inside(line.1));
    let written: BTreeMap<_, _> = lines.map(|(hash, file)| (file, hash)).collect();

    let retired =
        written.keys().filter(|&&file| SDK.iter().all(|own| own.0 != file)).map(|&file| (file, None));
    let mut changes = Vec::new();
    for (file, new) in retired.chain(contents().map(|(file, bytes)| (file, Some(bytes)))) {
        let old = read(copy, file)?;
        if old != new {
            let is_as_written = |old| written.get(file) == Some(&blake3::hash(old).to_hex().as_str());
            let is_edited = file != CHECKSUMS && !old.as_deref().is_none_or(is_as_written);
            changes.push(Change { file: file.into(), new, is_edited });
        }
    }
    Ok(changes)
}

/// Brings the copy in a crate up to date. Without `force`, it changes nothing if that would lose an edit.
pub fn update(folder: &Path, force: bool) -> Result<Status> {
    let copy = folder.join(FOLDER);
    let manifest = fs::read_to_string(copy.join("Cargo.toml")).unwrap_or_default();
    if !folder.join("Cargo.toml").is_file() || !manifest.lines().any(|line| line == "name = \"sosim-api\"") {
        let cause =
            format!("it is no crate that `sosim new` wrote, which has a Cargo.toml and the SDK in {FOLDER}/");
        return Err(Error::in_file(folder, cause));
    }
    let changes = changes(&copy)?;
    let edited: Vec<_> = changes.iter().filter(|it| it.is_edited).map(|it| it.file.as_str()).collect();
    if changes.is_empty() {
        return print(format_args!("{} is up to date.\n", copy.display()));
    } else if !edited.is_empty() && !force {
        let mend = "keep your edits elsewhere, and pass --force to replace them";
        return Err(Error::in_file(&copy, format!("it has edits in {}; {mend}", edited.join(", "))));
    }
    for Change { file, new, .. } in &changes {
        let path = copy.join(file);
        let failed = |error| Error::in_file(&path, files::unwritten(error));
        match new {
            Some(bytes) => {
                fs::create_dir_all(files::folder_of(&path)).map_err(failed)?;
                files::write_atomically(&path, bytes)?;
            }
            None => fs::remove_file(&path).map_err(failed)?,
        }
    }
    if !edited.is_empty() {
        print(format_args!("Replaced the edits in {}.\n", edited.join(", ")))?;
    }
    let count = plural(changes.len() as u64, "file");
    print(format_args!("Updated {count} in {}. Build the crate again to use them.\n", copy.display()))
}
