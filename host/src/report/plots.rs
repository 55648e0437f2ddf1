//! The plots of one design point: each of the agents' metrics against the rate of interactions.

use crate::analysis::{Episode, Point};
use crate::chart::{Figure, Layer, Mark, color};
use crate::simulator_exchange::{EFFECTIVE, REGULAR, SENSED};
use crate::{Result, Results};

/// The plots of at `most` so many of the metrics that vary, those of the episodes first, and how
/// many vary.
pub fn figures(
    results: &Results,
    point: &Point,
    episodes: &[&Episode],
    most: usize,
) -> Result<(Vec<Figure>, usize)> {
    let names = results.metrics();
    let mut curves = vec![(Vec::new(), Vec::new()); names.len()];
    results.each_statistic(&point.runs, |time, metric, it| {
        curves[metric].0.push([time.units(), it.mean]);
        curves[metric].1.push([time.units(), it.min, it.max]);
        Ok(())
    })?;
    let (counts, mut agents): (Vec<_>, Vec<_>) =
        names.iter().zip(curves).partition(|(name, _)| [REGULAR, EFFECTIVE, SENSED].contains(&name.as_str()));
    let mut rates = Vec::new();
    for (name, (totals, _)) in counts {
        let line = totals.array_windows().map(|[a, b]| [b[0], (b[1] - a[1]) / (b[0] - a[0])]).collect();
        rates.push(Layer::new(name, color(1 + rates.len()), Mark::Line(line)).on_right());
    }

    agents.retain(|(_, (_, band))| {
        let mut values = band.iter().flat_map(|&[_, low, high]| [low, high]).filter(|it| it.is_finite());
        values.next().is_some_and(|first| values.any(|value| value != first))
    });
    agents.sort_by_key(|(name, _)| !episodes.iter().any(|episode| episode.metrics.contains(name)));
    let figure = |(name, (line, band)): (&String, _)| {
        let mut figure = Figure::new(name, "time", name);
        figure.right = "interactions per time unit".into();
        if point.runs.len() > 1 {
            figure.title += &format!(": the mean and the range of {} runs", point.runs.len());
            figure.layers.push(Layer::new(name, color(0), Mark::Band(band)));
        }
        figure.layers.extend(rates.iter().cloned().chain([Layer::new(name, color(0), Mark::Line(line))]));
        figure.markers = episodes.iter().map(|episode| episode.marker(episode.run)).collect();
        figure
    };
    let varying = agents.len();
    Ok((agents.into_iter().take(most).map(figure).collect(), varying))
}
