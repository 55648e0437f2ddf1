//! The agents of one population with their parameters, where another agent of the run can borrow them.

use super::{Agent, Context, Nursery};
use crate::AgentId;
use crate::abi::Actor;
use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

thread_local! {
    /// The stores of the askable populations, by run and population.
    static ASKABLE: RefCell<BTreeMap<(u64, usize), Weak<dyn Any>>> = const { RefCell::new(BTreeMap::new()) };
}

pub(crate) struct Store<A: Agent> {
    /// The population's own parameters, and then each variant that some of its agents have.
    pub params: RefCell<Vec<A::Params>>,
    pub members: RefCell<Members<A>>,
}

/// All is indexed by [`Actor::index`]. The host reuses the places of the dead.
pub(crate) struct Members<A> {
    /// An askable agent is taken out while it acts.
    pub states: Vec<Option<A>>,
    /// Empty unless some agents have parameters of their own.
    pub variants: Vec<u32>,
    /// Kept only for continuous kinds.
    pub ids: Option<Vec<AgentId>>,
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

impl<A> Members<A> {
    /// Which parameters the agent at a place has.
    #[inline(always)]
    pub fn variant(&self, index: u32) -> usize {
        self.variants.get(index as usize).map_or(0, |&variant| variant as usize)
    }

    /// Which parameters an agent that is being spawned has. Only those that start the run have their own.
    pub fn first_variant(&self, actor: &Actor) -> usize {
        if actor.id.generation() == 0 { self.variant(actor.index) } else { 0 }
    }

    /// Puts an agent that has acted in its place, unless it has asked to die.
    #[inline(always)]
    pub fn keep(&mut self, actor: &Actor, agent: A, variant: usize) {
        store(&mut self.states, actor.index, Some(agent).filter(|_| !actor.dying));
        if !self.variants.is_empty() {
            store(&mut self.variants, actor.index, variant as u32);
        }
        if let Some(ids) = &mut self.ids {
            store(ids, actor.index, actor.id);
        }
    }
}

impl<A: Agent> Store<A> {
    pub fn new(params: A::Params, continuous: bool, run: u64, population: usize) -> Rc<Store<A>> {
        let members = Members { states: Vec::new(), variants: Vec::new(), ids: continuous.then(Vec::new) };
        let store = Rc::new(Store { params: RefCell::new(vec![params]), members: RefCell::new(members) });
        if A::ASKABLE {
            ASKABLE.with_borrow_mut(|all| {
                // Those of a run that has ended are dropped by the first store of a later one.
                if all.last_key_value().is_some_and(|((last, _), _)| *last != run) {
                    all.retain(|_, store| store.strong_count() > 0);
                }
                all.insert((run, population), Rc::<Store<A>>::downgrade(&store));
            });
        }
        store
    }

    /// The store of a population, if its agents are of this kind.
    pub fn find(run: u64, population: usize) -> Option<Rc<Store<A>>> {
        ASKABLE.with_borrow(|all| all.get(&(run, population))?.upgrade()?.downcast().ok())
    }

    /// Takes an agent out to act, with the number of its parameters.
    #[inline(always)]
    pub fn take(&self, index: u32) -> Option<(A, usize)> {
        let members = &mut *self.members.borrow_mut();
        Some((members.states.get_mut(index as usize)?.take()?, members.variant(index)))
    }

    /// Puts back an agent that was taken out, and has its children make their first acts.
    #[inline(always)]
    pub fn put_back(&self, agent: A, variant: usize, nursery: &Nursery<A>, me: &mut Context) {
        if me.actor.dying {
            me.recall_cause_of_death();
        }
        self.members.borrow_mut().keep(&me.actor, agent, variant);
        while let Some(mut child) = me.next_child(nursery) {
            child.born(&self.params.borrow()[variant], me);
            self.members.borrow_mut().keep(&me.actor, child, variant);
        }
    }

    /// Has an agent act within the handler of another, whose id `act` is given. False if it cannot.
    pub fn lend(
        &self,
        actor: Actor,
        asker: &mut Context,
        act: impl FnOnce(&mut A, AgentId, &mut Context) -> bool,
    ) -> bool {
        let Some((mut agent, variant)) = self.take(actor.index) else { return false };
        let (asker_id, nursery) = (asker.id(), Nursery::<A>::default());
        let it = &mut asker.lend_to(actor, &nursery);
        let outcome = act(&mut agent, asker_id, it);
        self.put_back(agent, variant, &nursery, it);
        if it.actor.dying || it.actor.moved {
            it.world.settle(&mut it.actor);
        }
        outcome
    }
}
