//! The kinds that a host calls outside any run.

use crate::Fault;
use sosim_api::frame::{self, Design, Frame, Next, Outcome, Plan, Table};
use sosim_api::output::{self, Output};
use sosim_api::simulator::{self, Engine, Simulator};
use sosim_api::{Result, Time};

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Stages {
    /// What goes wrong when it is made.
    at_start: Fault,
    /// What goes wrong after two runs.
    midway: Fault,
    /// What goes wrong when a frame is asked for its findings.
    at_end: Fault,
    #[serde(skip)]
    steps: u64,
}

impl Stages {
    fn start(self) -> Result<Stages> {
        self.at_start.strike("");
        Ok(self)
    }
}

impl Simulator for Stages {
    type Params = Stages;

    fn new(stages: Stages, _: &simulator::Setup) -> Result<Stages> {
        stages.start()
    }

    fn advance(&mut self, _: Time, _: &mut Engine) -> Result<()> {
        Ok(())
    }
}

impl Frame for Stages {
    type Params = Stages;

    fn new(stages: Stages, _: &frame::Setup) -> Result<Stages> {
        stages.start()
    }

    fn design(&self) -> Design {
        Design::new(4, Vec::new())
    }

    fn next(&mut self) -> Result<Next> {
        self.steps += 1;
        if self.steps == 4 {
            self.midway.strike("");
        }
        Ok(match self.steps {
            step @ (1 | 2) => Next::Run(Plan::new(0, step - 1, Vec::new())),
            3 => Next::Wait,
            step @ (4 | 5) => Next::Run(Plan::new(0, step - 2, Vec::new())),
            _ => Next::Done,
        })
    }

    fn findings(&self) -> Vec<Table> {
        self.at_end.strike("");
        Vec::new()
    }
}

impl Output for Stages {
    type Params = Stages;

    fn new(stages: Stages, _: &output::Setup) -> Result<Stages> {
        stages.start()
    }

    fn sample(&mut self, _: u64, _: Time, _: &[f64]) -> Result<()> {
        Ok(())
    }

    fn run_ended(&mut self, _: &Outcome) -> Result<()> {
        self.steps += 1;
        if self.steps == 2 {
            self.midway.strike("");
        }
        Ok(())
    }
}
