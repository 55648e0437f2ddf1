//! The future events of a run, in order.

use super::{Engine, Event};
use crate::{Result, Time};
use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};

/// How many events are sorted together. A larger bucket is split first, unless it is all of one time.
const RUN: usize = 48;
/// A time is read as digits of so many bits.
const DIGIT: u32 = 6;
const LEVELS: usize = 64usize.div_ceil(DIGIT as usize);

/// A queue of events by time, then priority, then the order pushed.
///
/// It is a radix heap that hands out sorted runs, so that events cross to the exchange in batches.
#[derive(Debug)]
pub struct EventList {
    /// The events later than `horizon`: by the first digit in which their time differs from it, and
    /// then by their value of that digit.
    far: Box<[Vec<Event>; LEVELS << DIGIT]>,
    /// For each digit, a bit for each of its buckets that is not empty.
    occupied: [u64; LEVELS],
    /// Large buffers that were emptied. Left in their buckets, they would fill the memory in turn.
    spare: Vec<Vec<Event>>,
    /// No event in `near` or `late` is later than this.
    horizon: i64,
    /// A sorted run, of which the first `taken` are gone.
    near: Vec<Event>,
    taken: usize,
    /// The events that were pushed within the horizon, and do not belong at the end of `near`.
    late: BinaryHeap<Late>,
    pushed: u64,
    len: usize,
    purge_at: usize,
    sizes: Sizes,
}

/// How many each of the [counted](EventList::push_counted) events stands for.
#[derive(Debug, Default)]
struct Sizes {
    each: BTreeMap<(u16, u32), usize>,
    /// How many more that is than there are of them.
    excess: usize,
}

impl Sizes {
    fn insert(&mut self, event: &Event, size: usize) {
        self.each.insert((event.reason.bits(), event.token), size);
        self.excess += size - 1;
    }

    fn remove(&mut self, event: &Event) -> bool {
        let size = event.is_many().then(|| self.each.remove(&(event.reason.bits(), event.token))).flatten();
        self.excess -= size.map_or(0, |size| size - 1);
        size.is_some()
    }

    /// Whether some events stand for no more than make a run.
    #[inline(always)]
    fn fit(&self, first: &[Event], second: &[Event]) -> bool {
        let size = |event: &Event| {
            let size = event.is_many().then(|| self.each.get(&(event.reason.bits(), event.token)));
            size.flatten().copied().unwrap_or(1)
        };
        first.len() + second.len() <= RUN
            && (self.excess == 0 || first.iter().chain(second).map(size).sum::<usize>() <= RUN)
    }
}

#[derive(Debug, PartialEq, Eq)]
struct Late(Event, u64);

impl Ord for Late {
    fn cmp(&self, other: &Late) -> Ordering {
        (other.0.rank(), other.1).cmp(&(self.0.rank(), self.1))
    }
}

impl PartialOrd for Late {
    fn partial_cmp(&self, other: &Late) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Adds to a full bucket. A large one moves into a spare buffer, if there is a larger one.
#[cold]
fn grow(bucket: &mut Vec<Event>, event: &Event, spare: &mut Vec<Vec<Event>>) {
    if bucket.len() >= RUN
        && let Some(mut larger) = spare.pop().filter(|buffer| buffer.capacity() > bucket.len())
    {
        larger.append(bucket);
        *bucket = larger;
    }
    bucket.push(*event);
}

/// Appends a bucket whose times differ only in so many low bits to a run of earlier events.
///
/// A sort by comparison spends its time on branches that cannot be predicted. So each event first
/// counts those ahead of it by ten bits of time, side by side, and insertion mends what that leaves.
#[inline(always)]
fn append_sorted(run: &mut Vec<Event>, bucket: &[Event], bits: u32) {
    let start = run.len();
    run.extend_from_slice(bucket);
    let (sorted, shift) = (&mut run[start..], bits.saturating_sub(10));
    if bucket.len() > 3 {
        let (mut keys, mut places) = ([0i16; RUN], [0u16; RUN]);
        for ((key, event), number) in keys.iter_mut().zip(bucket).zip(0..) {
            *key = (((event.time.ticks() >> shift) as i16) << 6 | number) ^ i16::MIN;
        }
        for &other in &keys[..bucket.len()] {
            places.iter_mut().zip(&keys).for_each(|(place, &key)| *place += u16::from(other < key));
        }
        bucket.iter().zip(places).for_each(|(event, place)| sorted[usize::from(place)] = *event);
    }
    for mut place in 1..sorted.len() {
        while place > 0
            && sorted[place - 1].time >= sorted[place].time
            && sorted[place - 1].rank() > sorted[place].rank()
        {
            sorted.swap(place - 1, place);
            place -= 1;
        }
    }
}

impl Default for EventList {
    fn default() -> Self {
        EventList {
            far: Box::new([const { Vec::new() }; _]),
            occupied: [0; LEVELS],
            spare: Vec::new(),
            horizon: 0,
            near: Vec::new(),
            taken: 0,
            late: BinaryHeap::new(),
            pushed: 0,
            len: 0,
            purge_at: 0,
            sizes: Sizes::default(),
        }
    }
}

impl EventList {
    /// Adds an event.
    #[inline]
    pub fn push(&mut self, event: Event) {
        self.push_all(&[event]);
    }

