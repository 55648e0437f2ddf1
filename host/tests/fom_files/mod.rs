//! Files of each edition: what they say is written again, or else named in a warning.

use super::*;
use sosim::fom::Format;
use std::collections::BTreeSet;
use sweeping::assert_has;

/// Each text and XML attribute of a document, after the tags and names of the elements above it.
pub fn statements(xml: &str) -> BTreeSet<String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let step = |node: roxmltree::Node<'_, '_>| {
        let name = node.children().find(|it| it.has_tag_name("name")).and_then(|it| it.text());
        format!("{}{}", node.tag_name().name(), name.map(|it| format!("[{}]", it.trim())).unwrap_or_default())
    };
    let mut all = BTreeSet::new();
    for node in document.descendants().filter(|node| node.is_element()) {
        let mut path: Vec<_> = node.ancestors().filter(|it| it.is_element()).map(step).collect();
        path.reverse();
        let path = path.join("/");
        let text = node.text().map(str::trim).filter(|text| !text.is_empty());
        all.extend(text.map(|text| format!("{path}={text}")));
        let own = node.attributes().filter(|it| it.namespace().is_none());
        all.extend(own.map(|it| format!("{path}@{}={}", it.name(), it.value())));
    }
    all
}

fn read(name: &str, text: impl AsRef<[u8]>) -> ObjectModel {
    let sandbox = Sandbox::new();
    ObjectModel::open(&sandbox.path(&sandbox.write(name, text))).unwrap()
}

#[track_caller]
fn assert_says(model: &ObjectModel, endings: &[&str]) {
    let said = statements(&model.to_text(Format::Xml).unwrap());
    for ending in endings {
        assert!(said.iter().any(|it| it.ends_with(ending)), "{ending} is not among {said:#?}");
    }
}

const OF_2010: &str = r#"<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
<modelIdentification><name>Rail</name><type>SOM</type><poc><pocName>A &amp; B</pocName></poc></modelIdentification>
<objects><objectClass><name>HLAobjectRoot</name>
  <attribute><name>HLAprivilegeToDeleteObject</name><dataType>HLAtoken</dataType></attribute>
  <attribute><name>Tag</name><dataType>HLAoctet</dataType><sharing>Publish</sharing></attribute>
  <objectClass><name>Vehicle</name>
    <objectClass notes="N1"><name>Train</name><sharing>PublishSubscribe</sharing>
      <attribute><name>Speed</name><dataType notes="N1">HLAoctet</dataType><updateType>Periodic</updateType>
        <ownership>Divest</ownership><sharing>Subscribe</sharing><dimensions><dimension>Line</dimension></dimensions>
        <transportation>Radio</transportation><order>Receive</order><semantics>In km/h,
          forwards.</semantics></attribute>
</objectClass></objectClass></objectClass></objects>
<interactions><interactionClass><name>HLAinteractionRoot</name><parameter><name>Sent</name></parameter>
  <interactionClass><name>Halt</name><sharing>Publish</sharing>
    <parameter><name>Why</name><semantics>A code</semantics></parameter>
</interactionClass></interactionClass></interactions>
<dimensions><dimension><name>Line</name><upperBound>9</upperBound></dimension></dimensions>
<transportations><transportation><name>Radio</name><reliable>No</reliable></transportation></transportations>
<switches><autoProvide isEnabled="true"/></switches>
<notes><note><label>N1</label><semantics>Notional</semantics></note></notes>
</objectModel>"#;

const OF_2000: &str = r#"<!DOCTYPE objectModel SYSTEM "HLA.dtd">
<objectModel DTDversion="1516.2" name="Rail" type="FOM" date="2001-02-03" sponsor="Nobody" pocName="A" pocPhone="1">
<objects><objectClass name="HLAobjectRoot"><objectClass name="Train" nameNotes="1" sharing="Publish">
  <attribute name="Doors" dataType="Door" ownership="NA" dimensions="Line, Car" order="Receive"/>
