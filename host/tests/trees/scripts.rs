//! The script language, and the conditions that any node may have.

use crate::common::{Sandbox, experiment, last};
use crate::{Run, assert_says, fault, file};
use serde_json::{Value, json};

fn script(code: &str) -> String {
    format!("<Script code=\"{}\"/>", code.replace('"', "&quot;"))
}

fn state(nodes: &str, params: Value) -> Value {
    Run::lone(nodes, params).inspect(0, 0.0)["state"].take()
}

#[test]
fn operators_bind_and_work_as_in_behaviortree_cpp() {
    let numbers = [
        ("2 + 3 * 4 - 10 / 4", 11.5),
        ("20 - 6 + 1", 15.0),
        ("48 / 4 * 3", 36.0),
        ("-2 * -(1 + 2)", 6.0),
        ("0x1F + 0Xa + 25e-1 + 1.5E+1", 58.5),
        ("0xE+1", 15.0),
        ("12 & 10 | 1 ^ 3", 10.0),
        ("1 | 2 & 4 + 2", 3.0),
        ("~5.9", -6.0),
        ("!3 + !0", 1.0),
        ("6 & 3 == 2", 1.0),
        ("true || false && false", 1.0),
        ("1 < 2 <= 2 != 3", 1.0),
        ("3 > 2 > 1", 1.0),
        ("1 < 5 < 3", 0.0),
        ("0.1 + 0.2 == 0.3", 1.0),
        ("1 == 1.000001", 0.0),
        ("'9' < '10'", 0.0),
        ("'9' < 10", 1.0),
        ("'true' == 1", 1.0),
        ("false ? 1 : true ? 2 : 3", 2.0),
        ("'0' ? 1 : 2", 2.0),
        ("b := 4; a += b; a *= 3; a -= 4; a /= 4", 5.0),
        ("b := 0;; false && (b = 1) a = b", 1.0),
        ("b := 0; 2 < 1 < (b = 1); true ? 0 : (b = 2); a = b", 0.0),
        ("(b := 2) * b", 4.0),
        ("1; a = '12'", 12.0),
        ("self.period + GREEN + ('GREEN' == 5)", 7.0),
    ];
    let texts = [
        ("'a' + \"b\" .. 'c'", "abc"),
        ("'n' .. 5 .. ' ' .. 2 * 2", "n5 4.000000"),
        ("7..'up'", "7up"),
        ("' a;b '; a += 'c'", " a;b c"),
    ];
    let cases = numbers.map(|it| (it.0, json!(it.1))).into_iter().chain(texts.map(|it| (it.0, json!(it.1))));
    for (code, expected) in cases {
        let found = state(&script(&format!("a := {code}")), json!({ "enums": { "GREEN": 5 } }));
        assert_eq!(found["a"], expected, "{code}");
    }
}

#[test]
fn a_script_that_breaks_the_rules_of_types_fails_the_run() {
    for (code, expected) in [
        ("a := b", "b has no value, in code=\"a := b\""),
        ("a = 1", "a has no value yet, so it needs := in place of ="),
        ("a += 1", "a has no value"),
        ("a := 1; a /= 2", "a holds whole numbers, so it cannot take 0.5"),
        ("a := 'x'; a := 1", "a holds the text 'x', so it cannot take the number 1"),
        ("a := 1; a = 'x'", "a holds the number 1, so it cannot take the text 'x'"),
        ("'1' + 1", "+ cannot take the text '1' and the number 1"),
        ("1 .. 2", ".. cannot take the number 1 and the number 2"),
        ("3 & 1.5", "& cannot take the number 3 and the number 1.5"),
        ("!'a'", "! cannot take the text 'a'"),
        ("2 && true", "the number 2 is neither true nor false"),
        ("'a' == 1", "the text 'a' cannot be read as a number"),
        (&format!("a := 'ab'{}", "; a += a".repeat(20)), "a text grows past the limit of 1 MiB"),
    ] {
        assert_says(&fault(&file(&script(code)), json!({})), &format!("one.xml:3: Script: {expected}"));
    }
}

