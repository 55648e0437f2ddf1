//! Counts interactions, keeps the metrics that agents update, and notes the cause of each change.

use super::PopulationSpec;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use sosim_api::Name;
use sosim_api::abi::CauseCell;
use sosim_api::describe::Source;
use std::sync::atomic::Ordering::Relaxed;

/// The contacts of one kind in a run.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Interaction {
    /// The sending population.
    pub from: String,
    /// The receiving population.
    pub to: String,
    /// The name of the message.
    pub message: String,
    /// How many contacts there were.
    pub regular: u64,
    /// How many of them had an outcome.
    pub effective: u64,
}

/// What was being handled when a metric changed.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// An agent of this population was being made.
    Spawn(String),
    /// An agent of this population acted of itself: on a timer, a step, a crossing or its own message.
    Own(String),
    /// An agent handled another's message.
    Message {
        /// The sending population.
        from: String,
        /// The receiving population.
        to: String,
        /// The name of the message.
        message: String,
    },
}

/// How much of one metric's value is owed to one cause.
#[derive(Serialize, Deserialize, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attribution {
    /// The metric.
    pub metric: String,
    /// The cause.
    pub cause: Cause,
    /// Each sample at which the sum of the changes was not what it had been: its number, and the sum.
    pub history: Vec<(u32, f64)>,
}

impl Attribution {
    /// The sum of the changes up to and including a sample.
    pub fn through(&self, sample: u32) -> f64 {
        self.history[..self.history.partition_point(|entry| entry.0 <= sample)]
            .last()
            .map_or(0.0, |entry| entry.1)
    }

    /// The sum of all the changes.
    pub fn total(&self) -> f64 {
        self.through(u32::MAX)
    }
}

/// The first two causes of every population.
pub const OWN: usize = 0;
pub const SPAWNING: usize = 1;

struct Contact {
    from: usize,
    to: usize,
    message: Name,
    /// Its number among the causes of `to`.
    cause: u32,
    regular: u64,
    effective: u64,
    unhandled: u64,
}

struct Gauge {
    name: String,
    population: usize,
    source: Source,
    value: f64,
    observed: u64,
    /// The sum of the changes, by cause.
    ledger: Vec<f64>,
    /// By cause, what [`Attribution::history`] is to hold.
    histories: Vec<Vec<(u32, f64)>>,
}

/// One message of the waking in hand.
#[derive(Clone, Copy)]
pub struct Handled {
    pub cause: u32,
    /// Its contact, while it may yet count as effective or unhandled.
    pub open: Option<u32>,
}

/// A cause stands for a contact. The first contacts are not real ones: each population has one for
/// its own acts and one for its spawning. Each population numbers its causes itself, so that a
/// ledger is no longer for there being other populations.
pub struct Tally {
    populations: Vec<String>,
    contacts: Vec<Contact>,
    numbers: FxHashMap<(u64, u32), u32>,
    /// For each population, the contact of each of its causes.
    causes: Vec<Vec<u32>>,
    /// The number of a cause in a population that was spawned into, by that population and the contact.
    borrowed: FxHashMap<(usize, u32), usize>,
    /// Starts with each population's `alive`.
    gauges: Vec<Gauge>,
    /// For each population, each metric that its agents update: its key, its gauge, and whether it is a mean.
    declared: Vec<Vec<(u64, u32, bool)>>,
    /// Counters and levels that were looked up, by a hash of their population and name: that hash, and the gauge.
    recent: Box<[(u64, usize); 256]>,
    /// The key and the number of the last contact, which the next one often shares.
    last: ((u64, u32), u32),
    /// The cause of whatever changes now, among those of the acting population. The plugin may
    /// have put the complement of a place in `handled` here, which is past the end of every ledger.
    pub cause: CauseCell,
    pub handled: Vec<Handled>,
}

