//! Tries one agent on its own, in a unit test.
//!
//! A [`Harness`] stands in for the rest of the run. The test says who else is there and what
//! happens, and then reads what the agent did. Nothing is delivered, children do not act,
//! and the others have no state to be [asked](Context::ask) for. Where the host would choose among agents
//! or cells by chance, a harness takes the first. A layer is 0 until it is set, and does not change by itself.
//!
//! A [`Decider`](crate::decide::Decider) is tried as `Harness<Deciding<Model>>`. It decides and acts
//! in each [`tick`](Harness::tick), and `harness.agent.model()` is its state. A [`Process`](crate::process::Process)
//! is tried as `Harness<Running<Model>>`. Its requests wait until the test [grants](Harness::grant) them.

mod ground;
mod resources;
mod services;
mod stage;

pub use stage::Sent;

use crate::abi::{self, Actor, Deed, Envelope, Inbox, Reason, Standing, TD_Opaque};
use crate::agent::{Locals, Nursery};
use crate::{
    Agent, AgentId, Area, Attribute, Bag, Context, Description, Group, Metric, Name, Payload, Point, Time,
};
use crate::{Global, Layer, Link, Network, Resource, Signal, Value};
use stage::{Other, Stage};

/// One agent, and a pretend world around it.
///
/// # Panics
/// Its methods panic if the agent fails the run, or refuses its parameters.
pub struct Harness<A: Agent> {
    /// The agent.
    pub agent: A,
    /// The children that it has hatched.
    pub children: Vec<A>,
    /// Its parameters.
    pub params: A::Params,
    scene: Scene,
}

struct Scene {
    stage: Stage,
    actor: Actor,
    locals: Locals,
}

impl Scene {
    fn act<A: Agent, T>(&mut self, children: &mut Vec<A>, act: impl FnOnce(&mut Context) -> T) -> T {
        let nursery = Nursery::<A>::default();
        let outcome = {
            let world = abi::World_TO::from_ptr(&mut self.stage, TD_Opaque);
            let mut me = Context::new(world, self.actor, &mut self.locals, &nursery);
            let outcome = act(&mut me);
            self.actor = me.actor;
            outcome
        };
        assert_eq!(self.stage.failure, None, "the agent failed the run");
        children.extend(nursery.take().into_iter().map(|(_, _, child)| child));
        outcome
    }
}

impl<A: Agent> Harness<A> {
    /// Spawns an agent in the middle of a world of the default size.
    pub fn new(params: A::Params) -> Harness<A> {
        let area = Area::default();
        let position = Point::new(f64::from(area.width / 2) + 0.5, f64::from(area.height / 2) + 0.5);
        let actor = Actor { id: stage::ACTOR, position, reason: Reason::SPAWN, ..Actor::NONE };
        let mut kind = Description::default();
        A::describe(&params, &mut kind).expect("the agent refused its parameters");
        let stage = Stage::new(area, kind);
        let (mut scene, mut children) = (Scene { stage, actor, locals: Locals::new(1, area) }, Vec::new());
        let agent = scene.act(&mut children, |me| A::spawn(&params, me));
        Harness { agent, children, params, scene }
    }

    /// Puts a member of a group at an offset from the agent.
    pub fn place(&mut self, group: Group, offset: Point) -> AgentId {
        let (position, stage) = (self.position() + offset, &mut self.scene.stage);
        let id = AgentId::new(1, stage.others.len() as u32 + 1, 0);
        stage.others.push(Other { id, position: stage.area.confine(position), group: Some(group.0) });
        id
    }

    /// Makes an agent that was [placed](Self::place) show a number.
    pub fn expose(&mut self, other: AgentId, attribute: Attribute, value: f64) {
        self.scene.stage.shown.insert((other, attribute.0), value);
    }

    /// Sets a layer on the cell at an offset from the agent.
    pub fn set_layer(&mut self, layer: Layer, offset: Point, value: f64) {
        let at = self.position() + offset;
        abi::Layers::update(&mut self.scene.stage, stage::ACTOR, &layer.0, at, abi::Update::SET, value);
    }

    /// Sets a global.
    pub fn set_global(&mut self, global: Global, value: f64) {
        self.scene.stage.services.globals.insert(global.0, value);
    }

    /// Links the agent to one that was [placed](Self::place), with a weight of 1.
    pub fn link(&mut self, network: Network, other: AgentId) {
        abi::Networks::set_link(&mut self.scene.stage, stage::ACTOR, &network.0, other, Some(1.0).into());
    }

