//! A population that takes one turn for all its agents, on columns.
//!
//! The turn comes before all else at its time. Each agent is still an agent of the host, and in its own turn it
//! only does what its row says: it moves, shows its numbers, or dies.

use crate::bridge::must;
use crate::convert::{FromPython, ToPython};
use crate::entry::Entry;
use crate::ffi::{Done, Obj};
use crate::individual::{inspection, measure, open, report};
use crate::run::Class;
use crate::verbs::{self, Acting};
use sosim_api::Name;
use sosim_api::prelude::*;
use std::rc::Rc;

#[derive(Default)]
pub struct Crowd {
    /// The `Population`, once the run has started.
    object: Option<Obj>,
    groups: Option<Vec<Group>>,
    /// The agent of each row, and the row of the agent in each slot.
    ids: Vec<AgentId>,
    rows: Vec<u32>,
    /// The columns as the last turn left them.
    positions: Vec<Point>,
    columns: Vec<(Attribute, Vec<f64>)>,
    /// The agents that have no row yet, each with its parameters.
    arrivals: Vec<(AgentId, Point, Obj)>,
    /// The rows of those that have died since the last turn.
    gone: Vec<usize>,
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes)
}

fn packed(words: impl Iterator<Item = u64>) -> Done {
    Obj::bytes(&Vec::from_iter(words.flat_map(u64::to_ne_bytes)))
}

impl Crowd {
    #[inline(always)]
    fn row(&self, id: AgentId) -> Option<usize> {
        self.rows.get(id.slot()).map(|&row| row as usize).filter(|&row| self.ids.get(row) == Some(&id))
    }

    fn add_row(&mut self, id: AgentId) {
        if id != AgentId::NONE {
            self.rows.resize(self.rows.len().max(id.slot() + 1), 0);
            self.rows[id.slot()] = self.ids.len() as u32;
        }
        self.ids.push(id);
    }

    /// Takes in what a turn gave: the ids if they have changed, x, y, and each numeric column with its name.
    fn take_in(&mut self, turn: &Obj, class: &Class, me: &mut Context) -> Done<()> {
        let (ids, x, y) = (turn.item(0)?, turn.item(1)?, turn.item(2)?);
        let points = words(x.as_bytes()?).zip(words(y.as_bytes()?));
        self.positions = points.map(|(x, y)| Point::new(f64::from_bits(x), f64::from_bits(y))).collect();
        let column = |pair: &Obj| {
            let name = Name::from_python(&pair.item(0)?, &class.shared.names)?;
            Ok((Attribute(name), words(pair.item(1)?.as_bytes()?).map(f64::from_bits).collect()))
        };
        self.columns = turn.item(3)?.items()?.iter().map(column).collect::<Done<_>>()?;
        if !ids.is_none() {
            self.ids.clear();
            for (id, row) in words(ids.as_bytes()?).map(AgentId::from_bits).zip(0..self.positions.len()) {
                self.add_row(if id == AgentId::NONE {
                    me.spawn(me.population(), self.positions[row])
                } else {
                    id
                });
            }
        }
        Ok(())
    }

    /// Has an agent do what its row says. False if it has none.
    #[inline(always)]
    fn apply(&self, me: &mut Context) -> bool {
        let Some(row) = self.row(me.id()) else { return false };
        if let Some(&position) = self.positions.get(row) {
            me.move_to(position);
            self.columns.iter().for_each(|(attribute, values)| me.expose(*attribute, values[row]));
        }
        true
    }
}

/// The `Population`, with a row for each agent that has arrived.
fn current(class: &Class) -> Done {
    let (arrivals, object) = {
        let crowd = &mut *class.crowd.borrow_mut();
        let arrivals = std::mem::take(&mut crowd.arrivals);
        arrivals.iter().for_each(|arrival| crowd.add_row(arrival.0));
        (arrivals, crowd.object.clone().unwrap_or_else(Obj::none))
    };
    if !arrivals.is_empty() {
        let ids = packed(arrivals.iter().map(|it| it.0.to_bits()))?;
        let points = packed(arrivals.iter().flat_map(|it| [it.1.x, it.1.y].map(f64::to_bits)))?;
        object
            .call_method("_arrive", [&ids, &points, &Obj::list(arrivals.into_iter().map(|it| Ok(it.2)))?])?;
    }
    Ok(object)
}

