//! The table through which agents reach the exchange.

use super::couplings::Couplings;
use super::space::MAX_GROUPS;
use super::turn::Turn;
use super::world::{UNUSUAL, World};
use sosim_api::abi::{
    self, Actor, Birth, CauseCell, ComponentBox, Extent, Inbox, Interest, Post, Query, Update,
};
use sosim_api::abi::{ROption, RSlice, RStr, Reply};
use sosim_api::{AgentId, Interval, Model, Name, Neighbour, Pin, Point, Role, Time};

#[inline(never)]
fn update_any(world: &mut World, me: AgentId, metric: &Name, update: Update, value: f64) {
    match (world.tally.declared(me.population(), metric), update) {
        _ if !value.is_finite() => world.fail(me, format!("metric {metric} was given {value}")),
        (Some((gauge, false)), Update::ADD) => world.tally.add(gauge, value),
        (Some((gauge, false)), Update::SET) => world.tally.set(gauge, value),
        (Some((_, true)), Update::OBSERVE) if world.now < world.warmup => {}
        (Some((gauge, true)), Update::OBSERVE) => world.tally.observe(gauge, value),
        (_, Update::OBSERVE) => world.fail(me, format!("\"{metric}\" is not declared as a mean")),
        _ => world.fail(me, format!("\"{metric}\" is not declared as a counter or a level")),
    }
}

