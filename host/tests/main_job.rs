//! The main job, from the command line.

mod common;

use common::*;
use serde_json::{Value, json};
use sosim::results::Statistics;

#[test]
fn every_bundled_kind_comes_from_a_real_library() {
    let listed: serde_json::Value = serde_json::from_str(&Sandbox::new().ok(&["plugins", "--json"])).unwrap();
    assert_eq!(listed["refused"], serde_json::json!([]));
    for plugin in listed["plugins"].as_array().unwrap() {
        assert!(plugin["file"].as_str().is_some_and(|file| file.contains("/bundled/")), "{plugin}");
    }
}

fn exports(sandbox: &Sandbox, results: &sosim::Results) -> [String; 4] {
    sosim::results::TABLES.map(|table| sandbox.export(results, table))
}

#[test]
fn the_same_agents_run_under_every_simulator_and_every_frame() {
    let sandbox = Sandbox::new();
    for (file, runs) in
        [("predator-prey.json", 1), ("predator-prey-lattice.json", 9), ("predator-prey-stochastic.json", 20)]
    {
        for simulator in ["discrete", "devs", "dtss"] {
            let flags = ["--simulator", simulator, "--set", "until=6", "--set", "frame.replications=1"];
            let results = sandbox.run(&experiment(file), &flags);
            assert_eq!(results.counts().unwrap().ok, runs, "{file} under {simulator}");
            assert!(last(&results, runs - 1, "interactions.effective") > 100.0, "{file} under {simulator}");
        }
    }
}

#[test]
fn predator_and_prey_keep_swinging_under_every_simulator() {
    let sandbox = Sandbox::new();
    for simulator in ["discrete", "devs", "dtss"] {
        let results = sandbox.run(
            &experiment("predator-prey.json"),
            &["--simulator", simulator, "--set", "frame.replications=2"],
        );
        for (run, metric) in [(0, "rabbit.alive"), (0, "wolf.alive"), (1, "rabbit.alive"), (1, "wolf.alive")]
        {
            let alive = column(&results, run, metric);
            let late = Statistics::of(alive[alive.len() / 2..].iter().copied());
            assert!(late.min > 0.0 && late.max > 1.5 * late.min, "{metric} under {simulator}: {late:?}");
        }
    }
}

#[test]
fn weeds_and_a_tractor_change_the_outcome() {
    let sandbox = Sandbox::new();
    let run = |newcomers: &[Value]| {
        let agents = [&[json!({ "use": "grass" }), json!({ "use": "rabbit" })], newcomers].concat();
        sandbox.run(
            &sandbox.save(&json!({ "until": 30, "simulator": { "use": "dtss" }, "agents": agents })),
            &[],
        )
    };
    let (plain, weedy) = (run(&[]), run(&[json!({ "use": "weed", "count": 400 })]));
    let meals = weedy.interactions(0).unwrap().into_iter().find(|it| it.to == "weed").unwrap();
    assert_eq!(
        (last(&plain, 0, "rabbit.poisoned"), last(&weedy, 0, "rabbit.poisoned")),
        (0.0, meals.effective as f64)
    );
    assert!(last(&weedy, 0, "rabbit.alive") < 0.5 * last(&plain, 0, "rabbit.alive"));

    let mown = run(&[json!({ "use": "tractor", "params": { "start": 10, "reach": 8 } })]);
    let [before, after] = [&plain, &mown].map(|results| column(results, 0, "grass.grown"));
    assert_eq!(before[..10], after[..10]);
    assert!(after[30] < 0.7 * before[30], "{} and {}", after[30], before[30]);
}

#[test]
fn a_plant_stays_dead_while_it_is_covered_and_regrows_after() {
    let sandbox = Sandbox::new();
    let run = |speed: u32| {
        let grass = json!({ "use": "grass", "params": { "grown": 1, "regrow": 3 } });
        let tractor = json!({ "use": "tractor", "params": { "start": 2, "reach": 1, "speed": speed } });
        let file = json!({ "until": 8, "world": { "width": 900, "height": 3 }, "agents": [grass, tractor] });
        column(&sandbox.run(&sandbox.save(&file), &[]), 0, "grass.grown")
            .iter()
            .map(|grown| 2700.0 - grown)
            .collect::<Vec<_>>()
    };
    assert_eq!(run(0), [0.0, 0.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0, 9.0]);
    assert_eq!(run(1), [0.0, 0.0, 9.0, 12.0, 15.0, 18.0, 18.0, 18.0, 18.0]);
}