    /// Moves the clock to the agent's main timer, and fires it. The later stages of the turn follow.
    ///
    /// # Panics
    /// If that is not set.
    pub fn tick(&mut self) {
        let Harness { agent, children, params, scene } = self;
        let (due, period) = scene.stage.timer;
        assert!(due != Time::NEVER, "the agent's main timer is not set");
        (scene.actor.now, scene.stage.now) = (due, due);
        scene.stage.grow();
        scene.stage.timer.0 = if period > Time::ZERO { due + period } else { Time::NEVER };
        scene.act(children, |me| {
            agent.output(params, me);
            agent.transition(params, true, Bag::EMPTY, me);
        });
        while let Some(stage) = scene.stage.services.stage.take().filter(|_| !scene.actor.dying) {
            (scene.actor.reason, scene.actor.token) = (Reason::STAGE, stage);
            scene.act(children, |me| agent.stage(params, stage, me));
        }
        (scene.actor.reason, scene.actor.token) = (Reason::TIMER, 0);
    }

    /// Hands the agent a message. `channel` is the port or the topic that it comes by, or [`Name::NONE`].
    pub fn receive(&mut self, from: AgentId, channel: Name, message: &impl Payload) {
        let (Harness { agent, children, params, scene }, mut fields) = (self, Vec::new());
        message.write(&mut fields);
        let envelope = Envelope { name: message.name(), channel, from, start: 0, end: fields.len() as u32 };
        let inbox = Inbox { count: 1, envelopes: vec![envelope].into(), bytes: fields.into() };
        scene.act(children, |me| agent.transition(params, false, Bag::new(&inbox), me));
    }

    /// Meets the oldest request that waits for servers, a container, or room in a store.
    ///
    /// # Panics
    /// If none waits.
    pub fn grant(&mut self, resource: Resource) {
        let requests = &mut self.scene.stage.requests;
        let ticket = requests.find(resource.0, Standing::WAITING).expect("no request waits for the resource");
        let (_, deed, standing) = &mut requests.all[ticket];
        *standing = if *deed == Deed::HOLD { Standing::HOLDING } else { Standing::MET };
        self.notify(resource, ticket);
    }

    /// Puts an item into a store. It is shown to one request, and is then gone.
    pub fn stock(&mut self, store: Resource, item: &impl Payload) {
        let (requests, mut fields) = (&mut self.scene.stage.requests, Vec::new());
        item.write(&mut fields);
        requests.items.push((store.0, item.name(), fields));
        requests.find(store.0, Standing::WAITING).into_iter().for_each(|ticket| self.notify(store, ticket));
    }

    fn notify(&mut self, resource: Resource, ticket: usize) {
        self.receive(AgentId::NONE, abi::READY, &(resource.0, &[Value::Integer(ticket as i64)][..]));
    }

    /// Interrupts the agent.
    pub fn interrupt(&mut self, cause: Signal) {
        self.receive(AgentId::NONE, abi::INTERRUPT, &cause);
    }

    /// Whether it holds any of a resource's servers.
    pub fn holds(&self, resource: Resource) -> bool {
        self.scene.stage.requests.find(resource.0, Standing::HOLDING).is_some()
    }

    /// Where the agent is.
    pub fn position(&self) -> Point {
        self.scene.actor.position
    }

    /// Whether it has not asked to die.
    pub fn is_alive(&self) -> bool {
        !self.scene.actor.dying
    }

    /// When its main timer is due; [`Time::NEVER`] if that is not set.
    pub fn next_tick(&self) -> Time {
        self.scene.stage.timer.0
    }

    /// Whether it is in a group.
    pub fn is_in(&self, group: Group) -> bool {
        self.scene.stage.groups.contains(&group.0)
    }

    /// A number that it shows.
    pub fn exposed(&self, attribute: Attribute) -> Option<f64> {
        self.scene.stage.shown.get(&(stage::ACTOR, attribute.0)).copied().filter(|value| !value.is_nan())
    }

    /// The centres of the cells of one of its layers that are in the group now.
    pub fn cells(&self, group: Group) -> Vec<Point> {
        self.scene.stage.cells(group.0).collect()
    }

    /// The value of a layer on the cell of a point.
    pub fn layer(&self, layer: Layer, point: Point) -> f64 {
        self.scene.stage.value(layer.0, point)
    }

    /// The value of a global.
    pub fn global(&self, global: Global) -> f64 {
        self.scene.stage.services.globals.get(&global.0).copied().unwrap_or(0.0)
    }

