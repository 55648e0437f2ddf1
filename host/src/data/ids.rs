//! The ids by which files know the agents of a population.

use rustc_hash::FxHashMap;

/// The ids of a population's file, row by row.
#[derive(Debug, Default)]
pub struct Ids {
    names: Vec<String>,
    rows: FxHashMap<String, u32>,
    /// By the id in lower case or as a plain number, where that differs; `None` if two rows share it.
    loosely: FxHashMap<String, Option<u32>>,
    /// One more than the greatest id that is a whole number.
    next: u64,
}

/// The whole number that an id is, also where a spreadsheet has written it as `7.0` or `7,00`.
pub fn whole(id: &str) -> Option<u64> {
    let (digits, fraction) = id.split_once(['.', ',']).unwrap_or((id, ""));
    digits.parse().ok().filter(|_| fraction.len() < 3 && fraction.bytes().all(|digit| digit == b'0'))
}

fn loose(id: &str) -> String {
    whole(id).map_or_else(|| id.to_lowercase(), |number| number.to_string())
}

impl Ids {
    /// Adds the id of the next row. If an earlier row has it, it gives that row.
    pub fn push(&mut self, id: &str) -> Result<(), usize> {
        let row = self.names.len() as u32;
        if let Some(earlier) = self.rows.insert(id.into(), row) {
            return Err(earlier as usize);
        }
        if let Some(loose) = Some(loose(id)).filter(|loose| loose != id) {
            self.loosely.entry(loose).and_modify(|shared| *shared = None).or_insert(Some(row));
        }
        self.next = self.next.max(whole(id).map_or(0, |number| number.saturating_add(1)));
        self.names.push(id.into());
        Ok(())
    }

    /// The row of an id.
    pub fn row(&self, id: &str) -> Option<u32> {
        self.rows.get(id).copied().or_else(|| {
            let loose = loose(id);
            self.rows.get(&loose).copied().or_else(|| *self.loosely.get(&loose)?)
        })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The id of the population's agent with this number. Those that are born later get numbers
    /// that the file does not use.
    pub fn of(&self, number: u32) -> String {
        let rows = self.names.len() as u64;
        let later = || (self.next.max(rows).saturating_add(u64::from(number) - rows)).to_string();
        self.names.get(number as usize).cloned().unwrap_or_else(later)
    }
}
