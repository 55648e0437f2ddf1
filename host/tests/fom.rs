//! Object models: reading, writing and synthesis.

mod common;
mod fom_files;
mod sweeping;

use common::{Sandbox, experiment, outside};
use serde_json::json;
use sosim::Registry;
use sosim::fom::{Federate, Kind, ObjectModel, Synthesis, synthesise};
use sosim::ses::{Picks, Structure};
use std::process::Command;

fn class(tag: &str, name: &str, sharing: &str, fields: &[(&str, &str)], below: &str) -> String {
    let field = if tag == "object" { "attribute" } else { "parameter" };
    let fields = fields
        .iter()
        .map(|it| format!("<{field}><name>{}</name><dataType>{}</dataType></{field}>", it.0, it.1));
    format!(
        "<{tag}Class><name>{name}</name><sharing>{sharing}</sharing>{}{below}</{tag}Class>",
        fields.collect::<String>()
    )
}

fn som(objects: &str, interactions: &str) -> String {
    let [objects, interactions] = [("object", objects), ("interaction", interactions)].map(|(tag, below)| {
        format!("<{tag}s>{}</{tag}s>", class(tag, &format!("HLA{tag}Root"), "Neither", &[], below))
    });
    let types = "<simpleData><name>Metres</name><representation>HLAfloat64BE</representation></simpleData>";
    format!(
        "<objectModel>{objects}{interactions}<dataTypes><simpleDataTypes>{types}</simpleDataTypes></dataTypes></objectModel>"
    )
}

fn merged(soms: [String; 2]) -> Synthesis {
    let sandbox = Sandbox::new();
    let federates = ["One", "Two"].into_iter().zip(soms).map(|(name, text)| {
        Federate::new(name)
            .with_model(&ObjectModel::open(&sandbox.path(&sandbox.write("som.xml", text))).unwrap())
    });
    synthesise("Test", &federates.collect::<Vec<_>>())
}

/// Each class with the names of all its fields.
fn outline(model: &ObjectModel) -> Vec<(Kind, String, Vec<String>)> {
    let names = |class: &sosim::fom::Class| class.fields.iter().map(|field| field.name.clone()).collect();
    model.classes.iter().map(|class| (class.kind, class.name.clone(), names(class))).collect()
}

fn fields(model: &ObjectModel, name: &str) -> Vec<String> {
    outline(model).into_iter().find(|it| it.1 == name).unwrap_or_else(|| panic!("no class {name}")).2
}

#[track_caller]
fn survives_both_formats(model: &ObjectModel, sandbox: &Sandbox) {
    let [xml, fed] = ["again.xml", "again.FED"].map(|name| {
        model.save(&sandbox.path(name)).unwrap();
        ObjectModel::open(&sandbox.path(name)).unwrap()
    });
    assert_eq!(&xml, model);
    assert_eq!(outline(&fed), outline(model));
}

fn warship_models() -> Vec<ObjectModel> {
    let structure = Structure::open(experiment("warship.ses.json").as_ref(), &Registry::builtin()).unwrap();
    let prunings = structure.prunings(&Picks::new()).unwrap();
    let models = prunings.iter().map(|pruning| {
        let synthesis = pruning.synthesis();
        assert_eq!((synthesis.errors.to_string(), synthesis.warnings), (String::new(), vec![]));
        synthesis.model
    });
    models.collect()
}

#[test]
fn the_warships_model_comes_from_its_plugins() {
    let model = &warship_models()[3];
    let classes: Vec<_> =
        model.classes.iter().map(|class| format!("{} {}", class.kind, class.name)).collect();
    assert_eq!(
        classes.join(", "),
        "object Ship, object Target, interaction Burst, interaction FireOrder, interaction Impact, interaction Track"
    );
    assert_eq!(model.classes[0].to_string(), "Ship(x: Float64, y: Float64, afloat: HLAboolean)");
    survives_both_formats(model, &Sandbox::new());
}

