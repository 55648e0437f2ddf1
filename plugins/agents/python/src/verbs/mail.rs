//! Messages, topics and coupled models.

use crate::convert::{FromPython, Names, values};
use crate::ffi::{Done, Obj};
use sosim_api::prelude::*;
use sosim_api::{Address, End, Interval, Model, Name, Pin, Port, Value};

/// A message as the package packs it: its name, its fields, and bits that mark those which are ids.
pub struct Packed {
    name: Name,
    fields: Vec<Obj>,
    agents: usize,
}

impl FromPython<'_> for Packed {
    fn from_python(object: &Obj, names: &Names) -> Done<Packed> {
        let (name, agents) =
            (Name::from_python(&object.item(0)?, names)?, usize::from_python(&object.item(2)?, names)?);
        Ok(Packed { name, fields: object.item(1)?.items()?, agents })
    }
}

impl Packed {
    pub fn with<T>(&self, work: impl FnOnce(&(Name, &[Value<'_>])) -> T) -> Done<T> {
        Ok(work(&(self.name, &values(&self.fields, self.agents)?)))
    }
}

/// With no delay, it is sent immediately.
fn post(
    me: &mut Context,
    to: impl for<'v> Address<(Name, &'v [Value<'v>])>,
    delay: Option<Time>,
    message: Packed,
) -> Done<()> {
    let payload = (message.name, &values(&message.fields, message.agents)?[..]);
    match delay {
        Some(delay) => me.send_after(delay, to, &payload),
        None => me.send_immediately(to, &payload),
    }
    Ok(())
}

/// A region, from triples of an attribute and its bounds.
struct Region(Vec<Interval>);

impl FromPython<'_> for Region {
    fn from_python(object: &Obj, names: &Names) -> Done<Region> {
        let interval = |it: &Obj| {
            let attribute = Name::from_python(&it.item(0)?, names)?;
            Ok(Interval { attribute, min: it.item(1)?.as_float()?, max: it.item(2)?.as_float()? })
        };
        object.items()?.iter().map(interval).collect::<Done<_>>().map(Region)
    }
}

impl FromPython<'_> for End<()> {
    fn from_python(object: &Obj, names: &Names) -> Done<End<()>> {
        let (model, port) =
            (AgentId::from_python(&object.item(0)?, names)?, Name::from_python(&object.item(1)?, names)?);
        Ok(Pin { model: Model(model), port, input: object.item(2)?.is_true()? }.into())
    }
}

verbs! {
    ITS_OWN;
    _to_agent[me](to: AgentId, delay: Option<Time>, message: Packed) => post(me, to, delay, message);
    _to_port[me](to: Name, delay: Option<Time>, message: Packed) => post(me, Port(to), delay, message);
    _to_topic[me](to: Name, delay: Option<Time>, message: Packed) => post(me, Topic(to), delay, message);
    _to_network[me](to: Name, delay: Option<Time>, message: Packed) => post(me, Network(to), delay, message);
    interrupt[me](other: AgentId, cause: Name) => me.interrupt(other, Signal(cause));
    _effective[me, bag](number: usize) => bag.iter().skip(number).take(1).for_each(|it| me.effective(it));
    _unhandled[me, bag](number: usize) => bag.iter().skip(number).take(1).for_each(|it| me.unhandled(it));

    _subscribe[me](topic: Name, region: Region) => me.subscribe(Topic(topic), &region.0);
    unsubscribe[me](topic: Name) => me.unsubscribe(Topic(topic));
    _offer[me](topic: Name, region: Region) => me.offer(Topic(topic), &region.0);
    withdraw[me](topic: Name) => me.withdraw(Topic(topic));

    new_model[me]() => me.new_model().0;
    nest[me](parent: AgentId, child: AgentId) => me.nest(Model(parent), child);
    couple[me](source: End<()>, target: End<()>) => me.couple(source, target);
    decouple[me](source: End<()>, target: End<()>) => me.decouple(source, target);
    remove[me](model: AgentId) => me.remove(model);
}
