//! Cycles, settling, companions and transitions, in sentences.

use super::prose::{about, from_to};
use super::{Analysis, Block, Companion, Cycle, Point, Settling, Transition};
use crate::chart::Marker;
use std::collections::HashSet;
use std::fmt;

/// The most sentences under one heading, and the most metrics in one.
const SHOWN: usize = 6;

fn subject(metric: &str, rate: bool) -> String {
    if rate { format!("The rate of {metric}") } else { metric.into() }
}

fn joined(parts: Vec<String>) -> String {
    match &parts[..] {
        [most @ .., last] if !most.is_empty() => format!("{}, and {last}", most.join(", ")),
        _ => parts.concat(),
    }
}

fn section(heading: &str, mut lines: Vec<String>) -> Vec<Block> {
    if lines.len() > SHOWN + 1 {
        let more = lines.split_off(SHOWN).len();
        lines.push(format!("There are {more} more, which --json lists."));
    }
    if lines.is_empty() { Vec::new() } else { vec![Block::Heading(heading.into()), Block::List(lines)] }
}

impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (period, amplitude) = (about(self.period), about(self.amplitude));
        write!(
            f,
            "{} cycles with a period of {period} and an amplitude of {amplitude}.",
            subject(&self.metric, self.rate)
        )
    }
}

impl fmt::Display for Settling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (subject, levels) = (subject(&self.metric, self.rate), from_to(self.from, self.to));
        write!(f, "{subject} goes {levels} by time {}, and stays there.", self.time)
    }
}

impl fmt::Display for Transition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Transition { metric, path, .. } = self;
        write!(
            f,
            "{metric} changes in kind at {path} = {} ({})",
            about(self.value),
            from_to(self.ci_low, self.ci_high)
        )?;
        if !self.settings.is_empty() {
            let settings = self.settings.iter().map(|(path, value)| format!("{path} = {value}"));
            write!(f, ", where {}", joined(settings.collect()))?;
        }
        write!(f, ". Over the sweep it goes {}.", from_to(self.below, self.above))
    }
}

impl Transition {
    /// Its mark on a plot against its path.
    pub fn marker(&self) -> Marker {
        Marker { x: self.value, label: format!("Transition at {}", about(self.value)) }
    }
}

impl Analysis {
    /// One sentence or two for each set of metrics that cycle together. The rates among them are left unsaid.
    fn cycle_lines(&self, point: &Point) -> Vec<String> {
        let (cycles, mut told) =
            (Vec::from_iter(self.cycles.iter().filter(|it| it.point == point.point)), HashSet::new());
        let mut lines = Vec::new();
        for cycle in &cycles {
            if !told.insert(&cycle.metric) {
                continue;
            }
            told.extend(cycle.lags.keys());
            let others = cycles
                .iter()
                .filter(|it| it.rate == cycle.rate)
                .filter_map(|it| cycle.lags.get_key_value(&it.metric));
            let lags = Vec::from_iter(others.take(SHOWN).map(|(metric, &lag)| match lag / cycle.period {
                0.02.. => format!("{metric} follows it by {}", about(lag)),
                ..-0.02 => format!("{metric} leads it by {}", about(-lag)),
                _ => format!("{metric} keeps in step with it"),
            }));
            lines.push(if lags.is_empty() {
                cycle.to_string()
            } else {
                format!("{cycle} {}.", joined(lags))
            });
        }
        lines
    }

    fn settling_lines(&self, point: &Point) -> Vec<String> {
        let mut all = Vec::from_iter(self.settling.iter().filter(|it| it.point == point.point));
        all.sort_by_key(|settling| settling.rate);
        all.iter().map(ToString::to_string).collect()
    }

    fn companion_lines(&self, point: &Point) -> Vec<String> {
        let all = || self.companions.iter().filter(|it| it.point == point.point);
        let part = |it: &Companion| {
            let way = if it.correlation > 0.0 { "with" } else { "against" };
            format!("{way} {} (a correlation of {:.2})", it.metric, it.correlation)
        };
        let mut told = HashSet::new();
        let lines = all().map(|it| &it.interactions).filter(|&count| told.insert(count)).map(|count| {
            let parts = all().filter(|it| it.interactions == *count).take(SHOWN / 2).map(part);
            format!("The rate of {count} moves {}.", joined(parts.collect()))
        });
        lines.collect()
    }

    /// What cycles and what settles at one point, and what the interactions move with.
    pub fn trends(&self, point: &Point) -> Vec<Block> {
        let mean = if point.runs.len() > 1 {
            format!(" (mean of {} runs)", point.runs.len())
        } else {
            String::new()
        };
        [
            section("Cycles", self.cycle_lines(point)),
            section(&format!("Settling{mean}"), self.settling_lines(point)),
            section("What the interactions move with", self.companion_lines(point)),
        ]
        .concat()
    }

    /// The first cycle and the first settling of one point among several.
    pub(super) fn trend_headlines(&self, point: &Point) -> Vec<String> {
        [self.cycle_lines(point), self.settling_lines(point)]
            .into_iter()
            .filter_map(|lines| lines.into_iter().next())
            .collect()
    }

    /// The transitions of the sweep.
    pub fn turning_points(&self) -> Vec<Block> {
        section("Transitions", self.transitions.iter().map(ToString::to_string).collect())
    }
}
