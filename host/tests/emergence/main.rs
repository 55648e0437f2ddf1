//! Finding emergence: channels and what is done to them, patterns, explanations, and the analysis of results.

#[path = "../common/mod.rs"]
mod common;

mod channels;
mod episodes;
mod explaining;
mod patterns;
mod transitions;
mod trends;

use common::Sandbox;
use serde_json::{Value, json};
use sosim::Results;
use sosim::analysis::{Analysis, Options};

fn analyse(results: &Results) -> Analysis {
    Analysis::of_results(results, &Options::default()).unwrap()
}

fn analyze(sandbox: &Sandbox, results: &Results, flags: &[&str]) -> String {
    sandbox.ok(&[&["analyze", results.path().to_str().unwrap()], flags].concat())
}

/// Analyses the text of a CSV file.
fn analyse_csv(text: &str) -> Analysis {
    let sandbox = Sandbox::new();
    Analysis::of_csv(&sandbox.path(&sandbox.write("series.csv", text)), None, &Options::default()).unwrap()
}

/// A population whose agents run a script, in which `S` is `Simulation` and `This.Seen` is a metric.
fn scripted(sandbox: &Sandbox, name: &str, count: u32, script: &str) -> Value {
    let class = format!(
        r#"<SRML><ItemClass Name="Agent"><Property Name="Seen" />
        <Script Type="text/javascript"><![CDATA[const S = Simulation; Simulation.MoveBy(0, 0); {script}]]></Script>
        </ItemClass></SRML>"#
    );
    json!({ "use": "srml", "name": name, "count": count, "params": { "file": sandbox.write(&format!("{name}.srml"), class) } })
}

/// An experiment in steps, on a square torus.
fn on_torus(side: u32, until: u32, agents: impl IntoIterator<Item = Value>) -> Value {
    let (world, agents) = (json!({ "width": side, "height": side }), Vec::from_iter(agents));
    json!({ "until": until, "world": world, "simulator": { "use": "dtss" }, "agents": agents })
}
