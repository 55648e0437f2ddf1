//! The members of a group with some of their attributes, as columns sorted by place, and the one
//! pass over them that sums something over an agent's neighbours.

use super::view::whole;
use super::{AgentId, Point, RVec};
use crate::Area;
use abi_stable::StableAbi;
use std::array::from_fn;

/// How many members lie side by side in one block of a column.
pub const LANES: usize = 4;
/// How many patches a [`Strip`] has.
pub const PATCHES: usize = 32;
/// The columns before the attributes: x, y and the slot.
pub const FIXED_COLUMNS: usize = 3;

/// The world is cut into rows of patches, and each row into strips.
#[repr(C)]
#[derive(StableAbi)]
pub struct Columns {
    /// How many patches there are to a cell, along each axis.
    pub scale: Point,
    /// The numbers of the last patch of a row, and of the last row.
    pub last: Point,
    /// How many strips there are in a row.
    pub per_row: usize,
    /// Row by row.
    pub strips: RVec<Strip>,
}

/// The members in some neighbouring patches of one row, patch by patch.
#[repr(C)]
#[derive(StableAbi, Clone)]
pub struct Strip {
    /// The place of each patch's first member, and then how many members there are.
    pub starts: [u32; PATCHES + 1],
    /// For each [`LANES`] members, a block of each column. An empty lane has an x of NaN.
    pub blocks: RVec<[f64; LANES]>,
}

/// The whole part of a number, once it is brought between zero and a limit.
#[inline(always)]
fn within(number: f64, limit: f64) -> usize {
    let number = if number < limit { number } else { limit };
    whole(if number > 0.0 { number } else { 0.0 }) as usize
}

/// The farthest that a search must look so that rounding hides no neighbour from the exact test.
#[inline(always)]
fn margin(radius: f64, size: u32) -> f64 {
    radius + f64::from(size) * 1e-14
}

/// The patches along one axis that a search covers: up to two spans, each as its first patch, its
/// last, and what must be added to a direct offset into it.
#[inline(always)]
fn spans(
    centre: f64,
    radius: f64,
    size: u32,
    wrap: bool,
    patch: impl Fn(f64) -> usize,
) -> [(usize, usize, f64); 2] {
    let (low, high) = (centre - margin(radius, size), centre + margin(radius, size));
    let size = f64::from(size);
    let beyond = match wrap {
        true if low < 0.0 => (patch(low + size), patch(size), -size),
        true if high >= size => (0, patch(high - size), size),
        _ => (1, 0, 0.0),
    };
    [(patch(low), patch(high), 0.0), beyond]
}

impl Columns {
    /// Whether columns can serve a search. One that goes all around a torus could meet a member twice.
    #[inline(always)]
    pub(crate) fn can_search(area: Area, radius: f64) -> bool {
        let fits = |size: u32| 2.0 * margin(radius, size) < f64::from(size);
        radius >= 0.0 && (!area.wrap || (fits(area.width) && fits(area.height)))
    }

    /// The row of a height, or the nearest one.
    #[inline(always)]
    pub fn row(&self, y: f64) -> usize {
        within(y * self.scale.y, self.last.y)
    }

    /// The patch of a place in a row, or the nearest one.
    #[inline(always)]
    pub fn patch(&self, x: f64) -> usize {
        within(x * self.scale.x, self.last.x)
    }

    /// Sums `each` over the others within a radius, lane by lane, for columns with `A` attributes.
    #[inline(always)]
    fn sum_lanes<const A: usize, const N: usize>(
        &self,
        &(area, asker, centre, radius): &Search,
        each: impl Fn(Point, [f64; A]) -> [f64; N],
    ) -> [[f64; LANES]; N] {
        let (mut sums, asker, limit) = ([[0.0; LANES]; N], f64::from(asker.slot() as u32), radius * radius);
        // A mask that the compiler could see through would be turned into a branch.
        let (width, zero) = (FIXED_COLUMNS + A, std::hint::black_box(0));
        let across = spans(centre.x, radius, area.width, area.wrap, |x| self.patch(x));
        let up = spans(centre.y, radius, area.height, area.wrap, |y| self.row(y));
        for &(mut first, last, shift_x) in &across {
            while first <= last {
                let (strip, from, to) = (first / PATCHES, first % PATCHES, last.min(first | (PATCHES - 1)));
                for &(bottom, top, shift_y) in &up {
                    for row in bottom..top + 1 {
                        let Strip { starts, blocks } = &self.strips.as_slice()[row * self.per_row + strip];
                        let start = starts[from] as usize / LANES;
                        let end = (starts[to % PATCHES + 1] as usize).div_ceil(LANES);
                        let mut rest = &blocks.as_slice()[start * width..end * width];
                        while let Some((block, after)) = rest.split_at_checked(width) {
                            for lane in 0..LANES {
                                let offset = Point::new(
                                    block[0][lane] - centre.x + shift_x,
                                    block[1][lane] - centre.y + shift_y,
                                );
                                let terms = each(offset, from_fn(|it| block[FIXED_COLUMNS + it][lane]));
                                let counts = (offset.length_squared() <= limit) & (block[2][lane] != asker);
                                let mask = u64::from(counts).wrapping_neg() ^ zero;
                                for (sums, term) in sums.iter_mut().zip(terms) {
                                    sums[lane] += f64::from_bits(term.to_bits() & mask);
                                }
                            }
                            rest = after;
                        }
                    }
                }
                first = to + 1;
            }
        }
        sums
    }

    /// Sums `each` over the others within a radius.
    ///
    /// Each lane has a sum of its own, so the loop vectorises, and the result is the same whatever
    /// the width of the processor's vectors.
    #[inline(always)]
    pub(crate) fn sum<const A: usize, const N: usize>(
        &self,
        search: Search,
        each: impl Fn(Point, [f64; A]) -> [f64; N],
    ) -> [f64; N] {
        sum_widely(self, &search, each).map(|[a, b, c, d]| (a + c) + (b + d))
    }
}

/// The world, the asker, where it is, and how far it sees.
type Search = (Area, AgentId, Point, f64);

/// [`Columns::sum_lanes`], with AVX2 where the processor has it.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
fn sum_widely<const A: usize, const N: usize, F: Fn(Point, [f64; A]) -> [f64; N]>(
    columns: &Columns,
    search: &Search,
    each: F,
) -> [[f64; LANES]; N] {
    columns.sum_lanes(search, each)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    #[test]
    fn wide_vectors_give_the_very_same_sums() {
        let (mut random, area) = (Random::new(1), Area { width: 10, height: 10, wrap: true });
        let blocks = (0..400).map(|_| [0; LANES].map(|_| random.uniform(0.0, 10.0))).collect();
        let strip = Strip { starts: from_fn(|patch| 400 * patch.min(1) as u32), blocks };
        let columns = Columns {
            scale: Point::new(0.1, 0.1),
            last: Point::ZERO,
            per_row: 1,
            strips: vec![strip].into(),
        };
        let each =
            |offset: Point, [mass]: [f64; 1]| [1.0, offset.x * mass + offset.y, mass / offset.length()];
        for _ in 0..200 {
            let centre = Point::new(random.uniform(0.0, 10.0), random.uniform(0.0, 10.0));
            let search = (area, AgentId::NONE, centre, 3.0);
            let plain = columns.sum_lanes(&search, each);
            assert!(plain[0].iter().sum::<f64>() > 50.0);
            assert_eq!(sum_widely(&columns, &search, each), plain);
        }
    }
}
