//! The tables `agents`, `layers` and `links`, and the metrics of attributes.

use crate::common::{Sandbox, column, experiment, repository, rows};
use crate::sweeping::{assert_has, open};
use crate::{refusal, table};
use serde_json::{Value, json};
use sosim::Results;

/// Runs that record all three tables, each with more rows than stay in memory.
fn recorded() -> Value {
    json!({
        "until": 6,
        "world": { "width": 40, "height": 30 },
        "frame": { "replications": 4 },
        "layers": { "soil": { "formula": "random()", "diffuse": 0.5, "record": { "every": 3 } } },
        "networks": { "contacts": { "among": "host", "generate": "erdos-renyi", "record": { "every": 6 } } },
        "agents": [
            { "use": "host", "count": 300, "record": { "attributes": ["state", "contacts"], "every": 2 } },
            { "use": "giver", "count": 900, "record": { "attributes": ["wealth"] } },
        ],
    })
}

fn details(sandbox: &Sandbox, results: &Results) -> [String; 3] {
    ["agents", "layers", "links"].map(|name| sandbox.export(results, name))
}

#[test]
fn the_table_of_agents_has_a_row_for_each_at_each_of_its_times() {
    let sandbox = Sandbox::new();
    let results = sandbox.run(&sandbox.save(&recorded()), &[]);
    let [agents, layers, _] = details(&sandbox, &results);
    assert!(agents.starts_with("run,time,population,agent,x,y,state,contacts,wealth"));
    assert_eq!([&agents, &layers].map(|it| it.lines().count() - 1), [4 * (4 * 300 + 7 * 900), 4 * 3 * 1200]);
    let cells = table(&sandbox, &results, "agents", &["run", "time", "state", "x", "wealth"]);
    let infected = cells.iter().filter(|it| *it == "3 4 infected  ").count();
    assert_eq!(infected as f64, column(&results, 3, "host.infected")[4]);
    let degrees = table(&sandbox, &results, "agents", &["run", "time", "contacts"]);
    let ends: usize = degrees.iter().filter_map(|it| it.strip_prefix("2 0 ")?.parse::<usize>().ok()).sum();
    let links = table(&sandbox, &results, "links", &["run", "time"]);
    assert_eq!(2 * links.iter().filter(|it| *it == "2 0").count(), ends);
}

#[test]
fn recording_changes_no_number() {
    let sandbox = Sandbox::new();
    for (file, record) in
        [("predator-prey.json", "rabbit"), ("bouncing-ball.json", "ball"), ("virus.json", "host")]
    {
        let [plain, watched] = ["null", r#"{"every":0.37}"#].map(|value| {
            let flags =
                ["--simulator", "dtss", "--set", "until=8", "--set", &format!("{record}.record={value}")];
            let results = sandbox.run(&experiment(file), &flags);
            sandbox.export(&results, "series")
        });
        assert_eq!(plain, watched, "{file}");
    }
}

#[test]
fn jobs_shards_and_a_resumed_sweep_give_the_same_tables() {
    let sandbox = Sandbox::new();
    let file = sandbox.save(&recorded());
    sandbox.ok(&["run", &file, "--jobs", "1", "--out", "plain.sqlite"]);
    let plain = details(&sandbox, &open(&sandbox, "plain.sqlite"));
    assert!(details(&sandbox, &sandbox.run(&file, &["--jobs", "2"])) == plain);

    sandbox.ok(&["run", &file, "--shard", "0/2", "--out", "0.shard"]);
    sandbox.ok(&["run", &file, "--shard", "1/2", "--out", "1.shard"]);
    sandbox.ok(&["merge", "1.shard", "0.shard", "--out", "merged.sqlite"]);
    assert!(details(&sandbox, &open(&sandbox, "merged.sqlite")) == plain);

    let tables = ["runs", "series", "interactions", "attributions", "agents", "layers", "links"];
    let sql = tables.map(|table| format!("DELETE FROM {table} WHERE run >= 2;")).concat();
    rusqlite::Connection::open(sandbox.path("plain.sqlite")).unwrap().execute_batch(&sql).unwrap();
    sandbox.ok(&["run", "plain.sqlite", "--resume"]);
    assert!(details(&sandbox, &open(&sandbox, "plain.sqlite")) == plain);
}

