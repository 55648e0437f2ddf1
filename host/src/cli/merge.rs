//! `sosim merge`

use super::summary::{summary, verdict};
use super::{Search, Status, print, say};
use crate::frame_exchange::merge;
use crate::{Error, Result, Results, files};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The results files of the shards
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// The results file to write
    #[arg(long, value_name = "RESULTS")]
    out: PathBuf,
    /// Join what there is, even if some runs are missing
    #[arg(long)]
    partial: bool,
    /// Replace the results file if it is there
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args, search: &Search) -> Result<Status> {
    if args.out.exists() && !args.force && !args.results.iter().any(|file| files::same(file, &args.out)) {
        return Err(Error::in_file(&args.out, "it is there already; pass --force to replace it"));
    }
    super::run::survive_size_limit()?;
    let merged = merge(&args.results, &args.out, args.partial, &search.scan())?;
    merged.notes.iter().for_each(|note| say(format_args!("warning: {note}")));
    let results = Results::open(&args.out)?;
    print(format_args!("{}\nResults are in {}\n", summary(&results)?, args.out.display()))?;
    verdict(&results)
}
