//! Networks from generators and from files.

use crate::common::{Sandbox, last};
use crate::sweeping::assert_has;
use crate::{refusal, run_with, table};
use serde_json::{Value, json};

/// Four hosts with ids, linked as `contacts` says.
fn towns(sandbox: &Sandbox, contacts: Value) -> Value {
    let towns = sandbox.write("towns.csv", "id\nAyr\nBath\nCork\n007\n");
    json!({ "until": 1, "networks": { "contacts": contacts }, "agents": [{ "use": "host", "from": towns }] })
}

const GRAPHML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="edge" attr.name="weight" attr.type="double"/>
  <graph edgedefault="undirected">
    <node id="Cork"/><node id="007"/><node id="Ayr"/><node id="Bath"/>
    <edge source="Ayr" target="Bath"><data key="d0">2.5</data></edge>
    <edge source="007" target="Bath"/>
  </graph>
</graphml>"#;

#[test]
fn a_file_links_agents_by_their_ids() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("plain.csv", "from,to,weight\nAyr,Bath,2.5\n007,Bath,\n"),
        (
            "gephi.csv",
            "\u{feff}Source;Target;Type;Weight\r\nAYR;Bath;x;2,5\r\nBath;Ayr;x;2,5\r\n007;Bath;x;1\r\n",
        ),
        ("roads.graphml", GRAPHML),
    ] {
        let model = towns(&sandbox, json!({ "from": sandbox.write(name, text) }));
        let results = sandbox.run(&sandbox.save(&model), &[]);
        let links = table(&sandbox, &results, "links", &["network", "from", "to", "weight"]);
        assert_eq!(links, ["contacts Ayr Bath 2.5", "contacts Bath 007 1"], "{name}");
    }
}

#[test]
fn a_virus_follows_directed_links_one_way_only() {
    let sandbox = Sandbox::new();
    let links = sandbox.write("chain.csv", "from,to\n0,1\n1,2\n2,3\n3,4\n");
    let params = json!({ "outbreak": 1, "spread_chance": 1, "check_chance": 0 });
    let model = json!({
        "until": 5,
        "frame": { "replications": 12 },
        "networks": { "contacts": { "from": links, "directed": true } },
        "agents": [{ "use": "host", "count": 5, "params": params, "record": { "attributes": ["infected"], "every": 5 } }],
    });
    let states = table(&sandbox, &sandbox.run(&sandbox.save(&model), &[]), "agents", &["infected"]).concat();
    for run in states.as_bytes().chunks(10) {
        let first = run.iter().position(|&it| it == b'1').unwrap();
        assert_eq!(run[5..], *("0".repeat(first) + &"1".repeat(5 - first)).as_bytes(), "{states}");
    }
}

#[test]
fn each_generator_gives_its_number_of_links_and_paths_reach_its_settings() {
    let sandbox = Sandbox::new();
    let file = sandbox.save(&json!({
        "until": 1,
        "networks": { "contacts": { "generate": "complete" } },
        "agents": [{ "use": "host", "count": 36 }],
        "metrics": ["contacts.links", "host.contacts.max"],
    }));
    for (settings, links) in [
        (&[][..], 630.0),
        (&["contacts.generate=lattice"], 60.0),
        (&["contacts.generate=lattice", "contacts.wrap=true", "contacts.directed=true"], 144.0),
        (&["contacts.generate=watts-strogatz", "contacts.degree=6", "contacts.rewire=0.5"], 108.0),
        (&["contacts.generate=barabasi-albert", "contacts.degree=6"], 99.0),
        (&["contacts.generate=erdos-renyi", "contacts.probability=0"], 0.0),
    ] {
        assert_eq!(last(&run_with(&sandbox, &file, settings), 0, "contacts.links"), links, "{settings:?}");
    }
}

#[test]
fn a_bad_link_is_refused_with_its_line_and_the_mend() {
    let sandbox = Sandbox::new();
    let cases: [(&str, String, &[&str]); 8] = [
        (
            "a.csv",
            "from,to\nAyr,Bath\nAyr,Corc\n".into(),
            &["a.csv:3:", "\"Corc\"", "did you mean \"Cork\"?"],
        ),
        ("b.csv", "from,to\nAyr,Zug\n".into(), &["b.csv:2:", "\"Zug\"", "add it to towns.csv"]),
        ("c.csv", "from,to,weight\nAyr,Bath,-1\n".into(), &["c.csv:2:", "zero or more"]),
        ("d.csv", "from,to,weight\nAyr,Bath,1\nBath,Ayr,2\n".into(), &["d.csv:3:", "line 2", "directed"]),
        ("e.csv", "a,b\nAyr,Bath\n".into(), &["e.csv:", "from and to"]),
        (
            "f.graphml",
            GRAPHML.replace("source=\"007\"", "source=\"8\""),
            &["f.graphml:7:", "\"8\"", "add it"],
        ),
        ("g.graphml", GRAPHML.replace("id=\"Cork\"", "id=\"Ayr\""), &["g.graphml:5:", "also on line 5"]),
        ("h.graphml", GRAPHML.replace("</graph>", ""), &["h.graphml:9:", "XML"]),
    ];
    for (name, text, parts) in cases {
        assert_has(&refusal(&sandbox, &towns(&sandbox, json!({ "from": sandbox.write(name, text) }))), parts);
    }
    let deep = sandbox.write("deep.graphml", format!("<graphml>{}", "<graph>".repeat(200_000)));
    assert_has(&refusal(&sandbox, &towns(&sandbox, json!({ "from": deep }))), &["deep.graphml", "limit"]);
    let odd = json!({ "generate": "watts-strogatz", "degree": 3 });
    assert_has(&refusal(&sandbox, &towns(&sandbox, odd)), &[".json:", "contacts.degree", "even"]);
    assert_has(&refusal(&sandbox, &towns(&sandbox, json!({ "among": "hots" }))), &["did you mean \"host\"?"]);
}
