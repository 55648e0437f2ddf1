//! A machine shop, after the example in SimPy's manual. Machines break down, and one repairman mends them.

use sosim_api::prelude::*;
use sosim_api::process::{Live, Me, Outcome, Process};

const REPAIRMAN: Resource = Resource::new("repairman");
const PARTS: Metric = Metric::new("parts");
const BREAKDOWNS: Metric = Metric::new("breakdowns");
const DONE: Metric = Metric::new("done");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Shop {
    /// The mean time to make a part.
    #[schemars(range(min = 1e-6))]
    part_mean: f64,
    /// Its standard deviation.
    #[schemars(range(min = 0))]
    part_sd: f64,
    /// The mean time to a failure.
    #[schemars(range(min = 1e-6))]
    mttf: f64,
    /// How long a repair takes.
    #[schemars(range(min = 0))]
    repair_time: f64,
}

impl Default for Shop {
    fn default() -> Shop {
        Shop { part_mean: 10.0, part_sd: 2.0, mttf: 300.0, repair_time: 30.0 }
    }
}

pub struct Machine;

impl Process for Machine {
    type Params = Shop;

    fn describe(_: &Shop, kind: &mut Description) -> Result<()> {
        kind.counter(PARTS, "Parts made so far.").counter(BREAKDOWNS, "Breakdowns so far.");
        kind.resource(REPAIRMAN, json!({ "preempt": true }));
        Ok(())
    }

    async fn run(shop: Live<Shop>, me: Me) -> Outcome {
        let mut left = 0.0;
        loop {
            // The fault clock has no memory, so it may as well start anew after each repair.
            let fault = me.random().exponential(1.0 / shop.mttf);
            me.within(fault, make_parts(&mut left, &shop, me)).await?;
            me.add(BREAKDOWNS, 1.0);
            let _repairman = me.request(REPAIRMAN.priority(1.0)).await?;
            me.wait(shop.repair_time).await?;
        }
    }
}

/// Finishes the part on which so much work is `left`, and then makes one after another.
async fn make_parts(left: &mut f64, shop: &Live<Shop>, me: Me) -> Outcome {
    loop {
        while *left <= 0.0 {
            *left = me.random().normal(shop.part_mean, shop.part_sd);
        }
        me.work(left).await?;
        me.add(PARTS, 1.0);
    }
}

pub struct OddJobs;

impl Process for OddJobs {
    type Params = NoParams;

    fn describe(_: &NoParams, kind: &mut Description) -> Result<()> {
        kind.counter(DONE, "Odd jobs done so far.").resource(REPAIRMAN, json!({ "preempt": true }));
        Ok(())
    }

    async fn run(_: Live<NoParams>, me: Me) -> Outcome {
        loop {
            let mut left = 30.0;
            while left > 0.0 {
                // A breakdown takes the repairman away, and the job then waits for him again.
                if let Ok(_repairman) = me.request(REPAIRMAN).await {
                    me.work(&mut left).await.ok();
                }
            }
            me.add(DONE, 1.0);
        }
    }
}
