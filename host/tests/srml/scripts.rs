//! The script API, and what becomes of scripts that go wrong.

use crate::common::{Sandbox, last, rows};
use crate::{assert_has, log, log_of, model, scripted};
use serde_json::json;

#[test]
fn an_error_names_the_file_the_line_the_item_and_the_time() {
    let text = r#"<ItemClass Name="Base"><EventSink Name="In" EventClass="N"/><Script>
          function OnIn(e) { helper(); }
        </Script></ItemClass>
        <ItemClass Name="Sub" SuperClass="Base"><Event EventSinkName="In" Time="2.5"/><Script><!-- two
          lines --><![CDATA[
          function helper() {
            return missing + 1;
          }
        ]]></Script></ItemClass>
        <ItemClass Name="Box"><Item ItemID="6" ItemClass="Sub"/></ItemClass>
        <Simulation EndTime="9"><Item ItemID="11" ItemClass="Box"/></Simulation>"#;
    let sandbox = Sandbox::new();
    let error = sandbox.failure(&sandbox.write("m.srml", model(text)), &[]);
    assert_has(&error, &["at time 2.5", "m.srml:8: item 11.6: ReferenceError: missing is not defined"]);
}

#[test]
fn a_slip_is_reported_on_its_line_with_its_mend() {
    let slips = [
        ("new Event('M');", "no EventClass \"M\""),
        ("n(1).Y = 2;", "N has no Property \"Y\""),
        ("say(n(1).x);", "did you mean \"X\"?"),
        ("SendEvent('Otu', n(1));", "did you mean \"Out\"?"),
        ("SendEvent('Out', new Event('Tick'));", "Out carries N, not Tick"),
        ("SendEvent('Out', { X: 1 });", "is no event"),
        ("SendEvent('Out', n('1'));", "X must be a number, not \"1\""),
        ("ScheduleEvent('In', n(1, -1));", "Time is -1, and it must be the CurrentTime"),
        ("PostEvent('Out', n(1, NaN));", "Time is NaN"),
        ("BroadcastEvent(n(1));", "must be true or false, not undefined"),
        ("This.P = undefined;", "This.P must be a number"),
        ("This.Whole = 0.5;", "This.Whole must be a whole number"),
        ("Simulation.SendEvnt('Out', n(1));", "did you mean \"SendEvent\"?"),
        ("Simulation.MoveTo(1);", "the y of MoveTo(x, y) must be a number"),
        ("Simulation.MoveTo(1, NaN);", "not a position"),
        ("Simulation.SetLook({ Color: 'red' });", "a Color is written like"),
        ("Simulation.Hatch({ P: 'x' });", "P must be of type Double"),
        ("leaks = 1;", "leaks is not defined"),
        ("function In() { (async () => missing)(); } ScheduleEvent('In', n(1));", "missing is not defined"),
        ("new Date();", "scripts have no clock"),
        ("function OnIn() { throw 'up'; } ScheduleEvent('In', n(1));", "item a: up"),
        (
            "async function OnIn() { await Simulation.Wait(1); missing; } ScheduleEvent('In', n(1));",
            "missing is not",
        ),
        ("await Simulation.Wait(-1);", "a wait must be zero or more"),
        ("await Simulation.First(Simulation.Wait(1), 2);", "First takes waits"),
        ("await Simulation.Request('a', { Prio: 1 });", "a request has no \"Prio\""),
        ("await Simulation.Receive('Inn');", "did you mean \"In\"?"),
    ];
    let sandbox = Sandbox::new();
    for (script, cause) in slips {
        let error = sandbox.failure(&sandbox.write("m.srml", scripted(&format!("\n{script}"))), &[]);
        assert_has(&error, &["m.srml:4: item a: ", cause]);
    }
    let error = sandbox.failure(&sandbox.write("m.srml", scripted("ScheduleEvent('In', n(1));")), &[]);
    assert_has(&error, &["m.srml:2: item a: ", "no function OnIn"]);
}

