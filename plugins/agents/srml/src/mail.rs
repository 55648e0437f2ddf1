//! How events travel through the exchange, and which sinks they are for when they arrive.
//!
//! Within a population an event goes straight to the agent that handles it, with the name of the
//! sink as a last, extra field. Between populations it goes by port or topic, as a plain record.

use crate::data::Datum;
use crate::model::{Model, Root};
use crate::wiring::Socket;
use sosim_api::{Address, AgentId, Context, Message, Name, Network, Port, Time, Topic, Value, Values};

/// An event, less its time.
#[derive(Clone)]
pub struct Letter {
    pub class: usize,
    pub values: Vec<Datum>,
}

/// The direction of a broadcast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Up,
    Down,
}

#[derive(Clone, Copy)]
pub enum Destination {
    /// Wherever the links from one of the sender's own sockets lead.
    Socket(Socket),
    Broadcast(Way),
    Agent(AgentId),
    /// All that the sender has a link to.
    Network(Network),
}

/// A sink that a message is for.
pub struct Arrival {
    pub sink: usize,
    /// Whether it has yet to follow the links from that sink.
    pub onward: bool,
}

/// Sends one letter for one part.
pub struct Courier<'a> {
    pub model: &'a Model,
    /// The agent of each part.
    pub agents: &'a [AgentId],
    pub part: usize,
    pub letter: &'a Letter,
    /// `None` for immediately.
    pub delay: Option<Time>,
}

impl Courier<'_> {
    /// Says how many messages it took.
    pub fn send(&self, destination: Destination, me: &mut Context) -> usize {
        let (model, class) = (self.model, self.letter.class);
        match destination {
            Destination::Agent(agent) => {
                self.post(agent, None, me);
                1
            }
            Destination::Network(network) => {
                self.post(network, None, me);
                me.links(network).len()
            }
            Destination::Socket(socket) => {
                let route = model.route(self.part, socket);
                route.sinks.iter().for_each(|&(part, sink)| self.post_inside(part, sink, me));
                route.ports.iter().for_each(|&port| self.post(Port(port), None, me));
                route.topics.iter().for_each(|&topic| self.post(Topic(topic), None, me));
                let messages = route.sinks.len() + route.ports.len() + route.topics.len();
                if messages == 0 {
                    model.warn_of_no_receiver(self.part, destination, class, me);
                }
                messages
            }
            Destination::Broadcast(way) => {
                let own = &model.parts[self.part];
                let parts: Vec<_> = match way {
                    Way::Up => std::iter::successors(own.parent, |&it| model.parts[it].parent).collect(),
                    Way::Down => (self.part + 1..own.end).collect(),
                };
                let (outlet, mut heard) = (model.outlet(way, class), false);
                for &part in &parts {
                    for (sink, _) in
                        model.class(part).body.sinks.iter().enumerate().filter(|it| it.1.class == class)
                    {
                        self.post_inside(part, sink, me);
                        heard = true;
                    }
                }
                match outlet {
                    Some(topic) => self.post(Topic(topic), None, me),
                    None if !heard => model.warn_of_no_receiver(self.part, destination, class, me),
                    None => {}
                }
                parts.len() + 1
            }
        }
    }

    fn post_inside(&self, part: usize, sink: usize, me: &mut Context) {
        self.post(self.agents[part], Some(self.model.class(part).body.sinks[sink].name), me);
    }

    fn post(&self, to: impl for<'v> Address<(Name, &'v [Value<'v>])>, sink: Option<Name>, me: &mut Context) {
        let (name, mut fields) = self.model.write(self.letter);
        fields.extend(sink.map(|sink| Value::Text(sink.as_str())));
        match self.delay {
            None => me.send_immediately(to, &(name, fields.as_slice())),
            Some(delay) => me.send_after(delay, to, &(name, fields.as_slice())),
        }
    }
}

impl Model {
    /// The topic that carries broadcasts between a simulation and its items, if this population
    /// is at its `sending` end, or else at the other.
    fn broadcast_topic(&self, way: Way, class: usize, sending: bool) -> Option<Name> {
        let (simulation, sends) = match self.root {
            Root::Class(_) => return None,
            Root::Item { simulation, .. } => (simulation, Way::Up),
            Root::Simulation(simulation) => (simulation, Way::Down),
        };
        let used = self.document.classes[simulation].takes_part() && (way == sends) == sending;
        used.then(|| Name::intern(&format!("{} ({way:?})", self.document.event_classes[class].name)))
    }

    /// The topic by which a broadcast leaves the population.
    pub fn outlet(&self, way: Way, class: usize) -> Option<Name> {
        self.broadcast_topic(way, class, true)
    }

    fn inlet(&self, class: usize) -> Option<Name> {
        [Way::Up, Way::Down].into_iter().find_map(|way| self.broadcast_topic(way, class, false))
    }

    /// The topics that a part listens on, each with its event class.
    pub fn subscriptions(&self, part: usize) -> impl Iterator<Item = (Name, usize)> {
        let sinks = self.class(part).body.sinks.iter();
        sinks.flat_map(|sink| sink.topic.into_iter().chain(self.inlet(sink.class)).map(|it| (it, sink.class)))
    }

    /// The name and the fields of a letter's message.
    pub fn write<'a>(&self, letter: &'a Letter) -> (Name, Vec<Value<'a>>) {
        let class = &self.document.event_classes[letter.class];
        (
            class.name,
            letter
                .values
                .iter()
                .zip(&class.fields)
                .map(|(value, field)| value.to_field(field.kind))
                .collect(),
        )
    }

    /// Reads as many fields as an event class has.
    pub fn read(&self, class: usize, fields: &mut Values) -> Letter {
        let declared = self.document.event_classes[class].fields.iter();
        let values = declared
            .map(|field| fields.next().and_then(Datum::from_field).unwrap_or_else(|| field.value.clone()));
        Letter { class, values: values.collect() }
    }

    /// Reads a message that has reached a part; `None` if the part has no sink for its class.
    pub fn open(&self, part: usize, message: Message, me: AgentId) -> Option<(Letter, Vec<Arrival>)> {
        let (sinks, classes) = (&self.class(part).body.sinks, &self.document.event_classes);
        let class = sinks.iter().map(|sink| sink.class).find(|&it| classes[it].name == message.name())?;
        let mut fields = message.values();
        let letter = self.read(class, &mut fields);
        let channel = if message.notice().is_some() { Name::NONE } else { message.channel() };
        let inside = message.from().population() == me.population();
        let named = fields.next().filter(|_| inside);
        let arrivals =
            sinks.iter().enumerate().filter(|it| it.1.class == class).filter_map(|(sink, port)| {
                let onward = match named {
                    Some(name) => (name == Value::Text(port.name.as_str())).then_some(false),
                    None if channel == Name::NONE || port.topic == Some(channel) => Some(true),
                    None if part == 0 && port.name == channel => Some(true),
                    None => (self.inlet(class) == Some(channel)).then_some(false),
                };
                Some(Arrival { sink, onward: onward? })
            });
        Some((letter, arrivals.collect()))
    }
}
