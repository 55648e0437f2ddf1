//! Entities: agents that a behaviour tree assembles from components, and that meet through topics.
//!
//! After Yuan, Yao, Tang and Zhu, "A High Extensible Modeling Method Using Three-Layer
//! Component-Based Architecture".

mod board;
mod inspect;
mod interests;
mod lending;
mod nodes;
mod script;
mod setup;
mod tick;
mod tree;

use board::{Board, Environment, number_in};
use interests::Standing;
use setup::{FAILURES, SUCCESSES, Setup, TICKS, WhenDone};
use sosim_api::prelude::*;
use tick::{Memory, Status, Tick};

struct Entity {
    board: Board,
    environment: Environment,
    /// One for each node of the tree.
    memories: Vec<Memory>,
    offers: Vec<Standing>,
    subscriptions: Vec<Standing>,
    ticks: u64,
    /// Whether a node has asked for the tree to be gone through again at once.
    again: bool,
    stopped: bool,
    heading: f64,
}

impl Entity {
    fn renew_interests(&mut self, setup: &Setup, me: &mut Context) -> Result<()> {
        let offers = self.offers.iter_mut().zip(&setup.publishes).map(|it| (it, true));
        let subscriptions = self.subscriptions.iter_mut().zip(&setup.subscribes).map(|it| (it, false));
        offers.chain(subscriptions).try_for_each(|((standing, link), publishes)| {
            standing.renew(link, publishes, &self.board, &setup.tree, me)
        })
    }

    /// Ticks the tree, and says whether some leaf changed its status.
    fn behave(&mut self, setup: &Setup, me: &mut Context) -> Result<bool> {
        let (now, from) = (me.now(), me.position());
        self.ticks += 1;
        self.board.begin_tick();
        self.board.locate(me);
        self.environment.fade(&setup.subscribes, now);
        let mut tick = Tick::new(setup, self, now);
        let status = tick.root(me)?;
        let Tick { next, changed, .. } = tick;
        me.add(TICKS, 1.0);
        match status {
            Status::Success => me.add(SUCCESSES, 1.0),
            Status::Failure => me.add(FAILURES, 1.0),
            _ => {}
        }
        self.stopped = status != Status::Running && setup.when_done != WhenDone::Repeat;
        if self.stopped && setup.when_done == WhenDone::Die {
            me.die();
        }
        me.after(if self.stopped { Time::NEVER } else { next - now });
        if me.position() != from {
            self.heading = me.area().offset(from, me.position()).heading();
        }
        self.renew_interests(setup, me).map(|()| changed)
    }
}

impl Agent for Entity {
    type Params = Setup;

    fn describe(setup: &Setup, kind: &mut Description) -> Result<()> {
        setup.describe(kind);
        Ok(())
    }

    fn spawn(setup: &Setup, me: &mut Context) -> Entity {
        let ([x, y], given) = (setup.start, me.position());
        let (start, area) = (Point::new(x.unwrap_or(given.x), y.unwrap_or(given.y)), me.area());
        if !area.contains(start) {
            let (x, y, width, height) = (start.x, start.y, area.width, area.height);
            me.fail(format_args!("it starts at ({x}, {y}), outside a world of {width} by {height}"));
        }
        me.move_to(start);
        me.after(0.0);
        let mut entity = Entity {
            board: Board::new(&setup.tree),
            environment: Environment::new(&setup.subscribes),
            memories: setup.tree.nodes.iter().map(|_| Memory::default()).collect(),
            offers: vec![Standing::default(); setup.publishes.len()],
            subscriptions: vec![Standing::default(); setup.subscribes.len()],
            ticks: 0,
            again: false,
            stopped: false,
            heading: 0.0,
        };
        entity.board.locate(me);
        entity.renew_interests(setup, me).unwrap_or_else(|error| me.fail(error));
        entity
    }

    /// All that arrives together is perceived before the one tick that follows.
    fn transition(&mut self, setup: &Setup, due: bool, bag: Bag, me: &mut Context) {
        let link_of =
            |message: &Message| setup.subscribes.iter().position(|it| it.topic.0 == message.channel());
        let heard = || bag.iter().filter_map(|message| Some((link_of(&message)?, message)));
        for (link, message) in heard() {
            self.environment.hear(link, &setup.subscribes[link].fields, message, me.now());
        }
        let wakers = || heard().filter(|it| setup.subscribes[it.0].wake);
        if !self.stopped && (due || wakers().next().is_some()) {
            match self.behave(setup, me) {
                Ok(true) => wakers().for_each(|(_, message)| me.effective(message)),
                Ok(false) => {}
                Err(error) => me.fail(error),
            }
        }
    }

    fn adapt(&mut self, old: &Setup, new: &Setup) {
        for (slot, (before, key)) in old.tree.keys.iter().zip(new.tree.keys.iter()).enumerate() {
            if let Some(value) = key.start.clone().filter(|_| key.start != before.start) {
                self.board.write(slot, value, key.starts_whole);
            }
        }
    }

    fn measure<'a>(all: impl Iterator<Item = &'a Self> + Clone, setup: &Setup, readings: &mut Readings) {
        for &(metric, slot) in &setup.recorded {
            readings.set_mean(metric, all.clone().filter_map(|entity| number_in(entity.board.slot(slot)?)));
        }
    }

    fn look(&self, setup: &Setup) -> Look {
        setup.look.heading(self.heading)
    }

    fn inspect(&self, setup: &Setup) -> serde_json::Value {
        inspect::inspect(self, setup)
    }
}

sosim_api::plugin!(Kind::agent::<Entity>(
    "entity",
    "Does what a behaviour tree of components says, and meets other agents through topics."
));
