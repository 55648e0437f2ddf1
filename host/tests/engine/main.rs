//! Each quick way of the engine against the long way, on random models.

#[path = "../common/mod.rs"]
mod common;

mod channels;
mod layers;
mod mistakes;
mod models;
mod sharing;
mod shortcuts;
mod threads;

use serde_json::Value;
use sosim::simulator_exchange::{RunSpec, Simulation};
use sosim::{Experiment, Registry};
use std::sync::LazyLock;

/// The bundled libraries and the fixture, loaded into this process.
static REGISTRY: LazyLock<Registry> =
    LazyLock::new(|| Registry::from_libraries(common::registry(&["engine"]).libraries()));

/// A run of an experiment, with every metric.
#[track_caller]
fn spec(experiment: &Value, seed: u64) -> RunSpec {
    sosim::resolve::resolve(&Experiment::parse(&experiment.to_string()).unwrap(), &REGISTRY, seed).unwrap()
}

fn start(spec: &RunSpec) -> Simulation {
    Simulation::new(spec.clone(), &REGISTRY, None).unwrap()
}

/// Every number that a run gives, each with what it is.
#[derive(Default)]
struct Numbers(Vec<(String, f64)>);

impl Numbers {
    fn of(run: &mut Simulation) -> Result<Numbers, String> {
        let (mut numbers, metrics) = (Vec::new(), run.spec().metrics.clone());
        while let Some((time, values)) = run.sample()? {
            numbers.extend(
                metrics.iter().zip(values).map(|(name, &value)| (format!("{name} at {time}"), value)),
            );
        }
        for row in run.interactions() {
            let contact = format!("{} from {} to {}", row.message, row.from, row.to);
            numbers.push((format!("regular {contact}"), row.regular as f64));
            numbers.push((format!("effective {contact}"), row.effective as f64));
        }
        let mut shares: Vec<_> = (run.attributions().iter().filter(|it| it.total() != 0.0))
            .map(|it| (format!("{} by {:?}", it.metric, it.cause), it.total()))
            .collect();
        shares.sort_by(|a, b| a.0.cmp(&b.0));
        Ok(Numbers([numbers, shares].concat()))
    }

    /// Leaves out the numbers of a metric.
    fn without(mut self, metric: &str) -> Numbers {
        self.0.retain(|it| !it.0.starts_with(metric));
        self
    }

    /// A metric's value in each sample.
    fn series(&self, metric: &str) -> Vec<f64> {
        self.0.iter().filter(|it| it.0.starts_with(&format!("{metric} at "))).map(|it| it.1).collect()
    }

    #[track_caller]
    fn last(&self, metric: &str) -> f64 {
        self.series(metric).pop().unwrap_or_else(|| panic!("no metric {metric}"))
    }

    /// Asserts that two runs agree to the last bit.
    #[track_caller]
    fn assert_same(&self, other: &Numbers, case: impl std::fmt::Display) {
        for (own, its) in self.0.iter().zip(&other.0) {
            let same = own.0 == its.0 && (own.1 == its.1 || (own.1.is_nan() && its.1.is_nan()));
            assert!(same, "{own:?} is not {its:?} in {case}");
        }
        assert_eq!(self.0.len(), other.0.len(), "{case}");
    }
}