// The small methods are inlined into the functions of the table, which saves each a second call.
impl abi::World for Turn<'_> {
    #[inline(always)]
    fn next(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        self.settle_and_wake(actor, inbox)
    }

    fn area(&mut self) -> Extent {
        let area = self.world.space.area;
        Extent { width: area.width, height: area.height, wrap: area.wrap }
    }

    fn fail(&mut self, me: AgentId, cause: RStr<'_>) {
        self.world.fail(me, cause);
    }

    fn settle(&mut self, actor: &mut Actor) {
        self.world.settle(actor);
    }

    #[inline(always)]
    fn hatch(&mut self, parent: &mut Actor) -> Birth {
        self.world.hatch(parent)
    }

    fn spawn(&mut self, me: AgentId, population: &Name, at: Point) -> AgentId {
        self.world.spawn(me, population, at)
    }

    #[inline(always)]
    fn set_timer(&mut self, me: AgentId, timer: u32, delay: Time, period: Time) {
        self.world.set_timer(me, timer, delay, period);
    }

    fn set_priority(&mut self, me: AgentId, priority: i16) {
        if let Some(slot) = self.world.roster.get_mut(me) {
            slot.priority = priority;
        }
    }

    fn position(&mut self, other: AgentId) -> ROption<Point> {
        let position = self.world.roster.seen(other).map(|slot| slot.body.position);
        if position.is_none() {
            self.world.forbid_crossing(other, format_args!("sense the position of"));
        }
        position.into()
    }

    #[inline(always)]
    fn set_member(&mut self, me: AgentId, group: &Name, member: bool) {
        let world = &mut *self.world;
        match (world.space.make_group(group), world.roster.get_mut(me)) {
            (Some(group), Some(slot)) => _ = world.space.set_member(slot, group, member),
            _ => world.fail(me, format_args!("group {group} is one too many: a run can have {MAX_GROUPS}")),
        }
    }

    fn is_member(&mut self, other: AgentId, group: &Name) -> bool {
        let world = &mut *self.world;
        let found = world.space.read_group(world.current, group).zip(world.roster.seen(other));
        let member = found.map(|(group, slot)| slot.body.groups >> group & 1 == 1);
        member.unwrap_or_else(|| {
            world.forbid_crossing(other, format_args!("sense whether the group \"{group}\" holds"));
            false
        })
    }

    #[inline(always)]
    fn count(&mut self, me: AgentId, query: &Query) -> u32 {
        self.world.space.count(&self.world.roster.slots, me, query) as u32
    }

    fn sense<'a>(&'a mut self, me: AgentId, query: &Query) -> RSlice<'a, Neighbour> {
        self.world.space.sense(&self.world.roster.slots, me, query).into()
    }

    fn nearest(&mut self, me: AgentId, query: &Query) -> ROption<Neighbour> {
        let World { space, roster, populations, .. } = self.world;
        space.nearest(&roster.slots, me, query, &mut populations[me.population()].ties).into()
    }

    fn take(&mut self, me: AgentId, target: AgentId, group: &Name, signal: &Name) -> bool {
        let number = self.world.space.read_group(me, group);
        self.world.forbid_crossing(target, format_args!("take"));
        self.world.take(me, target, number, signal)
    }

    #[inline(always)]
    fn take_here(&mut self, me: &Actor, group: &Name, signal: &Name) -> bool {
        !self.world.space.is_surely_empty(group, me.position) && self.world.take_here(me, group, signal)
    }

    #[inline(always)]
    fn expose(&mut self, me: AgentId, attribute: &Name, value: f64) {
        match self.world.space.is_frozen() {
            true => self.world.attributes.hold(me, attribute, value),
            false => self.world.attributes.set(me, attribute, value),
        }
    }

    #[inline(always)]
    fn exposed(&mut self, other: AgentId, attribute: &Name) -> f64 {
        let world = &mut *self.world;
        let value = world.attributes.column(world.current, attribute).get(other);
        value.unwrap_or_else(|| {
            world.forbid_crossing(other, format_args!("read the attribute \"{attribute}\" of"));
            f64::NAN
        })
    }

    fn total(&mut self, others: RSlice<'_, Neighbour>, attribute: &Name) -> f64 {
        if others.is_empty() {
            return 0.0;
        }
        if self.world.border.is_some() {
            others.iter().for_each(|other| _ = self.exposed(other.id, attribute));
        }
        let column = self.world.attributes.column(self.world.current, attribute);
        others.iter().filter_map(|other| column.get(other.id)).fold(0.0, |sum, value| sum + value)
    }

    #[inline(always)]
    fn send(&mut self, me: AgentId, post: &Post, fields: RSlice<'_, u8>) {
        self.world.send(me, post, &fields);
    }

    fn handling(&mut self, message: u32) {
        self.world.tally.set_cause(self.world.tally.cause_of_message(message as usize));
    }

    fn effective(&mut self, message: u32) {
        if let Some(contact) = self.world.tally.close(message) {
            self.world.tally.effective(contact);
        }
    }

    #[inline(always)]
    fn update(&mut self, me: AgentId, metric: &Name, update: Update, value: f64) {
        if !(update == Update::ADD && self.world.tally.add_again(me.population(), metric, value)) {
            update_any(self.world, me, metric, update, value);
        }
    }

    fn new_model(&mut self) -> Model {
        self.world.couplings.new_model()
    }

    fn nest(&mut self, me: AgentId, parent: Model, child: Model) {
        let world = &mut *self.world;
        world.forbid_crossing(child.0, format_args!("nest"));
        if Couplings::is_coupled_model(parent) {
            world.couplings.nest(parent, child, |agent| world.roster.get(agent).is_some());
            if let Some(slot) = world.roster.get_mut(child.0) {
                slot.nested = true;
            }
        } else {
            world.fail(me, "only a coupled model can hold other models");
        }
    }

    fn couple(&mut self, me: AgentId, from: &Pin, to: &Pin, coupled: bool) {
        let world = &mut *self.world;
        let is_gone =
            |pin: &Pin| !Couplings::is_coupled_model(pin.model) && world.roster.get(pin.model.0).is_none();
        if is_gone(from) || is_gone(to) {
            for pin in [from, to] {
                world.forbid_crossing(pin.model.0, format_args!("couple the port \"{}\" of", pin.port));
            }
            return;
        }
        if !world.in_step {
            world.alerts |= UNUSUAL;
        }
        if let Err(cause) = world.couplings.request(from, to, coupled, &mut world.roster.slots) {
            let [from, to] = [from, to].map(|pin| match Couplings::is_coupled_model(pin.model) {
                true => format!("port {} of a coupled model", pin.port),
                false => format!("{}.{}", world.label(pin.model.0), pin.port),
            });
            world.fail(me, format!("cannot couple {from} to {to}: {cause}"));
        }
    }

    fn remove(&mut self, model: Model) {
        self.world.forbid_crossing(model.0, format_args!("remove"));
        self.world.couplings.request_removal(model);
        self.world.alerts |= UNUSUAL;
    }

    fn interest(&mut self, me: AgentId, topic: &Name, change: Interest, region: RSlice<'_, Interval>) {
        self.world.interest(me, topic, change, &region);
    }

    fn is_tracing(&mut self) -> bool {
        self.world.tracer.is_some()
    }

    fn trace(&mut self, me: AgentId, event: RStr<'_>, detail: RStr<'_>) {
        self.world.trace(me, &event, detail.to_string());
    }

    fn set_label(&mut self, me: AgentId, label: RStr<'_>) {
        self.world.entangle(me);
        self.world.labels.insert(me, label.to_string());
    }

    fn component(&mut self, id: RStr<'_>) -> Reply<ComponentBox> {
        abi::reply(self.world.registry.find(Role::Component, &id).and_then(|kind| kind.component()))
    }

    fn warn(&mut self, me: AgentId, text: RStr<'_>) {
        if let Some(population) = self.world.populations.get(me.population()) {
            self.world.warnings.add(&format!("{}: {text}", population.name));
        }
    }

    fn cause(&mut self) -> ROption<CauseCell> {
        ROption::RSome(self.world.tally.cause.clone())
    }

    fn unhandled(&mut self, message: u32) {
        if let Some(contact) = self.world.tally.close(message) {
            self.world.tally.unhandled(contact);
        }
    }
}
