//! An explanation in a few sentences, which the command line, the report and the window all show.

use super::{Explanation, Finding, one_each};
use crate::analysis::Block;
use crate::results::Cell;
use crate::words::plural;

/// The most sentences under one heading.
const SHOWN: usize = 5;

fn section(heading: &str, lines: impl IntoIterator<Item = String>) -> Vec<Block> {
    let mut lines = Vec::from_iter(lines);
    if let Some(more) = lines.len().checked_sub(SHOWN + 1).filter(|&more| more > 0) {
        lines.truncate(SHOWN);
        lines.push(format!("There are {} more.", more + 1));
    }
    if lines.is_empty() { Vec::new() } else { vec![Block::Heading(heading.into()), Block::List(lines)] }
}

impl Explanation {
    /// The sentence of a finding, and the other interventions that take its pattern away.
    pub(crate) fn account(&self, finding: &Finding) -> String {
        let others =
            self.emergent.iter().filter(|it| it.metric == finding.metric && it.point != finding.point);
        let name = |it: &Finding| {
            format!("\"{}\" is {}", it.channel, if it.intervention == "mix" { "mixed" } else { "cut" })
        };
        let others = Vec::from_iter(others.take(SHOWN).map(name));
        match &others[..] {
            [] => finding.finding.clone(),
            [only] => format!("{} It also weakens when {only}.", finding.finding),
            [most @ .., last] => {
                format!("{} It also weakens when {}, or {last}.", finding.finding, most.join(", "))
            }
        }
    }

    /// What is to be said where nothing emerges.
    pub(crate) fn denial(&self) -> Option<String> {
        let is_open = self.apart.iter().any(|it| it.verdict == "undecided");
        self.emergent.is_empty().then(|| match (self.failure(), self.cases.len()) {
            (Some(error), _) => format!("Nothing can be explained, since the whole system fails: {error}"),
            (_, ..=1) => "Nothing emerges: no agent senses another, or sends it anything.".into(),
            _ if is_open => "Nothing is sure to emerge, though more runs may show something.".into(),
            _ => "Nothing emerges: no pattern goes when a channel is cut or mixed.".into(),
        })
    }

    /// The whole explanation, the strongest finding first.
    pub fn blocks(&self) -> Vec<Block> {
        let answer = section("What emerges", self.leading().into_iter().map(|it| self.account(it)));
        [answer, Vec::from_iter(self.denial().map(Block::Text)), self.remarks()].concat()
    }

    /// All but what emerges.
    pub(crate) fn remarks(&self) -> Vec<Block> {
        let is_new = |it: &&Finding| self.emergent.iter().all(|known| known.theme != it.theme);
        let said = |verdicts: &[&str], key: fn(&Finding) -> &String| {
            let findings =
                self.apart.iter().filter(|it| verdicts.contains(&it.verdict.as_str())).filter(is_new);
            Vec::from_iter(one_each(findings, key).into_iter().map(|it| it.finding.clone()))
        };
        let failures = self.cases.iter().filter(|it| it.failed > 0 && self.failure().is_none()).map(|it| {
            let when = it.condition.as_ref().map_or("In the whole system".into(), |it| format!("When {it}"));
            format!(
                "{when}, {} of {} failed: {}",
                it.failed,
                plural(it.runs, "run"),
                it.error.as_deref().unwrap_or_default()
            )
        });
        let (tried, untried): (Vec<_>, Vec<_>) = self.cases.iter().skip(1).partition(|it| it.runs > 0);
        let mut tally = format!(
            "This took {}, of the whole system and {}.",
            plural(self.cases.iter().map(|it| it.runs).sum(), "run"),
            plural(tried.len() as u64, "intervention")
        );
        if !untried.is_empty() {
            tally += &format!(
                " No runs were left for {}; raise frame.runs.",
                plural(untried.len() as u64, "quieter channel")
            );
        }
        let leads = said(&["undecided"], |it| &it.theme);
        if !leads.is_empty() {
            tally += " To follow the leads further, raise frame.budget or frame.replications.";
        }
        [
            section("Leads", leads),
            section("Patterns that do not emerge", said(&["landscape", "start"], |it| &it.theme)),
            section("Dependences, which are no patterns", said(&["dependence"], |it| &it.theme)),
            section("Runs that failed", failures),
            vec![Block::Text(tally)],
        ]
        .concat()
    }

    /// Every emergent finding in figures.
    pub(crate) fn table(&self) -> Option<Block> {
        let row = |it: &Finding| {
            let words = [&it.metric, &it.channel, &it.intervention].map(|it| Cell::Text(it.clone()));
            let numbers = [it.whole, it.without, it.ci_low, it.ci_high].map(Cell::from);
            words.into_iter().chain(numbers).chain([it.n.into()]).collect()
        };
        let columns =
            ["metric", "channel", "intervention", "whole", "without", "difference from", "to", "pairs"];
        (!self.emergent.is_empty()).then(|| Block::table(&columns, self.emergent.iter().map(row)))
    }
}
