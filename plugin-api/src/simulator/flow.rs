//! Continuous state for the simulators that have no integrator of their own.

use super::{Engine, Grid, Guard, Setup};
use crate::{Result, Time};

/// Advances continuous state by the classic Runge-Kutta method with a fixed step. A guard is
/// seen to have crossed at the end of the step in which it did.
///
/// Steps end at the multiples of the step, and wherever a continuous agent is woken. At any other
/// time, such as that of a sample or of another agent's event, the state is only
/// [previewed](Engine::preview), so that stopping there changes nothing.
#[derive(Debug)]
pub struct FixedStep {
    grid: Grid,
}

impl FixedStep {
    /// The integrator, if the run has any continuous state.
    pub fn new(step: Time, setup: &Setup) -> Option<FixedStep> {
        FixedStep::on(Grid::new(step.units()), setup)
    }

    /// The same, with steps that end at the times of a grid.
    pub fn on(grid: Grid, setup: &Setup) -> Option<FixedStep> {
        setup.is_continuous().then_some(FixedStep { grid })
    }

    /// Advances the state and the clock to `to`, or only as far as the first crossing, which it
    /// delivers.
    pub fn advance(&self, to: Time, engine: &mut Engine) -> Result<()> {
        if engine.now() >= to {
            return Ok(());
        }
        let mut now = engine.end_preview()?;
        let mut state = engine.gather()?.to_vec();
        if state.is_empty() {
            engine.set_time(to);
            return Ok(());
        }
        let mut guards = engine.guards(now.units(), &state)?;
        let mut crossings = Vec::new();
        while crossings.is_empty() && self.grid.after(now) <= to {
            let next = self.grid.after(now);
            runge_kutta(now.units(), (next - now).units(), &mut state, engine)?;
            now = next;
            if let Some(variable) = state.iter().position(|value| !value.is_finite()) {
                engine.set_time(now);
                let variable = engine.variable(variable);
                return Err(
                    format!("{variable} diverged; try a smaller step, or an adaptive simulator").into()
                );
            }
            let after = engine.guards(now.units(), &state)?;
            crossings = Guard::crossings(&guards, &after, now);
            guards = after;
        }
        engine.scatter(&state)?;
        if now == to || !crossings.is_empty() {
            engine.set_time(now);
            return engine.deliver(&crossings);
        }
        runge_kutta(now.units(), (to - now).units(), &mut state, engine)?;
        let crossings = Guard::crossings(&guards, &engine.guards(to.units(), &state)?, to);
        engine.set_time(to);
        engine.preview(now, &state, &crossings)
    }
}

fn runge_kutta(time: f64, step: f64, state: &mut [f64], engine: &mut Engine) -> Result<()> {
    let start = state.to_vec();
    let (mut trial, mut rates) = (start.clone(), vec![0.0; state.len()]);
    for (offset, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
        for ((trial, start), rate) in trial.iter_mut().zip(&start).zip(&rates) {
            *trial = start + offset * step * rate;
        }
        engine.derivatives(time + offset * step, &trial, &mut rates)?;
        for (value, rate) in state.iter_mut().zip(&rates) {
            *value += weight / 6.0 * step * rate;
        }
    }
    Ok(())
}
