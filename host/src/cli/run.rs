//! `sosim run`

use super::conduct::{conduct, interrupted};
use super::setup::Setup;
use super::summary::{summary, verdict};
use super::{Search, Status, print};
use crate::frame_exchange::{Existing, Options};
use crate::results::Part;
use crate::{Error, Result, Results, Study, bundled, cluster};
use signal_hook::consts::SIGXFSZ;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub(super) setup: Setup,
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
    /// Make the runs one by one in this process, for a debugger or Python's breakpoint()
    #[arg(long, conflicts_with_all = ["jobs", "dask", "timeout"])]
    in_process: bool,
    #[command(flatten)]
    federation: super::federate::Flags,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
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
        options.existing = Existing::of_flags(self.resume, self.force);
        options.jobs = if self.in_process { 1 } else { options.jobs };
        Ok(options)
    }

    pub(super) fn plan(&self, search: &Search) -> Result<(Study, Options)> {
        let registry = search.scan_for(self.in_process);
        Ok((Study::new(&self.setup.open(&registry)?, &registry)?, self.options()?))
    }
}

pub fn run(args: Args, search: &Search) -> Result<Status> {
    survive_size_limit()?;
    let (study, options) = args.plan(search)?;
    let out = options.out.clone();
    let Some(ending) = conduct(study, options, true)? else { return Ok(interrupted(Some(&out))) };
    let results = Results::open(&out)?;
    print(summary(&results)?)?;
    if ending.stopped {
        return Ok(interrupted(Some(&out)));
    }
    print(format_args!("\nResults are in {} ({:.2?})\n", out.display(), ending.progress.elapsed))?;
    let status = verdict(&results)?;
    Ok(if ending.warnings.problems.is_empty() { status } else { Status::RunFailed })
}
