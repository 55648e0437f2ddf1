//! An animal that plans trips to the nearest food: a state machine with no turns.

use crate::EATEN;
use crate::life::{self, BORN, ENERGY, Life, STARVED, Species};
use sosim_api::machine::{Machine, Next, StateMachine};
use sosim_api::prelude::*;
use std::f64::consts::TAU;
use std::marker::PhantomData;

/// How close food must be, on arrival, to be caught.
const REACH: f64 = 1.0;
/// How long a meal takes, and how long an animal that sees no food wanders before it looks again.
const WHILE: f64 = 1.0;
/// The shortest delay, which ends in the next step of a time-stepped simulator.
const MOMENT: f64 = 1e-9;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum State {
    /// On its way to food, or looking for some.
    #[default]
    Hungry,
    /// Hungry, with too little energy to arrive.
    Starving,
    Eating,
}

#[derive(Clone)]
pub struct Forager<S> {
    energy: f64,
    /// When `energy` and `way` were last brought up to date.
    since: Time,
    food: Option<AgentId>,
    /// What is left of the trip.
    way: Point,
    heading: f64,
    species: PhantomData<S>,
}

impl<S: Species> Forager<S> {
    /// Burns the energy of the time that has passed, and goes as far as it allowed.
    fn catch_up(&mut self, life: &Life<S>, me: &mut Context) {
        let passed = (me.now() - std::mem::replace(&mut self.since, me.now())).units();
        let gone = self.way.unit() * (passed * life.speed).min(self.way.length());
        self.energy -= passed;
        self.way = self.way - gone;
        me.move_by(gone);
    }

    fn plan(&mut self, life: &Life<S>, me: &mut Context) -> Next<State> {
        let nearest = me.nearest(S::FOOD, life.vision);
        self.food = nearest.map(|food| food.id);
        self.way = nearest.map_or_else(
            || Point::along(me.random().uniform(0.0, TAU)) * (life.speed * WHILE),
            |food| food.offset,
        );
        self.heading = self.way.heading();
        let trip = self.way.length() / life.speed;
        if trip <= self.energy {
            Next::For(State::Hungry, trip)
        } else {
            Next::For(State::Starving, self.energy.max(0.0))
        }
    }

    /// Food that is gone is still tried for, which counts as a regular interaction.
    fn catches(&self, me: &mut Context) -> bool {
        self.food.is_some_and(|food| {
            me.offset_to(food).is_none_or(|way| way.length() <= REACH) && me.take(food, S::FOOD, EATEN)
        })
    }

    /// In a synchronous step, food that another has taken is still seen until the step ends. Going
    /// for it again would take no time, and so never end.
    fn was_beaten_unseen(&self, me: &mut Context) -> bool {
        self.food.is_some_and(|food| {
            me.is_in(food, S::FOOD) && me.offset_to(food).is_some_and(|way| way.length() <= REACH)
        })
    }
}

impl<S: Species> StateMachine for Forager<S> {
    type Params = Life<S>;
    type State = State;

    fn describe(_: &Life<S>, kind: &mut Description) -> Result<()> {
        life::describe::<S>(kind);
        kind.polled = true;
        Ok(())
    }

    fn new(life: &Life<S>, me: &mut Context) -> Self {
        me.join(S::GROUP);
        let energy = life.first_energy(me);
        Forager { energy, since: me.now(), food: None, way: Point::ZERO, heading: 0.0, species: PhantomData }
    }

    /// Food that comes later in the experiment is not there yet, so the first plan waits a moment.
    fn start(&mut self, _: &Life<S>, _: &mut Context) -> Next<State> {
        Next::For(State::Hungry, 0.0)
    }

    fn timeout(&mut self, life: &Life<S>, state: State, me: &mut Context) -> Next<State> {
        self.catch_up(life, me);
        match state {
            State::Starving => {
                me.add(STARVED, 1.0);
                return Next::Die;
            }
            State::Hungry if self.catches(me) => {
                (self.energy, self.food, self.way) = (self.energy + life.gain, None, Point::ZERO);
                return Next::For(State::Eating, WHILE);
            }
            State::Hungry if self.was_beaten_unseen(me) => {
                (self.food, self.way) = (None, Point::ZERO);
                return Next::For(State::Hungry, MOMENT);
            }
            State::Eating if me.chance(life.reproduce) => {
                self.energy /= 2.0;
                me.add(BORN, 1.0);
                me.hatch(Machine::new(self.clone()));
            }
            _ => {}
        }
        self.plan(life, me)
    }

    fn receive(&mut self, _: &Life<S>, _: State, message: Message, me: &mut Context) -> Next<State> {
        if life::is_fatal(message, me) { Next::Die } else { Next::Stay }
    }

    fn step(&mut self, life: &Life<S>, state: State, me: &mut Context) -> Next<State> {
        if state == State::Eating || self.since == me.now() {
            return Next::Stay;
        }
        self.catch_up(life, me);
        self.plan(life, me)
    }

    fn measure<'a>(animals: impl Iterator<Item = &'a Self>, _: &Life<S>, readings: &mut Readings) {
        readings.set_mean(ENERGY, animals.map(|animal| animal.energy));
    }

    fn look(&self, _: &Life<S>, _: State) -> Look {
        S::LOOK.heading(self.heading)
    }

    fn inspect(&self, _: &Life<S>) -> serde_json::Value {
        json!({ "energy": self.energy, "distance to go": self.way.length(), "sees food": self.food.is_some() })
    }
}
