//! What every agent can rely on, whatever the simulator.

mod common;

use common::*;
use serde_json::{Value, json};
use sosim_api::Random;

const SIMULATORS: [&str; 4] = ["discrete", "devs", "dtss", "dess"];

/// A prize, and some probes of one case.
fn setup(sandbox: &Sandbox, simulator: &str, case: &str, count: u32) -> String {
    let params = if simulator == "dtss" { json!({ "step": 0.5, "order": "fixed" }) } else { json!({}) };
    let agents = json!([
        { "use": "probe", "name": "prize", "params": { "case": "prize" } },
        { "use": "probe", "count": count, "params": { "case": case } },
    ]);
    sandbox
        .save(&json!({ "until": 4, "simulator": { "use": simulator, "params": params }, "agents": agents }))
}

/// What happens to the probes and what reaches the prize, as `time agent event detail`.
fn story(sandbox: &Sandbox, file: &str) -> Vec<String> {
    let lines = sandbox.trace(file, &[]).into_iter();
    let told = lines.filter(|it| it.event != "spawn" && (it.agent != "prize#0" || it.event == "message"));
    told.map(|it| format!("{} {} {} {}", it.time, it.agent, it.event, it.detail).trim().to_owned()).collect()
}

#[test]
fn timers_repeat_are_replaced_and_are_cancelled() {
    let sandbox = Sandbox::with(&["contract"]);
    for simulator in SIMULATORS {
        let expected = [
            "1.5 probe#0 alarm 2",
            "2 probe#0 timer",
            "2.5 probe#0 alarm 0",
            "3 probe#0 alarm 2",
            "4 probe#0 timer",
        ];
        assert_eq!(story(&sandbox, &setup(&sandbox, simulator, "timers", 1)), expected, "{simulator}");
    }
}

#[test]
fn only_the_first_taker_wins_and_the_others_have_a_regular_interaction() {
    let sandbox = Sandbox::with(&["contract"]);
    for simulator in SIMULATORS {
        let results = sandbox.run(&setup(&sandbox, simulator, "contest", 3), &[]);
        assert_eq!(
            sandbox.export(&results, "interactions"),
            "run,from,to,message,regular,effective\n0,probe,prize,won,3,1\n"
        );
        assert_eq!(column(&results, 0, "interactions.regular"), [0.0, 3.0, 3.0, 3.0, 3.0], "{simulator}");
    }
}

#[test]
fn an_immediate_message_goes_before_what_is_due_and_ones_own_is_no_interaction() {
    let sandbox = Sandbox::with(&["contract"]);
    for simulator in SIMULATORS {
        let file = setup(&sandbox, simulator, "mail", 2);
        let expected = [
            "1 probe#0 timer",
            "1 prize#0 message urgent from probe#0",
            "1 probe#1 timer",
            "1 prize#0 message plain from probe#0",
            "1 probe#0 message plain from probe#0",
            "1.5 prize#0 message plain from probe#0",
        ];
        assert_eq!(story(&sandbox, &file), expected, "{simulator}");
        let counts = sandbox.export(&sandbox.run(&file, &[]), "interactions");
        assert!(
            counts.ends_with("effective\n0,probe,prize,plain,2,0\n0,probe,prize,urgent,1,1\n"),
            "{counts}"
        );
    }
}

#[test]
fn a_child_has_its_parents_place_groups_and_period() {
    let sandbox = Sandbox::with(&["contract"]);
    for simulator in SIMULATORS {
        let expected = [
            "2 probe#0 timer",
            "2 probe#0 hatch probe#1",
            "2 probe#1 born (49.5, true, 1, 7.0, None)",
            "4 probe#0 timer",
            "4 probe#1 timer",
        ];
        assert_eq!(story(&sandbox, &setup(&sandbox, simulator, "family", 1)), expected, "{simulator}");
    }
}

