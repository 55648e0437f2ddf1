//! The plain values that cross the boundary on the hot path. None of them can ever change.

use super::{Name, RVec, Time};
use abi_stable::StableAbi;
use serde::{Deserialize, Serialize};

/// Declares an integer code with named values. Unlike an enum, it can gain values later.
macro_rules! codes {
    ($(#[$doc:meta])* $name:ident($int:ty) { $($(#[$about:meta])* $code:ident = $value:expr,)* }) => {
        $(#[$doc])*
        #[repr(transparent)]
        #[derive(StableAbi, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $name($int);

        impl $name {
            $($(#[$about])* pub const $code: $name = $name($value);)*
        }
    };
}
pub(super) use codes;

/// One agent. An id is never given to another agent in the same run, even after its death.
#[repr(transparent)]
#[derive(StableAbi, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AgentId(u64);

impl AgentId {
    /// No agent. Messages to it are dropped.
    pub const NONE: AgentId = AgentId(u64::MAX);
    /// How many slots there can be.
    pub const SLOTS: u32 = 1 << 28;
    /// How many agents can use one slot in turn.
    pub const GENERATIONS: u32 = 1 << 20;

    /// Packs an id. For hosts.
    #[inline]
    pub const fn new(population: u16, slot: u32, generation: u32) -> AgentId {
        AgentId((population as u64) << 48 | (slot as u64) << 20 | generation as u64)
    }

    /// The place of the agent's population among those of the run.
    #[inline]
    pub const fn population(self) -> usize {
        (self.0 >> 48) as usize
    }

    /// A small number that no other living agent has: an index for dense tables.
    #[inline]
    pub const fn slot(self) -> usize {
        (self.0 >> 20) as usize & (Self::SLOTS as usize - 1)
    }

    /// How many agents had this slot before.
    #[inline]
    pub const fn generation(self) -> u32 {
        self.0 as u32 & (Self::GENERATIONS - 1)
    }

    /// The id as a number.
    pub const fn to_bits(self) -> u64 {
        self.0
    }

    /// The id that [`to_bits`](Self::to_bits) gave this number for.
    pub const fn from_bits(bits: u64) -> AgentId {
        AgentId(bits)
    }
}

/// A place in the world, or the offset from one place to another. Cell (i, j) covers
/// i ≤ x < i + 1 and j ≤ y < j + 1.
#[repr(C)]
#[derive(StableAbi, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// To the right.
    pub x: f64,
    /// Upwards.
    pub y: f64,
}

/// An [`Area`](crate::Area) as it crosses the boundary.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Extent {
    /// Cells from left to right.
    pub width: u32,
    /// Cells from bottom to top.
    pub height: u32,
    /// Whether opposite edges join.
    pub wrap: bool,
}

/// An agent that was sensed.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq)]
pub struct Neighbour {
    /// Who it is.
    pub id: AgentId,
    /// The shortest way to it, across the edges of a world that wraps.
    pub offset: Point,
}

codes! {
    /// The shape of the ground that a [`Query`] covers.
    Reach(u32) {
        /// The cell of the centre.
        CELL = 0,
        /// No farther than the radius.
        CIRCLE = 1,
        /// No farther than the radius along either axis.
        SQUARE = 2,
    }
}

codes! {
    /// Where to look for agents or for cells.
    Scope(u32) {
        /// In the whole world.
        ANYWHERE = 0,
        /// On the cell of the centre.
        CELL = 1,
        /// No farther than the radius.
        CIRCLE = 2,
        /// On the cells within so many steps across edges and corners.
        MOORE = 3,
        /// On the cells within so many steps across edges.
        VON_NEUMANN = 4,
        /// On the hexagons within so many steps.
        HEXAGONAL = 5,
        /// At the other ends of the asker's links.
        LINKED = 6,
    }
}

codes! {
    /// When a population acts as a whole.
    Moment(u32) {
        /// All the agents that start the run have been spawned.
        SET_UP = 0,
        /// Nothing has happened yet at the time of one of its steps.
        BEFORE_STEP = 1,
        /// All has happened that was due at that time.
        AFTER_STEP = 2,
    }
}

/// A question about the members of a group. The asker is never part of the answer.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Query {
    /// The group.
    pub group: Name,
    /// Where to look.
    pub centre: Point,
    /// How far to look; the edge is included.
    pub radius: f64,
    /// The shape to look in.
    pub reach: Reach,
}

codes! {
    /// Why an agent is woken.
    Reason(u16) {
        /// A timer is due.
        TIMER = 0,
        /// A message has arrived.
        MESSAGE = 1,
        /// A time-stepped simulator polls the agent.
        STEP = 2,
        /// A guard on its continuous state fell below zero.
        CROSSING = 3,
        /// It is new.
        SPAWN = 4,
        /// It was removed by another agent.
        REMOVE = 5,
        /// Its main timer is due, and it is to give its output only.
        OUTPUT = 6,
        /// Its main timer is due and it has given its output. Messages may come with this.
        TRANSITION = 7,
        /// The event stands for the main timers of many agents of one population.
        COHORT = 8,
        /// The event stands for one message to many agents of one population.
        MULTICAST = 9,
        /// Cells of a layer grow back. No agent is woken.
        GROWTH = 10,
        /// A later stage of its turn has come.
        STAGE = 11,
    }
}

/// Something that is to happen to an agent. A simulator keeps events and hands them back in order.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    /// When it is due.
    pub time: Time,
    /// To whom it happens.
    pub agent: AgentId,
    /// Which timer, message or guard. Timer 0 is the agent's main timer.
    pub token: u32,
    /// The host's own note.
    pub serial: u32,
    /// The length of the chain of causes that led to it with no time passing.
    pub microstep: u32,
    /// Of two events at one time, the higher priority goes first.
    pub priority: i16,
    /// What sort of event it is.
    pub reason: Reason,
}

