//! A decider that uses every verb of its senses, and acts on a hash of what they told it.

use crate::history::{self, mix, neighbours, note, note_waking, point};
use sosim_api::Random;
use sosim_api::decide::{Decider, Deciding, Senses};
use sosim_api::prelude::*;
use std::thread::{self, ThreadId};

/// The last is the layer of a gambler, if the run has one.
const GROUPS: [Group; 3] = [Group::new("red"), Group::new("blue"), Group::new("moss")];
const WEALTH: Attribute = Attribute::new("wealth");
const NUDGE: Signal = Signal::new("nudge");
const ELSEWHERE: Metric = Metric::new("elsewhere");

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Temper {
    /// The chance of each of the acts that disturb a cohort, such as a message, a birth or a death.
    unrest: f64,
    /// The index of an agent that panics as it decides at time 3.
    panics: Option<usize>,
}

pub struct Ponderer {
    index: usize,
    mood: u64,
    friend: AgentId,
    /// The thread that its run is made on.
    home: ThreadId,
}

/// Whether it is the one time for what keeps a step from being shared: a sum over a group that has a
/// layer, and messages and alarms that fall due with the timers.
fn is_hindered(now: Time) -> bool {
    now.units() == 4.0
}

impl Ponderer {
    fn new(me: &mut Context) -> Ponderer {
        Ponderer { index: me.index(), mood: 0, friend: history::anyone(me), home: thread::current().id() }
    }

    fn look_once(&self, me: &mut Senses) -> u64 {
        let (group, radius) = (GROUPS[me.random().below(3)], [0.0, 1.0, 2.5, 6.0][me.random().below(4)]);
        let other = if me.chance(0.2) { me.id() } else { self.friend };
        match me.random().below(12) {
            0 => neighbours(me.here(group)),
            1 => neighbours(me.within(group, radius)),
            2 => neighbours(me.around(group, radius)),
            3 => neighbours(me.nearest(group, 3.0 * radius)),
            4 => me.count_at(group, me.position() + Point::new(radius, -radius)) as u64,
            5 => me.count_around(group, radius) as u64,
            6 => me.is_in(other, group).into(),
            7 => mix(0, me.position_of(other).into_iter().flat_map(point)),
            8 => mix(0, me.offset_to(other).into_iter().flat_map(point)),
            9 => me.exposed(other, WEALTH).map_or(1, f64::to_bits),
            10 if group.0 == GROUPS[2].0 && !is_hindered(me.now()) => 0,
            10 => me.sum_within(group, radius, [WEALTH], |to, [wealth]| [wealth * to.x])[0].to_bits(),
            _ => mix(me.now().ticks() as u64 ^ me.area().cells(), point(me.position())),
        }
    }
}

impl Decider for Ponderer {
    type Params = Temper;
    /// A hash of what it has sensed, and whether it did so on another thread.
    type Plan = (u64, bool);

    fn describe(_: &Temper, kind: &mut Description) -> Result<()> {
        history::describe(kind);
        kind.counter(ELSEWHERE, "How many of its plans were made on another thread.");
        Ok(())
    }

    fn spawn(_: &Temper, me: &mut Context) -> Ponderer {
        history::enter(me.id());
        GROUPS.into_iter().for_each(|group| me.leave(group));
        me.join(GROUPS[me.index() % 3]);
        me.expose(WEALTH, 0.1);
        me.every(1.0);
        Ponderer::new(me)
    }

    fn born(&mut self, _: &Temper, me: &mut Context) {
        history::enter(me.id());
        self.index = me.index();
    }

    fn decide(&self, temper: &Temper, me: &mut Senses) -> (u64, bool) {
        assert!(temper.panics != Some(self.index) || me.now().units() < 3.0, "it cannot make up its mind");
        (mix(self.mood, [0; 3].map(|_| self.look_once(me))), thread::current().id() != self.home)
    }

    fn act(&mut self, temper: &Temper, (hash, elsewhere): (u64, bool), me: &mut Context) {
        note_waking("act", me);
        note([hash]);
        me.add(ELSEWHERE, f64::from(elsewhere));
        let mut whim = Random::new(hash);
        let group = GROUPS[whim.below(3)];
        match whim.below(6) {
            0 => me.move_by(Point::new(whim.uniform(-2.0, 2.0), whim.uniform(-2.0, 2.0))),
            1 => me.walk_randomly(),
            2 => me.join(group),
            3 => me.leave(group),
            4 => me.expose(WEALTH, whim.unit()),
            _ => self.friend = history::anyone(me),
        }
        match (whim.unit() / temper.unrest) as u64 {
            0 => me.send_immediately(self.friend, &NUDGE),
            1 => me.send(self.friend, &NUDGE),
            2 if is_hindered(me.now()) => me.send_after(1.0, self.friend, &NUDGE),
            3 => note([me.take_here(group, NUDGE).into()]),
            4 => {
                let child = Ponderer::new(me);
                self.friend = me.hatch(Deciding::new(child));
            }
            5 => me.die(),
            6 => me.set_alarm(0, f64::from(is_hindered(me.now()))),
            _ => {}
        }
    }

    fn alarm(&mut self, _: &Temper, _: u32, me: &mut Context) {
        note_waking("alarm", me);
        self.mood += 1;
    }

    fn receive(&mut self, _: &Temper, message: Message, me: &mut Context) {
        note_waking("message", me);
        (self.mood, self.friend) = (self.mood + 1, message.from());
        match me.random().below(4) {
            0 => me.walk_randomly(),
            1 => me.every(1.0),
            _ => {}
        }
    }

    fn measure<'a>(_: impl Iterator<Item = &'a Self>, _: &Temper, readings: &mut Readings) {
        history::measure(readings);
    }
}
