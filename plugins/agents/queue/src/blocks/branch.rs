//! Sends each job out by one of several ports.

use super::describe_block;
use crate::{IN, OUT};
use sosim_api::prelude::*;
use sosim_api::{Name, Params, Port};
use std::collections::BTreeMap;

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Written {
    /// The name of each output port, with the weight of its chance, as in { "pass": 0.9, "fail": 0.1 }.
    chances: BTreeMap<String, f64>,
    /// In place of that: some resources. A job leaves by the port of the name of the one with the fewest jobs.
    shortest: Vec<String>,
}

/// The names of the ports.
pub enum Ways {
    /// Each with the sum of the weights up to its own.
    ByChance(Vec<(Name, f64)>),
    Shortest(Vec<Name>),
}

impl Params for Ways {
    type Declared = Written;

    fn load(Written { chances, shortest }: Written) -> Result<Ways> {
        if chances.is_empty() == shortest.is_empty() {
            return Err(Error::in_param("chances", "give either \"chances\" or \"shortest\""));
        } else if chances.is_empty() {
            return Ok(Ways::Shortest(shortest.iter().map(|name| Name::intern(name)).collect()));
        } else if chances.values().any(|&weight| weight < 0.0) || !chances.values().sum::<f64>().is_normal() {
            return Err(Error::in_param("chances", "each weight must be 0 or more, and not all 0"));
        }
        let sums = chances.iter().scan(0.0, |sum, (port, weight)| {
            *sum += weight;
            Some((Name::intern(port), *sum))
        });
        Ok(Ways::ByChance(sums.collect()))
    }
}

impl Ways {
    fn choose(&self, me: &mut Context) -> Option<Name> {
        match self {
            Ways::ByChance(sums) => {
                let draw = me.random().unit() * sums.last()?.1;
                sums.iter().find(|(_, sum)| draw < *sum).map(|(port, _)| *port)
            }
            Ways::Shortest(names) => {
                let usages = names.iter().map(|&name| (name, me.usage(Resource(name)))).collect();
                me.random().best(usages, |(_, it)| -(it.level + it.waiting as f64)).map(|(name, _)| name)
            }
        }
    }
}

pub struct Branch;

impl Agent for Branch {
    type Params = Ways;

    fn describe(ways: &Ways, kind: &mut Description) -> Result<()> {
        let ports: Vec<_> = match ways {
            Ways::ByChance(sums) => sums.iter().map(|(port, _)| port.to_string()).collect(),
            Ways::Shortest(names) => names.iter().map(Name::to_string).collect(),
        };
        if let Ways::Shortest(_) = ways {
            kind.needed_resources = ports.clone();
        }
        describe_block(kind);
        for port in ports {
            kind.output(OUT).outputs.last_mut().into_iter().for_each(|channel| channel.name = port.clone());
        }
        Ok(())
    }

    fn spawn(_: &Ways, _: &mut Context) -> Branch {
        Branch
    }

    fn receive(&mut self, ways: &Ways, message: Message, me: &mut Context) {
        let Some(job) = message.on(IN) else { return me.unhandled(message) };
        if let Some(port) = ways.choose(me) {
            me.send(Port(port), &job);
        }
    }
}
