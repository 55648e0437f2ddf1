//! Plugins that are built outside the workspace, against this SDK and against other releases of it.

mod common;

use common::*;
use serde_json::json;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::time::SystemTime;

/// All builds share it, so that the dependencies are compiled once.
fn target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("outside")
}

fn cargo(folder: &Path, args: &[&str]) -> String {
    // The workspace's lock file keeps the build to crates that are downloaded already.
    fs::copy(repository("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(args).arg("--offline").current_dir(folder).env("CARGO_TARGET_DIR", target());
    let output =
        cargo.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "0").output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && !printed.contains("warning"), "{printed}");
    printed
}

fn edit(file: &Path, old: &str, new: &str) {
    let text = fs::read_to_string(file).unwrap();
    assert!(text.contains(old), "{} has no {old}", file.display());
    fs::write(file, text.replace(old, new)).unwrap();
}

/// Builds a crate that `sosim new` wrote, and drops its library into `plugins/`.
fn install(sandbox: &Sandbox, name: &str) {
    // Two tests build crates of one name, whose libraries have one place.
    static BUILDING: Mutex<()> = Mutex::new(());
    let _building = BUILDING.lock();
    // Cargo knows a crate by its name, and would take this one for the last that it built.
    fs::File::open(sandbox.path(&format!("{name}/src/lib.rs")))
        .unwrap()
        .set_modified(SystemTime::now())
        .unwrap();
    cargo(&sandbox.path(name), &["build"]);
    let file = format!("lib{}.so", name.replace('-', "_"));
    sandbox.write(&format!("plugins/{file}"), fs::read(target().join("debug").join(&file)).unwrap());
}

/// The blocks of Rust in a page of the manual.
fn listings(page: &str) -> Vec<String> {
    let text = fs::read_to_string(repository(page)).unwrap();
    text.split("```rust\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

/// Each template, and a name for its crate.
const TEMPLATES: [(&str, &str); 4] =
    [("agent", "lynx"), ("simulator", "shuffler"), ("frame", "one-by-one"), ("output", "peak")];
/// The commit of release 1.0.
const RELEASE_1_0: &str = "820e4e5";

/// Unpacks the SDK and the templates of release 1.0.
fn unpack_release(sandbox: &Sandbox) {
    let mut archive = Command::new("git");
    archive
        .args(["archive", RELEASE_1_0, "plugin-api", "assets/templates", "--output"])
        .arg(sandbox.path("1.0.tar"));
    assert!(archive.current_dir(repository("")).status().unwrap().success());
    assert!(
        Command::new("tar")
            .args(["-xf", "1.0.tar"])
            .current_dir(sandbox.path(""))
            .status()
            .unwrap()
            .success()
    );
}

/// The contents of every file below a folder.
fn tree(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut files, mut ahead) = (BTreeMap::new(), vec![folder.to_owned()]);
    while let Some(path) = ahead.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => ahead.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => {
                _ = files.insert(path.strip_prefix(folder).unwrap().to_owned(), fs::read(&path).unwrap())
            }
        }
    }
    files
}

/// Runs the four templates together, and gives their experiment.
fn run_templates(sandbox: &Sandbox) -> String {
    let setup = sandbox.save(&json!({
        "until": 15,
        "simulator": { "use": "shuffler" },
        "frame": { "use": "one-by-one", "vary": { "lynx.gain": [8, 4], "lynx.count": [10, 0] } },
        "agents": [{ "use": "grass" }, { "use": "rabbit" }, { "use": "lynx" }],
        "outputs": [{ "use": "peak", "params": { "metric": "grass.alive" } }],
    }));
    assert!(sandbox.sosim(&["run", &setup]).err.contains("run 2 peaked at 2500"));
    let results = sandbox.run(&setup, &[]);
    assert!(last(&results, 0, "lynx.meals") > 0.0 && last(&results, 2, "lynx.meals") == 0.0);
    assert_eq!(last(&results, 0, "lynx.meals"), last(&results, 0, "rabbit.eaten"));
    setup
}

