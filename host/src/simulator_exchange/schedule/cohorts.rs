//! Cohorts: runs of repeating main timers that go to the simulator as one event.
//!
//! At most one cohort is open, and a timer that fits it joins it at the end. Any other event of
//! its time closes it. So a cohort is always a run of events that were next to each other anyway.
//! A member that dies or sets its timer again stays in the list, and is told by its serial.

use super::timers::later;
use crate::simulator_exchange::agents::{Agents, repeats};
use crate::simulator_exchange::lists::SlotSorter;
use sosim_api::abi::view::{Lent, Slot, Turns};
use sosim_api::abi::{Event, RVec, Reason};
use sosim_api::{AgentId, Time};

/// Stands for no cohort, as a serial and as a number.
const NO_SERIAL: u32 = 4;
const NONE: usize = usize::MAX;
/// So many timers alike go by themselves before the next starts a cohort.
const ALONE: u32 = 2;

/// What the timers of a cohort have in common.
#[derive(Clone, Copy, PartialEq)]
pub struct Beat {
    time: Time,
    period: Time,
    population: u16,
    priority: i16,
}

impl Beat {
    const NONE: Beat = Beat { time: Time::from_ticks(-1), period: Time::ZERO, population: 0, priority: 0 };

    #[inline(always)]
    pub fn of(slot: &Slot, time: Time, period: Time) -> Beat {
        Beat { time, period, population: slot.id.population() as u16, priority: slot.priority }
    }
}

struct Cohort {
    beat: Beat,
    /// That of its members; [`NO_SERIAL`] once it is used up.
    serial: u32,
    /// Their slots. While the cohort is open or in hand, these are in [`Turns`].
    members: RVec<u32>,
    cursor: usize,
}

/// The last so many members of a cohort, who joined it when the outbox held so many events.
struct Run {
    cohort: usize,
    members: usize,
    handed: usize,
}

pub struct Cohorts {
    pub turns: Lent<Turns>,
    /// Whether the simulator takes cohorts.
    pub enabled: bool,
    /// Whether it counts their members. Any event of a later time then closes the open cohort, and so
    /// does a fetch, and only the simulator has those who have left dropped.
    pub counted: bool,
    /// Whether any timer has repeated since. Until then, other events need take no care.
    active: bool,
    all: Vec<Cohort>,
    free: Vec<usize>,
    /// The cohort whose members are `turns.next`, and its beat.
    open: usize,
    beat: Beat,
    /// How many members it had when the simulator last fetched, or another event was scheduled.
    sealed: usize,
    /// The runs of members that have joined since the simulator last fetched, but for those after `sealed`.
    runs: Vec<Run>,
    /// The cohort whose members are `turns.members`.
    in_hand: usize,
    /// The beat of the last timers that went by themselves, and how many they were.
    lone: (Beat, u32),
    /// The lists of large cohorts that are used up.
    spare: Vec<RVec<u32>>,
    /// How many entries the closed cohorts may have gained before those that have left are dropped.
    allowance: isize,
    sorter: SlotSorter,
}

impl Default for Cohorts {
    fn default() -> Cohorts {
        let mut turns = Lent::<Turns>::default();
        (turns.serial, turns.next_serial) = (NO_SERIAL, NO_SERIAL);
        Cohorts {
            turns,
            enabled: false,
            counted: false,
            active: false,
            all: Vec::new(),
            free: Vec::new(),
            open: NONE,
            beat: Beat::NONE,
            sealed: 0,
            runs: Vec::new(),
            in_hand: NONE,
            lone: (Beat::NONE, 0),
            spare: Vec::new(),
            allowance: 0,
            sorter: SlotSorter::default(),
        }
    }
}

/// Joining and leaving.
impl Cohorts {
    /// The slots of the members of the cohort in hand that are yet to be woken.
    #[inline(always)]
    pub fn coming(&self) -> &[u32] {
        self.turns.members().get(self.turns.cursor..).unwrap_or_default()
    }

    /// Puts a timer into the open cohort, if it fits.
    #[inline(always)]
    pub(super) fn join(&mut self, slot: &mut Slot, beat: &Beat) -> bool {
        let fits = *beat == self.beat;
        if fits {
            self.append(slot);
        }
        fits
    }

    /// Puts a timer that fits the open cohort into it.
    #[inline(always)]
    pub fn append(&mut self, slot: &mut Slot) {
        slot.serial = self.turns.next_serial;
        self.turns.push(slot.id.slot() as u32);
    }

