//! A plugin that is safe but wrong gets an error or nothing, and the rest of the run is unharmed.

use crate::{Numbers, models, spec, start};
use serde_json::{Value, json};

fn meadow(blunder: &str, seed: u64) -> Value {
    let simulators = [
        json!({ "use": "discrete" }),
        json!({ "use": "dtss" }),
        json!({ "use": "dtss", "params": { "update": "synchronous" } }),
    ];
    json!({
        "until": 12,
        "world": { "width": 13, "height": 9, "wrap": seed.is_multiple_of(2) },
        "simulator": simulators[seed as usize % 3],
        "agents": [
            { "use": "pasture", "params": { "regrow": 3 } },
            { "use": "rabbit", "count": 40, "params": { "movement": "random" } },
            { "use": "wolf", "count": 5, "params": { "movement": "random" } },
            { "use": "blunderer", "count": 30, "params": { "blunder": blunder } },
        ],
        "metrics": ["pasture.grown", "rabbit.alive", "rabbit.energy", "wolf.energy", "blunderer.blunders"],
    })
}

#[test]
fn forged_ids_and_wild_numbers_find_nothing_and_harm_nobody() {
    for seed in 0..6 {
        let [calm, wild] = ["none", "harmless"]
            .map(|blunder| Numbers::of(&mut start(&spec(&meadow(blunder, seed), seed))).unwrap());
        assert_eq!(wild.last("blunderer.blunders"), 25.0 * 10.0);
        for metric in ["pasture.grown", "rabbit.alive", "rabbit.energy", "wolf.energy"] {
            assert_eq!(
                format!("{:?}", wild.series(metric)),
                format!("{:?}", calm.series(metric)),
                "{metric}"
            );
        }
    }
}

#[test]
fn what_cannot_be_done_fails_the_run_in_the_agents_name() {
    for (blunder, cause) in [
        ("move-to-nan", "(NaN, 1) is not a position"),
        ("add-nan", "NaN"),
        ("sow-at-nan", "(NaN, 1) is not a position"),
        ("sow-in-the-past", "a delay must be zero or more"),
        ("sow-anothers-layer", "declares no layer \"plant\""),
        ("sow-no-layer", "declares no layer \"blunderers\""),
    ] {
        let error = Numbers::of(&mut start(&spec(&meadow(blunder, 0), 1))).err().unwrap();
        assert!(error.contains("blunderer#5") && error.contains(cause), "{blunder}: {error}");
    }
}

fn careless(slip: &str, seed: u64) -> Value {
    models::gamblers(seed, &json!({ "use": "careless", "params": { "slip": slip } }), 16)
}

#[test]
fn an_event_for_many_that_is_spent_or_forged_wakes_nobody() {
    for seed in 0..40 {
        let run = |slip| Numbers::of(&mut start(&spec(&careless(slip, seed), seed))).unwrap();
        let careful = run("none");
        for slip in ["repeat", "forge"] {
            run(slip).assert_same(&careful, format!("seed {seed}: {}", careless(slip, seed)));
        }
    }
}

#[test]
fn an_event_for_many_that_is_lost_costs_only_its_wakings() {
    let mut losses = 0;
    for seed in 0..30 {
        let [careful, lossy] = ["none", "drop"].map(|slip| {
            let mut model = careless(slip, seed);
            model["agents"] = json!([{ "use": "gambler", "count": 20, "params": { "periods": [1, 0.5] } }]);
            model["couplings"] = json!([]);
            Numbers::of(&mut start(&spec(&model, seed))).unwrap()
        });
        assert!(lossy.last("gambler.wakings") <= careful.last("gambler.wakings"));
        assert_eq!(lossy.last("gambler.alive"), 20.0);
        losses += usize::from(lossy.last("gambler.wakings") < careful.last("gambler.wakings"));
        Numbers::of(&mut start(&spec(&careless("drop", seed), seed))).unwrap();
    }
    assert!(losses > 15, "{losses}");
}
