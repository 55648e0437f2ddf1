//! The pretend world of a [`Harness`](super::Harness).

use super::ground::Ground;
use super::resources::Requests;
use super::services::Services;
use crate::abi::{self, Actor, Birth, ComponentBox, Extent, Inbox, Interest, Post, Query, Reach, Update};
use crate::abi::{Answer, ROption, RSlice, RStr, Reply, Request, TD_Opaque};
use crate::{AgentId, Area, Description, Interval, Model, Name, Neighbour, Pin, Point, Record, Time, Values};
use std::collections::{HashMap, HashSet};

/// The agent under test.
pub const ACTOR: AgentId = AgentId::new(0, 0, 0);

/// A message that the agent under test has sent.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sent {
    /// Its name.
    pub name: Name,
    /// Its receiver, if it was sent to one agent.
    pub to: AgentId,
    /// Its port or topic, if it was not.
    pub channel: Name,
    /// How long it travels.
    pub delay: Time,
    fields: Vec<u8>,
}

impl Sent {
    /// Its record, if it is of this type.
    pub fn read<M: Record>(&self) -> Option<M> {
        M::read(Values::new(&self.fields)).filter(|_| self.name == M::NAME)
    }
}

pub struct Other {
    pub id: AgentId,
    pub position: Point,
    pub group: Option<Name>,
}

#[derive(Default)]
pub struct Stage {
    pub area: Area,
    pub now: Time,
    /// When the main timer is due, and its period.
    pub timer: (Time, Time),
    pub others: Vec<Other>,
    pub ground: Ground,
    pub services: Services,
    pub requests: Requests,
    pub capacity: Option<u32>,
    pub groups: HashSet<Name>,
    /// The numbers that agents show.
    pub shown: HashMap<(AgentId, Name), f64>,
    pub metrics: HashMap<Name, f64>,
    pub sent: Vec<Sent>,
    pub failure: Option<String>,
    found: Vec<Neighbour>,
    made: u32,
}

impl Stage {
    pub fn new(area: Area, kind: Description) -> Stage {
        let (ground, timer) = (Ground::new(kind.group_layers), (Time::NEVER, Time::ZERO));
        let mut stage = Stage { area, ground, timer, capacity: kind.capacity, ..Stage::default() };
        stage
            .services
            .globals
            .extend(kind.globals.iter().map(|(name, value, _)| (Name::intern(name), *value)));
        stage
    }

    fn fresh_id(&mut self) -> AgentId {
        self.made += 1;
        AgentId::new(0, AgentId::SLOTS - 1 - self.made, 0)
    }
}

impl abi::World for Stage {
    fn area(&mut self) -> Extent {
        Extent { width: self.area.width, height: self.area.height, wrap: self.area.wrap }
    }

    fn fail(&mut self, _: AgentId, cause: RStr<'_>) {
        self.failure.get_or_insert(cause.to_string());
    }

    fn hatch(&mut self, _: &mut Actor) -> Birth {
        Birth { id: self.fresh_id(), index: 0 }
    }

    fn spawn(&mut self, _: AgentId, _: &Name, _: Point) -> AgentId {
        self.fresh_id()
    }

    fn new_model(&mut self) -> Model {
        Model(self.fresh_id())
    }

    fn set_timer(&mut self, _: AgentId, timer: u32, delay: Time, period: Time) {
        if timer == 0 {
            self.timer = (self.now + delay, period);
        }
    }

    fn position(&mut self, other: AgentId) -> ROption<Point> {
        self.others.iter().find(|it| it.id == other).map(|it| it.position).into()
    }

    fn set_member(&mut self, _: AgentId, group: &Name, member: bool) {
        _ = if member { self.groups.insert(*group) } else { self.groups.remove(group) };
    }

    fn is_member(&mut self, other: AgentId, group: &Name) -> bool {
        match self.others.iter().find(|it| it.id == other) {
            Some(other) => other.group == Some(*group),
            None => other == ACTOR && self.groups.contains(group),
        }
    }

    fn count(&mut self, me: AgentId, query: &Query) -> u32 {
        self.sense(me, query).len() as u32
    }

