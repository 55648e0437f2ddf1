//! The discrete-event simulator: one event at a time, by time, then priority, then the order scheduled.

use sosim_api::simulator::{Engine, EventList, FixedStep, Setup, Simulator, positive_span};
use sosim_api::{Kind, Result, Time};

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
struct Settings {
    /// The step with which continuous state advances. Models that have none ignore it.
    #[schemars(range(min = 1e-9), extend("unit" = "time units"))]
    step: f64,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings { step: 0.01 }
    }
}

struct Discrete {
    events: EventList,
    flow: Option<FixedStep>,
}

impl Simulator for Discrete {
    type Params = Settings;

    fn new(settings: Settings, setup: &Setup) -> Result<Discrete> {
        let flow = FixedStep::new(positive_span("step", settings.step)?, setup);
        Ok(Discrete { events: EventList::default(), flow })
    }

    fn takes_cohorts(&self) -> bool {
        true
    }

    fn advance(&mut self, until: Time, engine: &mut Engine) -> Result<()> {
        let Some(flow) = &self.flow else { return self.events.deliver_due(until, engine) };
        loop {
            self.events.deliver_due(engine.now(), engine)?;
            if engine.now() >= until {
                return Ok(());
            }
            flow.advance(self.events.next_time().min(until), engine)?;
        }
    }
}

sosim_api::plugin!(Kind::simulator::<Discrete>(
    "discrete",
    "Discrete events: jumps from one event to the next. Ties go by priority, then in the order scheduled."
));
