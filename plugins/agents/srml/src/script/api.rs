//! The calls for events, life and logging. `prelude.js` checks their arguments and publishes them.

use super::lend::{Acting, Loan};
use super::{fault, space, waiting, world};
use crate::data::Datum;
use crate::document::Port;
use crate::item::{Item, Pending};
use crate::mail::{Destination, Letter, Way};
use crate::waits::Kept;
use crate::wiring::Socket;
use rquickjs::function::{IntoJsFunc, Rest};
use rquickjs::{Coerced, Ctx, Exception, Function, Object, Result};
use rustc_hash::FxHashMap;
use sosim_api::{AgentId, Name, Network, Time, text};
use std::cell::{Cell, RefCell};
use std::{io::Write, rc::Rc};

/// What a call or a message costs, in steps.
pub const CALL: usize = 10;
/// The most events and waits that one item may have waiting.
const MAX_PENDING: usize = 1_000_000;
/// The most names of groups, signals and attributes that a population may use. Names are kept for good.
const MAX_NAMES: usize = 10_000;
const MAX_NAME_BYTES: usize = 200;
/// The most lines that a population prints in a run. The trace gets them all.
const MAX_PRINTED: usize = 1000;

/// What the functions that scripts call share with the engine.
#[derive(Default)]
pub struct Bridge {
    pub loan: Loan,
    /// The promises that were rejected and that nothing has caught, each with its reason. It is empty while no
    /// script runs, since it outlives the engine.
    pub rejected: RefCell<Vec<(Kept, Kept)>>,
    /// Whether the item that is lent is one that another has asked.
    pub asking: Cell<bool>,
    /// Whether a script is running. Nothing else is charged for the memory that it takes.
    pub running: Cell<bool>,
    /// What is left of the budget; `None` once it is overdrawn.
    steps: Cell<Option<u64>>,
    names: RefCell<FxHashMap<&'static str, Name>>,
    printed: Cell<usize>,
}

impl Bridge {
    pub fn allow(&self, steps: u64) {
        self.steps.set(Some(steps));
    }

    /// Says whether the budget still holds.
    pub fn spend(&self, steps: u64) -> bool {
        self.steps.set(self.steps.get().and_then(|left| left.checked_sub(steps)));
        self.steps.get().is_some()
    }

    /// Does something as the acting item. An error is thrown in the script.
    pub fn act<R>(
        &self,
        ctx: &Ctx,
        work: impl FnOnce(&mut Acting) -> sosim_api::Result<R, String>,
    ) -> Result<R> {
        let outcome = match self.spend(CALL as u64) {
            true => {
                self.loan.with(work).unwrap_or_else(|| Err("only an item's script can make this call".into()))
            }
            false => Err("out of steps".into()),
        };
        outcome.map_err(|cause| Exception::throw_message(ctx, &cause))
    }

    pub fn name(&self, text: &str) -> sosim_api::Result<Name, String> {
        let mut names = self.names.borrow_mut();
        if let Some(&known) = names.get(text) {
            return Ok(known);
        }
        if names.len() >= MAX_NAMES || text.len() > MAX_NAME_BYTES {
            return Err(format!("scripts may use up to {MAX_NAMES} names of up to {MAX_NAME_BYTES} bytes"));
        }
        let name = Name::intern(text);
        names.insert(name.as_str(), name);
        Ok(name)
    }
}

/// The object that holds the functions.
pub struct Natives<'a, 'js> {
    object: Object<'js>,
    bridge: &'a Rc<Bridge>,
}

impl<'js> Natives<'_, 'js> {
    pub fn add<P, F: IntoJsFunc<'js, P> + 'js>(
        &self,
        name: &str,
        make: impl FnOnce(Rc<Bridge>) -> F,
    ) -> Result<()> {
        self.object.set(name, Function::new(self.object.ctx().clone(), make(self.bridge.clone()))?)
    }
}

