//! Reads a table that has a row for each sample, or for each agent in each sample.

use super::cells::{Cells, setting};
use super::{Recorded, header, netlogo};
use crate::Result;
use crate::analysis::Options;
use crate::analysis::samples::Samples;
use sosim_api::sheet::Sheet;
use std::collections::{HashMap, HashSet};

/// A row and its time.
pub type Row = (usize, f64);

/// What each column that is no metric is for.
struct Layout {
    time: usize,
    /// The columns that together tell the runs apart.
    runs: Vec<usize>,
    /// Whether the user chose those.
    chosen: bool,
    parameters: Vec<usize>,
    /// Which agent a row is of, where a sample has a row for each.
    agent: Option<usize>,
}

/// Parts rows by their cells in some columns, in the order in which each part first comes.
pub fn parted(sheet: &Sheet, rows: &[Row], columns: &[usize]) -> Vec<Vec<Row>> {
    if columns.is_empty() {
        return rows.chunk_by(|_, _| true).map(<[Row]>::to_vec).collect();
    }
    let (mut parts, mut places) = (Vec::<Vec<Row>>::new(), HashMap::new());
    for &row in rows {
        let key: Vec<_> = columns.iter().map(|&column| sheet.text(row.0, column)).collect();
        let place = *places.entry(key).or_insert(parts.len());
        parts.resize_with(parts.len().max(place + 1), Vec::new);
        parts[place].push(row);
    }
    parts
}

/// Whether a column has one value in each of some parts.
fn is_constant(sheet: &Sheet, parts: &[Vec<Row>], column: usize) -> bool {
    parts.iter().all(|rows| rows.iter().all(|row| sheet.text(row.0, column) == sheet.text(rows[0].0, column)))
}

/// The mean of the values that are not NaN. If they are all equal, it is exactly that value.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let mut known = values.filter(|value| !value.is_nan());
    let Some(first) = known.next() else { return f64::NAN };
    let (sum, count) = known.fold((0.0, 1.0), |(sum, count), value| (sum + (value - first), count + 1.0));
    first + sum / count
}

impl Layout {
    fn new(cells: &Cells<'_>, options: &Options) -> Result<Layout> {
        let sheet = &cells.sheet;
        let chosen = |name: &String| header::chosen(sheet, name).map_err(|cause| cells.refuse(cause));
        let time = options.time.as_ref().map(chosen).transpose()?.or_else(|| header::time(sheet));
        let time = time.unwrap_or_default();
        let run = header::column(sheet, &header::RUN).filter(|&run| run != time);
        let parameters = netlogo::parameters(sheet);
        let runs = match run {
            _ if !options.runs.is_empty() => options.runs.iter().map(chosen).collect::<Result<_>>()?,
            Some(run) => vec![run],
            // BehaviorSpace's statistics have one series for each combination of parameters.
            None => parameters.clone(),
        };
        Ok(Layout { time, runs, chosen: !options.runs.is_empty(), parameters, agent: None })
    }

