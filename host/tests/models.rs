//! The bundled agent and queueing models, and every bundled experiment under every simulator.

mod common;

use common::*;
use serde_json::{Value, json};
use sosim::results::Statistics;
use sosim::simulator_exchange::{PopulationSpec, Simulation};
use sosim::{Experiment, Study};
use sosim_api::{Area, Look, Placement, Point, Role};
use std::collections::BTreeSet;

fn bundled(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(experiment(name)).unwrap()).unwrap()
}

/// How each agent looks at the next sample.
fn next_looks(simulation: &mut Simulation) -> Vec<Look> {
    simulation.sample().unwrap().unwrap();
    simulation.scene().unwrap().sprites.iter().map(|sprite| sprite.look).collect()
}

#[test]
fn every_bundled_experiment_runs_under_every_simulator() {
    let registry = registry(&[]);
    let kinds = registry.libraries().into_iter().flat_map(|library| library.manifest.kinds.clone());
    let simulators: BTreeSet<_> =
        kinds.filter(|kind| kind.role == Role::Simulator).map(|kind| kind.id).collect();
    let claimed = |extension: &str| {
        let libraries = registry.libraries();
        libraries
            .iter()
            .flat_map(|it| &it.manifest.kinds)
            .any(|kind| kind.extensions.iter().any(|it| it == extension))
    };
    let mut files: Vec<_> =
        std::fs::read_dir(repository("experiments")).unwrap().map(|it| it.unwrap().path()).collect();
    files.retain(|path| match path.file_name().unwrap().to_str().unwrap().split_once('.') {
        Some((_, "json")) => std::fs::read_to_string(path).unwrap().contains("\"agents\""),
        other => other.is_some_and(|(_, extension)| claimed(extension)),
    });
    assert!(simulators.len() >= 4 && files.len() >= 15, "{simulators:?} {files:?}");
    for (path, simulator) in files.iter().flat_map(|path| simulators.iter().map(move |it| (path, it))) {
        let run = || {
            let mut experiment = Experiment::open(path, &registry)?;
            experiment.set([("simulator.use", &json!(simulator))], &registry)?;
            let study = Study::new(&experiment, &registry)?;
            // The first run, with no regard to what the frame varies, and only the start of a crowded one.
            let mut spec = study.base().clone();
            let is_scattered = |it: &&mut PopulationSpec| it.description.placement == Placement::RandomCell;
            spec.populations.iter_mut().filter(is_scattered).for_each(|it| it.count = it.count.min(2000));
            let mut simulation = Simulation::new(spec, &registry, None).map_err(sosim::Error::new)?;
            let agents: u64 = study.base().populations.iter().map(|population| population.count).sum();
            let until = sosim_api::Time::from_units(if agents > 300 { 3.0 } else { 30.0 }).unwrap();
            simulation.sample().map_err(sosim::Error::new)?;
            simulation.advance(until.min(study.base().until)).map_err(sosim::Error::new)?;
            simulation.scene().map_err(sosim::Error::new)
        };
        run().unwrap_or_else(|error| panic!("{} under {simulator}: {error}", path.display()));
    }
}

/// Asserts that the 95% interval of a metric's last value over the runs holds a value, and is narrow.
#[track_caller]
fn assert_estimates(results: &sosim::Results, metric: &str, exact: f64, narrowness: f64) {
    let runs = 0..results.counts().unwrap().total();
    let Statistics { mean, margin, .. } = Statistics::of(runs.map(|run| last(results, run, metric)));
    assert!((mean - exact).abs() <= margin && margin < narrowness * exact, "{mean} ± {margin}, not {exact}");
}

#[test]
fn the_mean_time_in_a_single_queue_lies_in_its_confidence_interval() {
    let sandbox = Sandbox::new();
    assert_estimates(&sandbox.run(&experiment("queue.json"), &[]), "server.time", 1.0 / (1.0 - 0.5), 0.06);
    let flags = ["--simulator=discrete", "--set=arrivals.rate=3", "--set=server.rate=4", "--set=until=1200"];
    assert_estimates(&sandbox.run(&experiment("queue.json"), &flags), "server.time", 1.0 / (4.0 - 3.0), 0.12);
}