#[test]
fn each_misdeed_fails_the_run_with_the_plugin_the_agent_and_the_time() {
    let sandbox = Sandbox::with(&["contract"]);
    let first = "at time 1, agent probe#0 of plugin probe: ";
    for (case, who, cause) in [
        ("negative delay", first, "a delay must be zero or more, and this one is -1"),
        ("NaN delay", first, "a delay must be zero or more, and this one is NaN"),
        ("zero period", first, "a period must be at least 1e-9, and this one is 0"),
        ("NaN position", first, "(NaN, 0) is not a position"),
        ("undeclared metric", first, "\"tally\" is not declared as a counter or a level"),
        ("undeclared port", first, "no output port \"out\" is declared; there are none"),
        ("unknown population", first, "did you mean \"probe\"?"),
        ("too many groups", first, "a run can have 64"),
        ("panic in tick", "at time 1, agent probe#1 of plugin probe: panicked at ", "no turn"),
        ("panic in spawn", "at time 0, agent probe#0 of plugin probe: panicked at ", "no agent"),
        ("panic in measure", "at time 0: population probe of plugin probe: panicked at ", "no reading"),
    ] {
        let error = sandbox.failure(&setup(&sandbox, "discrete", case, 2), &[]);
        assert!(error.starts_with(who) && error.ends_with(cause), "{case}: {error}");
    }
    let refusal = sandbox.refused(&["check", &setup(&sandbox, "discrete", "panic in describe", 1)]);
    assert!(refusal.contains(".json:") && refusal.contains("no description"), "{refusal}");
}

/// The order is part of every result, so this holds it for good.
#[test]
fn shuffled_dtss_permutes_the_live_due_agents_from_the_order_of_their_ids() {
    let sandbox = Sandbox::with(&["contract"]);
    // Each probe has a cancelled timer at time 1, and a child at time 2.
    let agents = json!([{ "use": "probe", "count": 9, "params": { "case": "family" } }]);
    let file = sandbox.save(&json!({ "until": 4, "simulator": { "use": "dtss" }, "agents": agents }));
    let seed = sandbox.run(&file, &[]).run(0).unwrap().job.seed;
    let mut stream = Random::new(Random::derive(Random::derive_named(seed, "probe"), 1));
    let expected = [9, 18].into_iter().flat_map(|count| {
        let mut agents: Vec<_> = (0..count).map(|number| format!("probe#{number}")).collect();
        stream.shuffle(&mut agents);
        agents
    });
    let turns = sandbox.trace(&file, &[]).into_iter().filter(|line| line.event == "timer");
    assert_eq!(turns.map(|line| line.agent).collect::<Vec<_>>(), expected.collect::<Vec<_>>());
}

#[test]
fn a_fractional_step_pushes_no_event_into_the_next() {
    let sandbox = Sandbox::with(&["formalisms"]);
    for (parts, periods) in
        [(3, [(1, 3), (2, 3), (1, 6), (1, 7), (5, 1)]), (7, [(1, 7), (3, 7), (1, 14), (1, 2), (1, 1)])]
    {
        for (units, per) in periods {
            let simulator = json!({ "use": "dtss", "params": { "step": 1.0 / f64::from(parts) } });
            let agents = json!([{ "use": "echo", "params": { "every": f64::from(units) / f64::from(per) } }]);
            let file = sandbox.save(&json!({ "until": 300, "simulator": simulator, "agents": agents }));
            let due: Vec<_> = (0..=300).map(|time| f64::from(time * per / units)).collect();
            assert_eq!(column(&sandbox.run(&file, &[]), 0, "echo.sent"), due, "{units}/{per} by 1/{parts}");
        }
    }
    let simulator = json!({ "use": "dtss", "params": { "step": 1.0 / 3.0 } });
    let agents = json!([{ "use": "echo", "params": { "every": 2e9 } }]);
    let late = json!({ "until": 8e9, "sample_every": 2e9, "simulator": simulator, "agents": agents });
    assert_eq!(column(&sandbox.run(&sandbox.save(&late), &[]), 0, "echo.sent"), [0.0, 1.0, 2.0, 3.0, 4.0]);
}

