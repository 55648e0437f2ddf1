//! A bank with several tellers and one queue: the M/M/c queue, with a process for each customer.

use crate::TIME;
use sosim_api::Name;
use sosim_api::prelude::*;
use sosim_api::process::{Live, Me, Outcome, Process};

const CUSTOMERS: Name = Name::new("customer");
const TELLER: Resource = Resource::new("teller");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Street {
    /// How many customers come, on average. They are made in the population "customer".
    #[schemars(range(min = 0, max = 1e6), extend("unit" = "per time unit"))]
    rate: f64,
}

impl Default for Street {
    fn default() -> Street {
        Street { rate: 2.0 }
    }
}

pub struct Door;

impl Process for Door {
    type Params = Street;

    async fn run(street: Live<Street>, me: Me) -> Outcome {
        loop {
            me.wait(me.random().exponential(street.rate)).await?;
            me.spawn(CUSTOMERS, Point::ZERO);
        }
    }
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Errand {
    /// The mean time that it spends with a teller.
    #[schemars(range(min = 1e-9), extend("unit" = "time units"))]
    service: f64,
    /// How long it waits before it leaves unserved; for ever, if this is left out.
    #[schemars(range(min = 0), extend("unit" = "time units"))]
    patience: Option<f64>,
}

impl Default for Errand {
    fn default() -> Errand {
        Errand { service: 1.0, patience: None }
    }
}

pub struct Customer;

impl Process for Customer {
    type Params = Errand;

    fn describe(_: &Errand, kind: &mut Description) -> Result<()> {
        kind.count = Some(0);
        kind.mean(TIME, "The mean time in the bank of those who were served.");
        kind.resource(TELLER, json!({ "capacity": 3 }));
        Ok(())
    }

    async fn run(errand: Live<Errand>, me: Me) -> Outcome {
        let (arrival, patience) = (me.now(), errand.patience.unwrap_or(f64::INFINITY));
        if let Some(_teller) = me.within(patience, me.request(TELLER)).await? {
            me.wait(me.random().exponential(1.0 / errand.service)).await?;
            me.observe(TIME, (me.now() - arrival).units());
        }
        Ok(())
    }
}
