//! Resources against the plainest way to keep them, with requests at random.

use crate::{Ended, play};
use serde_json::{Value, json};
use sosim_api::Random;

const UNTIL: f64 = 40.0;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Away,
    Waiting,
    /// Since when.
    Holding(f64),
    Gone,
}

/// One who comes once. `size` is its servers, its amount, its item, or the least item that suits it.
#[derive(Clone, Copy)]
struct Visitor {
    arrival: f64,
    patience: f64,
    service: f64,
    priority: f64,
    size: f64,
    gives: bool,
    state: State,
}

#[derive(Default)]
struct Naive {
    kind: &'static str,
    order: &'static str,
    preempts: bool,
    capacity: f64,
    warmup: f64,
    now: f64,
    level: f64,
    items: Vec<f64>,
    visitors: Vec<Visitor>,
    said: Vec<(f64, usize, String)>,
    /// The waits of those who were served after the warm-up, and how many gave up after it.
    waits: Vec<f64>,
    gave_up: f64,
    /// The time that each has spent in the queue after the warm-up, summed.
    queued: f64,
    /// The level, summed over that time.
    used: f64,
}

impl Naive {
    /// Those in a state, in the order of the queue.
    fn ranked(&self, suits: impl Fn(&Visitor) -> bool) -> Vec<usize> {
        let mut all: Vec<_> = (0..self.visitors.len()).filter(|&it| suits(&self.visitors[it])).collect();
        let key = |it: usize| match (self.order, self.visitors[it]) {
            ("first-come", it) => (0.0, it.arrival),
            ("last-come", it) => (0.0, -it.arrival),
            (_, it) => (-it.priority, it.arrival),
        };
        all.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap());
        all
    }

    fn go(&mut self, visitor: usize, state: State, words: &str) {
        let Visitor { arrival, state: old, .. } = self.visitors[visitor];
        if old == State::Waiting && self.now >= self.warmup {
            self.queued += self.now - arrival.max(self.warmup);
            if words == "late" { self.gave_up += 1.0 } else { self.waits.push(self.now - arrival) }
        }
        self.visitors[visitor].state = state;
        self.said.push((self.now, visitor, words.into()));
    }

    /// Meets one request, if any can be met.
    fn serve(&mut self) -> Option<()> {
        let [takers, givers] =
            [false, true].map(|gives| self.ranked(|it| it.state == State::Waiting && it.gives == gives));
        let size = |it: &usize| if self.kind == "store" { 1.0 } else { self.visitors[*it].size };
        if let Some(giver) = givers.first().filter(|it| self.level + size(it) <= self.capacity) {
            self.level += size(giver);
            self.items.push(self.visitors[*giver].size);
            self.go(*giver, State::Gone, "got");
        } else if self.kind == "store" {
            let suiting = |&taker: &usize| {
                Some((taker, self.items.iter().position(|&it| it >= self.visitors[taker].size)?))
            };
            let (taker, place) = takers.iter().find_map(suiting)?;
            let item = self.items.remove(place);
            self.level -= 1.0;
            self.go(taker, State::Gone, &item.to_string());
        } else if self.kind == "container" {
            self.level -= takers.first().map(size).filter(|&amount| amount <= self.level)?;
            self.go(takers[0], State::Gone, "got");
        } else {
            let first = self.visitors[*takers.first()?];
            let mut weaker = self.ranked(|it| {
                matches!(it.state, State::Holding(_)) && self.preempts && it.priority < first.priority
            });
            (self.level - weaker.iter().map(size).sum::<f64>() + first.size <= self.capacity).then_some(())?;
            while self.level + first.size > self.capacity {
                let victim = weaker.pop()?;
                self.level -= self.visitors[victim].size;
                self.go(victim, State::Gone, "preempted it");
            }
            self.level += first.size;
            self.go(takers[0], State::Holding(self.now), "got");
        }
        Some(())
    }

    fn run(&mut self) {
        let due = |it: &Visitor| match it.state {
            State::Away => it.arrival,
            State::Waiting => it.arrival + it.patience,
            State::Holding(since) => since + it.service,
            State::Gone => f64::INFINITY,
        };
        loop {
            let (time, next) =
                self.visitors.iter().map(due).zip(0..).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            self.used += self.level * (time.min(UNTIL) - self.now.max(self.warmup)).max(0.0);
            if time > UNTIL {
                return;
            }
            self.now = time;
            match self.visitors[next].state {
                State::Away => self.visitors[next].state = State::Waiting,
                State::Waiting => self.go(next, State::Gone, "late"),
                _ => {
                    self.level -= self.visitors[next].size;
                    self.go(next, State::Gone, "done");
                }
            }
            while self.serve().is_some() {}
        }
    }

    fn part(&self, &Visitor { arrival, patience, service, priority, size, gives, .. }: &Visitor) -> Value {
        let got = json!({ "say": "got" });
        let step = match (self.kind, gives) {
            ("servers", _) => {
                json!({ "hold": ["it", priority, size as u32, patience, [got, { "wait": service }, { "say": "done" }]] })
            }
            ("store", false) => json!({ "within": [patience, [{ "get": ["it", priority, size] }]] }),
            ("store", true) => json!({ "within": [patience, [{ "put": ["it", priority, size] }, got]] }),
            (_, false) => json!({ "within": [patience, [{ "draw": ["it", priority, size] }, got]] }),
            (_, true) => json!({ "within": [patience, [{ "fill": ["it", priority, size] }, got]] }),
        };
        json!([{ "wait": arrival }, { "catch": [step] }])
    }
}

