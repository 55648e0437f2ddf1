//! What a process can wait for, under every simulator.

use crate::{Ended, common, hold, play, simulators};
use serde_json::{Value, json};
use sosim::Registry;
use sosim_api::Time;

/// Asserts what the players say, each line as `time player words`.
#[track_caller]
fn assert_says(resources: Value, parts: Value, expected: &[&str]) {
    for simulator in simulators() {
        let mut model = play(resources.clone(), parts.clone());
        model["simulator"] = simulator.clone();
        let ended = Ended::traced(&model);
        let said: Vec<_> =
            ended.said().iter().map(|(time, player, words)| format!("{time} {player} {words}")).collect();
        assert_eq!(said, expected, "{simulator}");
    }
}

#[test]
fn messages_are_kept_until_they_are_received_and_the_oldest_that_suits_comes_first() {
    let receiver =
        json!([{ "wait": 3 }, { "receive": 5 }, { "receive": 0 }, { "receive": 0 }, { "receive": 0 }]);
    let sender = json!([{ "wait": 1 }, { "send": [0, 2] }, { "wait": 1 }, { "send": [0, 7] }, { "wait": 1 }, { "send": [0, 1] }, { "wait": 3 }, { "send": [0, 4] }]);
    assert_says(json!({}), json!([receiver, sender]), &["3 0 7", "3 0 2", "3 0 1", "6 0 4"]);
}

#[test]
fn a_process_waits_for_the_end_of_another_however_that_comes() {
    let watcher = |other: u32| json!([{ "wait": 2 }, { "end_of": other }, { "say": "ended" }]);
    let parts = json!([[{ "wait": 5 }], ["sleep"], [], watcher(0), watcher(0), watcher(1), watcher(2), [{ "wait": 7 }, { "remove": 1 }]]);
    assert_says(json!({}), parts, &["2 6 ended", "5 3 ended", "5 4 ended", "7 5 ended"]);
}

#[test]
fn the_first_of_several_gives_up_the_others_and_all_waits_for_the_last() {
    let parts = json!([
        [hold("a", 0, json!([{ "wait": 4 }]))],
        [hold("b", 0, json!([{ "wait": 2 }]))],
        [{ "wait": 1 }, { "hold_first_of": ["a", "b"] }],
        [{ "wait": 3 }, { "hold_both": [["a", "b"], [{ "say": "both" }]] }],
        [{ "first": [[{ "wait": 9 }, { "say": "never" }], [{ "wait": 6 }]] }, { "all": [[{ "wait": 3 }], [{ "wait": 1 }]] }, { "say": "all" }],
        [{ "within": [3, [{ "receive": 0 }]] }, { "within": [3, [{ "wait": 3 }]] }, { "say": "just in time" }],
    ]);
    let expected = ["2 2 b", "3 5 late", "4 3 both", "6 4 right", "6 5 just in time", "9 4 all"];
    assert_says(json!({ "a": {}, "b": {} }), parts, &expected);
}

#[test]
fn what_an_interrupted_or_dead_holder_had_is_given_back() {
    let next = |time: u32| json!([{ "wait": time }, hold("crane", 0, json!([{ "say": "mine" }, "sleep"]))]);
    let parts = json!([
        [{ "catch": [hold("crane", 0, json!([{ "wait": 30 }]))] }, { "wait": 30 }],
        next(1),
        next(2),
        next(3),
        [{ "wait": 5 }, { "interrupt": 0 }, { "wait": 1 }, { "interrupt": 1 }, { "wait": 1 }, { "remove": 2 }],
    ]);
    assert_says(json!({ "crane": {} }), parts, &["5 0 fire", "5 1 mine", "6 2 mine", "7 3 mine"]);
}

#[test]
fn work_goes_on_where_it_was_interrupted() {
    let parts = json!([[{ "work": 10 }, { "say": "done" }], [{ "wait": 3 }, { "interrupt": 0 }, { "wait": 5 }, { "interrupt": 0 }]]);
    assert_says(json!({}), parts, &["3 0 7 left", "8 0 2 left", "10 0 done"]);
}

#[test]
fn a_pre_emption_names_what_was_lost_and_never_reaches_a_later_wait() {
    let urgent = |time: u32| json!([{ "wait": time }, hold("crane", 1, json!([{ "wait": 1 }]))]);
    let victim = json!([{ "catch": [hold("crane", 0, json!([{ "wait": 9 }]))] }, { "catch": [hold("crane", 0, json!([{ "wait": 2 }]))] }, { "catch": [{ "wait": 5 }] }, { "say": "whole" }]);
    // The second comes just as the victim is done, and may or may not find it still there.
    for simulator in simulators() {
        let mut model = play(json!({ "crane": { "preempt": true } }), json!([urgent(2), urgent(5), victim]));
        model["simulator"] = simulator;
        let ended = Ended::traced(&model);
        let said = ended.said();
        assert_eq!([said[0], said[said.len() - 1]], [(2.0, 2, "preempted crane"), (10.0, 2, "whole")]);
    }
}

