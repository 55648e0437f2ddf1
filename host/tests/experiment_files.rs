//! Experiment files as people type them, and what is said when they are wrong.

mod common;

use common::*;
use serde_json::json;
use sosim::{Experiment, Registry, Study};
use sosim_api::Random;

const CLEAN: &str = r#"{
  "until": 5,
  "simulator": { "use": "dtss", "params": { "order": "fixed" } },
  "frame": { "use": "lattice", "vary": { "rabbit.gain": [3, 4] } },
  "agents": [
    { "use": "grass" },
    { "use": "rabbit", "count": 100, "params": { "reproduce": 0.3 } }
  ],
  "metrics": ["grass.grown", "rabbit.alive"]
}"#;

#[test]
fn every_way_of_typing_and_saving_reads_as_the_clean_file() {
    let sandbox = Sandbox::new();
    let series =
        |name: &str, bytes: Vec<u8>| sandbox.export(&sandbox.run(&sandbox.write(name, bytes), &[]), "series");
    let (clean, marked) =
        (series("clean.json", CLEAN.into()), format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")));
    for (name, bytes) in [
        ("Mes études/été 1.JSON", marked.clone().into()),
        ("wide.json", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("noted.json", CLEAN.replace("5,", "5, // short\n /* é */").replace(" }", ", }").into()),
        ("real.json", CLEAN.replace("100", "100.0").replace("5,", "5e0,").into()),
        ("shouted.json", CLEAN.to_uppercase().into()),
    ] {
        assert_eq!(series(name, bytes), clean, "{name}");
    }
}

#[test]
fn a_slip_is_refused_before_any_run_with_its_place_and_its_mend() {
    let sandbox = Sandbox::new();
    for (right, wrong, expected) in [
        (
            "\"rabbit\", \"count",
            "\"rabit\", \"name\": \"rabbit\", \"count",
            "7:7: there is no agent plugin \"rabit\"; did you mean \"rabbit\"?",
        ),
        ("reproduce", "reprodce", "7:50: rabbit has no parameter \"reprodce\"; did you mean \"reproduce\"?"),
        ("0.3", "1.5", "7:50: rabbit.reproduce must be a number from 0 to 1, not 1.5"),
        ("100", "99.5", "7:24: agents[1].count must be a whole number from 0 to 250000000, not 99.5"),
        (
            "rabbit.alive",
            "rabbit.alvie",
            "9:30: there is no metric \"rabbit.alvie\"; did you mean \"rabbit.alive\"?",
        ),
        ("dtss", "dts", "3:18: there is no simulator plugin \"dts\"; did you mean \"dtss\"?"),
        ("fixed", "fix", "3:45: dtss.order cannot be \"fix\"; did you mean \"fixed\"?"),
        ("lattice", "latice", "4:14: there is no frame plugin \"latice\"; did you mean \"lattice\"?"),
        ("rabbit.gain", "rabbit.gian", "4:42: rabbit has no parameter \"gian\"; did you mean \"gain\"?"),
        (
            "\"grass\" }",
            "\"grass\", \"params\": { \"enabeld\": true } }",
            "6:35: grass has no parameter \"enabeld\"; did you mean \"enabled\"? In a file, that goes beside \"params\".",
        ),
        ("[3, 4]", "[3, -4]", "4:42: rabbit.gain must be a number of 0 or more, not -4"),
        (
            "[3, 4]",
            "{ \"from\": 1, \"to\": 2, \"step\": 0 }",
            "4:42: rabbit.gain: a step of 0 never gets from 1 to 2",
        ),
        (
            "\"until\": 5,",
            "\"until\": 5, \"untill\": 5,",
            "2:15: the experiment has no key \"untill\"; did you mean \"until\"?",
        ),
        ("\"until\": 5,", "\"until\": 5,\n\"until\": 6,", "3:1: \"until\" is given twice; remove one"),
        (
            "\"until\": 5,",
            "\"until\": 5e8,",
            " a run would take 500000000 samples, and the limit is 10000000; raise sample_every",
        ),
        (
            "\"until\": 5,",
            "\"format\": 2, \"new\": 1,",
            "2:3: this file is of format 2, and this sosim reads up to 1; it needs a later release",
        ),
        (
            "\"grass\" }",
            "\"grass\", \"count\": 9 }",
            "6:23: grass has one agent on every cell, so it takes no count",
        ),
        (
            "\"grass\" }",
            "\"grass\" }, { \"use\": \"Grass\" }",
            "6:25: two entries are called \"Grass\"; give one of them another \"name\"",
        ),
    ] {
        let error = sandbox.refused(&[
            "run",
            &sandbox.write("e.json", CLEAN.replacen(right, wrong, 1)),
            "--out",
            "e.sqlite",
        ]);
        assert_eq!(error, format!("error: e.json:{expected}\n"));
        assert!(!sandbox.path("e.sqlite").exists());
    }
}

#[test]
fn a_broken_rule_deep_in_the_parameters_names_its_key_and_its_line() {
    let sandbox = Sandbox::new();
    sandbox.write("t.xml", r#"<root><BehaviorTree ID="T"><AlwaysSuccess/></BehaviorTree></root>"#);
    for (range, expected) in [
        ("[0, 1, 2]", "3:3: scout.publishes[1].region.depth takes 2 items, not 3"),
        ("[0, []]", "3:16: scout.publishes[1].region.depth[1] must be a number, true, false or text, not []"),
    ] {
        let text = format!(
            r#"{{ "until": 1, "agents": [{{ "use": "entity", "name": "scout", "params": {{ "tree": "t.xml",
  "Publishes": [{{ "topic": "a" }}, {{ "topic": "b", "region": {{
  "depth": {range} }} }}] }} }}] }}"#
        );
        assert_eq!(
            sandbox.refused(&["check", &sandbox.write("e.json", text)]),
            format!("error: e.json:{expected}\n")
        );
    }
}

