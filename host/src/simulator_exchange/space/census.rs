//! The index that tells how many of a group are in a block of cells, for agents on a lattice.

use sosim_api::abi::view::{cell_of, whole};
use sosim_api::{Area, Name, Point};
use std::ops::Range;

/// The most cells to a member for which a census is taken.
const SPARSEST: u64 = 24;
/// The farthest that a count may reach. Beyond it, searching the buckets costs no more.
const REACH: f64 = 8.0;

/// How many columns are summed side by side, as the bytes of one word.
const STRIP: usize = 8;

/// The number of members on each cell.
pub struct Census {
    area: Area,
    /// The group that it is of, and how many members that has.
    group: Name,
    members: u64,
    /// Row by row, and then room for a strip.
    counts: Vec<u32>,
    /// The same, but for what is above [`FEW`]. A strip of these is one word.
    bytes: Vec<u8>,
    /// How many members are not at the centre of their cell. A count holds only while none is.
    strays: u32,
    /// How many cells have more than [`FEW`].
    crowds: u32,
}

/// So many on each cell of a column as high as a strip is wide still fit in a byte.
const FEW: u32 = 31;
/// From place n, it keeps all but the last n columns of a strip.
const MASK: [u32; 2 * STRIP] = [!0, !0, !0, !0, !0, !0, !0, !0, 0, 0, 0, 0, 0, 0, 0, 0];

#[inline(always)]
fn is_centred(point: Point) -> bool {
    let (x, y) = cell_of(point);
    point == Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)
}

impl Census {
    /// Whether a count around a point of the world is worth a census of so many members.
    #[inline(always)]
    pub fn suits(area: Area, members: usize, centre: Point, reach: f64) -> bool {
        reach <= REACH && area.cells() <= SPARSEST * members as u64 && is_centred(centre)
    }

    pub fn new(area: Area, group: Name) -> Census {
        let cells = area.cells() as usize + STRIP;
        Census {
            area,
            group,
            members: 0,
            counts: vec![0; cells],
            bytes: vec![0; cells],
            strays: 0,
            crowds: 0,
        }
    }

    #[inline(always)]
    pub fn add(&mut self, position: Point, change: i32) {
        let (x, y) = cell_of(position);
        let cell = y as usize * self.area.width as usize + x as usize;
        let (old, new) = (self.counts[cell], self.counts[cell].wrapping_add_signed(change));
        (self.counts[cell], self.bytes[cell]) = (new, new.min(FEW) as u8);
        self.members = self.members.wrapping_add_signed(change.into());
        self.crowds = self.crowds + u32::from(new > FEW) - u32::from(old > FEW);
        self.strays = self.strays.wrapping_add_signed(if is_centred(position) { 0 } else { change });
    }

    /// How many are within `reach` of the centre of a cell along both axes, if that can be told.
    pub fn around(&self, centre: Point, reach: f64) -> Option<usize> {
        let (x, y) = cell_of(centre);
        (self.strays == 0).then(|| self.any_square(x as usize, y as usize, whole(reach) as usize) as usize)
    }

    /// The same for a point of the world, if this is the group's census, it [suits](Self::suits), and
    /// the square is small and clear of the edges. A `member`'s point is known to be a centre.
    #[inline(always)]
    pub fn around_quickly(&self, group: &Name, centre: Point, reach: f64, member: bool) -> Option<usize> {
        const EVERY_OTHER: u64 = 0x00ff_00ff_00ff_00ff;
        // Doubles that are not negative order as their bits do, and all others have larger bits.
        let is_small = reach.to_bits() < ((STRIP / 2) as f64).to_bits();
        let is_exact =
            self.group == *group && self.strays | self.crowds == 0 && (member || is_centred(centre));
        if !(is_small && is_exact && self.bytes.len() as u64 <= SPARSEST * self.members) {
            return None;
        }
        let ((x, y), reach, width) = (cell_of(centre), whole(reach), self.area.width as usize);
        let (left, bottom, side) =
            (x.checked_sub(reach)? as usize, y.checked_sub(reach)? as usize, 2 * reach + 1);
        if x + reach >= self.area.width || y + reach >= self.area.height {
            return None;
        }
        let square = self.bytes.get(bottom * width + left..)?;
        let row = |row: usize| {
            square.get(row * width..row * width + STRIP)?.try_into().ok().map(u64::from_le_bytes)
        };
        let mut columns = row(0)?;
        for pair in 0..reach as usize {
            columns += row(2 * pair + 1)? + row(2 * pair + 2)?;
        }
        let columns = columns << (64 - 8 * side);
        let pairs = (columns & EVERY_OTHER) + (columns >> 8 & EVERY_OTHER);
        Some((pairs.wrapping_mul(0x0001_0001_0001_0001) >> 48) as usize)
    }

    #[inline(never)]
    fn any_square(&self, x: usize, y: usize, reach: usize) -> u32 {
        let within =
            |centre: usize, size: u32| centre.saturating_sub(reach)..(centre + reach + 1).min(size as usize);
        let (rows, columns) = (within(y, self.area.height), within(x, self.area.width));
        let inland = rows.len() + columns.len() == 4 * reach + 2;
        if inland || !self.area.wrap { self.block(&rows, &columns) } else { self.across(x, y, reach) }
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