#[test]
fn a_bad_name_or_a_folder_that_is_there_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("den/notes", "mine");
    for (name, cause) in
        [("../up", "cannot name"), ("Fox", "cannot name"), ("wolf", "is taken"), ("den", "exists")]
    {
        assert!(sandbox.refused(&["new", "agent", name]).contains(cause), "{name}");
    }
    assert_eq!(fs::read_dir(sandbox.path("den")).unwrap().count(), 1);
}

#[test]
fn an_update_renews_the_sdk_and_spares_what_the_user_wrote() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["new", "agent", "lynx"]);
    sandbox.write("lynx/src/lib.rs", "mine");
    sandbox.write("lynx/sosim-api/notes.txt", "mine too");
    let fresh = tree(&sandbox.path("lynx"));
    assert!(sandbox.ok(&["new", "--update", "lynx"]).contains("is up to date"));

    // As another release would have written it: with one file different, one more and one fewer.
    let mut record = sandbox.read("lynx/sosim-api/.checksums").replace("  src/lib.rs", "  src/unused.rs");
    for file in ["src/lib.rs", "src/retired.rs"] {
        sandbox.write(&format!("lynx/sosim-api/{file}"), "old");
        record += &format!("{}  {file}\n", blake3::hash(b"old"));
    }
    sandbox
        .write("lynx/sosim-api/.checksums", record + &format!("{}  ../src/lib.rs\n", blake3::hash(b"mine")));
    fs::remove_file(sandbox.path("lynx/sosim-api/src/decide.rs")).unwrap();
    sandbox.ok(&["new", "--update", "lynx"]);
    assert!(tree(&sandbox.path("lynx")) == fresh);

    edit(&sandbox.path("lynx/sosim-api/src/random.rs"), "pub fn bits", "pub fn word");
    fs::remove_file(sandbox.path("lynx/sosim-api/src/decide.rs")).unwrap();
    let edited = tree(&sandbox.path("lynx"));
    let refusal = sandbox.refused(&["new", "--update", "lynx"]);
    assert!(refusal.contains("src/random.rs") && refusal.contains("--force"), "{refusal}");
    assert!(tree(&sandbox.path("lynx")) == edited);
    assert!(sandbox.ok(&["new", "--update", "lynx", "--force"]).contains("src/random.rs"));
    assert!(tree(&sandbox.path("lynx")) == fresh);
}

#[test]
fn an_update_refuses_a_folder_that_has_no_sdk_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["new", "agent", "lynx"]);
    for folder in ["plain", "linked", "other"] {
        sandbox.write(&format!("{folder}/Cargo.toml"), "");
    }
    sandbox.write("other/sosim-api/Cargo.toml", "[package]\nname = \"other\"\n");
    sandbox.write("lynx/sosim-api/src/lib.rs", "edited");
    std::os::unix::fs::symlink("../lynx/sosim-api", sandbox.path("linked/sosim-api")).unwrap();
    let before = tree(&sandbox.path(""));
    for (folder, cause) in
        [("missing", "no crate"), ("plain", "no crate"), ("other", "no crate"), ("linked", "is a link")]
    {
        assert!(sandbox.refused(&["new", "--update", folder, "--force"]).contains(cause), "{folder}");
    }
    assert!(tree(&sandbox.path("")) == before);
}

