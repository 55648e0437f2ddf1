//! Tells a change in kind from a smooth response, by fitting curves of both sorts.
//!
//! The smooth curves are polynomials, exponentials and powers. The others are a step of some width, and an
//! onset, which is flat up to a point and then grows as a power does near a critical point.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// How many places a transition is tried at.
const PLACES: usize = 120;
/// No curve is taken to fit better than this share of the range, since none is exactly right.
const FLOOR: f64 = 0.01;
/// A transition must leave no more than this share of the range unexplained, besides the noise.
const MISFIT: f64 = 0.08;
/// By how many squared deviations a transition must beat every smooth curve.
const EVIDENCE: f64 = 16.0;
/// The widths of the steps, as shares of the range of the path.
const WIDTHS: [f64; 8] = [0.002, 0.006, 0.012, 0.02, 0.03, 0.045, 0.065, 0.09];

/// How far a finite system may round the corner of an onset off, in the same measure.
const ROUNDINGS: [f64; 4] = [0.0, 0.01, 0.025, 0.05];

/// The mean outcome at each value of a path. Both are scaled to go from 0 to 1.
pub struct Response {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The variance of one such mean, as far as replications show it.
    pub noise: f64,
}

/// A transition, on the scale of the response.
pub struct Found {
    pub place: f64,
    pub interval: [f64; 2],
    pub is_onset: bool,
    pub strength: f64,
}

struct Fit {
    squares: f64,
    parameters: usize,
    place: f64,
    form: Form,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Smooth,
    Step,
    /// It rises as the distance from the critical point, or as its root, as order does in a well-mixed system.
    OrdinaryOnset,
    /// It falls, or grows as a smaller power, as order does on a grid, or is all but over when it has begun.
    Onset,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn take_out(values: &mut [f64], unit: &[f64]) {
    let share = dot(values, unit);
    values.iter_mut().zip(unit).for_each(|(value, along)| *value -= share * along);
}

impl Response {
    fn column(&self, curve: impl Fn(f64) -> f64) -> Vec<f64> {
        self.x.iter().map(|&x| curve(x)).collect()
    }

    /// The sum of squares that a constant and some columns leave, by Gram and Schmidt.
    fn left_by(&self, columns: &[&[f64]]) -> f64 {
        let mut units = vec![vec![(self.x.len() as f64).sqrt().recip(); self.x.len()]];
        for column in columns {
            let mut rest = column.to_vec();
            units.iter().for_each(|unit| take_out(&mut rest, unit));
            let length = dot(&rest, &rest).sqrt();
            if length > 1e-9 * dot(column, column).sqrt() {
                units.push(rest.into_iter().map(|it| it / length).collect());
            }
        }
        units.iter().fold(dot(&self.y, &self.y), |left, unit| left - dot(&self.y, unit).powi(2)).max(0.0)
    }

    fn smooth(&self) -> Vec<Fit> {
        let powers = [1, 2, 3].map(|power| self.column(|x| x.powi(power)));
        let fit = |columns: &[&[f64]], parameters| Fit {
            squares: self.left_by(columns),
            parameters,
            place: 0.0,
            form: Form::Smooth,
        };
        let mut fits = Vec::from_iter(
            (1..=3).map(|count| fit(&powers.each_ref().map(Vec::as_slice)[..count], count + 1)),
        );
        for from_an_end in [|x: f64| x, |x: f64| 1.0 - x] {
            for scale in (0..28).map(|step| 1e-3 * 1.35f64.powi(step)) {
                fits.push(fit(&[&self.column(|x| (-from_an_end(x) / scale).exp())], 3));
                fits.push(fit(&[&self.column(|x| (from_an_end(x) + scale).ln())], 3));
                let power = |power: f64| {
                    fit(&[&self.column(|x| (from_an_end(x) + scale - 1e-3).max(1e-6).powf(power))], 4)
                };
                fits.extend([-3.0, -2.0, -1.0, -0.5, 0.25, 0.5, 2.0, 3.0, 4.0, 6.0].map(power));
            }
        }
        fits.retain(|fit| fit.parameters + 2 <= self.x.len());
        fits
    }