impl Event {
    /// An event with no token, cause or priority.
    #[inline]
    pub const fn new(time: Time, agent: AgentId, reason: Reason) -> Event {
        Event { time, agent, token: 0, serial: 0, microstep: 0, priority: 0, reason }
    }

    /// Whether this is the agent's main timer, which makes it imminent in DEVS terms.
    #[inline]
    pub fn is_main_timer(&self) -> bool {
        self.reason == Reason::TIMER && self.token == 0
    }

    /// Whether it stands for many events. Only a simulator that
    /// [takes cohorts](crate::simulator::Simulator::takes_cohorts) is given such.
    #[inline]
    pub fn is_many(&self) -> bool {
        self.reason == Reason::COHORT || self.reason == Reason::MULTICAST
    }

    /// Orders events by time, then by priority.
    #[inline]
    pub fn rank(&self) -> (Time, i16) {
        (self.time, !self.priority)
    }
}

codes! {
    /// How a batch of events is delivered.
    Delivery(u32) {
        /// Each event on its own. Stops before one that a newly scheduled event outranks.
        ORDERED = 0,
        /// Each event on its own, to the end.
        ALL = 1,
        /// Only the outputs of the agents whose main timer is among the events.
        OUTPUTS = 2,
        /// Adjacent events of one agent as one bag, its output having been given.
        BAGS = 3,
    }
}

/// The agent that is acting.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Actor {
    /// Its id.
    pub id: AgentId,
    /// The current time.
    pub now: Time,
    /// Where it is: always inside the world, and never at a negative zero.
    pub position: Point,
    /// Its place in its population's dense storage.
    pub index: u32,
    /// The place of an agent that may be woken soon: a hint for the processor's cache.
    pub ahead: u32,
    /// Which timer, guard or stage woke it.
    pub token: u32,
    /// Why it was woken.
    pub reason: Reason,
    /// Whether it has asked to die.
    pub dying: bool,
    /// Whether it has changed `position`. No agent senses itself, so the host need not know sooner
    /// than the end of the handler.
    pub moved: bool,
}

impl Actor {
    /// Nobody.
    pub const NONE: Actor = Actor {
        id: AgentId::NONE,
        now: Time::ZERO,
        position: Point { x: 0.0, y: 0.0 },
        index: 0,
        ahead: 0,
        token: 0,
        reason: Reason::SPAWN,
        dying: false,
        moved: false,
    };
}

/// A child that was just hatched.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Birth {
    /// Its id.
    pub id: AgentId,
    /// Its place in its population's dense storage.
    pub index: u32,
}

impl Birth {
    /// No child was made.
    pub const NONE: Birth = Birth { id: AgentId::NONE, index: 0 };
}

/// One arriving message, less its fields.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Envelope {
    /// The name of the message.
    pub name: Name,
    /// The input port or the topic that it came by; empty if it was sent to the agent itself.
    pub channel: Name,
    /// The sender.
    pub from: AgentId,
    /// Where its fields start in [`Inbox::bytes`].
    pub start: u32,
    /// Where they end.
    pub end: u32,
}

/// The messages of one waking. The plugin owns the buffers and the host fills them.
#[repr(C)]
#[derive(StableAbi, Debug, Default)]
pub struct Inbox {
    /// How many messages there are.
    pub count: usize,
    /// The messages, and after them leftovers.
    pub envelopes: RVec<Envelope>,
    /// Their encoded fields.
    pub bytes: RVec<u8>,
}

impl Inbox {
    /// Adds a message, whose envelope is to be filled in.
    #[inline(always)]
    pub fn add(&mut self) -> &mut Envelope {
        if self.count >= self.envelopes.len() {
            self.grow();
        }
        self.count += 1;
        &mut self.envelopes.as_mut_slice()[self.count - 1]
    }

