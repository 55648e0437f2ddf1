//! The commands for the Python package, which has this library as its extension module.

use super::{Cli, Command, Search, analyze, finish, progress};
use crate::board::Board;
use crate::explanation::Explanation;
use crate::frame_exchange::Progress;
use crate::live::Live;
use crate::{Error, Result, Sweep};
use clap::Parser;
use std::ffi::OsString;

pub use crate::program::embed;

/// Runs the program with some arguments, and gives its exit status.
pub fn main(arguments: Vec<OsString>) -> u8 {
    finish(Cli::parse_from(std::iter::once("sosim".into()).chain(arguments)))
}

/// Reads the arguments of `run` or `explain`. `text` is an experiment that stands in for their file.
fn parse(arguments: Vec<OsString>, text: Option<String>) -> Result<(Command, Search)> {
    let cli = Cli::try_parse_from(std::iter::once("sosim".into()).chain(arguments)).map_err(|error| {
        let message = error.to_string();
        Error::new(message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: "))
    })?;
    let mut command = cli.command.ok_or_else(|| Error::new("expected a command"))?;
    match &mut command {
        Command::Run(args) => args.setup.text = text,
        Command::Explain(args) => args.setup.text = text,
        _ => {}
    }
    Ok((command, Search::new(&cli.plugins)?))
}

/// Starts what `run` or `explain` would make. The arguments name the results file.
pub fn start(arguments: Vec<OsString>, text: Option<String>) -> Result<Sweep> {
    let (study, options) = match parse(arguments, text)? {
        (Command::Run(args), search) => args.plan(&search)?,
        (Command::Explain(mut args), search) => {
            (args.study(&search)?, args.options(args.kept()?.unwrap_or_default()))
        }
        _ => return Err(Error::new("expected run or explain")),
    };
    Sweep::start(study, options, Board::default())
}

/// Sets up the first run that `run` would make, in this process.
pub fn live(arguments: Vec<OsString>, text: Option<String>) -> Result<Live> {
    match parse(arguments, text)? {
        (Command::Run(args), search) => Live::new(&args.plan(&search)?.0),
        _ => Err(Error::new("expected run")),
    }
}

/// How far a sweep has come, in words.
pub fn progress_line(progress: &Progress) -> String {
    progress::line(progress)
}

/// The sentences that `explain` prints.
pub fn sentences(explanation: &Explanation) -> String {
    explanation.blocks().into_iter().map(analyze::plain).collect::<String>().trim_start().into()
}
