//! The calls for what agents share.

use crate::common::{Sandbox, experiment, last};
use crate::{assert_has, log_of, model};
use serde_json::json;

/// Three items in a row, on a bounded world of 4 by 2 cells with a wall on (1, 0), and linked in a chain.
/// `In` is called for each at time 1, in order. The script starts on line 3.
fn row_of_three(sandbox: &Sandbox, script: &str) -> String {
    let class = format!(
        r#"<ItemClass Name="A"><Property Name="P" DataType="Double"/><EventSink Name="In" EventClass="N"/><EventSink Name="Later" EventClass="N"/><Script><![CDATA[
{script}
const S = Simulation, at = cell => cell && `${{cell.X}},${{cell.Y}}`, x = agent => S.PositionOf(agent).X;
function Later(event) {{ say("later", This.P, event.X); }}
Simulation.MoveBy(0, 0); S.Join("all"); S.Expose("coins", This.P); S.ScheduleEvent("In", n(0, 1));]]></Script></ItemClass>"#
    );
    let items = sandbox.write("items.csv", "id,x,y,P\na,0.5,0.5,1\nb,0.5,1.5,2\nc,3.5,0.5,4\n");
    sandbox.save(&json!({
        "until": 2,
        "world": { "width": 4, "height": 2, "wrap": false },
        "cells": { "capacity": 1 },
        "globals": { "tax": 3 },
        "layers": { "soil": { "formula": "x + 10 * y" }, "walls": { "formula": "x == 1 && y == 0" } },
        "networks": { "ties": { "from": sandbox.write("ties.csv", "from,to,weight\na,b,2\nb,c,5\n") } },
        "agents": [{ "use": "srml", "name": "item", "from": items, "params": { "file": sandbox.write("m.srml", model(&class)) } }],
    }))
}

/// What the first item logs when it runs some statements.
#[track_caller]
fn first_says(statements: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    let script = format!(
        "function In(event) {{ if (event.X) say('heard', This.P, event.X); else if (This.P === 1) {{ {statements} }} }}"
    );
    let lines = log_of(&sandbox, &row_of_three(&sandbox, &script), &[]);
    lines.iter().map(|line| line.split_once(": ").unwrap().1.into()).collect()
}

#[test]
fn scripts_find_and_sum_up_others() {
    let said = first_says(
        "const all = S.Others('all');
         say(all.Count(), all.Here().Count(), all.Within(1).Count(), all.Near('moore', 3).Count(), all.Linked('ties').Count());
         say(all.Sum('coins'), all.Least('coins').Value, x(all.Greatest('coins').Id), all.Values('coins').length);
         say(all.All().length, all.Some(1).length, x(all.Near('von-neumann', 1).One()), all.Here().One());",
    );
    assert_eq!(said, ["2 0 1 2 1", "6 2 3.5 2", "2 1 0.5 null"]);
}

#[test]
fn scripts_deal_with_each_other() {
    let said = first_says(
        "const c = S.Others('all').Greatest('coins').Id;
         say(S.Give(c, 'coins', 2), S.TakeFrom(c, 'coins', 3), S.Own('coins'), S.Exposed(c, 'coins'));
         say(S.Ask(c, 'visit', other => { other.P += This.P; S.MoveTo(2.5, 0.5); say(other.P); return true; }), x(c), x(S.Id));",
    );
    assert_eq!(said, ["false true 4 1", "5", "true 2.5 0.5"]);
}

#[test]
fn scripts_use_cells_layers_and_globals() {
    let said = first_says(
        "const near = S.Cells('moore', 1);
         say(near.All().length, near.Empty().All().length, at(near.Empty().ClearOf('walls').One()), at(S.AllCells().Best('soil')));
         say(near.Values('soil').map(it => it.Value).sort().join(), S.IsEmpty(0, 1), S.TryMoveTo(0, 1));
         say(S.PathTo(2.5, 0.5, 'von-neumann', 'walls').map(at).join(' '), S.PathTo(1, 0, 'moore', 'walls'));
         const soil = S.Layer('soil');
         soil.Set(5); soil.Add(2); say(soil.Take(3), soil.TakeAll(), soil.Get(), soil.At(2, 1).Get());
         S.AddGlobal('tax', 1); say(S.Global('tax')); S.SetGlobal('tax', 9); say(S.Global('tax'));",
    );
    let path = "0.5,1.5 1.5,1.5 2.5,1.5 2.5,0.5 null";
    assert_eq!(said, ["3 2 1.5,1.5 3.5,1.5", "1,10,11 false false", path, "3 4 0 12", "4", "9"]);
}

#[test]
fn scripts_use_networks() {
    let said = first_says(
        "const c = S.Others('all').Greatest('coins').Id, weights = links => links.map(it => it.Weight).join();
         say(weights(S.Links('ties')), weights(S.LinksOf(c, 'ties')), weights(S.RouteTo(c, 'ties')));
         S.Link('ties', c, 6); S.Unlink('ties', S.Links('ties')[0].Id); say(weights(S.RouteTo(c, 'ties')));
         S.SendToLinked('ties', n(7));",
    );
    assert_eq!(said, ["2 5 2,5", "6", "heard 4 7", "later 4 7"]);
}

#[test]
fn all_finish_a_stage_before_any_starts_the_next() {
    let sandbox = Sandbox::new();
    let file = row_of_three(&sandbox, "function In() { say('first'); S.NextStage('Later', n(8)); }");
    for flags in crate::simulators("1") {
        let lines = log_of(&sandbox, &file, &crate::words(&flags));
        let stages = Vec::from_iter(lines.iter().map(|line| &line.split_once(" at 1: ").unwrap().1[..5]));
        assert_eq!(stages, ["first", "first", "first", "later", "later", "later"], "{flags:?}");
    }
}

#[test]
fn a_slip_in_a_call_fails_the_run_with_its_cause() {
    let sandbox = Sandbox::new();
    for (call, parts) in [
        ("S.Layer('sol').Get()", ["\"sol\"", "did you mean \"soil\"?"]),
        ("S.Others('all').Cuont()", ["m.srml:3", "Count"]),
        ("S.Cells('more', 1).All()", ["m.srml:3", "did you mean \"moore\"?"]),
        ("S.Others('all').Some(-1)", ["m.srml:3", "a whole number"]),
        ("S.Ask(S.Others('all').One(), 'visit', () => missing)", ["m.srml:3", "missing is not defined"]),
    ] {
        let file = row_of_three(&sandbox, &format!("function In() {{ {call}; }}"));
        assert_has(&sandbox.failure(&file, &[]), &parts);
    }
}

#[test]
fn generous_farmers_keep_each_other_alive() {
    let [generous, mean] = ["farmer.Generosity=0.2", "farmer.Generosity=0"].map(|setting| {
        last(
            &Sandbox::new().run(&experiment("scripted-farmers.json"), &["--set", setting]),
            0,
            "farmer.alive",
        )
    });
    assert!(generous > mean + 10.0, "{generous} and {mean}");
}
