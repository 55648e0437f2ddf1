//! Counts interactions, keeps the metrics that agents update, and notes the cause of each change.

mod rows;

pub use rows::{Attribution, Cause, Interaction};

use super::spec::{PopulationSpec, RunSpec};
use rustc_hash::FxHashMap;
use sosim_api::abi::view::{Gauge, Gauges, Lent};
use sosim_api::abi::{CauseCell, Update};
use sosim_api::describe::Source;
use sosim_api::{Name, Time};
use std::sync::atomic::Ordering::Relaxed;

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

/// What is kept of a metric beside its [`Gauge`].
struct Metric {
    name: String,
    population: usize,
    source: Source,
    observed: u64,
    /// By cause, what [`Attribution::history`] is to hold.
    histories: Vec<Vec<(u32, f64)>>,
}

/// One message of the waking in hand.
#[derive(Clone, Copy)]
pub struct Handled {
    pub cause: u32,
    /// Its contact, while it may yet count as effective or unhandled.
    pub open: u32,
}

impl Handled {
    /// An agent's message to itself.
    pub const OWN: Handled = Handled::closed(OWN as u32);

    /// A message whose outcome is settled.
    pub const fn closed(cause: u32) -> Handled {
        Handled { cause, open: u32::MAX }
    }

    #[inline]
    pub fn contact(self) -> Option<u32> {
        Some(self.open).filter(|&contact| contact != u32::MAX)
    }
}

/// A cause stands for a contact. The first contacts are not real ones: each population has one for
/// its own acts and one for its spawning. Each population numbers its causes itself, so that a
/// ledger is no longer for there being other populations.
pub struct Metrics {
    /// The names of the populations, and then those of the resources.
    parties: Vec<String>,
    contacts: Vec<Contact>,
    numbers: FxHashMap<(u64, u32), u32>,
    /// For each population, the contact of each of its causes.
    causes: Vec<Vec<u32>>,
    /// The number of a cause in a population that was spawned into, by that population and the contact.
    borrowed: FxHashMap<(usize, u32), usize>,
    /// These two go side by side, and start with each population's `alive`.
    pub gauges: Lent<Gauges>,
    metrics: Vec<Metric>,
    /// The time before which means take in nothing.
    warmup: Time,
    /// For each population, each metric that its agents update: its key, its gauge, and whether it is a mean.
    declared: Vec<Vec<(u64, u32, bool)>>,
    /// The key and the number of the last contact, which the next one often shares.
    last: ((u64, u32), u32),
    /// The cause of whatever changes now, among those of the acting population. The plugin may
    /// have put the complement of a place in `handled` here, which is past the end of every ledger.
    pub cause: CauseCell,
    /// The messages of the waking in hand, and after them perhaps leftovers.
    pub handled: Vec<Handled>,
}

