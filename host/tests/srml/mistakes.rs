//! What is refused before any run, and what is only warned of.

use crate::common::{Sandbox, experiment, last};
use crate::{assert_has, model, scripted};
use serde_json::json;
use sosim::simulator_exchange::Simulation;
use sosim::{Experiment, Registry};
use std::path::Path;

/// Saves a model, and an experiment whose one entry is its class `A`.
fn entry(sandbox: &Sandbox, text: &str) -> String {
    let params = json!({ "file": sandbox.write("m.srml", text), "class": "A" });
    sandbox.save(
        &json!({ "until": 3, "agents": [{ "use": "srml", "name": "a", "count": 3, "params": params }] }),
    )
}

/// The warnings of the check and then of the run, each from the name of its file on.
fn warnings(file: &Path) -> Vec<String> {
    let registry = Registry::builtin();
    let spec = sosim::resolve::resolve(&Experiment::open(file, &registry).unwrap(), &registry, 1).unwrap();
    let mut warnings: Vec<_> =
        spec.populations.iter().flat_map(|it| it.description.warnings.clone()).collect();
    let mut simulation = Simulation::new(spec, &registry, None).unwrap();
    while simulation.sample().unwrap().is_some() {}
    for warning in simulation.warnings() {
        if !warnings.iter().any(|it| warning.ends_with(it)) {
            warnings.push(warning);
        }
    }
    warnings.iter().map(|it| it[it.find("m.srml").unwrap_or(0)..].to_owned()).collect()
}

fn warnings_of(text: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    warnings(&sandbox.path(&entry(&sandbox, text)))
}

#[test]
fn a_script_that_cannot_work_is_refused_wherever_the_item_has_it_from() {
    let sandbox = Sandbox::new();
    let classes = |a: &str, b: &str| {
        format!("<ItemClass Name='A' {a}</ItemClass>\n<ItemClass Name='B'>{b}</ItemClass>")
    };
    let (sink, event) = ("<EventSink Name='In' EventClass='N'/>", "<Event EventSinkName='In' Time='1'/>");
    let link = "<Link Target='Parent' EventDispatcherName='In' EventSinkName='In'/>";
    for (body, expected) in [
        (classes("><Script>\nif (</Script>", ""), "m.srml:3: SyntaxError"),
        (classes("SuperClass='B'>", "<Script>1 +* 2</Script>"), "m.srml:3: SyntaxError"),
        (classes("><Item ItemID='b' ItemClass='B'/>", "<Script>}</Script>"), "m.srml:3: SyntaxError"),
        (
            classes("><Item ItemID='b' ItemClass='B'>\n<Script>/(/</Script></Item>", ""),
            "m.srml:3: SyntaxError",
        ),
        (classes("><Script/>", "") + "\n<Script>let 1;</Script>", "m.srml:4: SyntaxError"),
        (classes("><Script/>", "") + "\n<Script>return;</Script>", "m.srml:4: SyntaxError"),
        (classes("><Script/>", "") + "\n<Script>const say = 1;</Script>", "m.srml:4: SyntaxError"),
        (
            classes("SuperClass='B'><Script>let x;</Script>", "<Script>let x;</Script>"),
            "m.srml:2: SyntaxError",
        ),
        (
            classes(&format!(">{sink}{event}<Script>function Onin() {{}}</Script>"), ""),
            "m.srml:2: item A: an <Event> comes to the sink In, but there is no function OnIn",
        ),
        (
            classes(
                &format!(">{sink}{event}<Item ItemID='b' ItemClass='B'>{link}</Item>"),
                &format!("{sink}<Script/>"),
            ),
            "m.srml:3: item A.b: an <Event> comes to the sink In",
        ),
    ] {
        assert_has(&sandbox.refused(&["check", &entry(&sandbox, &model(&body))]), &[expected]);
        let whole = model(&(body + "<Simulation EndTime='2'><Item ItemID='A' ItemClass='A'/></Simulation>"));
        assert_has(&sandbox.refused(&["check", &sandbox.write("m.srml", whole)]), &[expected]);
    }
}

#[test]
fn a_handler_is_found_however_it_is_declared_and_the_check_runs_no_script() {
    let sandbox = Sandbox::new();
    let with_event =
        |script| scripted(script).replace("<EventDispatcher", "<Event EventClass='N'/><EventDispatcher");
    for script in ["const { OnIn } = { OnIn() { This.P = 4; } };", "var a, In = () => This.P = 4;"] {
        assert_eq!(last(&sandbox.run(&entry(&sandbox, &with_event(script)), &[]), 0, "a.P"), 4.0);
    }
    let throwing = scripted("throw 1;").replace("const say", "throw 2; const say");
    sandbox.ok(&["check", &entry(&sandbox, &throwing)]);
}

