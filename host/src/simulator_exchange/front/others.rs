//! The tables through which agents find each other, deal with each other, and take their turns in stages.

use super::Front;
use crate::simulator_exchange::space::keep_some;
use crate::simulator_exchange::world::World;
use sosim_api::abi::{self, Actor, Event, ROption, RSlice, RSliceMut, Reason, Scope, Selection};
use sosim_api::{AgentId, Name};

/// Whether a selection makes sense. If not, the run fails.
#[inline(always)]
pub(super) fn is_sound(world: &mut World, me: AgentId, selection: &Selection) -> bool {
    let fits = selection.scope.neighbourhood().is_none_or(|it| world.check_neighbourhood(me, it));
    world.found.clear();
    fits && world.space.contains(selection.centre)
}

/// Puts all that a sound selection stands for into the world's `found`.
#[inline]
fn select(world: &mut World, me: AgentId, selection: &Selection) {
    let World { agents, space, networks, schedule, found, .. } = world;
    if selection.scope != Scope::LINKED {
        return space.select(agents, me, selection, found);
    }
    let members = space.read_group(me, &selection.group).map(|group| space.member_list(&agents.slots, group));
    let outcome = networks.find(&selection.network).map(|graph| {
        graph.prefetch(schedule.cohorts.coming());
        members.into_iter().for_each(|members| graph.neighbours_where(me, |other| members.has(other), found));
    });
    world.check(me, outcome);
}

/// How many a sound selection stands for, if that is told with no list of them.
#[inline(always)]
fn count(world: &mut World, me: AgentId, selection: &Selection) -> Option<usize> {
    (selection.scope != Scope::LINKED).then(|| world.space.count_selected(&world.agents, me, selection))?
}

impl abi::Others for Front<'_> {
    fn count(&mut self, me: AgentId, selection: &Selection) -> usize {
        let world = &mut *self.batch.world;
        if !is_sound(world, me, selection) {
            return 0;
        }
        count(world, me, selection).unwrap_or_else(|| {
            select(world, me, selection);
            world.found.len()
        })
    }

    fn all<'a>(&'a mut self, me: AgentId, selection: &Selection) -> RSlice<'a, AgentId> {
        let world = &mut *self.batch.world;
        if is_sound(world, me, selection) {
            select(world, me, selection);
        }
        world.found.as_slice().into()
    }

    fn some<'a>(&'a mut self, me: AgentId, selection: &Selection, most: usize) -> RSlice<'a, AgentId> {
        let world = &mut *self.batch.world;
        if is_sound(world, me, selection)
            && !world.space.draw_selected(&mut world.agents, me, selection, most, &mut world.found)
        {
            select(world, me, selection);
            keep_some(&mut world.found, most, &mut world.agents.populations[me.population()].ties);
        }
        world.found.as_slice().into()
    }

    fn values(
        &mut self,
        me: AgentId,
        agents: RSlice<'_, AgentId>,
        attribute: &Name,
        mut out: RSliceMut<'_, f64>,
    ) {
        if !agents.is_empty() {
            let column = self.batch.world.space.attributes.read(me, attribute);
            agents
                .iter()
                .zip(out.iter_mut())
                .for_each(|(&agent, out)| *out = column.get(agent).unwrap_or(f64::NAN));
        }
    }
}

impl abi::Dealing for Front<'_> {
    fn holding(&mut self, me: AgentId, attribute: &Name) -> f64 {
        self.batch.world.space.holding(me, me, attribute)
    }

    fn transfer(&mut self, me: AgentId, other: AgentId, attribute: &Name, amount: f64, gives: bool) -> bool {
        let world = &mut *self.batch.world;
        world.forbid_crossing(other, format_args!("move the attribute \"{attribute}\" to or from"));
        if !(amount.is_finite() && amount >= 0.0) {
            world.fail(
                me,
                format_args!("an amount of {attribute} must be zero or more, and this one is {amount}"),
            );
            return false;
        } else if other == me || other.population() >= world.agents.populations.len() {
            return false;
        }
        let World { agents, space, metrics, .. } = world;
        let contact = metrics.contact(me.population(), other.population(), attribute, 1);
        let (from, to) = if gives { (me, other) } else { (other, me) };
        let stock = space.holding(me, from, attribute);
        let moves = stock >= amount && agents.get(from).and(agents.get(to)).is_some();
        if moves {
            space.expose(&agents.slots, from, attribute, stock - amount);
            let gained = space.holding(me, to, attribute) + amount;
            space.expose(&agents.slots, to, attribute, gained);
            metrics.effective(contact, 1);
        }
        moves
    }

    fn actor(&mut self, _: AgentId, other: AgentId, _: &Name) -> ROption<Actor> {
        let world = &mut *self.batch.world;
        world.forbid_crossing(other, format_args!("ask"));
        let actor = world.agents.get(other).map(|slot| {
            let (position, now) = (world.space.actual(slot).position, world.schedule.now);
            Actor { id: other, index: slot.index, position, now, reason: Reason::MESSAGE, ..Actor::NONE }
        });
        actor.into()
    }

    fn meet(&mut self, me: AgentId, other: AgentId, signal: &Name) -> u32 {
        let world = &mut *self.batch.world;
        let contact = world.metrics.contact(me.population(), other.population(), signal, 1);
        world.metrics.set_cause(world.metrics.cause_of_contact(contact) as usize);
        if world.log.tracer.is_some() {
            world.trace(other, "asked", format!("{signal} by {}", world.agents.label(me)));
        }
        contact
    }

    fn had_outcome(&mut self, meeting: u32) {
        self.batch.world.metrics.effective(meeting, 1);
    }
}

impl abi::Stages for Front<'_> {
    /// Each stage has a lower priority than the last, so every simulator puts it after the others' earlier ones.
    fn schedule(&mut self, me: AgentId, stage: u32) {
        let world = &mut *self.batch.world;
        let Some(slot) = world.agents.get(me) else { return world.refuse_whole(me, "take a turn in stages") };
        let priority = slot.priority.saturating_sub_unsigned(stage.min(u16::MAX.into()) as u16);
        world.schedule.add(Event {
            token: stage,
            priority,
            ..Event::new(world.schedule.now, me, Reason::STAGE)
        });
    }
}
