//! Joins the parts of a sweep into one results file.

use super::{Step, Study, idle_paths, inputs};
use crate::door::Door;
use crate::results::{Lock, Part, Provenance, RunRecord, Writer};
use crate::{Error, Registry, Result, Results};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// About how many numbers are copied in one transaction.
const GROUP: usize = 1_000_000;
/// How many missing runs or shards are named.
const NAMED: usize = 10;

/// What there is to say of a merge.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Merged {
    /// Overlaps, gaps, and why there are no findings if there are none.
    pub notes: Vec<String>,
}

/// Checks that files are parts of one sweep, and gives the provenance that they share with its
/// parts. They are opened one at a time, since there may be thousands.
fn survey(files: &[PathBuf]) -> Result<(Provenance, Vec<Part>)> {
    let first = files.first().ok_or_else(|| Error::new("there are no files to merge"))?;
    let (mut shared, mut errors, mut parts) =
        (Results::open(first)?.provenance()?, Error::default(), Vec::new());
    for file in files {
        let Some(results) = errors.note(Results::open(file)) else { continue };
        let own = results.provenance()?;
        for change in shared.changes(&own) {
            errors.add(Error::in_file(
                file,
                format!("it is of a different sweep from {}: {change}", first.display()),
            ));
        }
        // An adaptive sweep's count falls when it ends.
        shared.heading.planned = shared.heading.planned.min(results.heading().planned);
        shared.federated = shared.federated.or(own.federated);
        parts.push(results.part()?);
    }
    errors.into_result().map(|()| (shared, parts))
}

/// Equality by which NaN, which stands for no value, is itself.
fn same(a: &RunRecord, b: &RunRecord) -> bool {
    let bits = |it: &RunRecord| it.series.values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
    (a.job.seed, &a.series.times, &a.interactions) == (b.job.seed, &b.series.times, &b.interactions)
        && bits(a) == bits(b)
}

/// For each run, the place of the file to take it from. Of two copies, one that completed wins.
fn choose(files: &[PathBuf], notes: &mut Vec<String>) -> Result<BTreeMap<u64, usize>> {
    let mut sources = BTreeMap::new();
    for (place, file) in files.iter().enumerate() {
        let (results, mut overlaps) = (Results::open(file)?, BTreeMap::<usize, Vec<u64>>::new());
        for run in results.run_numbers()? {
            let source = *sources.entry(run).or_insert(place);
            if source != place {
                overlaps.entry(source).or_default().push(run);
            }
        }
        for (source, runs) in overlaps {
            let (other, name) = (Results::open(&files[source])?, files[source].display());
            for &run in &runs {
                let (kept, own) = (other.record(run)?, results.record(run)?);
                if own.error.is_none() && kept.error.is_some() {
                    sources.insert(run, place);
                } else if own.error.is_none() && !same(&kept, &own) {
                    return Err(Error::in_file(
                        file,
                        format!("it overlaps {name}, and they disagree on run {run}"),
                    ));
                }
            }
            notes.push(format!(
                "{} overlaps {name} in {} of its runs; each is kept once",
                file.display(),
                runs.len()
            ));
        }
    }
    Ok(sources)
}

fn listed(items: impl Iterator<Item = impl ToString>) -> String {
    let mut items: Vec<_> = items.take(NAMED + 1).map(|item| item.to_string()).collect();
    items.iter_mut().skip(NAMED).for_each(|last| *last = "...".into());
    items.join(", ")
}

/// Says which runs are missing, and if the files are shards of one split, which shards lack them.
fn gaps(sources: &BTreeMap<u64, usize>, planned: u64, parts: &[Part]) -> Option<String> {
    let missing = || (0..planned).filter(|run| !sources.contains_key(run));
    let lacking = planned.checked_sub(sources.len() as u64).filter(|&lacking| lacking > 0)?;
    let mut text = format!("{lacking} of the {planned} runs are missing ({})", listed(missing()));
    if let Some(&Part::Shard { count, .. }) = parts.first() {
        let shard = |index| Part::Shard { index, count };
        let mut held = BTreeMap::<u64, u64>::new();
        sources.keys().for_each(|&run| *held.entry(run % count).or_default() += 1);
        let short = |&index: &u64| held.get(&index).copied().unwrap_or(0) < shard(index).size(planned);
        let state = |index| {
            format!(
                "{} is {}",
                shard(index),
                if parts.contains(&shard(index)) { "unfinished" } else { "missing" }
            )
        };
        text += &format!(": {}", listed((0..count.get().min(planned)).filter(short).map(state)));
    }
    Some(text)
}

