//! How clustered a population is.

use super::Space;
use crate::simulator_exchange::agents;
use sosim_api::abi::{Query, Reach};
use sosim_api::{AgentId, Area, Name, Point, Random};

/// The mean distance to the nearest neighbour, over what it would be if the points were scattered
/// at random (Clark and Evans). Between walls the expectation has Donnelly's correction. It is NaN
/// for fewer than two points.
pub fn clark_evans(area: Area, points: impl Iterator<Item = Point>) -> f64 {
    let (group, mut space) = (Name::NONE, Space::new(area));
    space.make_group(&group);
    let mut slots: Vec<_> =
        points.zip(0..).map(|(point, slot)| agents::slot(AgentId::new(0, slot, 0), point)).collect();
    slots.iter_mut().for_each(|slot| space.enter(slot, 1));
    let mut ties = Random::new(0);
    let distances = slots.iter().map(|slot| {
        let query = Query { group, centre: slot.body.position, radius: f64::INFINITY, reach: Reach::CIRCLE };
        space.nearest(&slots, slot.id, &query, &mut ties).map_or(f64::NAN, |nearest| nearest.offset.length())
    });
    let (sum, n) = (distances.sum::<f64>(), slots.len() as f64);
    let perimeter = if area.wrap { 0.0 } else { 2.0 * (f64::from(area.width) + f64::from(area.height)) };
    sum / n / (0.5 * (area.cells() as f64 / n).sqrt() + (0.0514 + 0.041 / n.sqrt()) * perimeter / n)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lattice_is_two_a_heap_zero_and_a_scatter_one() {
        let torus = Area { width: 30, height: 20, wrap: true };
        assert!((clark_evans(torus, (0..600).map(|cell| torus.cell(cell))) - 2.0).abs() < 1e-12);
        assert_eq!(clark_evans(torus, [Point::ZERO; 5].into_iter()), 0.0);
        assert!(clark_evans(torus, [Point::ZERO].into_iter()).is_nan());
        for area in [torus, Area { wrap: false, ..torus }] {
            let mut random = Random::new(1);
            let mut scatter = || {
                clark_evans(
                    area,
                    (0..100).map(|_| Point::new(random.uniform(0.0, 30.0), random.uniform(0.0, 20.0))),
                )
            };
            // One ratio has a deviation of 0.05, so the mean of 200 has one of 0.004.
            let mean = (0..200).map(|_| scatter()).sum::<f64>() / 200.0;
            assert!((mean - 1.0).abs() < 0.015, "{mean} in {area:?}");
        }
    }
}
