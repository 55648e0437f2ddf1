//! Random trees, against a naive interpreter and against BehaviorTree.CPP itself.
//!
//! Every script in a tree adds its label to the key `log`, so that the log after each tick shows
//! which nodes were tried, finished and halted, and in what order.

mod grow;
mod naive;

use crate::Run;
use crate::common::{Sandbox, repository};
use grow::Grower;
use serde_json::json;
use sosim_api::Random;
use std::process::Command;

const TICKS: usize = 8;

/// The root's status and the log after each tick, or nothing if the tree is refused or fails.
type Story = Option<Vec<String>>;

fn ours(file: &str) -> Story {
    let mut run = Run::of(&[("one", file, json!({ "log": "", "n": 0 }))]).ok()?;
    let tick = |time| {
        run.go(time as f64).ok()?;
        let seen = run.inspect(0, time as f64);
        Some(format!("{} {}", seen["tree"][0]["status"].as_str()?, seen["state"]["log"].as_str()?))
    };
    (0..TICKS).map(tick).collect()
}

fn assert_peer_agrees(files: &[String]) -> Vec<Story> {
    let sandbox = Sandbox::new();
    let asked = sandbox.path(&sandbox.write("trees.json", json!(files).to_string()));
    let mut peer = Command::new("python3");
    let output = peer
        .arg(repository("host/tests/trees/random/peer.py"))
        .arg(asked)
        .arg(TICKS.to_string())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let theirs: Vec<Story> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(theirs.len(), files.len());
    files.iter().zip(&theirs).for_each(|(file, story)| assert_eq!(&ours(file), story, "{file}"));
    theirs
}

#[test]
fn trees_do_what_a_naive_interpreter_does() {
    for seed in 0..300 {
        let mut tree = Grower::new(seed, true).tree();
        let file = tree.file();
        assert_eq!(ours(&file), Some(naive::story(&mut tree, TICKS)), "{file}");
    }
}

#[test]
#[ignore = "needs python3 with behaviortreepy"]
fn trees_do_what_behaviortree_cpp_does() {
    let files: Vec<_> = (0..1000).map(|seed| Grower::new(seed, false).tree().file()).collect();
    assert!(assert_peer_agrees(&files).iter().all(Option::is_some));
}

/// It has brackets throughout, since the peer is of release 4.8, which ranks operators otherwise.
fn expression(random: &mut Random, depth: usize) -> String {
    let mut pick = |words: &'static str| *random.choose(&words.split(' ').collect::<Vec<_>>()).unwrap();
    let (atom, prefix) =
        (pick("0 1 1 2 7 0x1c 0.0 1.0 2.5 3e1 whole real text 'a' '2' '1.5'"), pick("- ~ !"));
    let (operator, relation) = (pick("+ + - * / .. & | ^ && ||"), pick("== != < <= > >="));
    let assignment = format!("{} {}", pick("whole real text"), pick(":= = += -= *= /="));
    let form = if depth == 0 { 0 } else { random.below(8) };
    let mut part = || expression(random, depth - 1);
    match form {
        0 | 1 => atom.into(),
        2 => format!("({prefix}{})", part()),
        3 | 4 => format!("({} {operator} {})", part(), part()),
        5 => format!("({} {relation} {} <= {})", part(), part(), part()),
        6 => format!("({} ? {} : {})", part(), part(), part()),
        _ => format!("({assignment} {})", part()),
    }
}

#[test]
#[ignore = "needs python3 with behaviortreepy"]
fn scripts_give_and_refuse_what_they_do_in_behaviortree_cpp() {
    let mut random = Random::new(1);
    let files = (0..1000).map(|_| {
        let setting = "n += 1; whole := 3; real := 0.5; text := '4'";
        crate::file(&format!("<Script code=\"{setting}; log := '=' .. {}\"/>", expression(&mut random, 2)))
    });
    let given = assert_peer_agrees(&files.collect::<Vec<_>>()).iter().flatten().count();
    assert!((300..900).contains(&given), "{given}");
}
