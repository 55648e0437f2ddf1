//! An analysis in sentences and tables, which the command line, the report and the window all show.

use super::{Account, Analysis, Change, Episode, Form, Normality, Origin, Point};
use crate::chart::{Marker, number};
use crate::results::Cell;
use crate::simulator_exchange::Interaction;
use crate::words::{plural, rounded};
use std::collections::HashSet;
use std::fmt;

/// The most episodes or changes of a point that are put in words.
const SHOWN: usize = 30;

/// A piece of a document.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Block {
    /// The title of a design point.
    Title(String),
    /// The title of what follows, up to the next one.
    Heading(String),
    /// Some sentences.
    Text(String),
    /// Sentences that stand one below the other.
    List(Vec<String>),
    /// The names of some columns, and the rows.
    Table(Vec<String>, Vec<Vec<Cell>>),
}

impl Block {
    /// A table with these columns.
    pub fn table(columns: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Block {
        Block::Table(columns.iter().map(|&name| name.into()).collect(), rows.into_iter().collect())
    }
}

/// An estimate, to three figures.
pub(super) fn about(value: f64) -> String {
    number(format!("{value:.2e}").parse().unwrap_or(value))
}

/// Two estimates, with as many figures as tell them apart.
pub(super) fn from_to(from: f64, to: f64) -> String {
    let show = if about(from) == about(to) { number } else { about };
    format!("from {} to {}", show(from), show(to))
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Change { metric, time, before, after, .. } = self;
        let (levels, slopes) = (from_to(before.level, after.level), from_to(before.slope, after.slope));
        let subject = if self.rate { format!("the rate of {metric}") } else { metric.clone() };
        let what = match (&self.origin, self.form) {
            (Some(origin), Form::Start) => format!("starts to be changed by {origin}"),
            (Some(origin), _) => format!("stops being changed by {origin}"),
            (None, Form::Bend) => "bends".into(),
            (None, Form::Spread) => {
                return write!(f, "At time {time} {subject} changes in how widely it varies.");
            }
            (None, _) => format!("steps {levels}"),
        };
        write!(f, "At time {time} {subject} {what}; its slope goes {slopes}.")
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Origin { cause, from, to, message } = self;
        match message {
            Some(message) => write!(f, "\"{message}\" from {from} to {to}"),
            None if *cause == "spawn" => write!(f, "new {from} agents"),
            None => write!(f, "{from}'s own timers"),
        }
    }
}

/// A table of accounts. Those of an episode also show what each cause did before.
fn accounts(accounts: &[Account], episode: bool) -> Option<Block> {
    let mut rows = Vec::new();
    for it in accounts.iter().filter(|it| it.change != 0.0 || !it.causes.is_empty()) {
        let shares = it.causes.iter().map(|share| (share.origin.to_string(), share.change, share.before));
        let untraced = (it.untraced != 0.0).then(|| ("untraced".into(), it.untraced, None));
        let total = (!it.causes.is_empty()).then(|| ("in all".into(), it.change, None));
        for (place, (cause, change, before)) in shares.chain(untraced).chain(total).enumerate() {
            let metric = if place == 0 { it.metric.as_str() } else { "" };
            let before = episode.then(|| before.map_or(Cell::Empty, Cell::from));
            rows.push([metric.into(), Cell::Text(cause), change.into()].into_iter().chain(before).collect());
        }
    }
    let columns = ["metric", "cause", "change", "at the earlier pace"];
    (!rows.is_empty()).then(|| Block::table(&columns[..3 + usize::from(episode)], rows))
}

impl Episode {
    /// When it happens, how often, and who is behind it.
    pub fn headline(&self) -> String {
        let mut text = format!("Episode at time {}", self.time);
        if self.pooled {
            text += &format!(", in the mean of {} replications", self.replications);
        } else if self.replications > 1 {
            text += &format!(", in {} of {} replications", self.recurs, self.replications);
        }
        match &self.attributed_to {
            Some(origin) if self.agreeing < self.recurs => {
                text + &format!(", attributed in {} of them to {}.", self.agreeing, origin.from)
            }
            Some(origin) => text + &format!(", attributed to {}.", origin.from),
            None => text + ".",
        }
    }

    /// Its mark on a plot: where it is in this run if it occurs there, or else in the typical one.
    pub fn marker(&self, run: u64) -> Marker {
        let label = match self.replications {
            1 => "Episode".into(),
            _ if self.pooled => "Episode in the mean".into(),
            all => format!("Episode in {} of {all}", self.recurs),
        };
        Marker { x: self.times.get(&run).copied().unwrap_or(self.time), label }
    }

