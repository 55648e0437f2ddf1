//! The few nearest of some points to each of them, from a k-d tree, so that a heap costs no more than a scatter.

use sosim_api::{Area, Point, Random};

/// How many neighbours each point has. On a full grid they are the four that share a side with it.
pub const NEIGHBOURS: usize = 4;
/// A part of the tree with no more points than this is not split.
const LEAF: usize = 12;

/// The squared distance and the place of each of the nearest so far, the nearest first.
type Best = [(f64, u32); NEIGHBOURS];

/// The points with their places, in an order that makes each half of each half a box.
pub struct Tree {
    area: Area,
    points: Vec<(Point, u32)>,
    /// The lowest and the highest corner of each box. The halves of box n are 2n + 1 and 2n + 2.
    boxes: Vec<[Point; 2]>,
}

impl Tree {
    pub fn new(area: Area, points: &[Point]) -> Tree {
        let (mut points, mut boxes) = (Vec::from_iter(points.iter().copied().zip(0..)), Vec::new());
        // Among equally near points the search keeps the first, which must have nothing to do with their places.
        Random::new(0).shuffle(&mut points);
        split(&mut points, 0, &mut boxes);
        Tree { area, points, boxes }
    }

    /// The places of the points that are nearest to the one at a place.
    pub fn around(&self, place: u32, point: Point) -> impl Iterator<Item = u32> + use<> {
        let mut best = [(f64::INFINITY, u32::MAX); NEIGHBOURS];
        self.search(&self.points, 0, (point, place), &mut best);
        best.into_iter().map(|it| it.1).filter(|&it| it != u32::MAX)
    }

    /// The squared distance from a point to a box.
    fn gap(&self, point: Point, node: usize) -> f64 {
        let [low, high] = self.boxes[node];
        let along = |at: f64, low: f64, high: f64, size: u32| {
            let direct = (low - at).max(at - high).max(0.0);
            let round = f64::from(size) - (high - low) - direct;
            if self.area.wrap { direct.min(round) } else { direct }
        };
        along(point.x, low.x, high.x, self.area.width).powi(2)
            + along(point.y, low.y, high.y, self.area.height).powi(2)
    }

    fn search(
        &self,
        points: &[(Point, u32)],
        node: usize,
        own @ (centre, place): (Point, u32),
        best: &mut Best,
    ) {
        if points.len() <= LEAF {
            for &(point, other) in points {
                let (distance, mut rank) = (self.area.offset(centre, point).length_squared(), NEIGHBOURS - 1);
                if distance < best[rank].0 && other != place {
                    while rank > 0 && distance < best[rank - 1].0 {
                        best[rank] = best[rank - 1];
                        rank -= 1;
                    }
                    best[rank] = (distance, other);
                }
            }
            return;
        }
        let (first, second) = points.split_at(points.len() / 2);
        let mut halves =
            [(first, 2 * node + 1), (second, 2 * node + 2)].map(|it| (self.gap(centre, it.1), it));
        if halves[1].0 < halves[0].0 {
            halves.swap(0, 1);
        }
        for (gap, (half, node)) in halves {
            if gap < best[NEIGHBOURS - 1].0 {
                self.search(half, node, own, best);
            }
        }
    }
}

fn split(points: &mut [(Point, u32)], node: usize, boxes: &mut Vec<[Point; 2]>) {
    let (mut low, mut high) = (Point::new(f64::MAX, f64::MAX), Point::new(f64::MIN, f64::MIN));
    for (point, _) in &*points {
        (low, high) = (
            Point::new(low.x.min(point.x), low.y.min(point.y)),
            Point::new(high.x.max(point.x), high.y.max(point.y)),
        );
    }
    boxes.resize(boxes.len().max(node + 1), [Point::ZERO; 2]);
    boxes[node] = [low, high];
    if points.len() > LEAF {
        let (is_wide, middle) = (high.x - low.x >= high.y - low.y, points.len() / 2);
        points.select_nth_unstable_by(middle, |a, b| {
            if is_wide { a.0.x.total_cmp(&b.0.x) } else { a.0.y.total_cmp(&b.0.y) }
        });
        let (first, second) = points.split_at_mut(middle);
        split(first, 2 * node + 1, boxes);
        split(second, 2 * node + 2, boxes);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_neighbours_are_as_near_as_a_look_at_every_point_finds() {
        for seed in 0..24 {
            let (mut random, area) = (Random::new(seed), Area { width: 30, height: 7, wrap: seed % 2 == 0 });
            let mut along = |size: usize| random.below(4 * size) as f64 / 4.0;
            let points = Vec::from_iter((0..seed * seed / 2).map(|_| Point::new(along(30), along(7))));
            let tree = Tree::new(area, &points);
            for (place, &point) in points.iter().enumerate() {
                let distance = |other: usize| area.offset(point, points[other]).length_squared();
                let mut all = Vec::from_iter((0..points.len()).filter(|&it| it != place).map(distance));
                all.sort_by(f64::total_cmp);
                all.truncate(NEIGHBOURS);
                assert_eq!(
                    Vec::from_iter(tree.around(place as u32, point).map(|it| distance(it as usize))),
                    all
                );
            }
        }
    }
}
