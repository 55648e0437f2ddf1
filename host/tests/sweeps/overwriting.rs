//! No command destroys a file.

use crate::common::*;
use crate::sweeping::*;
use serde_json::json;
use std::fs;
use std::os::unix::fs::symlink;

const TREE: &str = r#"<root BTCPP_format="4"><BehaviorTree ID="idle"><AlwaysSuccess/></BehaviorTree></root>"#;

/// A folder with results, the experiment and the table that made them, and other work.
fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("points.csv", "branin.x1\n1\n2\n");
    let frame = json!({ "use": "table", "params": { "file": "points.csv" } });
    sandbox.write(
        "study.json",
        json!({ "until": 0, "frame": frame, "agents": [{ "use": "branin" }] }).to_string(),
    );
    sandbox.ok(&["run", "study.json", "--out", "r.sqlite"]);
    fs::copy(sandbox.path("r.sqlite"), sandbox.path("old.sqlite")).unwrap();
    sandbox.write("tree.xml", TREE);
    sandbox.write("script.js", "let x = 1;");
    let draft = "\u{feff}// Not valid yet.\r\n{ \"Agents\": [ }";
    sandbox.write("draft.txt", draft.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox
}

/// The file's own name, and others that reach it. They end as `ending` says.
fn names_of(sandbox: &Sandbox, file: &str, ending: &str) -> [String; 3] {
    let [soft, hard] =
        ["soft", "hard"].map(|kind| format!("{kind}-{}.{ending}", file.replace(['.', '/'], "-")));
    let _ = symlink(file, sandbox.path(&soft));
    let _ = fs::hard_link(sandbox.path(file), sandbox.path(&hard));
    [format!("./{file}"), soft, hard]
}

#[track_caller]
fn assert_spared(sandbox: &Sandbox, file: &str, args: &[&str], cause: &str) {
    let before = fs::read(sandbox.path(file)).unwrap();
    assert_has(&sandbox.refused(args), &[cause]);
    assert!(before == fs::read(sandbox.path(file)).unwrap(), "{args:?} changed {file}");
}

#[test]
fn work_is_replaced_only_by_force_whatever_name_reaches_it() {
    let (sandbox, structure) = (project(), experiment("warship.ses.json"));
    let picks = ["--pick", "Target=Target1", "Sensor=Sensor1", "Weapon=Weapon1"];
    let commands: [(&[&str], &str); 5] = [
        (&["export", "r.sqlite", "--table", "runs", "--to"], "csv"),
        (&["report", "r.sqlite", "--to"], "html"),
        (&["run", "study.json", "--trace"], "jsonl"),
        (&[&["ses", "prune", &structure], &picks[..], &["--to"]].concat(), "json"),
        (&[&["ses", "fom", &structure], &picks[..], &["--to"]].concat(), "xml"),
    ];
    for (command, ending) in commands {
        for (file, what) in
            [("old.sqlite", "a results file"), ("draft.txt", "an experiment"), ("tree.xml", "a model")]
        {
            for name in &names_of(&sandbox, file, ending)[usize::from(ending == "xml")..] {
                assert_spared(&sandbox, file, &[command, &[name]].concat(), what);
            }
        }
        let spare = sandbox.write(&format!("spare.{ending}"), TREE);
        sandbox.ok(&[command, &[&spare, "--force"]].concat());
        assert_ne!(sandbox.read(&spare), TREE);
        // What a command wrote, it can write again.
        sandbox.ok(&[command, &[&spare]].concat());
    }
    for file in ["script.js", "points.csv"] {
        assert_spared(&sandbox, file, &["export", "r.sqlite", "--table", "runs", "--to", file], "a model");
    }
}

