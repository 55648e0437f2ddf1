//! What an item's scripts are waiting for, and the servers that they hold.

use crate::mail::Letter;
use rquickjs::{Function, Persistent, Value};
use sosim_api::resource::{Blocked, Claim, Ticket};
use sosim_api::{AgentId, Context, Time};
use std::collections::{BTreeMap, VecDeque};

pub type Kept = Persistent<Value<'static>>;
pub type Callable = Persistent<Function<'static>>;

#[derive(Clone)]
pub enum Awaited {
    /// A time, which may be never.
    Time(Time),
    /// An event at a sink.
    Event(usize),
    End(AgentId),
    /// With what the script gets for them, and whether an interrupt leaves them with it.
    Servers {
        claim: Claim,
        hold: Kept,
        keep: bool,
    },
    Draw(Claim, f64),
    Fill(Claim, f64),
    Put(Claim, Letter),
    /// With its filter.
    Get(Claim, Option<Callable>),
}

pub struct Wait {
    pub awaited: Awaited,
    /// That of its request, once it has started.
    pub ticket: Ticket,
    /// The waits that are given up when this one is over.
    pub rivals: Vec<u32>,
    pub promise: Kept,
    pub resolve: Callable,
    pub reject: Callable,
}

pub struct Held {
    pub ticket: Ticket,
    /// The promise of the wait, and what that gave.
    pub handles: [Kept; 2],
    pub keep: bool,
}

/// An event that no script has yet received.
pub struct Unread {
    pub sink: usize,
    pub letter: Letter,
    pub sender: AgentId,
}

#[derive(Default)]
pub struct Waits {
    /// In order of their numbers. Most items have one at a time, for which a map would take far more room.
    all: VecDeque<(u32, Box<Wait>)>,
    /// The one that has the item's main timer, which is cheaper than an alarm. Any other has the alarm of its number.
    pub on_main_timer: Option<u32>,
    /// The function that has the main timer in place of any wait, and is called each time that it repeats.
    pub turn: Option<Callable>,
    /// How many of them time will end.
    timed: usize,
    numbers: BTreeMap<Ticket, u32>,
    /// Those that are to start or to be looked at again, once the scripts have run as far as they can. Until
    /// then a request can still become the rival of another, and so is not made.
    pub due: VecDeque<u32>,
    pub held: Vec<Held>,
    pub unread: VecDeque<Unread>,
    /// What the host has been told.
    blocked: Blocked,
}

impl Waits {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn add(&mut self, number: u32, wait: Wait) {
        match wait.awaited {
            Awaited::Time(due) => self.timed += usize::from(due != Time::NEVER),
            _ => self.due.push_back(number),
        }
        self.all.insert(self.all.partition_point(|it| it.0 < number), (number, Box::new(wait)));
    }

    /// Sets the timer of a wait that is about to be added.
    pub fn set_timer(&mut self, number: u32, delay: Time, me: &mut Context) {
        if self.turn.is_none() && self.on_main_timer.is_none() {
            self.on_main_timer = Some(number);
            me.after(delay);
        } else {
            me.set_alarm(number, delay);
        }
    }

    /// Has a function called every `period`, in place of any earlier one; with no end to the period, none.
    pub fn repeat(&mut self, period: Time, turn: Callable, me: &mut Context) {
        if let Some(number) = self.on_main_timer.take()
            && let Some(Wait { awaited: Awaited::Time(due), .. }) = self.get_mut(number)
        {
            me.set_alarm(number, (*due).max(me.now()) - me.now());
        }
        self.turn = Some(turn).filter(|_| period != Time::NEVER);
        if self.turn.is_some() { me.every(period) } else { me.cancel() }
    }

    fn place(&self, number: u32) -> Option<usize> {
        self.all.binary_search_by_key(&number, |it| it.0).ok()
    }

    pub fn get_mut(&mut self, number: u32) -> Option<&mut Wait> {
        self.place(number).map(|place| &mut *self.all[place].1)
    }

    pub fn set_ticket(&mut self, number: u32, ticket: Ticket) {
        self.numbers.insert(ticket, number);
        self.get_mut(number).into_iter().for_each(|wait| wait.ticket = ticket);
    }

    pub fn with_ticket(&self, ticket: Ticket) -> Option<u32> {
        self.numbers.get(&ticket).copied()
    }

    pub fn with_promise(&self, promise: &Kept) -> Option<u32> {
        self.all.iter().rev().find(|it| it.1.promise == *promise).map(|it| it.0)
    }

    /// The oldest wait for an event at a sink.
    pub fn with_sink(&self, sink: usize) -> Option<u32> {
        self.all.iter().find(|it| matches!(it.1.awaited, Awaited::Event(own) if own == sink)).map(|it| it.0)
    }

    fn remove(&mut self, number: u32) -> Option<Box<Wait>> {
        let wait = self.all.remove(self.place(number)?)?.1;
        match wait.awaited {
            Awaited::Time(due) => self.timed -= usize::from(due != Time::NEVER),
            _ => _ = self.numbers.remove(&wait.ticket),
        }
        Some(wait)
    }

    /// Takes out a wait that is over, and gives up its rivals.
    pub fn finish(&mut self, number: u32, me: &mut Context) -> Option<Box<Wait>> {
        let wait = self.remove(number)?;
        wait.rivals.iter().for_each(|&rival| _ = self.give_up(rival, me));
        if let Awaited::Servers { hold, keep, .. } = &wait.awaited {
            self.held.push(Held {
                ticket: wait.ticket,
                handles: [wait.promise.clone(), hold.clone()],
                keep: *keep,
            });
        }
        Some(wait)
    }

    pub fn give_up(&mut self, number: u32, me: &mut Context) -> Option<Box<Wait>> {
        let wait = self.remove(number)?;
        match wait.awaited {
            Awaited::Time(_) if self.on_main_timer.take_if(|it| *it == number).is_some() => me.cancel(),
            Awaited::Time(_) => me.cancel_alarm(number),
            _ => me.tickets().release(wait.ticket),
        }
        Some(wait)
    }

    /// Gives up every wait, and gives them in the order that they were made.
    pub fn give_up_all(&mut self, me: &mut Context) -> Vec<Wait> {
        let numbers: Vec<_> = self.all.iter().map(|it| it.0).collect();
        // The latest goes first, so that none is granted what an earlier one gives back.
        let mut waits: Vec<_> = numbers
            .into_iter()
            .rev()
            .filter_map(|number| self.give_up(number, me))
            .map(|wait| *wait)
            .collect();
        waits.reverse();
        waits
    }

    pub fn release(&mut self, which: impl Fn(&Held) -> bool, me: &mut Context) {
        self.held.extract_if(.., |held| which(held)).for_each(|held| me.tickets().release(held.ticket));
    }

    /// Tells the host whether only other agents can make the item go on, which is not so if it has `events` to come.
    #[inline]
    pub fn report(&mut self, events: bool, me: &mut Context) {
        let blocked = match events || self.timed > 0 || self.turn.is_some() || self.all.is_empty() {
            true => Blocked::NO,
            false if self.all.iter().any(|it| matches!(it.1.awaited, Awaited::Event(_))) => {
                Blocked::BY_MESSAGES
            }
            false => Blocked::BY_REQUESTS,
        };
        if std::mem::replace(&mut self.blocked, blocked) != blocked {
            me.tickets().set_blocked(blocked);
        }
    }
}
