//! Each keyword that `schemars` writes, on the types that make it write them.

use super::Conformer;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};
use sosim_api::{FilePath, schema_of};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Deserialize, JsonSchema, Default, Debug, PartialEq)]
#[serde(default)]
struct Plan {
    corner: [f64; 2],
    #[schemars(length(min = 1, max = 3))]
    stops: Vec<u8>,
    pair: (String, u32),
    tags: BTreeSet<String>,
    #[schemars(regex(pattern = "^[a-z]+$"), length(max = 4))]
    code: String,
    #[schemars(extend("multipleOf" = 5, "exclusiveMaximum" = 100))]
    step: u32,
    by_year: BTreeMap<u32, f64>,
    #[schemars(extend("propertyNames" = { "maxLength": 2 }, "maxProperties" = 1))]
    by_code: BTreeMap<String, f64>,
    area: Option<Area>,
    source: Option<Source>,
    amount: Option<Amount>,
    tree: Option<Branch>,
    hosts: Vec<std::net::Ipv4Addr>,
}

#[derive(Deserialize, JsonSchema, Debug, PartialEq)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Area {
    Circle {
        #[schemars(range(min = 0))]
        radius: f64,
        rings: Option<u32>,
    },
    Square {
        side: f64,
    },
}

#[derive(Deserialize, JsonSchema, Debug, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Source {
    Nothing,
    File(FilePath),
    Constant { value: f64 },
}

#[derive(Deserialize, JsonSchema, Debug, PartialEq)]
#[serde(untagged)]
enum Amount {
    Switch(bool),
    Word(String),
    Range { from: f64, to: f64 },
}

#[derive(Deserialize, JsonSchema, Debug, PartialEq)]
struct Branch {
    #[schemars(range(max = 9))]
    weight: u32,
    #[serde(default)]
    twigs: Vec<Branch>,
}

fn conformer() -> Conformer<'static> {
    Conformer { subject: "p", noun: "parameter", beside: &[], folder: Some("/models".as_ref()) }
}

/// Each problem, after the keys that lead to its place.
fn problems(mut value: Value, schema: &Value) -> Vec<String> {
    let error = conformer().conform(&mut value, schema, &[]).err().unwrap_or_default();
    error.problems.iter().map(|it| format!("{}: {}", it.at.join("/"), it.message)).collect()
}

#[test]
fn each_rule_is_told_in_plain_words_at_its_key() {
    let schema = schema_of::<Plan>();
    for (value, expected) in [
        (json!({ "corner": [1] }), "corner: p.corner takes 2 items, not 1"),
        (json!({ "corner": [1, 2, 3] }), "corner: p.corner takes 2 items, not 3"),
        (json!({ "corner": 1 }), "corner: p.corner must be a list in [ ], not 1"),
        (json!({ "stops": [] }), "stops: p.stops takes from 1 to 3 items, not 0"),
        (json!({ "stops": [256] }), "stops/0: p.stops[0] must be a whole number from 0 to 255, not 256"),
        (json!({ "pair": [1, 1] }), "pair/0: p.pair[0] must be text, not 1"),
        (
            json!({ "pair": ["", 5e9] }),
            "pair/1: p.pair[1] must be a whole number from 0 to 4294967295, not 5000000000.0",
        ),
        (json!({ "tags": ["a", "b", "a"] }), "tags: p.tags holds \"a\" twice; remove one"),
        (json!({ "code": "a1" }), "code: p.code must be text that matches ^[a-z]+$, not \"a1\""),
        (json!({ "code": "abcde" }), "code: p.code takes at most 4 characters, not 5"),
        (json!({ "step": 7 }), "step: p.step must be a multiple of 5, not 7"),
        (json!({ "step": 100 }), "step: p.step must be below 100, not 100"),
        (json!({ "by_year": { "x": 1 } }), "by_year/x: p.by_year takes keys that match ^\\d+$, not \"x\""),
        (json!({ "by_year": { "7": "a" } }), "by_year/7: p.by_year.7 must be a number, not \"a\""),
        (
            json!({ "by_code": { "a/b": 1 } }),
            "by_code/a/b: p.by_code has a key that takes at most 2 characters, not 3",
        ),
        (json!({ "by_code": { "a": 1, "b": 2 } }), "by_code: p.by_code takes at most 1 key, not 2"),
        (
            json!({ "area": { "kind": "circel" } }),
            "area/kind: p.area.kind cannot be \"circel\"; did you mean \"circle\"?",
        ),
        (json!({ "area": { "side": 1 } }), "area/kind: p.area needs the parameter \"kind\""),
        (json!({ "area": { "kind": "square" } }), "area/side: p.area needs the parameter \"side\""),
        (
            json!({ "area": { "kind": "circle", "radius": -1 } }),
            "area/radius: p.area.radius must be a number of 0 or more, not -1",
        ),
        (json!({ "area": 3 }), "area: p.area must be an object in { }, not 3"),
        (json!({ "source": "nothin" }), "source: p.source cannot be \"nothin\"; did you mean \"nothing\"?"),
        (
            json!({ "source": { "fiel": "a" } }),
            "source/fiel: p.source has no parameter \"fiel\"; did you mean \"file\"?",
        ),
        (json!({ "source": {} }), "source: p.source needs the parameter \"file\" or \"constant\""),
        (
            json!({ "source": { "constant": { "value": [] } } }),
            "source/constant/value: p.source.constant.value must be a number, not []",
        ),
        (json!({ "amount": 3 }), "amount: p.amount must be true or false, text or an object in { }, not 3"),
        (json!({ "amount": { "from": 3 } }), "amount/to: p.amount needs the parameter \"to\""),
        (
            json!({ "tree": { "weight": 1, "twigs": [{ "weight": 1, "twigs": [{ "weight": 10 }] }] } }),
            "tree/twigs/0/twigs/0/weight: p.tree.twigs[0].twigs[0].weight must be a whole number from 0 to 9, not 10",
        ),
    ] {
        assert_eq!(problems(value, &schema), [expected]);
    }
}

