//! Links: what each one joins, and where an event ends up that follows them.

use crate::document::{Class, Document, Link, Port};
use crate::model::Model;
use sosim_api::{Name, Result, text};
use std::collections::{HashMap, HashSet};

/// The `Target` that means the enclosing item.
const PARENT: &str = "Parent";

/// A sink or a dispatcher, by its place in its class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Socket {
    Sink(usize),
    Dispatcher(usize),
}

impl Socket {
    pub fn of(self, class: &Class) -> &Port {
        match self {
            Socket::Sink(place) => &class.body.sinks[place],
            Socket::Dispatcher(place) => &class.body.dispatchers[place],
        }
    }
}

/// An end of a link within a coupled class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct End {
    /// The place of the item in the class; `None` for the coupled item itself.
    pub item: Option<usize>,
    pub socket: Socket,
}

/// A checked link.
pub struct Wire {
    pub line: usize,
    pub from: End,
    pub to: End,
}

/// The links of a coupled class and of its items.
pub fn wires(document: &Document, class: &Class) -> Result<Vec<Wire>> {
    let items = &class.body.items;
    let places: HashMap<_, _> = items.iter().map(|item| item.id.to_lowercase()).zip(0..).collect();
    let class_of = |item: Option<usize>| item.map_or(class, |place| &document.classes[items[place].class]);
    // Seen from inside, a coupled item's sink is a source and its dispatcher a destination.
    let end = |item: Option<usize>, name: &str, sends: bool| {
        let sink = || class_of(item).sink(name).map(Socket::Sink);
        let dispatcher = || class_of(item).dispatcher(name).map(Socket::Dispatcher);
        let socket = match (item, sends) {
            (Some(_), true) => dispatcher(),
            (Some(_), false) => sink(),
            (None, true) => sink().or_else(|cause| dispatcher().map_err(|_| cause)),
            (None, false) => dispatcher().or_else(|cause| sink().map_err(|_| cause)),
        };
        socket.map(|socket| End { item, socket })
    };
    let resolve = |receiver: Option<usize>, link: &Link| {
        let sender = places.get(&link.target.to_lowercase()).copied();
        if sender.is_none() && !link.target.eq_ignore_ascii_case(PARENT) {
            let hint = text::suggest(&link.target, items.iter().map(|it| it.id.as_str()).chain([PARENT]));
            return Err(format!("{} has no item \"{}\" to be the Target{hint}", class.name, link.target));
        }
        let (from, to) = (end(sender, &link.dispatcher, true)?, end(receiver, &link.sink, false)?);
        let [sent, taken] = [from, to].map(|end| end.socket.of(class_of(end.item)));
        if sent.class != taken.class {
            let [one, other] = [sent, taken].map(|port| document.event_classes[port.class].name);
            return Err(format!("{} carries {one}, but {} carries {other}", sent.name, taken.name));
        }
        // Such a receiver hears the sender on their topic, and must not hear it twice.
        let published = matches!((from.socket, to.socket), (Socket::Dispatcher(_), Socket::Sink(_)))
            && sender != receiver
            && sent.topic.is_some_and(|topic| taken.topic == Some(topic));
        Ok((!published).then_some(Wire { line: link.line, from, to }))
    };
    let inner =
        items.iter().zip(0..).flat_map(|(it, place)| it.body.links.iter().map(move |it| (Some(place), it)));
    let (mut wires, mut seen) = (Vec::new(), HashSet::new());
    for (receiver, link) in inner.chain(class.body.links.iter().map(|link| (None, link))) {
        let wire = resolve(receiver, link).map_err(|cause| document.error(link.line, cause))?;
        wires.extend(wire.filter(|wire| seen.insert((wire.from, wire.to))));
    }
    Ok(wires)
}

/// All that an event reaches from one socket, through however many coupled items.
#[derive(Default)]
pub struct Route {
    /// The parts that handle it, each with its sink.
    pub sinks: Vec<(usize, usize)>,
    /// The dispatchers of the outermost item, which are the population's output ports.
    pub ports: Vec<Name>,
    pub topics: Vec<Name>,
}

impl Model {
    /// The route from a socket of a part. That of a sink leaves out the sink itself.
    pub fn route(&self, part: usize, socket: Socket) -> &Route {
        self.parts[part].junction(socket).route.get_or_init(|| self.trace(part, socket))
    }

    /// Whether no link leads on from a sink.
    pub fn is_dead_end(&self, part: usize, sink: usize) -> bool {
        self.parts[part].junction(Socket::Sink(sink)).onward.is_empty()
    }

    fn trace(&self, part: usize, socket: Socket) -> Route {
        let (mut route, mut ahead, mut seen) = (Route::default(), vec![(part, socket)], HashSet::new());
        while let Some(end @ (at, reached)) = ahead.pop() {
            if !seen.insert(end) {
                continue;
            }
            let (port, onward) = (reached.of(self.class(at)), &self.parts[at].junction(reached).onward);
            match reached {
                Socket::Sink(sink) if seen.len() > 1 && (onward.is_empty() || self.handles(at, port)) => {
                    route.sinks.push((at, sink));
                }
                Socket::Sink(_) => {}
                Socket::Dispatcher(_) => {
                    route.ports.extend((at == 0).then_some(port.name));
                    route.topics.extend(port.topic.filter(|topic| !route.topics.contains(topic)));
                }
            }
            ahead.extend(onward.iter().rev());
        }
        route
    }

    /// Whether a coupled item looks at what it passes on. If not, the event goes straight through,
    /// and is no interaction of that item's.
    fn handles(&self, part: usize, sink: &Port) -> bool {
        let declared = |name: &String| {
            self.parts[part].scripts.iter().any(|&script| self.document.scripts[script].declares(name))
        };
        sink.handler_names().iter().any(declared) || self.receives(part, sink)
    }

    /// Whether a part's scripts may await an event, so that a sink needs no function.
    pub fn may_receive(&self, part: usize) -> bool {
        let own = &self.parts[part].scripts;
        !own.is_empty()
            && own.iter().chain(&self.document.library).any(|&it| self.document.scripts[it].receives())
    }

    /// Whether they seem to await the events of one sink, by naming it.
    pub fn receives(&self, part: usize, sink: &Port) -> bool {
        let names =
            |text: &str| text.split(['"', '\'', '`']).any(|it| it.eq_ignore_ascii_case(sink.name.as_str()));
        self.may_receive(part)
            && self.parts[part].scripts.iter().any(|&it| names(&self.document.scripts[it].text))
    }
}
