//! An agent's way to the world: its life, timers, chance and metrics.

use crate::abi::view::View;
use crate::abi::{Actor, Birth, Extent, Inbox, Reason, StagesRef, Update, WorldRef};
use crate::{Agent, AgentId, Area, Metric, Name, Point, Random, Time};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{any::Any, cell::RefCell, collections::VecDeque, fmt};

/// Works with a further table of the host, and the acting agent's id. Where the host has no such
/// table, it fails the run and gives the default of the work's result.
macro_rules! with_table {
    ($context:expr, $table:ty, |$name:ident, $id:ident| $work:expr) => {{
        let ($id, world) = ($context.actor.id, &mut $context.world);
        let table = $crate::abi::Request::ask::<$table>(|request| world.table(request));
        match table.map(|mut $name| $work) {
            Some(outcome) => outcome,
            None => $context.lack(<$table as $crate::abi::Table>::NAME),
        }
    }};
}
pub(crate) use with_table;

/// A span of time: a number of time units, or an exact [`Time`]. Infinity means never. A negative
/// number or NaN fails the run.
pub trait Delay: Copy + fmt::Display {
    /// The span, if it is valid.
    fn to_time(self) -> Option<Time>;
}

impl Delay for f64 {
    #[inline]
    fn to_time(self) -> Option<Time> {
        Time::from_units(self)
    }
}

impl Delay for Time {
    #[inline]
    fn to_time(self) -> Option<Time> {
        (self >= Time::ZERO).then_some(self)
    }
}

/// Children that wait for their parent's handler to return.
pub(crate) type Nursery<A> = RefCell<VecDeque<(Birth, Origin, A)>>;

/// Where and why a child was hatched.
pub(crate) struct Origin {
    position: Point,
    cause: usize,
}

/// What a population keeps between handlers.
pub(crate) struct Locals {
    pub(super) seed: u64,
    pub run: u64,
    pub population: Name,
    random: Random,
    area: Area,
    /// The far corner of the area.
    pub(super) corner: Point,
    pub(crate) fields: Vec<u8>,
    /// The item of a store that an agent is looking at.
    pub(crate) item: Inbox,
}

impl Locals {
    pub fn new(seed: u64, area: Area) -> Locals {
        let corner = Point::new(f64::from(area.width), f64::from(area.height));
        let (random, population) = (Random::new(seed), Name::NONE);
        Locals { seed, run: 0, population, random, area, corner, fields: Vec::new(), item: Inbox::default() }
    }

    /// The locals of one call of a component.
    pub fn passing(seed: u64, world: &mut WorldRef<'_>) -> Locals {
        let Extent { width, height, wrap } = world.area();
        Locals::new(seed, Area { width, height, wrap })
    }
}

/// The acting agent's way to the rest of the world, called `me` in every handler.
pub struct Context<'a> {
    pub(crate) world: WorldRef<'a>,
    pub(crate) actor: Actor,
    pub(crate) locals: &'a mut Locals,
    /// `None` where the host lends none, and every verb is a call.
    pub(crate) view: Option<View<'static>>,
    /// The host's [`CauseCell`](crate::abi::CauseCell), or one that nobody reads.
    pub(crate) cause: &'a AtomicUsize,
    nursery: &'a dyn Any,
    children: usize,
    /// The agent that last asked to die, and the cause at that moment.
    death: (AgentId, usize),
}

impl<'a> Context<'a> {
    #[inline]
    pub(crate) fn new(
        world: WorldRef<'a>,
        actor: Actor,
        locals: &'a mut Locals,
        nursery: &'a dyn Any,
    ) -> Self {
        static UNREAD: AtomicUsize = AtomicUsize::new(0);
        Context {
            world,
            actor,
            locals,
            view: None,
            cause: &UNREAD,
            nursery,
            children: 0,
            death: (AgentId::NONE, 0),
        }
    }

    /// The context of another agent, which acts within this one's handler.
    pub(super) fn lend_to<'b>(&'b mut self, actor: Actor, nursery: &'b dyn Any) -> Context<'b> {
        let lent = Context::new(self.world.sabi_reborrow_mut(), actor, self.locals, nursery);
        Context { view: self.view, cause: self.cause, ..lent }
    }

    /// Tells the host now of a move that it would otherwise hear of after the handler.
    #[inline(always)]
    pub(super) fn settle_move(&mut self) {
        if std::mem::take(&mut self.actor.moved) {
            self.world.settle(&mut Actor { dying: false, moved: true, ..self.actor });
        }
    }

    #[cold]
    pub(crate) fn lack<T: Default>(&mut self, table: Name) -> T {
        self.fail(format_args!("it needs {table}, which this host does not have"));
        T::default()
    }

