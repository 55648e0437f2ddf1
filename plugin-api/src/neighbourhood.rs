//! Which cells of a grid are next to each other.

use crate::Area;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// Which cells count as next to a cell. A radius of 2 takes in the cells next to those, and so on.
#[derive(Serialize, Deserialize, JsonSchema, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Neighbourhood {
    /// The 8 cells that share an edge or a corner with it.
    #[default]
    Moore,
    /// The 4 cells that share an edge with it.
    VonNeumann,
    /// 6 cells, as if each odd row were shifted half a cell to the right.
    Hexagonal,
}

/// The geometry that hosts share with the SDK. A cell is its column and its row.
#[doc(hidden)]
impl Neighbourhood {
    /// How far to the left and to the right it reaches, so many rows above the centre's `row`.
    #[inline]
    pub fn span(self, radius: i64, row: i64, above: i64) -> RangeInclusive<i64> {
        match self {
            Neighbourhood::Moore => -radius..=radius,
            Neighbourhood::VonNeumann => above.abs() - radius..=radius - above.abs(),
            Neighbourhood::Hexagonal => {
                let shift = ((row + above) >> 1) - (row >> 1);
                shift - radius + (-above).max(0)..=shift + radius - above.max(0)
            }
        }
    }

    /// Whether it fits a world. Hexagons meet across the edge of a torus only if its rows pair up.
    pub fn fits(self, area: Area) -> bool {
        self != Neighbourhood::Hexagonal || !area.wrap || area.height.is_multiple_of(2)
    }

    /// Visits each cell within a radius of one cell once, that cell included.
    #[inline]
    pub fn each(self, area: Area, (x, y): (u32, u32), radius: u32, mut visit: impl FnMut((u32, u32))) {
        let [x, y, width, height, radius] = [x, y, area.width, area.height, radius].map(i64::from);
        let (down, up) = if area.wrap { ((height - 1) / 2, height / 2) } else { (y, height - 1 - y) };
        for above in -down.min(radius)..=up.min(radius) {
            let (row, span) = (around(y + above, height), self.span(radius, y, above));
            let (first, last) = match (x + span.start(), x + span.end()) {
                (first, last) if !area.wrap => (first.max(0), last.min(width - 1)),
                (first, last) if last - first >= width => (0, width - 1),
                ends => ends,
            };
            (first..last + 1).for_each(|column| visit((around(column, width), row)));
        }
    }

    /// Whether [`each`](Self::each) would visit a cell.
    #[inline]
    pub fn reaches(self, area: Area, (x, y): (u32, u32), radius: u32, cell: (u32, u32)) -> bool {
        let [width, height, radius] = [area.width, area.height, radius].map(i64::from);
        let (across, mut above) = (i64::from(cell.0) - i64::from(x), i64::from(cell.1) - i64::from(y));
        if area.wrap && 2 * above.abs() > height {
            above -= above.signum() * height;
        }
        let span = self.span(radius, y.into(), above);
        let is_in_span = |images: i64| span.contains(&(across + images * width));
        above.abs() <= radius && (is_in_span(0) || (area.wrap && (is_in_span(-1) || is_in_span(1))))
    }
}

#[inline(always)]
fn around(place: i64, size: i64) -> u32 {
    (if (0..size).contains(&place) { place } else { place.rem_euclid(size) }) as u32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;
    use std::collections::BTreeSet;

    /// The cells that so many single steps lead to.
    fn walked(kind: Neighbourhood, area: Area, start: (u32, u32), steps: u32) -> BTreeSet<(u32, u32)> {
        let mut cells = BTreeSet::from([start]);
        for _ in 0..steps {
            for (x, y) in cells.clone() {
                let side = if y % 2 == 1 { 1 } else { -1 };
                let corners: &[_] = match kind {
                    Neighbourhood::Moore => &[(1, 1), (1, -1), (-1, 1), (-1, -1)],
                    Neighbourhood::VonNeumann => &[],
                    Neighbourhood::Hexagonal => &[(side, 1), (side, -1)],
                };
                for (dx, dy) in [(1, 0), (-1, 0), (0, 1), (0, -1)].iter().chain(corners) {
                    let (x, y, width, height) = (x as i32 + dx, y as i32 + dy, area.width, area.height);
                    let cell = (x.rem_euclid(width as i32) as u32, y.rem_euclid(height as i32) as u32);
                    cells.extend(Some(cell).filter(|_| area.wrap || cell == (x as u32, y as u32)));
                }
            }
        }
        cells
    }

    #[test]
    fn a_radius_is_so_many_single_steps() {
        let mut random = Random::new(1);
        for turn in 0..3000 {
            let kind = [Neighbourhood::Moore, Neighbourhood::VonNeumann, Neighbourhood::Hexagonal][turn % 3];
            let mut below = |count: u32| random.below(count as usize) as u32;
            let area = Area { width: 1 + below(9), height: 1 + below(9), wrap: below(2) == 0 };
            let (centre, radius) = ((below(area.width), below(area.height)), below(7));
            if !kind.fits(area) {
                continue;
            }
            let (expected, mut visited) = (Vec::from_iter(walked(kind, area, centre, radius)), Vec::new());
            kind.each(area, centre, radius, |cell| visited.push(cell));
            visited.sort();
            assert_eq!(visited, expected, "{kind:?} of {radius} at {centre:?} in {area:?}");
            let all = (0..area.width).flat_map(|x| (0..area.height).map(move |y| (x, y)));
            assert_eq!(
                Vec::from_iter(all.filter(|&cell| kind.reaches(area, centre, radius, cell))),
                expected
            );
        }
    }
}