/// Adds functions, each written as `"name" (argument: Type, ...) => its work`, where the work sees
/// the acting item and the bridge under the names given first.
macro_rules! calls {
    ($natives:ident, $acting:ident, $bridge:ident; $($name:literal ($($argument:ident: $type:ty),*) => $work:expr;)*) => {$(
        $natives.add($name, |$bridge| move |ctx: rquickjs::Ctx<'_>, $($argument: $type),*| {
            $bridge.act(&ctx, |$acting| Ok($work))
        })?;
    )*};
}
pub(super) use calls;

pub fn natives<'js>(ctx: &Ctx<'js>, bridge: &Rc<Bridge>) -> Result<Object<'js>> {
    let natives = Natives { object: Object::new(ctx.clone())?, bridge };
    calls! { natives, it, bridge;
        "now"() => it.me.now().units();
        "startTime"() => it.item.model.start.units();
        "endTime"() => it.item.model.end.units();
        "itemId"() => it.item.model.name(it.item.part);
        "id"() => Datum::Agent(it.me.id());
        "random"() => it.me.random().unit();
        "log"(line: String) => log(it, &bridge, &line);
        "send"(dispatcher: String, class: usize, _time: f64, values: Rest<Datum>) => {
            let socket = Socket::Dispatcher(it.item.model.class(it.item.part).dispatcher(&dispatcher)?);
            send(it, &bridge, Destination::Socket(socket), None, class, values)?
        };
        "post"(dispatcher: String, class: usize, time: f64, values: Rest<Datum>) => {
            let socket = Socket::Dispatcher(it.item.model.class(it.item.part).dispatcher(&dispatcher)?);
            send(it, &bridge, Destination::Socket(socket), Some(time), class, values)?
        };
        "schedule"(sink: String, class: usize, time: f64, values: Rest<Datum>) => {
            let socket = Socket::Sink(it.item.model.class(it.item.part).sink(&sink)?);
            send(it, &bridge, Destination::Socket(socket), Some(time), class, values)?
        };
        "broadcast"(up: bool, class: usize, time: f64, values: Rest<Datum>) => {
            let way = if up { Way::Up } else { Way::Down };
            send(it, &bridge, Destination::Broadcast(way), if_ahead(it, time), class, values)?
        };
        "sendTo"(to: Datum, class: usize, time: f64, values: Rest<Datum>) => {
            send(it, &bridge, Destination::Agent(agent(&to)), if_ahead(it, time), class, values)?
        };
        "sendToLinked"(network: String, class: usize, time: f64, values: Rest<Datum>) => {
            let linked = Destination::Network(Network(bridge.name(&network)?));
            send(it, &bridge, linked, if_ahead(it, time), class, values)?
        };
        "nextStage"(sink: String, class: usize, _time: f64, values: Rest<Datum>) => {
            let sink = it.item.model.class(it.item.part).sink(&sink)?;
            let letter = letter(it.item, Destination::Socket(Socket::Sink(sink)), class, values)?;
            refuse_more(it.item)?;
            it.item.staged.push((sink, letter));
            it.me.next_stage()
        };
        "cancel"(number: f64) => {
            it.item.pending.remove(&(number as u32)).map(|_| it.me.cancel_alarm(number as u32)).is_some()
        };
        "effective"() => it.message.into_iter().for_each(|message| it.me.effective(message));
        "undeclared"(name: String, written: bool, stack: Coerced<String>) => {
            let (model, part) = (&it.item.model, it.item.part);
            let line = fault::locate(&model.document, &stack).map_or(model.class(part).line, |place| place.0);
            model.warn_of_property(part, &name, written, line, it.me)
        };
        "die"() => it.me.die();
    }
    natives.add("hatch", |bridge| {
        move |ctx: Ctx<'_>, names: Vec<String>, values: Vec<Datum>| {
            bridge.act(&ctx, |acting| hatch(&ctx, acting, &bridge, names.iter().zip(values)))
        }
    })?;
    natives.add("spend", |bridge| move |steps: f64| bridge.spend(steps as u64))?;
    natives.add("suggest", |_| {
        |name: String, valid: Vec<String>| text::suggest(&name, valid.iter().map(String::as_str))
    })?;
    space::add(&natives)?;
    world::add(&natives)?;
    waiting::add(&natives)?;
    Ok(natives.object)
}

