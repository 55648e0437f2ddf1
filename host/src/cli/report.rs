//! `sosim report`

use super::analyze::Scope;
use super::{Search, Status, say};
use crate::door::Door;
use crate::{Result, Results};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A results file
    results: PathBuf,
    /// The file to write
    #[arg(long, value_name = "FILE.html")]
    to: PathBuf,
    /// Replace the file even if it is a results file, an experiment or a model
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    scope: Scope,
}

pub fn run(args: Args, _search: &Search) -> Result<Status> {
    let (door, results) = (Door::with_force(args.force), Results::open(&args.results)?);
    crate::report::save_through(door, &results, &args.scope.into(), &args.to)?;
    say(format_args!("The report is in {}", args.to.display()));
    Ok(Status::Success)
}
