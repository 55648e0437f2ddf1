//! Compares each case with the whole system, seed by seed.
//!
//! A pattern emerges through a channel if the whole system shows it well above chance, did not start
//! with it, and surely loses much of it with the channel cut or mixed. Each is taken against its own
//! chance, because a population of another size gives other numbers with no pattern at all.

use super::order::Sort;
use super::{Case, Explain, LOOKS};
use sosim_api::frame::{Outcome, Reading, Survey};
use sosim_sampling::Moments;
use std::collections::{BTreeMap, BTreeSet};

/// A pattern must lose at least this share of its order.
const LOSS: f64 = 0.2;
/// Its figure must differ by at least so much, unless that is in the units of an attribute.
const GAP: f64 = 0.05;
/// One of the model's own metrics must differ by at least this share of itself.
const DEPENDENCE: f64 = 0.1;

/// The part of a run over which a pattern is averaged.
#[derive(Clone, Copy, PartialEq)]
pub enum Stretch {
    /// The last quarter.
    End,
    /// All since the warm-up, which shows a pattern that comes and goes.
    Throughout,
}

/// The mean value and the mean order of some readings, if nearly all have one.
#[derive(Clone, Copy)]
struct Level {
    value: f64,
    order: f64,
}

impl Level {
    fn of(sort: Sort, readings: &[Reading]) -> Option<Level> {
        let known = Vec::from_iter(readings.iter().filter_map(|it| it.value.zip(sort.order(it))));
        let mean = |part: fn(&(f64, f64)) -> f64| known.iter().map(part).sum::<f64>() / known.len() as f64;
        (4 * known.len() > 3 * readings.len())
            .then(|| Level { value: mean(|it| it.0), order: mean(|it| it.1) })
    }
}

/// What is kept of one run.
pub struct Measured {
    pub effort: u64,
    /// The effort with that of the measuring.
    pub cost: u64,
    /// By metric: over each [`Stretch`], and at the start.
    patterns: BTreeMap<String, [Option<Level>; 3]>,
    /// The mean of each of the model's own metrics.
    means: Vec<Option<f64>>,
}

impl Measured {
    pub fn of(outcome: &Outcome, survey: &Survey) -> Measured {
        let patterns = survey.patterns.iter().filter_map(|pattern| {
            let (sort, (start, later)) =
                (Sort::of(&pattern.metric)?.2, pattern.readings.split_at_checked(1)?);
            let parts = [&later[later.len() - later.len().div_ceil(4)..], later, start];
            Some((pattern.metric.clone(), parts.map(|readings| Level::of(sort, readings))))
        });
        let (effort, means) = (survey.effort, outcome.mean.clone());
        Measured { effort, cost: effort + survey.measuring, patterns: patterns.collect(), means }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Emergent,
    /// A pattern that goes, but that comes from sensing something which never changes.
    Landscape,
    /// A pattern that goes, but that was there at the start.
    Start,
    /// A difference in one of the model's own metrics.
    Dependence,
    /// More replications may show that it emerges.
    Undecided,
}

/// A difference between the whole system and one case.
pub struct Comparison {
    pub case: usize,
    pub metric: String,
    pub stretch: Stretch,
    pub verdict: Verdict,
    pub pairs: u64,
    pub whole: f64,
    pub without: f64,
    /// Half the width of the interval of their difference, which holds for all comparisons at once.
    pub margin: f64,
    /// Whether the pattern is one of less than chance gives.
    pub is_opposite: bool,
    pub strength: f64,
}

/// What two cases gave in the replications in which both gave something.
fn pairs<T>(whole: &Case, other: &Case, read: impl Fn(&Measured) -> Option<T>) -> Vec<(T, T)> {
    let both =
        other.runs.iter().filter_map(|(replication, run)| read(whole.runs.get(replication)?).zip(read(run)));
    both.collect()
}

impl Explain {
    /// The confidence that each of so many comparisons needs, at each look, by Bonferroni's inequality.
    fn confidence(&self, comparisons: usize) -> f64 {
        1.0 - (1.0 - self.params.confidence) / (comparisons.max(1) as f64 * f64::from(LOOKS))
    }

