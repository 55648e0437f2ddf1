//! An agent that probes the agent contract, one clause for each `case`.

mod dialogue;

use sosim_api::Name;
use sosim_api::prelude::*;

const PRIZE: Group = Group::new("prize");
const KIN: Group = Group::new("kin");
const WON: Signal = Signal::new("won");
const PLAIN: Signal = Signal::new("plain");
const URGENT: Signal = Signal::new("urgent");
const SIZE: Attribute = Attribute::new("size");
const READING: Metric = Metric::new("reading");

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct Script {
    case: String,
}

struct Probe {
    prize: AgentId,
}

impl Agent for Probe {
    type Params = Script;

    fn describe(script: &Script, kind: &mut Description) -> Result<()> {
        assert!(script.case != "panic in describe", "no description");
        kind.measured(READING, "");
        Ok(())
    }

    fn spawn(script: &Script, me: &mut Context) -> Probe {
        me.move_to(Point::new(0.5 + me.index() as f64, 0.5));
        me.after(1.0);
        match script.case.as_str() {
            "prize" => me.join(PRIZE),
            "timers" => {
                me.every(2.0);
                me.set_alarm(0, 1.0);
                me.set_alarm(0, 2.5);
                me.set_alarm(1, 3.0);
                me.cancel_alarm(1);
                me.repeat_alarm(2, 1.5);
            }
            "family" => {
                me.join(KIN);
                me.expose(SIZE, 7.0);
                me.every(2.0);
            }
            "panic in spawn" => panic!("no agent"),
            _ => {}
        }
        Probe { prize: me.nearest(PRIZE, f64::INFINITY).map_or(AgentId::NONE, |prize| prize.id) }
    }

    fn born(&mut self, _: &Script, me: &mut Context) {
        let kin = me.here(KIN);
        let seen = (
            me.position().x,
            me.is_in(me.id(), KIN),
            kin.len(),
            me.total(&kin, SIZE),
            me.exposed(me.id(), SIZE),
        );
        me.trace("born", format_args!("{seen:?}"));
    }

    fn tick(&mut self, script: &Script, me: &mut Context) {
        match script.case.as_str() {
            "contest" => _ = me.take(self.prize, PRIZE, WON),
            "mail" if me.index() == 0 => {
                me.send(self.prize, &PLAIN);
                me.send_after(0.5, self.prize, &PLAIN);
                me.send_immediately(self.prize, &URGENT);
                me.send(me.id(), &PLAIN);
            }
            "family" if me.now().units() == 2.0 => {
                me.move_by(Point::new(-1.0, 0.0));
                me.hatch(Probe { prize: AgentId::NONE });
            }
            "misspelt" => {
                me.join(KIN);
                me.expose(SIZE, 1.0);
                me.count_around(Group::new("prise"), 1.0);
                me.take_here(Group::new("zebra"), WON);
                me.exposed(self.prize, Attribute::new("sise"));
                me.send(AgentId::NONE, &PLAIN);
            }
            "early" => {
                me.here(KIN);
                me.exposed(self.prize, SIZE);
                me.join(KIN);
                me.leave(KIN);
                me.expose(SIZE, 1.0);
            }
            "hire" => {
                let hired = me.spawn(Name::new("hold"), Point::ZERO);
                me.send(hired, &PLAIN);
            }
            "negative delay" => me.after(-1.0),
            "NaN delay" => me.send_after(f64::NAN, me.id(), &PLAIN),
            "zero period" => me.every(0.0),
            "NaN position" => me.move_to(Point::new(f64::NAN, 0.0)),
            "undeclared metric" => me.add(Metric::new("tally"), 1.0),
            "undeclared port" => me.send(sosim_api::Port::new("out"), &PLAIN),
            "unknown population" => _ = me.spawn(Name::new("prob"), Point::ZERO),
            "too many groups" => (0..65).for_each(|it| me.join(Group(Name::intern(&it.to_string())))),
            "panic in tick" if me.index() == 1 => panic!("no turn"),
            _ => {}
        }
    }

    fn receive(&mut self, _: &Script, message: Message, me: &mut Context) {
        if message.is(URGENT) || message.is(WON) {
            me.effective(message);
            me.effective(message);
        }
    }

    fn measure<'a>(_: impl Iterator<Item = &'a Probe>, script: &Script, _: &mut Readings) {
        assert!(script.case != "panic in measure", "no reading");
    }
}

sosim_api::plugin!(
    Kind::agent::<Probe>("probe", "Does what its case says."),
    Kind::agent::<dialogue::Caller>("caller", "Calls on a topic, once."),
    Kind::agent::<dialogue::Callee>("callee", "Answers each call."),
);