/// The warnings of a run until time 3, which may be said to leave populations out.
fn warnings(mut experiment: Value, simulator: &str, partial: bool) -> Vec<String> {
    (experiment["until"], experiment["simulator"]) = (json!(3), json!({ "use": simulator }));
    let mut run = simulation(&experiment, &registry(&["contract"]));
    run.set_partial(partial);
    while run.sample().unwrap().is_some() {}
    run.warnings()
}

fn probes(case: &str, prizes: u32) -> Value {
    let prize = json!({ "use": "probe", "name": "prize", "count": prizes, "params": { "case": "prize" } });
    json!({ "agents": [prize, { "use": "probe", "count": 2, "params": { "case": case } }] })
}

#[test]
fn what_is_read_and_never_written_is_warned_of_once_with_the_nearest_name() {
    let expected = [
        "probe: it senses the group \"prise\", which no agent joins; did you mean \"prize\"?",
        "probe: it senses the group \"zebra\", which no agent joins",
        "probe: it reads the attribute \"sise\", which no agent exposes; did you mean \"size\"?",
        "probe: its message \"plain\" reached nobody: it was sent to no agent",
    ];
    for simulator in SIMULATORS {
        assert_eq!(warnings(probes("misspelt", 1), simulator, false), expected, "{simulator}");
    }
}

#[test]
fn what_is_written_later_or_by_an_absent_population_is_not_warned_of() {
    assert_eq!(warnings(probes("early", 1), "discrete", false), [""; 0]);
    assert_eq!(warnings(probes("contest", 0), "discrete", false), [""; 0]);
    let grazers = json!({ "agents": [{ "use": "rabbit", "params": { "movement": "random" } }] });
    assert_eq!(warnings(grazers.clone(), "dtss", true), [""; 0]);
    assert_eq!(
        warnings(grazers, "dtss", false),
        ["rabbit: it senses the group \"plant\", which no agent joins"]
    );
    let desert = json!({ "world": { "width": 4, "height": 4 }, "agents": [{ "use": "life", "params": { "density": 0 } }] });
    assert_eq!(warnings(desert, "dtss", false), [""; 0]);
}

#[test]
fn a_step_hook_that_no_simulator_calls_is_warned_of() {
    let meadow = json!({ "world": { "width": 5, "height": 5 }, "agents": [{ "use": "grass" }, { "use": "rabbit", "count": 3 }] });
    for simulator in SIMULATORS {
        let found = warnings(meadow.clone(), simulator, false);
        let start =
            format!("rabbit: it asks to be polled at each step, but the simulator {simulator} does not poll");
        assert_eq!(found.len(), usize::from(simulator != "dtss"), "{found:?}");
        assert!(found.iter().all(|warning| warning.starts_with(&start)), "{found:?}");
    }
}

#[test]
fn a_message_that_reaches_nobody_is_warned_of() {
    let mut hiring = probes("hire", 1);
    hiring["agents"].as_array_mut().unwrap().push(json!({ "use": "hold", "count": 0 }));
    let expected = "probe: its message \"plain\" to hold reached nobody: no receiver has a handler for it";
    assert_eq!(warnings(hiring, "devs", false), [expected]);

    let entry = |kind| json!({ "use": kind, "params": { "delay": 1, "spawns": false } });
    let expected =
        "caller: its messages on the topic \"line\" reached nobody: no population subscribes to it";
    assert_eq!(warnings(json!({ "agents": [entry("caller")] }), "devs", false), [expected]);
    let expected = "callee: it subscribes to the topic \"line\", on which no population publishes";
    assert_eq!(warnings(json!({ "agents": [entry("callee")] }), "devs", false), [expected]);
    assert_eq!(warnings(json!({ "agents": [entry("caller"), entry("callee")] }), "devs", false), [""; 0]);

    let mut line = json!({ "agents": [{ "use": "generator" }, { "use": "processor" }] });
    let expected = "generator: its messages on the port \"out\" reached nobody: no coupling leads to an input; \
                    did you mean to couple it to processor.in?";
    assert_eq!(warnings(line.clone(), "devs", false), [expected]);
    // The processor's output is now the end of the line.
    line["couplings"] = json!([{ "from": "generator.out", "to": "processor.in" }]);
    assert_eq!(warnings(line, "devs", false), [""; 0]);
}
