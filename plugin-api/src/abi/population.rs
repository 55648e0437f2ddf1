//! Puts the agents of one kind behind the population table: their dense storage, and the loop
//! that wakes them.

use super::guard::Guarded;
use super::view::View;
use super::{self as abi, Actor, AgentId, CauseCell, Drawn, Guard, Inbox, Reason, Span, WorldRef};
use super::{RSlice, RSliceMut, RString, RVec, Reply, Request, TD_Opaque, encode};
use crate::agent::{Agent, Context, Flow, Locals, Nursery, Readings, Setup};
use crate::{Bag, Name, Result};

struct Agents<A: Agent> {
    params: A::Params,
    /// Indexed by [`Actor::index`]. The host reuses the places of the dead.
    states: Vec<Option<A>>,
    /// Kept beside `states` only for continuous kinds.
    ids: Option<Vec<AgentId>>,
    measured: Vec<Name>,
    nursery: Nursery<A>,
    locals: Locals,
    inbox: Inbox,
    /// The host's, from the first waking on. Until then it is one that nobody reads.
    cause: CauseCell,
    view: Option<View<'static>>,
    introduced: bool,
}

pub(crate) fn population_box<A: Agent>(params: A::Params, setup: Setup) -> abi::PopulationBox {
    let agents = Agents::<A> {
        params,
        states: Vec::new(),
        ids: setup.continuous.then(Vec::new),
        measured: setup.measured.iter().map(|name| Name::intern(name)).collect(),
        nursery: Nursery::default(),
        locals: Locals::new(setup.seed, setup.area),
        inbox: Inbox::default(),
        cause: CauseCell::default(),
        view: None,
        introduced: false,
    };
    abi::Population_TO::from_value(Guarded::new(agents), TD_Opaque)
}

#[inline(always)]
fn store<T: Default>(table: &mut Vec<T>, index: u32, value: T) {
    #[cold]
    fn grow<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
        table.resize_with(index + 1, T::default);
        &mut table[index]
    }
    match table.get_mut(index as usize) {
        Some(place) => *place = value,
        None => *grow(table, index as usize) = value,
    }
}

impl<A: Agent> Agents<A> {
    #[cold]
    fn introduce(&mut self, world: &mut WorldRef<'_>) {
        self.cause = world.cause().unwrap_or_default();
        self.view = Request::ask::<View>(|request| world.table(request)).map(View::keep);
        self.introduced = true;
    }

    fn run(&mut self, mut world: WorldRef<'_>) {
        if !self.introduced {
            self.introduce(&mut world);
        }
        let Agents { params, states, ids, nursery, locals, inbox, cause, view, .. } = self;
        let nursery = &*nursery;
        let me = &mut Context::new(world.sabi_reborrow_mut(), Actor::NONE, locals, nursery);
        (me.view, me.cause) = (*view, cause);
        let mut keep = |states: &mut Vec<Option<A>>, actor: &Actor, agent: A| {
            store(states, actor.index, Some(agent).filter(|_| !actor.dying));
            if let Some(ids) = ids {
                store(ids, actor.index, actor.id);
            }
        };
        while me.wake(inbox, states) {
            match states.get_mut(me.actor.index as usize) {
                Some(state @ Some(_)) => {
                    if let Some(agent) = state {
                        dispatch(agent, params, inbox, me);
                    }
                    if me.actor.dying {
                        me.recall_cause_of_death();
                        *state = None;
                    }
                }
                _ if me.actor.reason == Reason::SPAWN => {
                    let agent = A::spawn(params, me);
                    keep(states, &me.actor, agent);
                }
                // It was removed before it was spawned.
                _ if me.actor.reason == Reason::REMOVE => me.die(),
                _ => {}
            }
            while let Some(mut child) = me.next_child(nursery) {
                child.born(params, me);
                keep(states, &me.actor, child);
            }
            if A::DECIDES && me.may_decide_all(states.len()) {
                A::decide_all(states, params, me);
            }
        }
    }

    fn agent(&self, span: &Span) -> Result<&A> {
        let agent = self.states.get(span.index as usize).and_then(Option::as_ref);
        agent.ok_or_else(|| "the continuous state is out of date: gather it after every event".into())
    }
}