#[test]
#[ignore = "compiles a crate, which takes a minute, and needs the git history"]
fn a_crate_of_release_1_0_is_updated_and_then_builds() {
    let sandbox = Sandbox::new();
    unpack_release(&sandbox);
    for (file, template) in [("Cargo.toml", "Cargo.toml.in"), ("src/lib.rs", "agent.rs")] {
        let text = sandbox.read(&format!("assets/templates/{template}")).replace("{{name}}", "lynx");
        sandbox.write(&format!("lynx/{file}"), text);
    }
    fs::rename(sandbox.path("plugin-api"), sandbox.path("lynx/sosim-api")).unwrap();
    sandbox.ok(&["new", "--update", "lynx"]);
    sandbox.ok(&["new", "agent", "ocelot"]);
    assert!(tree(&sandbox.path("lynx/sosim-api")) == tree(&sandbox.path("ocelot/sosim-api")));

    install(&sandbox, "lynx");
    let agents = json!([{ "use": "pasture" }, { "use": "rabbit" }, { "use": "lynx" }]);
    let results = sandbox.run(&sandbox.save(&json!({ "until": 15, "agents": agents })), &[]);
    assert!(last(&results, 0, "lynx.meals") > 0.0);
}

#[test]
#[ignore = "compiles crates, which takes a minute"]
fn a_new_crate_of_each_kind_builds_passes_its_test_and_runs() {
    let sandbox = Sandbox::new();
    for (part, name) in TEMPLATES {
        sandbox.ok(&["new", part, name]);
        let source = sandbox.read(&format!("{name}/src/lib.rs"));
        assert!(!source.contains("unsafe") && !source.contains("abi"), "{source}");
        assert!(cargo(&sandbox.path(name), &["test", "--lib"]).contains("1 passed"));
        install(&sandbox, name);
    }
    let setup = run_templates(&sandbox);

    // The tutorial quotes the new crate, and then adds a method to it.
    let (source, listings) = (sandbox.read("lynx/src/lib.rs"), listings("docs/plugins.md"));
    let words = |text: &str| text.split_whitespace().collect::<String>();
    assert!(words(&source).contains(&words(&listings[0])));
    edit(&sandbox.path("lynx/src/lib.rs"), "    fn look(", &format!("{}\n    fn look(", listings[1]));
    install(&sandbox, "lynx");
    assert!(sandbox.run(&setup, &[]).interactions(0).is_ok());
}

#[test]
#[ignore = "compiles crates, which takes a minute, and needs the git history"]
fn the_templates_of_release_1_0_run_as_they_were_built_and_when_built_again() {
    let (old, new) = (Sandbox::new(), Sandbox::new());
    unpack_release(&old);
    // Or Cargo would take it for today's SDK, which the other tests build in the same folder.
    edit(&old.path("plugin-api/Cargo.toml"), "version = \"1.0.0\"", "version = \"1.0.0-released\"");
    for (part, name) in TEMPLATES {
        let template = |file: &str| old.read(&format!("assets/templates/{file}")).replace("{{name}}", name);
        let (manifest, source) = (template("Cargo.toml.in"), template(&format!("{part}.rs")));
        old.write(
            &format!("{name}/Cargo.toml"),
            manifest.replace("path = \"sosim-api", "path = \"../plugin-api"),
        );
        new.ok(&["new", part, name]);
        new.write(&format!("{name}/Cargo.toml"), manifest);
        for sandbox in [&old, &new] {
            sandbox.write(&format!("{name}/src/lib.rs"), &source);
            install(sandbox, name);
        }
        // Only today's SDK has this method of the root table.
        let has_grown = |sandbox: &Sandbox| {
            let library =
                fs::read(sandbox.path(&format!("plugins/lib{}.so", name.replace('-', "_")))).unwrap();
            library.windows(9).any(|bytes| bytes == b"read_from")
        };
        assert_eq!([&old, &new].map(has_grown), [false, true], "{name}");
    }
    let [as_built, built_again] = [&old, &new].map(|sandbox| {
        let setup = run_templates(sandbox);
        [&[][..], &["--only", "2"], &["--shard", "1/2"]]
            .map(|flags| sandbox.export(&sandbox.run(&setup, flags), "series"))
    });
    assert_eq!(as_built, built_again);
}