    /// Whether a timer like an agent's own, set at a time, fits the open cohort.
    #[inline(always)]
    pub fn is_followed_from(&self, slot: &Slot, now: Time) -> bool {
        slot.serial == self.turns.next_serial
            && !slot.detour
            && later(now, self.beat.period) == self.beat.time
    }

    /// Gives the event for a timer that fits no open cohort: its own, or that of a new cohort.
    #[inline(always)]
    pub(super) fn start(&mut self, timer: Event, beat: Beat, company: bool, handed: usize) -> Event {
        if !self.enabled {
            return timer;
        }
        let before = if self.lone.0 == beat { self.lone.1 } else { 0 };
        self.active = true;
        if before < ALONE && (self.counted || !company) {
            self.make_way(beat.time, Time::ZERO, handed);
            self.lone = (beat, before + 1);
            return timer;
        }
        self.seal(handed);
        self.close();
        (self.open, self.beat, self.sealed) = (self.add(beat, timer.serial), beat, 0);
        if company && let Some(list) = self.spare.pop() {
            self.turns.next = list;
        }
        self.turns.next_serial = timer.serial;
        self.turns.next.push(timer.agent.slot() as u32);
        Event { token: self.open as u32, reason: Reason::COHORT, ..timer }
    }

    fn add(&mut self, beat: Beat, serial: u32) -> usize {
        let cohort = Cohort { beat, serial, members: RVec::new(), cursor: 0 };
        let Some(number) = self.free.pop() else {
            self.all.push(cohort);
            return self.all.len() - 1;
        };
        self.all[number] = cohort;
        number
    }

    /// Precedes the scheduling of any event that is no member. The outbox holds `handed` events.
    #[inline(always)]
    pub(super) fn make_way(&mut self, time: Time, now: Time, handed: usize) {
        if self.active {
            self.seal(handed);
            let parts_any = self.counted && time > now;
            if time == self.beat.time || parts_any {
                self.close();
            }
            if time == self.lone.0.time || parts_any {
                self.lone.1 = 0;
            }
            // It may outrank the rest of the cohort in hand.
            if time <= now {
                self.turns.stop();
            }
        }
    }

    /// Whether [`Self::make_way`] has nothing to do for an event, which may be due at once.
    #[inline(always)]
    pub(super) fn is_out_of_the_way(&self, time: Time, at_once: bool) -> bool {
        let parts = || time == self.beat.time || time == self.lone.0.time || self.counted;
        !self.active || !(at_once || self.has_grown() || parts())
    }

    /// Does for a timer what [`Self::start`] would, if no other is of its time. Says whether that is so.
    #[inline(always)]
    pub(super) fn let_go_alone(&mut self, beat: &Beat) -> bool {
        let alone = self.is_out_of_the_way(beat.time, false);
        if alone {
            (self.active, self.lone) = (true, (*beat, 1));
        }
        alone
    }

    #[inline(always)]
    fn seal(&mut self, handed: usize) {
        if self.has_grown() {
            self.runs.push(Run { cohort: self.open, members: self.turns.next.len() - self.sealed, handed });
            self.sealed = self.turns.next.len();
        }
    }

    /// Notes that the simulator has fetched all that was scheduled.
    #[inline(always)]
    pub(super) fn note_fetch(&mut self) {
        if self.counted && self.open != NONE {
            self.close();
        }
        self.sealed = self.turns.next.len();
        self.runs.clear();
    }

    /// Whether the last thing that was scheduled is a member of the open cohort.
    #[inline(always)]
    pub(super) fn has_grown(&self) -> bool {
        self.turns.next.len() > self.sealed
    }

    #[inline(never)]
    fn close(&mut self) {
        if let Some(cohort) = self.all.get_mut(std::mem::replace(&mut self.open, NONE)) {
            cohort.members = std::mem::take(&mut self.turns.next);
            self.allowance -= cohort.members.len() as isize;
            (self.beat, self.turns.next_serial) = (Beat::NONE, NO_SERIAL);
            self.turns.stop();
        }
    }

    /// Precedes a change of a main timer. A slot that left the open cohort must not join it again,
    /// since its old entry would then count.
    #[inline(always)]
    pub(super) fn leave(&mut self, slot: &Slot, handed: usize) {
        if slot.serial == self.turns.next_serial {
            self.seal(handed);
            self.close();
        }
    }

    /// Takes a dying agent out of the open cohort if it was the last to join, and says whether it was.
    #[inline(always)]
    pub(super) fn retract(&mut self, slot: &Slot) -> bool {
        let is_last = self.has_grown() && self.turns.next.last() == Some(&(slot.id.slot() as u32));
        if is_last {
            self.turns.next.pop();
        }
        is_last
    }

