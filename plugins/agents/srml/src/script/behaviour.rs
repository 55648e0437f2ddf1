//! The scripts of one item, as they run.

use super::fault::Fault;
use super::waiting::Keeper;
use super::{Acting, Engine, PROGRAM, declarations};
use crate::data::Datum;
use crate::item::Item;
use crate::mail::Letter;
use crate::model::Model;
use crate::waits::{Callable, Unread};
use rquickjs::convert::List;
use rquickjs::function::This;
use rquickjs::{Array, Coerced, Ctx, Function, Object, Persistent};
use sosim_api::resource::Ticket;
use sosim_api::{AgentId, Resource, Signal};
use std::{cell::OnceCell, rc::Rc};

/// The most events that an item keeps for a script to receive.
const MAX_UNREAD: usize = 100_000;

/// Something that a script may be waiting for.
pub enum Resumption {
    Turn(Callable),
    Timer(u32),
    Ready(Ticket),
    Interrupt { by: AgentId, cause: Signal, lost: Option<Resource> },
}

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
            let bridge = &self.engine.sandbox.bridge;
            let was_asking = bridge.asking.replace(true);
            let outcome = bridge.loan.during(asked, || deal.call((with.this.clone(),)));
            bridge.asking.set(was_asking);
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

    /// Runs JavaScript for an item, and then lets each of its `async` functions go as far as it can.
    fn run<R>(
        &self,
        acting: &mut Acting,
        work: impl for<'js> FnOnce(&Keeper<'_, 'js>) -> rquickjs::Result<R>,
    ) -> Result<R, Fault> {
        let Engine { prelude, sandbox, .. } = &*self.engine;
        sandbox.bridge.loan.during(acting, || {
            sandbox.run(|ctx| {
                let keeper = Keeper { ctx, bridge: &sandbox.bridge, event: &prelude.event };
                let outcome = work(&keeper)?;
                keeper.go_on().map(|()| outcome)
            })
        })
    }

    fn explain(&self, fault: Fault, line: Option<usize>, item: &Item) -> String {
        let line = line.unwrap_or_else(|| first_line(&item.model, item.part));
        self.engine.sandbox.explain(fault, line, &subject(&item.model, item.part))
    }

    /// Runs the scripts from the top, and finds the functions of the sinks.
    pub fn start(&self, acting: &mut Acting) -> Result<(), String> {
        let (model, part) = (acting.item.model.clone(), acting.item.part);
        let (Engine { programs, prelude, sandbox }, scripts) = (&*self.engine, &model.parts[part].scripts);
        let started = self.run(acting, |Keeper { ctx, .. }| {
            if !programs.borrow().contains_key(scripts) {
                let program = Persistent::save(ctx, sandbox.compile::<Function>(ctx, scripts, "", PROGRAM)?);
                programs.borrow_mut().insert(scripts.clone(), program);
            }
            let program = programs.borrow()[scripts].clone();
            let names: Vec<_> =
                model.class(part).body.sinks.iter().map(|it| it.handler_names().to_vec()).collect();
            prelude.start.clone().restore(ctx)?.call((program, self.this.clone(), names))
        });
        started
            .map(|handlers| _ = self.handlers.set(handlers))
            .map_err(|fault| self.explain(fault, None, acting.item))
    }

    pub fn resume(&self, why: Resumption, acting: &mut Acting) -> Result<(), String> {
        if let Resumption::Ready(ticket) = why {
            let waits = &mut acting.item.waits;
            waits.due.extend(waits.with_ticket(ticket));
        }
        let resumed = self.run(acting, |keeper| match why {
            Resumption::Timer(number) => keeper.finish(number, None),
            Resumption::Turn(turn) => turn.restore(keeper.ctx)?.call(()),
            Resumption::Ready(_) => Ok(()),
            Resumption::Interrupt { by, cause, lost } => {
                let make = self.engine.prelude.interrupt.clone().restore(keeper.ctx)?;
                keeper.interrupt(make.call((
                    cause.0.as_str(),
                    Datum::Agent(by),
                    lost.map(|it| it.0.as_str()),
                ))?)
            }
        });
        resumed.map_err(|fault| self.explain(fault, None, acting.item))
    }

    /// Hands an event to a script that waits for it, or else to the function of its sink.
    pub fn handle(&self, sink: usize, letter: &Letter, acting: &mut Acting) -> Result<(), String> {
        let (model, part) = (acting.item.model.clone(), acting.item.part);
        let (port, waits) = (&model.class(part).body.sinks[sink], &mut acting.item.waits);
        let sender = acting.message.map_or(acting.me.id(), |message| message.from());
        let handler = self.handlers.get().and_then(|handlers| handlers.get(sink)?.as_ref());
        let handled = match (waits.with_sink(sink), handler) {
            (Some(number), _) => {
                self.run(acting, |keeper| keeper.finish(number, Some(keeper.event(letter, sender)?)))
            }
            (None, Some(handler)) => self.run(acting, |keeper| {
                handler
                    .clone()
                    .restore(keeper.ctx)?
                    .call((This(self.this.clone()), keeper.event(letter, sender)?))
            }),
            _ if !model.is_dead_end(part, sink) && !model.receives(part, port) => Ok(()),
            _ if !model.may_receive(part) => Err(Fault::Other(format!(
                "an event has reached the sink {0}, but there is no function On{0}",
                port.name
            ))),
            _ if waits.unread.len() >= MAX_UNREAD => {
                Err(Fault::Other(format!("it has {MAX_UNREAD} events that no script has received")))
            }
            _ => {
                waits.unread.push_back(Unread { sink, letter: letter.clone(), sender });
                Ok(())
            }
        };
        handled.map_err(|fault| {
            let line = handler.and_then(|handler| self.engine.sandbox.line_of(handler)).unwrap_or(port.line);
            self.explain(fault, Some(line), acting.item)
        })
    }
}
