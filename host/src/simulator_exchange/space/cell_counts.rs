//! The index that tells how many of a group are on each cell, and which cells have none.

use sosim_api::abi::view::{Cell, cell_of};
use sosim_api::{Area, Neighbourhood, Point, Random};

/// How many columns are summed side by side, and the greatest radius that fits in them.
const WINDOW: usize = 16;
const REACH: usize = 7;
/// So many on each cell of a column of a neighbourhood still fit in a byte.
const FEW: u32 = 17;

/// For each row of a neighbourhood, which columns of the window belong to it.
type Stencil = Vec<[u8; WINDOW]>;

pub struct CellCounts {
    area: Area,
    /// Row by row.
    counts: Vec<u32>,
    /// The same, but for what is above [`FEW`]. Each row has [`REACH`] more columns before it and the
    /// rest of a window after it, which on a torus repeat its other end.
    bytes: Vec<u8>,
    /// How many cells have more than [`FEW`].
    crowds: u32,
    /// By neighbourhood, radius, and whether the middle row is odd.
    stencils: Vec<((Neighbourhood, u32, u32), Stencil)>,
    /// The empty cells, and for each cell its place among them. They are listed when first needed.
    empty: Option<(Vec<u32>, Vec<u32>)>,
}

impl CellCounts {
    pub fn new(area: Area) -> CellCounts {
        let (counts, bytes) =
            (vec![0; area.cells() as usize], vec![0; area.height as usize * (area.width as usize + WINDOW)]);
        CellCounts { area, counts, bytes, crowds: 0, stencils: Vec::new(), empty: None }
    }

    #[inline(always)]
    pub fn on(&self, (x, y): Cell) -> u32 {
        self.counts[y as usize * self.area.width as usize + x as usize]
    }

    #[inline(always)]
    pub fn add(&mut self, position: Point, change: i32) {
        let ((x, y), width) = (cell_of(position), self.area.width as usize);
        let (x, cell) = (x as usize, y as usize * width + x as usize);
        let (old, new) = (self.counts[cell], self.counts[cell].wrapping_add_signed(change));
        self.counts[cell] = new;
        self.crowds = self.crowds + u32::from(new > FEW) - u32::from(old > FEW);
        let (row, byte) =
            (&mut self.bytes[y as usize * (width + WINDOW)..][..width + WINDOW], new.min(FEW) as u8);
        row[REACH + x] = byte;
        if self.area.wrap {
            // The last column of a window is never in a neighbourhood, so it can soak up these writes.
            let spare = width + WINDOW - 1;
            row[if x < REACH { REACH + width + x } else { spare }] = byte;
            row[(REACH + x).checked_sub(width).unwrap_or(spare)] = byte;
        }
        match &mut self.empty {
            Some((cells, places)) if new == 0 => {
                places[cell] = cells.len() as u32;
                cells.push(cell as u32);
            }
            Some((cells, places)) if old == 0 => {
                let place = places[cell];
                cells.swap_remove(place as usize);
                cells.get(place as usize).into_iter().for_each(|&moved| places[moved as usize] = place);
            }
            _ => {}
        }
    }

    /// How many are on the cells within a radius of one, if that is quickly told.
    #[inline]
    pub fn near(&mut self, neighbourhood: Neighbourhood, (x, y): Cell, radius: u32) -> Option<usize> {
        let Area { width, height, wrap } = self.area;
        if radius as usize > REACH || self.crowds > 0 || (wrap && 2 * radius >= width.min(height)) {
            return None;
        }
        let key = (neighbourhood, radius, y % 2 * u32::from(neighbourhood == Neighbourhood::Hexagonal));
        let place = self.stencils.iter().position(|it| it.0 == key).unwrap_or_else(|| self.add_stencil(key));
        let (mut sums, height) = ([0u8; WINDOW], height as isize);
        for (mask, row) in self.stencils[place].1.iter().zip(y as isize - radius as isize..) {
            let row = match row {
                _ if (0..height).contains(&row) => row,
                _ if wrap => row - row.signum() * height,
                _ => continue,
            };
            let window = self.bytes[row as usize * (width as usize + WINDOW) + x as usize..]
                .first_chunk::<WINDOW>()?;
            sums = std::array::from_fn(|column| sums[column].wrapping_add(window[column] & mask[column]));
        }
        Some(sums.iter().map(|&sum| usize::from(sum)).sum())
    }

    #[cold]
    fn add_stencil(&mut self, key @ (neighbourhood, radius, row): (Neighbourhood, u32, u32)) -> usize {
        let radius = i64::from(radius);
        let mask = |above| {
            let span = neighbourhood.span(radius, row.into(), above);
            std::array::from_fn(
                |column| if span.contains(&(column as i64 - REACH as i64)) { u8::MAX } else { 0 },
            )
        };
        self.stencils.push((key, (-radius..=radius).map(mask).collect()));
        self.stencils.len() - 1
    }

    /// A uniformly chosen cell that has none, if there is any.
    pub fn empty_cell(&mut self, random: &mut Random) -> Option<Cell> {
        let (cells, _) = self.empty.get_or_insert_with(|| {
            let cells: Vec<_> =
                (0..self.counts.len() as u32).filter(|&cell| self.counts[cell as usize] == 0).collect();
            let mut places = vec![0; self.counts.len()];
            cells.iter().zip(0..).for_each(|(&cell, place)| places[cell as usize] = place);
            (cells, places)
        });
        random.choose(cells).map(|cell| (cell % self.area.width, cell / self.area.width))
    }
}
