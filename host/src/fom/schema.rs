//! What the elements of IEEE 1516.2-2010 may hold, and in which order.

use super::element::Element;
use super::findings::Findings;

/// By whether a class is published, plus two if it is subscribed to.
pub const SHARING: [&str; 4] = ["Neither", "Publish", "Subscribe", "PublishSubscribe"];

/// The elements that are kept for HLA 1.3 and CERTI, though the standard has none such, and what
/// each stands for.
pub const ONLY_IN_FED: [(&str, &str); 4] = [
    ("routingSpace", "routing spaces (their dimensions are kept)"),
    ("space", "routing spaces (their dimensions are kept)"),
    ("securityLevel", "security levels"),
    ("federate", "the list of federates"),
];

const TAGS: &str = "updateReflectTag sendReceiveTag deleteRemoveTag divestitureRequestTag \
                    divestitureCompletionTag acquisitionRequestTag requestUpdateTag";
const SWITCHES: &str = "autoProvide conveyRegionDesignatorSets conveyProducingFederate attributeScopeAdvisory \
                        attributeRelevanceAdvisory objectClassRelevanceAdvisory interactionRelevanceAdvisory \
                        serviceReporting exceptionReporting delaySubscriptionEvaluation automaticResignAction";

/// The children that an element may have.
fn children(name: &str) -> impl Iterator<Item = &'static str> {
    let names = match name {
        "objectModel" => {
            "modelIdentification serviceUtilization objects interactions dimensions time tags \
             synchronizations transportations switches updateRates dataTypes notes routingSpace federate"
        }
        "modelIdentification" => {
            "name type version modificationDate securityClassification releaseRestriction purpose \
             applicationDomain description useLimitation useHistory keyword poc reference other glyph"
        }
        "keyword" => "taxonomy keywordValue",
        "poc" => "pocType pocName pocOrg pocTelephone pocEmail",
        "reference" => "type identification",
        "objects" => "objectClass",
        "objectClass" => "name sharing semantics attribute objectClass securityLevel",
        "attribute" => {
            "name dataType updateType updateCondition ownership sharing dimensions transportation order \
             semantics space"
        }
        "interactions" => "interactionClass",
        "interactionClass" => {
            "name sharing dimensions transportation order semantics parameter interactionClass space \
             securityLevel"
        }
        "parameter" | "field" => "name dataType semantics",
        "dimensions" => "dimension",
        "dimension" => "name dataType upperBound normalization value",
        "routingSpace" => "name dimension",
        "federate" => "name securityLevel",
        "time" => "timeStamp lookahead",
        "timeStamp" | "lookahead" => "dataType semantics",
        "tags" => TAGS,
        tag if tag.ends_with("Tag") => "dataType semantics",
        "synchronizations" => "synchronizationPoint",
        "synchronizationPoint" => "label dataType capability semantics",
        "transportations" => "transportation",
        "transportation" => "name reliable semantics",
        "switches" => SWITCHES,
        "updateRates" => "updateRate",
        "updateRate" => "name rate semantics",
        "dataTypes" => {
            "basicDataRepresentations simpleDataTypes enumeratedDataTypes arrayDataTypes \
             fixedRecordDataTypes variantRecordDataTypes"
        }
        "basicDataRepresentations" => "basicData",
        "basicData" => "name size interpretation endian encoding",
        "simpleDataTypes" => "simpleData",
        "simpleData" => "name representation units resolution accuracy semantics",
        "enumeratedDataTypes" => "enumeratedData",
        "enumeratedData" => "name representation semantics enumerator",
        "enumerator" => "name value",
        "arrayDataTypes" => "arrayData",
        "arrayData" => "name dataType cardinality encoding semantics",
        "fixedRecordDataTypes" => "fixedRecordData",
        "fixedRecordData" => "name encoding semantics field",
        "variantRecordDataTypes" => "variantRecordData",
        "variantRecordData" => "name discriminant dataType alternative encoding semantics",
        "alternative" => "enumerator name dataType semantics",
        "notes" => "note",
        "note" => "label semantics",
        _ => "",
    };
    names.split_whitespace()
}

/// The standard's spelling of a child that an element may have.
pub fn child(parent: &str, name: &str) -> Option<&'static str> {
    children(parent).find(|known| known.eq_ignore_ascii_case(name))
}

/// The XML attributes that an element may have.
fn attributes(name: &str) -> &'static [&'static str] {
    match name {
        "glyph" => &["notes", "idtag", "href", "type", "height", "width", "alt"],
        "automaticResignAction" => &["notes", "idtag", "resignAction"],
        _ if child("switches", name).is_some() => &["notes", "idtag", "isEnabled"],
        _ => &["notes", "idtag"],
    }
}

/// The standard's own words for a cell.
fn words(name: &str) -> &'static [&'static str] {
    match name {
        "sharing" => &SHARING,
        "order" => &["Receive", "TimeStamp"],
        "transportation" => &["HLAreliable", "HLAbestEffort"],
        "updateType" => &["Static", "Periodic", "Conditional", "NA"],
        "ownership" => &["Divest", "Acquire", "DivestAcquire", "NoTransfer"],
        "endian" => &["Big", "Little"],
        _ => &[],
    }
}

/// An element as a warning names it: with its own name, or with those of its first rows.
fn described(element: &Element, parent: &str) -> String {
    let keys = [element].into_iter().chain(&element.children).map(Element::key);
    let keys: Vec<_> = keys.filter(|key| !key.is_empty()).take(10).collect();
    let keys = if keys.is_empty() { String::new() } else { format!(" ({})", keys.join(", ")) };
    format!("<{}>{keys} in <{parent}>", element.name)
}

/// Spells an element as the standard does, and takes out with a warning what that has no place for.
pub fn conform(element: &mut Element, findings: &mut Findings<'_>) {
    let Element { name, text, at, .. } = element;
    if let Some(word) = words(name).iter().find(|word| word.eq_ignore_ascii_case(text)) {
        *text = (*word).into();
    }
    element.attributes.retain_mut(|(key, _)| {
        let known = attributes(name).iter().find(|known| known.eq_ignore_ascii_case(key));
        match known {
            Some(known) => *key = (*known).into(),
            None => findings.leave_out(*at, format_args!("{key}=\"…\" in <{name}>")),
        }
        known.is_some()
    });
    // It has an element for each of the standard's services, which are all kept as they are.
    if name == "serviceUtilization" {
        return;
    }
    if !text.is_empty() && !element.children.is_empty() {
        findings.leave_out(*at, format_args!("the loose text in <{name}>"));
        text.clear();
    }
    element.children.retain_mut(|cell| {
        let known = child(name, &cell.name);
        match known {
            Some(known) => {
                cell.name = known.into();
                conform(cell, findings);
            }
            None => findings.leave_out(cell.at, described(cell, name)),
        }
        known.is_some()
    });
}

/// Puts the children of an element, and theirs, in the standard's order.
pub fn sort(element: &mut Element) {
    element.children.sort_by_cached_key(|cell| children(&element.name).position(|known| known == cell.name));
    element.children.iter_mut().for_each(sort);
}
