//! An item as an agent.

use crate::data::Datum;
use crate::entry::Entry;
use crate::mail::{Arrival, Courier, Destination, Letter};
use crate::model::{Model, Root};
use crate::script::{Acting, Behaviour, Resumption};
use crate::waits::Waits;
use crate::wiring::Socket;
use sosim_api::prelude::*;
use sosim_api::process::Interrupt;
use sosim_api::resource::{Notice, Standing, Ticket};
use std::collections::BTreeMap;
use std::{cell::OnceCell, rc::Rc};

/// How an item with a place in the world is drawn until its script says otherwise.
const LOOK: Look = Look::new(Shape::CIRCLE, 0xe0_7b_26).size(0.9);

/// The agents of one outermost item.
struct Family {
    /// The agent of each part.
    agents: Vec<AgentId>,
    /// Holds all but the outermost, which hides them from the population's input ports.
    inside: Option<sosim_api::Model>,
    /// Tells this family's labels from those of the population's others.
    label: String,
}

/// An event that waits with its sender, so that of two at one time the sender's priority decides.
pub struct Pending {
    pub due: Time,
    pub destination: Destination,
    pub letter: Letter,
}

pub struct Item {
    pub model: Rc<Model>,
    pub part: usize,
    pub look: Look,
    /// The groups that it is in, which its children must leave again.
    pub groups: Vec<Group>,
    /// By the number of its alarm.
    pub pending: BTreeMap<u32, Pending>,
    /// The events for the next stage, each with its sink.
    pub staged: Vec<(usize, Letter)>,
    alarms: u32,
    family: Rc<OnceCell<Family>>,
    /// The properties, until a script takes them over.
    values: Vec<Datum>,
    born: Time,
    started: bool,
    /// It holds values of the engine, and so must be dropped before the behaviour.
    pub waits: Waits,
    pub behaviour: Option<Rc<Behaviour>>,
}

impl Item {
    fn new(model: &Rc<Model>, part: usize, family: Rc<OnceCell<Family>>) -> Item {
        Item {
            model: model.clone(),
            part,
            look: Look::HIDDEN,
            groups: Vec::new(),
            pending: BTreeMap::new(),
            staged: Vec::new(),
            alarms: 0,
            family,
            values: model.parts[part].values.clone(),
            born: Time::ZERO,
            started: false,
            waits: Waits::default(),
            behaviour: None,
        }
    }

    fn family(&self) -> &Family {
        self.family.get().expect("the outermost item hatches its parts before any of them acts")
    }

    fn found_family(&self, me: &mut Context) {
        let parts = &self.model.parts;
        let (mut agents, inside) = (vec![me.id()], (parts.len() > 1).then(|| me.new_model()));
        for (part, inside) in (1..parts.len()).zip(inside.iter().cycle()) {
            agents.push(me.hatch(Item::new(&self.model, part, self.family.clone())));
            me.nest(*inside, agents[part]);
        }
        let label = match &self.model.root {
            Root::Item { item, .. } => item.id.clone(),
            _ => me.index().to_string(),
        };
        self.family.get_or_init(|| Family { agents, inside, label });
    }

    pub fn properties(&self) -> Vec<Datum> {
        self.behaviour.as_ref().map_or_else(|| self.values.clone(), |behaviour| behaviour.properties())
    }

    pub fn set_property(&mut self, place: usize, value: Datum) -> rquickjs::Result<()> {
        match &self.behaviour {
            Some(behaviour) => behaviour.set_property(place, value)?,
            None => self.values[place] = value,
        }
        Ok(())
    }

    /// Adds another outermost item to the population, with these values of its properties.
    pub fn hatch(&self, values: Vec<Datum>, me: &mut Context) -> AgentId {
        me.hatch(Item { values, groups: self.groups.clone(), ..Item::new(&self.model, 0, Rc::default()) })
    }

    /// Ends the item and all inside it. What it has posted to others still arrives.
    pub fn bury(&mut self, me: &mut Context) {
        for Pending { due, destination, letter } in std::mem::take(&mut self.pending).into_values() {
            if !matches!(destination, Destination::Socket(Socket::Sink(_))) {
                self.send(destination, &letter, Some(due - me.now()), me);
            }
        }
        let Family { agents, inside, .. } = self.family();
        match inside {
            Some(inside) if self.part == 0 => me.remove(*inside),
            _ => agents[self.part + 1..self.model.parts[self.part].end].iter().for_each(|&it| me.remove(it)),
        }
    }

    /// Sends a letter after a delay, or with none immediately. Says how many messages that took.
    pub fn send(&self, to: Destination, letter: &Letter, delay: Option<Time>, me: &mut Context) -> usize {
        Courier { model: &self.model, agents: &self.family().agents, part: self.part, letter, delay }
            .send(to, me)
    }

