//! An agent that does anything by chance, and notes all that it sees in the history.

use crate::history::{self, anyone, neighbours, note, note_waking};
use sosim_api::prelude::*;
use sosim_api::{Address, Interval, Name, Payload, Random};
use std::collections::BTreeSet;

record! {
    struct Ping = "ping" {}
    struct Letter = "letter" { number: i64, text: String }
}

const PING_IN: InPort<Ping> = InPort::new("ping_in");
const PING_OUT: OutPort<Ping> = OutPort::new("ping_out");
const LETTER_IN: InPort<Letter> = InPort::new("letter_in");
const LETTER_OUT: OutPort<Letter> = OutPort::new("letter_out");
const PINGS: Topic = Topic::new("pings");
const LETTERS: Topic = Topic::new("letters");
const MOSS: Group = Group::new("moss");
const GROUPS: [Group; 3] = [Group::new("red"), Group::new("blue"), MOSS];
const TAKEN: [Signal; 2] = [Signal::new("eaten"), Signal::new("picked")];
const WEALTH: Attribute = Attribute::new("wealth");
// Only the deeds that use these need the experiment to declare them.
const SOIL: Layer = Layer::new("soil");
const TIES: Network = Network::new("ties");
const TAXES: Global = Global::new("taxes");
const WAKINGS: Metric = Metric::new("wakings");
const BALANCE: Metric = Metric::new("balance");
const GUESS: Metric = Metric::new("guess");
const COVER: Metric = Metric::new("cover");
const SPANS: [f64; 6] = [0.25, 0.5, 1.0, 1.0, 2.0, 3.0];
/// An agent acts in no more wakings at one time than this, so that every chain of causes ends.
const MOST_ACTS: u32 = 3;

#[derive(serde::Deserialize, schemars::JsonSchema, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
enum Deed {
    Hatch,
    Spawn,
    Die,
    Remove,
    Repeat,
    Once,
    Cancel,
    Alarm,
    Prioritize,
    Send,
    Emit,
    Couple,
    Publish,
    Subscribe,
    Move,
    Join,
    Take,
    Count,
    Sense,
    Expose,
    Sow,
    Report,
    Choose,
    Settle,
    Farm,
    Befriend,
    Pay,
    Stage,
}

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Habits {
    /// The chance of each deed in a waking.
    deeds: Vec<(Deed, f64)>,
    /// Each agent starts with one of these periods.
    periods: Vec<f64>,
    /// The populations that it may spawn into.
    populations: Vec<String>,
    /// It makes no agent once the run has had so many.
    births: usize,
    /// Whether it asks to be polled.
    polled: bool,
    /// If it keeps the layer, how long that takes to grow back.
    regrow: Option<f64>,
}

pub struct Gambler {
    /// The time of its last act, and how many it has made at that time.
    acts: (Time, u32),
    /// The agents that it has coupled its port to.
    coupled: BTreeSet<AgentId>,
}

fn pick<T: Copy>(items: &[T], me: &mut Context) -> T {
    items[me.random().below(items.len())]
}

fn letter(me: &mut Context) -> Letter {
    Letter { number: me.random().bits() as i64, text: "x".repeat(me.random().below(4)) }
}

fn post<M: Payload>(to: impl Address<M>, message: &M, me: &mut Context) {
    let delay = pick(&SPANS, me);
    match me.random().below(5) {
        0 => me.send_immediately(to, message),
        1 | 2 => me.send_after(delay, to, message),
        _ => me.send(to, message),
    }
}

fn region(me: &mut Context) -> [Interval; 1] {
    let min = me.random().unit();
    [Interval { attribute: Name::new("x"), min, max: min + 0.5 }]
}

impl Gambler {
    fn new() -> Gambler {
        Gambler { acts: (Time::ZERO, 0), coupled: BTreeSet::new() }
    }

    fn wake(&mut self, why: &str, habits: &Habits, me: &mut Context) {
        note_waking(why, me);
        me.add(WAKINGS, 1.0);
        self.acts = (me.now(), if self.acts.0 == me.now() { self.acts.1 + 1 } else { 1 });
        for &(deed, chance) in &habits.deeds {
            if self.acts.1 <= MOST_ACTS && me.chance(chance) {
                self.commit(deed, habits, me);
            }
        }
    }