fn copy(results: &Results, wanted: impl Fn(u64) -> bool, writer: &mut Writer) -> Result<()> {
    let (mut group, mut size) = (Vec::new(), 0);
    for run in results.run_numbers()?.into_iter().filter(|&run| wanted(run)) {
        let record = RunRecord { details: results.spool(run, writer.path())?, ..results.record(run)? };
        size += 100 + record.series.values.len() + record.details.weight();
        group.push(record);
        if size > GROUP {
            writer.add_runs(&std::mem::take(&mut group))?;
            size = 0;
        }
    }
    writer.add_runs(&group)?;
    writer.add_warnings(&results.warnings()?)
}

/// Shows the frame every outcome, and records its findings.
fn conclude(
    results: &Results,
    provenance: &Provenance,
    registry: &Registry,
    writer: &mut Writer,
) -> Result<()> {
    let study = Study::new(&provenance.heading.brief.experiment, registry)?;
    // No agent runs here, so of the plugins only the frame need be the same.
    let mut here = inputs::provenance(&study);
    here.heading.plugins.retain(|plugin| plugin.role == sosim_api::Role::Frame.to_string());
    if let Some(change) = provenance.changes(&here).pop().filter(|_| study.design().observes) {
        return Err(Error::new(change));
    }
    let mut planner = study.planner()?;
    loop {
        let step = planner.step()?;
        if !matches!(step, Step::Run(_)) {
            planner.catch_up(Some(results).filter(|_| study.design().observes), || false)?;
        }
        if step == Step::Done {
            return writer.finish(planner.planned(), &planner.findings()?);
        }
    }
}

/// Joins results files into `out`, which appears whole or not at all, in place of any file there
/// that is not one of them.
///
/// Files of different sweeps are refused, and so are missing runs unless `partial` is set. If no run
/// is missing, the frame makes its findings.
pub fn merge(files: &[PathBuf], out: &Path, partial: bool, registry: &Registry) -> Result<Merged> {
    Door::default().reading("one of the files to merge", files).spare_inputs(out)?;
    let (mut lock, (provenance, parts), mut notes) = (Lock::new(out)?, survey(files)?, Vec::new());
    let sources = choose(files, &mut notes)?;
    let gaps = gaps(&sources, provenance.heading.planned, &parts);
    if let Some(gaps) = gaps.as_ref().filter(|_| !partial) {
        return Err(Error::new(format!("{gaps}; make them, or pass --partial to join what there is")));
    }
    let fault = |error| Error::in_file(out, format!("cannot write the results: {error}"));
    let draft = lock.draft().map_err(fault)?;
    let mut writer = Writer::create(Lock::new(&draft)?, &provenance, Part::Whole)?;
    for (place, file) in files.iter().enumerate() {
        copy(&Results::open(file)?, |run| sources.get(&run) == Some(&place), &mut writer)?;
    }
    if gaps.is_none() {
        writer.add_warnings(&idle_paths::find(&Results::open(&draft)?)?)?;
    }
    let resume = format!("`sosim run {} --resume`", out.display());
    let resume = if provenance.federated == Some(true) {
        resume.replace("--resume", "--resume --federate")
    } else {
        resume
    };
    match gaps {
        Some(gaps) => notes.push(format!("{gaps}; {resume} makes them")),
        None => notes.extend(conclude(&Results::open(&draft)?, &provenance, registry, &mut writer).err().map(
            |error| format!("any findings of the frame are left out ({error}); where the shards ran, {resume} adds them"),
        )),
    }
    drop(writer);
    lock.replace(draft).map_err(fault)?;
    Ok(Merged { notes })
}
