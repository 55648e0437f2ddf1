//! Agents that count what is in their bags, each written in another way.

use crate::{INS, Token};
use sosim_api::devs::Atomic;
use sosim_api::prelude::*;

/// The tokens that came in by each port.
const TOKENS: [Metric; 2] = [Metric::new("first"), Metric::new("second")];
const TIMEOUTS: Metric = Metric::new("timeouts");
const BAGS: Metric = Metric::new("bags");
const CHILDREN: Metric = Metric::new("children");

#[derive(serde::Deserialize, schemars::JsonSchema)]
pub struct Habit {
    /// When its own timer is due.
    at: f64,
    /// How it goes through a bag.
    way: String,
}

fn describe(kind: &mut Description) {
    kind.input(INS[0]).input(INS[1]);
    for metric in [TOKENS[0], TOKENS[1], TIMEOUTS, BAGS, CHILDREN] {
        kind.counter(metric, "");
    }
}

fn count(message: Message, me: &mut Context) {
    for (port, metric) in INS.into_iter().zip(TOKENS) {
        if let Some(Token { .. }) = message.on(port) {
            me.add(metric, 1.0);
        }
    }
}

fn count_all(habit: &Habit, bag: Bag, me: &mut Context) {
    match habit.way.as_str() {
        "by port" => (0..2).for_each(|port| bag.on(INS[port]).for_each(|_| me.add(TOKENS[port], 1.0))),
        "put aside" => Vec::from_iter(bag.iter()).into_iter().rev().for_each(|message| count(message, me)),
        _ => bag.iter().for_each(|message| count(message, me)),
    }
}

/// An atomic model with the default confluent transition, or with `INPUT_FIRST` one of its own.
pub struct Clerk<const INPUT_FIRST: bool> {
    left: f64,
}

impl<const INPUT_FIRST: bool> Atomic for Clerk<INPUT_FIRST> {
    type Params = Habit;

    fn describe(_: &Habit, kind: &mut Description) -> Result<()> {
        describe(kind);
        Ok(())
    }

    fn new(habit: &Habit, _: &mut Context) -> Self {
        Clerk { left: habit.at }
    }

    fn time_advance(&self, _: &Habit) -> f64 {
        self.left
    }

    fn internal(&mut self, _: &Habit, me: &mut Context) {
        self.left = f64::INFINITY;
        me.add(TIMEOUTS, 1.0);
    }

    fn external(&mut self, habit: &Habit, elapsed: Time, bag: Bag, me: &mut Context) {
        self.left -= elapsed.units();
        me.add(BAGS, 1.0);
        count_all(habit, bag, me);
    }

    fn confluent(&mut self, habit: &Habit, bag: Bag, me: &mut Context) {
        if !INPUT_FIRST {
            self.internal(habit, me);
        }
        self.external(habit, Time::ZERO, bag, me);
        if INPUT_FIRST {
            self.internal(habit, me);
        }
    }
}

/// A plain agent with a transition of its own. A token on its first port gives it a child and ends it.
pub struct Mayfly;

impl Agent for Mayfly {
    type Params = Habit;

    fn describe(_: &Habit, kind: &mut Description) -> Result<()> {
        describe(kind);
        Ok(())
    }

    fn spawn(habit: &Habit, me: &mut Context) -> Mayfly {
        me.after(habit.at);
        Mayfly
    }

    fn born(&mut self, _: &Habit, me: &mut Context) {
        me.add(CHILDREN, 1.0);
    }

    fn transition(&mut self, _: &Habit, due: bool, bag: Bag, me: &mut Context) {
        for message in bag.iter() {
            count(message, me);
            if message.channel() == sosim_api::Name::new("in0") {
                me.hatch(Mayfly);
                me.hatch(Mayfly);
                me.die();
            }
        }
        me.add(TIMEOUTS, f64::from(due));
    }
}