#[test]
fn a_slip_in_a_flag_names_the_flag() {
    let sandbox = Sandbox::new();
    let file = sandbox.write("e.json", CLEAN);
    for (setting, cause) in [
        ("rabbit.vison=3", "did you mean \"vision\"?"),
        ("rabit.count=3", "did you mean \"rabbit\"?"),
        ("world.width=0", "world.width must be a whole number from 1 to 1e9, not 0"),
        ("until", "expected PATH=VALUE"),
    ] {
        let error = sandbox.refused(&["check", &file, "--set", setting]);
        assert!(
            error.starts_with(&format!("error: --set {setting}: ")) && error.trim().ends_with(cause),
            "{error}"
        );
    }
    assert!(
        sandbox
            .ok(&["check", &file, "--simulator", "devs", "--set", "simulator.ties=select"])
            .contains("devs")
    );
    assert!(sandbox.ok(&["check", &file, "--set", "rabbit.gain=9"]).contains("1 run\n"));
}

#[test]
fn one_lattice_compares_simulators_and_alternative_agents() {
    let sandbox = Sandbox::new();
    let vary = json!({ "simulator.use": ["dtss", "devs"], "plant.use": ["weed", "tractor"] });
    let file = json!({
        "until": 2,
        "simulator": { "use": "dtss", "params": { "order": "fixed" } },
        "frame": { "use": "lattice", "vary": vary },
        "agents": [{ "use": "weed", "name": "plant", "count": 3, "params": { "regrow": 4 } }],
    });
    let runs = rows(&sandbox.export(&sandbox.run(&sandbox.save(&file), &[]), "runs"));
    let cells: Vec<_> = runs
        .iter()
        .map(|row| format!("{} {}/{}", row["simulator.use"], row["plant.grown"], row["plant.killed"]))
        .collect();
    assert_eq!(cells, ["dtss 3/", "dtss /0", "devs 3/", "devs /0"]);
}

#[test]
fn a_setup_saved_in_another_folder_is_the_same_and_still_finds_its_files() {
    let (sandbox, registry) = (Sandbox::new(), Registry::builtin());
    for name in ["predator-prey-lattice.json", "efp.json", "firefighter.json", "rabbits-scenarios.json"] {
        let mut setup = Experiment::open(experiment(name).as_ref(), &registry).unwrap();
        let before = Study::new(&setup, &registry).unwrap();
        setup.save(&sandbox.path("saved.json"), &registry).unwrap();
        let reopened = Experiment::open(&sandbox.path("saved.json"), &registry).unwrap();
        assert_eq!(reopened, setup);
        let after = Study::new(&reopened, &registry).unwrap();
        assert_eq!(
            (after.design().runs, &after.brief().metrics),
            (before.design().runs, &before.brief().metrics)
        );
    }
}