    /// What changes in it, and why.
    pub fn details(&self) -> Vec<Block> {
        let mut lines: Vec<_> = self.changes.iter().map(Change::to_string).collect();
        match &self.attributed_to {
            Some(origin) => lines.push(format!("The cause that shifts most clearly is {origin}.")),
            None if self.span.is_some() => lines.push("No one cause shifts clearly.".into()),
            None => {}
        }
        let times = || self.times.values().copied();
        let (first, last) = (times().fold(self.time, f64::min), times().fold(self.time, f64::max));
        if self.replications > 1 && !self.pooled {
            let spread =
                if first < last { format!(" Its time ranges from {first} to {last}.") } else { "".into() };
            lines.push(format!("These figures are of run {}.{spread}", self.run));
        }
        let mut blocks = vec![Block::List(lines)];
        if let (Some([start, end]), Some(table)) = (self.span, accounts(&self.attribution, true)) {
            blocks.extend([Block::Text(format!("What each cause did from time {start} to {end}:")), table]);
        }
        blocks
    }
}

impl fmt::Display for Normality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shape = |it: super::Shape| {
            let p = if it.p < 0.001 { "p < 0.001".into() } else { format!("p = {}", about(it.p)) };
            let [skewness, kurtosis, statistic] = [it.skewness, it.kurtosis, it.statistic].map(about);
            format!("skewness {skewness}, excess kurtosis {kurtosis}, Jarque-Bera {statistic}, {p}")
        };
        let (runs, median) = (plural(self.runs as u64, "run"), shape(self.median));
        write!(f, "{} departs from normal in {} of {runs} (median: {median}).", self.metric, self.departing)?;
        self.totals.map_or(Ok(()), |totals| write!(f, " The runs' totals have {}.", shape(totals)))
    }
}

impl Point {
    /// Its number and its settings.
    pub fn title(&self) -> String {
        let settings = self.settings.iter().map(|(path, value)| format!("{path} = {value}"));
        let colon = if self.settings.is_empty() { "" } else { ": " };
        format!("Point {}{colon}{}", self.point, settings.collect::<Vec<_>>().join(", "))
    }

    fn section(&self, heading: &str, table: Option<Block>) -> Vec<Block> {
        let mean =
            if self.runs.len() > 1 { format!(" (mean of {} runs)", self.runs.len()) } else { "".into() };
        table.map_or(Vec::new(), |table| vec![Block::Heading(format!("{heading}{mean}")), table])
    }

    /// The causes of each metric's change over the run.
    pub fn causes(&self) -> Vec<Block> {
        self.section("Who changed what", accounts(&self.attribution, false))
    }

    /// A matrix of some counts, unless they are all zero.
    fn grid<const N: usize>(&self, counts: fn(&Interaction) -> [u64; N]) -> Option<Block> {
        let (names, cells) = self.matrix_of(counts);
        let has_any = |counts: &[f64; N]| counts.iter().any(|&count| count > 0.0);
        let cell = |counts: &[f64; N]| {
            if has_any(counts) { Cell::Text(counts.map(rounded).join(" / ")) } else { Cell::Empty }
        };
        let rows = names
            .iter()
            .zip(&cells)
            .map(|(&from, row)| [from.into()].into_iter().chain(row.iter().map(cell)).collect());
        cells
            .iter()
            .flatten()
            .any(has_any)
            .then(|| Block::table(&[&["from \\ to"], &names[..]].concat(), rows))
    }

    /// The [matrix](Point::matrix) of interactions, that of sensing, and Chan's statistic.
    pub fn contacts(&self) -> Vec<Block> {
        let mut blocks = self.section(
            "Who interacts with whom, effective / regular",
            self.grid(|it| [it.effective, it.regular]),
        );
        blocks.extend(self.section("Who senses whom, in agents found", self.grid(|it| [it.sensed])));
        if !self.normality.is_empty() {
            blocks.push(Block::Heading("Chan's statistic, of the interactions in each sample".into()));
            blocks.push(Block::List(self.normality.iter().map(Normality::to_string).collect()));
        }
        blocks
    }
}

impl Analysis {
    /// What every reader of an analysis is told.
    pub const CAUTION: &str = "A change point is a lead, not a proof.";

