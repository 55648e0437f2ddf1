//! Sweeps on a real Dask cluster, all on loopback.

mod common;
mod sweeping;

use common::*;
use rustix::process::Signal;
use serde_json::{Value, json};
use std::process::Command;
use sweeping::*;

/// Python loads this first. It stops any look at an address beyond loopback, and notes it.
const GUARD: &str = r#"
import os, sys

def guard(event: str, args: tuple) -> None:
    if event in ("socket.connect", "socket.bind", "socket.sendto") and isinstance(args[1], tuple):
        host = args[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = args[0]
    else:
        return
    with open(os.path.join(os.path.dirname(__file__), "addresses"), "a") as file:
        print(host, file=file)
    if host != "127.0.0.1":
        raise OSError(f"{host} is not loopback")

sys.addaudithook(guard)
"#;

struct Cluster {
    scheduler: Background,
    address: String,
    sandbox: Sandbox,
}

fn dask(sandbox: &Sandbox, args: &[&str]) -> Command {
    let mut command = Command::new("dask");
    command.args(args).args(["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]);
    guarded(sandbox, command)
}

fn python(sandbox: &Sandbox, script: &str) -> Command {
    let mut command = Command::new("python3");
    command.args(["-c", script]);
    guarded(sandbox, command)
}

fn guarded(sandbox: &Sandbox, mut command: Command) -> Command {
    command.current_dir(sandbox.path("")).env("PYTHONPATH", sandbox.path("guard"));
    command
        .env("SOSIM_CACHE", sandbox.path("cache"))
        .env("DASK_TEMPORARY_DIRECTORY", sandbox.path("scratch"));
    command
        .stderr(std::fs::File::options().append(true).create(true).open(sandbox.path("dask.log")).unwrap());
    command
}

impl Cluster {
    fn new() -> Cluster {
        Cluster::led_by(|sandbox| dask(sandbox, &["scheduler", "--port", "0", "--scheduler-file", "s.json"]))
    }

    /// One whose scheduler is a command that writes `s.json`.
    fn led_by(scheduler: impl FnOnce(&Sandbox) -> Command) -> Cluster {
        let sandbox = sandbox();
        sandbox.write("guard/sitecustomize.py", GUARD);
        let scheduler = Background::start(scheduler(&sandbox));
        let read = || serde_json::from_slice::<Value>(&std::fs::read(sandbox.path("s.json")).ok()?).ok();
        wait_until("the scheduler listens", || read().is_some());
        let address = read().unwrap()["address"].as_str().unwrap().to_owned();
        Cluster { scheduler, address, sandbox }
    }

    /// Adds a worker that looks for plugins in a folder first.
    fn worker(&self, plugins: &str) -> Background {
        self.worker_with(plugins, &["--nthreads", "1"])
    }

    fn worker_with(&self, plugins: &str, flags: &[&str]) -> Background {
        let joined = || self.sandbox.read("dask.log").matches("Registered to").count();
        let (before, args) = (joined(), [&["worker", &self.address, "--no-nanny"], flags].concat());
        let mut command = dask(&self.sandbox, &args);
        command.env("SOSIM_PLUGIN_PATH", self.sandbox.path(plugins));
        let worker = Background::start(command);
        wait_until("the worker has joined", || joined() > before);
        worker
    }

    fn run(&self, args: &[&str]) -> Background {
        Background::start(self.command(args))
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = self.sandbox.command(&[&["run", "--out", "r.sqlite", "--dask"], args].concat());
        command.env("PYTHONPATH", self.sandbox.path("guard"));
        command.stderr(std::fs::File::create(self.sandbox.path("errors")).unwrap());
        command
    }

    #[track_caller]
    fn wait_for_words(&self, words: &str) {
        wait_until(words, || self.sandbox.read("errors").contains(words));
    }

    #[track_caller]
    fn assert_stayed_on_loopback(&self) {
        let addresses = self.sandbox.read("guard/addresses");
        assert_eq!(addresses.lines().find(|host| *host != "127.0.0.1"), None);
    }

    /// Run 4 of the gated sweep was lost for this cause, and the others are done.
    #[track_caller]
    fn assert_lost_one(&self, cause: &str) {
        let results = open(&self.sandbox, "r.sqlite");
        let failed: Vec<_> =
            (0..12).filter_map(|run| Some((run, results.run(run).unwrap().error?))).collect();
        assert!(matches!(failed[..], [(4, _)]), "{failed:?}");
        assert_has(&failed[0].1, &["each of 3 tries", cause]);
        self.assert_stayed_on_loopback();
    }

    #[track_caller]
    fn assert_like_plain(&self, status: i32, file: &str) {
        let sandbox = &self.sandbox;
        assert_eq!(
            tables(sandbox, &open(sandbox, "r.sqlite")),
            tables(sandbox, &sandbox.run_to(status, file, &[]))
        );
        self.assert_stayed_on_loopback();
    }
}

#[test]
#[ignore = "needs python3 and dask with distributed"]
fn a_sweep_outlives_a_worker_and_its_runs_do_not_outlive_the_host() {
    let cluster = Cluster::new();
    let (sandbox, workers) = (&cluster.sandbox, [cluster.worker("none"), cluster.worker("none")]);
    let file = gated(sandbox);
    sandbox.write("gate", "");
    let host = cluster.run(&[&cluster.address, &file]);
    let runs = at_gate(sandbox, 2);
    wait_for_runs(sandbox, "r.sqlite", 4);
    host.signal(Signal::KILL);
    wait_until("the runs end with their host", || runs.iter().all(|&pid| has_ended(pid)));

    let mut host = cluster.run(&[&cluster.address, &file, "--resume"]);
    let runs = at_gate(sandbox, 2);
    workers[0].signal(Signal::KILL);
    wait_until("a run ends with its worker", || runs.iter().any(|&pid| has_ended(pid)));
    open_gate(sandbox);
    assert_eq!(host.status(), Some(0), "{}", sandbox.read("errors"));
    assert_has(&sandbox.read("errors"), &["has gone; its run is made again"]);
    cluster.assert_like_plain(0, &file);
}

#[test]
#[ignore = "needs python3 and dask with distributed"]
fn a_worker_whose_plugins_differ_is_refused_and_the_others_carry_on() {
    let cluster = Cluster::new();
    let sandbox = &cluster.sandbox;
    sandbox
        .write("rebuilt/libfaults.so", [std::fs::read(library("fixture_faults")).unwrap(), vec![0]].concat());
    let frame = json!({
        "use": "optimize",
        "params": { "metric": "faulty.walk", "budget": 14 },
        "vary": { "faulty.x": { "min": 0, "max": 9 }, "faulty.at": { "min": 3, "max": 9 } },
    });
    let file = sandbox.save(&faulty(json!({ "fault": "segfault" }), frame));
    let _odd = cluster.worker("rebuilt");
    assert_eq!(cluster.run(&[&cluster.address, &file]).status(), Some(2));
    assert_has(&sandbox.read("errors"), &["its plugin faulty differs", "every worker was refused"]);
    assert!(!sandbox.path("r.sqlite").exists());

    let _sound = cluster.worker("none");
    assert_eq!(cluster.run(&["s.json", &file]).status(), Some(1), "{}", sandbox.read("errors"));
    assert_has(&sandbox.read("errors"), &["is refused"]);
    cluster.assert_like_plain(1, &file);
}

#[test]
#[ignore = "needs python3 and dask with distributed"]
fn a_run_that_kills_its_worker_fails_on_its_third_try_and_its_neighbour_does_not() {
    let cluster = Cluster::new();
    let (sandbox, file) = (&cluster.sandbox, gated(&cluster.sandbox));
    sandbox.write("gate", "");
    let mut host = cluster.run(&[&cluster.address, &file]);
    // The last try has the worker to itself.
    for together in [2, 2, 1] {
        let worker = cluster.worker_with("none", &["--nthreads", "2"]);
        let runs = at_gate(sandbox, together);
        worker.signal(Signal::KILL);
        wait_until("the runs end with their worker", || runs.iter().all(|&pid| has_ended(pid)));
    }
    open_gate(sandbox);
    let _worker = cluster.worker("none");
    assert_eq!(host.status(), Some(1), "{}", sandbox.read("errors"));
    cluster.assert_lost_one("has gone");
}

#[test]
#[ignore = "needs python3 and dask with distributed"]
fn a_run_that_kills_its_node_fails_and_the_worker_is_kept() {
    let cluster = Cluster::new();
    let (sandbox, file, _worker) = (&cluster.sandbox, gated(&cluster.sandbox), cluster.worker("none"));
    sandbox.write("gate", "");
    let mut host = cluster.run(&[&cluster.address, &file]);
    for _ in 0..3 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", at_gate(sandbox, 1)[0])).unwrap();
        let node = status.lines().find_map(|line| line.strip_prefix("PPid:")).unwrap();
        signal(node.trim().parse().unwrap(), Signal::KILL);
    }
    open_gate(sandbox);
    assert_eq!(host.status(), Some(1), "{}", sandbox.read("errors"));
    cluster.assert_lost_one("killed by signal 9");
}

/// Pauses the worker called `tired`, as Dask does when one is short of memory.
const PAUSE: &str = r#"
from distributed import Client
from distributed.core import Status

def pause(dask_worker):
    if dask_worker.name == "tired":
        dask_worker.status = Status.paused

with Client(scheduler_file="s.json") as client:
    client.run(pause)
"#;

#[test]
#[ignore = "needs python3 and dask with distributed"]
fn the_runs_of_a_paused_worker_and_of_a_suspended_one_go_to_another() {
    let cluster = Cluster::new();
    let (sandbox, file) = (&cluster.sandbox, gated(&cluster.sandbox));
    let _tired = cluster.worker_with("none", &["--nthreads", "1", "--name", "tired", "--memory-limit", "0"]);
    let (frozen, _sound) = (cluster.worker("none"), cluster.worker("none"));
    sandbox.write("gate", "");
    let mut host = cluster.run(&[&cluster.address, &file]);
    at_gate(sandbox, 3);
    assert!(python(sandbox, PAUSE).status().unwrap().success());
    frozen.signal(Signal::STOP);
    open_gate(sandbox);
    assert_eq!(host.status(), Some(0), "{}", sandbox.read("errors"));
    assert_has(&sandbox.read("errors"), &["is paused", "is silent"]);
    cluster.assert_like_plain(0, &file);
}

#[test]
#[ignore = "needs python3 and dask with distributed"]
fn a_sweep_with_no_worker_to_use_says_so_can_be_stopped_and_ends_if_nothing_is_left() {
    let cluster = Cluster::new();
    let (sandbox, file) = (&cluster.sandbox, gated(&cluster.sandbox));
    // Python alone takes more than this, so the worker never leaves its pause.
    let _full = cluster.worker_with("none", &["--nthreads", "1", "--memory-limit", "1MB"]);
    wait_until("the worker pauses", || sandbox.read("dask.log").contains("Pausing worker"));
    let mut host = cluster.run(&[&cluster.address, &file]);
    cluster.wait_for_words("no workers that can start a run; waiting for one");
    host.signal(Signal::INT);
    assert_eq!(host.status(), Some(130));

    sandbox.ok(&["run", &file, "--out", "r.sqlite", "--force"]);
    assert_eq!(cluster.run(&[&cluster.address, &file, "--resume"]).status(), Some(0));
    cluster.assert_like_plain(0, &file);
}

const ADAPTIVE: &str = r#"
import json, time
from distributed import LocalCluster

cluster = LocalCluster(
    n_workers=0, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1",
    dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0",
    scheduler_kwargs={"dashboard": False}, memory_limit=0,
)
cluster.adapt(minimum=0, maximum=2, interval="100ms")
with open("s.json", "w") as file:
    json.dump({"address": cluster.scheduler_address}, file)
time.sleep(600)
"#;

#[test]
#[ignore = "needs python3 and dask with distributed"]
fn an_adaptive_cluster_grows_from_nothing_to_its_full_size() {
    let cluster = Cluster::led_by(|sandbox| python(sandbox, ADAPTIVE));
    let sandbox = &cluster.sandbox;
    let file = sandbox.save(&faulty(json!({ "gate": sandbox.path("gate") }), json!({ "replications": 14 })));
    sandbox.write("gate", "");
    let mut host = cluster.run(&[&cluster.address, &file]);
    at_gate(sandbox, 2);
    open_gate(sandbox);
    assert_eq!(host.status(), Some(0), "{}", sandbox.read("errors"));
    cluster.assert_like_plain(0, &file);
}

#[test]
#[ignore = "needs python3 and dask with distributed"]
fn a_scheduler_that_dies_or_is_suspended_stops_the_sweep_and_fails_no_run() {
    for fate in [Signal::KILL, Signal::STOP] {
        let cluster = Cluster::new();
        let (sandbox, file, _worker) = (&cluster.sandbox, gated(&cluster.sandbox), cluster.worker("none"));
        sandbox.write("gate", "");
        let mut command = cluster.command(&[&cluster.address, &file]);
        command.env("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s");
        let mut host = Background::start(command);
        at_gate(sandbox, 1);
        cluster.scheduler.signal(fate);
        assert_eq!(host.status(), Some(2));
        assert_has(&sandbox.read("errors"), &["the scheduler no longer answers; --resume carries on"]);
        open_gate(sandbox);
        sandbox.ok(&["run", &file, "--out", "r.sqlite", "--resume"]);
        cluster.assert_like_plain(0, &file);
    }
}

#[test]
fn without_python_only_dask_is_refused() {
    let sandbox = sandbox();
    let file = gated(&sandbox);
    let run = |more: &[&str]| {
        sandbox.command(&["run", &file]).args(more).env("PATH", "/none").env_remove("SOSIM_PYTHON").output()
    };
    let refused = run(&["--dask", "s.json"]).unwrap();
    assert_eq!(refused.status.code(), Some(2));
    assert_has(&String::from_utf8_lossy(&refused.stderr), &["--dask needs Python"]);
    assert!(run(&[]).unwrap().status.success());
}
