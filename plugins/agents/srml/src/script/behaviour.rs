//! The scripts of one item, as they run.

use super::fault::Fault;
use super::{Acting, Engine, PROGRAM, declarations};
use crate::data::Datum;
use crate::mail::Letter;
use crate::model::Model;
use rquickjs::convert::List;
use rquickjs::function::{Rest, This};
use rquickjs::{Array, Coerced, Ctx, Function, Object, Persistent, Value};
use std::{cell::OnceCell, rc::Rc};

/// The engine is the last field, since values must be dropped before their runtime.
pub struct Behaviour {
    this: Persistent<Object<'static>>,
    /// The values behind the properties of `This`, out of the reach of scripts.
    values: Persistent<Array<'static>>,
    /// The function of each sink, once the scripts have run.
    handlers: OnceCell<Vec<Option<Persistent<Function<'static>>>>>,
    engine: Rc<Engine>,
}

fn first_line(model: &Model, part: usize) -> usize {
    model.parts[part].scripts.first().map_or(1, |&script| model.document.scripts[script].line)
}

fn subject(model: &Model, part: usize) -> String {
    format!("item {}: ", model.name(part))
}

impl Behaviour {
    /// Makes the item's `This`.
    pub fn new(
        engine: &Rc<Engine>,
        model: &Model,
        part: usize,
        values: &[Datum],
    ) -> Result<Behaviour, String> {
        let made = engine.sandbox.run(|ctx| Behaviour::new_in(ctx, engine, model, part, values));
        made.map_err(|fault| engine.sandbox.explain(fault, first_line(model, part), &subject(model, part)))
    }

    fn new_in(
        ctx: &Ctx,
        engine: &Rc<Engine>,
        model: &Model,
        part: usize,
        values: &[Datum],
    ) -> rquickjs::Result<Behaviour> {
        let properties = declarations(&model.class(part).body.properties);
        let make = engine.prelude.item.clone().restore(ctx)?;
        let List((this, values)) = make.call((model.parts[part].class, properties, values.to_vec()))?;
        Ok(Behaviour { this, values, handlers: OnceCell::new(), engine: engine.clone() })
    }

    /// Writes a property past the scripts. No script of this engine may be running.
    pub fn set_property(&self, place: usize, value: Datum) -> rquickjs::Result<()> {
        self.engine.sandbox.context.with(|ctx| self.values.clone().restore(&ctx)?.set(place, value))
    }

    /// Calls a function of this item's with the `This` of an item that it has asked, and says whether
    /// the result counts as true. An item of another engine is stood in for by a copy of its properties.
    pub(super) fn deal<'js>(
        &self,
        ctx: &Ctx<'js>,
        deal: &Function<'js>,
        asked: &mut Acting,
    ) -> rquickjs::Result<bool> {
        let call = |with: &Behaviour, asked: &mut Acting| {
            let outcome = self.engine.sandbox.bridge.loan.during(asked, || deal.call((with.this.clone(),)));
            outcome.map(|Coerced(outcome)| outcome)
        };
        if let Some(own) = asked.item.behaviour.clone().filter(|it| Rc::ptr_eq(&it.engine, &self.engine)) {
            return call(&own, asked);
        }
        let item = &*asked.item;
        let copy = Behaviour::new_in(ctx, &self.engine, &item.model, item.part, &item.properties())?;
        let outcome = call(&copy, asked)?;
        let mut values = copy.properties_in(ctx)?.into_iter().enumerate();
        values.try_for_each(|(place, value)| asked.item.set_property(place, value)).map(|()| outcome)
    }

    pub fn properties(&self) -> Vec<Datum> {
        self.engine.sandbox.context.with(|ctx| self.properties_in(&ctx)).unwrap_or_default()
    }

    /// The same as [`Behaviour::properties`], for a caller that a script has called.
    pub(super) fn properties_in(&self, ctx: &Ctx) -> rquickjs::Result<Vec<Datum>> {
        self.values.clone().restore(ctx)?.iter().collect()
    }

    /// Runs the scripts from top to bottom, and finds the functions of the sinks.
    pub fn start(&self, acting: &mut Acting) -> Result<(), String> {
        let (model, part) = (acting.item.model.clone(), acting.item.part);
        let (Engine { programs, prelude, sandbox }, scripts) = (&*self.engine, &model.parts[part].scripts);
        let started = sandbox.bridge.loan.during(acting, || {
            sandbox.run(|ctx| {
                if !programs.borrow().contains_key(scripts) {
                    let program = Persistent::save(ctx, sandbox.evaluate::<Function>(ctx, scripts, PROGRAM)?);
                    programs.borrow_mut().insert(scripts.clone(), program);
                }
                let program = programs.borrow()[scripts].clone();
                let names: Vec<_> =
                    model.class(part).body.sinks.iter().map(|it| it.handler_names().to_vec()).collect();
                prelude.start.clone().restore(ctx)?.call((program, self.this.clone(), names))
            })
        });
        let explain = |fault| sandbox.explain(fault, first_line(&model, part), &subject(&model, part));
        started.map(|handlers| _ = self.handlers.set(handlers)).map_err(explain)
    }

    /// Calls the function of a sink.
    pub fn handle(&self, sink: usize, letter: &Letter, acting: &mut Acting) -> Result<(), String> {
        let (model, part) = (acting.item.model.clone(), acting.item.part);
        let (Engine { prelude, sandbox, .. }, port) = (&*self.engine, &model.class(part).body.sinks[sink]);
        let Some(handler) = self.handlers.get().and_then(|handlers| handlers.get(sink)?.as_ref()) else {
            if !model.is_dead_end(part, sink) {
                return Ok(());
            }
            let cause =
                format!("an event has reached the sink {0}, but there is no function On{0}", port.name);
            return Err(sandbox.explain(Fault::Other(cause), port.line, &subject(&model, part)));
        };
        let sender = Datum::Agent(acting.message.map_or(acting.me.id(), |message| message.from()));
        let now = acting.me.now().units();
        let handled = sandbox.bridge.loan.during(acting, || {
            sandbox.run(|ctx| {
                let fields = Rest(letter.values.clone());
                let event: Value =
                    prelude.event.clone().restore(ctx)?.call((letter.class, now, sender, fields))?;
                handler.clone().restore(ctx)?.call::<_, ()>((This(self.this.clone()), event))
            })
        });
        handled.map_err(|fault| {
            let line = sandbox.line_of(handler).unwrap_or(port.line);
            sandbox.explain(fault, line, &subject(&model, part))
        })
    }
}
