//! The links of a network from a file.

use super::ids::whole;
use super::{AgentFile, Result, cache, fault_at, graphml};
use rustc_hash::FxHashMap;
use sosim_api::sheet::Sheet;
use sosim_api::text;
use std::path::Path;
use std::sync::Arc;

/// Links between the agents that start a run, each of which is given by its number in its population.
#[derive(Debug, Default)]
pub struct LinkFile {
    pub ends: Vec<(u32, u32)>,
    /// One for each link.
    pub weights: Vec<f64>,
    pub directed: bool,
    /// How many links from an agent to itself were left out.
    pub loops: usize,
}

/// The agents that a file can link.
#[derive(Clone, Copy)]
pub(super) struct Nodes<'a> {
    pub population: &'a str,
    pub count: u64,
    pub file: Option<&'a AgentFile>,
}

impl Nodes<'_> {
    pub fn has_ids(&self) -> bool {
        self.file.is_some_and(|file| file.ids.is_some())
    }

    /// The number of the agent with an id. An error is the cause.
    pub fn find(&self, id: &str) -> Result<u32, String> {
        let Nodes { population, count, file } = *self;
        match file.and_then(|file| Some((&file.path, file.ids.as_ref()?))) {
            Some((path, ids)) => ids.row(id).ok_or_else(|| {
                let hint =
                    Some(text::suggest(id, ids.names().take(10_000))).filter(|hint| hint.ends_with('?'));
                let file = path.file_name().unwrap_or_default().display();
                let mend = hint
                    .filter(|_| whole(id).is_none())
                    .unwrap_or(format!("; add it to {file}, or remove the link"));
                format!("{population} has no agent with the id \"{id}\"{mend}")
            }),
            None => whole(id).filter(|&number| number < count).map(|number| number as u32).ok_or_else(|| {
                format!(
                    "{population} has no agent with the id \"{id}\"; its {count} agents are numbered from 0, \
                     unless it comes from a file with the column id"
                )
            }),
        }
    }
}

/// Gathers links, and keeps each once.
pub(super) struct Builder<'a> {
    path: &'a Path,
    pub file: LinkFile,
    /// The place and the line of each.
    seen: FxHashMap<(u32, u32), (u32, u32)>,
}

impl<'a> Builder<'a> {
    pub fn new(path: &'a Path, directed: bool) -> Builder<'a> {
        Builder { path, file: LinkFile { directed, ..LinkFile::default() }, seen: FxHashMap::default() }
    }

    pub fn add(&mut self, (from, to): (u32, u32), weight: f64, line: usize) -> Result<()> {
        let LinkFile { ends, weights, directed, loops } = &mut self.file;
        let key = if *directed { (from, to) } else { (from.min(to), from.max(to)) };
        match self.seen.get(&key) {
            _ if !(weight.is_finite() && weight >= 0.0) => {
                return Err(fault_at(
                    self.path,
                    line,
                    format!("a weight must be zero or more, not {weight}"),
                ));
            }
            _ if from == to => *loops += 1,
            Some(&(place, earlier)) if weights[place as usize] != weight => {
                let mend = if *directed { "keep one" } else { "keep one, or make the network directed" };
                let cause = format!("line {earlier} gives the same link another weight; {mend}");
                return Err(fault_at(self.path, line, cause));
            }
            Some(_) => {}
            None => {
                self.seen.insert(key, (ends.len() as u32, line as u32));
                ends.push((from, to));
                weights.push(weight);
            }
        }
        Ok(())
    }
}

impl LinkFile {
    /// Reads GraphML or CSV, for a population of so many agents that may come from a file.
    pub fn read(
        path: &Path,
        (population, count, file): (&str, u64, Option<&AgentFile>),
        directed: Option<bool>,
    ) -> Result<Arc<LinkFile>> {
        let nodes = Nodes { population, count, file };
        cache::read(path, (population, count, file.map(|file| file.hash), directed), |bytes, _| {
            let first = bytes.iter().find(|byte| byte.is_ascii_graphic());
            match first == Some(&b'<') {
                true => graphml::read(path, nodes, directed),
                false => read_csv(path, nodes, directed.unwrap_or(false)),
            }
        })
    }
}

fn read_csv(path: &Path, nodes: Nodes<'_>, directed: bool) -> Result<LinkFile> {
    // The second names are those of NetworkX and Gephi.
    const NAMES: [&[&str]; 3] = [&["from", "source"], &["to", "target"], &["weight"]];
    let is_called = |cell: &str, names: &[&str]| text::find(cell, names.iter().copied()).is_some();
    let is_header =
        |cells: &[&str]| NAMES[..2].iter().all(|names| cells.iter().any(|cell| is_called(cell, names)));
    let mut sheet = Sheet::read(path, None, "the columns from and to", is_header)?;
    sheet.take_as_labels(|name| !is_called(name, NAMES[2]));
    let [from, to, weight] = NAMES.map(|names| sheet.columns().position(|cell| is_called(cell, names)));
    let mut links = Builder::new(path, directed);
    for row in 0..sheet.rows() {
        let end = |column: Option<usize>| match column.map_or("", |column| sheet.text(row, column)) {
            "" => Err(sheet.error(row, "this link lacks one of its ends; give both")),
            id => nodes.find(id).map_err(|cause| sheet.error(row, cause)),
        };
        if let Some(column) = weight.filter(|&column| sheet.is_error(row, column)) {
            return Err(sheet.error(row, format!("weight: \"{}\" is not a number", sheet.text(row, column))));
        }
        let weight = weight.map(|column| sheet.number(row, column)).transpose()?.flatten();
        links.add((end(from)?, end(to)?), weight.unwrap_or(1.0), sheet.line(row))?;
    }
    Ok(links.file)
}
