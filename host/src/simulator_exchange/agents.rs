//! Who is alive: the populations, and the slots behind agent ids.

use super::lists::entry;
use super::spec::{RunSpec, Stream};
use crate::data::AgentFile;
use rustc_hash::FxHashMap;
use sosim_api::abi::RVec;
use sosim_api::abi::view::{Body, Lent, Slot};
use sosim_api::{AgentId, Name, Point, Random, Time};
use std::ops::Range;
use std::sync::Arc;

const _: () = assert!(size_of::<Slot>() == 48);

/// The bits of [`Slot::notes`].
pub mod note {
    /// It has died. In a synchronous step, it is still seen until the step ends.
    pub const ENDED: u8 = 1;
    /// It has something that its death must clear up: topics, couplings, links, a label.
    pub const ENTANGLED: u8 = 2;
    /// It is inside a coupled model, which hides it from its population's input ports.
    pub const NESTED: u8 = 4;
    /// Its main timer repeats, with the period that was first used in its population or with another.
    pub const USUAL_PERIOD: u8 = 8;
    pub const OWN_PERIOD: u8 = 16;
    /// Either of those.
    pub const REPEATS: u8 = USUAL_PERIOD | OWN_PERIOD;
    /// In a synchronous step, its body is not as it is seen.
    pub const AHEAD: u8 = 32;
    /// Its priority may not be that of its cohort.
    pub const REPRIORITIZED: u8 = 64;
    /// It has waited for something, or another has waited for its end.
    pub const WAITS: u8 = 128;
}

/// Sets or clears one of the notes that keep a plugin from starting an agent's turn itself.
#[inline(always)]
pub fn set_detour(slot: &mut Slot, why: u8, holds: bool) {
    slot.notes = if holds { slot.notes | why } else { slot.notes & !why };
    slot.detour = slot.notes & (note::AHEAD | note::REPRIORITIZED) != 0;
}

/// Whether an agent's main timer repeats.
#[inline(always)]
pub fn repeats(slot: &Slot) -> bool {
    slot.notes & note::REPEATS != 0
}

/// The slot of a new agent that is in no group.
#[inline(always)]
pub fn slot(id: AgentId, position: Point) -> Slot {
    Slot { id, body: Body { position, groups: 0 }, ..Slot::default() }
}

/// Stands for a population that acts as a whole. No agent ever has its slot.
pub fn whole(population: usize) -> AgentId {
    AgentId::new(population as u16, AgentId::SLOTS - 1, 0)
}

/// What the exchange knows of a population.
pub struct Population {
    pub name: Name,
    pub kind: String,
    /// The priority that its agents start with, and whether any has been given another.
    pub priority: i16,
    pub mixed_priorities: bool,
    /// Settles its choices among equals.
    pub ties: Random,
    /// Whether it lives in another process.
    pub elsewhere: bool,
    /// Whether its agents count towards the capacity of their cells.
    pub takes_room: bool,
    /// The groups that each of its agents is in from the start.
    pub first_groups: u64,
    /// The file that its first agents come from.
    file: Option<Arc<AgentFile>>,
    /// Its slots, in the order of its storage, as runs of neighbours. Each has the place of its first.
    runs: Vec<(u32, Range<u32>)>,
    /// The next id of the slot that it emptied last. Each empty slot holds that of the one before,
    /// as the bits of its x.
    free: AgentId,
    made: u32,
    /// The period that was first used in it.
    pub usual_period: Time,
}

/// The agents of all populations. A slot stays with one population for good, so that what one
/// population does never changes the order of another's agents.
pub struct Agents {
    pub slots: Lent<RVec<Slot>>,
    pub populations: Vec<Population>,
    numbers: FxHashMap<Name, usize>,
    pub labels: FxHashMap<AgentId, String>,
    /// By slot, for those that have [`note::OWN_PERIOD`].
    periods: Vec<Time>,
    alive: u64,
}

impl Agents {
    pub fn new(spec: &RunSpec) -> Agents {
        let populations = spec.populations.iter().map(|population| Population {
            name: Name::intern(&population.name),
            kind: population.kind.clone(),
            priority: population.priority,
            mixed_priorities: false,
            ties: Random::new(spec.stream(population, Stream::Ties)),
            elsewhere: false,
            takes_room: population.takes_room(),
            first_groups: 0,
            file: population.file.clone(),
            runs: Vec::new(),
            free: AgentId::NONE,
            made: 0,
            usual_period: Time::ZERO,
        });
        let populations: Vec<_> = populations.collect();
        let numbers = populations.iter().map(|it| it.name).zip(0..).collect();
        let mut slots = Lent::<RVec<Slot>>::default();
        let count: u64 = spec.populations.iter().map(|it| it.count).sum();
        slots.reserve(2 * count.min(spec.limits.agents) as usize);
        Agents { slots, populations, numbers, labels: FxHashMap::default(), periods: Vec::new(), alive: 0 }
    }

