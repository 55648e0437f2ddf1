//! Taps what one agent does to another: messages, takings, transfers and meetings.

use super::Tap;
use super::mixing::draw;
use crate::simulator_exchange::channels::Treatment;
use crate::simulator_exchange::front::Front;
use crate::simulator_exchange::space::cell_behind;
use crate::simulator_exchange::world::World;
use sosim_api::abi::{self, Actor, Query, ROption, Reach, World as _};
use sosim_api::frame::Medium;
use sosim_api::{AgentId, Name};

impl Tap<'_, '_> {
    /// Opens the channel to another agent, or to the population that keeps a layer's cell.
    fn open_to(&mut self, me: AgentId, other: AgentId, signal: &Name) -> Treatment {
        let layers = &self.world().group_layers.all;
        let layer =
            cell_behind(other).and_then(|(group, _)| layers.iter().find(|it| it.group == Some(group)));
        let to = layer.map_or(other.population(), |layer| layer.population);
        if other == me { Treatment::Leave } else { self.open(me, Medium::Message, signal, Some(to)) }
    }

    /// Who is reached in place of another. If that one `suits`, so does its stand-in.
    fn partner(
        &mut self,
        (me, other): (AgentId, AgentId),
        signal: &Name,
        suits: impl Fn(&World, AgentId) -> bool,
    ) -> Option<AgentId> {
        let (treatment, world) = (self.open_to(me, other, signal), &*self.front.batch.world);
        match treatment {
            Treatment::Cut => None,
            Treatment::Mix if suits(world, other) => {
                draw(world, (me, other), &mut self.channels().random, |it| suits(world, it)).or(Some(other))
            }
            _ => Some(other),
        }
    }

    fn living_partner(&mut self, me: AgentId, other: AgentId, signal: &Name) -> Option<AgentId> {
        self.partner((me, other), signal, |world, it| world.agents.get(it).is_some())
    }

    /// Does something that may send messages, and sees each to the receiver that it is to have.
    pub(super) fn filter_messages(&mut self, send: impl FnOnce(&mut Front<'_>)) {
        self.world().mail.transit.diverted = self.channels().follows_messages().then(Vec::new);
        send(self.front);
        for (sending, (to, channel)) in self.world().mail.transit.diverted.take().into_iter().flatten() {
            let message = self.world().mail.transit.store.get(sending.message);
            let (from, name) = (message.from, message.name);
            let (to, World { mail, agents, schedule, .. }) =
                (self.living_partner(from, to, &name), self.world());
            to.into_iter().for_each(|to| mail.transit.send_to_one(sending, (to, channel), agents, schedule));
            mail.transit.store.release(sending.message, 1);
        }
    }

    pub(super) fn take_known(&mut self, me: AgentId, target: AgentId, group: &Name, signal: &Name) -> bool {
        let number = self.world().space.find_group(group);
        let is_member =
            |world: &World, it| number.is_some_and(|group| world.space.is_member(&world.agents, it, group));
        self.partner((me, target), signal, is_member)
            .is_some_and(|target| self.front.take(me, target, group, signal))
    }

    pub(super) fn take_on_cell(&mut self, me: &Actor, group: &Name, signal: &Name) -> bool {
        if !self.channels().follows_messages() {
            return self.front.take_here(me, group, signal);
        }
        let Some(number) = self.world().space.read_group(me.id, group) else { return false };
        if !self.channels().mixes_messages(me.id.population(), signal) {
            let World { agents, space, .. } = self.world();
            let ties = &mut agents.populations[me.id.population()].ties;
            let Some(target) = space.pick_on_cell(&agents.slots, me.id, number, me.position, ties) else {
                return false;
            };
            match self.open_to(me.id, target, signal) {
                Treatment::Leave => return self.world().take(me.id, target, Some(number), signal),
                Treatment::Cut => return false,
                // Only the first use of a channel shows that it is mixed.
                Treatment::Mix => {}
            }
        }
        self.pick_mixed(me, group, signal)
            .is_some_and(|target| self.world().take(me.id, target, Some(number), signal))
    }

    /// A member on an agent's cell, once those there that it has a mixed channel to are replaced.
    fn pick_mixed(&mut self, me: &Actor, group: &Name, signal: &Name) -> Option<AgentId> {
        let query = Query { group: *group, centre: me.position, radius: 0.0, reach: Reach::CELL };
        let (group, mut members) = (self.gather(me.id, &query)?, Vec::new());
        for other in Vec::from_iter(self.seen.iter().map(|it| it.id)) {
            let other = match self.open_to(me.id, other, signal) {
                Treatment::Leave => other,
                Treatment::Cut => continue,
                Treatment::Mix => self.stand_in(me.id, other),
            };
            let World { agents, space, .. } = self.world();
            members.extend(space.is_member(agents, other, group).then_some(other));
        }
        self.channels().random.choose(&members).copied()
    }
}

impl abi::Dealing for Tap<'_, '_> {
    fn transfer(&mut self, me: AgentId, other: AgentId, attribute: &Name, amount: f64, gives: bool) -> bool {
        let other = self.living_partner(me, other, attribute);
        other.is_some_and(|other| self.front.transfer(me, other, attribute, amount, gives))
    }

    fn actor(&mut self, me: AgentId, other: AgentId, signal: &Name) -> ROption<Actor> {
        self.living_partner(me, other, signal)
            .map_or(ROption::RNone, |other| self.front.actor(me, other, signal))
    }

    super::pass_on! { Dealing:
        fn holding(me: AgentId, attribute: &Name) -> f64;
        fn meet(me: AgentId, other: AgentId, signal: &Name) -> u32;
        fn had_outcome(meeting: u32);
    }
}
