//! The agents' slots, and the cohort that is taking its turns.

use super::{Groups, Parts, cell_of};
use crate::abi::{Actor, AgentId, Point, RVec};
use abi_stable::StableAbi;

/// What others can sense of an agent.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, Default)]
pub struct Body {
    /// Always inside the world.
    pub position: Point,
    /// A bit for each group that it is in.
    pub groups: u64,
}

/// What the exchange keeps of one agent.
#[repr(C)]
#[derive(StableAbi, Clone, Copy, Debug, Default)]
pub struct Slot {
    /// [`AgentId::NONE`] while the slot is empty.
    pub id: AgentId,
    /// As others see it.
    pub body: Body,
    /// Tells the main timer's current event from its cancelled ones. A cohort's members share one.
    pub serial: u32,
    /// The agent's place in its population's storage.
    pub index: u32,
    /// How many agents the population had made before this one.
    pub number: u32,
    /// The priority of the events that are scheduled for it.
    pub priority: i16,
    /// Whether the host itself must start the agent's next turn.
    pub detour: bool,
    /// The host's own notes.
    pub notes: u8,
}

/// The cohort whose members are being woken, and the one that they join for their next turn.
#[repr(C)]
#[derive(StableAbi, Default)]
pub struct Turns {
    /// The agent that is acting.
    pub current: AgentId,
    /// The members' slots. Those whose serial is not `serial` have left.
    members: RVec<u32>,
    /// How many of them have been dealt with.
    pub cursor: usize,
    /// The members of the cohort that they join.
    pub next: RVec<u32>,
    /// The serial of the members.
    pub serial: u32,
    /// That of the cohort that they join.
    pub next_serial: u32,
    /// While `cursor` is below this, the population may wake the next member itself, just as the
    /// last was woken. It is 0, or [`Turns::clear`] has set it.
    limit: usize,
    /// Whether a member joins `next` as it is woken.
    pub rejoin: bool,
    /// Whether there are too many agents for the processor's caches.
    pub large: bool,
    /// Whether the members that are left could all decide now, on several threads.
    pub parallel: bool,
}

impl Parts<'_> {
    /// Carries out an actor's move; false if the host has to.
    #[inline(always)]
    pub fn settle_move(&mut self, actor: &mut Actor) -> bool {
        let (number, groups) = (actor.id.slot(), &mut *self.groups);
        let is_free = |slot: &&mut Slot| slot.body.groups & groups.guarded == 0 && !groups.frozen;
        let Some(slot) = self.slots.get_mut(number).filter(is_free) else { return false };
        (slot.body.position, actor.moved) = (actor.position, false);
        groups.relink(slot.body.groups, number, cell_of(actor.position));
        true
    }
}

/// How many members ahead a slot is fetched, where they all fit in the processor's outer caches.
const AHEAD: usize = 3;

#[inline(always)]
fn prefetch(slots: &[Slot], slot: u32) {
    let middle = slots.as_ptr().wrapping_add(slot as usize).wrapping_byte_add(size_of::<Slot>() / 2);
    branches::prefetch_read_data::<_, 0>(middle);
}

impl Turns {
    /// Makes the next member the actor, unless the host has to. Gives the index of a member that is
    /// to follow, whose state is worth fetching.
    #[inline(always)]
    pub fn wake_member(&mut self, slots: &mut [Slot], groups: &Groups, actor: &mut Actor) -> Option<u32> {
        loop {
            if !self.is_clear() {
                return None;
            }
            // SAFETY: `limit` is 0, or leaves `AHEAD` more members after any place below it.
            let [member, near, .., far] =
                unsafe { *self.members.as_ptr().add(self.cursor).cast::<[u32; AHEAD + 1]>() };
            prefetch(slots, far);
            let coming = slots.get(near as usize)?.index;
            let slot = slots.get_mut(member as usize)?;
            if slot.serial != self.serial {
                self.cursor += 1;
                continue;
            } else if slot.detour {
                return None;
            }
            (actor.id, actor.index, actor.position) = (slot.id, slot.index, slot.body.position);
            (self.current, self.cursor) = (slot.id, self.cursor + 1);
            if self.rejoin {
                slot.serial = self.next_serial;
                self.push(member);
            }
            return if self.large {
                self.look_far_ahead(slots, groups).or(Some(coming))
            } else {
                Some(coming)
            };
        }
    }

    /// Whether the population may wake the next member itself.
    #[inline(always)]
    pub fn is_clear(&self) -> bool {
        self.cursor < self.limit
    }

    /// The members' slots.
    #[inline(always)]
    pub fn members(&self) -> &[u32] {
        self.members.as_slice()
    }

    /// Puts other members in their place, and gives the old ones.
    pub fn replace_members(&mut self, members: RVec<u32>) -> RVec<u32> {
        self.stop();
        std::mem::replace(&mut self.members, members)
    }

    /// Lets the population wake the next members itself, but for the last few.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.limit = self.members.len().saturating_sub(AHEAD);
    }

    /// Makes the population ask the host for its next waking.
    #[inline(always)]
    pub fn stop(&mut self) {
        self.limit = 0;
    }

    /// Adds a slot to `next`.
    #[inline(always)]
    pub fn push(&mut self, slot: u32) {
        let length = self.next.len();
        if length == self.next.capacity() {
            self.grow();
        }
        // SAFETY: there is room for one more, which is written before it is counted.
        unsafe {
            self.next.as_mut_ptr().add(length).write(slot);
            self.next.set_len(length + 1);
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.next.reserve(4);
    }

    /// Has the processor fetch what the coming members need in a large world, and gives the index
    /// of one of them.
    #[inline(never)]
    pub fn look_far_ahead(&self, slots: &[Slot], groups: &Groups) -> Option<u32> {
        let [near, .., far] = *self.members.as_slice().get(self.cursor + 6..)?.first_chunk::<8>()?;
        let far = slots.as_ptr().wrapping_add(far as usize);
        branches::prefetch_read_data::<_, 0>(far);
        branches::prefetch_read_data::<_, 0>(far.wrapping_add(1).wrapping_byte_sub(1));
        let slot = slots.get(near as usize)?;
        groups.prefetch(slot);
        Some(slot.index)
    }
}
