//! Sensing is counted by channel, and each sort of channel can be cut and mixed.

use crate::common::{Sandbox, column, experiment, last, rows};
use crate::{analyze, on_torus, scripted};
use serde_json::{Value, json};
use sosim::Results;

fn run_with(sandbox: &Sandbox, setup: &Value, intervention: Value) -> Results {
    let mut setup = setup.clone();
    setup["intervention"] = intervention;
    sandbox.run(&sandbox.save(&setup), &[])
}

#[test]
fn sensing_is_counted_by_channel_and_the_old_counts_stay() {
    let sandbox = Sandbox::new();
    // Each live cell is seen by its eight neighbours in each step.
    let life = sandbox.run(&experiment("life-soup.json"), &["--set", "until=6"]);
    let (live, sensed) = (column(&life, 0, "life.live"), column(&life, 0, "interactions.sensed"));
    assert!((0..6).all(|step| sensed[step + 1] - sensed[step] == 8.0 * live[step]), "{live:?} {sensed:?}");
    assert_eq!(last(&life, 0, "interactions.regular"), 0.0);
    let table =
        format!("run,from,to,message,regular,effective,sensed\n0,life,life,senses live,0,0,{}\n", sensed[6]);
    assert_eq!(sandbox.export(&life, "interactions"), table);
    assert!(analyze(&sandbox, &life, &[]).contains("Who senses whom"));

    // With no limit to their sight, each of 30 birds sees the 29 others, through a sum or one by one.
    for (side, vision) in [(10, 50), (1000, 2000)] {
        let mut flock =
            on_torus(side, 4, [json!({ "use": "bird", "count": 30, "params": { "vision": vision } })]);
        (flock["world"]["wrap"], flock["metrics"]) = (json!(side == 10), json!(["interactions.sensed"]));
        assert_eq!(
            last(&sandbox.run(&sandbox.save(&flock), &[]), 0, "interactions.sensed"),
            4.0 * 30.0 * 29.0
        );
    }
    let plain = sandbox.run(&experiment("boltzmann.json"), &["--set", "until=2"]);
    assert!(sandbox.export(&plain, "interactions").starts_with("run,from,to,message,regular,effective\n"));
}

#[test]
fn to_count_and_survey_changes_no_number() {
    let sandbox = Sandbox::new();
    for (file, metric) in [
        ("flocking-parallel.json", "bird.alignment"),
        ("wolf-sheep-pasture.json", "rabbit.alive"),
        ("sugarscape.json", "trader.alive"),
        ("ants.json", "interactions.regular"),
    ] {
        let mut flags = vec!["--set", "until=6", "--set", "frame.replications=1"];
        flags.extend(["--set", "bird.count=600"].into_iter().filter(|_| metric.starts_with("bird")));
        let plain = column(&sandbox.run(&experiment(file), &flags), 0, metric);
        flags.extend(["--set", "intervention.survey=true"]);
        assert_eq!(column(&sandbox.run(&experiment(file), &flags), 0, metric), plain, "{file}");
    }
}

/// Forty agents in a row. The left half are in the group "left", show 1 as "side", and stand on soil of 1.
fn row(sandbox: &Sandbox, turn: &str) -> Value {
    let script = format!(
        r#"const x = S.Position().X, left = x < 20;
        S.Join("all"); S.Expose("side", +left); S.Layer("soil").Set(+left);
        if (left) S.Join("left");
        const friend = S.Nearest("all", 1.5)?.Id ?? S.Id;
        S.Link("ties", friend, 1);
        S.Every(1, () => {{ if (x > 2 && x < 18) This.Seen = ({turn}) * 2.5; }});"#
    );
    let mut agents = scripted(sandbox, "one", 40, &script);
    agents.as_object_mut().unwrap().remove("count");
    let places: String = (0..40).map(|x| format!("{x}.5,0.5\n")).collect();
    agents["from"] = sandbox.write("row.csv", format!("x,y\n{places}")).into();
    let mut setup = on_torus(40, 60, [agents]);
    (setup["world"]["height"], setup["layers"]) = (json!(1), json!({ "soil": {} }));
    setup["networks"] = json!({ "ties": { "among": "one", "generate": "erdos-renyi", "probability": 0 } });
    (setup["metrics"], setup["simulator"]["params"]) = (json!(["one.Seen"]), json!({ "order": "fixed" }));
    setup
}

