//! What rabbits and wolves have in common, however they move.

use crate::{EATEN, PLANT, POISONED, PREDATOR, PREY};
use sosim_api::prelude::*;
use std::marker::PhantomData;

pub const BORN: Metric = Metric::new("born");
pub const STARVED: Metric = Metric::new("starved");
pub const ENERGY: Metric = Metric::new("energy");
const DEVOURED: Metric = Metric::new("eaten");
const SICKENED: Metric = Metric::new("poisoned");

/// An animal's place in the food chain, and its defaults.
pub trait Species: Copy + 'static {
    const GROUP: Group;
    const FOOD: Group;
    const FEARS: Option<Group>;
    const LOOK: Look;
    const COUNT: u64;
    const DEFAULTS: Life<Self>;
}

#[derive(Clone, Copy)]
pub struct Rabbit;

impl Species for Rabbit {
    const GROUP: Group = PREY;
    const FOOD: Group = PLANT;
    const FEARS: Option<Group> = Some(PREDATOR);
    const LOOK: Look = Look::new(Shape::CIRCLE, 0xf5_f5_f0).size(0.7);
    const COUNT: u64 = 150;
    const DEFAULTS: Life<Rabbit> = Life::new(4.0, 0.2, 2.0);
}

#[derive(Clone, Copy)]
pub struct Wolf;

impl Species for Wolf {
    const GROUP: Group = PREDATOR;
    const FOOD: Group = PREY;
    const FEARS: Option<Group> = None;
    const LOOK: Look = Look::new(Shape::ARROW, 0x1c_1c_28).size(1.2);
    const COUNT: u64 = 20;
    const DEFAULTS: Life<Wolf> = Life::new(10.0, 0.2, 2.0);
}

#[derive(serde::Serialize, serde::Deserialize, schemars::JsonSchema, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Movement {
    /// Heads for the closest food, and takes one time unit to eat it.
    Nearest,
    /// Turns a little and goes forward one cell in each turn, as in NetLogo's Wolf Sheep Predation.
    Heading,
    /// Steps to a side cell, seeking food and shunning predators, as in Mesa's wolf-sheep.
    Sensing,
    /// Steps to any of the eight neighbouring cells.
    Random,
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default, bound = "S: Species")]
#[schemars(bound = "S: Species", rename = "Life")]
pub struct Life<S> {
    /// How it finds its food.
    pub movement: Movement,
    /// The mean energy at the start. An animal burns 1 in each time unit.
    #[schemars(range(min = 0))]
    energy: f64,
    /// The energy at the start is uniform within this much of the mean.
    #[schemars(range(min = 0))]
    energy_spread: f64,
    /// The energy from one meal.
    #[schemars(range(min = 0))]
    pub gain: f64,
    /// The chance of a child in each turn; for the nearest movement, after each meal.
    #[schemars(range(min = 0, max = 1))]
    pub reproduce: f64,
    /// How far it sees food, for the nearest movement.
    #[schemars(range(min = 0), extend("unit" = "cells"))]
    pub vision: f64,
    /// How fast it travels, for the nearest movement.
    #[schemars(range(min = 0.001, max = 1000), extend("unit" = "cells per time unit"))]
    pub speed: f64,
    #[serde(skip)]
    species: PhantomData<S>,
}

impl<S: Species> Default for Life<S> {
    fn default() -> Self {
        S::DEFAULTS
    }
}

impl<S> Life<S> {
    const fn new(gain: f64, reproduce: f64, vision: f64) -> Self {
        let (movement, species) = (Movement::Nearest, PhantomData);
        Life { movement, energy: gain, energy_spread: gain, gain, reproduce, vision, speed: 1.0, species }
    }

    pub fn first_energy(&self, me: &mut Context) -> f64 {
        me.random().uniform(self.energy - self.energy_spread, self.energy + self.energy_spread)
    }
}

pub fn describe<S: Species>(kind: &mut Description) {
    kind.count = Some(S::COUNT);
    kind.counter(BORN, "How many were born.")
        .counter(STARVED, "How many starved.")
        .counter(DEVOURED, "How many were eaten.")
        .counter(SICKENED, "How many died of what they ate.")
        .measured(ENERGY, "The mean energy of the living.");
}

/// Whether a message kills the animal, which is then counted.
pub fn is_fatal(message: Message, me: &mut Context) -> bool {
    if message.is(EATEN) {
        me.add(DEVOURED, 1.0);
    } else if message.is(POISONED) {
        me.add(SICKENED, 1.0);
        me.effective(message);
    } else {
        return false;
    }
    true
}
