//! `sosim explain`

use super::conduct::{conduct, interrupted};
use super::run::{seconds, survive_size_limit};
use super::setup::Setup;
use super::{Search, Status, print, say};
use crate::explanation::{self, Explanation};
use crate::frame_exchange::{Existing, Options};
use crate::{Error, Result, Results, Study, cluster};
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub(super) setup: Setup,
    /// Print everything that was found, as JSON
    #[arg(long)]
    json: bool,
    /// Keep the runs in this file, for the window and for `sosim report`
    #[arg(long, value_name = "RESULTS")]
    out: Option<PathBuf>,
    /// How many runs to make at once [default: one for each processor]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// Make only the runs that the results file lacks
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace the results file, whatever it holds
    #[arg(long)]
    force: bool,
    /// Fail any run that takes longer than this
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Make the runs on the Dask cluster with this scheduler address or scheduler file
    #[arg(long, value_name = "ADDRESS")]
    dask: Option<String>,
}

impl Args {
    /// The results file that is kept, if any is.
    pub(super) fn kept(&self) -> Result<Option<PathBuf>> {
        let own = (self.resume && Results::recognises(&self.setup.file)).then(|| self.setup.file.clone());
        match self.out.clone().or(own) {
            None if self.resume => Err(Error::new("--resume needs the results file, as --out")),
            kept => Ok(kept),
        }
    }

    pub(super) fn options(&self, out: PathBuf) -> Options {
        let (mut options, jobs) = (Options::new(out), self.jobs.map(usize::from));
        (options.jobs, options.timeout) = (jobs.unwrap_or(options.jobs), self.timeout);
        options.cluster = self.dask.clone().map(|address| cluster::Settings { address, jobs });
        options.earlier = Results::recognises(&self.setup.file).then(|| self.setup.file.clone());
        options.existing = Existing::of_flags(self.resume, self.force);
        options
    }

    pub(super) fn study(&mut self, search: &Search) -> Result<Study> {
        let (registry, of_frame) = (search.scan(), self.setup.split_off("frame."));
        let original = self.setup.open(&registry)?;
        let experiment = of_frame.amend(explanation::experiment(&original, &registry)?, &registry)?;
        if let varied @ [_, ..] = &Vec::from_iter(original.frame.vary.keys().map(String::as_str))[..] {
            say(format_args!(
                "note: nothing is varied here; --set chooses a value for {}",
                varied.join(", ")
            ));
        }
        Study::new(&experiment, &registry)
    }

    fn tell(&self, results: &Results, explanation: &Explanation) -> Result<Status> {
        results.warnings()?.iter().for_each(|warning| say(format_args!("warning: {warning}")));
        match self.json {
            true => print(serde_json::to_string_pretty(explanation).map_err(Error::new)? + "\n")?,
            false => print(super::embedded::sentences(explanation))?,
        };
        let Some(failure) = explanation.failure() else { return Ok(Status::Success) };
        say(format_args!("error: the whole system fails: {}", failure.replace(char::is_control, " ")));
        Ok(Status::RunFailed)
    }
}

pub fn run(mut args: Args, search: &Search) -> Result<Status> {
    if args.setup.is_plain() && args.out.is_none() && Results::recognises(&args.setup.file) {
        let results = Results::open(&args.setup.file)?;
        if let Some(explanation) = Explanation::of(&results)? {
            return args.tell(&results, &explanation);
        }
    }
    survive_size_limit()?;
    let (kept, study) = (args.kept()?, args.study(search)?);
    let scratch = tempfile::tempdir()
        .map_err(|error| Error::new(format!("cannot make a temporary folder: {error}")))?;
    let out = kept.clone().unwrap_or_else(|| scratch.path().join("explain.sqlite"));
    say("Running the whole system, and then the same seeds with each channel cut and mixed");
    if conduct(study, args.options(out.clone()), kept.is_some())?.is_none_or(|ending| ending.stopped) {
        return Ok(interrupted(kept.as_deref()));
    }
    let results = Results::open(&out)?;
    let explanation =
        Explanation::of(&results)?.ok_or_else(|| Error::in_file(&out, "its frame gave no explanation"))?;
    args.tell(&results, &explanation)
}