impl Tally {
    pub fn new(specs: &[PopulationSpec]) -> Tally {
        let gauge = |population: usize, metric: &str, source| Gauge {
            name: format!("{}.{metric}", specs[population].name),
            population,
            source,
            value: 0.0,
            observed: 0,
            ledger: Vec::new(),
            histories: Vec::new(),
        };
        let mut gauges: Vec<_> = (0..specs.len()).map(|it| gauge(it, "alive", Source::Level)).collect();
        let declare = |(population, spec): (usize, &PopulationSpec)| {
            let updated = spec.description.metrics.iter().filter(|it| it.source != Source::Measured);
            let keyed = updated.map(|metric| {
                gauges.push(gauge(population, &metric.name, metric.source));
                (Name::intern(&metric.name).key(), gauges.len() as u32 - 1, metric.source == Source::Mean)
            });
            keyed.collect()
        };
        let declared = specs.iter().enumerate().map(declare).collect();
        let mut tally = Tally {
            populations: specs.iter().map(|spec| spec.name.clone()).collect(),
            contacts: Vec::new(),
            numbers: FxHashMap::default(),
            causes: vec![Vec::new(); specs.len()],
            borrowed: FxHashMap::default(),
            gauges,
            declared,
            recent: Box::new([(0, usize::MAX); 256]),
            last: ((0, u32::MAX), 0),
            cause: CauseCell::default(),
            handled: Vec::new(),
        };
        for population in 0..specs.len() {
            for _ in [OWN, SPAWNING] {
                tally.add_contact(population, population, Name::NONE);
            }
        }
        tally
    }

    fn add_contact(&mut self, from: usize, to: usize, message: Name) -> u32 {
        let (number, cause) = (self.contacts.len() as u32, self.causes[to].len() as u32);
        self.contacts.push(Contact { from, to, message, cause, regular: 0, effective: 0, unhandled: 0 });
        self.causes[to].push(number);
        number
    }

    #[inline(always)]
    pub fn set_cause(&self, cause: usize) {
        self.cause.store(cause, Relaxed);
    }

    /// The cause of handling one message of the waking; the agent's own turn if there is no such message.
    pub fn cause_of_message(&self, message: usize) -> usize {
        self.handled.get(message).map_or(OWN, |handled| handled.cause as usize)
    }

    #[inline(always)]
    pub fn cause_of_contact(&self, contact: u32) -> u32 {
        self.contacts[contact as usize].cause
    }

    /// The cause of whatever changes now in a population.
    fn current_cause(&self, population: usize) -> usize {
        let cause = self.cause.load(Relaxed);
        if cause < self.causes[population].len() { cause } else { self.cause_of_message(!cause) }
    }

    /// Makes the current cause, which is one of the population `from`, a cause of the population
    /// `to`. Gives what is to be set again afterwards.
    pub fn lend_cause(&mut self, from: usize, to: usize) -> usize {
        let cause = self.current_cause(from);
        if from != to {
            let contact = self.causes[from][cause];
            let lent = *self.borrowed.entry((to, contact)).or_insert_with(|| {
                self.causes[to].push(contact);
                self.causes[to].len() - 1
            });
            self.set_cause(lent);
        }
        cause
    }

    /// Counts a regular interaction, and gives its contact.
    #[inline(always)]
    pub fn contact(&mut self, from: usize, to: usize, message: &Name) -> u32 {
        if self.last.0 != (message.key(), (from << 16 | to) as u32) {
            self.look_up(from, to, message);
        }
        self.contacts[self.last.1 as usize].regular += 1;
        self.last.1
    }

    #[inline(never)]
    fn look_up(&mut self, from: usize, to: usize, message: &Name) {
        let key = (message.key(), (from << 16 | to) as u32);
        let number = self.numbers.get(&key).copied().unwrap_or_else(|| {
            let number = self.add_contact(from, to, *message);
            self.numbers.insert(key, number);
            number
        });
        self.last = (key, number);
    }

    #[inline]
    pub fn effective(&mut self, contact: u32) {
        self.contacts[contact as usize].effective += 1;
    }

    pub fn unhandled(&mut self, contact: u32) {
        self.contacts[contact as usize].unhandled += 1;
    }

    /// The contact of a message of the waking, the first time that it is asked for.
    #[inline]
    pub fn close(&mut self, message: u32) -> Option<u32> {
        self.handled.get_mut(message as usize)?.open.take()
    }

    /// The sender, the receiver and the name of the messages that always went unhandled.
    pub fn never_handled(&self) -> impl Iterator<Item = (usize, usize, Name)> {
        let never = self.contacts.iter().filter(|it| it.unhandled > 0 && it.unhandled == it.regular);
        never.map(|it| (it.from, it.to, it.message))
    }

    /// The gauge of a metric that a population declared, and whether it is a mean.
    #[inline]
    pub fn declared(&mut self, population: usize, metric: &Name) -> Option<(usize, bool)> {
        let &(_, gauge, is_mean) = self.declared[population].iter().find(|it| it.0 == metric.key())?;
        if !is_mean {
            let hash = metric.key() ^ population as u64;
            self.recent[usize::from(hash as u8)] = (hash, gauge as usize);
        }
        Some((gauge as usize, is_mean))
    }