    /// Becomes the context of the next agent to wake, if that is of this population.
    #[inline(always)]
    pub(crate) fn wake<T>(&mut self, inbox: &mut Inbox, states: &[T]) -> bool {
        let prefetch = |index: u32| {
            let state = states.as_ptr().wrapping_add(index as usize);
            branches::prefetch_read_data::<_, 0>(state);
            // It may lie across two lines of the cache.
            if size_of::<T>() > 32 || !size_of::<T>().is_power_of_two() {
                branches::prefetch_read_data::<_, 0>(
                    state.wrapping_byte_add(size_of::<T>().clamp(1, 65) - 1),
                );
            }
        };
        if let Some(view) = &mut self.view
            && view.open().turns.is_clear()
        {
            let actor = &mut self.actor;
            if (actor.dying | actor.moved) && (actor.dying || !view.open().settle_move(actor)) {
                self.world.settle(actor);
            }
            let lent = view.open();
            if let Some(coming) = lent.turns.wake_member(lent.slots, lent.groups, actor) {
                prefetch(coming);
                return true;
            }
        }
        let woken = self.world.next(&mut self.actor, inbox);
        prefetch(self.actor.ahead);
        woken
    }

    /// Whether to have the rest of a cohort decide now, which takes a walk over so many places.
    #[inline(always)]
    pub(crate) fn may_decide_all(&mut self, places: usize) -> bool {
        self.view.as_mut().map(|view| view.open().turns).is_some_and(|turns| {
            turns.parallel && std::mem::take(&mut turns.parallel) && turns.members().len() >= places / 16
        })
    }

    /// Settles the current agent, and becomes the context of the next child that was hatched.
    #[inline(always)]
    pub(crate) fn next_child<A: Agent>(&mut self, nursery: &Nursery<A>) -> Option<A> {
        self.children = self.children.checked_sub(1)?;
        if self.actor.dying || self.actor.moved {
            self.world.settle(&mut self.actor);
        }
        let (Birth { id, index }, Origin { position, cause }, child) = nursery.borrow_mut().pop_front()?;
        self.set_cause(cause);
        (self.actor.id, self.actor.index, self.actor.position) = (id, index, position);
        Some(child)
    }

    #[inline(always)]
    pub(super) fn cause(&self) -> usize {
        self.cause.load(Relaxed)
    }

    #[inline(always)]
    pub(super) fn set_cause(&self, cause: usize) {
        self.cause.store(cause, Relaxed);
    }

    /// A death is carried out after the handler, which may have gone on to other messages.
    #[inline(always)]
    pub(crate) fn recall_cause_of_death(&self) {
        if self.death.0 == self.actor.id {
            self.set_cause(self.death.1);
        }
    }

    #[inline(always)]
    pub(crate) fn span(&mut self, delay: impl Delay) -> Time {
        delay.to_time().unwrap_or_else(|| self.refuse(delay))
    }

    #[cold]
    fn refuse(&mut self, delay: impl Delay) -> Time {
        self.fail(format_args!("a delay must be zero or more, and this one is {delay}"));
        Time::NEVER
    }
}

/// Life and death.
impl Context<'_> {
    /// The agent's own id.
    #[inline]
    pub fn id(&self) -> AgentId {
        self.actor.id
    }

    /// A small number that no other living agent of the population has. The agents that start
    /// the run are numbered from 0; the numbers of the dead are used again.
    #[inline]
    pub fn index(&self) -> usize {
        self.actor.index as usize
    }

    /// Ends the agent when this handler returns.
    #[inline]
    pub fn die(&mut self) {
        if !self.actor.dying {
            self.actor.dying = true;
            self.death = (self.actor.id, self.cause());
        }
    }

    /// Whether [`die`](Self::die) was called.
    #[inline]
    pub fn is_dying(&self) -> bool {
        self.actor.dying
    }

    /// Adds a child to the population. It starts at the parent's position, with its groups and
    /// priority. If the parent's main timer repeats, so does the child's, first one period from now.
    #[inline]
    pub fn hatch<A: Agent>(&mut self, child: A) -> AgentId {
        let Some(nursery) = self.nursery.downcast_ref::<Nursery<A>>() else {
            self.fail("a child must have its parent's type; use `spawn` for another population");
            return AgentId::NONE;
        };
        let birth = self.world.hatch(&mut self.actor);
        if birth.id != AgentId::NONE {
            let origin = Origin { position: self.actor.position, cause: self.cause() };
            nursery.borrow_mut().push_back((birth, origin, child));
            self.children += 1;
        }
        birth.id
    }

    /// Adds an agent to the population with this name in the experiment. Its
    /// [`spawn`](Agent::spawn) runs just after this handler.
    pub fn spawn(&mut self, population: Name, at: Point) -> AgentId {
        self.world.spawn(self.actor.id, &population, at)
    }

    /// The name of the population whose handler this is, as [`spawn`](Self::spawn) takes it.
    pub fn population(&self) -> Name {
        self.locals.population
    }

    /// Fails the run when this handler returns. The error names the agent and the time.
    #[cold]
    pub fn fail(&mut self, cause: impl fmt::Display) {
        self.world.fail(self.actor.id, cause.to_string().as_str().into());
    }
}

