//! Tree files: those that are refused, and those that are only saved differently.

use crate::common::{Sandbox, last, repository};
use crate::{Run, assert_says, fault, file, warnings};
use serde_json::json;

#[test]
fn what_is_not_supported_is_refused_by_name_and_line() {
    for (nodes, expected) in [
        ("<ManualSelector><Die/></ManualSelector>", ":3: the node ManualSelector is not supported"),
        ("<TryCatch><Die/></TryCatch>", ":3: TryCatch takes 2 or more children, not 1"),
        (
            "<LoopInt queue='1;two'><Die/></LoopInt>",
            ":3: an item of queue must be a whole number, not \"two\"",
        ),
        (
            "<!-- a -- b\n--><Die name='a<b&&c\n'\nname='d'/>",
            ":6: this is not XML: <Die> has the attribute name twice",
        ),
        ("<Sleep\nmsec=1/>", ":4: this is not XML: it has 1 where the quoted value of msec must come"),
        ("<Sleep msec=“1”/>", ":3: the typographic quote “ must be a plain"),
        ("<Die/>\n<!-- open", ":4: this is not XML: this <!-- is never closed by -->"),
        ("<Die/><Die/>", ":2: the tree Main must hold exactly one node"),
        ("<Inverter/>", ":3: Inverter takes one child, not 0"),
        ("<PPA><Die/></PPA>", ":3: PPA takes 2 or more children, not 1"),
        ("<Sleep msecs='1'/>", ":3: Sleep has no port \"msecs\"; did you mean \"msec\"?"),
        ("<Sleep/>", ":3: Sleep needs the port \"msec\""),
        ("<Sleep msec='-1'/>", ":3: msec must be a number of 0 or more, not \"-1\""),
        ("<Parallel success_count='2'><Die/></Parallel>", ":3: success_count is 2, but there are only 1"),
        ("<SubTree ID='Mian'/>", ":3: there is no tree \"Mian\"; did you mean \"Main\"?"),
        ("<Action/>", ":3: <Action> needs ID"),
        ("<UnsetBlackboard key='self.x'/>", ":3: self.x cannot be written"),
        ("<Sleep msec='{self.tiem}'/>", ":3: there is no key self.tiem; did you mean \"self.time\"?"),
        ("<Sequence>\n</Fallback>", ":4: this is not XML"),
    ] {
        assert_says(&fault(&file(nodes), json!({})), &format!("one.xml{expected}"));
    }
    for (tree, expected) in [
        ("\n\n<root>\n<include ros_pkg='a' path='b'/></root>", ":4: ros_pkg is not supported on <include>"),
        ("", ":1: this is not XML: it has no <root>"),
        ("<root>\n<BehaviorTree>", ":2: this is not XML: this <BehaviorTree> is never closed"),
        (
            "<root><BehaviourTree/></root>",
            ":1: <BehaviourTree> is ignored in <root>; did you mean \"BehaviorTree\"?",
        ),
        ("<root><include path='absent.xml'/></root>", ":1: cannot read"),
        ("<root/>", ": it has no <BehaviorTree>"),
        ("<!DOCTYPE root [<!ENTITY a 'b'>]><root/>", ":1: entities cannot be declared"),
    ] {
        assert_says(&fault(tree, json!({})), &format!("one.xml{expected}"));
    }
}

#[test]
fn xml_is_read_as_loosely_as_tinyxml2_reads_it() {
    for (nodes, name) in [
        ("<AlwaysSuccess name='a && b < c > d'/>", "a && b < c > d"),
        ("<AlwaysSuccess name='&lt;&#65;&#x42;&amp;lt; &nbsp; &#zz; &'/>", "<AB&lt; &nbsp; &#zz; &"),
        ("<!---- a -- b <c> ---><AlwaysSuccess name = \"it's\" />", "it's"),
        ("< AlwaysSuccess _description='d'name='tight'></AlwaysSuccess >", "tight"),
        ("<!unknown><![CDATA[ ]]><AlwaysSuccess name='two\nlines'/>", "two\nlines"),
    ] {
        assert_eq!(Run::lone(nodes, json!({})).inspect(0, 0.0)["tree"][0]["name"], name);
        assert_eq!(warnings(file(nodes), json!({})), [""; 0]);
    }
    let framed = "<?xml version='1.0' encoding='x-unknown'?><!DOCTYPE root [<!ELEMENT root ANY>]>
        <root xsi:noNamespaceSchemaLocation='a.xsd'><BehaviorTree><AlwaysSuccess/></BehaviorTree></root>";
    assert_eq!(warnings(framed, json!({})), [""; 0]);
}