    /// Its links in a network.
    pub fn links(&self, network: Network) -> &[Link] {
        self.scene.stage.services.links.get(&network.0).map_or(&[], Vec::as_slice)
    }

    /// The value of a counter or a level, or the last value observed for a mean.
    pub fn metric(&self, metric: Metric) -> f64 {
        self.scene.stage.metrics.get(&metric.0).copied().unwrap_or(0.0)
    }

    /// The messages that it has sent, with the signals of what it has taken.
    pub fn sent(&self) -> &[Sent] {
        &self.scene.stage.sent
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decide::{Decider, Deciding, Senses};
    use crate::prelude::*;
    use crate::process::{Live, Me, Outcome, Process, Running};

    const FOOD: Group = Group::new("food");
    const MEALS: Metric = Metric::new("meals");

    struct Hunter;

    impl Agent for Hunter {
        type Params = NoParams;

        fn spawn(_: &NoParams, me: &mut Context) -> Hunter {
            me.every(2.0);
            Hunter
        }

        fn tick(&mut self, _: &NoParams, me: &mut Context) {
            let Some(food) = me.nearest(FOOD, 5.0) else { return me.die() };
            me.move_by(food.offset);
            if me.take_here(FOOD, Signal::new("eaten")) {
                me.add(MEALS, 1.0);
                me.hatch(Hunter);
            }
        }
    }

    #[test]
    fn an_agent_senses_acts_and_is_watched() {
        let mut hunter = Harness::<Hunter>::new(NoParams {});
        let [_, near] = [9.0, 3.0].map(|x| hunter.place(FOOD, Point::new(x, 0.0)));
        hunter.tick();
        assert_eq!((hunter.position().x, hunter.metric(MEALS), hunter.children.len()), (28.5, 1.0, 1));
        assert_eq!((hunter.sent()[0].to, hunter.next_tick().units()), (near, 4.0));
        hunter.tick();
        assert!(!hunter.is_alive());
    }

    const ORE: Layer = Layer::new("ore");
    const PRICE: Global = Global::new("price");
    const PARTNERS: Network = Network::new("partners");
    const GOLD: Attribute = Attribute::new("gold");

    /// Digs on the best empty cell nearby, and in a second stage pays a partner and parts with it.
    struct Miner;

    impl Agent for Miner {
        type Params = NoParams;

        fn spawn(_: &NoParams, me: &mut Context) -> Miner {
            me.every(1.0);
            Miner
        }

        fn tick(&mut self, _: &NoParams, me: &mut Context) {
            let cell = me.cells(Neighbourhood::VonNeumann, 2).empty().best(ORE).unwrap();
            me.move_to(cell);
            let gold = me.layer(ORE).take(4.0) * me.global(PRICE);
            me.expose(GOLD, gold);
            me.next_stage();
        }

        fn stage(&mut self, _: &NoParams, _: u32, me: &mut Context) {
            let partner = me.others(FOOD).linked(PARTNERS).one().unwrap();
            assert!(me.give(partner, GOLD, 3.0) && !me.give(partner, GOLD, 6.0));
            me.unlink(PARTNERS, partner);
            me.add_global(PRICE, -0.5);
        }
    }

    #[test]
    fn an_agent_uses_layers_globals_links_and_stages() {
        let mut miner = Harness::<Miner>::new(NoParams {});
        for (x, y, ore) in [(1.0, 0.0, 9.0), (1.0, 1.0, 5.0), (2.0, 1.0, 7.0)] {
            miner.set_layer(ORE, Point::new(x, y), ore);
        }
        let partner = miner.place(FOOD, Point::new(1.0, 0.0));
        miner.link(PARTNERS, partner);
        miner.set_global(PRICE, 2.0);
        miner.tick();
        assert_eq!((miner.position(), miner.layer(ORE, miner.position())), (Point::new(26.5, 26.5), 1.0));
        assert_eq!(
            (miner.exposed(GOLD), miner.global(PRICE), miner.links(PARTNERS)),
            (Some(5.0), 1.5, &[][..])
        );
    }

    const CROP: Metric = Metric::new("crop");
    const MASS: Attribute = Attribute::new("mass");

    /// Sows its own cell and the next, and then eats whatever is on its own.
    struct Farmer;

    impl Agent for Farmer {
        type Params = NoParams;

        fn describe(_: &NoParams, kind: &mut Description) -> Result<()> {
            kind.level(CROP, "").group_layer(FOOD).counted_by(CROP).regrows_after(2.0);
            Ok(())
        }

        fn spawn(_: &NoParams, me: &mut Context) -> Farmer {
            for (x, delay) in [(0.0, 0.0), (0.25, 0.0), (1.25, 2.0)] {
                me.sow(FOOD, me.position() + Point::new(x, 0.0), delay);
            }
            me.every(1.0);
            Farmer
        }

        fn tick(&mut self, _: &NoParams, me: &mut Context) {
            let eats = me.take_here(FOOD, Signal::new("eaten"));
            me.add(MEALS, f64::from(eats));
        }

        fn receive(&mut self, _: &NoParams, _: Message, me: &mut Context) {
            me.sow(Group::new("tares"), me.position(), 0.0);
        }
    }

    #[test]
    fn a_layer_is_sown_taken_and_grows_back() {
        let mut farmer = Harness::<Farmer>::new(NoParams {});
        assert_eq!((farmer.cells(FOOD), farmer.metric(CROP)), (vec![Point::new(25.5, 25.5)], 1.0));
        for (meals, crop) in [(1.0, 0.0), (1.0, 1.0), (2.0, 1.0)] {
            farmer.tick();
            assert_eq!((farmer.metric(MEALS), farmer.metric(CROP)), (meals, crop));
        }
        assert_eq!((farmer.cells(FOOD), farmer.sent().len()), (vec![Point::new(26.5, 25.5)], 0));
    }

    #[test]
    #[should_panic = "declares no layer"]
    fn sowing_what_is_not_declared_fails() {
        Harness::<Farmer>::new(NoParams {}).receive(AgentId::NONE, Name::NONE, &Signal::new("sow"));
    }

    /// Goes to the centre of mass of the food in sight.
    struct Weigher(f64);

    impl Decider for Weigher {
        type Params = NoParams;
        type Plan = [f64; 2];

        fn spawn(_: &NoParams, me: &mut Context) -> Weigher {
            me.every(1.0);
            Weigher(0.0)
        }

        fn decide(&self, _: &NoParams, me: &mut Senses) -> [f64; 2] {
            me.sum_within(FOOD, 5.0, [MASS], |offset, [mass]| [mass, mass * offset.x])
        }

        fn act(&mut self, _: &NoParams, [mass, moment]: [f64; 2], me: &mut Context) {
            self.0 = mass;
            me.expose(MASS, mass);
            me.move_by(Point::new(moment / mass, 0.0));
        }
    }

    #[test]
    fn a_decider_sums_what_its_neighbours_show() {
        let mut weigher = Harness::<Deciding<Weigher>>::new(NoParams {});
        weigher.place(FOOD, Point::new(1.0, 0.0));
        for (x, mass) in [(4.0, 3.0), (-4.0, 1.0), (6.0, 100.0)] {
            let food = weigher.place(FOOD, Point::new(x, 0.0));
            weigher.expose(food, MASS, mass);
        }
        weigher.tick();
        assert_eq!((weigher.agent.model().0, weigher.exposed(MASS)), (4.0, Some(4.0)));
        assert_eq!(weigher.position().x, 27.5);
    }

    const OVEN: Resource = Resource::new("oven");
    const TRAYS: Resource = Resource::new("trays");

    record! {
        struct Tray = "tray" { minutes: f64 }
    }

    /// Bakes each tray that takes under an hour.
    struct Baker;

    impl Process for Baker {
        type Params = NoParams;

        async fn run(_: Live<NoParams>, me: Me) -> Outcome {
            loop {
                let tray = me.get_where(TRAYS, |tray: &Tray| tray.minutes < 60.0).await?;
                let _oven = me.request(OVEN).await?;
                me.wait(tray.minutes).await?;
                me.add(MEALS, 1.0);
            }
        }
    }

    #[test]
    fn a_process_waits_for_what_the_test_grants() {
        let mut baker = Harness::<Running<Baker>>::new(Live::new(NoParams {}));
        [90.0, 20.0, 30.0].iter().for_each(|&minutes| baker.stock(TRAYS, &Tray { minutes }));
        assert_eq!((baker.holds(OVEN), baker.next_tick()), (false, Time::NEVER));
        baker.grant(OVEN);
        baker.tick();
        assert_eq!((baker.holds(OVEN), baker.metric(MEALS)), (false, 1.0));
        baker.grant(OVEN);
        assert_eq!((baker.holds(OVEN), baker.next_tick().units()), (true, 50.0));
        baker.interrupt(Signal::new("fire"));
        assert_eq!((baker.holds(OVEN), baker.is_alive()), (false, false));
    }
}