    fn compare_pattern(
        &self,
        case: usize,
        metric: &str,
        stretch: Stretch,
        confidence: f64,
    ) -> Option<Comparison> {
        let (whole, other, sort) = (&self.cases[0], &self.cases[case], Sort::of(metric)?.2);
        let pairs = pairs(whole, other, |run| run.patterns.get(metric)?[stretch as usize]);
        // A pattern of a population that mostly dies out is not there to be compared.
        (pairs.len() > 1 && 2 * pairs.len() > other.runs.len()).then_some(())?;
        let moments =
            |part: &dyn Fn(Level, Level) -> f64| Moments::from_iter(pairs.iter().map(|it| part(it.0, it.1)));
        let is_opposite = sort.has_opposite() && moments(&|whole, _| whole.order).mean() < 0.0;
        let sign = if is_opposite { -1.0 } else { 1.0 };
        let (order, loss) =
            (moments(&|whole, _| sign * whole.order), moments(&|a, b| sign * (a.order - b.order)));
        let upwards = if sort.is_inverted() { -sign } else { sign };
        let (gap, least) = (moments(&|a, b| upwards * (a.value - b.value)), sort.least());
        let needed = least.max(LOSS * order.mean());
        // A pattern whose own figure hardly moves has lost only what chance has gained.
        let is_plain = gap.mean() >= if sort == Sort::Agreement { f64::MIN_POSITIVE } else { GAP };
        let is_large = is_plain && order.mean() >= least && loss.mean() >= needed;
        let is_sure = is_large && [loss, gap].iter().all(|it| it.mean() > it.margin(confidence));
        let reaches =
            |it: Moments, least: f64| it.mean() > least / 2.0 && it.mean() + it.margin(0.9) >= least;
        let starts = whole.runs.values().filter_map(|run| Some(sign * run.patterns.get(metric)?[2]?.order));
        let is_old = order.mean() - Moments::from_iter(starts).value().unwrap_or(0.0) < least / 2.0;
        let verdict = match (is_sure, other.channels.iter().all(|it| it.fixed), is_old) {
            (true, true, _) => Verdict::Landscape,
            (true, _, true) => Verdict::Start,
            (true, ..) => Verdict::Emergent,
            (_, false, false) if reaches(order, least) && reaches(loss, needed) && is_plain => {
                Verdict::Undecided
            }
            _ => return None,
        };
        Some(Comparison {
            case,
            metric: metric.into(),
            stretch,
            verdict,
            pairs: pairs.len() as u64,
            whole: moments(&|whole, _| whole.value).mean(),
            without: moments(&|_, without| without.value).mean(),
            margin: gap.margin(confidence),
            is_opposite,
            strength: sort.weight() * loss.mean().min(order.mean()),
        })
    }

    fn compare_metric(&self, case: usize, place: usize, confidence: f64) -> Option<Comparison> {
        let pairs = pairs(&self.cases[0], &self.cases[case], |run| *run.means.get(place)?);
        let [whole, without] = [|it: &(f64, f64)| it.0, |it: &(f64, f64)| it.1]
            .map(|side| Moments::from_iter(pairs.iter().map(side)).mean());
        let margin = Moments::from_iter(pairs.iter().map(|it| it.0 - it.1)).margin(confidence);
        let strength = (whole - without).abs() / whole.abs().max(without.abs());
        (strength >= DEPENDENCE && (whole - without).abs() > margin).then(|| Comparison {
            case,
            metric: self.metrics[place].clone(),
            stretch: Stretch::Throughout,
            verdict: Verdict::Dependence,
            pairs: pairs.len() as u64,
            whole,
            without,
            margin,
            is_opposite: false,
            strength,
        })
    }

    /// Every difference that is sure or may become so, the strongest first.
    pub(super) fn comparisons(&self) -> Vec<Comparison> {
        let (cases, mut found) = (1..self.cases.len(), Vec::new());
        let patterns = BTreeSet::from_iter(self.cases[0].runs.values().flat_map(|run| run.patterns.keys()));
        let confidence = self.confidence(2 * patterns.len() * cases.len());
        for metric in &patterns {
            let of_case = |case: usize| {
                let [end, throughout] = [Stretch::End, Stretch::Throughout]
                    .map(|it| self.compare_pattern(case, metric, it, confidence));
                // The end is what a reader sees, so the whole run is told of only where the end shows nothing.
                let is_open = |it: &Comparison| it.verdict == Verdict::Undecided;
                match (end, throughout) {
                    (Some(end), Some(throughout)) if is_open(&end) && !is_open(&throughout) => {
                        Some(throughout)
                    }
                    (end, throughout) => end.or(throughout),
                }
            };
            let mut own = Vec::from_iter(cases.clone().filter_map(of_case));
            // To cut all channels at once tells something only where no one of them does.
            let is_single = |it: &Comparison| self.cases[it.case].channels.len() == 1;
            if own.iter().any(|it| is_single(it) && it.verdict == Verdict::Emergent) {
                own.retain(is_single);
            }
            found.extend(own);
        }
        let is_own = |metric: &String| !metric.starts_with("interactions.") && !patterns.contains(metric);
        let own = Vec::from_iter((0..self.metrics.len()).filter(|&place| is_own(&self.metrics[place])));
        let confidence = self.confidence(own.len() * cases.len());
        for case in cases.filter(|&case| self.cases[case].channels.len() == 1) {
            found.extend(own.iter().filter_map(|&place| self.compare_metric(case, place, confidence)));
        }
        found.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        found
    }
}
