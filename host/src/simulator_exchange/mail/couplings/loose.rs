//! Finds the output ports that were used in vain.

use super::{Couplings, Declared};
use rustc_hash::FxHashMap;
use sosim_api::Name;
use std::fmt;

/// A port of a population.
pub struct PortName<'a> {
    pub owner: &'a str,
    pub port: Name,
}

impl fmt::Display for PortName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.owner, self.port)
    }
}

impl Declared {
    fn name(&self) -> PortName<'_> {
        PortName { owner: &self.owner, port: self.port }
    }
}

impl Couplings {
    /// The outputs that were sent on and never led to an input, each with an uncoupled input of
    /// another population that takes its message.
    ///
    /// The output of the last in a line of models is often left open on purpose. So it counts only
    /// if there is such an input, or if its population has no coupling at all.
    pub fn loose_outputs(&self) -> Vec<(PortName<'_>, Option<PortName<'_>>)> {
        let mut open_inputs = FxHashMap::<Name, Vec<&Declared>>::default();
        for input in self.declared.iter().filter(|port| port.input && !port.coupled) {
            open_inputs.entry(input.message).or_default().push(input);
        }
        let mut loose = Vec::new();
        for ports in self.ports.iter().map(|range| &self.declared[range.clone()]) {
            let isolated = !ports.iter().any(|port| port.coupled);
            for output in ports.iter().filter(|port| port.used && !port.reached) {
                let mut fitting = open_inputs.get(&output.message).into_iter().flatten();
                let input = fitting.find(|input| input.owner != output.owner);
                if input.is_some() || isolated {
                    loose.push((output.name(), input.map(|input| input.name())));
                }
            }
        }
        loose
    }
}
