//! A resumed sweep is the same sweep, wherever its folder has gone.

use crate::common::*;
use crate::sweeping::*;
use rustix::process::Signal;
use serde_json::json;
use std::fs;

fn forget_runs_from(sandbox: &Sandbox, results: &str, first: u64) {
    let tables = ["runs", "series", "interactions", "attributions"];
    let sql = tables.map(|table| format!("DELETE FROM {table} WHERE run >= {first};")).concat();
    rusqlite::Connection::open(sandbox.path(results)).unwrap().execute_batch(&sql).unwrap();
}

#[test]
fn a_folder_that_was_moved_or_copied_resumes_with_its_own_files() {
    let sandbox = sandbox();
    let agents = json!([{ "use": "reader", "params": { "late": "../data/number.txt" } }]);
    let experiment = json!({ "until": 1, "frame": { "replications": 2 }, "agents": agents }).to_string();
    sandbox.write("first/studies/a.json", experiment);
    sandbox.write("first/data/number.txt", "5");
    fs::create_dir(sandbox.path("first/out")).unwrap();
    sandbox.ok(&["run", "first/studies/a.json", "--out", "first/out/r.sqlite"]);
    let resumes = |results: &str| {
        forget_runs_from(&sandbox, results, 1);
        sandbox.ok(&["run", results, "--resume"]);
        assert_eq!(last(&open(&sandbox, results), 1, "reader.number"), 5.0);
    };

    fs::copy(sandbox.path("first/out/r.sqlite"), sandbox.path("alone.sqlite")).unwrap();
    resumes("alone.sqlite");
    fs::rename(sandbox.path("first"), sandbox.path("second")).unwrap();
    resumes("second/out/r.sqlite");
    sandbox.write("first/studies/a.json", "");
    sandbox.write("first/data/number.txt", "6");
    resumes("second/out/r.sqlite");
}

