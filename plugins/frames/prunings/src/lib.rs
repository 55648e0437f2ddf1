//! The frame that compares the systems of a family. Opening an entity structure sets it up.

use sosim_api::frame::{Chart, ChartKind, ChartSeries, Cursor, Design, Frame, Next, Outcome, Setup, Table};
use sosim_api::{Error, Kind, Result, json, text};
use sosim_sampling::Moments;
use std::collections::{BTreeMap, BTreeSet};

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
struct Family {
    /// The systems to compare. With none, the experiment is run as it stands.
    prunings: Vec<Pruning>,
    /// The metrics whose last values are compared. With none, all that are recorded.
    compare: Vec<String>,
}

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
struct Pruning {
    /// What the table calls it.
    name: String,
    /// The populations that take part, besides those that no pruning lists.
    populations: Vec<String>,
    /// The population that each name in `compare` stands for here, as `Weapon` for `Weapon2`.
    roles: BTreeMap<String, String>,
    /// Why it cannot be run, if it cannot.
    invalid: Option<String>,
}

/// The last values of one metric in one pruning.
#[derive(Default)]
struct Tally {
    /// The metric's place in an outcome, if this pruning has it.
    metric: Option<usize>,
    values: Moments,
}

struct Prunings {
    valid: Vec<Pruning>,
    invalid: Vec<Pruning>,
    /// The populations that the frame switches on and off.
    switched: Vec<String>,
    compare: Vec<String>,
    /// For each valid pruning, one for each compared metric.
    tallies: Vec<Vec<Tally>>,
    cursor: Cursor,
}

impl Pruning {
    fn tally(&self, name: &str, setup: &Setup) -> Tally {
        let filled = name.split_once('.').and_then(|(head, rest)| {
            let role = text::find(head, self.roles.keys().map(String::as_str))?;
            Some(format!("{}.{rest}", self.roles[role]))
        });
        Tally { metric: setup.metric("compare", filled.as_deref().unwrap_or(name)).ok(), ..Tally::default() }
    }
}

impl Frame for Prunings {
    type Params = Family;

    fn new(Family { prunings, mut compare }: Family, setup: &Setup) -> Result<Prunings> {
        setup.refuse_factors("prunings")?;
        let (mut valid, invalid): (Vec<_>, Vec<_>) =
            prunings.into_iter().partition(|it| it.invalid.is_none());
        if valid.is_empty() && !invalid.is_empty() {
            return Err(Error::in_param("prunings", "every pruning is marked as invalid"));
        } else if valid.is_empty() {
            valid.push(Pruning { name: "as it stands".into(), ..Pruning::default() });
        }
        if compare.is_empty() {
            compare.clone_from(&setup.metrics);
        }
        let tallies: Vec<Vec<_>> =
            valid.iter().map(|it| compare.iter().map(|name| it.tally(name, setup)).collect()).collect();
        for (place, name) in compare.iter().enumerate() {
            if tallies.iter().all(|row| row[place].metric.is_none()) {
                setup.metric("compare", name)?;
            }
        }
        let mut seen = BTreeSet::new();
        let switched =
            valid.iter().flat_map(|it| &it.populations).filter(|&it| seen.insert(it)).cloned().collect();
        Ok(Prunings {
            cursor: Cursor::new(valid.len() as u64, setup)?,
            valid,
            invalid,
            switched,
            compare,
            tallies,
        })
    }

    /// There are no trials: two alternatives need not make sense when both are switched on.
    fn design(&self) -> Design {
        let paths = self.switched.iter().map(|name| format!("{name}.enabled"));
        let mut design = Design::new(self.cursor.runs(), paths.collect());
        design.observes = true;
        design
    }

    fn next(&mut self) -> Result<Next> {
        let mut next = self.cursor.next(|point| {
            self.switched
                .iter()
                .map(|name| self.valid[point as usize].populations.contains(name).into())
                .collect()
        });
        // So that a pruning gives the same runs here as it does alone.
        if let Next::Run(plan) = &mut next {
            plan.common_seed = true;
        }
        Ok(next)
    }

    fn skip(&mut self, runs: u64) -> u64 {
        self.cursor.skip(runs)
    }

    fn observe(&mut self, outcome: &Outcome) {
        for tally in &mut self.tallies[outcome.point as usize] {
            tally.values.add(tally.metric.and_then(|metric| *outcome.last.get(metric)?));
        }
    }

    fn findings(&self) -> Vec<Table> {
        let about = "Each pruning's mean last value, with its 95% confidence interval:";
        let columns = ["metric", "point", "pruning", "runs", "mean", "ci_low", "ci_high"];
        let mut compared = Table::new("prunings", about, columns);
        for (place, metric) in self.compare.iter().enumerate() {
            for (point, (pruning, tallies)) in self.valid.iter().zip(&self.tallies).enumerate() {
                let head =
                    [json!(metric), json!(point), json!(pruning.name), json!(tallies[place].values.count)];
                compared.rows.push(head.into_iter().chain(tallies[place].values.cells(0.95)).collect());
            }
        }
        let mut chart =
            Chart::new(ChartKind::Bars, "pruning", vec![ChartSeries::between("mean", "ci_low", "ci_high")]);
        chart.facet = Some("metric".into());
        compared.chart = Some(chart);
        let mut left_out =
            Table::new("invalid_prunings", "These prunings were not run:", ["pruning", "reason"]);
        left_out.rows.extend(self.invalid.iter().map(|it| vec![json!(it.name), json!(it.invalid)]));
        [compared, left_out].into_iter().filter(|table| !table.rows.is_empty()).collect()
    }
}

sosim_api::plugin!(Kind::frame::<Prunings>(
    "prunings",
    "Compares the systems of a family, on common seeds. Opening an entity structure sets it up."
));
