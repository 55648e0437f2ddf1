//! Tells agents what has happened to their requests, and counts that as interactions.

use super::resource::News;
use super::tickets::Request;
use super::{Resources, needs};
use crate::simulator_exchange::agents::Agents;
use crate::simulator_exchange::log::Log;
use crate::simulator_exchange::mail::{Mail, PREEMPTED, READY, Sending};
use crate::simulator_exchange::metrics::{Metrics, OWN};
use crate::simulator_exchange::schedule::Schedule;
use sosim_api::abi::{Deed, Standing, Ticket};
use sosim_api::process::Interrupt;
use sosim_api::{AgentId, Name, Value};

/// What the matrix of interactions calls a request that was met, and the end of an agent that another waited for.
const GRANT: Name = Name::new("grant");
const END: Name = Name::new("end");

/// The services that telling needs.
pub struct Audience<'a> {
    pub agents: &'a mut Agents,
    pub schedule: &'a mut Schedule,
    pub mail: &'a mut Mail,
    pub metrics: &'a mut Metrics,
    pub log: &'a mut Log,
}

impl Resources {
    /// Tells all the news of what an agent has done. It gets no message about the ticket that it has `in_hand`.
    #[inline]
    pub fn tell(&mut self, actor: AgentId, in_hand: Ticket, out: &mut Audience) {
        for place in 0..self.news.len() {
            let (number, news) = self.news[place];
            self.tell_one(actor, number, news, self.tickets.ticket(number) == in_hand, out);
        }
        self.news.clear();
    }

    fn tell_one(&self, actor: AgentId, number: u32, news: News, is_in_hand: bool, out: &mut Audience) {
        let (request, metrics) = (&self.tickets[number], &mut *out.metrics);
        let (from, contact) = match news {
            News::Choosing => (actor, None),
            News::Granted if request.deed == Deed::WATCH => (actor, Some((actor.population(), END))),
            News::Granted => (actor, Some((metrics.party_of_resource(request.resource), GRANT))),
            News::PreemptedBy(by) => (by, Some((by.population(), Interrupt::PREEMPTED.0))),
        };
        let cause = contact.map_or(OWN as u32, |(from, name)| {
            let contact = metrics.contact(from, request.owner.population(), &name, 1);
            metrics.effective(contact, 1);
            metrics.cause_of_contact(contact)
        });
        if out.log.tracer.is_some() {
            self.trace_news(request, news, out);
        }
        let is_preempted = matches!(news, News::PreemptedBy(_));
        if is_in_hand && !is_preempted {
            return;
        }
        let name = if request.deed == Deed::WATCH { END } else { self.names.name(request.resource) };
        let transit = &mut out.mail.transit;
        let message = transit.store.write(&name, from, cause, &[]);
        let fields = transit.store.fields_mut(message);
        Value::Integer(self.tickets.ticket(number).0 as i64).write(fields);
        request.job.into_iter().for_each(|job| Value::Integer(job).write(fields));
        let (due, channel) = if is_preempted { (None, PREEMPTED) } else { (Some(out.schedule.now), READY) };
        transit.send_to_one(Sending { message, due }, (request.owner, channel), out.agents, out.schedule);
        transit.store.release(message, 1);
    }

    /// What a request is for, to follow "to".
    pub(super) fn purpose(&self, request: &Request, agents: &Agents) -> String {
        if request.deed == Deed::WATCH {
            return format!("see the end of {}", agents.label(AgentId::from_bits(request.key.0)));
        }
        let (name, amount) = (self.names.name(request.resource), request.amount);
        match request.deed {
            Deed::HOLD if amount == 1.0 => format!("hold {name}"),
            Deed::HOLD => format!("hold {amount} of {name}"),
            Deed::DRAW => format!("draw {amount} from {name}"),
            Deed::FILL => format!("fill {amount} into {name}"),
            deed => format!("{} {name}", needs(deed).1),
        }
    }

    fn trace(&self, request: &Request, event: &str, more: &str, out: &mut Audience) {
        let job = request.job.map(|job| format!(" for job {job}")).unwrap_or_default();
        let detail = format!("to {}{job}{more}", self.purpose(request, out.agents));
        out.log.trace(out.schedule.now, out.agents, request.owner, event, detail);
    }

    #[cold]
    pub fn trace_request(&self, owner: AgentId, ticket: Ticket, out: &mut Audience) {
        if let Some(number) = self.tickets.number(owner, ticket) {
            self.trace(&self.tickets[number], "request", "", out);
        }
    }

    #[cold]
    fn trace_news(&self, request: &Request, news: News, out: &mut Audience) {
        match news {
            News::Granted => self.trace(request, "grant", "", out),
            News::PreemptedBy(by) => {
                self.trace(request, "preempted", &format!(", by {}", out.agents.label(by)), out)
            }
            News::Choosing => {}
        }
    }

    #[cold]
    pub(super) fn trace_release(&self, request: &Request, out: &mut Audience) {
        match request.standing {
            Standing::HOLDING => self.trace(request, "release", "", out),
            Standing::WAITING => self.trace(request, "give up", "", out),
            _ => {}
        }
    }
}
