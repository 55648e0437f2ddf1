//! The tables that populations get in a run that counts its sensing or has an intervention.
//!
//! They stand in front of the usual tables. Each notes the channel of a call, cuts or mixes it if it
//! is to, and passes the rest on. A channel that is left alone gives the very answers that it gives with
//! no tap. There are no views and no threads here, since those would go round the tap.

mod dealing;
mod mixing;
mod sensing;
mod shared;

use super::Front;
use crate::simulator_exchange::channels::{Channels, Key, Treatment};
use crate::simulator_exchange::world::World;
use sosim_api::abi::{
    self, Actor, Answer, Birth, CauseCell, ComponentBox, Extent, Inbox, Interest, Post, Query, Request,
    Update,
};
use sosim_api::abi::{ROption, RSlice, RStr, Reply, TD_Opaque};
use sosim_api::frame::Medium;
use sosim_api::{AgentId, Interval, Model, Name, Neighbour, Pin, Point, Time};
use std::cell::{RefCell, RefMut};

pub struct Tap<'f, 'a> {
    front: &'f mut Front<'a>,
    channels: &'f RefCell<Channels>,
    /// Room for a mixed answer.
    seen: Vec<Neighbour>,
}

impl<'f, 'a> Tap<'f, 'a> {
    pub fn new(front: &'f mut Front<'a>, channels: &'f RefCell<Channels>) -> Tap<'f, 'a> {
        Tap { front, channels, seen: Vec::new() }
    }

    fn world(&mut self) -> &mut World {
        self.front.batch.world
    }

    /// This must be let go before another population can run.
    fn channels(&self) -> RefMut<'f, Channels> {
        self.channels.borrow_mut()
    }

    /// Notes that an agent uses a channel, and says what is to be done to it.
    fn open(&mut self, me: AgentId, medium: Medium, subject: &Name, to: Option<usize>) -> Treatment {
        let (mut channels, world) = (self.channels(), self.world());
        let known = |population: usize| population < world.agents.populations.len();
        let key = Key { medium, from: me.population(), subject: *subject, to };
        if !(known(key.from) && to.is_none_or(known)) {
            return Treatment::Leave;
        }
        world.check(me, channels.overrun().map_or(Ok(()), Err));
        channels.open(key, &world.agents)
    }
}

/// Methods that have nothing to do with contact between agents.
macro_rules! pass_on {
    ($table:ident: $(fn $method:ident($($name:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        fn $method(&mut self, $($name: $type),*) $(-> $result)? {
            abi::$table::$method(self.front, $($name),*)
        }
    )*};
}
use pass_on;

impl abi::World for Tap<'_, '_> {
    pass_on! { World:
        fn area() -> Extent;
        fn fail(me: AgentId, cause: RStr<'_>);
        fn settle(actor: &mut Actor);
        fn hatch(parent: &mut Actor) -> Birth;
        fn spawn(me: AgentId, population: &Name, at: Point) -> AgentId;
        fn set_timer(me: AgentId, timer: u32, delay: Time, period: Time);
        fn set_priority(me: AgentId, priority: i16);
        fn expose(me: AgentId, attribute: &Name, value: f64);
        fn handling(message: u32);
        fn effective(message: u32);
        fn update(me: AgentId, metric: &Name, update: Update, value: f64);
        fn new_model() -> Model;
        fn nest(me: AgentId, parent: Model, child: Model);
        fn couple(me: AgentId, from: &Pin, to: &Pin, coupled: bool);
        fn remove(model: Model);
        fn is_tracing() -> bool;
        fn trace(me: AgentId, event: RStr<'_>, detail: RStr<'_>);
        fn set_label(me: AgentId, label: RStr<'_>);
        fn component(id: RStr<'_>) -> Reply<ComponentBox>;
        fn warn(me: AgentId, text: RStr<'_>);
        fn cause() -> ROption<CauseCell>;
        fn unhandled(message: u32);
    }

    fn next(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool {
        let mut channels = self.channels();
        channels.effort += 1;
        self.world().check(AgentId::NONE, channels.overrun().map_or(Ok(()), Err));
        drop(channels);
        let is_woken = self.front.next(actor, inbox);
        if is_woken {
            let channels = &mut *self.channels();
            channels.woken[actor.id.population()] |= channels.is_active;
        }
        is_woken
    }

    fn set_member(&mut self, me: AgentId, group: &Name, member: bool) {
        self.front.set_member(me, group, member);
        if let Some(group) = self.world().space.find_group(group).filter(|_| member) {
            let holders = &mut self.channels().holders[group];
            if !holders.contains(&me.population()) {
                holders.push(me.population());
            }
        }
    }

    fn position(&mut self, other: AgentId) -> ROption<Point> {
        self.watch_position(other).into()
    }

    fn is_member(&mut self, other: AgentId, group: &Name) -> bool {
        self.watch(other).is_some_and(|other| self.front.is_member(other, group))
    }

    fn exposed(&mut self, other: AgentId, attribute: &Name) -> f64 {
        self.watch(other).map_or(f64::NAN, |other| self.front.exposed(other, attribute))
    }

    fn total(&mut self, others: RSlice<'_, Neighbour>, attribute: &Name) -> f64 {
        let watched = others.iter().filter_map(|it| Some(Neighbour { id: self.watch(it.id)?, ..*it }));
        let watched = Vec::from_iter(watched);
        self.front.total(watched.as_slice().into(), attribute)
    }

    fn count(&mut self, me: AgentId, query: &Query) -> u32 {
        self.count_members(me, query) as u32
    }

    fn sense<'s>(&'s mut self, me: AgentId, query: &Query) -> RSlice<'s, Neighbour> {
        self.members(me, query).into()
    }

    fn nearest(&mut self, me: AgentId, query: &Query) -> ROption<Neighbour> {
        self.nearest_member(me, query).into()
    }

    fn take(&mut self, me: AgentId, target: AgentId, group: &Name, signal: &Name) -> bool {
        self.take_known(me, target, group, signal)
    }

    fn take_here(&mut self, me: &Actor, group: &Name, signal: &Name) -> bool {
        self.take_on_cell(me, group, signal)
    }

    fn send(&mut self, me: AgentId, post: &Post, fields: RSlice<'_, u8>) {
        self.filter_messages(|front| front.send_any(me, post, &fields));
    }

    fn interest(&mut self, me: AgentId, topic: &Name, change: Interest, region: RSlice<'_, Interval>) {
        self.filter_messages(|front| front.interest(me, topic, change, region));
    }

    fn table<'s>(&'s mut self, request: Request) -> Answer<'s> {
        macro_rules! tables {
            ($($table:ident: $object:ident),*) => {$(
                if request == Request::of::<abi::$table>() {
                    return Answer::new(abi::$object::from_ptr(self, TD_Opaque));
                }
            )*};
        }
        tables!(NeighboursRef: Neighbours_TO, OthersRef: Others_TO, LayersRef: Layers_TO, CellsRef: Cells_TO);
        tables!(DealingRef: Dealing_TO, NetworksRef: Networks_TO, GlobalsRef: Globals_TO);
        let is_harmless =
            [Request::of::<abi::ResourcesRef>(), Request::of::<abi::StagesRef>()].contains(&request);
        if is_harmless { self.front.table(request) } else { Answer::NONE }
    }
}
