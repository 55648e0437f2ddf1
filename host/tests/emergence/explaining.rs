//! `sosim explain` on the textbook cases, on models that are not bundled, and on those in which nothing emerges.

use crate::common::{Sandbox, experiment, rows};
use crate::{on_torus, scripted};
use serde_json::{Value, json};

fn explain(sandbox: &Sandbox, file: &str, settings: &[&str]) -> Value {
    let flags = settings.iter().flat_map(|&setting| ["--set", setting]);
    serde_json::from_str(&sandbox.ok(&Vec::from_iter(["explain", file, "--json"].into_iter().chain(flags))))
        .unwrap()
}

/// The metric, the channel and the intervention of each item of a list.
fn named(list: &Value) -> Vec<[&str; 3]> {
    let names = list.as_array().unwrap().iter();
    names.map(|it| ["metric", "channel", "intervention"].map(|key| it[key].as_str().unwrap())).collect()
}

#[track_caller]
fn assert_leads(
    answer: &Value,
    names: [&str; 3],
    whole: std::ops::Range<f64>,
    without: std::ops::Range<f64>,
) {
    assert_eq!(named(&answer["emergent"]).first(), Some(&names), "{answer:#}");
    let [a, b, low, high] =
        ["whole", "without", "ci_low", "ci_high"].map(|key| answer["emergent"][0][key].as_f64().unwrap());
    assert!(
        whole.contains(&a) && without.contains(&b) && low <= a - b && a - b <= high && low * high > 0.0,
        "{answer:#}"
    );
}

const SMALL_FLOCK: [&str; 4] = ["bird.count=50", "world.width=40", "world.height=40", "until=100"];
const SMALL_TOWN: [&str; 4] = ["resident.count=320", "world.width=20", "world.height=20", "until=12"];

#[test]
fn birds_align_through_seeing_each_other() {
    let answer = explain(&Sandbox::new(), &experiment("flocking.json"), &SMALL_FLOCK);
    // Fifty random directions have a mean length of 0.125.
    assert_leads(&answer, ["bird.aligned", "bird senses bird", "cut"], 0.8..1.01, 0.05..0.22);
    let sentence = answer["emergent"][0]["finding"].as_str().unwrap();
    assert!(
        sentence.starts_with("The birds align: ") && sentence.ends_with(" when they cannot see each other.")
    );
}

#[test]
fn residents_sort_through_sensing_their_own_group() {
    let answer = explain(&Sandbox::new(), &experiment("schelling.json"), &SMALL_TOWN);
    let found = named(&answer["emergent"]);
    assert!(
        found[0][0] == "resident.likeness"
            && found.contains(&["resident.likeness", "resident senses blue", "cut"])
    );
    assert!(["resident senses blue", "resident senses orange"].contains(&found[0][1]), "{found:?}");
}

#[test]
fn rabbits_herd_through_the_grass_and_to_starve_is_no_pattern() {
    let settings = ["world.width=26", "world.height=26", "rabbit.count=45", "until=72"];
    let answer = explain(&Sandbox::new(), &experiment("predator-prey-clustering.json"), &settings);
    assert!(
        named(&answer["emergent"]).contains(&["rabbit.clustering", "rabbit senses plant", "mix"]),
        "{answer:#}"
    );
    assert!(named(&answer["apart"]).contains(&["rabbit.alive", "rabbit senses plant", "cut"]));
    assert!(named(&answer["emergent"]).iter().all(|it| it[0] != "rabbit.alive"));
}

#[test]
fn wealth_grows_unequal_whoever_meets_whom() {
    let answer = explain(&Sandbox::new(), &experiment("boltzmann.json"), &["until=40"]);
    // The geometric distribution with a mean of 1 has a Gini coefficient of 2/3.
    assert_leads(&answer, ["giver.wealth.gini", "giver senses giver", "cut"], 0.58..0.7, 0.0..1e-9);
    assert!(named(&answer["emergent"]).iter().all(|it| it[0] == "giver.wealth.gini" && it[2] == "cut"));
}

#[test]
fn voters_on_a_ring_form_blocks_through_their_links() {
    let sandbox = Sandbox::new();
    let script = r#"S.Expose("vote", +(Math.random() < 0.5));
        S.Every(1, () => { const other = S.Others("voter").Linked("ring").One(); if (other !== null) S.Expose("vote", S.Exposed(other, "vote")); });
        S.Join("voter");"#;
    let mut setup = on_torus(20, 12, [scripted(&sandbox, "voter", 150, script)]);
    setup["networks"] =
        json!({ "ring": { "among": "voter", "generate": "watts-strogatz", "degree": 2, "rewire": 0 } });
    let answer = explain(&sandbox, &sandbox.save(&setup), &[]);
    let found = named(&answer["emergent"]);
    for way in ["cut", "mix"] {
        assert!(found.contains(&["voter.vote.moran", "voter senses the network ring", way]), "{answer:#}");
    }
}

