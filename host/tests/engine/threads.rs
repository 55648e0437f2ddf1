//! The number of threads changes nothing.

use crate::common::{Sandbox, last};
use crate::models::pick;
use crate::{Numbers, spec, start};
use serde_json::{Value, json};
use sosim_api::Random;
use std::{fs, thread};

fn synchronous(size: u32, wrap: bool, agents: Value) -> Value {
    json!({
        "until": 7,
        "world": { "width": size, "height": size, "wrap": wrap },
        "simulator": { "use": "dtss", "params": { "update": "synchronous" } },
        "agents": agents,
    })
}

fn run_on(threads: usize, model: &Value, seed: u64) -> Result<Numbers, String> {
    let mut run = start(&spec(model, seed));
    run.set_threads(threads);
    Numbers::of(&mut run)
}

#[test]
fn life_and_a_flock_are_shared_among_threads_and_end_alike() {
    let life = synchronous(40, true, json!([{ "use": "life" }]));
    let flock = synchronous(90, true, json!([{ "use": "bird", "count": 900, "params": { "vision": 7 } }]));
    for (kind, model) in [("life", life), ("flock", flock)] {
        let [one, two, three] = [1, 2, 3].map(|threads| {
            // A pool starts when it is first given work, and its threads take the name of their starter.
            let name = format!("{kind} on {threads}");
            let work = || {
                let mut run = start(&spec(&model, 1));
                run.set_threads(threads);
                let (numbers, scene) = (Numbers::of(&mut run).unwrap(), run.scene().unwrap());
                let tasks = fs::read_dir("/proc/self/task").unwrap();
                let names = tasks.filter_map(|task| fs::read_to_string(task.ok()?.path().join("comm")).ok());
                let pool = names.filter(|it| it.trim() == name).count() - 1;
                assert_eq!(pool, if threads == 1 { 0 } else { threads }, "{name}");
                (numbers, scene)
            };
            thread::scope(|scope| {
                thread::Builder::new().name(name.clone()).spawn_scoped(scope, work).unwrap().join()
            })
            .unwrap()
        });
        for (numbers, scene) in [two, three] {
            numbers.assert_same(&one.0, kind);
            assert!(scene == one.1 && scene.sprites.len() >= 900, "{kind}");
        }
    }
}

#[test]
fn random_deciders_give_the_same_numbers_on_any_number_of_threads() {
    for seed in 0..8 {
        let random = &mut Random::new(seed);
        let temper = json!({ "unrest": pick(&[0.0, 0.002, 0.05], random) });
        let mut agents =
            vec![json!({ "use": "ponderer", "count": 600 + random.below(400), "params": temper })];
        if seed % 2 == 0 {
            let habits =
                json!({ "deeds": [["sow", 1], ["move", 1], ["take", 0.5]], "periods": [1], "regrow": 2 });
            agents.insert(random.below(2), json!({ "use": "gambler", "count": 20, "params": habits }));
        }
        let model = synchronous(pick(&[17, 30, 80], random), random.chance(0.5), json!(agents));
        let one = run_on(1, &model, seed).unwrap();
        assert_eq!(one.last("ponderer.elsewhere"), 0.0);
        let one = one.without("ponderer.elsewhere");
        for threads in [2, 3] {
            let many = run_on(threads, &model, seed).unwrap();
            assert!(many.last("ponderer.elsewhere") > 1000.0, "the threads did little with seed {seed}");
            many.without("ponderer.elsewhere")
                .assert_same(&one, format!("seed {seed} on {threads}: {model}"));
        }
    }
}

#[test]
fn a_panic_while_deciding_names_its_agent() {
    let model =
        synchronous(30, true, json!([{ "use": "ponderer", "count": 800, "params": { "panics": 700 } }]));
    let [one, two] = [1, 2].map(|threads| run_on(threads, &model, 1).err().unwrap());
    assert!(one.contains("ponderer#700") && one.contains("it cannot make up its mind"), "{one}");
    assert_eq!(two, one);
}

#[test]
fn a_run_gets_the_threads_that_are_asked_for_or_else_the_idle_cores() {
    let (sandbox, cores) = (Sandbox::with(&["engine"]), thread::available_parallelism().unwrap().get());
    let file = sandbox.save(&synchronous(30, true, json!([{ "use": "ponderer", "count": 800 }])));
    let is_shared = |flags: &[&str]| last(&sandbox.run(&file, flags), 0, "ponderer.elsewhere") > 0.0;
    assert!(is_shared(&["--threads", "2"]) && !is_shared(&["--threads", "1"]));

    let (jobs, runs) = (format!("--jobs={cores}"), format!("--set=frame.replications={cores}"));
    assert!(!is_shared(&[&jobs, &runs]));
    assert_eq!(is_shared(&["--jobs=1", &runs]), cores > 1);
    assert_eq!(is_shared(&[&jobs]), cores > 1);
    assert_eq!(is_shared(&[&jobs, &runs, "--only=0"]), cores > 1);
    assert!(sandbox.refused(&["run", &file, "--threads", "0"]).contains("--threads"));
}
