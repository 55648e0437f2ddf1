//! A layer is sensed and eaten just as agents on its cells would be, and sums are those of a search.

use crate::models::pick;
use crate::{Numbers, REGISTRY, spec, start};
use serde_json::json;
use sosim::simulator_exchange::Simulation;
use sosim_api::{Random, Shape};

#[test]
fn a_pasture_gives_the_numbers_of_grass() {
    let simulators = [
        json!({ "use": "dtss" }),
        json!({ "use": "dtss", "params": { "order": "fixed" } }),
        json!({ "use": "dtss", "params": { "update": "synchronous" } }),
        json!({ "use": "discrete" }),
        json!({ "use": "devs" }),
    ];
    for seed in 0..30 {
        let (random, movement) =
            (&mut Random::new(seed), ["random", "heading", "sensing"][seed as usize % 3]);
        let growth =
            json!({ "grown": random.unit(), "first_growth": 6, "regrow": pick(&[2.0, 3.5, 7.0], random) });
        let animals = json!({ "movement": movement, "energy": 6, "gain": 5, "reproduce": 0.15 });
        let mut model = json!({
            "until": 20,
            "world": { "width": 5 + random.below(20), "height": 5 + random.below(20), "wrap": random.chance(0.5) },
            "simulator": simulators[seed as usize % 5],
            "agents": [
                { "name": "grass", "params": growth },
                { "use": "rabbit", "count": 60, "params": animals },
                { "use": "wolf", "count": 6, "params": animals },
            ],
        });
        let [(grass, drawn), (pasture, patches)] = ["grass", "pasture"].map(|kind| {
            model["agents"][0]["use"] = json!(kind);
            let mut run = start(&spec(&model, seed));
            let numbers = Numbers::of(&mut run).unwrap().without("grass.alive");
            let looks = run.scene().unwrap().sprites.into_iter().map(|it| it.look);
            (numbers, Vec::from_iter(looks.filter(|look| look.shape == Shape::PATCH)))
        });
        pasture.assert_same(&grass, format!("seed {seed}: {model}"));
        assert_eq!(patches, drawn, "seed {seed}: {model}");
        assert!(grass.last("interactions.effective") > 20.0 && patches.len() >= 25, "{model}");
    }
}

#[test]
fn a_second_pasture_in_one_entry_is_refused() {
    let model = json!({ "until": 1, "agents": [{ "use": "pasture", "count": 2 }] });
    let error = Simulation::new(spec(&model, 1), &REGISTRY, None).err().unwrap();
    assert!(error.contains("leave its count out"), "{error}");
}

#[test]
fn sensing_taking_and_summing_agree_with_brute_force() {
    let (mut found, mut taken) = (0.0, 0.0);
    for seed in 0..48 {
        let (random, synchronous) = (&mut Random::new(seed), seed % 2 == 0);
        let (width, height) = pick(&[(1, 1), (3, 2), (8, 8), (13, 30), (67, 5), (300, 3), (40, 40)], random);
        let field = json!({ "synchronous": synchronous, "sowings": pick(&[1, 30], random), "regrow": 1 + random.below(3) });
        let survey = json!({ "weeds": seed % 8 < 4, "turnover": pick(&[0.05, 0.5], random) });
        let model = json!({
            "until": 10,
            "world": { "width": width, "height": height, "wrap": seed % 4 < 2 },
            "simulator": { "use": "dtss", "params": { "update": if synchronous { "synchronous" } else { "sequential" } } },
            "agents": [
                { "use": "sower", "params": field },
                { "use": "surveyor", "count": pick(&[3, 25, 70], random), "params": survey },
            ],
        });
        let numbers = Numbers::of(&mut start(&spec(&model, seed)));
        let numbers = numbers.unwrap_or_else(|error| panic!("{error} with seed {seed} in {model}"));
        assert_eq!(numbers.series("sower.cover"), numbers.series("sower.true_cover"), "seed {seed}: {model}");
        found += numbers.last("surveyor.found");
        taken += numbers.last("surveyor.taken");
    }
    assert!(found > 50_000.0 && taken > 1000.0, "{found} were found and {taken} taken");
}
