//! The built-in nodes, against the rules in the source of BehaviorTree.CPP 4.10.

use crate::{Run, assert_says, fault, file};
use serde_json::json;

/// Writes `a:FS` as a leaf `a` that fails and then succeeds.
fn leaves(text: &str) -> String {
    let leaves = text.split(' ').map(|it| it.split_once(':').unwrap());
    leaves.map(|(name, script)| format!("<Plays name='{name}' script='{script}'/>")).collect()
}

fn node(head: &str, inside: &str) -> String {
    format!("<{head}>{inside}</{}>", head.split(' ').next().unwrap())
}

/// For each tick: the leaves ticked, those halted after a `-`, and the root's status.
fn story(nodes: &str, ticks: usize) -> String {
    let mut run = Run::lone(nodes, json!({}));
    let ticks = (0..ticks).map(|time| {
        let lines = run.go(time as f64).unwrap();
        let told = lines.iter().filter_map(|line| match line.event.as_str() {
            "halt" => Some(format!("-{}", line.detail)),
            name => (name.len() == 1).then(|| name.into()),
        });
        let root = run.inspect(0, time as f64)["tree"][0]["status"].as_str().unwrap().replace("SKIPPED", "K");
        format!("{}={root:.1}", told.collect::<String>())
    });
    ticks.collect::<Vec<_>>().join(" ")
}

