//! The error that plugins give.

use serde::{Deserialize, Serialize};
use std::fmt;

/// The result of anything in a plugin that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a plugin refuses its input or cannot go on. The host adds the file, place and time.
#[derive(Serialize, Deserialize, Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct Error {
    /// The cause, and the mend where there is one.
    pub message: String,
    /// The keys that lead from the plugin's entry in the experiment to the value at fault.
    pub at: Vec<String>,
}

impl Error {
    /// An error with this cause.
    pub fn new(message: impl fmt::Display) -> Error {
        Error { message: message.to_string(), at: Vec::new() }
    }

    /// An error in one parameter. The window shows it beside that field.
    pub fn in_param(name: &str, message: impl fmt::Display) -> Error {
        Error { at: vec!["params".into(), name.into()], ..Error::new(message) }
    }

    /// Refuses two parameters, each given with its name, if the first is more than the second.
    pub fn unless_ordered<T: PartialOrd + fmt::Display>(low: (&str, T), high: (&str, T)) -> Result<()> {
        let ((low_name, low), (high_name, high)) = (low, high);
        let cause = || format!("{low_name} is {low}, which is more than {high_name}, {high}; lower it");
        if low > high { Err(Error::in_param(low_name, cause())) } else { Ok(()) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<String> for Error {
    fn from(message: String) -> Error {
        Error::new(message)
    }
}

impl From<&str> for Error {
    fn from(message: &str) -> Error {
        Error::new(message)
    }
}