    /// Adds an event, which counts as all those that it stands for. A cancelled event then leaves
    /// the list just when it would if each had come by itself. Take such events out with
    /// [`take_due`](Self::take_due).
    #[inline]
    pub fn push_counted(&mut self, event: Event, engine: &mut Engine) {
        match if event.is_many() { engine.size(&event) } else { 1 } {
            // All its members have died, and this lets it go.
            0 => _ = engine.keep(&event),
            1 => self.push(event),
            size => {
                self.sizes.insert(&event, size);
                self.push(event);
            }
        }
    }

    #[inline(always)]
    fn push_all(&mut self, events: &[Event]) {
        self.len += events.len();
        for event in events {
            if event.time.ticks() > self.horizon { self.push_far(event) } else { self.push_late(event) }
        }
    }

    #[inline(never)]
    fn push_late(&mut self, event: &Event) {
        // What has no delay mostly comes after all that is due already, and so needs no heap.
        if self.late.is_empty()
            && self.near[self.taken..].last().is_none_or(|last| last.rank() <= event.rank())
        {
            if self.taken > self.near.len() / 2 {
                self.near.drain(..std::mem::take(&mut self.taken));
            }
            return self.near.push(*event);
        }
        self.pushed += 1;
        self.late.push(Late(*event, self.pushed));
    }

    /// Puts an event in its place in a short run, which can then still be delivered as one batch. No sweep takes
    /// it out of there, so this is only for simulators that ignore cancelled events.
    #[inline(never)]
    fn push_near(&mut self, event: &Event) {
        if !self.late.is_empty() || self.near.len() - self.taken > RUN / 2 {
            return self.push_late(event);
        }
        if self.taken > RUN {
            self.near.drain(..std::mem::take(&mut self.taken));
        }
        self.near.push(*event);
        let run = &mut self.near[self.taken..];
        let mut place = run.len() - 1;
        while place > 0 && run[place - 1].rank() > event.rank() {
            run[place] = run[place - 1];
            place -= 1;
        }
        run[place] = *event;
    }

    #[inline(always)]
    fn push_far(&mut self, event: &Event) {
        let time = event.time.ticks() as u64;
        let level = ((time ^ self.horizon as u64) | 1).ilog2() / DIGIT;
        let digit = time >> (level * DIGIT) & ((1 << DIGIT) - 1);
        let bucket = &mut self.far[(level << DIGIT) as usize + digit as usize];
        self.occupied[level as usize] |= 1 << digit;
        if bucket.len() < bucket.capacity() {
            bucket.push(*event)
        } else {
            grow(bucket, event, &mut self.spare)
        }
    }

    /// Adds the events scheduled since the last call, and now and then drops the cancelled ones.
    #[inline]
    pub fn fetch(&mut self, engine: &mut Engine) {
        self.push_all(engine.scheduled());
        self.purge(engine);
    }

    /// Drops cancelled events whenever the list has doubled, so that they cannot fill the memory.
    #[inline]
    pub fn purge(&mut self, engine: &mut Engine) {
        if self.len + self.sizes.excess > self.purge_at {
            self.sweep(engine);
        }
    }

    #[inline(never)]
    fn sweep(&mut self, engine: &mut Engine) {
        let mut sizes = std::mem::take(&mut self.sizes);
        self.retain(|event| {
            let (counted, live) = (sizes.remove(event), engine.keep(event));
            if counted && live {
                sizes.insert(event, engine.size(event));
            }
            live
        });
        self.purge_at = 2 * (self.len + sizes.excess) + 4096;
        self.sizes = sizes;
    }

    fn retain(&mut self, mut keep: impl FnMut(&Event) -> bool) {
        self.late.retain(|late| keep(&late.0));
        self.len = self.late.len() + self.near.len() - self.taken;
        for (number, bucket) in self.far.iter_mut().enumerate() {
            bucket.retain(&mut keep);
            self.len += bucket.len();
            self.occupied[number >> DIGIT] &= !(u64::from(bucket.is_empty()) << (number % (1 << DIGIT)));
        }
    }

