//! Federations of processes, over a real HELICS broker on loopback.

mod common;

use common::{Sandbox, experiment};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use sosim::simulator_exchange::Simulation;
use sosim::{Experiment, Results};
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

/// The paper's pruning with some keys changed, as a file.
fn warship(sandbox: &Sandbox, changes: Value) -> String {
    let file = experiment("warship.ses.json");
    let text =
        sandbox.ok(&["ses", "prune", &file, "--pick", "Target=Target1", "Sensor=Sensor2", "Weapon=Weapon2"]);
    let mut pruned: Value = serde_json::from_str(&text).unwrap();
    pruned["frame"]["replications"] = 1.into();
    pruned.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    sandbox.save(&pruned)
}

#[track_caller]
fn assert_same(sandbox: &Sandbox, together: &Results, apart: &Results) {
    for table in ["runs", "series", "interactions"] {
        assert_eq!(sandbox.export(together, table), sandbox.export(apart, table), "{table}");
    }
    let causes = |results: &Results| {
        let mut causes = results.attributions(0).unwrap();
        causes.sort_by_key(|it| (it.metric.clone(), it.cause.clone()));
        causes
    };
    assert_eq!(causes(together), causes(apart));
}

#[track_caller]
fn federates_alike(sandbox: &Sandbox, file: &str, flags: &[&str]) -> Results {
    let apart = sandbox.run(file, &[flags, &["--federate", "--jobs", "2"]].concat());
    assert_same(sandbox, &sandbox.run(file, flags), &apart);
    apart
}

