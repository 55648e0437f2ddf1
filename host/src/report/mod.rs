//! One HTML file with an experiment's setup, plots, episodes and provenance. It needs no network.

mod html;
mod plots;

use crate::analysis::{Analysis, Block, Options};
use crate::chart::findings::facets;
use crate::door::Door;
use crate::explanation::{Explanation, Worlds};
use crate::results::Cell;
use crate::words::plural;
use crate::{Experiment, Result, Results};
use html::Page;
use serde_json::{Map, Value};
use std::path::Path;

/// How many plots are shared out among the design points.
const PLOTS: usize = 24;
/// The fewest plots that a design point gets.
const PLOTS_EACH: usize = 3;
/// The most rows of a frame's table, and the most failures, that are shown.
const ROWS: usize = 500;

/// Writes the report of some results. It never replaces a results file, an experiment or a model.
pub fn save(results: &Results, options: &Options, path: &Path) -> Result<()> {
    save_through(Door::default(), results, options, path)
}

pub(crate) fn save_through(door: Door, results: &Results, options: &Options, path: &Path) -> Result<()> {
    let door = door.reading_results(results)?;
    door.admit(path)?;
    door.write_bytes(path, page(results, options)?.as_bytes())
}

fn page(results: &Results, options: &Options) -> Result<String> {
    let (explanation, experiment) = (Explanation::of(results)?, &results.heading().brief.experiment);
    // The other points of an explanation are only there to be compared with the first, the whole system.
    let is_whole = options.points.is_empty() && explanation.as_ref().is_some_and(|it| it.failure().is_none());
    let points = if is_whole { vec![0] } else { options.points.clone() };
    let analysis = Analysis::of_results(results, &Options { points, ..options.clone() })?;
    let mut page = Page::new(if experiment.name.is_empty() { "Experiment" } else { &experiment.name });
    page.blocks((!experiment.about.is_empty()).then(|| Block::Text(experiment.about.clone())));
    if let Some(explanation) = &explanation {
        explain(&mut page, results, explanation)?;
    }
    page.blocks(setup(experiment));
    page.within("details", |page| {
        page.element("summary", "The experiment file");
        page.element("pre", &experiment.to_text());
    });

    page.blocks(analysis.turning_points());
    for table in results.findings()?.into_iter().filter(|_| explanation.is_none()) {
        let rows = table.rows.iter().take(ROWS).map(|row| row.iter().map(Cell::from).collect()).collect();
        page.blocks([Block::Title(format!("Findings: {}", table.name)), Block::Text(table.about.clone())]);
        facets(&table)
            .iter()
            .take(PLOTS)
            .filter_map(|it| it.figure.as_deref())
            .for_each(|it| page.figure(it));
        page.blocks([Block::Table(table.columns.clone(), rows)]);
        page.blocks(left_out(table.rows.len(), ROWS, "more row"));
    }
    for point in &analysis.points {
        let title = if is_whole { "The whole system" } else { "Results" };
        page.element("h2", &if is_whole || point.settings.is_empty() { title.into() } else { point.title() });
        let most = (PLOTS / analysis.points.len()).max(PLOTS_EACH);
        let (figures, all) = plots::figures(results, point, &analysis.leading(point), most)?;
        figures.iter().for_each(|figure| page.figure(figure));
        page.blocks(left_out(all, most, "more metric"));
        page.blocks(analysis.blocks(point));
    }
    page.element("h2", "Notes");
    page.blocks([Block::List(analysis.notes.iter().cloned().chain([Analysis::CAUTION.into()]).collect())]);
    let warnings: Vec<_> = results.warnings()?.iter().map(ToString::to_string).collect();
    if !warnings.is_empty() {
        page.blocks([Block::Title("Warnings".into()), Block::List(warnings)]);
    }
    page.blocks(failures(results)?);
    page.blocks(provenance(results)?);
    Ok(page.finish())
}

