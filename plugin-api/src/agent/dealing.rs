//! What one agent does to another directly: moving a quantity, and borrowing its state.

use super::context::with_table;
use super::store::Store;
use crate::abi::DealingRef;
use crate::{Agent, AgentId, Attribute, Context, Signal};

/// Dealings. Each attempt counts as a regular interaction, and each success also as an effective one.
impl Context<'_> {
    /// How much the agent itself has of an attribute that it [exposes](Self::expose), after all that
    /// others have given and taken. It is 0 if it shows none.
    #[inline]
    pub fn own(&mut self, attribute: Attribute) -> f64 {
        with_table!(self, DealingRef, |table, me| table.holding(me, &attribute.0))
    }

    /// Moves an amount of an exposed attribute to another agent. Nothing moves unless the agent has
    /// that much and the other is alive, and the result says whether it did.
    #[inline]
    pub fn give(&mut self, other: AgentId, attribute: Attribute, amount: f64) -> bool {
        with_table!(self, DealingRef, |table, me| table.transfer(me, other, &attribute.0, amount, true))
    }

    /// Moves an amount of an exposed attribute from another agent, if that has so much.
    #[inline]
    pub fn take_from(&mut self, other: AgentId, attribute: Attribute, amount: f64) -> bool {
        with_table!(self, DealingRef, |table, me| table.transfer(me, other, &attribute.0, amount, false))
    }

    /// Borrows another agent whose kind is in this plugin and [`ASKABLE`](Agent::ASKABLE).
    ///
    /// `deal` gets the other's state and its own context, in which it can do all that it can in a
    /// handler. It says whether the meeting, which is counted under the name of `signal`, had an
    /// outcome, and that is the result. If the other is dead, is no `A`, or is acting already, `deal`
    /// is not called and the result is false.
    ///
    /// ```
    /// # use sosim_api::prelude::*;
    /// # const VOTER: Group = Group::new("voter");
    /// struct Voter {
    ///     party: usize,
    /// }
    ///
    /// impl Agent for Voter {
    ///     type Params = NoParams;
    ///     const ASKABLE: bool = true;
    /// #   fn spawn(_: &NoParams, _: &mut Context) -> Voter { Voter { party: 0 } }
    ///
    ///     fn tick(&mut self, _: &NoParams, me: &mut Context) {
    ///         let Some(friend) = me.others(VOTER).one() else { return };
    ///         me.ask(friend, Signal::new("persuade"), |friend: &mut Voter, _| {
    ///             std::mem::replace(&mut friend.party, self.party) != self.party
    ///         });
    ///     }
    /// }
    /// ```
    pub fn ask<A: Agent>(
        &mut self,
        other: AgentId,
        signal: Signal,
        deal: impl FnOnce(&mut A, &mut Context) -> bool,
    ) -> bool {
        const {
            assert!(A::ASKABLE, "to be asked, a kind needs `const ASKABLE: bool = true;` in its `impl Agent`")
        };
        self.settle_move();
        let actor =
            with_table!(self, DealingRef, |table, me| table.actor(me, other, &signal.0).into_option());
        let Some((actor, store)) = actor.zip(Store::<A>::find(self.locals.run, other.population())) else {
            return false;
        };
        let (cause, mut meeting) = (self.cause(), 0);
        let outcome = store.lend(actor, self, |agent, asker, it| {
            meeting = with_table!(it, DealingRef, |table, _it| table.meet(asker, actor.id, &signal.0));
            deal(agent, it)
        });
        self.set_cause(cause);
        if outcome {
            with_table!(self, DealingRef, |table, _me| table.had_outcome(meeting));
        }
        outcome
    }
}