    #[inline]
    pub fn alive(&self) -> u64 {
        self.alive
    }

    /// The number of the population with a name.
    pub fn find_population(&self, name: &Name) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    #[inline]
    pub fn is_elsewhere(&self, population: usize) -> bool {
        self.populations.get(population).is_some_and(|population| population.elsewhere)
    }

    /// Names an agent as `population#number`.
    pub fn label(&self, agent: AgentId) -> String {
        let Some(population) = self.populations.get(agent.population()) else { return "nobody".into() };
        match self.own_label(agent) {
            Some(own) if !population.elsewhere => format!("{}#{own}", population.name),
            _ => population.name.to_string(),
        }
    }

    /// What tells an agent from the others of its population: its id in a file, its label, or its number.
    pub fn own_label(&self, agent: AgentId) -> Option<String> {
        let ids = self.populations.get(agent.population())?.file.as_ref().and_then(|file| file.ids.as_ref());
        // An agent that has only just died still has its number.
        let slot = self.slots.get(agent.slot()).filter(|slot| slot.id == agent || slot.id == AgentId::NONE);
        let of_file = slot.zip(ids).map(|(slot, ids)| ids.of(slot.number));
        of_file
            .or_else(|| self.labels.get(&agent).cloned())
            .or_else(|| slot.map(|slot| slot.number.to_string()))
    }

    /// Adds an agent that is in no group; `None` if the ids have run out.
    #[inline(always)]
    pub fn add(&mut self, population: usize, priority: i16, position: Point) -> Option<&mut Slot> {
        let own = &mut self.populations[population];
        if own.free == AgentId::NONE {
            own.extend(population, &mut self.slots)?;
        }
        let (id, number) = (own.free, own.made);
        let place = &mut self.slots.as_mut_slice()[id.slot()];
        own.free = AgentId::from_bits(place.body.position.x.to_bits());
        (own.made, self.alive) = (number.wrapping_add(1), self.alive + 1);
        *place = Slot { index: place.index, number, priority, ..slot(id, position) };
        Some(place)
    }

    /// Empties the slot of an agent that has ended, and frees it unless it has used up its generations.
    #[inline(always)]
    pub fn release(&mut self, id: AgentId) {
        let slot = &mut self.slots.as_mut_slice()[id.slot()];
        slot.id = AgentId::NONE;
        if id.generation() + 1 < AgentId::GENERATIONS {
            let next = AgentId::from_bits(id.to_bits() + 1);
            let before = std::mem::replace(&mut self.populations[id.population()].free, next);
            slot.body.position.x = f64::from_bits(before.to_bits());
        }
    }

    /// Ends an agent, if it is alive. It is still seen, and its slot is
    /// not used again, until it is released.
    #[inline(always)]
    pub fn end(&mut self, id: AgentId) -> Option<&mut Slot> {
        let slot = self.slots.as_mut_slice().get_mut(id.slot());
        let slot = slot.filter(|slot| slot.id == id && slot.notes & note::ENDED == 0)?;
        slot.notes |= note::ENDED;
        self.alive -= 1;
        Some(slot)
    }

    /// The slot of an agent that others can see.
    #[inline(always)]
    pub fn seen(&self, id: AgentId) -> Option<&Slot> {
        self.slots.as_slice().get(id.slot()).filter(|slot| slot.id == id)
    }

    /// The slot of a living agent.
    #[inline(always)]
    pub fn get(&self, id: AgentId) -> Option<&Slot> {
        self.get_unless(id, 0)
    }

    /// The slot of a living agent that has none of some notes.
    #[inline(always)]
    pub fn get_unless(&self, id: AgentId, notes: u8) -> Option<&Slot> {
        self.seen(id).filter(|slot| slot.notes & (note::ENDED | notes) == 0)
    }

    #[inline(always)]
    pub fn get_mut(&mut self, id: AgentId) -> Option<&mut Slot> {
        self.slots
            .as_mut_slice()
            .get_mut(id.slot())
            .filter(|slot| slot.id == id && slot.notes & note::ENDED == 0)
    }

    /// Makes a note of an agent, if it is alive.
    #[inline]
    pub fn note(&mut self, id: AgentId, note: u8) {
        if let Some(slot) = self.get_mut(id) {
            slot.notes |= note;
        }
    }

    pub fn set_priority(&mut self, id: AgentId, priority: i16) {
        if let Some(slot) = self.get_mut(id).filter(|slot| slot.priority != priority) {
            slot.priority = priority;
            set_detour(slot, note::REPRIORITIZED, true);
            self.populations[id.population()].mixed_priorities = true;
        }
    }

