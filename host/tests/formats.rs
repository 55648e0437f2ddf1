//! Files of format 1, which every later release must open whole. Never rewrite those in `formats/`.

mod common;

use common::*;
use std::fs;

fn stored(sandbox: &Sandbox, name: &str) -> String {
    sandbox.write(name, fs::read(repository("host/tests/formats").join(name)).unwrap())
}

#[test]
fn a_results_file_of_format_1_opens_whole() {
    let sandbox = Sandbox::new();
    let file = stored(&sandbox, "results-1.db");
    for table in sosim::results::TABLES {
        assert_eq!(
            sandbox.ok(&["export", &file, "--table", table]),
            sandbox.read(&stored(&sandbox, &format!("{table}-1.csv")))
        );
    }
    let results = sosim::Results::open(&sandbox.path(&file)).unwrap();
    let causes = results.attributions(0).unwrap().into_iter().filter(|it| it.metric == "hare.alive");
    assert_eq!(causes.map(|it| it.total()).sum::<f64>(), last(&results, 0, "hare.alive"));
    sandbox.ok(&["report", &file, "--to", "report.html"]);
}

#[test]
fn an_experiment_of_format_1_gives_the_numbers_that_it_gave() {
    let sandbox = Sandbox::new();
    let results = sandbox.run(&stored(&sandbox, "experiment-1.json"), &["--set", "simulator.order=fixed"]);
    assert_eq!(sandbox.export(&results, "series"), sandbox.read(&stored(&sandbox, "series-fixed-1.csv")));
}

/// The shuffle of release 1.0, which `series-1.csv` holds, depended on dead events, and so on
/// populations that had no part in it. The order that replaced it must not change again.
#[test]
fn the_shuffled_order_stays_as_it_is() {
    let sandbox = Sandbox::new();
    let results = sandbox.run(&stored(&sandbox, "experiment-1.json"), &[]);
    assert_eq!(
        sandbox.export(&results, "series"),
        sandbox.read(&stored(&sandbox, "series-reshuffled-1.csv"))
    );
}

#[test]
fn a_results_file_of_a_later_format_is_refused_with_its_version() {
    let sandbox = Sandbox::new();
    let file = stored(&sandbox, "results-1.db");
    rusqlite::Connection::open(sandbox.path(&file)).unwrap().pragma_update(None, "user_version", 2).unwrap();
    assert!(
        sandbox
            .refused(&["export", &file, "--table", "runs"])
            .contains("results format 2, and this sosim reads up to 1")
    );
}