fn agrees(kind: &'static str) {
    let mut heard = std::collections::BTreeSet::new();
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let order = ["first-come", "last-come", "priority", "priority"][seed as usize % 4];
        let (preempts, capacity) = (kind == "servers" && seed % 4 == 3, random.between(1, 5).into());
        let mut naive = Naive {
            kind,
            order,
            preempts,
            capacity,
            warmup: random.between(0, 12).into(),
            ..Naive::default()
        };
        naive.visitors.extend((0..40).map(|_| Visitor {
            arrival: random.uniform(0.0, 25.0),
            patience: random.uniform(0.0, 10.0),
            service: random.uniform(0.0, 3.0),
            priority: f64::from(random.between(0, 4)) / 2.0 - 1.0,
            size: random.between(1, 3).into(),
            gives: kind != "servers" && random.chance(0.5),
            state: State::Away,
        }));
        let resource = json!({ "kind": kind, "order": order, "preempt": preempts, "capacity": capacity });
        let mut model =
            play(json!({ "it": resource }), naive.visitors.iter().map(|it| naive.part(it)).collect());
        model["warmup"] = naive.warmup.into();
        model["sample_every"] = [1, 7, 40][seed as usize % 3].into();
        model["simulator"] = crate::simulators()[seed as usize / 4 % 4].clone();
        naive.run();

        let ended = Ended::traced(&model);
        let (mut said, case) = (ended.said(), format!("{resource} with seed {seed}"));
        said.sort_by_key(|it| it.1);
        naive.said.sort_by_key(|it| it.1);
        assert_eq!(said.len(), naive.said.len(), "{case}");
        for (ours, plain) in said.iter().zip(&naive.said) {
            assert!(
                (ours.0 - plain.0).abs() < 1e-7 && (ours.1, ours.2) == (plain.1, &plain.2),
                "{ours:?} is not {plain:?} in {case}"
            );
        }
        let (span, served) = (UNTIL - naive.warmup, naive.waits.len() as f64);
        for (metric, plain) in [
            // Little's law: the area under the queue's length is the sum of the times spent in it.
            ("queue_length", naive.queued / span),
            ("utilisation", naive.used / span / capacity),
            ("wait", naive.waits.iter().sum::<f64>() / served),
            ("granted", served),
            ("gave_up", naive.gave_up),
            ("level", naive.level),
        ] {
            let ours = ended.metrics[&format!("it.{metric}")];
            assert!(
                (ours - plain).abs() < 1e-7 || (ours.is_nan() && plain.is_nan()),
                "{metric} is {ours}, not {plain}, in {case}"
            );
        }
        heard.extend(naive.said.into_iter().map(|it| it.2));
    }
    assert!(
        heard.contains("got")
            && heard.contains("late")
            && heard.contains("preempted it") == (kind == "servers")
    );
}

#[test]
fn servers_agree() {
    agrees("servers");
}

#[test]
fn stores_agree() {
    agrees("store");
}

#[test]
fn containers_agree() {
    agrees("container");
}
