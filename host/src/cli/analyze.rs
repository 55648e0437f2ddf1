//! `sosim analyze`

use super::table::TextTable;
use super::{Search, Status, print};
use crate::analysis::{Analysis, Block, Options};
use crate::{Error, Result, Results};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// A results file, or a CSV file: your own, or one from NetLogo, Mesa or Agents.jl
    file: PathBuf,
    /// Print everything that was found, as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    scope: Scope,
    /// The column of a CSV file that holds the time [default: time, step or tick]
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// A column of a CSV file that tells its runs apart (repeatable) [default: run, or the tool's own]
    #[arg(long, value_name = "COLUMN")]
    run: Vec<String>,
    /// The encoding of a CSV file that is neither UTF-8 nor UTF-16, such as windows-1252
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
}

/// The flags that `report` has too.
#[derive(clap::Args)]
pub struct Scope {
    /// Take only this design point (repeatable) [default: the first 20]
    #[arg(long, value_name = "N", value_delimiter = ',')]
    point: Vec<u64>,
    /// How far apart two changes may be and still coincide [default: √samples / 2 samples]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    within: Option<f64>,
}

fn duration(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|time| (0.0..f64::INFINITY).contains(time))
        .ok_or("it must be a number, 0 or more")
}

impl From<Scope> for Options {
    fn from(scope: Scope) -> Options {
        Options { points: scope.point, within: scope.within, ..Options::default() }
    }
}

pub fn plain(block: Block) -> String {
    let line = |text: &str| text.replace(char::is_control, " ") + "\n";
    match block {
        Block::Title(text) | Block::Heading(text) | Block::Text(text) => format!("\n{}", line(&text)),
        Block::List(lines) => lines.iter().map(|text| format!("  {}", line(text))).collect(),
        Block::Table(columns, rows) => {
            let mut table = TextTable::new(columns.iter().map(|name| name.replace(char::is_control, " ")));
            rows.into_iter().for_each(|row| table.row(row));
            table.to_string().lines().map(|text| format!("  {text}\n")).collect()
        }
    }
}

pub fn run(args: Args, _search: &Search) -> Result<Status> {
    let (file, options) = (&args.file, Options { time: args.time, runs: args.run, ..args.scope.into() });
    let analysis = if Results::recognises(file) {
        Analysis::of_results(&Results::open(file)?, &options)?
    } else if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
        return Err(Error::in_file(
            file,
            "it is neither results nor CSV; `sosim run` makes an experiment's results",
        ));
    } else {
        Analysis::of_csv(file, args.encoding.as_deref(), &options)?
    };
    if args.json {
        return print(serde_json::to_string_pretty(&analysis).map_err(Error::new)? + "\n");
    }
    let mut blocks = analysis.summary();
    if analysis.points.len() > 1 {
        blocks.push(Block::Text("--point N shows one point in full.".into()));
    }
    print(blocks.into_iter().map(plain).collect::<String>().trim_start())
}
