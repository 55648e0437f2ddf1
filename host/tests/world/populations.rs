//! Populations from files, and the room on cells.

use crate::common::{Sandbox, column};
use crate::sweeping::assert_has;
use crate::{refusal, table};
use serde_json::{Value, json};

fn givers(file: &str) -> Value {
    json!({
        "until": 1,
        "world": { "width": 9, "height": 9 },
        "agents": [{ "use": "giver", "from": file, "params": { "wealth": 7 }, "record": { "attributes": ["wealth"], "every": 5 } }],
    })
}

#[test]
fn each_row_is_an_agent_with_its_own_id_place_and_parameters() {
    let sandbox = Sandbox::new();
    for text in [
        "id,x,y,wealth\nann,1.5,2,3\n=1+1,0,8.25,\n",
        "\u{feff}Wealth;Y;X;ID\r\n3;2;1,5;ann\r\n\r\n;8,25;0;=1+1\r\n",
    ] {
        let results = sandbox.run(&sandbox.save(&givers(&sandbox.write("people.csv", text))), &[]);
        assert_eq!(
            sandbox.export(&results, "agents").lines().collect::<Vec<_>>(),
            ["run,time,population,agent,x,y,wealth", "0,0,giver,ann,1.5,2,3", "0,0,giver,'=1+1,0,8.25,7"]
        );
    }
}

#[test]
fn a_kind_that_knows_nothing_of_files_takes_its_rows_and_passes_them_to_its_children() {
    let sandbox = Sandbox::new();
    let file = sandbox.write("rabbits.csv", "id,reproduce\n10,1\n11,0\n");
    let model = json!({
        "until": 3,
        "simulator": { "use": "dtss" },
        "agents": [
            { "use": "pasture", "params": { "grown": 1 } },
            { "use": "rabbit", "from": file, "params": { "energy": 1e6, "movement": "random" }, "record": { "every": 3 } },
        ],
    });
    let results = sandbox.run(&sandbox.save(&model), &[]);
    assert_eq!(column(&results, 0, "rabbit.alive"), [2.0, 3.0, 5.0, 9.0]);
    let last = table(&sandbox, &results, "agents", &["agent"]).split_off(2);
    assert_eq!(last, Vec::from_iter((10..19).map(|id| id.to_string())));
}

#[test]
fn a_bad_row_is_refused_with_its_line_and_the_mend() {
    let sandbox = Sandbox::new();
    let cases: [(&str, &[&str]); 7] = [
        ("id\na\nb\na\n", &["people.csv:4:", "\"a\" is also on line 2", "give each agent its own"]),
        ("id,welth\na,1\n", &["people.csv:1:", "\"welth\"", "did you mean \"wealth\"?"]),
        ("wealth\n1\n1.5\n", &["people.csv:3:", "wealth must be", "\"1.5\""]),
        ("x,y\n1,1\n9,0\n", &["people.csv:3:", "outside the world", "enlarge the world"]),
        ("x,y\n1,\n", &["people.csv:2:", "give both"]),
        ("id,x\na,1\n", &["people.csv:1:", "give both or neither"]),
        (
            "x,y\n1,1\n2,2\n1.5,1.9\n",
            &["people.csv:4:", "(1, 1) is past its capacity of 1", "raise cells.capacity"],
        ),
    ];
    for (text, parts) in cases {
        let mut model = givers(&sandbox.write("people.csv", text));
        model["cells"] = json!({ "capacity": 1 });
        assert_has(&refusal(&sandbox, &model), parts);
    }
    assert_has(&refusal(&sandbox, &givers("nobody.csv")), &[".json:", "nobody.csv"]);
}

#[test]
fn no_cell_is_ever_past_its_capacity() {
    let sandbox = Sandbox::new();
    let crowd = |count| {
        json!({
            "until": 5,
            "world": { "width": 3, "height": 3 },
            "cells": { "capacity": 2 },
            "agents": [{ "use": "giver", "count": count }],
        })
    };
    assert_has(&refusal(&sandbox, &crowd(19)), &["19 agents do not fit on 9 cells", "raise cells.capacity"]);
    // A giver walks without looking.
    assert_has(
        &sandbox.failure(&sandbox.save(&crowd(18)), &[]),
        &["at time 1", "giver#", "capacity", "try_move_to"],
    );
}
