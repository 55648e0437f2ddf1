//! How one run is divided among the federates, and how their samples are joined.

use super::link::{Charter, Parcel};
use crate::simulator_exchange::{EFFECTIVE, Owner, REGULAR, RunSpec, SENSED, StopRule};
use crate::worker::{Brief, Job};
use crate::{Error, Registry, Result};
use sosim_api::Time;

/// The most exchanges that one run may need.
const MAX_ROUNDS: u64 = 10_000_000;

/// Refuses a run whose populations cannot be federates.
pub fn vet(spec: &RunSpec) -> Result<()> {
    let inside = |from: Owner, to: Owner| from == to && matches!(from, Owner::Population(_));
    if !spec.couplings.iter().all(|(from, to)| inside(from.owner, to.owner)) {
        let fault = "couplings cannot join federates, which share only topics; run this in one process";
        return Err(Error::at(&["couplings"], fault));
    }
    let shared = [
        ("layers", !spec.layers.is_empty()),
        ("networks", !spec.networks.is_empty()),
        ("resources", !spec.resources.is_empty()),
        ("globals", !spec.globals.is_empty()),
        ("cells", spec.capacity.is_some()),
    ];
    if let Some((key, _)) = shared.into_iter().find(|it| it.1) {
        return Err(Error::at(
            &[key],
            format!("federates share only topics, and no {key}; run this in one process"),
        ));
    } else if spec.record_spacings().next().is_some() {
        return Err(Error::at(
            &["agents"],
            "a federation does not record each agent; run this in one process",
        ));
    }
    if spec.is_tapped() {
        let fault = format!(
            "a federation has no interventions, and does not count {SENSED}; run this in one process"
        );
        return Err(Error::at(&[if spec.samples(SENSED) { "metrics" } else { "intervention" }], fault));
    } else if let Some(metric) =
        spec.populations.iter().map(|it| format!("{}.likeness", it.name)).find(|it| spec.samples(it))
        && spec.populations.iter().filter(|it| it.takes_room()).count() > 1
    {
        let fault = format!("{metric} needs the places of every federate's agents; run this in one process");
        return Err(Error::at(&["metrics"], fault));
    }
    let mut continuous = spec.populations.iter().filter(|it| it.description.continuous).map(|it| &it.name);
    if let Some((first, second)) = continuous.next().zip(continuous.next()) {
        let fault = format!(
            "the continuous state of {first} and {second} is integrated as one system, which federates \
             cannot share; run this in one process"
        );
        return Err(Error::at(&["agents"], fault));
    }
    Ok(())
}

/// Every process works this out for itself, from the same charter and job.
pub struct Plan {
    /// The run, with no stop rule, and with the metric that the rule watches after the others.
    pub spec: RunSpec,
    /// For each population, the member that holds it. The first member makes a run that has none.
    pub members: Vec<usize>,
    /// Whether the run leaves out populations of the experiment.
    pub partial: bool,
    /// How many of the metrics are recorded.
    pub recorded: usize,
    pub stop: Option<StopRule>,
    /// For each metric, the population whose federate knows it; `None` for a sum over all.
    owners: Vec<Option<usize>>,
}

impl Plan {
    pub fn new(charter: &Charter, brief: &Brief, registry: &Registry, job: &str) -> Result<Plan, String> {
        let job: Job = serde_json::from_str(job).map_err(|error| error.to_string())?;
        let mut spec = brief.spec(&job, registry).map_err(|error| error.to_string())?;
        let (recorded, stop) = (spec.metrics.len(), spec.stop.take());
        spec.metrics.extend(stop.as_ref().map(|stop| stop.metric.clone()));
        let member = |name: &String| charter.member(name).ok_or_else(|| format!("{name} is no federate"));
        let mut members =
            spec.populations.iter().map(|it| member(&it.name)).collect::<Result<Vec<_>, _>>()?;
        if members.is_empty() {
            members.push(0);
        }
        let partial = brief.is_partial(&spec);
        let owners = spec.metrics.iter().map(|metric| {
            let head = metric.split('.').next().unwrap_or_default();
            // Any federate knows that a metric of an absent population has no value.
            let owner = spec.populations.iter().position(|it| it.name == head).unwrap_or(0);
            (metric != REGULAR && metric != EFFECTIVE).then_some(owner)
        });
        Ok(Plan { owners: owners.collect(), members, partial, recorded, stop, spec })
    }

    /// More rounds than the run can take.
    pub fn rounds(&self, lookahead: Time) -> Result<u64, String> {
        let [until, every, window] =
            [self.spec.until, self.spec.sample_every, lookahead].map(|it| it.ticks().max(1) as u64);
        match until.div_ceil(every).saturating_mul(every.min(until).div_ceil(window)) {
            // Rounding can make the time between two samples a tick longer, which takes one more window.
            windows @ ..=MAX_ROUNDS => Ok(3 * windows + 4),
            windows => Err(format!(
                "a lookahead of {lookahead} needs {windows} exchanges, and the limit is {MAX_ROUNDS}; \
                 give the messages between federates longer delays"
            )),
        }
    }

    /// The whole sample, if a round's parcels hold every federate's part of one.
    pub fn sample(&self, parcels: &[(usize, Parcel)]) -> Option<(Time, Vec<f64>)> {
        let part = |&member: &usize| {
            parcels.iter().find_map(|parcel| match parcel {
                (from, Parcel::Sample(time, values))
                    if *from == member && values.len() == self.owners.len() =>
                {
                    Some((*time, values))
                }
                _ => None,
            })
        };
        let parts = self.members.iter().map(part).collect::<Option<Vec<_>>>()?;
        let values = self.owners.iter().enumerate().map(|(metric, owner)| match *owner {
            Some(population) => parts[population].1[metric],
            None => parts.iter().map(|part| part.1[metric]).sum(),
        });
        Some((parts.first()?.0, values.collect()))
    }

    /// Whether a round's parcels hold a sample that meets the stop rule.
    pub fn stops(&self, parcels: &[(usize, Parcel)]) -> bool {
        let watched = self.stop.as_ref().and_then(|stop| Some((stop, self.sample(parcels)?.1.pop()?)));
        watched.is_some_and(|(stop, value)| (stop.at_least..=stop.at_most).contains(&value))
    }
}
