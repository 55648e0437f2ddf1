//! The table through which agents wait for resources and for each other.

use super::Front;
use crate::simulator_exchange::agents::note;
use sosim_api::abi::{self, Answering, Blocked, Deed, Inbox, RSlice, Standing, Ticket, Usage, Wish};
use sosim_api::{AgentId, Name};

impl Front<'_> {
    /// Whether an agent can make another request. If not, the run fails.
    #[inline(always)]
    fn may_wait(&mut self, me: AgentId) -> bool {
        let world = &mut *self.batch.world;
        match world.agents.get_mut(me) {
            Some(slot) if world.resources.size() < world.limits.messages => {
                slot.notes |= note::WAITS;
                return true;
            }
            Some(_) => {
                let most = world.limits.messages;
                world.fail(me, format_args!("there are more than {most} requests and items; raise limits.messages if that is meant"));
            }
            None => world.refuse_whole(me, "wait for anything"),
        }
        false
    }

    #[inline(always)]
    fn tell_of_request(&mut self, me: AgentId, ticket: Ticket) -> Ticket {
        let (resources, mut audience) = self.batch.world.resources();
        if audience.log.tracer.is_some() {
            resources.trace_request(me, ticket, &mut audience);
        }
        resources.tell(me, ticket, &mut audience);
        ticket
    }
}

impl abi::Resources for Front<'_> {
    fn request(
        &mut self,
        me: AgentId,
        deed: Deed,
        wish: &Wish,
        item: &Name,
        fields: RSlice<'_, u8>,
    ) -> Ticket {
        if !self.may_wait(me) {
            return Ticket::NONE;
        }
        let ticket = self.attempt(me, |world| {
            world.resources.request(me, deed, wish, (item, &fields), world.schedule.now)
        });
        self.tell_of_request(me, ticket)
    }

    fn watch(&mut self, me: AgentId, other: AgentId) -> Ticket {
        if !self.may_wait(me) {
            return Ticket::NONE;
        }
        let world = &mut *self.batch.world;
        world.forbid_crossing(other, format_args!("wait for the end of"));
        world.agents.note(other, note::WAITS);
        let ticket = world.resources.watch(me, other, world.agents.get(other).is_some(), world.schedule.now);
        self.tell_of_request(me, ticket)
    }

    fn standing(&mut self, me: AgentId, ticket: Ticket) -> Standing {
        self.batch.world.resources.standing(me, ticket)
    }

    fn answer(&mut self, me: AgentId, ticket: Ticket, how: Answering) {
        let (resources, mut audience) = self.batch.world.resources();
        resources.answer(me, ticket, how, &mut audience);
        resources.tell(me, ticket, &mut audience);
    }

    fn next_item(&mut self, me: AgentId, ticket: Ticket, into: &mut Inbox) -> bool {
        let (resources, mut audience) = self.batch.world.resources();
        let found = resources.next_item(me, ticket, into, audience.schedule.now);
        resources.tell(me, ticket, &mut audience);
        found
    }

    fn release_job(&mut self, me: AgentId, resource: &Name, job: i64) -> Standing {
        self.attempt(me, |world| {
            let (resources, mut audience) = world.resources();
            let standing = resources.release_job(resource, job, &mut audience);
            resources.tell(me, Ticket::NONE, &mut audience);
            standing
        })
    }

    fn usage(&mut self, me: AgentId, resource: &Name) -> Usage {
        self.attempt(me, |world| world.resources.usage(resource))
    }

    fn set_blocked(&mut self, me: AgentId, how: Blocked) {
        let world = &mut *self.batch.world;
        if let Some(slot) = world.agents.get_mut(me) {
            slot.notes |= note::WAITS;
            world.resources.set_blocked(me, how);
        }
    }
}
