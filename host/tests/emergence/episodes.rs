//! Episodes, attribution and clustering in real runs.

use crate::common::{Sandbox, column, experiment, last};
use crate::{analyse, analyze};
use serde_json::{Value, json};
use sosim::results::Statistics;

#[test]
fn a_tractor_gives_an_episode_when_it_starts_and_is_named() {
    let sandbox = Sandbox::new();
    for (start, simulator) in [(200.0, "dtss"), (143.0, "discrete")] {
        let set = format!("tractor.start={start}");
        let flags = ["--set", &set, "--set", "frame.replications=3", "--simulator", simulator];
        let results = sandbox.run(&experiment("predator-prey-tractor.json"), &flags);
        let analysis = analyse(&results);
        let episode = analysis.episodes.iter().find(|it| it.time == start).expect("an episode at the start");
        assert_eq!((episode.recurs, episode.agreeing, episode.replications), (3, 3, 3));
        let lead = episode.attributed_to.as_ref().unwrap();
        assert_eq!((&*lead.from, &*lead.to, lead.message.as_deref()), ("tractor", "grass", Some("covered")));
        assert!(analysis.episodes.iter().all(|it| it.time >= start), "{:#?}", analysis.episodes);

        // At 3 cells a time unit it covers 21 cells and uncovers as many, while the rabbits eat less.
        let rate = episode.changes.iter().find(|it| it.metric == "interactions.regular").unwrap();
        assert!((25.0..=48.0).contains(&(rate.after.level - rate.before.level)), "{rate:?}");
        let [first, end] = episode.span.unwrap().map(|time| time as usize);
        for account in &episode.attribution {
            let values = column(&results, episode.run, &account.metric);
            let sum: f64 = account.causes.iter().map(|share| share.change).sum();
            assert_eq!((sum, account.untraced), (values[end] - values[first], 0.0));
        }
        let headline = format!("Episode at time {start}, in 3 of 3 replications, attributed to tractor.");
        assert!(analyze(&sandbox, &results, &[]).contains(&headline));
    }
}

#[test]
fn a_tractor_is_found_among_the_swings_of_predator_and_prey() {
    let sandbox = Sandbox::new();
    let mut setup: Value =
        serde_json::from_slice(&std::fs::read(experiment("predator-prey.json")).unwrap()).unwrap();
    setup["agents"].as_array_mut().unwrap().push(json!({ "use": "tractor", "params": { "start": 170 } }));
    let results =
        sandbox.run(&sandbox.save(&setup), &["--set", "frame.replications=2", "--set", "until=300"]);
    let analysis = analyse(&results);
    let episode = analysis.episodes.iter().find(|it| it.time == 170.0).expect("an episode at the start");
    assert_eq!((episode.agreeing, &*episode.attributed_to.as_ref().unwrap().from), (2, "tractor"));
}

#[test]
fn a_tractor_too_small_to_show_in_the_counts_is_found_by_its_messages() {
    let sets = ["tractor.reach=1", "tractor.speed=1", "frame.replications=3", "until=260"];
    let flags: Vec<_> = sets.into_iter().flat_map(|set| ["--set", set]).collect();
    let sandbox = Sandbox::new();
    let analysis = analyse(&sandbox.run(&experiment("predator-prey-tractor.json"), &flags));
    // It may cover only bare cells at first.
    let episode = analysis.episodes.iter().find(|it| (200.0..=205.0).contains(&it.time)).expect("an episode");
    assert_eq!((episode.agreeing, &*episode.attributed_to.as_ref().unwrap().from), (3, "tractor"));
}

#[test]
fn populations_that_never_touch_give_changes_but_no_episode() {
    let sandbox = Sandbox::new();
    let wolf = json!({ "movement": "heading", "energy": 60, "energy_spread": 10, "reproduce": 0 });
    let agents = json!([{ "use": "grass" }, { "use": "wolf", "count": 100, "params": wolf }]);
    let setup = json!({ "until": 150, "world": { "width": 20, "height": 20 }, "agents": agents });
    let results = sandbox.run(&sandbox.save(&setup), &[]);
    let analysis = analyse(&results);
    assert!(analysis.changes.iter().any(|it| it.metric == "wolf.alive" && (48.0..=73.0).contains(&it.time)));
    assert!(analysis.episodes.is_empty() && analysis.points[0].interactions.is_empty());
    assert!(analyze(&sandbox, &results, &[]).contains("\nNo episode in 1 run"));
}