/// By Erlang's formula, a job waits with probability 4/9 at three servers with a load of 2.
#[test]
fn a_pool_that_changes_its_couplings_is_a_queue_with_three_servers() {
    let results = Sandbox::new().run(&experiment("queue-pool.json"), &[]);
    assert_estimates(&results, "dispatcher.time", 1.0 + 4.0 / 9.0 / (3.0 - 2.0), 0.08);
    let servers: BTreeSet<_> = column(&results, 0, "server.alive").into_iter().map(|it| it as u8).collect();
    assert_eq!(Vec::from_iter(servers), [0, 1, 2, 3]);
}

#[test]
fn the_pool_loses_no_job_and_leaves_no_worker_under_any_simulator() {
    let sandbox = Sandbox::new();
    let mut pool = bundled("gpt.json");
    pool["agents"][1]["count"] = json!(0);
    pool["agents"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "use": "dispatcher", "params": { "workers": "processor" } }));
    (pool["couplings"][0]["to"], pool["couplings"][2]["from"]) =
        (json!("dispatcher.in"), json!("dispatcher.out"));
    let file = sandbox.save(&pool);
    for simulator in ["devs", "discrete", "dtss", "dess"] {
        let results = sandbox.run(&file, &["--simulator", simulator, "--set=until=200"]);
        let ending = ["transducer.completed", "processor.alive"].map(|metric| last(&results, 0, metric));
        assert_eq!(ending, [101.0, 0.0], "{simulator}");
    }
}

/// The wakings are a Poisson process with a mean of 100,000 and a deviation of 316.
#[test]
fn hold_wakes_at_its_rate_and_alike_under_the_event_simulators() {
    let sandbox = Sandbox::new();
    let events = ["discrete", "devs", "dess"]
        .map(|it| column(&sandbox.run(&experiment("hold.json"), &["--simulator", it]), 0, "hold.events"));
    assert!((events[0][100] - 100_000.0).abs() < 4.0 * 316.0, "{}", events[0][100]);
    assert!(events.iter().all(|series| *series == events[0]));
}

/// The live cells of each generation, which are drawn brighter than the dead.
fn generations(experiment: &Value, count: usize) -> Vec<BTreeSet<(i32, i32)>> {
    let mut simulation = simulation(experiment, &registry(&[]));
    let live =
        |look: &Look| (look.color >> 16 > 128).then_some((look.position.x as i32, look.position.y as i32));
    (0..count).map(|_| next_looks(&mut simulation).iter().filter_map(live).collect()).collect()
}

#[test]
fn a_glider_moves_one_cell_diagonally_in_four_synchronous_steps() {
    let mut life = bundled("life.json");
    let seen = generations(&life, 81);
    assert_eq!(seen[0].len(), 5);
    for (now, later) in seen.iter().zip(&seen[4..]) {
        assert_eq!(*later, now.iter().map(|(x, y)| ((x + 1) % 20, (y + 19) % 20)).collect());
    }
    life["simulator"]["params"]["update"] = json!("sequential");
    assert_ne!(generations(&life, 5)[4], seen[4]);
}

#[test]
fn a_soup_follows_the_rules_of_life() {
    let mut life = bundled("life-soup.json");
    life["world"] = json!({ "width": 17, "height": 12, "wrap": false });
    let seen = generations(&life, 15);
    assert!(seen[0].len() > 40);
    for (now, next) in seen.iter().zip(&seen[1..]) {
        let lives = |&(x, y): &(i32, i32)| {
            let block = now.iter().filter(|it| (it.0 - x).abs() <= 1 && (it.1 - y).abs() <= 1).count();
            block == 3 || (block == 4 && now.contains(&(x, y)))
        };
        assert_eq!(*next, (0..17).flat_map(|x| (0..12).map(move |y| (x, y))).filter(lives).collect());
    }
}

#[test]
fn a_bad_pattern_is_explained() {
    let (sandbox, file) = (Sandbox::new(), experiment("life.json"));
    assert!(sandbox.refused(&["check", &file, "--set=life.pattern=OxO"]).contains("not 'x'"));
    assert!(sandbox.failure(&file, &["--set=world.width=2"]).contains("at least 3 by 3"));
}