    /// The episodes of a point that are put in words: those that recur most, in order of time.
    pub fn leading(&self, point: &Point) -> Vec<&Episode> {
        let mut episodes: Vec<_> = self.episodes.iter().filter(|it| it.point == point.point).collect();
        episodes.sort_by_key(|episode| std::cmp::Reverse(episode.recurs));
        episodes.truncate(SHOWN);
        episodes.sort_by(|a, b| a.time.total_cmp(&b.time));
        episodes
    }

    /// How many episodes a point has, and how many of them are left unsaid.
    pub fn verdict(&self, point: &Point) -> String {
        let runs = plural(point.runs.len() as u64, "run");
        match self.episodes.iter().filter(|it| it.point == point.point).count() {
            0 => format!("No episode in {runs}: no change in interactions coincides with one in the agents."),
            all @ ..=SHOWN => format!("{} in {runs}.", plural(all as u64, "episode")),
            all => format!("{all} episodes in {runs}. Here are the {SHOWN} that recur most."),
        }
    }

    /// The strongest changes of a point's runs that are part of no episode.
    pub fn other_changes(&self, point: &Point) -> Vec<Block> {
        let mut others: Vec<_> = self
            .changes
            .iter()
            .filter(|it| !it.in_episode && point.runs.binary_search(&it.run).is_ok())
            .collect();
        let all = others.len();
        others.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        others.truncate(if point.runs.len() > 1 { SHOWN / 3 } else { SHOWN });
        others.sort_by(|a, b| a.time.total_cmp(&b.time));
        let line = |it: &&Change| {
            if let Some(runs) = it.pooled {
                format!("The mean of {runs} runs: {it}")
            } else if point.runs.len() > 1 || self.points.len() > 1 {
                format!("Run {}: {it}", it.run)
            } else {
                it.to_string()
            }
        };
        let mut heading = plural(all as u64, "change");
        if self.episodes.iter().any(|it| it.point == point.point) {
            heading += " outside the episodes";
        }
        if others.len() < all {
            heading += &format!(", of which these are the {} strongest", others.len());
        }
        match all {
            0 if self.episodes.iter().any(|it| it.point == point.point) => Vec::new(),
            0 => vec![Block::Text("No metric changes its level or its slope.".into())],
            _ => vec![Block::Heading(heading), Block::List(others.iter().map(line).collect())],
        }
    }

    /// All that was found at one point.
    pub fn blocks(&self, point: &Point) -> Vec<Block> {
        let mut blocks = self.trends(point);
        if point.counted {
            blocks.push(Block::Text(self.verdict(point)));
        }
        for episode in self.leading(point) {
            blocks.push(Block::Heading(episode.headline()));
            blocks.extend(episode.details());
        }
        [blocks, self.other_changes(point), point.causes(), point.contacts()].concat()
    }

    /// The whole analysis. Of several points it gives only the episodes' headlines or, where no
    /// interactions were counted, the strongest changes.
    pub fn summary(&self) -> Vec<Block> {
        let mut blocks = self.turning_points();
        let changed: HashSet<_> = self.changes.iter().map(|change| change.run).collect();
        let has_news = |point: &&Point| {
            self.points.len() == 1
                || point.counted
                || point.runs.iter().any(|run| changed.contains(run))
                || !self.trend_headlines(point).is_empty()
        };
        let (told, quiet): (Vec<_>, Vec<_>) = self.points.iter().partition(has_news);
        for point in &told {
            if !point.settings.is_empty() || self.points.len() > 1 {
                blocks.push(Block::Title(point.title()));
            }
            blocks.extend(match self.points.len() {
                1 => self.blocks(point),
                _ if !point.counted => {
                    [vec![Block::List(self.trend_headlines(point))], self.other_changes(point)].concat()
                }
                _ => {
                    let headlines = self.leading(point).into_iter().map(Episode::headline);
                    let lines = self.trend_headlines(point).into_iter().chain([self.verdict(point)]);
                    vec![Block::List(lines.chain(headlines).collect())]
                }
            });
        }
        if !quiet.is_empty() {
            let points = plural(quiet.len() as u64, if told.is_empty() { "point" } else { "other point" });
            blocks.push(Block::Text(format!("No metric changes its level or its slope at {points}.")));
        }
        blocks.extend(self.notes.iter().cloned().map(Block::Text));
        blocks.extend((!self.changes.is_empty()).then(|| Block::Text(Analysis::CAUTION.into())));
        blocks
    }
}
