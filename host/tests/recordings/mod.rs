//! `sosim analyze` on files in the layouts of NetLogo, Mesa and Agents.jl.

use crate::common::Sandbox;
use crate::sweeping::assert_has;
use serde_json::{Value, json};

const STEPS: u32 = 40;

/// A level that rises by 6 at a step of the run's own.
fn level(run: u32, step: u32) -> f64 {
    if step >= 14 + 3 * run { 8.5 } else { 2.5 }
}

/// A line for each step of each run, with the runs one after the other.
fn lines(runs: &[u32], line: impl Fn(u32, u32, f64) -> String) -> String {
    let samples = runs.iter().flat_map(|&run| (0..STEPS).map(move |step| (run, step)));
    samples.map(|(run, step)| line(run, step, level(run, step)) + "\n").collect()
}

/// The run, metric and time of each change; the settings and runs of each point; and the notes.
fn analysed(csv: &str, flags: &[&str]) -> (Value, Value, String) {
    let sandbox = Sandbox::new();
    let printed = sandbox.ok(&[&["analyze", "--json", &sandbox.write("runs.csv", csv)], flags].concat());
    let all: Value = serde_json::from_str(&printed).unwrap();
    let each = |key: &str| all[key].as_array().unwrap().iter();
    (
        each("changes")
            .map(|it| json!([it["run"], it["metric"], it["time"].as_f64().unwrap() as u32]))
            .collect(),
        each("points").map(|it| json!([it["settings"], it["runs"]])).collect(),
        each("notes").map(|it| it.as_str().unwrap()).collect(),
    )
}

fn refused(csv: &str, flags: &[&str]) -> String {
    let sandbox = Sandbox::new();
    sandbox.refused(&[&["analyze", &sandbox.write("runs.csv", csv)], flags].concat())
}

/// A file as NetLogo writes it, with each cell that is not empty in quotes.
fn netlogo(format: &str, table: &str) -> String {
    let head = format!(
        "BehaviorSpace results (NetLogo 6.4.0),{format} version 2.0\nants.nlogo\ntime\n02/03/2025 09:00:00:000 +0100\n"
    );
    let text = head + "min-pxcor,max-pxcor,min-pycor,max-pycor\n-5,5,-5,5\n" + table;
    let cell = |cell: &str| {
        if cell.is_empty() { String::new() } else { format!("\"{}\"", cell.replace('"', "\"\"")) }
    };
    text.lines().map(|line| line.split(',').map(cell).collect::<Vec<_>>().join(",") + "\n").collect()
}

#[test]
fn behaviorspaces_table_and_statistics_have_runs_and_parameters() {
    let rows =
        lines(&[3, 1, 2], |run, step, level| format!("{run},{},\"wet\",{step},{level},[1 2]", 1 + run / 3));
    let table = netlogo("Table", &format!("[run number],time,soil,[step],count ants,nests\n{rows}"));
    let (changes, points, notes) = analysed(&table, &[]);
    assert_eq!(changes, json!([[1, "count ants", 17], [2, "count ants", 20], [3, "count ants", 23]]));
    assert_eq!(points, json!([[{ "time": 1, "soil": "wet" }, [1, 2]], [{ "time": 2, "soil": "wet" }, [3]]]));
    assert_has(&notes, &["\"nests\" holds no numbers"]);
    assert_eq!(analysed(&table, &["--point", "1"]).0, json!([[3, "count ants", 23]]));
    let sandbox = Sandbox::new();
    let words = sandbox.ok(&["analyze", &sandbox.write("table.csv", table)]);
    assert_has(&words, &["Point 1: time = 2", "Run 3: At time 23 count ants steps from 2.5 to 8.5"]);

    let rows = lines(&[1, 2], |run, step, level| format!("0.{run},{step},{level},N/A"));
    let (changes, points, _) =
        analysed(&netlogo("Stats", &format!("rain,[step],(mean) n,(std) n\n{rows}")), &[]);
    assert_eq!(changes, json!([[1, "(mean) n", 17], [2, "(mean) n", 20]]));
    assert_eq!(points, json!([[{ "rain": 0.1 }, [1]], [{ "rain": 0.2 }, [2]]]));
}