#[test]
fn control_nodes_and_decorators_tick_and_halt_by_the_rules() {
    for (head, inside, expected) in [
        ("Sequence", "a:S b:RFS", "ab=R b=F ab=S"),
        ("ReactiveSequence", "a:SSFS b:R", "ab=R ab=R a-b=F ab=R"),
        ("ReactiveSequence", "a:SR b:R", "ab=R a-b=R a=R"),
        ("SequenceWithMemory", "a:S b:RFS", "ab=R b=F b=S ab=S"),
        ("SequenceStar", "a:S b:FS", "ab=F b=S ab=S"),
        ("AsyncSequence", "a:S b:S", "ab=S ab=S"),
        ("Fallback", "a:F b:RSF", "ab=R b=S ab=F"),
        ("ReactiveFallback", "a:FFS b:R", "ab=R ab=R a-b=S"),
        ("FallbackWithMemory", "a:F b:SF", "ab=S b=F ab=F"),
        ("PPA", "a:FFFS b:FS c:R", "ab=F abc=R abc=R a-c=S"),
        ("PPA", "a:F b:SF c:R", "abc=R ab-c=F"),
        ("PPA", "a:F b:S", "ab=S"),
        ("Parallel", "a:S b:RS c:RRS", "abc=R bc=R c=S abc=S"),
        ("Parallel", "a:R b:RF", "ab=R ab-a=F"),
        ("Parallel success_count='2' failure_count='2'", "a:F b:RS c:RRS", "abc=R bc=R c=S"),
        ("Parallel success_threshold='1' failure_threshold='-1'", "a:R b:F c:RS", "abc=R ac-a=S"),
        ("Parallel success_count='2' failure_count='3'", "a:F b:F c:R", "ab=F"),
        ("ParallelAll", "a:F b:RS", "ab=R b=F"),
        ("ParallelAll max_failures='2'", "a:F b:RS", "ab=R b=S"),
        ("Parallel failure_count='0'", "a:S b:S", "a=F"),
        ("Parallel success_count='0'", "a:R b:S", "a-a=S"),
        ("Parallel success_count='-2' failure_count='-1'", "a:F b:S c:RS", "abc=R c=S"),
        ("ParallelAll max_failures='0'", "a:S", "a=F"),
        ("TryCatch", "a:S b:RS c:S", "ab=R b=S"),
        ("TryCatch", "a:SF b:F c:RSF", "abc=R c=F ac=F"),
        ("IfThenElse", "a:SF b:RS c:F", "ab=R b=S ac=F"),
        ("IfThenElse", "a:F b:S", "a=F"),
        ("WhileDoElse", "a:SF b:R c:S", "ab=R a-bc=S"),
        ("Switch2 variable='2.0' case_1='1' case_2='2'", "a:F b:S c:F", "b=S"),
        ("Switch2 variable='{unset}' case_1='1' case_2='2'", "a:S b:S c:F", "c=F"),
        ("Switch2 variable='1.00000005' case_1='1.000001' case_2='1'", "a:F b:S c:F", "b=S"),
        ("Switch2 variable='5 apples' case_1='5'", "a:S b:S c:F", "c=F"),
        ("Switch2 variable='True' case_1='1' case_2='true'", "a:S b:S c:F", "c=F"),
        ("Repeat num_cycles='-2'", "a:F", "=S"),
        ("RetryUntilSuccessful num_attempts='0'", "a:S", "=F"),
        ("LoopBool queue='true;false' if_empty='FAILURE'", "a:S", "a=R a=R =F a=R"),
        ("Precondition if='self.time != 1' else='SKIPPED'", "a:SRS", "a=S =K a=R a=S"),
        ("Precondition if='self.time == 0'", "a:RS", "a=R a=S =F"),
        ("Inverter", "a:SFR", "a=F a=S a=R"),
        ("ForceSuccess", "a:FR", "a=S a=R"),
        ("ForceFailure", "a:SR", "a=F a=R"),
        ("KeepRunningUntilFailure", "a:SRF", "a=R a=R a=F"),
        ("Repeat num_cycles='3'", "a:SRSSSF", "aa=R aa=S aa=F"),
        ("Repeat num_cycles='-1'", "a:SSF", "a=R a=R a=F"),
        ("RetryUntilSuccessful num_attempts='2'", "a:FFFS", "aa=F aa=S"),
        ("RunOnce", "a:RF", "a=R a=F =K =K"),
        ("RunOnce then_skip='false'", "a:F", "a=F =F"),
        ("Delay delay_msec='2000'", "a:RS", "=R =R a=R a=S =R"),
        ("Timeout msec='2000'", "a:R", "a=R a=R -a=F a=R"),
        ("Timeout msec='0'", "a:R", "a=R a=R"),
        ("LoopInt queue='4;5' value='{item}'", "a:S", "a=R a=R =S"),
        ("BlackboardCheckInt value_A='1' value_B='2' return_on_mismatch='SUCCESS'", "a:F", "=S"),
        ("BlackboardCheckString value_A='go' value_B='go'", "a:R", "a=R"),
    ] {
        let ticks = expected.split(' ').count();
        assert_eq!(story(&node(head, &leaves(inside)), ticks), expected, "{head} of {inside}");
    }
}

#[test]
fn a_halted_sequence_starts_over_unless_it_has_memory() {
    // The one with memory lets the guard look again between its children.
    for (head, guard, expected) in
        [("Sequence", "g:SFS", "gab=R g-b=F gab=R"), ("SequenceWithMemory", "g:SSFS", "gagb=R g-b=F gb=R")]
    {
        let guarded = leaves(guard) + &node(head, &leaves("a:S b:R"));
        assert_eq!(story(&node("ReactiveSequence", &guarded), 3), expected);
    }
}

#[test]
fn a_skipped_child_is_passed_over() {
    let inside = node("RunOnce", &leaves("a:S")) + &leaves("b:S");
    assert_eq!(story(&node("Sequence", &inside), 2), "ab=S b=S");
    assert_eq!(story(&node("Parallel", &inside), 2), "ab=S b=S");
    assert_eq!(story(&node("Fallback", &inside), 2), "a=S b=S");
}