/// Time.
impl Context<'_> {
    /// The current time.
    #[inline]
    pub fn now(&self) -> Time {
        self.actor.now
    }

    /// Sets the main timer to call [`Agent::tick`] once, in place of any earlier setting.
    #[inline]
    pub fn after(&mut self, delay: impl Delay) {
        let delay = self.span(delay);
        self.world.set_timer(self.actor.id, 0, delay, Time::ZERO);
    }

    /// Sets the main timer to call [`Agent::tick`] every `period`, first one period from now.
    pub fn every(&mut self, period: impl Delay) {
        self.repeat(0, period);
    }

    /// Cancels the main timer.
    #[inline]
    pub fn cancel(&mut self) {
        self.after(Time::NEVER);
    }

    /// Asks for a call of [`Agent::stage`] at this time. It comes once the other agents of the same
    /// priority have finished the stage that this one is in, and their messages have arrived.
    #[inline]
    pub fn next_stage(&mut self) {
        let stage = if self.actor.reason == Reason::STAGE { self.actor.token.saturating_add(1) } else { 1 };
        with_table!(self, StagesRef, |table, me| table.schedule(me, stage));
    }

    /// Sets a numbered timer to call [`Agent::alarm`] once, in place of any earlier setting.
    pub fn set_alarm(&mut self, alarm: u32, delay: impl Delay) {
        let delay = self.span(delay);
        self.world.set_timer(self.actor.id, alarm.saturating_add(1), delay, Time::ZERO);
    }

    /// Sets a numbered timer to call [`Agent::alarm`] every `period`.
    pub fn repeat_alarm(&mut self, alarm: u32, period: impl Delay) {
        self.repeat(alarm.saturating_add(1), period);
    }

    /// Cancels a numbered timer.
    pub fn cancel_alarm(&mut self, alarm: u32) {
        self.set_alarm(alarm, Time::NEVER);
    }

    fn repeat(&mut self, timer: u32, period: impl Delay) {
        match self.span(period) {
            Time::ZERO => self.fail(format_args!("a period must be at least 1e-9, and this one is {period}")),
            period => self.world.set_timer(self.actor.id, timer, period, period),
        }
    }

    /// Sets the priority of the timers set and the messages sent to this agent from now on. Of
    /// two events at one time, the higher priority goes first. It starts at 0.
    pub fn set_priority(&mut self, priority: i16) {
        self.world.set_priority(self.actor.id, priority);
    }
}

/// Chance, metrics and the trace.
impl Context<'_> {
    /// The population's own random stream.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        &mut self.locals.random
    }

    /// True with the given probability.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.random().chance(probability)
    }

    /// The extent of the world.
    #[inline]
    pub fn area(&self) -> Area {
        self.locals.area
    }

    /// Adds to a counter or a level of the population.
    #[inline(always)]
    pub fn add(&mut self, metric: Metric, amount: f64) {
        let (population, cause) = (self.actor.id.population(), self.cause());
        let add = |view: &mut View<'_>| view.open().gauges.add_again(population, &metric.0, cause, amount);
        if !self.view.as_mut().is_some_and(add) {
            self.world.update(self.actor.id, &metric.0.afresh(), Update::ADD, amount);
        }
    }

    /// Sets a level of the population.
    #[inline]
    pub fn set(&mut self, metric: Metric, value: f64) {
        self.world.update(self.actor.id, &metric.0, Update::SET, value);
    }

    /// Adds a value to a mean of the population. Values before the warm-up ends are left out.
    #[inline]
    pub fn observe(&mut self, metric: Metric, value: f64) {
        self.world.update(self.actor.id, &metric.0, Update::OBSERVE, value);
    }

    /// Adds a line to the trace. `detail` is formatted only if a trace is being kept.
    pub fn trace(&mut self, event: &str, detail: impl fmt::Display) {
        if self.world.is_tracing() {
            self.world.trace(self.actor.id, event.into(), detail.to_string().as_str().into());
        }
    }

    /// Tells the user of something suspect, while the run goes on. A sweep shows each different
    /// text of a population once, so leave the time and the agent out of it.
    #[cold]
    pub fn warn(&mut self, text: impl fmt::Display) {
        self.world.warn(self.actor.id, text.to_string().as_str().into());
    }

    /// Replaces the number by which errors and traces name the agent.
    pub fn set_label(&mut self, label: &str) {
        self.world.set_label(self.actor.id, label.into());
    }
}
