//! One item, unfolded into a flat list of parts with their first values and events.

use crate::data::Datum;
use crate::document::{self, Body, Class, Document, Given, InitialEvent, Instance, Setting};
use crate::mail::Letter;
use crate::suspects::Suspect;
use crate::wiring::{self, End, Route, Socket};
use sosim_api::{Result, Time};
use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// The most items that one top-level item may unfold into.
const MAX_PARTS: usize = 100_000;
/// The most that their names, values and declarations may weigh together, in MiB.
const MAX_WEIGHT: usize = 64;

/// What a population is made of.
#[derive(Clone)]
pub enum Root {
    /// A class, a prototype or a whole simulation.
    Class(usize),
    /// One item of a simulation, whose other items are populations of their own.
    Item { simulation: usize, item: Rc<Instance> },
    /// The simulation's own scripts and sinks, without its items.
    Simulation(usize),
}

/// The values that an experiment gives, by the path of the part and the name of the property.
pub type Overrides = HashMap<(String, String), Datum>;

pub struct Model {
    pub document: Rc<Document>,
    pub root: Root,
    /// When the scripts first run.
    pub start: Time,
    pub end: Time,
    /// The outermost item first, and each item just before those inside it.
    pub parts: Vec<Part>,
    pub warned: RefCell<HashSet<Suspect>>,
}

pub struct Part {
    /// The ids from the outside in, less the outermost.
    pub path: String,
    pub class: usize,
    pub parent: Option<usize>,
    /// One past the last part inside it.
    pub end: usize,
    /// `None` leaves it the population's.
    pub priority: Option<i16>,
    pub scripts: Vec<usize>,
    pub values: Vec<Datum>,
    /// One with no time happens when the item starts.
    pub events: Vec<(Option<Time>, Socket, Letter)>,
    children: Vec<usize>,
    sinks: Vec<Junction>,
    dispatchers: Vec<Junction>,
}

#[derive(Default)]
pub struct Junction {
    /// The parts and sockets that links lead on to.
    pub onward: Vec<(usize, Socket)>,
    pub route: OnceCell<Route>,
}

impl Part {
    pub fn junction(&self, socket: Socket) -> &Junction {
        match socket {
            Socket::Sink(place) => &self.sinks[place],
            Socket::Dispatcher(place) => &self.dispatchers[place],
        }
    }

    fn junction_mut(&mut self, socket: Socket) -> &mut Junction {
        match socket {
            Socket::Sink(place) => &mut self.sinks[place],
            Socket::Dispatcher(place) => &mut self.dispatchers[place],
        }
    }
}

/// Joins the steps of a path, either of which may be empty.
pub fn join(outer: &str, inner: &str) -> String {
    if outer.is_empty() || inner.is_empty() { format!("{outer}{inner}") } else { format!("{outer}.{inner}") }
}

/// An item that is yet to be unfolded, with what the items around it say of it.
#[derive(Default)]
struct Folded<'a> {
    parent: Option<usize>,
    item: Option<&'a Instance>,
    /// Each with what is left of its name. The outermost comes last, and so wins.
    settings: Vec<(&'a str, &'a Setting)>,
    events: Vec<&'a InitialEvent>,
}