#[test]
fn a_cut_finds_nothing_and_a_mix_finds_a_random_sample_of_the_same_size() {
    let sandbox = Sandbox::new();
    // Sixteen agents well inside the left half each report a share, so `Seen` is their mean.
    for (channel, turn, mixed) in [
        ("one senses left", r#"S.CountAround("left", 2) / 4"#, 19.0 / 39.0),
        ("one senses left", r#"S.Others("left").Near("moore", 2).Count() / 4"#, 19.0 / 39.0),
        ("one senses left", r#"+(S.Nearest("left", 1) !== null)"#, 1.0 - 20.0 / 39.0 * 19.0 / 38.0),
        ("one senses all", r#"S.Within("all", 2).length / 4"#, 1.0),
        ("one senses all", r#"S.Others("all").Within(2).Sum("side") / 4"#, 19.0 / 39.0),
        (
            "one senses all",
            r#"S.Within("all", 1).filter(it => Math.abs(S.OffsetTo(it.Id).X) === 1).length / 2"#,
            1.0,
        ),
        ("one senses the layer soil", r#"S.Layer("soil").Get()"#, 0.5),
        (
            "one senses the network ties",
            r#"+S.Links("ties").slice(0, 1).some(it => S.IsIn(it.Id, "left"))"#,
            19.0 / 39.0,
        ),
        ("one watches one", r#"S.Exposed(friend, "side") ?? 0"#, 19.0 / 39.0),
    ] {
        let setup = row(&sandbox, turn);
        let seen = |intervention| {
            column(&run_with(&sandbox, &setup, intervention), 0, "one.Seen")[2..].iter().sum::<f64>() / 59.0
        };
        assert_eq!((seen(json!({})), seen(json!({ "cut": [channel] }))), (1.0, 0.0), "{turn}");
        // The mean of 944 draws has a deviation of at most 0.016.
        let found = seen(json!({ "mix": [channel.to_uppercase()] }));
        assert!((found - mixed).abs() < 0.06, "{found} is not {mixed} for {turn}");
    }
}

#[test]
fn what_is_cut_never_arrives_and_what_is_mixed_arrives_as_often() {
    let sandbox = Sandbox::new();
    let count = |results: &Results, message: &str| {
        results
            .interactions(0)
            .unwrap()
            .iter()
            .filter(|it| it.message == message)
            .map(|it| it.regular)
            .sum::<u64>()
    };
    for (file, message, channel) in [
        ("gpt.json", "job", "generator sends job to processor"),
        ("boltzmann.json", "wealth", "giver sends wealth to giver"),
        ("wolf-sheep-mesa.json", "eaten", "rabbit sends eaten to grass"),
    ] {
        let flags = ["--set", "until=12", "--set", "frame.replications=1"];
        let with = |verb: &str| {
            let setting = format!("intervention.{verb}=[\"{channel}\"]");
            sandbox.run(&experiment(file), &[&flags[..], &["--set", &setting]].concat())
        };
        let (whole, cut, mixed) = (sandbox.run(&experiment(file), &flags), with("cut"), with("mix"));
        let is_it = |it: &sosim::simulator_exchange::Interaction| {
            format!("{} sends {} to {}", it.from, it.message, it.to) == channel
        };
        assert!(
            whole.interactions(0).unwrap().iter().any(is_it)
                && mixed.interactions(0).unwrap().iter().any(is_it)
        );
        // The generator's first job is sent at time 0, before the cut.
        let passed: u64 =
            cut.interactions(0).unwrap().iter().filter(|it| is_it(it)).map(|it| it.regular).sum();
        assert_eq!(passed, u64::from(file == "gpt.json"), "{file}");
        assert_eq!(
            (cut.warnings().unwrap(), cut.series(0).unwrap().values[0]),
            (vec![], whole.series(0).unwrap().values[0])
        );
        if file != "wolf-sheep-mesa.json" {
            assert_eq!(count(&mixed, message), count(&whole, message), "{file}");
        }
    }
}

#[test]
fn a_cut_global_stands_still_and_cut_cells_are_all_empty() {
    let sandbox = Sandbox::new();
    let script = r#"S.AddGlobal("pot", 1); S.Every(1, () => { S.AddGlobal("pot", 1); This.Seen = S.Global("pot"); });"#;
    let mut setup = on_torus(3, 5, [scripted(&sandbox, "one", 1, script)]);
    setup["globals"] = json!({ "pot": 10 });
    let cut = run_with(&sandbox, &setup, json!({ "cut": ["one senses the global pot"] }));
    assert_eq!((last(&cut, 0, "one.Seen"), last(&cut, 0, "globals.pot")), (11.0, 16.0));

    let script = r#"S.Every(1, () => { This.Seen = S.Cells("moore", 1).Empty().All().length + +S.TryMoveTo(0.5, 0.5); });"#;
    let mut setup = on_torus(3, 1, [scripted(&sandbox, "one", 9, script)]);
    setup["cells"] = json!({ "capacity": 1 });
    assert!(last(&run_with(&sandbox, &setup, json!({})), 0, "one.Seen") < 0.2);
    assert_eq!(
        last(&run_with(&sandbox, &setup, json!({ "cut": ["one senses empty cells"] })), 0, "one.Seen"),
        9.0
    );
}

#[test]
fn a_misspelt_channel_is_warned_of_and_an_endless_search_is_ended() {
    let sandbox = Sandbox::new();
    let script = r#"S.Join("all"); S.Every(1, () => { while (S.Others("all").One() === null); });"#;
    let mut setup = on_torus(3, 5, [scripted(&sandbox, "one", 4, script)]);
    let misspelt = run_with(&sandbox, &setup, json!({ "cut": ["one senses al"], "survey": false }));
    let warning =
        "intervention.cut: the run has no channel \"one senses al\"; did you mean \"one senses all\"?";
    assert_eq!(misspelt.warnings().unwrap()[0].text, warning);
    let surveyed = run_with(&sandbox, &setup, json!({ "survey": true }));
    let channels = rows(&sandbox.export(&surveyed, "channels"));
    assert_eq!(
        (channels.len(), &*channels[0]["channel"], &*channels[0]["uses"]),
        (1, "one senses all", "20")
    );

    setup["intervention"] = json!({ "cut": ["one senses all"], "effort": 1000 });
    assert!(
        sandbox.failure(&sandbox.save(&setup), &[]).contains("it runs away: it has taken more than 1000")
    );
}
