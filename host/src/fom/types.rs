//! Data types. Their definitions are carried from file to file as they were written.

use super::element::Element;
use sosim_api::FieldType;

/// The tables of data types, in the order of the schema.
pub const TABLES: [&str; 6] = [
    "basicDataRepresentations",
    "simpleDataTypes",
    "enumeratedDataTypes",
    "arrayDataTypes",
    "fixedRecordDataTypes",
    "variantRecordDataTypes",
];

/// The definition of a data type.
#[derive(Clone, Debug, PartialEq)]
pub struct DataType {
    pub(super) table: &'static str,
    pub(super) definition: Element,
}

impl DataType {
    /// Its name.
    pub fn name(&self) -> &str {
        self.definition.key()
    }

    /// What a simple type is made of, which is all that matters to those who exchange it.
    pub(super) fn representation(&self) -> Option<&str> {
        self.definition.get("representation").filter(|_| self.table == TABLES[1])
    }
}

/// The name of a plugin's type, and its definition unless the standard has one.
pub fn of_plugin(kind: FieldType) -> (Option<&'static str>, Option<DataType>) {
    let (name, representation) = match kind {
        FieldType::Number => ("Float64", "HLAfloat64BE"),
        FieldType::Integer => ("Integer64", "HLAinteger64BE"),
        FieldType::Agent => ("AgentId", "HLAinteger64BE"),
        FieldType::Boolean => return (Some("HLAboolean"), None),
        FieldType::Text => return (Some("HLAunicodeString"), None),
        _ => return (None, None),
    };
    let cells = [
        ("name", name),
        ("representation", representation),
        ("units", "NA"),
        ("resolution", "NA"),
        ("accuracy", "NA"),
    ];
    let definition = Element::of("simpleData", cells.map(|(name, text)| Element::text(name, text)));
    (Some(name), Some(DataType { table: TABLES[1], definition }))
}
