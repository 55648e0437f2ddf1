//! The blocks that take a resource's servers for a job, and give them back.

use super::delay::set_paused;
use super::describe_block;
use super::span::Span;
use crate::{IN, JOBS, Job, OUT};
use sosim_api::Name;
use sosim_api::prelude::*;
use sosim_api::resource::{Notice, Standing, Ticket};
use std::collections::{BTreeMap, BTreeSet};

const LEFT: OutPort<Job> = OutPort::new("gave_up");
const WAIT: Metric = Metric::new("wait");
const GAVE_UP: Metric = Metric::new("gave_up");

fn one() -> u32 {
    1
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
pub struct Terms {
    /// The resource, which must be servers.
    resource: String,
    /// How many servers a job takes.
    #[serde(default = "one")]
    #[schemars(range(min = 1))]
    servers: u32,
    /// The higher goes first, where the resource's order is by priority.
    #[serde(default)]
    priority: f64,
    /// How long a job waits before it leaves by "gave_up": a number, or a distribution. By default, for ever.
    patience: Option<Span>,
    /// How many jobs can wait here. One that finds no room leaves by "gave_up". By default there is no limit.
    room: Option<u32>,
}

struct Waiter {
    job: Job,
    since: Time,
    alarm: Option<u32>,
}

pub struct Seize {
    resource: Resource,
    waiting: BTreeMap<Ticket, Waiter>,
    /// Whose patience each alarm ends, and the number of the last.
    alarms: BTreeMap<u32, Ticket>,
    last_alarm: u32,
    /// The jobs that have gone on, and have been pre-empted since.
    preempted: BTreeSet<Ticket>,
}

impl Seize {
    fn admit(&mut self, job: Job, terms: &Terms, me: &mut Context) {
        let claim = self.resource.priority(terms.priority).servers(terms.servers);
        let ticket = me.tickets().request(claim.for_job(job.id).impatient(terms.patience.is_some()));
        let mut waiter = Waiter { job, since: me.now(), alarm: None };
        if me.tickets().redeem(ticket) || terms.room.is_some_and(|room| self.waiting.len() >= room as usize) {
            return leave(ticket, waiter, me);
        } else if let Some(patience) = terms.patience.as_ref().map(|it| it.draw(me)) {
            self.last_alarm = (self.last_alarm + 1) % (u32::MAX - 1);
            waiter.alarm = Some(self.last_alarm);
            self.alarms.insert(self.last_alarm, ticket);
            me.set_alarm(self.last_alarm, patience);
        }
        me.add(JOBS, 1.0);
        self.waiting.insert(ticket, waiter);
    }

    fn end_wait(&mut self, ticket: Ticket, me: &mut Context) {
        let Some(waiter) = self.waiting.remove(&ticket) else { return };
        if let Some(alarm) = waiter.alarm {
            self.alarms.remove(&alarm);
            me.cancel_alarm(alarm);
        }
        me.add(JOBS, -1.0);
        leave(ticket, waiter, me);
    }

    /// A notice may be out of date by the time that it comes, so this goes by how the ticket stands.
    fn follow(&mut self, ticket: Ticket, job: i64, me: &mut Context) {
        let waits = me.tickets().standing(ticket) == Standing::WAITING;
        let changed = match (self.waiting.contains_key(&ticket), waits) {
            (true, true) => false,
            (true, false) => return self.end_wait(ticket, me),
            (false, true) => self.preempted.insert(ticket),
            (false, false) => self.preempted.remove(&ticket),
        };
        if changed {
            set_paused(job, self.resource, waits, me);
        }
    }
}

/// Sends a job on, with its servers or without.
fn leave(ticket: Ticket, Waiter { job, since, .. }: Waiter, me: &mut Context) {
    if me.tickets().redeem(ticket) {
        me.observe(WAIT, (me.now() - since).units());
        me.send(OUT, &job);
    } else {
        me.tickets().release(ticket);
        me.add(GAVE_UP, 1.0);
        me.send(LEFT, &job);
    }
}

impl Agent for Seize {
    type Params = Terms;

    fn describe(terms: &Terms, kind: &mut Description) -> Result<()> {
        kind.needed_resources.push(terms.resource.clone());
        describe_block(kind)
            .output(OUT)
            .output(LEFT)
            .level(JOBS, "How many jobs wait here.")
            .mean(WAIT, "The mean time that a job waited here before it had its servers.")
            .counter(GAVE_UP, "How many jobs have left without them.");
        Ok(())
    }

    fn spawn(terms: &Terms, _: &mut Context) -> Seize {
        let (waiting, alarms, preempted) = Default::default();
        Seize { resource: Resource(Name::intern(&terms.resource)), waiting, alarms, last_alarm: 0, preempted }
    }

    fn alarm(&mut self, _: &Terms, alarm: u32, me: &mut Context) {
        if let Some(&ticket) = self.alarms.get(&alarm) {
            self.end_wait(ticket, me);
        }
    }

    fn receive(&mut self, terms: &Terms, message: Message, me: &mut Context) {
        match (message.on(IN), message.notice()) {
            (Some(job), _) => self.admit(job, terms, me),
            (
                _,
                Some(
                    Notice::Ready { ticket, job: Some(job), .. }
                    | Notice::Preempted { ticket, job: Some(job), .. },
                ),
            ) => {
                self.follow(ticket, job, me);
            }
            _ => me.unhandled(message),
        }
    }
}

#[derive(serde::Deserialize, schemars::JsonSchema)]
pub struct Held {
    /// The resource whose servers the job has seized.
    resource: String,
}

pub struct Release(Resource);

impl Agent for Release {
    type Params = Held;

    fn describe(held: &Held, kind: &mut Description) -> Result<()> {
        kind.needed_resources.push(held.resource.clone());
        describe_block(kind).output(OUT);
        Ok(())
    }

    fn spawn(held: &Held, _: &mut Context) -> Release {
        Release(Resource(Name::intern(&held.resource)))
    }

    fn receive(&mut self, held: &Held, message: Message, me: &mut Context) {
        let Some(job) = message.on(IN) else { return me.unhandled(message) };
        match me.tickets().release_job(self.0, job.id) {
            Standing::HOLDING => {}
            Standing::WAITING => set_paused(job.id, self.0, false, me),
            _ => me.fail(format_args!(
                "job {} holds no server of {}; it must pass a seize block first",
                job.id, held.resource
            )),
        }
        me.send(OUT, &job);
    }
}
