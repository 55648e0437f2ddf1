//! Measures the real program, a peer, or a loop in this process. It reads Linux's `/proc`.

use crate::common::{Sandbox, column, experiment, last, repository};
use sosim::Results;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Some runs, and what they cost.
#[derive(Clone, Copy, Default)]
pub struct Work {
    runs: u64,
    /// Turns, events or transitions.
    units: f64,
    pub cpu: f64,
    pub wall: f64,
    /// The most bytes that the worker process held.
    pub memory: f64,
    /// The most agents that took turns at one time.
    pub most_alive: f64,
    /// A hash of every sample.
    pub digest: u64,
}

impl Work {
    /// The CPU time of a unit.
    pub fn nanos(&self) -> f64 {
        self.cpu * 1e9 / self.units
    }

    pub fn units_per_run(&self) -> f64 {
        self.units / self.runs as f64
    }
}

fn proc(path: &str) -> String {
    std::fs::read_to_string(Path::new("/proc").join(path)).unwrap_or_default()
}

/// The CPU seconds of this process, and of its descendants that have ended.
fn cpu() -> (f64, f64) {
    let stat = proc("self/stat");
    let fields: Vec<f64> =
        stat.rsplit(") ").next().unwrap().split(' ').skip(11).take(4).map(|it| it.parse().unwrap()).collect();
    let second = rustix::param::clock_ticks_per_second() as f64;
    ((fields[0] + fields[1]) / second, (fields[2] + fields[3]) / second)
}

fn worker_memory(host: u32) -> Option<f64> {
    let tasks = std::fs::read_dir(format!("/proc/{host}/task")).ok()?.flatten();
    let children: String =
        tasks.map(|task| proc(&format!("{host}/task/{}/children", task.file_name().display()))).collect();
    let is_worker = |child: &&str| proc(&format!("{child}/cmdline")).split('\0').any(|word| word == "worker");
    let status = proc(&format!("{}/status", children.split_whitespace().find(is_worker)?));
    let kib: f64 = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .trim_end_matches("kB")
        .trim()
        .parse()
        .ok()?;
    Some(kib * 1024.0)
}

/// Runs a loop that gives its units of work for a seed.
pub fn timed(runs: u64, run: impl Fn(u64) -> u64) -> Work {
    let start = cpu().0;
    let units = (0..runs).map(run).sum::<u64>() as f64;
    Work { runs, units, cpu: cpu().0 - start, ..Work::default() }
}

/// `sosim run` on a bundled experiment, from the start of the process to the results on disk.
pub struct Ours {
    args: Vec<String>,
    runs: u64,
    /// The metrics whose sum over all samples but the last is the number of units.
    alive: Vec<String>,
    /// The metrics whose last values are the number of units.
    counters: Vec<String>,
    /// The units of a run that no metric counts.
    uncounted: f64,
    /// How many units each count stands for.
    weight: f64,
    python: Option<PathBuf>,
}

impl Ours {
    /// A model in which each agent of these populations takes one turn in each time unit.
    pub fn turns(file: &str, populations: &[&str], runs: u64) -> Ours {
        Ours {
            alive: populations.iter().map(|name| format!("{name}.alive")).collect(),
            ..Ours::counted(file, &[], runs)
        }
    }

    pub fn counted(file: &str, counters: &[&str], runs: u64) -> Ours {
        let args = ["run", &experiment(file), "--jobs", "1", "--out", "out.sqlite"].map(String::from).into();
        let counters = counters.iter().map(|&name| name.into()).collect();
        Ours { args, runs, alive: Vec::new(), counters, uncounted: 0.0, weight: 1.0, python: None }
            .set("frame.replications", runs)
    }

    /// One run that is known to do so many units.
    pub fn known(file: &str, units: f64) -> Ours {
        Ours { uncounted: units, ..Ours::counted(file, &[], 1) }
    }

    /// For counters that are means over so many agents.
    pub fn each_for(self, agents: f64) -> Ours {
        Ours { weight: agents, ..self }
    }

    pub fn set(mut self, path: &str, value: impl std::fmt::Display) -> Ours {
        self.args.extend(["--set".into(), format!("{path}={value}")]);
        self
    }