#[test]
fn equal_declarations_merge_and_unequal_ones_name_both_federates() {
    let (x, y) = (("x", "Metres"), ("y", "Metres"));
    let first = || som(&class("object", "Ship", "Publish", &[x, y], ""), "");
    let equal =
        merged([first(), som(&class("object", "Ship", "Subscribe", &[y, ("x", "HLAfloat64BE")], ""), "")]);
    assert_eq!((equal.errors.problems.len(), equal.warnings.len(), equal.model.classes.len()), (0, 0, 1));
    assert_eq!([&equal.flows[0].publishers, &equal.flows[0].subscribers], [&["One"], &["Two"]]);
    for second in [
        som("", &class("interaction", "Ship", "Subscribe", &[x, y], "")),
        som(&class("object", "Ship", "Subscribe", &[x], ""), ""),
        som(&class("object", "Ship", "Subscribe", &[x, ("z", "Metres")], ""), ""),
        som(&class("object", "Ship", "Subscribe", &[x, ("y", "HLAboolean")], ""), ""),
    ] {
        let error = merged([first(), second]).errors.to_string();
        assert!(
            error.starts_with(
                "Ship has two meanings: One declares the object Ship(x: Metres, y: Metres), but Two"
            ),
            "{error}"
        );
    }
}

#[test]
fn a_federation_needs_a_pair_and_a_subclass_makes_one() {
    let own = |name| som(&class("object", name, "PublishSubscribe", &[], ""), "");
    let apart = merged([own("A"), own("B")]);
    assert!(apart.errors.to_string().ends_with("no federation of One, Two"));
    assert_eq!(apart.warnings.len(), 4);

    let craft = |sharing, below: &str| som(&class("object", "Craft", sharing, &[("x", "Metres")], below), "");
    let below = class("object", "Ship", "Publish", &[("draught", "Metres")], "")
        + &class("object", "Kite", "Neither", &[], "");
    let related = merged([craft("Neither", &below), craft("Subscribe", "")]);
    assert_eq!(
        (related.errors.problems.len(), related.warnings.len(), related.model.classes.len()),
        (0, 0, 2)
    );
    assert_eq!(fields(&related.model, "Craft.Ship"), ["x", "draught"]);
    survives_both_formats(&related.model, &Sandbox::new());
}

#[test]
fn a_node_takes_its_data_from_a_file_in_either_format() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in/log.xml",
        som(
            &class(
                "object",
                "Ship",
                "Subscribe",
                &[("x", "Metres"), ("y", "Metres"), ("afloat", "HLAboolean")],
                "",
            ),
            "",
        ),
    );
    sandbox.write("in/foe.fed", "(FED (interactions (class InteractionRoot reliable receive\n(class Impact reliable receive (parameter target)) (class Unused reliable receive))))");
    let family = |foe| {
        let parts =
            json!([{ "name": "Hull", "use": "warship-maneuver" }, { "name": "Log", "data": "log.xml" }, foe]);
        sandbox.write(
            "in/a.ses.json",
            json!({ "name": "A <&> \u{1} B", "until": 1, "system": { "name": "All", "aspect": parts } })
                .to_string(),
        )
    };
    assert!(
        sandbox
            .refused(&["ses", "fom", &family(json!({ "name": "Foe", "data": "foe.fed" }))])
            .contains("list some in \"publishes\"")
    );
    let file = family(json!({ "name": "Foe", "data": "foe.fed", "publishes": ["impact"] }));
    let printed = sandbox.sosim(&["ses", "fom", &file, "--to", "out.xml"]);
    assert_eq!((printed.status, &*printed.err), (0, ""));
    let model = ObjectModel::open(&sandbox.path("out.xml")).unwrap();
    assert_eq!((&*model.name, model.classes.len()), ("A <&> B", 2));
    assert_eq!(model.classes[1].to_string(), "Impact(target: AgentId)");
    assert!(model.data_types.iter().any(|it| it.name() == "Metres"));
    assert!(sandbox.refused(&["run", &file]).contains("Log has data but no \"use\""));
}