#[test]
fn an_item_that_wants_what_the_simulation_declares_is_told_how_to_share_it() {
    let text =
        scripted("say(RATE);").replace("</Simulation>", "<Script>const RATE = 2;</Script></Simulation>");
    let sandbox = Sandbox::new();
    assert_has(&sandbox.failure(&sandbox.write("m.srml", text), &[]), &["RATE is not", "directly in <SRML>"]);
}

#[test]
fn a_runaway_script_fails_its_own_run_only() {
    let runaways = [
        ("for (;;) {}", "an endless loop"),
        ("for (;;) try { for (;;) {} } catch {}", "an endless loop"),
        ("for (;;) await 0;", "an endless loop"),
        ("for (;;) try { await (async () => { await 0; for (;;) {} })(); } catch {}", "an endless loop"),
        ("(function again() { Promise.resolve().then(again).catch(again); })();", "an endless loop"),
        ("for (;;) await Simulation.EndOf(null);", "an endless loop"),
        ("for (;;) SendEvent('Out', n(1));", "an endless loop"),
        ("/^(a+)+$/.test('a'.repeat(60) + 'b');", "an endless loop"),
        ("(function deeper() { deeper(); })();", "runaway recursion"),
        ("const all = []; for (;;) all.push(new Array(1e5).fill(1));", "8 MiB of memory"),
        ("let list = null; for (;;) list = { list, more: [1, 2, 3] };", "8 MiB of memory"),
        ("let text = 'x'; for (;;) text = (text + text).toUpperCase();", "8 MiB of memory"),
    ];
    let sandbox = Sandbox::new();
    let params = json!({ "file": "m.srml", "item": "a", "max_steps": 1_000_000, "max_memory": 8 });
    let file = sandbox.save(&json!({
        "until": 5,
        "frame": { "use": "lattice", "vary": { "a.P": [0, 1, 0] } },
        "agents": [{ "use": "srml", "name": "a", "params": params }],
    }));
    for (script, cause) in runaways {
        let sort = if script.contains("await") { "async function" } else { "function" };
        let script = format!(
            "{sort} OnIn() {{ if (This.P) {{ {script} }} This.Whole = 7; }} ScheduleEvent('In', n(0, 3));"
        );
        sandbox.write("m.srml", scripted(&script));
        let results = sandbox.run_to(1, &file, &["--jobs", "1"]);
        assert_has(&results.run(1).unwrap().error.unwrap(), &["at time 3", "m.srml:3: item a: ", cause]);
        assert_eq!([0, 2].map(|run| last(&results, run, "a.Whole")), [7.0; 2], "{script}");
    }
}

#[test]
fn the_budget_is_for_one_event_and_runs_out_at_the_same_step_each_time() {
    let sandbox = Sandbox::new();
    let flags = ["--set", "a.max_steps=100000"];
    let busy = "function OnIn(e) { for (let i = 0; i < 30000; i++); if (e.X < 9) ScheduleEvent('In', n(This.P = e.X + 1)); }";
    let file = sandbox.write("m.srml", scripted(&format!("{busy} ScheduleEvent('In', n(0));")));
    assert_eq!(last(&sandbox.run(&file, &flags), 0, "a.P"), 9.0);

    sandbox.write("m.srml", scripted("for (let i = 0; ; i++) if (i % 997 == 0) say(i);"));
    let printed = || {
        let printed =
            sandbox.sosim(&[&["run", &file, "--trace", "t", "--out", "r", "--force"], &flags[..]].concat());
        assert_eq!(printed.status, 1);
        sandbox.read("t")
    };
    let first = printed();
    assert!(first.lines().count() > 10 && first == printed());
}