    /// Leaves out the file's metrics and parameters, so that the model has the defaults that the peer has.
    pub fn with_defaults(mut self) -> Ours {
        let mut setup: serde_json::Value =
            serde_json::from_slice(&std::fs::read(&self.args[1]).unwrap()).unwrap();
        setup.as_object_mut().unwrap().remove("metrics");
        for entry in setup["agents"].as_array_mut().unwrap() {
            entry.as_object_mut().unwrap().remove("params");
        }
        let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join(Path::new(&self.args[1]).file_name().unwrap());
        std::fs::write(&copy, setup.to_string()).unwrap();
        self.args[1] = copy.display().to_string();
        self
    }

    /// Has Python agents run in a peer's environment.
    pub fn in_python_of(self, peer: &Peer) -> Ours {
        Ours { python: Some(peer.0[0].clone()), ..self }
    }

    pub fn threads(mut self, threads: usize) -> Ours {
        self.args.extend(["--threads".into(), threads.to_string()]);
        self
    }

    pub fn run(&self) -> Work {
        let sandbox = Sandbox::new();
        // The first start after a build reads and hashes every library, which later ones do not.
        sandbox.ok(&["plugins"]);
        let mut command = sandbox.command(&self.args.iter().map(String::as_str).collect::<Vec<_>>());
        command.envs(self.python.iter().map(|python| ("SOSIM_PYTHON", python)));
        let (start, before, mut memory) = (Instant::now(), cpu().1, 0.0);
        let mut host = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while host.try_wait().unwrap().is_none() {
            memory = worker_memory(host.id()).unwrap_or(memory);
            std::thread::sleep(
                (start.elapsed() / 50).clamp(Duration::from_micros(200), Duration::from_millis(20)),
            );
        }
        assert!(host.wait().unwrap().success(), "{:?} failed", self.args);
        let mut work = Work {
            runs: self.runs,
            cpu: cpu().1 - before,
            wall: start.elapsed().as_secs_f64(),
            memory,
            ..Work::default()
        };
        let series = sandbox.ok(&["export", "out.sqlite", "--table", "series"]);
        work.digest = BuildHasherDefault::<DefaultHasher>::default().hash_one(series);
        let results = Results::open(&sandbox.path("out.sqlite")).unwrap();
        for run in 0..self.runs {
            work.units += self.uncounted
                + self.weight * self.counters.iter().map(|metric| last(&results, run, metric)).sum::<f64>();
            let columns: Vec<_> = self.alive.iter().map(|metric| column(&results, run, metric)).collect();
            for sample in 0..columns.first().map_or(0, |it| it.len() - 1) {
                let alive: f64 = columns.iter().map(|column| column[sample]).sum();
                (work.units, work.most_alive) = (work.units + alive, work.most_alive.max(alive));
            }
        }
        work
    }
}

/// A program of `peers/`, which times itself so that starting Python does not count against it.
pub struct Peer(Vec<PathBuf>);

fn must(command: &mut Command) -> String {
    let output = command.stderr(Stdio::inherit()).output().unwrap();
    assert!(output.status.success(), "{command:?} failed");
    String::from_utf8(output.stdout).unwrap()
}

impl Peer {
    pub fn rust() -> Peer {
        let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
        must(
            Command::new(env!("CARGO"))
                .args(["build", "--release", "--examples", "--target-dir"])
                .arg(&target)
                .current_dir(repository("peers")),
        );
        Peer(vec![target.join("release/examples/peers")])
    }

    pub fn python() -> Peer {
        let environment = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers-python");
        must(Command::new("python3").args(["-m", "venv"]).arg(&environment));
        must(
            Command::new(environment.join("bin/pip"))
                .args(["install", "-qr"])
                .arg(repository("peers/requirements.txt")),
        );
        Peer(vec![environment.join("bin/python"), repository("peers/peers.py")])
    }

    pub fn run(&self, model: &str, size: u32, runs: u64) -> Work {
        let printed = must(Command::new(&self.0[0]).args(&self.0[1..]).args([
            model,
            &size.to_string(),
            &runs.to_string(),
        ]));
        let (units, cpu) = printed.trim().split_once(' ').unwrap();
        Work { runs, units: units.parse().unwrap(), cpu: cpu.parse().unwrap(), ..Work::default() }
    }
}
