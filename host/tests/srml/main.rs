//! Models in SRML, run by the real binary.

#[path = "../common/mod.rs"]
mod common;
mod examples;
mod files;
mod language;
mod mistakes;
mod scripts;
mod sharing;
mod steps;
mod waiting;
#[cfg(feature = "gui")]
#[path = "../common/window.rs"]
mod window;

use common::Sandbox;

/// A file with the event class `N`, whose one field is `X`, and the helpers `n(x, time)`, which
/// makes such an event, and `say`, which logs. `body` starts on line 2.
fn model(body: &str) -> String {
    let class = r#"<EventClass Name="N"><Property Name="X"/></EventClass>"#;
    let library =
        "function n(x, time) { const e = new Event('N'); e.X = x; e.Time = time ?? e.Time; return e; }";
    format!("<SRML>{class}<Script>const say = Simulation.Log; {library}</Script>\n{body}</SRML>")
}

/// A model whose one item, `a`, has this script, which starts on line 3.
fn scripted(script: &str) -> String {
    model(&format!(
        r#"<ItemClass Name="A"><Property Name="P"/><Property Name="Whole" DataType="Integer"/><EventSink Name="In" EventClass="N"/><EventDispatcher Name="Out" EventClass="N"/><Script><![CDATA[
{script}]]></Script></ItemClass>
<Simulation EndTime="10"><Item ItemID="a" ItemClass="A"/></Simulation>"#
    ))
}

/// What the scripts of a file log, each line as `item at time: text`.
#[track_caller]
fn log_of(sandbox: &Sandbox, file: &str, flags: &[&str]) -> Vec<String> {
    let lines = sandbox.trace(file, flags).into_iter().filter(|line| line.event == "log");
    lines.map(|it| format!("{} at {}: {}", it.agent.split_once('#').unwrap().1, it.time, it.detail)).collect()
}

#[track_caller]
fn log(text: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    log_of(&sandbox, &sandbox.write("m.srml", text), &[])
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in: {text}");
    }
}

/// The flags for each simulator and rule for ties, with a step that divides `step`.
fn simulators(step: &str) -> Vec<Vec<String>> {
    let step = format!("dtss --set simulator.step={step}");
    let all = ["discrete", "dess", "devs", "devs --set simulator.ties=select", &step];
    all.map(|flags| ["--simulator"].into_iter().chain(flags.split(' ')).map(Into::into).collect()).into()
}

fn words(flags: &[String]) -> Vec<&str> {
    flags.iter().map(String::as_str).collect()
}