#[test]
fn a_broken_script_that_the_entry_does_not_use_is_a_warning() {
    let found =
        warnings_of(&model("<ItemClass Name='A'/>\n<ItemClass Name='B'><Script>(</Script></ItemClass>"));
    assert!(found.len() == 1 && found[0].starts_with("m.srml:3: SyntaxError"), "{found:?}");
}

#[test]
fn a_file_that_changes_is_read_again_in_the_same_process() {
    let (sandbox, registry) = (Sandbox::new(), Registry::builtin());
    for (script, sound) in [("1 + 1", true), ("1 + (", false), ("1 + 1", true)] {
        let setup = Experiment::open(&sandbox.path(&entry(&sandbox, &scripted(script))), &registry).unwrap();
        let files = sosim::resolve::resolve(&setup, &registry, 1)
            .map(|it| it.populations[0].description.files.clone());
        assert_eq!(files.ok(), sound.then(|| vec![sandbox.path("m.srml")]));
    }
}

#[test]
fn a_property_that_was_never_declared_gets_one_warning() {
    let hinted = |done| {
        format!(
            "m.srml:4: the script {done} This.Hole, but A has no Property \"Hole\"; did you mean \"Whole\"?"
        )
    };
    for (script, done) in [
        ("for (let i = 0; i < 9; i++) This.Hole = i;", "sets"),
        ("function OnIn() { this['Ho' + 'le'] = 1; } ScheduleEvent('In', n(0, 1));", "sets"),
        ("Object.assign(This, { P: 1, Hole: 2 });", "sets"),
        ("This.Hole += 1;", "reads"),
        ("This.P = This.Hole * 2;", "reads"),
    ] {
        assert_eq!(warnings_of(&scripted(&format!("\n{script}"))), [hinted(done)], "{script}");
    }
    let far =
        "m.srml:3: the script sets This.list, but A has no Property \"list\"; declare it, or use a variable";
    assert_eq!(
        warnings_of(&scripted("This.list = []; This.list.push(1); if (This.list[0] !== 1) throw 0;")),
        [far]
    );
}

#[test]
fn ordinary_javascript_and_the_bundled_models_get_no_warning() {
    let script = "class Queue { constructor() { this.Hole = []; } } new Queue();
        const copy = { ...This }; copy.Hole = 1; Object.create(This).Hole = 2;
        This[Symbol()] = 1; This.P = This.Bonus ?? 1; JSON.stringify(This); `${This}`; This.hasOwnProperty('P');
        for (const name in This) This[name] = 2;";
    assert_eq!(warnings_of(&scripted(script)), [""; 0]);
    for name in ["fishwick.srml", "gpt.srml", "scripted-fox.json"] {
        assert_eq!(warnings(experiment(name).as_ref()), [""; 0], "{name}");
    }
}

#[test]
fn an_event_that_nobody_receives_gets_one_warning() {
    let within = |script: &str, link: &str| {
        model(&format!(
            "<EventClass Name='Note'/><EventClass Name='Notes'/>
            <ItemClass Name='B'><EventSink Name='In' EventClass='Note'/><EventDispatcher Name='Out' EventClass='Note'/></ItemClass>
            <ItemClass Name='A'><Item ItemID='b' ItemClass='B'><Script>for (const _ of [1, 2]) {script};</Script></Item>
            <Item ItemID='c' ItemClass='B'>{link}</Item></ItemClass>"
        ))
    };
    let link = "<Link Target='b' EventDispatcherName='Out' EventSinkName='In'/>";
    for (script, link, expected) in [
        (
            "Simulation.SendTo(Simulation.Id, new Event('Notes'))",
            "",
            "3: nobody receives the event \"Notes\": B has no EventSink of that class; did you mean \"Note\"?",
        ),
        (
            "SendEvent('Out', new Event('Note'))",
            "",
            "3: nobody receives the event \"Note\": no Link leads from the dispatcher Out of A.b to a sink",
        ),
        (
            "PostEvent('Out', new Event('Note'))",
            link,
            "3: nobody receives the event \"Note\": B has no script, and no Link from its sink In",
        ),
        (
            "BroadcastEvent(new Event('Note'), true)",
            "",
            "3: nobody receives the broadcast \"Note\": no item around A.b has an EventSink of that class",
        ),
    ] {
        assert_eq!(warnings_of(&within(script, link)), [format!("m.srml:{expected}")]);
    }
}
