//! A virus on a network, after Stonedahl and Wilensky, "NetLogo Virus on a Network Model".

use sosim_api::prelude::*;

const CONTACTS: Network = Network::new("contacts");
const AT_RISK: Group = Group::new("susceptible");
const INFECTION: Signal = Signal::new("infection");
const SUSCEPTIBLE: Metric = Metric::new("susceptible");
const INFECTED: Metric = Metric::new("infected");
const RESISTANT: Metric = Metric::new("resistant");

#[derive(serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct Virus {
    /// How many are infected at the start.
    outbreak: usize,
    /// The chance that an infected host infects one contact in a turn.
    #[schemars(range(min = 0, max = 1))]
    spread_chance: f64,
    /// The chance that an infected host is checked in a turn.
    #[schemars(range(min = 0, max = 1))]
    check_chance: f64,
    /// The chance that it recovers when it is checked.
    #[schemars(range(min = 0, max = 1))]
    recovery_chance: f64,
    /// The chance that one who recovers is resistant for ever.
    #[schemars(range(min = 0, max = 1))]
    resistance_chance: f64,
}

impl Default for Virus {
    fn default() -> Virus {
        Virus {
            outbreak: 3,
            spread_chance: 0.4,
            check_chance: 0.4,
            recovery_chance: 0.3,
            resistance_chance: 0.5,
        }
    }
}

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Host {
    Susceptible,
    Infected,
    Resistant,
}

impl Agent for Host {
    type Params = Virus;

    fn describe(_: &Virus, kind: &mut Description) -> Result<()> {
        kind.count = Some(100);
        kind.placement = Placement::Nowhere;
        kind.network(CONTACTS, json!({ "generate": "erdos-renyi", "degree": 3 }));
        kind.measured(SUSCEPTIBLE, "How many can catch the virus.");
        kind.measured(INFECTED, "How many have it.");
        kind.measured(RESISTANT, "How many never will again.");
        Ok(())
    }

    fn spawn(_: &Virus, me: &mut Context) -> Host {
        me.join(AT_RISK);
        me.every(1.0);
        Host::Susceptible
    }

    fn set_up(virus: &Virus, me: &mut Context) {
        for host in me.others(AT_RISK).some(virus.outbreak) {
            me.take(host, AT_RISK, INFECTION);
        }
    }

    fn tick(&mut self, virus: &Virus, me: &mut Context) {
        if *self != Host::Infected {
            return;
        }
        for contact in me.others(AT_RISK).linked(CONTACTS).all() {
            if me.chance(virus.spread_chance) {
                me.take(contact, AT_RISK, INFECTION);
            }
        }
        if me.chance(virus.check_chance * virus.recovery_chance) {
            if me.chance(virus.resistance_chance) {
                *self = Host::Resistant;
            } else {
                *self = Host::Susceptible;
                me.join(AT_RISK);
            }
        }
    }

    fn receive(&mut self, _: &Virus, _infection: Message, _: &mut Context) {
        *self = Host::Infected;
    }

    fn measure<'a>(hosts: impl Iterator<Item = &'a Host> + Clone, _: &Virus, readings: &mut Readings) {
        let count = |state| hosts.clone().filter(|&&host| host == state).count() as f64;
        readings.set(SUSCEPTIBLE, count(Host::Susceptible));
        readings.set(INFECTED, count(Host::Infected));
        readings.set(RESISTANT, count(Host::Resistant));
    }

    fn look(&self, _: &Virus) -> Look {
        match self {
            Host::Susceptible => Look::new(Shape::CIRCLE, 0x4f_a3_e0),
            Host::Infected => Look::new(Shape::CIRCLE, 0xe8_4a_3c),
            Host::Resistant => Look::new(Shape::SQUARE, 0xa8_b0_b8),
        }
    }

    fn inspect(&self, _: &Virus) -> serde_json::Value {
        json!({ "state": self, "infected": *self == Host::Infected })
    }
}