#[test]
fn a_streamed_csv_and_a_trace_hold_each_line_once_after_a_kill() {
    let sandbox = sandbox();
    let mut experiment =
        faulty(json!({ "gate": sandbox.path("gate") }), lattice(2, json!({ "faulty.at": [99, 3] })));
    experiment["outputs"] = json!([{ "use": "csv" }]);
    // So many that part of a run's trace is out before the run ends.
    experiment["agents"][1]["count"] = 3000.into();
    let file = sandbox.save(&experiment);
    sandbox.write("gate", "");
    let mut host = Background::run(&sandbox, &[&file, "--out", "r.sqlite", "--trace", "t.jsonl"]);
    at_gate(&sandbox, 1);
    wait_for_runs(&sandbox, "r.sqlite", 2);
    wait_until("the third run is traced", || sandbox.read("t.jsonl").contains(r#"{"run":2,"#));
    host.signal(Signal::KILL);
    host.status();
    open_gate(&sandbox);
    // A kill can tear a row, lose the rows before it, and leave those of a run that did not end.
    let csv = sandbox.read("r.csv");
    sandbox.write("r.csv", format!("{}\n2,0,1\n2,1", csv.lines().take(3).collect::<Vec<_>>().join("\n")));
    sandbox.write("t.jsonl", sandbox.read("t.jsonl") + "{\"ru");

    sandbox.ok(&["run", "r.sqlite", "--resume", "--trace", "t.jsonl"]);
    let plain = sandbox.run(&file, &["--trace", "plain.jsonl"]);
    assert_eq!(sandbox.read("r.csv"), sandbox.export(&plain, "series"));
    assert!(sandbox.read("t.jsonl") == sandbox.read("plain.jsonl"));

    sandbox.write("r.csv", "my,own\n1,2\n");
    assert_has(&sandbox.refused(&["run", "r.sqlite", "--resume"]), &["does not hold this sweep's samples"]);
    assert_eq!(sandbox.read("r.csv"), "my,own\n1,2\n");
}

#[test]
fn federated_runs_are_not_mixed_with_others() {
    let sandbox = sandbox();
    let file = sandbox.save(&faulty(json!({}), json!({ "replications": 2 })));
    sandbox.ok(&["run", &file, "--shard", "0/2", "--out", "plain.sqlite"]);
    sandbox.ok(&["run", &file, "--shard", "1/2", "--out", "federated.sqlite"]);
    let marked = rusqlite::Connection::open(sandbox.path("federated.sqlite")).unwrap();
    assert_eq!(
        marked.execute("UPDATE meta SET value = 'true' WHERE key = 'federated' AND value = 'false'", []),
        Ok(1)
    );

    assert_has(
        &sandbox.refused(&["merge", "plain.sqlite", "federated.sqlite", "--out", "all.sqlite"]),
        &["--federate"],
    );
    let half = sandbox.sosim(&["merge", "federated.sqlite", "--partial", "--out", "half.sqlite"]);
    assert_has(&half.err, &["half.sqlite --resume --federate"]);
    assert_has(&sandbox.refused(&["run", "half.sqlite", "--resume"]), &["were federated"]);
}

#[test]
fn a_run_or_a_shard_far_into_a_design_is_found_without_planning_those_before() {
    let sandbox = Sandbox::new();
    let range = json!({ "branin.x1": { "min": 0, "max": 1 } });
    let (far, samples) = (999_999_999_998u64, json!({ "samples": 1_000_000 }));
    for frame in [
        json!({ "use": "stochastic", "params": samples, "vary": range }),
        json!({ "use": "latin-hypercube", "params": samples, "vary": range }),
        json!({ "use": "lattice", "vary": { "branin.x1": { "from": 0, "to": 0.999999, "step": 0.000001 } } }),
    ] {
        let mut experiment = json!({ "until": 0, "frame": frame, "agents": [{ "use": "branin" }] });
        experiment["frame"]["replications"] = 1_000_000.into();
        let file = sandbox.save(&experiment);
        let alone = sandbox.run(&file, &["--only", &far.to_string()]).run(far).unwrap();
        assert_eq!((alone.job.point, alone.job.replication), (999_999, 999_998));
        let shard = sandbox.run(&file, &["--shard", "499999999998/500000000000"]);
        assert_eq!((shard.counts().unwrap().ok, shard.run(far).unwrap()), (2, alone));
    }
}

#[test]
fn a_run_alone_is_that_of_the_whole_sweep_under_each_frame_that_skips() {
    let sandbox = Sandbox::new();
    sandbox.write("points.csv", "branin.x1\n1\n2\n3\n");
    let unit = json!({ "min": 0, "max": 1 });
    let sensitivity = |method: &str| {
        let params = json!({ "metric": "branin.alive", "method": method, "samples": 2 });
        json!({ "use": "sensitivity", "params": params, "vary": { "branin.x1": unit, "branin.x2": unit } })
    };
    let frames = [
        sensitivity("sobol"),
        sensitivity("morris"),
        json!({ "use": "table", "params": { "file": "points.csv" } }),
        json!({ "use": "knockout" }),
    ];
    let agents = json!([{ "use": "branin" }, { "use": "hold", "count": 1 }]);
    let files = frames.map(|frame| sandbox.save(&json!({ "until": 0, "frame": frame, "agents": agents })));
    for file in files.into_iter().chain([experiment("warship.ses.json")]) {
        let whole = sandbox.run(&file, &["--set", "frame.replications=3"]);
        let runs = whole.counts().unwrap().ok;
        for run in [1, runs / 2, runs - 1] {
            let alone = sandbox.run(&file, &["--set", "frame.replications=3", "--only", &run.to_string()]);
            // As text, since a missing value is a NaN.
            let [alone, within] = [&alone, &whole].map(|results| format!("{:?}", results.run(run).unwrap()));
            assert_eq!(alone, within, "run {run} of {file}");
        }

        // Planning each of these runs in turn would take hours.
        let (point, replications) = (runs / 3 - 1, 1_000_000_000);
        let far = (point + 1) * replications - 1;
        let flags = ["--set", &format!("frame.replications={replications}"), "--only", &far.to_string()];
        let (alone, near) =
            (sandbox.run(&file, &flags).run(far).unwrap().job, whole.run(runs - 1).unwrap().job);
        assert_eq!((alone.point, alone.replication, alone.values), (point, replications - 1, near.values));
    }
}
