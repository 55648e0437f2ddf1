//! The distributions that `vary` and the blocks of a queue can name. Each is drawn by its quantile function, so that any
//! design on the unit cube serves for all of them.

use sosim_api::frame::{Design, Factor, Setup};
use sosim_api::serde_json::{Map, Value};
use sosim_api::{Result, text};
use statrs::distribution::{ContinuousCDF, Normal, Triangular};

const NAMES: [&str; 6] = ["uniform", "normal", "log-normal", "triangular", "exponential", "choice"];
/// How many bands of equal chance the numbers of a path are shown in.
const BANDS: usize = 5;
/// Keeps a quantile of a distribution with no end finite.
const TAIL: f64 = 1e-15;

/// How the values of one path are spread.
pub struct Distribution {
    factor: Factor,
    shape: Shape,
}

enum Shape {
    Uniform((f64, f64)),
    Triangular(Triangular),
    /// Of the value or of its logarithm, cut off at `ends`, where its cumulative chance is `shares`.
    Bell {
        normal: Normal,
        logarithmic: bool,
        ends: [f64; 2],
        shares: [f64; 2],
    },
    /// Cut off where the chance of a greater value is `shares`.
    Exponential {
        mean: f64,
        shares: [f64; 2],
    },
    /// The values, and the cumulative chance of each.
    Choice(Vec<Value>, Vec<f64>),
}

fn entry<'a>(object: &'a Map<String, Value>, key: &str) -> Option<&'a Value> {
    text::find(key, object.keys().map(String::as_str)).map(|key| &object[key])
}

fn choice(factor: &Factor, values: &Value, weights: Option<&Value>) -> Result<Shape> {
    let values = values.as_array().filter(|values| !values.is_empty());
    let values = values.ok_or_else(|| factor.error("a choice needs a list of at least one value"))?;
    let weights: Option<Vec<f64>> = match weights {
        None => Some(vec![1.0; values.len()]),
        Some(list) => list.as_array().and_then(|list| list.iter().map(Value::as_f64).collect()),
    };
    let weights = weights.filter(|it| it.len() == values.len() && it.iter().all(|&weight| weight >= 0.0));
    let total: f64 = weights.iter().flatten().sum();
    let Some(weights) = weights.filter(|_| total > 0.0 && total.is_finite()) else {
        return Err(factor.error("\"weights\" needs a number of 0 or more for each value, and not all 0"));
    };
    let (mut possible, mut shares, mut sum) = (Vec::new(), Vec::new(), 0.0);
    for (value, weight) in values.iter().zip(weights).filter(|it| it.1 > 0.0) {
        sum += weight;
        possible.push(value.clone());
        shares.push(sum / total);
    }
    Ok(Shape::Choice(possible, shares))
}

fn bell(factor: &Factor, spec: &Value, logarithmic: bool) -> Result<Shape> {
    let [Some(mean), Some(sd), min, max] = factor.numbers(spec, ["mean", "sd", "min", "max"])? else {
        return Err(factor.error("give both \"mean\" and \"sd\""));
    };
    if sd <= 0.0 || (logarithmic && mean <= 0.0) {
        return Err(factor.error("\"sd\" must be above 0, and so must the mean of a log-normal distribution"));
    }
    let variance = (sd / mean).powi(2).ln_1p();
    let (centre, spread) =
        if logarithmic { (mean.ln() - variance / 2.0, variance.sqrt()) } else { (mean, sd) };
    let normal = Normal::new(centre, spread).map_err(|error| factor.error(error))?;
    let ends = [min.or(factor.min).unwrap_or(f64::NEG_INFINITY), max.or(factor.max).unwrap_or(f64::INFINITY)];
    // A whole number stands for all that rounds to it.
    let slack = if factor.whole { 0.5 } else { 0.0 };
    let shares = [ends[0] - slack, ends[1] + slack]
        .map(|end| normal.cdf(if logarithmic { end.max(0.0).ln() } else { end }).clamp(TAIL, 1.0 - TAIL));
    if ends[0] <= ends[1] && shares[1] - shares[0] > 1e-9 {
        return Ok(Shape::Bell { normal, logarithmic, ends, shares });
    }
    Err(factor.error(format!("this distribution has next to no values from {} to {}", ends[0], ends[1])))
}

