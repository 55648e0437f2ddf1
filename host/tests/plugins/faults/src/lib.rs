//! An agent, a simulator, a frame and an output that fail in every way.

mod hosted;
mod reader;

use sosim_api::prelude::*;
use sosim_api::{FilePath, text};
use std::hint::black_box;
use std::time::Duration;

const WALK: Metric = Metric::new("walk");

#[derive(serde::Deserialize, serde::Serialize, schemars::JsonSchema, Default, Clone, Copy)]
#[serde(rename_all = "lowercase")]
enum Fault {
    #[default]
    None,
    Panic,
    Segfault,
    Overflow,
    Exit,
    Hang,
    Memory,
    Breed,
    Warn,
}

impl Fault {
    fn strike(self, word: &str) {
        match self {
            Fault::None | Fault::Breed | Fault::Warn => {}
            Fault::Panic => panic!("as planned{word}"),
            Fault::Segfault => segfault(),
            Fault::Overflow => _ = black_box(descend(0)),
            Fault::Exit => std::process::exit(3),
            Fault::Hang => loop {
                std::thread::sleep(Duration::from_secs(1));
            },
            Fault::Memory => loop {
                black_box(Vec::<u8>::with_capacity(16 << 20).leak());
            },
        }
    }
}

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
struct Plan {
    /// What goes wrong.
    fault: Fault,
    /// What goes wrong when these parameters are checked.
    in_check: Fault,
    /// The time from which the fault strikes.
    at: f64,
    /// From that time, the agent makes `NAME.PID` and then waits while the file NAME is there.
    gate: Option<String>,
    /// A file whose every line names a further file.
    model: Option<FilePath>,
    /// Any text.
    word: String,
    /// Any number.
    x: f64,
}

#[derive(Clone)]
struct Faulty;

fn descend(depth: u64) -> u64 {
    let frame = black_box([depth; 64]);
    if black_box(true) { descend(depth + 1) + frame[1] } else { 0 }
}

#[allow(unsafe_code)]
fn segfault() {
    // SAFETY: there is none. The write is meant to end the process.
    unsafe { black_box(std::ptr::dangling_mut::<u64>()).write_volatile(0) }
}

fn wait_at(gate: &str) {
    let _ = std::fs::write(format!("{gate}.{}", std::process::id()), "");
    while std::path::Path::new(gate).exists() {
        std::thread::sleep(Duration::from_millis(5));
    }
}

impl Agent for Faulty {
    type Params = Plan;

    fn describe(plan: &Plan, kind: &mut Description) -> Result<()> {
        plan.in_check.strike("");
        kind.warnings.extend(matches!(plan.in_check, Fault::Warn).then(|| plan.word.clone()));
        kind.placement = Placement::Nowhere;
        kind.level(WALK, "A random walk that drifts by x in each turn.");
        if let Some(FilePath(model)) = &plan.model {
            kind.files.extend(text::read(model)?.lines().map(|line| model.with_file_name(line)));
        }
        Ok(())
    }

    fn spawn(_: &Plan, me: &mut Context) -> Faulty {
        me.every(1.0);
        Faulty
    }

    fn born(&mut self, _: &Plan, me: &mut Context) {
        me.every(1.0);
    }

    fn tick(&mut self, plan: &Plan, me: &mut Context) {
        let step = me.random().normal(plan.x, 1.0);
        me.add(WALK, step);
        if me.now().units() < plan.at {
            return;
        }
        plan.gate.iter().for_each(|gate| wait_at(gate));
        match plan.fault {
            Fault::Breed => _ = me.hatch(Faulty),
            Fault::Warn => me.warn(&plan.word),
            fault => fault.strike(&plan.word),
        }
    }
}

sosim_api::plugin!(
    Kind::agent::<Faulty>("faulty", "Fails in the way that it is told to."),
    Kind::agent::<reader::Reader>("reader", "Reads or writes a file, with the SDK or without."),
    Kind::simulator::<hosted::Stages>("faulty-simulator", "Fails when it is made."),
    Kind::frame::<hosted::Stages>("faulty-frame", "Plans four runs, and fails where it is told to."),
    Kind::output::<hosted::Stages>("faulty-output", "Fails where it is told to."),
);
