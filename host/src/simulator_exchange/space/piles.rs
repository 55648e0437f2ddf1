//! The index within one crowded square of [`Buckets`](super::buckets::Buckets).

use super::ranked::RankedSet;
use sosim_api::{Area, Point};
use std::collections::BTreeMap;

/// A part of the square is not divided if it has at most so many piles.
const FEW: usize = 12;
/// Positions are told apart to so many binary places of the square's side.
const BITS: u32 = 32;

/// The places in the square's list of the members that share one position.
pub type Pile = RankedSet<u32>;

/// A square's members by position. The positions are sorted along a Z-order curve, so each
/// quarter of the square is one range of them, and so is each quarter of a quarter.
pub struct Piles {
    corner: Point,
    side: f64,
    /// By the place on the curve, and then the bits of the position.
    piles: BTreeMap<(u64, u64, u64), Pile>,
}

/// A part of the square, 2^`bits` fine steps wide, and its lowest corner in such steps.
#[derive(Clone, Copy)]
struct Part {
    x: u32,
    y: u32,
    bits: u32,
}

/// Takes the bits of two numbers in turn.
fn z_order(x: u32, y: u32) -> u64 {
    let spread = |value: u32| {
        let masks = [0x0000_ffff_0000_ffff, 0x00ff_00ff_00ff_00ff, 0x0f0f_0f0f_0f0f_0f0f];
        let masks = masks.into_iter().chain([0x3333_3333_3333_3333, 0x5555_5555_5555_5555]);
        masks
            .zip([16, 8, 4, 2, 1])
            .fold(u64::from(value), |bits, (mask, shift)| (bits | bits << shift) & mask)
    };
    spread(x) | spread(y) << 1
}

impl Piles {
    pub fn new(corner: Point, side: f64) -> Piles {
        Piles { corner, side, piles: BTreeMap::new() }
    }

    fn fine_step(&self) -> f64 {
        self.side / (1u64 << BITS) as f64
    }

    fn key(&self, position: Point) -> (u64, u64, u64) {
        let steps = (position - self.corner) * self.fine_step().recip();
        (z_order(steps.x as u32, steps.y as u32), position.x.to_bits(), position.y.to_bits())
    }

    pub fn insert(&mut self, position: Point, place: usize) {
        self.piles.entry(self.key(position)).or_default().insert(place as u32);
    }

    pub fn remove(&mut self, position: Point, place: usize) {
        let key = self.key(position);
        let Some(pile) = self.piles.get_mut(&key) else { return };
        pile.remove(place as u32);
        if pile.is_empty() {
            self.piles.remove(&key);
        }
    }

    /// How many different positions there are.
    pub fn len(&self) -> usize {
        self.piles.len()
    }

    pub fn all(&self) -> impl Iterator<Item = (Point, &Pile)> {
        self.within(Part { x: 0, y: 0, bits: BITS })
    }

    fn within(&self, part: Part) -> impl Iterator<Item = (Point, &Pile)> + Clone {
        let first = z_order(part.x, part.y);
        let last = first + ((1u128 << (2 * part.bits)) - 1) as u64;
        let piles = self.piles.range((first, 0, 0)..=(last, u64::MAX, u64::MAX));
        piles.map(|(&(_, x, y), pile)| (Point::new(f64::from_bits(x), f64::from_bits(y)), pile))
    }

    /// A squared distance from a point that nothing in a part comes closer than.
    fn gap(&self, area: Area, from: Point, part: Part) -> f64 {
        let width = self.fine_step() * (1u64 << part.bits) as f64;
        let along = |from: f64, corner: f64, steps: u32, size: u32| {
            let (middle, size) =
                (corner + f64::from(steps) * self.fine_step() + width / 2.0, f64::from(size));
            let direct = (middle - from).abs();
            let shortest = if area.wrap { direct.min((size - direct).abs()) } else { direct };
            // The margin covers rounding.
            (shortest - width / 2.0 - (size + self.side) * 1e-14).max(0.0)
        };
        let x = along(from.x, self.corner.x, part.x, area.width);
        Point::new(x, along(from.y, self.corner.y, part.y, area.height)).length_squared()
    }

    /// Shows `visit` at least all piles within a squared distance of a point, the nearer ones
    /// mostly first. That distance starts as `bound`, and is then whatever `visit` last gave.
    pub fn search<'a>(
        &'a self,
        area: Area,
        from: Point,
        mut bound: f64,
        mut visit: impl FnMut(Point, &'a Pile) -> f64,
    ) {
        let mut ahead = vec![(0.0, Part { x: 0, y: 0, bits: BITS })];
        while let Some((gap, part)) = ahead.pop() {
            if gap > bound {
                continue;
            }
            let piles = self.within(part);
            if part.bits == 0 || piles.clone().nth(FEW).is_none() {
                piles.for_each(|(position, pile)| bound = visit(position, pile));
                continue;
            }
            let bits = part.bits - 1;
            let mut quarters = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, up)| {
                let quarter = Part { x: part.x | right << bits, y: part.y | up << bits, bits };
                (self.gap(area, from, quarter), quarter)
            });
            quarters.sort_by(|a, b| b.0.total_cmp(&a.0));
            ahead.extend(quarters);
        }
    }
}
