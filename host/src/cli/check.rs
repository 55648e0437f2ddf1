//! `sosim check`

use super::setup::Setup;
use super::table::TextTable;
use super::{Search, Status, print, say};
use crate::words::plural;
use crate::{Result, Study};

/// How many design points are shown.
const SHOWN: usize = 10;
/// How many runs are planned in the search for them.
const SEARCHED: usize = 10_000;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    setup: Setup,
}

pub fn run(args: Args, search: &Search) -> Result<Status> {
    let registry = search.scan();
    let study = Study::new(&args.setup.open(&registry)?, &registry)?;
    let (brief, design, base) = (study.brief(), study.design(), study.base());
    let populations: Vec<_> =
        base.populations.iter().take(20).map(|it| format!("{} {}", it.count, it.name)).collect();
    let mut text = format!(
        "{} is valid: {}{}\n  agents     {}\n  simulator  {}\n  frame      {}\n  metrics    {}\n",
        args.setup.file.display(),
        if design.adaptive { "at most " } else { "" },
        plural(design.runs, "run"),
        populations.join(", "),
        base.simulator,
        brief.experiment.frame.kind,
        brief.metrics.len(),
    );
    if !brief.paths.is_empty() {
        let mut table = TextTable::new(["point"].into_iter().chain(brief.paths.iter().map(String::as_str)));
        let (mut planner, mut points) = (study.planner()?, Vec::new());
        for _ in 0..SEARCHED {
            let Some(job) =
                planner.next_job()?.filter(|it| points.len() < SHOWN || points.contains(&it.point))
            else {
                break;
            };
            if !points.contains(&job.point) {
                points.push(job.point);
                table.exact_row([&job.point.into()].into_iter().chain(&job.values));
            }
        }
        let more = if planner.planned() < design.runs { "...\n" } else { "" };
        text += &format!("\n{table}{more}");
    }
    study.warnings().iter().for_each(|warning| say(format_args!("warning: {warning}")));
    print(text)
}
