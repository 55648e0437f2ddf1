//! The tables of functions that cross the boundary.

// The lints below fire on the code that `sabi_trait` generates, and on nothing written here.
#![allow(unsafe_code, non_local_definitions, missing_docs)]
#![allow(clippy::undocumented_unsafe_blocks, clippy::too_many_arguments)]

use super::data::*;
use super::{Answer, Name, Reply, Request, Time};
use abi_stable::std_types::{RArc, RBox, ROption, RSlice, RSliceMut, RStr, RString, RVec};
use abi_stable::{RMut, sabi_trait};
use std::sync::atomic::AtomicUsize;

/// A plugin library. It is shared between threads.
pub type LibraryBox = Library_TO<'static, RBox<()>>;
/// A population, owned by the host.
pub type PopulationBox = Population_TO<'static, RBox<()>>;
/// A simulator, owned by the host.
pub type SimulatorBox = Simulator_TO<'static, RBox<()>>;
/// A frame, owned by the host.
pub type FrameBox = Frame_TO<'static, RBox<()>>;
/// An output, owned by the host.
pub type OutputBox = Output_TO<'static, RBox<()>>;
/// A component, owned by the agent that uses it.
pub type ComponentBox = Component_TO<'static, RBox<()>>;
/// The Simulator Exchange, lent to a population.
pub type WorldRef<'a> = World_TO<'a, RMut<'a, ()>>;
/// The Simulator Exchange, lent to a simulator.
pub type EngineRef<'a> = Engine_TO<'a, RMut<'a, ()>>;
/// An entity's values, lent to a component.
pub type BlackboardRef<'a> = Blackboard_TO<'a, RMut<'a, ()>>;

/// The cause of whatever changes now, shared between the host and the populations of a run. A
/// population may put in it the complement (`!`) of a number that [`World::handling`] takes, or what
/// it has read there in the same waking.
pub type CauseCell = RArc<AtomicUsize>;
/// Stands for the agent's own turn, in place of the number of a message.
pub const OWN_TURN: u32 = u32::MAX;