#[test]
fn a_file_past_the_limit_of_size_is_refused() {
    let sandbox = Sandbox::new();
    std::fs::File::create(sandbox.path("huge.json")).unwrap().set_len(1 << 33).unwrap();
    assert!(sandbox.refused(&["check", "huge.json"]).contains("larger than the limit of 64 MiB"));
}

/// Damages a file in one of the ways that slips and bad copies do.
fn mutate(bytes: &[u8], random: &mut Random) -> Vec<u8> {
    const PIECES: [&str; 14] = [
        "-1",
        "0",
        "1e308",
        "99999999999999999999",
        "\"",
        "null",
        "[]",
        "{}",
        "<",
        "é",
        ",",
        "\n",
        "\0",
        ".",
    ];
    let (mut bytes, start) = (bytes.to_vec(), random.below(bytes.len()));
    let word = bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let end = (start + 1 + random.below(40)).min(bytes.len());
    match random.below(5) {
        0 => bytes.truncate(start),
        1 => bytes[start] = random.bits() as u8,
        2 => drop(bytes.drain(start..end)),
        3 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
        _ => drop(bytes.splice(start..start + word, random.choose(&PIECES).unwrap().bytes())),
    }
    bytes
}

#[test]
fn no_reader_panics_on_a_damaged_copy_of_a_bundled_file() {
    let (sandbox, registry, mut random) = (Sandbox::new(), Registry::builtin(), Random::new(1));
    let files = sosim::bundled::EXPERIMENTS;
    files.iter().for_each(|(name, bytes)| drop(sandbox.write(name, bytes)));
    let mut refused = 0;
    for (name, bytes) in files {
        // A model file is reached through an experiment that names it.
        let names_it =
            |it: &&(&str, &[u8])| it.0.ends_with(".json") && String::from_utf8_lossy(it.1).contains(name);
        let opened = sandbox
            .path(files.iter().find(names_it).filter(|_| !name.ends_with(".json")).map_or(name, |it| it.0));
        for _ in 0..25 {
            sandbox.write(name, mutate(bytes, &mut random));
            let setup = match sosim::ses::recognises(&opened) {
                true => sosim::ses::experiment(&opened, &[], &registry),
                false => Experiment::open(&opened, &registry),
            };
            if let Err(error) = setup.and_then(|setup| Study::new(&setup, &registry)) {
                assert!(!error.to_string().contains("panicked"), "{name}: {error}");
                refused += 1;
            }
        }
        sandbox.write(name, bytes);
    }
    assert!(refused > 10 * files.len(), "{refused}");
}

#[test]
fn no_reader_panics_on_a_damaged_object_model_or_series() {
    let (sandbox, mut random) = (Sandbox::new(), Random::new(1));
    let series = sandbox.export(&sandbox.run(&sandbox.write("e.json", CLEAN), &[]), "series");
    sandbox.write("series.csv", series);
    for name in ["fom.xml", "fom.fed"] {
        sandbox.ok(&["ses", "fom", &experiment("bmds.json"), "--to", name]);
    }
    for (name, command) in [("fom.xml", "ses show"), ("fom.fed", "ses show"), ("series.csv", "analyze")] {
        let (whole, args) = (sandbox.read(name), Vec::from_iter(command.split(' ').chain([name])));
        let mut statuses = std::collections::BTreeSet::new();
        for _ in 0..40 {
            sandbox.write(name, mutate(whole.as_bytes(), &mut random));
            statuses.insert(sandbox.sosim(&args).status);
        }
        assert_eq!(statuses, [0, 2].into(), "{name}");
    }
}

#[test]
fn no_command_panics_on_a_damaged_results_file() {
    let (sandbox, mut random) = (Sandbox::new(), Random::new(1));
    let whole = std::fs::read(sandbox.run(&sandbox.write("e.json", CLEAN), &[]).path()).unwrap();
    let used: Vec<_> = (0..whole.len()).filter(|&place| whole[place] != 0).collect();
    for turn in 0..40 {
        let mut bytes = whole.clone();
        (0..3).for_each(|_| bytes[*random.choose(&used).unwrap()] = random.bits() as u8);
        sandbox.write("bad.sqlite", bytes);
        let table = sosim::results::TABLES[turn % 4];
        for args in [&["export", "bad.sqlite", "--table", table][..], &["analyze", "bad.sqlite"]] {
            let printed = sandbox.sosim(args);
            assert!([0, 2].contains(&printed.status), "{args:?}: {}", printed.err);
        }
    }
}