    /// The number of a new event or wait, which is also that of its alarm.
    pub fn fresh_number(&mut self) -> u32 {
        // Numbers start at 1, so that a script can use 0 for none.
        self.alarms = self.alarms % (u32::MAX - 1) + 1;
        self.alarms
    }

    /// Keeps a letter until it is due, and gives the number by which it can be cancelled.
    pub fn keep(&mut self, pending: Pending, me: &mut Context) -> u32 {
        self.fresh_number();
        if pending.due != Time::NEVER {
            me.set_alarm(self.alarms, pending.due - me.now());
            self.pending.insert(self.alarms, pending);
        }
        self.alarms
    }

    /// Sets the initial events going and runs the scripts, unless that is done.
    fn start(&mut self, entry: &Entry, me: &mut Context) -> Result<(), String> {
        if std::mem::replace(&mut self.started, true) {
            return Ok(());
        }
        me.cancel();
        let (part, now) = (&entry.model.parts[self.part], me.now());
        for (time, socket, letter) in &part.events {
            // A child has missed what came up to its birth, or the event that hatched it would hatch
            // again. An item that a time-stepped simulator merely starts late has missed nothing.
            if time.is_none_or(|time| time > self.born || self.born == Time::ZERO) {
                let (destination, letter) = (Destination::Socket(*socket), letter.clone());
                self.keep(Pending { due: now.max(time.unwrap_or(now)), destination, letter }, me);
            }
        }
        if part.scripts.is_empty() {
            return Ok(());
        }
        let behaviour = Rc::new(Behaviour::new(entry.engine()?, &self.model, self.part, &self.values)?);
        self.behaviour = Some(behaviour.clone());
        behaviour.start(&mut Acting { item: self, me, message: None })
    }

    fn handle(
        &mut self,
        arrival: Arrival,
        letter: &Letter,
        message: Option<Message>,
        me: &mut Context,
    ) -> Result<(), String> {
        match self.behaviour.clone() {
            _ if me.is_dying() => {}
            Some(behaviour) => {
                behaviour.handle(arrival.sink, letter, &mut Acting { item: self, me, message })?
            }
            None => self.model.warn_of_no_script(self.part, arrival.sink, me),
        }
        if arrival.onward {
            self.send(Destination::Socket(Socket::Sink(arrival.sink)), letter, None, me);
        }
        Ok(())
    }

    /// Does one waking's work. An item that gets an event before its turn to start starts first.
    fn act(
        &mut self,
        entry: &Entry,
        me: &mut Context,
        work: impl FnOnce(&mut Item, &mut Context) -> Result<(), String>,
    ) {
        match self.start(entry, me).and_then(|()| work(self, me)) {
            Ok(()) if me.is_dying() => self.bury(me),
            Ok(()) => self.waits.report(!self.pending.is_empty(), me),
            Err(cause) => me.fail(cause),
        }
    }

    /// Has the scripts go on, because something that they may wait for has happened.
    fn resume(&mut self, entry: &Entry, why: Resumption, me: &mut Context) {
        self.act(entry, me, |item, me| match item.behaviour.clone() {
            Some(behaviour) => behaviour.resume(why, &mut Acting { item, me, message: None }),
            None => Ok(()),
        });
    }

    fn lose(&mut self, entry: &Entry, ticket: Ticket, by: AgentId, resource: Resource, me: &mut Context) {
        if me.tickets().standing(ticket) == Standing::VOID {
            return;
        }
        self.waits.release(|held| held.ticket == ticket, me);
        if self.waits.len() == 0 {
            return me.warn(format_args!(
                "it was pre-empted from {} while no script waited, so none was told",
                resource.0
            ));
        }
        self.resume(
            entry,
            Resumption::Interrupt { by, cause: Interrupt::PREEMPTED, lost: Some(resource) },
            me,
        );
    }
}

impl Agent for Item {
    type Params = Entry;
    const ASKABLE: bool = true;

    fn describe(entry: &Entry, kind: &mut Description) -> Result<()> {
        entry.describe(kind)
    }

    fn spawn(entry: &Entry, me: &mut Context) -> Item {
        let mut item = Item::new(&entry.model, 0, Rc::default());
        item.born(entry, me);
        item
    }

