//! Reads the attributes of a population's agents, for metrics and for the table `agents`.
//!
//! An attribute is, in this order: a number that the agent exposes; its `x` or `y`; its number of links
//! in the network of that name; or a field that it shows when inspected. Letter case plays no part.

use super::exchange::Exchange;
use super::log::Warnings;
use super::spec::RunSpec;
use super::suspects::hint;
use crate::cell::Cell;
use serde_json::Value;
use sosim_api::abi::view::Slot;
use sosim_api::{Name, abi, text};
use std::collections::BTreeSet;

/// Some attributes of one population.
pub struct Attributes {
    pub population: usize,
    pub names: Vec<String>,
    /// Whether any agent has had each.
    found: Vec<bool>,
    /// The names that were there where one was missed, to suggest from.
    others: Option<BTreeSet<String>>,
}

/// The field with a name, which may be a path with dots, or else the first so called within another.
fn field<'a>(state: &'a Value, name: &str) -> Option<&'a Value> {
    let fields = state.as_object()?;
    let own =
        |name| fields.get(name).or_else(|| fields.get(text::find(name, fields.keys().map(String::as_str))?));
    let by_path = || name.split_once('.').and_then(|(head, rest)| field(own(head)?, rest));
    own(name).or_else(by_path).or_else(|| fields.values().find_map(|inner| field(inner, name)))
}

fn add_names(state: &Value, names: &mut BTreeSet<String>) {
    for (name, inner) in state.as_object().into_iter().flatten() {
        names.insert(name.clone());
        add_names(inner, names);
    }
}

impl Attributes {
    pub fn new(population: usize, names: Vec<String>) -> Attributes {
        Attributes { population, found: vec![false; names.len()], names, others: None }
    }

    /// Visits each living agent with the place and the value of each attribute that it has. True and
    /// false are 1 and 0. An error is the cause of the run's failure.
    pub fn read(
        &mut self,
        spec: &RunSpec,
        exchange: &Exchange,
        mut visit: impl FnMut(&Slot, &mut [Cell]),
    ) -> Result<(), String> {
        let (world, plugin) = (&exchange.world, &mut *exchange.populations[self.population].borrow_mut());
        let exposed = || world.space.attributes.names();
        let source = |name: &String| {
            let column = text::find(name, exposed().map(|it| it.as_str()))
                .and_then(|it| world.space.attributes.find(&Name::new(it)));
            let network = spec.networks.iter().position(|it| it.name.eq_ignore_ascii_case(name));
            let axis = ["x", "y"].iter().position(|axis| axis.eq_ignore_ascii_case(name));
            (column, axis, network.map(|network| &world.networks.all[network]))
        };
        let (sources, mut cells) =
            (Vec::from_iter(self.names.iter().map(source)), vec![Cell::Empty; self.names.len()]);
        for slot in world.agents.members(self.population) {
            let mut state = None;
            for (place, (column, axis, network)) in sources.iter().enumerate() {
                let known = column.and_then(|column| column.get(slot.id));
                let known =
                    known.or_else(|| axis.map(|axis| [slot.body.position.x, slot.body.position.y][axis]));
                if let Some(number) = known.or_else(|| network.map(|network| network.degree(slot.id) as f64))
                {
                    (cells[place], self.found[place]) = (Cell::Number(number), true);
                    continue;
                }
                let state: &Value = match &mut state {
                    Some(state) => state,
                    none => {
                        let json = abi::result(plugin.inspect(slot.index));
                        let json = json.map_err(|error| {
                            format!("inspecting {}: {error}", world.agents.label(slot.id))
                        })?;
                        none.insert(serde_json::from_str(&json).unwrap_or_default())
                    }
                };
                let value = field(state, &self.names[place]);
                self.found[place] |= value.is_some();
                if value.is_none() && self.others.is_none() {
                    add_names(state, self.others.insert(exposed().map(|name| name.to_string()).collect()));
                }
                cells[place] = value.map_or(Cell::Empty, |it| {
                    it.as_bool().map_or_else(|| it.into(), |it| Cell::Integer(it.into()))
                });
            }
            visit(slot, &mut cells);
        }
        Ok(())
    }

    /// For each attribute, the value of each living agent in the order of their storage, or NaN.
    pub fn numbers(&mut self, spec: &RunSpec, exchange: &Exchange) -> Result<Vec<Vec<f64>>, String> {
        let mut all = vec![Vec::new(); self.names.len()];
        self.read(spec, exchange, |_, cells| {
            for (values, cell) in all.iter_mut().zip(cells) {
                values.push(match *cell {
                    Cell::Number(number) => number,
                    Cell::Integer(integer) => integer as f64,
                    _ => f64::NAN,
                });
            }
        })?;
        Ok(all)
    }

    /// Warns of each attribute that was looked for and never found.
    pub fn suspect(&self, spec: &RunSpec, warnings: &mut Warnings) {
        let Some(others) = &self.others else { return };
        for (name, _) in self.names.iter().zip(&self.found).filter(|it| !it.1) {
            let (population, hint) =
                (&spec.populations[self.population].name, hint(name, others.iter().map(String::as_str)));
            warnings.add(&format!("{population}: no agent has had the attribute \"{name}\"{hint}"));
        }
    }
}