    fn commit(&mut self, deed: Deed, habits: &Habits, me: &mut Context) {
        let (span, group, other) = (pick(&SPANS, me), pick(&GROUPS, me), anyone(me));
        let (heads, place, number) = (me.chance(0.5), me.random_cell(), me.random().below(3));
        match deed {
            Deed::Hatch | Deed::Spawn if history::births() >= habits.births => {}
            Deed::Hatch => note([me.hatch(Gambler::new()).to_bits()]),
            Deed::Spawn => {
                let name = &habits.populations[me.random().below(habits.populations.len())];
                note([me.spawn(Name::intern(name), place).to_bits()]);
            }
            Deed::Die => me.die(),
            Deed::Remove => me.remove(other),
            Deed::Repeat => me.every(if heads { habits.periods[0] } else { span }),
            Deed::Once => me.after(if number == 0 { 0.0 } else { span }),
            Deed::Cancel if heads => me.cancel(),
            Deed::Cancel => me.cancel_alarm(number as u32),
            Deed::Alarm if heads => me.set_alarm(number as u32, span - 0.25),
            Deed::Alarm => me.repeat_alarm(number as u32, span),
            Deed::Prioritize => me.set_priority(number as i16 - 1),
            Deed::Send if heads => post(if number == 0 { me.id() } else { other }, &Ping {}, me),
            Deed::Send => post(if number == 0 { me.id() } else { other }, &letter(me), me),
            Deed::Emit if heads => post(PING_OUT, &Ping {}, me),
            Deed::Emit => post(LETTER_OUT, &letter(me), me),
            Deed::Couple => self.couple(other, me),
            Deed::Publish if heads => post(PINGS, &Ping {}, me),
            Deed::Publish => post(LETTERS, &letter(me), me),
            Deed::Subscribe => {
                let (topic, region) = (if heads { PINGS } else { LETTERS }, region(me));
                match number {
                    0 => me.unsubscribe(topic),
                    1 => me.offer(topic, &region),
                    _ => me.subscribe(topic, &region),
                }
            }
            Deed::Move if heads => me.walk_randomly(),
            Deed::Move => me.move_to(place + Point::new(span, -span)),
            Deed::Join if heads => me.join(group),
            Deed::Join => me.leave(group),
            Deed::Take if number == 0 => note([me.take(other, group, TAKEN[0]).into()]),
            Deed::Take => note([me.take_here(group, TAKEN[usize::from(heads && number == 1)]).into()]),
            Deed::Count => {
                let at = if heads { me.position() } else { place };
                note([me.count_at(group, at) as u64]);
            }
            Deed::Sense => sense(group, span, other, me),
            Deed::Expose => me.expose(WEALTH, if number == 0 { f64::NAN } else { place.x / 7.0 }),
            Deed::Sow if habits.regrow.is_some() => me.sow(MOSS, place, span - 0.25),
            Deed::Sow => {}
            Deed::Report if number == 0 => me.set(BALANCE, span),
            Deed::Report if heads => me.observe(GUESS, place.x),
            Deed::Report => me.add(BALANCE, place.x / 7.0 - 0.3),
            Deed::Choose => choose(group, number as u32, me),
            Deed::Settle => {
                let cells = if heads { me.all_cells() } else { me.cells(Neighbourhood::Moore, 2) };
                cells.empty().one().into_iter().for_each(|cell| me.move_to(cell));
                note([me.is_empty(place).into()]);
            }
            Deed::Farm if heads => note([me.layer(SOIL).take(span).to_bits(), me.global(TAXES).to_bits()]),
            Deed::Farm => _ = (me.layer(SOIL).add(span), me.add_global(TAXES, span)),
            Deed::Befriend if number == 0 => me.unlink(TIES, other),
            Deed::Befriend if number == 1 && heads => post(TIES, &Ping {}, me),
            Deed::Befriend => me.link(TIES, other, span),
            Deed::Pay => note([me.give(other, WEALTH, span / 8.0).into(), me.own(WEALTH).to_bits()]),
            Deed::Stage => me.next_stage(),
        }
    }

    /// Couples its port to some agents next to one, so that a route has a run of receivers.
    fn couple(&mut self, first: AgentId, me: &mut Context) {
        for slot in (first.slot() as u32..).take(6) {
            let other = AgentId::new(first.population() as u16, slot, 0);
            if other != me.id() && self.coupled.len() < 12 && self.coupled.insert(other) {
                me.couple(PING_OUT.of(me.id()), PING_IN.of(other));
            }
        }
    }
}