</objectClass></objectClass></objects>
<dimensions><dimension name="Line" upperBound="9" value="Excluded"/><dimension name="Car"/></dimensions>
<time><timeStamp dataType="HLAoctet"/></time>
<synchronizations><synchronization label="Go" capability="Achieve"/></synchronizations>
<transportations><transportation name="Radio" description="By air"/></transportations>
<switches autoProvide="Enabled" serviceReporting="Disabled"/>
<dataTypes>
  <enumeratedDataTypes><enumeratedData name="Door" representation="HLAoctet">
    <enumerator name="Shut" values="0 2"/></enumeratedData></enumeratedDataTypes>
  <fixedRecordDataTypes><fixedRecordData name="Car" encoding="HLAfixedRecord">
    <field name="Left" dataType="Door"/></fixedRecordData></fixedRecordDataTypes>
  <variantRecordDataTypes><variantRecordData name="Load" discriminant="State" dataType="Door">
    <alternative enumerator="Shut" name="Goods" dataType="Car"/></variantRecordData></variantRecordDataTypes>
</dataTypes>
<notes><note name="1" semantics="Notional"/></notes>
</objectModel>"#;

const OF_2025: &str = r#"<objectModel xmlns="http://standards.ieee.org/IEEE1516-2025" xmlns:t="urn:tool">
<objects><objectClass><name>HLAobjectRoot</name><objectClass noteReferences="N1"><name>Train</name>
<directedInteraction><name>Halt</name></directedInteraction><t:colour>red</t:colour>
<attribute><name>A</name><valueRequired>true</valueRequired></attribute>
<attribute><name>B</name><valueRequired>true</valueRequired><order>Recieve</order></attribute>
</objectClass></objectClass></objects>
<dataTypes><referenceDataTypes><referenceDataType><name>TrainRef</name></referenceDataType></referenceDataTypes></dataTypes>
<notes><note><label>N1</label></note></notes></objectModel>"#;

