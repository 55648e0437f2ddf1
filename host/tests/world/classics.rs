//! The bundled models from other tools, against Mesa's figures and against what their rules imply.

use crate::common::{Sandbox, column, experiment, last, outside, repository, rows};
use crate::{run_with, table};
use serde_json::json;
use sosim::Results;
use sosim::results::Statistics;
use std::collections::HashSet;

/// A metric's statistics over all runs at one step.
fn over_runs(results: &Results, metric: &str, step: usize) -> Statistics {
    Statistics::of((0..results.counts().unwrap().ok).map(|run| column(results, run, metric)[step]))
}

#[track_caller]
fn assert_near(ours: Statistics, expected: f64) {
    assert!(
        (ours.mean - expected).abs() <= 4.0 * ours.sd / (ours.n as f64).sqrt(),
        "{ours:?} for {expected}"
    );
}

fn agrees_with_mesa(model: &str, settings: &[&str]) {
    let results = run_with(&Sandbox::new(), &experiment(&format!("{model}.json")), settings);
    for row in rows(&std::fs::read_to_string(outside(&format!("peers/{model}.csv"))).unwrap()) {
        let [time, n, mean, sd] = ["time", "n", "mean", "sd"].map(|it| row[it].parse::<f64>().unwrap());
        let ours = over_runs(&results, &row["metric"], time as usize);
        let error = if sd == 0.0 { 0.0 } else { (ours.sd.powi(2) / ours.n as f64 + sd.powi(2) / n).sqrt() };
        println!("{} at {time}: {:.2} standard errors", row["metric"], (ours.mean - mean).abs() / error);
        assert!((ours.mean - mean).abs() <= 4.0 * error, "{ours:?} for {row:?}");
    }
}

#[test]
#[ignore = "needs Mesa's figures, in SOSIM_OUTSIDE_DATA"]
fn wealth_spreads_as_in_mesa() {
    agrees_with_mesa("boltzmann", &["frame.replications=400"]);
}

#[test]
#[ignore = "needs Mesa's figures, in SOSIM_OUTSIDE_DATA"]
fn the_virus_spreads_as_in_mesa() {
    agrees_with_mesa("virus", &["frame.replications=400"]);
}

#[test]
#[ignore = "needs Mesa's figures, in SOSIM_OUTSIDE_DATA"]
fn citizens_rebel_as_in_mesa() {
    agrees_with_mesa("epstein", &["frame.replications=60"]);
}

#[test]
#[ignore = "needs Mesa's figures, in SOSIM_OUTSIDE_DATA"]
fn traders_fare_as_in_mesa() {
    let [sugar, spice] =
        ["sugar", "spice"].map(|it| format!("{it}.from={}", outside(&format!("peers/{it}.csv")).display()));
    agrees_with_mesa("sugarscape", &["frame.replications=100", &sugar, &spice]);
}

#[test]
fn coins_are_neither_made_nor_lost_under_any_simulator() {
    let sandbox = Sandbox::new();
    for simulator in ["dtss", "discrete", "devs", "dess"] {
        let model = json!({
            "until": 30,
            "world": { "width": 5, "height": 5 },
            "simulator": { "use": simulator },
            "agents": [{ "use": "giver", "count": 40, "params": { "wealth": 2 }, "record": { "attributes": ["wealth"] } }],
            "metrics": ["giver.wealth.sum", "giver.wealth.min", "giver.broke"],
        });
        let results = sandbox.run(&sandbox.save(&model), &[]);
        assert_eq!(column(&results, 0, "giver.wealth.sum"), [80.0; 31], "{simulator}");
        let broke =
            table(&sandbox, &results, "agents", &["time", "wealth"]).into_iter().filter(|it| it == "30 0");
        assert_eq!(last(&results, 0, "giver.broke"), broke.count() as f64, "{simulator}");
        assert_eq!(last(&results, 0, "giver.wealth.min"), 0.0, "{simulator}");
    }
}

