//! What is suspect in a tree, and still runs.

use crate::common::{experiment, registry};
use crate::{Run, assert_says, file, warnings};
use serde_json::json;
use sosim::{Experiment, resolve};

#[track_caller]
fn assert_warns_once(tree: impl AsRef<[u8]>, expected: &str) {
    let found = warnings(tree, json!({}));
    assert_eq!(found.len(), 1, "{found:#?}");
    assert_says(&found[0], &format!("one.xml{expected}"));
}

#[test]
fn what_behaviortree_cpp_passes_over_is_named() {
    for (nodes, expected) in [
        ("<Die\n_skipUf='a'/>", ":4: _skipUf is ignored on <Die>; did you mean \"_skipIf\"?"),
        ("<Sequence>\n wait <Die/></Sequence>", ":4: the text \"wait\" means nothing here"),
        ("<Die _autoremap='true'/>", ":3: Die is no subtree"),
        ("<Repeat num_cycles='-2'><Die/></Repeat>", ":3: num_cycles is -2, so the child is never ticked"),
        ("<Switch2><Die/><Die/><Die/></Switch2>", ":3: Switch2 has no variable"),
    ] {
        assert_warns_once(file(nodes), expected);
    }
    let tree = "<BehaviorTree ID='A'><Die/></BehaviorTree>";
    let root = |inside: &str| format!("<root BTCPP_format='4' main_tree_to_execute='A'>{inside}</root>");
    let calling = |b: &str| {
        format!(
            "<BehaviorTree ID='A'><B _autoremap='0' k='{{k}}'/></BehaviorTree><BehaviorTree ID='B'>{b}</BehaviorTree>"
        )
    };
    let model = "<TreeNodesModel><SubTree ID='B'><input_port name='goal'/></SubTree></TreeNodesModel>";
    for (tree, expected) in [
        (
            format!("<root BTCPP_format='4.6'>{tree}</root>"),
            ":1: BTCPP_format should be 3 or 4; 4.6 is read as 4",
        ),
        (format!("<root author='me'>{tree}</root>"), ":1: author is ignored on <root>"),
        (root(tree) + "\n<root/>", ":2: <root> is ignored after </root>"),
        (root(tree) + "\n</root>", ":2: the text \"</root>\" means nothing here"),
        (root(&format!("{tree}\n<Notes/>")), ":2: <Notes> is ignored in <root>"),
        (root(&format!("{tree}\n{tree}")), ":2: this tree A replaces the one at one.xml:1"),
        (
            root(&format!("{tree}\n<BehaviorTree ID='B'><Script code='1 +'/></BehaviorTree>")),
            ":2: the script in code does not parse",
        ),
        (root(&(calling("<Die/>") + model)), ":1: the subtree B is not given its port goal"),
        (root(&calling("<UnsetBlackboard key='k'/>")), ":1: k stays set"),
    ] {
        assert_warns_once(tree, expected);
    }
    let latin = [b"\n<!-- caf\xe9 -->", root(tree).as_bytes()].concat();
    assert_warns_once(latin, ":2: this line is not valid UTF-8");
}

#[test]
fn a_key_that_is_read_and_never_written_is_named_with_the_nearest() {
    for reader in [
        "<Die _skipIf='wealht > 1'/>",
        "<Script code='wealht += 1'/>",
        "<Script code='wealht = 1'/>",
        "<WasEntryUpdated entry='wealht'/>",
        "<Chance probability='{wealht}'/>",
        "<Switch2 variable='{wealht}'><Die/><Die/><Die/></Switch2>",
    ] {
        let tree = file(&format!("<Sequence><Script code='wealth := 1'/>\n{reader}</Sequence>"));
        assert_warns_once(
            &tree,
            ":4: the key wealht is read, but nothing gives it a value; did you mean \"wealth\"?",
        );
        assert_eq!(warnings(&tree, json!({ "wealht": 0 })), [""; 0]);
    }
    let unmapped = "<root><BehaviorTree ID='A'><B _post='goal := 1'/></BehaviorTree>
        <BehaviorTree ID='B'><ScriptCondition code='goal'/></BehaviorTree></root>";
    assert_warns_once(
        unmapped,
        ":2: the key goal is read, but nothing gives it a value; a subtree has keys of its own",
    );
    let idle = warnings(file("<Die/>"), json!({ "subscribes": [{ "topic": "news", "while": "idle" }] }));
    assert_eq!(idle, ["\"while\" on topic news: the key idle is read, but nothing gives it a value"]);
    for writer in [
        "<SetState key='{k}' value='1'/>",
        "<SetBlackboard output_key='k' value='1'/>",
        "<LoopInt queue='1' value='{k}'><Die/></LoopInt>",
    ] {
        assert_eq!(
            warnings(file(&format!("<Sequence _post='k + size'>{writer}</Sequence>")), json!({})),
            [""; 0]
        );
    }
}

#[test]
fn braces_round_the_key_to_set_still_work_and_get_a_warning() {
    let mut run = Run::lone("<SetBlackboard output_key='{mode}' value='idle'/>", json!({}));
    assert_eq!(run.inspect(0, 3.0)["state"]["mode"], "idle");
    let found = run.simulation.warnings();
    assert_eq!(found.len(), 1);
    assert_says(&found[0], "one.xml:3: output_key=\"{mode}\" is taken to mean mode");
}

#[test]
fn the_bundled_trees_get_none() {
    let registry = registry(&[]);
    for name in ["firefighter.json", "firefighter-mountain.json", "couriers.json"] {
        let experiment = Experiment::open(experiment(name).as_ref(), &registry).unwrap();
        for population in resolve::resolve(&experiment, &registry, 1).unwrap().populations {
            assert_eq!(population.description.warnings, [""; 0], "{name}");
        }
    }
}
