//! The DEVS models against the counts of other engines.

mod common;

use common::*;
use serde_json::json;
use sosim::simulator_exchange::Cause;

/// The atomics, internal and external transitions, and events of a DEVStone model.
fn devstone(sandbox: &Sandbox, kind: &str, width: u64, depth: u64) -> [u64; 4] {
    let settings = [format!("type={kind}"), format!("width={width}"), format!("depth={depth}")];
    let [kind, width, depth] = settings.map(|setting| format!("--set=devstone.{setting}"));
    let results = sandbox.run(&experiment("devstone.json"), &[&kind, &width, &depth]);
    ["atomics", "internal", "external", "events"]
        .map(|it| last(&results, 0, &format!("devstone.{it}")) as u64)
}

/// The same counts, from the shape of the model. On a line, the atomic at place i hears i messages.
/// A level of HOmod gets one wave of input for each transition of the first row above it, and each
/// wave passes once through its triangle.
fn formula(kind: &str, width: u64, depth: u64) -> [u64; 4] {
    let (side, levels) = (width - 1, depth - 1);
    let triangle = side * width / 2;
    match kind {
        "LI" => [side * levels + 1; 4],
        "HI" | "HO" => [side, triangle, triangle, triangle].map(|each| each * levels + 1),
        _ => {
            let level = |number: u64| {
                let (waves, bag) = (number * side + 1, if number == 0 { 1 } else { side });
                let transitions = waves * triangle + side * (waves + side);
                let events = waves * (2 * side * bag + side * side + triangle - side);
                [side + triangle, transitions, transitions, events]
            };
            std::array::from_fn(|count| 1 + (0..levels).map(|number| level(number)[count]).sum::<u64>())
        }
    }
}

#[test]
fn devstone_agrees_with_its_formulas() {
    let sandbox = Sandbox::new();
    for kind in ["LI", "HI", "HO", "HOmod"] {
        for (width, depth) in [(1, 1), (1, 4), (5, 1), (2, 6), (7, 3), (12, 12)] {
            assert_eq!(
                devstone(&sandbox, kind, width, depth),
                formula(kind, width, depth),
                "{kind} {width}x{depth}"
            );
        }
    }
}

#[test]
fn homod_brings_bags_of_many_messages() {
    let sandbox = Sandbox::new();
    assert_eq!(devstone(&sandbox, "HOmod", 4, 3), [19, 64, 64, 139]);
    assert_eq!(devstone(&sandbox, "HOmod", 10, 5), [217, 3457, 3457, 16039]);
}

#[test]
#[ignore = "reads the reference data"]
fn devstone_matches_every_reference_row() {
    let sandbox = Sandbox::new();
    let rows = rows(&std::fs::read_to_string(outside("devstone_counts.csv")).unwrap());
    assert!(!rows.is_empty());
    for row in rows {
        let number = |column: &str| row[column].parse::<u64>().unwrap();
        let expected = ["atomics", "internal", "external", "events"].map(number);
        assert_eq!(devstone(&sandbox, &row["type"], number("width"), number("depth")), expected, "{row:?}");
    }
}

#[test]
fn a_depth_of_100_000_runs() {
    assert_eq!(devstone(&Sandbox::new(), "HO", 2, 100_000), [100_000; 4]);
}

#[test]
fn a_devstone_past_the_limit_on_agents_fails_at_once() {
    let flags = ["--set=devstone.width=9999999", "--set=devstone.depth=9999999", "--set=limits.agents=1000"];
    let error = Sandbox::new().failure(&experiment("devstone.json"), &flags);
    assert!(error.contains("more than 1000 agents"), "{error}");
}

/// The jobs generated and completed.
fn gpt(sandbox: &Sandbox, file: &str, [period, service, horizon]: [f64; 3], flags: &[&str]) -> [f64; 2] {
    let period = format!("--set=generator.period={period}");
    let service = format!("--set=processor.service={service}");
    let horizon = format!("--set=transducer.horizon={horizon}");
    let results = sandbox.run(&experiment(file), &[&[&*period, &service, &horizon], flags].concat());
    ["transducer.generated", "transducer.completed"].map(|metric| last(&results, 0, metric))
}

/// The counts were measured with adevs, with whole numbers for time.
#[test]
fn gpt_and_efp_match_adevs() {
    let sandbox = Sandbox::new();
    let table = [
        ([3.0, 1.0, 100.0], [34.0, 34.0]),
        ([1.0, 2.5, 100.0], [101.0, 34.0]),
        ([2.0, 2.0, 20.0], [11.0, 11.0]),
        ([0.1, 0.3, 100.0], [1001.0, 334.0]),
    ];
    for (settings, expected) in table {
        for file in ["gpt.json", "efp.json"] {
            assert_eq!(gpt(&sandbox, file, settings, &[]), expected, "{file} {settings:?}");
        }
    }
}

