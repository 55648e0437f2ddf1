//! Statistics of one attribute over the agents of a population.

use super::patterns::MORAN;

/// The last word of such a metric's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    Sum,
    Mean,
    Sd,
    Min,
    Median,
    Max,
    Gini,
}

impl Statistic {
    /// Each with its name and its meaning.
    pub const ALL: [(Statistic, &str, &str); 7] = [
        (Statistic::Sum, "sum", "The sum of the attribute over the agents."),
        (Statistic::Mean, "mean", "The mean of the attribute over the agents."),
        (Statistic::Sd, "sd", "The sample standard deviation of the attribute over the agents."),
        (Statistic::Min, "min", "The least value of the attribute among the agents."),
        (Statistic::Median, "median", "The median of the attribute over the agents."),
        (Statistic::Max, "max", "The greatest value of the attribute among the agents."),
        (Statistic::Gini, "gini", "The Gini coefficient: 0 if all have the same, and near 1 if one has all."),
    ];

    pub fn name(self) -> &'static str {
        Statistic::ALL[self as usize].1
    }

    /// The population, the attribute and the last word of a metric such as `giver.wealth.gini`. That
    /// word is the name of a statistic or of Moran's I.
    pub fn of_attribute(metric: &str) -> Option<(&str, &str, &'static str)> {
        let (population, rest) = metric.trim().split_once('.')?;
        let (attribute, last) = rest.rsplit_once('.').filter(|(attribute, _)| !attribute.is_empty())?;
        let mut words = Statistic::ALL.iter().map(|it| it.1).chain([MORAN.0]);
        Some((population, attribute, words.find(|word| word.eq_ignore_ascii_case(last))?))
    }

    pub fn named(name: &str) -> Option<Statistic> {
        Statistic::ALL.iter().find(|it| it.1 == name).map(|it| it.0)
    }

    /// Its value, or NaN where it has none. The values may be left in another order, but the result
    /// does not depend on that unless it is a sum, a mean or a deviation.
    pub fn of(self, values: &mut [f64]) -> f64 {
        let (count, sum) =
            (values.len() as f64, |values: &[f64]| values.iter().fold(0.0, |sum, value| sum + value));
        match self {
            Statistic::Sum => sum(values),
            _ if values.is_empty() => f64::NAN,
            Statistic::Mean => sum(values) / count,
            Statistic::Sd => {
                let mean = sum(values) / count;
                (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()
            }
            Statistic::Min => values.iter().copied().fold(f64::INFINITY, f64::min),
            Statistic::Max => values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            Statistic::Median => {
                let is_even = values.len().is_multiple_of(2);
                let (lower, middle, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
                if is_even { Statistic::Max.of(lower).midpoint(*middle) } else { *middle }
            }
            Statistic::Gini => {
                // Each gap between two neighbours in order lies between so many pairs.
                values.sort_unstable_by(f64::total_cmp);
                let gaps =
                    values.windows(2).zip(1..).map(|(pair, below)| (pair[1] - pair[0], f64::from(below)));
                let differences = gaps.fold(0.0, |sum, (gap, below)| sum + gap * below * (count - below));
                if differences == 0.0 {
                    0.0
                } else {
                    Some(differences / (count * sum(values))).filter(|it| it.is_finite()).unwrap_or(f64::NAN)
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sosim_api::Random;

    #[test]
    fn each_is_what_its_definition_gives() {
        let all = |values: &[f64]| Statistic::ALL.map(|it| it.0.of(&mut values.to_vec()));
        assert_eq!(all(&[4.0, 0.0, 0.0, 0.0]), [4.0, 1.0, 2.0, 0.0, 0.0, 4.0, 0.75]);
        assert_eq!(all(&[3.0, 1.0, 2.0])[..6], [6.0, 2.0, 1.0, 1.0, 2.0, 3.0]);
        assert_eq!((all(&[1.0, 4.0])[4], all(&[0.0, 0.0])[6], all(&[])[0]), (2.5, 0.0, 0.0));
        assert!(all(&[])[1..].iter().chain([&all(&[1.0])[2]]).all(|value| value.is_nan()));
        let mut random = Random::new(1);
        for count in 1..60 {
            let values: Vec<_> = (0..count).map(|_| random.exponential(1.0)).collect();
            let pairs: f64 = values.iter().flat_map(|a| values.iter().map(move |b| (a - b).abs())).sum();
            assert!((all(&values)[6] - pairs / (2.0 * f64::from(count) * all(&values)[0])).abs() < 1e-12);
        }
    }
}