fn explain(page: &mut Page, results: &Results, explanation: &Explanation) -> Result<()> {
    page.element("h2", "What emerges");
    page.blocks(explanation.denial().map(Block::Text));
    for finding in explanation.leading().into_iter().take(PLOTS) {
        let Worlds { sides, figure } = Worlds::of(results, finding)?;
        page.element("h3", &explanation.account(finding));
        page.pictures(sides.iter().filter_map(|(name, png)| Some((name.as_str(), png.as_deref()?))));
        page.figure(&figure);
    }
    page.blocks(explanation.table().into_iter().chain(explanation.remarks()));
    Ok(())
}

fn left_out(all: usize, shown: usize, noun: &str) -> Option<Block> {
    let rest = all.checked_sub(shown).filter(|&rest| rest > 0)?;
    Some(Block::Text(format!("The results file has {}.", plural(rest as u64, noun))))
}

fn settings(values: &Map<String, Value>) -> String {
    values.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

fn setup(experiment: &Experiment) -> [Block; 3] {
    let Experiment { seed, until, sample_every, warmup, world, simulator, frame, .. } = experiment;
    let chosen = |kind: &str, params| format!("{kind} {}", settings(params));
    let edges = if world.wrap { "wrapped" } else { "bounded" };
    let facts = [
        ("Simulator", chosen(&simulator.kind, &simulator.params)),
        ("Frame", chosen(&frame.kind, &frame.params)),
        ("Varied", settings(&frame.vary)),
        ("Replications", format!("{}, from seed {seed}", frame.replications)),
        ("Time", format!("until {until}, sampled every {sample_every}, with a warm-up of {warmup}")),
        ("World", format!("{} by {}, {edges}", world.width, world.height)),
    ];
    let facts =
        facts.into_iter().filter(|fact| !fact.1.is_empty()).map(|(name, fact)| format!("{name}: {fact}"));
    let populations = experiment.agents.iter().filter(|entry| entry.enabled).map(|entry| {
        let count = entry.count.map_or("default".into(), Cell::from);
        vec![entry.name().into(), entry.kind.as_str().into(), count, Cell::Text(settings(&entry.params))]
    });
    let columns = ["population", "kind", "count", "parameters that were set"];
    [Block::Title("Setup".into()), Block::List(facts.collect()), Block::table(&columns, populations)]
}

fn failures(results: &Results) -> Result<Vec<Block>> {
    let (failed, mut rows) = (results.counts()?.failed as usize, Vec::new());
    if failed == 0 {
        return Ok(Vec::new());
    }
    results.each_run(|run| {
        let error = run.error.filter(|_| rows.len() < ROWS);
        rows.extend(error.map(|error| vec![run.job.run.into(), Cell::Text(error)]));
        Ok(())
    })?;
    let blocks = [Block::Title("Failed runs".into()), Block::table(&["run", "cause"], rows)];
    Ok(blocks.into_iter().chain(left_out(failed, ROWS, "more failure")).collect())
}

fn provenance(results: &Results) -> Result<[Block; 3]> {
    let (heading, counts) = (results.heading(), results.counts()?);
    let file = results.path().file_name().unwrap_or_default().display();
    let (created, release) =
        (results.meta("created")?.unwrap_or_default(), results.meta("sosim")?.unwrap_or_default());
    let facts = vec![
        format!("Results: {file}, made at {created} by sosim {release}"),
        format!("Runs: {} ok and {} failed, of {} planned", counts.ok, counts.failed, heading.planned),
        format!("Analysed by sosim {}", env!("CARGO_PKG_VERSION")),
    ];
    let plugins = heading.plugins.iter();
    let rows = plugins
        .map(|it| [&it.id, &it.role, &it.library, &it.version, &it.hash].map(|it| it.as_str().into()).into());
    let columns = ["plugin", "role", "library", "version", "hash"];
    Ok([Block::Title("Provenance".into()), Block::List(facts), Block::table(&columns, rows)])
}