pub fn agent(datum: &Datum) -> AgentId {
    if let Datum::Agent(agent) = *datum { agent } else { AgentId::NONE }
}

fn if_ahead(acting: &Acting, time: f64) -> Option<f64> {
    (time > acting.me.now().units() || time.is_nan()).then_some(time)
}

/// An event that a script has made, if the place that it is for carries its class.
pub fn letter(
    item: &Item,
    destination: Destination,
    class: usize,
    Rest(values): Rest<Datum>,
) -> sosim_api::Result<Letter, String> {
    let classes = &item.model.document.event_classes;
    let given = classes.get(class).filter(|it| it.fields.len() == values.len()).ok_or("this is no event")?;
    if let Destination::Socket(socket) = destination {
        let Port { name, class: carried, .. } = *socket.of(item.model.class(item.part));
        if carried != class {
            return Err(format!("{name} carries {}, not {}", classes[carried].name, given.name));
        }
    }
    Ok(Letter { class, values })
}

pub fn refuse_more(item: &Item) -> sosim_api::Result<(), String> {
    if item.pending.len() + item.staged.len() + item.waits.len() >= MAX_PENDING {
        return Err(format!("the item has more than the limit of {MAX_PENDING} events waiting"));
    }
    Ok(())
}

/// Sends an event at a time, giving the number that cancels it, or else immediately.
fn send(
    Acting { item, me, .. }: &mut Acting,
    bridge: &Bridge,
    destination: Destination,
    time: Option<f64>,
    class: usize,
    values: Rest<Datum>,
) -> sosim_api::Result<u32, String> {
    let letter = letter(item, destination, class, values)?;
    let bytes: usize = letter.values.iter().map(Datum::bytes).sum();
    let Some(time) = time else {
        let messages = item.send(destination, &letter, None, me);
        bridge.spend((messages * (CALL + bytes / 8)) as u64);
        return Ok(0);
    };
    // Late in a long run, the current time as a number can round to a tick that has passed.
    let now = me.now();
    let due = if time == now.units() { Some(now) } else { Time::from_units(time) };
    let due = due.filter(|&due| due >= now).ok_or_else(|| {
        format!("the event's Time is {time}, and it must be the CurrentTime, {now}, or later")
    })?;
    refuse_more(item)?;
    bridge.spend(bytes as u64 / 8);
    Ok(item.keep(Pending { due, destination, letter }, me))
}

fn hatch<'a>(
    ctx: &Ctx,
    Acting { item, me, .. }: &mut Acting,
    bridge: &Bridge,
    changes: impl Iterator<Item = (&'a String, Datum)>,
) -> sosim_api::Result<Datum, String> {
    if item.part != 0 {
        return Err("only an outermost item can hatch".into());
    }
    let class = item.model.class(0);
    let mut values = item
        .behaviour
        .as_ref()
        .and_then(|it| it.properties_in(ctx).ok())
        .unwrap_or_else(|| item.properties());
    for (name, value) in changes {
        let place = class.property(name)?;
        let kind = class.body.properties[place].kind;
        *values
            .get_mut(place)
            .filter(|_| kind.takes(&value))
            .ok_or_else(|| format!("{name} must be of type {kind:?}"))? = value.clone();
    }
    bridge.spend(
        (10 * CALL * item.model.parts.len() + values.iter().map(Datum::bytes).sum::<usize>() / 8) as u64,
    );
    Ok(Datum::Agent(item.hatch(values, me)))
}

fn log(Acting { item, me, .. }: &mut Acting, bridge: &Bridge, line: &str) {
    bridge.spend(line.len() as u64);
    me.trace("log", line);
    let line = match bridge.printed.replace(bridge.printed.get() + 1) {
        ..MAX_PRINTED => line.replace(char::is_control, " "),
        MAX_PRINTED => "(further lines are only in the trace)".into(),
        _ => return,
    };
    // A log that nobody reads is no reason to lose the run.
    let _ = writeln!(std::io::stderr(), "[{} at {}] {line}", item.model.name(item.part), me.now());
}