#[test]
fn to_climb_a_fixed_hill_is_no_emergence_but_to_follow_a_shared_scent_is() {
    let sandbox = Sandbox::new();
    let explained = |deposit: &str, layer: Value| {
        let script = format!(
            r#"S.Every(1, () => {{ {deposit} const to = S.Cells("moore", 1).Best("scent"); S.MoveTo(to.X, to.Y); }});"#
        );
        let mut setup = on_torus(30, 30, [scripted(&sandbox, "mite", 60, &script)]);
        setup["layers"] = json!({ "scent": layer });
        explain(&sandbox, &sandbox.save(&setup), &[])
    };
    let hill = explained("", json!({ "formula": "100 - abs(x - 15) - abs(y - 15)" }));
    assert_eq!(
        (&hill["emergent"], &hill["apart"][0]["verdict"]),
        (&json!([]), &json!("landscape")),
        "{hill:#}"
    );
    let trail = explained(r#"S.Layer("scent").Add(1);"#, json!({ "diffuse": 0.9, "decay": 0.02 }));
    assert!(
        named(&trail["emergent"]).contains(&["mite.clustering", "mite senses the layer scent", "cut"]),
        "{trail:#}"
    );
}

#[test]
fn to_walk_to_a_lamp_that_never_changes_is_no_emergence() {
    let sandbox = Sandbox::new();
    let script =
        r#"S.Every(1, () => { const it = S.Nearest("lamp", 99); if (it) S.MoveBy(it.X / 4, it.Y / 4); });"#;
    let agents =
        [scripted(&sandbox, "lamp", 1, r#"S.Join("lamp");"#), scripted(&sandbox, "moth", 40, script)];
    let answer = explain(&sandbox, &sandbox.save(&on_torus(30, 12, agents)), &[]);
    assert_eq!(
        (&answer["emergent"], &answer["apart"][0]["verdict"]),
        (&json!([]), &json!("landscape")),
        "{answer:#}"
    );
}

#[test]
fn nothing_emerges_where_agents_do_not_heed_each_other() {
    let sandbox = Sandbox::new();
    let idle = [&SMALL_FLOCK[..], &["bird.align=0", "bird.cohere=0", "bird.separate=0", "until=20"]].concat();
    let content = [&SMALL_TOWN[..], &["resident.alike=0", "until=4"]].concat();
    for (file, settings) in
        [("flocking.json", &idle[..]), ("schelling.json", &content), ("hold.json", &["until=5"])]
    {
        assert_eq!(explain(&sandbox, &experiment(file), settings)["emergent"], json!([]), "{file}");
    }
    // These do heed each other, so the two worlds part, but what they do has no order.
    let script = r#"S.Join("all"); S.Every(1, () => { for (let n = S.CountAround("all", 2); n >= 0; n--) Math.random(); S.WalkRandomly(); });"#;
    let file = sandbox.save(&on_torus(20, 12, [scripted(&sandbox, "walker", 30, script)]));
    for seed in 0..8 {
        let text = sandbox.ok(&["explain", &file, "--seed", &seed.to_string()]);
        assert!(text.starts_with("Nothing "), "{text}");
    }
}

#[test]
fn a_cut_that_fails_its_runs_is_listed_apart_and_a_broken_model_is_an_error() {
    let sandbox = Sandbox::new();
    let script = r#"S.Join("all"); S.Every(1, () => S.MoveBy(S.Nearest("all", 100).X * 0, 0));"#;
    let text =
        sandbox.ok(&["explain", &sandbox.save(&on_torus(20, 3, [scripted(&sandbox, "crab", 12, script)]))]);
    assert!(
        text.contains("Runs that failed\n  When the crabs cannot see each other, 1 of 1 run failed: "),
        "{text}"
    );
    let broken =
        sandbox.sosim(&["explain", &sandbox.save(&on_torus(20, 3, [scripted(&sandbox, "crab", 1, script)]))]);
    assert!(broken.status == 1 && broken.err.contains("error: the whole system fails"), "{}", broken.err);
    let refusal =
        sandbox.refused(&["explain", &experiment("boltzmann.json"), "--set", "intervention.cut=[\"x\"]"]);
    assert!(refusal.contains("explain makes its own interventions"), "{refusal}");
}

#[test]
fn the_answer_is_the_same_with_any_jobs_and_resumed_and_is_reported_with_both_worlds() {
    let (sandbox, file) = (Sandbox::new(), experiment("boltzmann.json"));
    let explain =
        |flags: &[&str]| sandbox.ok(&[&["explain", &file, "--json", "--set", "until=12"], flags].concat());
    let answer = explain(&["--jobs", "1", "--out", "all.sqlite"]);
    let file_of_runs = rusqlite::Connection::open(sandbox.path("all.sqlite")).unwrap();
    for table in ["runs", "series", "interactions", "attributions", "surveys"] {
        file_of_runs.execute(&format!("DELETE FROM {table} WHERE run > 8"), []).unwrap();
    }
    file_of_runs.execute("DELETE FROM findings", []).unwrap();
    drop(file_of_runs);
    assert_eq!(explain(&["--jobs", "3", "--out", "all.sqlite", "--resume"]), answer);
    assert_eq!(sandbox.ok(&["explain", "all.sqlite", "--json"]), answer);

    let patterns = rows(&sandbox.ok(&["export", "all.sqlite", "--table", "patterns"]));
    assert_eq!(
        patterns.iter().filter(|row| row["run"] == "0" && row["metric"] == "giver.wealth.gini").count(),
        13
    );
    sandbox.ok(&["report", "all.sqlite", "--to", "all.html"]);
    let page = sandbox.read("all.html");
    assert!(
        page.contains("<h3>The givers become unequal in wealth")
            && page.matches("data:image/png;base64,").count() == 2
    );
    roxmltree::Document::parse_with_options(
        &page,
        roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
    )
    .unwrap();
}
