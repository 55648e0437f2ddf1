//! Who caused each metric's change, over a run and within an episode.

use super::samples::Samples;
use super::{Change, Episode, Form, Side, counts_interactions};
use crate::results::Statistics;
use crate::simulator_exchange::{Attribution, Cause};
use serde::Serialize;
use std::ops::Range;

/// By how many standard errors a cause's pace must shift for it to lead an episode.
const CLEAR: f64 = 3.0;
/// In how many samples a cause must act for its start or its stop to count.
const ACTS: usize = 4;

/// What was being handled when a metric changed.
#[derive(Serialize, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Origin {
    /// `message` for another agent's message, `own` for an agent's own timers, `spawn` for its birth.
    pub cause: &'static str,
    /// The population that acted.
    pub from: String,
    /// The population that handled it.
    pub to: String,
    /// The name of the message, if it was one.
    pub message: Option<String>,
}

impl From<&Cause> for Origin {
    fn from(cause: &Cause) -> Origin {
        let (cause, from, to, message) = match cause {
            Cause::Spawn(name) => ("spawn", name, name, None),
            Cause::Own(name) => ("own", name, name, None),
            Cause::Message { from, to, message } => ("message", from, to, Some(message.clone())),
        };
        Origin { cause, from: from.clone(), to: to.clone(), message }
    }
}

/// One cause's part in a metric's change.
#[derive(Serialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Share {
    /// The cause.
    #[serde(flatten)]
    pub origin: Origin,
    /// How much it changed the metric.
    pub change: f64,
    /// In an episode, how much it would have at its pace just before.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before: Option<f64>,
}

/// A metric's change over some time, which its shares and the untraced rest add up to.
#[derive(Serialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Account {
    /// The metric.
    pub metric: String,
    /// Its last value less its first.
    pub change: f64,
    /// The shares, the largest first.
    pub causes: Vec<Share>,
    /// What no cause is known for: all the change of a metric that is measured at each sample.
    pub untraced: f64,
}

impl Account {
    fn sorted(mut self) -> Account {
        self.causes.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
        self
    }
}

/// The mean of each metric's accounts in several runs.
pub fn mean(accounts: Vec<Account>) -> Vec<Account> {
    let mut sums = Vec::<(Account, f64)>::new();
    for account in accounts {
        let Some((sum, runs)) = sums.iter_mut().find(|it| it.0.metric == account.metric) else {
            sums.push((account, 1.0));
            continue;
        };
        *runs += 1.0;
        sum.change += account.change;
        sum.untraced += account.untraced;
        for share in account.causes {
            match sum.causes.iter_mut().find(|known| known.origin == share.origin) {
                Some(known) => known.change += share.change,
                None => sum.causes.push(share),
            }
        }
    }
    let divide = |(mut sum, runs): (Account, f64)| {
        sum.causes.iter_mut().for_each(|share| share.change /= runs);
        Account { change: sum.change / runs, untraced: sum.untraced / runs, ..sum }.sorted()
    };
    sums.into_iter().map(divide).collect()
}

/// The attributions of a run, beside its samples. A span runs from one sample to another.
pub struct Ledger<'a> {
    samples: &'a Samples,
    attributions: &'a [Attribution],
}