    /// Scripts wait for the main timer, by when every item of the run listens on its topics.
    fn born(&mut self, entry: &Entry, me: &mut Context) {
        let (model, part) = (&entry.model, &entry.model.parts[self.part]);
        self.born = me.now();
        self.groups.drain(..).for_each(|group| me.leave(group));
        if self.part == 0 {
            self.found_family(me);
        }
        if self.part > 0 || matches!(model.root, Root::Item { .. }) {
            me.set_label(&crate::model::join(&self.family().label, &part.path));
        }
        part.priority.into_iter().for_each(|priority| me.set_priority(priority));
        model.subscriptions(self.part).for_each(|(topic, _)| me.subscribe(Topic(topic), &[]));
        if entry.is_spatial(self.part) || entry.is_linked(self.part) {
            self.look = LOOK;
        }
        me.after(model.start.max(me.now()) - me.now());
    }

    fn tick(&mut self, entry: &Entry, me: &mut Context) {
        match (self.waits.on_main_timer.take(), &self.waits.turn) {
            (Some(number), _) => self.resume(entry, Resumption::Timer(number), me),
            (_, Some(turn)) => self.resume(entry, Resumption::Turn(turn.clone()), me),
            _ => self.act(entry, me, |_, _| Ok(())),
        }
    }

    fn stage(&mut self, entry: &Entry, _: u32, me: &mut Context) {
        self.act(entry, me, |item, me| {
            let mut staged = std::mem::take(&mut item.staged).into_iter();
            staged
                .try_for_each(|(sink, letter)| item.handle(Arrival { sink, onward: true }, &letter, None, me))
        });
    }

    fn adapt(&mut self, old: &Entry, new: &Entry) {
        let [before, after] = [old, new].map(|entry| &entry.model.parts[self.part].values);
        for (place, (_, value)) in before.iter().zip(after).enumerate().filter(|(_, (old, new))| old != new) {
            // Only a lack of memory can prevent this, and then the next script fails the run.
            let _ = self.set_property(place, value.clone());
        }
        self.model = new.model.clone();
    }

    fn alarm(&mut self, entry: &Entry, alarm: u32, me: &mut Context) {
        let Some(Pending { destination, letter, .. }) = self.pending.remove(&alarm) else {
            return self.resume(entry, Resumption::Timer(alarm), me);
        };
        if let Destination::Socket(Socket::Sink(sink)) = destination {
            self.act(entry, me, |item, me| item.handle(Arrival { sink, onward: true }, &letter, None, me));
        } else {
            self.send(destination, &letter, None, me);
            self.waits.report(!self.pending.is_empty(), me);
        }
    }

    fn receive(&mut self, entry: &Entry, message: Message, me: &mut Context) {
        match message.notice() {
            Some(Notice::Ready { ticket, .. }) => return self.resume(entry, Resumption::Ready(ticket), me),
            Some(Notice::Preempted { ticket, resource, .. }) => {
                return self.lose(entry, ticket, message.from(), resource, me);
            }
            Some(Notice::Interrupted(cause)) => {
                // An item that has yet to start has yet to wait.
                self.act(entry, me, |_, _| Ok(()));
                if self.waits.len() > 0 {
                    return self.resume(
                        entry,
                        Resumption::Interrupt { by: message.from(), cause, lost: None },
                        me,
                    );
                }
            }
            _ => {}
        }
        let Some((letter, arrivals)) = entry.model.open(self.part, message, me.id()) else {
            return entry.model.warn_of_no_sink(self.part, message.name(), me);
        };
        self.act(entry, me, |item, me| {
            arrivals.into_iter().try_for_each(|arrival| item.handle(arrival, &letter, Some(message), me))
        });
    }

    fn measure<'a>(items: impl Iterator<Item = &'a Item>, entry: &Entry, readings: &mut Readings) {
        let mut totals: Vec<_> =
            entry.metrics.iter().map(|metrics| (0.0, vec![0.0; metrics.len()])).collect();
        for item in items.filter(|item| !entry.metrics[item.part].is_empty()) {
            let (values, (count, sums)) = (item.properties(), &mut totals[item.part]);
            *count += 1.0;
            for (sum, &(property, _)) in sums.iter_mut().zip(&entry.metrics[item.part]) {
                *sum += values.get(property).and_then(Datum::number).unwrap_or(f64::NAN);
            }
        }
        for ((count, sums), metrics) in totals.into_iter().zip(&entry.metrics) {
            let means = sums.into_iter().map(|sum| sum / count).zip(metrics);
            means
                .filter(|(mean, _)| mean.is_finite())
                .for_each(|(mean, &(_, metric))| readings.set(metric, mean));
        }
    }

    fn look(&self, _: &Entry) -> Look {
        self.look
    }

    fn inspect(&self, entry: &Entry) -> serde_json::Value {
        let class = entry.model.class(self.part);
        let properties = class.body.properties.iter().zip(self.properties());
        let values: serde_json::Map<_, _> =
            properties.map(|(it, value)| (it.name.clone(), value.to_json(it.kind))).collect();
        json!({ "class": class.name, "properties": values, "pending events": self.pending.len() })
    }
}
