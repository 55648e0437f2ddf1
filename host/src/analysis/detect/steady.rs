//! The model of a stretch with no change: a line, plus autoregressive noise.

use super::measure::{line, time_squares};

/// The highest order of the noise. Two lags make an oscillation, and more let it be a noisy one.
const MAX_ORDER: usize = 8;
/// The columns of the regression: a constant, time, the lags, and the value itself.
const COLUMNS: usize = MAX_ORDER + 3;

type Gram = [[f64; COLUMNS]; COLUMNS];

/// How many of the first samples of a stretch serve only as the lags of later ones.
pub fn lead_in(samples: usize) -> usize {
    (samples / 12).clamp(1, MAX_ORDER)
}

/// A least-squares fit, with the order and the slope kept only if Schwarz's criterion favours them.
#[derive(Clone)]
pub struct Steady {
    /// What turns the noise white: 1, then each lag's coefficient negated.
    pub filter: Vec<f64>,
    /// Whether the line has a slope.
    pub sloped: bool,
    /// The sum of the squared innovations.
    pub squares: f64,
}

impl Steady {
    /// Fits a stretch with a lead-in of `lags`. No sum of squares counts as less than `floor`.
    pub fn fit(values: &[f64], lags: usize, floor: f64) -> Steady {
        let (rows, target) = ((values.len() - lags) as f64, lags + 2);
        let whole = gram(values, lags);
        let mut best = (f64::INFINITY, Steady { filter: vec![1.0], sloped: false, squares: floor });
        for sloped in [false, true] {
            let mut gram = whole;
            eliminate(&mut gram, 0, target);
            for order in 0..=lags {
                let column = order + 1;
                if order > 0 && gram[column][column] <= floor {
                    break;
                } else if order > 0 || sloped {
                    eliminate(&mut gram, column, target);
                }
                let squares = gram[target][target].max(floor);
                let cost = rows * squares.ln() + (order + usize::from(sloped)) as f64 * rows.ln();
                if cost < best.0 {
                    let filter = [1.0].into_iter().chain((2..=column).map(|lag| -gram[lag][target]));
                    best = (cost, Steady { filter: filter.collect(), sloped, squares });
                }
            }
        }
        best.1
    }

    /// How many coefficients it has.
    pub fn coefficients(&self) -> usize {
        self.filter.len() + usize::from(self.sloped)
    }
}

/// The products of the columns with each other, over the samples after the lead-in.
fn gram(values: &[f64], lags: usize) -> Gram {
    let (end, rows) = (values.len(), (values.len() - lags) as f64);
    let column = |lag: usize| if lag == 0 { lags + 2 } else { lag + 1 };
    let mut gram = [[0.0; COLUMNS]; COLUMNS];
    let mut set = |a: usize, b: usize, product: f64| (gram[a][b], gram[b][a]) = (product, product);
    set(0, 0, rows);
    set(1, 1, time_squares(rows));
    for gap in 0..=lags {
        let (mut sum, mut moment, mut product, mut time) = (0.0, 0.0, 0.0, (1.0 - rows) / 2.0);
        for (value, lagged) in values[lags..].iter().zip(&values[lags - gap..]) {
            (sum, moment, product) = (sum + lagged, moment + time * lagged, product + value * lagged);
            time += 1.0;
        }
        set(0, column(gap), sum);
        set(1, column(gap), moment);
        // Two lags that are as far apart share all their terms but those at the ends.
        for lag in 0..=lags - gap {
            if lag > 0 {
                product += values[lags - lag] * values[lags - lag - gap];
                product -= values[end - lag] * values[end - lag - gap];
            }
            set(column(lag), column(lag + gap), product);
        }
    }
    gram
}

/// One step of Gauss-Jordan elimination: takes a column into the regression.
fn eliminate(gram: &mut Gram, pivot: usize, last: usize) {
    let row = gram[pivot].map(|product| product / gram[pivot][pivot]);
    for other in &mut gram[..=last] {
        let factor = other[pivot];
        (pivot..=last).for_each(|column| other[column] -= factor * row[column]);
    }
    gram[pivot] = row;
}

/// Filters the samples from `start` on and takes out their line, or only their mean. Also gives
/// the slope that they had.
pub fn innovations(values: &[f64], start: usize, filter: &[f64], sloped: bool) -> (Vec<f64>, f64) {
    let mut white = vec![0.0; values.len() - start];
    for (lag, weight) in filter.iter().enumerate() {
        white.iter_mut().zip(&values[start - lag..]).for_each(|(sum, value)| *sum += weight * value);
    }
    let ((mean, slope), middle) = (line(&white), (white.len() as f64 - 1.0) / 2.0);
    let removed = if sloped { slope } else { 0.0 };
    white.iter_mut().enumerate().for_each(|(at, value)| *value -= mean + removed * (at as f64 - middle));
    (white, slope)
}