/// The root table. `id` names a kind; `params` and `setup` are JSON.
#[sabi_trait]
pub trait Library: Send + Sync {
    /// What the library offers: a [`Manifest`](crate::Manifest).
    fn manifest(&self) -> Reply<RString>;
    /// Checks parameters, and gives the [`Description`](crate::Description) that follows from them.
    fn describe(&self, id: RStr<'_>, params: RStr<'_>) -> Reply<RString>;
    /// Turns a file with an extension that the kind claims into an experiment.
    fn import(&self, id: RStr<'_>, path: RStr<'_>) -> Reply<RString>;
    /// Makes an empty population.
    fn population(&self, id: RStr<'_>, params: RStr<'_>, setup: RStr<'_>) -> Reply<PopulationBox>;
    /// Makes a simulator.
    fn simulator(&self, id: RStr<'_>, params: RStr<'_>, setup: RStr<'_>) -> Reply<SimulatorBox>;
    /// Makes a frame.
    fn frame(&self, id: RStr<'_>, params: RStr<'_>, setup: RStr<'_>) -> Reply<FrameBox>;
    /// Makes an output.
    fn output(&self, id: RStr<'_>, params: RStr<'_>, setup: RStr<'_>) -> Reply<OutputBox>;
    /// Makes a component.
    #[sabi(last_prefix_field)]
    fn component(&self, id: RStr<'_>) -> Reply<ComponentBox>;
    /// Makes the calling thread read files through the [copies](crate::abi::copies_in) in a folder; with
    /// an empty name, straight from the files.
    fn read_from(&self, _folder: RStr<'_>) {}
}

/// All the agents of one entry of an experiment.
#[sabi_trait]
pub trait Population {
    /// Wakes agents for as long as [`World::next`] names one.
    fn run(&mut self, world: WorldRef<'_>) -> Reply<()>;
    /// Writes the measured metrics, in the order declared.
    fn measure(&mut self, readings: RSliceMut<'_, f64>) -> Reply<()>;
    /// Appends the look of each agent.
    fn draw(&mut self, out: &mut RVec<Drawn>) -> Reply<()>;
    /// The state of one agent, as JSON.
    fn inspect(&mut self, index: u32) -> Reply<RString>;
    /// Appends the continuous state of each agent that has any.
    fn gather(&mut self, spans: &mut RVec<Span>, state: &mut RVec<f64>) -> Reply<()>;
    /// Gives the agents of `own` their continuous state back.
    fn scatter(&mut self, own: RSlice<'_, Span>, state: RSlice<'_, f64>) -> Reply<()>;
    /// Writes the rates of change of the agents of `own`. `all` is in order of id.
    fn derivatives(
        &mut self,
        time: f64,
        own: RSlice<'_, Span>,
        all: RSlice<'_, Span>,
        state: RSlice<'_, f64>,
        rates: RSliceMut<'_, f64>,
    ) -> Reply<()>;
    /// Appends the guards of the agents of `own`.
    #[sabi(last_prefix_field)]
    fn guards(
        &mut self,
        time: f64,
        own: RSlice<'_, Span>,
        all: RSlice<'_, Span>,
        state: RSlice<'_, f64>,
        out: &mut RVec<Guard>,
    ) -> Reply<()>;

    /// Has the population act as a whole, through an actor that stands for it.
    fn act_as_whole(&mut self, _world: WorldRef<'_>, _moment: Moment, _actor: &Actor) -> Reply<()> {
        Reply::ROk(())
    }

    /// Replaces a variant of the parameters, or adds the next. Variant 0 is the population's own.
    /// Only a kind that says that it is [adaptable](crate::Description::adaptable) is asked.
    fn set_params(&mut self, _variant: usize, _params: RStr<'_>) -> Reply<()> {
        Reply::ROk(())
    }

    /// Says which variant each of the agents that start the run has.
    fn assign_params(&mut self, _variants: RSlice<'_, u32>) {}

    /// Tells the agents of the variants that have been replaced since the last call.
    fn adapt(&mut self) -> Reply<()> {
        Reply::ROk(())
    }
}

/// What agents ask of the Simulator Exchange. `me` is the agent that asks.
#[sabi_trait]
pub trait World {
    /// [Settles](World::settle) the previous waking and starts the next, if that is of the calling population.
    fn next(&mut self, actor: &mut Actor, inbox: &mut Inbox) -> bool;
    /// The width and height of the world, and whether it wraps.
    fn area(&mut self) -> Extent;
    /// Fails the run.
    fn fail(&mut self, me: AgentId, cause: RStr<'_>);
    /// Carries out the move or the death that an actor has asked for.
    fn settle(&mut self, actor: &mut Actor);
    /// Carries out an actor's move, and makes a child where it is; none past the limit on agents.
    fn hatch(&mut self, parent: &mut Actor) -> Birth;
    /// Makes an agent of the named population, which is spawned once the handler returns.
    fn spawn(&mut self, me: AgentId, population: &Name, at: Point) -> AgentId;
    /// Sets a timer. A `delay` of never cancels it, and a `period` of zero fires it once.
    fn set_timer(&mut self, me: AgentId, timer: u32, delay: Time, period: Time);
    /// Sets the priority of the events scheduled for an agent from now on.
    fn set_priority(&mut self, me: AgentId, priority: i16);
    /// Where a living agent is seen to be.
    fn position(&mut self, other: AgentId) -> ROption<Point>;
    /// Joins or leaves a group.
    fn set_member(&mut self, me: AgentId, group: &Name, member: bool);
    /// Whether an agent is seen to be in a group.
    fn is_member(&mut self, other: AgentId, group: &Name) -> bool;
    /// How many agents a query finds.
    fn count(&mut self, me: AgentId, query: &Query) -> u32;
    /// The agents that a query finds.
    fn sense<'a>(&'a mut self, me: AgentId, query: &Query) -> RSlice<'a, Neighbour>;
    /// The closest agent that a query finds. Ties go by chance.
    fn nearest(&mut self, me: AgentId, query: &Query) -> ROption<Neighbour>;
    /// Takes an agent out of a group if it is still in it, and tells it so at once.
    fn take(&mut self, me: AgentId, target: AgentId, group: &Name, signal: &Name) -> bool;
    /// Takes one of a group's members on an actor's cell, chosen by chance.
    fn take_here(&mut self, me: &Actor, group: &Name, signal: &Name) -> bool;
    /// Shows a number to other agents.
    fn expose(&mut self, me: AgentId, attribute: &Name, value: f64);
    /// A number that an agent shows, or NaN.
    fn exposed(&mut self, other: AgentId, attribute: &Name) -> f64;
    /// The sum of the numbers that some agents show.
    fn total(&mut self, others: RSlice<'_, Neighbour>, attribute: &Name) -> f64;
    /// Sends a message.
    fn send(&mut self, me: AgentId, post: &Post, fields: RSlice<'_, u8>);
    /// Says which message of the inbox is the cause of what follows, or that [`OWN_TURN`] is.
    fn handling(&mut self, message: u32);
    /// Counts a message of the inbox as an effective interaction.
    fn effective(&mut self, message: u32);
    /// Changes a metric of the agent's population.
    fn update(&mut self, me: AgentId, metric: &Name, update: Update, value: f64);
    /// Makes an empty coupled model.
    fn new_model(&mut self) -> Model;
    /// Puts a model inside a coupled model.
    fn nest(&mut self, me: AgentId, parent: Model, child: Model);
    /// Adds or removes a coupling at the end of the step.
    fn couple(&mut self, me: AgentId, from: &Pin, to: &Pin, coupled: bool);
    /// Removes a model, with all that it holds, at the end of the step.
    fn remove(&mut self, model: Model);
    /// Changes an agent's dealings with a topic.
    fn interest(&mut self, me: AgentId, topic: &Name, change: Interest, region: RSlice<'_, Interval>);
    /// Whether a trace is being kept.
    fn is_tracing(&mut self) -> bool;
    /// Adds a line to the trace.
    fn trace(&mut self, me: AgentId, event: RStr<'_>, detail: RStr<'_>);
    /// Replaces the number by which errors and traces name an agent.
    fn set_label(&mut self, me: AgentId, label: RStr<'_>);
    /// Makes a component that the population's description asked for.
    #[sabi(last_prefix_field)]
    fn component(&mut self, id: RStr<'_>) -> Reply<ComponentBox>;
    /// Tells the user of something suspect, in the name of the agent's population.
    fn warn(&mut self, _me: AgentId, _text: RStr<'_>) {}
    /// The way to say what [`handling`](World::handling) says, with no call.
    fn cause(&mut self) -> ROption<CauseCell> {
        ROption::RNone
    }
    /// Says that the agent has no handler for a message of the inbox.
    fn unhandled(&mut self, _message: u32) {}
    /// Answers a request for a further table, if the host has it.
    fn table<'a>(&'a mut self, _request: Request) -> Answer<'a> {
        Answer::NONE
    }
}

/// The owner of time and order in a run.
#[sabi_trait]
pub trait Simulator {
    /// Makes everything happen that is due up to and including `until`.
    #[sabi(last_prefix_field)]
    fn advance(&mut self, until: Time, engine: EngineRef<'_>) -> Reply<()>;
    /// Whether it says that it polls the agents that ask for it.
    fn polls(&self) -> bool {
        false
    }
    /// Whether it can be given events that [stand for many](Event::is_many).
    fn takes_cohorts(&self) -> bool {
        false
    }

    /// Whether it [counts](crate::simulator::Simulator::COUNTS_MEMBERS) what such events stand for.
    fn counts_members(&self) -> bool {
        false
    }
}

/// What a simulator asks of the Simulator Exchange.
#[sabi_trait]
pub trait Engine {
    /// The current time.
    fn now(&mut self) -> Time;
    /// Moves the clock forward.
    fn set_time(&mut self, time: Time);
    /// The events scheduled since the last call, in order.
    fn scheduled(&mut self) -> RSlice<'_, Event>;
    /// Delivers events, and says how many; `None` if the run has failed.
    fn deliver(&mut self, how: Delivery, events: RSlice<'_, Event>) -> ROption<usize>;
    /// Whether an event can still wake its agent. If not, it must be dropped.
    fn keep(&mut self, event: &Event) -> bool;
    /// The living agents of a population, in the order of their storage.
    fn members(&mut self, population: usize) -> RSlice<'_, AgentId>;
    /// Opens a step. In a synchronous step every agent senses the world as it was before.
    fn begin_step(&mut self, synchronous: bool);
    /// Closes a step; false if the run has failed. Outside a step, each event is a step.
    fn end_step(&mut self) -> bool;
    /// Collects the continuous state of all agents.
    fn gather(&mut self) -> Reply<RSlice<'_, f64>>;
    /// Gives the agents their continuous state back.
    fn scatter(&mut self, state: RSlice<'_, f64>) -> Reply<()>;
    /// Writes the rates of change at a trial state.
    fn derivatives(&mut self, time: f64, state: RSlice<'_, f64>, rates: RSliceMut<'_, f64>) -> Reply<()>;
    /// Appends the guards at a trial state.
    fn guards(&mut self, time: f64, state: RSlice<'_, f64>, out: &mut RVec<Guard>) -> Reply<()>;
    /// Names an agent, for an error.
    fn label(&mut self, agent: AgentId) -> RString;
    /// Names a variable of the gathered state, for an error.
    #[sabi(last_prefix_field)]
    fn variable(&mut self, variable: usize) -> RString;
    /// Moves the events that [`keep`](Engine::keep) would keep to the front, in order, and says
    /// how many they are; `None` if the host cannot.
    fn keep_all(&mut self, _events: RSliceMut<'_, Event>) -> ROption<usize> {
        ROption::RNone
    }
    /// Scatters a state that lasts only if a continuous agent is woken, in which case the crossings
    /// go first. The state that it hides is that of the time `since`. `None` if the host cannot.
    fn preview(
        &mut self,
        _since: Time,
        _state: RSlice<'_, f64>,
        _crossings: RSlice<'_, Event>,
    ) -> ROption<Reply<()>> {
        ROption::RNone
    }
    /// Brings back the state that a preview still hides, if there is one, and gives its time.
    fn end_preview(&mut self) -> Reply<ROption<Time>> {
        Reply::ROk(ROption::RNone)
    }
    /// Answers a request for a further table, if the host has it.
    fn table<'a>(&'a mut self, _request: Request) -> Answer<'a> {
        Answer::NONE
    }
}

/// The planner of an experiment's runs. All texts are JSON of the types in [`crate::frame`].
#[sabi_trait]
pub trait Frame {
    /// What it is going to do.
    fn design(&mut self) -> Reply<RString>;
    /// What to do next.
    fn next(&mut self) -> Reply<RString>;
    /// Takes the outcome of a run.
    fn observe(&mut self, outcome: RStr<'_>) -> Reply<()>;
    /// The tables that it has made.
    #[sabi(last_prefix_field)]
    fn findings(&mut self) -> Reply<RString>;
    /// Passes over at most so many runs without planning them, and says how many.
    fn skip(&mut self, _runs: u64) -> Reply<u64> {
        Reply::ROk(0)
    }
}

/// A subscriber to the bulletin board.
#[sabi_trait]
pub trait Output {
    /// Takes one sample of a run in progress.
    fn sample(&mut self, run: u64, time: Time, values: RSlice<'_, f64>) -> Reply<()>;
    /// Takes the [`Outcome`](crate::frame::Outcome) of a run, as JSON.
    fn run_ended(&mut self, outcome: RStr<'_>) -> Reply<()>;
    /// Called after each burst of samples, and last of all.
    #[sabi(last_prefix_field)]
    fn flush(&mut self) -> Reply<()>;
}

/// A condition or an action that an agent of another plugin can use.
#[sabi_trait]
pub trait Component {
    /// Does one tick of work. `seed` is drawn from the user's random stream.
    fn tick(
        &mut self,
        world: WorldRef<'_>,
        actor: &mut Actor,
        board: BlackboardRef<'_>,
        seed: u64,
    ) -> Reply<Status>;
    /// Abandons an action that was running.
    #[sabi(last_prefix_field)]
    fn halt(
        &mut self,
        world: WorldRef<'_>,
        actor: &mut Actor,
        board: BlackboardRef<'_>,
        seed: u64,
    ) -> Reply<()>;
}

/// What an agent lends to a component. Values are encoded as the fields of a message are.
#[sabi_trait]
pub trait Blackboard {
    /// For each parameter given: its name, whether it has a value, and the value if so.
    fn params(&mut self) -> RSlice<'_, u8>;
    /// A value of the agent's state, if it has one.
    fn get<'a>(&'a mut self, key: RStr<'_>) -> RSlice<'a, u8>;
    /// Writes a value through a parameter.
    fn set(&mut self, param: RStr<'_>, value: RSlice<'_, u8>);
    /// Publishes names and values in turn; false if the topic is not declared.
    fn publish(&mut self, topic: RStr<'_>, fields: RSlice<'_, u8>) -> bool;
    /// For each percept: its sender, time and length, eight bytes each, and its names and values.
    fn percepts<'a>(&'a mut self, topic: RStr<'_>) -> RSlice<'a, u8>;
    /// Changes or adds fields of a percept.
    fn remember(&mut self, topic: RStr<'_>, about: AgentId, fields: RSlice<'_, u8>);
    /// Drops a percept.
    fn forget(&mut self, topic: RStr<'_>, about: AgentId);
    /// Adds a detail to the trace.
    fn report(&mut self, detail: RStr<'_>);
    /// Asks for a tick no later than this.
    fn wake_by(&mut self, time: Time);
    /// How many children the component has.
    fn children(&mut self) -> usize;
    /// Ticks a child.
    fn tick_child(
        &mut self,
        world: WorldRef<'_>,
        actor: &mut Actor,
        child: usize,
        seed: u64,
    ) -> Reply<Status>;
    /// Halts a child.
    #[sabi(last_prefix_field)]
    fn halt_child(&mut self, world: WorldRef<'_>, actor: &mut Actor, child: usize, seed: u64) -> Reply<()>;
}
