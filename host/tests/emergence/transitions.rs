//! Transitions in sweeps: the known critical points, and the smooth responses that have none.

use crate::common::{Sandbox, experiment};
use crate::{analyse_csv, analyze};
use sosim::analysis::Transition;
use sosim_api::Random;

#[track_caller]
fn critical(file: &str, settings: &[&str], metric: &str) -> Transition {
    let results = Sandbox::new();
    let flags = Vec::from_iter(settings.iter().flat_map(|&setting| ["--set", setting]));
    let found = Transition::all_of(&results.run(&experiment(file), &flags)).unwrap();
    let found = found.into_iter().find(|it| it.metric == metric).expect("a transition");
    assert!(found.ci_low < found.value && found.value < found.ci_high, "{found:?}");
    found
}

#[test]
fn a_fire_crosses_the_forest_at_the_threshold_of_site_percolation() {
    for (neighbours, known) in [("forest.neighbours=4", 0.5927), ("forest.neighbours=8", 0.4073)] {
        let settings = [neighbours, "world.width=70", "world.height=70", "frame.replications=5"];
        let found = critical("percolation.json", &settings, "forest.burnt");
        assert!(found.path == "forest.density" && (found.value - known).abs() < 0.02, "{found:?}");
    }
}

#[test]
#[ignore = "it takes minutes unless the program is optimised"]
fn the_magnet_and_the_oscillators_turn_at_the_points_of_onsager_and_kuramoto() {
    let found = critical(
        "ising.json",
        &["world.width=32", "world.height=32", "until=300", "frame.replications=2"],
        "spin.magnetisation",
    );
    assert!((found.value / 2.269 - 1.0).abs() < 0.05, "{found:?}");
    let found = critical(
        "kuramoto.json",
        &["oscillator.count=500", "until=40", "frame.replications=2"],
        "oscillator.synchrony",
    );
    assert!((found.value - 1.0).abs() < 0.15, "{found:?}");
}

/// A table as BehaviorSpace writes one, with 21 values of `p` from 0 to 1 and a metric for each response.
fn sweep(responses: &[fn(f64) -> f64], deviation: f64, replications: u32, seed: u64) -> String {
    let (random, head): (_, String) =
        (&mut Random::new(seed), (0..responses.len()).map(|it| format!(",m{it}")).collect());
    let rows = (0..21 * replications).map(|run| {
        let p = f64::from(run / replications) / 20.0;
        format!(
            "{run},{p},1{}\n",
            responses
                .iter()
                .map(|it| format!(",{}", it(p) + random.normal(0.0, deviation)))
                .collect::<String>()
        )
    });
    format!("[run number],p,[step]{head}\n{}", rows.collect::<String>())
}

#[test]
fn steps_and_onsets_are_placed_with_an_interval_that_holds_them() {
    let responses: [fn(f64) -> f64; 5] = [
        |p| f64::from(p > 0.42),
        |p| 1.0 / (1.0 + ((p - 0.42) / 0.04).exp()),
        |p| (p - 0.42).max(0.0).sqrt(),
        |p| (1.0 - 0.42 / p.max(0.42)) * 2.0,
        |p| (0.42 - p).max(0.0) * 2.5,
    ];
    for (deviation, replications) in [(0.0, 1), (0.03, 5)] {
        let found = analyse_csv(&sweep(&responses, deviation, replications, 1)).transitions;
        assert_eq!(found.len(), 5, "{found:#?}");
        assert!(
            found.iter().all(|it| (it.value - 0.42).abs() < 0.03 && it.ci_low <= 0.42 && 0.42 <= it.ci_high),
            "{found:#?}"
        );
    }
}

#[test]
fn a_smooth_response_has_no_transition() {
    let responses: [fn(f64) -> f64; 9] = [
        |_| 1.0,
        |p| p,
        |p| p * p,
        |p| (5.0 * p).exp() / 150.0,
        |p| p / (0.07 + p),
        |p| 0.05 / (1.05 - p),
        |p| p.sqrt(),
        |p| (6.0 * p).sin() / 2.0,
        |p| 4.0 * p * (1.0 - p),
    ];
    for (seed, (deviation, replications)) in (0..).zip([(0.0, 1), (0.02, 1), (0.1, 1), (0.05, 4), (0.3, 4)]) {
        assert_eq!(analyse_csv(&sweep(&responses, deviation, replications, seed)).transitions, []);
    }
}

#[test]
fn a_transition_is_told_for_each_setting_of_the_other_path() {
    let sandbox = Sandbox::new();
    let mut setup: serde_json::Value =
        serde_json::from_slice(&std::fs::read(experiment("percolation.json")).unwrap()).unwrap();
    setup["frame"]["vary"]["forest.neighbours"] = serde_json::json!([4, 8]);
    let results = sandbox.run(
        &sandbox.save(&setup),
        &["--set=world.width=30", "--set=world.height=30", "--set=frame.replications=4"],
    );
    let text = analyze(&sandbox, &results, &[]);
    assert!(text.starts_with("Transitions\n  forest.burnt changes in kind at forest.density = 0."), "{text}");
    assert!(
        text.contains("where forest.neighbours = 4.") && text.contains("where forest.neighbours = 8."),
        "{text}"
    );
}