#[test]
#[ignore = "compiles a crate, which takes a minute"]
fn a_library_with_other_tables_is_refused_in_one_line() {
    let sandbox = Sandbox::new();
    sandbox.ok(&["new", "output", "stranger"]);
    edit(
        &sandbox.path("stranger/sosim-api/src/abi/data.rs"),
        "    pub number: u32,",
        "    pub number: u32,\n    /// New.\n    pub extra: u64,",
    );
    edit(
        &sandbox.path("stranger/sosim-api/src/abi/population.rs"),
        "value, number }",
        "value, number, extra: 0 }",
    );
    // Or Cargo would take it for the unchanged copy that the other tests build in the same folder.
    edit(&sandbox.path("stranger/sosim-api/Cargo.toml"), "version = \"1.0.0\"", "version = \"1.0.1\"");
    install(&sandbox, "stranger");
    let listed = sandbox.ok(&["plugins"]);
    let refusal = listed.lines().last().unwrap();
    assert!(
        refusal.contains("libstranger.so: its tables differ")
            && refusal.contains("(at Guard)")
            && refusal.len() < 300,
        "{listed}"
    );
}

#[test]
#[ignore = "compiles a second host, which takes minutes"]
fn todays_libraries_run_in_a_later_host_whose_tables_have_grown() {
    let (sandbox, parts) =
        (Sandbox::new(), ["Cargo.toml", "plugin-api", "host", "plugins", "experiments", "assets", "python"]);
    let later = sandbox.path("later");
    fs::create_dir(&later).unwrap();
    assert!(Command::new("cp").arg("-R").args(parts.map(repository)).arg(&later).status().unwrap().success());

    // Every table gains a method, and the later host calls the new one of each population.
    let tables = later.join("plugin-api/src/abi/tables.rs");
    let grown = "    fn later(&self) -> u32 {\n        7\n    }\n}\n";
    fs::write(&tables, fs::read_to_string(&tables).unwrap().replace("\n}\n", &format!("\n{grown}"))).unwrap();
    edit(&later.join("plugin-api/Cargo.toml"), "version = \"1.0.0\"", "version = \"1.1.0\"");
    let call = "        let batch = Batch::new(";
    let ask = format!("assert!(self.populations.iter().all(|it| it.borrow().later() == 7));\n{call}");
    edit(&later.join("host/src/simulator_exchange/exchange.rs"), call, &ask);
    cargo(&later, &["build", "--package", "sosim", "--no-default-features"]);
    sandbox.write("bin/sosim", "");
    fs::copy(target().join("debug/sosim"), sandbox.path("bin/sosim")).unwrap();

    let later_host = |args: &[&str]| {
        let ours = sandbox.command(args);
        let mut theirs = Command::new(sandbox.path("bin/sosim"));
        theirs
            .args(args)
            .current_dir(sandbox.path(""))
            .envs(ours.get_envs().filter_map(|(key, value)| Some((key, value?))));
        let output = theirs.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let listed = later_host(&["plugins"]);
    assert!(!listed.contains("built in") && !listed.contains("refused"), "{listed}");
    for name in ["predator-prey-weeds.json", "efp.json", "bouncing-ball.json", "firefighter.json"] {
        let (file, out) = (experiment(name), format!("{name}.sqlite"));
        later_host(&["run", &file, "--set", "until=25", "--out", &out]);
        let ours = sandbox.export(&sandbox.run(&file, &["--set", "until=25"]), "series");
        assert_eq!(later_host(&["export", &out, "--table", "series"]), ours, "{name}");
    }

    // The other way about: a library of the later release, in today's host.
    sandbox.write("newer/weed.so", fs::read(target().join("debug/deps/libsosim_weed.so")).unwrap());
    let weeds = |flags: &[&str]| {
        sandbox.export(
            &sandbox.run(&experiment("predator-prey-weeds.json"), &[flags, &["--set", "until=9"]].concat()),
            "series",
        )
    };
    assert!(sandbox.ok(&["plugins", "weed", "--plugins", "newer"]).contains("newer/weed.so"));
    assert_eq!(weeds(&["--plugins", "newer"]), weeds(&[]));
}
