//! Parameters: declared once, as a struct.

use crate::{Error, Result};
use schemars::{JsonSchema, Schema, SchemaGenerator, generate::SchemaSettings, json_schema};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::{borrow::Cow, path::PathBuf};

/// What a kind is set up with. All agents of a population share one value.
///
/// Any struct that derives `Deserialize` and `JsonSchema` will do. Forms, help and validation come
/// from its doc comments, its `#[serde(default)]`, its `#[schemars(range(min = 0, max = 1))]` and
/// its `#[schemars(extend("unit" = "cells"))]`. A parameter with no default must be given.
///
/// Implement the trait yourself when there is work to do first, such as reading a file.
pub trait Params: Sized + 'static {
    /// The parameters as the user gives them.
    type Declared: DeserializeOwned + JsonSchema;

    /// Does the work. This is called when an experiment is checked, and again for each run.
    fn load(declared: Self::Declared) -> Result<Self>;

    /// Loads other values for the same population: for a row of its file, or for a change during
    /// the run. Implement it to share what does not depend on them.
    fn vary(&self, declared: Self::Declared) -> Result<Self> {
        Self::load(declared)
    }
}

impl<T: DeserializeOwned + JsonSchema + 'static> Params for T {
    type Declared = T;

    fn load(declared: T) -> Result<T> {
        Ok(declared)
    }
}

/// The parameters of a kind that has none.
#[derive(Deserialize, JsonSchema, Clone, Copy, Debug, Default)]
pub struct NoParams {}

/// A parameter that names a file. The host makes it relative to the experiment.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
pub struct FilePath(pub PathBuf);

impl JsonSchema for FilePath {
    fn schema_name() -> Cow<'static, str> {
        "FilePath".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "format": "path" })
    }
}

/// The JSON Schema of a type, with its parts written in place.
pub fn schema_of<T: JsonSchema>() -> serde_json::Value {
    let settings = SchemaSettings::draft2020_12().with(|it| it.inline_subschemas = true);
    settings.into_generator().into_root_schema_for::<T>().to_value()
}

pub(crate) fn load<P: Params>(json: &str) -> Result<P> {
    P::load(serde_json::from_str(json).map_err(Error::new)?)
}