fn triangular(factor: &Factor, spec: &Value) -> Result<Shape> {
    let [Some(min), Some(mode), Some(max)] = factor.numbers(spec, ["min", "mode", "max"])? else {
        return Err(factor.error("give \"min\", \"mode\" and \"max\""));
    };
    let wrong = |_| factor.error(format!("min {min}, mode {mode} and max {max} must rise in that order"));
    Triangular::new(min, max, mode).map(Shape::Triangular).map_err(wrong)
}

fn exponential(factor: &Factor, spec: &Value) -> Result<Shape> {
    let mean = factor.numbers(spec, ["mean"])?[0].filter(|&mean| mean > 0.0);
    let mean = mean.ok_or_else(|| factor.error("give a \"mean\" above 0"))?;
    let ends = [factor.min.unwrap_or(0.0).max(0.0), factor.max.unwrap_or(f64::INFINITY)];
    let shares = ends.map(|end| (-end / mean).exp().max(TAIL));
    if shares[0] - shares[1] > 1e-9 {
        return Ok(Shape::Exponential { mean, shares });
    }
    Err(factor.error(format!("this distribution has next to no values from {} to {}", ends[0], ends[1])))
}

fn shape(factor: &Factor) -> Result<Shape> {
    let object = match &factor.spec {
        Value::Object(object) => object,
        list @ Value::Array(_) => return choice(factor, list, None),
        other => {
            return Err(factor.error(format!("expected min and max, a list or a distribution, not {other}")));
        }
    };
    let named = |key: &str| text::find(key, NAMES).or(text::find(key, ["lognormal"]).map(|_| "log-normal"));
    let Some((name, key)) = object.keys().find_map(|key| Some((named(key)?, key))) else {
        let known = || ["min", "max"].into_iter().chain(NAMES);
        return match object.keys().find(|key| text::find(key, known()).is_none()) {
            Some(key) => {
                Err(factor.error(format!("a distribution takes no \"{key}\"{}", text::suggest(key, known()))))
            }
            None => factor.bounds().map(Shape::Uniform),
        };
    };
    let (spec, weights) = (&object[key], entry(object, "weights").filter(|_| name == "choice"));
    if object.len() > 1 + usize::from(weights.is_some()) {
        return Err(
            factor.error(format!("nothing else can stand beside \"{key}\"; its settings go inside it"))
        );
    }
    match name {
        "uniform" => {
            let mut inner = factor.clone();
            inner.spec = spec.clone();
            inner.bounds().map(Shape::Uniform)
        }
        "normal" | "log-normal" => bell(factor, spec, name != "normal"),
        "triangular" => triangular(factor, spec),
        "exponential" => exponential(factor, spec),
        _ => choice(factor, spec, weights),
    }
}

impl Distribution {
    /// Reads one entry of `vary`, or something that is written like one.
    pub fn new(factor: &Factor) -> Result<Distribution> {
        Ok(Distribution { shape: shape(factor)?, factor: factor.clone() })
    }

    /// The path.
    pub fn path(&self) -> &str {
        &self.factor.path
    }

    /// The value that a share `unit` (0 to 1) of the values lie below.
    pub fn at(&self, unit: f64) -> Value {
        match &self.shape {
            Shape::Uniform(bounds) => self.factor.between(*bounds, unit),
            Shape::Triangular(triangular) => self.factor.value(triangular.inverse_cdf(unit)),
            Shape::Bell { normal, logarithmic, ends, shares } => {
                let value = normal.inverse_cdf(shares[0] + unit * (shares[1] - shares[0]));
                self.factor.value(if *logarithmic { value.exp() } else { value }.clamp(ends[0], ends[1]))
            }
            Shape::Exponential { mean, shares } => {
                let value = -mean * (shares[0] + unit * (shares[1] - shares[0])).ln();
                let (min, max) = (self.factor.min.unwrap_or(0.0), self.factor.max.unwrap_or(f64::INFINITY));
                self.factor.value(value.abs().max(min).min(max))
            }
            Shape::Choice(values, _) => values[self.band(unit)].clone(),
        }
    }

