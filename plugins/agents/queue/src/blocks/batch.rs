//! Gathers jobs, and sends them on together.

use super::describe_block;
use crate::{IN, JOBS, Job, OUT};
use sosim_api::prelude::*;

const SIZE: Metric = Metric::new("size");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Lot {
    /// How many jobs make a batch.
    #[schemars(range(min = 1), extend("unit" = "jobs"))]
    size: u32,
    /// How long after its first job a batch leaves though it is not full; never, if this is left out.
    #[schemars(range(min = 0), extend("unit" = "time units"))]
    patience: Option<f64>,
    /// Whether only the first job goes on, and stands for them all. Otherwise all leave at one time.
    merge: bool,
}

impl Default for Lot {
    fn default() -> Lot {
        Lot { size: 2, patience: None, merge: true }
    }
}

pub struct Batch(Vec<Job>);

impl Agent for Batch {
    type Params = Lot;

    fn describe(_: &Lot, kind: &mut Description) -> Result<()> {
        describe_block(kind)
            .output(OUT)
            .level(JOBS, "How many jobs wait here.")
            .mean(SIZE, "The mean size of a batch.");
        Ok(())
    }

    fn spawn(_: &Lot, _: &mut Context) -> Batch {
        Batch(Vec::new())
    }

    fn tick(&mut self, lot: &Lot, me: &mut Context) {
        me.observe(SIZE, self.0.len() as f64);
        me.add(JOBS, -(self.0.len() as f64));
        self.0.drain(..).take(if lot.merge { 1 } else { usize::MAX }).for_each(|job| me.send(OUT, &job));
    }

    fn receive(&mut self, lot: &Lot, message: Message, me: &mut Context) {
        let Some(job) = message.on(IN) else { return me.unhandled(message) };
        me.add(JOBS, 1.0);
        self.0.push(job);
        if self.0.len() >= lot.size as usize {
            me.cancel();
            self.tick(lot, me);
        } else if let ([_], Some(patience)) = (&self.0[..], lot.patience) {
            me.after(patience);
        }
    }
}
