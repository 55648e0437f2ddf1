//! Two kinds that talk, for a federation to carry.

use sosim_api::Name;
use sosim_api::prelude::*;

const LINE: Topic = Topic::new("line");
const CALLERS: Group = Group::new("callers");
const REPLY: Signal = Signal::new("reply");

record! {
    struct Call = "call" {}
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
pub struct Manner {
    /// How long a call travels.
    delay: f64,
    /// Whether a call is answered by making another caller.
    spawns: bool,
    /// What else is done to the caller.
    #[serde(default)]
    deed: String,
}

pub struct Caller;

impl Agent for Caller {
    type Params = Manner;

    fn describe(_: &Manner, kind: &mut Description) -> Result<()> {
        kind.publishes::<Call>(LINE);
        Ok(())
    }

    fn spawn(_: &Manner, me: &mut Context) -> Caller {
        me.join(CALLERS);
        me.after(1.0);
        Caller
    }

    fn tick(&mut self, manner: &Manner, me: &mut Context) {
        me.send_after(manner.delay, LINE, &Call {});
    }

    fn receive(&mut self, _: &Manner, reply: Message, me: &mut Context) {
        me.effective(reply);
    }
}

pub struct Callee;

impl Agent for Callee {
    type Params = Manner;

    fn describe(_: &Manner, kind: &mut Description) -> Result<()> {
        kind.subscribes::<Call>(LINE);
        Ok(())
    }

    fn spawn(_: &Manner, me: &mut Context) -> Callee {
        me.subscribe(LINE, &[]);
        Callee
    }

    fn receive(&mut self, manner: &Manner, call: Message, me: &mut Context) {
        match manner.deed.as_str() {
            "count" => _ = me.count_around(CALLERS, 1.0),
            "nearest" => {
                // The group is known here too, though it is empty.
                me.leave(CALLERS);
                me.nearest(CALLERS, 1.0);
            }
            "position" => _ = me.position_of(call.from()),
            "membership" => _ = me.is_in(call.from(), CALLERS),
            "attribute" => _ = me.exposed(call.from(), Attribute::new("size")),
            "take" => _ = me.take(call.from(), CALLERS, REPLY),
            "remove" => me.remove(call.from()),
            "nest" => {
                let model = me.new_model();
                me.nest(model, call.from());
            }
            "misspelt" => _ = me.count_around(Group::new("calers"), 1.0),
            _ => {}
        }
        if manner.spawns {
            me.spawn(Name::new("caller"), Point::ZERO);
        } else {
            me.send_after(0.25, call.from(), &REPLY);
        }
    }
}
