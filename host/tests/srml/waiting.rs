//! Scripts that await.

use crate::common::Sandbox;
use crate::{assert_has, log, model, scripted, simulators, words};
use serde_json::json;

/// An experiment with an item for each script, and one resource of each kind. `S` is `Simulation`, and `other(i)`
/// is the item with the script `i`.
fn cast(sandbox: &Sandbox, scripts: &[&str]) -> String {
    let class = |(place, script): (usize, &&str)| {
        format!(
            r#"<ItemClass Name="C{place}"><EventSink Name="In" EventClass="N"/><Script><![CDATA[
            const S = Simulation, other = i => S.Others("p" + i).One(); S.Join("p{place}"); {script}]]></Script></ItemClass>"#
        )
    };
    sandbox.write("cast.srml", model(&scripts.iter().enumerate().map(class).collect::<String>()));
    let entry = |place| json!({ "use": "srml", "name": format!("p{place}"), "params": { "file": "cast.srml", "class": format!("C{place}") } });
    let resources = json!({
        "crane": { "preempt": true },
        "dock": {},
        "shelf": { "kind": "store", "capacity": 2 },
        "tank": { "kind": "container", "capacity": 10, "level": 4 },
    });
    sandbox.save(&json!({ "until": 20, "resources": resources, "agents": Vec::from_iter((0..scripts.len()).map(entry)) }))
}

/// Asserts what the scripts say under every simulator, each line as `time item words`.
#[track_caller]
fn assert_says(scripts: &[&str], expected: &[&str]) {
    let sandbox = Sandbox::new();
    let file = cast(&sandbox, scripts);
    for flags in simulators("1") {
        let mut lines = sandbox.trace(&file, &words(&flags));
        lines.retain(|line| line.event == "log");
        lines.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.agent.cmp(&b.agent)));
        let said: Vec<_> =
            lines.iter().map(|it| format!("{} {} {}", it.time, &it.agent[1..2], it.detail)).collect();
        assert_eq!(said, expected, "{flags:?}");
    }
}

#[test]
fn a_script_waits_for_time_events_and_ends() {
    let receiver = "await S.Wait(2); for (let i = 0; i < 3; i++) say((await S.Receive('In')).X);";
    let sender = "for (const x of [1, 2, 5]) { await S.Wait(x - S.CurrentTime); S.SendTo(other(0), n(x)); }";
    let watcher = "await S.Wait(1); await S.EndOf(other(3)); say('ended');";
    let mortal = "async function live() { await S.Wait(4); S.Die(); await S.Wait(1); say('never'); } live();";
    assert_says(&[receiver, sender, watcher, mortal], &["2 0 1", "2 0 2", "4 2 ended", "5 0 5"]);
}

#[test]
fn a_function_is_called_in_each_period_beside_the_waits() {
    let script = "
        const early = S.Wait(5);
        S.Every(3, () => { say('turn'); if (S.CurrentTime > 8) S.Every(Infinity, () => {}); });
        await early; say('early'); await S.Wait(2); say('late'); await S.Wait(6); say('last');";
    assert_says(&[script], &["3 0 turn", "5 0 early", "6 0 turn", "7 0 late", "9 0 turn", "13 0 last"]);
}

#[test]
fn stores_and_containers_make_both_sides_wait() {
    let putter =
        "for (const x of [1, 7, 2, 3]) await S.Put('shelf', n(x)); say('all in'); await S.Fill('tank', 3);";
    let picky = "await S.Wait(2); say((await S.Get('shelf', it => it.X > S.CurrentTime)).X);";
    let any = "await S.Wait(3); say((await S.Get('shelf')).X);";
    let thirsty = "await S.Draw('tank', 6); say(S.Usage('tank'));";
    let expected = ["2 1 7", "3 0 all in", "3 2 1", "3 3 {\"Capacity\":10,\"Level\":1,\"Waiting\":0}"];
    assert_says(&[putter, picky, any, thirsty], &expected);
}

#[test]
fn the_first_of_several_takes_nothing_else_and_a_limit_gives_up() {
    let script = "
        await S.Put('shelf', n(8));
        const first = await S.First(S.Draw('tank', 1), S.Get('shelf'), S.Request('dock'));
        say(first.Index, ...['tank', 'shelf', 'dock'].map(it => S.Usage(it).Level));
        say(await S.WaitFor(S.All(S.Request('dock'), S.Draw('tank', 9)), 2), S.Usage('dock').Level, S.Usage('tank').Waiting);
        const [hold] = await S.All([S.Request('dock'), S.Wait(3)]);
        say((await S.WaitFor(S.Get('shelf'), 1)).X, S.Usage('dock').Level);
        hold.Release();
        say(S.Usage('dock').Level, await S.WaitFor((async () => { await S.Wait(1); })(), 5));";
    assert_says(&[script], &["0 0 0 3 1 0", "2 0 null 0 0", "5 0 8 1", "6 0 0 true"]);
}

#[test]
fn an_interrupt_is_thrown_and_gives_back_what_is_not_kept() {
    let careful = "
        try { await S.Request('crane'); await S.Request('dock', { Keep: true }); await S.Wait(9); }
        catch (it) { say(it instanceof Interrupt, it.Cause, it.Lost, it.By === other(2), S.Usage('crane').Waiting, S.Usage('dock').Level); }";
    let careless = "await S.Wait(1); await S.Request('crane'); say('mine'); await S.Wait(9); say('never');";
    let boss = "
        await S.Wait(2); S.Interrupt(other(0), 'fire'); await S.Wait(1);
        const victim = other(1); await S.Request('crane', { Priority: 1 }); await S.EndOf(victim); say('ousted');";
    assert_says(&[careful, careless, boss], &["2 0 true fire null true 0 1", "2 1 mine", "3 2 ousted"]);
}

#[test]
fn scripts_and_rust_share_a_resource_and_interrupt_each_other() {
    let sandbox = Sandbox::with(&["engine"]);
    let script = "await S.Wait(1); await S.Request('crane', { Priority: 1 }); await S.Wait(1); S.Interrupt(S.Others('player').One(), 'bell');";
    let mut experiment: serde_json::Value =
        serde_json::from_str(&sandbox.read(&cast(&sandbox, &[script]))).unwrap();
    let part = json!([{ "catch": [{ "hold": ["crane", 0, 1, 9, ["sleep"]] }] }, { "catch": ["sleep"] }]);
    experiment["agents"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "use": "player", "params": { "parts": [part] } }));
    let said = sandbox.trace(&sandbox.save(&experiment), &[]).into_iter().filter(|line| line.event == "say");
    assert_eq!(
        Vec::from_iter(said.map(|it| format!("{} {}", it.time, it.detail))),
        ["1 preempted crane", "2 bell"]
    );
}

#[test]
fn await_is_still_a_name_in_a_script_that_does_not_await() {
    assert_eq!(log(&scripted("const await = 3; say(await);")), ["a at 0: 3"]);
}

#[test]
fn a_slip_in_a_script_that_awaits_is_found_by_the_check() {
    let sandbox = Sandbox::new();
    let file = sandbox.write("m.srml", scripted("await Simulation.Wait(1);\n1 +* 2;"));
    assert_has(&sandbox.refused(&["check", &file]), &["m.srml:4", "SyntaxError"]);
    let asker = cast(&sandbox, &["await S.Wait(1); S.Ask(other(1), 'hi', () => S.Wait(1));", ""]);
    assert_has(&sandbox.failure(&asker, &[]), &["cannot wait, release or call Every inside Ask"]);
}
