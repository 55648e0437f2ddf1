//! The continuous simulator (Zeigler's differential equation system specification).
//!
//! Between events, the continuous state of all agents is integrated as one system. The events
//! themselves go one at a time, by time, then priority, then the order scheduled.

mod crossing;
mod integrator;
mod step;
mod trouble;

use integrator::Integrator;
use sosim_api::simulator::{Engine, EventList, Setup, Simulator};
use sosim_api::{Kind, Result, Time};

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Settings {
    /// The error allowed in each step, as a share of each variable's size.
    #[schemars(range(min = 1e-14, max = 0.1))]
    relative_tolerance: f64,
    /// The error allowed in each step besides that, which matters for variables near zero.
    #[schemars(range(min = 1e-100))]
    absolute_tolerance: f64,
    /// The longest step. A guard that stays below zero for less than an eighth of this can be missed.
    #[schemars(range(min = 1e-9), extend("unit" = "time units"))]
    max_step: f64,
    /// How many steps, and how many crossings, one time unit may take before the run fails.
    #[schemars(range(min = 1))]
    max_work: u64,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { relative_tolerance: 1e-9, absolute_tolerance: 1e-9, max_step: 1.0, max_work: 100_000 }
    }
}

struct Dess {
    events: EventList,
    /// `None` if no population has continuous state.
    integrator: Option<Integrator>,
}

impl Simulator for Dess {
    type Params = Settings;

    fn new(settings: Settings, setup: &Setup) -> Result<Dess> {
        let integrator = Some(Integrator::new(&settings)?).filter(|_| setup.is_continuous());
        Ok(Dess { events: EventList::default(), integrator })
    }

    fn takes_cohorts(&self) -> bool {
        true
    }

    fn advance(&mut self, until: Time, engine: &mut Engine) -> Result<()> {
        if let Some(integrator) = &mut self.integrator {
            while engine.now() < until {
                self.events.deliver_due(engine.now(), engine)?;
                integrator.advance(self.events.next_time().min(until), engine)?;
            }
        }
        self.events.deliver_due(until, engine)
    }
}

sosim_api::plugin!(Kind::simulator::<Dess>(
    "dess",
    "Differential equations: adaptive steps between events, with zero crossings located as events."
));
