//! The tables that the frame gives back.

use super::compare::{Comparison, Stretch, Verdict};
use super::order::Sort;
use super::{Explain, words};
use sosim_api::frame::Table;
use sosim_api::prelude::json;
use sosim_api::serde_json::Value;

const COLUMNS: [&str; 14] = [
    "metric",
    "channel",
    "intervention",
    "whole",
    "without",
    "ci_low",
    "ci_high",
    "n",
    "over",
    "strength",
    "point",
    "verdict",
    "theme",
    "finding",
];

impl Explain {
    fn row(&self, it: &Comparison) -> Vec<Value> {
        let (case, difference) = (&self.cases[it.case], it.whole - it.without);
        let verdict = match it.verdict {
            Verdict::Emergent => "emergent",
            Verdict::Landscape => "landscape",
            Verdict::Start => "start",
            Verdict::Dependence => "dependence",
            Verdict::Undecided => "undecided",
        };
        // Findings with one theme mostly tell of one thing.
        let theme = match Sort::of(&it.metric).filter(|_| it.verdict != Verdict::Dependence) {
            Some((population, _, sort)) => format!("{population} {}", sort.theme()),
            None => it.metric.clone(),
        };
        let words = [&it.metric, case.channel(), case.intervention()].map(Value::from);
        let numbers = [it.whole, it.without, difference - it.margin, difference + it.margin].map(Value::from);
        let over = if it.stretch == Stretch::End { "end" } else { "run" };
        let rest =
            [json!(it.pairs), json!(over), json!(it.strength), json!(it.case), json!(verdict), json!(theme)];
        words.into_iter().chain(numbers).chain(rest).chain([words::sentence(it, case).into()]).collect()
    }

    pub(super) fn tables(&self) -> Vec<Table> {
        let interval = format!(
            "All intervals of whole less without hold at once, with {}% confidence.",
            100.0 * self.params.confidence
        );
        let mut emergent =
            Table::new("emergent", &format!("What emerges, the strongest first. {interval}"), COLUMNS);
        let mut apart =
            Table::new("apart", "The other differences, which are no emergence or not yet sure.", COLUMNS);
        for comparison in self.comparisons() {
            let table = if comparison.verdict == Verdict::Emergent { &mut emergent } else { &mut apart };
            table.rows.push(self.row(&comparison));
        }
        let columns = ["point", "channel", "intervention", "runs", "failed", "error", "condition"];
        let mut cases = Table::new("cases", "What was done at each design point.", columns);
        for (point, it) in self.cases.iter().enumerate() {
            let condition = (point > 0).then(|| words::condition(it, ""));
            let row = json!([
                point,
                it.channel(),
                it.intervention(),
                it.planned,
                it.failures,
                it.failure,
                condition
            ]);
            cases.rows.extend(row.as_array().cloned());
        }
        for name in self.untried() {
            cases.rows.extend(json!([null, name, "cut", 0, 0, null, null]).as_array().cloned());
        }
        vec![emergent, apart, cases]
    }
}
