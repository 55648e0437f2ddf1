//! The exported tables.

mod common;
mod sweeping;

use common::*;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use serde_json::json;
use sosim::Results;
use sosim::results::TABLES;
use std::io::Read;
use std::process::{Command, Stdio};
use sweeping::*;

const FORMULA: &str = "=1+1,\"é\"\n";

/// Twelve runs with awkward names and values, of which the last six fail.
fn awkward(sandbox: &Sandbox) -> Results {
    let vary = json!({ "@f.fault": ["none", "panic"], "@f.word": [FORMULA], "grass.grown": [1, 0.5] });
    let mut experiment = faulty(json!({}), lattice(3, vary));
    experiment["agents"][2]["name"] = "@f".into();
    sandbox.run_to(1, &sandbox.save(&experiment), &[])
}

#[test]
fn csv_has_the_promised_columns_exact_numbers_and_no_formulas() {
    let sandbox = sandbox();
    let results = awkward(&sandbox);
    let [series, runs, stats, interactions] = TABLES.map(|table| sandbox.export(&results, table));
    assert!(series.starts_with("run,time,grass.alive,") && series.contains(",'@f.walk,"));
    assert!(
        runs.starts_with(
            "run,point,replication,seed,status,error,'@f.fault,'@f.word,grass.grown,grass.alive"
        )
    );
    assert!(stats.starts_with("point,time,metric,n,min,median,max,mean,sd,ci_low,ci_high\n"));
    assert!(interactions.starts_with("run,from,to,message,regular,effective\n0,rabbit,grass,eaten,"));
    assert_eq!((rows(&runs).len(), &rows(&runs)[11]["'@f.word"]), (12, &format!("'{FORMULA}")));

    let walked: Vec<f64> = rows(&series).iter().map(|row| row["'@f.walk"].parse().unwrap()).collect();
    assert_eq!(walked, (0..6).flat_map(|run| column(&results, run, "@f.walk")).collect::<Vec<_>>());
    let mut ends = [walked[5], walked[11], walked[17]];
    ends.sort_by(f64::total_cmp);
    let mean = ends.iter().sum::<f64>() / 3.0;
    let sd = (ends.iter().map(|end| (end - mean).powi(2)).sum::<f64>() / 2.0).sqrt();
    // The 97.5% quantile of t with two degrees of freedom, from its closed form.
    let margin = 0.95 * (2.0f64 / (1.0 - 0.95 * 0.95)).sqrt() * sd / 3f64.sqrt();
    let line = stats.lines().find_map(|line| line.strip_prefix("0,5,'@f.walk,")).unwrap();
    let expected = [3.0, ends[0], ends[1], ends[2], mean, sd, mean - margin, mean + margin];
    assert!(
        line.split(',').zip(expected).all(|(found, it)| (found.parse::<f64>().unwrap() - it).abs() < 1e-6)
    );
}

#[test]
fn parquet_holds_what_csv_does() {
    let sandbox = sandbox();
    let (awkward, searched) = (awkward(&sandbox), sandbox.run(&experiment("branin-optimize.json"), &[]));
    let tables = TABLES.map(|table| (&awkward, table)).into_iter();
    for (results, table) in tables.chain([(&searched, "best"), (&searched, "interactions")]) {
        sandbox.ok(&["export", results.path().to_str().unwrap(), "--table", table, "--to", "t.PARQUET"]);
        let file =
            SerializedFileReader::new(std::fs::File::open(sandbox.path("t.PARQUET")).unwrap()).unwrap();
        let cell = |(_, field): (&String, &Field)| match field {
            Field::Null => String::new(),
            Field::Long(integer) => integer.to_string(),
            Field::Double(number) => sosim_api::text::csv_number(*number),
            Field::Str(text) => sosim_api::text::csv_text(text).into(),
            other => panic!("{other:?}"),
        };
        let found =
            file.get_row_iter(None).unwrap().map(|row| row.unwrap().get_column_iter().map(cell).collect());
        let csv = sandbox.export(results, table);
        let expected: Vec<Vec<String>> =
            csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect();
        assert_eq!(found.collect::<Vec<Vec<_>>>(), expected, "{table}");
    }
}

#[test]
fn a_reader_that_leaves_ends_the_export_quietly() {
    let sandbox = sandbox();
    let mut experiment = faulty(json!({}), json!({}));
    experiment["until"] = 9000.into();
    let results = sandbox.run(&sandbox.save(&experiment), &[]);
    for format in ["csv", "parquet"] {
        let args = ["export", results.path().to_str().unwrap(), "--table", "series", "--format", format];
        let mut child = sandbox.command(&args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn what_cannot_be_exported_is_refused_and_harms_no_file() {
    let sandbox = sandbox();
    let whole = std::fs::read(awkward(&sandbox).path()).unwrap();
    sandbox.write("r.sqlite", &whole);
    sandbox.write("cut.sqlite", &whole[..whole.len() / 2]);
    sandbox.write("old.csv", "kept");
    for (file, table, to, cause) in [
        ("r.sqlite", "stat", "old.csv", "did you mean \"stats\""),
        ("r.sqlite", "runs", "r.sqlite", "it is the results file that is read"),
        ("r.sqlite", "runs", "no/such.csv", "no/such.csv: cannot write"),
        ("cut.sqlite", "runs", "old.csv", "cut.sqlite: "),
        ("old.csv", "runs", "new.csv", "not a results file"),
    ] {
        assert_has(&sandbox.refused(&["export", file, "--table", table, "--to", to]), &[cause]);
    }
    assert!(sandbox.read("old.csv") == "kept" && std::fs::read(sandbox.path("r.sqlite")).unwrap() == whole);
}

#[test]
#[ignore = "needs python3 with pandas and pyarrow"]
fn pandas_reads_the_results_as_the_manual_says() {
    let sandbox = sandbox();
    sandbox.ok(&["run", &experiment("rabbits-scenarios.json"), "--out", "results.sqlite"]);
    sandbox.ok(&["export", "results.sqlite", "--table", "runs", "--to", "runs.parquet"]);
    sandbox.ok(&["export", "results.sqlite", "--table", "runs", "--to", "runs.csv"]);
    let awkward = awkward(&sandbox);
    sandbox.ok(&["export", awkward.path().to_str().unwrap(), "--table", "runs", "--to", "awkward.parquet"]);
    let manual = std::fs::read_to_string(repository("docs/results.md")).unwrap();
    let example = manual.split("```python\n").nth(1).unwrap().split("```").next().unwrap();
    let checks = r#"
assert list(runs["rabbit.gain"].unique()) == [5, 4.5, 5.5] and len(series) == 20 * 61
assert list(exported["rabbit.alive"]) == list(series.groupby("run")["rabbit.alive"].last())
assert (pd.read_csv("runs.csv")["seed"] == exported["seed"]).all()
awkward = pd.read_parquet("awkward.parquet")
assert awkward["@f.word"][0].startswith("=1+1") and awkward["grass.grown.1"].isna().sum() == 6
"#;
    let mut python = Command::new("python3");
    let output =
        python.args(["-c", &format!("{example}{checks}")]).current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