    /// For a path of whole numbers or of choices, how far through its range the value at `unit`
    /// lies, from 0 to 1. The range of whole numbers is between the quantiles `ends`. Choices that
    /// are neither numbers nor booleans are evenly spaced, in the order of their list.
    pub fn discrete_position(&self, unit: f64, ends: [f64; 2]) -> Option<f64> {
        let number = |value: &Value| value.as_f64().or(value.as_bool().map(f64::from));
        let range: Option<Vec<f64>> = match &self.shape {
            Shape::Choice(values, _) => values.iter().map(number).collect(),
            _ if self.factor.whole => ends.iter().map(|&end| number(&self.at(end))).collect(),
            _ => return None,
        };
        let Some(range) = range else {
            return Some(self.band(unit) as f64 / (self.bands() - 1) as f64);
        };
        let least = range.iter().copied().reduce(f64::min)?;
        let greatest = range.iter().copied().reduce(f64::max)?;
        Some((number(&self.at(unit))? - least) / (greatest - least))
    }

    /// Whether its lowest and highest values are far out in its tails.
    pub fn has_tails(&self) -> bool {
        matches!(self.shape, Shape::Bell { .. } | Shape::Exponential { .. })
    }

    pub(crate) fn bands(&self) -> usize {
        match &self.shape {
            Shape::Choice(values, _) => values.len(),
            Shape::Uniform((min, max)) if min == max => 1,
            Shape::Uniform((min, max)) if self.factor.whole && max - min < 2.0 * BANDS as f64 => {
                (max - min) as usize + 1
            }
            _ => BANDS,
        }
    }

    pub(crate) fn band(&self, unit: f64) -> usize {
        let band = match &self.shape {
            Shape::Choice(_, shares) => shares.partition_point(|&share| share <= unit),
            _ => (unit * self.bands() as f64) as usize,
        };
        band.min(self.bands() - 1)
    }

    pub(crate) fn choice(&self, band: usize) -> Option<&Value> {
        if let Shape::Choice(values, _) = &self.shape { values.get(band) } else { None }
    }

    /// Its choices, or values near both of its ends.
    pub fn trials(&self) -> Vec<Value> {
        match &self.shape {
            Shape::Choice(values, _) => values.clone(),
            _ if self.has_tails() => vec![self.at(1e-6), self.at(1.0 - 1e-6)],
            _ => vec![self.at(0.0), self.at(1.0)],
        }
    }
}

/// A distribution for each entry of `vary`.
pub struct Space(Vec<Distribution>);

impl Space {
    /// Reads the entries of `vary`.
    pub fn new(setup: &Setup) -> Result<Space> {
        setup.factors.iter().map(Distribution::new).collect::<Result<_>>().map(Space)
    }

    /// The distributions, in file order.
    pub fn distributions(&self) -> &[Distribution] {
        &self.0
    }

    /// The design point at a point of the unit cube.
    pub fn at(&self, units: &[f64]) -> Vec<Value> {
        self.0.iter().zip(units).map(|(distribution, &unit)| distribution.at(unit)).collect()
    }

    /// A design of so many runs in this space, whose frame wants their outcomes.
    pub fn design(&self, runs: u64) -> Design {
        let mut design = Design::new(runs, self.0.iter().map(|it| it.path().to_owned()).collect());
        self.0.iter().for_each(|it| design.try_values(it.path(), it.trials()));
        design.observes = true;
        design
    }
}
