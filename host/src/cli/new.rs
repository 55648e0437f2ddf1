//! `sosim new`

use super::{Search, Status, print, sdk};
use crate::{Error, Result, files};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The names that Cargo refuses, or that a plugin's own dependencies have.
const TAKEN: [&str; 12] = [
    "alloc",
    "core",
    "crate",
    "csv",
    "schemars",
    "self",
    "serde",
    "sosim-api",
    "std",
    "strsim",
    "super",
    "test",
];

#[derive(clap::ValueEnum, Clone, Copy)]
enum Part {
    Agent,
    Simulator,
    Frame,
    Output,
}

#[derive(clap::Args)]
pub struct Args {
    /// What the plugin is to be
    #[arg(required_unless_present = "update")]
    part: Option<Part>,
    /// Its id, and the name of its new folder
    #[arg(required_unless_present = "update")]
    name: Option<String>,
    /// Write an agent in Python, as NAME.py, and an experiment that runs it, as NAME.json
    #[arg(long, conflicts_with = "update")]
    python: bool,
    /// Write no new crate, but bring the copy of the SDK in this one up to date
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["part", "name"])]
    update: Option<PathBuf>,
    /// With --update, also replace the files of that copy that have been edited
    #[arg(long, conflicts_with_all = ["part", "name"])]
    force: bool,
}

fn check_spelling(name: &str) -> Result<()> {
    let is_plain =
        |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit() || "-_".contains(letter);
    if !name.starts_with(|first: char| first.is_ascii_lowercase())
        || !name.chars().all(is_plain)
        || name.len() > 64
    {
        return Err(Error::new(format!(
            "{name:?} cannot name a plugin: use a to z, then up to 63 of those, digits, - and _"
        )));
    }
    Ok(())
}

fn check_name(name: &str, search: &Search) -> Result<()> {
    check_spelling(name)?;
    if TAKEN.contains(&name.replace('_', "-").as_str())
        || search.scan().kinds().iter().any(|kind| kind.info().id == name)
    {
        return Err(Error::new(format!("the name {name} is taken; choose another")));
    }
    Ok(())
}

fn write(folder: &Path, name: &str, source: &str) -> io::Result<()> {
    let manifest = include_str!("../../../assets/templates/Cargo.toml.in");
    let own = [("Cargo.toml", manifest), ("src/lib.rs", source), (".gitignore", "/target\n")];
    let own = own.map(|(file, text)| (folder.join(file), text.replace("{{name}}", name).into_bytes()));
    let sdk = sdk::contents().map(|(file, bytes)| (folder.join(sdk::FOLDER).join(file), bytes));
    own.into_iter().chain(sdk).try_for_each(|(path, bytes)| {
        fs::create_dir_all(files::folder_of(&path))?;
        fs::write(path, bytes)
    })
}

pub fn run(args: Args, search: &Search) -> Result<Status> {
    match args.part.zip(args.name) {
        Some((Part::Agent, name)) if args.python => create_in_python(&name),
        Some(_) if args.python => Err(Error::new("only an agent can be written in Python")),
        Some((part, name)) => create(part, name, search),
        None => sdk::update(&args.update.unwrap_or_default(), args.force),
    }
}

fn create(part: Part, name: String, search: &Search) -> Result<Status> {
    check_name(&name, search)?;
    let source = match part {
        Part::Agent => include_str!("../../../assets/templates/agent.rs"),
        Part::Simulator => include_str!("../../../assets/templates/simulator.rs"),
        Part::Frame => include_str!("../../../assets/templates/frame.rs"),
        Part::Output => include_str!("../../../assets/templates/output.rs"),
    };
    let folder = Path::new(&name);
    let written = fs::create_dir(folder).and_then(|()| write(folder, &name, source));
    written.map_err(|error| Error::in_file(folder, format!("cannot make the crate: {error}")))?;
    let library = format!("{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_"));
    print(format_args!(
        "Wrote {name}/src/lib.rs. To build it and put it to use:\n\n    \
         cargo build --release --manifest-path {name}/Cargo.toml\n    \
         mkdir -p plugins && cp {name}/target/release/{library} plugins/\n"
    ))
}

fn create_in_python(name: &str) -> Result<Status> {
    check_spelling(name)?;
    if crate::Experiment::SECTIONS.contains(&name)
        || ["sosim", "interactions", "plants", "none", "true", "false"].contains(&name)
    {
        return Err(Error::new(format!("the name {name} is taken; choose another")));
    }
    let words = name.split(['-', '_']).filter(|word| !word.is_empty());
    let class: String = words.map(|word| word[..1].to_uppercase() + &word[1..]).collect();
    let templates = [
        ("py", include_str!("../../../assets/templates/agent.py")),
        ("json", include_str!("../../../assets/templates/agent.json")),
    ];
    let drafts = templates.map(|(ending, text)| {
        (Path::new(name).with_extension(ending), text.replace("{{name}}", name).replace("Wanderer", &class))
    });
    if let Some((path, _)) = drafts.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(Error::in_file(path, "it is there already; choose another name"));
    }
    drafts.iter().try_for_each(|(path, text)| files::write_atomically(path, text.as_bytes()))?;
    print(format_args!(
        "Wrote {name}.py and {name}.json. To run them, or to open the window:\n\n    sosim run {name}.json\n    sosim {name}.json\n"
    ))
}