/// Has the population take a turn, which is its first if there has been none.
fn turn(entry: &Entry, me: &mut Context) {
    let Some(class) = entry.class(me) else { return };
    let mut take = || {
        let params = entry.object(class)?;
        if class.crowd.borrow().object.is_none() {
            let object = class.make.call([params])?;
            class.crowd.borrow_mut().object = Some(object);
        }
        let object = &current(class)?;
        let gone = std::mem::take(&mut class.crowd.borrow_mut().gone).to_python(&class.shared.names)?;
        let ids = packed(class.crowd.borrow().ids.iter().map(|id| id.to_bits()))?;
        let acting = &mut Acting { me, object, class, mirror: None, bag: Bag::EMPTY };
        let turn = verbs::lend(acting, || object.call_method("_turn", [params, &gone, &ids]))?;
        class.crowd.borrow_mut().take_in(&turn, class, me)
    };
    let outcome = take();
    report(outcome, me);
}

/// It has no class if that could not be loaded, and the run has then failed.
pub struct Member(AgentId, Option<Rc<Class>>);

impl Member {
    fn join(&self, entry: &Entry, class: &Class, me: &mut Context) -> Done<()> {
        if class.crowd.borrow().groups.is_none() {
            let group = |name: &Obj| Name::from_python(name, &class.shared.names).map(Group);
            let groups = class.kind.attribute("groups")?.items()?.iter().map(group).collect::<Done<_>>()?;
            class.crowd.borrow_mut().groups = Some(groups);
        }
        let params = entry.object(class)?;
        let crowd = &mut *class.crowd.borrow_mut();
        crowd.groups.iter().flatten().for_each(|&group| me.join(group));
        me.every(entry.description().step.unwrap_or(1.0));
        if !crowd.apply(me) {
            crowd.arrivals.push((self.0, me.position(), params.clone()));
        }
        if crowd.object.is_none() {
            me.set_alarm(0, 0.0);
        }
        Ok(())
    }

    /// Calls a method of the Python side with the population and the agent's row, if it has one.
    fn show(&self, method: &str) -> Done<Option<(&Class, Obj)>> {
        let Some(class) = &self.1 else { return Ok(None) };
        let object = current(class)?;
        let Some(row) = class.crowd.borrow().row(self.0) else { return Ok(None) };
        Ok(Some((class, class.kind.call_method(method, [&object, &row.to_python(&class.shared.names)?])?)))
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        if let Some(class) = &self.1 {
            let crowd = &mut *class.crowd.borrow_mut();
            match crowd.row(self.0) {
                Some(row) => crowd.gone.push(row),
                None => crowd.arrivals.retain(|arrival| arrival.0 != self.0),
            }
        }
    }
}

impl Agent for Member {
    type Params = Entry;

    fn describe(entry: &Entry, kind: &mut Description) -> Result<()> {
        kind.clone_from(entry.description());
        Ok(())
    }

    fn spawn(entry: &Entry, me: &mut Context) -> Member {
        let member = Member(me.id(), entry.class(me).cloned());
        report(member.1.as_ref().map_or(Ok(()), |class| member.join(entry, class, me)), me);
        member
    }

    fn set_up(entry: &Entry, me: &mut Context) {
        turn(entry, me);
    }

    fn before_step(entry: &Entry, me: &mut Context) {
        turn(entry, me);
    }

    #[inline(always)]
    fn tick(&mut self, _: &Entry, me: &mut Context) {
        if self.1.as_ref().is_some_and(|class| !class.crowd.borrow().apply(me)) {
            me.die();
        }
    }

    fn alarm(&mut self, entry: &Entry, _: u32, me: &mut Context) {
        self.tick(entry, me);
    }

    fn receive(&mut self, _: &Entry, message: Message, me: &mut Context) {
        let Some(class) = self
            .1
            .as_ref()
            .filter(|class| class.hooks.receive.is_some() && class.crowd.borrow().object.is_some())
        else {
            return me.unhandled(message);
        };
        let mut dies = || {
            let object = &current(class)?;
            let Some(row) = class.crowd.borrow().row(self.0) else { return Ok(false) };
            let (row, message) = (row.to_python(&class.shared.names)?, open(class, message, 0)?);
            let acting = &mut Acting { me, object, class, mirror: None, bag: Bag::EMPTY };
            verbs::lend(acting, || object.call_method("_receive", [&row, &message]))?.is_true()
        };
        let outcome = dies();
        if report(outcome, me) == Some(true) {
            me.die();
        }
    }

    fn measure<'a>(_: impl Iterator<Item = &'a Self> + Clone, entry: &Entry, readings: &mut Readings) {
        if let Some(class) = entry.loaded().filter(|class| class.hooks.measure.is_some()) {
            must(measure(class, current(class).and_then(|object| Obj::tuple([object])), readings));
        }
    }

    fn look(&self, _: &Entry) -> Look {
        let look =
            must(self.show("look")).map(|(class, look)| must(Look::from_python(&look, &class.shared.names)));
        look.unwrap_or(Look::new(Shape::HIDDEN, 0))
    }

    fn inspect(&self, _: &Entry) -> serde_json::Value {
        must(self.show("inspect")).map(|(_, json)| inspection(Ok(json))).unwrap_or_default()
    }
}