/// Each job arrives just as the one before is done, so the order of the two decides its fate.
#[test]
fn the_classic_rule_selects_by_priority_and_then_in_file_order() {
    let (sandbox, tied, select) = (Sandbox::new(), [2.0, 2.0, 20.0], "--set=simulator.ties=select");
    assert_eq!(gpt(&sandbox, "gpt.json", tied, &[select]), [11.0, 6.0]);
    assert_eq!(gpt(&sandbox, "gpt.json", tied, &[select, "--set=processor.priority=1"]), [11.0, 11.0]);
    assert_eq!(gpt(&sandbox, "gpt.json", tied, &[select, "--set=transducer.priority=1"]), [10.0, 5.0]);
}

/// The example of the manual. With a step of 1 a period of 1.5 becomes 2, and a service of 1.6 too.
#[test]
fn dtss_differs_from_devs_until_its_step_divides_every_delay() {
    let (sandbox, settings) = (Sandbox::new(), [1.5, 1.6, 30.0]);
    let run = |flags: &[&str]| gpt(&sandbox, "gpt.json", settings, flags);
    assert_eq!(run(&[]), [21.0, 11.0]);
    assert_eq!(run(&["--simulator=dtss"]), [16.0, 16.0]);
    assert_eq!(run(&["--simulator=dtss", "--set=simulator.step=0.1"]), [21.0, 11.0]);
}

#[test]
fn a_step_of_a_third_loses_no_job() {
    let flags = ["--simulator=dtss", "--set=simulator.step=0.3333333333333333"];
    for (period, horizon, jobs) in [(1.0, 30.0, 31.0), (2.0 / 3.0, 20.0, 31.0), (1.0 / 3.0, 10.0, 31.0)] {
        assert_eq!(gpt(&Sandbox::new(), "gpt.json", [period, 0.0, horizon], &flags), [jobs; 2], "{period}");
    }
}

/// What each metric of an agent owes to each cause, when `a` and `b` send it a token each at time 1.
fn shares(kind: &str, way: &str, timeout: f64, simulator: &str) -> Vec<String> {
    let sender = |name| json!({ "use": "echo", "name": name, "params": { "at": 1, "early": true } });
    let experiment = json!({
        "until": 2,
        "simulator": { "use": simulator },
        "agents": [sender("a"), sender("b"), { "use": kind, "name": "it", "params": { "at": timeout, "way": way } }],
        "couplings": [{ "from": "a.out0", "to": "it.in0" }, { "from": "b.out0", "to": "it.in1" }],
    });
    let mut run = simulation(&experiment, &registry(&["formalisms"]));
    while run.sample().unwrap().is_some() {}
    let shares = run.attributions().into_iter().filter_map(|share| {
        let cause = match &share.cause {
            Cause::Message { from, .. } => from,
            Cause::Own(_) => "itself",
            _ => return None,
        };
        Some(format!("{} {} by {cause}", share.metric.strip_prefix("it.")?, share.total()))
    });
    shares.collect()
}

#[test]
fn a_change_within_a_bag_is_attributed_to_the_message_in_hand_or_to_the_agents_own_turn() {
    let expected = ["first 1 by a", "second 1 by b", "timeouts 1 by itself", "bags 1 by itself"];
    for timeout in [1.0, 1.5] {
        for (kind, way) in [
            ("clerk", "in order"),
            ("clerk", "by port"),
            ("clerk", "put aside"),
            ("teller", "in order"),
            ("teller", "by port"),
        ] {
            assert_eq!(shares(kind, way, timeout, "devs"), expected, "{kind}, {way}, at {timeout}");
        }
    }
    let alone = ["first 1 by a", "second 1 by b", "timeouts 1 by itself", "bags 1 by a", "bags 1 by b"];
    assert_eq!(shares("clerk", "by port", 1.0, "discrete"), alone);
    let expected =
        ["alive 1 by a", "first 1 by a", "second 1 by b", "timeouts 1 by itself", "children 2 by a"];
    assert_eq!(shares("mayfly", "", 1.0, "devs"), expected);
}

/// With a service of 4 periods, each job is solved just as another arrives, and the last at the horizon.
#[test]
fn the_transducers_counts_are_attributed_to_their_senders() {
    let flags = ["--set=processor.service=4", "--set=transducer.horizon=40"];
    let shares = Sandbox::new().run(&experiment("gpt.json"), &flags).attributions(0).unwrap();
    for (metric, sender, jobs) in
        [("transducer.generated", "generator", 41.0), ("transducer.completed", "processor", 11.0)]
    {
        let cause = Cause::Message { from: sender.into(), to: "transducer".into(), message: "job".into() };
        let found = shares.iter().filter(|share| share.metric == metric);
        assert_eq!(found.map(|share| (&share.cause, share.total())).collect::<Vec<_>>(), [(&cause, jobs)]);
    }
}
