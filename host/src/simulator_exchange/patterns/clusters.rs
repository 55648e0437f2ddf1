//! The largest cluster of agents that are alike and touch.

use rustc_hash::FxHashMap;
use sosim_api::{Area, Point};

/// Disjoint sets of places.
pub struct Clusters {
    parents: Vec<u32>,
    sizes: Vec<u32>,
}

impl Clusters {
    /// So many places, each by itself.
    pub fn new(count: usize) -> Clusters {
        Clusters { parents: (0..count as u32).collect(), sizes: vec![1; count] }
    }

    fn root(&mut self, mut place: u32) -> u32 {
        while self.parents[place as usize] != place {
            self.parents[place as usize] = self.parents[self.parents[place as usize] as usize];
            place = self.parents[place as usize];
        }
        place
    }

    pub fn join(&mut self, one: u32, other: u32) {
        let mut roots = [self.root(one), self.root(other)].map(|it| it as usize);
        roots.sort_by_key(|&root| self.sizes[root]);
        if let [smaller, larger] = roots
            && smaller != larger
        {
            self.parents[smaller] = larger as u32;
            self.sizes[larger] += self.sizes[smaller];
        }
    }

    /// The share of all places that the largest set has; NaN if there are none.
    pub fn largest(&self) -> f64 {
        self.sizes.iter().max().map_or(f64::NAN, |&most| f64::from(most) / self.sizes.len() as f64)
    }
}

/// How near two of so many agents must be to touch: the side of the square that each would have, were
/// they spread evenly. A random scatter then falls into small clusters, and a full grid is one.
fn reach(area: Area, count: usize) -> f64 {
    (area.cells() as f64 / count as f64).sqrt() * (1.0 + 1e-9)
}

/// The clusters of the points that have the same label and touch.
pub fn in_space(area: Area, points: &[Point], labels: &[u64]) -> Clusters {
    let (reach, mut clusters) = (reach(area, points.len()), Clusters::new(points.len()));
    // All in one square touch each other.
    let [(columns, across), (rows, up)] = [area.width, area.height].map(|size| {
        let parts = (f64::from(size) * std::f64::consts::SQRT_2 / reach).ceil().max(1.0);
        (parts as i64, f64::from(size) / parts)
    });
    let square = |place: u32| {
        let Point { x, y } = points[place as usize];
        (labels[place as usize], ((x / across) as i64).min(columns - 1), ((y / up) as i64).min(rows - 1))
    };
    let mut order = Vec::from_iter((0..points.len() as u32).map(|place| (square(place), place)));
    let bits = |place: u32| (points[place as usize].x.to_bits(), points[place as usize].y.to_bits());
    order.sort_unstable_by_key(|&(square, place)| (square, bits(place)));
    order
        .chunk_by(|a, b| a.0 == b.0)
        .flat_map(|it| it.windows(2))
        .for_each(|pair| clusters.join(pair[0].1, pair[1].1));
    order.dedup_by_key(|it| (it.0, bits(it.1)));
    let squares: FxHashMap<_, _> = order.chunk_by(|a, b| a.0 == b.0).map(|it| (it[0].0, it)).collect();
    let [wide, high] =
        [(across, columns), (up, rows)].map(|(side, parts)| ((reach / side).ceil() as i64).min(parts - 1));
    let touch = |a: u32, b: u32| {
        area.offset(points[a as usize], points[b as usize]).length_squared() <= reach * reach
    };
    for own in order.chunk_by(|a, b| a.0 == b.0) {
        let (label, column, row) = own[0].0;
        for (right, above) in
            (0..=wide).flat_map(|x| (-high..=high).map(move |y| (x, y))).filter(|&it| it > (0, 0))
        {
            let (x, y) = (column + right, row + above);
            let (x, y) = if area.wrap { (x % columns, y.rem_euclid(rows)) } else { (x, y) };
            if let Some(other) = squares.get(&(label, x, y))
                && clusters.root(own[0].1) != clusters.root(other[0].1)
                && own.iter().any(|a| other.iter().any(|b| touch(a.1, b.1)))
            {
                clusters.join(own[0].1, other[0].1);
            }
        }
    }
    clusters
}

#[cfg(test)]
mod tests {
    use super::*;
    use sosim_api::Random;

    #[test]
    fn the_largest_is_that_of_a_look_at_every_pair() {
        for seed in 0..60 {
            let mut random = Random::new(seed);
            let area = Area {
                width: 1 + random.below(40) as u32,
                height: 1 + random.below(12) as u32,
                wrap: seed % 2 == 0,
            };
            let mut along = |size: u32| random.below(2 * size as usize) as f64 / 2.0;
            let points =
                Vec::from_iter((0..1 + 3 * seed).map(|_| Point::new(along(area.width), along(area.height))));
            let labels = Vec::from_iter((0..points.len() as u64).map(|place| place % (1 + seed % 3)));
            let (mut naive, reach) = (Clusters::new(points.len()), reach(area, points.len()));
            for (a, b) in (0..points.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                if labels[a] == labels[b] && area.offset(points[a], points[b]).length() <= reach {
                    naive.join(a as u32, b as u32);
                }
            }
            assert_eq!(in_space(area, &points, &labels).largest(), naive.largest(), "seed {seed}");
        }
    }
}
