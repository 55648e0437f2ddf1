//! `sosim run`

use super::progress::watch;
use super::setup::Setup;
use super::summary::{summary, verdict};
use super::{Search, Status, print, say};
use crate::board::Board;
use crate::frame_exchange::{Existing, Options};
use crate::results::Part;
use crate::{Error, Result, Results, Study, Sweep, bundled, cluster};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    setup: Setup,
    /// The results file [default: a fresh name in this folder]
    #[arg(long, value_name = "RESULTS")]
    out: Option<PathBuf>,
    /// How many runs to make at once [default: one for each processor]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// How many threads each run has [default: the cores that --jobs leaves idle]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Make only the runs that the results file lacks
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace the files to be written, whatever they hold, unless the sweep reads them
    #[arg(long)]
    force: bool,
    /// Fail any run that takes longer than this
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Name any run whose time stands still for this long [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    patience: Option<Duration>,
    /// Write every event to this file, as JSON Lines
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Make only every Nth run, starting with run I (from 0); `sosim merge` joins the shards
    #[arg(long, value_name = "I/N", value_parser = shard, allow_hyphen_values = true)]
    shard: Option<Part>,
    /// Make only the run with this number, just as it is in the whole sweep
    #[arg(long, value_name = "RUN", conflicts_with = "shard")]
    only: Option<u64>,
    /// Make the runs on the Dask cluster with this scheduler address or scheduler file
    #[arg(long, value_name = "ADDRESS")]
    dask: Option<String>,
    #[command(flatten)]
    federation: super::federate::Flags,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|it| !it.is_zero()).ok_or("expected a number of seconds above 0")
}

fn shard(text: &str) -> Result<Part, &'static str> {
    let read = |(index, count): (&str, &str)| Some((index.trim().parse().ok()?, count.trim().parse().ok()?));
    match text.split_once('/').and_then(read) {
        Some((index, count)) if index < std::num::NonZeroU64::get(count) => Ok(Part::Shard { index, count }),
        _ => Err("expected I/N with I from 0 to N - 1, such as 0/4"),
    }
}

/// `NAME.sqlite`, or the first of `NAME-2.sqlite`, `NAME-3.sqlite`, ... that is free.
fn fresh_name(experiment: &Path, part: Part) -> PathBuf {
    let stem = experiment.file_stem().unwrap_or_default().to_string_lossy();
    let stem = match part {
        Part::Shard { index, count } => format!("{stem}-shard-{index}-of-{count}"),
        Part::Only(run) => format!("{stem}-run-{run}"),
        Part::Whole => stem.into(),
    };
    let numbered = (2..).map(|number| format!("{stem}-{number}.sqlite"));
    let mut names = [format!("{stem}.sqlite")].into_iter().chain(numbered).map(PathBuf::from);
    names.find(|name| !name.exists()).unwrap_or_default()
}

/// Makes a limit on the size of files an error of the write that passes it, and not the end of the process.
pub fn survive_size_limit() -> Result<()> {
    signal_hook::flag::register(SIGXFSZ, Arc::default()).map(drop).map_err(Error::new)
}

impl Args {
    fn options(&self) -> Result<Options> {
        let file = bundled::experiment(&self.setup.file).unwrap_or_else(|| self.setup.file.clone());
        let earlier = Results::recognises(&file).then(|| file.clone());
        let mut part = self.shard.or(self.only.map(Part::Only));
        let out = match (&self.out, &earlier) {
            (Some(out), _) => out.clone(),
            (None, Some(own)) if self.resume => {
                part = part.or(Some(Results::open(own)?.part()?));
                own.clone()
            }
            (None, None) if self.resume => {
                return Err(Error::new("--resume needs the results file, as --out"));
            }
            (None, _) => fresh_name(&file, part.unwrap_or_default()),
        };
        let (mut options, jobs) = (Options::new(out), self.jobs.map(usize::from));
        (options.jobs, options.threads) = (jobs.unwrap_or(options.jobs), self.threads.map(usize::from));
        (options.timeout, options.trace) = (self.timeout, self.trace.clone());
        options.patience = self.patience.unwrap_or(options.patience);
        (options.part, options.earlier) = (part.unwrap_or_default(), earlier);
        options.cluster = self.dask.clone().map(|address| cluster::Settings { address, jobs });
        options.federation = self.federation.settings();
        options.existing = match (self.resume, self.force) {
            (true, _) => Existing::Resume,
            (_, true) => Existing::Replace,
            _ => Existing::Refuse,
        };
        Ok(options)
    }
}

pub fn run(args: Args, search: &Search) -> Result<Status> {
    survive_size_limit()?;
    let registry = search.scan();
    let study = Study::new(&args.setup.open(&registry)?, &registry)?;
    let options = args.options()?;
    let out = options.out.clone();
    // Until the sweep has started there is nothing to save, and Ctrl-C ends the process at once.
    let interrupted = Arc::new(AtomicBool::new(true));
    for signal in [SIGINT, SIGTERM] {
        // A second Ctrl-C does not wait. The results file survives that too.
        signal_hook::flag::register_conditional_shutdown(
            signal,
            Status::Interrupted as i32,
            interrupted.clone(),
        )
        .and_then(|_| signal_hook::flag::register(signal, interrupted.clone()))
        .map_err(Error::new)?;
    }

    let sweep = Sweep::start(study, options, Board::default())?;
    interrupted.store(false, Ordering::Relaxed);
    match sweep.progress().resumed {
        0 => say(format_args!("Recording in {}", out.display())),
        held => {
            say(format_args!("Resuming {}, which holds {}", out.display(), crate::words::plural(held, "run")))
        }
    }
    let carry_on = format!("To carry on, run it again with --out {} --resume", out.display());
    let ended = watch(&sweep, &interrupted);
    // There is nothing left to save, so Ctrl-C is again the end of the process.
    interrupted.store(true, Ordering::Relaxed);
    if !ended {
        say(format_args!("Interrupted. {carry_on}"));
        return Ok(Status::Interrupted);
    }
    let kept = format!("The runs that were recorded are safe. {carry_on}");
    let ending = sweep.wait().map_err(|mut error| {
        error.problems.last_mut().into_iter().for_each(|problem| problem.message += &format!("\n{kept}"));
        error
    })?;
    ending.warnings.problems.iter().for_each(|problem| say(format_args!("error: {problem}")));
    let results = Results::open(&out)?;
    print(summary(&results)?)?;
    if ending.stopped {
        say(format_args!("Interrupted. {carry_on}"));
        return Ok(Status::Interrupted);
    }
    print(format_args!("\nResults are in {} ({:.2?})\n", out.display(), ending.progress.elapsed))?;
    let status = verdict(&results)?;
    Ok(if ending.warnings.problems.is_empty() { status } else { Status::RunFailed })
}