fn sense(group: Group, radius: f64, other: AgentId, me: &mut Context) {
    note([match me.random().below(7) {
        0 => neighbours(me.here(group)),
        1 => neighbours(me.within(group, radius)),
        2 => neighbours(me.nearest(group, radius)),
        3 => me.count_around(group, radius) as u64,
        4 => me.sum_within(group, radius, [WEALTH], |offset, [wealth]| [wealth + offset.x])[0].to_bits(),
        5 => me.exposed(other, WEALTH).map_or(1, f64::to_bits) ^ u64::from(me.is_in(other, group)),
        _ => history::mix(0, me.position_of(other).into_iter().flat_map(history::point)),
    }]);
}

fn choose(group: Group, steps: u32, me: &mut Context) {
    let (scope, counts) = (me.random().below(4), me.chance(0.5));
    let others = match (scope, me.others(group)) {
        (0, all) => all,
        (1, all) => all.here(),
        (2, all) => all.near(Neighbourhood::VonNeumann, steps),
        (_, all) => all.linked(TIES),
    };
    note([if counts { others.count() as u64 } else { others.one().map_or(0, AgentId::to_bits) }]);
}

impl Agent for Gambler {
    type Params = Habits;

    fn describe(habits: &Habits, kind: &mut Description) -> Result<()> {
        history::describe(kind);
        kind.polled = habits.polled;
        kind.counter(WAKINGS, "How often it was woken.").level(BALANCE, "Anything.").mean(GUESS, "Anything.");
        kind.input(PING_IN).output(PING_OUT).input(LETTER_IN).output(LETTER_OUT);
        kind.publishes::<Ping>(PINGS).subscribes::<Ping>(PINGS);
        kind.publishes_object::<Letter>(LETTERS).subscribes_object::<Letter>(LETTERS);
        if let Some(regrow) = habits.regrow {
            kind.level(COVER, "How many cells have moss.")
                .group_layer(MOSS)
                .counted_by(COVER)
                .regrows_after(regrow);
        }
        Ok(())
    }

    fn spawn(habits: &Habits, me: &mut Context) -> Gambler {
        history::enter(me.id());
        note_waking("spawn", me);
        let (period, group, topic) =
            (pick(&habits.periods, me), pick(&GROUPS, me), pick(&[PINGS, LETTERS], me));
        me.every(period);
        if habits.deeds.iter().any(|it| it.0 == Deed::Subscribe) && me.chance(0.4) {
            me.subscribe(topic, &[]);
        }
        // Where nobody joins the layer's group, it stays only a layer.
        if group != MOSS {
            me.join(group);
        }
        for _ in 0..if habits.regrow.is_some() { 8 } else { 0 } {
            let place = me.random_cell();
            me.sow(MOSS, place, 0.0);
        }
        Gambler::new()
    }

    fn born(&mut self, habits: &Habits, me: &mut Context) {
        history::enter(me.id());
        self.wake("born", habits, me);
    }

    fn output(&mut self, habits: &Habits, me: &mut Context) {
        note_waking("output", me);
        for &(deed, chance) in &habits.deeds {
            if matches!(deed, Deed::Emit | Deed::Send | Deed::Publish) && me.chance(chance) {
                self.commit(deed, habits, me);
            }
        }
    }

    fn transition(&mut self, habits: &Habits, due: bool, bag: Bag, me: &mut Context) {
        note([due.into(), bag.len() as u64]);
        if due {
            self.wake("tick", habits, me);
        }
        for message in bag.iter() {
            let text =
                format!("{} {} {:?}", message.name(), message.channel(), Vec::from_iter(message.values()));
            note([Random::derive_named(message.from().to_bits(), &text)]);
            if me.chance(0.3) {
                me.effective(message);
            }
            if me.chance(0.2) {
                self.wake("message", habits, me);
            } else {
                note_waking("message", me);
            }
        }
    }

    fn alarm(&mut self, habits: &Habits, alarm: u32, me: &mut Context) {
        note([alarm.into()]);
        self.wake("alarm", habits, me);
    }

    fn step(&mut self, habits: &Habits, me: &mut Context) {
        self.wake("step", habits, me);
    }

    fn stage(&mut self, habits: &Habits, stage: u32, me: &mut Context) {
        note([stage.into()]);
        self.wake("stage", habits, me);
    }

    fn measure<'a>(_: impl Iterator<Item = &'a Self>, _: &Habits, readings: &mut Readings) {
        history::measure(readings);
    }
}