#[test]
fn a_guard_looks_between_rounds_and_no_time_passes() {
    for (head, inside, expected) in [
        ("Repeat num_cycles='9'", "a:S", "gagag=F"),
        ("RetryUntilSuccessful num_attempts='9'", "a:F", "gagag=F"),
        ("SequenceWithMemory", "a:S b:S c:S", "gagbg=F"),
        ("AsyncSequence", "a:S b:S c:S", "gagbg=F"),
        ("AsyncFallback", "a:F b:F c:F", "gagbg=F"),
        ("Repeat num_cycles='2'", "a:S", "gaga=S"),
    ] {
        let guarded = leaves("g:SSF") + &node(head, &leaves(inside));
        assert_eq!(story(&node("ReactiveSequence", &guarded), 1), expected, "{head}");
    }
}

#[test]
fn skipping_is_passed_up_except_by_the_nodes_that_outlast_it() {
    let skipped = "<AlwaysFailure _skipIf='true'/>";
    for (heads, expected) in [
        (&["Sequence", "ReactiveFallback", "Inverter", "ForceSuccess", "RunOnce", "ParallelAll"][..], "=K"),
        (&["Repeat num_cycles='2'", "Parallel success_count='1'", "Timeout msec='5'"], "=K"),
        (&["KeepRunningUntilFailure", "LoopInt queue='1'"], "=R"),
        (&["Parallel"], "=S"),
    ] {
        heads.iter().for_each(|head| assert_eq!(story(&node(head, skipped), 1), expected, "{head}"));
    }
    assert_eq!(story(&node("TryCatch", &(skipped.to_owned() + &leaves("c:S"))), 1), "=K");
    for head in ["IfThenElse", "WhileDoElse"] {
        assert_says(&fault(&file(&node(head, &skipped.repeat(2))), json!({})), "its condition was skipped");
    }
}

#[test]
fn a_halted_try_is_caught_only_on_request() {
    for (head, expected) in [("TryCatch", "ga=R g-a=F"), ("TryCatch catch_on_halt='true'", "ga=R g-ac-c=F")] {
        let guarded = leaves("g:SF") + &node(head, &leaves("a:R c:R"));
        assert_eq!(story(&node("ReactiveSequence", &guarded), 2), expected);
    }
}

#[test]
fn a_write_is_noticed_once_even_if_it_changes_nothing() {
    let watched = |watcher: &str| {
        node(
            "ReactiveSequence",
            &format!("<Script code='news := 1' _skipIf='self.time == 0 || self.time == 2'/>{watcher}"),
        )
    };
    assert_eq!(story(&watched("<WasEntryUpdated entry='news'/>"), 4), "=F =S =F =S");
    assert_eq!(
        story(&watched(&node("SkipUnlessUpdated entry='{news}'", &leaves("a:F"))), 4),
        "=K a=F =K a=F"
    );
    assert_eq!(story(&watched(&node("WaitValueUpdate entry='news'", &leaves("a:RF"))), 4), "=R a=R a=F a=F");
    let guarded = leaves("g:SF") + &node("SkipUnlessUpdated entry='self.x'", &leaves("a:R"));
    assert_eq!(story(&node("ReactiveSequence", &guarded), 2), "ga=R g-a=F");
}

#[test]
fn an_endless_loop_lets_the_clock_move_unless_its_rounds_lead_somewhere() {
    let count = |nodes: &str| {
        Run::lone(nodes, json!({ "n": 0, "when_done": "stop" })).inspect(0, 3.0)["state"]["n"].clone()
    };
    let (add, endless) =
        ("<ChangeState key='{n}' by='1'/>", |inside: &str| node("Repeat num_cycles='-1'", inside));
    assert_eq!(count(&endless(add)), 4.0);
    assert_eq!(
        count(&endless(&node("SequenceWithMemory", &format!("{add}<Script code='n := n + 1'/>")))),
        8.0
    );
    assert_eq!(
        count(&node(
            "RetryUntilSuccessful num_attempts='-1' _post='n := self.time'",
            "<ScriptCondition code='self.time > 1'/>"
        )),
        2.0
    );
    assert_eq!(
        count(&node(
            "ReactiveSequence",
            &format!("<CheckState key='{{n}}' is='below' value='70'/>{}", endless(add))
        )),
        70.0
    );
    assert_eq!(
        count(&node("RetryUntilSuccessful num_attempts='-1'", "<ScriptCondition code='n += 1; n == 70'/>")),
        70.0
    );
    let for_ever = endless(
        "<Precondition if='n += 1; n > 0'><RunOnce then_skip='false'><AlwaysSuccess/></RunOnce></Precondition>",
    );
    assert_says(&fault(&file(&for_ever), json!({ "n": 0 })), "needs something in it that takes time");
}