    /// Makes the next sorted run out of the earliest buckets.
    fn refill(&mut self) {
        self.near.clear();
        self.taken = 0;
        while let Some(level) = self.occupied.iter().position(|&buckets| buckets != 0) {
            let bucket = &mut self.far[(level << DIGIT) + self.occupied[level].trailing_zeros() as usize];
            let fits = self.sizes.fit(&self.near, bucket);
            if !fits && !self.near.is_empty() {
                return;
            }
            self.occupied[level] &= self.occupied[level] - 1;
            if fits {
                append_sorted(&mut self.near, bucket, level as u32 * DIGIT);
                self.horizon = self.near.last().map_or(self.horizon, |event| event.time.ticks());
                bucket.clear();
            } else {
                let bucket = std::mem::take(bucket);
                self.split(bucket);
            }
        }
    }

    /// Moves the earliest instant of the earliest bucket into `near`, and the rest into finer buckets.
    fn split(&mut self, mut bucket: Vec<Event>) {
        let times = bucket.iter().map(|event| event.time.ticks());
        let (first, last) =
            times.fold((i64::MAX, 0), |(first, last), time| (first.min(time), last.max(time)));
        self.horizon = first;
        if first == last {
            std::mem::swap(&mut self.near, &mut bucket);
        }
        for event in &bucket {
            if event.time.ticks() == first { self.near.push(*event) } else { self.push_far(event) }
        }
        self.near.sort_by_key(|event| !event.priority);
        bucket.clear();
        if self.spare.len() < 4 {
            self.spare.push(bucket);
        }
    }

    /// Some of the earliest events, in order: at least one, unless the list is empty.
    #[inline]
    pub fn front(&mut self) -> &[Event] {
        if self.taken == self.near.len() && self.late.is_empty() {
            self.refill();
        }
        let near = &self.near[self.taken..];
        match self.late.peek() {
            None => near,
            Some(Late(late, _)) => match near.partition_point(|event| event.rank() <= late.rank()) {
                0 => std::slice::from_ref(late),
                before => &near[..before],
            },
        }
    }

    /// Removes the first `count` of the events that [`front`](Self::front) has just given.
    #[inline]
    pub fn consume(&mut self, count: usize) {
        let first = self.near.get(self.taken);
        let from_near =
            self.late.peek().is_none_or(|late| first.is_some_and(|it| it.rank() <= late.0.rank()));
        if from_near {
            self.taken += count;
        } else if count > 0 {
            self.late.pop();
        }
        self.len -= count;
    }

    /// When the earliest event is due; [`Time::NEVER`] if there is none.
    #[inline]
    pub fn next_time(&mut self) -> Time {
        self.front().first().map_or(Time::NEVER, |event| event.time)
    }

    /// Moves all events that are due by `time` to the end of `out`, in order.
    pub fn take_due(&mut self, time: Time, out: &mut Vec<Event>) {
        loop {
            let front = self.front();
            let due = front.partition_point(|event| event.time <= time);
            if due == 0 {
                return;
            }
            out.extend_from_slice(&front[..due]);
            self.consume(due);
            if !self.sizes.each.is_empty() {
                out[out.len() - due..].iter().for_each(|event| _ = self.sizes.remove(event));
            }
        }
    }

    /// Delivers all events that are due by `time` one at a time, with those that they cause.
    pub fn deliver_due(&mut self, time: Time, engine: &mut Engine) -> Result<()> {
        loop {
            for event in engine.scheduled() {
                self.len += 1;
                if event.time.ticks() > self.horizon { self.push_far(event) } else { self.push_near(event) }
            }
            self.purge(engine);
            let front = self.front();
            let due = match front.last() {
                Some(last) if last.time > time => front.partition_point(|event| event.time <= time),
                _ => front.len(),
            };
            if due == 0 {
                return Ok(());
            }
            let delivered = engine.deliver_ordered(&front[..due])?;
            self.consume(delivered);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{AgentId, Random, simulator::Reason};

    #[test]
    fn agrees_with_a_sorted_vector() {
        for seed in 0..60 {
            let mut random = Random::new(seed);
            let spread = [3, 1000, 1 << 40][seed as usize % 3];
            let (mut list, mut naive, mut now) = (EventList::default(), Vec::<Event>::new(), Time::ZERO);
            for token in 0..1500 {
                let time = now + Time::from_ticks(random.below(spread) as i64);
                let priority = random.below(3) as i16 - 1;
                let event = Event { token, priority, ..Event::new(time, AgentId::NONE, Reason::TIMER) };
                list.push(event);
                naive.insert(naive.partition_point(|it| it.rank() <= event.rank()), event);
                if random.chance(if token < 700 { 0.1 } else { 0.7 }) {
                    let front = list.front();
                    assert!(!front.is_empty() && naive.starts_with(front), "seed {seed}");
                    let count = 1 + random.below(front.len().min(3));
                    now = naive.drain(..count).next_back().unwrap().time;
                    list.consume(count);
                }
            }
            let mut rest = Vec::new();
            list.take_due(Time::NEVER, &mut rest);
            assert_eq!((rest, list.len), (naive, 0));
        }
    }
}
