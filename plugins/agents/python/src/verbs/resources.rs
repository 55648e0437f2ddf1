//! Requests for resources.

use super::mail::Packed;
use crate::individual::open;
use sosim_api::Name;
use sosim_api::prelude::*;
use sosim_api::resource::{Standing, Ticket};

verbs! {
    ITS_OWN;
    usage[me](resource: Name) => me.usage(Resource(resource));
    _request[me](resource: Name, priority: f64, servers: u32) =>
        me.tickets().request(Resource(resource).priority(priority).servers(servers));
    _draw[me](container: Name, priority: f64, amount: f64) =>
        me.tickets().draw(Resource(container).priority(priority), amount);
    _fill[me](container: Name, priority: f64, amount: f64) =>
        me.tickets().fill(Resource(container).priority(priority), amount);
    _put[me](store: Name, priority: f64, item: Packed) =>
        item.with(|item| me.tickets().put(Resource(store).priority(priority), item));
    _get[me](store: Name, priority: f64) => me.tickets().get(Resource(store).priority(priority));
    _watch[me](other: AgentId) => me.tickets().watch(other);
    _next_item[me, class](ticket: Ticket) => me.tickets().next_item(ticket).map(|item| open(class, item, 0));
    _take_item[me](ticket: Ticket) => me.tickets().take_item(ticket);
    _redeem[me](ticket: Ticket) => me.tickets().redeem(ticket);
    _release[me](ticket: Ticket) => me.tickets().release(ticket);
    _is_void[me](ticket: Ticket) => me.tickets().standing(ticket) == Standing::VOID;
}
