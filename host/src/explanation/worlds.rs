//! The two worlds of a finding: the whole system, and the same seed with the intervention.

use super::Finding;
use crate::chart::{Figure, Layer, Mark, color};
use crate::results::Running;
use crate::{Result, Results};
use sosim_api::Time;
use std::collections::BTreeMap;

/// What the window and the report show side by side.
pub struct Worlds {
    /// What each world is called, and its picture as a PNG file if it has anything to draw.
    pub sides: [(String, Option<Vec<u8>>); 2],
    /// The pattern over time in both.
    pub figure: Figure,
}

impl Worlds {
    pub fn of(results: &Results, finding: &Finding) -> Result<Worlds> {
        let done = if finding.intervention == "mix" { "mixed" } else { "cut" };
        let mut sides =
            ["The whole system".into(), format!("With \"{}\" {done}", finding.channel)].map(|it| (it, None));
        let (points, mut figure) = (results.points()?, Figure::new(&finding.metric, "time", &finding.metric));
        figure.title += ": the mean and the range of the runs";
        for (side, ((name, picture), point)) in sides.iter_mut().zip([0, finding.point]).enumerate() {
            let mut readings = BTreeMap::<Time, Running>::new();
            for &run in points.iter().filter(|it| it.0 == point).flat_map(|it| &it.1) {
                *picture = picture.take().or(results.picture(run)?);
                let patterns = results.survey(run)?.unwrap_or_default().patterns;
                for it in patterns.iter().filter(|it| it.metric == finding.metric).flat_map(|it| &it.readings)
                {
                    if let Some((time, value)) = Time::from_units(it.time).zip(it.value) {
                        readings.entry(time).or_insert(Running::EMPTY).add(value);
                    }
                }
            }
            let all = || readings.iter().map(|(time, values)| (time.units(), values.statistics()));
            let band = Mark::Band(all().map(|(time, it)| [time, it.min, it.max]).collect());
            let line = Mark::Line(all().map(|(time, it)| [time, it.mean]).collect());
            figure.layers.extend([band, line].map(|mark| Layer::new(name.as_str(), color(2 * side), mark)));
        }
        Ok(Worlds { sides, figure })
    }
}
