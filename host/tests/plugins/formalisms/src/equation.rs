//! Differential equations of one variable, well and badly behaved.

use crate::INS;
use sosim_api::prelude::*;

const X: Metric = Metric::new("x");
const CROSSINGS: Metric = Metric::new("crossings");
const EQUATIONS: Group = Group::new("equations");

#[derive(serde::Deserialize, schemars::JsonSchema, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Law {
    /// x' = kx
    Linear,
    /// x' = kx²
    Square,
    /// x' = k(cos t − x)
    Follow,
    /// x' = k cos kt
    Wave,
    /// x' = k√x
    Root,
    /// x' = k after t = 0.3, and 0 before
    Jump,
    /// x' = ky, where y is the variable of the one other equation
    Partner,
    /// x' = k, and k changes sign whenever x does
    Relay,
    /// x' = 0, with the guard (t − 5.3)² − k²
    Dip,
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
pub struct Terms {
    law: Law,
    k: f64,
    /// The value at the start.
    x: f64,
}

pub struct Equation {
    x: [f64; 1],
    k: f64,
    partner: AgentId,
}

impl Agent for Equation {
    type Params = Terms;

    fn describe(_: &Terms, kind: &mut Description) -> Result<()> {
        kind.continuous = true;
        kind.input(INS[0]);
        kind.measured(X, "The variable.").counter(CROSSINGS, "How many times a guard has fallen.");
        Ok(())
    }

    fn spawn(terms: &Terms, me: &mut Context) -> Equation {
        me.join(EQUATIONS);
        me.after(0.0);
        Equation { x: [terms.x], k: terms.k, partner: AgentId::NONE }
    }

    fn tick(&mut self, _: &Terms, me: &mut Context) {
        self.partner = me.nearest(EQUATIONS, f64::INFINITY).map_or(AgentId::NONE, |other| other.id);
    }

    fn state(&mut self) -> &mut [f64] {
        &mut self.x
    }

    fn derivatives(&self, terms: &Terms, flow: &Flow, rates: &mut [f64]) {
        let (t, x) = (flow.time, flow.state[0]);
        rates[0] = self.k
            * match terms.law {
                Law::Linear => x,
                Law::Square => x * x,
                Law::Follow => t.cos() - x,
                Law::Wave => (self.k * t).cos(),
                Law::Root => x.sqrt(),
                Law::Jump => f64::from(t > 0.3),
                Law::Partner => flow.state_of(self.partner).expect("there is a partner")[0],
                Law::Relay => 1.0,
                Law::Dip => 0.0,
            };
    }

    fn guards(&self, terms: &Terms, flow: &Flow, guards: &mut Vec<f64>) {
        match terms.law {
            Law::Relay => guards.push(-self.k * flow.state[0]),
            Law::Dip => guards.push((flow.time - 5.3).powi(2) - self.k * self.k),
            _ => {}
        }
    }

    fn crossed(&mut self, _: &Terms, _: usize, me: &mut Context) {
        self.k = -self.k;
        me.add(CROSSINGS, 1.0);
    }

    fn measure<'a>(equations: impl Iterator<Item = &'a Equation>, _: &Terms, readings: &mut Readings) {
        readings.set_mean(X, equations.map(|equation| equation.x[0]));
    }
}