    /// Says whether a run came after so many events of the outbox. If the last to join it is a dying
    /// agent, that is taken out.
    pub(super) fn retract_from_run(&mut self, slot: &Slot, handed: usize) -> bool {
        let Some(run) = self.runs.last_mut().filter(|run| run.handed >= handed) else { return false };
        let Cohort { members, cursor, .. } = &mut self.all[run.cohort];
        let is_open = run.cohort == self.open;
        let members = if is_open { &mut self.turns.next } else { members };
        if members.len() > *cursor && members.last() == Some(&(slot.id.slot() as u32)) {
            members.pop();
            if is_open {
                self.sealed -= 1
            } else {
                self.allowance += 1
            }
            run.members -= 1;
            self.runs.pop_if(|run| run.members == 0);
        }
        true
    }
}

/// Taking turns.
impl Cohorts {
    /// The number of an event's cohort, unless that is used up or the event is forged.
    #[inline(always)]
    fn find(&self, event: &Event) -> Option<usize> {
        let cohort = self.all.get(event.token as usize).filter(|it| it.serial != NO_SERIAL)?;
        let is_own = usize::from(cohort.beat.population) == event.agent.population();
        (cohort.serial == event.serial && is_own).then_some(event.token as usize)
    }

    /// Makes an event's cohort the one in hand, and says whether it has only now become so.
    #[inline(always)]
    pub fn take_in_hand(&mut self, event: &Event) -> bool {
        let is_new = self.turns.serial != event.serial;
        if is_new {
            self.put_back();
            if let Some(number) = self.find(event) {
                self.bring_home(number);
                let Cohort { serial, members, cursor, .. } = &mut self.all[number];
                self.turns.replace_members(std::mem::take(members));
                self.turns.cursor = *cursor;
                (self.in_hand, self.turns.serial) = (number, *serial);
            }
        }
        is_new
    }

    fn put_back(&mut self) {
        if let Some(cohort) = self.all.get_mut(std::mem::replace(&mut self.in_hand, NONE)) {
            (cohort.members, cohort.cursor) = (self.turns.replace_members(RVec::new()), self.turns.cursor);
            (self.turns.serial, self.turns.parallel) = (NO_SERIAL, false);
        }
    }

    /// Sees to it that a cohort holds its own members.
    fn bring_home(&mut self, number: usize) {
        if number == self.open {
            self.close();
        } else if number == self.in_hand {
            self.put_back();
        }
    }

    /// The timer of the next member of the cohort in hand, which is that of `event`.
    #[inline(always)]
    pub fn next_member(&mut self, event: &Event, slots: &[Slot]) -> Option<Event> {
        let turns = &mut *self.turns;
        loop {
            let member = *turns.members().get(turns.cursor)?;
            match slots.get(member as usize) {
                Some(slot) if slot.serial == event.serial => {
                    let timer = Event { agent: slot.id, token: 0, reason: Reason::TIMER, ..*event };
                    return (slot.id.population() == event.agent.population()).then_some(timer);
                }
                _ => turns.cursor += 1,
            }
        }
    }

    /// Whether the cohort in hand has members enough left to start another with.
    #[inline(always)]
    pub fn has_company(&self) -> bool {
        self.turns.members().len() > self.turns.cursor + 1
    }

    /// Whether the open cohort is the one that the members in hand are to join.
    #[inline(always)]
    pub fn is_next_open(&self) -> bool {
        let next = |beat: Beat| Beat { time: later(beat.time, beat.period), ..beat };
        self.all.get(self.in_hand).is_some_and(|cohort| next(cohort.beat) == self.beat)
    }

    /// Lets go of an event's cohort.
    pub fn use_up(&mut self, event: &Event) {
        /// A shorter list is cheap to make again, and a longer one would be dear to keep.
        const KEPT: std::ops::Range<usize> = 256..1 << 20;
        let Some(number) = self.find(event) else { return };
        self.bring_home(number);
        let mut list = std::mem::take(&mut self.all[number].members);
        self.allowance += list.len() as isize;
        if KEPT.contains(&list.capacity()) && self.spare.len() < 2 {
            list.clear();
            self.spare.push(list);
        }
        self.all[number].serial = NO_SERIAL;
        self.free.push(number);
    }

    /// The slots of those of an event's members that have yet to be woken, and of those that have left.
    pub fn members(&self, event: &Event) -> &[u32] {
        match self.find(event) {
            None => &[],
            Some(number) if number == self.open => self.turns.next.as_slice(),
            Some(number) if number == self.in_hand => &self.turns.members()[self.turns.cursor..],
            Some(number) => &self.all[number].members.as_slice()[self.all[number].cursor..],
        }
    }