#[test]
fn a_script_that_does_not_parse_is_refused_before_the_run() {
    let deep = |open: &str, close: &str| script(&format!("{}1{}", open.repeat(65), close.repeat(65)));
    for (nodes, expected) in [
        (
            script("a := 1;\nb := (a +\n* 2)"),
            ":5: the script in code does not parse after \"b := (a +\": it has * where a value must come",
        ),
        (
            script("a := 1;&#10;b := (a"),
            ":3: the script in code does not parse after \"b := (a\": it ends where ) must",
        ),
        (
            "<Die\n_while='a ? b'/>".into(),
            ":4: the script in _while does not parse after \"a ? b\": it ends where : must",
        ),
        ("<Die _post=' '/>".into(), "it is empty"),
        ("<Precondition if='{a} > 1'><Die/></Precondition>".into(), "a script names a key without braces"),
        (script("a := 'open"), "this ' is never closed"),
        (script("3x"), "3x is not a number"),
        (script("4. + 1"), "4. is not a number"),
        (script("0x1.8"), "0x1.8 is not a number"),
        (script("0xFFFFFFFFFFFFFFFFF"), "is past the largest whole number"),
        (script("7 % 2"), "the sign % means nothing in a script"),
        (script("a + 1 = 2"), "only a key can stand before ="),
        (script("self.x := 2"), "self.x cannot be written"),
        (script("RED := 2"), "RED is an enum"),
        (deep("(", ")"), "it nests deeper than the limit of 64"),
        (deep("-", ""), "it nests deeper than the limit of 64"),
        (deep("a := ", ""), "it nests deeper than the limit of 64"),
        (deep("1 ? 1 : ", ""), "it nests deeper than the limit of 64"),
        (script(&"1;".repeat(40_000)), "it is longer than the limit of 64 KiB"),
    ] {
        let refusal = Run::of(&[("one", &file(&nodes), json!({ "enums": { "RED": 1 } }))]).err();
        assert_says(&refusal.expect("it must be refused"), expected);
    }
    assert_eq!(state(&script(&format!("a := 0{}", " + 1".repeat(10_000))), json!({}))["a"], 10_000.0);
    let deepest = script(&format!("a := {}1{}", "(".repeat(63), ")".repeat(63)));
    assert_eq!(
        state(&format!("{}{deepest}{}", "<RoundRobin>".repeat(99), "</RoundRobin>".repeat(99)), json!({}))["a"],
        1.0
    );
}

#[test]
fn a_script_in_a_subtree_sees_its_keys_and_those_of_the_root() {
    let tree = "<root><BehaviorTree ID='Main'><Sequence><Script code='n := 1; _own := 1; color := RED'/>
        <SubTree ID='Add' sum='{n}' step='10' _skipIf='_own == 0' _post='n *= 2'/>
        <SubTree ID='Add' _autoremap='true' step='3'/>
        <Switch2 variable='{color}' case_1='BLUE' case_2='RED'><Die/><Script code='{chosen}'/><Die/></Switch2>
        </Sequence></BehaviorTree>
        <BehaviorTree ID='Add'><Script code=\"sum += step; _own := 7; @steps += ',' .. step\"/></BehaviorTree></root>";
    let params = json!({ "sum": 100, "steps": "", "chosen": "n += 0x100", "enums": { "RED": 2, "BLUE": 3 } });
    assert_eq!(
        Run::of(&[("one", tree, params)]).unwrap().inspect(0, 0.0)["state"],
        json!({ "n": 278.0, "sum": 103.0, "_own": 1.0, "color": 2.0, "steps": ",10,3", "chosen": "n += 0x100" })
    );
    assert_says(&fault(&file("<Script code='{lost}'/>"), json!({})), "must hold its script from the start");
}

#[test]
fn conditions_decide_before_a_node_and_act_after_it() {
    let log = |plays: &str, conditions: &str| {
        let hooks =
            ["onSuccess", "onFailure", "onHalted", "post"].map(|it| format!("_{it}=\"log += '{it} '\""));
        let nodes = format!("<Plays script='{plays}' {conditions} {}/>", hooks.join(" "));
        Run::lone(&nodes, json!({ "log": "", "when_done": "stop" })).inspect(0, 5.0)["state"]["log"].take()
    };
    assert_eq!(log("RS", ""), "onSuccess post ");
    assert_eq!(log("P", "_successIf='true' _skipIf='true'"), "onSuccess post ");
    assert_eq!(log("P", "_successIf='true' _failureIf='true'"), "onFailure post ");
    assert_eq!(log("P", "_skipIf='true'"), "");
    assert_eq!(log("P", "_while='false'"), "");
    assert_eq!(log("RRS", "_failureIf='self.time > 0' _skipIf='self.time > 0'"), "onSuccess post ");
    assert_eq!(log("RRS", "_while='self.time < 2'"), "onHalted ");
}

#[test]
fn the_trace_tells_what_scripts_did() {
    let nodes = "<Sequence name='all' _post='n *= 2'><Script code='n := 3'/><ScriptCondition code='n > 2'/>
        <Inverter name='not' _skipIf='n == 3'><Die/></Inverter></Sequence>";
    let lines = Run::lone(nodes, json!({})).go(0.0).unwrap();
    let lines: Vec<_> = lines.iter().map(|line| format!("{} {}", line.event, line.detail)).collect();
    let expected = [
        "Script SUCCESS: n = 3",
        "ScriptCondition SUCCESS: n = 3",
        "not SKIPPED: _skipIf n == 3",
        "_post all: n = 6",
    ];
    assert!(lines.ends_with(&expected.map(String::from)), "{lines:#?}");
}

#[test]
fn couriers_on_smooth_roads_deliver_as_often_as_arithmetic_says() {
    // A leg of 50 at speed 10 ends in its fifth tick, in which the next one starts. So a round takes
    // 9 ticks and drains 8. Eight rounds bring 100 below the reserve of 40, and a change takes 20.
    let flags = ["--set=courier.rough=0", "--set=courier.speed=10", "--set=until=919"];
    let results = Sandbox::new().run(&experiment("couriers.json"), &flags);
    // This is the first of the three runs with that reserve.
    let run = 6;
    let cycles = 920.0 / (8.0 * 9.0 + 20.0);
    assert_eq!(last(&results, run, "courier.delivered"), 8.0 * cycles);
    assert_eq!(last(&results, run, "courier.stranded"), 0.0);
}