impl Model {
    pub fn new(document: Rc<Document>, root: Root, overrides: &Overrides) -> Result<Model> {
        let (Root::Class(outer) | Root::Item { simulation: outer, .. } | Root::Simulation(outer)) = root;
        let outer_class = &document.classes[outer];
        let (start, end) =
            outer_class.scenario.as_ref().map_or((Time::ZERO, Time::NEVER), |it| (it.start, it.end));
        let mut model = Model {
            document: document.clone(),
            root: root.clone(),
            start,
            end,
            parts: Vec::new(),
            warned: RefCell::default(),
        };
        let mut first = Folded::default();
        if let Root::Item { item, .. } = &root {
            let aimed = |target: &String| target.to_lowercase() == item.id.to_lowercase();
            first.events = outer_class.body.events.iter().filter(|it| it.target.iter().any(aimed)).collect();
            first.item = Some(item);
        }
        let (mut ahead, mut weight) = (vec![first], 0);
        while let Some(folded) = ahead.pop() {
            let class = folded.item.map_or(outer, |item| item.class);
            weight += 64 * (folded.settings.len() + folded.item.map_or(0, |item| item.body.size()));
            let inner = model.unfold(&document, class, folded, overrides)?;
            let (part, body) = (&model.parts[model.parts.len() - 1], &document.classes[class].body);
            let texts: usize = part.values.iter().map(Datum::bytes).sum();
            weight += texts + part.path.len() * (1 + part.values.len()) + 64 * body.size();
            if !matches!(root, Root::Simulation(_)) {
                ahead.extend(inner.into_iter().rev());
            }
            if model.parts.len() + ahead.len() > MAX_PARTS || weight > MAX_WEIGHT << 20 {
                let cause = format!("this unfolds past the limit of {MAX_PARTS} items or {MAX_WEIGHT} MiB");
                let line = if let Root::Item { item, .. } = &root { item.line } else { outer_class.line };
                return Err(document.error(line, cause));
            }
        }
        model.connect()?;
        Ok(model)
    }

    pub fn class(&self, part: usize) -> &Class {
        &self.document.classes[self.parts[part].class]
    }

    /// What errors and the log call a part.
    pub fn name(&self, part: usize) -> String {
        let outermost = match &self.root {
            Root::Item { item, .. } => &item.id,
            Root::Class(class) | Root::Simulation(class) => &self.document.classes[*class].name,
        };
        join(outermost, &self.parts[part].path)
    }

