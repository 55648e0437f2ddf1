//! What the tests of whole sweeps share.

// Each test binary uses a part of this.
#![allow(dead_code)]

use crate::common::*;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use sosim::Results;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

pub fn sandbox() -> Sandbox {
    Sandbox::with(&["faults"])
}

/// An experiment in which one `faulty` agent walks at random, beside some rabbits that eat.
pub fn faulty(params: Value, frame: Value) -> Value {
    let rabbits = json!({ "use": "rabbit", "count": 3, "params": { "movement": "random" } });
    json!({
        "until": 5,
        "world": { "width": 4, "height": 4 },
        "frame": frame,
        "agents": [{ "use": "grass" }, rabbits, { "use": "faulty", "params": params }],
    })
}

pub fn lattice(replications: u64, vary: Value) -> Value {
    json!({ "use": "lattice", "replications": replications, "vary": vary })
}

/// Twelve runs, of which the last eight wait at time 3 while the file `gate` is there.
pub fn gated(sandbox: &Sandbox) -> String {
    let gate = sandbox.path("gate");
    sandbox.save(&faulty(json!({ "gate": gate }), lattice(4, json!({ "faulty.at": [99, 3, 3.5] }))))
}

/// The worker processes that have come to the gate since this was last asked.
pub fn at_gate(sandbox: &Sandbox, count: usize) -> Vec<i32> {
    let mut pids = Vec::new();
    wait_until("runs are at the gate", || {
        for entry in std::fs::read_dir(sandbox.path("")).unwrap().flatten() {
            if let Some(pid) = entry.file_name().to_str().unwrap().strip_prefix("gate.") {
                pids.push(pid.parse().unwrap());
                std::fs::remove_file(entry.path()).unwrap();
            }
        }
        pids.len() >= count
    });
    pids
}

pub fn open_gate(sandbox: &Sandbox) {
    std::fs::remove_file(sandbox.path("gate")).unwrap();
}

/// Every table of a results file, the frame's own included, as it is exported.
pub fn tables(sandbox: &Sandbox, results: &Results) -> Vec<String> {
    let own = results.findings().unwrap().into_iter().map(|table| table.name);
    let names = sosim::results::TABLES.map(String::from).into_iter().chain(own);
    names.map(|name| sandbox.export(results, &name)).collect()
}

pub fn open(sandbox: &Sandbox, name: &str) -> Results {
    Results::open(&sandbox.path(name)).unwrap()
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(120), "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub fn wait_for_runs(sandbox: &Sandbox, name: &str, runs: u64) {
    let held = || Results::open(&sandbox.path(name)).and_then(|it| it.counts()).map_or(0, |it| it.total());
    wait_until("the runs are recorded", || held() >= runs);
}

pub fn signal(pid: i32, signal: Signal) {
    kill_process(Pid::from_raw(pid).unwrap(), signal).unwrap();
}

/// An orphan may stay a zombie, where no process reaps those.
pub fn has_ended(pid: i32) -> bool {
    let state = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap_or_default();
    state.contains(") Z ") || rustix::process::test_kill_process(Pid::from_raw(pid).unwrap()).is_err()
}

/// A process that does not outlive its test.
pub struct Background(pub Child);

impl Background {
    pub fn start(mut command: Command) -> Background {
        Background(command.stdout(Stdio::null()).spawn().unwrap())
    }

    /// `sosim run`, with its standard error in the file `errors`.
    pub fn run(sandbox: &Sandbox, args: &[&str]) -> Background {
        let mut command = sandbox.command(&[&["run"], args].concat());
        command.stderr(std::fs::File::create(sandbox.path("errors")).unwrap());
        Background::start(command)
    }

    pub fn signal(&self, which: Signal) {
        signal(self.0.id() as i32, which);
    }

    pub fn status(&mut self) -> Option<i32> {
        wait_until("the process ends", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}
