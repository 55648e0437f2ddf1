//! Puts the agents of one kind behind the population table, with the loop that wakes them.

use super::guard::Guarded;
use super::view::View;
use super::{self as abi, Actor, CauseCell, Drawn, Guard, Inbox, Moment, Reason, Span, WorldRef};
use super::{RSlice, RSliceMut, RStr, RString, RVec, Reply, Request, TD_Opaque, encode};
use crate::agent::store::{Members, Store};
use crate::agent::{Agent, Context, Flow, Locals, Nursery, Readings, Setup};
use crate::plugin::description;
use crate::{Bag, Description, Error, Name, Params, Result};
use std::collections::BTreeMap;
use std::rc::Rc;

struct Agents<A: Agent> {
    store: Rc<Store<A>>,
    /// Tells the parameters that make the kind one type from those that make it another.
    chooser: fn(&A::Params) -> bool,
    /// What the kind says of its first parameters, once there have been others.
    description: Option<Description>,
    /// The variants that have been replaced, until their agents have adapted.
    replaced: BTreeMap<usize, A::Params>,
    measured: Vec<Name>,
    nursery: Nursery<A>,
    locals: Locals,
    inbox: Inbox,
    /// The host's, from the first waking on. Until then it is one that nobody reads.
    cause: CauseCell,
    view: Option<View<'static>>,
    introduced: bool,
}

pub(crate) fn population_box<A: Agent>(
    params: A::Params,
    chooser: fn(&A::Params) -> bool,
    setup: Setup,
) -> abi::PopulationBox {
    let mut locals = Locals::new(setup.seed, setup.area);
    (locals.run, locals.population) = (setup.run, Name::intern(&setup.name));
    let agents = Agents::<A> {
        store: Store::new(params, setup.continuous, setup.run, setup.population),
        chooser,
        description: None,
        replaced: BTreeMap::new(),
        measured: setup.measured.iter().map(|name| Name::intern(name)).collect(),
        nursery: Nursery::default(),
        locals,
        inbox: Inbox::default(),
        cause: CauseCell::default(),
        view: None,
        introduced: false,
    };
    abi::Population_TO::from_value(Guarded::new(agents), TD_Opaque)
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
        let Agents { store, nursery, locals, inbox, cause, view, .. } = self;
        let me = &mut Context::new(world.sabi_reborrow_mut(), Actor::NONE, locals, nursery);
        (me.view, me.cause) = (*view, cause);
        if A::ASKABLE {
            wake_out_of_place(store, nursery, inbox, me)
        } else {
            wake_in_place(&mut store.members.borrow_mut(), &store.params.borrow(), nursery, inbox, me)
        }
    }

    fn act_as_whole(&mut self, mut world: WorldRef<'_>, moment: Moment, actor: Actor) {
        if !self.introduced {
            self.introduce(&mut world);
        }
        let me = &mut Context::new(world.sabi_reborrow_mut(), actor, &mut self.locals, &());
        me.cause = &self.cause;
        let params = &self.store.params.borrow()[0];
        match moment {
            Moment::SET_UP => A::set_up(params, me),
            Moment::BEFORE_STEP => A::before_step(params, me),
            Moment::AFTER_STEP => A::after_step(params, me),
            _ => {}
        }
    }

    fn set_params(&mut self, variant: usize, json: &str) -> Result<()> {
        let all = &mut *self.store.params.borrow_mut();
        let params = all[0].vary(serde_json::from_str(json).map_err(Error::new)?)?;
        let first = match &mut self.description {
            Some(first) => first,
            none => none.insert(description::<A>(&all[0])?),
        };
        if (self.chooser)(&params) != (self.chooser)(&all[0]) {
            return Err("these values would make the agents of another type, which is fixed for a run".into());
        }
        first.refuse_change(&description::<A>(&params)?)?;
        match all.get_mut(variant) {
            Some(old) => _ = self.replaced.insert(variant, std::mem::replace(old, params)),
            None => all.push(params),
        }
        Ok(())
    }

    /// Looks at the agent at a place, with its parameters.
    fn look_at<T>(&self, index: u32, look: impl FnOnce(&A, &A::Params) -> T) -> Option<T> {
        let members = self.store.members.borrow();
        let agent = members.states.get(index as usize)?.as_ref()?;
        Some(look(agent, &self.store.params.borrow()[members.variant(index)]))
    }

    fn flow(&self, span: &Span, work: impl FnOnce(&A, &A::Params)) -> Result<()> {
        let stale = || "the continuous state is out of date: gather it after every event".into();
        self.look_at(span.index, work).ok_or_else(stale)
    }
}