#[test]
fn a_files_own_tree_replaces_an_included_one_and_letter_case_tells_trees_apart() {
    let sandbox = Sandbox::new();
    sandbox
        .write("base.xml", "<root><BehaviorTree ID='Go'><AlwaysFailure name='old'/></BehaviorTree></root>");
    let tree =
        "<root main_tree_to_execute='Go'><BehaviorTree ID='go'><AlwaysSuccess name='lower'/></BehaviorTree>
        <BehaviorTree ID='Go'><SubTree ID='go'/></BehaviorTree><include path='base.xml'/></root>";
    let params = json!({ "tree": sandbox.path(&sandbox.write("own.xml", tree)) });
    assert_eq!(Run::start(json!([{ "use": "entity", "params": params }])).unwrap().leaves(0.0), ["0 lower"]);
}

#[test]
fn a_tree_that_includes_itself_is_refused() {
    assert_says(
        &fault(&file("<SubTree ID='Main'/>"), json!({})),
        ":3: the tree Main includes itself: Main -> Main",
    );
    let mutual =
        "<root><BehaviorTree ID='A'><B/></BehaviorTree><BehaviorTree ID='B'><A/></BehaviorTree></root>";
    assert_says(&fault(mutual, json!({})), "the tree A includes itself: A -> B -> A");
    let sandbox = Sandbox::new();
    sandbox.write("a.xml", "<root><include path='more/b.xml'/></root>");
    sandbox.write("more/b.xml", "<root>\n<include path='../a.xml'/></root>");
    let experiment = json!({ "until": 1, "agents": [{ "use": "entity", "params": { "tree": "a.xml" } }] });
    let error = sandbox.refused(&["check", &sandbox.save(&experiment)]);
    assert_says(&error, "b.xml:2: a.xml includes itself: a.xml -> b.xml -> a.xml");
}

/// Trees of which each uses the next `uses` times.
fn ladder(rungs: usize, uses: usize) -> String {
    let rung = |n: usize| {
        format!(
            "<BehaviorTree ID='T{n}'><Sequence>{}</Sequence></BehaviorTree>",
            format!("<T{}/>", n + 1).repeat(uses)
        )
    };
    let all: String = (0..rungs).map(rung).collect();
    format!("<root>{all}<BehaviorTree ID='T{rungs}'><AlwaysSuccess/></BehaviorTree></root>")
}

#[test]
fn the_limits_hold_however_a_tree_is_nested() {
    let nested = |tag: &str, depth| {
        file(&format!(
            "{}<AlwaysSuccess/>{}",
            format!("<{tag}>").repeat(depth),
            format!("</{tag}>").repeat(depth)
        ))
    };
    for tag in ["Inverter", "RoundRobin"] {
        let mut run = Run::of(&[("one", &nested(tag, 99), json!({}))]).unwrap();
        assert_eq!(run.inspect(0, 0.0)["tree"][99]["status"], "SUCCESS");
    }
    assert_says(&fault(&nested("Inverter", 100), json!({})), "nests deeper than the limit of 100");
    assert_says(&fault(&nested("Inverter", 100_000), json!({})), "nested deeper than the limit of 200");
    assert_says(&fault(&ladder(5000, 1), json!({})), "nests deeper than the limit of 100");
    assert_says(&fault(&ladder(40, 2), json!({})), "passes the limit of 20000 nodes");
    let sandbox = Sandbox::new();
    for n in 0..40 {
        sandbox.write(&format!("{n}.xml"), format!("<root><include path='{}.xml'/></root>", n + 1));
    }
    let error =
        Run::start(json!([{ "use": "entity", "params": { "tree": sandbox.path("0.xml") } }])).err().unwrap();
    assert_says(&error, "32.xml:1: includes nest deeper than the limit of 32");
}

#[test]
fn the_main_tree_is_named_or_else_the_one_that_no_other_uses() {
    let two = "<root><BehaviorTree ID='A'><AlwaysSuccess/></BehaviorTree><BehaviorTree ID='B'><AlwaysFailure/></BehaviorTree></root>";
    assert_says(&fault(two, json!({})), "any of A, B could be the main tree");
    assert_eq!(Run::of(&[("one", two, json!({ "main": "B" }))]).unwrap().leaves(0.0), ["0 AlwaysFailure"]);
}

#[test]
fn a_file_reads_alike_however_it_is_saved() {
    let sandbox = Sandbox::new();
    let copy = |name: &str| sandbox.write(name, std::fs::read(repository("experiments").join(name)).unwrap());
    let [experiment, tree, ..] =
        ["firefighter.json", "trees/firefighter.xml", "trees/fire.xml", "trees/extinguisher.xml"].map(copy);
    let clean = sandbox.read(&tree);
    let wide = format!("\u{feff}{}", clean.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let recased = clean.replace("PPA", "ppa").replace("Launch", "LAUNCH").replace("within", "Within");
    let recased =
        format!("\n{}", recased.replace("destroyed", "Destroyed").replace("BehaviorTree", "behaviortree"));
    for bytes in [wide, recased.into_bytes()] {
        sandbox.write(&tree, bytes);
        assert_eq!(last(&sandbox.run(&experiment, &[]), 0, "fire.alive"), 0.0);
    }
}