#[test]
fn a_changed_file_of_data_stops_a_resume() {
    let sandbox = Sandbox::new();
    let files = [("people.csv", "id\n0\n1\n"), ("soil.csv", "1,2\n"), ("ties.csv", "from,to\n0,1\n")];
    let [people, soil, ties] = files.map(|(name, text)| sandbox.write(name, text));
    let file = sandbox.save(&json!({
        "until": 1,
        "world": { "width": 2, "height": 1 },
        "layers": { "soil": { "from": soil } },
        "networks": { "ties": { "from": ties } },
        "agents": [{ "use": "giver", "from": people }],
    }));
    sandbox.ok(&["run", &file, "--out", "r.sqlite"]);
    for (name, text) in files {
        sandbox.write(name, text.replace('1', "1.0"));
        assert_has(&sandbox.refused(&["run", &file, "--out", "r.sqlite", "--resume"]), &[name]);
        sandbox.write(name, text);
    }
}

#[test]
fn the_tables_go_to_parquet_whole() {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    let sandbox = Sandbox::new();
    sandbox.ok(&["run", &sandbox.save(&recorded()), "--set", "frame.replications=1", "--out", "r.sqlite"]);
    sandbox.ok(&["export", "r.sqlite", "--table", "agents", "--to", "agents.parquet"]);
    let reader =
        SerializedFileReader::new(std::fs::File::open(sandbox.path("agents.parquet")).unwrap()).unwrap();
    let read = Vec::from_iter(reader.get_row_iter(None).unwrap().map(|row| row.unwrap().to_string()));
    assert_eq!(read.len(), 4 * 300 + 7 * 900);
    assert_has(&read[0], &["population: \"host\"", "x: null", "state: \"", "wealth: null"]);
    assert_has(&read[300], &["population: \"giver\"", "state: null", "wealth: 1"]);
}

#[test]
fn results_of_release_one_have_these_tables_empty() {
    let sandbox = Sandbox::new();
    std::fs::copy(repository("host/tests/formats/results-1.db"), sandbox.path("old.sqlite")).unwrap();
    let printed = sandbox.sosim(&["export", "old.sqlite", "--table", "agents"]);
    assert_eq!((printed.status, printed.out.trim()), (0, "run,time,population,agent,x,y"));
    assert_has(&printed.err, &["no run has recorded any agents"]);
}

#[test]
fn any_attribute_of_any_kind_has_its_distribution() {
    let sandbox = Sandbox::new();
    let statistics =
        ["sum", "mean", "sd", "min", "median", "max", "gini"].map(|it| format!("rabbit.energy.{it}"));
    let results = sandbox.run(
        &sandbox.save(&json!({
            "until": 4,
            "agents": [{ "use": "pasture" }, { "use": "rabbit", "count": 50, "record": { "attributes": ["energy"] } }],
            "metrics": statistics,
        })),
        &[],
    );
    let last = rows(&sandbox.export(&results, "agents")).into_iter().filter(|row| row["time"] == "4");
    let mut values = Vec::from_iter(last.map(|row| row["energy"].parse::<f64>().unwrap()));
    values.sort_by(f64::total_cmp);
    let (n, sum) = (values.len(), values.iter().sum::<f64>());
    let mean = sum / n as f64;
    let sd = (values.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / (n - 1) as f64).sqrt();
    let gaps: f64 = values.iter().flat_map(|a| values.iter().map(move |b| (a - b).abs())).sum();
    let median = (values[(n - 1) / 2] + values[n / 2]) / 2.0;
    let expected = [sum, mean, sd, values[0], median, values[n - 1], gaps / (2.0 * n as f64 * sum)];
    for (metric, expected) in statistics.iter().zip(expected) {
        assert!((column(&results, 0, metric)[4] - expected).abs() < 1e-9, "{metric} is not {expected}");
    }
}

#[test]
fn an_attribute_that_nobody_has_is_told() {
    let sandbox = Sandbox::new();
    let mut model = json!({ "until": 1, "agents": [{ "use": "giver" }], "metrics": ["giver.welth.gini"] });
    let printed = sandbox.sosim(&["run", &sandbox.save(&model), "--out", "r.sqlite"]);
    assert_has(&(printed.out + &printed.err), &["\"welth\"", "did you mean \"wealth\"?"]);
    model["agents"][0]["record"] = json!({ "attributes": ["wealth", "Time"] });
    assert_has(&refusal(&sandbox, &model), &[".json:", "has a column Time already"]);
}

#[test]
fn the_name_of_an_attribute_stays_text() {
    let sandbox = Sandbox::new();
    let name = "a\"); DROP TABLE runs; --";
    let model =
        json!({ "until": 1, "agents": [{ "use": "giver", "count": 1, "record": { "attributes": [name] } }] });
    let results = sandbox.run(&sandbox.save(&model), &[]);
    assert_eq!(table(&sandbox, &results, "agents", &["time", name]), ["0 ", "1 "]);
}
