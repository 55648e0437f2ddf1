//! The cells of a layer as members of their group. Each is sensed at its centre, under an id of its own.

use super::Space;
use sosim_api::abi::view::{Layer, bits};
use sosim_api::abi::{Query, ROption, Reach};
use sosim_api::{AgentId, Name, Neighbour, Point, Time};

/// The population number in the id of a cell.
const CELLS: u64 = u16::MAX as u64 - 2;
/// How many cells plugins can take before they have to tell the host.
const TAKEN: usize = 1024;

pub fn id_of_cell(group: usize, cell: usize) -> AgentId {
    AgentId::from_bits(CELLS << 48 | (group as u64) << 32 | cell as u64)
}

/// The group and the cell that an id stands for, if it is a cell's.
#[inline(always)]
pub fn cell_behind(id: AgentId) -> Option<(usize, u32)> {
    (id.to_bits() >> 48 == CELLS).then_some(((id.to_bits() >> 32) as u16 as usize, id.to_bits() as u32))
}

impl Space {
    /// Gives a group an empty layer, and gives its number; `None` if there are too many groups.
    pub fn make_layer(&mut self, name: &Name) -> Option<usize> {
        let (group, width) = (self.make_group(name)?, self.area.width as usize);
        let (cells, taken) = (vec![0; self.area.cells().div_ceil(64) as usize].into(), vec![0; TAKEN].into());
        self.groups.all[group].layer =
            ROption::RSome(Layer { cells, width, taker: 0, now: Time::NEVER, taken, count: 0 });
        // A census would leave the cells out.
        self.ranges[group].census = None;
        Some(group)
    }

    #[inline(always)]
    pub fn layer(&self, group: usize) -> Option<&Layer> {
        self.groups.all.as_slice().get(group)?.layer.as_ref().into()
    }

    /// A group's layer, unless its changes are being held back.
    pub fn open_layer(&mut self, group: usize) -> Option<&mut Layer> {
        let frozen = self.is_frozen();
        self.groups.all.as_mut_slice().get_mut(group).filter(|_| !frozen)?.layer.as_mut().into()
    }

    /// Puts a cell in a group or takes it out, and says whether that changed anything.
    pub fn set_cell(&mut self, group: usize, cell: u32, member: bool) -> bool {
        let inside = u64::from(cell) < self.area.cells();
        let Some(seen) = self.layer(group).filter(|_| inside).map(|layer| layer.has(cell as usize)) else {
            return false;
        };
        let Some(layer) = self.open_layer(group) else {
            return self.held.cells.insert((group, cell), member).unwrap_or(seen) != member;
        };
        layer.cells[cell as usize / 64] ^= u64::from(seen != member) << (cell % 64);
        seen != member
    }

    /// Puts cells in a group, and says how many were not in it.
    pub fn fill_cells(&mut self, group: usize, cells: &[u32]) -> usize {
        let Some(layer) = self.open_layer(group) else {
            return cells.iter().filter(|&&cell| self.set_cell(group, cell, true)).count();
        };
        let words = layer.cells.as_mut_slice();
        cells.iter().fold(0, |new, &cell| {
            let word = &mut words[cell as usize / 64];
            new + (!std::mem::replace(word, *word | 1 << (cell % 64)) >> (cell % 64) & 1) as usize
        })
    }

    /// Where the cell with an id is, if it is seen to be in its group.
    pub(super) fn centre_of_cell(&self, id: AgentId) -> Option<Point> {
        let (group, cell) = cell_behind(id)?;
        self.layer(group)?.has(cell as usize).then(|| self.area.cell(cell.into()))
    }

    /// Visits the cells of a group's layer that a query with a radius finds around a point.
    pub(super) fn scan_layer(
        &self,
        group: usize,
        centre: Point,
        query: &Query,
        mut visit: impl FnMut(Neighbour),
    ) {
        let (Some(layer), area, radius) = (self.layer(group), self.area, query.radius) else { return };
        let spans = |centre: f64, size: u32| {
            let (low, high, size) =
                ((centre - radius).floor(), (centre + radius).floor() + 1.0, f64::from(size));
            let span = |from: f64, to: f64| from.clamp(0.0, size) as usize..to.clamp(0.0, size) as usize;
            match area.wrap {
                true if high - low >= size => [span(0.0, size), 0..0],
                true if low < 0.0 => [span(low, high), span(low + size, size)],
                true => [span(low, high), span(0.0, high - size)],
                false => [span(low, high), 0..0],
            }
        };
        for row in spans(centre.y, area.height).into_iter().flatten() {
            for columns in spans(centre.x, area.width).into_iter().filter(|columns| !columns.is_empty()) {
                let cells = row * layer.width + columns.start..row * layer.width + columns.end;
                for word in cells.start / 64..cells.end.div_ceil(64) {
                    let below =
                        |cell: usize| u64::MAX.unbounded_shl(cell.saturating_sub(64 * word).min(64) as u32);
                    for cell in bits(layer.cells[word] & below(cells.start) & !below(cells.end))
                        .map(|it| 64 * word + it)
                    {
                        let at = Point::new((cell - row * layer.width) as f64 + 0.5, row as f64 + 0.5);
                        let offset = area.offset(centre, at);
                        let inside = match query.reach {
                            Reach::CIRCLE => offset.length_squared() <= radius * radius,
                            _ => offset.x.abs().max(offset.y.abs()) <= radius,
                        };
                        if inside {
                            visit(Neighbour { id: id_of_cell(group, cell), offset });
                        }
                    }
                }
            }
        }
    }
}
