//! Cuts the world into squares whose size suits a group's density.

use sosim_api::abi::view::Cell;
use sosim_api::{Area, Point};
use std::ops::Range;

pub struct Tiling {
    pub area: Area,
    /// A square is 2^`shift` cells wide.
    pub shift: u32,
    pub columns: usize,
    pub squares: usize,
    /// The sizes of group that these squares suit.
    pub suits: Range<usize>,
}

impl Tiling {
    /// The smallest squares of which there are at most `per_member` to a member.
    pub fn new(area: Area, members: usize, per_member: f64) -> Tiling {
        let along = |size: u32, shift: u32| ((size - 1) >> shift) as usize + 1;
        let squares = |shift| along(area.width, shift) * along(area.height, shift);
        let budget = ((members.max(8) as f64 * per_member) as usize).min(1 << 30);
        let shift = (0..31).find(|&shift| squares(shift) <= budget).unwrap_or(31);
        let fewest = if members <= 32 { 0 } else { members / 4 };
        let most = if shift == 0 { usize::MAX } else { members.max(8) * 2 };
        Tiling {
            area,
            shift,
            columns: along(area.width, shift),
            squares: squares(shift),
            suits: fewest..most,
        }
    }

    #[inline(always)]
    pub fn square(&self, (x, y): Cell) -> usize {
        (y >> self.shift) as usize * self.columns + (x >> self.shift) as usize
    }

    /// How many cells wide a square is.
    pub fn side(&self) -> f64 {
        f64::from(1u32 << self.shift)
    }

    /// The lowest corner of a square.
    pub fn corner(&self, square: usize) -> Point {
        Point::new((square % self.columns) as f64, (square / self.columns) as f64) * self.side()
    }

    /// The columns and the rows of the squares that come within `reach` of `centre` along both axes.
    #[inline(always)]
    pub fn cover(&self, centre: Point, reach: f64) -> [Spans; 2] {
        [self.spans(centre.x, reach, self.area.width), self.spans(centre.y, reach, self.area.height)]
    }

    #[inline(always)]
    fn spans(&self, centre: f64, reach: f64, size: u32) -> Spans {
        let square = |value: f64| ((value as u32).min(size - 1) >> self.shift) as usize;
        let (end, size) = (((size - 1) >> self.shift) as usize + 1, f64::from(size));
        // The margin covers rounding, so that the exact test afterwards sees every candidate.
        let reach = reach + size * 1e-14;
        let (low, high) = (centre - reach, centre + reach);
        let one = |span, ring| Spans { parts: [(span, 0.0), (0..0, 0.0)], ring };
        if !self.area.wrap || (low >= 0.0 && high < size) {
            return one(square(low)..square(high) + 1, false);
        }
        let (low, high, shifts) =
            if low < 0.0 { (low + size, high, [0.0, -size]) } else { (low, high - size, [size, 0.0]) };
        if 2.0 * reach >= size || square(high) >= square(low) {
            one(0..end, true)
        } else {
            Spans { parts: [(0..square(high) + 1, shifts[0]), (square(low)..end, shifts[1])], ring: false }
        }
    }
}

/// Some squares along one axis, each once.
pub struct Spans {
    /// The second is empty unless the edge of a torus is crossed. Each has what must be added to a
    /// direct offset into it.
    pub parts: [(Range<usize>, f64); 2],
    /// Whether they go all the way around a torus, so that no one such amount holds.
    pub ring: bool,
}
