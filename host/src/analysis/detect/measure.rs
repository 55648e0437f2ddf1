//! Plain statistics of a stretch of samples.

/// Half of all normal values are within so many deviations of their mean.
pub const QUARTILE: f64 = 0.674;
/// Half of all pairs of them are within so many deviations of each other.
pub const MOVE: f64 = 0.954;

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The median of some values, which are left in another order.
pub fn median(values: &mut [f64]) -> f64 {
    *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}

/// The sum of the squares of some values about their mean.
pub fn squares(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean) * (value - mean)).sum()
}

/// The sum of the squares of so many consecutive whole numbers about their mean.
pub fn time_squares(count: f64) -> f64 {
    count * (count * count - 1.0) / 12.0
}

/// The mean of some values, and their least-squares slope for each sample.
pub fn line(values: &[f64]) -> (f64, f64) {
    let (count, mean) = (values.len() as f64, mean(values));
    let moment = |(at, value): (usize, &f64)| (at as f64 - (count - 1.0) / 2.0) * (value - mean);
    (mean, values.iter().enumerate().map(moment).sum::<f64>() / time_squares(count))
}

/// Some values less their least-squares line.
pub fn detrended(values: &[f64]) -> Vec<f64> {
    let ((mean, slope), middle) = (line(values), (values.len() as f64 - 1.0) / 2.0);
    values.iter().enumerate().map(|(at, value)| value - (mean + slope * (at as f64 - middle))).collect()
}

/// How far a series rises from each sample to the one that is `span` later.
pub fn moves(values: &[f64], span: usize) -> Vec<f64> {
    values.windows(span + 1).map(|window| window[span] - window[0]).collect()
}

/// The median size of some moves.
pub fn usual_size(moves: &[f64]) -> f64 {
    median(&mut moves.iter().map(|it| it.abs()).collect::<Vec<_>>())
}

/// The correlation of each value with the next, or 0 if that is negative or the values are all alike.
pub fn memory(values: &[f64]) -> f64 {
    let mean = mean(values);
    let products: f64 = values.array_windows().map(|[a, b]| (a - mean) * (b - mean)).sum();
    (products / squares(values)).max(0.0)
}

/// The variance that white noise would need for its means to stray as far as those of this noise.
pub fn long_run_variance(noise: &[f64]) -> f64 {
    let memory = memory(noise);
    squares(noise) / noise.len() as f64 * (1.0 + memory) / (1.0 - memory)
}
