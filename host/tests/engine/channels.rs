//! A tap on the channels changes nothing, and any channel of any model can be cut and mixed.

use crate::{Numbers, models, spec, start};
use serde_json::{Value, json};
use sosim_api::frame::Medium;

fn model(seed: u64) -> Value {
    let simulators = [
        json!({ "use": "dtss" }),
        json!({ "use": "dtss", "params": { "update": "synchronous" } }),
        json!({ "use": "discrete" }),
        json!({ "use": "devs" }),
    ];
    let model = models::gamblers(seed, &simulators[seed as usize % 4], 30);
    if seed % 8 < 4 { model } else { models::sharing(model, seed) }
}

#[test]
fn a_surveyed_run_has_the_very_numbers_of_a_plain_one() {
    for seed in 800_000..800_048 {
        let mut model = model(seed);
        let plain = Numbers::of(&mut start(&spec(&model, seed))).unwrap();
        model["intervention"] = json!({ "survey": true });
        Numbers::of(&mut start(&spec(&model, seed)))
            .unwrap()
            .assert_same(&plain, format_args!("seed {seed}\n{model}"));
    }
}

#[test]
fn with_all_cut_nothing_passes_and_with_all_mixed_a_seed_still_decides_all() {
    let mut changed = 0;
    for seed in 810_000..810_024 {
        let mut model = model(seed);
        model["intervention"] = json!({ "survey": true });
        let mut run = start(&spec(&model, seed));
        let (whole, channels) = (Numbers::of(&mut run).unwrap(), run.survey().unwrap().channels);
        let names = json!(Vec::from_iter(channels.iter().map(|it| &it.name)));

        model["intervention"] = json!({ "cut": names });
        let mut cut = start(&spec(&model, seed));
        // What was sent in the set-up is on its way, and arrives.
        let early = cut
            .advance(sosim_api::Time::from_units(model["until"].as_f64().unwrap() * 0.75).unwrap())
            .map(|()| cut.interactions());
        let (early, _) = (early.unwrap(), Numbers::of(&mut cut).unwrap());
        for row in cut.interactions().iter().filter(|row| !early.contains(row)) {
            let name = format!("{} sends {} to {}", row.from, row.message, row.to);
            assert!(
                channels.iter().all(|it| it.medium != Medium::Message || it.name != name),
                "{name}, seed {seed}\n{model}"
            );
        }

        model["intervention"] = json!({ "mix": names });
        let [mixed, again] = [0; 2].map(|_| Numbers::of(&mut start(&spec(&model, seed))).unwrap());
        mixed.assert_same(&again, seed);
        changed += usize::from(mixed.last("a.hash") != whole.last("a.hash"));
    }
    assert!(changed >= 12, "{changed}");
}
