//! A plain agent that sends tokens and passes them on.

use crate::{INS, OUTS, Token};
use sosim_api::prelude::*;

const SENT: Metric = Metric::new("sent");
const HEARD: Metric = Metric::new("heard");

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Habits {
    /// When it sends a token of its own.
    at: Option<f64>,
    /// How often it sends one.
    every: Option<f64>,
    /// How many times its tokens may be passed on.
    hops: i64,
    /// Whether its messages are immediate.
    immediate: bool,
    /// Whether its own tokens are its output, and so do not wait for its transition.
    early: bool,
}

pub struct Echo;

fn send(habits: &Habits, value: i64, me: &mut Context) {
    let token = Token { value };
    if habits.immediate { me.send_immediately(OUTS[0], &token) } else { me.send(OUTS[0], &token) }
}

impl Agent for Echo {
    type Params = Habits;

    fn describe(_: &Habits, kind: &mut Description) -> Result<()> {
        kind.input(INS[0]).output(OUTS[0]).counter(SENT, "Its own tokens.").counter(HEARD, "Tokens heard.");
        Ok(())
    }

    fn spawn(habits: &Habits, me: &mut Context) -> Echo {
        habits.at.inspect(|&at| me.after(at));
        habits.every.inspect(|&period| me.every(period));
        Echo
    }

    fn output(&mut self, habits: &Habits, me: &mut Context) {
        if habits.early {
            send(habits, habits.hops, me);
        }
    }

    fn tick(&mut self, habits: &Habits, me: &mut Context) {
        me.add(SENT, 1.0);
        if !habits.early {
            send(habits, habits.hops, me);
        }
    }

    fn receive(&mut self, habits: &Habits, message: Message, me: &mut Context) {
        me.add(HEARD, 1.0);
        if let Some(token) = message.read::<Token>().filter(|token| token.value > 0) {
            send(habits, token.value - 1, me);
        }
    }
}