    #[cold]
    fn grow(&mut self) {
        let (name, from) = (Name::NONE, AgentId::NONE);
        self.envelopes.push(Envelope { name, channel: name, from, start: 0, end: 0 });
    }

    /// The messages.
    #[inline(always)]
    pub fn messages(&self) -> &[Envelope] {
        &self.envelopes.as_slice()[..self.count]
    }
}

codes! {
    /// The ways to address a message.
    Route(u32) {
        /// To one agent.
        AGENT = 0,
        /// Out of a port.
        PORT = 1,
        /// Onto a topic.
        TOPIC = 2,
        /// To the sender's neighbours in a network.
        NETWORK = 3,
        /// To one agent, as an interrupt.
        INTERRUPT = 4,
    }
}

/// One departing message, less its fields.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Post {
    /// The name of the message.
    pub name: Name,
    /// The port or the topic.
    pub channel: Name,
    /// The receiver, for [`Route::AGENT`].
    pub to: AgentId,
    /// How long it travels.
    pub delay: Time,
    /// How it is addressed.
    pub route: Route,
    /// Whether it goes before anything else that is due.
    pub immediate: bool,
}

codes! {
    /// What is done to a metric.
    Update(u32) {
        /// The value is added.
        ADD = 0,
        /// The value replaces it.
        SET = 1,
        /// The value joins those that it is the mean of.
        OBSERVE = 2,
    }
}

/// Something with ports: an agent, or a coupled model that holds agents and other models.
#[repr(transparent)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Model(pub AgentId);

/// One port of one model: an end of a coupling.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq)]
pub struct Pin {
    /// Whose port it is.
    pub model: Model,
    /// The port's name.
    pub port: Name,
    /// Whether it is an input.
    pub input: bool,
}

/// One side of a region of interest: the values of a topic's attribute from `min` to `max`, both
/// included.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The attribute.
    pub attribute: Name,
    /// The lowest value.
    pub min: f64,
    /// The highest value.
    pub max: f64,
}

codes! {
    /// A change in an agent's dealings with a topic.
    Interest(u32) {
        /// It listens within a region.
        SUBSCRIBE = 0,
        /// It stops listening.
        UNSUBSCRIBE = 1,
        /// What it publishes concerns a region.
        OFFER = 2,
        /// It stops publishing.
        WITHDRAW = 3,
    }
}

codes! {
    /// The outline an agent is drawn with.
    Shape(u32) {
        /// Not drawn.
        HIDDEN = 0,
        /// A disc.
        CIRCLE = 1,
        /// A square.
        SQUARE = 2,
        /// A triangle that points along the heading.
        ARROW = 3,
        /// Ground: a square drawn beneath the other shapes.
        PATCH = 4,
        /// The outline of a circle, such as the range of a sensor.
        RING = 5,
    }
}

/// How an agent is drawn.
#[repr(C)]
#[derive(StableAbi, Serialize, Deserialize, Clone, Copy, Debug, PartialEq)]
pub struct Look {
    /// Where to draw it. NaN, the default, means at its position in the world.
    pub position: Point,
    /// Its outline.
    pub shape: Shape,
    /// Its colour, as `0xRRGGBB`.
    pub color: u32,
    /// Its width, in cells.
    pub size: f32,
    /// Where it points, in radians anticlockwise from the x axis.
    pub heading: f32,
}

/// The look of the agent at one place in a population's storage.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Drawn {
    /// The place.
    pub index: u32,
    /// The look.
    pub look: Look,
}

/// The part of the run's continuous state that belongs to one agent.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Span {
    /// The agent.
    pub agent: AgentId,
    /// Its place in its population's storage.
    pub index: u32,
    /// Its first variable.
    pub start: u32,
    /// One past its last variable.
    pub end: u32,
}

/// The value of one guard of one agent.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug)]
pub struct Guard {
    /// The agent.
    pub agent: AgentId,
    /// The value. Its fall below zero is an event.
    pub value: f64,
    /// Which of the agent's guards it is.
    pub number: u32,
}

codes! {
    /// What a tick of a component came to.
    Status(u32) {
        /// The condition holds, or the action is done.
        SUCCESS = 0,
        /// The condition does not hold, or the action cannot be done.
        FAILURE = 1,
        /// The action goes on at the next tick.
        RUNNING = 2,
    }
}

impl Reason {
    #[inline(always)]
    pub(crate) const fn bits(self) -> u16 {
        self.0
    }
}

impl Default for AgentId {
    fn default() -> AgentId {
        AgentId::NONE
    }
}

impl Span {
    /// The agent's variables, as a range of the whole state.
    pub fn range(&self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}
