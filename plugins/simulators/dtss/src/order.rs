//! The order in which one population takes the events of one round.
//!
//! The shuffled order is part of every result, and must never change. The agents that have a live
//! event are listed by id, and [`Random::shuffle`] permutes that list with the population's own
//! stream. Then higher priorities are moved ahead. An agent's own events go in the order due.

use crate::wheel::Lane;
use sosim_api::Random;
use sosim_api::simulator::{Bags, Event};

/// Events are sorted by comparison if there are more slots than this to each.
const SPARSEST: usize = 256;

/// Puts events in the fixed order.
pub fn fix(events: &mut [Event]) {
    events.sort_by_key(|event| (event.agent, event.time));
    events.sort_by_key(|event| !event.priority);
}

/// For 64 slots: a bit for each that has an event, and the places of those events.
type Block = (u64, [u32; 64]);

/// The buffers of the shuffled order.
#[derive(Default)]
pub struct Sorter {
    bags: Bags,
    blocks: Vec<Block>,
    /// The places of the events, in the order that they are to have.
    order: Vec<u32>,
    shuffled: Vec<Event>,
}

impl Sorter {
    /// Puts a lane's events, which must all be live, in the shuffled order.
    pub fn shuffle(&mut self, Lane { events, mixed }: &mut Lane, random: &mut Random) {
        let Some(first) = events.first() else { return };
        // An agent has one live main timer at most, so then there is nothing to keep together.
        if !*mixed && first.is_main_timer() {
            return self.shuffle_timers(events, random);
        }
        events.sort_by_key(|event| (event.agent, event.time));
        self.bags.gather(events, Some(random));
        events.sort_by_key(|event| !event.priority);
    }

    /// Puts the live events of several populations in the mixed order. The agents are listed by their
    /// first events, and then permuted. An agent's own events keep their order.
    pub fn mix(&mut self, events: &mut Vec<Event>, random: &mut Random) {
        self.bags.gather(events, Some(random));
        events.sort_by_key(|event| !event.priority);
    }

    /// A quicker way to the same order, for events of different agents and one priority. Within a
    /// population, the order of the slots is that of the ids.
    fn shuffle_timers(&mut self, events: &mut Vec<Event>, random: &mut Random) {
        let Sorter { blocks, order, shuffled, .. } = self;
        if 64 * blocks.len() > SPARSEST * events.len() {
            events.sort_unstable_by_key(|event| event.agent);
            return random.shuffle(events);
        }
        for (place, event) in events.iter().enumerate() {
            let (block, bit) = (event.agent.slot() / 64, event.agent.slot() % 64);
            let (occupied, places) = match blocks.get_mut(block) {
                Some(block) => block,
                None => grow(blocks, block),
            };
            *occupied |= 1 << bit;
            places[bit] = place as u32;
        }
        order.clear();
        for (occupied, places) in blocks {
            let mut left = std::mem::take(occupied);
            order.extend((0..left.count_ones()).map(|_| {
                let bit = left.trailing_zeros() as usize % 64;
                left &= left - 1;
                places[bit]
            }));
        }
        random.shuffle(order);
        shuffled.clear();
        shuffled.extend(order.iter().map(|&place| events[place as usize]));
        std::mem::swap(events, shuffled);
    }
}

#[cold]
fn grow(blocks: &mut Vec<Block>, block: usize) -> &mut Block {
    blocks.resize(block + 1, (0, [0; 64]));
    &mut blocks[block]
}

#[cfg(test)]
mod tests {
    use super::*;
    use sosim_api::simulator::Reason;
    use sosim_api::{AgentId, Time};

    #[test]
    fn every_way_gives_the_shuffle_of_the_ids() {
        let (mut random, mut sorter) = (Random::new(1), Sorter::default());
        for (share, mixed) in [(0.9, false), (0.002, false), (0.5, true)] {
            let slots = (40..9000).filter(|_| random.chance(share));
            let mut agents: Vec<_> = slots.map(|slot| AgentId::new(3, slot, slot % 7)).collect();
            let mut events: Vec<_> =
                agents.iter().map(|&agent| Event::new(Time::ZERO, agent, Reason::TIMER)).collect();
            random.shuffle(&mut events);
            let mut lane = Lane { events, mixed };
            sorter.shuffle(&mut lane, &mut Random::new(2));
            Random::new(2).shuffle(&mut agents);
            assert_eq!(lane.events.iter().map(|event| event.agent).collect::<Vec<_>>(), agents);
        }
    }
}