#[test]
fn an_input_is_never_replaced() {
    let sandbox = project();
    for file in ["firefighter.json", "trees/fire.xml", "trees/firefighter.xml", "trees/extinguisher.xml"] {
        sandbox.write(file, fs::read(experiment(file)).unwrap());
    }
    let commands: [(&[&str], &str, &str); 8] = [
        (&["run", "study.json", "--out"], "study.json", "it is the experiment"),
        (&["run", "study.json", "--out"], "points.csv", "an input"),
        (&["run", "study.json", "--trace"], "points.csv", "an input"),
        (&["run", "r.sqlite", "--only", "1", "--out"], "r.sqlite", "is read from"),
        (&["merge", "r.sqlite", "old.sqlite", "--out"], "old.sqlite", "one of the files to merge"),
        (&["export", "r.sqlite", "--table", "runs", "--to"], "r.sqlite", "is read"),
        (&["report", "r.sqlite", "--to"], "r.sqlite", "is read"),
        (&["ses", "fom", "firefighter.json", "--to"], "trees/fire.xml", "an input"),
    ];
    for (command, file, cause) in commands {
        for name in names_of(&sandbox, file, "xml") {
            assert_spared(&sandbox, file, &[command, &[&name, "--force"]].concat(), cause);
        }
    }
}

#[test]
fn an_output_takes_no_other_file_of_its_sweep() {
    let sandbox = project();
    let with_outputs = |outputs| {
        let mut experiment: serde_json::Value = serde_json::from_str(&sandbox.read("study.json")).unwrap();
        experiment["outputs"] = outputs;
        sandbox.save(&experiment)
    };
    let to = |file| json!({ "use": "csv", "params": { "file": file } });
    for flag in ["--force", "--resume", "--jobs=1"] {
        let (named, unnamed) =
            (with_outputs(json!([to("points.csv")])), with_outputs(json!([{ "use": "csv" }])));
        assert_spared(&sandbox, "points.csv", &["run", &named, "--out", "new.sqlite", flag], "an input");
        assert_spared(&sandbox, "points.csv", &["run", &unnamed, "--out", "points.sqlite", flag], "an input");
    }
    let twice = with_outputs(json!([to("a.csv"), to("./a.csv")]));
    assert_has(&sandbox.refused(&["run", &twice]), &["another output"]);
    assert_has(
        &sandbox.refused(&["run", &with_outputs(json!([to("a.csv")])), "--trace", "a.csv"]),
        &["the trace"],
    );
    assert!(!sandbox.path("a.csv").exists() && !sandbox.path("points.sqlite").exists());
}

#[test]
fn an_export_replaces_its_earlier_self_through_a_link_and_goes_down_a_pipe() {
    let sandbox = project();
    sandbox.ok(&["export", "r.sqlite", "--table", "series", "--to", "out.csv"]);
    symlink("out.csv", sandbox.path("link.csv")).unwrap();
    sandbox.ok(&["export", "r.sqlite", "--table", "runs", "--to", "link.csv"]);
    assert!(sandbox.path("link.csv").is_symlink());
    assert_eq!(
        sandbox.read("out.csv"),
        sandbox.ok(&["export", "r.sqlite", "--table", "runs", "--to", "/dev/stdout"])
    );

    let structure = experiment("warship.ses.json");
    for weapon in ["Weapon=Weapon1", "Weapon=Weapon2"] {
        for file in ["shared.xml", "shared.fed"] {
            sandbox.ok(&[
                "ses",
                "fom",
                &structure,
                "--pick",
                "Target=Target1",
                "Sensor=Sensor2",
                weapon,
                "--to",
                file,
            ]);
        }
    }
}

#[test]
fn a_file_that_a_sweep_is_writing_is_safe_under_any_name() {
    let sandbox = sandbox();
    let file = gated(&sandbox);
    sandbox.ok(&["run", &file, "--out", "other.sqlite"]);
    at_gate(&sandbox, 1);
    sandbox.write("gate", "");
    let mut host = Background::run(&sandbox, &[&file, "--out", "r.sqlite"]);
    at_gate(&sandbox, 1);
    for name in names_of(&sandbox, "r.sqlite", "sqlite") {
        assert_has(&sandbox.refused(&["run", &file, "--out", &name, "--resume"]), &["another sweep"]);
    }
    let export = ["export", "other.sqlite", "--table", "runs", "--to", "r.sqlite", "--force"];
    assert_has(&sandbox.refused(&export), &["another sweep"]);
    open_gate(&sandbox);
    assert_eq!(host.status(), Some(0));
    assert_eq!(open(&sandbox, "r.sqlite").counts().unwrap().ok, 12);
}