    /// Each side of a transition has at least two values of the path.
    fn sharp(&self) -> Vec<Fit> {
        let ([low, high], mut fits) = ([self.x[1], self.x[self.x.len() - 2]], Vec::new());
        for place in (0..=PLACES).map(|step| low + (high - low) * step as f64 / PLACES as f64) {
            let mut add = |columns: &[&[f64]], parameters: usize, form| {
                fits.extend((parameters < self.x.len()).then(|| Fit {
                    squares: self.left_by(columns),
                    parameters,
                    place,
                    form,
                }));
            };
            for width in WIDTHS {
                let step = self.column(|x| 1.0 / (1.0 + ((place - x) / width).exp()));
                let slope =
                    |side: f64| self.column(|x| (x - place) / (1.0 + (side * (place - x) / width).exp()));
                add(&[&step], 4, Form::Step);
                if width < 0.05 {
                    let (before, after) = (slope(-1.0), slope(1.0));
                    [&before, &after].into_iter().for_each(|slope| add(&[&step, slope], 5, Form::Step));
                    add(&[&step, &before, &after], 6, Form::Step);
                }
            }
            for (side, rounding) in [1.0, -1.0].into_iter().flat_map(|side| ROUNDINGS.map(|it| (side, it))) {
                let beyond = self.column(|x| (side * (x - place)).midpoint((x - place).hypot(rounding)));
                let rises = side * (self.y[self.y.len() - 1] - self.y[0]) > 0.0;
                for scale in [0.03, 0.08, 0.18, 0.35, 1.0, 1e3] {
                    let mut grown = Vec::from_iter(beyond.iter().map(|beyond| beyond / (beyond + scale)));
                    for power in [1.0, 0.5, 0.25, 0.125] {
                        let is_ordinary = rises && power >= 0.5 && scale >= f64::max(0.15, 10.0 * rounding);
                        let form = if is_ordinary { Form::OrdinaryOnset } else { Form::Onset };
                        add(&[&grown], if scale > 1.0 && rounding == 0.0 { 4 } else { 5 }, form);
                        grown.iter_mut().for_each(|it| *it = it.sqrt());
                    }
                }
            }
        }
        fits
    }

    /// Whether one side of a place is far flatter than the steepest stretch near it. A mere hump has no such side.
    fn has_two_regimes(&self, place: f64) -> bool {
        let (count, cut) = (self.x.len(), self.x.partition_point(|&x| x < place).clamp(2, self.x.len() - 2));
        let slope =
            |from: usize, to: usize| ((self.y[to] - self.y[from]) / (self.x[to] - self.x[from])).abs();
        let reach = count.div_ceil(8);
        let steepest = (cut.saturating_sub(2 * reach)..=cut.min(count - 1 - reach))
            .map(|from| slope(from, from + reach));
        let flattest = slope(0, (2 * (cut - 1)).div_ceil(3))
            .min(slope(count - 1 - (2 * (count - 1 - cut)).div_ceil(3), count - 1));
        steepest.fold(0.0, f64::max) > 3.0 * flattest
    }

    pub fn transition(&self) -> Option<Found> {
        let (count, smooth) = (self.x.len() as f64, self.smooth());
        let least = self.noise.max(FLOOR * FLOOR);
        smooth.iter().all(|fit| fit.squares > EVIDENCE * least).then_some(())?;
        let sharp = self.sharp();
        let scatter = |fit: &Fit| fit.squares / (count - fit.parameters as f64);
        let closest = sharp.iter().min_by(|a, b| scatter(a).total_cmp(&scatter(b)))?;
        let (variance, freedom) = (scatter(closest).max(least), count - closest.parameters as f64);
        let cost = |fit: &Fit| fit.squares / variance + fit.parameters as f64 * count.ln();
        let best = sharp.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))?;
        // Where only the scatter about the curve tells the noise, it is known poorly, and more evidence is needed.
        let freedom = if self.noise > 0.0 || variance == least { freedom + count } else { freedom };
        let quantile =
            |share: f64| StudentsT::new(0.0, 1.0, freedom).map_or(f64::INFINITY, |t| t.inverse_cdf(share));
        let needed = EVIDENCE.max(quantile(0.9998).powi(2));
        let strength = (smooth.iter().map(cost).fold(f64::INFINITY, f64::min) - cost(best)) / needed;
        let fits = scatter(best) - 2.0 * self.noise <= MISFIT * MISFIT;
        (strength > 1.0 && fits && self.has_two_regimes(best.place)).then_some(())?;
        // The other forms are so supple that they fit an ordinary onset too, and then put it half way up.
        let onsets =
            sharp.iter().filter(|fit| fit.form == Form::OrdinaryOnset && cost(fit) <= cost(best) + needed);
        let best = onsets.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(best);
        let slack = quantile(0.975).powi(2);
        let places = || sharp.iter().filter(|fit| cost(fit) <= cost(best) + slack).map(|fit| fit.place);
        // Where several places fit alike, as they do across a jump, the middle one is the best guess.
        let alike = || sharp.iter().filter(|fit| cost(fit) <= cost(best) + 0.1 && fit.form == best.form);
        let place = alike().map(|fit| fit.place).sum::<f64>() / alike().count() as f64;
        let grain = 1.0 / PLACES as f64;
        let interval = [places().fold(place, f64::min) - grain, places().fold(place, f64::max) + grain];
        Some(Found { place, interval, is_onset: best.form != Form::Step, strength })
    }
}
