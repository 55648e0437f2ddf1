//! The index that tells how many of a group are in a block of cells, for agents on a lattice.

use sosim_api::abi::view::cell_of;
use sosim_api::{Area, Point};
use std::ops::Range;

/// The most cells to a member for which a census is taken.
const SPARSEST: u64 = 24;
/// The farthest that a count may reach. Beyond it, searching the buckets costs no more.
const REACH: f64 = 8.0;

/// How many columns are summed side by side.
const STRIP: usize = 8;
/// From place n, it keeps all but the last n columns of a strip.
const MASK: [u32; 2 * STRIP] = [!0, !0, !0, !0, !0, !0, !0, !0, 0, 0, 0, 0, 0, 0, 0, 0];

/// The number of members on each cell.
pub struct Census {
    area: Area,
    /// Row by row, and then room for a strip.
    counts: Vec<u32>,
    /// How many members are not at the centre of their cell. A count holds only while none is.
    strays: u32,
}

#[inline(always)]
fn is_centred(point: Point) -> bool {
    let (x, y) = cell_of(point);
    point == Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)
}

impl Census {
    /// Whether a count around a point of the world is worth a census of so many members.
    #[inline(always)]
    pub fn suits(area: Area, members: usize, centre: Point, reach: f64) -> bool {
        reach <= REACH && is_centred(centre) && area.cells() <= SPARSEST * members as u64
    }

    pub fn new(area: Area) -> Census {
        Census { area, counts: vec![0; area.cells() as usize + STRIP], strays: 0 }
    }

    #[inline(always)]
    pub fn add(&mut self, position: Point, change: i32) {
        let (x, y) = cell_of(position);
        let count = &mut self.counts[y as usize * self.area.width as usize + x as usize];
        *count = count.wrapping_add_signed(change);
        self.strays = self.strays.wrapping_add_signed(if is_centred(position) { 0 } else { change });
    }

    /// How many are within `reach` of the centre of a cell along both axes, if that can be told.
    #[inline(always)]
    pub fn around(&self, centre: Point, reach: f64) -> Option<usize> {
        if self.strays > 0 {
            return None;
        }
        let ((x, y), reach, width) = (cell_of(centre), reach as u8 as usize, self.area.width as usize);
        let (x, y, height) = (x as usize, y as usize, self.area.height as usize);
        let within =
            |centre: usize, size: usize| centre.saturating_sub(reach)..(centre + reach + 1).min(size);
        let (rows, columns) = (within(y, height), within(x, width));
        let whole = rows.len() + columns.len() == 4 * reach + 2;
        Some(if whole || !self.area.wrap { self.block(&rows, &columns) } else { self.across(x, y, reach) }
            as usize)
    }

    /// The count for a square that crosses an edge of a torus.
    #[inline(never)]
    fn across(&self, x: usize, y: usize, reach: usize) -> u32 {
        let spans = |centre: usize, size: usize| {
            let start = (centre + size - reach % size) % size;
            let end = start + (2 * reach + 1).min(size);
            [start..end.min(size), 0..end.saturating_sub(size)]
        };
        let (rows, columns) = (spans(y, self.area.height as usize), spans(x, self.area.width as usize));
        rows.iter().flat_map(|rows| columns.iter().map(|columns| self.block(rows, columns))).sum()
    }

    /// Sums strips of a fixed width and masks off the excess, which takes no branch on the width.
    #[inline(always)]
    fn block(&self, rows: &Range<usize>, columns: &Range<usize>) -> u32 {
        let (mut count, mut left) = (0, columns.start);
        while left < columns.end {
            let mut sums = [0; STRIP];
            for start in rows.clone().map(|row| row * self.area.width as usize + left) {
                sums.iter_mut()
                    .zip(&self.counts[start..start + STRIP])
                    .for_each(|(sum, count)| *sum += count);
            }
            let mask = &MASK[STRIP.saturating_sub(columns.end - left)..][..STRIP];
            for place in 0..STRIP {
                count += sums[place] & mask[place];
            }
            left += STRIP;
        }
        count
    }
}