    fn sense<'a>(&'a mut self, _: AgentId, query: &Query) -> RSlice<'a, Neighbour> {
        let (centre, cell) = (self.area.confine(query.centre), |it: Point| (it.x.floor(), it.y.floor()));
        let members = self.others.iter().filter(|it| it.group == Some(query.group));
        let found = members.map(|it| Neighbour { id: it.id, offset: self.area.offset(centre, it.position) });
        let inside = |it: &Neighbour| match query.reach {
            Reach::CELL => cell(centre + it.offset) == cell(centre),
            Reach::CIRCLE => it.offset.length() <= query.radius,
            _ => it.offset.x.abs().max(it.offset.y.abs()) <= query.radius,
        };
        self.found = found.filter(inside).collect();
        self.found.as_slice().into()
    }

    fn nearest(&mut self, me: AgentId, query: &Query) -> ROption<Neighbour> {
        let found = self.sense(me, query).as_slice().iter().copied();
        found.min_by(|a, b| a.offset.length().total_cmp(&b.offset.length())).into()
    }

    fn take(&mut self, _: AgentId, target: AgentId, group: &Name, signal: &Name) -> bool {
        if self.take_cell(target, *group) {
            return true;
        }
        let Some(other) = self.others.iter_mut().find(|it| it.id == target && it.group == Some(*group))
        else {
            return false;
        };
        other.group = None;
        self.sent.push(Sent {
            name: *signal,
            to: target,
            channel: Name::NONE,
            delay: Time::ZERO,
            fields: Vec::new(),
        });
        true
    }

    fn take_here(&mut self, me: &Actor, group: &Name, signal: &Name) -> bool {
        let here = Query { group: *group, centre: me.position, radius: 0.0, reach: Reach::CELL };
        let first = self.sense(me.id, &here).first().copied();
        first.is_some_and(|first| self.take(me.id, first.id, group, signal))
    }

    fn send(&mut self, _: AgentId, post: &Post, fields: RSlice<'_, u8>) {
        let Post { name, to, channel, delay, .. } = *post;
        self.sent.push(Sent { name, to, channel, delay, fields: fields.to_vec() });
    }

    fn update(&mut self, _: AgentId, metric: &Name, update: Update, value: f64) {
        let kept = self.metrics.entry(*metric).or_default();
        *kept = if update == Update::ADD { *kept + value } else { value };
    }

    fn component(&mut self, id: RStr<'_>) -> Reply<ComponentBox> {
        abi::reply(Err(format!("a harness has no plugins, so there is no component {id}").into()))
    }

    fn expose(&mut self, me: AgentId, attribute: &Name, value: f64) {
        self.shown.insert((me, *attribute), value);
    }

    fn exposed(&mut self, other: AgentId, attribute: &Name) -> f64 {
        self.shown.get(&(other, *attribute)).copied().unwrap_or(f64::NAN)
    }

    fn total(&mut self, others: RSlice<'_, Neighbour>, attribute: &Name) -> f64 {
        others.iter().map(|other| self.exposed(other.id, attribute)).filter(|value| !value.is_nan()).sum()
    }

    fn table<'a>(&'a mut self, request: Request) -> Answer<'a> {
        macro_rules! tables {
            ($($table:ident: $object:ident),*) => {$(
                if request == Request::of::<abi::$table>() {
                    return Answer::new(abi::$object::from_ptr(self, TD_Opaque));
                }
            )*};
        }
        tables!(OthersRef: Others_TO, DealingRef: Dealing_TO, StagesRef: Stages_TO, GlobalsRef: Globals_TO);
        tables!(CellsRef: Cells_TO, LayersRef: Layers_TO, NetworksRef: Networks_TO, ResourcesRef: Resources_TO);
        Answer::NONE
    }

    fn next(&mut self, _: &mut Actor, _: &mut Inbox) -> bool {
        false
    }

    fn is_tracing(&mut self) -> bool {
        false
    }

    // These matter only to other agents and to the simulator, and there are none.
    fn settle(&mut self, _: &mut Actor) {}
    fn set_priority(&mut self, _: AgentId, _: i16) {}
    fn handling(&mut self, _: u32) {}
    fn effective(&mut self, _: u32) {}
    fn nest(&mut self, _: AgentId, _: Model, _: Model) {}
    fn couple(&mut self, _: AgentId, _: &Pin, _: &Pin, _: bool) {}
    fn remove(&mut self, _: Model) {}
    fn interest(&mut self, _: AgentId, _: &Name, _: Interest, _: RSlice<'_, Interval>) {}
    fn trace(&mut self, _: AgentId, _: RStr<'_>, _: RStr<'_>) {}
    fn set_label(&mut self, _: AgentId, _: RStr<'_>) {}
}
