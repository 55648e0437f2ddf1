//! The calls that a script can await, and how their promises are kept.

use super::api::{Bridge, CALL, Natives, agent, calls, letter, refuse_more};
use super::lend::Acting;
use crate::data::Datum;
use crate::mail::{Destination, Letter};
use crate::waits::{Awaited, Callable, Unread, Wait};
use rquickjs::convert::List;
use rquickjs::function::Rest;
use rquickjs::{Coerced, Ctx, Function, Persistent, Result, Value};
use sosim_api::resource::{Claim, Ticket};
use sosim_api::{AgentId, Resource, Signal, Time};

type Outcome<T> = std::result::Result<T, String>;

fn claim(bridge: &Bridge, resource: &str, priority: f64) -> Outcome<Claim> {
    Ok(Resource(bridge.name(resource)?).priority(priority))
}

/// The item that is asked may be of another engine, which must not keep this one's values.
fn refuse_if_asking(bridge: &Bridge) -> Outcome<()> {
    if bridge.asking.get() {
        Err("a script cannot wait, release or call Every inside Ask".into())
    } else {
        Ok(())
    }
}

/// Makes a wait of the acting item, and gives its promise. `make` gets the wait's number.
fn wait<'js>(
    ctx: &Ctx<'js>,
    bridge: &Bridge,
    make: impl FnOnce(&mut Acting, u32) -> Outcome<Awaited>,
) -> Result<Value<'js>> {
    let (promise, resolve, reject) = ctx.promise()?;
    let (promise, resolve, reject) =
        (promise.into_value(), Persistent::save(ctx, resolve), Persistent::save(ctx, reject));
    let kept = Persistent::save(ctx, promise.clone());
    bridge.act(ctx, |it| {
        refuse_if_asking(bridge).and_then(|()| refuse_more(it.item))?;
        let number = it.item.fresh_number();
        let awaited = make(it, number)?;
        it.item.waits.add(
            number,
            Wait { awaited, ticket: Ticket::NONE, rivals: Vec::new(), promise: kept, resolve, reject },
        );
        Ok(promise)
    })
}

fn amount(amount: f64) -> Outcome<f64> {
    let is_valid = amount.is_finite() && amount >= 0.0;
    is_valid
        .then_some(amount)
        .ok_or_else(|| format!("an amount must be zero or more, and this one is {amount}"))
}

pub fn add<'js>(natives: &Natives<'_, 'js>) -> Result<()> {
    macro_rules! waits {
        ($ctx:ident, $it:ident, $number:ident, $bridge:ident; $($name:literal ($($argument:ident: $type:ty),*) => $awaited:expr;)*) => {$(
            natives.add($name, |$bridge| move |$ctx: Ctx<'js>, $($argument: $type),*| {
                wait(&$ctx, &$bridge, |#[allow(unused_variables)] $it, #[allow(unused_variables)] $number| Ok($awaited))
            })?;
        )*};
    }
    waits! { ctx, it, number, bridge;
        "Wait"(time: f64) => {
            let time = Time::from_units(time).ok_or_else(|| format!("a wait must be zero or more, and this one is {time}"))?;
            it.item.waits.set_timer(number, time, it.me);
            Awaited::Time(it.me.now() + time)
        };
        "Receive"(sink: String) => Awaited::Event(it.item.model.class(it.item.part).sink(&sink)?);
        "EndOf"(other: Datum) => Awaited::End(agent(&other));
        "request"(name: String, priority: f64, servers: u32, keep: bool, hold: Value<'js>) => {
            Awaited::Servers { claim: claim(&bridge, &name, priority)?.servers(servers), hold: Persistent::save(&ctx, hold), keep }
        };
        "draw"(name: String, priority: f64, much: f64) => Awaited::Draw(claim(&bridge, &name, priority)?, amount(much)?);
        "fill"(name: String, priority: f64, much: f64) => Awaited::Fill(claim(&bridge, &name, priority)?, amount(much)?);
        "get"(name: String, priority: f64, filter: Option<Function<'js>>) => {
            Awaited::Get(claim(&bridge, &name, priority)?, filter.map(|it| Persistent::save(&ctx, it)))
        };
        "put"(name: String, priority: f64, class: usize, values: Rest<Datum>) => {
            let letter = letter(it.item, Destination::Agent(AgentId::NONE), class, values)?;
            bridge.spend(letter.values.iter().map(Datum::bytes).sum::<usize>() as u64 / 8);
            Awaited::Put(claim(&bridge, &name, priority)?, letter)
        };
    }
    calls! { natives, it, bridge;
        "Interrupt"(other: Datum, cause: String) => it.me.interrupt(agent(&other), Signal(bridge.name(&cause)?));
        "usage"(name: String) => {
            let usage = it.me.usage(Resource(bridge.name(&name)?));
            List((usage.capacity, usage.level, usage.waiting))
        };
        "Exponential"(mean: f64) => it.me.random().exponential(1.0 / mean);
        "Normal"(mean: f64, deviation: f64) => it.me.random().normal(mean, deviation);
    }
    natives.add("Every", |bridge| {
        move |ctx: Ctx<'js>, period: f64, turn: Function<'js>| {
            bridge.act(&ctx, |Acting { item, me, .. }| {
                refuse_if_asking(&bridge)?;
                let span = Time::from_units(period).filter(|&span| span > Time::ZERO);
                let span =
                    span.ok_or_else(|| format!("a period must be at least 1e-9, and this one is {period}"))?;
                item.waits.repeat(span, Persistent::save(&ctx, turn), me);
                Ok(())
            })
        }
    })?;
    add_giving_up(natives)
}