    /// The period of a living agent's main timer, or zero.
    #[inline(always)]
    pub fn period(&self, slot: &Slot) -> Time {
        match slot.notes {
            notes if notes & note::USUAL_PERIOD != 0 => self.populations[slot.id.population()].usual_period,
            notes if notes & note::OWN_PERIOD != 0 => self.periods[slot.id.slot()],
            _ => Time::ZERO,
        }
    }

    /// The slot of a living agent, and the period of its main timer.
    #[inline(always)]
    pub fn with_period(&mut self, id: AgentId) -> (&mut Slot, Time) {
        let period = self.period(&self.slots.as_slice()[id.slot()]);
        (&mut self.slots.as_mut_slice()[id.slot()], period)
    }

    /// Sets the period of a living agent's main timer, and gives its slot.
    #[inline(always)]
    pub fn set_period(&mut self, id: AgentId, period: Time) -> &mut Slot {
        let mut notes = 0;
        if period > Time::ZERO {
            let usual = &mut self.populations[id.population()].usual_period;
            if *usual == period || *usual == Time::ZERO {
                (*usual, notes) = (period, note::USUAL_PERIOD);
            } else {
                (*entry(&mut self.periods, id.slot(), Time::ZERO), notes) = (period, note::OWN_PERIOD);
            }
        }
        let slot = &mut self.slots.as_mut_slice()[id.slot()];
        slot.notes = slot.notes & !note::REPEATS | notes;
        slot
    }

    /// Asks the processor for a slot that will be needed soon.
    #[inline(always)]
    pub fn prefetch(&self, slot: usize) {
        branches::prefetch_read_data::<_, 0>(self.slots.as_ptr().wrapping_add(slot));
    }

    /// Whether they are too many for the processor's nearest caches.
    #[inline(always)]
    pub fn are_several(&self) -> bool {
        self.slots.len() > 2000
    }

    /// Whether they are too many for its outer caches too.
    #[inline(always)]
    pub fn are_many(&self) -> bool {
        self.slots.len() > 20_000
    }

    pub fn has_had_agents(&self, population: usize) -> bool {
        !self.populations[population].runs.is_empty()
    }

    /// The living agent at a place in a population's storage.
    pub fn at(&self, population: usize, index: usize) -> Option<&Slot> {
        let runs = &self.populations[population].runs;
        let (first, run) = runs[..runs.partition_point(|run| run.0 as usize <= index)].last()?;
        let slot = &self.slots[run.clone().nth(index - *first as usize)? as usize];
        (slot.notes & note::ENDED == 0).then_some(slot)
    }

    /// The living agents of a population, in the order of their storage.
    pub fn members(&self, population: usize) -> impl Iterator<Item = &Slot> {
        let runs = self.populations.get(population).into_iter().flat_map(Population::runs);
        runs.flat_map(|run| &self.slots[run]).filter(|slot| slot.notes & note::ENDED == 0)
    }
}

impl Population {
    /// The slots that it has ever had, in order, as runs of neighbours.
    pub fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.runs.iter().map(|(_, run)| run.start as usize..run.end as usize)
    }

    /// How many those are.
    pub fn size(&self) -> usize {
        self.runs.last().map_or(0, |(first, run)| *first as usize + run.len())
    }

    /// Makes an empty slot.
    #[inline(never)]
    fn extend(&mut self, number: usize, slots: &mut RVec<Slot>) -> Option<()> {
        let place = Some(slots.len() as u32).filter(|place| place + 1 < AgentId::SLOTS)?;
        let last = Point::new(f64::from_bits(AgentId::NONE.to_bits()), 0.0);
        let index = self.size() as u32;
        slots.push(Slot { index, ..slot(AgentId::NONE, last) });
        match self.runs.last_mut().filter(|(_, run)| run.end == place) {
            Some((_, run)) => run.end += 1,
            None => self.runs.push((index, place..place + 1)),
        }
        self.free = AgentId::new(number as u16, place, 0);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_never_given_twice_and_slots_are_reused() {
        let population = Population {
            name: Name::NONE,
            kind: String::new(),
            priority: 0,
            mixed_priorities: false,
            ties: Random::new(0),
            elsewhere: false,
            takes_room: false,
            first_groups: 0,
            file: None,
            runs: Vec::new(),
            free: AgentId::NONE,
            made: 0,
            usual_period: Time::ZERO,
        };
        let (slots, numbers, labels, periods) = Default::default();
        let mut agents = Agents { slots, populations: vec![population], numbers, labels, periods, alive: 0 };
        let mut last = None;
        for _ in 0..AgentId::GENERATIONS + 5 {
            let id = agents.add(0, 0, Point::ZERO).unwrap().id;
            assert!(last < Some(id) && last.is_none_or(|old| agents.get(old).is_none()));
            agents.end(id);
            agents.release(id);
            last = Some(id);
        }
        assert_eq!(agents.slots.len(), 2);
    }
}