impl Metrics {
    pub fn new(RunSpec { populations: specs, resources, warmup, .. }: &RunSpec) -> Metrics {
        let gauge = |population: usize, metric: &str, source| Metric {
            name: format!("{}.{metric}", specs[population].name),
            population,
            source,
            observed: 0,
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
        let mut metrics = Metrics {
            parties: specs
                .iter()
                .map(|it| &it.name)
                .chain(resources.iter().map(|it| &it.name))
                .cloned()
                .collect(),
            contacts: Vec::new(),
            numbers: FxHashMap::default(),
            causes: vec![Vec::new(); specs.len()],
            borrowed: FxHashMap::default(),
            gauges: Lent::default(),
            metrics: gauges,
            warmup: *warmup,
            declared,
            last: ((0, u32::MAX), 0),
            cause: CauseCell::default(),
            handled: Vec::new(),
        };
        metrics.gauges.all = metrics.metrics.iter().map(|_| Gauge::default()).collect();
        for population in 0..specs.len() {
            for _ in [OWN, SPAWNING] {
                metrics.add_contact(population, population, Name::NONE);
            }
        }
        metrics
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

    /// A message of a contact, as it is when it is handed over.
    #[inline(always)]
    pub fn handling(&self, contact: u32) -> Handled {
        Handled { cause: self.cause_of_contact(contact), open: contact }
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

    /// What stands for a resource where a contact is from a population.
    #[inline(always)]
    pub fn party_of_resource(&self, resource: usize) -> usize {
        self.causes.len() + resource
    }

    /// Counts so many regular interactions, and gives their contact.
    #[inline(always)]
    pub fn contact(&mut self, from: usize, to: usize, message: &Name, count: u64) -> u32 {
        if self.last.0 != (message.key(), (from << 16 | to) as u32) {
            self.look_up(from, to, message);
        }
        self.contacts[self.last.1 as usize].regular += count;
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

    /// Counts more regular interactions of a contact, or takes some back.
    #[inline(always)]
    pub fn recount(&mut self, contact: u32, change: i64) {
        let regular = &mut self.contacts[contact as usize].regular;
        *regular = regular.wrapping_add_signed(change);
    }

    #[inline]
    pub fn effective(&mut self, contact: u32, count: u64) {
        self.contacts[contact as usize].effective += count;
    }

    pub fn unhandled(&mut self, contact: u32) {
        self.contacts[contact as usize].unhandled += 1;
    }

    /// The contact of a message of the waking, the first time that it is asked for.
    #[inline]
    pub fn close(&mut self, message: u32) -> Option<u32> {
        let handled = self.handled.get_mut(message as usize)?;
        std::mem::replace(handled, Handled::closed(handled.cause)).contact()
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
            self.gauges.remember(population, metric, gauge as usize);
        }
        Some((gauge as usize, is_mean))
    }

    /// Makes the commonest change to a metric, if that is quickly done.
    #[inline(always)]
    pub fn add_again(&mut self, population: usize, metric: &Name, change: f64) -> bool {
        self.gauges.add_again(population, metric, self.cause.load(Relaxed), change)
    }

    /// Makes any change to a metric of a population.
    #[inline(never)]
    pub fn update(
        &mut self,
        population: usize,
        metric: &Name,
        update: Update,
        value: f64,
        now: Time,
    ) -> Result<(), String> {
        match (self.declared(population, metric), update) {
            _ if !value.is_finite() => return Err(format!("metric {metric} was given {value}")),
            (Some((gauge, false)), Update::ADD) => self.add(gauge, value),
            (Some((gauge, false)), Update::SET) => {
                self.add(gauge, value - self.gauges.all[gauge].value);
                self.gauges.all[gauge].value = value;
            }
            (Some((_, true)), Update::OBSERVE) if now < self.warmup => {}
            (Some((gauge, true)), Update::OBSERVE) => {
                self.metrics[gauge].observed += 1;
                self.add(gauge, (value - self.gauges.all[gauge].value) / self.metrics[gauge].observed as f64);
            }
            (_, Update::OBSERVE) => return Err(format!("\"{metric}\" is not declared as a mean")),
            _ => return Err(format!("\"{metric}\" is not declared as a counter or a level")),
        }
        Ok(())
    }

    /// Adds to a gauge. That of a population's `alive` has the population's own number.
    #[inline(always)]
    pub fn add(&mut self, number: usize, change: f64) {
        let gauge = &mut self.gauges.all.as_mut_slice()[number];
        match gauge.ledger.as_mut_slice().get_mut(self.cause.load(Relaxed)) {
            Some(sum) => (*sum, gauge.value) = (*sum + change, gauge.value + change),
            None => self.add_anew(number, change),
        }
    }

    #[cold]
    fn add_anew(&mut self, gauge: usize, change: f64) {
        self.add_for(gauge, self.current_cause(self.metrics[gauge].population), change);
    }

    /// Adds to a gauge for a cause of its population, whatever the current one is.
    pub fn add_for(&mut self, gauge: usize, cause: usize, change: f64) {
        let Gauge { value, ledger } = &mut self.gauges.all[gauge];
        if cause >= ledger.len() {
            ledger.resize(cause + 1, 0.0);
        }
        (ledger[cause], *value) = (ledger[cause] + change, *value + change);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.metrics.iter().map(|metric| metric.name.as_str())
    }

    pub fn value(&self, gauge: usize) -> f64 {
        let metric = &self.metrics[gauge];
        if metric.source == Source::Mean && metric.observed == 0 {
            f64::NAN
        } else {
            self.gauges.all[gauge].value
        }
    }

    /// Notes what a gauge owes to each cause at a sample.
    pub fn note(&mut self, gauge: usize, sample: u32) {
        let (ledger, histories) = (&self.gauges.all[gauge].ledger, &mut self.metrics[gauge].histories);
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
        let real = self.contacts[2 * self.causes.len()..].iter().filter(|contact| contact.regular > 0);
        let mut rows: Vec<_> = real
            .map(|contact| Interaction {
                from: self.parties[contact.from].clone(),
                to: self.parties[contact.to].clone(),
                message: contact.message.to_string(),
                regular: contact.regular,
                effective: contact.effective,
                sensed: 0,
            })
            .collect();
        rows.sort();
        rows
    }

    pub fn attributions(&self) -> Vec<Attribution> {
        let cause = |number: usize| {
            let contact = &self.contacts[number];
            let [from, to] = [contact.from, contact.to].map(|it| self.parties[it].clone());
            match number < 2 * self.causes.len() {
                true if contact.cause as usize == OWN => Cause::Own(to),
                true => Cause::Spawn(to),
                false => Cause::Message { from, to, message: contact.message.to_string() },
            }
        };
        let mut rows = Vec::new();
        for gauge in &self.metrics {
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
