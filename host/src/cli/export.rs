//! `sosim export`

use super::{Status, say};
use crate::door::Door;
use crate::results::{write_csv, write_parquet};
use crate::{Error, Result, Results};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Format {
    Csv,
    Parquet,
}

#[derive(clap::Args)]
pub struct Args {
    /// A results file
    results: PathBuf,
    /// series, runs, stats, interactions, agents, layers, links, warnings, or a table of the frame's own
    #[arg(long, value_name = "T")]
    table: String,
    /// The format [default: parquet if FILE ends in .parquet or .pq, and otherwise csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// The file to write [default: standard output]
    #[arg(long, value_name = "FILE")]
    to: Option<PathBuf>,
    /// Replace the file even if it is a results file, an experiment or a model
    #[arg(long)]
    force: bool,
}

/// Standard output, which remembers whether its reader has gone away.
struct Piped {
    closed: bool,
}

impl Piped {
    fn note<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| self.closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl Write for Piped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.note(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.note(io::stdout().flush())
    }
}

impl Args {
    fn format(&self) -> Format {
        let extension = self.to.as_deref().and_then(Path::extension).unwrap_or_default();
        let is_parquet = ["parquet", "pq"].iter().any(|it| extension.eq_ignore_ascii_case(it));
        self.format.unwrap_or(if is_parquet { Format::Parquet } else { Format::Csv })
    }

    fn write(&self, results: &Results, out: impl Write + Send) -> Result<()> {
        match self.format() {
            Format::Csv => write_csv(results, &self.table, out),
            Format::Parquet => write_parquet(results, &self.table, out),
        }
    }
}

pub fn run(args: Args) -> Result<Status> {
    let results = Results::open(&args.results)?;
    let table = results.table_name(&args.table)?;
    super::run::survive_size_limit()?;
    match &args.to {
        Some(path) => {
            let door = Door::with_force(args.force).reading_results(&results)?;
            door.write(path, |file| args.write(&results, file))?
        }
        None if args.format() == Format::Parquet && io::stdout().is_terminal() => {
            return Err(Error::new("Parquet is not text; name a file with --to"));
        }
        None => {
            let mut out = Piped { closed: false };
            let written = args.write(&results, &mut out);
            if out.closed {
                return Ok(Status::Success);
            }
            written?;
        }
    }
    if let Some(detail) = results.detail_named(&table)?
        && !results.has_detail(detail)?
    {
        let entry = ["a population", "a layer", "a network"][detail as usize];
        say(format_args!("warning: no run has recorded any {table}; give {entry} the key \"record\""));
    }
    let (counts, planned) = (results.counts()?, results.heading().planned);
    if counts.failed > 0 && table != "runs" {
        let total = counts.total();
        say(format_args!(
            "warning: {} of {total} runs failed and add nothing here; see --table runs",
            counts.failed
        ));
    }
    if counts.total() < planned {
        say(format_args!("warning: the file holds {} of the sweep's {planned} runs", counts.total()));
    }
    Ok(Status::Success)
}