const OF_CERTI: &[u8] = b";; F\xe9d\xe9ration\n(fed (Federation \"Rail\") (federate \"box (1)\" \"Secret\")
(spaces (space Track (dimension x)) (space Yard (dimension x) (dimension y)))
(objects (class \"Train\" (sec_level \"Secret\") (attribute \"Speed\" FED_BEST_EFFORT FED_RECEIVE Yard)))
(interactions (class InteractionRoot reliable receive (parameter Sent)
  (class RTIprivate reliable receive (class Ping reliable receive))
  (class Halt relaible timestamp Track))))";

/// The models of this file, for the test that validates them.
pub fn models() -> [ObjectModel; 4] {
    [read("a.xml", OF_2010), read("a.xml", OF_2000), read("a.xml", OF_2025), read("a.fed", OF_CERTI)]
}

#[test]
fn all_that_a_file_of_2010_says_is_written_again() {
    let model = read("a.xml", OF_2010);
    assert_eq!((model.warnings.len(), model.loss(Format::Xml)), (0, None));
    let written = statements(&model.to_text(Format::Xml).unwrap());
    assert_eq!(Vec::from_iter(statements(OF_2010).difference(&written)), [""; 0]);
    assert!(!written.iter().any(|it| it.contains("objectClass[Vehicle]/sharing")), "it was only named");
    assert_eq!(fields(&model, "Vehicle.Train"), ["Tag", "Speed"]);
    assert_eq!(fields(&model, "Halt"), ["Sent", "Why"]);
    survives_both_formats(&model, &Sandbox::new());
    let loss = model.loss(Format::Fed).unwrap();
    assert_has(
        &loss,
        &["<sharing>", "<ownership>", "<switches>", "<dimensions>", "<poc>", "transportation Radio"],
    );
}

#[test]
fn the_attributes_of_2000_become_cells() {
    let model = read("a.xml", OF_2000);
    assert_eq!(model.warnings, [""; 0]);
    assert_says(
        &model,
        &[
            "modificationDate=2001-02-03",
            "poc/pocOrg=Nobody",
            "poc/pocTelephone=1",
            "objectClass[Train]/name@notes=Note1",
            "attribute[Doors]/dimensions/dimension=Car",
            "dimension[Line]/upperBound=9",
            "timeStamp/dataType=HLAoctet",
            "synchronizationPoint/label=Go",
            "transportation[Radio]/semantics=By air",
            "autoProvide@isEnabled=true",
            "serviceReporting@isEnabled=false",
            "enumeratedData[Door]/enumerator[Shut]/value=2",
            "fixedRecordData[Car]/field[Left]/dataType=Door",
            "alternative[Goods]/enumerator=Shut",
            "note/label=Note1",
        ],
    );
    survives_both_formats(&model, &Sandbox::new());
}

#[test]
fn what_2010_has_no_place_for_is_named_with_its_line() {
    let sandbox = Sandbox::new();
    let printed = sandbox.sosim(&["ses", "fom", &sandbox.write("new.xml", OF_2025)]);
    assert_eq!((printed.status, printed.err.lines().count()), (0, 5), "{}", printed.err);
    assert_has(
        &printed.err,
        &[
            "new.xml:3:1: <directedInteraction> (Halt) in <objectClass>",
            "<colour> of urn:tool",
            "<valueRequired> in <attribute> has no place in IEEE 1516.2-2010, and is left out (2 times)",
            "<referenceDataTypes> (TrainRef)",
            "\"Recieve\" is unknown",
        ],
    );
    assert_has(&printed.out, &["<objectClass notes=\"N1\">"]);
    assert_has(
        &sandbox.sosim(&["ses", "fom", &sandbox.write("a.xml", OF_2010), "--to", "a.fed"]).err,
        &["warning: HLA 1.3"],
    );
}

#[test]
fn certis_spaces_federates_and_levels_survive_in_a_fed_file() {
    let model = read("a.fed", OF_CERTI);
    let [warning] = &model.warnings[..] else { panic!("{:?}", model.warnings) };
    assert_has(warning, &["a.fed:7", "\"relaible\""]);
    assert_eq!(fields(&model, "RTIprivate.Ping"), ["Sent"]);
    assert_eq!(model.loss(Format::Fed), None);
    let fed = model.to_text(Format::Fed).unwrap();
    assert_has(
        &fed,
        &[
            "(federate \"box (1)\" \"Secret\")",
            "(space Yard",
            "(sec_level \"Secret\")",
            "(attribute Speed best_effort receive Yard)",
            "(class Halt reliable timestamp Track",
        ],
    );
    assert_eq!(read("b.fed", &fed).to_text(Format::Fed).unwrap(), fed);
    assert_says(
        &model,
        &[
            "[Speed]/dimensions/dimension=Yard_x",
            "[Speed]/dimensions/dimension=y",
            "dimension[Track_x]/name=Track_x",
        ],
    );
    assert_has(&model.loss(Format::Xml).unwrap(), &["routing spaces", "security levels", "federates"]);
}

#[test]
fn a_federation_keeps_its_federates_roots_tables_and_sharing() {
    let train = class("object", "Train", "Subscribe", &[("Speed", "HLAoctet")], "");
    let other = som(&class("object", "Vehicle", "Neither", &[], &train), "");
    let both = merged([OF_2010.into(), other.clone()]);
    assert_eq!(both.errors.to_string(), "");
    assert_eq!(fields(&both.model, "Vehicle.Train"), ["Tag", "Speed"]);
    assert_says(
        &both.model,
        &[
            "objectClass[Train]/sharing=PublishSubscribe",
            "attribute[Speed]/sharing=Subscribe",
            "attribute[Speed]/ownership=Divest",
            "attribute[Tag]/sharing=Publish",
            "dimension[Line]/upperBound=9",
            "note/label=N1",
        ],
    );
    let publisher = other.replace(">Subscribe<", ">Publish<");
    assert_says(&merged([OF_2010.into(), publisher]).model, &["attribute[Speed]/sharing=PublishSubscribe"]);

    let rival =
        merged([OF_2010.into(), OF_2010.replace(">9<", ">8<").replacen(">HLAoctet<", ">HLAboolean<", 1)]);
    assert_has(&rival.errors.to_string(), &["Tag of HLAobjectRoot has two meanings"]);
    assert_has(&rival.warnings.concat(), &["define <dimension> Line differently"]);
    assert_has(&merged([OF_2025.into(), other]).warnings.concat(), &["<valueRequired>"]);
}

#[test]
fn the_fields_of_a_root_are_shown() {
    let sandbox = Sandbox::new();
    let shown = sandbox.ok(&["ses", "show", &sandbox.write("a.fed", OF_CERTI)]);
    assert_has(&shown, &["HLAinteractionRoot(Sent)", "Halt(Sent)"]);
    assert!(!shown.contains("HLAobjectRoot"), "{shown}");
}