fn add_giving_up<'js>(natives: &Natives<'_, 'js>) -> Result<()> {
    // Of a hold, or of a promise: one that is still waiting, or that has given a hold.
    natives.add("giveUp", |bridge| {
        move |ctx: Ctx<'js>, handle: Value<'js>| {
            let (is_promise, handle) = (handle.is_promise(), Persistent::save(&ctx, handle));
            bridge.act(&ctx, |Acting { item, me, .. }| {
                refuse_if_asking(&bridge)?;
                match is_promise.then(|| item.waits.with_promise(&handle)).flatten() {
                    Some(number) => drop(item.waits.give_up(number, me)),
                    None => item.waits.release(|held| held.handles.contains(&handle), me),
                }
                Ok(())
            })
        }
    })?;
    natives.add("race", |bridge| {
        move |ctx: Ctx<'js>, promises: Vec<Value<'js>>| {
            let promises: Vec<_> = promises.into_iter().map(|it| Persistent::save(&ctx, it)).collect();
            bridge.spend((promises.len() * promises.len()) as u64);
            bridge.act(&ctx, |Acting { item, .. }| {
                let numbers: Vec<_> = promises.iter().filter_map(|it| item.waits.with_promise(it)).collect();
                for &number in &numbers {
                    item.waits.get_mut(number).into_iter().for_each(|wait| wait.rivals.extend(&numbers));
                }
                Ok(())
            })
        }
    })
}

/// Keeps the promises of the item that is lent to the bridge.
pub struct Keeper<'a, 'js> {
    pub ctx: &'a Ctx<'js>,
    pub bridge: &'a Bridge,
    /// The prelude's maker of events.
    pub event: &'a Callable,
}