#[test]
fn birds_steer_by_the_three_rules() {
    let (mut flocking, area) = (bundled("flocking.json"), Area { width: 30, height: 30, wrap: true });
    (flocking["world"], flocking["agents"][0]["count"]) = (json!(area), json!(150));
    flocking["agents"][0]["params"] = json!({ "vision": 5 });
    flocking["simulator"]["params"] = json!({ "update": "synchronous" });
    let mut simulation = simulation(&flocking, &registry(&[]));
    let (before, after) = (next_looks(&mut simulation), next_looks(&mut simulation));
    let velocity = |bird: &Look| Point::along(bird.heading.into());
    assert_eq!(after.len(), 150);
    for (bird, moved) in before.iter().zip(&after) {
        let others =
            before.iter().filter(|it| *it != bird).map(|it| (area.offset(bird.position, it.position), it));
        let (mut steer, mut seen) = (Point::ZERO, 0.0f64);
        for (way, other) in others.filter(|it| it.0.length() <= 5.0) {
            steer += way * if way.length() < 1.0 { 0.03 - 0.015 } else { 0.03 } + velocity(other) * 0.05;
            seen += 1.0;
        }
        let expected = (velocity(bird) + steer * (1.0 / seen.max(1.0))).unit();
        assert!((area.offset(bird.position, moved.position) - expected).length() < 1e-6);
    }
}

#[test]
fn birds_align_only_if_they_see_each_other() {
    let sandbox = Sandbox::new();
    let alignment = |vision| {
        let flags = [
            "--set=bird.count=60",
            "--set=world.width=30",
            "--set=world.height=30",
            "--set=until=200",
            vision,
        ];
        last(&sandbox.run(&experiment("flocking.json"), &flags), 0, "bird.alignment")
    };
    let (seeing, blind) = (alignment("--set=bird.vision=15"), alignment("--set=bird.vision=0"));
    assert!(seeing > 0.5 && blind < 0.35, "{seeing} and {blind}");
}

#[test]
fn residents_keep_to_one_a_cell_and_segregate() {
    let mut schelling = bundled("schelling.json");
    schelling["world"] = json!({ "width": 25, "height": 25, "wrap": false });
    schelling["agents"][0]["count"] = json!(500);
    let mut simulation = simulation(&schelling, &registry(&[]));
    let similarity = |_| {
        let residents = next_looks(&mut simulation);
        let cells: BTreeSet<_> =
            residents.iter().map(|it| (it.position.x as u8, it.position.y as u8)).collect();
        assert_eq!(
            (cells.len(), residents.iter().filter(|it| it.color == residents[0].color).count()),
            (500, 250)
        );
        let pairs =
            residents.iter().enumerate().flat_map(|(n, a)| residents[..n].iter().map(move |b| (a, b)));
        let near = pairs.filter(|(a, b)| (a.position - b.position).length() < 1.5);
        Statistics::of(near.map(|(a, b)| f64::from(a.color == b.color))).mean
    };
    let similarity: Vec<_> = (0..=20).map(similarity).collect();
    assert!((similarity[0] - 0.5).abs() < 0.06 && similarity[20] > 0.75, "{similarity:?}");
}

/// On a full board of 3 by 3 with one group, only the resident in the middle has 8 neighbours.
#[test]
fn a_full_world_keeps_its_residents_in_place_and_takes_no_more() {
    let (sandbox, file) = (Sandbox::new(), experiment("schelling.json"));
    let flags = |count| {
        [
            "--set=world.width=3",
            "--set=world.height=3",
            "--set=resident.groups=1",
            "--set=resident.radius=1",
            count,
        ]
    };
    let results = sandbox.run(&file, &flags("--set=resident.count=9"));
    assert_eq!([last(&results, 0, "resident.happy"), last(&results, 0, "resident.moves")], [1.0 / 9.0, 0.0]);
    assert!(sandbox.failure(&file, &flags("--set=resident.count=10")).contains("more residents than cells"));
}