    /// Adds to a metric that was [looked up](Self::declared) lately, and has had this cause before.
    /// False if that is not so, or the change is not finite.
    #[inline(always)]
    pub fn add_again(&mut self, population: usize, metric: &Name, change: f64) -> bool {
        let hash = metric.key() ^ population as u64;
        let (known, gauge) = self.recent[usize::from(hash as u8)];
        let Some(gauge) = self.gauges.get_mut(gauge).filter(|_| known == hash && change.is_finite()) else {
            return false;
        };
        gauge
            .ledger
            .get_mut(self.cause.load(Relaxed))
            .map(|sum| (*sum, gauge.value) = (*sum + change, gauge.value + change))
            .is_some()
    }

    /// Adds to a gauge. That of a population's `alive` has the population's own number.
    #[inline(always)]
    pub fn add(&mut self, number: usize, change: f64) {
        let gauge = &mut self.gauges[number];
        gauge.value += change;
        match gauge.ledger.get_mut(self.cause.load(Relaxed)) {
            Some(sum) => *sum += change,
            None => self.enter_in_ledger(number, change),
        }
    }

    #[cold]
    fn enter_in_ledger(&mut self, gauge: usize, change: f64) {
        let cause = self.current_cause(self.gauges[gauge].population);
        let ledger = &mut self.gauges[gauge].ledger;
        if cause >= ledger.len() {
            ledger.resize(cause + 1, 0.0);
        }
        ledger[cause] += change;
    }

    #[inline]
    pub fn set(&mut self, gauge: usize, value: f64) {
        self.add(gauge, value - self.gauges[gauge].value);
        self.gauges[gauge].value = value;
    }

    #[inline]
    pub fn observe(&mut self, number: usize, value: f64) {
        let gauge = &mut self.gauges[number];
        gauge.observed += 1;
        let change = (value - gauge.value) / gauge.observed as f64;
        self.add(number, change);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.gauges.iter().map(|gauge| gauge.name.as_str())
    }

    pub fn value(&self, gauge: usize) -> f64 {
        let gauge = &self.gauges[gauge];
        if gauge.source == Source::Mean && gauge.observed == 0 { f64::NAN } else { gauge.value }
    }

    /// Notes what a gauge owes to each cause at a sample.
    pub fn note(&mut self, gauge: usize, sample: u32) {
        let Gauge { ledger, histories, .. } = &mut self.gauges[gauge];
        histories.resize(ledger.len(), Vec::new());
        for (&sum, history) in ledger.iter().zip(histories) {
            if sum != history.last().map_or(0.0, |entry| entry.1) {
                history.push((sample, sum));
            }
        }
    }

    /// All regular and all effective interactions so far.
    pub fn totals(&self) -> (u64, u64) {
        self.contacts.iter().fold((0, 0), |sums, it| (sums.0 + it.regular, sums.1 + it.effective))
    }

    pub fn interactions(&self) -> Vec<Interaction> {
        let real = self.contacts[2 * self.populations.len()..].iter();
        let mut rows: Vec<_> = real
            .map(|contact| Interaction {
                from: self.populations[contact.from].clone(),
                to: self.populations[contact.to].clone(),
                message: contact.message.to_string(),
                regular: contact.regular,
                effective: contact.effective,
            })
            .collect();
        rows.sort();
        rows
    }

    pub fn attributions(&self) -> Vec<Attribution> {
        let cause = |number: usize| {
            let contact = &self.contacts[number];
            let [from, to] = [contact.from, contact.to].map(|it| self.populations[it].clone());
            match number < 2 * self.populations.len() {
                true if contact.cause as usize == OWN => Cause::Own(to),
                true => Cause::Spawn(to),
                false => Cause::Message { from, to, message: contact.message.to_string() },
            }
        };
        let mut rows = Vec::new();
        for gauge in &self.gauges {
            let histories = self.causes[gauge.population].iter().zip(&gauge.histories);
            let mut histories: Vec<_> = histories.filter(|it| !it.1.is_empty()).collect();
            histories.sort_by_key(|&(contact, _)| contact);
            for (&contact, history) in histories {
                rows.push(Attribution {
                    metric: gauge.name.clone(),
                    cause: cause(contact as usize),
                    history: history.clone(),
                });
            }
        }
        rows
    }
}
