//! Makes random models of the fixture's gamblers.

use serde_json::{Value, json};
use sosim_api::Random;

/// Each deed, and the greatest chance that a population has of it.
const DEEDS: [(&str, f64); 22] = [
    ("move", 1.0),
    ("join", 0.3),
    ("take", 1.0),
    ("count", 1.0),
    ("sense", 0.5),
    ("expose", 0.5),
    ("sow", 0.3),
    ("report", 1.0),
    ("hatch", 0.2),
    ("spawn", 0.1),
    ("die", 0.15),
    ("remove", 0.03),
    ("repeat", 0.2),
    ("once", 0.1),
    ("cancel", 0.1),
    ("alarm", 0.1),
    ("prioritize", 0.1),
    ("send", 0.4),
    ("emit", 0.06),
    ("couple", 0.1),
    ("publish", 0.06),
    ("subscribe", 0.1),
];

pub fn pick<T: Clone>(items: &[T], random: &mut Random) -> T {
    items[random.below(items.len())].clone()
}

/// The gamblers `a`, and perhaps `b` and `c`. In a calm model cohorts last, and in a wild one they
/// keep being split. Births end once the run has had four times as many agents as `most`, which no
/// population starts with more than.
pub fn gamblers(seed: u64, simulator: &Value, most: u64) -> Value {
    let random = &mut Random::new(seed);
    let (names, wildness) = (&["a", "b", "c"][..1 + random.below(3)], pick(&[0.15, 0.4, 0.9], random));
    let keeper = random.below(names.len() + 1);
    let population = |(place, name)| {
        let mut deeds = Vec::new();
        for (number, (deed, most)) in DEEDS.into_iter().enumerate() {
            if random.chance(if number < 8 { 0.6 } else { wildness }) {
                deeds.push((deed, most * random.unit()));
            }
        }
        random.shuffle(&mut deeds);
        let periods = pick(&[&[1.0][..], &[1.0], &[0.5], &[2.0], &[1.0, 1.0, 1.0, 0.5, 2.0]], random);
        let mut params = json!({ "deeds": deeds, "periods": periods, "populations": names, "births": 4 * most, "polled": random.chance(0.1) });
        if place == keeper {
            params["regrow"] = json!(pick(&[0.5, 1.0, 3.0], random));
        }
        let (count, priority) = (pick(&[1, 5, most / 2, most], random), pick(&[0, 0, 0, 1, -1], random));
        json!({ "use": "gambler", "name": name, "count": count, "priority": priority, "params": params })
    };
    let agents: Vec<_> = names.iter().enumerate().map(population).collect();
    let mut couplings = Vec::new();
    for (from, to) in names.iter().flat_map(|from| names.iter().map(move |to| (from, to))) {
        for port in ["ping", "letter"].into_iter().filter(|_| random.chance(0.5)) {
            couplings.push(json!({ "from": format!("{from}.{port}_out"), "to": format!("{to}.{port}_in") }));
        }
    }
    let (width, height) = (pick(&[1, 4, 9, 70], random), pick(&[2, 7, 30], random));
    json!({
        "until": 8,
        "sample_every": pick(&[0.75, 1.0, 4.0], random),
        "world": { "width": width, "height": height, "wrap": random.chance(0.5) },
        "simulator": simulator,
        "agents": agents,
        "couplings": couplings,
    })
}

/// Gives a model of gamblers a layer, a network and a global, and the deeds that use what they share.
pub fn sharing(mut model: Value, seed: u64) -> Value {
    let random = &mut Random::new(!seed);
    model["layers"] = json!({ "soil": { "value": 2, "regrow": 0.5, "diffuse": pick(&[0.0, 0.3], random) } });
    model["networks"] =
        json!({ "ties": { "among": "a", "generate": "erdos-renyi", "directed": random.chance(0.5) } });
    model["globals"] = json!({ "taxes": 0 });
    for entry in model["agents"].as_array_mut().unwrap() {
        for deed in ["choose", "settle", "farm", "befriend", "pay", "stage"] {
            let chance = pick(&[0.0, 0.05, 0.5], random);
            entry["params"]["deeds"].as_array_mut().unwrap().push(json!([deed, chance]));
        }
    }
    model
}
