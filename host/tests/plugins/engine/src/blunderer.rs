//! An agent that is safe code, and gives the verbs arguments that make no sense.

use sosim_api::prelude::*;

const PLANT: Group = Group::new("plant");
const OWN: Group = Group::new("blunderers");
const LAWN: Group = Group::new("lawn");
const SIZE: Attribute = Attribute::new("size");
const EATEN: Signal = Signal::new("eaten");
const BLUNDERS: Metric = Metric::new("blunders");
const WILD: [f64; 8] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0, -0.0, 1e300, -1e300, 4294967296.5];

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(rename_all = "kebab-case")]
enum Blunder {
    #[default]
    None,
    /// Those that must give nothing, and harm nobody.
    Harmless,
    MoveToNan,
    AddNan,
    SowAtNan,
    SowInThePast,
    SowAnothersLayer,
    SowNoLayer,
}

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Plan {
    /// What it gets wrong, from time 3 on.
    blunder: Blunder,
}

pub struct Blunderer;

fn wild(me: &mut Context) -> f64 {
    WILD[me.random().below(WILD.len())]
}

/// An id that is near to that of an agent or of a layer's cell, and is neither.
fn forged(me: &mut Context) -> AgentId {
    let (own, cell) = (me.id(), me.nearest(PLANT, f64::INFINITY).map_or(AgentId::NONE, |it| it.id));
    let bits = match me.random().below(7) {
        0 => me.random().bits() | 1 << 47,
        1 => own.to_bits() ^ 1 << 19,
        2 => own.to_bits() ^ 1 << 48,
        3 => own.to_bits() ^ 1 << 40,
        4 => cell.to_bits() | 1 << (20 + me.random().below(12)),
        5 => cell.to_bits() | 1 << (37 + me.random().below(11)),
        _ => u64::MAX,
    };
    AgentId::from_bits(bits)
}

fn blunder_harmlessly(me: &mut Context) {
    let (id, radius, far) = (forged(me), wild(me), Point::new(wild(me), wild(me)));
    for group in [PLANT, OWN, LAWN] {
        assert!(!me.is_in(id, group) && !me.take(id, group, EATEN), "{id:?}");
        let found = me.within(group, radius).len();
        assert!(found == 0 || radius >= 0.0, "{found} within {radius}");
        assert_eq!(me.sum_within(group, radius, [SIZE], |_, _| [1.0]), [found as f64], "within {radius}");
        assert_eq!(me.nearest(group, radius).is_some(), found > 0, "within {radius}");
        assert_eq!(me.count_around(group, radius), me.around(group, radius).len(), "around {radius}");
        let count = me.count_at(group, far);
        assert!(count == 0 || (far.x + far.y).is_finite(), "{count} at {far:?}");
    }
    assert_eq!((me.position_of(id), me.exposed(id, SIZE)), (None, None), "{id:?}");
    me.send_immediately(id, &EATEN);
    me.send(id, &EATEN);
    me.remove(id);
    me.expose(SIZE, radius);
    if far.x.is_finite() && far.y.is_finite() {
        me.move_to(far);
        me.sow(LAWN, far, radius.abs().max(0.0));
        me.take_here(LAWN, EATEN);
    }
    me.add(BLUNDERS, 1.0);
}

impl Agent for Blunderer {
    type Params = Plan;

    fn describe(_: &Plan, kind: &mut Description) -> Result<()> {
        kind.counter(BLUNDERS, "How many harmless blunders it has made.")
            .group_layer(LAWN)
            .regrows_after(1.0);
        Ok(())
    }

    fn spawn(_: &Plan, me: &mut Context) -> Blunderer {
        me.join(OWN);
        me.every(1.0);
        Blunderer
    }

    fn tick(&mut self, plan: &Plan, me: &mut Context) {
        let nowhere = Point::new(f64::NAN, 1.0);
        me.add(BLUNDERS, 0.0);
        match plan.blunder {
            _ if me.now().units() < 3.0 || me.index() < 5 => {}
            Blunder::None => {}
            Blunder::Harmless => blunder_harmlessly(me),
            Blunder::MoveToNan => me.move_to(nowhere),
            Blunder::AddNan => me.add(BLUNDERS, f64::NAN),
            Blunder::SowAtNan => me.sow(LAWN, nowhere, 0.0),
            Blunder::SowInThePast => me.sow(LAWN, Point::ZERO, -1.0),
            Blunder::SowAnothersLayer => me.sow(PLANT, Point::ZERO, 0.0),
            Blunder::SowNoLayer => me.sow(OWN, Point::ZERO, 0.0),
        }
    }
}
