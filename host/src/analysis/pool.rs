//! The replications of one design point, for what shows only when they are taken together.

use super::samples::Samples;

/// No more runs are taken in once they have so many values between them.
const MOST: usize = 1 << 22;

#[derive(Default)]
pub struct Pool {
    runs: Vec<Samples>,
    size: usize,
}

/// One metric in each of the runs: its value at each sample or, for a running total, its rate. NaN is no value.
pub struct Courses {
    pub metric: String,
    pub rate: bool,
    pub runs: Vec<Vec<f64>>,
}

impl Pool {
    pub fn add(&mut self, samples: Samples) {
        if self.size < MOST {
            self.size += samples.times.len() * samples.columns.len();
            self.runs.push(samples);
        }
    }

    pub fn len(&self) -> usize {
        self.runs.len()
    }

    /// The time between samples.
    pub fn interval(&self) -> f64 {
        self.runs.iter().max_by_key(|run| run.times.len()).map_or(0.0, Samples::interval)
    }

    /// Each metric of the first run, with whether it is a running total in most, and its column in each run.
    fn metrics(&self) -> impl Iterator<Item = (&String, bool, Vec<(&Samples, &[f64])>)> {
        self.runs.iter().take(1).flat_map(|first| first.columns.iter().enumerate()).map(
            |(place, (metric, _))| {
                let columns = Vec::from_iter(self.runs.iter().filter_map(|run| {
                    let usual = run.columns.get(place).filter(|it| it.0 == *metric);
                    Some((run, usual.or_else(|| run.columns.iter().find(|it| it.0 == *metric))?))
                }));
                let is_total =
                    2 * columns.iter().filter(|(run, column)| run.is_total(column)).count() > columns.len();
                (metric, is_total, columns.into_iter().map(|(run, column)| (run, &column.1[..])).collect())
            },
        )
    }

    pub fn courses(&self) -> Vec<Courses> {
        let courses = self.metrics().map(|(metric, rate, columns)| {
            let course = |(Samples { times, .. }, values): (&Samples, &[f64])| {
                let slope =
                    |at: usize| (values[at] - values[at.max(1) - 1]) / (times[at] - times[at.max(1) - 1]);
                if rate { (0..values.len()).map(slope).collect() } else { values.to_vec() }
            };
            Courses { metric: metric.clone(), rate, runs: columns.into_iter().map(course).collect() }
        });
        courses.collect()
    }

    /// The mean of the runs, for as long as they all have samples at the same times.
    pub fn mean(&self) -> Samples {
        let first = self.runs.first().map_or(&[][..], |run| &run.times);
        let shared = |run: &Samples| run.times.iter().zip(first).take_while(|(a, b)| a == b).count();
        let times = first[..self.runs.iter().map(shared).min().unwrap_or(0)].to_vec();
        let mut mean = Samples { skipped: 0, times, columns: Vec::new(), totals: Vec::new() };
        for (metric, is_total, columns) in self.metrics() {
            let at = |sample: usize| columns.iter().map(|it| it.1[sample] / columns.len() as f64).sum();
            mean.columns.push((metric.clone(), (0..mean.times.len()).map(at).collect()));
            mean.totals.extend(is_total.then(|| metric.clone()));
        }
        mean
    }
}
