//! Loops inside the language's own methods count towards `max_steps`.

use crate::common::{Sandbox, last};
use crate::{assert_has, log, scripted};
use serde_json::json;

const ENDLESS: &[&str] = &[
    "huge.join('');",
    "`${[[huge]]}`;",
    "huge.toLocaleString();",
    "huge.reverse();",
    "huge.sort();",
    "huge.fill(0);",
    "huge.copyWithin(0, 1);",
    "huge.shift();",
    "huge.unshift(1);",
    "huge.splice(1, 1);",
    "huge.slice(1);",
    "[].concat(huge);",
    "[[huge]].flat(2);",
    "[1].flatMap(() => huge);",
    "huge.includes(1);",
    "huge.lastIndexOf(1);",
    "huge.forEach(() => {});",
    "[...huge];",
    "Array.from({ length: 4e9 });",
    "new Set(huge);",
    "huge.keys().drop(4e9).next();",
    "huge.values().includes(1);",
    "huge.values().join('');",
    "Math.sumPrecise(huge.keys());",
    "Array.prototype.reverse.call({ length: 2 ** 53 - 1 });",
    "String.raw({ raw: huge });",
    "JSON.stringify(huge);",
    "JSON.stringify({ a: huge }, ['a']);",
    "say(huge);",
    "let a = []; for (let i = 0; i < 60; i++) a = [a, a]; a.flat(Infinity);",
    "let a = []; for (let i = 0; i < 60; i++) a = [a, a]; JSON.stringify(a);",
    "text.indexOf(text.slice(5e5) + 'b');",
    "text.lastIndexOf(text.slice(5e5) + 'b');",
    "text.split(text.slice(5e5) + 'b');",
    "/a*b/.test(text);",
    "text.replace(/a{0,900}b|a/g, '');",
    "for (;;) text.includes('b');",
    "for (;;) text.toUpperCase();",
    "for (;;) text.startsWith(text);",
    "const blank = ' '.repeat(1e6); for (;;) blank.trim();",
    "const list = Array(1e5).fill(0); for (;;) list.indexOf(1);",
    "const list = Array(1e5).fill(0); for (;;) try { [...list]; } catch {}",
    "const bytes = new Uint8Array(1e6); for (;;) bytes.fill(1);",
    "for (;;) try { huge.join(''); } catch {}",
];

#[test]
fn a_loop_inside_a_method_fails_with_its_line() {
    let sandbox = Sandbox::new();
    let cases: String = ENDLESS.iter().map(|script| format!("\n() => {{ {script} }},")).collect();
    let script = format!("const huge = new Array(4e9), text = 'a'.repeat(1e6); [{cases}\n][This.Whole]();");
    let params =
        json!({ "file": sandbox.write("m.srml", scripted(&script)), "item": "a", "max_steps": 100_000 });
    let file = sandbox.save(&json!({
        "until": 1,
        "frame": { "use": "lattice", "vary": { "a.Whole": Vec::from_iter(0..ENDLESS.len()) } },
        "agents": [{ "use": "srml", "name": "a", "params": params }],
    }));
    let results = sandbox.run_to(1, &file, &["--timeout", "20"]);
    for (run, script) in ENDLESS.iter().enumerate() {
        let error = results.run(run as u64).unwrap().error.unwrap_or_default();
        assert_has(
            &format!("{script} {error}"),
            &[&format!("m.srml:{}: item a: ", 4 + run), "raise max_steps"],
        );
    }
}

#[test]
fn a_search_or_a_queue_pays_only_for_the_work_that_it_does() {
    let script =
        "const line = 'a line of the table; ', text = line.repeat(20000), list = Array(20000).fill(1);
        for (let at = 0; (at = text.indexOf(line, at) + 1); ) This.P++;
        for (let i = 0; i < 20000; i++) This.P += list.includes(1) + list.slice(i, i + 1).length;
        while (list.length) This.P += list.shift();";
    let sandbox = Sandbox::new();
    let results = sandbox.run(&sandbox.write("m.srml", scripted(script)), &["--set", "a.max_steps=5000000"]);
    assert_eq!(last(&results, 0, "a.P"), 80_000.0);
}

#[test]
fn the_methods_that_are_counted_still_give_what_the_language_says() {
    let script = "const long = 'ab'.repeat(200), needle = 'ab'.repeat(9), list = Array(300).fill(0);
        say([3, 1, 2].sort(), [1, [2, [3]]].flat(), [1].flatMap(x => [x, x]), [1].concat(2, [3]), [1, 2, 3].splice(1));
        say([1, 2, 1].lastIndexOf(1), [...list, NaN].includes(NaN), list.indexOf(0, -1), Object.keys(Array.prototype));
        say(long.indexOf(needle, 1), long.lastIndexOf(needle), long.split(needle).length, long.includes(needle, 390));
        say(JSON.stringify({ b: 1, a: [{ a: 2, c: 3 }] }, ['a', 'b']), JSON.parse('[1]', (_, x) => x), String.raw`a${1}`);
        say([1, 2, 3].values().drop(1).toArray(), Math.sumPrecise([1e20, 1, -1e20]), new Int8Array([10, 9]).sort().join());";
    let expected = [
        "[1,2,3] [1,2,[3]] [1,1] [1,2,3] [2,3]",
        "2 true 299 []",
        "2 382 23 false",
        r#"{"a":[{"a":2}],"b":1} [1] a1"#,
        "[2,3] 1 9,10",
    ];
    assert_eq!(log(&scripted(script)), expected.map(|it| format!("a at 0: {it}")));
}