    /// The rows that have a time.
    fn rows(&self, cells: &mut Cells<'_>) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        for row in 0..cells.sheet.rows() {
            if cells.sheet.text(row, self.time).is_empty() {
                return Err(cells.sheet.error(row, "this row has no time").into());
            }
            rows.extend(cells.number(row, self.time)?.map(|time| (row, time)));
        }
        Ok(rows)
    }

    /// The first row that repeats the time, and the agent, of another in its run.
    fn repeated(&self, sheet: &Sheet, runs: &[Vec<Row>]) -> Option<Row> {
        let agent = |row| self.agent.map(|column| sheet.text(row, column));
        let unordered = runs.iter().filter(|rows| !rows.is_sorted_by(|a, b| a.1 < b.1));
        let repeats = unordered.filter_map(|rows| {
            let mut seen = HashSet::new();
            rows.iter().copied().find(|&(row, time)| !seen.insert(((time + 0.0).to_bits(), agent(row))))
        });
        repeats.min_by_key(|row| row.0)
    }

    /// Parts the rows into runs. Where times repeat, it looks for agents, and then for runs that
    /// follow each other and differ in their parameters, as Agents.jl's `paramscan` writes them.
    fn part(&mut self, sheet: &Sheet, rows: &[Row]) -> Result<Vec<Vec<Row>>> {
        let mut runs = parted(sheet, rows, &self.runs);
        let agent = header::column(sheet, &header::AGENT).filter(|it| !self.runs.contains(it));
        if runs.iter().any(|rows| rows.array_windows().any(|[a, b]| a.1 == b.1)) {
            self.agent = agent;
        }
        if !self.chosen && self.repeated(sheet, &runs).is_some() {
            let goes_on = |a: &Row, b: &Row| a.1 < b.1 || (a.1 == b.1 && self.agent.is_some());
            let stretches = runs.iter().flat_map(|rows| rows.chunk_by(goes_on));
            let stretches: Vec<_> = stretches.map(<[Row]>::to_vec).collect();
            let is_parameter = |column: &usize| is_constant(sheet, &stretches, *column);
            let parameters: Vec<_> = (0..sheet.columns().len()).filter(is_parameter).collect();
            if stretches.iter().all(|rows| rows.len() > 1) {
                let all = [rows.to_vec()];
                self.runs = parameters.into_iter().filter(|&it| !is_constant(sheet, &all, it)).collect();
                runs = parted(sheet, rows, &self.runs);
            }
        }
        match self.repeated(sheet, &runs) {
            Some((row, time)) => {
                let mend = "name the column that tells the series apart with --run";
                Err(sheet.error(row, format!("time {time} comes twice; {mend}")).into())
            }
            None => Ok(runs),
        }
    }

    /// The number of each run, if the one column that tells them apart gives it.
    fn numbers(&self, cells: &Cells<'_>, runs: &[Vec<Row>]) -> Result<Option<Vec<u64>>> {
        let (sheet, &[column]) = (&cells.sheet, &self.runs[..]) else { return Ok(None) };
        let name = &cells.names[column];
        if !self.chosen
            && !header::is_among(name, &header::RUN)
            && !header::is_among(name, &header::REPLICATION)
        {
            return Ok(None);
        }
        let (mut numbers, mut seen) = (Vec::new(), HashSet::new());
        for row in runs.iter().map(|rows| rows[0].0) {
            let Ok(number) = sheet.number(row, column) else { return Ok(None) };
            let whole = number.filter(|&number| number as u64 as f64 == number).map(|number| number as u64);
            match sheet.text(row, column).parse().ok().or(whole) {
                Some(number) if seen.insert(number) => numbers.push(number),
                None if !self.chosen => {
                    return Err(sheet.error(row, "a run must be a whole number, 0 or more").into());
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(numbers))
    }

    /// Whether a column only numbers rows, steps, runs or agents.
    fn is_numbering(&self, cells: &Cells<'_>, column: usize, is_batch: bool) -> bool {
        let name = cells.names[column].as_str();
        [Some(self.time), self.agent].contains(&Some(column))
            || self.runs.contains(&column)
            || header::is_index(name)
            || ["[step]", "[run number]", "AgentID"].contains(&name)
            || (is_batch && ["RunId", "iteration", "Step"].contains(&name))
    }

    fn metrics(&self, cells: &mut Cells<'_>) -> Result<Vec<(String, Vec<f64>)>> {
        let (mut metrics, mut seen) = (Vec::new(), HashSet::new());
        let is_batch = header::is_batch(&cells.sheet);
        for (column, name) in cells.names.clone().into_iter().enumerate() {
            let is_filled = || (0..cells.sheet.rows()).any(|row| !cells.sheet.text(row, column).is_empty());
            if name.is_empty() && column > 0 && is_filled() {
                cells.note(format!("Column {} has no name, and is left out.", column + 1));
            } else if name.is_empty() || self.parameters.contains(&column) {
                continue;
            } else if !seen.insert(name.clone()) {
                return Err(cells.refuse(format!("two columns are called \"{name}\"")));
            } else if !self.is_numbering(cells, column, is_batch) {
                metrics.extend(cells.metric(column)?.map(|values| (name, values)));
            }
        }
        Ok(metrics)
    }

    fn samples(&self, cells: &Cells<'_>, mut rows: Vec<Row>, metrics: &[(String, Vec<f64>)]) -> Samples {
        rows.sort_by(|a, b| a.1.total_cmp(&b.1));
        let moments = || rows.chunk_by(|a, b| a.1 == b.1);
        let means =
            |values: &[f64]| moments().map(|rows| mean(rows.iter().map(|row| values[row.0]))).collect();
        let mut columns: Vec<_> =
            metrics.iter().map(|(name, values)| (name.clone(), means(values))).collect();
        if let Some(agent) = self.agent {
            let count =
                |rows: &[Row]| rows.iter().filter(|row| !cells.sheet.text(row.0, agent).is_empty()).count();
            columns.push((
                format!("count of {}", cells.names[agent]),
                moments().map(|it| count(it) as f64).collect(),
            ));
        }
        Samples { skipped: 0, times: moments().map(|rows| rows[0].1).collect(), columns, totals: Vec::new() }
    }
}

/// Mesa writes a run's parameters between the step and the first reporter.
fn batch_parameters(sheet: &Sheet, runs: &[Vec<Row>]) -> Vec<usize> {
    let after_step = header::column(sheet, &["step"]).unwrap_or_default() + 1..sheet.columns().len() - 1;
    after_step.take_while(|&column| is_constant(sheet, runs, column)).collect()
}

pub fn read(cells: &mut Cells<'_>, options: &Options) -> Result<Vec<Recorded>> {
    let mut layout = Layout::new(cells, options)?;
    let rows = layout.rows(cells)?;
    let runs = layout.part(&cells.sheet, &rows)?;
    if header::is_batch(&cells.sheet) && !layout.chosen {
        layout.parameters = batch_parameters(&cells.sheet, &runs);
        layout.parameters.retain(|column| !layout.runs.contains(column));
    }
    // Where the columns have been moved about, a metric may stand in the place of a parameter.
    layout.parameters.retain(|&column| is_constant(&cells.sheet, &runs, column));
    let (numbers, metrics) = (layout.numbers(cells, &runs)?, layout.metrics(cells)?);

    let mut settings = layout.parameters.clone();
    if numbers.is_none() && !layout.runs.is_empty() {
        let names: Vec<_> = layout.runs.iter().map(|&column| cells.names[column].as_str()).collect();
        let names = names.join(", ");
        cells.note(format!(
            "The runs are told apart by {names}, and numbered from 1 in the order of the file."
        ));
        settings.extend(&layout.runs);
    }
    settings.retain(|&column| !header::is_among(&cells.names[column], &header::REPLICATION));
    if options.time.is_none() && header::is_index(&cells.names[layout.time]) {
        cells.note("The first column, which has no name, is taken for the time.".into());
    }
    if let Some(name) = layout.agent.map(|column| cells.names[column].clone()) {
        cells.note(format!(
            "Each metric is the mean over the agents; --run {name} takes each agent by itself."
        ));
    }

    let recorded = runs.into_iter().enumerate().map(|(place, rows)| {
        let value =
            |&column: &usize| (cells.names[column].clone(), setting(cells.sheet.text(rows[0].0, column)));
        let usual = if layout.runs.is_empty() { 0 } else { place as u64 + 1 };
        Recorded {
            number: numbers.as_ref().map_or(usual, |numbers| numbers[place]),
            settings: settings.iter().map(value).collect(),
            samples: layout.samples(cells, rows, &metrics),
        }
    });
    Ok(recorded.collect())
}