#[test]
fn attributions_add_up_and_agree_with_the_agents_own_counts() {
    let sandbox = Sandbox::new();
    let flags = ["--set", "until=60", "--set", "warmup=10", "--set", "frame.replications=2"];
    let results = sandbox.run(&experiment("wolf-sheep-netlogo.json"), &flags);
    let change = |metric: &str| {
        (0..2).map(|run| last(&results, run, metric) - column(&results, run, metric)[10]).sum::<f64>() / 2.0
    };
    let point = &analyse(&results).points[0];
    assert_eq!(point.attribution.len(), results.metrics().len() - 2);
    for account in &point.attribution {
        let traced: f64 = account.causes.iter().map(|share| share.change).sum();
        let expected = change(&account.metric);
        assert!((account.change - expected).abs() < 1e-9, "{account:?}");
        let parts = if account.metric.ends_with(".energy") { (0.0, account.change) } else { (expected, 0.0) };
        assert_eq!((traced, account.untraced), parts, "{account:?}");
    }
    let alive = point.attribution.iter().find(|it| it.metric == "rabbit.alive").unwrap();
    let by =
        |name: &str| alive.causes.iter().filter(|it| it.origin.from == name).map(|it| it.change).sum::<f64>();
    assert!(change("rabbit.eaten") > 0.0);
    assert_eq!(by("wolf"), -change("rabbit.eaten"));
    assert_eq!(by("rabbit"), change("rabbit.born") - change("rabbit.starved"));

    let (names, cells) = point.matrix();
    assert_eq!(names, ["grass", "rabbit", "wolf"]);
    let eaten = last(&results, 0, "rabbit.eaten").midpoint(last(&results, 1, "rabbit.eaten"));
    assert_eq!((cells[2][1][0], cells[1][2], cells[2][0]), (eaten, [0.0; 2], [0.0; 2]));
}

#[test]
fn exported_series_change_where_their_results_do_and_points_can_be_chosen() {
    let sandbox = Sandbox::new();
    let setup = json!({
        "until": 120,
        "world": { "width": 30, "height": 30 },
        "frame": { "use": "lattice", "vary": { "tractor.start": [50, 80] } },
        "agents": [{ "use": "grass", "params": { "grown": 1 } }, { "use": "tractor" }],
    });
    let results = sandbox.run(&sandbox.save(&setup), &[]);
    let parse = |text: String| serde_json::from_str::<Value>(&text).unwrap();
    let csv = sandbox.write("series.csv", sandbox.export(&results, "series"));
    let whole = parse(analyze(&sandbox, &results, &["--json"]));
    assert_eq!(parse(sandbox.ok(&["analyze", &csv, "--json"]))["changes"], whole["changes"]);

    let second = parse(analyze(&sandbox, &results, &["--json", "--point", "1"]));
    assert_eq!(second["points"], json!([whole["points"][1]]));
    assert_eq!(second["episodes"][0]["time"], 80.0);
    assert!(analyze(&sandbox, &results, &[]).contains("Point 1: tractor.start = 80"));
    let file = results.path().to_str().unwrap();
    assert!(sandbox.refused(&["analyze", file, "--point", "2"]).contains("no run of point 2"));
}

#[test]
fn rabbits_that_head_for_grass_form_groups_and_wanderers_hardly_do() {
    let flags = ["--set", "until=80", "--set", "frame.replications=1"];
    let results = Sandbox::new().run(&experiment("predator-prey-clustering.json"), &flags);
    let [seekers, wanderers] = [0, 1].map(|run| column(&results, run, "rabbit.clustering"));
    let settled = |ratios: &[f64]| Statistics::of(ratios[40..].iter().copied()).mean;
    // A scatter of 150 has a ratio of 1, with a deviation of 0.043.
    assert!((seekers[0] - 1.0).abs() < 0.15 && (settled(&wanderers) - 1.0).abs() < 0.15);
    assert!(settled(&seekers) < 0.8, "{seekers:?}");
}