    /// The timers that an event stands for, those that were cancelled among them.
    pub fn timers(&self, event: &Event, slots: &[Slot]) -> impl Iterator<Item = Event> {
        let timer = Event { token: 0, reason: Reason::TIMER, ..*event };
        self.members(event).iter().filter_map(move |&member| {
            let (id, population) = (slots.get(member as usize)?.id, timer.agent.population() as u16);
            Some(Event {
                agent: if id == AgentId::NONE { AgentId::new(population, member, 0) } else { id },
                ..timer
            })
        })
    }

    /// Drops the members that have left an event's cohort, and says whether it can still wake any.
    pub fn keep(&mut self, event: &Event, slots: &[Slot]) -> bool {
        let Some(number) = self.find(event) else { return false };
        self.bring_home(number);
        self.allowance += self.all[number].sweep(slots) as isize;
        !self.all[number].members.is_empty()
    }

    /// Sweeps the closed cohorts whenever they have doubled, so that those who have left cannot
    /// fill the memory.
    #[inline]
    pub fn purge(&mut self, slots: &[Slot]) {
        if self.allowance < -((2 * slots.len() + 4096) as isize) && !self.counted {
            self.allowance += self.all.iter_mut().map(|cohort| cohort.sweep(slots)).sum::<usize>() as isize;
        }
    }
}

impl Cohort {
    /// Drops those that have left or have been woken, and says how many they were.
    fn sweep(&mut self, slots: &[Slot]) -> usize {
        let before = self.members.len();
        if before > 0 {
            self.members
                .retain(|&member| slots.get(member as usize).is_some_and(|it| it.serial == self.serial));
            self.cursor = 0;
        }
        if self.members.len() < before / 4 {
            self.members.shrink_to_fit();
        }
        before - self.members.len()
    }
}

/// Merging.
impl Cohorts {
    /// Makes one cohort of some events, if one is a cohort and all could be in it. Gives its event,
    /// and its members in order of id.
    pub fn merge(&mut self, events: &[Event], agents: &mut Agents) -> Option<(Event, &mut [u32])> {
        let cohorts = events.iter().filter(|event| event.reason == Reason::COHORT);
        let largest = *cohorts.max_by_key(|event| self.members(event).len())?;
        let number = self.find(&largest)?;
        let beat = self.all[number].beat;
        let fits = |event: &Event| match event.reason {
            Reason::COHORT => self.find(event).is_some_and(|it| self.all[it].beat == beat),
            _ if !event.is_main_timer() => false,
            _ => agents.get(event.agent).filter(|slot| slot.serial == event.serial).is_none_or(|slot| {
                let own =
                    Beat { priority: event.priority, ..Beat::of(slot, event.time, agents.period(slot)) };
                own == beat && event.microstep == 0
            }),
        };
        if !events.iter().all(fits) {
            return None;
        }
        self.bring_home(number);
        let (mut members, slots) =
            (std::mem::take(&mut self.all[number].members), agents.slots.as_mut_slice());
        self.allowance += members.len() as isize;
        for event in events.iter().filter(|&event| *event != largest) {
            let own = [event.agent.slot() as u32];
            for &member in if event.reason == Reason::COHORT { self.members(event) } else { &own } {
                if let Some(slot) = slots.get_mut(member as usize).filter(|slot| slot.serial == event.serial)
                {
                    slot.serial = largest.serial;
                    members.push(member);
                }
            }
            if event.reason == Reason::COHORT {
                self.use_up(event);
            }
        }
        let (slots, own) = (agents.slots.as_slice(), &agents.populations[usize::from(beat.population)]);
        let kept = if own.size() <= 2 * members.len() {
            // It is quicker to go through the whole population, whose slots are in order already.
            // One that has long been idle may have the serial too, since those go round.
            let most = members.len();
            members.push(0);
            let (places, mut kept) = (&mut members.as_mut_slice()[..=most], 0);
            for run in own.runs() {
                for (slot, number) in slots[run.clone()].iter().zip(run) {
                    places[kept.min(most)] = number as u32;
                    kept += usize::from((slot.serial == largest.serial) & repeats(slot));
                }
            }
            kept.min(most)
        } else {
            self.sorter.sort(members.as_mut_slice(), slots.len(), |slot| slots[slot].serial == largest.serial)
        };
        members.truncate(kept);
        self.allowance -= kept as isize;
        let cohort = &mut self.all[number];
        (cohort.members, cohort.cursor) = (members, 0);
        Some((largest, cohort.members.as_mut_slice()))
    }
}