/// The loop over the wakings of agents that nobody else can borrow. As a function of its own, it tells the
/// compiler that no call to the host changes the members or their parameters.
#[inline(never)]
fn wake_in_place<A: Agent>(
    members: &mut Members<A>,
    variants: &[A::Params],
    nursery: &Nursery<A>,
    inbox: &mut Inbox,
    me: &mut Context,
) {
    // Out of line, so that a population with one set of parameters pays for a single test.
    #[cold]
    #[inline(never)]
    fn choose<'a, P>(variants: &'a [P], chosen: usize, variant: &mut usize) -> &'a P {
        *variant = chosen;
        &variants[chosen]
    }
    let (mut params, mut variant) = (&variants[0], 0);
    while me.wake(inbox, &members.states) {
        if variants.len() > 1 {
            params = choose(variants, members.variant(me.actor.index), &mut variant);
        }
        match members.states.get_mut(me.actor.index as usize) {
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
                if variants.len() > 1 {
                    params = choose(variants, members.first_variant(&me.actor), &mut variant);
                }
                let agent = A::spawn(params, me);
                members.keep(&me.actor, agent, variant);
            }
            // It was removed before it was spawned.
            _ if me.actor.reason == Reason::REMOVE => me.die(),
            _ => {}
        }
        while let Some(mut child) = me.next_child(nursery) {
            child.born(params, me);
            members.keep(&me.actor, child, variant);
        }
        if A::DECIDES && variants.len() == 1 && me.may_decide_all(members.states.len()) {
            A::decide_all(&mut members.states, params, me);
        }
    }
}

/// The loop for askable agents. Each is taken out for its waking, so that the others can be borrowed.
#[inline(always)]
fn wake_out_of_place<A: Agent>(store: &Store<A>, nursery: &Nursery<A>, inbox: &mut Inbox, me: &mut Context) {
    let variants = &*store.params.borrow();
    while me.wake::<A>(inbox, &[]) {
        if let Some((mut agent, variant)) = store.take(me.actor.index) {
            dispatch(&mut agent, &variants[variant], inbox, me);
            store.put_back(agent, variant, nursery, me);
        } else if me.actor.reason == Reason::SPAWN {
            let variant = store.members.borrow().first_variant(&me.actor);
            store.put_back(A::spawn(&variants[variant], me), variant, nursery, me);
        } else if me.actor.reason == Reason::REMOVE {
            me.die();
        }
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
        Reason::STAGE => agent.stage(params, me.actor.token, me),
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

    fn act_as_whole(&mut self, world: WorldRef<'_>, moment: Moment, actor: &Actor) -> Reply<()> {
        self.with(|agents| {
            agents.act_as_whole(world, moment, *actor);
            Ok(())
        })
    }

    fn set_params(&mut self, variant: usize, params: RStr<'_>) -> Reply<()> {
        self.with(|agents| agents.set_params(variant, &params))
    }

    fn assign_params(&mut self, variants: RSlice<'_, u32>) {
        let _ = self.with(|agents| {
            agents.store.members.borrow_mut().variants = variants.to_vec();
            Ok(())
        });
    }

    fn adapt(&mut self) -> Reply<()> {
        self.with(|Agents { store, replaced, .. }| {
            let (members, params, replaced) =
                (&mut *store.members.borrow_mut(), store.params.borrow(), std::mem::take(replaced));
            for index in 0..members.states.len() {
                let variant = members.variant(index as u32);
                if let Some((agent, old)) = members.states[index].as_mut().zip(replaced.get(&variant)) {
                    agent.adapt(old, &params[variant]);
                }
            }
            Ok(())
        })
    }

    fn measure(&mut self, mut readings: RSliceMut<'_, f64>) -> Reply<()> {
        self.with(|Agents { store, measured, .. }| {
            let (members, params) = (store.members.borrow(), store.params.borrow());
            A::measure(
                members.states.iter().flatten(),
                &params[0],
                &mut Readings::new(measured, &mut readings),
            );
            Ok(())
        })
    }

    fn draw(&mut self, out: &mut RVec<Drawn>) -> Reply<()> {
        self.with(|agents| {
            let places = 0..agents.store.members.borrow().states.len() as u32;
            out.extend(
                places.filter_map(|index| Some(Drawn { index, look: agents.look_at(index, A::look)? })),
            );
            Ok(())
        })
    }

    fn inspect(&mut self, index: u32) -> Reply<RString> {
        self.with(|agents| Ok(encode(&agents.look_at(index, A::inspect))))
    }

    fn gather(&mut self, spans: &mut RVec<Span>, state: &mut RVec<f64>) -> Reply<()> {
        self.with(|agents| {
            let Members { states, ids, .. } = &mut *agents.store.members.borrow_mut();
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
            let states = &mut agents.store.members.borrow_mut().states;
            for span in own {
                if let Some(Some(agent)) = states.get_mut(span.index as usize) {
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
                agents.flow(span, |agent, params| agent.derivatives(params, &flow, rates))?;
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
                agents.flow(span, |agent, params| agent.guards(params, &flow, &mut values))?;
                let numbered = values.drain(..).zip(0..);
                out.extend(numbered.map(|(value, number)| Guard { agent: span.agent, value, number }));
            }
            Ok(())
        })
    }
}