impl<'a> Ledger<'a> {
    pub fn new(samples: &'a Samples, attributions: &'a [Attribution]) -> Ledger<'a> {
        Ledger { samples, attributions }
    }

    fn change(&self, cause: &Attribution, span: Range<usize>) -> f64 {
        let through = |sample| cause.through((self.samples.skipped + sample) as u32);
        through(span.end) - through(span.start)
    }

    /// The account of one of the agents' metrics between its first and its last value in a span.
    fn account(
        &self,
        column: &(String, Vec<f64>),
        span: Range<usize>,
        earlier: Option<usize>,
    ) -> Option<Account> {
        let (metric, values) = Some(column).filter(|column| !counts_interactions(&column.0))?;
        let known = || (span.start..=span.end).filter(|&sample| values[sample].is_finite());
        let (first, last, times) = (known().next()?, known().next_back()?, &self.samples.times);
        let share = |cause: &Attribution| Share {
            origin: Origin::from(&cause.cause),
            change: self.change(cause, first..last),
            before: earlier.map(|start| {
                let scale = (times[last] - times[first]) / (times[span.start] - times[start]);
                self.change(cause, start..span.start) * scale
            }),
        };
        let shares = self.attributions.iter().filter(|it| it.metric == *metric).map(share);
        let causes: Vec<_> =
            shares.filter(|it| it.change != 0.0 || it.before.unwrap_or(0.0) != 0.0).collect();
        let change = values[last] - values[first];
        let rest = causes.iter().fold(change, |rest, share| rest - share.change);
        let rounding = 1e-9 * causes.iter().map(|share| share.change.abs()).sum::<f64>();
        let untraced = if rest.abs() > rounding { rest } else { 0.0 };
        Some(Account { metric: metric.clone(), change, causes, untraced }.sorted())
    }

    /// The account of each of the agents' metrics.
    pub fn whole_run(&self) -> Vec<Account> {
        let Some(last) = self.samples.times.len().checked_sub(1) else { return Vec::new() };
        self.samples.columns.iter().filter_map(|column| self.account(column, 0..last, None)).collect()
    }

    /// Welch's t, between what a cause did in each sample of two spans.
    fn shift(&self, cause: &Attribution, spans: [Range<usize>; 2]) -> f64 {
        let [before, after] = spans.map(|span| Statistics::of(span.map(|at| self.change(cause, at..at + 1))));
        let error = |it: Statistics| it.sd * it.sd / it.n as f64;
        (after.mean - before.mean).abs() / (error(before) + error(after)).sqrt()
    }

    /// The samples from just before a time until `length` later, and as many before those.
    fn spans(&self, time: f64, length: f64) -> [Range<usize>; 2] {
        let times = &self.samples.times;
        let start = times.partition_point(|&it| it < time).saturating_sub(1);
        let end =
            times.partition_point(|&it| it < times[start] + length).max(start + ACTS).min(times.len() - 1);
        [start.saturating_sub(end - start)..start, start..end]
    }

    /// The moment at which a cause acts for the first or the last time, as a change in a metric.
    fn turn(&self, cause: &Attribution, form: Form, metric: &str, run: u64, within: f64) -> Option<Change> {
        let Samples { skipped, times, columns, .. } = self.samples;
        let (first, last) = (cause.history.first()?.0 as usize, cause.history.last()?.0 as usize);
        let sample = if form == Form::Start { first } else { last + 1 }.checked_sub(*skipped)?;
        let time = *times.get(sample)?;
        let [before, after] = self.spans(time, 2.0 * within);
        let (idle, busy) = if form == Form::Start { (&before, &after) } else { (&after, &before) };
        let acts = busy.clone().filter(|&at| self.change(cause, at..at + 1) != 0.0).count();
        // To have been absent, it must have had as long to act as it then took.
        if acts < ACTS || idle.len() < busy.len() {
            return None;
        }
        let values = &columns.iter().find(|column| column.0 == metric)?.1;
        Some(Change {
            pooled: None,
            metric: metric.into(),
            time,
            run,
            rate: false,
            form,
            before: Side::fit(times, values, before.start..sample, before.end),
            after: Side::fit(times, values, sample..after.end + 1, sample),
            strength: acts as f64 / ACTS as f64,
            in_episode: true,
            origin: Some(Origin::from(&cause.cause)),
        })
    }

    /// Where causes start and stop acting on the agents' metrics. A metric that swings widely can
    /// hide a new force from its own series, but not from its ledger.
    pub fn turns(&self, run: u64, within: f64) -> Vec<Change> {
        let both = |it: &Attribution| {
            [Form::Start, Form::Stop].map(|form| self.turn(it, form, &it.metric, run, within))
        };
        self.attributions.iter().flat_map(both).flatten().collect()
    }

    /// Where a new kind of interaction starts to have an effect, as a change in their count.
    pub fn newcomers(&self, run: u64, within: f64) -> Vec<Change> {
        let Some((count, _)) = self.samples.columns.iter().find(|column| counts_interactions(&column.0))
        else {
            return Vec::new();
        };
        let first = |it: &Attribution| it.history.first().map(|entry| entry.0);
        let is_first = |it: &&Attribution| {
            self.attributions.iter().all(|other| other.cause != it.cause || first(other) >= first(it))
        };
        let messages = self.attributions.iter().filter(|it| matches!(it.cause, Cause::Message { .. }));
        messages.filter(is_first).filter_map(|it| self.turn(it, Form::Start, count, run, within)).collect()
    }

    /// Compares what each cause did to an episode's metrics with what it did just before. The lead
    /// is a cause that starts, or else the one whose pace shifts most surely. A message comes before
    /// an agent's own doing, since an episode is a change in interactions.
    pub fn explain(&self, episode: &mut Episode, within: f64) {
        let spans = self.spans(episode.time, 2.0 * within);
        let rank = |cause: &Attribution| {
            let origin = Some(Origin::from(&cause.cause));
            let starts = episode.changes.iter().any(|it| it.form == Form::Start && it.origin == origin);
            let shift = self.shift(cause, spans.clone());
            let message = matches!(cause.cause, Cause::Message { .. });
            (starts || shift >= CLEAR).then_some((starts, message, shift.to_bits(), origin))
        };
        let causes = self.attributions.iter().filter(|it| episode.metrics.contains(&it.metric));
        episode.attributed_to = causes.filter_map(rank).max().and_then(|lead| lead.3);
        let [before, after] = spans;
        let columns = self.samples.columns.iter().filter(|column| episode.metrics.contains(&column.0));
        episode.attribution =
            columns.filter_map(|it| self.account(it, after.clone(), Some(before.start))).collect();
        episode.span = Some([after.start, after.end].map(|sample| self.samples.times[sample]));
    }
}