    /// Adds one part, and gives the items inside it.
    fn unfold<'a>(
        &mut self,
        document: &'a Document,
        class_place: usize,
        Folded { parent, item, settings, events }: Folded<'a>,
        overrides: &Overrides,
    ) -> Result<Vec<Folded<'a>>> {
        let (place, class) = (self.parts.len(), &document.classes[class_place]);
        let (Body { properties, items, .. }, outer) = (&class.body, parent.map(|it| &self.parts[it]));
        let bodies = || [&class.body].into_iter().chain(item.map(|item| &item.body));
        let folded =
            |item: &'a Rc<Instance>| Folded { parent: Some(place), item: Some(item), ..Folded::default() };
        let mut inner: Vec<_> = items.iter().map(folded).collect();
        let find = |id: &str, line: usize| {
            document::place(id, items.iter().map(|it| it.id.as_str()), &class.name, "item")
                .map_err(|cause| document.error(line, cause))
        };

        let mut values: Vec<_> = properties.iter().map(|property| property.value.clone()).collect();
        let own = bodies().flat_map(|body| &body.settings).map(|setting| (setting.name.as_str(), setting));
        for (name, setting) in own.chain(settings) {
            match name.split_once('.') {
                Some((id, rest)) => inner[find(id, setting.line)?].settings.push((rest, setting)),
                None => {
                    let set = self.value(class, name, setting, parent);
                    let (property, value) = set.map_err(|cause| document.error(setting.line, cause))?;
                    values[property] = value;
                }
            }
        }
        let path = outer.zip(item).map(|(outer, item)| join(&outer.path, &item.id)).unwrap_or_default();
        for (value, property) in values.iter_mut().zip(properties).filter(|_| !overrides.is_empty()) {
            if let Some(given) = overrides.get(&(path.clone(), property.name.clone())) {
                value.clone_from(given);
            }
        }

        let mut aimed_here = Vec::new();
        for event in bodies().flat_map(|body| &body.events) {
            match &event.target {
                Some(id) => inner[find(id, event.line)?].events.push(event),
                None => aimed_here.push(event),
            }
        }
        let events = aimed_here.into_iter().chain(events).map(|event| self.event(class, event));
        let part = Part {
            path,
            class: class_place,
            parent,
            end: place + 1,
            priority: outer.and_then(|outer| item.and_then(|item| item.priority).or(outer.priority)),
            scripts: bodies().flat_map(|body| body.scripts.iter().copied()).collect(),
            values,
            events: events.collect::<Result<_>>()?,
            children: Vec::new(),
            sinks: class.body.sinks.iter().map(|_| Junction::default()).collect(),
            dispatchers: class.body.dispatchers.iter().map(|_| Junction::default()).collect(),
        };
        self.parts.push(part);
        parent.into_iter().for_each(|parent| self.parts[parent].children.push(place));
        Ok(inner)
    }

    /// The property that a `PropertyValue` sets, and its value.
    fn value(
        &self,
        class: &Class,
        name: &str,
        setting: &Setting,
        parent: Option<usize>,
    ) -> Result<(usize, Datum), String> {
        let place = class.property(name)?;
        let property = &class.body.properties[place];
        let value = match (&setting.value, parent) {
            (Given::Written(written), _) => property.kind.parse(&property.name, written)?,
            (Given::From(_), None) => return Err("From works only for an item inside an ItemClass".into()),
            (Given::From(source), Some(parent)) => {
                let from = self.class(parent).property(source)?;
                let kind = self.class(parent).body.properties[from].kind;
                if kind != property.kind {
                    return Err(format!(
                        "{name} is of type {:?}, but {source} of type {kind:?}",
                        property.kind
                    ));
                }
                self.parts[parent].values[from].clone()
            }
        };
        Ok((place, value))
    }

    fn event(&self, class: &Class, event: &InitialEvent) -> Result<(Option<Time>, Socket, Letter)> {
        let document = &self.document;
        let refuse = |cause: String| document.error(event.line, cause);
        let mut fitting =
            (0..class.body.sinks.len()).filter(|&it| Some(class.body.sinks[it].class) == event.class);
        let socket = match (&event.sink, &event.dispatcher, fitting.next(), fitting.next()) {
            (Some(sink), None, ..) => Socket::Sink(class.sink(sink).map_err(refuse)?),
            (None, Some(dispatcher), ..) => Socket::Dispatcher(class.dispatcher(dispatcher).map_err(refuse)?),
            (None, None, Some(only), None) => Socket::Sink(only),
            _ => {
                let mend = "give it either an EventSinkName or an EventDispatcherName, and a Target if it is for an item";
                return Err(refuse(format!(
                    "it is not clear where in {} this event goes; {mend}",
                    class.name
                )));
            }
        };
        let port = socket.of(class);
        let carried = &document.event_classes[port.class];
        if let Some(other) = event.class.filter(|&it| it != port.class) {
            let other = document.event_classes[other].name;
            return Err(refuse(format!("{} carries {}, not {other}", port.name, carried.name)));
        }
        if let Some(time) = event.time.filter(|&time| time < self.start) {
            return Err(refuse(format!("the Time {time} is before the StartTime {}", self.start)));
        }
        let mut values: Vec<_> = carried.fields.iter().map(|field| field.value.clone()).collect();
        for Setting { name, line, value } in &event.settings {
            let refuse = |cause: String| document.error(*line, cause);
            let Given::Written(written) = value else { return Err(refuse("an event needs a Value".into())) };
            let names = carried.fields.iter().map(|field| field.name.as_str());
            let field = document::place(name, names, carried.name.as_str(), "Property").map_err(refuse)?;
            values[field] = carried.fields[field].kind.parse(name, written).map_err(refuse)?;
        }
        Ok((event.time, socket, Letter { class: port.class, values }))
    }

    /// Lays the links, and finds where each part's contents end.
    fn connect(&mut self) -> Result<()> {
        if matches!(self.root, Root::Simulation(_)) {
            return Ok(());
        }
        let mut by_class = HashMap::new();
        for place in (0..self.parts.len()).rev() {
            let (class, children) =
                (self.parts[place].class, std::mem::take(&mut self.parts[place].children));
            self.parts[place].end = children.last().map_or(place + 1, |&last| self.parts[last].end);
            let wires =
                by_class.entry(class).or_insert_with(|| wiring::wires(&self.document, self.class(place)));
            let part = |end: End| end.item.map_or(place, |item| children[item]);
            for wire in wires.as_ref().map_err(Clone::clone)? {
                let onward = &mut self.parts[part(wire.from)].junction_mut(wire.from.socket).onward;
                onward.push((part(wire.to), wire.to.socket));
            }
        }
        Ok(())
    }
}