#[test]
fn scripts_see_nothing_of_the_machine() {
    let names = "std os require process fetch XMLHttpRequest performance setTimeout print scriptArgs Atomics WeakRef native";
    let script = format!(
        "say(['end', {}].filter(it => it != 'undefined'));",
        names.split(' ').map(|it| format!("typeof {it}")).collect::<Vec<_>>().join(",")
    );
    assert_eq!(log(&scripted(&script)), [r#"a at 0: ["end"]"#]);
    let sandbox = Sandbox::new();
    sandbox.write("other.js", "globalThis.x = 1;");
    assert_has(
        &sandbox.failure(&sandbox.write("m.srml", scripted("import('./other.js');")), &[]),
        &["import cannot"],
    );
}

#[test]
fn random_numbers_are_uniform_and_follow_the_seed() {
    let sandbox = Sandbox::new();
    let file =
        sandbox.write("m.srml", scripted("for (let i = 0; i < 10000; i++) This.P += Math.random() / 10000;"));
    let means = |seed: &str| {
        let results = sandbox.run(&file, &["--seed", seed, "--set", "frame.replications=2"]);
        [0, 1].map(|run| last(&results, run, "a.P"))
    };
    let [first, again, other] = ["1", "1", "2"].map(means);
    assert!(first == again && first != other && first[0] != first[1]);
    // The mean of 10,000 has a deviation of 0.0029.
    assert!(first.iter().chain(&other).all(|mean| (mean - 0.5).abs() < 0.012), "{first:?} {other:?}");
}

#[test]
fn the_log_is_printed() {
    let sandbox = Sandbox::new();
    let file = sandbox.write("m.srml", scripted("console.log('x is', 1.5, This);"));
    assert_has(&sandbox.sosim(&["run", &file]).err, &[r#"[a at 0] x is 1.5 {"P":0,"Whole":0}"#]);
}

#[test]
fn scripts_move_sense_and_take() {
    let text = r#"
    <EventClass Name="eaten"/>
    <ItemClass Name="Post">
      <Property Name="X"/><EventSink Name="Gone" EventClass="eaten"/><EventSink Name="In" EventClass="N"/>
      <Script>
        Simulation.MoveTo(This.X, 0.5); Simulation.Join("posts"); Simulation.Expose("height", This.X * 2);
        function OnGone() { say("gone"); Simulation.Die(); }
        function OnIn(e) { Simulation.Effective(); say("told", e.X, Simulation.PositionOf(e.Sender)); }
      </Script>
    </ItemClass>
    <ItemClass Name="Eye">
      <EventSink Name="Tick" EventClass="Tick"/><Event EventClass="Tick" Time="1"/>
      <Script>function OnTick() {
        const S = Simulation;
        S.MoveTo(1.5, 0.5); S.MoveBy(-1, 0);
        const near = S.Nearest("posts", Infinity), far = S.Within("posts", 9).find(it => it.Id !== near.Id);
        say(S.World.Width, S.Position().X, near.X, near.Distance, far.X, S.OffsetTo(far.Id).X, S.Exposed(far.Id, "height"));
        say(S.Nearest("posts", 0.5), S.Here("posts").length, S.Around("posts", 1).length, S.CountAround("posts", 3), S.CountAt("posts", 3, 0));
        say(S.Take(near.Id, "posts", "eaten"), S.Take(near.Id, "posts", "eaten"), S.IsIn(near.Id, "posts"), S.TakeHere("posts", "eaten"));
        S.SendTo(far.Id, n(8, 2));
      }</Script>
    </ItemClass>
    <Simulation EndTime="3">
      <Item ItemID="p" ItemClass="Post"><PropertyValue Name="X" Value="49.5"/></Item>
      <Item ItemID="q" ItemClass="Post"><PropertyValue Name="X" Value="3.5"/></Item>
      <Item ItemID="eye" ItemClass="Eye"/>
    </Simulation>"#;
    let sandbox = Sandbox::new();
    let file = sandbox.write("m.srml", model(text));
    let sensed =
        ["eye at 1: 50 0.5 -1 1 3 3 7", "eye at 1: null 0 1 2 1", "eye at 1: true false false false"];
    let told = ["p at 1: gone", r#"q at 2: told 8 {"X":0.5,"Y":0.5}"#];
    assert_eq!(log_of(&sandbox, &file, &[]), [&sensed[..], &told].concat());
    let contacts = rows(&sandbox.export(&sandbox.run(&file, &[]), "interactions"));
    let contacts: Vec<_> = contacts
        .iter()
        .map(|row| ["to", "message", "regular", "effective"].map(|it| row[it].as_str()))
        .collect();
    assert_eq!(contacts, [["p", "eaten", "2", "1"], ["q", "N", "1", "1"]]);
}
