//! Lists the files that the program carries with it: the experiments, and the SDK for `sosim new`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn files_in(folder: &Path, found: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.ends_with("__pycache__") {
            continue;
        } else if path.is_dir() {
            files_in(&path, found)?;
        } else if !path.to_string_lossy().contains(".sqlite") {
            found.push(path);
        }
    }
    Ok(())
}

fn embed(folder: &str) -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../{folder}");
    let (root, mut found) = (Path::new("..").join(folder), Vec::new());
    files_in(&root, &mut found)?;
    found.sort();
    let mut list = String::new();
    for path in found {
        let name = path.strip_prefix(&root)?;
        list +=
            &format!("({name:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))),\n");
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join(format!("{folder}.rs")), format!("&[\n{list}]"))?)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    embed("experiments").and_then(|()| embed("plugin-api"))
}