fn await_that(what: &str, seconds: u64, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(seconds);
    while !holds() {
        assert!(Instant::now() < deadline, "{what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A process of the test's, which is ended if the test fails.
struct Started(Child);

impl Drop for Started {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Started {
    fn new(sandbox: &Sandbox, args: &[&str]) -> Started {
        Started(sandbox.command(args).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// The address that a host says a federate is to join at.
    fn broker(&mut self) -> String {
        let mut lines = BufReader::new(self.0.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        lines.find_map(|line| Some(line.split_once("--broker ")?.1.to_owned())).unwrap()
    }

    fn status(&mut self, seconds: u64) -> Option<i32> {
        await_that("it did not end", seconds, || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }

    /// Its children, each with its arguments.
    fn children(&self) -> Vec<(i32, String)> {
        let all = fs::read_dir("/proc").unwrap().filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok());
        let own = all.filter(|&pid| state(pid).is_some_and(|it| it.1 == self.0.id()));
        own.map(|pid| (pid, fs::read_to_string(format!("/proc/{pid}/cmdline")).unwrap_or_default())).collect()
    }
}

/// Whether a process is running, and its parent.
fn state(pid: i32) -> Option<(bool, u32)> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = stat.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()? != "Z", fields.next()?.parse().ok()?))
}

/// How many of a host's children are its conductor and federates. Any other must serve its plugins.
fn of_the_federation(children: &[(i32, String)]) -> usize {
    let count = |command| children.iter().filter(|it| it.1.split('\0').nth(1) == Some(command)).count();
    assert_eq!(count("federate") + count("serve-plugins"), children.len(), "{children:?}");
    count("federate")
}

fn all_ended(processes: &[(i32, String)]) -> bool {
    processes.iter().all(|it| !state(it.0).is_some_and(|it| it.0))
}

/// Starts a run that would last for minutes.
fn long_run(sandbox: &Sandbox, flags: &[&str]) -> Started {
    let file = warship(sandbox, json!({ "until": 200_000 }));
    Started::new(
        sandbox,
        &[&["run", &file, "--federate", "--out", "long.sqlite", "--trace", "long.jsonl"], flags].concat(),
    )
}

fn await_midway(sandbox: &Sandbox) {
    await_that("the run did not start", 60, || {
        fs::metadata(sandbox.path("long.jsonl")).is_ok_and(|it| it.len() > 0)
    });
}

fn long_runs_error(sandbox: &Sandbox) -> String {
    Results::open(&sandbox.path("long.sqlite")).unwrap().run(0).unwrap().error.unwrap()
}

#[test]
fn without_helics_the_error_says_how_to_install_it() {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.command(&["run", &experiment("bmds.json"), "--federate", "--out", "none.sqlite"]);
    let output = command.env("SOSIM_HELICS", sandbox.path("none.so")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("pip install helics"));
    assert!(!sandbox.path("none.sqlite").exists());
}

#[test]
fn what_cannot_be_federated_is_refused() {
    let sandbox = Sandbox::with(&["contract"]);
    let refused = |file: &str, flags: &[&str]| {
        sandbox.refused(&[&["run", &experiment(file), "--federate"], flags].concat())
    };
    assert!(refused("predator-prey.json", &[]).contains("no federation of grass, rabbit, wolf"));
    assert!(refused("gpt.json", &[]).contains("couplings cannot join federates"));
    assert!(refused("bmds.json", &["--remote", "comand"]).contains("did you mean \"command\""));
    let both = sandbox.save(&talk(json!([{ "use": "ball" }, { "use": "room" }])));
    let error = sandbox.refused(&["run", &both, "--federate"]);
    assert!(error.contains("the continuous state of ball and room is integrated as one system"), "{error}");
}

#[test]
#[ignore = "needs HELICS"]
fn every_warship_pruning_gives_the_same_results_as_in_one_process() {
    let results = federates_alike(
        &Sandbox::new(),
        &experiment("warship.ses.json"),
        &["--set", "frame.replications=1", "--seed", "3"],
    );
    assert_eq!(results.counts().unwrap().ok, 8);
}

#[test]
#[ignore = "needs HELICS"]
fn regions_and_late_subscribers_work_across_processes_under_each_simulator() {
    let sandbox = Sandbox::new();
    for simulator in ["discrete", "devs", "dtss"] {
        federates_alike(
            &sandbox,
            &experiment("bmds.json"),
            &["--set", "frame.replications=1", "--simulator", simulator],
        );
    }
    let late = ["--set", "Maneuver.speed=0", "--set", "Sensor2.start=30"];
    let results = federates_alike(&sandbox, &warship(&sandbox, json!({ "until": 40 })), &late);
    assert_eq!(common::column(&results, 0, "Sensor2.tracks")[31], 1.0);
}

#[test]
#[ignore = "needs HELICS"]
fn all_stop_at_one_sample_and_the_trace_is_whole() {
    let sandbox = Sandbox::new();
    let file = warship(
        &sandbox,
        json!({ "stop": { "metric": "Weapon2.shots", "at_least": 1 }, "metrics": ["CFCS.orders"] }),
    );
    let together = sandbox.run(&file, &["--trace", "together.jsonl"]);
    assert_same(&sandbox, &together, &sandbox.run(&file, &["--trace", "apart.jsonl", "--federate"]));
    assert!(together.series(0).unwrap().times.len() < 40);
    let events = |name| {
        let lines: Vec<Value> =
            sandbox.read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(lines.is_sorted_by_key(|line| line["time"].as_f64()));
        let mut events: Vec<_> =
            lines.iter().map(|it| format!("{} {} {}", it["time"], it["agent"], it["event"])).collect();
        events.sort();
        events
    };
    assert_eq!(events("together.jsonl"), events("apart.jsonl"));
}

#[test]
#[ignore = "needs HELICS"]
fn a_lookahead_that_is_too_long_or_an_agents_failure_fails_only_that_run() {
    let sandbox = Sandbox::new();
    let error = sandbox.failure(&warship(&sandbox, json!({})), &["--federate", "--lookahead", "1"]);
    assert!(
        error.contains("CFCS sent fire-order to Weapon2 with a delay of 0.5")
            && error.ends_with("--lookahead 0.5"),
        "{error}"
    );
    let frame = json!({ "use": "lattice", "vary": { "limits.messages": [1, 1000] } });
    let results = sandbox.run_to(
        1,
        &warship(&sandbox, json!({ "until": 40, "frame": frame })),
        &["--federate", "--jobs", "1"],
    );
    assert!(results.run(0).unwrap().error.unwrap().contains("limits.messages"));
    assert_eq!(results.run(1).unwrap().error, None);
}

#[test]
#[ignore = "needs HELICS"]
fn a_federate_killed_midway_is_named_and_no_process_is_left() {
    let sandbox = Sandbox::new();
    let mut host = long_run(&sandbox, &[]);
    await_midway(&sandbox);
    let children = host.children();
    assert_eq!(of_the_federation(&children), 6);
    let victim = children.iter().find(|it| it.1.contains("Sensor2")).unwrap();
    kill_process(Pid::from_raw(victim.0).unwrap(), Signal::KILL).unwrap();
    assert_eq!(host.status(10), Some(1));
    assert!(long_runs_error(&sandbox).starts_with("the federate Sensor2 ended: killed"));
    assert!(all_ended(&children));
}

#[test]
#[ignore = "needs HELICS"]
fn no_federate_outlives_a_host_that_is_killed() {
    let sandbox = Sandbox::new();
    let mut host = long_run(&sandbox, &["--remote", "CFCS"]);
    let mut visitor = Started::new(&sandbox, &["federate", "CFCS", "--broker", &host.broker()]);
    await_midway(&sandbox);
    let children = host.children();
    assert_eq!(of_the_federation(&children), 5);
    drop(host);
    await_that("a process is left", 10, || all_ended(&children));
    assert_eq!(visitor.status(20), Some(1));
}

#[test]
#[ignore = "needs HELICS"]
fn a_federate_started_by_hand_serves_a_whole_sweep() {
    let sandbox = Sandbox::new();
    let file = warship(&sandbox, json!({ "until": 50, "frame": { "replications": 3 } }));
    let flags = ["--federate", "--remote", "Weapon2", "--wait", "30", "--out", "apart.sqlite"];
    let mut host = Started::new(&sandbox, &[&["run", &file], &flags[..]].concat());
    let broker = host.broker();
    let wrong = sandbox.sosim(&["federate", "Weapon1", "--broker", &broker]);
    assert!(wrong.status == 1 && wrong.err.contains("did you mean \"Weapon2\""), "{wrong:?}");
    sandbox.ok(&["federate", "weapon2", "--broker", &broker, "--wait", "5"]);
    assert_eq!(host.status(20), Some(0));
    assert_same(&sandbox, &sandbox.run(&file, &[]), &Results::open(&sandbox.path("apart.sqlite")).unwrap());
}

#[test]
#[ignore = "needs HELICS"]
fn a_federate_started_by_hand_is_named_when_it_dies_or_never_comes() {
    let sandbox = Sandbox::new();
    let mut host = long_run(&sandbox, &["--remote", "CFCS"]);
    let visitor = Started::new(&sandbox, &["federate", "CFCS", "--broker", &host.broker()]);
    await_midway(&sandbox);
    drop(visitor);
    assert_eq!(host.status(20), Some(1));
    assert_eq!(long_runs_error(&sandbox), "the federate CFCS no longer answers");
    let error = sandbox.refused(&[
        "run",
        &warship(&sandbox, json!({})),
        "--federate",
        "--remote",
        "CFCS",
        "--wait",
        "1",
    ]);
    assert!(error.contains("CFCS") && error.contains("did not join within 1 s"), "{error}");
}

fn dialogue(sandbox: &Sandbox, delay: f64, spawns: bool) -> String {
    let entry = |kind| json!({ "use": kind, "count": 2, "params": { "delay": delay, "spawns": spawns } });
    sandbox.save(&json!({ "until": 4, "agents": [entry("caller"), entry("callee")] }))
}

#[test]
#[ignore = "needs HELICS"]
fn a_reply_crosses_but_an_instant_message_or_a_spawning_does_not() {
    let sandbox = Sandbox::with(&["contract"]);
    let results = federates_alike(&sandbox, &dialogue(&sandbox, 1.0, false), &[]);
    assert_eq!(common::last(&results, 0, "interactions.effective"), 4.0);
    let instant = sandbox.failure(&dialogue(&sandbox, 0.0, false), &["--federate"]);
    assert!(instant.contains("caller sent call to callee with a delay of 0; a message"), "{instant}");
    let spawning = sandbox.failure(&dialogue(&sandbox, 1.0, true), &["--federate"]);
    assert!(spawning.contains("caller is another federate"), "{spawning}");
}

/// Two callers and two callees, with further populations.
fn talk(others: Value) -> Value {
    let entry = |kind| json!({ "use": kind, "count": 2, "params": { "delay": 0.777, "spawns": false } });
    let agents = [entry("caller"), entry("callee")].into_iter().chain(others.as_array().unwrap().clone());
    json!({ "until": 4, "agents": agents.collect::<Vec<_>>() })
}

/// Runs the two federates of a dialogue in this process, and gives the callee's warnings or error.
fn callees_view(deed: &str) -> Result<Vec<String>, String> {
    let (registry, mut setup) = (common::registry(&["contract"]), talk(json!([])));
    setup["sample_every"] = json!(0.125);
    setup["agents"][1]["params"]["deed"] = json!(deed);
    let spec =
        sosim::resolve::resolve(&Experiment::parse(&setup.to_string()).unwrap(), &registry, 1).unwrap();
    let [mut caller, mut callee] = [vec![true, false], vec![false, true]]
        .map(|here| Simulation::federated(spec.clone(), here, &registry, None).unwrap());
    while caller.sample()?.is_some() {
        callee.sample()?;
        let (calls, replies) = (caller.take_publications(), callee.take_publications());
        calls.iter().for_each(|publication| callee.inject(publication));
        replies.iter().for_each(|publication| caller.inject(publication));
        callee.check_sensing()?;
    }
    assert_eq!(caller.warnings(), [""; 0]);
    Ok(callee.warnings())
}

#[test]
fn any_contact_but_a_message_fails_the_run_and_is_named() {
    for (deed, named) in [
        ("count", "callee senses the group \"callers\", which the federate caller joins"),
        ("nearest", "callee senses the group \"callers\", which the federate caller joins"),
        ("position", "cannot sense the position of an agent of the federate caller"),
        ("membership", "cannot sense whether the group \"callers\" holds an agent of the federate caller"),
        ("attribute", "cannot read the attribute \"size\" of an agent of the federate caller"),
        ("take", "cannot take an agent of the federate caller"),
        ("remove", "cannot remove an agent of the federate caller"),
        ("nest", "cannot nest an agent of the federate caller"),
    ] {
        let error = callees_view(deed).unwrap_err();
        assert!(error.contains(named) && error.ends_with("run this in one process"), "{error}");
    }
}

#[test]
fn a_federate_is_warned_of_what_one_process_would_be() {
    assert_eq!(callees_view(""), Ok(Vec::new()));
    let expected = "callee: it senses the group \"calers\", which no agent joins; did you mean \"callers\"?";
    assert_eq!(callees_view("misspelt"), Ok(vec![expected.into()]));
}

#[test]
#[ignore = "needs HELICS"]
fn sensing_across_federates_fails_its_run_and_the_next_is_made() {
    let sandbox = Sandbox::with(&["contract"]);
    let mut setup = talk(json!([{ "use": "grass" }, { "use": "rabbit", "count": 10 }]));
    setup["frame"] = json!({ "use": "lattice", "vary": { "grass.enabled": [true, false], "until": [0, 4] } });
    let results = sandbox.run_to(1, &sandbox.save(&setup), &["--federate", "--jobs", "1"]);
    for run in 0..4 {
        let run = results.run(run).unwrap();
        let named =
            "sensing cannot cross federates: rabbit senses the group \"plant\", which the federate grass";
        let has_grass = run.job.values.contains(&json!(true));
        assert_eq!(
            run.error.as_ref().map(|error| error.starts_with(named)),
            has_grass.then_some(true),
            "{:?}",
            run.error
        );
    }
}

#[test]
#[ignore = "needs HELICS"]
fn an_event_of_an_srml_item_for_another_federate_fails_the_run() {
    let sandbox = Sandbox::new();
    let model = r#"<SRML>
      <EventClass Name="Ring"/>
      <ItemClass Name="Bell">
        <EventSink Name="Pull" EventClass="Tick"/>
        <EventDispatcher Name="Out" EventClass="Ring" LinkFixed="false"/>
        <Event EventSinkName="Pull" Time="1"/>
        <Script>function OnPull() { const ring = new Event("Ring"); ring.Time = 2; PostEvent("Out", ring); }</Script>
      </ItemClass>
      <ItemClass Name="Ear"><EventSink Name="In" EventClass="Ring" LinkFixed="false"/></ItemClass>
      <Simulation EndTime="4"><Item ItemID="bell" ItemClass="Bell"/><Item ItemID="ear" ItemClass="Ear"/></Simulation>
    </SRML>"#;
    let file = sandbox.write("bell.srml", model);
    assert_eq!(common::last(&sandbox.run(&file, &[]), 0, "interactions.regular"), 1.0);
    let error = sandbox.failure(&file, &["--federate"]);
    assert!(error.contains("bell sent Ring to ear with a delay of 0"), "{error}");
}

#[test]
#[ignore = "needs HELICS"]
fn a_knockout_and_a_run_with_nobody_give_the_same_results_as_in_one_process() {
    let (sandbox, mut setup) = (Sandbox::with(&["contract"]), talk(json!([{ "use": "ball" }])));
    setup["frame"] = json!({ "use": "knockout", "replications": 2 });
    let file = sandbox.save(&setup);
    let (together, apart) = (sandbox.run(&file, &[]), federates_alike(&sandbox, &file, &[]));
    assert_eq!(sandbox.export(&together, "knockout"), sandbox.export(&apart, "knockout"));

    let mut setup = talk(json!([]));
    let both = json!({ "caller.enabled": [true, false], "callee.enabled": [false, true] });
    setup["frame"] = json!({ "use": "lattice", "vary": both });
    setup["agents"][1]["enabled"] = json!(false);
    federates_alike(&sandbox, &sandbox.save(&setup), &[]);
}

/// Each run could take ten million exchanges, and HELICS has no time to set that many aside for each.
#[test]
#[ignore = "needs HELICS"]
fn runs_that_stop_early_do_not_use_up_the_time_of_helics() {
    let (sandbox, mut setup) = (Sandbox::with(&["contract"]), talk(json!([])));
    (setup["until"], setup["frame"]) = (json!(10_000_000), json!({ "replications": 500 }));
    setup["stop"] = json!({ "metric": "callee.alive", "at_least": 2 });
    let results = sandbox.run(&sandbox.save(&setup), &["--federate", "--jobs", "1"]);
    assert_eq!(results.counts().unwrap().ok, 500);
}

#[test]
#[ignore = "needs HELICS"]
fn each_bundled_experiment_federates_alike_under_each_simulator_or_is_refused() {
    let sandbox = Sandbox::new();
    let mut alike = Vec::new();
    for entry in fs::read_dir(common::repository("experiments")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if !(name.ends_with(".json") || name.ends_with(".srml")) {
            continue;
        }
        for simulator in ["discrete", "devs", "dtss", "dess"] {
            let flags = [
                "--simulator",
                simulator,
                "--only=0",
                "--set=sample_every=2.7",
                "--set=until=45",
                "--set=warmup=5",
            ];
            let fewer = (name == "flocking-parallel.json").then_some("--set=bird.count=600");
            let (file, flags) = (experiment(&name), Vec::from_iter(flags.into_iter().chain(fewer)));
            let out = ["run", &file, "--federate", "--force", "--out", "apart.sqlite"];
            let printed = sandbox.sosim(&[&out[..], &flags].concat());
            if printed.status != 0 {
                let said = printed.out + &printed.err;
                assert!(said.contains("federat"), "{name}: {said}");
                break;
            }
            let apart = Results::open(&sandbox.path("apart.sqlite")).unwrap();
            assert_same(&sandbox, &sandbox.run(&file, &flags), &apart);
            alike.push(name.clone());
        }
    }
    for name in ["bmds.json", "warship.ses.json"] {
        assert_eq!(alike.iter().filter(|it| *it == name).count(), 4, "{alike:?}");
    }
}

#[test]
#[ignore = "needs HELICS"]
fn by_default_nothing_listens_beyond_loopback() {
    let sandbox = Sandbox::new();
    let host = long_run(&sandbox, &[]);
    await_midway(&sandbox);
    let files =
        host.children().into_iter().flat_map(|(pid, _)| fs::read_dir(format!("/proc/{pid}/fd")).unwrap());
    let sockets: Vec<_> = files.filter_map(|file| fs::read_link(file.ok()?.path()).ok()).collect();
    let tables = ["tcp", "tcp6", "udp", "udp6"]
        .map(|it| fs::read_to_string(format!("/proc/net/{it}")).unwrap_or_default());
    let rows = tables
        .iter()
        .flat_map(|table| table.lines().skip(1))
        .map(|row| Vec::from_iter(row.split_whitespace()));
    let own: Vec<_> = rows.filter(|row| sockets.contains(&format!("socket:[{}]", row[9]).into())).collect();
    let loopback = format!("{:08X}:", u32::from_ne_bytes([127, 0, 0, 1]));
    assert!(own.len() >= 6 && own.iter().all(|row| row[1].starts_with(&loopback)), "{own:?}");
}
