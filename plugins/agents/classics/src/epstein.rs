//! Citizens and cops, after Epstein, "Modeling Civil Violence: An Agent-Based Computational Approach".

use sosim_api::Neighbourhood::VonNeumann;
use sosim_api::prelude::*;

const COP: Group = Group::new("cop");
const REBEL: Group = Group::new("rebel");
const QUIET: Metric = Metric::new("quiet");
const ACTIVE: Metric = Metric::new("active");
const ARRESTED: Metric = Metric::new("arrested");

record! {
    /// A cop's order to go to jail.
    struct Arrest = "arrest" { turns: i64 }
}

fn move_at_random(vision: u32, me: &mut Context) {
    if let Some(cell) = me.cells(VonNeumann, vision).empty().one() {
        me.try_move_to(cell);
    }
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Temper {
    /// The chance that a cell starts with a citizen.
    #[schemars(range(min = 0, max = 1))]
    density: f64,
    /// How far a citizen sees and moves.
    #[schemars(extend("unit" = "cells"))]
    vision: u32,
    /// How rightful the government seems.
    #[schemars(range(min = 0, max = 1))]
    legitimacy: f64,
    /// How quickly the fear of arrest rises with the number of cops to each rebel.
    #[schemars(range(min = 0))]
    arrest_k: f64,
    /// By how much grievance must outweigh fear.
    threshold: f64,
}

impl Default for Temper {
    fn default() -> Temper {
        Temper { density: 0.7, vision: 7, legitimacy: 0.8, arrest_k: 2.3, threshold: 0.1 }
    }
}

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    Quiet,
    Active,
    Arrested,
}

#[derive(serde::Serialize)]
pub struct Citizen {
    state: State,
    hardship: f64,
    risk_aversion: f64,
    jail_time: i64,
}

impl Agent for Citizen {
    type Params = Temper;

    fn describe(temper: &Temper, kind: &mut Description) -> Result<()> {
        kind.density = Some(temper.density);
        kind.capacity = Some(1);
        kind.measured(QUIET, "How many keep quiet.");
        kind.measured(ACTIVE, "How many rebel.");
        kind.measured(ARRESTED, "How many are in jail.");
        Ok(())
    }

    fn spawn(_: &Temper, me: &mut Context) -> Citizen {
        me.every(1.0);
        let (hardship, risk_aversion) = (me.random().unit(), me.random().unit());
        Citizen { state: State::Quiet, hardship, risk_aversion, jail_time: 0 }
    }

    fn tick(&mut self, temper: &Temper, me: &mut Context) {
        if self.jail_time > 0 {
            self.jail_time -= 1;
            return;
        }
        let cops = me.others(COP).near(VonNeumann, temper.vision).count() as f64;
        let rebels = 1.0 + me.others(REBEL).near(VonNeumann, temper.vision).count() as f64;
        let risk = 1.0 - (-temper.arrest_k * (cops / rebels).round_ties_even()).exp();
        let grievance = self.hardship * (1.0 - temper.legitimacy);
        if grievance - self.risk_aversion * risk > temper.threshold {
            self.state = State::Active;
            me.join(REBEL);
        } else {
            self.state = State::Quiet;
            me.leave(REBEL);
        }
        move_at_random(temper.vision, me);
    }

    fn receive(&mut self, _: &Temper, message: Message, me: &mut Context) {
        let Some(Arrest { turns }) = message.read() else { return me.unhandled(message) };
        self.state = State::Arrested;
        self.jail_time = turns;
        me.leave(REBEL);
        me.effective(message);
    }

    fn measure<'a>(citizens: impl Iterator<Item = &'a Citizen> + Clone, _: &Temper, readings: &mut Readings) {
        let count = |state| citizens.clone().filter(|citizen| citizen.state == state).count() as f64;
        readings.set(QUIET, count(State::Quiet));
        readings.set(ACTIVE, count(State::Active));
        readings.set(ARRESTED, count(State::Arrested));
    }

    fn look(&self, _: &Temper) -> Look {
        match self.state {
            State::Quiet => Look::new(Shape::CIRCLE, 0x4f_a3_e0).size(0.7),
            State::Active => Look::new(Shape::CIRCLE, 0xe8_4a_3c),
            State::Arrested => Look::new(Shape::RING, 0x8a_92_9a).size(0.7),
        }
    }

    fn inspect(&self, _: &Temper) -> serde_json::Value {
        json!(self)
    }
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Force {
    /// The chance that a cell starts with a cop.
    #[schemars(range(min = 0, max = 1))]
    density: f64,
    /// How far a cop sees and moves.
    #[schemars(extend("unit" = "cells"))]
    vision: u32,
    /// The longest time in jail.
    #[schemars(extend("unit" = "turns"))]
    max_jail: u32,
}

impl Default for Force {
    fn default() -> Force {
        Force { density: 0.04, vision: 7, max_jail: 30 }
    }
}

pub struct Cop;

impl Agent for Cop {
    type Params = Force;

    fn describe(force: &Force, kind: &mut Description) -> Result<()> {
        kind.density = Some(force.density);
        kind.capacity = Some(1);
        Ok(())
    }

    fn spawn(_: &Force, me: &mut Context) -> Cop {
        me.join(COP);
        me.every(1.0);
        Cop
    }

    fn tick(&mut self, force: &Force, me: &mut Context) {
        if let Some(rebel) = me.others(REBEL).near(VonNeumann, force.vision).one() {
            let turns = me.random().between(0, force.max_jail).into();
            me.send_immediately(rebel, &Arrest { turns });
        }
        move_at_random(force.vision, me);
    }

    fn look(&self, _: &Force) -> Look {
        Look::new(Shape::SQUARE, 0xf5_f0_dc).size(0.9)
    }
}
