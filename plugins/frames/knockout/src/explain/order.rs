//! How much order a reading of each sort of pattern shows, on one scale: 0 by chance, and about 1 at the most.

use sosim_api::frame::Reading;

/// A sort of pattern, by the last word of its metric.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Clustering,
    Aligned,
    Likeness,
    LargestCluster,
    Moran,
    Inequality,
    Agreement,
}

impl Sort {
    /// The population, the attribute if there is one, and the sort of a metric.
    pub fn of(metric: &str) -> Option<(&str, &str, Sort)> {
        let (head, last) = metric.rsplit_once('.')?;
        let (population, attribute) = head.split_once('.').unwrap_or((head, ""));
        let sort = match last {
            "clustering" => Sort::Clustering,
            "aligned" => Sort::Aligned,
            "likeness" => Sort::Likeness,
            "largest_cluster" => Sort::LargestCluster,
            "moran" => Sort::Moran,
            "gini" => Sort::Inequality,
            "sd" => Sort::Agreement,
            _ => return None,
        };
        Some((population, attribute, sort))
    }

    pub fn order(self, reading: &Reading) -> Option<f64> {
        let (value, chance) = reading.value.zip(reading.chance)?;
        let order = match self {
            Sort::Clustering | Sort::Agreement if chance > 0.0 => 1.0 - value / chance,
            Sort::Likeness if chance < 1.0 => (value - chance) / (1.0 - chance),
            Sort::Clustering | Sort::Agreement | Sort::Likeness => 0.0,
            _ => value - chance,
        };
        Some(order.clamp(-1.0, 1.0))
    }

    /// Whether the metric falls as the order grows.
    pub fn is_inverted(self) -> bool {
        matches!(self, Sort::Clustering | Sort::Agreement)
    }

    /// Whether less than chance gives is a pattern too, as even spacing or a chequerboard is.
    pub fn has_opposite(self) -> bool {
        matches!(self, Sort::Clustering | Sort::Likeness | Sort::Moran)
    }

    /// The least order, and the least loss of it, that is worth the name of a pattern.
    pub fn least(self) -> f64 {
        match self {
            Sort::Inequality => 0.1,
            Sort::LargestCluster => 0.2,
            Sort::Agreement => 0.3,
            _ => 0.15,
        }
    }

    /// What sorts that mostly tell of the same thing have in common.
    pub fn theme(self) -> &'static str {
        match self {
            Sort::Clustering | Sort::LargestCluster => "gathering",
            Sort::Aligned | Sort::Agreement => "agreement",
            Sort::Likeness | Sort::Moran => "likeness",
            Sort::Inequality => "inequality",
        }
    }

    /// What its loss counts for when findings are ranked. The patterns of attributes mostly follow from
    /// another, as the likeness of velocities does from alignment. The largest cluster and the spread also
    /// leap from end to end of their scales.
    pub fn weight(self) -> f64 {
        match self {
            Sort::LargestCluster | Sort::Agreement => 0.5,
            Sort::Moran => 0.75,
            _ => 1.0,
        }
    }
}
