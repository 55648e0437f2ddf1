//! The command line. Data goes to standard output; progress and errors go to standard error.

mod analyze;
mod check;
mod conduct;
pub mod embedded;
mod explain;
mod export;
mod federate;
mod merge;
mod new;
mod node;
mod plugins;
mod progress;
mod report;
mod run;
mod sdk;
mod ses;
mod setup;
mod summary;
mod table;
mod window;

use crate::{Error, Registry, Result};
use clap::{CommandFactory, Parser, Subcommand};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// How a command ended, as its exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Success = 0,
    RunFailed = 1,
    BadInput = 2,
    Interrupted = 130,
}

/// A workbench for simulating systems of systems. With no command, it opens the window.
#[derive(Parser)]
#[command(name = "sosim", version)]
struct Cli {
    /// An experiment or a results file to open in the window
    file: Option<PathBuf>,
    /// Look for plugins in this folder first (repeatable)
    #[arg(long, global = true, value_name = "DIR")]
    plugins: Vec<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Run an experiment and record its results
    Run(Box<run::Args>),
    /// Validate an experiment and show the runs that it would make
    Check(check::Args),
    /// List the plugins, or describe one
    Plugins(plugins::Args),
    /// Write a table of a results file
    Export(export::Args),
    /// Join the shards of a sweep
    Merge(merge::Args),
    /// Say what emerges in a model and through what, by cutting and mixing the contact between its agents
    Explain(explain::Args),
    /// Find the changes, cycles, settling and transitions in results
    Analyze(analyze::Args),
    /// Write a self-contained HTML report
    Report(report::Args),
    /// Write a new plugin crate or Python model, or bring the SDK of one up to date
    New(new::Args),
    /// Prune an entity structure, or write its object model
    Ses(ses::Args),
    /// Join a federation as one of its federates
    Federate(federate::Args),
    /// Print the JSON Schema of experiment files
    Schema,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    #[command(hide = true)]
    Worker,
    #[command(hide = true)]
    ServePlugins,
    #[command(hide = true)]
    Node(node::Args),
    #[command(hide = true)]
    Probe { copy: PathBuf, symbol: String },
}

/// Where this invocation finds its plugins.
struct Search {
    folders: Vec<PathBuf>,
    program: Option<PathBuf>,
}

impl Search {
    fn new(chosen: &[PathBuf]) -> Result<Search> {
        if let Some(missing) = chosen.iter().find(|folder| !folder.is_dir()) {
            return Err(Error::in_file(missing, "--plugins needs a folder, and this is none"));
        }
        let program = crate::program::launcher();
        Ok(Search { folders: crate::plugins::search_path(chosen, program.as_deref()), program })
    }

    fn scan(&self) -> Registry {
        Registry::scan(&self.folders, self.program.clone())
    }

    /// The plugins for a sweep, which run in this process if that is asked for.
    fn scan_for(&self, in_process: bool) -> Registry {
        let registry = self.scan();
        if in_process { Registry::from_libraries(registry.libraries()) } else { registry }
    }
}

/// Prints data. A reader that has gone away, as `head` does, is no error.
fn print(text: impl std::fmt::Display) -> Result<Status> {
    match write!(std::io::stdout().lock(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot print: {error}")))
        }
        _ => Ok(Status::Success),
    }
}

/// Tells the user something beside the data.
fn say(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

fn obey(cli: Cli) -> Result<Status> {
    let search = Search::new(&cli.plugins)?;
    let Some(command) = cli.command else { return window::open(cli.file, search) };
    if let Some(file) = cli.file {
        return Err(Error::new(format!("{} stands before the command; put it after", file.display())));
    }
    match command {
        Command::Run(args) => run::run(*args, &search),
        Command::Check(args) => check::run(args, &search),
        Command::Plugins(args) => plugins::run(args, &search),
        Command::Export(args) => export::run(args),
        Command::Merge(args) => merge::run(args, &search),
        Command::Explain(args) => explain::run(args, &search),
        Command::Analyze(args) => analyze::run(args, &search),
        Command::Report(args) => report::run(args, &search),
        Command::New(args) => new::run(args, &search),
        Command::Ses(args) => ses::run(args, &search),
        Command::Federate(args) => federate::run(args, &search),
        Command::Node(args) => node::run(args, &search),
        Command::Schema => print(format_args!("{:#}\n", crate::Experiment::json_schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "sosim", &mut script);
            print(String::from_utf8_lossy(&script))
        }
        Command::Worker => crate::worker::serve().map(|()| Status::Success).map_err(Error::new),
        Command::ServePlugins => crate::plugins::serve().map(|()| Status::Success).map_err(Error::new),
        Command::Probe { copy, symbol } => {
            print(format_args!("\n{}\n", serde_json::json!(crate::plugins::probe_here(&copy, &symbol))))
        }
    }
}

fn finish(cli: Cli) -> u8 {
    let status = obey(cli).unwrap_or_else(|error| {
        error.problems.iter().for_each(|problem| say(format_args!("error: {problem}")));
        Status::BadInput
    });
    status as u8
}

/// Runs the program with the arguments of this process.
pub fn main() -> ExitCode {
    ExitCode::from(finish(Cli::parse()))
}
