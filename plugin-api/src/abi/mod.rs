//! What crosses the boundary between the host and a plugin library.
//!
//! Plugin authors never need this module: [`plugin!`](crate::plugin) and the safe traits cover it.
//! It is public for hosts.
//!
//! # Rules of growth
//!
//! - A table in this module grows only by methods appended after its `last_prefix_field`, each
//!   with a default body. An older library then runs in a newer host unchanged.
//! - A new capability gets a table of its own, which a plugin [requests](Request) by name and
//!   version. An older plugin never asks, and an older host does not answer.
//! - The `repr(C)` structs never change. Codes are plain integers, so that new ones can be added.
//! - Whatever is off the hot path crosses as JSON whose fields all have defaults.

mod adapters;
mod columns;
mod copies;
mod data;
mod further;
mod guard;
mod header;
mod loan;
mod name;
mod population;
mod request;
mod resources;
mod services;
#[cfg(test)]
mod snapshot;
mod tables;
mod time;
pub mod view;

pub use abi_stable::sabi_trait::TD_Opaque;
pub use abi_stable::std_types::{ROption, RResult, RSlice, RSliceMut, RStr, RString, RVec};

pub(crate) use adapters::{component_box, frame_box, output_box, simulator_box};
pub use columns::{Columns, FIXED_COLUMNS, LANES, PATCHES, Strip};
pub(crate) use copies::read_once;
pub use copies::{copies_in, reading_through};
pub use data::*;
pub use further::*;
pub(crate) use guard::contain;
pub use header::{Header, SYMBOL_PREFIX, open};
pub use loan::{Lendable, Loan};
pub use name::Name;
pub(crate) use population::population_box;
pub use request::{Answer, Request, Table};
pub use resources::*;
pub use services::*;
pub use tables::*;
pub use time::Time;

use crate::{Error, Result};

/// The result of a call across the boundary. The error is an [`Error`] as JSON.
pub type Reply<T> = RResult<T, RString>;

/// Turns a result into a reply.
#[inline]
pub fn reply<T>(result: Result<T>) -> Reply<T> {
    result.map_err(|error| encode(&error)).into()
}

/// Turns a reply into a result.
#[inline]
pub fn result<T>(reply: Reply<T>) -> Result<T> {
    match reply {
        RResult::ROk(value) => Ok(value),
        RResult::RErr(text) => Err(error(&text)),
    }
}

/// Reads the error of a reply.
#[cold]
pub fn error(text: &str) -> Error {
    decode(text).unwrap_or_else(|_| Error::new(text))
}

/// Writes a value as the JSON that crosses the boundary.
pub fn encode(value: &impl serde::Serialize) -> RString {
    serde_json::to_string(value).unwrap_or_default().into()
}

/// Reads JSON that crossed the boundary.
pub fn decode<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(Error::new)
}
