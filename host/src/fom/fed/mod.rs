//! The federation execution data of HLA 1.3: nested lists in brackets.
//!
//! CERTI adds quotes, federates and security levels, which are kept.

mod lists;
mod read;
mod write;

pub use read::read;
pub use write::write;

use super::Kind;

/// The class that the RTI keeps for itself.
const PRIVATE: &str = "RTIprivate";

/// The name of a kind's root class.
fn root(kind: Kind) -> &'static str {
    kind.pick("ObjectRoot", "InteractionRoot")
}
