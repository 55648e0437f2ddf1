//! The metrics that the rate of interactions moves with.

use super::correlation::{Wiggles, score};
use super::counts_interactions;
use super::pool::Courses;
use serde::Serialize;

/// The least correlation that is told of, and how many deviations from zero it must be.
const LEAST: f64 = 0.3;
const SURE: f64 = 3.5;

/// A metric that rises and falls with the rate of interactions, or against it.
#[derive(Serialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Companion {
    /// The design point.
    pub point: u64,
    /// The count of interactions whose rate is meant.
    pub interactions: String,
    /// The metric.
    pub metric: String,
    /// Their correlation at equal times, once each run's trend is taken out.
    pub correlation: f64,
}

/// Those of one point, the closest first. Running totals are left out, since many of them count interactions.
pub fn find(point: u64, all: &[Courses]) -> Vec<Companion> {
    let prepare = |courses: &Courses| {
        let wiggles = Wiggles::new(&courses.runs, 0.0)?;
        let own = wiggles.with_later(&wiggles);
        Some((courses.metric.clone(), wiggles, own))
    };
    let rates = Vec::from_iter(
        all.iter().filter(|it| it.rate && counts_interactions(&it.metric)).filter_map(prepare),
    );
    let levels = all.iter().filter(|it| !rates.is_empty() && !it.rate && !counts_interactions(&it.metric));
    let mut found = Vec::new();
    for (metric, level, own) in levels.filter_map(prepare) {
        for (interactions, rate, other) in &rates {
            let products = own.iter().zip(other).map(|(a, b)| a * b).take_while(|&it| it > 0.0);
            let (memory, correlation) = (2.0 * products.sum::<f64>() - 1.0, rate.with_later(&level)[0]);
            if correlation.abs() >= LEAST
                && score(correlation, memory, rate.weight().min(level.weight())).abs() > SURE
            {
                found.push(Companion {
                    point,
                    interactions: interactions.clone(),
                    metric: metric.clone(),
                    correlation,
                });
            }
        }
    }
    found.sort_by(|a, b| b.correlation.abs().total_cmp(&a.correlation.abs()));
    found
}