#[test]
fn a_wait_for_an_item_that_is_put_aside_holds_nobody_up() {
    let parts = json!([
        [{ "put_aside": ["shelf", [{ "wait": 9 }]] }],
        [{ "wait": 1 }, { "get": ["shelf", 0, 0] }],
        [{ "wait": 2 }, { "put": ["shelf", 0, 11] }, { "wait": 1 }, { "put": ["shelf", 0, 12] }],
    ]);
    assert_says(json!({ "shelf": { "kind": "store" } }), parts, &["2 1 11", "9 0 12"]);
}

#[test]
fn ten_tenths_make_one_and_an_amount_that_was_not_redeemed_goes_back() {
    let tenths = Vec::from_iter(
        [json!({ "wait": 1 })].into_iter().chain(vec![json!({ "fill": ["tank", 0, 0.1] }); 10]),
    );
    let tank = json!({ "tank": { "kind": "container", "capacity": 1 } });
    assert_says(
        tank.clone(),
        json!([[{ "draw": ["tank", 0, 1] }, { "say": "full" }], tenths]),
        &["1 0 full"],
    );
    let parts = json!([[{ "draw": ["tank", 0, 1] }], [{ "wait": 1 }, { "fill": ["tank", 0, 1] }, { "interrupt": 0 }]]);
    assert_eq!(Ended::traced(&play(tank, parts)).metrics["tank.level"], 1.0);
}

#[test]
fn a_change_of_capacity_opens_and_closes_servers() {
    let job = json!([hold("desk", 0, json!([{ "say": "served" }, { "wait": 4 }]))]);
    for simulator in simulators() {
        let mut model = play(json!({ "desk": { "capacity": 0 } }), json!([job, job, job, job]));
        model["changes"] =
            json!([{ "at": 2, "set": { "desk.capacity": 2 } }, { "at": 3, "set": { "desk.capacity": 1 } }]);
        model["simulator"] = simulator;
        let ended = Ended::traced(&model);
        assert_eq!(Vec::from_iter(ended.said().iter().map(|it| it.0)), [2.0, 2.0, 6.0, 10.0]);
        assert_eq!(ended.metrics["desk.utilisation"], 16.0 / (2.0 + 37.0));
    }
}

#[test]
fn a_running_process_sees_a_change_of_its_parameters() {
    let mut model =
        json!({ "until": 900, "agents": [{ "use": "machine", "params": { "part_sd": 0, "mttf": 1e9 } }] });
    model["changes"] = json!([{ "at": 95, "set": { "machine.part_mean": 5 } }, { "at": 499, "set": { "machine.part_mean": 100 } }]);
    assert_eq!(Ended::run(&model, 1).metrics["machine.parts"], 10.0 + 80.0 + 4.0);
}

#[test]
fn grants_pre_emptions_interrupts_and_ends_are_interactions() {
    let parts = json!([
        [{ "catch": [hold("crane", 0, json!(["sleep"]))] }, { "catch": ["sleep"] }],
        [{ "wait": 1 }, hold("crane", 1, json!([{ "wait": 1 }])), { "interrupt": 0 }, { "end_of": 0 }],
    ]);
    let rows = Ended::traced(&play(json!({ "crane": { "preempt": true } }), parts)).run.interactions();
    let rows = Vec::from_iter(
        rows.iter().map(|it| format!("{} {} {} {} {}", it.from, it.to, it.message, it.regular, it.effective)),
    );
    assert_eq!(
        rows,
        [
            "crane player grant 2 2",
            "player player end 1 1",
            "player player fire 1 0",
            "player player preempted 1 1"
        ]
    );
}

#[test]
fn a_slip_fails_the_run_with_its_cause() {
    let resources = json!({ "crane": {}, "tank": { "kind": "container" } });
    for (step, cause) in [
        (json!("stray"), "awaits something that is none of the waits"),
        (json!({ "wait": -1 }), "a delay must be zero or more"),
        (hold("cran", 0, json!([])), "there is no resource \"cran\"; did you mean \"crane\"?"),
        (hold("tank", 0, json!([])), "cannot request a server of tank, whose kind is \"container\""),
        (json!({ "get": ["crane", 0, 0] }), "that needs the kind \"store\""),
        (json!({ "draw": ["tank", 0, -2] }), "an amount of tank must be zero or more"),
    ] {
        let error =
            Ended::try_run(&play(resources.clone(), json!([[{ "wait": 2 }, step]])), 1, false).err().unwrap();
        assert!(error.contains("at time 2, agent player#0") && error.contains(cause), "{error}");
    }
}

/// Only the plugins that are built in share the allocator that counts.
#[test]
fn a_wait_allocates_nothing() {
    let model =
        serde_json::from_slice(&std::fs::read(common::experiment("machine-shop.json")).unwrap()).unwrap();
    let mut run = common::simulation(&model, &Registry::builtin());
    let mut advance =
        |time| allocation_counter::measure(|| run.advance(Time::from_units(time).unwrap()).unwrap());
    assert!(advance(100_000.0).count_total > 100);
    // There are now 10,000 waits for time, 300 requests and 60 pre-emptions. The simulator's event list has
    // a bucket for each range of times, and is still making some for the first time.
    assert!(advance(110_000.0).count_total < 20);
}