#[test]
fn behaviorspaces_spreadsheet_and_lists_are_read() {
    let head = "[run number],1,1,2,2\nrain,5,,7,\n[reporter],[step],n,[step],n\n[final],39,1,29,1\n\n";
    let rows = lines(&[1], |_, step, first| match step {
        ..30 => format!(",{},{first},{step},{}", 2 * step, level(2, step)),
        _ => format!(",{},{first},,", 2 * step),
    });
    let (changes, points, _) =
        analysed(&netlogo("Spreadsheet", &format!("{head}[all run data],[step],n,[step],n\n{rows}")), &[]);
    assert_eq!(changes, json!([[1, "n", 34], [2, "n", 20]]));
    assert_eq!(points, json!([[{ "rain": 5 }, [1]], [{ "rain": 7 }, [2]]]));

    let rows = lines(&[1], |_, step, first| format!(",{first},{}", level(2, step)));
    let older =
        netlogo("Spreadsheet", &format!("[run number],1,2\n[steps],39,39\n\n[all run data],n,n\n{rows}"));
    assert_eq!(analysed(&older, &[]).0, json!([[1, "n", 17], [2, "n", 20]]));
    assert_has(&refused(&older, &["--time", "n"]), &["takes neither --time nor --run"]);
    let last = netlogo("Spreadsheet", "[run number],1,1\n\n[final value],[step],n\n,39,4\n");
    assert_has(&refused(&last, &[]), &["only the final value", "every step"]);

    let rows = lines(&[1, 2], |run, step, level| {
        format!("{},4,5,{step},1,{level}", ["", "ages", "sizes"][run as usize])
    });
    let lists = netlogo("Lists", &format!("[reporter],[run number],rain,[step],[0],[1]\n{rows}"));
    assert_eq!(analysed(&lists, &[]).0, json!([[4, "ages [1]", 17], [4, "sizes [1]", 20]]));
}

#[test]
fn each_pen_of_a_netlogo_plot_is_a_metric() {
    let head = "\"export-plot data (NetLogo 6.4.0)\"\n\"ants.nlogo\"\n\n\"MODEL SETTINGS\"\n\"time\",\"rain\"\n\"1\",\"2\"\n\n\
                \"pen name\",\"pen down?\",\"mode\",\"interval\",\"color\",\"x\"\n\n\"\"\"red\"\"\",,,,\"\"\"black\"\"\",,,,\"\"\"phase\"\"\"\n";
    let rows = lines(&[0], |_, step, y| {
        format!("{step},{y},15,true,{},{y},0,true,{},{y},5,true", 3 * step, step % 7)
    });
    let (changes, _, notes) =
        analysed(&format!("{head}{}\n{rows}", ["x,y,color,pen down?"; 3].join(",")), &[]);
    assert_eq!(changes, json!([[0, "red", 14], [0, "black", 42]]));
    assert_has(&notes, &["\"phase\" goes back in x"]);
    assert_has(&refused("\"export-world data (NetLogo 6.4.0)\"\n", &[]), &["export-plot"]);
}

#[test]
fn mesas_frames_are_read_by_model_and_by_agent() {
    let model = format!(",Gini\n{}", lines(&[0], |_, step, level| format!("{step},{level}")));
    assert_eq!(analysed(&model, &[]).0, json!([[0, "Gini", 14]]));

    // The second agent leaves at step 25. Until then the two straddle the level.
    let agents = |head: String, step, level: f64| match step {
        ..25 => format!("{head},1,{},True\n{head},2,{},True", level - 1.0, level + 1.0),
        _ => format!("{head},1,{level},False"),
    };
    let rows = lines(&[0], |_, step, level| agents(step.to_string(), step, level));
    let by_agent = format!("Step,AgentID,Wealth,Calm\n{rows}");
    let (changes, _, notes) = analysed(&by_agent, &[]);
    assert_eq!(changes, json!([[0, "Wealth", 14], [0, "Calm", 25], [0, "count of AgentID", 25]]));
    assert_has(&notes, &["mean over the agents"]);
    assert_eq!(analysed(&by_agent, &["--run", "agentid"]).1, json!([[{}, [1, 2]]]));

    let rows = lines(&[0, 1, 2], |run, step, level| {
        let index = run * STEPS + step * step;
        format!("{index},{run},{},{step},{},{},{level}", run / 2, 10 + run % 2, 100 + run)
    });
    let (changes, points, _) = analysed(&format!(",RunId,iteration,Step,gini,seed,Gini\n{rows}"), &[]);
    assert_eq!(changes, json!([[0, "Gini", 14], [1, "Gini", 17], [2, "Gini", 20]]));
    assert_eq!(points, json!([[{ "gini": 10 }, [0, 2]], [{ "gini": 11 }, [1]]]));
}