#[test]
fn keys_are_set_copied_and_unset_as_in_version_4() {
    let state = |nodes: &str| {
        let tree = format!(
            "<root BTCPP_format='4' main_tree_to_execute='Main'><BehaviorTree ID='Main'><Sequence>{nodes}</Sequence></BehaviorTree>
             <BehaviorTree ID='Clear'><UnsetBlackboard key='a'/></BehaviorTree></root>"
        );
        let seen = Run::of(&[("one", &tree, json!({}))]).unwrap().inspect(0, 0.0);
        json!([seen["tree"][0]["status"], seen["state"]["a"]])
    };
    let set = "<SetBlackboard output_key='a' value='07'/>";
    assert_eq!(state(set), json!(["SUCCESS", "07"]));
    assert_eq!(state(&format!("{set}<CheckState key='{{a}}' value='7'/>")), json!(["SUCCESS", 7.0]));
    assert_eq!(state(&format!("<Script code='a := 1'/>{set}")), json!(["SUCCESS", 7.0]));
    assert_eq!(state("<SetBlackboard output_key='a' value='{unset}'/>"), json!(["FAILURE", null]));
    assert_eq!(state(&format!("{set}<UnsetBlackboard key='a'/>")), json!(["SUCCESS", null]));
    assert_eq!(state(&format!("{set}<Clear _autoremap='true'/>")), json!(["SUCCESS", "07"]));
    let indirect = "<Script code=\"a := 1; b := 'a'\"/><SetBlackboard output_key='{b}' value='2'/>";
    assert_eq!(state(indirect), json!(["SUCCESS", 2.0]));
}

#[test]
fn a_loop_gives_its_items_their_type() {
    for (head, expected) in [
        ("LoopInt queue='4;05;'", "[4][5]"),
        ("LoopDouble queue='4;0.5'", "[4.000000][0.500000]"),
        ("LoopBool queue='true;0'", "[1][0]"),
        ("LoopString queue='007;;b'", "[007][][b]"),
    ] {
        let nodes = node(&format!("{head} value='{{item}}'"), "<Script code=\"all += '[' .. item .. ']'\"/>");
        let mut run = Run::lone(&nodes, json!({ "all": "", "when_done": "stop" }));
        assert_eq!(run.inspect(0, 9.0)["state"]["all"], expected);
    }
}

#[test]
fn a_component_may_be_a_control_node_and_is_told_of_a_halt() {
    let recovery = node("RecoveryNode number_of_retries='1'", &leaves("a:FRF b:S"));
    assert_eq!(story(&recovery, 2), "aba=R a=F");
    let guarded = leaves("g:SF") + &node("RoundRobin", &leaves("a:F b:R"));
    assert_eq!(story(&node("ReactiveSequence", &guarded), 2), "gab=R g-b=F");
    let lines = Run::lone(&node("ReactiveSequence", &guarded), json!({})).go(1.0).unwrap();
    assert_eq!(lines.iter().filter(|line| line.event == "halted").count(), 1);
}

#[test]
fn waits_end_at_their_simulated_time_between_regular_ticks() {
    let nodes = "<Sequence><Sleep msec='{nap}'/><Timeout msec='250'><Sleep name='long' msec='9000'/></Timeout></Sequence>";
    let mut run = Run::lone(nodes, json!({ "nap": 1300, "when_done": "stop" }));
    assert_eq!(run.leaves(50.0), ["0 Sleep", "1 Sleep", "1.3 Sleep", "1.3 long"]);
    let tree = &run.inspect(0, 50.0)["tree"];
    assert_eq!((&tree[0]["status"], &tree[0]["time"]), (&json!("FAILURE"), &json!(1.55)));
    assert_eq!((&tree[1]["active"], &tree[3]["status"]), (&json!(false), &json!("HALTED")));
}

