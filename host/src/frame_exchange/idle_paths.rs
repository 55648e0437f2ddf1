//! Finds the varied paths that changed no metric.
//!
//! A path is idle if some runs of one replication differ in it alone, and all such runs have the same
//! samples; or if it varies and all runs of a replication have the same samples. Where chance makes
//! the runs differ, as it does without common seeds, nothing can be told.

use crate::results::{RunRow, Warning};
use crate::{Result, Results};
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// How many runs the first, quick look remembers, so that its memory does not grow with the sweep.
const REMEMBERED: usize = 1 << 14;

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn hash_numbers(numbers: &[f64]) -> u64 {
    hash(numbers.iter().map(|it| it.to_bits()).collect::<Vec<_>>())
}

/// What the runs so far show of one path.
#[derive(Default)]
struct Evidence {
    /// Its place among the paths.
    place: usize,
    /// For each setting of the other paths, the value of this one and the outcome that were seen first.
    groups: HashMap<u64, (u64, u64)>,
    first_value: Option<u64>,
    varies: bool,
    compared: bool,
    matters: bool,
}

/// Those of the `paths` that seem idle, going by `outcome` and remembering at most so many runs.
fn idle(
    results: &Results,
    paths: &[usize],
    most: usize,
    outcome: impl Fn(&RunRow) -> Result<u64>,
) -> Result<Vec<usize>> {
    let mut paths: Vec<_> = paths.iter().map(|&place| Evidence { place, ..Evidence::default() }).collect();
    let (room, mut first, mut replications, mut all_alike) =
        (most / paths.len().max(1), 0, HashMap::new(), true);
    while !paths.is_empty() {
        let page = results.runs(first, 256)?;
        let Some(last) = page.last() else { break };
        first = last.job.run + 1;
        for run in &page {
            let outcome = if run.error.is_some() { 0 } else { outcome(run)? };
            if all_alike {
                all_alike =
                    outcome != 0 && *replications.entry(run.job.replication).or_insert(outcome) == outcome;
            }
            let values: Vec<_> = run.job.values.iter().enumerate().map(hash).collect();
            let whole = values.iter().fold(hash(run.job.replication), |all, value| all ^ value);
            for path in &mut paths {
                let value = values[path.place];
                path.varies |= *path.first_value.get_or_insert(value) != value;
                match path.groups.get(&(whole ^ value)) {
                    Some(&(other, _)) if other == value => {}
                    Some(&(_, seen)) if seen != outcome => path.matters = true,
                    Some(_) => path.compared |= outcome != 0,
                    None if path.groups.len() < room => {
                        _ = path.groups.insert(whole ^ value, (value, outcome))
                    }
                    None => {}
                }
            }
        }
        paths.retain(|path| !path.matters);
    }
    Ok(paths
        .iter()
        .filter(|path| path.compared || (all_alike && path.varies))
        .map(|path| path.place)
        .collect())
}

/// A warning for each idle path of a whole sweep.
pub fn find(results: &Results) -> Result<Vec<Warning>> {
    let names = &results.heading().brief.paths;
    // The warm-up is meant to change the statistics, and not the samples. That an intervention changes nothing is a finding.
    let is_exempt = |path: &str| path == "warmup" || path.starts_with("intervention.");
    let paths: Vec<_> = (0..names.len()).filter(|&it| !is_exempt(&names[it].to_lowercase())).collect();
    let suspects = idle(results, &paths, REMEMBERED, |run| Ok(hash_numbers(&run.last)))?;
    let found = idle(results, &suspects, usize::MAX, |run| {
        let series = results.series(run.job.run)?;
        Ok(hash((hash_numbers(&series.values), series.times)))
    })?;
    let text = |place: usize| format!("varying {} changed no recorded metric", names[place]);
    Ok(found.into_iter().map(text).map(Warning::of_sweep).collect())
}