impl<'js> Keeper<'_, 'js> {
    fn with<T: Default>(&self, work: impl FnOnce(&mut Acting) -> T) -> T {
        self.bridge.loan.with(work).unwrap_or_default()
    }

    pub fn event(&self, letter: &Letter, sender: AgentId) -> Result<Value<'js>> {
        let now = self.with(|it| it.me.now().units());
        self.event.clone().restore(self.ctx)?.call((
            letter.class,
            now,
            Datum::Agent(sender),
            Rest(letter.values.clone()),
        ))
    }

    /// Runs the scripts until each waits for something that is yet to come.
    pub fn go_on(&self) -> Result<()> {
        loop {
            super::run_jobs(self.ctx)?;
            let Some(number) = self.with(|it| it.item.waits.due.pop_front()) else { return Ok(()) };
            if !self.bridge.spend(CALL as u64) {
                return Ok(());
            }
            self.look_at(number)?;
        }
    }

    /// Ends a wait. Its promise gives a value, or else a hold or true. An item that is dying is not resumed.
    pub fn finish(&self, number: u32, value: Option<Value<'js>>) -> Result<()> {
        let wait = self.with(|it| it.item.waits.finish(number, it.me).filter(|_| !it.me.is_dying()));
        let Some(wait) = wait else { return Ok(()) };
        let value = match (value, wait.awaited) {
            (Some(value), _) => value,
            (_, Awaited::Servers { hold, .. }) => hold.restore(self.ctx)?,
            _ => Value::new_bool(self.ctx.clone(), true),
        };
        wait.resolve.restore(self.ctx)?.call((value,))
    }

    /// Starts a wait unless it has started, and ends it if it is over.
    fn look_at(&self, number: u32) -> Result<()> {
        let Some((awaited, ticket)) = self.with(|it| start(it, number)) else { return Ok(()) };
        let value = match awaited {
            Awaited::Event(sink) => {
                let unread = self.with(|it| {
                    let unread = &mut it.item.waits.unread;
                    unread.remove(unread.iter().position(|it| it.sink == sink)?)
                });
                let Some(Unread { letter, sender, .. }) = unread else { return Ok(()) };
                Some(self.event(&letter, sender)?)
            }
            Awaited::Get(_, filter) => match self.choose_item(ticket, filter)? {
                None => return Ok(()),
                item => item,
            },
            _ if self.with(|it| it.me.tickets().redeem(ticket)) => None,
            _ => return Ok(()),
        };
        self.finish(number, value)
    }

    /// Takes the oldest item that is of one of the file's event classes, and passes the filter.
    fn choose_item(&self, ticket: Ticket, filter: Option<Callable>) -> Result<Option<Value<'js>>> {
        let filter = filter.map(|filter| filter.restore(self.ctx)).transpose()?;
        let next = |Acting { item, me, .. }: &mut Acting| {
            let (classes, found) = (&item.model.document.event_classes, me.tickets().next_item(ticket)?);
            let class = classes.iter().position(|class| class.name == found.name());
            Some(class.map(|class| (item.model.read(class, &mut found.values()), found.from())))
        };
        while let Some(found) = self.with(next) {
            let Some((letter, sender)) = found else { continue };
            let item = self.event(&letter, sender)?;
            if filter.as_ref().map_or(Ok(Coerced(true)), |filter| filter.call((item.clone(),)))?.0 {
                self.with(|it| it.me.tickets().take_item(ticket));
                return Ok(Some(item));
            }
        }
        Ok(None)
    }

    /// Throws an interrupt in every wait, and gives back the servers that are not to be kept.
    pub fn interrupt(&self, interrupt: Value<'js>) -> Result<()> {
        let waits = self.with(|Acting { item, me, .. }| {
            let waits = item.waits.give_up_all(me);
            item.waits.release(|held| !held.keep, me);
            waits
        });
        for wait in waits {
            wait.reject.restore(self.ctx)?.call::<_, ()>((interrupt.clone(),))?;
        }
        // A wait that nothing awaits is no error.
        self.bridge.rejected.borrow_mut().clear();
        self.go_on()?;
        let interrupt = Persistent::save(self.ctx, interrupt);
        if self.bridge.rejected.borrow_mut().extract_if(.., |(_, reason)| *reason == interrupt).count() > 0 {
            self.with(|it| it.me.die());
        }
        Ok(())
    }
}

/// Makes the request of a wait, if it needs one and has none yet.
fn start(Acting { item, me, .. }: &mut Acting, number: u32) -> Option<(Awaited, Ticket)> {
    let Wait { awaited, ticket, .. } = item.waits.get_mut(number)?;
    let (awaited, tickets) = (awaited.clone(), me.tickets());
    let ticket = match awaited {
        _ if *ticket != Ticket::NONE => *ticket,
        Awaited::Time(_) | Awaited::Event(_) => return Some((awaited, Ticket::NONE)),
        Awaited::End(other) => tickets.watch(other),
        Awaited::Servers { claim, .. } => tickets.request(claim),
        Awaited::Draw(claim, amount) => tickets.draw(claim, amount),
        Awaited::Fill(claim, amount) => tickets.fill(claim, amount),
        Awaited::Get(claim, _) => tickets.get(claim),
        Awaited::Put(claim, ref letter) => {
            let (name, fields) = item.model.write(letter);
            tickets.put(claim, &(name, fields.as_slice()))
        }
    };
    item.waits.set_ticket(number, ticket);
    Some((awaited, ticket))
}