#[test]
fn agents_jls_ensembles_and_scans_are_parted_into_runs() {
    for time in ["step", "time"] {
        let rows = lines(&[1, 2], |run, step, level| format!("{step},{level},{run}"));
        let (changes, points, _) = analysed(&format!("{time},sum_mood,ensemble\n{rows}"), &[]);
        assert_eq!(changes, json!([[1, "sum_mood", 17], [2, "sum_mood", 20]]));
        assert_eq!(points, json!([[{}, [1, 2]]]));
    }
    let scan = |run: u32| format!("{},{}", run / 3, 40 + run % 2);
    let totals = lines(&[1, 2, 3], |run, step, level| format!("{step},{level},{}", scan(run)));
    let agents = lines(&[1, 2, 3], |run, step, level| {
        format!("{step},1,{level},{0}\n{step},2,{level},{0}", scan(run))
    });
    for csv in [format!("time,mood,picky,seed\n{totals}"), format!("time,id,mood,picky,seed\n{agents}")] {
        let (changes, points, _) = analysed(&csv, &[]);
        assert_eq!(changes, json!([[1, "mood", 17], [2, "mood", 20], [3, "mood", 23]]));
        assert_eq!(points, json!([[{ "picky": 0 }, [1, 2]], [{ "picky": 1 }, [3]]]));
    }
}

#[test]
fn other_columns_are_named_with_flags() {
    let rows =
        lines(&[1], |_, step, level| format!("north;{step};{level}\nsouth;{step};{}", self::level(2, step)));
    let csv = format!("site;Year (AD);depth\n{}", rows.replace('.', ","));
    let (changes, points, _) = analysed(&csv, &["--time", "year", "--run", "Site"]);
    assert_eq!(changes, json!([[1, "depth", 17], [2, "depth", 20]]));
    assert_eq!(points, json!([[{ "site": "north" }, [1]], [{ "site": "south" }, [2]]]));
    assert_has(&refused(&csv, &[]), &["--time", "site, Year (AD), depth"]);
    assert_has(&refused(&csv, &["--time", "year"]), &["runs.csv:3: time 0 comes twice", "--run"]);
    assert_has(&refused(&csv, &["--time", "year", "--run", "sites"]), &["did you mean \"site\""]);
    assert_has(&refused("time,x,x\n0,1,2\n", &[]), &["two columns are called \"x\""]);
    assert_has(&refused("time,x,note\n0,1,\"a\n1,2,b\n", &[]), &["runs.csv:2: a quote"]);
}

#[test]
fn the_header_is_told_from_rows_that_hold_its_words() {
    let rows = lines(&[0], |_, step, level| format!("{step},time,{level}"));
    for (head, metric) in
        [("step,0.1\nTime,unit,Inf", "Inf"), ("Step,unit,depth", "depth"), ("tick,unit,10", "10")]
    {
        assert_eq!(analysed(&format!("{head}\n{rows}"), &[]).0, json!([[0, metric, 14]]));
    }
}

#[test]
fn a_cell_with_no_value_is_skipped_with_a_note() {
    for cell in ["#VALUE!", "#NUM!", "Err:503", "missing", "NA", "<NA>", "nan", "-Inf", "nobody", "false"] {
        let rows = lines(
            &[0],
            |_, step, level| if step == 5 { format!("5,{cell}") } else { format!("{step},{level}") },
        );
        let (changes, _, notes) = analysed(&format!("tick,depth\n{rows}"), &[]);
        assert_eq!(changes, json!([[0, "depth", 14]]), "{cell}");
        assert_has(&notes, &["depth", &format!("\"{cell}\" on line 7")]);
    }
}

#[test]
fn a_column_that_was_moved_is_not_taken_for_a_parameter() {
    let rows = lines(&[1, 2], |run, step, level| format!("{level},{step},{run},7"));
    for table in
        [netlogo("Table", &format!("n,[step],[run number],k\n{rows}")), format!("n,Step,RunId,k\n{rows}")]
    {
        let (changes, points, _) = analysed(&table, &[]);
        assert_eq!(changes, json!([[1, "n", 17], [2, "n", 20]]));
        assert_eq!(points, json!([[{}, [1, 2]]]));
    }
}
