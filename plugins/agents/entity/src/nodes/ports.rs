//! Reading the ports of built-in nodes.

use crate::script::Script;
use crate::tick::Status::{self, Failure, Running, Skipped, Success};
use crate::tick::Tick;
use crate::tree::{Takes, threshold};
use sosim_api::component::Datum;
use sosim_api::prelude::*;

impl<'a> Tick<'a> {
    /// Notes that what a node does depends on the keys at its ports.
    pub(super) fn heed_ports(&mut self, number: usize) {
        let slots = self.node(number).ports.iter().filter_map(|(_, wire)| wire.slot());
        slots.for_each(|slot| self.entity.board.heed(slot));
    }

    pub(super) fn peek(&self, number: usize, port: usize) -> Option<&Datum> {
        self.entity.board.get(&self.node(number).ports[port].1)
    }

    pub(super) fn value(&mut self, number: usize, port: usize) -> Result<&Datum> {
        let (name, wire) = &self.node(number).ports[port];
        wire.slot().into_iter().for_each(|slot| self.entity.board.heed(slot));
        self.peek(number, port).ok_or_else(|| {
            let key = wire.slot().map_or("", |slot| &self.setup.tree.keys[slot].name);
            format!("{name} is wired to {{{key}}}, which has no value").into()
        })
    }

    pub(super) fn read(&mut self, number: usize, port: usize, takes: Takes) -> Result<f64> {
        let name = &self.node(number).ports[port].0;
        Ok(takes.read(name, self.value(number, port)?)?)
    }

    /// A port that is true or false, and `usually` while its key has no value.
    pub(super) fn read_flag(&mut self, number: usize, port: usize, usually: bool) -> Result<bool> {
        match self.peek(number, port) {
            Some(_) => Ok(self.read(number, port, Takes::Flag)? == 1.0),
            None => Ok(usually),
        }
    }

    pub(super) fn read_status(&mut self, number: usize, port: usize) -> Result<Status> {
        Ok([Success, Failure, Running, Skipped][self.read(number, port, Takes::Status)? as usize])
    }

    pub(super) fn read_threshold(&mut self, number: usize, port: usize) -> Result<usize> {
        let node = self.node(number);
        Ok(threshold(&node.ports[port].0, self.read(number, port, Takes::Threshold)?, node.children.len())?)
    }

    /// The time that a node's first port gives in milliseconds. A time unit is a second.
    pub(super) fn read_span(&mut self, number: usize) -> Result<Time> {
        Ok(Time::from_units(self.read(number, 0, Takes::Millis)? / 1000.0).unwrap_or(Time::NEVER))
    }

    /// The name and the script of a node's first port.
    pub(super) fn script(&self, number: usize) -> Result<(&'a str, &'a Script)> {
        let node = self.node(number);
        let (port, wire) = &node.ports[0];
        match node.script.as_deref() {
            Some((script, code)) if wire.slot().is_none() || self.peek(number, 0) == Some(code) => {
                Ok((port, script))
            }
            _ => Err(format!("the key at {port} must hold its script from the start, and keep it").into()),
        }
    }

    pub(super) fn script_holds(&mut self, number: usize) -> Result<bool> {
        let (port, script) = self.script(number)?;
        self.holds(port, script)
    }

    /// Whether the key at a node's first port has been written since the node last looked.
    pub(super) fn was_updated(&mut self, number: usize) -> bool {
        self.heed_ports(number);
        let board = &self.entity.board;
        let slot = self.node(number).ports[0].1.slot().filter(|&slot| board.slot(slot).is_some());
        let Some(writes) = slot.map(|slot| board.writes(slot)) else { return false };
        std::mem::replace(&mut self.memory(number).writes_seen, writes) != writes
    }
}
