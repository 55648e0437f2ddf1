//! Changes in interactions that coincide with changes in the agents, and how often they recur.

use super::causes::{Account, Ledger, Origin};
use super::{Change, Form, Point, counts_interactions};
use serde::Serialize;
use std::collections::BTreeMap;

/// A change in the rate of interactions that coincides with a change in the agents' metrics.
/// Where it recurs, its figures are those of one typical run.
#[derive(Serialize, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Episode {
    /// The design point.
    pub point: u64,
    /// The time of the first sample after the interactions change.
    pub time: f64,
    /// The typical run: of those that agree on the cause, the middle one by time.
    pub run: u64,
    /// In how many replications it occurs.
    pub recurs: usize,
    /// Whether it shows only in the mean of the replications, and so in no run and with no cause.
    pub pooled: bool,
    /// How many replications there are.
    pub replications: usize,
    /// Each run in which it occurs, and when.
    pub times: BTreeMap<u64, f64>,
    /// The metrics that change, those of interactions first.
    pub metrics: Vec<String>,
    /// Their changes.
    pub changes: Vec<Change>,
    /// The cause whose effect on those metrics shifts most surely, if any does clearly.
    pub attributed_to: Option<Origin>,
    /// How many of the runs agree on that.
    pub agreeing: usize,
    /// The two times that `attribution` is taken between.
    pub span: Option<[f64; 2]>,
    /// The causes of the change in each of the agents' metrics.
    pub attribution: Vec<Account>,
}

/// The episodes of one run, from its changes in order of time. It marks the changes that it takes.
pub fn of_run(run: u64, changes: &mut [Change], within: f64, ledger: Option<&Ledger<'_>>) -> Vec<Episode> {
    let (turns, mut newcomers) =
        ledger.map(|it| (it.turns(run, within), it.newcomers(run, within))).unwrap_or_default();
    let (mut counts, agents): (Vec<_>, Vec<_>) =
        changes.iter_mut().partition(|it| counts_interactions(&it.metric));
    for newcomer in &mut newcomers {
        if counts.iter().all(|known| (known.time - newcomer.time).abs() > within) {
            counts.insert(counts.partition_point(|known| known.time < newcomer.time), newcomer);
        }
    }
    let mut groups = Vec::<Vec<&mut Change>>::new();
    for change in counts {
        match groups.last_mut() {
            Some(group) if change.time - group[0].time <= within => group.push(change),
            _ => groups.push(vec![change]),
        }
    }
    // A step is placed more exactly than a bend.
    let sharpness =
        |change: &Change| (!matches!(change.form, Form::Bend | Form::Spread), change.strength.to_bits());
    let sharpest = groups.iter().filter_map(|group| group.iter().max_by_key(|it| sharpness(it)));
    let times: Vec<_> = sharpest.map(|change| change.time).collect();
    for change in agents {
        let next = times.partition_point(|&time| time < change.time);
        let distance = |at: &usize| (times[*at] - change.time).abs();
        let either = next.saturating_sub(1)..times.len().min(next + 1);
        let nearest = either.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        if let Some(nearest) = nearest.filter(|at| distance(at) <= within) {
            groups[nearest].push(change);
        }
    }

    let episode = |(time, group): (f64, Vec<&mut Change>)| {
        let mut episode = Episode { time, run, ..Episode::default() };
        let turns: Vec<_> = turns.iter().filter(|turn| (turn.time - time).abs() <= within).cloned().collect();
        if turns.is_empty() && group.iter().all(|change| counts_interactions(&change.metric)) {
            return None;
        }
        for change in group {
            change.in_episode = true;
            episode.changes.push(change.clone());
        }
        episode.changes.extend(turns);
        for change in &episode.changes {
            if !episode.metrics.contains(&change.metric) {
                episode.metrics.push(change.metric.clone());
            }
        }
        if let Some(ledger) = ledger {
            ledger.explain(&mut episode, within);
        }
        Some(episode)
    };
    times.into_iter().zip(groups).filter_map(episode).collect()
}

/// Joins the episodes of a point's runs that are close in time, the densest first.
pub fn recurring(mut episodes: Vec<Episode>, point: &Point) -> Vec<Episode> {
    episodes.sort_by(|a, b| a.time.total_cmp(&b.time));
    let near = |centre: usize| {
        let time = episodes[centre].time;
        episodes.partition_point(|it| it.time < time - point.within)
            ..episodes.partition_point(|it| it.time <= time + point.within)
    };
    let mut centres: Vec<_> = (0..episodes.len()).collect();
    centres.sort_by_cached_key(|&centre| std::cmp::Reverse(near(centre).len()));
    let (mut taken, mut joined) = (vec![false; episodes.len()], Vec::new());
    for centre in centres {
        if taken[centre] {
            continue;
        }
        let distance = |at: usize| (episodes[at].time - episodes[centre].time).abs();
        let mut of_run = BTreeMap::from([(episodes[centre].run, centre)]);
        for at in near(centre).filter(|&at| !taken[at]) {
            let nearest = of_run.entry(episodes[at].run).or_insert(at);
            if distance(at) < distance(*nearest) {
                *nearest = at;
            }
        }
        let mut by_cause = BTreeMap::<_, Vec<usize>>::new();
        for &at in of_run.values() {
            taken[at] = true;
            by_cause.entry(&episodes[at].attributed_to).or_default().push(at);
        }
        let mut agreeing = by_cause.into_values().max_by_key(Vec::len).unwrap_or_default();
        agreeing.sort_unstable();
        joined.push(Episode {
            point: point.point,
            recurs: of_run.len(),
            replications: point.runs.len(),
            times: of_run.into_iter().map(|(run, at)| (run, episodes[at].time)).collect(),
            agreeing: agreeing.len(),
            ..episodes[agreeing[agreeing.len() / 2]].clone()
        });
    }
    joined.sort_by(|a, b| a.time.total_cmp(&b.time));
    joined
}

/// Adds the episodes of the changes in the mean of a point's runs, where no run has one.
pub fn add_pooled(episodes: &mut Vec<Episode>, changes: &mut [Change], point: &Point) {
    for episode in of_run(point.runs[0], changes, point.within, None) {
        if episodes.iter().all(|known| (known.time - episode.time).abs() > point.within) {
            episodes.push(Episode {
                point: point.point,
                pooled: true,
                replications: point.runs.len(),
                ..episode
            });
        } else {
            changes.iter_mut().filter(|it| episode.changes.contains(it)).for_each(|it| it.in_episode = false);
        }
    }
    episodes.sort_by(|a, b| a.time.total_cmp(&b.time));
}