/// It calls `transition` from one place only, so that the compiler puts the agent's code in the loop.
#[inline(always)]
fn dispatch<A: Agent>(agent: &mut A, params: &A::Params, inbox: &Inbox, me: &mut Context) {
    let reason = me.actor.reason;
    // As one number, so that the commonest case is one test.
    let is_tick =
        u64::from(me.actor.token) << 16 | u64::from(reason.bits()) == u64::from(Reason::TIMER.bits());
    let bag = if is_tick || reason == Reason::OUTPUT {
        agent.output(params, me);
        if !is_tick {
            return;
        }
        Bag::EMPTY
    } else if reason == Reason::MESSAGE || reason == Reason::TRANSITION {
        let bag = Bag::new(inbox).telling(me.cause);
        if reason == Reason::MESSAGE && bag.len() > 1 {
            bag.begin();
        }
        bag
    } else {
        return dispatch_other(agent, params, me);
    };
    agent.transition(params, reason != Reason::MESSAGE, bag, me);
}

#[inline(never)]
fn dispatch_other<A: Agent>(agent: &mut A, params: &A::Params, me: &mut Context) {
    match me.actor.reason {
        Reason::TIMER => agent.alarm(params, me.actor.token - 1, me),
        Reason::STEP => agent.step(params, me),
        Reason::CROSSING => agent.crossed(params, me.actor.token as usize, me),
        Reason::REMOVE => me.die(),
        // A later host may wake agents for reasons that this library does not know.
        _ => {}
    }
}

impl<A: Agent> abi::Population for Guarded<Agents<A>> {
    fn run(&mut self, world: WorldRef<'_>) -> Reply<()> {
        self.with(|agents| {
            agents.run(world);
            Ok(())
        })
    }

    fn measure(&mut self, mut readings: RSliceMut<'_, f64>) -> Reply<()> {
        self.with(|Agents { params, states, measured, .. }| {
            A::measure(states.iter().flatten(), params, &mut Readings::new(measured, &mut readings));
            Ok(())
        })
    }

    fn draw(&mut self, out: &mut RVec<Drawn>) -> Reply<()> {
        self.with(|Agents { params, states, .. }| {
            let looks = states
                .iter()
                .zip(0..)
                .filter_map(|(agent, index)| Some(Drawn { index, look: agent.as_ref()?.look(params) }));
            out.extend(looks);
            Ok(())
        })
    }

    fn inspect(&mut self, index: u32) -> Reply<RString> {
        self.with(|Agents { params, states, .. }| {
            let agent = states.get(index as usize).and_then(Option::as_ref);
            Ok(encode(&agent.map(|agent| agent.inspect(params))))
        })
    }

    fn gather(&mut self, spans: &mut RVec<Span>, state: &mut RVec<f64>) -> Reply<()> {
        self.with(|Agents { states, ids, .. }| {
            for ((agent, &id), index) in states.iter_mut().zip(ids.iter().flatten()).zip(0..) {
                let own = agent.as_mut().map(A::state).unwrap_or_default();
                if !own.is_empty() {
                    let start = state.len() as u32;
                    state.extend_from_copy_slice(own);
                    spans.push(Span { agent: id, index, start, end: state.len() as u32 });
                }
            }
            Ok(())
        })
    }

    fn scatter(&mut self, own: RSlice<'_, Span>, state: RSlice<'_, f64>) -> Reply<()> {
        self.with(|agents| {
            for span in own {
                if let Some(Some(agent)) = agents.states.get_mut(span.index as usize) {
                    agent.state().copy_from_slice(&state.as_slice()[span.range()]);
                }
            }
            Ok(())
        })
    }

    fn derivatives(
        &mut self,
        time: f64,
        own: RSlice<'_, Span>,
        all: RSlice<'_, Span>,
        state: RSlice<'_, f64>,
        mut rates: RSliceMut<'_, f64>,
    ) -> Reply<()> {
        self.with(|agents| {
            for span in own {
                let flow = Flow::new(time, span, &all, &state);
                let rates = &mut rates.as_mut_slice()[span.range()];
                agents.agent(span)?.derivatives(&agents.params, &flow, rates);
            }
            Ok(())
        })
    }

    fn guards(
        &mut self,
        time: f64,
        own: RSlice<'_, Span>,
        all: RSlice<'_, Span>,
        state: RSlice<'_, f64>,
        out: &mut RVec<Guard>,
    ) -> Reply<()> {
        self.with(|agents| {
            let mut values = Vec::new();
            for span in own {
                let flow = Flow::new(time, span, &all, &state);
                agents.agent(span)?.guards(&agents.params, &flow, &mut values);
                let numbered = values.drain(..).zip(0..);
                out.extend(numbered.map(|(value, number)| Guard { agent: span.agent, value, number }));
            }
            Ok(())
        })
    }
}
