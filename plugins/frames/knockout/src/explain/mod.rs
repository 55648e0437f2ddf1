//! The frame that finds what emerges: it runs the whole system, then the same seeds with each channel
//! cut and mixed, and adds replications where the answer is not yet firm.

mod compare;
mod findings;
mod order;
mod words;

use compare::{Comparison, Measured, Verdict};
use sosim_api::Result;
use sosim_api::frame::{Channel, Design, Frame, Medium, Next, Outcome, Plan, Setup, Table};
use sosim_api::prelude::json;
use std::collections::{BTreeMap, VecDeque};

/// How many replications each case gets at first, and the fewest if the budget is short.
const FIRST: u64 = 5;
const FEWEST: u64 = 3;
/// How many times the answers are looked at, with twice the replications each time.
const LOOKS: u32 = 4;
/// A run with an intervention is given up when it has taken so many times the effort of the whole system.
const RUNAWAY: u64 = 20;
/// It may always take so much.
const LEEWAY: u64 = 200_000;

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Params {
    /// The most runs to make.
    #[schemars(range(min = 10, max = 1_000_000))]
    runs: u64,
    /// No more replications are added once the runs would take so many millions of wakings, questions and contacts.
    #[schemars(range(min = 1, max = 1e12))]
    budget: f64,
    /// How sure it is to be that all the differences that it reports are real.
    #[schemars(range(min = 0.5, max = 0.9999))]
    confidence: f64,
}

impl Default for Params {
    fn default() -> Params {
        Params { runs: 600, budget: 200.0, confidence: 0.95 }
    }
}

/// One design point. The first is the whole system, which has no channels.
#[derive(Default)]
struct Case {
    /// One, or all that lead to other agents.
    channels: Vec<Channel>,
    mixes: bool,
    planned: u64,
    /// By replication.
    runs: BTreeMap<u64, Measured>,
    /// How many of its runs failed, and why the first did.
    failures: u64,
    failure: Option<String>,
}

impl Case {
    /// What one of its runs takes, as far as is known.
    fn cost(&self) -> Option<u64> {
        self.runs.values().map(|run| run.cost).sum::<u64>().checked_div(self.runs.len() as u64)
    }

    fn channel(&self) -> &str {
        match &self.channels[..] {
            [] => "",
            [only] => &only.name,
            _ => "all",
        }
    }

    fn intervention(&self) -> &'static str {
        match (self.channels.is_empty(), self.mixes) {
            (true, _) => "none",
            (_, true) => "mix",
            _ => "cut",
        }
    }
}

pub struct Explain {
    params: Params,
    metrics: Vec<String>,
    /// How many replications each case gets before the first look.
    first: u64,
    /// By name, those that the runs of the whole system have used.
    channels: BTreeMap<String, Channel>,
    cases: Vec<Case>,
    /// The runs of this round that are yet to be handed over, and whether it must then be waited for.
    round: VecDeque<Plan>,
    is_pending: bool,
    spent: u64,
}

impl Explain {
    fn planned(&self) -> u64 {
        self.cases.iter().map(|case| case.planned).sum()
    }

    /// The channels that are worth a case. A global that no agent changes is only a parameter.
    fn candidates(&self) -> impl Iterator<Item = &Channel> {
        self.channels.values().filter(|it| !(it.fixed && it.medium == Medium::Global))
    }

    /// Those of them that there were no runs left for.
    fn untried(&self) -> impl Iterator<Item = &String> {
        self.candidates()
            .map(|it| &it.name)
            .filter(|name| self.cases.iter().all(|case| case.channel() != *name))
    }

    /// Adds a case for each new channel that there are runs left for, the busiest first.
    fn add_cases(&mut self) {
        let mut channels = Vec::from_iter(self.candidates().cloned());
        channels.sort_by_key(|channel| std::cmp::Reverse(channel.uses));
        let social = Vec::from_iter(channels.iter().filter(|it| !it.fixed).cloned());
        let all = (social.len() > 1).then_some((social, false));
        let each = channels.iter().flat_map(|channel| {
            let ways = [false, true]
                .into_iter()
                .filter(|&mixes| !mixes || (channel.medium.can_mix() && !channel.fixed));
            ways.map(|mixes| (vec![channel.clone()], mixes))
        });
        for (channels, mixes) in all.into_iter().chain(each) {
            let (case, room) = (Case { channels, mixes, ..Case::default() }, self.params.runs / FEWEST);
            let is_same = |other: &&mut Case| (other.channel(), other.mixes) == (case.channel(), mixes);
            let has_room = (self.cases.len() as u64) < room;
            match self.cases.iter_mut().find(is_same) {
                Some(known) if case.channels.len() == 1 => known.channels = case.channels,
                None if has_room => self.cases.push(case),
                _ => {}
            }
        }
    }