#[test]
fn bad_files_are_refused_with_their_line() {
    let sandbox = Sandbox::new();
    let twice = class("object", "A", "Publish", &[], "");
    let wide = class(
        "object",
        "A",
        "Publish",
        &[],
        &(0..500).map(|n| format!("<attribute name='a{n}'/><objectClass name='C{n}'/>")).collect::<String>(),
    );
    for (name, text, words) in [
        (
            "a.xml",
            "<!DOCTYPE a [\n<!ENTITY b \"c\">]><objectModel/>".into(),
            "a.xml:2: entities cannot be declared",
        ),
        ("a.xml", "<a>".repeat(100_000), "nested deeper than the limit"),
        ("a.xml", "\n<root/>".into(), "starts with <objectModel>, not <root>"),
        ("a.xml", som(&format!("{twice}\n{twice}"), ""), "a.xml:2:1: the class A is declared twice"),
        ("a.xml", som(&class("object", "A", "Publsh", &[], ""), ""), "did you mean \"Publish\""),
        ("a.xml", som(&wide, ""), "more classes and fields than the limit"),
        ("a.fed", "(".repeat(100_000), "nested deeper than the limit"),
        ("a.fed", "(FED\n(objects".into(), "a.fed:2: this ( is never closed"),
        ("a.fed", "(FED (objects (class A\n(atribute b))))".into(), "a.fed:2: expected class or attribute"),
        ("a.fed", "(FED (objects (class A/B)))".into(), "\"A/B\" in A/B cannot be an HLA name"),
        ("a.fed", String::new(), "starts with (FED"),
    ] {
        let error = sandbox.refused(&["ses", "fom", &sandbox.write(name, text)]);
        assert!(error.contains(words), "{error}");
    }
}

#[track_caller]
fn validate(model: &ObjectModel, sandbox: &Sandbox) {
    model.save(&sandbox.path("model.xml")).unwrap();
    let mut xmllint = Command::new("xmllint");
    xmllint
        .args(["--noout", "--nonet", "--schema"])
        .arg(outside("hla/IEEE1516-DIF-2010.xsd"))
        .arg(sandbox.path("model.xml"));
    let output = xmllint.output().expect("xmllint must be on the PATH");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
#[ignore = "needs xmllint and the IEEE schema"]
fn every_warship_pruning_gives_a_valid_fom() {
    let (sandbox, models) = (Sandbox::new(), warship_models());
    assert_eq!(models.len(), 8);
    models.iter().for_each(|model| validate(model, &sandbox));
}

#[test]
#[ignore = "needs xmllint and the IEEE schema"]
fn a_model_of_any_edition_gives_a_valid_fom() {
    fom_files::models().iter().for_each(|model| validate(model, &Sandbox::new()));
}

#[test]
#[ignore = "needs xmllint and others' object models"]
fn others_models_are_read_with_inheritance_and_survive_being_written() {
    let sandbox = Sandbox::new();
    let files = ["RestaurantFood.xml", "RestaurantProcesses.xml", "NETN-BASE-v3.xml", "portico-testfom.fed"];
    let models = files.map(|name| {
        let path = outside(&format!("hla/{name}"));
        let (model, text) = (ObjectModel::open(&path).unwrap(), std::fs::read_to_string(&path).unwrap());
        let count = |words: &[&str]| words.iter().map(|word| text.matches(word).count()).sum::<usize>();
        let standard = count(&[
            "<name>HLAobjectRoot<",
            "<name>HLAinteractionRoot<",
            "(class ObjectRoot",
            "(class InteractionRoot",
            "(class RTIprivate",
        ]);
        assert_eq!(
            model.classes.len(),
            count(&["</objectClass>", "</interactionClass>", "(class "]) - standard,
            "{name}"
        );
        assert_eq!(
            model.data_types.len(),
            count(&[
                "</basicData>",
                "</simpleData>",
                "</enumeratedData>",
                "</arrayData>",
                "RecordData>\n",
                "RecordData>\r"
            ]) - count(&["<fixedRecordData>", "<variantRecordData>"]),
            "{name}"
        );
        survives_both_formats(&model, &sandbox);
        validate(&model, &sandbox);
        assert_eq!(model.warnings, [""; 0]);
        if name.ends_with(".xml") {
            let [read, written] = [text, sandbox.read("model.xml")].map(|it| fom_files::statements(&it));
            assert_eq!(Vec::from_iter(read.difference(&written)), [""; 0], "{name}");
        }
        model
    });
    assert_eq!(fields(&models[0], "Food.Drink"), ["NumberCups"]);
    assert_eq!(
        fields(&models[1], "Employee.Waiter").join(" "),
        "PayRate YearsOfService HomeNumber HomeAddress Efficiency Cheerfulness State"
    );
    assert_eq!(fields(&models[3], "A.B").join(" "), "aa ab ac ba bb bc");
    assert_eq!(fields(&models[3], "X.Y.Z").join(" "), "xa xb xc ya yb yc za zb zc");
}
