//! Life, time, metrics, globals, and what one agent does to another directly.

use crate::ffi::{Done, Obj, Raised};
use crate::individual::Individual;
use crate::mirror::Mirror;
use crate::run::Class;
use sosim_api::Name;
use sosim_api::prelude::*;

/// Moves an amount of an attribute to the other agent or from it, and tells both their fields.
fn transfer(
    me: &mut Context,
    (class, mirror): (&Class, Option<&Mirror>),
    other: AgentId,
    attribute: Attribute,
    amount: f64,
    gives: bool,
) -> Done<bool> {
    mirror.iter().for_each(|mirror| mirror.push(me));
    let moved =
        if gives { me.give(other, attribute, amount) } else { me.take_from(other, attribute, amount) };
    if moved {
        let gain = if gives { -amount } else { amount };
        class.shared.mirrors.credit(me.id(), attribute, gain)?;
        class.shared.mirrors.credit(other, attribute, -gain)?;
    }
    Ok(moved)
}

fn ask(me: &mut Context, other: AgentId, signal: Signal, deal: &Obj) -> Done<bool> {
    let mut exception = None;
    let outcome = me.ask(other, signal, |other: &mut Individual, it| {
        other.be_asked(deal, it).map_err(|raised| exception = Some(raised.catch())).unwrap_or(false)
    });
    exception.map_or(Ok(outcome), |exception| Err(Raised::again(&exception)))
}

verbs! {
    ITS_OWN;
    _kind[class]() => class.kind.clone();
    id[me]() => me.id();
    index[me]() => me.index();
    population[me]() => me.population();
    die[me]() => me.die();
    is_dying[me]() => me.is_dying();
    _hatch[me, class](child: &Obj) => me.hatch(Individual::child(child.clone(), (*class).clone()));
    spawn_in[me](population: Name, at: Option<Point>) => me.spawn(population, at.unwrap_or(me.position()));
    fail[me](cause: &str) => me.fail(cause);
    warn[me](text: &str) => me.warn(text);
    trace[me](event: &str, detail: &str) => me.trace(event, detail);
    set_label[me](label: &str) => me.set_label(label);

    now[me]() => me.now().units();
    _due[me](delay: Time) => (me.now() + delay).ticks();
    after[me](delay: Time) => me.after(delay);
    every[me](period: Time) => me.every(period);
    cancel[me]() => me.cancel();
    next_stage[me]() => me.next_stage();
    set_alarm[me](alarm: u32, delay: Time) => me.set_alarm(alarm, delay);
    repeat_alarm[me](alarm: u32, period: Time) => me.repeat_alarm(alarm, period);
    cancel_alarm[me](alarm: u32) => me.cancel_alarm(alarm);
    set_priority[me](priority: i16) => me.set_priority(priority);

    chance[me](probability: f64) => me.chance(probability);
    add[me](metric: Name, amount: f64) => me.add(Metric(metric), amount);
    set[me](metric: Name, value: f64) => me.set(Metric(metric), value);
    observe[me](metric: Name, value: f64) => me.observe(Metric(metric), value);
    get_global[me](name: Name) => me.global(Global(name));
    set_global[me](name: Name, value: f64) => me.set_global(Global(name), value);
    add_global[me](name: Name, amount: f64) => me.add_global(Global(name), amount);

    expose[me](attribute: Name, value: f64) => me.expose(Attribute(attribute), value);
    own[me, mirror](attribute: Name) => {
        mirror.iter().for_each(|mirror| mirror.push(me));
        me.own(Attribute(attribute))
    };
    give[me, class, mirror](other: AgentId, attribute: Name, amount: f64) =>
        transfer(me, (class, *mirror), other, Attribute(attribute), amount, true);
    take_from[me, class, mirror](other: AgentId, attribute: Name, amount: f64) =>
        transfer(me, (class, *mirror), other, Attribute(attribute), amount, false);
    ask[me](other: AgentId, signal: Name, deal: &Obj) => ask(me, other, Signal(signal), deal);
}