#[test]
fn a_virus_that_cannot_spread_fades_by_its_chance_of_recovery() {
    let settings = ["frame.replications=40", "until=10", "host.outbreak=60", "host.spread_chance=0"];
    let results = run_with(&Sandbox::new(), &experiment("virus.json"), &settings);
    let left = (1.0_f64 - 0.4 * 0.3).powi(10);
    assert_near(over_runs(&results, "host.infected", 10), 60.0 * left);
    assert_near(over_runs(&results, "host.resistant", 10), 30.0 * (1.0 - left));
}

#[test]
fn with_no_cops_all_rebel_whose_grievance_passes_the_threshold() {
    let settings = ["frame.replications=20", "until=1", "cop.density=0", "citizen.legitimacy=0.6"];
    let results = run_with(&Sandbox::new(), &experiment("epstein.json"), &settings);
    assert_near(over_runs(&results, "citizen.active", 1), 1600.0 * 0.7 * (1.0 - 0.1 / 0.4));
}

#[test]
fn trade_on_barren_ground_only_moves_goods() {
    let settings = ["until=20", "sugar.formula=0", "spice.formula=0", "trader.metabolism_max=1"];
    let results = run_with(&Sandbox::new(), &experiment("sugarscape.json"), &settings);
    let sugar = column(&results, 0, "trader.sugar.sum");
    assert_eq!(sugar, Vec::from_iter((0..=20).map(|time| sugar[0] - 200.0 * f64::from(time))));
    assert!(column(&results, 0, "trader.trades")[1] > 100.0);
}

#[test]
fn ants_lose_no_food_and_bring_more_home_with_a_scent() {
    let [with, without] = ["ant.scent=60", "ant.scent=0"]
        .map(|scent| run_with(&Sandbox::new(), &experiment("ants.json"), &["until=250", scent]));
    let [home, left, carried] = ["ant.delivered", "food.sum", "ant.load.sum"].map(|it| column(&with, 0, it));
    assert!((0..=250).all(|time| home[time] + left[time] + carried[time] == left[0]));
    assert!(home[250] > 1.3 * last(&without, 0, "ant.delivered"), "{}", home[250]);
}

#[test]
fn an_evacuee_takes_the_shortest_way_round_the_walls() {
    let sandbox = Sandbox::new();
    let model = json!({
        "until": 20,
        "world": { "width": 5, "height": 3, "wrap": false },
        "layers": { "walls": { "from": sandbox.write("plan.csv", "0,0,0,1,0\n0,1,0,1,0\n0,1,0,0,0\n") } },
        "agents": [
            { "use": "exit", "from": sandbox.write("exits.csv", "x,y\n4,2\n") },
            { "use": "evacuee", "from": sandbox.write("people.csv", "x,y,alertness\n0,0,1\n") },
        ],
    });
    // Ten steps, and one turn to leave.
    assert_eq!(last(&sandbox.run(&sandbox.save(&model), &[]), 0, "evacuee.time"), 11.0);
}

#[test]
fn all_evacuees_get_out_and_none_is_ever_in_a_wall_or_on_another() {
    let sandbox = Sandbox::new();
    let results = run_with(&sandbox, &experiment("evacuation.json"), &["evacuee.record={}"]);
    assert_eq!(last(&results, 0, "evacuee.escaped"), 200.0);
    let plan = std::fs::read_to_string(repository("experiments/evacuation-plan.csv")).unwrap();
    let plan = Vec::from_iter(plan.lines().rev().map(|row| Vec::from_iter(row.split(','))));
    let mut taken = HashSet::new();
    for row in rows(&sandbox.export(&results, "agents")) {
        let [x, y] = ["x", "y"].map(|it| row[it].parse::<f64>().unwrap() as usize);
        assert!(plan[y][x] == "0" && taken.insert((row["time"].clone(), x, y)), "{row:?}");
    }
    assert!(taken.len() > 10_000);
}
