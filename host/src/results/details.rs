//! The tables `agents`, `layers` and `links`. A file has each only once a run has brought rows for it.
//!
//! A run's rows wait in a [`Spool`] until the run is committed, and are read back a page at a time, so
//! that memory does not grow with them.

use super::{Cell, Results, quoted};
use crate::simulator_exchange::{Block, Detail};
use crate::{Error, Experiment, Result, wire};
use parking_lot::Mutex;
use rusqlite::Transaction;
use rusqlite::types::ValueRef;
use std::io::{self, BufReader, Seek};
use std::path::Path;
use std::sync::Arc;
use tempfile::SpooledTempFile;

/// How many bytes of one run stay in memory.
const HELD: usize = 64 << 10;
/// How many rows are read at a time.
const PAGE: i64 = 2000;

/// The blocks of one run, in a file with no name.
#[derive(Clone, Debug, Default)]
pub struct Spool {
    file: Option<Arc<Mutex<SpooledTempFile>>>,
    blocks: usize,
}

/// What a run is, is told by its other parts.
impl PartialEq for Spool {
    fn eq(&self, _: &Spool) -> bool {
        true
    }
}

impl Spool {
    /// Adds a block. Its file goes beside the results, since the folder for such files may be in memory.
    pub fn push(&mut self, block: &Block, results: &Path) -> Result<()> {
        let make =
            || Arc::new(Mutex::new(tempfile::spooled_tempfile_in(HELD, crate::files::folder_of(results))));
        self.blocks += 1;
        wire::send(block, &mut *self.file.get_or_insert_with(make).lock())
            .map_err(|error| Error::in_file(results, format!("cannot write the results: {error}")))
    }

    /// About how many numbers would take as much memory as it may.
    pub fn weight(&self) -> usize {
        self.blocks.min(1) * HELD / size_of::<f64>()
    }

    /// Adds its rows to a file's tables, which are made if they are not there.
    pub(super) fn write(
        &self,
        file: &Transaction<'_>,
        run: i64,
        attributes: &[String],
    ) -> rusqlite::Result<()> {
        let Some(spool) = &self.file else { return Ok(()) };
        let (spool, unread) =
            (&mut *spool.lock(), |error: io::Error| rusqlite::Error::ToSqlConversionFailure(error.into()));
        spool.rewind().map_err(unread)?;
        let (mut blocks, mut inserts) = (BufReader::new(spool), [None, None, None]);
        for _ in 0..self.blocks {
            let Block { table, time, name, cells, width } = wire::receive(&mut blocks).map_err(unread)?;
            let insert = match &mut inserts[table as usize] {
                Some(insert) => insert,
                none => none.insert(prepare(file, table, attributes)?),
            };
            (1..)
                .zip([&run as &dyn rusqlite::ToSql, &time, &name])
                .try_for_each(|(column, it)| insert.raw_bind_parameter(column, it))?;
            for row in cells.chunks(width) {
                (4..)
                    .zip(row)
                    .try_for_each(|(column, cell)| insert.raw_bind_parameter(column, stored(cell)))?;
                insert.raw_execute()?;
            }
        }
        Ok(())
    }
}

fn stored(cell: &Cell) -> ValueRef<'_> {
    match cell {
        Cell::Empty => ValueRef::Null,
        Cell::Integer(integer) => ValueRef::Integer(*integer),
        Cell::Number(number) => ValueRef::Real(*number),
        Cell::Text(text) => ValueRef::Text(text.as_bytes()),
    }
}

pub(super) fn columns(table: Detail, attributes: &[String]) -> Vec<String> {
    let attributes = attributes.iter().filter(|_| table == Detail::Agents).cloned();
    table.columns().map(String::from).into_iter().chain(attributes).collect()
}

fn prepare<'a>(
    file: &'a Transaction<'_>,
    table: Detail,
    attributes: &[String],
) -> rusqlite::Result<rusqlite::Statement<'a>> {
    // An id or an attribute may be a number or text, so the columns have no type. A row's number is
    // reached as `_rowid_`, which no attribute may be called.
    let (name, columns) =
        (table.name(), Vec::from_iter(columns(table, attributes).iter().map(|it| quoted(it))));
    file.execute_batch(&format!(
        "CREATE TABLE IF NOT EXISTS {name} ({}); CREATE INDEX IF NOT EXISTS {name}_by_run ON {name} (run)",
        columns.join(", ")
    ))?;
    file.prepare(&format!("INSERT INTO {name} VALUES (?{})", ", ?".repeat(columns.len() - 1)))
}

impl Experiment {
    /// Whether it asks for a table to be recorded throughout its runs.
    pub(crate) fn records(&self, table: Detail) -> bool {
        match table {
            Detail::Agents => self.agents.iter().any(|it| it.record.is_some()),
            Detail::Layers => self.layers.values().any(|it| it.record.is_some()),
            Detail::Links => self.networks.values().any(|it| it.record.is_some()),
        }
    }
}

impl Results {
    /// Whether any run has brought rows for a table.
    pub(crate) fn has_detail(&self, table: Detail) -> Result<bool> {
        self.file.has_table(table.name())
    }

    /// Visits one run's rows of a table, in order. The table must be there.
    pub(super) fn each_detail(
        &self,
        table: Detail,
        run: u64,
        mut visit: impl FnMut(Vec<Cell>) -> Result<()>,
    ) -> Result<()> {
        let sql = format!(
            "SELECT _rowid_, * FROM {} WHERE run = ? AND _rowid_ > ? ORDER BY 1 LIMIT {PAGE}",
            table.name()
        );
        let mut last = 0;
        loop {
            let page = self.file.query(&sql, (run as i64, last), |row| {
                let cell = |column| match row.get_ref(column)? {
                    ValueRef::Integer(integer) => Ok(Cell::Integer(integer)),
                    ValueRef::Real(number) => Ok(Cell::Number(number)),
                    ValueRef::Text(text) => Ok(Cell::Text(String::from_utf8_lossy(text).into())),
                    _ => Ok(Cell::Empty),
                };
                Ok((
                    row.get(0)?,
                    (1..row.as_ref().column_count()).map(cell).collect::<rusqlite::Result<_>>()?,
                ))
            })?;
            let Some(&(end, _)) = page.last() else { return Ok(()) };
            last = end;
            page.into_iter().try_for_each(|(_, cells)| visit(cells))?;
        }
    }

    /// All the rows of a run, to be written to the file `to`.
    pub(crate) fn spool(&self, run: u64, to: &Path) -> Result<Spool> {
        let mut spool = Spool::default();
        for table in Detail::ALL {
            if !self.has_detail(table)? {
                continue;
            }
            let mut open = None::<Block>;
            self.each_detail(table, run, |cells| {
                let [_, Cell::Number(time), Cell::Text(name), rest @ ..] = &cells[..] else {
                    return Err(Error::in_file(
                        self.path(),
                        format!("its table {} has been altered", table.name()),
                    ));
                };
                let is_done = |it: &mut Block| (it.time, &it.name) != (*time, name) || it.cells.len() > 8192;
                open.take_if(is_done).iter().try_for_each(|block| spool.push(block, to))?;
                let new =
                    || Block { table, time: *time, name: name.clone(), cells: Vec::new(), width: rest.len() };
                open.get_or_insert_with(new).cells.extend_from_slice(rest);
                Ok(())
            })?;
            open.iter().try_for_each(|block| spool.push(block, to))?;
        }
        Ok(spool)
    }
}