    /// How many replications each case should have after the next round. A new case gets one, which
    /// shows what it costs and whether it fails.
    fn wanted(&mut self) -> Vec<u64> {
        let budget = (self.params.budget * 1e6) as u64;
        let Some(whole) = self.cases[0].cost() else { return vec![2] };
        let cost = |case: &Case| case.cost().unwrap_or(whole).max(1);
        if self.cases[0].planned == 2 {
            let affordable = budget / self.cases.iter().map(cost).sum::<u64>();
            self.first =
                self.first.min(affordable).min(self.params.runs / self.cases.len() as u64).max(FEWEST);
        }
        let start = |case: &Case| match case.planned {
            0 => 1,
            planned if case.failure.is_some() && !case.channels.is_empty() => planned,
            planned => planned.max(self.first),
        };
        let mut wanted = Vec::from_iter(self.cases.iter().map(start));
        if wanted.iter().sum::<u64>() > self.planned() {
            return wanted;
        }
        // The strongest leads are followed first, as far as the budget goes.
        let (mut spent, mut runs) = (self.spent, self.planned());
        for Comparison { case, .. } in
            self.comparisons().into_iter().filter(|it| it.verdict == Verdict::Undecided)
        {
            let (own, more) = (&self.cases[case], 2 * self.cases[case].planned);
            let added = [more.saturating_sub(wanted[0]), more - wanted[case]];
            let price = added[0] * whole + added[1] * cost(own);
            let fits = spent + price <= budget && runs + added[0] + added[1] <= self.params.runs;
            if fits && own.failure.is_none() && more < self.first << LOOKS {
                (wanted[0], wanted[case]) = (wanted[0].max(more), more);
                (spent, runs) = (spent + price, runs + added[0] + added[1]);
            }
        }
        wanted
    }

    fn plan_round(&mut self) {
        self.add_cases();
        let limit = RUNAWAY * self.cases[0].runs.values().map(|run| run.effort).max().unwrap_or(0) + LEEWAY;
        let (wanted, mut left) = (self.wanted(), self.params.runs - self.planned());
        for (point, (case, wanted)) in self.cases.iter_mut().zip(wanted).enumerate() {
            let names = json!(Vec::from_iter(case.channels.iter().map(|it| &it.name)));
            let [cut, mix] = if case.mixes { [json!([]), names] } else { [names, json!([])] };
            let values = vec![cut, mix, json!(true), json!((point > 0).then_some(limit))];
            while case.planned < wanted && left > 0 {
                let mut plan = Plan::new(point as u64, case.planned, values.clone());
                plan.common_seed = true;
                self.round.push_back(plan);
                (case.planned, left) = (case.planned + 1, left - 1);
            }
        }
    }
}

impl Frame for Explain {
    type Params = Params;

    fn new(params: Params, setup: &Setup) -> Result<Explain> {
        setup.refuse_factors("explain")?;
        Ok(Explain {
            params,
            metrics: setup.metrics.clone(),
            first: setup.replications.max(FIRST),
            channels: BTreeMap::new(),
            cases: vec![Case::default()],
            round: VecDeque::new(),
            is_pending: false,
            spent: 0,
        })
    }

    fn design(&self) -> Design {
        let paths = ["cut", "mix", "survey", "effort"].map(|key| format!("intervention.{key}"));
        let mut design = Design::new(self.params.runs, paths.into());
        (design.observes, design.adaptive) = (true, true);
        design
    }

    fn next(&mut self) -> Result<Next> {
        if self.round.is_empty() {
            if std::mem::take(&mut self.is_pending) {
                return Ok(Next::Wait);
            }
            self.plan_round();
            self.is_pending = !self.round.is_empty();
        }
        Ok(self.round.pop_front().map_or(Next::Done, Next::Run))
    }

    fn observe(&mut self, outcome: &Outcome) {
        let Some(case) = self.cases.get_mut(outcome.point as usize) else { return };
        let Some(survey) = &outcome.survey else {
            case.failures += 1;
            case.failure = case.failure.take().or(outcome.error.clone());
            return;
        };
        for channel in survey.channels.iter().filter(|_| outcome.point == 0) {
            self.channels.entry(channel.name.clone()).or_insert_with(|| channel.clone()).fixed &=
                channel.fixed;
        }
        let measured = Measured::of(outcome, survey);
        self.spent += measured.cost;
        case.runs.insert(outcome.replication, measured);
    }

    fn findings(&self) -> Vec<Table> {
        self.tables()
    }
}
