//! The built-in actions that wait or write.

use crate::tick::Status::{self, Failure, Idle, Running, Success};
use crate::tick::Tick;
use crate::tree::{OWN, spells_whole};
use sosim_api::component::Datum;
use sosim_api::prelude::*;

impl Tick<'_> {
    pub(super) fn sleep(&mut self, number: usize) -> Result<Status> {
        match self.memory(number).state {
            Idle => self.memory(number).deadline = self.now + self.read_span(number)?,
            Running => {}
            // It sleeps again only after its parent has reset it.
            result => return Ok(result),
        }
        let end = self.memory(number).deadline;
        if end <= self.now {
            return Ok(Success);
        }
        self.wake_by(end);
        Ok(Running)
    }

    /// The slot that a node sets or unsets. In braces, a key holds the name of the one that is
    /// meant. If it holds no such name, it is taken to be meant itself, as in version 3.
    fn target(&mut self, number: usize, port: usize, me: &mut Context) -> Result<usize> {
        let (node, keys) = (self.node(number), &self.setup.tree.keys);
        let (port, wire) = &node.ports[port];
        let slot = wire.slot().ok_or_else(|| format!("{port} needs a key"))?;
        if !node.indirect {
            return Ok(slot);
        } else if let Some(Datum::Text(name)) = self.entity.board.slot(slot)
            && let Some(named) = keys.find(node.scope, name).filter(|&named| named >= OWN.len())
        {
            return Ok(named);
        }
        // One warning from each entity is enough.
        if !std::mem::replace(&mut self.memory(number).engaged, true) {
            let (place, key) = (&node.place, &keys[slot].name);
            me.warn(format_args!(
                "{place}: {port}=\"{{{key}}}\" is taken to mean {key}, but BehaviorTree.CPP would look in {key} \
                 for the name of a key; leave out the braces"
            ));
        }
        Ok(slot)
    }

    pub(super) fn set(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let target = self.target(number, 1, me)?;
        let (source, board) = (&self.node(number).ports[0].1, &mut self.entity.board);
        source.slot().into_iter().for_each(|slot| board.heed(slot));
        // Text stays text, unless the key is known to be for something else.
        let holds_a_number = matches!(board.slot(target), Some(Datum::Number(_) | Datum::Boolean(_)));
        let converts = holds_a_number || self.setup.tree.keys[target].at_a_port;
        let (value, whole) = match board.get(source) {
            None => return Ok(Failure),
            Some(Datum::Text(text)) if converts => {
                (Datum::parse(text), spells_whole(text) && board.is_whole(target))
            }
            Some(value) => (value.clone(), source.slot().is_some_and(|slot| board.is_whole(slot))),
        };
        board.write(target, value, whole);
        Ok(Success)
    }

    pub(super) fn unset(&mut self, number: usize, me: &mut Context) -> Result<Status> {
        let target = self.target(number, 0, me)?;
        if self.setup.tree.keys[target].scope == self.node(number).scope {
            self.entity.board.unset(target);
        }
        Ok(Success)
    }
}
