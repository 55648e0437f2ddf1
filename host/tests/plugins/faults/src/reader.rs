//! An agent whose metric is the number in a file.

use sosim_api::prelude::*;
use sosim_api::{FilePath, text};
use std::io::Write;

const NUMBER: Metric = Metric::new("number");

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Files {
    /// Is read through the SDK, and only once a run has begun.
    late: Option<FilePath>,
    /// Is read without the SDK, as by a library of release 1.0.
    direct: Option<FilePath>,
    /// Gains a line in each run.
    log: Option<FilePath>,
}

impl Files {
    fn direct(&self) -> Result<Option<String>> {
        self.direct.as_ref().map(|file| std::fs::read_to_string(&file.0).map_err(Error::new)).transpose()
    }
}

pub struct Reader;

impl Agent for Reader {
    type Params = Files;

    fn describe(files: &Files, kind: &mut Description) -> Result<()> {
        kind.level(NUMBER, "The number in the file.");
        files.direct().map(drop)
    }

    fn spawn(files: &Files, me: &mut Context) -> Reader {
        let late = files.late.as_ref().map(|file| text::read(&file.0).unwrap());
        let text = late.or(files.direct().unwrap()).unwrap_or_default();
        me.set(NUMBER, text.trim().parse().unwrap_or(0.0));
        if let Some(FilePath(log)) = &files.log {
            writeln!(std::fs::File::options().create(true).append(true).open(log).unwrap(), "ran").unwrap();
        }
        Reader
    }
}