#[test]
fn problems_come_in_the_order_written() {
    let found = problems(json!({ "step": 7, "cod": "", "corner": [] }), &schema_of::<Plan>());
    assert_eq!(
        found.iter().map(|it| it.split(':').next().unwrap()).collect::<Vec<_>>(),
        ["step", "cod", "corner"]
    );
}

#[test]
fn spelling_is_mended_and_files_are_found_inside_enums_and_recursive_types() {
    let mut value = json!({
        "AREA": { "Kind": "CIRCLE", "Radius": 2, "rings": 3.0 },
        "source": { "File": "a.csv" },
        "amount": "TRUE",
        "by_year": { "2020": 1 },
        "tree": { "weight": 1, "twigs": [{ "WEIGHT": 2.0 }] },
    });
    assert_eq!(conformer().conform(&mut value, &schema_of::<Plan>(), &[]), Ok(Vec::new()));
    let expected = Plan {
        area: Some(Area::Circle { radius: 2.0, rings: Some(3) }),
        source: Some(Source::File(FilePath("/models/a.csv".into()))),
        amount: Some(Amount::Word("TRUE".into())),
        by_year: [(2020, 1.0)].into(),
        tree: Some(Branch { weight: 1, twigs: vec![Branch { weight: 2, twigs: Vec::new() }] }),
        ..Plan::default()
    };
    assert_eq!(serde_json::from_value::<Plan>(value).unwrap(), expected);
}

#[test]
fn an_unknown_key_inside_an_enum_is_refused_only_beside_another_problem() {
    let (schema, mut value) =
        (schema_of::<Plan>(), json!({ "area": { "kind": "circle", "radius": 1, "rigns": 2 } }));
    let warnings = conformer().conform(&mut value, &schema, &[]).unwrap();
    assert_eq!(warnings, ["p.area has no parameter \"rigns\"; did you mean \"rings\"?"]);
    let found = problems(json!({ "area": { "kind": "square", "sdie": 1 } }), &schema);
    assert!(found.len() == 2 && found[0].ends_with("did you mean \"side\"?"), "{found:?}");
}

#[test]
fn a_rule_that_cannot_be_checked_is_left_out_and_no_file_is_read_for_it() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("other.json");
    std::fs::write(&file, "false").unwrap();
    let schema = json!({ "type": "object", "properties": {
        "a": { "$ref": format!("file://{}", file.display()) },
        "b": { "type": "string", "pattern": "(" },
        "c": { "type": "number", "maximum": 1, "required": true },
    } });
    let found = problems(json!({ "a": 1, "b": "x", "c": 2 }), &schema);
    assert_eq!(found, ["c: p.c must be a number of at most 1, not 2"]);
}

#[test]
fn the_error_of_a_plugins_own_reader_names_the_parameter_and_no_column() {
    let params = json!({ "code": "é", "hosts": ["127.0.0.1", "nowhere"], "step": 5 }).to_string();
    let error = sosim_api::Error::new(serde_json::from_str::<Plan>(&params).unwrap_err());
    let error = conformer().reword(error, &params);
    assert_eq!(error.message, "p.hosts[1] cannot be read: invalid IPv4 address syntax");
    assert_eq!(error.at, ["params", "hosts", "1"]);

    let of_a_file = sosim_api::Error::new("table.json: expected value at line 1 column 9");
    assert_eq!(conformer().reword(of_a_file.clone(), &params), of_a_file);
}
