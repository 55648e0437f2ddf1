//! The table through which agents reach the exchange.

use super::Front;
use crate::simulator_exchange::agents::{Agents, note};
use crate::simulator_exchange::mail::{Couplings, Outlets};
use crate::simulator_exchange::schedule::UNUSUAL;
use crate::simulator_exchange::space::MAX_GROUPS;
use crate::simulator_exchange::world::World;
use sosim_api::abi::{
    self, Actor, Answer, Birth, CauseCell, ComponentBox, Extent, Inbox, Interest, Post, Query, Request,
    Route, Update,
};
use sosim_api::abi::{ROption, RSlice, RStr, Reply};
use sosim_api::{AgentId, Interval, Model, Name, Neighbour, Pin, Point, Role, Time};

// The small methods are inlined into the functions of the table, which saves each a second call.
impl abi::World for Front<'_> {
    #[inline(always)]
    fn next(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        if self.batch.is_calm(actor) {
            self.batch.go_on(actor, inbox)
        } else {
            self.settle_and_wake(actor, inbox)
        }
    }

    fn area(&mut self) -> Extent {
        let area = self.batch.world.space.area;
        Extent { width: area.width, height: area.height, wrap: area.wrap }
    }

    fn fail(&mut self, me: AgentId, cause: RStr<'_>) {
        self.batch.world.fail(me, cause);
    }

    fn settle(&mut self, actor: &mut Actor) {
        self.batch.world.settle(actor);
    }

    #[inline(always)]
    fn hatch(&mut self, parent: &mut Actor) -> Birth {
        self.batch.world.hatch(parent)
    }

    fn spawn(&mut self, me: AgentId, population: &Name, at: Point) -> AgentId {
        self.batch.world.spawn(me, population, at).unwrap_or_else(|cause| {
            self.batch.world.fail(me, cause);
            AgentId::NONE
        })
    }

    #[inline(always)]
    fn set_timer(&mut self, me: AgentId, timer: u32, delay: Time, period: Time) {
        self.batch.world.schedule.set_timer(&mut self.batch.world.agents, me, timer, delay, period);
    }

    fn set_priority(&mut self, me: AgentId, priority: i16) {
        self.batch.world.agents.set_priority(me, priority);
    }

    fn position(&mut self, other: AgentId) -> ROption<Point> {
        let position = self.batch.world.space.position_of(&self.batch.world.agents, other);
        if position.is_none() {
            self.batch.world.forbid_crossing(other, format_args!("sense the position of"));
        }
        position.into()
    }

    #[inline(always)]
    fn set_member(&mut self, me: AgentId, group: &Name, member: bool) {
        let world = &mut *self.batch.world;
        match (world.space.make_group(group), world.agents.get_mut(me)) {
            (Some(group), Some(slot)) => _ = world.space.set_member(slot, group, member),
            (Some(_), None) => world.refuse_whole(me, "be in a group"),
            _ => world.fail(me, format_args!("group {group} is one too many: a run can have {MAX_GROUPS}")),
        }
    }

    fn is_member(&mut self, other: AgentId, group: &Name) -> bool {
        let world = &mut *self.batch.world;
        let number = world.space.read_group(world.current(), group);
        world.forbid_crossing(other, format_args!("sense whether the group \"{group}\" holds"));
        number.is_some_and(|group| world.space.is_member(&world.agents, other, group))
    }

    #[inline(always)]
    fn count(&mut self, me: AgentId, query: &Query) -> u32 {
        self.batch.world.space.count(&self.batch.world.agents.slots, me, query) as u32
    }

    fn sense<'a>(&'a mut self, me: AgentId, query: &Query) -> RSlice<'a, Neighbour> {
        self.batch.world.space.sense(&self.batch.world.agents.slots, me, query).into()
    }

    fn nearest(&mut self, me: AgentId, query: &Query) -> ROption<Neighbour> {
        let Agents { slots, populations, .. } = &mut self.batch.world.agents;
        self.batch.world.space.nearest(slots, me, query, &mut populations[me.population()].ties).into()
    }

    fn take(&mut self, me: AgentId, target: AgentId, group: &Name, signal: &Name) -> bool {
        let number = self.batch.world.space.read_group(me, group);
        self.batch.world.forbid_crossing(target, format_args!("take"));
        self.batch.world.take(me, target, number, signal)
    }

    #[inline(always)]
    fn take_here(&mut self, me: &Actor, group: &Name, signal: &Name) -> bool {
        let quickly = self.batch.world.space.groups.take_here(me, group, signal);
        quickly.unwrap_or_else(|| self.batch.world.take_here(me, group, signal))
    }

    #[inline(always)]
    fn expose(&mut self, me: AgentId, attribute: &Name, value: f64) {
        self.batch.world.space.expose(&self.batch.world.agents.slots, me, attribute, value);
    }

    #[inline(always)]
    fn exposed(&mut self, other: AgentId, attribute: &Name) -> f64 {
        let world = &mut *self.batch.world;
        let value = world.space.attributes.read(world.schedule.cohorts.turns.current, attribute).get(other);
        value.unwrap_or_else(|| {
            world.forbid_crossing(other, format_args!("read the attribute \"{attribute}\" of"));
            f64::NAN
        })
    }

    fn total(&mut self, others: RSlice<'_, Neighbour>, attribute: &Name) -> f64 {
        if others.is_empty() {
            return 0.0;
        }
        if self.batch.world.federate.is_some() {
            others.iter().for_each(|other| _ = self.exposed(other.id, attribute));
        }
        let column = self
            .batch
            .world
            .space
            .attributes
            .read(self.batch.world.schedule.cohorts.turns.current, attribute);
        others.iter().filter_map(|other| column.get(other.id)).fold(0.0, |sum, value| sum + value)
    }

    #[inline(always)]
    fn send(&mut self, me: AgentId, post: &Post, fields: RSlice<'_, u8>) {
        let world = &mut *self.batch.world;
        let has_room = world.mail.transit.store.in_flight() < world.limits.messages;
        if !(has_room && world.mail.send_quickly(me, post, &fields, &world.agents, &mut world.schedule)) {
            self.send_any(me, post, &fields);
        }
    }

    fn handling(&mut self, message: u32) {
        self.batch.world.metrics.set_cause(self.batch.world.metrics.cause_of_message(message as usize));
    }

    fn effective(&mut self, message: u32) {
        if let Some(contact) = self.batch.world.metrics.close(message) {
            self.batch.world.metrics.effective(contact, 1);
        }
    }

    #[inline(always)]
    fn update(&mut self, me: AgentId, metric: &Name, update: Update, value: f64) {
        if !(update == Update::ADD && self.batch.world.metrics.add_again(me.population(), metric, value)) {
            let outcome = self.batch.world.metrics.update(
                me.population(),
                metric,
                update,
                value,
                self.batch.world.schedule.now,
            );
            self.batch.world.check(me, outcome);
        }
    }

    fn new_model(&mut self) -> Model {
        self.batch.world.mail.couplings.new_model()
    }

    fn nest(&mut self, me: AgentId, parent: Model, child: Model) {
        let world = &mut *self.batch.world;
        world.forbid_crossing(child.0, format_args!("nest"));
        if Couplings::is_coupled_model(parent) {
            world.mail.couplings.nest(parent, child, |agent| world.agents.get(agent).is_some());
            world.agents.note(child.0, note::NESTED);
        } else {
            world.fail(me, "only a coupled model can hold other models");
        }
    }

    fn couple(&mut self, me: AgentId, from: &Pin, to: &Pin, coupled: bool) {
        let world = &mut *self.batch.world;
        let is_gone =
            |pin: &Pin| !Couplings::is_coupled_model(pin.model) && world.agents.get(pin.model.0).is_none();
        if is_gone(from) || is_gone(to) {
            for pin in [from, to] {
                world.forbid_crossing(pin.model.0, format_args!("couple the port \"{}\" of", pin.port));
            }
            return;
        }
        if !world.schedule.in_step {
            world.schedule.alert(UNUSUAL);
        }
        [from, to].into_iter().for_each(|pin| world.agents.note(pin.model.0, note::ENTANGLED));
        if let Err(cause) = world.mail.couplings.request(from, to, coupled) {
            let [from, to] = [from, to].map(|pin| match Couplings::is_coupled_model(pin.model) {
                true => format!("port {} of a coupled model", pin.port),
                false => format!("{}.{}", world.agents.label(pin.model.0), pin.port),
            });
            world.fail(me, format!("cannot couple {from} to {to}: {cause}"));
        }
    }

    fn remove(&mut self, model: Model) {
        self.batch.world.forbid_crossing(model.0, format_args!("remove"));
        self.batch.world.mail.couplings.request_removal(model);
        self.batch.world.schedule.alert(UNUSUAL);
    }

    fn interest(&mut self, me: AgentId, topic: &Name, change: Interest, region: RSlice<'_, Interval>) {
        if self.batch.world.agents.get(me).is_none() {
            return self.batch.world.refuse_whole(me, "use a topic");
        }
        let (mail, outlets) = self.batch.world.mail();
        let outcome = mail.interest(me, topic, change, &region, outlets);
        self.batch.world.check(me, outcome);
    }

    fn is_tracing(&mut self) -> bool {
        self.batch.world.log.tracer.is_some()
    }

    fn trace(&mut self, me: AgentId, event: RStr<'_>, detail: RStr<'_>) {
        self.batch.world.trace(me, &event, detail.to_string());
    }

    fn set_label(&mut self, me: AgentId, label: RStr<'_>) {
        self.batch.world.agents.note(me, note::ENTANGLED);
        self.batch.world.agents.labels.insert(me, label.to_string());
    }

    fn component(&mut self, id: RStr<'_>) -> Reply<ComponentBox> {
        abi::reply(self.equipment.registry.find(Role::Component, &id).and_then(|kind| kind.component()))
    }

    fn warn(&mut self, me: AgentId, text: RStr<'_>) {
        if let Some(population) = self.batch.world.agents.populations.get(me.population()) {
            self.batch.world.log.warnings.add(&format!("{}: {text}", population.name));
        }
    }

    fn cause(&mut self) -> ROption<CauseCell> {
        ROption::RSome(self.batch.world.metrics.cause.clone())
    }

    fn unhandled(&mut self, message: u32) {
        if let Some(contact) = self.batch.world.metrics.close(message) {
            self.batch.world.metrics.unhandled(contact);
        }
    }

    #[inline(always)]
    fn table<'a>(&'a mut self, request: Request) -> Answer<'a> {
        self.further_table(request)
    }
}

impl Front<'_> {
    #[inline(never)]
    pub(super) fn send_any(&mut self, sender: AgentId, post: &Post, fields: &[u8]) {
        let (held, world) = (self.batch.round.held(), &mut *self.batch.world);
        let World { mail, networks, agents, schedule, federate, .. } = world;
        let (is_whole, outlets) = (agents.get(sender).is_none(), Outlets { agents, schedule, federate });
        let outcome = match post.route {
            Route::PORT | Route::TOPIC if is_whole => {
                return world.refuse_whole(sender, "use a port or a topic");
            }
            Route::NETWORK => networks.find(&post.channel).map(|network| {
                mail.send_to_each(sender, post, fields, network.links(sender).map(|link| link.to), outlets)
            }),
            Route::INTERRUPT if outlets.agents.is_elsewhere(post.to.population()) => {
                return world.forbid_crossing(post.to, format_args!("interrupt"));
            }
            _ => mail.send(sender, post, fields, outlets),
        };
        world.check(sender, outcome);
        if world.mail.transit.store.in_flight() - held > world.limits.messages {
            world.exceed(sender, world.limits.messages, "messages");
        }
    }
}
