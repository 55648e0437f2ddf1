//! Lends an entity to one of its components, and sends what that publishes.

use crate::tick::{Status, Tick};
use crate::tree::{MAIN, OWN, Wire};
use sosim_api::Value;
use sosim_api::component::{self, Datum, Fields, Owner, Part};
use sosim_api::prelude::*;

/// The entity as the component of one node sees it.
struct Loan<'t, 'a> {
    tick: &'t mut Tick<'a>,
    number: usize,
    /// A parameter that the component wrote, and that leads to no key that can be written.
    refused: Option<String>,
    /// The slots that it wrote.
    written: Vec<usize>,
}

type Call<T> = fn(&mut Part, &mut dyn Owner, &mut Context) -> Result<T>;

impl Tick<'_> {
    pub fn lend<T>(&mut self, number: usize, me: &mut Context, call: Call<T>) -> Result<T> {
        let mut part = match self.memory(number).part.take() {
            Some(part) => part,
            None => Part::new(&self.node(number).id, me)?,
        };
        let mut loan = Loan { tick: self, number, refused: None, written: Vec::new() };
        let result = call(&mut part, &mut loan, me);
        let Loan { refused, written, .. } = loan;
        if let Some(param) = refused {
            return Err(format!("{param} is written, so it needs a key of the blackboard").into());
        }
        let wired = self.node(number).ports.iter().filter_map(|(_, wire)| wire.slot());
        wired.filter(|slot| !written.contains(slot)).for_each(|slot| self.entity.board.heed(slot));
        self.memory(number).part = Some(part);
        self.entity.board.locate(me);
        result
    }

    /// Sends what has been published, each message from the region that the entity now offers.
    pub fn flush(&mut self, me: &mut Context) -> Result<()> {
        self.detail.clear();
        let (entity, tree) = (&mut *self.entity, &self.setup.tree);
        for (place, given) in self.outbox.drain(..) {
            let link = &self.setup.publishes[place];
            entity.offers[place].renew(link, true, &entity.board, tree, me)?;
            if !entity.offers[place].holds {
                continue;
            }
            let values = given.iter().zip(&link.slots).zip(&link.fields).map(|((given, &slot), field)| {
                let value = given.as_ref().or(entity.board.slot(slot)).map(Datum::value);
                value.ok_or_else(|| format!("the field {field} of topic {} has no value", link.topic.0))
            });
            let values = values.collect::<Result<Vec<_>, _>>()?;
            me.send_after(link.latency, link.topic, &(link.message, values.as_slice()));
        }
        Ok(())
    }
}

impl Loan<'_, '_> {
    fn child(&mut self, child: usize, me: &mut Context) -> Result<usize> {
        // The component may have moved or published before it turned to its child.
        self.tick.entity.board.locate(me);
        self.tick.flush(me)?;
        let children = &self.tick.node(self.number).children;
        children.get(child).copied().ok_or_else(|| format!("it has no child {child}").into())
    }
}

impl Owner for Loan<'_, '_> {
    fn params(&self, each: &mut dyn FnMut(&str, Option<Value<'_>>)) {
        for (name, wire) in &self.tick.node(self.number).ports {
            each(name, self.tick.entity.board.get(wire).map(Datum::value));
        }
    }

    fn get(&self, key: &str) -> Option<Value<'_>> {
        let value = self.tick.entity.board.slot(self.tick.setup.tree.keys.find(MAIN, key)?)?;
        // A component is given the number that a text of the tree spells, as it is at a port.
        Some(match value {
            Datum::Text(text) if !key.starts_with("self.") => match Datum::parse(text) {
                Datum::Number(number) => Value::Number(number),
                Datum::Boolean(boolean) => Value::Boolean(boolean),
                _ => value.value(),
            },
            _ => value.value(),
        })
    }

    fn set(&mut self, param: &str, value: Value<'_>) {
        let port = self.tick.node(self.number).ports.iter().find(|it| it.0.eq_ignore_ascii_case(param));
        match port {
            Some(&(_, Wire::Key(slot))) if slot >= OWN.len() => {
                self.tick.entity.board.write(slot, value.into(), false);
                self.written.push(slot);
            }
            Some(_) => self.refused = Some(param.into()),
            None => {}
        }
    }

    fn publish(&mut self, topic: &str, fields: Fields<'_>) -> bool {
        let links = &self.tick.setup.publishes;
        let Some(place) = links.iter().position(|link| link.is(topic)) else { return false };
        let given = links[place].fields.iter().map(|field| {
            fields.clone().find(|it| it.0.eq_ignore_ascii_case(field.as_str())).map(|it| it.1.into())
        });
        self.tick.outbox.push((place, given.collect()));
        true
    }

    fn percepts<'s>(
        &'s self,
        topic: &str,
        each: &mut dyn FnMut(AgentId, Time, &mut dyn Iterator<Item = (&'s str, Value<'s>)>),
    ) {
        let environment = &self.tick.entity.environment;
        for (&from, percept) in environment.find(topic).into_iter().flat_map(|it| &environment.0[it].1) {
            each(
                from,
                percept.time,
                &mut percept.fields.iter().map(|(name, value)| (&**name, value.value())),
            );
        }
    }

    fn remember(&mut self, topic: &str, about: AgentId, fields: Fields<'_>) {
        let environment = &mut self.tick.entity.environment;
        let topic = environment.find(topic).unwrap_or_else(|| {
            environment.0.push((topic.into(), Default::default()));
            environment.0.len() - 1
        });
        let percept = environment.touch(topic, about, self.tick.now);
        fields.for_each(|(field, value)| percept.set(field, value, || field.to_owned().into()));
    }

    fn forget(&mut self, topic: &str, about: AgentId) {
        let environment = &mut self.tick.entity.environment;
        if let Some(topic) = environment.find(topic) {
            environment.0[topic].1.remove(&about);
        }
    }

    fn report(&mut self, detail: &str) {
        self.tick.detail += if self.tick.detail.is_empty() { "" } else { "; " };
        self.tick.detail += detail;
    }

    fn wake_by(&mut self, time: Time) {
        self.tick.wake_by(time);
    }

    fn children(&self) -> usize {
        self.tick.node(self.number).children.len()
    }

    fn tick_child(&mut self, child: usize, me: &mut Context) -> Result<component::Status> {
        let child = self.child(child, me)?;
        Ok(match self.tick.tick_afresh(child, me)? {
            Status::Running => component::Status::RUNNING,
            status => component::Status::of(status != Status::Failure),
        })
    }

    fn halt_child(&mut self, child: usize, me: &mut Context) -> Result<()> {
        let child = self.child(child, me)?;
        self.tick.reset(child, me)
    }
}
