//! What agents share, and the data that goes into a run and comes out of it, through the real binary.

#[path = "../common/mod.rs"]
mod common;
#[path = "../sweeping/mod.rs"]
mod sweeping;

mod changes;
mod classics;
mod layers;
mod networks;
mod populations;
mod records;

use common::{Sandbox, rows};
use serde_json::Value;
use sosim::Results;

/// Some columns of each row of a table, with spaces between them.
#[track_caller]
fn table(sandbox: &Sandbox, results: &Results, name: &str, columns: &[&str]) -> Vec<String> {
    let rows = rows(&sandbox.export(results, name));
    rows.iter().map(|row| Vec::from_iter(columns.iter().map(|&it| row[it].as_str())).join(" ")).collect()
}

/// Runs an experiment with some of its paths set.
#[track_caller]
fn run_with(sandbox: &Sandbox, file: &str, settings: &[&str]) -> Results {
    sandbox.run(file, &Vec::from_iter(settings.iter().flat_map(|&it| ["--set", it])))
}

/// Why an experiment is refused before any run.
#[track_caller]
fn refusal(sandbox: &Sandbox, experiment: &Value) -> String {
    sandbox.refused(&["check", &sandbox.save(experiment)])
}

#[test]
fn the_manuals_example_runs() {
    let manual = std::fs::read_to_string(common::repository("docs/world.md")).unwrap();
    let (example, sandbox) = (manual.split("```json\n").nth(1).unwrap(), Sandbox::new());
    let results = sandbox.run(&sandbox.write("example.json", example.split("```").next().unwrap()), &[]);
    assert_eq!(common::last(&results, 0, "contacts.links"), 1500.0);
    assert_eq!(table(&sandbox, &results, "agents", &["infected"]).len(), 11 * 500);
}
