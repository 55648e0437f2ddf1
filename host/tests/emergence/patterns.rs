//! The pattern metrics, on arrangements whose values are known.

use crate::common::{Sandbox, column, experiment, last};
use crate::{on_torus, scripted};
use serde_json::json;

/// The last values of some metrics of agents that stand on the cells of a 12 by 12 torus, and run a script.
fn on_cells<const N: usize>(keep: fn(u32, u32) -> bool, script: &str, metrics: [&str; N]) -> [f64; N] {
    let sandbox = Sandbox::new();
    let mut agents = scripted(
        &sandbox,
        "one",
        0,
        &format!("const x = S.Position().X | 0, y = S.Position().Y | 0; {script}"),
    );
    let cells = (0..144).map(|cell| (cell % 12, cell / 12)).filter(|&(x, y)| keep(x, y));
    let places: String = cells.map(|(x, y)| format!("{x}.5,{y}.5\n")).collect();
    agents.as_object_mut().unwrap().remove("count");
    agents["from"] = sandbox.write("places.csv", format!("x,y\n{places}")).into();
    let mut setup = on_torus(12, 2, [agents]);
    setup["metrics"] = json!(Vec::from_iter(metrics.map(|metric| format!("one.{metric}"))));
    let results = sandbox.run(&sandbox.save(&setup), &[]);
    metrics.map(|metric| (last(&results, 0, &format!("one.{metric}")) * 1e9).round() / 1e9)
}

#[test]
fn a_chequerboard_stripes_and_halves_have_their_likeness_moran_and_cluster() {
    let coloured = |colour: &str| {
        let script = format!(r#"const c = {colour}; S.Join("g" + c); S.Expose("c", c);"#);
        on_cells(|_, _| true, &script, ["likeness", "c.moran", "largest_cluster"])
    };
    let near = |found: [f64; 3], known: [f64; 3]| {
        assert!((0..3).all(|at| (found[at] - known[at]).abs() < 1e-8), "{found:?}")
    };
    near(coloured("(x + y) % 2"), [0.0, -1.0, 1.0 / 144.0]);
    near(coloured("x % 2"), [0.5, 0.0, 1.0 / 12.0]);
    // Four columns of twelve lie along a border, and each of their agents has one unlike neighbour of four.
    near(coloured("+(x < 6)"), [11.0 / 12.0, 5.0 / 6.0, 0.5]);
    assert_eq!(on_cells(|x, _| x < 3 || x == 7, "", ["largest_cluster", "likeness"]), [0.75, 1.0]);
    assert!(on_cells(|_, _| true, r#"S.Expose("c", 3);"#, ["c.moran"])[0].is_nan());
}

#[test]
fn alignment_is_the_length_of_the_mean_direction() {
    let aligned =
        |step: &str| on_cells(|_, _| true, &format!("S.Every(1, () => S.MoveBy({step}));"), ["aligned"])[0];
    assert_eq!(aligned("1 + x % 3, 0"), 1.0);
    assert_eq!(aligned("x % 2 ? 1 : -2, 0"), 0.0);
    assert_eq!(aligned("x % 2, 0"), 0.5);
    assert!((aligned("x % 2, 1 - x % 2") - 0.5f64.sqrt()).abs() < 1e-8);

    // The birds' own metric is the same thing, worked out from their velocities.
    let sandbox = Sandbox::new();
    let results =
        sandbox.run(&experiment("flocking.json"), &["--set", "until=20", "--set", "bird.count=100"]);
    let (own, measured) = (column(&results, 0, "bird.alignment"), column(&results, 0, "bird.aligned"));
    assert!(measured[0].is_nan() && (1..=20).all(|at| (own[at] - measured[at]).abs() < 1e-9));
}

#[test]
fn neighbours_are_those_of_a_network_or_of_any_population_that_takes_room() {
    let sandbox = Sandbox::new();
    // In a complete network of 20 with two groups of 10, each has 9 of its like among 19, and I is -1 / 19.
    let script =
        r#"const side = S.Global("n") % 2; S.AddGlobal("n", 1); S.Join("g" + side); S.Expose("side", side);"#;
    let mut setup = on_torus(50, 1, [scripted(&sandbox, "one", 20, script)]);
    setup["globals"] = json!({ "n": 0 });
    setup["networks"] = json!({ "ties": { "among": "one", "generate": "erdos-renyi", "probability": 1 } });
    setup["metrics"] = json!(["one.likeness", "one.side.MORAN", "one.largest_cluster"]);
    let results = sandbox.run(&sandbox.save(&setup), &[]);
    for (metric, known) in [("likeness", 9.0 / 19.0), ("side.moran", -1.0 / 19.0), ("largest_cluster", 0.5)] {
        assert!((last(&results, 0, &format!("one.{metric}")) - known).abs() < 1e-12, "{metric}");
    }

    // A quarter of the animals are wolves, and the grass under them is nobody's neighbour.
    let animals = [
        json!({ "use": "grass" }),
        json!({ "use": "rabbit", "count": 1500, "params": { "movement": "random" } }),
        json!({ "use": "wolf", "count": 500, "params": { "movement": "random" } }),
    ];
    let mut setup = on_torus(60, 0, animals);
    setup["metrics"] = json!(["wolf.likeness"]);
    assert!((last(&sandbox.run(&sandbox.save(&setup), &[]), 0, "wolf.likeness") - 0.25).abs() < 0.04);
}
