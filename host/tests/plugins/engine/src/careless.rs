//! A simulator that is safe code, and mishandles the events that stand for many.

use sosim_api::simulator::{Bags, Engine, Event, Reason, Setup, Simulator};
use sosim_api::{AgentId, Random, Result, Time};

#[derive(serde::Deserialize, schemars::JsonSchema, Default, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Slip {
    #[default]
    None,
    /// It hands back events that it has delivered before.
    Repeat,
    /// It loses some.
    Drop,
    /// It hands back events that it has altered.
    Forge,
}

#[derive(serde::Deserialize, schemars::JsonSchema, Default)]
#[serde(default)]
pub struct Settings {
    /// What it gets wrong.
    slip: Slip,
}

pub struct Careless {
    slip: Slip,
    random: Random,
    pending: Vec<Event>,
    /// The events that stood for many, and have been delivered.
    spent: Vec<Event>,
}

impl Careless {
    /// An event like one that is pending, with a part that the exchange never gave it.
    fn forge(&mut self, like: Event) -> Event {
        let number = if self.random.chance(0.8) { self.random.below(8) as u32 } else { u32::MAX };
        let reason = if self.random.chance(0.5) { Reason::COHORT } else { Reason::MULTICAST };
        let agent = AgentId::from_bits(like.agent.to_bits() ^ 1 << (48 + self.random.below(3)));
        match self.random.below(4) {
            0 => Event { reason, agent, ..like },
            1 => Event { reason, token: number, serial: 4, ..like },
            2 => Event { reason, serial: like.serial ^ 1 << 30, ..like },
            _ => Event { reason, token: like.token + 1000 + number / 2, ..like },
        }
    }

    /// Hands the exchange an event that stands for nothing, in any of the ways that there are.
    fn misuse(&mut self, event: Event, engine: &mut Engine) -> Result<()> {
        let mut events = vec![event];
        match self.random.below(7) {
            0 => engine.deliver_ordered(&events).map(drop)?,
            1 => engine.collect_outputs(&events)?,
            2 => engine.deliver_round(&mut events, &mut Bags::default())?,
            3 => engine.drop_dead(&mut events),
            4 => engine.expand(&mut events),
            5 => _ = engine.merge(&mut events, None),
            _ => {}
        }
        engine.deliver(&events)
    }
}

impl Simulator for Careless {
    type Params = Settings;

    fn new(Settings { slip }: Settings, setup: &Setup) -> Result<Careless> {
        let random = Random::new(setup.populations.first().map_or(0, |it| it.seed));
        Ok(Careless { slip, random, pending: Vec::new(), spent: Vec::new() })
    }

    fn takes_cohorts(&self) -> bool {
        true
    }

    fn advance(&mut self, until: Time, engine: &mut Engine) -> Result<()> {
        loop {
            self.pending.extend_from_slice(engine.scheduled());
            let due = self.pending.iter().enumerate().filter(|it| it.1.time <= until);
            let Some((place, _)) = due.min_by_key(|it| it.1.rank()) else { return Ok(()) };
            let event = self.pending.remove(place);
            engine.set_time(event.time);
            if self.slip == Slip::Forge {
                let forged = self.forge(event);
                self.misuse(forged, engine)?;
            }
            if !(self.slip == Slip::Drop && event.is_many() && self.random.chance(0.2)) {
                engine.deliver(&[event])?;
            }
            if self.slip == Slip::Repeat && event.is_many() {
                self.spent.push(event);
                let old = self.spent[self.random.below(self.spent.len())];
                self.misuse(event, engine).and_then(|()| self.misuse(old, engine))?;
            }
        }
    }
}
