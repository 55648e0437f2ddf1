//! Where jobs begin and end.

use super::describe_block;
use super::span::Span;
use crate::{IN, Job, OUT, SERVED, TIME};
use sosim_api::prelude::*;

const SOURCES: Group = Group::new("job source");
const MADE: Metric = Metric::new("made");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Supply {
    /// The time between two jobs: a number, or a distribution.
    gap: Span,
    /// When the first job is made; after one gap, if this is left out.
    #[schemars(range(min = 0), extend("unit" = "time units"))]
    first: Option<f64>,
    /// How many jobs it makes; with no end, if this is left out.
    most: Option<u32>,
}

impl Default for Supply {
    fn default() -> Supply {
        Supply { gap: Span::exponential(2), first: None, most: None }
    }
}

pub struct Source {
    made: i64,
    /// Its place among the sources, and how many they are. They take the ids of jobs in turn.
    turn: Option<(i64, i64)>,
}

impl Agent for Source {
    type Params = Supply;

    fn describe(_: &Supply, kind: &mut Description) -> Result<()> {
        kind.placement = Placement::Nowhere;
        kind.output(OUT).counter(MADE, "How many jobs have been made.");
        Ok(())
    }

    fn spawn(supply: &Supply, me: &mut Context) -> Source {
        me.join(SOURCES);
        let first = supply.first.unwrap_or_else(|| supply.gap.draw(me));
        me.after(first);
        Source { made: 0, turn: None }
    }

    fn tick(&mut self, supply: &Supply, me: &mut Context) {
        if supply.most.is_some_and(|most| self.made >= most.into()) {
            return;
        }
        let (place, sources) = *self.turn.get_or_insert_with(|| {
            let (own, others) = (me.id(), me.others(SOURCES).all());
            (others.iter().filter(|&&other| other < own).count() as i64, others.len() as i64 + 1)
        });
        me.send(OUT, &Job { id: self.made * sources + place, created: me.now().units() });
        me.add(MADE, 1.0);
        self.made += 1;
        let gap = supply.gap.draw(me);
        me.after(gap);
    }
}

pub struct Sink;

impl Agent for Sink {
    type Params = NoParams;

    fn describe(_: &NoParams, kind: &mut Description) -> Result<()> {
        describe_block(kind)
            .counter(SERVED, "How many jobs have ended here.")
            .mean(TIME, "The mean time from the making of a job to its end.");
        Ok(())
    }

    fn spawn(_: &NoParams, _: &mut Context) -> Sink {
        Sink
    }

    fn receive(&mut self, _: &NoParams, message: Message, me: &mut Context) {
        let Some(job) = message.on(IN) else { return me.unhandled(message) };
        me.add(SERVED, 1.0);
        me.observe(TIME, me.now().units() - job.created);
    }
}