#[test]
fn subtrees_share_only_the_keys_that_are_remapped() {
    let state = |version: &str, call: &str| {
        let tree = format!(
            "<root {version}><BehaviorTree ID='Main'><Sequence><ForceSuccess><CheckState key='{{n}}' value='{{m}}'/>
             </ForceSuccess>{call}</Sequence></BehaviorTree><BehaviorTree ID='Add'><Sequence>
             <ChangeState key='{{n}}' by='1'/><SetBlackboard output_key='@seen' value='{{n}}'/></Sequence>
             </BehaviorTree></root>"
        );
        let state =
            &Run::of(&[("one", &tree, json!({ "n": 10, "m": 20 }))]).unwrap().inspect(0, 0.0)["state"];
        ["n", "m", "seen"].map(|key| state[key].as_f64().unwrap())
    };
    let four = "BTCPP_format='4'";
    assert_eq!(state(four, "<SubTree ID='Add'/>"), [10.0, 20.0, 1.0]);
    assert_eq!(state(four, "<Add n='{m}'/>"), [10.0, 21.0, 21.0]);
    assert_eq!(state(four, "<SubTree ID='Add' n='5'/>"), [10.0, 20.0, 6.0]);
    assert_eq!(state(four, "<SubTree ID='Add' n='{=}'/>"), [11.0, 20.0, 11.0]);
    assert_eq!(state(four, "<SubTree ID='Add' _autoremap='true'/>"), [11.0, 20.0, 11.0]);
    assert_eq!(state(four, "<SubTree ID='Add' _autoremap='true' n='{m}'/>"), [10.0, 21.0, 21.0]);
    assert_eq!(state("", "<SubTree ID='Add' n='m'/>"), [10.0, 21.0, 21.0]);
    assert_eq!(state("", "<SubTree ID='Add' __shared_blackboard='true'/>"), [11.0, 20.0, 11.0]);
    assert_eq!(state("", "<SubTree ID='Add' n='5'/>"), [10.0, 20.0, 6.0]);
    assert_eq!(state("", "<SubTreePlus ID='Add' n='5'/>"), [10.0, 20.0, 6.0]);
    assert_eq!(state("", "<SubTreePlus ID='Add' __autoremap='1'/>"), [11.0, 20.0, 11.0]);
}

#[test]
fn a_subtree_takes_the_defaults_of_its_model() {
    let tree = "<root BTCPP_format='4'><BehaviorTree ID='Main'><SubTree ID='Nap'/></BehaviorTree>
        <BehaviorTree ID='Nap'><Sleep msec='{span}'/></BehaviorTree>
        <TreeNodesModel><SubTree ID='Nap'><input_port name='span' default='400'/></SubTree></TreeNodesModel></root>";
    assert_eq!(Run::of(&[("one", tree, json!({}))]).unwrap().leaves(1.0), ["0 Sleep", "0.4 Sleep"]);
}

#[test]
fn a_fault_in_a_tick_names_its_node_once() {
    let nested = format!("<RoundRobin>\n{}</RoundRobin>", leaves("a:SP"));
    let error = fault(&file(&nested), json!({}));
    assert_says(&error, "one.xml:4: a: panicked");
    assert!(error.starts_with("at time 1, agent one#0") && !error.contains("RoundRobin"), "{error}");
    assert_says(
        &fault(&file("<Sleep msec='{nap}'/>"), json!({})),
        ":3: Sleep: msec is wired to {nap}, which has no value",
    );
    let endless = "<Repeat num_cycles='1e12'><Inverter><RunOnce then_skip='false'><AlwaysFailure/></RunOnce></Inverter></Repeat>";
    assert_says(&fault(&file(endless), json!({})), "one tick visits more than the limit of 1000000 nodes");
}