#[test]
fn a_lattice_varies_its_last_path_fastest_whatever_the_number_of_jobs() {
    let sandbox = Sandbox::new();
    let vary = json!({ "rabbit.gain": { "from": 1, "to": 3 }, "grass.regrow": { "from": 10, "to": 12 } });
    let agents = json!([{ "use": "grass" }, { "use": "rabbit" }]);
    let file =
        sandbox.save(&json!({ "until": 10, "frame": { "use": "lattice", "vary": vary }, "agents": agents }));
    assert!(sandbox.ok(&["check", &file]).contains("9 runs"));
    let [one, many] = ["1", "5"].map(|jobs| exports(&sandbox, &sandbox.run(&file, &["--jobs", jobs])));
    assert_eq!(one, many);
    let points: Vec<_> =
        rows(&one[1]).iter().map(|row| format!("{}/{}", row["rabbit.gain"], row["grass.regrow"])).collect();
    assert_eq!(points, ["1/10", "1/11", "1/12", "2/10", "2/11", "2/12", "3/10", "3/11", "3/12"]);
    assert_ne!(one, exports(&sandbox, &sandbox.run(&file, &["--seed", "2"])));
}

#[test]
fn built_in_plugins_in_this_process_give_what_libraries_in_workers_do() {
    let (sandbox, registry) = (Sandbox::new(), sosim::Registry::builtin());
    let agents = json!([{ "use": "grass" }, { "use": "rabbit" }, { "use": "wolf" }]);
    let file = sandbox.save(&json!({ "until": 10, "frame": { "replications": 3 }, "agents": agents }));
    let study =
        sosim::Study::new(&sosim::Experiment::open(&sandbox.path(&file), &registry).unwrap(), &registry)
            .unwrap();
    let options = sosim::frame_exchange::Options::new(sandbox.path("here.sqlite"));
    sosim::Sweep::start(study, options, Default::default()).unwrap().wait().unwrap();
    let here = sosim::Results::open(&sandbox.path("here.sqlite")).unwrap();
    assert_eq!(exports(&sandbox, &here), exports(&sandbox, &sandbox.run(&file, &[])));
}

#[test]
fn samples_run_from_zero_through_until_even_when_all_is_idle() {
    let sandbox = Sandbox::new();
    let file = sandbox.save(&json!({ "until": 0.35, "sample_every": 0.1, "agents": [{ "use": "weed", "count": 2 }], "metrics": ["weed.alive"] }));
    assert_eq!(
        sandbox.export(&sandbox.run(&file, &[]), "series"),
        "run,time,weed.alive\n0,0,2\n0,0.1,2\n0,0.2,2\n0,0.3,2\n0,0.35,2\n"
    );
}

#[test]
fn the_csv_output_streams_what_is_recorded_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    let run = [
        "run",
        &experiment("predator-prey-weeds.json"),
        "--set",
        "until=5",
        "--jobs",
        "1",
        "--out",
        "a.sqlite",
    ];
    sandbox.ok(&run);
    assert_eq!(sandbox.read("a.csv"), sandbox.ok(&["export", "a.sqlite", "--table", "series"]));
    std::fs::remove_file(sandbox.path("a.sqlite")).unwrap();
    assert!(sandbox.refused(&run).contains("a.csv: it is there already"));
    let outputs = json!([{ "use": "csv", "params": { "file": ".profile" } }]);
    let file = sandbox.save(&json!({ "until": 1, "agents": [{ "use": "weed" }], "outputs": outputs }));
    assert!(sandbox.refused(&["run", &file]).contains("must end in .csv"));
}

#[test]
fn an_empty_folder_has_the_bundled_experiments_and_gets_fresh_names() {
    let sandbox = Sandbox::new();
    for name in ["predator-prey.sqlite", "predator-prey-2.sqlite"] {
        let printed = sandbox.ok(&["run", "experiments/predator-prey.json", "--set", "until=1"]);
        assert!(printed.contains("5 runs: 5 ok, 0 failed") && printed.contains(name), "{printed}");
    }
    assert!(sandbox.refused(&[]).contains("sosim run"));
}

#[test]
fn the_sdks_wolf_sheep_is_short_and_has_the_populations_of_the_bundled_one() {
    assert!(
        std::fs::read_to_string(repository("plugin-api/examples/wolf_sheep.rs")).unwrap().lines().count()
            <= 70
    );
    let (sandbox, built) = (Sandbox::new(), library("wolf_sheep"));
    let example = built.parent().unwrap().with_file_name("examples").join(built.file_name().unwrap());
    sandbox.write(
        &format!("plugins/{}", built.file_name().unwrap().display()),
        std::fs::read(example).expect("`cargo test` builds examples"),
    );
    let animals = |name, count, hunts, gain, reproduce| json!({ "use": "animal", "name": name, "count": count, "params": { "hunts": hunts, "gain": gain, "reproduce": reproduce } });
    let agents = [animals("rabbit", 1000, false, 5, 0.4), animals("wolf", 500, true, 13, 0.2)];
    let world = json!({ "width": 100, "height": 100, "wrap": false });
    let short = sandbox.run(
        &sandbox
            .save(&json!({ "until": 15, "world": world, "simulator": { "use": "dtss" }, "agents": agents })),
        &[],
    );
    let bundled =
        sandbox.run(&experiment("wolf-sheep-large.json"), &["--set", "until=15", "--set", "grass.grown=1"]);
    for metric in ["rabbit.alive", "wolf.alive"] {
        assert!((last(&short, 0, metric) / last(&bundled, 0, metric) - 1.0).abs() < 0.2, "{metric}");
    }
}
